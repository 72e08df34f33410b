"""A book in the form the clearing works on: whole numbers, and one kind of order for all that can be refused.

Periods and areas are indexes. A spot is one area in one period, numbered period by period.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from ..book import BlockTest
from ..network import Amount, Topology

Limit = int | float
"""A price, or an infinity where a range of prices is open."""

Ratios = tuple[Amount, ...]
"""How much of each order is accepted."""


class Tranche(NamedTuple):
    """A step seen as supply: a sale supplies by trading, a purchase by going without.

    Tranches sort into the order in which they are called on. At one price sales come first, so that equal
    prices trade. `turn` is the step's index, negated for a purchase, so that the last to come goes without.
    """

    price: int
    buys: bool
    turn: int
    area: int
    energy: int
    owner: int | None = None


@dataclass(frozen=True, slots=True)
class ScaledPeriod:
    """One period. `demand` is what each area takes at any price, less what it gives, with forced flows."""

    tranches: Sequence[Tranche]
    demand: Sequence[int]
    topology: Topology


@dataclass(frozen=True, slots=True)
class ScaledOrder:
    """A block, one placement of a flexible order, or a complex order.

    Accepted whole, it trades `volumes` by spot, which are worth `values` at its own prices. A complex order
    also owns tranches, and names all its spots in `volumes`.
    """

    sign: int
    volumes: Mapping[int, int]
    values: Mapping[int, int]
    minimum: Amount = 1
    parent: int | None = None
    group: Hashable = None
    fixed_term: Amount = 0
    is_complex: bool = False

    @property
    def worth(self) -> Amount:
        """What its volumes add to the welfare."""
        return self.sign * sum(self.values.values()) - self.fixed_term

    @property
    def sales(self) -> int:
        return sum(self.volumes.values()) if self.sign < 0 else 0


@dataclass(frozen=True)
class ScaledMarket:
    """A book in whole numbers, into which `scale` turns its prices and energies.

    `base_welfare` is the welfare of the tranches that were taken out because they always trade.
    """

    periods: Sequence[ScaledPeriod]
    orders: Sequence[ScaledOrder]
    min_prices: Sequence[Limit]
    max_prices: Sequence[Limit]
    block_test: BlockTest
    scale: MarketScale
    base_welfare: int = 0

    @property
    def areas(self) -> int:
        return len(self.min_prices)

    def spots(self, period: int) -> range:
        return range(period * self.areas, (period + 1) * self.areas)

    def tests_each_period(self, order: int) -> bool:
        return self.block_test is BlockTest.EVERY_PERIOD and not self.orders[order].is_complex

    @cached_property
    def families(self) -> list[list[int]]:
        """Each order, followed by its descendants."""
        families = [[index] for index in range(len(self.orders))]
        for index, order in enumerate(self.orders):
            while order.parent is not None:
                families[order.parent].append(index)
                order = self.orders[order.parent]
        return families

    @cached_property
    def groups(self) -> list[list[int]]:
        groups = defaultdict(list)
        for index, order in enumerate(self.orders):
            if order.group is not None:
                groups[order.group].append(index)
        return list(groups.values())

    @cached_property
    def present(self) -> list[list[tuple[int, int]]]:
        """The orders of each period, each with its spot."""
        present: list[list[tuple[int, int]]] = [[] for _ in self.periods]
        for index, order in enumerate(self.orders):
            for spot in order.volumes:
                present[spot // self.areas].append((index, spot))
        return present

    @cached_property
    def owned(self) -> list[list[tuple[int, Tranche]]]:
        """The tranches of each order, each with its spot."""
        owned: list[list[tuple[int, Tranche]]] = [[] for _ in self.orders]
        for index, period in enumerate(self.periods):
            for tranche in period.tranches:
                if tranche.owner is not None:
                    owned[tranche.owner].append((index * self.areas + tranche.area, tranche))
        return owned


@dataclass(frozen=True, slots=True)
class MarketScale:
    """How many whole units make one of the book's units of price, and of energy."""

    prices: int
    energies: int

    @property
    def money(self) -> int:
        return self.prices * self.energies

    def price(self, price: Fraction) -> int:
        return price.numerator * (self.prices // price.denominator)

    def energy(self, energy: Fraction) -> int:
        return energy.numerator * (self.energies // energy.denominator)
