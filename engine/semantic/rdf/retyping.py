"""Gives one spelling to a value that files write in several ways. The value itself never changes."""

from __future__ import annotations

from . import numbers
from .names import RDF, XSD
from .terms import Term, datatype, literal, text

_LONGEST = 60
"""A number with more digits than this keeps its exponent."""
_PLAIN = frozenset({XSD.string, RDF.PlainLiteral})


def retyped(term: Term, wanted: Term | None) -> Term:
    """Return a literal in the datatype wanted, or as it is if that datatype cannot hold its value.

    Plain text is read as the datatype wanted, and a number moves only between numeric types.

    >>> retyped('" 57.0 "', XSD.unsignedInt) == literal("57", XSD.unsignedInt), retyped('"x"', XSD.double)
    (True, '"x"')
    >>> number = literal("7.5", XSD.decimal)
    >>> retyped(number, XSD.integer) == retyped(number, XSD.string) == number
    True
    """
    content, stated = text(term).strip(), datatype(term)
    if stated in numbers.NUMERIC:
        converted = _number(content, wanted) if wanted in numbers.NUMERIC else None
        return converted or _number(content, stated) or term
    if stated not in _PLAIN or wanted is None:
        return term
    if wanted == XSD.string:
        return literal(text(term))
    if wanted in numbers.NUMERIC:
        return _number(content, wanted) or literal(content)
    if wanted == XSD.boolean and content.lower() in ("true", "false"):
        return literal(content.lower(), wanted)
    return literal(content, wanted)


def _number(content: str, kind: Term) -> Term | None:
    if numbers.is_plain(content) and (kind not in numbers.INTEGERS or "." not in content):
        return f'"{content}"^^{kind}'
    value = numbers.parse(content)
    if value is None or (kind in numbers.INTEGERS and value.denominator != 1):
        return None
    plain = numbers.digits(value)
    if len(plain) > _LONGEST and "e" in content.lower():
        return literal(content, kind if kind in numbers.FLOATING else XSD.double)
    return literal(plain, kind)
