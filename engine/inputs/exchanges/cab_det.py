"""Reads OMIE's CAB and DET files, to give each unit's bid with its offers, and the day of delivery.

Their lines have one layout before 19 March 2025 and another since.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from fractions import Fraction
from operator import attrgetter, itemgetter
from typing import NamedTuple, TypeVar

from ...common.arithmetic import digits
from ...common.words import counted
from ..excerpts import listed, quoted
from ..values.decimals import plain
from .days import (
    HOUR,
    LONGEST_DAY,
    PORTUGAL,
    QUARTER,
    QUARTERS_SINCE,
    SIDES,
    SPAIN,
    is_in_cents,
    named_day,
    period_count,
    require_same_day,
)
from .file_kinds import ExchangeFile

_PLACE = attrgetter("block", "period", "number")
_ONE_DAY = "Give the whole CAB and DET files of one day."
_EUROS_SINCE = date(2010, 6, 1)
_STRAY_SHARE = 0.1
_EMPTY_SHARE = 0.01
Parser = Callable[[str], object]
"""Gives a field's value, or None if the text is not one."""

_AREAS = {"1": SPAIN, "2": PORTUGAL, "3": SPAIN, "4": SPAIN, "5": SPAIN}
_WHOLE = re.compile(r" *\d+", re.ASCII)
_FIGURE = re.compile(r" *-?(?:\d+\.?\d*|\.\d+)", re.ASCII)


@dataclass(frozen=True)
class UnitBid:
    """One unit's CAB line with its DET lines. `steps` are in order of block, period and step."""

    head: CabLine
    steps: list[DetLine]


@dataclass(frozen=True)
class CabDetPair:
    """A joined CAB and DET. `bids` are in order of arrival, and each has an offer within the day."""

    newer: bool
    day: date
    minutes: int
    bids: list[UnitBid]


def paired(cab: ExchangeFile, det: ExchangeFile, notes: list[str]) -> CabDetPair:
    cab_day, det_day = named_day(cab), named_day(det)
    if cab_day and det_day:
        require_same_day(det, det_day, cab, cab_day)
    (layout, heads), (det_layout, steps) = _records(cab, _CAB, CabLine), _records(det, _DET, DetLine)
    if layout.newer != det_layout.newer:
        problem = f"This DET file has {det_layout.name}, but {cab.label} has {layout.name}."
        raise det.error(problem, mend=_ONE_DAY)
    bids = _joined(cab, heads, det, steps)
    _account_for_empty_bids(cab, det, bids, steps[-1].line, notes)
    day = _day(cab, cab_day or det_day, heads, notes)
    rows = Counter(step.period for step in steps)
    minutes = _minutes(day, rows) if layout.newer else HOUR
    last = period_count(day, minutes)
    if strays := sorted(period for period in rows if period > last):
        notes.append(
            f"Left out of {det.label}: {counted(sum(rows[period] for period in strays), 'row')} "
            f"of period {listed(strays)}, since {day} has {last} periods."
        )
        bids = [UnitBid(bid.head, [step for step in bid.steps if step.period <= last]) for bid in bids]
    if len(strays) == len(rows):
        raise det.error(f"No offer is for one of the {last} periods of {day}.", mend=_ONE_DAY)
    if day < _EUROS_SINCE and is_in_cents(day, max(map(Fraction, {step.price for step in steps}))):
        notes.append(
            f"The prices in {cab.label} and {det.label} are in cent/kWh, and are converted to EUR/MWh."
        )
        bids = list(map(_in_euros, bids))
    return CabDetPair(
        layout.newer, day, minutes, sorted(filter(attrgetter("steps"), bids), key=attrgetter("head.time"))
    )


def _in_euros(bid: UnitBid) -> UnitBid:
    """Convert the prices and the income per unit of energy. The fixed income was always in euros."""
    head = bid.head._replace(variable_term=digits(Fraction(bid.head.variable_term) * 10))
    return UnitBid(head, [step._replace(price=digits(Fraction(step.price) * 10)) for step in bid.steps])


