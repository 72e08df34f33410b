"""Warns of readings that are legal but surely not meant: gaps, ends taken for starts, and running totals."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

from ...common import words
from ...records.faults import WARNING, Fault
from ..documents import PeriodLabel, PeriodTime, Row, Table
from ..excerpts import quoted
from ..table_kinds import ENERGIES
from ..tables.headers import column_option
from ..tables.period_cells import DAY, minute_of, minute_of_day
from .timetable import PLACING

_SURE_RISES = 5
"""A load that rises this often and never falls is taken for a running total."""
_FEWEST_RISES, _MANY_PERIODS = 3, 24
"""Over this many periods fewer rises are enough, and generation counts too, which may well rise for a morning."""
_SLIGHT, _RISES_A_FALL = 1.01, 5
"""A total may fall where its meter drops out, if it has so many rises by less than this factor for each fall."""
_LAST_MIDNIGHT = re.compile(r"(?:^|[ T])24:00")
_ADD_READINGS = "Add the missing readings, with 0 if nothing was used."

_found: WeakKeyDictionary[Table, list[Fault]] = WeakKeyDictionary()
"""The warnings of each table, which is merged once for each of its dates."""


class _Time(NamedTuple):
    """When a reading was taken, in a form that sorts. `period` is its number, or the minute of its start."""

    date: str
    session: float
    period: float


Written = tuple[str, ...]
"""The cells that give a row's session and period."""


def reading_warnings(table: Table, profiles: Sequence[Table]) -> list[Fault]:
    """Return the warnings for one of a run's tables of profiles.

    Gaps are sought in all the tables that write their periods alike, and are reported with the first.
    """
    if table not in _found:
        alike = [each for each in profiles if _form(each) == _form(table)]
        gaps = _gaps(alike) if alike[0] is table else ()
        _found[table] = [*gaps, *_ends(table), *_running_totals(table)]
    return _found[table]


def _form(table: Table) -> object:
    meaning = next(iter(table.periods.values()), None)
    if isinstance(meaning, PeriodTime) and meaning.has_date:
        return "session" in table.columns
    return isinstance(meaning, PeriodTime), [key in table.columns for key in PLACING]


def _written(row: Row) -> Written:
    return tuple(row.cells.get(key, "") for key in PLACING)


def _times(table: Table) -> dict[Written, _Time]:
    """Return the time of each period that the table names well."""
    found = {}
    for row in table.first_rows(*PLACING):
        cell = row.cells.get("period", "")
        meaning, period = table.periods.get(cell), _number(table, cell)
        day = row.cells.get("sessiondate", "")
        if isinstance(meaning, PeriodTime):
            period, day = minute_of(meaning.start), "" if meaning.has_date else day
        elif isinstance(meaning, PeriodLabel):
            period = meaning.number
        if period is not None:
            session = _number(table, row.cells.get("session", "")) or 0
            found[_written(row)] = _Time(day, session, period)
    return found


def _number(table: Table, cell: str) -> float | None:
    digits = table.number(cell)
    return None if digits is None else float(digits)


def _players(table: Table) -> list[str]:
    return [row.cells["player"] for row in table.first_rows("player", "area") if "player" in row.cells]


def _gaps(tables: Sequence[Table]) -> Iterator[Fault]:
    """Warn once if all players lack some periods, and once if some lack periods that others have."""
    first_rows: dict[_Time, tuple[Table, Row]] = {}
    for table in tables:
        times = _times(table)
        for row in table.first_rows(*PLACING):
            if time := times.get(_written(row)):
                first_rows.setdefault(time, (table, row))
    yield from _gaps_of_all(first_rows)
    read = {name: bytearray(len(first_rows)) for table in tables for name in _players(table)}
    if sum(len(table.rows) for table in tables) >= len(read) * len(first_rows):
        return
    ordered = sorted(first_rows)
    places = {time: place for place, time in enumerate(ordered)}
    for table in tables:
        times = _times(table)
        for (name,), written in zip(table.cells("player"), table.cells(*PLACING), strict=True):
            if name and (time := times.get(written)):
                read[name][places[time]] = True
    lacking = [name for name, has in read.items() if not all(has)]
    if not lacking:
        return
    table, row = first_rows[ordered[read[lacking[0]].index(False)]]
    problem = (
        f"{lacking[0]} has no reading for the period {_when(row)}, which others have, "
        "so its bill leaves that period out."
    )
    if (count := sum(read[name].count(False) for name in lacking)) > 1:
        problem += f" In all, {count} readings of {words.listing(lacking, most=5)} are missing."
    own = (
        table
        if lacking[0] in _players(table)
        else next(each for each in tables if lacking[0] in _players(each))
    )
    yield Fault(
        "MissingValue",
        problem,
        _ADD_READINGS,
        WARNING,
        file=own.name,
        line=row.line if own is table else None,
    )


