"""Numbers as people write them, and the decimal mark of a file."""

from __future__ import annotations

import re
from collections.abc import Mapping
from decimal import Decimal
from functools import lru_cache

from ...common.errors import ReadError
from ..excerpts import quoted

Place = tuple[str, int]
"""A table's name and a line."""

_MARKS = {"point": ".", "comma": ","}
_SIGNS = str.maketrans(
    dict.fromkeys("\u2212\u2012\u2013\uff0d", "-")
    | dict.fromkeys("\xa0\u2009\u202f\u2007", " ")
    | dict(zip("０１２３４５６７８９．，＋", "0123456789.,+", strict=True))
)
_MOST_DIGITS = 400


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{other} '’])\d{{3}}(?:(?P=gap)\d{{3}})*"
    return re.compile(
        rf"(?P<sign>[+-]?)(?=[{mark}]?\d)(?P<whole>\d*|{grouped})(?:[{mark}](?P<part>\d*))?"
        r"(?P<power>[eE][+-]?\d{1,3})?",
        re.ASCII,
    )


_NUMBERS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _match(cell: str, mark: str) -> re.Match[str] | None:
    return _NUMBERS[mark].fullmatch(cell if cell.isascii() else cell.translate(_SIGNS))


def is_number(cell: str) -> bool:
    """Whether either decimal mark makes a number of the cell."""
    return any(_match(cell, mark) for mark in _NUMBERS)


@lru_cache(maxsize=1 << 15)
def plain(cell: str, mark: str) -> str | None:
    """The number's digits with a point, and with no grouping, exponent or idle zero.

    >>> plain("-1.234,50", ","), plain("1E-3", "."), plain("1,5", ".")
    ('-1234.5', '0.001', None)
    """
    found = _match(cell, mark)
    if found is None:
        return None
    sign, whole, gap, part, power = found.groups("")
    whole = whole.replace(gap, "") if gap else whole
    if power:
        whole, _, part = f"{Decimal(f'{whole}.{part}{power}'):f}".partition(".")
    whole, part = whole.lstrip("0") or "0", part.rstrip("0")
    if max(len(whole), len(part)) > _MOST_DIGITS:
        return None
    digits = f"{whole}.{part}" if part else whole
    return f"-{digits}" if sign == "-" and digits != "0" else digits


def decide_mark(cells: Mapping[str, Place], chosen: str | None, comma_separated: bool) -> str:
    """The mark that the file's values settle, or else the chosen one. A few strays are left as bad cells."""
    points, commas, either = _values_by_mark(cells)
    if bool(points) != bool(commas):
        return "." if points else ","
    if chosen:
        return _MARKS[chosen]
    if points:
        return _prevailing(points, commas, cells)
    if either and not (comma_separated and any("." in cell for cell in either)):
        cell = either[0]
        raise ReadError(
            f"The number {quoted(cell)} is {plain(cell, '.')} with a decimal point and {plain(cell, ',')} "
            "with a decimal comma, and no value in the file tells which.",
            "Give --decimal point or --decimal comma.",
            *cells[cell],
        )
    return "."


def _values_by_mark(cells: Mapping[str, Place]) -> tuple[list[str], list[str], list[str]]:
    """The values that only a point can read, those that only a comma can, and those that both read apart."""
    found: dict[tuple[bool, bool], list[str]] = {(a, b): [] for a in (False, True) for b in (False, True)}
    for cell in cells:
        if "." in cell or "," in cell:
            found[bool(_match(cell, ".")), bool(_match(cell, ","))].append(cell)
    return found[True, False], found[False, True], found[True, True]


def _prevailing(points: list[str], commas: list[str], cells: Mapping[str, Place]) -> str:
    few, many = sorted((commas, points), key=len)
    if len(many) > 2 * len(few):
        return "." if many is points else ","
    raise ReadError(
        f"This mixes decimal marks: {quoted(few[0])} here, {quoted(many[0])} on line {cells[many[0]][1]}.",
        "Use one mark throughout; --decimal point or --decimal comma lists the numbers that differ.",
        *cells[few[0]],
    )
