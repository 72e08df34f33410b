"""Standard SPARQL expressions that give a number wherever arithmetic has one.

Oxigraph holds an integer in 64 bits and a decimal in 18 places. It leaves a result unbound if it does not
fit, and also zero times or over a fraction. Each formula here tries the store's own operation first, so an
exact result stays exact. Otherwise it gives 18 places, or a double where that has more digits: below 0.01,
and above 1e20. An operand that is no number and a division by zero remain errors.

A formula repeats its operands, so they must be variables or constants. `1e0 * ?a` makes a double of a
number, and unlike a cast it refuses text.
"""

from __future__ import annotations

from functools import cache

from ..rdf.names import PREFIXES
from . import tree
from .parser import parse_query
from .tree import Node

# Each factor is split after 9 places. The heads multiply exactly, and a double is enough for the small rest.
_HEAD_A, _HEAD_B = (f"(FLOOR(?{name} * 1000000000) / 1000000000)" for name in "ab")
_REST = f"1e0 * {_HEAD_A} * (?b - {_HEAD_B}) + 1e0 * (?a - {_HEAD_A}) * ?b"
PRODUCT = f"""COALESCE(
    ?a * ?b,
    IF(1e0 * ?a * ?b = 0, 0.0, 1.0 * ?a * ?b),
    IF(ABS(1e0 * ?a * ?b) < 0.01, 1e0 * ?a * ?b,
       {_HEAD_A} * {_HEAD_B} + xsd:integer(STR(ROUND(1e18 * ({_REST})))) / 1000000000000000000),
    1e0 * ?a * ?b)"""

# Where the store cannot divide, a double finds the whole part, and then divides the exact remainder.
_WHOLE = "xsd:integer(1e0 * ?a / ?b)"
QUOTIENT = f"""IF(?b = 0, ?a / ?b, COALESCE(
    IF(ABS(?a / ?b) >= 0.01 || ?a / ?b * ?b = ?a, ?a / ?b, 1e0 * ?a / ?b),
    IF(1e0 * ?a / ?b = 0, 0.0, IF(ABS(1e0 * ?a / ?b) < 1, 1e0 * ?a / ?b,
       {_WHOLE} + xsd:decimal(1e0 * (?a - {_WHOLE} * ?b) / ?b))),
    1e0 * ?a / ?b))"""

IS_ROUNDED = 'STRLEN(STRAFTER(STR(?a), ".")) > 15 && ABS(?a) > 1e-9'
"""Whether a figure looks like an endless fraction that was cut off, such as a third."""

_SHORT = "(ROUND(?a * 1000000000) / 1000000000)"
WITHOUT_RESIDUE = f"""COALESCE(
    IF(STRLEN(STR(?a)) > 11,
       IF(?rounded && ABS(?a) > 1e-10 && ABS(?a - {_SHORT}) < 1e-12 && ABS(?a - {_SHORT}) <= 1e-17 + 3e-16 * ABS(?a),
          {_SHORT}, ?a),
       ?a),
    ?a)"""
"""The result `?a` of `?rounded` operands, or the number of 9 places that it misses only by their rounding.

The outer test spares short results the rest. It is an IF, because a store takes the parts of `&&` in any order.
"""

COMPARED = """COALESCE(
    IF(?rounded && (ABS(?a - ?b) <= 3e-16 * ABS(?b) || (ABS(?a - ?b) < 1e-15 && ABS(?a - ?b) < 1e-12 * ABS(?b)))
       && ?b - ?b = 0, ?a, ?b),
    ?b)"""
"""What to compare `?a` with in place of `?b`. That is `?a` itself if the two differ only by being `?rounded`."""

ROUND = "IF(?a - FLOOR(?a) >= 0.5, CEIL(?a), FLOOR(?a))"
"""Oxigraph's own ROUND takes -2.55 to -2, and the double -2.5 to -3."""

TO_DECIMAL = """COALESCE(
    xsd:decimal(IF(ISNUMERIC(?a), STR(?a), ?a)),
    xsd:decimal(?a),
    IF(REGEX(STR(?a), "^[+-]?[0-9]*[.]?[0-9]+$"),
       COALESCE(xsd:decimal(xsd:double(?a)), xsd:double(?a)), xsd:decimal(?a)))"""
"""A double is cast by its shortest digits, so that 1234.56 gains no binary noise."""

_TRUNCATED = "IF(?a < 0, CEIL(?a), FLOOR(?a))"
TO_INTEGER = f"""COALESCE(
    xsd:integer(STR({_TRUNCATED})),
    xsd:integer(?a),
    IF(?a - ?a = 0, {_TRUNCATED}, xsd:integer(?a)),
    IF(REGEX(STR(?a), "^[+-]?[0-9]+$"), COALESCE(xsd:decimal(?a), xsd:double(?a)), xsd:integer(?a)))"""
"""Oxigraph's own cast takes the double 806666667 to 806666666, so a number goes by its digits here too."""


def applied(formula: str, **operands: Node) -> Node:
    """Return a formula's tree, with these operands in place of its variables."""
    return tree.transform(
        _parsed(formula), lambda node: operands[node.name] if isinstance(node, tree.Variable) else node
    )


@cache
def _parsed(formula: str) -> Node:
    (only,) = parse_query(f"ASK {{ FILTER ({formula}) }}", PREFIXES).where.elements
    assert isinstance(only, tree.Filter)
    return only.expression
