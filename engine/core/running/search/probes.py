"""Find out what each rule would withdraw if it fired, by showing it made-up results.

The search needs this for a rule that has not fired yet: withdrawing its player may let a better one stay in.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from ....common.arithmetic import ZERO
from ....common.errors import RuleError
from ....records.model import OPERATOR, Constraint, Offer
from ....solvers.deadline import Deadline
from ...firing.checks import CheckOrder
from ...firing.effects import Change, MisuseError
from ...firing.runner import RuleRunner
from ...firing.working_graphs import WorkingGraphs
from ...knowledge.rules import Rule
from ..session_run import SessionContext, Start

Withdrawal = frozenset[Offer]
"""The offers that one firing of a rule sets to zero."""
Withdrawals = dict[tuple[Constraint, Rule], list[Withdrawal]]

_EXTREMES = ((Fraction(1, 10**6), ZERO), (Fraction(1), Fraction(10**6)))
"""The share of each offer that trades, and the price: next to nothing for nothing, and all at a huge price."""


def as_withdrawal(changes: list[Change]) -> Withdrawal:
    """Return the offers that a firing withdrew. If it trimmed or repriced any, it is no withdrawal, and has none."""
    is_withdrawal = all(not each.energy and each.price == each.offer.price for each in changes)
    return frozenset(each.offer.submitted for each in changes) if is_withdrawal else frozenset()


def probe_withdrawals(context: SessionContext, start: Start, deadline: Deadline) -> Withdrawals:
    """Return what each constraint's rule withdraws when its player's sales, or its purchases, fare extremely."""
    found: Withdrawals = defaultdict(list)
    for sells in (True, False):
        players = {OPERATOR, *(bid.player for bid in context.session.bids if bid.sells == sells)}
        rules = [pair for pair in start.loop_rules if pair[0].player in players]
        for share, price in _EXTREMES:
            if any(not rule.only_marks for _, rule in rules):
                answers = _probe(
                    context, replace(start, loop_rules=rules), _Results(sells, share, price), deadline
                )
                for pair, withdrawal in answers.items():
                    found[pair].append(withdrawal)
                rules = [pair for pair in rules if pair not in answers]
    return found


class _Results(NamedTuple):
    """Made-up results, in which only one side trades: this share of each offer, at this price."""

    sells: bool
    share: Fraction
    price: Fraction


def _probe(
    context: SessionContext, start: Start, results: _Results, deadline: Deadline
) -> dict[tuple[Constraint, Rule], Withdrawal]:
    graphs, found = _graphs_with(context, start, results), {}
    for check in CheckOrder(graphs.order_book, start.loop_rules).all_checks():
        if deadline.expired():
            break
        runner = RuleRunner(graphs, context.short)
        try:
            if runner.ask(check) is not None:
                _, changes = runner.apply(check, 1)
                if withdrawal := as_withdrawal(changes):
                    found[check.constraint, check.rule] = withdrawal
        except RuleError as error:
            # A sound rule may do what is not allowed on results that cannot occur. That says nothing of it.
            if not isinstance(error.__cause__, MisuseError):
                raise
            graphs.discard()
            graphs = _graphs_with(context, start, results)
    graphs.discard()
    return found


def _graphs_with(context: SessionContext, start: Start, results: _Results) -> WorkingGraphs:
    graphs = context.open(start.loop_rules, start.edits)
    book = graphs.order_book
    book.prices = dict.fromkeys(book.prices, results.price)
    for offer in book.all_offers():
        if offer.bid.sells == results.sells:
            offer.traded = offer.energy * results.share
    return graphs
