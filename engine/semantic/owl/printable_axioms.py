"""Axioms rewritten so that Pellet can print them: it crashes on a list with no named member."""

from __future__ import annotations

from collections.abc import Callable

from ..rdf.names import OWL, RDF, RDFS, XSD
from ..rdf.terms import Term, datatype
from .expressions import Axiom, Expression, is_data, items, listed
from .literal_classes import ORDERED

StandIn = Callable[[Term], Term]
"""Gives a float for each text. The reasoner is given no other floats, and text has no ranges."""


def printable(axiom: Axiom, stand_in: StandIn) -> Axiom:
    subject, predicate, value = axiom
    value = _rewritten(value, stand_in)
    if subject == OWL.AllDisjointClasses or predicate == OWL.disjointUnionOf:
        value = _with_name(OWL.Nothing, items(value))
    return _rewritten(subject, stand_in), predicate, value


def _rewritten(expression: Expression, stand_in: StandIn) -> Expression:
    if expression == RDF.PlainLiteral:
        return ((OWL.unionOf, listed(expression, XSD.float)),)
    if isinstance(expression, str):
        return XSD.float if expression == XSD.string else stand_in(expression)
    fields = tuple((key, _rewritten(value, stand_in)) for key, value in expression)
    key, value = fields[0] if fields else (None, ())
    if key == OWL.oneOf and is_data(fields):
        return _any_range([_just(str(each)) for each in items(value)])
    if key == OWL.unionOf:
        return (
            _any_range(items(value)) if is_data(fields) else ((key, _with_name(OWL.Nothing, items(value))),)
        )
    if key == OWL.intersectionOf:
        return ((key, _with_name(RDFS.Literal if is_data(fields) else OWL.Thing, items(value))),)
    return fields


def _with_name(neutral: Term, members: list[Expression]) -> Expression:
    return listed(*members) if any(isinstance(each, str) for each in members) else listed(neutral, *members)


def _any_range(ranges: list[Expression]) -> Expression:
    """A union as what is not outside them all, since no datatype names the empty range."""
    outside = listed(RDFS.Literal, *(((OWL.datatypeComplementOf, each),) for each in ranges))
    return ((OWL.datatypeComplementOf, ((OWL.intersectionOf, outside),)),)


def _just(value: Term) -> Expression:
    """The range from a value to itself, or all its datatype if that has no order."""
    kind = datatype(value)
    if kind not in ORDERED:
        return kind
    facets = listed(((XSD.minInclusive, value),), ((XSD.maxInclusive, value),))
    return (OWL.onDatatype, kind), (OWL.withRestrictions, facets)
