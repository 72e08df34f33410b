"""Settle a cleared session: its charges, its bills with the market and without, and the end of a billing period."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from functools import partial

from ...common.arithmetic import ZERO
from ...records.model import billing_period
from ...records.results import Charge, SessionResult
from ...semantic.rdf.names import OM
from ...semantic.sparql.ledger import LEDGER_GRAPH
from ...solvers.audit.money import audit_money
from ..clearing.interface import require_audit_passed
from ..clearing.order_book import ClearingChanges
from ..firing.charges import state_charges
from ..firing.checks import CheckOrder, RuleCheck
from ..firing.observer import Observer
from ..knowledge.rules import BILLING, SETTLEMENT
from ..settlement import bills
from ..settlement.ledger import Ledger
from .session_run import SessionRun


class Settling:
    """Runs a session's settlement and billing rules, once for each of the two bills."""

    def __init__(self, run: SessionRun, observer: Observer) -> None:
        self._run, self._observer = run, observer
        self._context, self._history = run.context, run.context.history
        session, sequel = self._context.session, self._context.sequel
        periods = {billing_period(date, session.settings) for date in (session.date, sequel and sequel.date)}
        self._ends_billing_period = sequel is None or len(periods) > 1

    def settled(self, result: SessionResult, is_kept: bool = False) -> SessionResult:
        """Return the pool's results with their charges and bills, and enter the session in the history.

        A session whose trades are kept from an earlier clearing always has bills. Its pool is not audited again.
        """
        run, history, session = self._run, self._history, self._context.session
        checks = CheckOrder(run.book, run.start.charging_rules).all_checks()
        has_readings = any(each.readings for each in self._context.market.sessions)
        has_bills = has_readings or is_kept or any(each.rule.reads([OM.totalSaving]) for each in checks)
        checks = [each for each in checks if each.rule.scope == SETTLEMENT or self._ends_billing_period]
        on_savings = [
            each for each in checks if each.rule.scope == BILLING and each.rule.reads([OM.totalSaving])
        ]
        checks = [each for each in checks if each not in on_savings]

        energies = bills.metered_energies(session, run.trades)  # The store may still be loading the readings.
        charges = self._charges(checks, has_market=True)
        if has_bills:
            is_left_out = self._context.market.rules.is_only_with_market
            with self._nothing_traded():
                in_both = [each for each in checks if not is_left_out(each.constraint, each.rule)]
                charges_without = self._charges(in_both, has_market=False)
        if on_savings:
            run.graphs.meters.show(self._context.schedule, run.trades)
            charges += self._state(on_savings, history.with_market, self._observer)

        result = bills.with_charges(result, charges)
        if has_bills:
            result = bills.with_bills(result, energies, charges_without)
        _audit(result, is_kept)
        if self._observer.sees_settlement:
            run.graphs.meters.show(self._context.schedule, run.trades)
            run.graphs.show_ledger(partial(history.with_market.triples, history.without_market))
            self._observer.settled(run.graphs)
        if self._context.sequel is not None:
            history.add_trades(session, run.accounts())
            if self._ends_billing_period:
                history.start_billing_period()
        return result

    def _charges(self, checks: Sequence[RuleCheck], has_market: bool) -> list[Charge]:
        """Run the settlement rules for one of the bills, enter the session in its ledger, and run the billing rules."""
        run, session = self._run, self._context.session
        ledger = self._history.with_market if has_market else self._history.without_market
        schedule = self._context.schedules[0 if has_market else 1]
        observer = self._observer if has_market else Observer()
        if checks:
            run.graphs.meters.show(schedule, run.trades if has_market else {})
        charges = self._state([each for each in checks if each.rule.scope == SETTLEMENT], ledger, observer)
        if self._context.sequel is not None or run.start.charging_rules or observer.sees_settlement:
            ledger.add_session(session, schedule, run.accounts() if has_market else {})
        return charges + self._state(
            [each for each in checks if each.rule.scope == BILLING], ledger, observer
        )

    def _state(self, checks: Sequence[RuleCheck], ledger: Ledger, observer: Observer) -> list[Charge]:
        """Run these checks with a ledger in view, and add to it their charges and what they inserted there."""
        if not checks:
            return []
        graphs = self._run.graphs
        graphs.show_ledger(partial(ledger.triples, self._history.without_market))

        def after_rule(own: Sequence[RuleCheck], stated: Sequence[Charge]) -> None:
            self._context.slips.note(graphs, own, bool(stated))
            observer.charged(own, stated)

        charges = state_charges(
            graphs,
            self._run.runner,
            checks,
            lambda each: observer.ran_once(graphs, each, None, ()),
            after_rule,
        )
        if any(each.rule.writes_ledger for each in checks):
            ledger.keep(
                graphs.store.select(f"SELECT ?s ?p ?o WHERE {{ GRAPH {LEDGER_GRAPH} {{ ?s ?p ?o }} }}").rows
            )
        ledger.add_charges(charges)
        return charges

    @contextlib.contextmanager
    def _nothing_traded(self) -> Iterator[None]:
        """Put the order book as it would be with no market, with the offers as submitted, and restore it afterwards."""
        book, graphs = self._run.book, self._run.graphs
        prices = book.prices
        trades = {offer: offer.traded for offer in book.all_offers() if offer.traded is not ZERO}
        edits = {
            each: (each.energy, each.price, each.changed_by) for each in book.all_offers() if each.changed_by
        }

        def note_changes() -> None:
            for offer in edits:
                graphs.note_change(offer.bid)
            graphs.invalidate(ClearingChanges(places=list(prices)))

        book.prices = dict.fromkeys(prices)
        for offer in trades:
            offer.traded = ZERO
        for offer in edits:
            book.set(offer, offer.submitted.energy, offer.submitted.price or ZERO, None)
        note_changes()
        yield
        book.prices = prices
        for offer, traded in trades.items():
            offer.traded = traded
        for offer, edit in edits.items():
            book.set(offer, *edit)
        note_changes()


def _audit(result: SessionResult, is_kept: bool) -> None:
    pool = (each.cost - each.income for each in result.players if not is_kept)
    rents = (each.congestion_income or ZERO for each in result.flows if not is_kept)
    charges = [(each.payer, each.payee, each.amount) for each in result.charges]
    require_audit_passed(
        audit_money(pool, rents, {each.player: each.charges for each in result.players}, charges)
    )
