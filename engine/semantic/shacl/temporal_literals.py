"""Whether dates, times and durations are written as XML Schema demands. Python's own parsers accept more."""

from __future__ import annotations

import calendar
import re

from ..rdf.names import XSD
from ..rdf.terms import Term, datatype, text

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


def is_well_typed_time(term: Term) -> bool:
    """Return whether a literal of one of the `TEMPORAL` datatypes is well formed, and its day exists."""
    match = re.fullmatch(TEMPORAL[datatype(term)], text(term))
    if match is None:
        return False
    parts = {name: int(digits) for name, digits in match.groupdict().items()}
    _, days = calendar.monthrange(parts.get("year", _LEAP_YEAR), parts.get("month", 1))
    return parts.get("day", 1) <= days
