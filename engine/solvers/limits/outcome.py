"""Translates an allocation and its prices back into the orders and places of its book."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from ...common.arithmetic import ZERO, total
from ..book import Block, BlockTest, ComplexOrder, Outcome, Place
from .allocation import Allocation
from .program import WelfareProgram

_Prices = Mapping[Place, Fraction]


def outcome(
    allocation: Allocation, prices: _Prices, block_test: BlockTest, gap: Fraction | None = ZERO
) -> Outcome:
    """Return the outcome of an allocation at these standing prices."""
    program, book, traded = allocation.program, allocation.program.book, allocation.traded
    active = {(step.area, step.period) for step, energy in zip(book.steps, traded, strict=True) if energy}
    placed: dict[int, int] = {}
    missed_blocks, missed_flexible_orders = set(), set()
    for index, each in enumerate(program.blocks):
        ratio, block = allocation.ratio(each), each.block
        active.update((block.area, period) for period, energy in block.profile.items() if ratio and energy)
        is_missed = not ratio and _block_would_gain(block, prices, block_test)
        if index < len(book.blocks):
            missed_blocks.update([index] * is_missed)
            continue
        (part,) = each.parts.values()
        if ratio:
            placed[part.order] = part.period
        elif is_missed:
            missed_flexible_orders.add(part.order)
    accepted = tuple(any(traded[step] for step in order.steps) for order in book.complex_orders)
    return Outcome(
        traded=traded,
        prices={place: prices[place] if place in active else None for place in program.places},
        standing_prices=prices,
        welfare=allocation.welfare,
        flows=allocation.flows(),
        ratios=tuple(map(allocation.ratio, program.blocks[: len(book.blocks)])),
        placements=tuple(map(placed.get, range(len(book.flexible_orders)))),
        accepted=accepted,
        paradoxical_blocks=frozenset(missed_blocks),
        paradoxical_flexible_orders=frozenset(missed_flexible_orders.difference(placed)),
        paradoxical_complex_orders=frozenset(
            index
            for index, order in enumerate(book.complex_orders)
            if not accepted[index] and _order_would_gain(program, order, prices)
        ),
        proven=gap == 0,
        gap=gap,
        limit_sums=allocation.limit_sums(),
    )


def _block_would_gain(block: Block, prices: _Prices, block_test: BlockTest) -> bool:
    gains = [
        block.side.sign * energy * (block.price_in(period) - prices[block.area, period])
        for period, energy in block.profile.items()
    ]
    return total(gains) > 0 and (block_test is BlockTest.MEAN_PRICE or min(gains) >= 0)


def _order_would_gain(program: WelfareProgram, order: ComplexOrder, prices: _Prices) -> bool:
    gain = -order.fixed_term
    for index in order.steps:
        step = program.book.steps[index]
        margin = step.side.sign * (step.price - prices[step.area, step.period])
        gain += margin * (step.energy if margin > 0 else program.forced.get(index, 0))
    return gain > 0 and program.is_meetable(order)
