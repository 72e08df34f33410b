"""Makes a month's bills by running the engine over the stored readings and the cleared sessions, in order.

The run is made in parts: one for each called session, whose trades stand, and one for the dates between two such
sessions. Each part hands its ledgers to the next.
"""

from __future__ import annotations

import contextlib
import json
import pickle
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import NamedTuple

from ...common import cache, words
from ...common.errors import WriteError
from ...common.files import write_whole
from ...core.running.history import Sequel
from ...core.running.parts import RunPart, ledgers_of
from ...core.running.pipeline import Job
from ...core.running.preparation import prepare
from ...inputs.accepted_posts import meaning_of
from ...inputs.documents import Table
from ...inputs.read_options import ReadOptions
from ...inputs.table_kinds import TARIFFS
from ...outputs.result_json import read_result
from ...outputs.summaries import summary
from ...outputs.validation_report import fault_lines
from ...records.options import Source
from ...records.results import SessionResult
from ...semantic.rdf.terms import text
from . import readings
from .community import community_files, community_job
from .database import Database
from .records import MARKET, OPERATOR, Community, Gate, Upload
from .repository import Repository, knowledge_digest
from .stored_session import WORKSPACE, SessionAddress, StoredSession, cleared_posts
from .uploads import Uploads, covering

_OF_READINGS = ("buyPrice", "sellPrice", "netting")
"""The settings that belong to the readings, and so are the community's even in a called session."""


class Billed(NamedTuple):
    """The ledgers after some sessions, those sessions without their orders, and the warnings on their input."""

    ledgers: str | None
    sessions: Sequence[SessionResult] = ()
    warnings: Sequence[str] = ()


@dataclass
class _Part:
    """A called session, or else some dates that follow each other, with their readings."""

    gate: Gate | None
    dates: list[str] = field(default_factory=list)
    rows: readings.Rows = field(default_factory=dict)

    def add(self, date: str, rows: readings.Rows) -> None:
        self.dates.append(date)
        for table, own in rows.items():
            self.rows.setdefault(table, []).extend(own)

    def tables(self) -> list[Table]:
        return [readings.with_rows(table, rows) for table, rows in self.rows.items()]