def _joined(
    cab: ExchangeFile, heads: list[CabLine], det: ExchangeFile, steps: list[DetLine]
) -> list[UnitBid]:
    bids: dict[tuple[int, int], UnitBid] = {}
    lines: dict[int, int] = {}
    for head in heads:
        if lines.setdefault(head.bid, head.line) != head.line:
            raise cab.error(f"Bid {head.bid} is also on line {lines[head.bid]}.", head.line)
        bids[head.bid, head.version] = UnitBid(head, [])
    for step in steps:
        bid = bids.get((step.bid, step.version))
        if bid is None:
            problem = (
                f"Version {step.version} of bid {step.bid} is not in {cab.label}: "
                "that file is cut short, or is of another day."
            )
            raise det.error(problem, step.line, _ONE_DAY)
        bid.steps.append(step)
    for bid in bids.values():
        bid.steps.sort(key=_PLACE)
        _refuse_repeats(det, bid.steps)
    return list(bids.values())


def _refuse_repeats(det: ExchangeFile, steps: list[DetLine]) -> None:
    lines: dict[object, int] = {}
    for step, place in zip(steps, map(_PLACE, steps), strict=True):
        if lines.setdefault(place, step.line) != step.line:
            problem = f"This step of bid {step.bid} in period {step.period} is also on line {lines[place]}."
            raise det.error(problem, step.line)


def _account_for_empty_bids(
    cab: ExchangeFile, det: ExchangeFile, bids: list[UnitBid], end: int, notes: list[str]
) -> None:
    """DET follows the order of CAB, so a DET that is cut between lines lacks the last bids."""
    empty = [bid.head for bid in bids if not bid.steps]
    if not bids[-1].steps or len(empty) > _EMPTY_SHARE * len(bids):
        problem = (
            f"This DET file ends with no offer for {counted(len(empty), 'bid')} of {cab.label}, "
            f"first that of {empty[0].unit} on its line {empty[0].line}: "
            "it is cut short, or is of another day."
        )
        raise det.error(problem, end, _ONE_DAY)
    if empty:
        notes.append(f"{det.label} has no offer for the bid of {listed(head.unit for head in empty)}.")


def _day(cab: ExchangeFile, named: date | None, heads: list[CabLine], notes: list[str]) -> date:
    """No line states the day, but bidding closes on the day before it."""
    following = max(head.time for head in heads).date() + timedelta(days=1)
    if named is None:
        notes.append(f"The day is taken to be {following}, the day after the last bid in {cab.label}.")
    elif named != following:
        notes.append(
            f"The files' names give the day as {named}, though the last bid's time suggests {following}."
        )
    return named or following


def _minutes(day: date, rows: Counter[int]) -> int:
    """The periods tell their own length, unless they stop too early for any whole day."""
    late = sum(count for period, count in rows.items() if period > LONGEST_DAY)
    if late > _STRAY_SHARE * rows.total():
        return QUARTER
    whole_day_of_hours = period_count(day, HOUR) <= max(rows) <= LONGEST_DAY
    return QUARTER if day >= QUARTERS_SINCE and not whole_day_of_hours else HOUR


class CabLine(NamedTuple):
    """A line of CAB: one unit's bid for the day. Figures are plain digits; ramps are in MW a minute."""

    line: int
    bid: int
    version: int
    unit: str
    side: str
    area: str
    time: datetime
    fixed_term: str
    variable_term: str = "0"
    rise: str = "0"
    fall: str = "0"
    start_rise: str = "0"
    stop_fall: str = "0"


class DetLine(NamedTuple):
    """A line of DET: one offer of a bid. `power` is in MW."""

    line: int
    bid: int
    version: int
    period: int
    number: int
    price: str
    power: str
    divisible: bool = True
    withdrawable: bool = True
    block: int = 0
    group: int = 0
    min_volume: str = "0"
    min_ratio: str = "0"


def _whole(text: str) -> int | None:
    return int(text) if _WHOLE.fullmatch(text) else None


def _figure(text: str) -> str | None:
    return plain(text.strip(), ".") if _FIGURE.fullmatch(text) else None


def _amount(text: str) -> str | None:
    return None if "-" in text else _figure(text)


def _code(text: str) -> str | None:
    return text.strip() or None if text.isprintable() else None


def _area(text: str) -> str | None:
    return _AREAS.get(text.lstrip(" 0"))


def _time(text: str) -> datetime | None:
    try:
        return datetime.fromisoformat(f"{text[:8]}T{text[8:]}") if re.fullmatch(r"[12]\d{13}", text) else None
    except ValueError:
        return None


