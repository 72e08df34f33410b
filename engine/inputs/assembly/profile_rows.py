"""Turns the table of profiles into meter readings, and into bids for what each draws and feeds in."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from ...common import words
from ...records.faults import VIOLATION, WARNING, Fault
from ...semantic.owl.ontology import Ontology
from ...semantic.owl.value_types import value_types
from ...semantic.rdf import numbers
from ...semantic.rdf.names import EMO, OM, XSD
from ...semantic.rdf.terms import Term, literal
from ..documents import Row, Table
from ..table_kinds import ENERGIES, PRICES, PROFILES, column_key
from ..tables.headers import column_option
from .bid_rows import BUY, FIRST, SELL, BidRows
from .naming import shown
from .property_rows import PropertyRows, by_column
from .reading_checks import reading_warnings
from .row_records import SCALE, Figure, RowBid, RowOffer, RowReading
from .rows import RowError

_FIGURES = PROFILES.figures_by_key
_BEHIND_METER, _THROUGH_METER = ENERGIES[:2], ENERGIES[2:]
_HEADERS = {column_key(column): column for column in PROFILES.figures}
_PROPERTIES: dict[tuple[str, ...], tuple[Term, ...]] = {
    keys: tuple(_FIGURES[key] for key in (*keys, *PRICES)) for keys in (_BEHIND_METER, _THROUGH_METER)
}
_figure = lru_cache(maxsize=1 << 14)(Figure.worked_out)


class _OfLength(NamedTuple):
    """What periods of one length share: the factor of each column and unit, and the figure of each column and cell."""

    hours: Fraction | None
    factors: dict[tuple[str, str | None], tuple[int, int]]
    figures: dict[tuple[str, str | None], Figure]


def own_properties(ontology: Ontology) -> dict[Term, Term | None]:
    """Return the properties that extensions give to readings, each with its range if that is known."""
    found = value_types(ontology).parameters(OM.Reading)
    return {each: value_range for each, value_range in found.items() if not ontology.builtin.about(each)}


class ProfileRows(BidRows, PropertyRows):
    """Adds each row of a table of profiles to the merged graph."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._energy_unit, self._currency = self.own_units[EMO.Power], self.own_units[EMO.Price]
        self._by_period: dict[Term, _OfLength] = {}
        self._by_length: dict[Fraction | None, _OfLength] = {}
        self._has_row_units = not self.table.columns.keys().isdisjoint(("unit", "currency"))
        self._unpaid: dict[Term, dict[str, None]] = {}
        self._ranges = own_properties(self.merged.ontology)
        properties = by_column(self._ranges) | {
            column_key(self.merged.ontology.short(each)): each for each in self._ranges
        }
        fixed = PROFILES.keys.difference(_THROUGH_METER) if "load" in self.table.columns else PROFILES.keys
        self._properties = {
            key: each for key, each in properties.items() if key in self.table.columns and key not in fixed
        }
        self.columns = PROFILES.keys.union(self._properties)
        self._unused: dict[str, Row] = {}
        """The first row in which each energy is passed over, since the row has those of the other kind."""
        market, value = self.structure.main_type, self.merged.graph.value
        self._is_netted = value(market, OM.netting) == literal("true", XSD.boolean)
        stated = {key: numbers.number(value(market, _FIGURES[key]) or '""') for key in PRICES}
        self._set_prices = {
            key: _figure(round(price * SCALE), self._currency)
            for key, price in stated.items()
            if price is not None
        }
        graph = self.merged.graph
        self.merged.read.update(
            (player, graph.value(reading, EMO.placedInPeriod))
            for player, reading in graph.pairs(OM.hasReading)
        )

    def add(self, row: Row) -> None:
        merged, cells = self.merged, row.cells
        session, period = self.period(row)
        keys = self._energy_keys(row)
        drawn, fed, buy_price, sell_price = self._figures(row, (*keys, *PRICES), session, period)
        bought, sold = drawn, fed
        if drawn.scaled and fed.scaled and (keys is _BEHIND_METER or self._is_netted):
            net = drawn.scaled - fed.scaled
            bought, sold = _figure(max(net, 0), self._energy_unit), _figure(max(-net, 0), self._energy_unit)
            if keys is _THROUGH_METER:
                drawn, fed = bought, sold
        if sold.scaled and "sellprice" not in cells:
            self._require_none_stated(row, "sellprice")
            if "sellprice" not in self._set_prices:
                self._unpaid.setdefault(session, {})[cells["player"]] = None
        player = self.player(row)
        if (player, period) in merged.read:
            problem = (
                f"{self.whose(row)} is a second reading for the period {shown(literal(cells['period']))}."
            )
            raise RowError(
                "MaxCount", problem, "Keep one, or tell them apart by their dates or their offsets."
            )
        merged.read.add((player, period))
        needs_proposal = self.table.makes_bids and (player, session) not in merged.metered
        if needs_proposal and not merged.earlier_proposal(player, [session]):
            merged.metered[player, session] = self.new_proposal(row, player, session)
        figures = (drawn, fed, buy_price, sell_price)
        reading = RowReading(self.node(row, "reading"), player, period, _PROPERTIES[keys], figures, [])
        merged.records.readings.append(reading)
        for key, predicate in self._properties.items():
            if key in cells:
                self.state(row, key, reading.node, predicate, self._ranges[predicate])
        for side, energy, price in ((BUY, bought, buy_price), (SELL, sold, sell_price)):
            if energy.scaled and self.table.makes_bids:
                node, offer = self.node(row, "bid"), RowOffer(self.node(row, "offer"), FIRST, energy, price)
                reading.bids.append(bid := RowBid(node, EMO.Bid, player, period, side, [offer]))
                self.place_in_area(row, bid)

    def merge(self, rows: Sequence[Row] | None = None) -> None:
        """Readings that have no prices at all get one fault, and not one for each row."""
        table = self.table
        if table.rows and "buyprice" not in table.columns and "buyprice" not in self._set_prices:
            mend = (
                "Add a column buy_price, give a file or a sheet of tariffs with the columns buy_price and sell_price, "
                "or give --set buyPrice=0.25 --set sellPrice=0.05."
            )
            fault = Fault(
                "MissingValue",
                "These readings have no prices.",
                mend,
                file=table.name,
                line=table.header_line,
            )
            self.merged.faults.append(fault)
            self._set_prices["buyprice"] = _figure(0, self._currency)
        super().merge(rows)

    def _energy_keys(self, row: Row) -> tuple[str, ...]:
        """Return the two energies that a row gives. A row with a load has load and generation."""
        cells = row.cells
        is_counted = "load" not in cells and ("import" in cells or "export" in cells)
        keys, others = (_THROUGH_METER, _BEHIND_METER) if is_counted else (_BEHIND_METER, _THROUGH_METER)
        if is_counted and "import" not in cells:
            self._require_none_stated(row, "load")
        for key in others:
            if key in cells and key not in self._properties:
                self._unused.setdefault(key, row)
        return keys

    def _report_unused(self) -> None:
        """Warn of an energy that is passed over. An export beside a load with no generation is refused."""
        table = self.table
        for key in self._unused:
            problem = f"The column {shown(literal(table.columns[key]))} is not used, since "
            problem += (
                "the rows have a load." if key in _THROUGH_METER else "the rows have an import or an export."
            )
            mend, severity = "Give load and generation, or else import and export.", WARNING
            if key == "export" and table.columns.keys().isdisjoint(("generation", "import")):
                option = column_option(table.columns["load"], "import")
                mend, severity = (
                    f"If the load is what the meter counted inwards, give {option}. {mend}",
                    VIOLATION,
                )
            self.merged.faults.append(
                Fault("UnknownColumn", problem, mend, severity, None, table.name, table.header_line)
            )

    def is_operators(self, row: Row) -> bool:
        """A player that is refused takes its readings with it, as it does its bids."""
        return False

    def finish(self) -> None:
        super().finish()
        documents = self.merged.provenance.documents.values()
        profiles = [each for each in documents if isinstance(each, Table) and each.kind == "profiles"]
        self.merged.faults += reading_warnings(self.table, profiles)
        self._report_unused()
        self._report_borrowed_units()
        for session, unpaid in self._unpaid.items():
            names = words.listing(list(unpaid), most=5)
            note = f"No sell_price is given for {names}, so the retailer pays nothing for a surplus."
            self.triples.append((session, OM.note, literal(note)))

    def _report_borrowed_units(self) -> None:
        """Say which columns took their twin's unit, if that changes their figures.

        Load and generation come from one meter, so a note is enough for them. A price gets a warning.
        """
        table = self.table
        for key in (key for key in _FIGURES if key in table.columns and key not in table.units):
            unit, is_energy = self._unit_of_twin(key), key in ENERGIES
            if unit is None or ("unit" if is_energy else "currency") in table.columns:
                continue
            twin = "energy" if is_energy else "price"
            problem = (
                f"The column {shown(literal(table.columns[key]))} states no unit, "
                f"so it is read in {unit}, like the other {twin}."
            )
            if is_energy and self.units.energy(unit) != 1:
                self.notes.append(problem)
            elif not is_energy and self.units.money(unit, per_energy=True) != 1:
                mend = f"Add its unit to its header: ({unit}) or ({'/'.join(reversed(self.unit_names))})."
                self.merged.faults.append(
                    Fault("Table", problem, mend, WARNING, file=table.name, line=table.header_line)
                )

    def _figures(self, row: Row, keys: Sequence[str], session: Term, period: Term) -> list[Figure]:
        if period not in self._by_period:
            hours = self.hours(session, period)
            self._by_period[period] = self._by_length.setdefault(hours, _OfLength(hours, {}, {}))
        length, cells, found = self._by_period[period], row.cells, []
        known = {} if self._has_row_units else length.figures
        for key in keys:
            cell = cells.get(key)
            if (figure := known.get((key, cell))) is None:
                if cell is None:
                    figure = self._missing(row, key)
                else:
                    figure = known[key, cell] = self._figure(row, key, length)
            found.append(figure)
        return found

    def _figure(self, row: Row, key: str, length: _OfLength) -> Figure:
        cell, is_energy = row.cells[key], key in ENERGIES
        unit = self.unit(row, key, EMO.Power if is_energy else EMO.Price) or self._unit_of_twin(key)
        digits = self.table.number(cell)
        if digits is None or (is_energy and digits.startswith("-")):
            problem = f"{self.whose(row)} has the {_HEADERS[key]} {shown(self.number(cell))}."
            mend = "Give a number that is not negative. A surplus goes in the column generation or export."
            raise RowError("Datatype", problem, mend if is_energy else "Give a finite number.")
        if (key, unit) not in length.factors:
            exact = self._factor_of(row, key, unit, length.hours)
            length.factors[key, unit] = (exact * SCALE).as_integer_ratio()
        return _converted(
            digits, length.factors[key, unit], self._energy_unit if is_energy else self._currency
        )

    def _missing(self, row: Row, key: str) -> Figure:
        """Return what an empty cell stands for. A player with no load in any row has none, if it generates."""
        if (key == "load" and "generation" not in row.cells) or (
            key == "buyprice" and key not in self._set_prices
        ):
            raise RowError("MissingValue", f"{self.whose(row)} has no {_HEADERS[key]}.", "Fill it in.")
        if key in (*_BEHIND_METER, "buyprice"):
            self._require_none_stated(row, key)
        return self._set_prices.get(key) or _figure(
            0, self._energy_unit if key in ENERGIES else self._currency
        )

    def _unit_of_twin(self, key: str) -> str | None:
        """An energy with no unit of its own has the other's, and so has a price."""
        if key in ENERGIES:
            return self.table.energy_unit(key)
        return next(filter(None, map(self.table.units.get, PRICES)), None)

    def _factor_of(self, row: Row, key: str, unit: str | None, hours: Fraction | None) -> Fraction:
        if unit is None:
            return Fraction(1)
        problem = f"{self.whose(row)} gives {_HEADERS[key]} in {unit}"
        if key not in ENERGIES:
            factor = self.units.money(unit, per_energy=True)
        elif (power := self.units.power(unit)) is None:
            factor = self.units.energy(unit)
        elif hours is None:
            mend = "Give it with --set periodMinutes=15, or write the periods as times."
            raise RowError("EnergyUnit", f"{problem}, but the periods' length is not known.", mend)
        else:
            factor = power * hours
        if factor is None:
            own = self.unit_names.energy if key in ENERGIES else self.unit_names.currency
            mend = (
                "Correct the unit." if key in ENERGIES else "Correct the unit, or give --set currency=CODE."
            )
            raise RowError("EnergyUnit", f"{problem}, which cannot be converted to {own}.", mend)
        return factor

    def _require_none_stated(self, row: Row, key: str) -> None:
        """An empty cell means zero only for a player that has no such figure in any row."""
        if key in self.table.columns and (row.cells["player"], key) in self.table.filled_by_player:
            problem = f"{self.whose(row)} has no {_HEADERS[key]}, though its other rows have."
            raise RowError("MissingValue", problem, "Fill it in, with 0 if that is meant.")


@lru_cache(maxsize=1 << 15)
def _converted(digits: str, factor: tuple[int, int], unit: Term) -> Figure:
    """Return a number times a factor that includes `SCALE`. Meters give the same figures day after day."""
    whole, _, part = digits.partition(".")
    return _figure(round(Fraction(int(whole + part) * factor[0], 10 ** len(part) * factor[1])), unit)
