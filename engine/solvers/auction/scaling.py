"""Translates a book into a scaled market."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction

from ..book import Block, BlockTest, Book, ComplexOrder, FlexibleOrder, Side
from ..network import NetworkLine, Topology, line_between
from .scaled_market import MarketScale, ScaledMarket, ScaledOrder, ScaledPeriod, Tranche


class BookScaling:
    """Scales a book, and numbers its orders: blocks first, then placements, then complex orders."""

    def __init__(self, book: Book):
        self.book = book
        self._prices, price_unit = _whole([step.price for step in book.steps], _other_prices(book))
        self._energies, energy_unit = _whole([step.energy for step in book.steps], _other_energies(book))
        self.scale = MarketScale(price_unit, energy_unit)
        self._areas = {area.name: index for index, area in enumerate(book.areas)}
        self._periods = {period: index for index, period in enumerate(book.periods)}
        self.placements = [
            (index, period)
            for index, order in enumerate(book.flexible_orders)
            for period in dict.fromkeys(order.periods)
            if order.energy_in(period)
        ]
        conditional = [i for i, order in enumerate(book.complex_orders) if _is_conditional(order)]
        first = len(book.blocks) + len(self.placements)
        self.complex_orders = {index: first + n for n, index in enumerate(conditional)}
        self.forced = {
            step: energy for i in conditional for step, energy in self._minimums(book.complex_orders[i])
        }

    def spot(self, area: str, period: int) -> int:
        return self._periods[period] * len(self._areas) + self._areas[area]

    def market(self, block_test: BlockTest) -> ScaledMarket:
        book, price = self.book, self.scale.price
        orders = [
            *map(self._block, book.blocks),
            *(self._placement(book.flexible_orders[i], i, period) for i, period in self.placements),
            *(self._complex(book.complex_orders[i]) for i in self.complex_orders),
        ]
        periods = [
            ScaledPeriod(
                sorted(tranches), _forced_exports(len(book.areas), lines), Topology(len(book.areas), lines)
            )
            for tranches, lines in zip(self._tranches(), self._lines(), strict=True)
        ]
        min_prices = [-math.inf if area.min_price is None else price(area.min_price) for area in book.areas]
        max_prices = [math.inf if area.max_price is None else price(area.max_price) for area in book.areas]
        return ScaledMarket(periods, orders, min_prices, max_prices, block_test, self.scale)

    def _tranches(self) -> list[list[Tranche]]:
        orders, buy = self.book.complex_orders, Side.BUY
        owners = {step: owner for i, owner in self.complex_orders.items() for step in orders[i].steps}
        energies = list(self._energies)
        for index, energy in self.forced.items():
            energies[index] -= energy
        tranches: dict[int, list[Tranche]] = {period: [] for period in self._periods}
        for i, (step, price, energy) in enumerate(zip(self.book.steps, self._prices, energies, strict=True)):
            if energy:
                buys = step.side is buy
                tranches[step.period].append(
                    Tranche(price, buys, -i if buys else i, self._areas[step.area], energy, owners.get(i))
                )
        return list(tranches.values())

    def _lines(self) -> list[list[NetworkLine]]:
        lines: list[list[NetworkLine]] = [[] for _ in self._periods]
        for index, link in enumerate(self.book.links):
            ends = self._areas[link.source], self._areas[link.target]
            rooms = self.scale.energy(link.capacity), self.scale.energy(link.reverse_capacity)
            lines[self._periods[link.period]].append(line_between(*ends, *rooms, index))
        return lines

    def _block(self, block: Block) -> ScaledOrder:
        volumes, values = {}, {}
        for period, energy in block.profile.items():
            if energy:
                spot = self.spot(block.area, period)
                volumes[spot] = self.scale.energy(energy)
                values[spot] = volumes[spot] * self.scale.price(block.price_in(period))
        minimum = 1 if block.min_ratio == 1 else block.min_ratio
        return ScaledOrder(block.side.sign, volumes, values, minimum, block.parent, block.group)

    def _placement(self, order: FlexibleOrder, index: int, period: int) -> ScaledOrder:
        block = self._block(
            Block(order.area, order.side, order.price_in(period), {period: order.energy_in(period)})
        )
        return ScaledOrder(block.sign, block.volumes, block.values, group=index)

    def _complex(self, order: ComplexOrder) -> ScaledOrder:
        volumes: dict[int, int] = defaultdict(int)
        values: dict[int, int] = defaultdict(int)
        sign = -1
        for index in order.steps:
            step, energy = self.book.steps[index], self.forced.get(index, 0)
            sign = step.side.sign
            if self._energies[index]:
                volumes[self.spot(step.area, step.period)] += energy
                values[self.spot(step.area, step.period)] += energy * self._prices[index]
        fixed_term = order.fixed_term * self.scale.money
        return ScaledOrder(sign, dict(volumes), dict(values), fixed_term=fixed_term, is_complex=True)

    def _minimums(self, order: ComplexOrder) -> Iterator[tuple[int, int]]:
        """The energy of each step that makes up the minimum volumes, the most competitive first."""
        steps = self.book.steps
        missing = {period: self.scale.energy(volume) for period, volume in order.min_volumes.items()}
        for index in sorted(order.steps, key=lambda i: (-steps[i].side.sign * self._prices[i], i)):
            period = steps[index].period
            if energy := min(missing.get(period, 0), self._energies[index]):
                missing[period] -= energy
                yield index, energy

    def unmeetable(self) -> set[int]:
        """The orders that can never trade: those with no energy, or with too little for a minimum volume."""
        book = self.book
        empty = {i for i, block in enumerate(book.blocks) if not any(block.profile.values())}
        return empty | {
            n for i, n in self.complex_orders.items() if self._falls_short(book.complex_orders[i])
        }

    def _falls_short(self, order: ComplexOrder) -> bool:
        wanted = sum(map(self.scale.energy, order.min_volumes.values()))
        return sum(self.forced.get(step, 0) for step in order.steps) < wanted


def _forced_exports(areas: int, lines: Iterable[NetworkLine]) -> list[int]:
    exports = [0] * areas
    for line in lines:
        exports[line.source] += line.forced
        exports[line.target] -= line.forced
    return exports


def _is_conditional(order: ComplexOrder) -> bool:
    """With no fixed term and no minimum volume, its steps are simple offers."""
    return bool(order.fixed_term) or any(order.min_volumes.values())


def _whole(numbers: Iterable[Fraction], others: Iterable[Fraction]) -> tuple[list[int], int]:
    """The numbers as multiples of one over a denominator that also suits the others, and that denominator."""
    ratios = [number.as_integer_ratio() for number in numbers]
    common = math.lcm(*{below for _, below in ratios}, *{other.denominator for other in others})
    return [above * (common // below) for above, below in ratios], common


def _other_prices(book: Book) -> Iterator[Fraction]:
    yield from (block.price_in(period) for block in book.blocks for period in block.profile)
    yield from (order.price_in(period) for order in book.flexible_orders for period in order.periods)
    yield from (p for area in book.areas for p in (area.min_price, area.max_price) if p is not None)


def _other_energies(book: Book) -> Iterator[Fraction]:
    yield from (energy for block in book.blocks for energy in block.profile.values())
    yield from (order.energy_in(period) for order in book.flexible_orders for period in order.periods)
    yield from (volume for order in book.complex_orders for volume in order.min_volumes.values())
    yield from (room for link in book.links for room in (link.capacity, link.reverse_capacity))
