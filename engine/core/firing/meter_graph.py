"""The session's meter readings, as rules find them in the session's graph."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain, filterfalse
from operator import attrgetter

from ...common.arithmetic import ZERO
from ...inputs.assembly.merged_graph import MergedGraph
from ...records.devices import Device, Schedule
from ...records.model import Player, Reading, Session
from ...semantic.rdf import numbers
from ...semantic.rdf.graph import ntriples
from ...semantic.rdf.names import EMO, EMR, OM, XSD
from ...semantic.rdf.terms import Term, Triple, literal
from ...semantic.stores.base import Store
from ..knowledge.rule_terms import METER_TERMS
from ..knowledge.rules import SESSION_GRAPH, Rule

Trades = Mapping[tuple[Player, int, bool], Fraction]
"""What each player traded in the pool, by period and by whether it sold."""

_OWN = frozenset(METER_TERMS) - {OM.hasQuantity}
_TRUE = literal("true", XSD.boolean)
_OF_READINGS = {
    EMR.periodNumber: attrgetter("period"),
    OM["import"]: attrgetter("imported"),
    OM.export: attrgetter("exported"),
    OM.buyPrice: attrgetter("buy_price"),
    OM.sellPrice: attrgetter("sell_price"),
}
_OF_PERIODS = {OM.hours: attrgetter("hours"), OM.localHour: attrgetter("local_hour")}


class MeterGraph:
    """Writes a player's readings when a rule may first read them, each as one node with plain numbers.

    A reading also keeps the other properties that it has in `market`, the merged input. `continuing` names
    the players that take part in a later session, and `kilowatt_hour` is 1 kWh in the market's unit.
    """

    def __init__(
        self,
        session: Session,
        store: Store,
        market: MergedGraph,
        continuing: Collection[str],
        kilowatt_hour: Fraction | None,
    ) -> None:
        self._session, self._store, self.market, self._continuing = session, store, market, continuing
        self._kilowatt_hour = kilowatt_hour
        self._periods = {period.number: period for period in session.periods}
        nodes, graph = {each.node for each in session.readings}, market.graph
        self._stated = [
            each
            for each in graph.predicates()
            if nodes and each not in _OWN and not nodes.isdisjoint(graph.subjects(each))
        ]
        self._all = _OWN.union(self._stated)
        self._wanted: set[Term] = set()
        self._seen_rules: set[Rule | None] = set()
        self._held: dict[tuple[Player, Term], list[Triple]] = {}
        self._up_to_date: dict[Player, set[Term]] = defaultdict(set)
        """The properties whose held triples are right, for each player."""
        self._literals: dict[int, Term] = {}
        """The literal of each figure by its identity, since equal figures are mostly one object."""
        self._figures_seen: list[Fraction | int] = []
        """Those figures, so that no other object can take their identities."""
        self._shown_devices: dict[Term, Device] = {}
        self._schedule = Schedule(())
        self._trades: Trades | None = None
        self._readings: dict[Player, list[Reading]] = defaultdict(list)
        self.show(Schedule(session.readings))

    def show(self, schedule: Schedule, trades: Trades | None = None) -> None:
        """Let rules see this schedule's readings and quantities from now on, and the trades of each period."""
        if self._shown_devices and schedule.values is not self._schedule.values:
            self._remove_quantities(list(self._shown_devices))
        if schedule.readings is not self._schedule.readings:
            self._readings.clear()
            self._up_to_date.clear()
            for reading in sorted(schedule.readings, key=attrgetter("period")):
                self._readings[reading.player].append(reading)
        for properties in self._up_to_date.values() if trades is not self._trades else ():
            properties -= {OM.bought, OM.sold}
        self._schedule, self._trades = schedule, trades

    def write(self, rule: Rule | None, players: Sequence[Player]) -> None:
        """Bring these players' readings up to date, as far as a rule may read them. With no rule, all is written."""
        if rule not in self._seen_rules:
            self._seen_rules.add(rule)
            self._wanted |= {each for each in self._all if rule is None or rule.access.may_read([each])}
            if self._wanted.intersection(self._stated):
                self.market.describe_readings()
        outdated: list[Triple] = []
        if self._wanted:
            self._store.load(chain.from_iterable(self._new_triples(players, outdated)), SESSION_GRAPH)
        if outdated:
            self._store.edit(f"DELETE DATA {{ GRAPH {SESSION_GRAPH} {{ {ntriples(outdated)} }} }}")

    def _new_triples(self, players: Sequence[Player], outdated: list[Triple]) -> Iterator[Iterable[Triple]]:
        """Yield the triples that the store lacks, and add to `outdated` those that it should no longer hold."""
        for player in players:
            for predicate in sorted(self._wanted - self._up_to_date[player]):
                held, current = self._held.get((player, predicate), []), self._triples(player, predicate)
                self._held[player, predicate] = current
                if not held:
                    yield current
                elif held != current:
                    outdated += filterfalse(set(current).__contains__, held)
                    yield filterfalse(set(held).__contains__, current)
            self._up_to_date[player] |= self._wanted

    def write_quantities(self, player: Player, only_own: bool) -> None:
        """Write the scheduled values of a player's devices, or of all.

        A constraint that many players share can show only one player's values, which are then this player's.
        """
        devices = sorted(self._schedule.devices, key=lambda each: each.constraint.player is player)
        wanted = {
            each.constraint.node: each for each in devices if each.constraint.player is player or not only_own
        }
        self._remove_quantities(
            [node for node, each in self._shown_devices.items() if wanted.get(node) is not each]
        )
        for node in wanted.keys() - self._shown_devices.keys():
            self._shown_devices[node] = wanted[node]
            self._store.load(self._quantities(wanted[node]), SESSION_GRAPH)

    def _remove_quantities(self, constraints: Sequence[Term]) -> None:
        for node in constraints:
            del self._shown_devices[node]
            self._store.edit(
                f"DELETE WHERE {{ GRAPH {SESSION_GRAPH} {{ {node} {OM.hasQuantity} ?q . ?q ?p ?o }} }}"
            )

    def _quantities(self, device: Device) -> Iterator[Triple]:
        for index, each in enumerate(device.quantities):
            node = f"{device.constraint.node[:-1]}:quantity:{index}>"
            yield device.constraint.node, OM.hasQuantity, node
            yield node, OM.name, literal(each.name)
            yield node, EMR.periodNumber, self._literal(each.period)
            yield node, EMO.value, self._literal(self._schedule.values[each])

    def _triples(self, player: Player, predicate: Term) -> list[Triple]:
        """Return what is said of a player or of its readings with one property."""
        readings, is_bidder = self._readings[player], player in self._session.bidders
        if predicate == OM.hasOwnBids:
            return [(player.node, predicate, _TRUE)] if is_bidder else []
        if predicate == OM.lastSession:
            is_last = (is_bidder or readings) and player.name not in self._continuing
            return [(player.node, predicate, _TRUE)] if is_last else []
        if predicate == OM.hasReading:
            return [(player.node, predicate, each.node) for each in readings]
        if predicate == OM.netBid:
            return [(each.node, predicate, bid) for each in readings for bid in each.bids]
        if predicate in self._stated:
            values = self.market.graph.objects
            return [
                (each.node, predicate, numbers.storable(x))
                for each in readings
                for x in values(each.node, predicate)
            ]
        known, pairs = self._literals, zip(readings, self._figures(player, predicate), strict=False)
        return [
            (each.node, predicate, known.get(id(x)) or self._literal(x)) for each, x in pairs if x is not None
        ]

    def _figures(self, player: Player, predicate: Term) -> Iterable[Fraction | int | None]:
        """Return a property's figure for each of a player's readings."""
        readings, trades, size = self._readings[player], self._trades, self._kilowatt_hour
        if predicate in _OF_READINGS:
            return map(_OF_READINGS[predicate], readings)
        if predicate in (OM.bought, OM.sold):
            sells = predicate == OM.sold
            return (
                []
                if trades is None
                else [trades.get((player, each.period, sells), ZERO) for each in readings]
            )
        if predicate == OM.previousPeriod:
            return [None, *(each.period for each in readings)]
        periods = [self._periods[each.period] for each in readings]
        if predicate == OM.energyPerKilowatt:
            return [each.hours * size if each.hours and size else None for each in periods]
        return map(_OF_PERIODS[predicate], periods)

    def _literal(self, figure: Fraction | int) -> Term:
        term = numbers.integer(figure) if isinstance(figure, int) else numbers.decimal(figure)
        self._literals[id(figure)] = term
        self._figures_seen.append(figure)
        return term
