"""Follow one player, or the operator, through a run, and record its checks, limits and prices."""

from __future__ import annotations

import contextlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from typing import Any

from ....common.arithmetic import ZERO, total
from ....common.files import shown_file
from ....core.clearing.interface import LiveOffer
from ....core.clearing.order_book import OrderBook
from ....core.firing.checks import RuleCheck
from ....core.firing.effects import Change
from ....core.firing.observer import Observer
from ....core.firing.probes.failed_patterns import first_obstacle
from ....core.firing.probes.rule_probes import RuleProbe, edits_undone, pattern_of, pricing_probes
from ....core.firing.slips import product_of
from ....core.firing.working_graphs import WorkingGraphs
from ....core.knowledge.lints import RuleLints
from ....core.knowledge.rule_set import RuleSet
from ....core.knowledge.rules import BILLING, LIMITS, SCOPES, period_graph
from ....core.market.validation import ValidMarket
from ....records.devices import Schedule
from ....records.faults import VIOLATION
from ....records.model import OPERATOR, Limit, Period, Player, Session
from ....records.results import Charge, Firing
from ....semantic.rdf import numbers
from ....semantic.rdf.names import OM
from ....semantic.rdf.terms import Term, local_name
from ....semantic.sparql import tree
from ..expression_errors import expression_errors
from . import meters, rule_bindings
from .text import moved_figures

Record = dict[str, Any]
_MARGIN = (OM.lastSellPrice, OM.lastBuyPrice, OM.supply, OM.demand)
_ROUNDING = Fraction(1, 10**15)
"""The most by which a price in the order book differs from the one that the rule wrote in the store."""


@dataclass(frozen=True)
class Subject:
    """Whom `explain` follows: the player with this name, or the operator if there is no name."""

    name: str | None

    @property
    def is_operator(self) -> bool:
        return self.name is None

    def matches(self, player: Player) -> bool:
        return self.name == (None if player is OPERATOR else player.name)

    def may_see(self, player: Player) -> bool:
        """Say whether a player's meter and prices are shown. The operator is shown everybody's."""
        return self.is_operator or self.matches(player)


def _offer_record(offer: LiveOffer) -> Record:
    return {
        "player": offer.bid.player.name,
        "period": offer.bid.period,
        "side": offer.bid.side,
        "offer": offer.submitted.number,
        "energy": offer.energy,
        "price": offer.price,
    }


def _limit_records(book: OrderBook, subject: Subject) -> list[Record]:
    """Describe each limit that the subject holds or that counts its bids, with the offers that it moved."""
    cleared = book.audited() if book.limits else []
    sums = {limit: figure for each in cleared for limit, figure in each.limit_sums.items()}
    held_back = _by_limit({k: v for each in cleared for k, v in each.held_back.items()}, subject)
    pushed = _by_limit({k: v for each in cleared for k, v in each.pushed.items()}, subject)
    own_parts: dict[Limit | None, Fraction] = {}
    found = []
    for limit in book.limits:
        own = [weight * book.traded(bid) for bid, weight in limit.terms if subject.matches(bid.player)]
        if own or limit.previous in own_parts:
            own_parts[limit] = own_parts.get(limit.previous, ZERO) + total(own)
        if limit in own_parts or limit in held_back or subject.matches(limit.constraint.player):
            offers = {"held_back": held_back.get(limit, []), "pushed": pushed.get(limit, [])}
            found.append(_limit(limit, sums[limit]) | {"own_part": own_parts.get(limit)} | offers)
    return found


def _limit(limit: Limit, figure: Fraction) -> Record:
    """Describe a limit. Its `room` is negative if it could not be met, so that none of its bids trade."""
    rooms = [figure - limit.at_least] if limit.at_least is not None else []
    rooms += [limit.at_most - figure] if limit.at_most is not None else []
    return {
        "holder": limit.constraint.player.name,
        "constraint": limit.constraint_class,
        "rule": shown_file(limit.rule_file),
        "period": limit.constraint.period.number if limit.constraint.period else None,
        "key": limit.key,
        "figure": figure,
        "at_least": limit.at_least,
        "at_most": limit.at_most,
        "room": min(rooms),
        "binding": ZERO in rooms,
    }


