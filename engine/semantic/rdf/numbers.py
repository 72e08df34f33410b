"""Exact numbers to and from their written digits."""

from __future__ import annotations

import re
from fractions import Fraction
from functools import lru_cache

from ...common.arithmetic import digits as digits
from ...common.arithmetic import terminates as terminates
from .names import XSD
from .terms import Term, datatype, is_literal, text

STORE_PLACES = 18
"""The decimal places that Oxigraph's `xsd:decimal` holds."""

FLOATING = frozenset({XSD.double, XSD.float})
INTEGERS = frozenset(
    XSD[name]
    for name in (
        *("integer", "long", "int", "short", "byte"),
        *("unsignedLong", "unsignedInt", "unsignedShort", "unsignedByte"),
        *("nonNegativeInteger", "positiveInteger", "nonPositiveInteger", "negativeInteger"),
    )
)
NUMERIC = FLOATING | INTEGERS | {XSD.decimal}

# Lengths are bounded so that no figure is costly to expand.
_NUMBER = re.compile(r"[+-]?(?:\d{1,400}(?:\.\d{0,400})?|\.\d{1,400})(?:[eE][+-]?\d{1,3})?", re.ASCII)

is_plain = re.compile(
    rf"0|-?(?=[1-9]|0\.)\d{{1,15}}(?:\.\d{{0,{STORE_PLACES - 1}}}[1-9])?", re.ASCII
).fullmatch
"""Whether a text is a number just as `digits` writes it, and one that a store holds."""


def parse(written: str) -> Fraction | None:
    """The exact value of a finite number, or None for any other text.

    >>> parse("0.1") + parse("2e-1") == parse("0.3"), parse("NaN")
    (True, None)
    """
    if is_plain(written):
        whole, _, part = written.partition(".")
        return Fraction(int(whole + part), 10 ** len(part))
    return Fraction(written) if _NUMBER.fullmatch(written) else None


@lru_cache(maxsize=1 << 14)
def number(term: Term | None) -> Fraction | None:
    """The exact value of a numeric literal. It is None for any other term, and for one that is missing or unbound."""
    return parse(text(term)) if term and is_literal(term) and datatype(term) in NUMERIC else None


@lru_cache(maxsize=1 << 12)
def integer(value: int) -> Term:
    return f'"{value}"^^{XSD.integer}'


def decimal(value: Fraction) -> Term:
    """The literal that a store holds for a figure."""
    return _decimal(value.as_integer_ratio())


@lru_cache(maxsize=1 << 15)
def _decimal(ratio: tuple[int, int]) -> Term:
    """A pair of whole numbers is far quicker to look up than a fraction."""
    return f'"{digits(Fraction(*ratio), STORE_PLACES)}"^^{XSD.decimal}'


def storable(term: Term) -> Term:
    """A finite double or long decimal as the decimal that a store holds; any other term as it is.

    SPARQL arithmetic on doubles would miss a limit that is met exactly.
    """
    if term[0] == '"' and term.endswith((XSD.double, XSD.float, XSD.decimal)):
        if is_plain(content := text(term)):
            return f'"{content}"^^{XSD.decimal}'
        value = number(term)
        if value is not None and abs(value) < 10**20:
            return decimal(value)
    return term
