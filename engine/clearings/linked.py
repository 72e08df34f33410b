"""One period of simple offers in areas that links of limited capacity join."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction

from ..clearing import Cleared, ClearingUpdate, LiveOffer
from ..common.arithmetic import ZERO
from ..common.disjoint_sets import DisjointSets
from ..model import Session
from ..pricing import Pricing
from ..solvers.auction import clear_auction
from ..solvers.book import Book, PriceRule, Side, Step, Terms
from .pool import PoolClearing
from .terms import agreement_of, terms_of


class LinkedClearing:
    """A `Clearing` that keeps the pool's outcome until a link is full, and then clears for welfare."""

    def __init__(self, session: Session, pricing: Pricing, period: int, offers: Sequence[LiveOffer]) -> None:
        self._session, self._period, self._offers = session, period, offers
        self._links = tuple(link for link in session.links if link.period == period)
        self._terms = terms_of(session, pricing)
        self._pool = PoolClearing(session, pricing, period, offers)
        self._last: Cleared | None = None

    def clear(self, edited: Iterable[LiveOffer]) -> ClearingUpdate:
        self._pool.clear(edited)
        flows = None if self._terms.pricing is PriceRule.MARGINAL else self._free_flows()
        last = self._last = self._by_welfare() if flows is None else self._pool.cleared(self._links, flows)
        traded = list(zip(self._offers, last.outcome.traded, strict=True))
        return ClearingUpdate(traded, dict(last.outcome.prices))

    def cleared(self) -> Cleared:
        assert self._last is not None
        return self._last

    def _by_welfare(self) -> Cleared:
        steps = self._pool.pool.steps
        if self._session.ignores_buy_prices:
            most = max((step.price for step in steps if step.side is Side.SELL), default=ZERO) + 1
            steps = [replace(step, price=most) if step.side is Side.BUY else step for step in steps]
        book, terms = self._book(steps), self._terms
        return Cleared(book, terms, clear_auction(book, terms), agreement_of(terms, self._session))

    def _free_flows(self) -> Sequence[Fraction] | None:
        """Return flows that carry the pool's trades, if links with room to spare then join all who trade."""
        nets: dict[str, Fraction] = defaultdict(Fraction)
        for step, traded in zip(self._pool.pool.steps, self._pool.trades(), strict=True):
            if traded:
                nets[step.area] += step.side.sign * traded
        steps = [
            Step(self._period, area, Side.BUY if net > 0 else Side.SELL, abs(net), Fraction(net > 0))
            for area, net in nets.items()
        ]
        outcome = clear_auction(self._book(steps), Terms())
        zones = DisjointSets(
            (link.source, link.target)
            for link, flow in zip(self._links, outcome.flows, strict=True)
            if -link.reverse_capacity < flow < link.capacity
        )
        is_carried = all(traded == step.energy for step, traded in zip(steps, outcome.traded, strict=True))
        return outcome.flows if is_carried and len(set(map(zones.find, nets))) <= 1 else None

    def _book(self, steps: Sequence[Step]) -> Book:
        return Book((self._period,), self._session.areas, tuple(steps), links=self._links)
