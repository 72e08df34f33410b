"""The logical content of a graph. Imports, annotations and other vocabularies are left behind."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial

from ..rdf.graph import Graph
from ..rdf.names import OWL, RDF, RDFS, XSD, short
from ..rdf.numbers import FLOATING
from ..rdf.terms import Term, Triple, is_blank, is_iri, is_literal, literal, text
from .expressions import (
    CONNECTIVES,
    COUNTS,
    FACETS,
    QUANTIFIERS,
    STRUCTURE,
    UNSUPPORTED_FACETS,
    Axiom,
    Expression,
    is_reserved,
    listed,
    standard_range,
)
from .literal_classes import canonical
from .origins import AxiomError
from .swrl import SWRL, SwrlRule, ValueRule

Statement = Axiom | ValueRule

BETWEEN_CLASSES = (RDFS.subClassOf, OWL.equivalentClass, OWL.disjointWith, OWL.disjointUnionOf)
BETWEEN_PROPERTIES = (
    *(RDFS.subPropertyOf, OWL.equivalentProperty, OWL.inverseOf),
    *(OWL.propertyDisjointWith, OWL.propertyChainAxiom),
)
_RELATIONS = (*BETWEEN_CLASSES, *BETWEEN_PROPERTIES, RDFS.domain, RDFS.range)
CHARACTERISTICS = frozenset(
    OWL[f"{name}Property"]
    for name in (
        *("Functional", "InverseFunctional", "Transitive"),
        *("Symmetric", "Asymmetric", "Reflexive", "Irreflexive"),
    )
)
DECLARED = (OWL.Class, OWL.ObjectProperty, OWL.DatatypeProperty)
"""What a term can be declared to be. `rdfs:Class` is read as the first."""
_TAKE_LISTS = frozenset(
    {
        OWL.intersectionOf,
        OWL.unionOf,
        OWL.oneOf,
        OWL.withRestrictions,
        OWL.disjointUnionOf,
        OWL.propertyChainAxiom,
    }
)
_TAKE_LITERALS = COUNTS | FACETS | {OWL.hasValue, OWL.hasSelf}
_TAKE_RANGES = frozenset(
    {OWL.someValuesFrom, OWL.allValuesFrom, OWL.onClass, OWL.onDataRange, OWL.onDatatype, RDFS.range}
)
_FOR_THE_INVERSE = {
    OWL.FunctionalProperty: OWL.InverseFunctionalProperty,
    OWL.InverseFunctionalProperty: OWL.FunctionalProperty,
}


class AxiomReader:
    """Reads one graph's axioms. `others` may declare its annotation properties and datatypes."""

    def __init__(self, graph: Graph, others: Graph, prefixes: Mapping[str, str]) -> None:
        self._graph = graph
        self._prefixes = prefixes
        both = (graph, others)
        self._annotations = {s for g in both for s in g.subjects(RDF.type, OWL.AnnotationProperty)}
        self._datatypes = {s for g in both for s in g.subjects(RDF.type, RDFS.Datatype) if is_iri(s)}
        self._fields: dict[Term, list[tuple[Term, Term]]] = {}
        for predicate in sorted(STRUCTURE.intersection(graph.predicates())):
            for subject, value in graph.pairs(predicate):
                self._fields.setdefault(subject, []).append((predicate, value))
        self._others = others

    def heads(self) -> Iterator[Triple]:
        """Yield the triples at which an axiom may start."""
        for predicate in (*_RELATIONS, *sorted(CONNECTIVES), OWL.onProperty, RDF.type):
            yield from ((subject, predicate, value) for subject, value in self._graph.pairs(predicate))

    def read(self, head: Triple) -> Iterator[Statement]:
        """Yield what is stated from one triple on. Raise `AxiomError` if the reasoner cannot take it."""
        subject, predicate, value = head
        if predicate == RDF.type:
            return self._typing(subject, value)
        return self._relation(*head) if predicate in _RELATIONS else self._definition(*head)

    def _relation(self, subject: Term, predicate: Term, value: Term) -> Iterator[Axiom]:
        if predicate == OWL.inverseOf and is_blank(subject):
            return
        if self._is_logical(subject) and (predicate != RDFS.subPropertyOf or self._is_logical(value)):
            owner = (subject if is_iri(subject) else value,)
            self._check(predicate, value, owner)
            yield self._read(subject, owner), predicate, self._read(value, owner)

    def _is_logical(self, term: Term) -> bool:
        if term in self._annotations or term in self._datatypes:
            return False
        return term in (OWL.Thing, OWL.Nothing) or not is_reserved(term)

    def _definition(self, subject: Term, predicate: Term, value: Term) -> Iterator[Axiom]:
        """A class may be given its `owl:unionOf`, its restriction or the like directly."""
        if predicate in CONNECTIVES and is_iri(subject) and self._is_logical(subject):
            yield subject, OWL.equivalentClass, ((predicate, self._read(value, (subject,))),)
        elif predicate == OWL.onProperty and is_iri(subject):
            yield subject, OWL.equivalentClass, self._blank(subject, (subject,))

    def _typing(self, subject: Term, kind: Term) -> Iterator[Statement]:
        if kind in (*DECLARED, RDFS.Class) or kind in CHARACTERISTICS:
            if is_iri(subject) and not is_reserved(subject):
                yield subject, RDF.type, OWL.Class if kind == RDFS.Class else kind
            elif kind in CHARACTERISTICS and (name := self._graph.value(subject, OWL.inverseOf)):
                yield name, RDF.type, _FOR_THE_INVERSE.get(kind, kind)
        elif kind in (OWL.AllDisjointClasses, OWL.AllDisjointProperties):
            yield kind, OWL.members, self._read(self._graph.value(subject, OWL.members) or RDF.nil, (kind,))
        elif kind == OWL.NegativePropertyAssertion:
            yield self._denial(subject)
        elif kind == SWRL.Imp:
            yield from SwrlRule(self._graph, subject, partial(self._read, path=(subject,))).statements()
        elif is_blank(kind):
            yield ((OWL.oneOf, listed(subject)),), RDFS.subClassOf, self._read(kind, (subject,))

    def _denial(self, node: Term) -> Axiom:
        source, role, individual, value = (
            self._graph.value(node, key)
            for key in (OWL.sourceIndividual, OWL.assertionProperty, OWL.targetIndividual, OWL.targetValue)
        )
        target = individual or value
        if source is None or role is None or target is None:
            raise self._fault((OWL.NegativePropertyAssertion,), "lacks its source, property or target")
        denied = (
            (OWL.hasValue, self._read(target, (source,))),
            (OWL.onProperty, self._read(role, (source,))),
        )
        return ((OWL.oneOf, listed(source)),), RDFS.subClassOf, ((OWL.complementOf, denied),)

    def _read(self, term: Term, path: tuple[Term, ...]) -> Expression:
        """`path` holds the named term whose axiom this is, then the nodes that are being read."""
        if is_literal(term):
            value = canonical(term)
            if value is None:
                raise self._fault(path, f"holds {term}, which is not a value of its datatype")
            return value
        if term in path[1:]:
            raise self._fault(path, "contains itself")
        if term == RDF.nil or self._graph.value(term, RDF.first) is not None:
            return listed(*(self._read(item, (*path, term)) for item in self._graph.members(term)))
        if is_blank(term):
            return self._blank(term, (*path, term))
        if term in self._datatypes and not is_reserved(term):
            return self._datatype(term, (*path, term))
        return XSD.decimal if term in FLOATING else term

    def _datatype(self, term: Term, path: tuple[Term, ...]) -> Expression:
        """A named datatype's definition, or any literal if it has none."""
        definition = self._graph.value(term, OWL.equivalentClass)
        if definition is not None:
            return self._read(definition, path)
        if term in self._fields:
            return self._blank(term, path)
        if self._others.value(term, OWL.equivalentClass) is not None:
            return AxiomReader(self._others, self._graph, self._prefixes)._datatype(term, path)
        return RDFS.Literal

    def _blank(self, term: Term, path: tuple[Term, ...]) -> Expression:
        fields = self._fields.get(term, [])
        keys = [key for key, _ in fields]
        if not keys:
            raise self._fault(path, "has a blank node that is no class expression")
        for key in sorted(UNSUPPORTED_FACETS.intersection(keys)):
            raise self._fault(
                path,
                f"uses the facet {short(key)}, which the reasoner cannot take",
                "List the values with owl:oneOf, or make the test in a shape or in a rule's FILTER.",
            )
        if len(set(keys)) < len(keys) or len(QUANTIFIERS.intersection(keys)) != (OWL.onProperty in keys):
            raise self._fault(path, "has a restriction without exactly one owl:onProperty and one condition")
        if any("Qualified" in key or "qualified" in key for key in keys) != (
            OWL.onClass in keys or OWL.onDataRange in keys
        ):
            raise self._fault(
                path, "has only one of a qualified cardinality and its owl:onClass or owl:onDataRange"
            )
        for key, value in fields:
            self._check(key, value, path)
        return tuple((k, self._count(v, path) if k in COUNTS else self._read(v, path)) for k, v in fields)

    def _check(self, key: Term, value: Term, path: tuple[Term, ...]) -> None:
        is_list = value == RDF.nil or self._graph.value(value, RDF.first) is not None
        if is_list != (key in _TAKE_LISTS):
            raise self._fault(path, f"{'has' if is_list else 'lacks'} a list after {short(key)}")
        if is_literal(value) and key not in _TAKE_LITERALS:
            raise self._fault(path, f"has {value} where a class or a property belongs")
        if key in _TAKE_RANGES and (meant := standard_range(value)) != value:
            problem = f"uses {short(value)}, which is no class or datatype of its standard"
            raise self._fault((*path, value), problem, f"Did you mean {short(meant)}?")

    def _count(self, term: Term, path: tuple[Term, ...]) -> Term:
        written = text(term).strip()
        if not (is_literal(term) and written.isascii() and written.isdigit() and len(written) < 10):
            raise self._fault(path, f"has the cardinality {written}, which is not a count")
        return literal(str(int(written)), XSD.nonNegativeInteger)

    def _fault(
        self, path: tuple[Term, ...], problem: str, mend: str = "Correct it in its ontology file."
    ) -> AxiomError:
        owner = (
            f"An axiom on {short(path[0], self._prefixes)}" if is_iri(path[0]) else "A general class axiom"
        )
        return AxiomError(f"{owner} {problem}.", mend).about(*reversed(path[-2:]))
