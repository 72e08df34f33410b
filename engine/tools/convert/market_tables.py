"""A market as tables, and as a market file for what tables cannot hold."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ...common import words
from ...inputs.assembly.profile_rows import own_properties
from ...inputs.documents import RdfDocument, Table
from ...inputs.table_kinds import KINDS_BY_NAME, PROFILES, VALUATIONS
from ...outputs.columns import Cell
from ...semantic.rdf.graph import Graph
from ...semantic.rdf.names import CFP, EMO, EMR, LMO, OM, RDF
from ...semantic.rdf.terms import Term, Triple, is_internal, local_name, text
from .arrival_order import laid_out
from .bid_table import BidTable
from .calls import with_call
from .cells import ENERGY, MONEY, Amount, CellReader, Row, Sheet, column_units, is_consistent, sheet
from .constraint_table import ConstraintTable
from .stated_market import StatedMarket, forget

_PLACING = (EMO.placedInPeriod, EMO.placedInSinglePeriod)
_OF_PROPOSALS = frozenset(
    {CFP.Proposal, CFP.forElectricityMarket, EMR.fromPlayer, EMR.fromSession, LMO.instant}
)
_OF_PIECES = frozenset({OM.Valuation, *_PLACING, *VALUATIONS.figures.values()})
_OF_LINKS = frozenset({OM.Link, OM.linkFrom, OM.linkTo, OM.capacity, OM.reverseCapacity, *_PLACING})
_OF_READINGS = frozenset({OM.Reading, OM.netBid, EMO.placedInPeriod, *PROFILES.figures.values()})


@dataclass(frozen=True)
class Tables:
    """A market as sheets. `market` holds the triples that no sheet can, and is empty if there are none."""

    sheets: Mapping[str, Sheet]
    market: list[Triple]
    notes: list[str]


def tabulate(stated_market: StatedMarket) -> Tables:
    reader = CellReader(stated_market)
    bids, constraints = BidTable(reader), ConstraintTable(reader)
    rows = {
        "bids": bids.rows(),
        "profiles": _profiles(reader, bids.senders),
        "valuations": list(_valuations(reader)),
        "constraints": constraints.rows(),
        "links": _links(reader),
    }
    _take_proposals(reader, bids.senders)
    stated = stated_market.stated(stated_market.graph)
    notes = list(reader.losses(stated))
    if constraints.left:
        notes.append(
            f"No row can state a constraint of {words.listing(constraints.left)}: theirs are in the market file."
        )
    market: list[Triple] = []
    if constraints.left or _describes_market(stated_market, reader):
        rest = with_call(
            _without_bare_players(Graph(reader.rest(stated)), bids.senders), stated_market.structure.market
        )
        market = [*laid_out(stated_market, rest, ranked=False), *stated_market.axioms]
    usual = _usual_units(stated_market)
    return Tables(
        {name: sheet(own, KINDS_BY_NAME[name].written, usual) for name, own in rows.items() if own},
        market,
        notes,
    )


def _usual_units(stated_market: StatedMarket) -> dict[str, str]:
    """Return the units that a table need not state: the market's own, unless a setting changed them."""
    graph, structure = stated_market.graph, stated_market.structure
    return {
        kind: text(own)
        for kind, setting in ((ENERGY, OM.energyUnit), (MONEY, OM.currency))
        if (own := graph.value(structure.main_type, setting))
        == stated_market.ontology.inherited([structure.kind], setting)
        and own
    }


def _describes_market(stated_market: StatedMarket, reader: CellReader) -> bool:
    job = stated_market.job
    left_links = any(link not in reader.taken for link in reader.graph.subjects(RDF.type, OM.Link))
    described = any(
        isinstance(each, RdfDocument) or _says_more_than_rows(each) for each in job.inputs.documents
    )
    return bool(described or left_links or job.setting_catalog.overrides or job.setting_catalog.chosen_market)


def _says_more_than_rows(table: object) -> bool:
    """Whether a table gives what only the market file can hold: the operator's rows, or periods' times."""
    return isinstance(table, Table) and (bool(table.periods) or any(map(table.is_operators, table.rows)))