def _by_limit(causes: Mapping[LiveOffer, Limit], subject: Subject) -> dict[Limit, list[Record]]:
    """Group the subject's offers by the limit that moved them. Under its own limits, everybody's offers count."""
    found: dict[Limit, list[Record]] = defaultdict(list)
    for offer, limit in causes.items():
        if subject.matches(offer.bid.player) or subject.matches(limit.constraint.player):
            found[limit].append(_offer_record(offer) | {"traded": offer.traded})
    return found


def _price_records(
    graphs: WorkingGraphs, rules: RuleSet, subject: Subject
) -> Iterator[tuple[Record, RuleProbe | None]]:
    """Describe how a pricing rule priced each of the subject's periods. The probe is None where it did not."""
    book, session = graphs.order_book, graphs.order_book.session
    if rules.pricing(session.settings["pricing"]) is None:
        return
    probes = pricing_probes(graphs.store, session, rules)
    places = {(bid.period, bid.area) for bid in book.offers if subject.may_see(bid.player)}
    periods = {each.number: each for each in session.periods}
    for number, area in sorted(places):
        price, probe = book.prices.get((area, number)), probes.get(periods[number])
        stated = _figures(graphs, periods[number])
        record = {"period": number, "area": area, "price": price, "rule": None, "figures": {}, "values": {}}
        if probe and price is not None and OM.price in stated and abs(stated[OM.price] - price) <= _ROUNDING:
            figures = {local_name(each): stated[each] for each in _MARGIN}
            record |= {"rule": shown_file(probe.rule.file), "figures": figures, "values": _values(probe)}
            yield record, probe
        else:
            yield record, None


def _figures(graphs: WorkingGraphs, period: Period) -> dict[str, Fraction]:
    request = f"SELECT ?p ?o WHERE {{ GRAPH {period_graph(period.number)} {{ {period.node} ?p ?o }} }}"
    rows = graphs.store.select(request).rows
    return {predicate: figure for predicate, value in rows if (figure := numbers.number(value)) is not None}


def _values(probe: RuleProbe) -> dict[str, Fraction]:
    """Return the numbers that the variables hold in one solution of the operation that states the price."""
    for operation in tree.find(probe.rule.update, tree.Modify):
        if operation.insert and OM.price in (each.term for each in tree.find(operation.insert, tree.Iri)):
            variables = list(dict.fromkeys(tree.find(operation.where, tree.Variable)))
            if row := probe.solution(pattern_of(operation)):
                figures = {f"?{each.name}": numbers.number(row.get(each.name)) for each in variables}
                return {name: figure for name, figure in figures.items() if figure is not None}
    return {}


@dataclass
class SessionTrace:
    """What was seen of the subject in one session."""

    checks: list[Record] = field(default_factory=list)
    once: list[Record] = field(default_factory=list)
    """The rules that ran outside the loop."""
    early_firings: set[Firing] = field(default_factory=set)
    """Everybody's firings before the first clearing."""
    withdrawals: list[Record] = field(default_factory=list)
    """What `search=Best` decided before the final run."""
    loop_firings: list[Firing] = field(default_factory=list)
    """Under `search=Best`, the firings of the plain loop that concerned the subject."""
    limits: list[Record] = field(default_factory=list)
    prices: list[Record] = field(default_factory=list)
    devices: list[Record] = field(default_factory=list)
    allotted: dict[Term, Fraction] | None = None
    """By reading, what a key allotted, if the session has one."""
    shares: list[Record] = field(default_factory=list)


class _LoopObserver(Observer):
    """Keeps the firings that concern the subject in the plain loop that `search=Best` runs first."""

    def __init__(self, subject: Subject, traces: dict[Term, SessionTrace]) -> None:
        self._subject, self._traces = subject, traces

    def started(self, graphs: WorkingGraphs) -> None:
        self._trace = self._traces[graphs.order_book.session.node]

    def checked(self, run: int, check: RuleCheck, firing: Firing | None, changes: Sequence[Change]) -> None:
        players = (check.constraint.player, *(each.offer.bid.player for each in changes))
        if firing and any(map(self._subject.matches, players)):
            self._trace.loop_firings.append(firing)


