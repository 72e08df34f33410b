"""The code that all kinds of table share to become triples.

A bad value is stored as text, so that the shapes refuse it.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property, lru_cache, partial
from typing import NamedTuple

from ...common import words
from ...records.faults import VIOLATION, WARNING, Fault
from ...semantic.rdf import numbers
from ...semantic.rdf.names import EMO, LMO, OM, RDF, XSD
from ...semantic.rdf.retyping import retyped
from ...semantic.rdf.terms import Term, Triple, internal_iri, literal, text
from ...semantic.shacl.literals import has_datatype
from ..documents import PeriodLabel, PeriodTime, Row, Table
from ..table_kinds import KINDS_BY_NAME
from .column_checks import UnknownColumns
from .market_structure import MarketStructure
from .merged_graph import MergedGraph
from .naming import shown
from .provenance import POSITIONS_PER_FILE
from .row_records import Figure, amount
from .timetable import OFFERS, Slot, Timetable, UnplacedError, session_cells
from .units import Units, period_hours

_CURRENCY = re.compile(r"[A-Z]{3}\b|[$£]")


class RowError(Exception):
    """Raised for a row that cannot become triples."""

    def __init__(self, code: str, problem: str, mend: str) -> None:
        self.code, self.problem, self.mend = code, problem, mend


class UnitNames(NamedTuple):
    """The market's own units."""

    energy: str
    currency: str


@lru_cache(maxsize=1 << 10)
def _hours(start: Term | None, end: Term | None, minutes: Term | None) -> Fraction | None:
    return period_hours(*map(numbers.number, (start, end, minutes)))


def names_session(row: Row) -> bool:
    return "session" in row.cells or "sessiondate" in row.cells


