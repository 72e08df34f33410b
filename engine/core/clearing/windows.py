"""A small book that stands for a large one, so that clearing again after a few edits is cheap.

Each curve, which is one side of one area in one period, is split in three. The window holds the offers near the
margin. The head holds those before it, which are expected to trade whole, and the tail those after it, which are
expected not to trade. The head becomes one offer at its worst price, and the tail one offer at its best price.
That can only make it more attractive to use them otherwise. So if the small book's best outcome trades every head
whole and no tail, it is the best outcome of the large book too, with the same ranges of prices.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from ...common.arithmetic import ZERO, total, whole_numbers
from ...solvers.book import Part, Side, Step
from .ties import sharing

RADIUS = 6
"""How many offers a window keeps on each side of the margin."""


class Windows:
    """The windows over the offers at `indexes` in `steps`, which is in order of arrival. They start wide open.

    Under `pro_rata`, a window never parts offers of one price, because those share what is traded.
    """

    def __init__(self, steps: list[Step], indexes: Iterable[int], pro_rata: bool) -> None:
        self._steps = steps
        members = defaultdict(list)
        for index in indexes:
            step = steps[index]
            members[step.period, step.area, step.side].append(index)
        self._curves = [_Curve(steps, each, pro_rata) for each in members.values()]
        self._curve_of = {index: curve for curve in self._curves for index in curve.order}

    def edit(self, index: int, step: Step) -> None:
        """Replace an offer in `steps`."""
        old, self._steps[index] = self._steps[index], step
        if curve := self._curve_of.get(index):
            curve.note_edit(index, old)

    def small_book(self) -> dict[int, Step]:
        """Return the windows' offers by index. A head or a tail has the index of its offer nearest the window."""
        return {index: step for curve in self._curves for index, step in curve.small_book()}

    def ends(self) -> list[Step]:
        """Return the first and the last offer of each curve, which hold the lowest price and the highest."""
        return [self._steps[curve.order[place]] for curve in self._curves for place in (0, -1)]

    def widen(self, traded: Mapping[int, Fraction]) -> bool:
        """Widen each window whose head or tail did not trade as expected. Return whether there was any."""
        widened = [curve.widen(traded) for curve in self._curves]
        return any(widened)

    def open(self) -> None:
        """Take every offer into its window."""
        for curve in self._curves:
            curve.move(0, len(curve.order))

    def expected(self, index: int) -> Fraction | None:
        """Return what an offer of a head or a tail trades, and None for any other offer."""
        curve = self._curve_of.get(index)
        if curve is None or curve.start <= (place := curve.places[index]) < curve.end:
            return None
        return self._steps[index].energy if place < curve.start else ZERO

    def include(self, index: int, traded: Fraction) -> None:
        """Take an offer into its window if it traded otherwise than expected."""
        if (expected := self.expected(index)) is not None and expected is not traded and expected != traded:
            curve = self._curve_of[index]
            place = curve.places[index]
            curve.move(min(curve.start, place), max(curve.end, place + 1))

    def centre(self, traded: Sequence[Fraction] | Mapping[Part, Fraction]) -> None:
        """Put each window round the margin of these trades, in which heads and tails must be as expected."""
        for curve in self._curves:
            curve.centre(traded)


class _Curve:
    """One curve's offers, most competitive first. Its window runs from the place `start` to before `end`."""

    def __init__(self, steps: Sequence[Step], indexes: list[int], pro_rata: bool) -> None:
        self._steps, self._pro_rata, self.order = steps, pro_rata, indexes
        self.start = self.end = 0
        self._head = self._tail = ZERO
        self._sort()

    def note_edit(self, index: int, old: Step) -> None:
        step, place = self._steps[index], self.places[index]
        if step.price is not old.price and step.price != old.price:
            self._sort()
        elif place < self.start:
            self._head += step.energy - old.energy
        elif place >= self.end:
            self._tail += step.energy - old.energy

    def small_book(self) -> Iterator[tuple[int, Step]]:
        for index in self.order[self.start : self.end]:
            yield index, self._steps[index]
        if self._head:
            yield (index := self._last_of_head()), replace(self._steps[index], energy=self._head)
        if self._tail:
            yield (index := self._first_of_tail()), replace(self._steps[index], energy=self._tail)

    def widen(self, traded: Mapping[int, Fraction]) -> bool:
        """Take in the energy that was unexpected, and half the window's width beyond it."""
        start, end = self.start, self.end
        beyond = max(RADIUS, (end - start) // 2)
        if self._head and (missing := self._head - traded[self._last_of_head()]):
            start = self._reach(range(start - 1, -1, -1), missing) - beyond
        if self._tail and (extra := traded[self._first_of_tail()]):
            end = self._reach(range(end, len(self.order)), extra) + 1 + beyond
        if (start, end) == (self.start, self.end):
            return False
        self.move(start, end)
        return True

    def centre(self, traded: Sequence[Fraction] | Mapping[Part, Fraction]) -> None:
        order, steps = self.order, self._steps
        unfilled, after = self.start, self.end
        while unfilled < len(order):
            got, offered = traded[order[unfilled]], steps[order[unfilled]].energy
            if got is not offered and got != offered:
                break
            unfilled += 1
        while after and not traded[order[after - 1]]:
            after -= 1
        self.move(min(unfilled, after) - RADIUS, max(unfilled, after) + RADIUS)

    def move(self, start: int, end: int) -> None:
        start, end = max(start, 0), min(end, len(self.order))
        start, end = (
            sharing(self._ranks, start, self._pro_rata)[0],
            sharing(self._ranks, end - 1, self._pro_rata)[1],
        )
        if start != self.start:
            self._head += self._energy(self.start, start)
        if end != self.end:
            self._tail -= self._energy(self.end, end)
        self.start, self.end = start, end

    def _sort(self) -> None:
        prices, _ = whole_numbers([self._steps[index].price for index in self.order])
        if self._steps[self.order[0]].side is Side.BUY:
            prices = [-price for price in prices]
        ranked = sorted(zip(prices, self.order, strict=True))
        self._ranks = [rank for rank, _ in ranked]
        self.order = [index for _, index in ranked]
        self.places = {index: place for place, index in enumerate(self.order)}
        self.start, self.end = 0, len(self.order)
        self._head = self._tail = ZERO

    def _energy(self, start: int, end: int) -> Fraction:
        """Return the energy between two places, negated if the second is the earlier."""
        if end < start:
            return -self._energy(end, start)
        return total(self._steps[index].energy for index in self.order[start:end])

    def _reach(self, places: range, energy: Fraction) -> int:
        """Return the first of these places by which their offers add up to the energy."""
        for place in places:
            energy -= self._steps[self.order[place]].energy
            if energy.numerator <= 0:
                break
        return place

    def _last_of_head(self) -> int:
        return self._first_with_energy(range(self.start - 1, -1, -1))

    def _first_of_tail(self) -> int:
        return self._first_with_energy(range(self.end, len(self.order)))

    def _first_with_energy(self, places: range) -> int:
        return next(self.order[place] for place in places if self._steps[self.order[place]].energy)
