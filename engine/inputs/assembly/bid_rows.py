"""Turns the table of bids into proposals, and into records of bids and offers."""

from __future__ import annotations

from fractions import Fraction
from functools import cache

from ...common import words
from ...records.faults import TWICE, VIOLATION, WARNING, Fault
from ...records.model import BLOCK, COMPLEX, FLEXIBLE, SIMPLE
from ...semantic.rdf import numbers
from ...semantic.rdf.names import CFP, EMO, EMR, LMO, OM, RDF, XSD
from ...semantic.rdf.terms import Term, internal_iri, literal
from ..documents import Row, Table
from ..table_kinds import ENERGIES
from ..table_rows import column
from .naming import shown
from .row_records import NO_FIGURE, Figure, RowBid, RowOffer
from .rows import RowError, Rows
from .units import currency_of

BUY, SELL = literal("buy"), literal("sell")
FIRST = literal("1", XSD.unsignedInt)
_SIDES = {"buy": BUY, "sell": SELL}
_CLASSES = {SIMPLE: EMO.Bid, COMPLEX: EMO.Bid, BLOCK: OM.BlockOrder, FLEXIBLE: OM.FlexibleOrder}
_FURTHER = frozenset({"order", "minratio", "parent", "group", "fixedterm", "minvolume"})


