"""A whole session with limits. The ordinary clearing stands if it keeps them, and a solver is loaded only if not."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING

from ...common.arithmetic import ZERO, products, total
from ...solvers.book import Book, Outcome, Part, Place
from .interface import Cleared, Clearing, ClearingUpdate, LiveOffer, Prices
from .limit_effects import LimitEffects
from .limit_tracking import LimitTable, RunningSums
from .order_book import OrderBook, StartClearings
from .session_book import SessionBook
from .terms import terms_of

if TYPE_CHECKING:
    from .limit_solving import Correction, LimitSolver

_ORDINARY_SHARE = 0.5
"""How much of a clearing's time may go to the search without limits."""


class LimitedClearing:
    """A `Clearing` within the order book's limits. `start` makes each period's clearing without them."""

    def __init__(self, order_book: OrderBook, start: StartClearings) -> None:
        session = order_book.session
        without_limits = copy(order_book)
        without_limits.time = replace(order_book.time, share=order_book.time.share * _ORDINARY_SHARE)
        self._order_book, self._ordinary = order_book, start(without_limits)
        self._book = SessionBook(session, terms_of(session, order_book.pricing), order_book.periods)
        self._parts = self._book.parts()
        self._offers = {part: offer for offer, part in self._parts.items()}
        self._table = LimitTable(order_book.limits, self._parts)
        self._sums = RunningSums(self._table)
        self._traded: dict[Part, Fraction] = dict.fromkeys(self._offers, ZERO)
        """What each part trades in the ordinary clearing."""
        self._prices: Prices = {}
        """The prices of the ordinary clearing."""
        self._solver: LimitSolver | None = None
        self._correction: Correction | None = None
        """How the outcome differs from the ordinary one, if that breaks a limit."""
        self._cleared: Cleared | None = None

    def clear(self, edited: Iterable[LiveOffer]) -> ClearingUpdate:
        earlier, earlier_prices = self._correction, self._final_prices()
        moved, periods = self._clear_ordinarily([offer for offer in edited if offer in self._parts])
        self._correction = None if self._sums.all_hold() else self._loaded_solver().correct()
        self._cleared = None
        for correction in filter(None, (earlier, self._correction)):
            moved.update(dict.fromkeys(correction.traded))
            periods.update(self._offers[part].bid.period for part in correction.traded)
        prices = self._final_prices()
        periods.update(place[1] for place, price in prices.items() if price != earlier_prices.get(place))
        return ClearingUpdate(
            [(self._offers[part], self._final_trade(part)) for part in moved],
            {place: price for place, price in prices.items() if place[1] in periods},
        )

    def welfare(self) -> Fraction:
        correction = self._correction
        if correction is not None and correction.searched is not None:
            return correction.searched.welfare
        changes = correction.traded.items() if correction else ()
        return total(clearing.welfare() for clearing in set(self._ordinary.values())) + products(
            (self._offers[part].side.sign * (traded - self._traded[part]), self._offers[part].price)
            for part, traded in changes
        )

    def cleared(self) -> Cleared:
        if self._cleared is None:
            book = replace(self._book.book(), limits=self._table.limits, owners=self._table.owners)
            outcome, correction = self._outcome(book), self._correction
            sums = dict(zip(self._table.stated, outcome.limit_sums, strict=True))
            cleared = replace(self._book.cleared(book, outcome), limit_sums=sums)
            if correction is not None:
                effects = LimitEffects(self._table, self._offers, self._final_trade, outcome)
                held_back = (
                    effects.held_back(self._traded) if correction.cut is None else effects.of(correction.cut)
                )
                cleared = replace(cleared, held_back=held_back, pushed=effects.pushed())
            self._cleared = cleared
        return self._cleared

    def _clear_ordinarily(self, edited: list[LiveOffer]) -> tuple[dict[Part, None], set[int]]:
        """Return the parts whose trade may have changed, and the periods that were cleared."""
        edits: dict[Clearing, list[LiveOffer]] = defaultdict(list)
        if not self._prices:
            edits.update({clearing: [] for clearing in self._ordinary.values()})
        for offer in edited:
            edits[self._ordinary[offer.bid.period]].append(offer)
        moved = dict.fromkeys(map(self._parts.__getitem__, edited))
        periods: set[int] = set()
        for clearing, offers in edits.items():
            update = clearing.clear(offers)
            self._prices |= update.prices
            periods.update(period for _, period in update.prices)
            for offer, traded in update.traded:
                if self._traded[part := self._parts[offer]] is not traded:
                    self._traded[part], moved[part] = traded, None
                    self._sums.note(part, traded)
        if self._solver is not None:
            self._solver.note(map(self._parts.__getitem__, edited), moved)
        return moved, periods

    def _loaded_solver(self) -> LimitSolver:
        if self._solver is None:
            from .limit_solving import LimitSolver

            self._solver = LimitSolver(self._order_book, self._book, self._table, self._traded)
        return self._solver

    def _final_trade(self, part: Part) -> Fraction:
        traded = self._traded[part]
        return traded if self._correction is None else self._correction.traded.get(part, traded)

    def _final_prices(self) -> Prices:
        return self._prices | (self._correction.prices if self._correction else {})

    def _outcome(self, book: Book) -> Outcome:
        """Join the ordinary outcomes of the periods, with the correction laid over them."""
        correction = self._correction
        if correction is not None and correction.searched is not None:
            return correction.searched
        standing: dict[Place, Fraction] = {}
        flows: dict[int, Fraction] = {}
        outcome = None
        for clearing in dict.fromkeys(self._ordinary.values()):
            cleared = clearing.cleared()
            outcome = cleared.outcome
            standing.update(outcome.standing_prices)
            links = (index for index, link in enumerate(book.links) if link.period in cleared.book.periods)
            flows.update(zip(links, outcome.flows, strict=True))
        if correction is not None:
            standing.update(correction.standing_prices)
            flows.update(correction.flows)
        assert outcome is not None, "A session has a period."
        # If there are orders, one clearing holds all periods, so the last outcome says all there is of them.
        return replace(
            outcome,
            traded=tuple(map(self._final_trade, range(len(book.steps)))),
            prices=self._final_prices(),
            standing_prices=standing,
            welfare=self.welfare(),
            flows=tuple(flows[index] for index in range(len(book.links))),
            limit_sums=tuple(self._sums.sums() if correction is None else correction.limit_sums),
        )
