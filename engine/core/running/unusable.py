"""Find the constraints that cannot be used under the market's settings, without clearing anything.

Only a rule's limits show whether the clearing can keep them. So the rules that come before the clearing are run.
"""

from __future__ import annotations

from ...common.errors import RuleError
from ...records.faults import ConstraintError, Fault
from ...records.model import Session
from ...solvers.book import PriceRule
from ...solvers.deadline import Deadline
from ..firing.observer import Observer
from ..firing.slips import SlipWatch
from ..knowledge.rules import LOOP
from ..market.validation import ValidMarket
from .history import History
from .session_run import SessionContext, before_clearing


def unusable_constraints(market: ValidMarket) -> list[Fault]:
    """Return a violation for each constraint that states a limit which its session's settings cannot keep."""
    return [
        fault
        for session in market.sessions
        if session.ignores_buy_prices or session.settings["pricing"] != PriceRule.MARGINAL.value
        for search in dict.fromkeys((LOOP, session.settings["search"]))
        for fault in _faults(market, session, search)
    ]


def _faults(market: ValidMarket, session: Session, search: str) -> tuple[Fault, ...]:
    context = SessionContext(session, market, History(), SlipWatch(()), None, Deadline(None, None))
    context.history.begin(session)
    rules = market.rules.in_session(session, search)
    try:
        if any(rule.states_limits for _, rule in rules):
            before_clearing(context, rules, Observer())
    except ConstraintError as error:
        return error.faults
    except RuleError:
        # A faulty rule is no fault of the input. The run reports it, and needs an empty store for that.
        context.open(()).discard()
    return ()
