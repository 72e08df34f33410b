"""Gives a session and a number to each period that the tables write as a time or a label.

Where the call says when its periods start, a time is looked up among them. Otherwise periods are numbered from
midnight, and all the tables together tell how long they are.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from itertools import pairwise
from typing import NamedTuple

from ...records.faults import Fault
from ...semantic.rdf.names import EMO, LMO, OM, XSD
from ...semantic.rdf.terms import Term, Triple, literal
from ..documents import UNDATED, PeriodLabel, PeriodTime, Row, Table
from ..tables.period_cells import DAY, DAY_LENGTHS, HOUR, minute_of
from .market_structure import MarketStructure
from .merged_graph import MergedGraph
from .units import Units

OFFERS = ("bids", "profiles")
"""The kinds of table whose rows are offers."""
PLACING = ("session", "sessiondate", "period")
"""The columns that say when a row holds."""
_USUAL_LENGTHS = (60, 30, 15, 5, 1)
_SHORTEST = 5


class SessionCells(NamedTuple):
    """A row's session and session_date."""

    number: str | None = None
    date: str | None = None


class UnplacedError(Exception):
    """Raised for a time that fits no period. `reason` is a clause that says why."""

    def __init__(self, reason: str, mend: str) -> None:
        self.reason, self.mend = reason, mend


class Slot(NamedTuple):
    """Where a time or a label belongs. `session` is set if the call's own instants told it."""

    cells: SessionCells
    number: int
    label: str
    start: datetime | None = None
    session: Term | None = None
    hour: int | None = None


def session_cells(row: Row) -> SessionCells:
    return SessionCells(row.cells.get("session"), row.cells.get("sessiondate"))


