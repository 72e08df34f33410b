"""Brings the readings of all the tables to one form: the energy of each period, by its start, in one length.

A *series* is the rows of one player in one table whose periods are times. Other rows pass through unchanged.
"""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from functools import cache
from itertools import groupby, pairwise

from ...common import words
from ...common.errors import ReadError
from ..documents import UNDATED, PeriodLabel, PeriodTime, Row, Table
from ..excerpts import quoted
from ..layouts import END, TOTAL, unit_and_mark
from ..table_kinds import ENERGIES, PRICES, PROFILES, TARIFFS, column_key
from .period_cells import DAY, DAY_LENGTHS, HOUR, minute_of, minute_of_day, read_periods
from .registers import agreeing_keys, join_cells

Series = dict[int, Row]
"""One player's rows by the minute of their times, in order. Numbered periods have their rank instead."""

_STEADY = 6
"""So many equal gaps in a row are periods of that length, and not missing readings."""
_SHORTEST = 5
_PERIODS = 10_000
"""A day's periods have numbers below this."""
_SUMMED = (*ENERGIES, *PRICES, "period", "sessiondate")
_POWER = re.compile(r"[kMG]?W", re.IGNORECASE)


class _Retimed:
    """Makes the rows of a table that gets other periods."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._periods: dict[str, PeriodLabel | PeriodTime] = {}
        self._cells: dict[tuple[int, int], str] = {}

    def row(self, row: Row, like: PeriodTime, minute: int, length: int) -> Row:
        """Return a copy of a row for the period that starts in this minute, in the zone of another time."""
        cell = self._cells.get((minute, length))
        if cell is None:
            start = datetime.fromtimestamp(
                60 * (minute if like.has_date else minute % DAY), like.start.tzinfo
            )
            written = start.isoformat(" ", "minutes") if like.has_date else f"{start:%H:%M}"
            cell = self._cells[minute, length] = f"{written} ({length} min)"
            self._periods[cell] = PeriodTime(start, like.has_date, length)
        return _undated(row, cell)

    def table(self, rows: list[Row], units: dict[str, str]) -> Table:
        periods = {**self._table.periods, **self._periods}
        used = {cell: periods[cell] for row in rows if (cell := row.cells.get("period", "")) in periods}
        return replace(self._table, rows=rows, periods=used, units=units).packed()


def _undated(row: Row, period: str) -> Row:
    """Return a copy of a row with another period, whose time alone is to tell its date."""
    cells = {**row.cells, "period": period}
    cells.pop("sessiondate", None)
    return Row(row.line, cells, row.rank)


def times_of(table: Table) -> dict[str, PeriodTime]:
    return {cell: each for cell, each in table.periods.items() if isinstance(each, PeriodTime)}


def lengths_by_player(table: Table, *, backwards: bool = False) -> dict[str | None, dict[int, int]]:
    """Return the lengths of each series' periods by their minutes. Bids need not cover every period, so all are one."""
    times = times_of(table)
    minutes = {cell: minute_of(each.start) for cell, each in times.items()}
    found: dict[str | None, set[int]] = defaultdict(set)
    is_apart = table.kind in (PROFILES.name, TARIFFS.name)
    for player, period in table.cells("player", "period") if minutes else ():
        if period in minutes:
            found[player if player and is_apart else None].add(minutes[period])
    if len(set(minutes.values())) > 1 and not any(minute_of_day(each.start) for each in times.values()):
        return {player: dict.fromkeys(own, DAY) for player, own in found.items()}
    known = cache(_lengths)
    return {player: known(tuple(sorted(own, reverse=backwards))) for player, own in found.items()}


def _whose(table: Table, row: Row) -> str | None:
    return row.cells.get("player") if table.kind in (PROFILES.name, TARIFFS.name) else None


def _series(table: Table) -> tuple[list[Series], list[Row]]:
    """Return the series, and the rows that are in none. A period must not come twice in a series."""
    minutes = {cell: minute_of(each.start) for cell, each in times_of(table).items()}
    numbers = {} if minutes else _numbers(table)
    days = {
        day: at for at, day in enumerate(sorted({row.cells.get("sessiondate", "") for row in table.rows}))
    }
    found: dict[str | None, Series] = defaultdict(dict)
    rest = []
    for row in table.rows:
        cell = row.cells.get("period", "")
        place = minutes.get(cell)
        if cell in numbers:
            place = days[row.cells.get("sessiondate", "")] * _PERIODS + numbers[cell]
        if place is None:
            rest.append(row)
        elif (first := found[row.cells.get("player")].setdefault(place, row)) is not row:
            problem = f"This row and line {first.line} are two readings for {quoted(cell)}."
            mend = "Keep one. If the clocks go back then, give --timezone."
            raise ReadError(problem, mend, table.name, row.line)
    return [dict(sorted(each.items())) for each in found.values()], rest


