"""One period of simple offers in areas that links of limited capacity join."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

from ...common.arithmetic import ZERO
from ...records.model import Session
from ...solvers.book import Book, Outcome, PriceRule, Side, Step, Terms
from ...solvers.welfare import clear_auction
from .interface import Cleared, ClearingUpdate, LiveOffer
from .pool import PoolClearing
from .pricing import Pricing, are_one_zone
from .terms import agreement_of, terms_of, welfare_of
from .welfare import RunningWelfare
from .windows import Windows


class LinkedClearing:
    """A `Clearing` for the highest welfare. Pricings other than `Marginal` keep the pool's until a link is full."""

    def __init__(self, session: Session, pricing: Pricing, period: int, offers: Sequence[LiveOffer]) -> None:
        self._session, self._period, self._offers = session, period, offers
        self._links = tuple(link for link in session.links if link.period == period)
        self._terms = terms_of(session, pricing)
        is_marginal = self._terms.pricing is PriceRule.MARGINAL
        self._pool = None if is_marginal else PoolClearing(session, pricing, period, offers)
        self._traded = [ZERO] * len(offers)
        self._welfare = RunningWelfare()
        self._read_offers()
        self._last: Cleared | Outcome | None = None
        """The last clearing in full, or the outcome of the small book, from which that is made on demand."""

    def clear(self, edited: Iterable[LiveOffer]) -> ClearingUpdate:
        edited = list(edited)
        self._take_edits(edited)
        if pooled := self._by_pool(edited):
            self._last, outcome = pooled, pooled.outcome
            trades = dict(enumerate(outcome.traded))
            for rank, traded in trades.items():
                self._windows.include(rank, traded)
        else:
            outcome, trades = self._by_welfare(edited)
            self._last = outcome
        moved = {offer.rank for offer in edited}
        moved.update(rank for rank, traded in trades.items() if traded is not self._traded[rank])
        for rank in moved:
            self._traded[rank] = trades[rank]
        self._windows.centre(self._traded)
        update = [(self._offers[rank], trades[rank]) for rank in sorted(moved)]
        self._welfare.note(update)
        return ClearingUpdate(update, dict(outcome.prices))

    def welfare(self) -> Fraction:
        return self._welfare.value()

    def cleared(self) -> Cleared:
        assert self._last is not None
        if isinstance(self._last, Outcome):
            traded = tuple(self._traded)
            outcome = replace(self._last, traded=traded, welfare=welfare_of(self._steps, traded))
            agreement = agreement_of(self._terms, self._session)
            self._last = Cleared(self._book(self._steps), self._terms, outcome, agreement)
        return self._last

    def _read_offers(self) -> None:
        """Start afresh from the offers. Where buyers' prices are ignored, each buyer outbids every seller."""
        steps = [offer.step() for offer in self._offers]
        if self._session.ignores_buy_prices:
            most = max((step.price for step in steps if step.side is Side.SELL), default=ZERO) + 1
            steps = [replace(step, price=most) if step.side is Side.BUY else step for step in steps]
        self._steps = steps
        self._windows = Windows(steps, range(len(steps)), self._session.shares_ties)

    def _take_edits(self, edited: Sequence[LiveOffer]) -> None:
        if self._session.ignores_buy_prices:
            self._read_offers()
            return
        for offer in edited:
            self._windows.edit(offer.rank, offer.step())

    def _by_pool(self, edited: Sequence[LiveOffer]) -> Cleared | None:
        if self._pool is None:
            return None
        self._pool.clear(edited)
        flows = self._free_flows(self._pool.trades())
        return None if flows is None else self._pool.cleared(self._links, flows)

    def _by_welfare(self, edited: Sequence[LiveOffer]) -> tuple[Outcome, dict[int, Fraction]]:
        """Return the small book's outcome, and by rank the trade of each offer that may have changed."""
        while True:
            small = dict(sorted(self._windows.small_book().items()))
            outcome = clear_auction(self._book(list(small.values())), self._terms)
            trades = dict(zip(small, outcome.traded, strict=True))
            if not self._windows.widen(trades):
                break
        for rank in (*small, *(offer.rank for offer in edited)):
            if (expected := self._windows.expected(rank)) is not None:
                trades[rank] = expected
        return outcome, trades

    def _free_flows(self, trades: Sequence[Fraction]) -> Sequence[Fraction] | None:
        """Return flows that carry the pool's trades, if links with room to spare then join all who trade."""
        nets: dict[str, Fraction] = defaultdict(Fraction)
        for step, traded in zip(self._steps, trades, strict=True):
            if traded:
                nets[step.area] += step.side.sign * traded
        steps = [
            Step(self._period, area, Side.BUY if net > 0 else Side.SELL, abs(net), Fraction(net > 0))
            for area, net in nets.items()
        ]
        outcome = clear_auction(self._book(steps), Terms())
        is_carried = all(traded == step.energy for step, traded in zip(steps, outcome.traded, strict=True))
        return (
            outcome.flows
            if is_carried and are_one_zone(nets, zip(self._links, outcome.flows, strict=True))
            else None
        )

    def _book(self, steps: Sequence[Step]) -> Book:
        return Book((self._period,), self._session.areas, tuple(steps), links=self._links)
