"""The shapes of a graph, and the faults in how they are written."""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable, Iterator, Mapping
from functools import cache

from ...errors import KnowledgeError
from ..rdf.graph import Graph
from ..rdf.names import OWL, RDF, RDFS, SH, XSD, short
from ..rdf.numbers import NUMERIC
from ..rdf.terms import Term, datatype, is_blank, is_iri, is_literal, local_name, text
from .literals import has_datatype
from .numeric_literals import magnitude


@cache
def terms(names: str) -> tuple[Term, ...]:
    """Terms of SHACL's vocabulary, by their names."""
    return tuple(SH[name] for name in names.split())


TRUE = (f'"true"^^{XSD.boolean}', f'"1"^^{XSD.boolean}')
TARGETS = terms("targetClass targetNode targetSubjectsOf targetObjectsOf")
RANGES = terms("minInclusive minExclusive maxInclusive maxExclusive")
ANNOTATIONS = terms("message name description order group defaultValue declare prefixes")

_NESTING = terms("property node not qualifiedValueShape")
_NESTING_LISTS = terms("and or xone")
_COUNTS = terms("minCount maxCount minLength maxLength qualifiedMinCount qualifiedMaxCount")
_SWITCHES = terms("deactivated closed uniqueLang qualifiedValueShapesDisjoint")
_LISTS = (*_NESTING_LISTS, *terms("in languageIn ignoredProperties"))
_NAMES = terms("datatype severity equals disjoint lessThan lessThanOrEquals targetSubjectsOf targetObjectsOf")
_KINDS = terms("IRI Literal BlankNode BlankNodeOrIRI BlankNodeOrLiteral IRIOrLiteral")
_SINGLE = (*_COUNTS, *_SWITCHES, *terms("path datatype nodeKind in languageIn severity flags"))
_NEED_PATH = terms("minCount maxCount lessThan lessThanOrEquals uniqueLang qualifiedValueShape")
_PATH_STEPS = terms("inversePath zeroOrMorePath oneOrMorePath zeroOrOnePath")
_EXTENSIONS = terms("rule js target expression")
_KNOWN = frozenset(
    (*TARGETS, *RANGES, *ANNOTATIONS, *_NESTING, *_LISTS, *_NAMES, *_SINGLE),
).union(terms("class hasValue pattern sparql optional"))
_short = cache(short)
_MAX_PATH_DEPTH = 10  # pyshacl follows no deeper path.


