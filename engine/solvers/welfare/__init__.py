"""Clearing for the highest welfare, with blocks, flexible orders, complex orders, linked areas and limits.

`clear_auction` takes a `Book` and its `Terms`, and gives the `Outcome`: what each order trades, and the prices.
A plain pool of simple offers never comes here. It is cleared in `core/clearing/merit_order.py`.
"""

from __future__ import annotations

from fractions import Fraction

from ..book import Book, Outcome, Terms
from ..deadline import Deadline
from .choices import ChoiceSolver, Priced
from .outcome import outcome
from .reduction import reduced
from .scaled_market import Ratios
from .scaling import BookScaling
from .validity import require_valid, unbalanced

__all__ = ["clear_auction"]


def clear_auction(
    book: Book, terms: Terms, deadline: Deadline | None = None, earlier: list[Ratios] | None = None
) -> Outcome:
    """Return the outcome of highest welfare found that keeps every limit, and in which no accepted order loses.

    `earlier` collects the choices of orders that a session's clearings made. A search that is cut short tries them.
    """
    require_valid(book, terms)
    deadline, scaling = deadline or Deadline(None), BookScaling(book)
    market = scaling.market(terms.block_test)
    ratios: Ratios = (0,) * len(market.orders)
    gap: Fraction | None = Fraction(0)
    reduction = reduced(market, scaling.unmeetable()) if market.orders else None
    if reduction and len(reduction.barred) < len(market.orders):
        from .search import Search

        best, gap = Search(reduction, terms.ties, deadline).run([] if earlier is None else earlier)
        if best and market.limits:
            return outcome(scaling, market, best, terms.pricing, gap)
        ratios = best.allotment.ratios if best else ratios
    # A search without limits joins equal offers, so their shares and the prices are worked out on the whole market.
    found = ChoiceSolver(market, terms.ties).solve(ratios, deadline if market.limits else Deadline(None))
    if found is None:
        raise unbalanced(book, market)
    assert isinstance(found, Priced), "The search keeps only ratios that have prices."
    return outcome(scaling, market, found, terms.pricing, gap)
