"""OWL's class expressions, data ranges and lists as nested tuples, free of blank nodes' labels.

Class axioms are read as inclusions. An expression is *claimed* where an axiom concludes it, and *tested* where an
axiom has it as a condition.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple, TypeAlias

from ..rdf.names import OWL, RDF, RDFS, XSD
from ..rdf.terms import Term, is_literal, local_name, text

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
Inclusion = tuple[Expression, Expression]
"""Whatever is in the first class is in the second."""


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


@lru_cache(maxsize=1 << 12)
def is_reserved(term: Term) -> bool:
    """Whether the term belongs to RDF or OWL themselves."""
    return term in OWL or term in RDF or term in RDFS or term in XSD


class Form(NamedTuple):
    """The predicates and objects of a class expression, and whether it is claimed."""

    fields: dict[Term, Expression]
    is_claimed: bool

    @property
    def least(self) -> int:
        """The fewest values that a restriction asks for."""
        if any(key in self.fields for key in (OWL.someValuesFrom, OWL.hasValue, OWL.hasSelf)):
            return 1
        return self._count(COUNTS - AT_MOST) or 0

    @property
    def most(self) -> int | None:
        """The most values that a restriction allows, if it sets a limit."""
        return self._count(COUNTS - AT_LEAST)

    @property
    def makes_value(self) -> bool:
        """Whether the axiom can conclude that a value exists. To deny "only" or "at most" is to claim one."""
        if self.is_claimed:
            return self.least > 0
        return OWL.allValuesFrom in self.fields or self.most is not None

    def _count(self, keys: frozenset[Term]) -> int | None:
        return next((int(text(str(self.fields[key]))) for key in keys.intersection(self.fields)), None)


def inclusions(axiom: Axiom) -> list[Inclusion]:
    """Return the inclusions that say what an axiom says of classes. One that only relates properties has none."""
    subject, predicate, value = axiom
    if predicate == RDFS.subClassOf:
        return [(subject, value)]
    if predicate == OWL.equivalentClass:
        return [(subject, value), (value, subject)]
    if predicate == RDFS.domain:
        return [(((OWL.onProperty, subject), (OWL.someValuesFrom, OWL.Thing)), value)]
    if predicate == RDFS.range:
        return [(OWL.Thing, ((OWL.allValuesFrom, value), (OWL.onProperty, subject)))]
    if predicate == OWL.disjointWith:
        return _disjoint([subject, value])
    if predicate == OWL.disjointUnionOf:
        union = ((OWL.unionOf, value),)
        return [(subject, union), (union, subject), *_disjoint(items(value))]
    return _disjoint(items(value)) if subject == OWL.AllDisjointClasses else []


def _disjoint(classes: list[Expression]) -> list[Inclusion]:
    return [(((OWL.intersectionOf, listed(*pair)),), OWL.Nothing) for pair in combinations(classes, 2)]


def forms(axioms: Iterable[Axiom]) -> Iterator[Form]:
    """Yield each class expression of these axioms that is more than a name, at every depth."""
    for axiom in axioms:
        for condition, conclusion in inclusions(axiom):
            yield from _forms(condition, is_claimed=False)
            yield from _forms(conclusion, is_claimed=True)


def _forms(expression: Expression | None, is_claimed: bool) -> Iterator[Form]:
    if expression is None or isinstance(expression, str) or is_data(expression):
        return
    form = Form(dict(expression), is_claimed)
    yield form
    for key in (OWL.intersectionOf, OWL.unionOf):
        for member in items(form.fields.get(key, ())):
            yield from _forms(member, is_claimed)
    yield from _forms(form.fields.get(OWL.complementOf), not is_claimed)
    if form.most is None or form.least:
        yield from _forms(filler(form.fields), is_claimed)
    if form.most is not None:
        yield from _forms(filler(form.fields), not is_claimed)
