"""Turn the `om:Limit` nodes that a rule has stated into limits for the clearing, and refuse malformed ones."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain
from typing import Generic, TypeVar

from ...common import words
from ...inputs.assembly.merged_graph import MergedGraph
from ...records.devices import Quantity, Sum
from ...records.faults import Fault
from ...records.model import Arrival, Bid, Limit
from ...semantic.rdf import numbers
from ...semantic.rdf.names import EMR, OM
from ...semantic.rdf.terms import Term, is_iri, local_name, text
from ...solvers.book import PriceRule
from ..knowledge.rules import Rule, period_graph
from .checks import RuleCheck
from .effects import MisuseError
from .stated_nodes import StatedNode, read_nodes, remove_nodes
from .working_graphs import WorkingGraphs

_PROPERTIES = (OM.counts, OM.weight, OM.key, OM.atLeast, OM.atMost, OM.runningTotal, EMR.periodNumber)
_ONE = Fraction(1)
_Key = Fraction | Term | None
_Counted = TypeVar("_Counted", Bid, Quantity)


@dataclass
class _Parts(Generic[_Counted]):
    """What the limits with one key have stated so far."""

    weights: dict[_Counted, Fraction] = field(default_factory=dict)
    bounds: dict[Term, Fraction] = field(default_factory=dict)
    counted: set[tuple[Term, int | None, Fraction]] = field(default_factory=set)
    is_running_total: bool = False


class LimitReader:
    """Reads the limits of one session, one check at a time."""

    def __init__(self, graphs: WorkingGraphs) -> None:
        self._store, self._book, self._market = graphs.store, graphs.order_book, graphs.meters.market
        self._periods = {period_graph(number): number for number in self._book.periods}
        self._bids: dict[Term, list[Bid]] = defaultdict(list)
        for bid in self._book.offers:
            self._bids[bid.node].append(bid)

    def take(self, check: RuleCheck, constraint_class: str) -> list[Limit]:
        """Return the limits on trades that a check's rule has just stated, and remove them from the store."""
        limits: list[Limit] = []
        for each in self.take_sums(check.rule, self._bids_of, "bid"):
            terms = sorted(each.weights.items(), key=lambda term: _bid_order(term[0]))
            previous = limits[-1] if limits and each.is_running_total else None
            stated = (each.key, tuple(terms), each.at_least, each.at_most)
            limits.append(Limit(check.constraint, check.rule.file, *stated, previous, constraint_class))
        return limits

    def unusable(self, check: RuleCheck, limits: Sequence[Limit], merged: MergedGraph) -> list[Fault]:
        """Return the violation of a check's constraint, if the session's settings cannot keep these limits of it."""
        session, node = self._book.session, check.constraint.node
        if limits and session.ignores_buy_prices:
            problem = "a limit, which an asymmetric pool cannot keep"
            mend = "algorithm=symmetric, under which buyers' prices count"
        elif not _all_are_caps(limits) and self._book.pricing.solver_rule is not PriceRule.MARGINAL:
            problem = f"a limit that is not a cap, which {session.settings['pricing']} pricing cannot keep"
            mend = "pricing=Marginal, under which its player never loses money"
        else:
            return []
        problem = f"{merged.namer.describe(node, opens=True)} states {problem}."
        return [merged.fault("UnusableConstraint", problem, f"Leave it out, or use --set {mend}.", node)]

    def take_sums(
        self, rule: Rule, find: Callable[[Term], Sequence[_Counted]], noun: str
    ) -> list[Sum[_Counted]]:
        """Return the sums that a rule has just stated, by key, and remove them from the store.

        `find` gives what a value of `om:counts` stands for in each of its periods, and `noun` says what that is.
        """
        if rule.states_limits and OM.Limit not in rule.inserts:
            raise MisuseError(
                "states om:counts on a node that is no om:Limit", "Write `[] a om:Limit ;` before it."
            )
        nodes = read_nodes(self._store, OM.Limit, "a limit", _PROPERTIES).values()
        remove_nodes(self._store, OM.Limit)
        if nodes and not any(OM.counts in node.values for node in nodes):
            raise MisuseError(
                f"stated a limit that counts no {noun}", "Give it om:counts, with a bound variable."
            )
        by_key: dict[_Key, _Parts[_Counted]] = defaultdict(_Parts)
        for node in nodes:
            key = node.one(OM.key)
            number = numbers.number(key)
            self._add(by_key[key if number is None else number], node, find)
        return [self._sum(key, by_key[key]) for key in sorted(by_key, key=_key_order)]

    def _add(
        self, found: _Parts[_Counted], node: StatedNode, find: Callable[[Term], Sequence[_Counted]]
    ) -> None:
        for predicate in (OM.atLeast, OM.atMost):
            bound = node.number(predicate)
            if bound is not None and found.bounds.setdefault(predicate, bound) != bound:
                both = " and ".join(map(words.figure, sorted((found.bounds[predicate], bound))))
                problem = f"stated the bounds {both} as om:{local_name(predicate)} of one sum"
                raise MisuseError(problem, "Give each sum its own om:key, or give all its parts one bound.")
        found.is_running_total |= text(node.one(OM.runningTotal) or '""') in ("true", "1")
        weight, stated_period = node.number(OM.weight), node.period(self._book.periods)
        weight = _ONE if weight is None else weight
        period = self._periods.get(node.graph) if stated_period is None else stated_period
        for counted in node.values.get(OM.counts, ()):
            in_periods = find(counted)
            # A pattern finds a block once in each of its periods' graphs, but the block counts only once.
            if len(in_periods) > 1 and is_iri(counted):
                if (counted, period, weight) in found.counted:
                    continue
                found.counted.add((counted, period, weight))
            for each in in_periods:
                if period is None or each.period == period:
                    found.weights[each] = found.weights[each] + weight if each in found.weights else weight

    def _bids_of(self, node: Term) -> Sequence[Bid]:
        """Return a bid in each of its periods. A bid of another session, or of no energy, trades nothing here."""
        if node not in self._bids and not self._market.is_bid(node):
            raise MisuseError(
                f"counts {text(node)!r}, which is not a bid", "Count what emo:placesBid leads to."
            )
        return self._bids[node]

    def _sum(self, key: _Key, found: _Parts[_Counted]) -> Sum[_Counted]:
        least, most = found.bounds.get(OM.atLeast), found.bounds.get(OM.atMost)
        if not found.bounds:
            raise MisuseError(
                "stated a limit with no bound", "Give it om:atLeast or om:atMost, with a bound value."
            )
        require_ordered(least, most, "a limit")
        weights = {each: weight for each, weight in found.weights.items() if weight}
        return Sum(self._shown(key), weights, least, most, found.is_running_total)

    def _shown(self, key: _Key) -> str | None:
        """Return a key as results show it: a period by its number, and a bid or a player by its name."""
        if key is None or isinstance(key, Fraction):
            return None if key is None else numbers.digits(key)
        if not is_iri(key):
            return text(key)
        session = self._book.session
        names = chain(
            (bid.name for bid in self._bids.get(key, ())),
            (str(each.number) for each in session.periods if each.node == key),
            (each.name for each in session.players if each.node == key),
            (str(number) for graph, number in self._periods.items() if graph == key),
        )
        return next(names, local_name(key))


