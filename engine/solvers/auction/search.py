"""Branch and bound for the orders to accept. The solver guides it, but only exact allotments are kept."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ...common.progress import Progress
from ..deadline import Deadline
from ..highs import Status, solve
from ..network import Amount
from .allotment import Allotment, Allotter
from .paradox_branching import ParadoxBrancher
from .prices import Conflict, marginal_prices
from .pseudo_costs import RoundingCosts
from .reduction import Reduction
from .relaxation import ACCEPTED, NOISE, OPEN, REJECTED, AuctionRelaxation, LpSolution
from .scaled_market import Ratios
from .search_nodes import Node, root

PATIENCE = 500
"""After this many nodes the solver's own search is asked for a bound and an outcome."""

TIE_NODES = 1000
"""How many nodes may go to finding, among outcomes of the best welfare, the one that trades most."""


@dataclass(frozen=True, slots=True)
class _Branch:
    """A node, and the rounding that led to it if one did: the order, the choice, and by how much."""

    node: Node
    rounding: tuple[int, int, float] | None = None


def search(reduction: Reduction, deadline: Deadline) -> tuple[Ratios, Fraction]:
    """The best ratios found, and how much more welfare there may be, in the book's units.

    If no choice of orders is valid, the ratios are all zero and do not balance.
    """
    return _Search(reduction, deadline).run()


