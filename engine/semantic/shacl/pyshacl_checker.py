"""Validation by pyshacl. This module is slow to import.

pyshacl 0.40 departs from the standard in some places. There the engine's own code decides under both validators:

- targets and paths, since pyshacl does not reverse a sequence under `sh:inversePath`;
- the constraints in `_MISJUDGED`, and all SPARQL;
- recursion, which pyshacl stops following after three rounds.
"""

from __future__ import annotations

import logging
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import rdflib
from pyshacl.errors import ReportableRuntimeError
from pyshacl.pytypes import SHACLExecutor
from pyshacl.shape import Shape
from pyshacl.shapes_graph import ShapesGraph

from ..rdf.graph import Graph
from ..rdf.names import RDF, SH
from ..rdf.terms import Term, internal_iri
from .definitions import Definitions
from .fast_checker import Checker
from .rdflib_nodes import node, quietly, term_of
from .violation import Violation
from .vocabulary import PARAMETERS, QUALIFIERS, component_of, terms

_MISJUDGED = (
    *terms("nodeKind minLength maxLength"),  # It cannot know which of the engine's IRIs were blank nodes.
    *terms("pattern flags"),  # It reads Python's regular expressions, with two of the five flags.
    *terms("datatype"),  # It accepts "2011-01-01" as a dateTime.
    *terms("lessThan lessThanOrEquals"),  # It puts IRIs in order, and numbers before dates.
    *terms("languageIn uniqueLang"),  # It does not match "de-CH-1996" to "de-CH", and takes "1" for true.
)
_GROUPED = (*QUALIFIERS, *terms("qualifiedValueShape property closed ignoredProperties"))
"""The parameters that pyshacl reads together, so that they stay on their shape."""
_SILENT = logging.Logger(__name__, logging.CRITICAL)

_Result = tuple[str, Any, list[Any]]
"""pyshacl's form of a result: its text, its node and its triples. A `Violation` may stand for the node."""


def check(
    definitions: Definitions, checker: Checker, shapes: Mapping[Term, Collection[Term]]
) -> Iterator[Violation]:
    """Yield the violations of some shapes, each at its focus nodes."""
    run = _Run(definitions, checker)
    for shape, foci in shapes.items():
        try:
            with quietly():
                found = run.violations(shape, foci)
        except RecursionError:
            problem = "cannot be checked: it refers to itself along too long a chain of nodes."
            raise definitions.error(shape, problem, "Follow the chain with sh:zeroOrMorePath.") from None
        except (ReportableRuntimeError, NotImplementedError) as error:
            reason = str(error).partition("\n")[0].rstrip(".")
            raise definitions.error(shape, f"cannot be checked: {reason}.", "Correct it.") from error
        yield from found


class _GraphView(rdflib.Graph):
    """Shows one of our graphs to pyshacl without copying it."""

    def __init__(self, graph: Graph) -> None:
        super().__init__(store="SimpleMemory", bind_namespaces="none")
        self._graph = graph

    def triples(self, triple: Any) -> Any:
        subject, predicate, value = (None if each is None else term_of(each) for each in triple)
        for each in [predicate] if predicate else self._graph.predicates():
            for holder in [subject] if subject else self._graph.subjects(each, value):
                for held in self._graph.objects(holder, each):
                    if value in (None, held):
                        yield node(holder), node(each), node(held)


class _Shape(Shape):
    """One of pyshacl's shapes. It hands paths and nested shapes back to the run, which is its data graph."""

    def value_nodes(self, target_graph: Any, focus: Any, *_: Any, **__: Any) -> Any:
        return {each: target_graph.value_nodes(term_of(self.node), each) for each in focus}

    def validate(
        self, executor: Any, target_graph: Any, focus: Any = None, _evaluation_path: Any = None
    ) -> Any:
        found = target_graph.nested_violations(term_of(self.node), term_of(focus))
        return not found, [("", violation, []) for violation in found]


@dataclass
class _Parts:
    """A shape's constraints: those that the engine judges, and the shapes that hold the others for pyshacl."""

    own: list[tuple[Term, Term]] = field(default_factory=list)
    holders: list[Term] = field(default_factory=list)