def _gaps_of_all(first_rows: dict[_Time, tuple[Table, Row]]) -> Iterator[Fault]:
    pairs = [(a, b) for a, b in pairwise(sorted(first_rows)) if (a.date, a.session) == (b.date, b.session)]
    if not pairs:
        return
    table, row = first_rows[pairs[0][0]]
    meaning, step = table.periods.get(row.cells["period"]), 1.0
    if isinstance(meaning, PeriodTime):
        step = meaning.minutes or min(b.period - a.period for a, b in pairs)
    missing = {
        a: round((b.period - a.period) / step) - 1 for a, b in pairs if b.period - a.period > 1.5 * step
    }
    # Times of day may run on past midnight, and then the longest gap is only the rest of the day.
    is_clock = isinstance(meaning, PeriodTime) and not meaning.has_date
    if is_clock and missing and pairs[0][0].period + DAY - pairs[-1][1].period <= step:
        del missing[max(missing, key=missing.__getitem__)]
    if missing:
        table, row = first_rows[first := min(missing)]
        problem = (
            f"Nobody has a reading for the {words.counted(missing[first], 'period')} after {_when(row)}."
        )
        if len(missing) > 1:
            problem += f" In all, {sum(missing.values())} periods are missing, in {len(missing)} gaps."
        yield Fault("MissingValue", problem, _ADD_READINGS, WARNING, file=table.name, line=row.line)


def _when(row: Row) -> str:
    day, period = row.cells.get("sessiondate", ""), row.cells["period"]
    of_session = f" of session {row.cells['session']}" if "session" in row.cells else ""
    return quoted(period if period.startswith(day) else f"{day} {period}") + of_session


def _ends(table: Table) -> Iterator[Fault]:
    """Warn if the times seem to be the ends of periods: one is 24:00, or they fill days from the second period on."""
    times = {
        cell: each
        for cell, each in table.periods.items()
        if isinstance(each, PeriodTime) and not each.minutes
    }
    starts = sorted((each.start for each in times.values()), key=minute_of)
    if len(starts) < 2 or table.is_described:
        return
    step = minute_of(starts[1]) - minute_of(starts[0])
    is_shifted = (minute_of_day(starts[0]), minute_of_day(starts[-1])) == (step, 0) and len(
        starts
    ) * step >= DAY - 60
    if is_shifted or any(_LAST_MIDNIGHT.search(cell) for cell in times):
        problem = "These times run up to midnight, like the ends of periods, but each is read as its period's start."
        mend = f"If they are ends, give {column_option(table.columns['period'], 'period (end)')}."
        yield Fault("Table", problem, mend, WARNING, file=table.name, line=table.header_line)


def _running_totals(table: Table) -> Iterator[Fault]:
    """Warn once if some players' energies keep rising."""
    times = {} if table.is_described else _times(table)
    is_long = len(times) >= _MANY_PERIODS
    keys = [key for key in (ENERGIES if is_long else ["load", "import"]) if key in table.columns and times]
    least = _FEWEST_RISES if is_long else _SURE_RISES
    rising = {key: names for key in keys if (names := _rising(table, key, times, least))}
    if rising:
        whose = " and the ".join(f"{key} of {words.listing(names, most=5)}" for key, names in rising.items())
        problem = (
            f"The figures for the {whose} only rise, or nearly so, like a meter's running total. "
            "Each figure is billed as the energy of one period."
        )
        options = [column_option(table.columns[key], f"{key} (total)") for key in rising]
        mend = f"If they are totals, give {' '.join(options)}."
        yield Fault("Table", problem, mend, WARNING, file=table.name, line=table.header_line)


def _rising(table: Table, key: str, times: dict[Written, _Time], least: int) -> list[str]:
    """Return the players whose figure rises at least so often, and hardly falls. Most drop out within a few rows."""
    slight, falls = Counter[str](), Counter[str]()
    rises = dict.fromkeys(_players(table), 0)
    last: dict[str, tuple[str, ...]] = {}
    for row in table.cells("player", key, *PLACING):
        name, cell = row[:2]
        if name not in rises or not cell:
            continue
        before, last[name] = last.get(name, row), row
        if before[1] == cell:
            continue
        then, now = times.get(before[2:]), times.get(row[2:])
        old, new = _number(table, before[1]), _number(table, cell)
        if then is None or now is None or old is None or new is None or old == new:
            continue
        if (new > old) == (now > then):
            rises[name] += 1
            slight[name] += max(old, new) < _SLIGHT * min(old, new)
            continue
        falls[name] += 1
        if (falls[name] - 2) * _RISES_A_FALL > slight[name]:
            del rises[name]
            if not rises:
                break
    return [
        name
        for name, count in rises.items()
        if count >= least and slight[name] >= _RISES_A_FALL * falls[name]
    ]