class PlayerObserver(Observer):
    """Keeps each check of the subject's rules, and each firing of another's that changed its offers."""

    def __init__(self, market: ValidMarket, subject: Subject) -> None:
        self._market, self._subject = market, subject
        lints = RuleLints(market.knowledge)
        self._slips = cache(lambda rule: [each for each in lints.slips(rule) if each.severity == VIOLATION])
        self._seen: dict[RuleCheck, Record] = {}
        self._last: dict[RuleCheck, Record] = {}
        self._once: dict[RuleCheck, Record] = {}
        self._setters: dict[tuple[LiveOffer, str], Record] = {}
        """The change that last set an offer's energy or price before the first clearing."""
        self.traces: dict[Term, SessionTrace] = defaultdict(SessionTrace)
        """By the node of their session, which a schedule replaces with a copy."""

    def follows(self, check: RuleCheck) -> bool:
        return self._subject.matches(check.constraint.player)

    def before_search(self) -> Observer:
        return _LoopObserver(self._subject, self.traces)

    def scheduled(self, session: Session, schedule: Schedule) -> None:
        shown = (each for each in schedule.devices if self._subject.may_see(each.constraint.player))
        self.traces[session.node].devices = [meters.device_record(each, session, schedule) for each in shown]

    def ran_once(
        self, graphs: WorkingGraphs, check: RuleCheck, firing: Firing | None, limits: Sequence[Limit]
    ) -> None:
        trace = self._trace = self.traces[graphs.order_book.session.node]
        if OM.allotted in check.rule.inserts:
            trace.allotted = meters.allotted(graphs)
        if self.follows(check):
            with edits_undone(graphs) if firing else contextlib.nullcontext():
                hindrances = self._hindrances(RuleProbe.of(graphs, check), has_run=check.rule.only_marks)
            self._note_once(check, firing).update(hindrances)
            if check.rule.stage == LIMITS:
                self._once[check]["limits"] = len(limits)

    def prepared(self, check: RuleCheck, firing: Firing, changes: Sequence[Change]) -> None:
        """Note each change that concerns the subject, and mark the earlier ones whose figures it replaces."""
        self._trace.early_firings.add(firing)
        for change in changes:
            record: Record = _change(change) | {"replaced_by": {}}
            for name in moved_figures(record):
                if earlier := self._setters.get((change.offer, name)):
                    earlier["replaced_by"][name] = firing.constraint
                self._setters[change.offer, name] = record
            if self.follows(check) or self._subject.matches(change.offer.bid.player):
                self._note_once(check, firing)["changes"].append(record)

    def charged(self, checks: Sequence[RuleCheck], charges: Sequence[Charge]) -> None:
        """Note the charges that concern the subject, under its own rule or under a single other's billing rule."""
        rule, name = checks[0].rule, self._subject.name
        concerning = [each for each in charges if each.amount and name in (None, each.payer, each.payee)]
        holders = list(filter(self.follows, checks)) or (
            checks if rule.scope == BILLING and len(checks) == 1 else []
        )
        if concerning and holders:
            record = self._note_once(holders[0], None)
            record["charges"] = concerning
            if rule.writes_ledger:
                record["obstacle"] = None  # What it has written there may be what stops it now.

    def started(self, graphs: WorkingGraphs) -> None:
        """Note the search's edits, from which the first clearing starts."""
        self._graphs, self._trace = graphs, self.traces[graphs.order_book.session.node]
        edited: dict[Firing, list[Record]] = defaultdict(list)
        for offer in graphs.order_book.all_offers():
            firing = offer.changed_by
            if firing and (firing.player == self._subject.name or self._subject.matches(offer.bid.player)):
                edited[firing].append(_change_since_submission(offer))
        for firing, changes in edited.items():
            if firing not in self._trace.early_firings:
                head = {"period": firing.period, "holder": firing.player or OPERATOR.name}
                why = {"constraint": firing.constraint, "reason": firing.reason, "cause": firing._cause}
                self._trace.withdrawals.append(head | why | {"changes": changes})

    def asked(self, run: int, check: RuleCheck, matches: bool) -> None:
        if self.follows(check):
            self._seen[check] = self._view(check)

    def checked(self, run: int, check: RuleCheck, firing: Firing | None, changes: Sequence[Change]) -> None:
        own = self.follows(check)
        changes = [each for each in changes if own or self._subject.matches(each.offer.bid.player)]
        if not own and not changes:
            return
        step = {
            "run": run,
            **self._head(check),
            **self._seen.get(check, {"figures": {}, "tested": [], "obstacle": None, "errors": []}),
            "fired": firing is not None,
            "reason": firing.reason if firing else None,
            "cause": firing._cause if firing else None,
            "changes": list(map(_change, changes)),
        }
        last = self._last.get(check)
        if last and not firing and last == step | {"times": last["times"]}:
            last["times"] += 1
        else:
            self._last[check] = step | {"times": 1}
            self._trace.checks.append(self._last[check])

    def ended(self) -> None:
        book = self._graphs.order_book
        self._trace.limits = _limit_records(book, self._subject)
        if self._trace.allotted is not None:
            self._trace.shares = meters.share_records(book, self._trace.allotted, self._subject.may_see)
        self._trace.prices = [
            record | {"errors": self._errors(probe) if probe else []}
            for record, probe in _price_records(self._graphs, self._market.knowledge.rule_set, self._subject)
        ]

    def _note_once(self, check: RuleCheck, firing: Firing | None) -> Record:
        """Return the record of a rule that ran outside the loop, and start it if there is none yet."""
        if check not in self._once:
            self._once[check] = {
                **self._head(check),
                "obstacle": None,
                "errors": [],
                "when": "before clearing" if check.rule.scope in SCOPES else check.rule.scope,
                "limits": None,
                "fired": firing is not None,
                "reason": firing.reason if firing else None,
                "changes": [],
                "states": product_of(check.rule),
                "charges": [],
            }
            self._trace.once.append(self._once[check])
        return self._once[check]

    def _view(self, check: RuleCheck) -> Record:
        """Return what a rule sees now, and what keeps it from matching."""
        slips, probe = self._slips(check.rule), RuleProbe.of(self._graphs, check)
        # A rule with a slip may name a figure that it never gets, and the operator has no figures.
        has_figures = not slips and not self._subject.is_operator
        return {
            "figures": rule_bindings.figures(self._graphs, check) if has_figures else {},
            "tested": [] if slips else rule_bindings.tested(probe),
            **self._hindrances(probe),
        }

    def _hindrances(self, probe: RuleProbe, has_run: bool = False) -> Record:
        obstacle = first_obstacle(probe, has_run)
        return {"obstacle": obstacle and obstacle._asdict(), "errors": self._errors(probe)}

    def _errors(self, probe: RuleProbe) -> list[Record]:
        faults = self._slips(probe.rule) or expression_errors(probe)
        return [{"line": each.line, "message": each.message} for each in faults]

    def _head(self, check: RuleCheck) -> Record:
        """Return whose constraint is checked, and by which rule."""
        period = check.constraint.period
        return {
            "period": period.number if period else None,
            "holder": check.constraint.player.name,
            "constraint": self._market.knowledge.ontology.short(check.rule.kind),
            "rule": shown_file(check.rule.file),
            "parameters": rule_bindings.parameters(self._market, check),
        }


def _change(change: Change) -> Record:
    return _offer_record(change.offer) | {"new_energy": change.energy, "new_price": change.price}


def _change_since_submission(offer: LiveOffer) -> Record:
    price = offer.price if offer.submitted.price is None else offer.submitted.price
    submitted = {"energy": offer.submitted.energy, "price": price}
    return _change(Change(offer, offer.energy, offer.price)) | submitted
