"""Turns the table of constraints into triples. Its classes and columns come from the ontologies."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache

from ...common import words
from ...faults import VIOLATION, WARNING
from ...semantic.rdf import numbers
from ...semantic.rdf.names import EMO, EMR, LMO, OWL, RDF, XSD
from ...semantic.rdf.terms import Term, is_iri, literal, local_name, namespace
from ..formats.documents import Row, Table, column_key
from .market_structure import MarketStructure
from .merged_graph import MergedGraph
from .naming import shown
from .rows import RowError, Rows, names_session

_FIXED = frozenset(
    {"player", "constraint", "period", "priority", "session", "sessiondate", "unit", "currency"}
)
_SEVERAL = re.compile(r"\s*[;|]\s*")
_NUMBERED = re.compile(r"\d+:")
"""The end of a prefix that two extensions declared."""
_ANSWERS = {"yes": "true", "no": "false"}
_TYPO = 0.85


class ConstraintRows(Rows):
    """Adds each row of a table of constraints to the merged graph."""

    def __init__(self, merged: MergedGraph, structure: MarketStructure, index: int, table: Table) -> None:
        super().__init__(merged, structure, index, table)
        ontology = self._ontology = merged.ontology
        self._classes = sorted(ontology.descendants(LMO.Constraint))
        self._parameters = cache(self._find_parameters)
        self._added = _by_column(
            sorted(each for each in ontology.properties if not ontology.builtin.about(each))
        )
        self.columns = _FIXED.union(self._added, *map(self._parameters, self._classes))

    def add(self, row: Row) -> None:
        kind, cells = self._class(row), row.cells
        if not self._ontology.is_operators(kind):
            self._note_unknown_player(row)
        elif self.merged.player_node(cells["player"]) in self.merged.left_out:
            self._named_player(row, cells["player"])
        if "period" in cells:
            placing = [(EMO.placedInPeriod, self.period(row)[1])]
        else:
            placing = [(EMR.fromSession, self.session(row))] if names_session(row) else []
        node = self.node(row, "constraint", kind)
        attachment = LMO.setPeriodConstraint if "period" in cells else LMO.setSessionConstraint
        self.triples.append((self.player(row), attachment, node))
        self.triples += [(node, predicate, place) for predicate, place in placing]
        self.figure(row, "priority", node, LMO.priority, XSD.unsignedInt)
        for key in cells:
            if key in self.columns and key not in _FIXED:
                try:
                    self._parameter(row, key, node, kind)
                except RowError as error:
                    self.report(row, *error.args)

    def is_operators(self, row: Row) -> bool:
        try:
            return self._ontology.is_operators(self._class(row))
        except RowError:
            return False

    def _class(self, row: Row) -> Term:
        """Of classes with one short name: the one that has the row's columns, or else the market's own."""
        if "constraint" not in row.cells:
            raise RowError("MissingValue", f"{self.whose(row)} names no constraint.", "Fill in its class.")
        name, short = row.cells["constraint"], self._ontology.short
        found = [kind for kind in self._classes if name in (short(kind), kind, kind[1:-1])]
        found = found or [kind for kind in self._classes if column_key(local_name(kind)) == column_key(name)]
        found = found or [kind for kind in self._classes if _NUMBERED.sub(":", short(kind)) == name]
        homes = map(namespace, self._ontology.ancestors(self.structure.kind))
        filled = {key for key in row.cells if key in self.columns} - _FIXED
        found = [kind for kind in found if filled <= self._parameters(kind).keys()] or found
        at_home = ([kind for kind in found if namespace(kind) == home] for home in homes)
        found = next(filter(None, at_home), found)
        if len(found) == 1:
            return found[0]
        problem = f"{self.whose(row)} names the constraint {shown(literal(name))}"
        if found:
            raise RowError(
                "Ambiguous", f"{problem}, as several classes are called.", _choice(map(short, found))
            )
        close = words.nearest(name.rpartition(":")[2], map(local_name, self._classes))
        mend = (
            f"Did you mean {close}? " * bool(close) + "A class of your own needs its extension: --extend DIR."
        )
        raise RowError("UnknownTerm", f"{problem}, which is not a known class of constraint.", mend)

    def _note_unknown_player(self, row: Row) -> None:
        name, players_by_name = row.cells["player"], self.merged.players_by_name
        if name not in players_by_name and players_by_name and not self.merged.left_out:
            close = self._similar_player(name)
            problem = f"{name} has a constraint but no bids."
            mend = f"Did you mean {close}?" if close else "Check the name, unless it only acts for others."
            self.report(row, "UnknownPlayer", problem, mend, VIOLATION if close else WARNING)

    def _similar_player(self, name: str) -> str | None:
        """Return the player whose name this may misspell. Names with different digits never match."""
        digits = re.findall(r"\d+", name)
        alike = [other for other in self.merged.players_by_name if re.findall(r"\d+", other) == digits]
        return words.nearest(name, alike, _TYPO)

    def _named_player(self, row: Row, name: str) -> Term:
        """One that has not bid, or was refused, must not take the constraint with it."""
        merged = self.merged
        if name not in merged.players_by_name and not merged.left_out:
            close = self._similar_player(name)
            problem = f"{self.whose(row)} names {shown(literal(name))}, which is no known Player."
            mend = f"Did you mean {close}?" if close else "Check the name, unless it has no bids this time."
            self.report(
                row, "UnknownTerm", problem, mend, VIOLATION if close and not merged.faults else WARNING
            )
        node = merged.player_node(name)
        self.triples += ((node, RDF.type, EMO.Player), (node, EMO.name, literal(name)))
        return node

    def _parameter(self, row: Row, key: str, node: Term, kind: Term) -> None:
        own = self._parameters(kind)
        if key not in own and key not in self._added:
            header, short = self.table.columns[key], self._ontology.short
            takes = words.listing([local_name(predicate) for predicate, _ in own.values()]) or "no parameter"
            problem = f"{self.whose(row)} fills {header}, but {short(kind)} takes {takes}."
            raise RowError("UnknownParameter", problem, "Empty that cell, or correct the class.")
        predicate, value_range = own.get(key) or (self._added[key], self._ontology.range(self._added[key]))
        if amount := self._amount_class(value_range):
            self.cell_amount(row, key, node, predicate, amount)
            return
        self.triples += [(node, predicate, value) for value in self._values(row, key, predicate, value_range)]
        if value_range is None or value_range in numbers.NUMERIC:
            for unit in self._bare_units(row, key, kind, value_range):
                self.require_own_unit(row, key, unit, is_measured=False)

    def _amount_class(self, value_range: Term | None) -> Term | None:
        family = self._ontology.ancestors(value_range) if value_range else ()
        return next((each for each in (EMO.Power, EMO.Price) if each in family), None)

    def _bare_units(self, row: Row, key: str, kind: Term, value_range: Term | None) -> list[str]:
        """A row's own units are meant for a bare figure if that is no count, and the class has no amount."""
        has_amount = any(self._amount_class(each) for _, each in self._parameters(kind).values())
        own = (
            () if has_amount or value_range in numbers.INTEGERS else map(row.cells.get, ("unit", "currency"))
        )
        return list(filter(None, (self.table.units.get(key), *own)))

    def _values(self, row: Row, key: str, predicate: Term, value_range: Term | None) -> Iterator[Term]:
        cell = row.cells[key]
        if value_range in numbers.NUMERIC:
            yield self.number(cell, value_range or "")
        elif value_range is not None and value_range in XSD:
            cell = _ANSWERS.get(cell.lower(), cell) if value_range == XSD.boolean else cell
            yield self.merged.normaliser.value(predicate, literal(cell, value_range))
        elif value_range is not None or (predicate, RDF.type, OWL.ObjectProperty) in self._ontology.graph:
            names = [cell] if cell in self.merged.players_by_name else _SEVERAL.split(cell)
            yield from (self._individual(row, name, value_range) for name in names if name)
        elif cell.lower() in ("true", "false"):
            yield literal(cell.lower(), XSD.boolean)
        else:
            yield self.number(cell, XSD.decimal)

    def _individual(self, row: Row, name: str, value_range: Term | None) -> Term:
        """A player, period or area by its name or number; any other individual by its own."""
        merged, ontology = self.merged, self._ontology
        family = ontology.ancestors(value_range) if value_range else ()
        if EMO.Period in family:
            return self.period(Row(row.line, {**row.cells, "period": name}))[1]
        if EMO.Area in family:
            return self.area(Row(row.line, {"area": name}), "area")
        is_left_out = merged.player_node(name) in merged.left_out
        if (value_range is None or EMO.Player in family) and (name in merged.players_by_name or is_left_out):
            return self._named_player(row, name) if is_left_out else merged.player_node(name)
        kind = value_range or OWL.NamedIndividual
        members = [*ontology.instances(merged.graph, kind), *ontology.instances(ontology.graph, kind)]
        known = {
            spelt: each
            for each in members
            if is_iri(each)
            for spelt in (local_name(each), ontology.short(each))
        }
        if name not in known and EMO.Player in family:
            return self._named_player(row, name)
        if name not in known:
            choices = [each for each in known if ":" not in each]
            problem = f"{self.whose(row)} names {shown(literal(name))}, which is no known {local_name(kind)}."
            raise RowError(
                "UnknownTerm", problem, words.suggestion(name, choices) if choices else "Describe it first."
            )
        return known[name]

    def _find_parameters(self, kind: Term) -> dict[str, tuple[Term, Term | None]]:
        stated = self._ontology.settable(kind)
        return {key: (predicate, stated[predicate]) for key, predicate in _by_column(list(stated)).items()}


def _by_column(predicates: list[Term]) -> dict[str, Term]:
    return {column_key(local_name(predicate)): predicate for predicate in predicates}


def _choice(names: Iterator[str]) -> str:
    return f"Write {words.listing(list(names), 'or')}."
