"""Spare the graph, the shapes, the reasoner and the store most of a large table's bids and readings.

A bid with its offers, or a reading with its bids, stays a record if any fault that the bundled shapes could find in it
would also show in one that is put in the graph. `running/row_reach.py` says whether users' knowledge allows this.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator
from itertools import chain, filterfalse

from ...inputs.assembly.merged_graph import MergedGraph, close
from ...inputs.assembly.row_records import RowBid, RowReading, RowRecords
from ...semantic.rdf.names import EMO, LMO, OM

_Record = RowBid | RowReading


def state_representatives(merged: MergedGraph) -> None:
    """Move into the graph a record for each pattern and each extreme figure, and each that is out of the ordinary."""
    close(merged.graph, merged.ontology)
    records = merged.records
    unusual = set(_unusual(merged))
    chosen = unusual.union(_representatives(merged, unusual))
    RowRecords(
        [each for each in records.bids if each in chosen],
        [each for each in records.readings if each in chosen],
    ).state(merged.graph)
    records.bids = [each for each in records.bids if each not in chosen]
    records.readings = [each for each in records.readings if each not in chosen]


def _unusual(merged: MergedGraph) -> Iterator[_Record]:
    """Yield the records that a shape may judge by more than their patterns and extremes, or of which more is said."""
    graph, records = merged.graph, merged.records
    mentioned = {node for triple in graph for node in triple[::2]}
    bidders = {each.player for each in records.bids}.union(graph.subjects(EMO.placesBid))
    held = Counter(player for player, _ in graph.pairs(LMO.setSessionConstraint))
    # Shapes compare a player's own bids with each other if it has two constraints, or bids in the graph or readings.
    compared = {player for player, count in held.items() if count > 1}
    compared.update(graph.subjects(EMO.placesBid), graph.subjects(OM.hasReading))
    compared.update(each.player for each in records.readings)
    if graph.subjects(OM.priceTick) or graph.subjects(OM.selfTrades, OM.Refused):
        compared = bidders
    places = Counter((each.player, each.period, each.side) for each in records.bids)
    # A message may still tell the length of a period, by which a power becomes an energy.
    has_messages, own_unit = bool(merged.provenance.messages), graph.values(OM.energyUnit)

    def is_unusual(bid: RowBid) -> bool:
        for offer in bid.offers:
            energy = offer.energy
            if not (energy.is_plain and offer.price.is_plain) or energy.scaled < 0 or offer.node in mentioned:
                return True
            if has_messages and energy.unit not in own_unit:
                return True
        return bid.node in mentioned or len(bid.areas) > 1

    for bid in records.bids:
        if bid.player in compared or places[bid.player, bid.period, bid.side] > 1 or is_unusual(bid):
            yield bid
    # A reading's bids are made of its figures, and nothing else can name them.
    for reading in records.readings:
        drawn, fed, buy_price, sell_price = reading.figures
        is_plain = drawn.is_plain and fed.is_plain and buy_price.is_plain and sell_price.is_plain
        if not is_plain or reading.player in bidders or reading.node in mentioned:
            yield reading


def _representatives(merged: MergedGraph, unusual: set[_Record]) -> Iterator[_Record]:
    """Yield the first of the other records for each pattern, and those with the least and the greatest figures.

    So each player's first bid and first reading of a session are in the graph, and tell when it arrived.
    """
    graph, records = merged.graph, merged.records
    sessions = {period: session for session, period in graph.pairs(EMO.hasPeriod)}
    homes, firsts = dict(graph.pairs(EMO.fromArea)), dict[Hashable, _Record]()
    bids: list[tuple[RowBid, _Record]] = [(bid, bid) for bid in records.bids if bid not in unusual]
    for reading in filterfalse(unusual.__contains__, records.readings):
        firsts.setdefault((reading.period, reading.properties), reading)
        firsts.setdefault((reading.player, sessions.get(reading.period), reading.properties), reading)
        bids += [(bid, reading) for bid in reading.bids]
    figures: dict[Hashable, tuple[dict[int, _Record], ...]] = defaultdict(lambda: ({}, {}))
    for bid, record in bids:
        kind = (sessions.get(bid.period), bid.side, bid.areas, bid is record)
        firsts.setdefault((bid.player, kind), record)
        firsts.setdefault((bid.period, kind, len(bid.offers)), record)
        for offer in bid.offers:
            energy, price = offer.energy, offer.price
            group = (kind, homes.get(bid.player), offer.number, energy.unit, price.unit, energy.scaled > 0)
            energies, prices = figures[group]
            energies[energy.scaled] = prices[price.scaled] = record
    yield from firsts.values()
    for by_figure in chain.from_iterable(figures.values()):
        yield from (by_figure[min(by_figure)], by_figure[max(by_figure)])
