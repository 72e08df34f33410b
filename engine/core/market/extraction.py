"""Read the validated market from the store into the records of `model.py`, through the `.rq` queries."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache, partial
from itertools import groupby
from operator import attrgetter
from typing import TypeVar

from ...common.arithmetic import ZERO
from ...common.words import canonical_name
from ...inputs.assembly.bid_rows import BUY, SELL
from ...inputs.assembly.provenance import Provenance
from ...inputs.assembly.row_records import RowRecords
from ...inputs.settings import SettingCatalog
from ...records.model import (
    OPERATOR,
    Arrival,
    Bid,
    Constraint,
    Delivery,
    Offer,
    Order,
    Piece,
    Player,
    Reading,
    Session,
    Valuation,
    ignores_buy_prices,
    one_way,
)
from ...semantic.rdf.names import OM
from ...semantic.rdf.terms import Term, internal_iri, local_name, text
from .arrival import ArrivalOrder
from .queries import MarketQueries, Row
from .session_extraction import SessionOutline, SessionOutlines

_T = TypeVar("_T")
_DETAILS = "instant rank period exactEnergy exactPrice"
_NO_PERIODS = (
    "Flexible orders take no part, since there is no period. Give a call with periods, or a bid in each."
)
_NO_DETAILS: dict[str, Term] = {}
_UNNUMBERED = -1
_VALUE, _NODE, _IMPORT = attrgetter("value"), attrgetter("node"), OM["import"]


def extract(
    queries: MarketQueries, setting_catalog: SettingCatalog, provenance: Provenance, records: RowRecords
) -> tuple[Session, ...]:
    """Return the market's sessions in running order, each with its players, bids and constraints.

    `records` are the bids and readings that the store lacks, since others stand for them there.
    """
    outlines = SessionOutlines(queries, setting_catalog, provenance.positions)
    return tuple(_Extraction(queries, outlines, provenance).sessions(records))


class _Extraction:
    """Reads what players submitted, and sorts it into the sessions that `SessionOutlines` has found."""

    def __init__(self, queries: MarketQueries, outlines: SessionOutlines, provenance: Provenance) -> None:
        self._queries, self._outlines = queries, outlines
        self._provenance, self._positions = provenance, provenance.positions
        players = queries.rows("players", "player name", "area")
        self._players = {
            node: Player(node, canonical_name(text(name)), provenance.address(node))
            for node, name, _ in players
        }
        if len({player.name for player in self._players.values()}) < len(self._players):
            raise queries.error("players", "gives two players one name", "Give each its own.")
        self._homes = {node: area for node, _, area in players}
        self._order = ArrivalOrder(provenance)
        self._arrivals: dict[SessionOutline, dict[Player, Arrival]] = {each: {} for each in outlines.sessions}
        self._areas = {outline: outlines.areas_of(outline) for outline in outlines.sessions}
        self._details: dict[Term, dict[str, Term]] = defaultdict(dict)
        self._used: set[tuple[Term, Term]] = set()
        self._namesakes: dict[tuple[SessionOutline, str], dict[Term, int]] = defaultdict(dict)

    def sessions(self, records: RowRecords) -> Iterator[Session]:
        self._read_proposals()
        bids, valuations, readings = self._bids(), self._valuations(), self._readings()
        if records:
            self._add_records(records, bids, readings)
        constraints, deliveries, carried = self._constraints(), self._deliveries(), self._carried()
        for outline in self._outlines.sessions:
            arrivals = self._arrivals[outline]
            players = sorted(arrivals, key=lambda player: (arrivals[player], player.name))
            place = {player: index for index, player in enumerate(players)}
            yield Session(
                outline.node,
                outline.number,
                outline.date,
                outline.settings,
                tuple(outline.periods.values()),
                self._areas[outline],
                tuple(players),
                tuple(sorted(bids[outline], key=lambda bid: place[bid.player])),
                tuple(sorted(constraints[outline], key=lambda constraint: place.get(constraint.player, -1))),
                tuple(outline.links),
                tuple(deliveries[outline]),
                tuple(sorted(valuations[outline], key=lambda each: (each.period, place[each.player]))),
                tuple(outline.notes),
                carried[outline.node],
                tuple(readings[outline]),
            )

    def _add_records(
        self,
        records: RowRecords,
        bids: Mapping[SessionOutline, list[Bid]],
        readings: Mapping[SessionOutline, list[Reading]],
    ) -> None:
        """Add the records as the queries would have given them. Their representatives have entered their players."""
        positions, outlines = self._positions, self._outlines
        sides, whole = {BUY: "buy", SELL: "sell"}, cache(partial(self._queries.whole, "offers"))
        for bid in records.all_bids():
            outline, number = outlines.outline_of[bid.period], outlines.periods[bid.period].number
            player, side, offers = self._players[bid.player], sides[bid.side], []
            time, _ = self._arrivals[outline][player]
            for each in bid.offers:
                if each.energy.scaled:
                    arrival = time, positions[each.node]
                    offers.append(
                        Offer(
                            each.node, whole(each.number) or 0, each.energy.value, each.price.value, arrival
                        )
                    )
            if len(offers) > 1:
                offers.sort(key=attrgetter("number"))
                _renumber(offers)
            area = self._area(outline, bid.areas[0] if bid.areas else self._homes[bid.player])
            bids[outline].append(
                Bid(bid.node, f"{player.name} {side} {number}", player, number, side, area, tuple(offers))
            )
        for reading in records.readings:
            outline, player = outlines.outline_of[reading.period], self._players[reading.player]
            arrival = self._arrivals[outline][player][0], positions[reading.node]
            figures, own = map(_VALUE, reading.figures), tuple(map(_NODE, reading.bids))
            is_counted = reading.properties[0] == _IMPORT
            readings[outline].append(
                self._reading(reading.node, player, reading.period, figures, is_counted, own, arrival)
            )
        for outline in outlines.sessions:
            bids[outline].sort(key=self._input_order)
            readings[outline].sort(key=self._input_order)

    def _input_order(self, each: Bid | Reading) -> tuple[int, Term]:
        return self._positions.get(each.node, 0), each.node

    def _read_proposals(self) -> None:
        """Enter each player that sent a proposal, since a proposal may state when it arrived."""
        rows = self._rows("proposals", "proposal player", "session instant rank")
        for node, player, session, instant, rank in rows:
            for outline in self._outlines.sessions:
                if session in ("", outline.node) and player in self._players:
                    self._enter(outline, "proposals", player, node, instant, rank)

    def _bids(self) -> dict[SessionOutline, list[Bid]]:
        """Return each session's bids, in the order of the input."""
        queries, outlines = self._queries, self._outlines
        offers, orders = self._offer_rows(), self._orders()
        rows = self._bid_rows()
        if offers and outlines.periods and not rows:
            raise queries.error("bids", "finds no bid, though offers.rq finds offers", "Make the two agree.")
        sides = {side: local_name(side).lower() for side in {row.side for row in rows}}
        if strange := set(sides.values()) - {"buy", "sell"}:
            raise queries.error("bids", f'gives the side "{min(strange)}"', 'Give "buy" or "sell".')
        if orders and not outlines.periods:
            outlines.sessions[0].notes.append(_NO_PERIODS)
        found: dict[SessionOutline, list[Bid]] = defaultdict(list)
        for node, owner, period, stated_side, area, stated_name in rows:
            outline, side = outlines.outline_of[period], sides[stated_side]
            number = outlines.periods[period].number
            player = self._enter(outline, "bids", owner, node)
            own = self._offers(offers[node], period, self._arrivals[outline][player])
            if fault := _offers_fault(offers[node], own, side, outline):
                whose = f"{player.name}'s {side} bid in period {number}"
                raise queries.error("offers", f"gives {whose} {fault}", "Correct the data or the query.")
            order, order_name, volume = orders.get(node, (None, "", None))
            if order_name or stated_name:
                name = text(order_name or stated_name)
            else:
                name = self._order_name(outline, player, order) if order else f"{player.name} {side} {number}"
            place = self._area(outline, area or self._homes[owner])
            found[outline].append(Bid(node, name, player, number, side, place, own, order, volume))
        return found

    def _bid_rows(self) -> list[Row]:
        def input_order(row: Row) -> tuple[int, Term, int]:
            period = self._known("bids", "periods", self._outlines.periods, row.period)
            return self._positions.get(row.bid, 0), row.bid, period.number

        return sorted(self._queries.rows("bids", "bid player period side", "area name"), key=input_order)

    def _offer_rows(self) -> dict[Term, list[Row]]:
        """Return the rows of offers.rq by bid, and keep the optional details of the offers that have any."""
        for offer, *values in self._queries.rows("offer-details", "offer", _DETAILS):
            details = zip(_DETAILS.split(), values, strict=True)
            self._details[offer].update((key, value) for key, value in details if value)
        found: dict[Term, list[Row]] = defaultdict(list)
        for row in self._queries.rows("offers", "bid offer energy", "number price"):
            found[row.bid].append(row)
        return found

    def _order_name(self, outline: SessionOutline, player: Player, order: Order) -> str:
        """Name an order that has no name after its IRI. A second order of the same name gets a number."""
        name = f"{player.name} {order.kind} {local_name(self._provenance.address(order.node))}"
        numbers = self._namesakes[outline, name]
        number = numbers.setdefault(order.node, len(numbers) + 1)
        return name if number == 1 else f"{name} {number}"

    def _offers(self, rows: list[Row], period: Term, arrival: Arrival) -> tuple[Offer, ...]:
        """Return one bid's offers by number, without those of zero energy. `arrival` is their player's."""
        queries, found = self._queries, []
        for row in sorted(rows, key=self._offer_order) if len(rows) > 1 else rows:
            number, details = queries.whole("offers", row.number), self._details.get(row.offer, _NO_DETAILS)
            energy = queries.figure("offers", details.get("exactEnergy", row.energy))
            if energy < 0:
                problem = f"gives the negative energy {text(row.energy)}"
                raise queries.error("offers", problem, "State it by its side.")
            if energy and details.get("period", period) == period:
                stated = self._stated(details.get("instant", ""), details.get("rank", ""))
                own = self._order.of_offer(row.offer, arrival, *stated)
                price = queries.optional("offers", details.get("exactPrice", row.price))
                node = self._own_node(row.offer, period)
                found.append(Offer(node, _UNNUMBERED if number is None else number, energy, price, own))
        _renumber(found)
        return tuple(found)

    def _offer_order(self, row: Row) -> tuple[float, int]:
        """Numbered offers come first, by number. The input's order decides the rest."""
        number = self._queries.whole("offers", row.number)
        return math.inf if number is None else number, self._positions.get(row.offer, 0)

    def _own_node(self, offer: Term, period: Term) -> Term:
        """Return an offer's node, or a new one if another bid of the period shares it, so that rules can tell them
        apart.
        """
        if (offer, period) in self._used:
            offer = internal_iri("offer", len(self._used))
        self._used.add((offer, period))
        return offer

    def _orders(self) -> Mapping[Term, tuple[Order | None, Term, Fraction | None]]:
        """Return, for each bid of a block, flexible or complex order, that order, its name and the bid's least
        volume.
        """
        queries, shared, found = self._queries, dict[Term, Order](), {}
        optional = "name minRatio parent group fixedTerm minVolume"
        for bid, node, kind, name, ratio, parent, group, term, volume in queries.rows(
            "orders", "bid order kind", optional
        ):
            least = queries.figure("orders", ratio) if ratio else Fraction(1)
            fixed = queries.optional("orders", term) or Fraction(0)
            order = Order(node, text(kind), least, parent or None, text(group) if group else None, fixed)
            found[bid] = (shared.setdefault(node, order), name, queries.optional("orders", volume))
        return found

    def _constraints(self) -> dict[SessionOutline, list[Constraint]]:
        """Return each session's constraints by priority. One with no period and no session holds in every session."""
        queries, outlines = self._queries, self._outlines
        rows = self._rows("constraints", "constraint", "player period session priority")
        rows.sort(key=lambda row: queries.figure("constraints", row.priority) if row.priority else math.inf)
        found: dict[SessionOutline, list[Constraint]] = defaultdict(list)
        for node, owner, period, session, _ in rows:
            place = self._known("constraints", "periods", outlines.periods, period) if period else None
            for outline in [outlines.outline_of[period]] if period else outlines.sessions:
                if period or session in ("", outline.node):
                    player = self._enter(outline, "constraints", owner, node) if owner else OPERATOR
                    found[outline].append(Constraint(node, player, place))
        return found

    def _deliveries(self) -> dict[SessionOutline, list[Delivery]]:
        """Return each session's bilateral contracts, with one delivery for each period that a contract spans."""
        queries, outlines = self._queries, self._outlines
        sequence = [node for outline in outlines.sessions for node in outline.periods]
        place = {node: index for index, node in enumerate(sequence)}
        found: dict[SessionOutline, list[Delivery]] = defaultdict(list)
        for node, *parties, start, end, energy, price in self._rows(
            "contracts", "contract buyer seller start end energy price"
        ):
            figures = queries.figure("contracts", energy), queries.figure("contracts", price)
            first, last = (self._known("contracts", "periods", place, each) for each in (start, end))
            for period in sequence[first : last + 1]:
                outline = outlines.outline_of[period]
                buyer, seller = (self._enter(outline, "contracts", party, node) for party in parties)
                found[outline].append(Delivery(buyer, seller, outlines.periods[period].number, *figures))
        return found

    def _readings(self) -> dict[SessionOutline, list[Reading]]:
        """Return each session's meter readings."""
        found: dict[SessionOutline, list[Reading]] = defaultdict(list)
        optional = "load generation imported exported buyPrice sellPrice bid"
        rows = self._rows("readings", "reading player period", optional)
        for node, same in groupby(rows, attrgetter("reading")):
            row, *others = same
            self._known("readings", "periods", self._outlines.periods, row.period)
            outline = self._outlines.outline_of[row.period]
            player = self._enter(outline, "readings", row.player, node)
            stated = (row.load or row.imported, row.generation or row.exported, row.buyPrice, row.sellPrice)
            figures = [self._queries.optional("readings", each) or ZERO for each in stated]
            bids = tuple(each.bid for each in (row, *others) if each.bid)
            arrival = self._order.of_offer(node, self._arrivals[outline][player])
            found[outline].append(
                self._reading(node, player, row.period, figures, bool(row.imported), bids, arrival)
            )
        return found

    def _reading(
        self,
        node: Term,
        player: Player,
        period: Term,
        figures: Iterable[Fraction],
        is_counted: bool,
        bids: tuple[Term, ...],
        arrival: Arrival,
    ) -> Reading:
        """Return a reading of two energies and two prices. If it `is_counted`, the energies are its meter's."""
        load, generation, buy_price, sell_price = figures
        imported, exported = (load, generation) if is_counted else one_way(load, generation)
        outline, home = self._outlines.outline_of[period], self._homes[player.node]
        area = self._area(outline, home) if home else self._areas[outline][0].name
        number = self._outlines.periods[period].number
        return Reading(
            node,
            player,
            number,
            load,
            generation,
            imported,
            exported,
            buy_price,
            sell_price,
            bids,
            area,
            arrival,
        )

    def _carried(self) -> dict[Term, dict[str, tuple[Fraction, ...]]]:
        """Return what players traded earlier in the day, in sessions that the input does not hold."""
        queries = self._queries
        found: dict[Term, dict[str, tuple[Fraction, ...]]] = defaultdict(dict)
        for session, name, *figures in queries.rows("earlier", "session name", "bought sold cost income"):
            found[session][canonical_name(text(name))] = tuple(
                queries.optional("earlier", f) or Fraction(0) for f in figures
            )
        return found

    def _valuations(self) -> dict[SessionOutline, list[Valuation]]:
        """Return each session's valuations. Pieces with no period serve every period that has none of its own."""
        queries, outlines = self._queries, self._outlines
        pieces: dict[Term, dict[Term, list[Piece]]] = defaultdict(lambda: defaultdict(list))
        for _, owner, *figures, placed in self._rows(
            "valuations", "piece player minEnergy maxEnergy slope intercept", "period"
        ):
            pieces[owner][placed].append(Piece(*(queries.figure("valuations", each) for each in figures)))
        found: dict[SessionOutline, list[Valuation]] = defaultdict(list)
        for owner, by_period in pieces.items():
            for node, period in outlines.periods.items():
                if own := by_period.get(node) or by_period.get(""):
                    outline = outlines.outline_of[node]
                    player = self._enter(outline, "valuations", owner, owner)
                    area = self._area(outline, self._homes[owner])
                    found[outline].append(Valuation(player, period.number, area, tuple(own)))
        return found

    def _rows(self, name: str, required: str, optional: str = "") -> list[Row]:
        """Return a query's rows, in the order in which the input gives their first variable."""

        def input_order(row: Row) -> tuple[int, Term, list[Term]]:
            node, *others = row
            return self._positions.get(node, 0), node, others

        return sorted(self._queries.rows(name, required, optional), key=input_order)

    def _enter(
        self,
        outline: SessionOutline,
        query: str,
        owner: Term,
        node: Term,
        instant: Term = "",
        rank: Term = "",
    ) -> Player:
        """Return the player who submitted a node, and add it to the session if this is the first such node."""
        player = self._known(query, "players", self._players, owner)
        if player not in self._arrivals[outline]:
            arrival = self._order.of_player((outline, player), node, *self._stated(instant, rank))
            self._arrivals[outline][player] = arrival
        return player

    def _stated(self, instant: Term, rank: Term) -> tuple[Fraction | None, int | None]:
        """Read the time and the rank that a proposal or an offer states for its arrival."""
        return self._queries.optional("proposals", instant), self._queries.whole("proposals", rank)

    def _area(self, outline: SessionOutline, node: Term) -> str:
        areas = self._areas[outline]
        area = areas[0] if len(areas) == 1 else self._known("bids", "areas", self._outlines.areas, node)
        return area.name

    def _known(self, query: str, source: str, known: dict[Term, _T], node: Term) -> _T:
        """Look up a node that `query` gave among those that the query `source` gave, or say that the two disagree."""
        if node not in known:
            problem = (
                f"names {node}, which {source}.rq does not give" if node else "leaves a player with no area"
            )
            raise self._queries.error(query, problem, "Make the queries agree, or correct the data.")
        return known[node]


def _renumber(offers: Sequence[Offer]) -> None:
    """Number a bid's offers in their order, unless each has a number of its own."""
    numbers = {offer.number for offer in offers}
    if _UNNUMBERED in numbers or len(numbers) < len(offers):
        for number, offer in enumerate(offers, 1):
            offer.number = number


def _offers_fault(
    rows: Sequence[Row], offers: Sequence[Offer], side: str, outline: SessionOutline
) -> str | None:
    """Return what is wrong with a bid's offers. The bundled shapes refuse these faults, but other shapes may not."""
    if not rows:
        return "no offer"
    if len(rows) > 1 and len({row.offer for row in rows}) < len(rows):
        return "one offer with two sets of figures"
    for each in offers:
        if each.price is None and (side == "sell" or not ignores_buy_prices(outline.settings)):
            return "an offer with no ?price"
    return None
