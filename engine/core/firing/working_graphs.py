"""The graphs that rules read and change: one for each period, and one for the session's totals."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from operator import attrgetter

from ...common.arithmetic import ZERO
from ...common.errors import OntomarketError
from ...records.model import Bid, Player
from ...semantic.rdf import numbers
from ...semantic.rdf.graph import ntriples
from ...semantic.rdf.names import EMO, EMR, LMO, OM, RDF, XSD
from ...semantic.rdf.terms import Term, Triple, literal
from ...semantic.sparql.ledger import LEDGER_GRAPH
from ...semantic.stores.base import Store
from ...solvers.book import Place
from ..clearing.interface import LiveOffer
from ..clearing.order_book import Account, ClearingChanges, OrderBook
from ..knowledge.rule_terms import BID_TERMS, EARLIER_TERMS, OFFER_TERMS, RESULT_TERMS, SUM_TERMS, TOTAL_TERMS
from ..knowledge.rules import PRICING, SCOPES, SESSION_GRAPH, Rule, period_graph
from .meter_graph import MeterGraph

_ALL = frozenset({*BID_TERMS, *RESULT_TERMS, *TOTAL_TERMS, RDF.type})
_AMOUNTS = ((EMO.hasPower, "power"), (EMO.hasPrice, "price"))
_TRUTH = {truth: literal(str(truth).lower(), XSD.boolean) for truth in (True, False)}
_MANY = 100
"""More triples than this for one graph are loaded, which is quicker than an update but takes a request of its own."""
_Values = dict[tuple[Term, Term], Term]


class WorkingGraphs:
    """Copies the order book into the store on demand.

    A bid is stored when a rule may first read it, and after that only its changed figures are. `earlier` holds,
    by name, what players traded in the earlier sessions of the day. `ledger` gives the triples of the ledger.
    """

    def __init__(
        self,
        order_book: OrderBook,
        store: Store,
        earlier: Mapping[str, Account],
        meters: MeterGraph,
        ledger: Callable[[], Iterable[Triple]],
        shortcuts: bool = True,
    ) -> None:
        self.order_book, self.store, self._earlier, self.meters = order_book, store, earlier, meters
        self.show_ledger(ledger)
        self.shortcuts = shortcuts
        self.wanted: Collection[Term] = _ALL
        """The properties that are written, besides `emo:value`."""
        self.offers: dict[tuple[Term, Term], LiveOffer] = {}
        """The stored offers, by graph and node."""
        self._figures: dict[LiveOffer, tuple[Fraction, Fraction]] = {}
        """The energy and the price that the store holds for each stored offer."""
        self._diverged: set[Bid] = set()
        self._stored_bids: set[Bid] = set()
        self._ids = {owner: index for index, owner in enumerate((*order_book.offers, *order_book.bids))}
        self._values: dict[Bid | Player, _Values] = {}
        self._up_to_date: set[Bid | Player] = set()
        self._at: dict[Place, set[Bid]] = defaultdict(set)
        """By area and period, the bids for which a stored result or total depends on the price."""
        self._deleted: dict[Term, list[Triple]] = {}
        self._inserted: dict[Term, list[Triple]] = {}

    def narrow_to(self, rules: Iterable[Rule]) -> None:
        """Leave out the properties that none of these rules may read.

        If one of them may change what the engine writes, no rule takes a shortcut in these graphs.
        """
        distinct = set(rules)
        self.shortcuts &= all(map(_leaves_engines_triples, distinct))
        wanted = {term for term in _ALL if any(rule.access.may_read([term]) for rule in distinct)}
        if any(rule.scope in SCOPES or rule.sets_values for rule in distinct):
            wanted.update(OFFER_TERMS)
        self.wanted = wanted if self.shortcuts else _ALL

    def invalidate(self, changes: ClearingChanges) -> None:
        """Note which of the stored results a clearing has made out of date."""
        moved = [*changes.bids, *(bid for place in changes.places for bid in self._at.get(place, ()))]
        self._up_to_date.difference_update(moved)
        self._up_to_date.difference_update([bid.player for bid in moved])

    def note_edit(self, offer: LiveOffer, energy: Fraction, price: Fraction) -> None:
        """Note the figures that a rule gave an offer. If the order book does not take them, `write` undoes them."""
        self._figures[offer] = energy, price
        self.note_change(offer.bid)

    def note_change(self, bid: Bid) -> None:
        """Note that a bid's offers in the order book may differ from those in the store."""
        if bid in self._stored_bids:
            self._diverged.add(bid)
            self._up_to_date.discard(bid)

    def write(self, bids: Iterable[Bid], results: bool, players: Iterable[Player]) -> None:
        """Bring these bids, their results if asked, and these players' totals up to date."""
        up_to_date, outdated = self._up_to_date, list[Term]()
        for bid in bids:
            if bid not in self._stored_bids:
                self._add_bid(bid)
            elif bid in self._diverged:
                outdated += self._rewrite_offers(bid)
            if results and bid not in up_to_date:
                self._set_values(bid, period_graph(bid.period), self._result(bid))
        for player in players:
            if player not in up_to_date:
                for bid in () if player in self._values else self.order_book.bids[player]:
                    self._at[bid.area, bid.period].add(bid)
                self._set_values(player, SESSION_GRAPH, self._totals(player))
        operations = []
        if outdated:
            value = f"GRAPH ?g {{ ?node {EMO.value} ?value }}"
            operations.append(
                f"DELETE {{ {value} }} WHERE {{ VALUES ?node {{ {' '.join(outdated)} }} {value} }}"
            )
        if self._deleted:
            operations.append(f"DELETE DATA {{ {_quads(self._deleted)} }}")
        loaded = {
            graph: self._inserted.pop(graph)
            for graph, each in list(self._inserted.items())
            if len(each) > _MANY
        }
        if self._inserted:
            operations.append(f"INSERT DATA {{ {_quads(self._inserted)} }}")
        self._deleted, self._inserted = {}, {}
        if operations:
            self.store.edit(" ; ".join(operations))
        for graph, triples in loaded.items():
            self.store.load(triples, graph)

    def show_ledger(self, ledger: Callable[[], Iterable[Triple]]) -> None:
        """Let rules see this ledger from now on."""
        self._unwritten_ledger: Callable[[], Iterable[Triple]] | None = ledger

    def write_ledger(self) -> None:
        """Bring the ledger's graph up to date."""
        if self._unwritten_ledger:
            self.store.edit(f"DROP SILENT GRAPH {LEDGER_GRAPH}")
            self.store.load(self._unwritten_ledger(), LEDGER_GRAPH)
            self._unwritten_ledger = None

    def write_changes(self, player: Player | None = None) -> None:
        """Bring the stored offers of one player, or of all, up to date."""
        self.write([bid for bid in self._diverged if player in (None, bid.player)], False, ())

    def has(self, bid: Bid) -> bool:
        """Return whether a bid has been stored."""
        return bid in self._stored_bids

    def write_all(self) -> None:
        """Bring every bid, result, total and reading, and the ledger, up to date."""
        if len(self.wanted) < len(_ALL):
            self.wanted = _ALL
            self._up_to_date.clear()
            for bid in filter(self.has, self.order_book.offers):
                self._queue(bid, self._bid_triples(bid))
                self._queue(bid, self._result_triples(bid) if bid in self._values else ())
        self.write(self.order_book.offers, True, self.order_book.bids)
        self.meters.write(None, self.order_book.session.players)
        self.write_ledger()

    def discard(self) -> None:
        """Remove the graphs, to make room for the next session."""
        graphs = [SESSION_GRAPH, LEDGER_GRAPH, *map(period_graph, self.order_book.periods)]
        self.store.edit(" ; ".join(f"DROP SILENT GRAPH {graph}" for graph in graphs))

    def _queue(self, bid: Bid, triples: Iterable[Triple]) -> None:
        """Queue those of a bid's triples whose property is wanted."""
        wanted = self.wanted
        if kept := [each for each in triples if each[1] in wanted or each[1] == EMO.value]:
            self._inserted.setdefault(period_graph(bid.period), []).extend(kept)

    def _add_bid(self, bid: Bid) -> None:
        self._stored_bids.add(bid)
        self._at[bid.area, bid.period].add(bid)
        for offer in self.order_book.offers[bid]:
            self.offers[period_graph(bid.period), offer.submitted.node] = offer
            self._figures[offer] = offer.energy, offer.price
        self._queue(bid, self._bid_triples(bid))

    def _bid_triples(self, bid: Bid) -> Iterator[Triple]:
        holder = self._node(bid.player, f"results:{bid.period}")
        yield bid.player.node, EMO.placesBid, bid.node
        yield bid.node, EMO.transactionType, f'"{bid.side}"'
        yield bid.node, EMR.periodNumber, numbers.integer(bid.period)
        yield holder, EMR.fromPlayer, bid.player.node
        yield holder, EMR.fromSession, self.order_book.session.node
        for index, offer in enumerate(self.order_book.offers[bid]):
            node = offer.submitted.node
            yield bid.node, EMO.hasOffer, node
            yield node, EMO.number, numbers.integer(offer.submitted.number)
            yield node, OM.arrivalRank, numbers.integer(offer.rank)
            for (predicate, name), figure in zip(_AMOUNTS, self._figures[offer], strict=True):
                if predicate in self.wanted:
                    amount = self._node(bid, f"{name}:{index}")
                    yield node, predicate, amount
                    yield amount, EMO.value, stored(figure)

    def _result_triples(self, bid: Bid) -> Iterator[Triple]:
        """Yield the triples of a bid's result that no clearing changes."""
        result = self._node(bid, "result")
        yield self._node(bid.player, f"results:{bid.period}"), EMR.gotResult, result
        yield result, RDF.type, EMR.BidResult
        yield result, OM.forBid, bid.node
        yield result, EMR.periodNumber, numbers.integer(bid.period)
        yield result, EMO.hasPower, self._node(bid, "traded")
        yield result, EMO.hasPrice, self._node(bid, "paid")
        yield bid.node, OM.firstOffer, bid.offers[0].node
        if OM.submittedEnergy in self.wanted:
            yield from ((each.node, OM.submittedEnergy, stored(each.energy)) for each in bid.offers)

    def _rewrite_offers(self, bid: Bid) -> list[Term]:
        """Queue the figures of a bid's offers that the store has wrong, and return the nodes that hold them."""
        self._diverged.discard(bid)
        nodes = []
        for index, offer in enumerate(self.order_book.offers[bid]):
            figures = offer.energy, offer.price
            for (predicate, name), held, figure in zip(_AMOUNTS, self._figures[offer], figures, strict=True):
                if held is not figure and held != figure and predicate in self.wanted:
                    nodes.append(self._node(bid, f"{name}:{index}"))
                    self._queue(bid, [(nodes[-1], EMO.value, stored(figure))])
            self._figures[offer] = figures
        return nodes

    def _result(self, bid: Bid) -> _Values:
        """Return the figures of a bid's result by subject and property. The triples around them are queued once."""
        order_book = self.order_book
        if bid not in self._values:
            self._queue(bid, self._result_triples(bid))
        traded = order_book.traded(bid)
        values = {(self._node(bid, "traded"), EMO.value): stored(traded)}
        if EMO.hasPrice in self.wanted:
            values[self._node(bid, "paid"), EMO.value] = stored(order_book.price(bid) or ZERO)
        if LMO.wasTraded in self.wanted:
            values[self._node(bid, "result"), LMO.wasTraded] = _TRUTH[bool(traded)]
        if OM.traded in self.wanted:
            values |= {
                (each.submitted.node, OM.traded): stored(each.traded) for each in order_book.offers[bid]
            }
        if OM.energyAhead in self.wanted:
            ahead = _energies_ahead(order_book.offers[bid])
            values |= {(node, OM.energyAhead): stored(energy) for node, energy in ahead}
        return values

    def _totals(self, player: Player) -> _Values:
        """Return a player's totals by subject and property."""
        now, before = self.order_book.account(player), self._earlier.get(player.name, Account())
        figures = {
            **dict(zip(SUM_TERMS, (*now, now.bought + now.sold), strict=True)),
            **dict(zip(EARLIER_TERMS, (*before, before.bought + before.sold), strict=True)),
            **({OM.meanSalePrice: now.income / now.sold} if now.sold else {}),
            **({OM.meanPurchasePrice: now.cost / now.bought} if now.bought else {}),
        }
        values = {}
        for predicate, figure in figures.items():
            if predicate in self.wanted:
                node = self._node(player, str(TOTAL_TERMS.index(predicate)))
                values[player.node, predicate], values[node, EMO.value] = node, stored(figure)
        return values

    def _set_values(self, owner: Bid | Player, graph: Term, values: _Values) -> None:
        """Queue the deletions and insertions that make these the stored values of a bid or a player."""
        held = self._values.get(owner, {})
        for pending, triples in (
            (self._deleted, held.items() - values.items()),
            (self._inserted, values.items() - held.items()),
        ):
            if triples:
                pending.setdefault(graph, []).extend((s, p, o) for (s, p), o in triples)
        self._values[owner] = values
        self._up_to_date.add(owner)

    def _node(self, owner: Bid | Player, part: str) -> Term:
        """Return the IRI of a node that the engine makes for a bid or a player."""
        return f"<urn:ontomarket:view:{self._ids[owner]}:{part}>"


def _leaves_engines_triples(rule: Rule) -> bool:
    """A pricing rule runs in the midst of a clearing, where no check is told of its marks."""
    return rule.access.leaves_engines_triples and not (rule.scope == PRICING and rule.access.marks)


def _energies_ahead(offers: Sequence[LiveOffer]) -> Iterator[tuple[Term, Fraction]]:
    """Yield each offer's node with the energy of the bid's more competitive offers. Equal prices go by number."""
    ahead = ZERO
    for offer in sorted(offers, key=attrgetter("price"), reverse=not offers[0].bid.sells):
        yield offer.submitted.node, ahead
        ahead += offer.energy


def stored(figure: Fraction) -> Term:
    """Return the literal that the store holds for a figure."""
    if figure.numerator.bit_length() > 60 and abs(figure) >= 10**20:
        problem = f"The figure {float(figure):.3g} is too large for rules, whose decimals end at 1e20."
        raise OntomarketError(problem, "Use a larger unit of energy, or correct the bids.")
    return numbers.decimal(figure)


def _quads(triples_by_graph: Mapping[Term, Sequence[Triple]]) -> str:
    return " ".join(f"GRAPH {graph} {{ {ntriples(triples)} }}" for graph, triples in triples_by_graph.items())
