"""One session with one set of rules: what happens before its first clearing, and the loop."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

from ...inputs.assembly.units import Units
from ...records.devices import Schedule
from ...records.faults import ConstraintError, Fault
from ...records.model import Constraint, Limit, Offer, Player, Session
from ...records.results import Firing, SessionResult
from ...semantic.rdf.terms import Term
from ...solvers.deadline import Deadline
from ..clearing.interface import EarlierClearings, LiveOffer, SolvingTime
from ..clearing.methods import method_for
from ..clearing.order_book import Account, OrderBook, StartClearings
from ..clearing.pricing import pricing_named
from ..firing.checks import CheckOrder
from ..firing.effects import MisuseError, changed_offers
from ..firing.limits import LimitReader
from ..firing.loop import Loop
from ..firing.meter_graph import MeterGraph, Trades
from ..firing.observer import Observer
from ..firing.prices import RulePricing
from ..firing.runner import RuleRunner, rule_errors
from ..firing.slips import SlipWatch
from ..firing.working_graphs import WorkingGraphs
from ..knowledge.rules import CHARGING, IN_LOOP, LAST, LIMITS, LOOP, ONCE, SETTLEMENT, Rule
from ..market.validation import ValidMarket
from ..settlement.accounts import session_result
from ..settlement.bills import pool_trades
from .history import History, Sequel

_EARLY = (ONCE, LAST, LIMITS)
"""The stages before the first clearing, in order."""

_TIME_SHARE = 0.5
"""How much of the remaining time a clearing may take if others may follow it."""


class Edit(NamedTuple):
    """An energy and a price in place of those that were submitted, and the firing that set them."""

    energy: Fraction
    price: Fraction
    firing: Firing | None


Edits = Mapping[Offer, Edit]


@dataclass(frozen=True)
class SessionContext:
    """What every run of one session shares. There is no `sequel` after the input's last session."""

    session: Session
    market: ValidMarket
    history: History
    slips: SlipWatch
    sequel: Sequel | None
    deadline: Deadline
    """The time that all of the session's solving has together. It also reports the progress."""
    lists_orders: bool = True
    scheduled: tuple[Schedule, Schedule] | None = None
    """If the session has devices, their schedules for the bills with the market and for those without."""
    earlier: EarlierClearings = field(default_factory=EarlierClearings)

    @cached_property
    def schedules(self) -> tuple[Schedule, Schedule]:
        """The session's readings and devices, for each of the two bills."""
        return self.scheduled or (as_read := Schedule(self.session.readings), as_read)

    @property
    def schedule(self) -> Schedule:
        return self.schedules[0]

    @property
    def pricing_rule(self) -> Rule | None:
        return self.market.knowledge.rule_set.pricing(self.session.settings["pricing"])

    def short(self, kind: Term) -> str:
        """Return a class as a prefixed name."""
        return self.market.knowledge.ontology.short(kind)

    def open(
        self,
        rules: Iterable[tuple[Constraint, Rule]],
        edits: Edits | None = None,
        start: StartClearings = lambda _: {},
        limits: Sequence[Limit] = (),
        time_share: float = 1.0,
    ) -> WorkingGraphs:
        """Return empty working graphs for these rules, over a new order book in which the edits have been made.

        Without a `start` for its clearings, the book is only there to be read and edited.
        """
        rule, session = self.pricing_rule, self.session
        pricing = RulePricing(rule, session) if rule else pricing_named(session.settings["pricing"])
        book = OrderBook(
            session, pricing, start, SolvingTime(self.deadline, time_share, self.earlier), limits
        )
        for offer in book.all_offers():
            if edits and offer.submitted in edits:
                book.set(offer, *edits[offer.submitted])
        store, history = self.market.store, self.history
        units = Units(self.market.knowledge.ontology.graph, session.settings["energyUnit"], "")
        continuing = self.sequel.players if self.sequel else ()
        meters = MeterGraph(session, store, self.market.merged, continuing, units.power("kW"))
        ledger = partial(history.with_market.triples, history.without_market)
        graphs = WorkingGraphs(book, store, history.days[session.date], meters, ledger, self.market.shortcuts)
        if isinstance(pricing, RulePricing):
            pricing.graphs = graphs
        graphs.narrow_to([*(each for _, each in rules), *filter(None, [rule])])
        return graphs