@dataclass(eq=False)
class Rows:
    """Merges one table, the document at `index`, into the graph. A subclass implements `add` for one row."""

    merged: MergedGraph
    structure: MarketStructure
    timetable: Timetable
    index: int
    table: Table

    needs_player = True

    def __post_init__(self) -> None:
        merged, table = self.merged, self.table
        self.columns = KINDS_BY_NAME[table.kind].keys
        self.rows: Sequence[Row] = table.rows
        """The rows that are merged. A check that compares a row with the others looks at the whole table."""
        self.triples: list[Triple] = []
        self.notes = list(table.notes)
        """Sentences for the results of every session to repeat."""
        self._start = internal_iri("table", self.index)[:-1]
        self._base = self.index * POSITIONS_PER_FILE
        self._players: dict[str, Term] = {}
        self._numbers: dict[tuple[str, Term], Term] = {}
        self._periods: dict[tuple[str | None, ...], tuple[Term, Term]] = {}
        self._stray_areas: dict[tuple[str | int, str], Term] = {}
        self.own_units = {
            kind: merged.graph.value(self.structure.main_type, setting) or literal("")
            for kind, setting in ((EMO.Power, OM.energyUnit), (EMO.Price, OM.currency))
        }
        self.unit_names = UnitNames(text(self.own_units[EMO.Power]), text(self.own_units[EMO.Price]))

    def merge(self, rows: Sequence[Row] | None = None) -> None:
        """Merge these rows of the table, or all. The players and areas of the other rows are added too."""
        if rows is not None:
            self.rows = list(rows)
            self._add_names()
        if self.table not in (known := self.timetable.column_faults):
            documents = list(self.merged.provenance.documents.values())
            columns = UnknownColumns(self.table, self.columns, documents, self.unit_names.energy)
            known[self.table] = list(columns.faults())
        self.merged.faults += known[self.table]
        self.merged.faults += [
            Fault("Table", each.problem, each.mend, WARNING, file=each.file, line=each.line)
            for each in self.table.warnings
        ]
        for row in filter(self.counts, self.rows) if self.merged.left_out else self.rows:
            try:
                if self.needs_player and "player" not in row.cells:
                    raise RowError("MissingValue", "This row names no player.", "Fill in its player.")
                self.add(row)
            except RowError as error:
                self.report_unread(row, error)
        self.finish()
        self.merged.graph.update(self.triples)

    def counts(self, row: Row) -> bool:
        """Whether a row is merged, which it is unless its player has been refused."""
        left_out, name = self.merged.left_out, row.cells.get("player")
        return not (left_out and name and self.merged.player_node(name) in left_out) or self.is_operators(row)

    def _add_names(self) -> None:
        """Add every player and area of a table of offers, so that each date has those of all dates."""
        if self.table.kind not in OFFERS:
            return
        for row in filter(self.counts, self.table.first_rows("player", "area")):
            if "player" in row.cells:
                self.player(row)
            if "area" in row.cells:
                self.structure.area(row.cells["area"])

    def add(self, row: Row) -> None:
        raise NotImplementedError

    def is_operators(self, row: Row) -> bool:
        """Whether a row binds others than its player, so that no refusal may leave it out."""
        return self.table.is_operators(row)

    def finish(self) -> None:
        """Add what depends on all the rows."""

    def report(self, row: Row, code: str, problem: str, mend: str, severity: str = VIOLATION) -> None:
        name = self.table.player(row)
        owner = self.merged.player_node(name) if name and not self.is_operators(row) else None
        self.merged.faults.append(
            Fault(code, problem, mend, severity, name, self.table.name, row.line, _owner=owner)
        )

    def report_unread(self, row: Row, error: RowError) -> None:
        self.report(row, error.code, error.problem, error.mend)
        self.merged.faults[-1] = replace(self.merged.faults[-1], _is_unread=True)

    def node(self, row: Row, role: str, kind: Term = "") -> Term:
        """Return a new node of a row, and state its class if one is given."""
        positions, node = self.merged.provenance.positions, f"{self._start}:{row.line}:{role}>"
        if node in positions:  # One line of an exchange's file may give several rows.
            node = f"{self._start}:{row.line}:~{len(positions):09}:{role}>"
        positions[node] = self._base + row.line
        if kind:
            self.triples.append((node, RDF.type, kind))
        return node

    def player(self, row: Row) -> Term:
        name = row.cells["player"]
        if name not in self._players:
            self._players[name] = self.note_position(self.merged.add_player(name), row)
        return self._players[name]

    def note_position(self, node: Term, row: Row) -> Term:
        """Note the first row that names a node."""
        self.merged.provenance.positions.setdefault(node, self._base + row.line)
        return node

    def number(self, cell: str, kind: Term = XSD.double) -> Term:
        term = self._numbers.get((cell, kind))
        if term is None:
            plain = self.table.number(cell)
            term = self._numbers[cell, kind] = literal(cell) if plain is None else retyped(f'"{plain}"', kind)
        return term

    def figure(self, row: Row, key: str, holder: Term, predicate: Term, kind: Term = XSD.double) -> None:
        """State a cell's number, if the cell is filled."""
        if key in row.cells:
            self.triples.append((holder, predicate, self.number(row.cells[key], kind)))

    def amount(
        self, holder: Term, predicate: Term, kind: Term, value: Term, unit: str | None, node: Term = ""
    ) -> None:
        """State an energy or a price, in the market's unit unless another is given.

        Its `node` is named after the holder by default.
        """
        node = node or f"{holder[:-1]}:{len(self.triples)}>"
        figure = Figure(value, literal(unit) if unit else self.own_units[kind])
        self.triples += amount(holder, predicate, kind, figure, node)

    def cell_amount(self, row: Row, key: str, holder: Term, predicate: Term, kind: Term) -> None:
        if key in row.cells:
            self.amount(holder, predicate, kind, self.number(row.cells[key]), self.unit(row, key, kind))

    def unit(self, row: Row, key: str, kind: Term) -> str | None:
        """That of the row, or else of the column's header."""
        column = "unit" if kind == EMO.Power else "currency"
        unit = row.cells.get(column) or self.table.units.get(key)
        if unit is None and (other := self._other_units.get(column)):
            problem = f"{self.whose(row)} has no {column}, though other rows are in {other}."
            severity = VIOLATION if self.has_stray_gaps(column) else WARNING
            self.report(row, "MissingValue", problem, f"Fill in its {column}.", severity)
        return unit

    def has_stray_gaps(self, column: str) -> bool:
        """Whether a column's empty cells are few, and so likely slips. Many mean that it is filled by exception."""
        filled = self.table.filled[column]
        empty = len(self.table.rows) - filled
        return filled >= 2 * empty or (empty == 1 and self.table.kind in OFFERS)

    @cached_property
    def _other_units(self) -> dict[str, str]:
        """For the columns unit and currency, a unit in them that is not the market's own."""
        return {
            column: unit
            for column in ("unit", "currency")
            if column in self.table.columns
            for unit in sorted(
                {row.cells[column] for row in self.table.first_rows(column) if column in row.cells}
            )
            if self._factor(unit) != 1 and (self._factor(unit) or self.units.power(unit))
        }

    @cached_property
    def units(self) -> Units:
        return Units(self.merged.ontology.graph, *self.unit_names)

    def hours(self, session: Term, period: Term) -> Fraction | None:
        """Return the length of a period, if it is known."""
        value = self.merged.graph.value
        minutes = value(self.structure.type_of(session), OM.periodMinutes)
        return _hours(value(period, LMO.startInstant), value(period, LMO.endInstant), minutes)

    def require_own_unit(self, row: Row, key: str, unit: str, *, is_measured: bool) -> None:
        """Nothing converts a bare figure. Unless it `is_measured`, its unit may be none of the ontologies'."""
        factor = self._factor(unit)
        if factor == 1:
            return
        name = re.split(r" *[(\[]", self.table.columns[key])[0]
        problem = f"{self.whose(row)} gives {name} in {unit}, but that figure is not converted."
        if factor is not None or is_measured or _CURRENCY.match(unit):
            raise RowError(
                "EnergyUnit", problem, f"Give it in {' and '.join(self.unit_names)}, or drop the unit."
            )
        self.report(row, "UnusedUnit", problem, "It is taken as written.", WARNING)

    @cached_property
    def _factor(self) -> Callable[[str], Fraction | None]:
        minutes = self.merged.graph.number(self.structure.main_type, OM.periodMinutes)
        return cache(partial(self.units.factor, hours=period_hours(None, None, minutes)))

    def session(self, row: Row) -> Term:
        session = self._named_session(row) if names_session(row) else self.structure.sole_session()
        if session is None:
            raise self._which_session(row)
        return session

    def period(self, row: Row) -> tuple[Term, Term]:
        """The row's session and period. A period outside the call is a stray node, for the shapes to refuse."""
        if "period" not in row.cells:
            raise RowError("MissingValue", f"{self.whose(row)} names no period.", "Fill in its period.")
        key = (row.cells.get("session"), row.cells.get("sessiondate"), row.cells["period"])
        if key in self._periods:
            return self._periods[key]
        meaning = self.table.periods.get(row.cells["period"])
        # Members' files mostly have the same times, which mean the same while no session is added.
        shared = (key, meaning, self.table.kind, self.table.mark, len(self.structure.sessions))
        if shared in self.merged.periods:
            session, period = self.merged.periods[shared]
        else:
            session, period = (
                self._numbered_period(row) if meaning is None else self._timed_period(row, meaning)
            )
        if (session, EMO.hasPeriod, period) in self.merged.graph:
            self._periods[key] = session, period
            if meaning is not None:
                self.merged.periods[shared] = session, period
        return session, period

    def _timed_period(self, row: Row, meaning: PeriodLabel | PeriodTime) -> tuple[Term, Term]:
        try:
            slot = self.timetable.slot(session_cells(row), meaning)
        except UnplacedError as error:
            problem = (
                f"{self.whose(row)} has the period {shown(literal(row.cells['period']))}, {error.reason}."
            )
            raise RowError("OutsideTheCall", problem, error.mend) from error
        if slot.session:
            session, period = slot.session, self.structure.period(slot.session, slot.number) or ""
        else:
            session, period = self._numbered_period(self._in_slot(row, slot))
        self.merged.graph.update(list(self.timetable.statements(slot, period, session)))
        return session, period

    def _in_slot(self, row: Row, slot: Slot) -> Row:
        """Return the row as it would be with its session and its period's number written out."""
        numbered, day = slot.cells
        if self.structure.has_call and "sessiondate" not in row.cells and self._has_one_unknown_day():
            day = None
        cells = {
            "player": row.cells.get("player"),
            "period": str(slot.number),
            "session": numbered,
            "sessiondate": day,
        }
        return Row(row.line, {key: cell for key, cell in cells.items() if cell})

    def _numbered_period(self, row: Row) -> tuple[Term, Term]:
        numbered = self._whole(row, "period")
        if self.table.kind in OFFERS and self.timetable.is_vague(session_cells(row)):
            raise self._which_session(row)
        named = names_session(row)
        sessions = (
            [self.session(row)]
            if named
            else self.structure.sessions_with(numbered) or self.structure.sessions[:1]
        )
        if len(sessions) > 1:
            raise self._which_session(row)
        period = self.structure.period(sessions[0], numbered)
        if period is None:
            period = self.node(row, "period", EMO.Period)
            self.triples.append((period, EMO.number, literal(str(numbered), XSD.unsignedInt)))
        return sessions[0], period

    def area(self, row: Row, key: str) -> Term:
        """An area that the call lacks is a stray node too, one for all of a player's rows."""
        owned = (row.cells.get("player", row.line), row.cells[key])
        area = self.structure.area(row.cells[key]) or self._stray_areas.get(owned)
        if area is None:
            area = self._stray_areas[owned] = self.node(row, key, EMO.Area)
            self.triples.append((area, EMO.name, literal(row.cells[key])))
        return area

    def whose(self, row: Row) -> str:
        name = self.table.player(row)
        return f"This row of {name}" if name else "This row"

    def _named_session(self, row: Row) -> Term:
        cells, day = row.cells, row.cells.get("sessiondate")
        if day and not has_datatype(literal(day, XSD.date), XSD.date):
            problem = f"{self.whose(row)} has the session_date {shown(literal(day))}, which is no date."
            raise RowError("Datatype", problem, "Write it as 2020-06-01.")
        numbered = literal(str(self._whole(row, "session")), XSD.unsignedInt) if "session" in cells else None
        session = self.structure.session(
            numbered, day and self.merged.normaliser.value(EMO.date, literal(day))
        )
        if session is None and numbered is None and self._has_one_unknown_day():
            session = self.structure.sole_session()
        if session is None:
            cell = " of ".join(filter(None, (cells.get("session"), day)))
            problem = f"{self.whose(row)} names session {cell}, which is not one session of the call."
            known = [self.merged.namer.describe(each) for each in self.structure.sessions]
            raise RowError("OutsideTheCall", problem, f"The call has {words.listing(known)}.")
        return session

    def _has_one_unknown_day(self) -> bool:
        """Whether the tables are all of one day, and the call has no date to compare it with."""
        dates = (self.merged.graph.value(session, EMO.date) for session in self.structure.sessions)
        return len(self.timetable.days) == 1 and not any(dates)

    def _which_session(self, row: Row) -> RowError:
        problem = f"{self.whose(row)} fits more than one session."
        return RowError(
            "MissingValue",
            problem,
            "Give the session's number in a column named session, or its date in one named session_date.",
        )

    def _whole(self, row: Row, key: str) -> int:
        value = numbers.number(self.number(row.cells[key], XSD.unsignedInt))
        if value is None or not 0 <= value < 1 << 32:
            problem = f"{self.whose(row)} has the {key} {shown(literal(row.cells[key]))}."
            mend = f"Give the {key}'s number: a whole number from 0 to 4294967295."
            if key == "period":
                mend += " A time, or a label like H1Q1, will do too."
            raise RowError("Datatype", problem, mend)
        return int(value)