class Billing:
    """The bills of a data folder as it is now. With `before`, they end before that session."""

    def __init__(
        self, address: SessionAddress, before: Gate | None = None, has_readings: bool = True
    ) -> None:
        self._address, self._before = address, before
        self.repository = Repository(Database(address.folder))
        self._stored = Uploads(self.repository.database)
        self.community = self._stored.community() or Community({}, {}, [])
        self.uploads = self._stored.standing() if has_readings else []
        self._gates = self.repository.gates()
        self._first_days: dict[int, list[Table]] = {}
        zones = (self.community.options.get("timezone"), *(each.coverage.zone for each in self.uploads))
        self.zone: str | None = next(filter(None, zones), None)

    @cached_property
    def _job(self) -> Job:
        return community_job(self._address, self.community)

    @property
    def reading(self) -> ReadOptions:
        return self._job.reading

    @property
    def minutes(self) -> int | None:
        stated = self._job.setting_catalog.overrides.get("periodMinutes")
        return int(text(stated)) if stated else None

    def months(self) -> list[str]:
        """Return the months that have readings or a cleared session, in order."""
        called = {each.date[:7] for each in self._gates if each.date and each.cleared}
        return sorted(called.union(*(each.coverage.months() for each in self.uploads)))

    def month(self, wanted: str) -> Billed:
        """Return a month's sessions. The earlier months are run first, for their ledgers."""
        months, billed = self.months(), Billed(None)
        if wanted not in months:
            return billed
        for month, following in zip(months, [*months[1:], None], strict=True):
            billed = self._month(month, billed.ledgers, following and f"{following}-01")
            if month == wanted:
                break
        return billed

    def uncleared_in(self, month: str) -> list[Gate]:
        return [each for each in self._gates if (each.date or "")[:7] == month and not each.cleared]

    def part_of_session(self, players: frozenset[str]) -> RunPart:
        """Return the place of the session `before` in the run. Its `players` go on if another session is called."""
        assert self._before is not None
        date, ledgers = self._before.date, None
        months = [*(each for each in self.months() if each < date[:7]), date[:7]] if date else [""]
        for month, following in zip(
            months, [*(f"{each}-01" for each in months[1:]), date or ""], strict=True
        ):
            ledgers = self._month(month, ledgers, following).ledgers
        later = self._later(self._before)
        return RunPart(ledgers, later and Sequel(later.date, players))

    def standing_tables(self, month: str = "") -> dict[Table, Upload]:
        """Return the readings that stand, in one month or in all, each table with its upload.

        They are in the order of their members' names, so that the order of uploading decides no tie.
        """
        tables, sources = [], []
        for upload in covering(self.uploads, month):
            for table in self._plain_tables(upload):
                rows = [row for row in table.rows if readings.date_of(table, row).startswith(month)]
                tables.append(readings.with_rows(table, rows))
                sources.append(upload)
        found = {
            table: upload
            for table, upload in zip(readings.latest(tables), sources, strict=True)
            if table.rows
        }
        return {table: found[table] for table in sorted(found, key=_first_name)}

    def _plain_tables(self, upload: Upload) -> list[Table]:
        options = replace(self.reading, timezone=self.zone)
        return readings.plain_tables(self._stored.file(upload), options, self.minutes)

    def _later(self, gate: Gate) -> Gate | None:
        following = self._gates[[each.id for each in self._gates].index(gate.id) + 1 :]
        return next((each for each in following if bool(each.date) == bool(gate.date)), None)

    def _month(self, month: str, ledgers: str | None, following: str | None) -> Billed:
        """Run a month's parts. `following` is the date of what comes after them, if anything does."""
        gates = [each for each in self._gates if (each.date or "")[:7] == month]
        uploads = covering(self.uploads, month) if month else []

        def run() -> Billed:
            parts, found = list(self._parts(month, gates)), [Billed(ledgers)]
            for index, part in enumerate(parts, 1):
                date = parts[index].dates[0] if index < len(parts) else following
                sequel = None if date is None else Sequel(date or None, self._members_after(part.dates[-1]))
                found.append(self._run(part, RunPart(found[-1].ledgers, sequel, frozenset(part.dates))))
            sessions = [session for each in found for session in each.sessions]
            warnings = dict.fromkeys(warning for each in found for warning in each.warnings)
            return Billed(found[-1].ledgers, sessions, list(warnings))

        is_cut = self._before is not None and (self._before.date or "")[:7] == month
        members = [(name, upload.arrived) for name, upload in self._first_uploads.items()]
        later = sorted(self._members_after(f"{month}-99")), gates and self._later(gates[-1]) is None
        inputs = (ledgers, following, gates, uploads, members, later, self._before if is_cut else None)
        return self._remembered(f"month-{month}{'-part' if is_cut else ''}", inputs, run)

    def _parts(self, month: str, gates: Sequence[Gate]) -> Iterator[_Part]:
        """Yield a month's parts. Readings wait for their session to be cleared. Those in none follow the day's."""
        dates = readings.by_date(self.standing_tables(month)) if month and self.uploads else {}
        end = self._before and (self._before.date or "", self._before.number)
        uncalled = _Part(None)
        for date in sorted({*dates, *(each.date or "" for each in gates)}):
            rows = dates.get(date, {})
            for gate in (each for each in gates if (each.date or "") == date):
                own, rows = self._periods(gate).divide(rows) if rows else ({}, {})
                if gate.cleared and (end is None or (date, gate.number) < end):
                    yield from [uncalled] if uncalled.dates else []
                    yield _Part(gate, [date], own)
                    uncalled = _Part(None)
            if rows and (end is None or date < end[0]):
                uncalled.add(date, rows)
        yield from [uncalled] if uncalled.dates else []

    def _periods(self, gate: Gate) -> readings.CalledPeriods:
        return readings.CalledPeriods(self.repository.definition(gate.id))

    def _members_after(self, date: str) -> frozenset[str]:
        spans = (each.coverage.members.items() for each in self.uploads)
        return frozenset(name for span in spans for name, last in span if last > date)

    @cached_property
    def _first_uploads(self) -> dict[str, Upload]:
        return {name: each for each in reversed(self.uploads) for name in each.coverage.members}

    def _absent_members(self, part: _Part) -> Iterator[Table]:
        """Yield a day of each member that has no reading in a part, since `run` gives each date all the players."""
        absent = self._first_uploads.keys() - readings.members(
            row for own in part.rows.values() for row in own
        )
        for name in sorted(absent):
            upload = self._first_uploads[name]
            if upload.id not in self._first_days:
                self._first_days[upload.id] = list(map(readings.first_days, self._plain_tables(upload)))
            for table in self._first_days[upload.id]:
                rows = [row for row in table.rows if row.cells.get("player") == name]
                if rows and readings.date_of(table, rows[0]) not in part.dates:
                    yield readings.with_rows(table, rows)

    def _run(self, part: _Part, place: RunPart) -> Billed:
        tables = sorted([*part.tables(), *(() if part.gate else self._absent_members(part))], key=_first_name)
        inputs = (
            place.surroundings(),
            part.dates,
            meaning_of(tables, ReadOptions()),
            [t.name for t in tables],
        )
        if part.gate is None:
            job = partial(community_job, self._address, self.community, tables)
            return self._remembered(f"dates-{part.dates[0]}", inputs, lambda: self._billed(job(), place))
        has_later = self._later(part.gate) is not None
        run = partial(self._settle_session, part.gate, tables, place, has_later)
        return self._remembered(f"session-{part.gate.id}", (*inputs, part.gate, has_later), run)

    def _settle_session(self, gate: Gate, tables: Sequence[Table], place: RunPart, has_later: bool) -> Billed:
        """Settle a cleared session again, with readings that make no bids and that replace its market's own."""
        stored, periods = StoredSession(self._address._replace(session=gate.id)), self._periods(gate)
        market = stored.market_in(self.repository.cleared_under(gate.id)[2])
        read = {
            (row.cells.get("player"), periods.number_of(each, row)) for each in tables for row in each.rows
        }
        files = [Source(MARKET, market.written(market.without_readings(read)))]
        files += cleared_posts(self.repository, gate.id)
        options = stored.options
        if tables:
            tariffs = (each for each in community_files(self.community) if each.kinds() == [TARIFFS.name])
            chosen = self._job.setting_catalog.overrides
            settings = {name: text(chosen[name]) for name in _OF_READINGS if name in chosen}
            settings |= {"periodMinutes": str(periods.minutes)} if periods.minutes else {}
            files, options = [*files, *tariffs], replace(options, settings=settings)
        settled_only = [replace(each, makes_bids=False, options=stored.reading) for each in tables]
        job = prepare(files, options, settled_only, workspace=WORKSPACE)
        sequel = place.sequel
        if sequel and has_later:
            sequel = Sequel(sequel.date, sequel.players.union(market.players))
        (kept,) = read_result(self.repository.view(gate.id, OPERATOR, "json")).sessions
        return self._billed(job, RunPart(place.ledgers, sequel, kept=kept))

    def _billed(self, job: Job, place: RunPart) -> Billed:
        result, history = replace(job, part=place).run_part()
        sessions = [replace(summary(each), firings=(), charges=each.charges) for each in result.sessions]
        return Billed(ledgers_of(history), sessions, fault_lines(result.report).splitlines())

    def _remembered(self, name: str, inputs: object, run: Callable[[], Billed]) -> Billed:
        """Return what `run` gave the last time under this name, if all its inputs are the same, or else run it.

        The files only save time. They lie in the data folder, since they hold members' bills.
        """
        if not self._address.shortcuts:
            return run()
        community, file = self.community, self._address.folder / "bills" / name
        common = (
            cache.release(),
            knowledge_digest(community.knowledge),
            community.options,
            community.files,
        )
        key = cache.digest(json.dumps([*common, self.zone, inputs])).encode()
        with contextlib.suppress(Exception), file.open("rb") as stream:
            if stream.read(len(key)) == key:
                return Billed(*pickle.load(stream))
        billed = run()
        with contextlib.suppress(OSError, WriteError):
            file.parent.mkdir(mode=0o700, exist_ok=True)
            write_whole(file, key + pickle.dumps(tuple(billed)), durable=False)
        return billed


def _first_name(table: Table) -> list[str | int]:
    return words.natural_order(table.rows[0].cells.get("player", "").casefold())


def keep_current(address: SessionAddress) -> None:
    """Run all the months, so that the next request, or the next clearing, finds them ready."""
    billing = Billing(address)
    for month in billing.months()[-1:]:
        billing.month(month)
