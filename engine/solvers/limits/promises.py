"""The conditions that prices must meet so that no accepted order, and no owner of a limit, loses money."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ...common.arithmetic import ZERO, total
from ..book import BlockTest, Part, Step
from ..network import Amount
from .allocation import Allocation
from .program import BlockColumn


@dataclass(frozen=True)
class Promise:
    """The prices, by their places' rows and times `weights`, must sum to at least `floor`.

    `columns` are those of the order or the owner that would lose otherwise.
    """

    weights: dict[int, Amount]
    floor: Amount
    columns: frozenset[int]

    def gain(self, prices: Sequence[Amount]) -> Amount:
        return sum(weight * prices[row] for row, weight in self.weights.items()) - self.floor


def promises(allocation: Allocation, block_test: BlockTest) -> Iterator[Promise]:
    """Yield the promises that agreeing prices do not keep by themselves.

    If no choice was taken there are none. Each owner then does the best that it can at those prices, and it
    could have traded nothing.
    """
    if not allocation.taken:
        return
    program, book = allocation.program, allocation.program.book
    trades = dict(_trades(allocation))

    def promise(counted: Iterable[Part], cost: Fraction, columns: Iterable[int]) -> Promise:
        weights: dict[int, Amount] = defaultdict(int)
        for trade in filter(None, map(trades.get, counted)):
            sold = -trade.side.sign * trade.energy
            weights[program.places[trade.area, trade.period]] += sold
            cost += sold * trade.price
        return Promise(weights, cost, frozenset(columns))

    def columns_of(parts: Iterable[Part]) -> Iterator[int]:
        return (program.column_of[part] for part in parts if part in program.column_of)

    for head in filter(allocation.ratio, program.blocks):
        tests: dict[int | None, list[Part]] = defaultdict(list)
        for member in _family(head):
            for period, part in member.parts.items():
                tests[period if block_test is BlockTest.EVERY_PERIOD else None].append(part)
        yield from (promise(parts, ZERO, [head.column]) for parts in tests.values())
    accepted = [order for order in book.complex_orders if not trades.keys().isdisjoint(order.steps)]
    yield from (promise(order.steps, order.fixed_term, columns_of(order.steps)) for order in accepted)
    for owner in book.owners:
        owned = set(owner)
        cost = total(order.fixed_term for order in accepted if order.steps[0] in owned)
        yield promise(owner, cost, columns_of(owner))


def _trades(allocation: Allocation) -> Iterator[tuple[Part, Step]]:
    """Yield each part that trades, as a step of the energy that it trades."""
    for index, (step, traded) in enumerate(
        zip(allocation.program.book.steps, allocation.traded, strict=True)
    ):
        if traded:
            yield index, Step(step.period, step.area, step.side, traded, step.price)
    for each in allocation.program.blocks:
        block, ratio = each.block, allocation.ratio(each)
        for period, energy in block.profile.items():
            if traded := energy * ratio:
                yield each.parts[period], Step(period, block.area, block.side, traded, block.price_in(period))


def _family(head: BlockColumn) -> list[BlockColumn]:
    family = [head]
    for member in family:
        family += member.children
    return family
