"""An outcome under audit, and the arithmetic and wording that the checks share."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from functools import cached_property

from ..book import Book, Outcome, Part, Place, Side, Step, Terms
from .sums import LimitSums

Ratio = tuple[int, int]
"""A numerator and a denominator. These add and compare far faster than fractions."""


class Agreement(Enum):
    """How far the prices are meant to agree with the offers."""

    FULL = auto()
    """Offers in the money trade whole, those out of it not at all, and links to a dearer area are full."""

    NO_LOSS = auto()
    """Nobody trades against their own price."""

    SELLERS = auto()
    """No seller trades against its own price. Buyers' prices are ignored."""


@dataclass(frozen=True)
class AuditCase:
    """A book, its terms and its outcome, with the figures that several checks derive from them."""

    book: Book
    terms: Terms
    outcome: Outcome
    agreement: Agreement

    @cached_property
    def trades(self) -> dict[Place, list[tuple[Ratio, Fraction]]]:
        """Where anything traded: each trade's energy, negative if sold, and the price it was offered at."""
        trades = defaultdict(list)
        for area, period, side, energy, price in self._all_trades():
            above, below = energy.as_integer_ratio()
            if above:
                trades[area, period].append(((side.sign * above, below), price))
        return dict(trades)

    @cached_property
    def children(self) -> dict[int | None, list[int]]:
        children = defaultdict(list)
        for index, block in enumerate(self.book.blocks):
            children[block.parent].append(index)
        return children

    @cached_property
    def limit_sums(self) -> LimitSums:
        return LimitSums(self.book.limits, self.energy)

    @cached_property
    def owned(self) -> set[Part]:
        """The parts of the players that have a limit other than a cap."""
        return {part for owner in self.book.owners for part in owner}

    def energy(self, part: Part) -> Fraction:
        """What a step, or an order in one period, trades."""
        book, outcome = self.book, self.outcome
        if isinstance(part, int):
            return outcome.traded[part]
        if part.is_flexible:
            is_placed = outcome.placements[part.order] == part.period
            return book.flexible_orders[part.order].energy_in(part.period) * is_placed
        return book.blocks[part.order].profile[part.period] * outcome.ratios[part.order]

    def places(self) -> list[Place]:
        return [(area.name, period) for period in self.book.periods for area in self.book.areas]

    def margin(self, side: Side, own_price: Fraction, place: Place) -> Fraction:
        """What one unit gains."""
        price = self.outcome.standing_prices[place]
        return own_price - price if side is Side.BUY else price - own_price

    def step_margin(self, step: Step) -> Fraction:
        return self.margin(step.side, step.price, (step.area, step.period))

    def _all_trades(self) -> Iterable[tuple[str, int, Side, Fraction, Fraction]]:
        book, outcome = self.book, self.outcome
        for step, traded in zip(book.steps, outcome.traded, strict=True):
            yield step.area, step.period, step.side, traded, step.price
        for block, ratio in zip(book.blocks, outcome.ratios, strict=True):
            for period, energy in block.profile.items():
                yield block.area, period, block.side, energy * ratio, block.price_in(period)
        for order, placed in zip(book.flexible_orders, outcome.placements, strict=True):
            if placed is not None:
                yield order.area, placed, order.side, order.energy_in(placed), order.price_in(placed)


def total(ratios: Iterable[Ratio]) -> Fraction:
    sums: dict[int, int] = defaultdict(int)
    for above, below in ratios:
        sums[below] += above
    return sum((Fraction(above, below) for below, above in sums.items()), Fraction(0))


def where(place: Place) -> str:
    return f"{place[0]}, period {place[1]}"


def figure(number: Fraction | int) -> str:
    return f"{float(number):.12g}"
