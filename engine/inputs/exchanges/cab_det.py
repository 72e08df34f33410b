"""Joins a CAB file with its DET file, to give each unit's bid with its offers, and the day of delivery."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction
from operator import attrgetter

from ...common.arithmetic import digits
from ...common.words import counted
from . import layouts
from .days import (
    HOUR,
    LONGEST_DAY,
    QUARTER,
    QUARTERS_SINCE,
    is_in_cents,
    named_day,
    period_count,
    require_same_day,
)
from .file_kinds import ExchangeFile
from .layouts import CabLine, DetLine
from .notes import listed

_PLACE = attrgetter("block", "period", "number")
_ONE_DAY = "Give the whole CAB and DET files of one day."
_EUROS_SINCE = date(2010, 6, 1)
_STRAY_SHARE = 0.1
_EMPTY_SHARE = 0.01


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
    (layout, heads), (det_layout, steps) = layouts.heads(cab), layouts.steps(det)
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