def _all_are_caps(limits: Sequence[Limit]) -> bool:
    """Return whether all these limits are caps. Refuse any other limit that counts the bids of several players."""
    players, has_negative_weight, are_caps = set[str](), False, True
    for limit in limits:
        if limit.previous is None:
            players, has_negative_weight = set(), False
        players.update(bid.player.name for bid, _ in limit.terms)
        has_negative_weight |= any(weight < 0 for _, weight in limit.terms)
        if not has_negative_weight and limit.at_least is None and (limit.at_most or 0) >= 0:
            continue
        if len(players) > 1:
            problem = f"stated a limit over {words.listing(sorted(players), most=3)} that is not a cap"
            mend = "A limit over several players may have only om:atMost, of zero or more, and no negative weight."
            raise MisuseError(problem, mend)
        are_caps = False
    return are_caps


def require_ordered(least: Fraction | None, most: Fraction | None, noun: str) -> None:
    """Refuse a lower bound that lies above the upper one."""
    if least is not None and most is not None and least > most:
        problem = f"stated {noun} of at least {words.figure(least)} and at most {words.figure(most)}"
        raise MisuseError(problem, "Make the lower bound no higher than the upper.")


def _bid_order(bid: Bid) -> tuple[int, Arrival, Term]:
    return bid.period, bid.offers[0].arrival, bid.node


def _key_order(key: _Key) -> tuple[int, Fraction | str]:
    """Put no key first, then numbers by value, then any other term by its text."""
    return (0, "") if key is None else (1, key) if isinstance(key, Fraction) else (2, key)
