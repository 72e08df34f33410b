"""Checks and compares literals. Numbers and text are handled here, and anything rarer by rdflib."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable
from datetime import date

from ..rdf.names import RDF, XSD
from ..rdf.numbers import NUMERIC
from ..rdf.terms import Term, datatype, is_literal, text
from .numeric_literals import Relation, is_well_typed_number, magnitude

_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")


def has_datatype(term: Term, kind: Term) -> bool:
    """Whether a term is a well-typed literal of this datatype."""
    if not is_literal(term) or datatype(term) != kind:
        return False
    if kind in NUMERIC:
        return is_well_typed_number(term)
    if kind in (XSD.string, RDF.langString):
        return True
    if kind == XSD.date and _DATE.fullmatch(text(term)):
        return _is_day(text(term))
    if kind == XSD.boolean and text(term) in ("true", "false"):
        return True
    from . import rdflib_nodes

    return rdflib_nodes.is_well_typed(term)


def within(relation: Relation, limit: Term) -> Callable[[Term], bool]:
    """The test of a range constraint, such as `sh:minInclusive`."""
    bound = magnitude(limit)

    def test(term: Term) -> bool:
        value = magnitude(term)
        if value is not None and bound is not None:
            return relation(value, bound)
        from . import rdflib_nodes

        return rdflib_nodes.is_within(term, relation, limit)

    return test


def precedes(first: Term, second: Term, *, strictly: bool) -> bool:
    """The test of `sh:lessThan` and `sh:lessThanOrEquals`."""
    relation: Relation = operator.lt if strictly else operator.le
    left, right = magnitude(first), magnitude(second)
    if left is not None and right is not None:
        return relation(left, right)
    from . import rdflib_nodes

    return rdflib_nodes.are_ordered(first, relation, second)


def _is_day(written: str) -> bool:
    try:
        date.fromisoformat(written)
    except ValueError:
        return False
    return True
