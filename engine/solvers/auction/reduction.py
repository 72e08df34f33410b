"""A smaller market with the same best outcome.

More supply never raises a price. So each price stays in a window, between its value with every sale order
accepted and its value with every purchase order. Tranches outside the window are decided at once, and an
order that loses even at the window's best end is barred, which narrows the windows again.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from .allotment import Ranges
from .conditions import lone_gains
from .dispatch import dispatch
from .scaled_market import Limit, ScaledMarket, ScaledPeriod, Tranche


@dataclass(frozen=True, slots=True)
class Reduction:
    """The smaller market, the window of each price, and the orders that can never be accepted."""

    market: ScaledMarket
    windows: Ranges
    barred: frozenset[int]


def reduced(market: ScaledMarket, barred: Iterable[int]) -> Reduction:
    market = replace(
        market, periods=[replace(each, tranches=_merged(each.tranches)) for each in market.periods]
    )
    out = _with_descendants(market, barred)
    while True:
        windows = Ranges(_ends(market, out, -1), _ends(market, out, 1))
        market = _trimmed(market, windows)
        windows = _limited(market, windows)
        hopeless = [
            order
            for order, family in enumerate(market.families)
            if order not in out and out.issuperset(family[1:]) and min(lone_gains(market, order, windows)) < 0
        ]
        if not hopeless:
            return Reduction(market, windows, out)
        out |= _with_descendants(market, hopeless)


def _with_descendants(market: ScaledMarket, orders: Iterable[int]) -> frozenset[int]:
    return frozenset(member for order in orders for member in market.families[order])


def _merged(tranches: Iterable[Tranche]) -> list[Tranche]:
    levels: dict[tuple[int, bool, int, int | None], int] = {}
    for price, buys, _, area, energy, owner in tranches:
        level = price, buys, area, owner
        levels[level] = levels.get(level, 0) + energy
    return [
        Tranche(price, buys, 0, area, energy, owner) for (price, buys, area, owner), energy in levels.items()
    ]


def _ends(market: ScaledMarket, barred: frozenset[int], sign: int) -> list[Limit]:
    """The highest prices there can be (sign 1), or the lowest (sign -1)."""
    ratios = tuple(int(order.sign == sign and i not in barred) for i, order in enumerate(market.orders))
    ends: list[Limit] = []
    for period in range(len(market.periods)):
        if (found := dispatch(market, period, ratios)) is None:
            ends += [sign * math.inf] * market.areas
        else:
            ends += found.highs if sign > 0 else found.lows
    return ends


def _limited(market: ScaledMarket, windows: Ranges) -> Ranges:
    """A price passes its area's limit only as far as an offer, or another area's limit, pushes it."""
    lows, highs = [], []
    for index, period in enumerate(market.periods):
        prices = [tranche.price for tranche in (*period.tranches[:1], *period.tranches[-1:])]
        for area, spot in enumerate(market.spots(index)):
            lows.append(max(windows.lows[spot], min(market.min_prices[area], *market.max_prices, *prices)))
            highs.append(min(windows.highs[spot], max([market.max_prices[area], *prices])))
    return Ranges(lows, highs)


def _trimmed(market: ScaledMarket, windows: Ranges) -> ScaledMarket:
    volumes = [dict(order.volumes) for order in market.orders]
    values = [dict(order.values) for order in market.orders]
    periods, welfare = [], market.base_welfare
    for index, period in enumerate(market.periods):
        spots, demand = market.spots(index), list(period.demand)
        kept, sure = _sorted_out(period.tranches, spots, windows)
        for price, buys, _, area, energy, owner in sure:
            if owner is None:
                demand[area] += energy if buys else -energy
                welfare += price * (energy if buys else -energy)
            else:
                volumes[owner][spots[area]] += energy
                values[owner][spots[area]] += energy * price
        periods.append(ScaledPeriod(kept, demand, period.topology))
    orders = [replace(order, volumes=volumes[i], values=values[i]) for i, order in enumerate(market.orders)]
    return replace(market, periods=periods, orders=orders, base_welfare=welfare)


def _sorted_out(
    tranches: Sequence[Tranche], spots: range, windows: Ranges
) -> tuple[list[Tranche], list[Tranche]]:
    """The tranches that may set a price, and those that are sure to trade."""
    kept, sure = [], []
    for tranche in tranches:
        low, high = windows.lows[spots[tranche.area]], windows.highs[spots[tranche.area]]
        if low <= tranche.price <= high:
            kept.append(tranche)
        elif tranche.buys == (tranche.price > high):
            sure.append(tranche)
    return kept, sure
