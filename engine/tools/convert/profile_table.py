"""The table of profiles: a row for each meter reading, which stands for its net bid too."""

from __future__ import annotations

from ...semantic.rdf.names import EMO, OM
from ...semantic.rdf.terms import Term
from .amount_columns import Row
from .cell_reader import CellReader

_FIGURES = {
    "load": OM.load,
    "buy_price": OM.buyPrice,
    "generation": OM.generation,
    "sell_price": OM.sellPrice,
}
_OF_READINGS = frozenset({OM.Reading, OM.netBid, EMO.placedInPeriod, *_FIGURES.values()})


def profile_rows(reader: CellReader, senders: set[tuple[Term, Term]]) -> list[Row]:
    """Return the rows of the readings, and add each of their players and sessions to `senders`."""
    graph, rows = reader.graph, list[Row]()
    players = {reading: player for player, reading in graph.pairs(OM.hasReading)}
    sessions = {period: session for session, period in graph.pairs(EMO.hasPeriod)}
    for reading in reader.in_order(players):
        reader.taken[reading] = _OF_READINGS
        period, bid = graph.value(reading, EMO.placedInPeriod) or "", graph.value(reading, OM.netBid)
        senders.add((players[reading], sessions[period]))
        rows.append(
            {
                "player": reader.text(players[reading], EMO.name),
                **reader.period(period),
                **{column: reader.figure(reading, predicate) for column, predicate in _FIGURES.items()},
                "area": reader.area(bid and graph.value(bid, EMO.fromArea)),
            }
        )
    return rows
