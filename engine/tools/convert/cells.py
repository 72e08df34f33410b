"""Reads a market's nodes into table cells, and lays rows out under a header. Each amount keeps its written unit."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ...common import words
from ...common.errors import UsageError, WriteError
from ...outputs.columns import Cell
from ...semantic.rdf.graph import Graph
from ...semantic.rdf.names import EMO, OM, OWL, RDF
from ...semantic.rdf.terms import Term, Triple, is_internal, is_literal, local_name, text
from .stated_market import StatedMarket

ENERGY, MONEY = "unit", "currency"
"""The columns that give a row's own units."""
_APART = ("fixed_term", "min_volume")
"""The columns whose header counts before a row's own unit."""
_OF_AMOUNTS = frozenset({EMO.value, EMO.unit, EMO.Power, EMO.Price})
_SAY_NOTHING = frozenset({OWL.NamedIndividual, OWL.Thing, OM.arrivalRank})


@dataclass(frozen=True, slots=True)
class Amount:
    """A figure with its written unit. `kind` is `ENERGY` or `MONEY`."""

    value: Fraction
    unit: str
    kind: str


Row = dict[str, Cell | Amount]
Sheet = tuple[list[str], list[list[Cell]]]


def is_consistent(row: Row) -> bool:
    """Whether one unit of energy and one of money serve all its amounts."""
    units = {(cell.kind, cell.unit) for cell in row.values() if isinstance(cell, Amount)}
    return len(units) == len(dict(units))


def column_units(rows: Sequence[Row]) -> dict[tuple[str, str], set[str]]:
    """The units in each column of amounts, by its name and kind."""
    found: dict[tuple[str, str], set[str]] = {}
    for row in rows:
        for name, cell in row.items():
            if isinstance(cell, Amount):
                found.setdefault((name, cell.kind), set()).add(cell.unit)
    return found


def sheet(rows: Sequence[Row], required: Sequence[str], usual: Mapping[str, str]) -> Sheet:
    """Where a unit is not `usual`, those of its kind stand in their headers, or on each row if a column has several."""
    units = column_units(rows)
    by_row = {kind for (_, kind), written in units.items() if len(written) > 1}
    unusual = {kind for (_, kind), written in units.items() if written != {usual.get(kind)}}
    headed = {
        name: f"{name} ({unit})"
        for (name, kind), (unit, *others) in units.items()
        if kind in unusual and not others and (kind not in by_row or name in _APART)
    }
    filled = {*required, *(name for row in rows for name, cell in row.items() if cell is not None)}
    names = [name for name in dict.fromkeys([*required, *(n for row in rows for n in row)]) if name in filled]
    kinds = sorted(by_row, reverse=True)
    cells = [
        [*(_plain(row.get(name)) for name in names), *(_unit(row, kind, headed) for kind in kinds)]
        for row in rows
    ]
    return [*(headed.get(name, name) for name in names), *kinds], cells


def _plain(cell: Cell | Amount) -> Cell:
    return cell.value if isinstance(cell, Amount) else cell


def _unit(row: Row, kind: str, headed: Collection[str]) -> str | None:
    amounts = [cell for name, cell in row.items() if isinstance(cell, Amount) and name not in headed]
    units = sorted({each.unit for each in amounts if each.kind == kind})
    if len(units) > 1:
        problem = f"A row of {row.get('player')} would need the units {words.listing(units)} at once."
        raise UsageError(problem, "Give its order one unit, or convert to Turtle.")
    return units[0] if units else None


class CellReader:
    """Reads values from the graph as cells.

    For each node that became cells, `taken` holds the properties and classes that those cells state.
    """

    def __init__(self, stated_market: StatedMarket) -> None:
        self.stated_market = stated_market
        self.graph, self.ontology = stated_market.graph, stated_market.ontology
        self.positions = stated_market.merged.provenance.positions
        self.taken: dict[Term, Collection[Term]] = {}
        self.sessions = {period: session for session, period in self.graph.pairs(EMO.hasPeriod)}
        self._keys = self._session_keys()

    def in_order(self, nodes: Collection[Term]) -> list[Term]:
        return sorted(nodes, key=lambda node: (self.positions.get(node, 0), node))

    def text(self, node: Term, predicate: Term) -> str | None:
        value = self.graph.value(node, predicate)
        return None if value is None else text(value)

    def area(self, node: Term | None) -> str | None:
        return node and local_name(self.graph.value(node, EMO.name) or node)

    def amount(self, holder: Term, predicate: Term, kind: Term) -> Amount | None:
        node = self.graph.value(holder, predicate) or holder
        value, unit = self.graph.number(node, EMO.value), self.graph.value(node, EMO.unit)
        if node == holder or value is None or unit is None:
            return None
        self.taken[node] = _OF_AMOUNTS
        symbol = unit if is_literal(unit) else self.ontology.graph.value(unit, OM.symbol) or unit
        return Amount(value, text(symbol), ENERGY if kind == EMO.Power else MONEY)

    def session(self, node: Term | None) -> Row:
        return self._keys[node] if node else {}

    def period(self, node: Term | None) -> Row:
        """Its number, with what tells its session."""
        if node is None:
            return {"period": None}
        return {**self._keys[self.sessions[node]], "period": self.graph.number(node, EMO.number)}

    def rest(self, stated: Graph) -> list[Triple]:
        """The statements about nodes that did not become cells."""
        return [triple for triple in stated if triple[0] not in self.taken and triple[2] not in self.taken]

    def losses(self, stated: Graph) -> Iterator[str]:
        """What was said of the nodes that became cells, and is in no cell."""
        lost: Counter[Term] = Counter()
        for subject, predicate, value in stated:
            term = value if predicate == RDF.type else predicate
            if subject in self.taken:
                is_lost = term not in self.taken[subject] and term not in _SAY_NOTHING
                lost[term] += 1 if is_lost else 0
            elif value in self.taken:
                lost[term] += 0 if self.ontology.builtin.objects(term, RDF.type) else 1
        for term, count in (+lost).items():
            name, statements = self.ontology.short(term), words.counted(count, "statement")
            yield f"Tables have no place for {name}, so it is left out: {statements}."

    def _session_keys(self) -> dict[Term, Row]:
        """The cells that name each session: its number, and its date where numbers do not tell them apart."""
        sessions = self.stated_market.structure.sessions
        numbers = {each: self.graph.number(each, EMO.number) for each in sessions}
        if len(sessions) == 1 and not is_internal(sessions[0]):
            return {sessions[0]: {}}
        if len(sessions) == 1 or len({*numbers.values()} - {None}) == len(sessions):
            return {each: {"session": numbered} for each, numbered in numbers.items()}
        keys = {each: (numbers[each], (self.text(each, EMO.date) or "")[:10] or None) for each in sessions}
        if len({*keys.values()} - {(None, None)}) < len(sessions):
            problem = (
                "A table names a session by its number and date, and these do not tell the sessions apart."
            )
            raise WriteError(problem, "Number the sessions, or write RDF.")
        return {each: {"session_date": day, "session": numbered} for each, (numbered, day) in keys.items()}
