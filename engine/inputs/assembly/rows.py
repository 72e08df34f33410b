"""The code that all kinds of table share to become triples.

A bad value is stored as text, so that the shapes refuse it.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator
from fractions import Fraction
from functools import cache, cached_property, partial

from ...common import words
from ...faults import VIOLATION, WARNING, Fault
from ...semantic.rdf import numbers
from ...semantic.rdf.names import EMO, OM, RDF, XSD
from ...semantic.rdf.retyping import retyped
from ...semantic.rdf.terms import Term, Triple, internal_iri, literal, text
from ...semantic.shacl.literals import has_datatype
from ..formats.documents import Row, Table
from .market_structure import MarketStructure
from .merged_graph import MergedGraph
from .naming import shown
from .provenance import POSITIONS_PER_FILE
from .units import Units, period_hours

_TYPO = 0.8
_CURRENCY = re.compile(r"[A-Z]{3}\b|[$£]")


class RowError(Exception):
    """Raised for a row that cannot become triples. It carries the fault's code, problem and mend."""


def names_session(row: Row) -> bool:
    return "session" in row.cells or "sessiondate" in row.cells


class Rows:
    """Merges one table into the graph. A subclass lists its `columns`, and implements `add` for one row."""

    columns: Collection[str] = ()
    needs_player = True

    def __init__(self, merged: MergedGraph, structure: MarketStructure, index: int, table: Table) -> None:
        self.merged, self.structure, self.table = merged, structure, table
        self.triples: list[Triple] = []
        self._start = internal_iri("table", index)[:-1]
        self._base = index * POSITIONS_PER_FILE
        self._numbers: dict[tuple[str, Term], Term] = {}
        self._periods: dict[tuple[str | None, ...], tuple[Term, Term]] = {}
        self._stray_areas: dict[tuple[str | int, str], Term] = {}
        self._units = {
            kind: merged.graph.value(structure.main_type, setting) or literal("")
            for kind, setting in ((EMO.Power, OM.energyUnit), (EMO.Price, OM.currency))
        }
        self._unit_names = text(self._units[EMO.Power]), text(self._units[EMO.Price])

    def merge(self) -> None:
        self.merged.faults += self._unknown_columns()
        left_out = self.merged.left_out
        for row in self.table.rows:
            name = row.cells.get("player")
            if left_out and name and self.merged.player_node(name) in left_out and not self.is_operators(row):
                continue
            try:
                if self.needs_player and name is None:
                    raise RowError("MissingValue", "This row names no player.", "Fill in its player.")
                self.add(row)
            except RowError as error:
                self.report(row, *error.args)
        self.finish()
        self.merged.graph.update(self.triples)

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

    def node(self, row: Row, role: str, kind: Term) -> Term:
        positions, node = self.merged.provenance.positions, f"{self._start}:{row.line}:{role}>"
        if node in positions:  # One line of an exchange's file may give several rows.
            node = f"{self._start}:{row.line}:~{len(positions):09}:{role}>"
        positions[node] = self._base + row.line
        self.triples.append((node, RDF.type, kind))
        return node

    def player(self, row: Row) -> Term:
        return self.note_position(self.merged.add_player(row.cells["player"]), row)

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
        self.triples += (
            (holder, predicate, node),
            (node, RDF.type, kind),
            (node, EMO.value, value),
            (node, EMO.unit, literal(unit) if unit else self._units[kind]),
        )

    def cell_amount(self, row: Row, key: str, holder: Term, predicate: Term, kind: Term) -> None:
        if key in row.cells:
            self.amount(holder, predicate, kind, self.number(row.cells[key]), self.unit(row, key, kind))

    def unit(self, row: Row, key: str, kind: Term) -> str | None:
        """That of the row, or else of the column's header."""
        return row.cells.get("unit" if kind == EMO.Power else "currency") or self.table.units.get(key)

    def require_own_unit(self, row: Row, key: str, unit: str, *, is_measured: bool) -> None:
        """Nothing converts a bare figure. Unless it `is_measured`, its unit may be none of the ontologies'."""
        factor = self._factor(unit)
        if factor == 1:
            return
        name = re.split(r" *[(\[]", self.table.columns[key])[0]
        problem = f"{self.whose(row)} gives {name} in {unit}, but that figure is not converted."
        if factor is not None or is_measured or _CURRENCY.match(unit):
            raise RowError(
                "EnergyUnit", problem, f"Give it in {' and '.join(self._unit_names)}, or drop the unit."
            )
        self.report(row, "UnusedUnit", problem, "It is taken as written.", WARNING)

    @cached_property
    def _factor(self) -> Callable[[str], Fraction | None]:
        minutes = numbers.number(self.merged.graph.value(self.structure.main_type, OM.periodMinutes) or '""')
        units = Units(self.merged.ontology.graph, *self._unit_names)
        return cache(partial(units.factor, hours=period_hours(None, None, minutes)))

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
        numbered = self._whole(row, "period")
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
        self._periods[key] = (sessions[0], period)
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
        if session is None:
            cell = " of ".join(filter(None, (cells.get("session"), day)))
            problem = f"{self.whose(row)} names session {cell}, which is not one session of the call."
            known = [self.merged.namer.describe(each) for each in self.structure.sessions]
            raise RowError("OutsideTheCall", problem, f"The call has {words.listing(known)}.")
        return session

    def _which_session(self, row: Row) -> RowError:
        problem = f"{self.whose(row)} fits more than one session."
        return RowError("MissingValue", problem, "Give the session's number in a column named session.")

    def _whole(self, row: Row, key: str) -> int:
        value = numbers.number(self.number(row.cells[key], XSD.unsignedInt))
        if value is None or not 0 <= value < 1 << 32:
            problem = f"{self.whose(row)} has the {key} {shown(literal(row.cells[key]))}."
            raise RowError(
                "Datatype", problem, f"Give the {key}'s number: a whole number from 0 to 4294967295."
            )
        return int(value)

    def _unknown_columns(self) -> Iterator[Fault]:
        table = self.table
        for key, header in table.columns.items():
            if key not in self.columns and any(key in row.cells for row in table.rows):
                close = words.nearest(key, set(self.columns) - set(table.columns), _TYPO)
                problem = f"The column {shown(literal(header))} is unknown" + (
                    "." if close else ", and is not used."
                )
                mend = f"Did you mean {close}? If not, rename or delete it." if close else ""
                severity = VIOLATION if close else WARNING
                yield Fault("UnknownColumn", problem, mend, severity, None, table.name, table.header_line)