class Timetable:
    """The times and labels of all the tables of a run. `notes` says what was assumed about them."""

    def __init__(self, merged: MergedGraph, structure: MarketStructure, tables: Sequence[Table]) -> None:
        self._merged, self._graph, self._structure = merged, merged.graph, structure
        self.notes: list[str] = []
        self.column_faults: dict[Table, list[Fault]] = {}
        """The faults of each table's unknown columns. All the dates share these, as they do the timetable."""
        self._by_day = len(structure.sessions) > 1 or any(table.kind == "profiles" for table in tables)
        timed = sorted(
            (table for table in tables if table.periods), key=lambda table: table.kind == "profiles"
        )
        self._zone: tzinfo = timed[0].options.zone() if timed else UTC
        self._called = self._starts_in_call()
        self._is_open = all(map(structure.is_open, structure.sessions))
        written = dict.fromkeys(
            (
                table.kind in OFFERS,
                session_cells(row),
                cell := row.cells.get("period", ""),
                table.periods.get(cell),
            )
            for table in tables
            for row in (table.rows if merged.left_out else table.first_rows(*PLACING))
            if self.counts(table, row)
        )
        uses = [(offers, cells, meaning) for offers, cells, _, meaning in written]
        meanings = [meaning for _, _, meaning in uses if meaning]
        times = [(cells, meaning) for _, cells, meaning in uses if isinstance(meaning, PeriodTime)]
        self._is_dated = any(meaning.has_date for _, meaning in times)
        times = [(cells, meaning) for cells, meaning in times if meaning.has_date == self._is_dated]
        starts = _past_midnight([meaning.start for _, meaning in times], self._is_dated)
        self._shows_offsets = any(start.utcoffset() for start in starts.values())
        self._minutes, self._step = self._length(meanings, list(starts.values()), tables)
        self._slots: dict[tuple[SessionCells, int], Slot] = {}
        self._starts = starts
        if not self._called:
            self._number([(cells, starts[minute_of(meaning.start)]) for cells, meaning in times])
        self.days = {
            *(cells.date for _, cells, _ in uses),
            *(slot.cells.date for slot in self._slots.values()),
        } - {None}
        """The dates that the tables give, in cells of their own or in times."""
        self._vague = self._vague_sessions((cells, meaning) for offers, cells, meaning in uses if offers)

    def serving(self, merged: MergedGraph, structure: MarketStructure) -> Timetable:
        """Return this timetable for another merging of the same documents, without working it out again."""
        other = copy(self)
        other._merged, other._graph, other._structure = merged, merged.graph, structure
        other._settle(self._minutes)
        return other

    def slot(self, cells: SessionCells, meaning: PeriodLabel | PeriodTime) -> Slot:
        """Return where a row's time or label belongs, or raise `UnplacedError`."""
        if meaning.minutes and self._minutes and meaning.minutes != self._minutes and not self._called:
            problem = f"which is {meaning.minutes} minutes long, but the periods have {self._minutes}"
            raise UnplacedError(problem, "Give all periods one length, and check the setting periodMinutes.")
        if isinstance(meaning, PeriodLabel):
            return Slot(cells, meaning.number, meaning.text)
        if self._called:
            return self._slot_in_call(cells, meaning)
        if self._step is None:
            raise UnplacedError(
                "but neither the call nor evenly spaced times say when the periods start",
                "Give the periods' length with --set periodMinutes=15, or give their numbers.",
            )
        if meaning.has_date != self._is_dated:
            return self._slot_by_clock(cells, meaning)
        start = self._starts.get(minute_of(meaning.start), meaning.start)
        if (slot := self._slots.get((cells, minute_of(start)))) is None:
            problem = f"which is not the start of a period of {self._step} minutes"
            raise UnplacedError(problem, "Correct it, or give the length with --set periodMinutes.")
        return slot

    def date_of(self, table: Table, row: Row) -> str | None:
        """Return the date of a row's session, as a cell gives it or as its time does, if it has one."""
        cells = session_cells(row)
        if meaning := table.periods.get(row.cells.get("period", "")):
            try:
                return self.slot(cells, meaning).cells.date
            except UnplacedError:
                if isinstance(meaning, PeriodTime) and meaning.has_date:
                    return cells.date or meaning.start.date().isoformat()
        return cells.date

    def is_vague(self, cells: SessionCells) -> bool:
        """Whether a row of offers leaves out a cell that other rows need to tell their sessions apart."""
        return cells in self._vague

    def statements(self, slot: Slot, period: Term, session: Term) -> Iterator[Triple]:
        """Yield a period's label, and its instants unless the call describes the period."""
        if self._graph.value(period, OM.periodLabel) is None:
            yield period, OM.periodLabel, literal(slot.label)
            if slot.hour is not None:
                yield period, OM.localHour, literal(str(slot.hour), XSD.integer)
            if slot.start and self._structure.is_open(session):
                start = minute_of(slot.start)
                yield period, LMO.startInstant, _instant(start)
                if self._minutes:
                    yield period, LMO.endInstant, _instant(start + self._minutes)

    def counts(self, table: Table, row: Row) -> bool:
        """Whether a row counts. A refused player's times must not shape the others' periods."""
        left_out = self._merged.left_out
        if not left_out or self._merged.player_node(row.cells.get("player", "")) not in left_out:
            return True
        return table.kind != "profiles" and table.is_operators(row)

    def _starts_in_call(self) -> list[tuple[datetime, Term, int]]:
        """Return the start, the session and the number of each period whose start the call states."""
        graph, found = self._graph, []
        for session, period in graph.pairs(EMO.hasPeriod):
            start, numbered = graph.number(period, LMO.startInstant), graph.number(period, EMO.number)
            if start is not None and numbered is not None and 0 <= start < 10**14:
                found.append((datetime.fromtimestamp(int(start) // 1000, self._zone), session, int(numbered)))
        return found

    def _slot_in_call(self, cells: SessionCells, meaning: PeriodTime) -> Slot:
        def fits(start: datetime) -> bool:
            if meaning.has_date:
                return minute_of(start) == minute_of(meaning.start)
            return start.time() == meaning.start.time()

        found = [(session, numbered) for start, session, numbered in self._called if fits(start)]
        if cells.number is not None:
            found = [
                (each, at) for each, at in found if str(self._graph.number(each, EMO.number)) == cells.number
            ]
        if not found:
            first = min(self._called)[0].isoformat(" ", "minutes")
            mend = f"The call's first period starts at {first}. A time with no offset is in UTC, or in --timezone."
            raise UnplacedError("at which no period of the call starts", mend)
        if len(found) > 1:
            raise UnplacedError(
                "which fits more than one period of the call", "Give its date, offset or session."
            )
        session, numbered = found[0]
        return Slot(cells, numbered, self._label(meaning.start), session=session, hour=meaning.start.hour)

    def _slot_by_clock(self, cells: SessionCells, meaning: PeriodTime) -> Slot:
        """Find a time of day among the dated periods of the other rows."""
        found = {
            slot
            for slot in self._slots.values()
            if slot.start
            and slot.start.time() == meaning.start.time()
            and cells.number in (None, slot.cells.number)
        }
        if len({(slot.cells, slot.number) for slot in found}) != 1:
            raise UnplacedError("which has no date, though other periods have one", "Give it its date.")
        return found.pop()

    def _length(
        self,
        meanings: Sequence[PeriodLabel | PeriodTime],
        starts: Sequence[datetime],
        tables: Sequence[Table],
    ) -> tuple[int | None, int | None]:
        """Return the periods' length in minutes if it is known, and the step by which times are numbered.

        The length that the user or the call states comes first. The default of the market's class comes last.
        """
        structure = self._structure
        figure = self._graph.number(structure.main_type, OM.periodMinutes)
        own = int(figure) if figure and figure >= 1 else None
        clocks = {start.hour * HOUR + start.minute for start in starts}
        if self._called or structure.states("periodMinutes") or not self._is_open:
            minutes = step = own
        elif written := next((meaning.minutes for meaning in meanings if meaning.minutes), None):
            minutes = step = written
        elif len(clocks) == 1 and len({start.date() for start in starts}) == len(starts):
            step = next(each for each in (own, *_USUAL_LENGTHS) if each and min(clocks) % each == 0)
            minutes = own and step
            self.notes.append(
                f"One time alone tells no length, so it is numbered as a period of {step} minutes. "
                "The setting periodMinutes gives the length."
            )
        else:
            step = self._spacing(sorted(map(minute_of, starts)))
            minutes = step or own
        if minutes is None and not self._called:
            minutes = self._day_length(tables)
        self._settle(minutes)
        return minutes, step

    def _settle(self, minutes: int | None) -> None:
        if minutes and minutes != self._graph.number(self._structure.main_type, OM.periodMinutes):
            self._structure.settle(OM.periodMinutes, literal(str(minutes), XSD.positiveInteger))

    def _spacing(self, starts: Sequence[int]) -> int | None:
        """Return the longest length that fits all the starts, or None if they are not evenly spaced.

        Starts several hours apart are taken for hours with no offer between them, unless they fill a day.
        """
        gaps = {later - earlier for earlier, later in pairwise(starts)} - {0}
        step = math.gcd(DAY, *gaps)
        if step == DAY or (step < _SHORTEST and step not in gaps):
            return None
        if step > HOUR and len({start % DAY for start in starts}) * step < DAY:
            step = math.gcd(step, HOUR)
        if step not in gaps:
            self.notes.append(
                f"No two periods follow each other, so they are taken to be {step} minutes long. "
                "The setting periodMinutes gives another length."
            )
        return step

    def _day_length(self, tables: Sequence[Table]) -> int | None:
        """Return the length at which the numbered periods of the profiles make up one day, if they are in power."""
        profiles = [table for table in tables if table.kind == "profiles" and not table.periods]
        units = [unit for table in profiles for unit in table.units.values()]
        units += {
            row.cells["unit"] for table in profiles for row in table.first_rows("unit") if "unit" in row.cells
        }
        if not any(Units(self._merged.ontology.graph, "", "").power(unit) for unit in units):
            return None
        periods = {row.cells.get("period", "") for table in profiles for row in table.first_rows("period")}
        first = 0 if "0" in periods else 1
        minutes = DAY_LENGTHS.get(len(periods))
        if minutes is None or periods != {str(first + count) for count in range(len(periods))}:
            return None
        self.notes.append(
            f"The {len(periods)} periods of the profiles are taken to be one day, of {minutes} minutes each. "
            "The setting periodMinutes gives another length."
        )
        return minutes

    def _number(self, times: Sequence[tuple[SessionCells, datetime]]) -> None:
        """Number the times. Rows that name no session take the slots of rows that do, where that is clear."""
        groups: dict[SessionCells, dict[int, datetime]] = {}
        for cells, start in times:
            groups.setdefault(cells, {}).setdefault(minute_of(start), start)
        unnamed = groups.pop(SessionCells(), {})
        for cells, starts in groups.items():
            self._number_group(cells, starts)
        named: dict[int, list[Slot]] = {}
        for (_, minute), slot in self._slots.items():
            named.setdefault(minute, []).append(slot)
        self._number_group(SessionCells(), unnamed)
        self._slots |= {(SessionCells(), at): named[at][0] for at in unnamed if len(named.get(at, ())) == 1}

    def _number_group(self, cells: SessionCells, starts: dict[int, datetime]) -> None:
        """Times within 24 hours are one session. Times over a longer span, and profiles, are a session a day."""
        if not starts or self._step is None:
            return
        ordered = sorted(starts)
        is_one = (
            bool(cells.date) or not self._is_dated or not (self._by_day or ordered[-1] - ordered[0] >= DAY)
        )
        day, of_day, midnight, phase = date.min, cells, 0, 0
        for minute in ordered:
            start = starts[minute]
            if day == date.min or (start.date() > day and not is_one):
                day = start.date()
                of_day = SessionCells(
                    cells.number, cells.date or (day.isoformat() if self._is_dated else None)
                )
                midnight = minute_of(datetime.combine(day, time(), start.tzinfo))
                # Hours may start at half past, as Indian ones do in UTC. A call's periods start at midnight.
                phase = (minute - midnight) % self._step if self._is_open else 0
            if (minute - midnight) % self._step == phase:
                number = (minute - midnight) // self._step + 1
                slot = Slot(
                    of_day,
                    number,
                    self._label(start),
                    start if self._is_dated else None,
                    hour=start.hour,
                )
                self._slots[cells, minute] = slot

    def _label(self, start: datetime) -> str:
        written = start.isoformat(" ", "minutes")
        written = written if self._shows_offsets else written.removesuffix("+00:00")
        return written if start.year > UNDATED.year else written[len("1970-01-01 ") :]

    def _vague_sessions(
        self, uses: Iterable[tuple[SessionCells, PeriodLabel | PeriodTime | None]]
    ) -> set[SessionCells]:
        if self._structure.has_call:
            return set()
        named = set()
        for cells, meaning in uses:
            start = self._starts.get(minute_of(meaning.start)) if isinstance(meaning, PeriodTime) else None
            slot = self._slots.get((cells, minute_of(start))) if start else None
            named.add(slot.cells if slot else cells)

        def fuller(cells: SessionCells) -> set[SessionCells]:
            alike = (
                other
                for other in named
                if cells.number in (None, other.number) and cells.date in (None, other.date)
            )
            return set(alike) - {cells}

        return {cells for cells in named if None in cells and len(fuller(cells)) > 1}


def _instant(minute: int) -> Term:
    return literal(str(minute * 60_000), XSD.unsignedLong)


def _past_midnight(starts: Sequence[datetime], is_dated: bool) -> dict[int, datetime]:
    """Return each start by its minute. Times of day that run on past midnight, as 23:45 then 00:00, gain a day."""
    found: dict[int, datetime] = {}
    for start in starts:
        found.setdefault(minute_of(start), start)
    minutes = list(found)
    gaps = [later - earlier for earlier, later in pairwise(minutes)]
    falls = [index for index, gap in enumerate(gaps) if gap < 0]
    if not is_dated and len(falls) == 1 and minutes[-1] < minutes[0] and gaps[falls[0]] + DAY <= HOUR:
        for minute in minutes[falls[0] + 1 :]:
            found[minute] += timedelta(days=1)
    return found