@dataclass
class Start:
    """What a session's rules say before the first clearing, and the rules that remain for later."""

    loop_rules: list[tuple[Constraint, Rule]] = field(default_factory=list)
    charging_rules: list[tuple[Constraint, Rule]] = field(default_factory=list)
    edits: Edits = field(default_factory=dict)
    firings: list[Firing] = field(default_factory=list)
    limits: list[Limit] = field(default_factory=list)


def before_clearing(
    context: SessionContext, rules: Sequence[tuple[Constraint, Rule]], observer: Observer
) -> Start:
    """Run the rules that edit the offers once, and then those that state limits.

    Raise `ConstraintError` with every constraint whose limits cannot be kept under the session's settings.
    """
    start, early, unusable = Start(), list[tuple[Constraint, Rule]](), list[Fault]()
    for constraint, rule in rules:
        if rule.scope in CHARGING:
            start.charging_rules.append((constraint, rule))
        elif rule.stage == IN_LOOP:
            start.loop_rules.append((constraint, rule))
        elif rule.stage in _EARLY:
            early.append((constraint, rule))
    if not early:
        return start
    graphs = context.open(early)
    book, reader = graphs.order_book, LimitReader(graphs)
    runner = RuleRunner(graphs, context.short)
    for check in sorted(CheckOrder(book, early).all_checks(), key=lambda each: _EARLY.index(each.rule.stage)):
        if check.rule.states_limits:
            runner.update(check)
            with rule_errors(check.rule, check.constraint):
                limits = reader.take(check, context.short(check.rule.kind))
                if changed_offers(graphs, check.rule):
                    raise MisuseError(
                        "both states limits and changes offers", "Do each in a rule of its own."
                    )
                unusable += reader.unusable(check, limits, context.market.merged)
            start.limits += limits
            context.slips.note(graphs, [check], bool(limits))
            observer.ran_once(graphs, check, None, limits)
        else:
            firing, changes = runner.apply(check, 1)
            context.slips.note(graphs, [check], False)
            observer.ran_once(graphs, check, firing, ())
            if firing:
                start.firings.append(firing)
                observer.prepared(check, firing, changes)
            for change in changes:
                book.set(*change, firing)
    graphs.discard()
    if unusable:
        raise ConstraintError(*unusable)
    start.edits = edits_of(book.all_offers())
    return start


def edits_of(offers: Iterable[LiveOffer]) -> Edits:
    """Return the present state of the offers that a rule has changed."""
    return {
        each.submitted: Edit(each.energy, each.price, each.changed_by) for each in offers if each.changed_by
    }


class SessionRun:
    """An order book with its working graphs and its loop. Only one at a time may use the store."""

    def __init__(self, context: SessionContext, start: Start, observer: Observer) -> None:
        self.context, self.start = context, start
        self._method = method_for(context.session, start.limits)
        is_cleared_once = not start.loop_rules and context.session.settings["search"] == LOOP
        time_share = 1.0 if is_cleared_once else _TIME_SHARE
        rules = (*start.loop_rules, *start.charging_rules)
        self.graphs = context.open(rules, start.edits, self._method.start, start.limits, time_share)
        self.book = self.graphs.order_book
        self.runner = RuleRunner(self.graphs, context.short)
        self.order = CheckOrder(self.book, start.loop_rules)
        self.loop = Loop(self.graphs, self.order, self.runner, observer)

    def send_readings(self, trades: Trades | None = None) -> None:
        """Send the readings that settlement rules will read, so that the store loads them while the engine goes on."""
        self.graphs.meters.show(self.context.schedule, trades)
        players: dict[Rule, list[Player]] = defaultdict(list)
        for constraint, rule in self.start.charging_rules if self.graphs.shortcuts else ():
            if rule.scope == SETTLEMENT and rule.is_confined:
                players[rule].append(constraint.player)
        for rule, own in players.items():
            self.graphs.meters.write(rule, own)

    @cached_property
    def trades(self) -> Trades:
        """What each player traded in the pool, once the loop has run."""
        return pool_trades(self.book)

    def result(self) -> SessionResult:
        """Return the audited results of the pool, once the loop has run."""
        if self._method.own_result:
            return self._method.own_result(self.book)
        firings = [*self.start.firings, *self.loop.firings]
        return session_result(self.book, self.loop.runs, firings, self.context.lists_orders)

    def accounts(self) -> dict[str, Account]:
        """Return what each player traded in the pool, by name."""
        return {player.name: self.book.account(player) for player in self.context.session.players}
