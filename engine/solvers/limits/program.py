"""A book with limits as a linear program, and the choices that lie outside that program.

Every column is an energy. Each place has a row that balances it, and each limit has a row that sets its sum.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from ...common.arithmetic import ZERO, total
from ..algebra import quotient
from ..book import Block, Book, ComplexOrder, OrderPeriod, Part
from ..limit_sums import waivable
from ..network import Amount, whole
from .linear import Bound, LinearProgram, Unit, is_empty, tighter


@dataclass(frozen=True)
class Choice:
    """An order to accept, or a constraint to keep and not waive.

    If it is taken, its columns have these bounds and its cost is paid. If not, its columns are zero.
    """

    bounds: Mapping[int, tuple[Bound, Bound]]
    cost: Fraction = ZERO


@dataclass(frozen=True)
class BlockColumn:
    """A block, or one placement of a flexible order. Its column is its ratio times `size`, its largest energy."""

    block: Block
    parts: Mapping[int, OrderPeriod]
    size: Fraction
    column: int
    children: list[BlockColumn] = field(default_factory=list)


class WelfareProgram:
    """The program of highest welfare. Steps that differ only in energy and arrival share one column."""

    def __init__(self, book: Book) -> None:
        self.book, self.linear = book, LinearProgram()
        self.gains: dict[int, Amount] = {}
        self.choices: list[Choice] = []
        self.places = {(area.name, n): self.linear.add_row() for n in book.periods for area in book.areas}
        self.limit_rows = [self.linear.add_row() for _ in book.limits]
        self.forced = {
            step: energy for order in book.complex_orders for step, energy in self._minimums(order)
        }
        """The energy of each step that makes up its complex order's minimum volumes."""
        self.steps: dict[int, list[int]] = {}
        """The steps of each column, in order of arrival."""
        self.column_of: dict[Part, int] = {}
        self.limit_units = self._limit_units()
        self._counts: dict[Part, dict[int, Amount]] = defaultdict(dict)
        for row, limit, unit in zip(self.limit_rows, book.limits, self.limit_units, strict=True):
            for part, weight in limit.weights.items():
                self._counts[part][row] = whole(weight) if unit == 1 else quotient(weight, unit)
        self._add_steps()
        self.blocks = self._add_blocks()
        """The book's blocks, followed by the placements."""
        self._add_complex_orders()
        self.flows = self._add_links()
        self.sums = self._add_sums()

    def with_choices(self, taken: Container[int]) -> LinearProgram | None:
        """Return the program that is left once the choices are made, or None if they contradict each other."""
        linear = self.linear.copy()
        for index, choice in enumerate(self.choices):
            for column, bounds in choice.bounds.items():
                found = tighter(
                    (linear.lower[column], linear.upper[column]), bounds if index in taken else (0, 0)
                )
                if is_empty(*found):
                    return None
                linear.lower[column], linear.upper[column] = found
        return linear

    def is_meetable(self, order: ComplexOrder) -> bool:
        """Return whether a complex order offers enough for its minimum volumes."""
        return total(self.forced.get(step, ZERO) for step in order.steps) == total(order.min_volumes.values())

    def _limit_units(self) -> list[Amount]:
        """Return what each limit's row is divided by, so that a constraint's weights are near 1 in any unit."""
        weights: dict[int, list[Fraction]] = defaultdict(list)
        for limit in self.book.limits:
            weights[limit.constraint] += limit.weights.values()
        units = {key: whole(Fraction(256) ** round(Unit(each).power / 8)) for key, each in weights.items()}
        return [units[limit.constraint] for limit in self.book.limits]

    def _add_steps(self) -> None:
        steps = self.book.steps
        apart = {index for order in self.book.complex_orders for index in order.steps}
        alike: dict[Hashable, list[int]] = defaultdict(list)
        for index, step in enumerate(steps):
            if step.energy:
                counts = self._counts.get(index)
                rows = (
                    tuple([(row, each.as_integer_ratio()) for row, each in counts.items()]) if counts else ()
                )
                key = step.period, step.area, step.side, step.price.as_integer_ratio(), rows
                alike[index if index in apart else key].append(index)
        for indexes in alike.values():
            step = steps[indexes[0]]
            weights = {
                self.places[step.area, step.period]: step.side.sign,
                **self._counts.get(indexes[0], {}),
            }
            energy = step.energy if len(indexes) == 1 else total(steps[index].energy for index in indexes)
            column = self.linear.add_column(weights, 0, whole(energy))
            self.gains[column] = whole(step.price) if step.side.sign > 0 else -whole(step.price)
            self.steps[column] = indexes
            for index in indexes:
                self.column_of[index] = column

    def _add_blocks(self) -> list[BlockColumn]:
        blocks = [self._add_block(block, False, index) for index, block in enumerate(self.book.blocks)]
        groups: dict[Hashable, list[BlockColumn]] = defaultdict(list)
        for each in blocks:
            if each.block.group is not None:
                groups[each.block.group].append(each)
            if each.block.parent is not None:
                parent = blocks[each.block.parent]
                parent.children.append(each)
                self._limit_ratios([(each, 1), (parent, -1)], 0)
        for index, order in enumerate(self.book.flexible_orders):
            for period in dict.fromkeys(order.periods):
                placed = Block(
                    order.area, order.side, order.price_in(period), {period: order.energy_in(period)}
                )
                blocks.append(self._add_block(placed, True, index))
                groups[index].append(blocks[-1])
        for members in groups.values():
            self._limit_ratios([(each, 1) for each in members], 1)
        return blocks

    def _add_block(self, block: Block, is_flexible: bool, order: int) -> BlockColumn:
        size = max(block.profile.values(), default=ZERO)
        parts = {period: OrderPeriod(is_flexible, order, period) for period in block.profile}
        weights: dict[int, Amount] = defaultdict(int)
        gain = ZERO
        for period, energy in block.profile.items():
            if energy:
                share = energy / size
                weights[self.places[block.area, period]] = block.side.sign * share
                gain += block.side.sign * share * block.price_in(period)
                for row, weight in self._counts.get(parts[period], {}).items():
                    weights[row] += weight * share
        column = self.linear.add_column({row: weight for row, weight in weights.items() if weight}, 0, size)
        self.gains[column] = gain
        self.column_of.update({parts[period]: column for period, energy in block.profile.items() if energy})
        if size:
            self.choices.append(Choice({column: (block.min_ratio * size, size)}))
        return BlockColumn(block, parts, size or Fraction(1), column)

    def _limit_ratios(self, signed: list[tuple[BlockColumn, int]], most: int) -> None:
        """Keep a signed sum of blocks' ratios at or below `most`."""
        unit = max(each.size for each, _ in signed)
        row = self.linear.add_row(most * unit)
        self.linear.add_column({row: 1}, 0, None)
        for each, sign in signed:
            self.linear.columns[each.column] = {
                **self.linear.columns[each.column],
                row: sign * unit / each.size,
            }

    def _add_complex_orders(self) -> None:
        owned = {part for owner in self.book.owners for part in owner}
        for order in self.book.complex_orders:
            bounds: dict[int, tuple[Bound, Bound]] = {
                self.column_of[step]: (self.forced.get(step, 0), self.book.steps[step].energy)
                for step in order.steps
                if step in self.column_of
            }
            if not self.is_meetable(order):
                for column in bounds:
                    self.linear.upper[column] = 0
            elif order.fixed_term or any(order.min_volumes.values()) or not owned.isdisjoint(order.steps):
                self.choices.append(Choice(bounds, order.fixed_term))

    def _minimums(self, order: ComplexOrder) -> Iterator[tuple[int, Fraction]]:
        steps, missing = self.book.steps, dict(order.min_volumes)
        for index in sorted(order.steps, key=lambda i: (-steps[i].side.sign * steps[i].price, i)):
            step = steps[index]
            if energy := min(missing.get(step.period, ZERO), step.energy):
                missing[step.period] -= energy
                yield index, energy

    def _add_links(self) -> list[int]:
        return [
            self.linear.add_column(
                {self.places[link.source, link.period]: 1, self.places[link.target, link.period]: -1},
                -link.reverse_capacity,
                link.capacity,
            )
            for link in self.book.links
        ]

    def _add_sums(self) -> list[int]:
        """Add a column for each limit's whole sum. It enters the rows of the limits that carry it on."""
        limits = self.book.limits
        weights: list[dict[int, Amount]] = [{row: -1} for row in self.limit_rows]
        for row, limit, unit in zip(self.limit_rows, limits, self.limit_units, strict=True):
            if limit.previous is not None:
                weights[limit.previous][row] = quotient(self.limit_units[limit.previous], unit)
        kept: dict[int, dict[int, tuple[Bound, Bound]]] = {key: {} for key in sorted(waivable(limits))}
        columns = []
        for limit, entries, unit in zip(limits, weights, self.limit_units, strict=True):
            lower, upper = (
                None if bound is None else whole(bound) if unit == 1 else quotient(bound, unit)
                for bound in (limit.at_least, limit.at_most)
            )
            if limit.constraint not in kept:
                columns.append(self.linear.add_column(entries, lower, upper))
                continue
            columns.append(self.linear.add_column(entries, None, None))
            kept[limit.constraint][columns[-1]] = lower, upper
            for part in limit.weights:
                if (column := self.column_of.get(part)) is not None:
                    kept[limit.constraint][column] = 0, self.linear.upper[column]
        self.choices += map(Choice, kept.values())
        return columns
