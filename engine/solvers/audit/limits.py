"""Each limit's sum and bounds, and the promise that the owner of a limit does not lose."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from ..book import Part
from .case import AuditCase, figure, total


def bounds(case: AuditCase) -> Iterator[str]:
    sums = case.limit_sums
    for index, (limit, value) in enumerate(zip(case.book.limits, sums.values, strict=True)):
        name, given = f"Limit {index + 1}", case.outcome.limit_sums[index]
        if given != value:
            yield f"The sum of limit {index + 1} is given as {figure(given)}, but it is {figure(value)}."
        if limit.constraint in sums.waived:
            continue
        if limit.at_least is not None and value < limit.at_least:
            yield f"{name} has the sum {figure(value)}, below its least, {figure(limit.at_least)}."
        if limit.at_most is not None and value > limit.at_most:
            yield f"{name} has the sum {figure(value)}, above its most, {figure(limit.at_most)}."


def owners(case: AuditCase) -> Iterator[str]:
    for number, parts in enumerate(case.book.owners, 1):
        owned = set(parts)
        orders = zip(case.book.complex_orders, case.outcome.accepted, strict=True)
        fixed_terms = sum(order.fixed_term for order, taken in orders if taken and order.steps[0] in owned)
        surplus = total(_gain(case, part).as_integer_ratio() for part in parts) - fixed_terms
        if surplus < 0:
            yield f"Owner {number} of a limit loses {figure(-surplus)} over the session."


def _gain(case: AuditCase, part: Part) -> Fraction:
    energy = case.energy(part)
    if not energy:
        return energy
    if isinstance(part, int):
        return energy * case.step_margin(case.book.steps[part])
    order = (case.book.flexible_orders if part.is_flexible else case.book.blocks)[part.order]
    return energy * case.margin(order.side, order.price_in(part.period), (order.area, part.period))