class BidRows(Rows):
    """Adds each row of a table of bids to the merged graph."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self._bids: dict[tuple[object, ...], RowBid] = {}
        self._twice: set[tuple[Term, Term]] = set()
        self._times: dict[Term, list[tuple[Term, int]]] = {}
        self._amounts: set[tuple[Term, str, Term]] = set()
        self._typed: dict[tuple[Term, Term, str], str] = {}
        self._untyped: dict[tuple[Term, Term, str], Row] = {}
        self._without_area: dict[RowBid, Row] = {}
        self._named: set[RowBid] = set()
        self._cell_figures: dict[tuple[str, Term, str | None, Term], Figure] = {}
        self._unit_factor = cache(self.units.of_amount)
        self._are_sales_negative = _has_negative_sales_only(self.table)
        self._has_further = not _FURTHER.isdisjoint(self.table.columns)

    def add(self, row: Row) -> None:
        cells = row.cells
        kind = self._kind(row) if "type" in cells else SIMPLE
        session, period = self._flexible_session(row) if kind == FLEXIBLE else self.period(row)
        side, energy_cell = self._side_and_energy(row)
        player = self.player(row)
        proposal = self.proposal(row, player, session)
        if proposal is None:
            return
        bid = self._bid(row, kind, player, session, period, side)
        offer = self.node(row, "offer")
        number = FIRST
        if "offernumber" in cells or (bid.offers and kind != BLOCK):
            number = self.number(cells.get("offernumber") or str(len(bid.offers) + 1), XSD.unsignedInt)
        energy = self._amount(row, "energy", energy_cell, EMO.Power, session, period)
        price = self._amount(row, "price", cells.get("price"), EMO.Price, session, "")
        bid.offers.append(RowOffer(offer, number, energy, price))
        if kind == BLOCK:
            self.triples += ((bid.node, EMO.placedInPeriod, period), (offer, EMO.placedInPeriod, period))
            self.triples.append((bid.node, EMO.transactionType, side))
        self.place_in_area(row, bid)
        self._rank(row, offer)
        if self._has_further:
            self._further(row, kind, bid, player, session)
        if "submitted" in cells:
            instant = self._instant(row)
            self._times.setdefault(proposal, []).append((offer, instant))

    def finish(self) -> None:
        """A proposal arrives with its first row. An offer that came later says so itself."""
        self._refuse_untyped()
        self._check_empty_cells()
        self._check_price_unit()
        for proposal, times in self._times.items():
            held = self.merged.graph.value(proposal, LMO.instant)
            first = held or _time(min(instant for _, instant in times))
            self.triples.append((proposal, LMO.instant, first))
            self.triples += [
                (offer, LMO.instant, at) for offer, instant in times if (at := _time(instant)) != first
            ]

    def _amount(
        self, row: Row, key: str, cell: str | None, kind: Term, session: Term, period: Term
    ) -> Figure:
        """Return an offer's energy or price. Only a figure in a unit of power depends on its period."""
        if cell is None:
            return NO_FIGURE
        unit = self.unit(row, key, kind)
        factor, by_hour = self._unit_factor(kind, unit) if unit else (None, False)
        known = (cell, kind, unit, period if by_hour else "")
        if known not in self._cell_figures:
            term, own = self.number(cell), self.own_units[kind]
            stated, value = literal(unit) if unit else own, numbers.number(term)
            if stated != own:
                hours = self.hours(session, period) if by_hour else Fraction(1)
                value = value * factor * hours if value is not None and factor and hours else None
            self._cell_figures[known] = (
                Figure(term, stated) if value is None else Figure.of(term, stated, value)
            )
        return self._cell_figures[known]

    def place_in_area(self, row: Row, bid: RowBid) -> None:
        if "area" in row.cells:
            if (area := self.area(row, "area")) not in bid.areas:
                bid.areas += (area,)
        elif "area" in self.table.columns:
            self._without_area.setdefault(bid, row)

    def _rank(self, row: Row, node: Term) -> None:
        """Keep the order of a wide table's columns, whose rows share a line."""
        if row.rank is not None:
            self.triples.append((node, OM.arrivalRank, f'"{row.rank}"^^{XSD.unsignedLong}'))

    def _check_empty_cells(self) -> None:
        """Report the empty cells that take a default although their neighbours are filled."""
        merged, table = self.merged, self.table
        if "side" in table.columns and 0 < table.filled["side"] < len(table.rows):
            for row in self._lacking("side"):
                if table.sign(row.cells.get("energy", "")) <= 0:
                    continue
                problem = f"{self.whose(row)} has no side, though other rows have, and would buy."
                if not self._are_sales_negative:
                    is_slip = ("sell", 1) in table.sides_and_signs and self.has_stray_gaps("side")
                    severity = VIOLATION if is_slip else WARNING
                    self.report(row, "MissingValue", problem, "Write buy or sell.", severity)
        if "submitted" in table.columns and any(
            "submitted" in row.cells for row in filter(self.counts, table.rows)
        ):
            for row in self._lacking("submitted"):
                problem = f"{self.whose(row)} has no time in submitted, though other rows have."
                mend = "It arrives with its player's earliest row, or else last."
                self.report(row, "MissingValue", problem, mend, WARNING)
        if (
            self._without_area
            and table.filled["area"]
            and not any(
                getattr(each, "kind", "") in ("players", "links")
                for each in merged.provenance.documents.values()
            )
        ):
            for row in (row for bid, row in self._without_area.items() if not bid.areas):
                if not merged.graph.value(merged.player_node(row.cells["player"]), EMO.fromArea):
                    problem = f"{self.whose(row)} has no area, though other rows have."
                    self.report(row, "MissingValue", problem, "Fill in its area.", WARNING)

    def _lacking(self, key: str) -> list[Row]:
        return [
            row for row in self.rows if key not in row.cells and "player" in row.cells and self.counts(row)
        ]

    def _check_price_unit(self) -> None:
        """Warn if only one of energy and price states its unit of energy, and that is not the market's."""
        table, own = self.table, self.unit_names.energy
        is_metered = table.kind == "profiles"
        energy_key = (
            next((key for key in ENERGIES if key in table.columns), "load") if is_metered else "energy"
        )
        price_key = "buyprice" if is_metered else "price"
        stated = (
            (
                row.cells.get("unit") or table.units.get(energy_key),
                row.cells.get("currency") or table.units.get(price_key),
            )
            for row in table.first_rows("unit", "currency")
        )
        for energy, price in dict.fromkeys(stated):
            is_per_energy = price is not None and currency_of(price) != price
            size = energy and (self.units.energy(energy) or self.units.power(energy))
            # Meters count in W or Wh, but no tariff is stated for so little energy.
            is_plain = is_metered and (price_key not in table.columns or (size or 1) < 1)
            if size and size != 1 and not is_per_energy and not is_plain:
                problem = f"The energy is in {energy}, but the price is read per {own}."
                per = energy if self.units.energy(energy or "") else f"{energy}h"
                mend = f"State what the price is for, as in ({currency_of(price or self.unit_names.currency)}/{per})."
            elif (
                price
                and not energy
                and self.units.money(price, per_energy=True)
                not in (None, self.units.money(currency_of(price), per_energy=True))
            ):
                problem = f"The price is in {price}, but the energy states no unit and is read in {own}."
                mend = f"State the energy's unit, as in {energy_key} ({own})."
            else:
                continue
            self.merged.faults.append(
                Fault("PriceUnit", problem, mend, WARNING, None, table.name, table.header_line)
            )

    def _refuse_untyped(self) -> None:
        """Refuse a row with no type in an order whose other rows have one, since it would trade by itself."""
        for (player, session, order), row in self._untyped.items():
            if kind := self._typed.get((player, session, order)):
                problem = (
                    f"{self.whose(row)} has no type, but its order {shown(literal(order))} is of type {kind}."
                )
                self.report(row, "MissingValue", problem, "Give the type on every row of the order.")

    def _kind(self, row: Row) -> str:
        kind = row.cells["type"].lower()
        if kind not in _CLASSES:
            problem = f"{self.whose(row)} has the type {shown(literal(row.cells['type']))}."
            raise RowError("In", problem, words.suggestion(kind, _CLASSES))
        if kind in (BLOCK, COMPLEX) and "order" not in row.cells:
            problem = f"{self.whose(row)} is of type {kind}, but names no order."
            raise RowError(
                "MissingValue", problem, "Give the rows of one order one name in the column order."
            )
        return kind

    def _flexible_session(self, row: Row) -> tuple[Term, Term]:
        if "period" in row.cells:
            problem = f"{self.whose(row)} is a flexible order, but names a period."
            raise RowError("MaxCount", problem, "Leave its period empty: the clearing chooses one.")
        return self.session(row), ""

    def _side_and_energy(self, row: Row) -> tuple[Term, str | None]:
        """Return a row's side, and its energy without the sign that tells a sale."""
        cell, side = row.cells.get("energy"), row.cells.get("side")
        if side is not None and not (side == "sell" and self._are_sales_negative):
            return _SIDES.get(side) or literal(side), cell
        if cell is not None and (digits := self.table.number(cell) or "").startswith("-"):
            return SELL, digits[1:].replace(".", self.table.mark)
        return SELL if side else BUY, cell

    def proposal(self, row: Row, player: Term, session: Term) -> Term | None:
        """Return the player's proposal for a session, or None if an RDF file already holds one."""
        merged = self.merged
        if known := merged.tabled.get((player, session)):
            return known
        if earlier := merged.earlier_proposal(player, [session]):
            if (player, session) not in self._twice:
                self._twice.add((player, session))
                problem = f"{row.cells['player']} has bids here and a proposal in {earlier}."
                self.report(row, TWICE, problem, "Keep one of them.")
            return None
        merged.tabled[player, session] = merged.metered.get((player, session)) or self.new_proposal(
            row, player, session
        )
        merged.proposed[player, session] = self.table.name
        return merged.tabled[player, session]

    def new_proposal(self, row: Row, player: Term, session: Term) -> Term:
        proposal = self.node(row, "proposal", CFP.Proposal)
        self.triples += (
            (proposal, CFP.forElectricityMarket, self.structure.market),
            (proposal, EMR.fromPlayer, player),
            (proposal, EMR.fromSession, session),
        )
        self._rank(row, proposal)
        return proposal

    def _bid(self, row: Row, kind: str, player: Term, session: Term, period: Term, side: Term) -> RowBid:
        name = None if kind == SIMPLE else row.cells.get("order")
        is_whole = kind in (BLOCK, FLEXIBLE)
        key = (player, session, kind, name or row.line) if is_whole else (player, period, side, name)
        bid = self._bids.get(key)
        if bid is None:
            if is_whole and name:
                node = self._named_order(row, _CLASSES[kind], player, session, name)
            else:
                node = self.node(row, "bid")
            bid = self._bids[key] = RowBid(node, _CLASSES[kind], player, "" if is_whole else period, side, [])
            self.merged.records.bids.append(bid)
            if kind == FLEXIBLE:
                self.triples.append((node, OM.placedInSession, session))
        return bid

    def _named_order(self, row: Row, kind: Term, player: Term, session: Term, name: str) -> Term:
        """Return an order's node. It is the same in every table, so a child finds its parent and a repeat shows."""
        node = self._order_node(player, session, name)
        self.note_position(node, row)
        self.triples += ((node, EMO.name, literal(name)), (node, RDF.type, kind))
        return node

    def _order_node(self, player: Term, session: Term, name: str) -> Term:
        return internal_iri(
            "order", self.merged.provenance.name(player), self.structure.sessions.index(session) + 1, name
        )

    def _further(self, row: Row, kind: str, bid: RowBid, player: Term, session: Term) -> None:
        cells, node = row.cells, bid.node
        if "order" in cells and "type" not in cells:
            self._untyped.setdefault((player, session, cells["order"]), row)
        elif "order" in cells and kind != SIMPLE:
            self._typed[player, session, cells["order"]] = kind
        if kind == SIMPLE and "order" in cells and bid not in self._named:
            self._named.add(bid)
            self.triples.append((node, EMO.name, literal(cells["order"])))
        self.figure(row, "minratio", node, OM.minRatio)
        if "parent" in cells:
            self.triples.append((node, OM.parentBlock, self._order_node(player, session, cells["parent"])))
        if "group" in cells:
            self.triples.append((node, OM.exclusiveGroup, literal(cells["group"])))
        order = node
        if kind == COMPLEX:
            order = self._named_order(row, OM.ComplexOrder, player, session, cells["order"])
            self.triples.append((node, OM.partOf, order))
        elif "fixedterm" in cells or "minvolume" in cells:
            problem = f"{self.whose(row)} has a fixed term or a minimum volume, but is not of type {COMPLEX}."
            raise RowError("In", problem, "Set its type, or leave those cells empty.")
        self._repeated_amount(row, "fixedterm", order, OM.fixedTerm, EMO.Price)
        self._repeated_amount(row, "minvolume", node, OM.minVolume, EMO.Power)

    def _repeated_amount(self, row: Row, key: str, holder: Term, predicate: Term, kind: Term) -> None:
        """A figure that may stand on each row of its order or bid."""
        if key in row.cells and (holder, key, value := self.number(row.cells[key])) not in self._amounts:
            self._amounts.add((holder, key, value))
            self.amount(holder, predicate, kind, value, self._further_unit(row, key, kind))

    def _further_unit(self, row: Row, key: str, kind: Term) -> str | None:
        """With none of its own, a volume has the unit of the row's energy, and a sum the currency of its price."""
        of_row = self.unit(row, "energy" if kind == EMO.Power else "price", kind)
        return self.table.units.get(key) or (of_row if kind == EMO.Power else currency_of(of_row or ""))

    def _instant(self, row: Row) -> int:
        instant = self.table.instant(row.cells["submitted"])
        if instant is None or instant < 0:
            problem = f"{self.whose(row)} was submitted at {shown(literal(row.cells['submitted']))}, which is no time."
            raise RowError("Datatype", problem, "Write it as 2020-06-01T13:40:29Z.")
        return instant


def _has_negative_sales_only(table: Table) -> bool:
    """Whether a table has sides and signs that agree: every sale is negative, and no purchase is."""
    if "side" not in table.columns or all(cell[:1].isdigit() for cell in set(column(table.rows, "energy"))):
        return False
    signed = table.sides_and_signs
    return ("sell", -1) in signed and signed.isdisjoint({("sell", 1), ("buy", -1)})


def _time(instant: int) -> Term:
    return f'"{instant}"^^{XSD.unsignedLong}'
