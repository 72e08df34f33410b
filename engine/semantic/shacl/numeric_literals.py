"""Numeric literals: whether they are well formed, and their size."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import lru_cache
from math import inf
from typing import Any

from ..rdf.names import XSD
from ..rdf.numbers import FLOATING, INTEGERS
from ..rdf.terms import Term, datatype, is_literal, text

Number = int | float | Decimal
Relation = Callable[[Any, Any], bool]

_DIGITS = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
_INTEGER = re.compile(r"[+-]?[0-9]{1,4000}")
_DECIMAL = re.compile(_DIGITS)
_FLOATING = re.compile(_DIGITS + r"(?:[eE][+-]?[0-9]{1,9})?|[+-]?INF")
_WIDTHS = {"Byte": 8, "Short": 16, "Int": 32, "Long": 64}
_RANGES: Mapping[Term, tuple[float, float]] = {
    XSD.integer: (-inf, inf),
    XSD.nonNegativeInteger: (0, inf),
    XSD.positiveInteger: (1, inf),
    XSD.nonPositiveInteger: (-inf, 0),
    XSD.negativeInteger: (-inf, -1),
    **{XSD[name.lower()]: (-(1 << bits - 1), (1 << bits - 1) - 1) for name, bits in _WIDTHS.items()},
    **{XSD[f"unsigned{name}"]: (0, (1 << bits) - 1) for name, bits in _WIDTHS.items()},
}


@lru_cache(maxsize=1 << 16)
def magnitude(term: Term) -> Number | None:
    """The value of a well-typed number other than NaN.

    A double counts as written, so that `0.1e0` meets a limit of `0.1`.

    >>> magnitude(f'"0.1"^^{XSD.double}'), magnitude(f'"-1"^^{XSD.unsignedInt}')
    (Decimal('0.1'), None)
    """
    if not is_literal(term):
        return None
    written, _, kind = term[1:].rpartition('"^^')
    if kind in FLOATING and _FLOATING.fullmatch(written):
        return float(written) if kind == XSD.float else Decimal(written)
    if kind == XSD.decimal and _DECIMAL.fullmatch(written):
        return Decimal(written)
    if kind in INTEGERS and _INTEGER.fullmatch(written):
        least, most = _RANGES[kind]
        return int(written) if least <= int(written) <= most else None
    return None


def is_well_typed_number(term: Term) -> bool:
    return magnitude(term) is not None or (datatype(term) in FLOATING and text(term) == "NaN")