def _lengths(minutes: Sequence[int]) -> dict[int, int]:
    """Return the length of the period that begins at each of these minutes, if their spacing tells it.

    A meter may change its length. An unusual spacing is taken for gaps, unless the times fill a day.

    >>> _lengths([0, 15, 60])
    {0: 15, 15: 15, 60: 15}
    """
    gaps = [abs(later - earlier) for earlier, later in pairwise(minutes)]
    length = math.gcd(DAY, *gaps)
    if length == DAY or (length < _SHORTEST and length not in gaps):
        return {}
    if len({minute % DAY for minute in minutes}) * length < DAY:
        length = math.gcd(length, HOUR)
    found: list[int] = []
    for gap, run in groupby(gaps):
        count = len(list(run))
        length = gap if count >= _STEADY and HOUR % gap == 0 else min(length, gap)
        found += [length] * count
    return dict(zip(minutes, [*found, length], strict=True))


def _earlier(moment: datetime, minutes: int, length: int) -> int:
    """Return the minute that is so long before a moment. Periods longer than an hour go by the clock."""
    return minute_of(moment - timedelta(minutes=minutes)) if length > HOUR else minute_of(moment) - minutes


def in_one_zone(tables: Sequence[Table]) -> list[Table]:
    """Put all times on the clock of the first layout's zone. A table with no zone of its own is read in it."""
    name = next((each.options.timezone for each in tables if each.options.timezone), None)
    if name is None:
        return list(tables)
    return [_moved(each, name) if each.options.timezone else _read_in(each, name) for each in tables]


def _read_in(table: Table, zone: str) -> Table:
    """Return a table that was read in UTC, read again in a zone."""
    options = replace(table.options, timezone=zone, dates=table.options.dates or table.time_format.order)
    if not table.periods:
        return replace(table, options=options)
    rows = [replace(row, cells=dict(row.cells)) for row in table.rows]
    is_series = table.kind in (PROFILES.name, TARIFFS.name)
    periods = read_periods(table.name, rows, options, once_a_player=is_series, are_ends=_has_ends(table))
    return replace(table, rows=rows, periods=periods, options=options).packed()


def _moved(table: Table, zone: str) -> Table:
    """Return a table of one zone with the same instants on the clock of another."""
    if table.options.timezone == zone:
        return table
    table, options = with_times(table, counted_length(table)), replace(table.options, timezone=zone)
    times, clock = {cell: each for cell, each in times_of(table).items() if each.has_date}, options.zone()
    moved = {cell: each._replace(start=each.start.astimezone(clock)) for cell, each in times.items()}
    table = replace(table, periods={**table.periods, **moved}, options=options)
    if all(each.start.utcoffset() == times[cell].start.utcoffset() for cell, each in moved.items()):
        return table
    rows = [
        _undated(row, row.cells["period"]) if row.cells.get("period") in moved else row for row in table.rows
    ]
    note = f"Dates and hours are those of {zone}, the zone of the first layout. --timezone gives another."
    return replace(table, rows=rows, notes=(*table.notes, note)).packed()


def _has_ends(table: Table) -> bool:
    return unit_and_mark(table.units.get("period", ""))[1] == END


def has_marks(table: Table) -> bool:
    """Whether a table has ends or running totals."""
    return any(unit_and_mark(unit)[1] for unit in table.units.values())


def _numbers(table: Table) -> dict[str, int]:
    """Return the number of each period that is written as a number or a label."""
    cells = {row.cells.get("period", "") for row in table.first_rows("period")}
    labels = {cell: each.number for cell, each in table.periods.items() if isinstance(each, PeriodLabel)}
    return {cell: int(cell) for cell in cells if cell.isdecimal() and len(cell) < 5} | labels


def counted_length(table: Table, stated: int | None = None) -> int | None:
    """Return the length of numbered periods, as labels, the header, the setting or a whole day's count tell it."""
    numbers = set(_numbers(table).values())
    if not numbers:
        return None
    labelled = next((each.minutes for each in table.periods.values() if isinstance(each, PeriodLabel)), None)
    is_hourly = column_key(table.columns["period"]) == "hour" or (_has_ends(table) and max(numbers) <= 25)
    return labelled or (HOUR if is_hourly else stated or DAY_LENGTHS.get(max(numbers) + (0 in numbers)))


