"""Turns the table of profiles into meter readings, and into bids for each reading's net energy."""

from __future__ import annotations

from fractions import Fraction

from ...common import words
from ...model import SIMPLE
from ...semantic.rdf import numbers
from ...semantic.rdf.names import EMO, LMO, OM, RDF, XSD
from ...semantic.rdf.terms import Term, internal_iri, literal
from ..formats.documents import Row, Table
from .bid_rows import BUY, SELL, BidRows
from .market_structure import MarketStructure
from .merged_graph import MergedGraph
from .naming import shown
from .rows import RowError
from .timetable import Timetable
from .units import period_hours

_FIGURES = {"load": OM.load, "generation": OM.generation, "buyprice": OM.buyPrice, "sellprice": OM.sellPrice}
_ENERGIES = ("load", "generation")
_ZERO = Fraction(0), literal("0", XSD.double)
_FIRST = literal("1", XSD.unsignedInt)

Figure = tuple[Fraction, Term]
"""A figure in the market's units, and its literal."""


class ProfileRows(BidRows):
    """Adds each row of a table of profiles to the merged graph."""

    columns = frozenset({"player", "period", "area", "session", "sessiondate", "unit", "currency", *_FIGURES})

    def __init__(
        self, merged: MergedGraph, structure: MarketStructure, timetable: Timetable, index: int, table: Table
    ) -> None:
        super().__init__(merged, structure, timetable, index, table)
        self._figures: dict[tuple[str, str | None, Fraction | None], Figure] = {}
        self._hours: dict[Term, Fraction | None] = {}
        self._filled = {
            (row.cells.get("player"), key) for row in table.rows for key in _FIGURES if key in row.cells
        }
        self._unpaid: dict[str, None] = {}
        graph = merged.graph
        self._read = {
            (player, graph.value(reading, EMO.placedInPeriod))
            for player, reading in graph.pairs(OM.hasReading)
        }

    def add(self, row: Row) -> None:
        session, period = self.period(row)
        load, generation, buy_price, sell_price = figures = [
            self._figure(row, key, period) for key in _FIGURES
        ]
        net = load[0] - generation[0]
        if net < 0 and "sellprice" not in row.cells:
            self._unpaid[row.cells["player"]] = None
            self._require_none_stated(row, "sellprice")
        player = self.player(row)
        if (player, period) in self._read:
            problem = (
                f"{self.whose(row)} is a second reading for the period {shown(literal(row.cells['period']))}."
            )
            raise RowError(
                "MaxCount", problem, "Keep one, or tell them apart by their dates or their offsets."
            )
        self._read.add((player, period))
        if self.proposal(row, player, session) is None:
            return
        reading = self.node(row, "reading", OM.Reading)
        self.triples += ((player, OM.hasReading, reading), (reading, EMO.placedInPeriod, period))
        self.triples += [
            (reading, each, figure[1]) for each, figure in zip(_FIGURES.values(), figures, strict=True)
        ]
        if net:
            bid = self.bid(row, SIMPLE, player, session, period, BUY if net > 0 else SELL).node
            offer = self.node(row, "offer", EMO.Offer)
            self.triples += (
                (reading, OM.netBid, bid),
                (bid, EMO.hasOffer, offer),
                (offer, EMO.number, _FIRST),
            )
            self.amount(offer, EMO.hasPower, EMO.Power, _literal(abs(net)), None)
            self.amount(offer, EMO.hasPrice, EMO.Price, (buy_price if net > 0 else sell_price)[1], None)
            self.place_in_area(row, bid)

    def is_operators(self, row: Row) -> bool:
        """A player that is refused takes its readings with it, as it does its bids."""
        return False

    def finish(self) -> None:
        super().finish()
        if self._unpaid:
            names = words.listing(list(self._unpaid), most=5)
            self.notes.append(
                f"No sell_price is given for {names}, so the retailer pays nothing for a surplus."
            )

    def _figure(self, row: Row, key: str, period: Term) -> Figure:
        cell = row.cells.get(key)
        if cell is None:
            if key in ("load", "buyprice"):
                raise RowError(
                    "MissingValue", f"{self.whose(row)} has no {self._header(key)}.", "Fill it in."
                )
            if key == "generation":
                self._require_none_stated(row, key)
            return _ZERO
        is_energy = key in _ENERGIES
        unit = self.unit(row, key, EMO.Power if is_energy else EMO.Price) or self._unit_of_twin(key)
        hours = self._period_hours(period) if is_energy else None
        known = (cell, f"{is_energy}{unit}", hours)
        if known not in self._figures:
            value = numbers.number(self.number(cell))
            if value is None or (is_energy and value < 0):
                problem = f"{self.whose(row)} has the {self._header(key)} {shown(self.number(cell))}."
                mend = "Give a number that is not negative. A surplus goes in the column generation."
                raise RowError("Datatype", problem, mend if is_energy else "Give a finite number.")
            value = round(value * self._factor_of(row, key, unit, hours), numbers.STORE_PLACES)
            self._figures[known] = value, _literal(value)
        return self._figures[known]

    def _unit_of_twin(self, key: str) -> str | None:
        """Generation with no unit of its own has the load's, and likewise the reverse, and the two prices."""
        pair = _ENERGIES if key in _ENERGIES else ("buyprice", "sellprice")
        return next(filter(None, map(self.table.units.get, pair)), None)

    def _factor_of(self, row: Row, key: str, unit: str | None, hours: Fraction | None) -> Fraction:
        if unit is None:
            return Fraction(1)
        problem = f"{self.whose(row)} gives {self._header(key)} in {unit}"
        if key not in _ENERGIES:
            factor = self.units.money(unit, per_energy=True)
        elif (power := self.units.power(unit)) is None:
            factor = self.units.energy(unit)
        elif hours is None:
            mend = "Give it with --set periodMinutes=15, or write the periods as times."
            raise RowError("EnergyUnit", f"{problem}, but the periods' length is not known.", mend)
        else:
            factor = power * hours
        if factor is None:
            own = self.unit_names[key not in _ENERGIES]
            raise RowError(
                "EnergyUnit", f"{problem}, which cannot be converted to {own}.", "Correct the unit."
            )
        return factor

    def _period_hours(self, period: Term) -> Fraction | None:
        if period not in self._hours:
            graph = self.merged.graph
            places = (
                (period, LMO.startInstant),
                (period, LMO.endInstant),
                (self.structure.main_type, OM.periodMinutes),
            )
            start, end, minutes = (numbers.number(graph.value(*place) or '""') for place in places)
            self._hours[period] = period_hours(start, end, minutes)
        return self._hours[period]

    def _require_none_stated(self, row: Row, key: str) -> None:
        """An empty cell means zero only for a player that has no such figure in any row."""
        if (row.cells["player"], key) in self._filled:
            problem = f"{self.whose(row)} has no {self._header(key)}, though its other rows have."
            raise RowError("MissingValue", problem, "Fill it in, with 0 if that is meant.")

    def _header(self, key: str) -> str:
        return {"buyprice": "buy_price", "sellprice": "sell_price"}.get(key, key)


def add_retail_contract(merged: MergedGraph, structure: MarketStructure) -> None:
    """Let the retailer settle every player's readings, unless the input has a retail contract of its own."""
    graph = merged.graph
    if graph.subjects(OM.hasReading) and not merged.ontology.instances(graph, OM.RetailContract):
        node = internal_iri("retail-contract")
        graph.update(
            [
                (structure.market, OM.hasConstraint, node),
                (node, RDF.type, OM.RetailContract),
                (node, OM.forEach, EMO.Player),
            ]
        )


def _literal(value: Fraction) -> Term:
    return f'"{numbers.digits(value)}"^^{XSD.double}'
