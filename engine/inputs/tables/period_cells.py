"""Reads periods that are written as labels, such as H1Q1, or as times."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from itertools import pairwise

from ...common.errors import ReadError
from ..documents import UNDATED, PeriodLabel, PeriodTime, Row
from ..excerpts import quoted
from ..read_options import ReadOptions
from ..values.decimals import Place, is_number
from ..values.instants import TimeFormat, decide_time_format, is_time_of_day, is_unsure

HOUR, DAY = 60, 1440
DAY_LENGTHS = {count * hours: HOUR // count for count in (1, 2, 4, 12) for hours in (23, 24, 25)}
"""The minutes of a period, by the number of periods in a day."""
_QUARTER = re.compile(r"h ?(\d\d?) ?[-_]?q ?([1-4])", re.ASCII | re.IGNORECASE)
_NUMBERED = re.compile(r"(?:(h|hour)|p|t|q|qh|period|slot)[ _-]?(\d{1,4})", re.ASCII | re.IGNORECASE)
_RANGE = re.compile(r"(.*\d:\d\d)(?: ?[\u2013/] ?| - | to |-(?=\d\d?:\d\d$))(.*\d:\d\d.*)")
_OFFSET = re.compile(r":\d\d(?:\.\d+)? ?(?:z|utc|gmt|[wce]es?t|[+-]\d\d:?\d\d)$", re.IGNORECASE)
_YEARS = range(UNDATED.year + 1, 3000)
_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_SECONDS_A_DAY = 86_400
_DAY_FIRST = TimeFormat(order="dmy")
_MONTH_FIRST = TimeFormat(order="mdy")


def minute_of(moment: datetime) -> int:
    """Return the minutes since 1970 UTC."""
    return int(moment.timestamp()) // 60


def minute_of_day(moment: datetime) -> int:
    """Return the minutes since midnight that the clock shows."""
    return moment.hour * HOUR + moment.minute


def period_label(cell: str) -> PeriodLabel | None:
    """Return the period that a label names.

    >>> period_label("h2q3")
    PeriodLabel(number=7, text='H2Q3', minutes=15)
    """
    if found := _QUARTER.fullmatch(cell):
        hour, quarter = int(found[1]), int(found[2])
        return PeriodLabel((hour - 1) * 4 + quarter, f"H{hour}Q{quarter}", 15) if hour else None
    found = _NUMBERED.fullmatch(cell)
    return PeriodLabel(int(found[2]), cell, 60 if found[1] else None) if found else None


@lru_cache(maxsize=1 << 12)
def any_moment(cell: str) -> datetime | None:
    """Return the time or the date that a cell is under either order of day and month. A bare number is none."""
    if is_number(cell) or not any(map(str.isdigit, cell)):
        return None
    start = _ends(cell)[0]
    return _DAY_FIRST.moment(start) or _MONTH_FIRST.moment(start)


def has_offset(cell: str) -> bool:
    """Whether a time states its offset from UTC, or a zone's letters."""
    return bool(_OFFSET.search(cell))


def is_period(cell: str) -> bool:
    """Whether a cell is a period's number, label or time."""
    return (cell.isascii() and cell.isdigit()) or bool(period_label(cell) or any_moment(cell))


def read_periods(
    name: str,
    rows: Sequence[Row],
    options: ReadOptions,
    *,
    once_a_player: bool,
    are_ends: bool = False,
    registers: Sequence[str] = (),
) -> dict[str, PeriodLabel | PeriodTime]:
    """Return the meaning of each period that is a label or a time. A time of day is joined to its row's date.

    If a player has each period once, or once for each of the cells in the columns `registers`, then a time that
    the clocks repeat is told by its order.
    """
    cells = {row.cells["period"] for row in rows if "period" in row.cells}
    found: dict[str, PeriodLabel | PeriodTime] = {
        cell: label for cell in cells if (label := period_label(cell))
    }
    known = next(iter(options.last_times.values()), {})
    times = {cell for cell in cells - found.keys() if cell in known or any_moment(cell)}
    timed = [row for row in rows if row.cells.get("period") in times]
    clocks = {cell for cell in times if is_time_of_day(_ends(cell)[0])}
    for row in timed:
        if row.cells["period"] in clocks and _ISO_DAY.fullmatch(row.cells.get("sessiondate", "")):
            row.cells["period"] = f"{row.cells['sessiondate']} {row.cells['period']}"
    if once_a_player and options.timezone:
        _tell_repeated_times(timed, options, ("player", "side", *registers), are_ends)
    places = {row.cells["period"]: (name, row.line) for row in reversed(timed)}
    key = (options.timezone, options.dates, *places)
    meanings = options.last_times.get(key) or _times(dict(reversed(places.items())), options)
    options.last_times.clear()
    options.last_times[key] = meanings
    return {**found, **meanings}


