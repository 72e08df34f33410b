"""One period's pool of simple offers: the merit order, and where supply meets demand.

All arithmetic is exact. `ties.py` decides between offers of one price.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, compress
from operator import ne, neg

from ...common.arithmetic import ZERO, whole_numbers
from ...solvers.book import Side, Step
from .ties import in_merit_order, sharing


@dataclass(frozen=True)
class Curve:
    """One side's offers, most competitive first. A place is a position on the curve, from 0.

    `steps[n]` is the pool's index of the offer at place n. `ranks` rise along the curve, and are equal for
    equal prices. `before[n]` is the energy ahead of place n, and its last item is the whole. Energies are whole
    numbers over the merit order's `denominator`.
    """

    steps: Sequence[int]
    prices: Sequence[Fraction]
    ranks: Sequence[int]
    before: Sequence[int]

    def energy(self, place: int) -> int:
        return self.before[place + 1] - self.before[place]

    def last_traded(self, volume: int) -> int:
        """Return the place of the last offer that trades at this volume."""
        return bisect_left(self.before, volume) - 1

    def first_unfilled(self, volume: int) -> int | None:
        """Return the place of the first offer that this volume does not fill, if there is one."""
        place = bisect_right(self.before, volume) - 1
        return place if place < len(self.steps) else None


@dataclass(frozen=True)
class Crossing:
    """Where supply meets demand. `volume` is the traded energy, times `order.denominator`."""

    supply: Curve
    demand: Curve
    volume: int
    order: _MeritOrder
    offered: Sequence[Fraction]
    asymmetric: bool
    pro_rata: bool

    @property
    def energy(self) -> Fraction:
        return Fraction(self.volume, self.order.denominator)

    def traded(self, step: int) -> Fraction:
        """Return what the offer with this index in the pool traded."""
        sells, place = self.order.places[step]
        return self._traded_at(self.supply if sells else self.demand, place)

    def _traded_at(self, curve: Curve, place: int) -> Fraction:
        step, energy = curve.steps[place], curve.energy(place)
        first, end = sharing(curve.ranks, place, self.pro_rata)
        left, together = self.volume - curve.before[first], curve.before[end] - curve.before[first]
        if left <= 0 or not energy:
            return ZERO
        return (
            self.offered[step]
            if left >= together
            else Fraction(energy * left, together * self.order.denominator)
        )

    def trades(self) -> list[Fraction]:
        """Return what every offer traded. Only those at the margin, or tied with it, need arithmetic."""
        found, offered = [ZERO] * len(self.offered), self.offered
        for curve in (self.supply, self.demand) if self.volume else ():
            last = curve.last_traded(self.volume)
            first, end = sharing(curve.ranks, last, self.pro_rata)
            for step in compress(curve.steps[:first], map(ne, curve.before, curve.before[1:])):
                found[step] = offered[step]
            for place in range(first, end):
                found[curve.steps[place]] = self._traded_at(curve, place)
        return found

    def moved(self, earlier: Crossing) -> Iterator[int]:
        """Yield the unedited offers whose trade may differ from an earlier crossing of the same merit order."""
        for curve, old in ((self.supply, earlier.supply), (self.demand, earlier.demand)):
            margins = [curve.last_traded(self.volume), old.last_traded(earlier.volume)]
            first, last = max(0, min(margins)), max(margins)
            if last >= 0:
                start, _ = sharing(curve.ranks, first, self.pro_rata)
                _, end = sharing(curve.ranks, last, self.pro_rata)
                yield from curve.steps[start:end]

    def meets(self, sale: int, purchase: int) -> bool:
        """Return whether the offers at these places of the two curves could trade with each other."""
        return self.asymmetric or self.supply.prices[sale] <= self.demand.prices[purchase]


class Pool:
    """Offers in order of arrival, which may be edited and cleared again without being sorted again.

    An asymmetric pool ignores buyers' prices, so that they all tie.
    """

    def __init__(self, steps: Sequence[Step], *, asymmetric: bool = False, pro_rata: bool = False) -> None:
        self.steps = list(steps)
        self._offered = [step.energy for step in steps]
        self._asymmetric = asymmetric
        self._pro_rata = pro_rata

    def edit(self, index: int, energy: Fraction, price: Fraction) -> None:
        """Change an offer. The merit order is kept, unless the price changes or the energy needs a new denominator."""
        old = self.steps[index]
        self.steps[index] = replace(old, energy=energy, price=price)
        self._offered[index] = energy
        order = self.__dict__.get("_order")
        if order is not None and price == old.price and order.denominator % energy.denominator == 0:
            sells, place = order.places[index]
            order.energies[sells][place] = int(energy * order.denominator)
        else:
            self.__dict__.pop("_order", None)

    def clear(self) -> Crossing:
        """Trade as much energy as possible. A buyer and a seller with equal prices trade."""
        order = self._order
        demand, supply = (
            replace(order.curves[sells], before=list(accumulate(order.energies[sells], initial=0)))
            for sells in (False, True)
        )

        def wanted(sale: int) -> int:
            return demand.before[-1 if self._asymmetric else bisect_right(demand.ranks, -supply.ranks[sale])]

        count = len(supply.steps)
        surplus = bisect_left(range(count), True, key=lambda sale: supply.before[sale + 1] > wanted(sale))
        volume = supply.before[surplus] if surplus == count else max(supply.before[surplus], wanted(surplus))
        return Crossing(
            supply,
            demand,
            volume,
            order,
            list(self._offered),
            self._asymmetric,
            self._pro_rata,
        )

    @cached_property
    def _order(self) -> _MeritOrder:
        return _MeritOrder(self.steps, self._offered, self._asymmetric)


class _MeritOrder:
    """Both sides sorted by price: index 0 is demand and 1 is supply. Whole numbers sort far faster than fractions."""

    def __init__(self, steps: Sequence[Step], offered: Sequence[Fraction], asymmetric: bool) -> None:
        asked = [step.price for step in steps]
        energies, self.denominator = whole_numbers(offered)
        prices, _ = whole_numbers(asked)
        sides: dict[Side, list[int]] = {Side.BUY: [], Side.SELL: []}
        for index, step in enumerate(steps):
            sides[step.side].append(index)
        buy_ranks = [0] * len(steps) if asymmetric else list(map(neg, prices))
        self.curves: list[Curve] = []
        self.energies: list[list[int]] = []
        for arrived, ranks in zip(sides.values(), (buy_ranks, prices), strict=True):
            order = in_merit_order(arrived, ranks)
            self.curves.append(Curve(order, [asked[i] for i in order], [ranks[i] for i in order], ()))
            self.energies.append([energies[index] for index in order])

    @cached_property
    def places(self) -> Mapping[int, tuple[bool, int]]:
        """Whether each offer sells, and its place on that curve."""
        return {
            index: (sells, place)
            for sells in (False, True)
            for place, index in enumerate(self.curves[sells].steps)
        }
