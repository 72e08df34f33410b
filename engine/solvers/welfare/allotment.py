"""Computes all periods' trades for one choice of orders, and the prices that would agree with them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..book import Ties
from ..network import Amount
from .dispatch import Arc, Dispatch, Trade, dispatch, lowered, raised
from .scaled_market import RangeEnd, Ratios, ScaledMarket

REMEMBERED = 32
"""How many dispatches of each period are kept."""


@dataclass(frozen=True, slots=True)
class Ranges:
    """A set of prices: each spot's lies between its low and its high, and each arc's two are in order."""

    lows: Sequence[RangeEnd]
    highs: Sequence[RangeEnd]
    arcs: Sequence[Arc] = ()


@dataclass(frozen=True, slots=True)
class Allotment:
    """Each period's trades and flows, and the welfare, that follow from accepting the orders at `ratios`.

    Without limits, `ranges` are the prices that agree with the trades.
    """

    ratios: Ratios
    trades: Sequence[Sequence[Trade]]
    flows: Sequence[Sequence[Amount]]
    welfare: Amount
    sales: Amount
    ranges: Ranges = Ranges((), ())
    limit_sums: Sequence[Amount] = ()


class Allotter:
    """Computes the allotment of each choice of orders, and reuses the periods that choices have in common."""

    def __init__(self, market: ScaledMarket, ties: Ties):
        self._market = market
        self._ties = ties
        self._known: list[dict[Ratios, Dispatch | None]] = [{} for _ in market.periods]

    def allot(self, ratios: Ratios) -> Allotment | None:
        """None if the ratios break a minimum, a link or a group, or cannot be balanced."""
        if not _allowed(self._market, ratios):
            return None
        dispatches = []
        for period in range(len(self._known)):
            if (found := self._dispatch(period, ratios)) is None:
                return None
            dispatches.append(found)
        welfare, sales = self._market.totals(ratios)
        return Allotment(
            ratios,
            [each.trades for each in dispatches],
            [each.flows for each in dispatches],
            welfare + sum(each.welfare for each in dispatches),
            sales + sum(each.sales for each in dispatches),
            _ranges(self._market, dispatches),
        )

    def _dispatch(self, period: int, ratios: Ratios) -> Dispatch | None:
        known = self._known[period]
        key = tuple([ratios[order] for order, _ in self._market.present[period]])
        known[key] = known.pop(key) if key in known else dispatch(self._market, period, ratios, self._ties)
        if len(known) > REMEMBERED:
            del known[next(iter(known))]
        return known[key]


def _allowed(market: ScaledMarket, ratios: Ratios) -> bool:
    return all(
        order.minimum <= ratio <= (1 if order.parent is None else ratios[order.parent])
        for order, ratio in zip(market.orders, ratios, strict=True)
        if ratio
    ) and all(sum(ratios[index] for index in group) <= 1 for group in market.groups)


def _ranges(market: ScaledMarket, dispatches: Sequence[Dispatch]) -> Ranges:
    """The areas' limits narrow the ranges, but never so far that a price disagrees with a trade."""
    arcs = [
        (period * market.areas + sender, period * market.areas + receiver)
        for period, each in enumerate(dispatches)
        for sender, receiver in each.arcs
    ]
    lows = [low for each in dispatches for low in each.lows]
    highs = [high for each in dispatches for high in each.highs]
    highs = lowered(_nearest([*market.max_prices] * len(dispatches), lows, highs), arcs)
    lows = raised(_nearest([*market.min_prices] * len(dispatches), lows, highs), arcs)
    return Ranges(lows, highs, arcs)


def _nearest(
    limits: Sequence[RangeEnd], lows: Sequence[RangeEnd], highs: Sequence[RangeEnd]
) -> list[RangeEnd]:
    return [max(low, min(limit, high)) for limit, low, high in zip(limits, lows, highs, strict=True)]