def _ends(cell: str) -> tuple[str, str | None]:
    """Split a range such as 14:00-14:15. After a date, a short end such as -05:00 is an offset instead."""
    found = _RANGE.fullmatch(cell) if len(cell) < 100 else None
    if found is None:
        return cell, None
    if cell[found.end(1) : found.start(2)] == "-" and not is_time_of_day(found[1]):
        minutes = _minutes(
            _DAY_FIRST.moment(found[1]) or _MONTH_FIRST.moment(found[1]), _DAY_FIRST.moment(found[2])
        )
        if "T" in found[1] or found[1].count(":") > 1 or minutes not in (5, 10, 15, 20, 30, 60):
            return cell, None
    return found[1], found[2]


def _minutes(start: datetime | None, end: datetime | None) -> int | None:
    """Return the minutes from a start to an end. An end with no date is the next such time of day."""
    if start is None or end is None:
        return None
    if end.year in _YEARS and start.year in _YEARS:
        return int(end.timestamp() - start.timestamp()) // 60
    return int((end.replace(tzinfo=None) - start.replace(tzinfo=None)).total_seconds()) % _SECONDS_A_DAY // 60


def _tell_repeated_times(
    rows: Sequence[Row], options: ReadOptions, keys: Sequence[str], are_ends: bool
) -> None:
    """Give its offset to each time that may be one of two instants. `keys` tell the series apart.

    A series that has such a time twice has both instants. Otherwise it has the first that follows the row before.
    """
    time_format = TimeFormat(options.zone(), options.dates or "dmy")
    moments = {cell: time_format.moment(cell) for cell in {row.cells["period"] for row in rows}}
    # The order of day and month that the file shows prevails, as it does when the times are read.
    other = replace(time_format, order="mdy" if time_format.order == "dmy" else "dmy")
    if any(at is None and other.moment(cell) for cell, at in moments.items()):
        moments = {cell: other.moment(cell) for cell in moments}
    dated = {cell: at for cell, at in moments.items() if at and at.year in _YEARS}
    doubtful = {cell: found for cell, at in dated.items() if (found := _instants(at, are_ends))}
    if not doubtful:
        return
    rows = [row for row in rows if row.cells["period"] in dated]
    stamps = {cell: at.timestamp() for cell, at in dated.items()}
    steps = [stamps[b.cells["period"]] - stamps[a.cells["period"]] for a, b in pairwise(rows)]
    if sum(step < 0 for step in steps) > sum(step > 0 for step in steps):
        rows = rows[::-1]
    alike: dict[tuple[str | None, ...], list[Row]] = defaultdict(list)
    for row in (row for row in rows if row.cells["period"] in doubtful):
        alike[tuple(map(row.cells.get, ("period", *keys)))].append(row)
    last: dict[object, float] = {}
    for row in rows:
        cell, player, series = row.cells["period"], row.cells.get("player"), tuple(map(row.cells.get, keys))
        if cell not in doubtful:
            last[player] = last[series] = stamps[cell]
            continue
        twins, instants = alike[(cell, *series)], doubtful[cell]
        if len(twins) > 1:
            instant = instants[0] if row is twins[0] else instants[-1]
        else:
            later = (each for each in instants if each >= last.get(player, 0) and each != last.get(series))
            instant = next(later, instants[-1])
        last[player] = last[series] = instant
        row.cells["period"] = datetime.fromtimestamp(instant, options.zone()).isoformat()


def _instants(moment: datetime, is_end: bool) -> list[float]:
    """Return the instants that a local time may be, if the clocks change then. An end may go by the old clock."""
    found = set()
    for lead in (0, 60) if is_end else (0,):
        earlier = moment - timedelta(seconds=lead)
        first, second = earlier.timestamp(), earlier.replace(fold=1).timestamp()
        found |= {first + lead, second + lead} if first <= second else set()
    return sorted(found) if len(found) > 1 or is_unsure(moment) else []


def _times(places: Mapping[str, Place], options: ReadOptions) -> dict[str, PeriodLabel | PeriodTime]:
    ends = {cell: _ends(cell) for cell in places}
    starts = {start: places[cell] for cell, (start, _) in reversed(ends.items())}
    dated = {start: place for start, place in reversed(starts.items()) if not is_time_of_day(start)}
    time_format = decide_time_format(dated, options)
    if time_format.doubt:
        raise time_format.doubt
    found: dict[str, PeriodLabel | PeriodTime] = {}
    for cell, (start, end) in ends.items():
        moment = (time_format if start in dated else replace(time_format, zone=UTC)).moment(start)
        if moment is None or is_unsure(moment):
            continue
        minutes = _minutes(moment, time_format.moment(end)) if end else None
        if moment.second or moment.microsecond or (end and (minutes or 0) <= 0):
            problem = f"The period {quoted(cell)} is not a whole minute, or does not end after it starts."
            mend = (
                "Give the time at which each period starts. Times of arrival go in a column named submitted."
            )
            raise ReadError(problem, mend, *places[cell])
        if start in dated and moment.year not in _YEARS:
            problem = f"The period {quoted(cell)} is not in the years {_YEARS[0]} to {_YEARS[-1]}."
            raise ReadError(problem, "Correct its date.", *places[cell])
        if options.timezone and start in dated:
            moment = moment.astimezone(options.zone())
        found[cell] = PeriodTime(moment, start in dated, minutes)
    return found
