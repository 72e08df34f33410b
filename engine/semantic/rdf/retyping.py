"""Gives one spelling to a value that files write in several ways."""

from __future__ import annotations

from . import numbers
from .names import RDF, XSD
from .terms import Term, datatype, literal, text

_LONGEST = 60
"""A number with more digits than this is left as it was written."""


def retyped(term: Term, wanted: Term | None) -> Term:
    """A literal trimmed, and in the datatype wanted if its content allows.

    >>> retyped('" 57.0 "', XSD.unsignedInt) == literal("57", XSD.unsignedInt), retyped('"x"', XSD.double)
    (True, '"x"')
    """
    content, stated = text(term).strip(), datatype(term)
    if wanted in numbers.NUMERIC or (wanted is None and stated in numbers.NUMERIC):
        return _number(content, wanted or stated) or literal(content)
    if wanted == XSD.boolean and content.lower() in ("true", "false"):
        return literal(content.lower(), wanted)
    if wanted is not None:
        return literal(content, wanted)
    return term if stated == RDF.langString else literal(content, stated)


def _number(content: str, kind: Term) -> Term | None:
    if numbers.is_plain(content) and (kind not in numbers.INTEGERS or "." not in content):
        return f'"{content}"^^{kind}'
    value = numbers.parse(content)
    if value is None or (kind in numbers.INTEGERS and value.denominator != 1):
        return None
    plain = numbers.digits(value)
    return literal(plain if len(plain) <= _LONGEST else content, kind)