def with_times(table: Table, length: int | None) -> Table:
    """Return the table with times in place of the numbers of a day's periods, which count from midnight."""
    if length is None or ("sessiondate" not in table.columns and table.kind != TARIFFS.name):
        return table
    numbers, zone, retimed = _numbers(table), table.options.zone(), _Retimed(table)
    first = 0 if 0 in numbers.values() else 1
    last: dict[str | None, int] = defaultdict(int)
    for row in table.first_rows("sessiondate", "period"):
        day = row.cells.get("sessiondate")
        last[day] = max(last[day], numbers.get(row.cells.get("period", ""), 0) - first)

    def timed(row: Row) -> Row:
        number, day = numbers.get(row.cells.get("period", "")), row.cells.get("sessiondate")
        try:
            midnight = datetime.combine(
                date.fromisoformat(day) if day else UNDATED, time(), zone if day else UTC
            )
        except ValueError:
            return row
        if number is None or (day is None and table.kind != TARIFFS.name):
            return row
        passed = (number - first) * length
        minute = minute_of(midnight) + passed
        # A short day whose numbers run as far as any other's has skipped those of the missing hour.
        if minute_of(midnight) + last[day] * length >= minute_of(midnight + timedelta(days=1)):
            minute = minute_of(midnight + timedelta(minutes=passed))
        return retimed.row(row, PeriodTime(midnight, bool(day), None), minute, length)

    return retimed.table(list(map(timed, table.rows)), _without(table.units, "period"))


def _without(units: dict[str, str], key: str) -> dict[str, str]:
    return {each: unit for each, unit in units.items() if each != key}


def with_starts(table: Table, stated: int | None) -> Table:
    """Return a table whose times are the ends of periods with their starts in their place."""
    times, retimed = times_of(table), _Retimed(table)
    if not _has_ends(table) or not times:
        return table
    spaced = lengths_by_player(table, backwards=True)
    shortest = min((each for own in spaced.values() for each in own.values()), default=stated)

    def started(row: Row) -> Row:
        if (end := times.get(row.cells.get("period", ""))) is None:
            return row
        minute = minute_of(end.start)
        if (length := spaced[_whose(table, row)].get(minute, shortest)) is None:
            problem = (
                "These times are the ends of periods, but their spacing does not tell the periods' length."
            )
            raise ReadError(problem, "Give it with --set periodMinutes=15.", table.name, row.line)
        return retimed.row(row, end, _earlier(end.start, length, length), length)

    return retimed.table(list(map(started, table.rows)), _without(table.units, "period"))


def with_differences(table: Table) -> Table:
    """Return a table of running totals with the energy of each period in their place."""
    split = {key: unit_and_mark(table.units.get(key, "")) for key in ENERGIES}
    totals = [key for key, (_, mark) in split.items() if mark == TOTAL]
    if not totals or table.kind != PROFILES.name:
        return table
    every, rows = _series(table)
    for series in every:
        plain = {
            at: {key: cell for key, cell in row.cells.items() if key not in totals}
            for at, row in series.items()
        }
        for key in totals:
            figures = [(at, _figure(table, row, key)) for at, row in series.items() if key in row.cells]
            for (earlier, old), (later, new) in pairwise(figures):
                if new < old:
                    problem = (
                        f"The total of {key} falls from {old:f} on line {series[earlier].line} to {new:f}."
                    )
                    mend = "Delete the row if the meter dropped out. A new meter needs a file of its own."
                    raise ReadError(problem, mend, table.name, series[later].line)
                plain[later if _has_ends(table) else earlier][key] = table.cell(new - old)
        rows += [
            replace(series[at], cells=cells)
            for at, cells in plain.items()
            if not cells.keys().isdisjoint(totals)
        ]
    if not rows:
        problem = "A running total needs two figures to give an energy."
        raise ReadError(problem, "Give more rows.", table.name, table.header_line)
    units = table.units | {key: split[key][0] for key in totals}
    note = f"Where the totals of {table.label} have a gap, all its energy counts in the period beside it."
    table = replace(table, notes=(*table.notes, note)) if _has_gaps(table, rows) else table
    return _Retimed(replace(table, is_described=True)).table(
        rows, {key: unit for key, unit in units.items() if unit}
    )


def _has_gaps(table: Table, differences: Sequence[Row]) -> bool:
    """Whether a table of totals lacks a time, or a figure other than each player's last."""
    if len(differences) < len(table.rows) - len(table.first_rows("player")):
        return True
    spaced = lengths_by_player(table).values()
    return any(later - at > 1.5 * own[at] for own in spaced for at, later in pairwise(sorted(own)))


