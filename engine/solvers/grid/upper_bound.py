"""An exact upper bound on the welfare, and the few energies that can come near it.

A line is cut by letting each of its ends trade freely at one price, which can only raise the welfare. With
its loops cut, a grid folds. Whatever is left after folding trades freely at its area's price.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...common.disjoint_sets import DisjointSets
from ..deadline import Deadline
from ..network import NetworkLine
from .hulls import hull_estimate
from .integer_curves import Curve, corners, reaching
from .integer_problem import IntegerBid, Problem, SolverScale
from .tree_dp import TreeReduction

_MOST_PAIRS = 500_000

_AMPLE = 16
"""A line with room for this many middling bids more, each way, is cut too: it would only lengthen curves."""


class GridRelaxation:
    """The problem with its loops cut.

    `bound` is None if nothing is feasible, and `exact` says that some answer reaches it. Inside, money is
    multiplied so that whole prices are fine enough.
    """

    def __init__(self, problem: Problem, scale: SolverScale, deadline: Deadline):
        self._problem = problem
        self._times = 64 * scale.energy
        prices, flows = hull_estimate(problem, scale, deadline)
        self._prices = [round(price * self._times) for price in prices]
        cut = self._cut(set(_forest(problem, self._prices, flows, _AMPLE * scale.energy)))
        self._reduction = TreeReduction(cut, deadline, _MOST_PAIRS if problem.lines else 0)
        core = self._reduction.core()
        self.exact = core is not None and len(core.bids) == 1 and len(cut.lines) == len(problem.lines)
        self.bound: int | None = None
        if core is not None:
            at = [self._prices[area] for area in self._reduction.core_areas()]
            self._payments = [_payment(bid.curve, at[bid.area]) for bid in core.bids]
            rents = sum(_rent(line, at[line.target] - at[line.source]) for line in core.lines)
            self._top = rents - sum(payment[0][3] for payment in self._payments)
            self.bound = self._top // self._times

    def reaching(self, welfare: int) -> Problem | None:
        """The problem without the energies that no answer of this welfare or more has; None if none has it."""
        curves = self._reduction.narrowed(self._payments, welfare * self._times - self._top)
        bids = [
            IntegerBid(bid.area, self._coarse(curve))
            for bid, curve in zip(self._problem.bids, curves, strict=False)
        ]
        return replace(self._problem, bids=bids) if all(curves) else None

    def trimmed(self, welfare: int, curve: Curve) -> Curve:
        """The same for a curve of several bids together, if there is only one area."""
        if self._problem.lines:
            return curve
        fine = self._fine(curve)
        return self._coarse(
            reaching(fine, _payment(fine, self._prices[0]), welfare * self._times - self._top)
        )

    def _cut(self, kept: set[int]) -> Problem:
        bids = [IntegerBid(area, self._fine(curve)) for area, curve in self._problem.bids]
        for n, line in enumerate(self._problem.lines):
            if n not in kept:
                price = (self._prices[line.source] + self._prices[line.target]) // 2
                bids.append(IntegerBid(line.source, [(-line.reverse_capacity, line.capacity, price, 0)]))
                bids.append(IntegerBid(line.target, [(-line.capacity, line.reverse_capacity, price, 0)]))
        return Problem(self._problem.areas, bids, [self._problem.lines[n] for n in sorted(kept)])

    def _fine(self, curve: Curve) -> Curve:
        return [(low, high, a * self._times, b * self._times) for low, high, a, b in curve]

    def _coarse(self, curve: Curve) -> Curve:
        return [(low, high, a // self._times, b // self._times) for low, high, a, b in curve]


def _payment(curve: Curve, price: int) -> Curve:
    """What brings a curve's best surplus at a price to zero, and every other below it."""
    best = max(value - price * energy for energy, value in corners(curve))
    return [(curve[0][0], curve[-1][1], -price, -best)]


def _rent(line: NetworkLine, spread: int) -> int:
    return max(spread * line.capacity, -spread * line.reverse_capacity)


def _forest(problem: Problem, prices: Sequence[int], flows: Sequence[int], ample: int) -> Iterator[int]:
    """The lines to keep. Wide ones among many areas of one price go first, as they are missed least."""
    sharing = Counter(prices)
    joined: DisjointSets[int] = DisjointSets()

    def width(n: int) -> tuple[int, int]:
        line = problem.lines[n]
        zone = min(sharing[prices[line.source]], sharing[prices[line.target]])
        return zone, line.capacity + line.reverse_capacity

    for n in sorted(range(len(problem.lines)), key=width):
        line = problem.lines[n]
        room = min(line.capacity - flows[n], line.reverse_capacity + flows[n])
        if room < ample and joined.join(line.source, line.target):
            yield n
