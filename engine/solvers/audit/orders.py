"""Each order's acceptance, held against the prices. Orders are counted from 1 in the messages."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from ..book import Block, BlockTest, ComplexOrder, Side, Step
from .case import Agreement, AuditCase, figure, where


def steps(case: AuditCase) -> Iterator[str]:
    owned = {index for order in case.book.complex_orders for index in order.steps}
    for index, (step, traded) in enumerate(zip(case.book.steps, case.outcome.traded, strict=True)):
        if traded is not step.energy and traded and not 0 < traded <= step.energy:
            yield f"{_offer(index, step)} trades {figure(traded)} of its {figure(step.energy)}."
        elif index not in owned and (fault := _against_price(case, index, may_lose=False)):
            yield fault


def blocks(case: AuditCase) -> Iterator[str]:
    ratios = case.outcome.ratios
    for index, (block, ratio) in enumerate(zip(case.book.blocks, ratios, strict=True)):
        name = f"Block {index + 1}"
        if ratio and not block.min_ratio <= ratio <= 1:
            yield f"{name} has the ratio {figure(ratio)}, outside {figure(block.min_ratio)} to 1."
        if ratio and not any(block.profile.values()):
            yield f"{name} is accepted but has no energy."
        if block.parent is not None and ratio > ratios[block.parent]:
            yield f"{name} is accepted further than its parent, block {block.parent + 1}."
        if ratio and _loses(case, _family_gains(case, index)):
            yield f"{name} is accepted but loses money, even with its accepted descendants."
        gains = _gains(case, block)
        missed = not ratio and sum(gains.values()) > 0 and not _loses(case, gains)
        yield from _naming(name, missed, index in case.outcome.paradoxical_blocks)


def groups(case: AuditCase) -> Iterator[str]:
    sums: dict[str, Fraction] = defaultdict(Fraction)
    for block, ratio in zip(case.book.blocks, case.outcome.ratios, strict=True):
        if block.group is not None:
            sums[block.group] += ratio
    for group, total in sums.items():
        if total > 1:
            yield f"The ratios of the exclusive group {group} sum to {figure(total)}."


def flexible_orders(case: AuditCase) -> Iterator[str]:
    for index, order in enumerate(case.book.flexible_orders):
        name, period = f"Flexible order {index + 1}", case.outcome.placements[index]
        gains = {
            p: order.energy_in(p) * case.margin(order.side, order.price_in(p), (order.area, p))
            for p in order.periods
            if order.energy_in(p)
        }
        if period is not None and period not in gains:
            yield f"{name} is placed in period {period}, which it does not allow."
        elif period is not None and gains[period] < 0:
            yield f"{name} is placed in period {period}, where it loses money."
        missed = period is None and any(gain > 0 for gain in gains.values())
        yield from _naming(name, missed, index in case.outcome.paradoxical_flexible_orders)


def complex_orders(case: AuditCase) -> Iterator[str]:
    for index, order in enumerate(case.book.complex_orders):
        name, accepted = f"Complex order {index + 1}", case.outcome.accepted[index]
        if accepted:
            yield from _accepted_complex_order(case, name, order)
        elif any(case.outcome.traded[step] for step in order.steps):
            yield f"{name} is rejected but trades."
        missed = not accepted and _could_gain(case, order)
        yield from _naming(name, missed, index in case.outcome.paradoxical_complex_orders)


def _against_price(case: AuditCase, index: int, may_lose: bool) -> str | None:
    step, traded = case.book.steps[index], case.outcome.traded[index]
    price = case.outcome.standing_prices[step.area, step.period]
    (own, own_unit), (cleared, unit) = step.price.as_integer_ratio(), price.as_integer_ratio()
    excess, buys = own * unit - cleared * own_unit, step.side is Side.BUY
    if not excess or (buys and case.agreement is Agreement.SELLERS):
        return None
    if (excess > 0) == buys:
        is_short = traded is not step.energy and traded != step.energy and case.agreement is Agreement.FULL
        if is_short and not case.limit_sums.stops(index, rising=True):
            return f"{_offer(index, step)} is in the money at {figure(price)} but does not trade whole."
    elif traded and not may_lose and not (index in case.owned and case.limit_sums.stops(index, rising=False)):
        return f"{_offer(index, step)} trades against its own price, at {figure(price)}."
    return None


def _gains(case: AuditCase, block: Block) -> dict[int, Fraction]:
    return {
        period: energy * case.margin(block.side, block.price_in(period), (block.area, period))
        for period, energy in block.profile.items()
    }


def _family_gains(case: AuditCase, head: int) -> dict[int, Fraction]:
    gains: dict[int, Fraction] = defaultdict(Fraction)
    family = [head]
    for index in family:
        family += [child for child in case.children[index] if child != head]
        for period, gain in _gains(case, case.book.blocks[index]).items():
            gains[period] += gain * case.outcome.ratios[index]
    return gains


def _loses(case: AuditCase, gains: dict[int, Fraction]) -> bool:
    if case.terms.block_test is BlockTest.EVERY_PERIOD:
        return any(gain < 0 for gain in gains.values())
    return sum(gains.values()) < 0


def _accepted_complex_order(case: AuditCase, name: str, order: ComplexOrder) -> Iterator[str]:
    steps, traded = case.book.steps, case.outcome.traded
    volumes: dict[int, Fraction] = defaultdict(Fraction)
    for index in order.steps:
        volumes[steps[index].period] += traded[index]
    for period, least in order.min_volumes.items():
        if volumes[period] < least:
            yield f"{name} trades less than its minimum of {figure(least)} in period {period}."
    for index in order.steps:
        period = steps[index].period
        may_lose = volumes[period] <= order.min_volumes.get(period, 0)
        if fault := _against_price(case, index, may_lose):
            yield fault
    if sum(traded[index] * case.step_margin(steps[index]) for index in order.steps) < order.fixed_term:
        yield f"{name} is accepted but does not cover its fixed term and its own prices."


def _could_gain(case: AuditCase, order: ComplexOrder) -> bool:
    missing = defaultdict(Fraction, order.min_volumes)
    gain = -order.fixed_term
    for step in sorted((case.book.steps[i] for i in order.steps), key=case.step_margin, reverse=True):
        margin = case.step_margin(step)
        energy = step.energy if margin > 0 else max(Fraction(0), min(step.energy, missing[step.period]))
        missing[step.period] -= energy
        gain += energy * margin
    return gain > 0 and all(energy <= 0 for energy in missing.values())


def _naming(name: str, missed: bool, named: bool) -> Iterator[str]:
    if missed != named:
        yield f"{name} is {'not' if missed else 'wrongly'} named as paradoxically rejected."


def _offer(index: int, step: Step) -> str:
    return f"Offer {index + 1} (to {step.side} at {figure(step.price)} in {where((step.area, step.period))})"