def _figure(table: Table, row: Row, key: str) -> Decimal:
    digits = table.number(row.cells[key])
    if digits is None or (digits[0] == "-" and key in ENERGIES):
        problem = f"This row has {quoted(row.cells[key])} as its {table.columns[key]}."
        mend = "Give a number that is not negative." if key in ENERGIES else "Give a number."
        raise ReadError(problem, mend, table.name, row.line)
    return Decimal(digits)


def in_one_length(tables: Sequence[Table], stated: int | None) -> tuple[list[Table], int | None]:
    """Sum readings to the stated length, or else to the longest. Return the tables, and that length if known."""
    own = [_lengths_in(table, stated) for table in tables]
    every = sorted(set[int]().union(*own))
    length = stated or (math.lcm(*every) if every else None)
    if length is None or set(every) <= {length}:
        return list(tables), length
    note = (
        f"Readings of {words.listing([str(each) for each in every if each < length])} minutes are summed "
        f"to periods of {length} minutes."
    )
    found = [
        _summed(replace(table, notes=(*table.notes, note)), length)
        if its and max(its) <= length and min(its) < length
        else table
        for table, its in zip(tables, own, strict=True)
    ]
    return found, length


def _lengths_in(table: Table, stated: int | None) -> set[int]:
    """Return the lengths that a table writes, or else those that its spacing tells, up to the stated one."""
    written = {each.minutes for each in times_of(table).values() if each.minutes}
    spaced = () if written else lengths_by_player(table).values()
    return written or {min(each, stated or each) for own in spaced for each in set(own.values())}


def _summed(table: Table, length: int) -> Table:
    times, retimed, agreeing = times_of(table), _Retimed(table), agreeing_keys(table) - {"sessiondate"}
    every, rows = _series(table)
    spaced, partial = lengths_by_player(table), []
    for series in every:
        periods: dict[int, list[tuple[Row, int]]] = defaultdict(list)
        for minute, row in series.items():
            if (at := times.get(row.cells["period"])) is None:
                rows.append(row)
                continue
            own = at.minutes or min(spaced[row.cells.get("player")].get(minute, length), length)
            passed = minute_of_day(at.start) % length
            if passed + own > length:
                problem = f"This reading of {own} minutes does not lie within one period of {length} minutes."
                mend = "Correct its time, or give the readings' length with --set periodMinutes."
                raise ReadError(problem, mend, table.name, row.line)
            periods[_earlier(at.start, passed, length)].append((row, own))
        for minute, parts in periods.items():
            first = parts[0][0]
            merged = retimed.row(first, times[first.cells["period"]], minute, length)
            for row, _ in parts[1:]:
                others = {key: cell for key, cell in row.cells.items() if key not in _SUMMED}
                join_cells(table, merged, row, others, agreeing)
            merged.cells.update(_sums(table, parts, length))
            rows.append(merged)
            if sum(own for _, own in parts) < length - (HOUR if length == DAY else 0):
                partial.append(merged)
    summed = retimed.table(rows, table.units)
    if not partial:
        return summed
    problem = f"The readings for {quoted(partial[0].cells['period'])} cover only a part of that period."
    if len(partial) > 1:
        problem += f" That is so for {len(partial)} periods in all."
    warning = ReadError(problem, "The bill leaves the rest out.", table.name, partial[0].line)
    return replace(summed, warnings=(*table.warnings, warning))


def _sums(table: Table, parts: Sequence[tuple[Row, int]], length: int) -> dict[str, str]:
    """Return the energies and prices of one period from its parts. Power and prices are weighted by time."""
    found = {}
    for key in (*ENERGIES, *PRICES):
        figures = [(_figure(table, row, key), own) for row, own in parts if key in row.cells]
        if not figures:
            continue
        if len(figures) < len(parts) and key in ("load", "generation", "buyprice"):
            line = next(row.line for row, _ in parts if key not in row.cells)
            raise ReadError(f"This row has no {table.columns[key]}.", "Fill it in.", table.name, line)
        is_power = _POWER.fullmatch(parts[0][0].cells.get("unit") or table.energy_unit(key) or "")
        if key in PRICES or is_power:
            minutes = sum(own for _, own in figures) if key in PRICES else length
            found[key] = table.cell(sum((figure * own for figure, own in figures), Decimal(0)) / minutes)
        else:
            found[key] = table.cell(sum((figure for figure, _ in figures), Decimal(0)))
    return found
