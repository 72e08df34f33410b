"""OWL's class expressions, data ranges and lists as nested tuples, free of blank nodes' labels."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeAlias

from ..rdf.names import OWL, RDF, RDFS, XSD
from ..rdf.terms import Term, is_literal, local_name

Expression: TypeAlias = "Term | tuple[tuple[Term, Expression], ...]"
"""A term, or a blank node's predicates and objects. A list has `rdf:first` before each item."""

Axiom: TypeAlias = tuple[Expression, Term, Expression]

AT_LEAST = frozenset({OWL.minCardinality, OWL.minQualifiedCardinality})
AT_MOST = frozenset({OWL.maxCardinality, OWL.maxQualifiedCardinality})
COUNTS = AT_LEAST | AT_MOST | {OWL.cardinality, OWL.qualifiedCardinality}
QUANTIFIERS = COUNTS | {OWL.someValuesFrom, OWL.allValuesFrom, OWL.hasValue, OWL.hasSelf}
FACETS = frozenset({XSD.minInclusive, XSD.minExclusive, XSD.maxInclusive, XSD.maxExclusive})
UNSUPPORTED_FACETS = frozenset(
    {
        XSD.pattern,
        XSD.length,
        XSD.minLength,
        XSD.maxLength,
        XSD.totalDigits,
        XSD.fractionDigits,
        RDF.langRange,
    }
)
CONNECTIVES = frozenset({OWL.intersectionOf, OWL.unionOf, OWL.complementOf, OWL.oneOf})
STRUCTURE = (
    QUANTIFIERS
    | FACETS
    | UNSUPPORTED_FACETS
    | CONNECTIVES
    | {OWL.onProperty, OWL.onClass, OWL.onDataRange, OWL.inverseOf}
    | {OWL.onDatatype, OWL.withRestrictions, OWL.datatypeComplementOf}
)

_DATATYPES = frozenset(
    {RDFS.Literal, RDF.PlainLiteral, RDF.langString, RDF.XMLLiteral, RDF.HTML, OWL.real, OWL.rational}
)


_STANDARD_RANGES = {
    local_name(term).lower(): term
    for term in (
        *_DATATYPES,
        *(OWL.Thing, OWL.Nothing, OWL.Class, OWL.Ontology, OWL.ObjectProperty, OWL.DatatypeProperty),
        *(RDFS.Resource, RDFS.Datatype, RDF.Property, RDF.List),
        *(XSD.string, XSD.decimal, XSD.double, XSD.float, XSD.integer, XSD.boolean, XSD.date, XSD.dateTime),
    )
}


def standard_range(term: Term) -> Term:
    """Return the class or datatype that a slip in a standard's namespace stands for; any other term as it is.

    >>> standard_range(RDF.Literal) == RDFS.Literal, standard_range(XSD.datetime) == XSD.dateTime
    (True, True)
    """
    if not is_reserved(term) or term == RDFS.Class:
        return term
    return _STANDARD_RANGES.get(local_name(term).lower(), term)


def listed(*items: Expression) -> Expression:
    return tuple((RDF.first, item) for item in items)


def items(expression: Expression) -> list[Expression]:
    """A list's items, or the expression alone if it is no list."""
    if isinstance(expression, str) or (expression and expression[0][0] != RDF.first):
        return [expression]
    return [item for _, item in expression]


def parts(expression: Expression) -> Iterator[tuple[Term, Expression]]:
    """Each predicate and object, at every depth."""
    if not isinstance(expression, str):
        for predicate, value in expression:
            yield predicate, value
            yield from parts(value)


def restrictions(expression: Expression) -> Iterator[dict[Term, Expression]]:
    """Each restriction on a property, at every depth."""
    if not isinstance(expression, str):
        fields = dict(expression)
        if OWL.onProperty in fields:
            yield fields
        for _, value in expression:
            yield from restrictions(value)


def filler(restriction: dict[Term, Expression]) -> Expression | None:
    """The class, data range or value that a restriction asks for."""
    keys = (OWL.someValuesFrom, OWL.allValuesFrom, OWL.hasValue, OWL.onClass, OWL.onDataRange)
    return next((restriction[key] for key in keys if key in restriction), None)


def is_data(expression: Expression | None) -> bool:
    """Whether this stands for literals rather than individuals."""
    if expression is None:
        return False
    if isinstance(expression, str):
        return is_literal(expression) or expression in XSD or expression in _DATATYPES
    return all(key != OWL.onProperty for key, _ in expression) and any(is_data(v) for _, v in expression)


def is_reserved(term: Term) -> bool:
    """Whether the term belongs to RDF or OWL themselves."""
    return term in OWL or term in RDF or term in RDFS or term in XSD