class _Shapes(ShapesGraph):
    """The shapes as pyshacl gets them. Each is prepared when it is first needed.

    pyshacl does not say which of two values of `sh:class` a node failed. So a parameter's further values
    each go to a holder of their own, which is a shape with the same path.
    """

    def __init__(self, definitions: Definitions) -> None:
        self._definitions = definitions
        self.stated = Graph()
        self.parts = {shape: _Parts(holders=[shape]) for shape in definitions.shapes}
        self.origins = {shape: shape for shape in definitions.shapes}
        """The shape that each holder stands for."""
        self._made: dict[Term, _Shape] = {}
        for predicate in (RDF.first, RDF.rest):
            self.stated.update((cell, predicate, value) for cell, value in definitions.graph.pairs(predicate))
        for shape in definitions.shapes:
            for parameter, argument in definitions.about(shape):
                if _is_constraint(definitions, shape, parameter):
                    self._add(shape, parameter, argument)
        super().__init__(_GraphView(self.stated), logger=_SILENT)

    def lookup_shape_from_node(self, made: Any) -> _Shape:
        holder = term_of(made)
        if holder not in self._made:
            path = self._definitions.graph.value(self.origins[holder], SH.path)
            path_node: Any = path and node(path)
            self._made[holder] = _Shape(self, made, p=bool(path), path=path_node, logger=_SILENT)
        return self._made[holder]

    def _add(self, shape: Term, parameter: Term, argument: Term) -> None:
        if parameter in _MISJUDGED:
            self.parts[shape].own.append((parameter, argument))
        elif parameter in PARAMETERS and parameter != SH.sparql:
            holder = shape
            if parameter not in _GROUPED and self.stated.value(shape, parameter):
                holder = internal_iri("constraint", len(self.origins))
                self.origins[holder] = shape
                self.parts[shape].holders.append(holder)
            self.stated.add(holder, parameter, argument)


_prepared = lru_cache(maxsize=4)(_Shapes)


def _is_constraint(definitions: Definitions, shape: Term, parameter: Term) -> bool:
    """pyshacl refuses a parameter that lacks its partner, where SHACL sees no constraint."""
    return definitions.is_whole(shape, SH.qualifiedValueShape if parameter in QUALIFIERS else parameter) and (
        definitions.is_whole(shape, parameter)
    )


class _Run(_GraphView):
    """One validation, which pyshacl sees as its data graph."""

    def __init__(self, definitions: Definitions, checker: Checker) -> None:
        super().__init__(checker.data)
        self._definitions = definitions
        self._checker = checker
        self._shapes = _prepared(definitions)
        self._conforming: dict[tuple[Term, Term], None] = {}
        self._failing: dict[tuple[Term, Term], Collection[Violation]] = {}

    def violations(self, shape: Term, foci: Collection[Term]) -> Collection[Violation]:
        if not self._definitions.is_active(shape):
            return ()
        parts = self._shapes.parts[shape]
        found = dict.fromkeys(self._checker.violations_of(shape, parts.own, foci))
        for holder in parts.holders:
            made = self._shapes.lookup_shape_from_node(node(holder))
            nodes: Any = list(map(node, foci))
            _, results = Shape.validate(made, SHACLExecutor(), self, nodes)
            found |= dict.fromkeys(self._violation(holder, result) for result in results)
        return found

    def nested_violations(self, shape: Term, focus: Term) -> Collection[Violation]:
        """Check one node against a shape that another refers to.

        A node is taken to conform while it is being checked, which ends a cycle. If it then fails, all that
        was found to conform in the meantime is forgotten.
        """
        key = shape, focus
        if key not in self._conforming and key not in self._failing:
            before = len(self._conforming)
            self._conforming[key] = None
            if found := self.violations(shape, (focus,)):
                self._failing[key] = found
                while len(self._conforming) > before:
                    self._conforming.popitem()
        return self._failing.get(key, ())

    def value_nodes(self, holder: Term, focus: Any) -> set[Any]:
        path = self._definitions.path(self._shapes.origins[holder])
        return set(map(node, self._checker.selector.step(path)(term_of(focus)))) if path else {focus}

    def _violation(self, holder: Term, result: _Result) -> Violation:
        _, head, triples = result
        if isinstance(head, Violation):
            return head
        stated = {
            term_of(predicate): term_of(value[1] if isinstance(value, tuple) else value)
            for subject, predicate, value in triples
            if subject == head and term_of(predicate) != SH.detail
        }
        shape, component = self._shapes.origins[holder], stated[SH.sourceConstraintComponent]
        arguments = (
            value for each, value in self._shapes.stated.about(holder) if component_of(each) == component
        )
        return Violation(
            focus=stated[SH.focusNode],
            path=stated.get(SH.resultPath),
            value=stated.get(SH.value),
            shape=shape,
            component=component,
            severity=self._definitions.severity(shape),
            constraint=next(arguments, None),
        )