_flag = {"S": True, "N": False}.get
_FIELDS: Mapping[str, tuple[str, Parser]] = {
    "bid": ("a bid's number", _whole),
    "version": ("a version", _whole),
    "unit": ("a unit's code", _code),
    "side": ("a side, C or V", SIDES.get),
    "area": ("an interconnection's code, 1 to 5", _area),
    "time": ("a date and time", _time),
    "fixed_term": ("a fixed term", _amount),
    "variable_term": ("an income per MWh", _figure),
    **dict.fromkeys(("rise", "fall", "start_rise", "stop_fall"), ("a ramp", _amount)),
    "period": ("a period", lambda text: _whole(text) or None),
    "number": ("a step's number", _whole),
    "price": ("a price", _figure),
    "power": ("a quantity", _amount),
    **dict.fromkeys(("divisible", "withdrawable"), ("S or N", _flag)),
    "block": ("a block's number", _whole),
    "group": ("a group's number", _whole),
    "min_volume": ("a minimum volume", _amount),
    "min_ratio": ("a minimum ratio", _amount),
}


@dataclass(frozen=True)
class LineLayout:
    """Where each field starts and ends, counted from 0."""

    newer: bool
    width: int
    fields: Mapping[str, tuple[int, int]]

    @property
    def name(self) -> str:
        return f"the layout used {'since' if self.newer else 'before'} 19 March 2025"


# fmt: off
_CAB = (
    LineLayout(False, 169, {
        "bid": (0, 7), "version": (7, 10), "unit": (10, 17), "side": (47, 48), "rise": (84, 91),
        "fall": (91, 98), "fixed_term": (98, 115), "variable_term": (115, 132), "start_rise": (139, 146),
        "stop_fall": (146, 153), "area": (153, 155), "time": (155, 169),
    }),
    LineLayout(True, 94, {
        "bid": (0, 10), "version": (10, 15), "unit": (15, 22), "side": (52, 53), "fixed_term": (54, 71),
        "area": (78, 80), "time": (80, 94),
    }),
)
_DET = (
    LineLayout(False, 57, {
        "bid": (0, 7), "version": (7, 10), "period": (10, 12), "number": (12, 14), "price": (31, 48),
        "power": (48, 55), "divisible": (55, 56), "withdrawable": (56, 57),
    }),
    LineLayout(True, 60, {
        "bid": (0, 10), "version": (10, 15), "period": (15, 18), "block": (18, 20), "number": (20, 22),
        "group": (22, 24), "price": (24, 41), "power": (41, 48), "min_volume": (48, 55),
        "min_ratio": (55, 60),
    }),
)
# fmt: on


_Line = TypeVar("_Line", CabLine, DetLine)


def _records(
    file: ExchangeFile, layouts: tuple[LineLayout, ...], kind: type[_Line]
) -> tuple[LineLayout, list[_Line]]:
    """Column by column, so that each distinct text is parsed once."""
    lines = file.lines()
    layout = _layout(file, lines, layouts)
    numbers, texts = zip(*lines, strict=True)
    columns = [
        _column(file, numbers, texts, field, slice(*layout.fields[field]))
        if field in layout.fields
        else [kind._field_defaults[field]] * len(lines)
        for field in kind._fields[1:]
    ]
    return layout, list(map(kind._make, zip(numbers, *columns, strict=True)))


def _layout(file: ExchangeFile, lines: list[tuple[int, str]], layouts: tuple[LineLayout, ...]) -> LineLayout:
    if not lines:
        raise file.error(f"This {file.kind.value} is empty.")
    widths = {layout.width: layout for layout in layouts}
    layout = next((widths[len(text)] for _, text in lines if len(text) in widths), None)
    for line, text in lines:
        if layout is None or len(text) != layout.width:
            wanted = layout.width if layout else " or ".join(map(str, widths))
            cause = "is cut short" if line == lines[-1][0] else "is damaged, or mixes layouts"
            problem = f"This line has {len(text)} characters, not {wanted}: the {file.kind.value} {cause}."
            raise file.error(problem, line)
    assert layout is not None
    return layout


def _column(
    file: ExchangeFile, numbers: Sequence[int], lines: Sequence[str], field: str, place: slice
) -> list[object]:
    what, parse = _FIELDS[field]
    texts = list(map(itemgetter(place), lines))
    values = {text: parse(text) for text in dict.fromkeys(texts)}
    for text, value in values.items():
        if value is None:
            problem = f"At column {place.start + 1}, {quoted(text.strip())} is not {what}."
            raise file.error(problem, numbers[texts.index(text)])
    return list(map(values.__getitem__, texts))
