"""Whether numbers, dates, times and durations are written as XML Schema demands, and the size of a number.

Python's own parsers accept more.
"""

from __future__ import annotations

import calendar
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

_YEAR = "(?P<year>-?(?:[1-9][0-9]{4,8}|[0-9]{4}))"
_MONTH = "(?P<month>0[1-9]|1[0-2])"
_DAY = "(?P<day>0[1-9]|[12][0-9]|3[01])"
_DATE = f"{_YEAR}-{_MONTH}-{_DAY}"
_TIME = r"(?:(?:[01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](?:\.[0-9]+)?|24:00:00(?:\.0+)?)"
_ZONE = "(?:Z|[+-](?:(?:0[0-9]|1[0-3]):[0-5][0-9]|14:00))"
_MONTHS = "(?:[0-9]+Y)?(?:[0-9]+M)?"
_SECONDS = r"(?:[0-9]+D)?(?:T(?=.)(?:[0-9]+H)?(?:[0-9]+M)?(?:[0-9]+(?:\.[0-9]+)?S)?)?"
_LEAP_YEAR = 2000

TEMPORAL = {
    XSD.date: f"{_DATE}{_ZONE}?",
    XSD.time: f"{_TIME}{_ZONE}?",
    XSD.dateTime: f"{_DATE}T{_TIME}{_ZONE}?",
    XSD.dateTimeStamp: f"{_DATE}T{_TIME}{_ZONE}",
    XSD.gYear: f"{_YEAR}{_ZONE}?",
    XSD.gYearMonth: f"{_YEAR}-{_MONTH}{_ZONE}?",
    XSD.gMonth: f"--{_MONTH}{_ZONE}?",
    XSD.gMonthDay: f"--{_MONTH}-{_DAY}{_ZONE}?",
    XSD.gDay: f"---{_DAY}{_ZONE}?",
    XSD.duration: f"-?P(?=.){_MONTHS}{_SECONDS}",
    XSD.yearMonthDuration: f"-?P(?=.){_MONTHS}",
    XSD.dayTimeDuration: f"-?P(?=.){_SECONDS}",
}
"""The regular expression of each datatype."""


@lru_cache(maxsize=1 << 13)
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


def is_well_typed_time(term: Term) -> bool:
    """Return whether a literal of one of the `TEMPORAL` datatypes is well formed, and its day exists."""
    match = re.fullmatch(TEMPORAL[datatype(term)], text(term))
    if match is None:
        return False
    parts = {name: int(digits) for name, digits in match.groupdict().items()}
    _, days = calendar.monthrange(parts.get("year", _LEAP_YEAR), parts.get("month", 1))
    return parts.get("day", 1) <= days