class Definitions:
    """The union of some files of shapes. Making it raises `KnowledgeError` for a malformed shape."""

    def __init__(self, files: Mapping[str, Graph]) -> None:
        self._files = files
        self.graph = Graph(triple for graph in files.values() for triple in graph)
        self.shapes = self._find_shapes()
        for shape in self.shapes:
            for problem, mend in self._faults(shape):
                raise self.error(shape, problem, mend)

    def file(self, node: Term) -> str:
        """The first file that describes a node, or else the first that mentions it."""
        describing = (name for name, graph in self._files.items() if graph.about(node))
        mentioning = (name for name, graph in self._files.items() if any(node in each for each in graph))
        return next(describing, None) or next(mentioning)

    def error(self, shape: Term, problem: str, mend: str) -> KnowledgeError:
        """An error whose `problem` goes on from the shape's name."""
        return KnowledgeError(f"The shape {self._name(shape)} {problem}", mend, self.file(shape))

    def is_active(self, node: Term) -> bool:
        return self.graph.value(node, SH.deactivated) not in TRUE

    def severity(self, shape: Term) -> Term:
        return self.graph.value(shape, SH.severity) or SH.Violation

    def classes(self, shape: Term) -> tuple[Term, ...]:
        """The classes that a shape targets: among them itself, if it is a class."""
        metaclasses = (RDFS.Class, OWL.Class, *self.graph.subjects(RDFS.subClassOf, RDFS.Class))
        is_class = any(kind in metaclasses for kind in self.graph.objects(shape, RDF.type))
        return self.graph.objects(shape, SH.targetClass) + ((shape,) if is_class else ())

    def has_targets(self, shape: Term) -> bool:
        return bool(self.classes(shape)) or any(self.graph.value(shape, target) for target in TARGETS)

    def nested(self, shape: Term) -> list[Term]:
        """The shapes that a shape refers to."""
        graph = self.graph
        heads = [head for predicate in _NESTING_LISTS for head in graph.objects(shape, predicate)]
        direct = [inner for predicate in _NESTING for inner in graph.objects(shape, predicate)]
        return direct + [inner for head in heads for inner in graph.members(head)]

    def _find_shapes(self) -> list[Term]:
        typed = [
            node for node, kind in self.graph.pairs(RDF.type) if kind in terms("NodeShape PropertyShape")
        ]
        predicates = (*TARGETS, *_EXTENSIONS, SH.property, SH.node, SH.sparql)
        found = list(
            dict.fromkeys(
                typed + [node for predicate in predicates for node in self.graph.subjects(predicate)]
            )
        )
        seen = set(found)
        for shape in found:
            fresh = [inner for inner in dict.fromkeys(self.nested(shape)) if inner not in seen]
            seen.update(fresh)
            found += fresh
        return found

    def _name(self, shape: Term) -> str:
        if not is_blank(shape):
            return short(shape)
        predicates = (self.graph.value(shape, predicate) for predicate in (SH.path, *TARGETS))
        return next(
            (f"for {short(predicate)}" for predicate in predicates if predicate and is_iri(predicate)),
            "without a name",
        )

    def _faults(self, shape: Term) -> Iterator[tuple[str, str]]:
        graph = self.graph
        has_path = graph.value(shape, SH.path) is not None
        if has_path and (shape, RDF.type, SH.NodeShape) in graph:
            yield "is a sh:NodeShape with a sh:path.", "Move the path into a sh:property."
        if not has_path and (shape, RDF.type, SH.PropertyShape) in graph:
            yield "is a sh:PropertyShape without a sh:path.", "Give it one."
        for predicate, value in graph.about(shape):
            name = _short(predicate)
            if predicate in _EXTENSIONS:
                yield f"uses {name}, which is never run.", "Say it with SHACL Core or sh:sparql."
            if predicate in SH and predicate not in _KNOWN:
                yield f"uses {name}, which is no property of a shape.", _suggestion(predicate)
            if predicate in _SINGLE and len(graph.objects(shape, predicate)) > 1:
                yield f"has more than one {name}.", "Keep one."
            if predicate in _NEED_PATH and not has_path:
                yield f"has {name} but no sh:path.", "Move it into a sh:property with a path."
            if wanted := self._unmet(predicate, value):
                shown = "what it has" if is_blank(value) else short(value)
                yield f"has a faulty {name}.", f"Replace {shown} with {wanted}."

    def _unmet(self, predicate: Term, value: Term) -> str | None:
        """What a parameter's value should be, if it is not."""
        graph = self.graph
        demands: list[tuple[tuple[Term, ...], Callable[[Term], object], str]] = [
            (_COUNTS, _is_count, "a whole number from 0 up, without quotes"),
            (_SWITCHES, lambda term: has_datatype(term, XSD.boolean), "true or false, without quotes"),
            (_NAMES, is_iri, "an IRI"),
            (terms("class targetClass"), lambda term: not is_literal(term), "the IRI of a class"),
            (RANGES, _is_limit, "a well-typed literal, such as a number"),
            (_LISTS, self._is_list, "a list in round brackets"),
            (_NESTING_LISTS, self._is_list_of_shapes, "a list of one or more shapes"),
            (terms("nodeKind"), _KINDS.__contains__, "one of " + ", ".join(map(_short, _KINDS))),
            (terms("pattern"), _is_pattern, "a valid regular expression in quotes"),
            (terms("flags"), lambda term: has_datatype(term, XSD.string), 'letters in quotes, such as "i"'),
            (terms("path"), self._is_path, f"a property or a SHACL path of under {_MAX_PATH_DEPTH} steps"),
            (_NESTING, self._is_shape, "a shape that one of the files defines"),
            (terms("property"), lambda term: graph.value(term, SH.path), "a shape that has a sh:path"),
            (terms("node"), lambda term: not graph.value(term, SH.path), "a shape that has no sh:path"),
            (terms("sparql"), self._is_query, "a node that has one sh:select, in quotes"),
        ]
        return next(
            (wanted for where, test, wanted in demands if predicate in where and not test(value)), None
        )

    def _is_shape(self, node: Term) -> bool:
        return is_blank(node) or bool(self.graph.about(node))

    def _is_list_of_shapes(self, head: Term) -> bool:
        return head != RDF.nil and all(map(self._is_shape, self.graph.members(head)))

    def _is_query(self, node: Term) -> bool:
        selects = self.graph.objects(node, SH.select)
        return len(selects) == 1 and has_datatype(selects[0], XSD.string)

    def _is_list(self, head: Term) -> bool:
        for _ in self.graph.members(head):
            rests = self.graph.objects(head, RDF.rest)
            if len(rests) != 1 or len(self.graph.objects(head, RDF.first)) != 1:
                return False
            head = rests[0]
        return head == RDF.nil

    def _is_path(self, path: Term, depth: int = 0) -> bool:
        if not is_blank(path) or depth >= _MAX_PATH_DEPTH:
            return is_iri(path)
        if steps := self.graph.members(path):
            deeper = (self._is_path(step, depth + place) for place, step in enumerate(steps, 1))
            return self._is_list(path) and 1 < len(steps) <= _MAX_PATH_DEPTH - depth and all(deeper)
        parts = [(predicate, value) for predicate, value in self.graph.about(path) if predicate in SH]
        if len(parts) != 1:
            return False
        predicate, inner = parts[0]
        if predicate == SH.alternativePath:
            options = self.graph.members(inner)
            deeper = (self._is_path(option, depth + 1) for option in options)
            return self._is_list(inner) and len(options) > 1 and all(deeper)
        return predicate in _PATH_STEPS and self._is_path(inner, depth + 1)


def _suggestion(predicate: Term) -> str:
    near = difflib.get_close_matches(local_name(predicate), sorted(map(local_name, _KNOWN)), 1)
    return f"Did you mean sh:{near[0]}?" if near else "Remove it."


def _is_count(term: Term) -> bool:
    return has_datatype(term, XSD.integer) and int(text(term)) >= 0


def _is_limit(term: Term) -> bool:
    if not is_literal(term):
        return False
    return magnitude(term) is not None if datatype(term) in NUMERIC else has_datatype(term, datatype(term))


def _is_pattern(term: Term) -> bool:
    try:
        re.compile(text(term))
    except (re.error, OverflowError):
        return False
    return has_datatype(term, XSD.string)