class _Search:
    """The state of one search, with the best valid allotment so far."""

    def __init__(self, reduction: Reduction, deadline: Deadline):
        self._market = reduction.market
        self._root = root(reduction)
        self._deadline = deadline
        self._relaxation = AuctionRelaxation(self._market)
        self._brancher = ParadoxBrancher(self._relaxation)
        self._costs = RoundingCosts(len(self._market.orders))
        self._nothing = (0,) * len(self._market.orders)
        self._best: Allotment | None = None
        self._allotter = Allotter(self._market)
        self._conflicts = 0
        self._ceiling = math.inf
        self._seeking_sales = False
        self._tied: list[Node] = []
        self._open_bounds: list[float] = []

    def run(self) -> tuple[Ratios, Fraction]:
        point = self._solve(self._root)
        if point is Status.INFEASIBLE:
            return self._nothing, Fraction(0)
        if not isinstance(point, LpSolution):
            raise self._deadline.failure()
        self._best = self._allotter.allot(self._nothing)
        left = self._explore([replace(self._root, bound=point.objective)], PATIENCE)
        if left and not self._deadline.expired():
            self._solve_without_conditions(max(node.bound for node in left))
        if self._ceiling > self._target + self._relaxation.tolerance:
            left = self._explore(left, math.inf)
        bound = min(
            self._ceiling, max([*(node.bound for node in left), *self._open_bounds], default=-math.inf)
        )
        if self._best is None:
            if bound > -math.inf:
                raise self._deadline.failure()
            return self._nothing, Fraction(0)
        gap = bound - self._target if bound > self._target + self._relaxation.tolerance else 0
        self._break_ties()
        return self._best.ratios, Fraction(gap) / self._market.scale.money

    @property
    def _target(self) -> float:
        if self._best is None:
            return -math.inf
        return float(self._best.sales if self._seeking_sales else self._best.welfare)

    def _solve_without_conditions(self, bound: float) -> None:
        """Let the solver find the best choices if orders may lose. Its cuts pack many small orders sooner."""
        unit, remaining = float(self._relaxation.unit), self._deadline.remaining()

        def report(progress: Progress) -> None:
            self._report(bound if progress.bound is None else min(bound, progress.bound * unit))

        solution = solve(
            self._relaxation.with_whole_choices(self._root.choices),
            time_limit=None if remaining is None else 0.75 * remaining,
            gap=self._relaxation.tolerance / unit / 2,
            progress=report,
        )
        if solution.values:
            self._ceiling = solution.bound * unit
            ratios = enumerate(solution.values[: len(self._nothing)])
            self._guess(self._root.choosing({i: ACCEPTED if x > NOISE else REJECTED for i, x in ratios}))

    def _break_ties(self) -> None:
        faces = []
        for node in self._tied[::-1][:TIE_NODES]:
            point = self._solve(node) if self._may_tie(node.bound) else None
            if isinstance(point, LpSolution) and self._may_tie(point.objective):
                if not self._fractional(point):
                    self._evaluate(self._relaxation.exact_ratios(point))
                node = self._tightened(node, point).pinning(self._relaxation.face(point))
                faces.append(replace(node, bound=math.inf))
        self._relaxation.seek_sales()
        self._seeking_sales = True
        self._explore(faces, len(faces) + TIE_NODES)

    def _explore(self, nodes: Iterable[Node], budget: float) -> list[Node]:
        """Dive from the most promising node, again and again. Returns those left unexplored."""
        turns = itertools.count()
        queue = [(-node.bound, next(turns), _Branch(node)) for node in nodes]
        heapq.heapify(queue)
        dive: list[_Branch] = []
        while (dive or queue) and budget > 0 and not self._deadline.expired():
            branch = dive.pop() if dive else heapq.heappop(queue)[2]
            if self._set_aside(branch.node):
                continue
            self._report(max(branch.node.bound, -queue[0][0] if queue else -math.inf))
            budget -= 1
            children = self._expand(branch)
            dive = children[:1]
            for child in children[1:]:
                heapq.heappush(queue, (-child.node.bound, -next(turns), child))
        return [branch.node for branch in (*dive, *(branch for _, _, branch in queue))]

    def _set_aside(self, node: Node) -> bool:
        """Set aside a node that cannot beat the best outcome; keep it for later if it might equal it."""
        if node.bound > self._target + self._relaxation.tolerance:
            return False
        if self._may_tie(node.bound) and not self._seeking_sales:
            self._tied.append(node)
        return True

    def _may_tie(self, bound: float) -> bool:
        return bound >= self._target - self._relaxation.tolerance

    def _expand(self, branch: _Branch) -> list[_Branch]:
        point = self._solve(branch.node)
        if not isinstance(point, LpSolution):
            if point is not Status.INFEASIBLE:
                self._open_bounds.append(branch.node.bound)
            return []
        if branch.rounding is not None:
            self._costs.learn(*branch.rounding, branch.node.bound - point.objective)
        node = replace(branch.node, bound=point.objective)
        if self._set_aside(node):
            return []
        node = self._tightened(node, point)
        if (children := self._brancher.at_own_price(node, point)) is not None:
            return [_Branch(child) for child in children]
        if fractional := self._fractional(point):
            return self._rounded(node, point, fractional)
        return [_Branch(child) for child in self._beyond(node, point)]

    def _solve(self, node: Node) -> LpSolution | Status:
        if self._deadline.expired():
            return Status.TIMED_OUT
        return self._relaxation.solve(node.choices, node.pins, self._deadline.remaining())

    def _tightened(self, node: Node, point: LpSolution) -> Node:
        """Decide the orders whose change alone would cost more than the node has to spare."""
        spare = (point.objective - self._target + self._relaxation.tolerance) / float(self._relaxation.unit)
        gains, choices = point.gains[: len(node.choices)], node.choices.copy()
        choices[(node.choices == OPEN) & (gains * point.values[: len(gains)] > spare)] = ACCEPTED
        choices[
            (node.choices == OPEN)
            & (-gains * self._relaxation.minimums > spare)
            & (point.values[: len(gains)] < NOISE)
        ] = REJECTED
        return replace(node, choices=choices)

    def _fractional(self, point: LpSolution) -> Sequence[int]:
        minimums = self._relaxation.minimums
        ratios = point.values[: len(minimums)]
        return list(map(int, ((ratios > NOISE) & (ratios < minimums - NOISE)).nonzero()[0]))

    def _rounded(self, node: Node, point: LpSolution, fractional: Sequence[int]) -> list[_Branch]:
        parts = {i: float(point.values[i] / self._relaxation.minimums[i]) for i in fractional}
        index = max(parts, key=lambda i: self._costs.score(i, parts[i]))
        down = _Branch(node.choosing({index: REJECTED}), (index, REJECTED, parts[index]))
        up = _Branch(node.choosing({index: ACCEPTED}), (index, ACCEPTED, 1 - parts[index]))
        return [up, down] if parts[index] > 0.5 else [down, up]

    def _beyond(self, node: Node, point: LpSolution) -> list[Node]:
        """Evaluate a solution with no fractional order, and give the nodes that may hold better."""
        ratios = self._relaxation.exact_ratios(point)
        allotment, conflict = self._evaluate(ratios)
        if allotment is not None and conflict is not None:
            children = self._brancher.of(conflict, node, point, allotment)
            self._conflicts += 1
            if self._conflicts.bit_count() == 1 and not self._seeking_sales:
                self._guess(replace(self._root, choices=np.where(node.choices == REJECTED, REJECTED, OPEN)))
        elif self._set_aside(node):
            return []
        else:
            children = self._past_rounding(node, point, ratios, valid=allotment is not None)
        if children is None:
            self._open_bounds.append(node.bound)
        return children or []

    def _guess(self, node: Node) -> None:
        """Drop whatever loses until an outcome is valid. A good one lets the search shelve most nodes."""
        while isinstance(point := self._solve(node), LpSolution) and self._may_tie(point.objective):
            if fractional := self._fractional(point):
                ways = [branch.node for branch in self._rounded(node, point, fractional)]
                node = ways[0] if isinstance(self._solve(ways[0]), LpSolution) else ways[1]
                continue
            _, conflict = self._evaluate(self._relaxation.exact_ratios(point))
            if conflict is None:
                return
            node = node.choosing(dict.fromkeys(self._market.families[conflict.conditions[0].order], REJECTED))

    def _past_rounding(self, node: Node, point: LpSolution, ratios: Ratios, valid: bool) -> list[Node] | None:
        """The exact outcome is not what the solver saw, so decide an order that it may have bent."""
        undecided = [int(i) for i in (node.choices == OPEN).nonzero()[0]]
        if not undecided:
            divisible = (self._relaxation.minimums[node.choices == ACCEPTED] < 1).any()
            return None if divisible and not valid else []
        index = max(undecided, key=lambda i: abs(point.values[i] - float(ratios[i])))
        return [node.choosing({index: choice}) for choice in (REJECTED, ACCEPTED)]

    def _evaluate(self, ratios: Ratios) -> tuple[Allotment | None, Conflict | None]:
        """Compute the exact allotment, and keep it if it is valid and the best so far."""
        if self._best is not None and ratios == self._best.ratios:
            return self._best, None
        if (allotment := self._allotter.allot(ratios)) is None:
            return None, None
        if isinstance(prices := marginal_prices(self._market, allotment), Conflict):
            return allotment, prices
        self._best = max(self._best or allotment, allotment, key=_ranking)
        return allotment, None

    def _report(self, bound: float) -> None:
        if not self._seeking_sales:
            base, money = self._market.base_welfare, self._market.scale.money
            best = None if self._best is None else (base + self._target) / money
            self._deadline.report(best, (base + min(self._ceiling, max([bound, *self._open_bounds]))) / money)


def _ranking(allotment: Allotment) -> tuple[Amount, Amount, Ratios]:
    return allotment.welfare, allotment.sales, allotment.ratios