def _valuations(reader: CellReader) -> Iterator[Row]:
    graph = reader.graph
    for player in reader.in_order(graph.subjects(OM.hasValuation)):
        name, area = reader.text(player, EMO.name), reader.area(graph.value(player, EMO.fromArea))
        for piece in reader.in_order(graph.objects(player, OM.hasValuation)):
            reader.taken[piece] = _OF_PIECES
            figures = {
                column: graph.number(piece, predicate) for column, predicate in VALUATIONS.figures.items()
            }
            for period in graph.objects(piece, EMO.placedInPeriod) or [None]:
                yield {
                    "player": name,
                    **figures,
                    "area": None if area == name else area,
                    **reader.period(period),
                }


def _links(reader: CellReader) -> list[Row]:
    """If their units do not fit one table, they all stay RDF."""
    graph, before, rows = reader.graph, dict(reader.taken), list[Row]()
    for link in reader.in_order(graph.subjects(RDF.type, OM.Link)):
        reader.taken[link] = _OF_LINKS
        row: Row = {
            "from": reader.area(graph.value(link, OM.linkFrom)),
            "to": reader.area(graph.value(link, OM.linkTo)),
            "capacity": reader.amount(link, OM.capacity, EMO.Power),
            "reverse_capacity": reader.amount(link, OM.reverseCapacity, EMO.Power),
        }
        rows += [row | reader.period(period) for period in graph.objects(link, EMO.placedInPeriod) or [None]]
    if any(len(units) > 1 for units in column_units(rows).values()) and not all(map(is_consistent, rows)):
        reader.taken = before
        return []
    return rows


def _take_proposals(reader: CellReader, senders: set[tuple[Term, Term]]) -> None:
    """Rows make their player's proposal. One stays RDF for the sessions in which its player has no row."""
    graph = reader.graph
    for proposal in graph.subjects(RDF.type, CFP.Proposal):
        sessions = graph.objects(proposal, EMR.fromSession) or reader.stated_market.structure.sessions
        empty = [each for each in sessions if (graph.value(proposal, EMR.fromPlayer), each) not in senders]
        if not empty:
            reader.taken[proposal] = _OF_PROPOSALS
        elif len(empty) < len(sessions):
            graph.discard(proposal, EMR.fromSession)
            graph.update((proposal, EMR.fromSession, each) for each in empty)


def _without_bare_players(graph: Graph, senders: set[tuple[Term, Term]]) -> Graph:
    """A player of whom only a name is known needs nothing but its rows."""
    named = {value for _, _, value in graph}
    for player in {player for player, _ in senders} - named:
        is_plain = set(graph.objects(player, RDF.type)) <= {EMO.Player}
        if is_internal(player) and is_plain and len(graph.about(player)) <= 2:
            forget(graph, [player])
    return graph


def _profiles(reader: CellReader, senders: set[tuple[Term, Term]]) -> list[Row]:
    """Return the rows of the readings, and add each of their players and sessions to `senders`."""
    graph, rows = reader.graph, list[Row]()
    players = {reading: player for player, reading in graph.pairs(OM.hasReading)}
    own = own_properties(reader.ontology)
    for reading in reader.in_order(players):
        cells = {each: _own_cell(reader, reading, each, value_range) for each, value_range in own.items()}
        reader.taken[reading] = _OF_READINGS.union(each for each, cell in cells.items() if cell is not None)
        period, bid = graph.value(reading, EMO.placedInPeriod) or "", graph.value(reading, OM.netBid)
        senders.add((players[reading], reader.sessions[period]))
        rows.append(
            {
                "player": reader.text(players[reading], EMO.name),
                **reader.period(period),
                **{
                    column: graph.number(reading, predicate) for column, predicate in PROFILES.figures.items()
                },
                "area": reader.area(bid and graph.value(bid, EMO.fromArea)),
                **{reader.ontology.short(each): cell for each, cell in cells.items()},
            }
        )
    return rows


def _own_cell(reader: CellReader, reading: Term, predicate: Term, value_range: Term | None) -> Cell | Amount:
    """Return the cell for an extension's property of a reading, if it has one value."""
    values = reader.graph.objects(reading, predicate)
    if len(values) != 1:
        return None
    if value_range in (EMO.Power, EMO.Price):
        return reader.amount(reading, predicate, value_range or "")
    figure = reader.graph.number(reading, predicate)
    return local_name(reader.graph.value(values[0], EMO.name) or values[0]) if figure is None else figure
