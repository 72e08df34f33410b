"""The conditions that prices must meet so that no accepted order loses money."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ..network import Amount
from .allotment import Ranges
from .scaled_market import Ratios, ScaledMarket


@dataclass(frozen=True, slots=True)
class Condition:
    """The prices of some spots, times `weights`, must sum to at least `floor`, or `order` loses.

    `period` is None for a test over all periods together.
    """

    order: int
    period: int | None
    weights: Mapping[int, Amount]
    floor: Amount

    def best_gain(self, ranges: Ranges) -> Amount | float:
        """The gain if each price were at the end of its range that suits the order."""
        gain = -self.floor
        for spot, weight in self.weights.items():
            if weight:
                price = ranges.highs[spot] if weight > 0 else ranges.lows[spot]
                if isinstance(price, float):
                    return math.inf
                gain += weight * price
        return gain


def conditions(market: ScaledMarket, ratios: Ratios, ranges: Ranges) -> list[Condition]:
    return [
        condition(market, order, period, ratios, ranges)
        for order, ratio in enumerate(ratios)
        if ratio
        for period in tested_periods(market, order)
    ]


def tested_periods(market: ScaledMarket, order: int) -> list[int | None]:
    if not market.tests_each_period(order):
        return [None]
    return [spot // market.areas for spot in market.orders[order].volumes]


def condition(
    market: ScaledMarket, order: int, period: int | None, ratios: Ratios, ranges: Ranges
) -> Condition:
    """That an order, together with its accepted descendants, does not lose."""
    weights: dict[int, Amount] = defaultdict(int)
    floor = market.orders[order].fixed_term
    for member in market.families[order]:
        if share := -market.orders[member].sign * ratios[member]:
            for spot, energy, value in _trades(market, member, period, ranges):
                weights[spot] += share * energy
                floor += share * value
    return Condition(order, period, weights, floor)


def lone_gains(market: ScaledMarket, order: int, ranges: Ranges) -> list[Amount | float]:
    """The most an order could gain in each of its tests, accepted whole and alone."""
    return [
        alone(market, order, period, ranges).best_gain(ranges) for period in tested_periods(market, order)
    ]


def alone(market: ScaledMarket, order: int, period: int | None, ranges: Ranges) -> Condition:
    """That an order, accepted whole and without its descendants, does not lose."""
    return condition(market, order, period, (0,) * order + (1,) + (0,) * len(market.orders), ranges)


def _trades(
    market: ScaledMarket, index: int, period: int | None, ranges: Ranges
) -> Iterator[tuple[int, int, int]]:
    """Spot, energy and value. A complex order's tranches count where they can be in the money."""
    order = market.orders[index]
    for spot in order.volumes if period is None else market.spots(period):
        if spot in order.volumes:
            yield spot, order.volumes[spot], order.values[spot]
    for spot, tranche in market.owned[index]:
        if (ranges.lows[spot] < tranche.price) if tranche.buys else (ranges.highs[spot] > tranche.price):
            yield spot, tranche.energy, tranche.energy * tranche.price
