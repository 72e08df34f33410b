"""Welfare clearing of blocks, flexible orders, complex orders and linked areas."""

from __future__ import annotations

from fractions import Fraction

from ...common.progress import ProgressCallback
from ..book import Book, Outcome, Terms
from ..deadline import Deadline
from .allotment import Settler
from .outcome import outcome
from .prices import Conflict, marginal_prices
from .reduction import reduced
from .scaled_market import Market, Ratios
from .scaling import Layout
from .validity import require_valid, unbalanced

__all__ = ["clear_auction"]


def clear_auction(book: Book, terms: Terms, progress: ProgressCallback | None = None) -> Outcome:
    """The outcome of highest welfare in which no accepted order loses money.

    `progress` hears of the search, if there is one, up to ten times a second. Simple offers need none.
    """
    deadline = Deadline(terms.time_limit, progress)
    require_valid(book, terms)
    layout = Layout(book)
    market = layout.market(terms.block_test)
    ratios, gap = _selection(layout, market, deadline)
    if (settlement := Settler(market, terms.ties).settle(ratios)) is None:
        raise unbalanced(book, market)
    prices = marginal_prices(market, settlement)
    assert not isinstance(prices, Conflict), "The search keeps only ratios that have prices."
    return outcome(layout, market, settlement, prices, terms.pricing, gap)


def _selection(layout: Layout, market: Market, deadline: Deadline) -> tuple[Ratios, Fraction]:
    if market.orders:
        reduction = reduced(market, layout.unmeetable())
        if len(reduction.barred) < len(market.orders):
            from .search import search

            return search(reduction, deadline)
    return (0,) * len(market.orders), Fraction(0)
