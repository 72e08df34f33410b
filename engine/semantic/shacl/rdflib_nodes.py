"""Converts our terms to rdflib's nodes, and applies pyshacl's tests to them. This module is slow to import."""

from __future__ import annotations

import contextlib
import logging
import warnings
from collections.abc import Iterator
from typing import Any

from pyshacl.rdfutil.compare import compare_literal
from rdflib import BNode, Literal, URIRef
from rdflib.term import Identifier

from ..rdf.names import RDF, XSD
from ..rdf.numbers import NUMERIC
from ..rdf.terms import Term, datatype, is_iri, is_literal, text
from .numeric_literals import Relation, is_well_typed_number, magnitude


class _Written(Literal):
    """A literal that keeps its spelling, and is out of every range when it is ill-typed or NaN.

    rdflib would order such a literal by its text or its datatype's name, or raise an error.
    """

    __slots__ = ()

    def __bool__(self) -> bool:
        """pyshacl would take a zero for no value at all, and leave `$value` unbound."""
        return True

    def eq(self, other: Any) -> bool:
        if _is_unordered(self) or _is_unordered(other):
            raise TypeError("The literals cannot be compared.")
        return super().eq(other)

    def __lt__(self, other: Any) -> bool:
        try:
            return not self.eq(other) and super().__lt__(other) is True
        except TypeError:
            return False

    def __le__(self, other: Any) -> bool:
        try:
            return self.eq(other) or self < other
        except TypeError:
            return False


def node(term: Term) -> Identifier:
    """rdflib's node for a term. Call it `quietly`."""
    if is_literal(term):
        return _literal(term)
    return URIRef(text(term)) if is_iri(term) else BNode(text(term))


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """Hold back rdflib's remarks on ill-typed literals, which the shapes report."""

    def drop(_: logging.LogRecord) -> bool:
        return False

    logger = logging.getLogger("rdflib.term")
    logger.addFilter(drop)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        logger.removeFilter(drop)


def is_well_typed(term: Term) -> bool:
    with quietly():
        return not _literal(term).ill_typed


def is_within(term: Term, relation: Relation, limit: Term) -> bool:
    """Whether a value stands in a relation to a limit."""
    if not is_literal(term):
        return False
    with quietly(), contextlib.suppress(TypeError, NotImplementedError):
        value, bound = _literal(term), _literal(limit)
        alike = isinstance(value.value, str) == isinstance(bound.value, str)
        return alike and relation(compare_literal(value, bound), 0)  # type: ignore[no-untyped-call]
    return False


def are_ordered(first: Term, relation: Relation, second: Term) -> bool:
    """Whether two values stand in a relation. IRIs count as text."""
    with quietly():
        left, right = _comparable(first), _comparable(second)
        return isinstance(left, Literal) == isinstance(right, Literal) and relation(left, right)


def _comparable(term: Term) -> str:
    if not is_literal(term):
        return text(term)
    made = _literal(term)
    return made.value if isinstance(made.value, str) else made


def _literal(term: Term) -> Literal:
    written, kind = text(term), datatype(term)
    made = str.__new__(_Written, written)
    made._language = term.rpartition("@")[2] if kind == RDF.langString and term[-1] != ">" else None
    made._datatype = None if kind == XSD.string or made._language else URIRef(text(kind))
    if kind in NUMERIC:
        # Python's own parsers, which rdflib uses, also accept "1_0", " 5" and "infinity".
        made._value, made._ill_typed = magnitude(term), not is_well_typed_number(term)
        if made._value is None and not made._ill_typed:
            made._value = float("nan")
    else:
        parsed = Literal(written, made._language, made._datatype, normalize=False)
        made._value, made._ill_typed = parsed.value, parsed.ill_typed
    return made


def _is_unordered(value: Any) -> bool:
    return isinstance(value, Literal) and (bool(value.ill_typed) or value.value != value.value)
