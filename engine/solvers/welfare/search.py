"""Branch and bound for the orders to accept. The solver guides it, but only exact allotments are kept."""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ...common.progress import Progress
from ..book import Ties
from ..deadline import Deadline, OutOfTimeError
from ..highs import Status, solve
from ..network import Amount
from .choices import ChoiceSolver, Priced, Unpriced
from .paradox_branching import ParadoxBrancher
from .pseudo_costs import RoundingCosts
from .reduction import Reduction
from .relaxation import ACCEPTED, NOISE, OPEN, REJECTED, AuctionRelaxation, LpSolution
from .scaled_market import Ratios
from .search_nodes import Node, root
from .single_orders import with_single_orders

PATIENCE = 500
"""After this many nodes the solver's own search is asked for a bound and an outcome."""

TIE_NODES = 1000
"""How many nodes may go to finding, among outcomes of the best welfare, the one that trades most."""


@dataclass(frozen=True, slots=True)
class _Branch:
    """A node, and the rounding that led to it if one did: the order, the choice, and by how much."""

    node: Node
    rounding: tuple[int, int, float] | None = None


class Search:
    """The state of one search, with the best valid outcome so far."""

    def __init__(self, reduction: Reduction, ties: Ties, deadline: Deadline):
        self._market = reduction.market
        self._root = root(reduction)
        self._deadline = deadline
        self._relaxation = AuctionRelaxation(self._market)
        self._brancher = ParadoxBrancher(self._relaxation, deadline)
        self._costs = RoundingCosts(len(self._market.orders))
        self._solver = ChoiceSolver(self._market, ties if self._market.limits else Ties.ARRIVAL)
        self._best: Priced | None = None
        self._conflicts = 0
        self._ceiling = math.inf
        self._seeking_sales = False
        self._tied: list[Node] = []
        self._open_bounds: list[float] = []

    def run(self, earlier: list[Ratios]) -> tuple[Priced | None, Fraction | None]:
        """Return the best valid outcome found, and how much more welfare there may be, in the book's units.

        There is no outcome if no choice of orders is valid. The ratios found are added to `earlier`.
        """
        point = self._solve(self._root, self._deadline.with_overtime())
        self._keep(self._solver.solve((0,) * len(self._market.orders), self._deadline.part(0.5)))
        if point is Status.INFEASIBLE and self._best is None:
            return None, Fraction(0)
        bound = self._prove(point.objective) if isinstance(point, LpSolution) else math.inf
        if self._may_improve(bound):
            self._finish_unproven(earlier)
        if self._best is None:
            if bound > -math.inf:
                raise self._deadline.failure()
            return None, Fraction(0)
        gap = bound - self._target if self._may_improve(bound) else 0
        with suppress(OutOfTimeError):
            self._break_ties()
        if self._best.allotment.ratios not in earlier:
            earlier.append(self._best.allotment.ratios)
        return self._best, None if gap == math.inf else Fraction(f"{gap:.9g}") / self._market.scale.money

    @property
    def _target(self) -> float:
        if self._best is None:
            return -math.inf
        best, market = self._best.allotment, self._market
        return float(
            best.sales - market.base_sales if self._seeking_sales else best.welfare - market.base_welfare
        )

    def _prove(self, bound: float) -> float:
        """Search until nothing better is left or the time is up. Return the most welfare that may be left."""
        left = self._explore([replace(self._root, bound=bound)], PATIENCE)
        if left and not self._deadline.expired():
            with suppress(OutOfTimeError):
                self._solve_without_conditions(max(node.bound for node in left))
        if self._may_improve(self._ceiling):
            left = self._explore(left, math.inf)
        return min(
            self._ceiling, max([*(node.bound for node in left), *self._open_bounds], default=-math.inf)
        )

    def _finish_unproven(self, earlier: Sequence[Ratios]) -> None:
        """Try the session's earlier choices, and give each rejected order its chance, even if the time is up."""
        overtime = self._deadline.with_overtime()
        try:
            for ratios in reversed(earlier):
                if len(ratios) == len(self._market.orders):
                    self._guess(self._root.deciding(ratios), overtime)
            if self._best is not None:
                added = with_single_orders(
                    self._relaxation, self._root, self._best.allotment.ratios, overtime
                )
                self._guess(self._root.deciding(added), self._deadline.with_overtime())
        except OutOfTimeError:
            # Somebody's limits are too hard, and keep out the others' orders. The caller can leave them out.
            if self._market.limits:
                raise

    def _solve_without_conditions(self, bound: float) -> None:
        """Let the solver find the best choices if orders may lose. Its cuts pack many small orders sooner."""
        unit = self._relaxation.unit

        def report(progress: Progress) -> None:
            self._report(bound if progress.bound is None else min(bound, progress.bound * unit))

        solution = solve(
            self._relaxation.with_whole_choices(self._root.choices),
            time_limit=self._deadline.part(0.75).remaining(),
            gap=self._relaxation.tolerance / unit / 2,
            progress=report,
        )
        if solution.values:
            self._ceiling = solution.bound * unit
            self._guess(self._root.deciding(solution.values[: len(self._root.choices)]), self._deadline)

    def _break_ties(self) -> None:
        faces = []
        for node in self._tied[::-1][:TIE_NODES]:
            point = self._solve(node, self._deadline) if self._may_tie(node.bound) else None
            if isinstance(point, LpSolution) and self._may_tie(point.objective):
                if not self._relaxation.fractional(point):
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
            try:
                children = self._expand(branch)
            except OutOfTimeError:
                children = [branch]
            dive = children[:1]
            for child in children[1:]:
                heapq.heappush(queue, (-child.node.bound, -next(turns), child))
        return [branch.node for branch in (*dive, *(branch for _, _, branch in queue))]

    def _set_aside(self, node: Node) -> bool:
        """Set aside a node that cannot beat the best outcome; keep it for later if it might equal it."""
        if self._may_improve(node.bound):
            return False
        if self._may_tie(node.bound) and not self._seeking_sales:
            self._tied.append(node)
        return True

    def _may_improve(self, bound: float) -> bool:
        return bound > self._target + self._relaxation.tolerance

    def _may_tie(self, bound: float) -> bool:
        return bound >= self._target - self._relaxation.tolerance

    def _expand(self, branch: _Branch) -> list[_Branch]:
        point = self._solve(branch.node, self._deadline)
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
        if fractional := self._relaxation.fractional(point):
            return self._rounded(node, point, fractional)
        return [_Branch(child) for child in self._beyond(node, point)]

    def _solve(self, node: Node, deadline: Deadline) -> LpSolution | Status:
        if deadline.expired():
            return Status.TIMED_OUT
        return self._relaxation.solve(node.choices, node.pins, deadline.remaining())

    def _tightened(self, node: Node, point: LpSolution) -> Node:
        """Decide the orders whose change alone would cost more than the node has to spare."""
        spare = (point.objective - self._target + self._relaxation.tolerance) / self._relaxation.unit
        gains, choices = point.gains[: len(node.choices)], node.choices.copy()
        choices[(node.choices == OPEN) & (gains * point.values[: len(gains)] > spare)] = ACCEPTED
        choices[
            (node.choices == OPEN)
            & (-gains * self._relaxation.minimums > spare)
            & (point.values[: len(gains)] < NOISE)
        ] = REJECTED
        return replace(node, choices=choices)

    def _rounded(self, node: Node, point: LpSolution, fractional: Sequence[int]) -> list[_Branch]:
        parts = {i: float(point.values[i] / self._relaxation.minimums[i]) for i in fractional}
        index = max(parts, key=lambda i: self._costs.score(i, parts[i]))
        down = _Branch(node.choosing({index: REJECTED}), (index, REJECTED, parts[index]))
        up = _Branch(node.choosing({index: ACCEPTED}), (index, ACCEPTED, 1 - parts[index]))
        return [up, down] if parts[index] > 0.5 else [down, up]

    def _beyond(self, node: Node, point: LpSolution) -> list[Node]:
        """Evaluate a solution with no fractional order, and give the nodes that may hold better."""
        ratios = self._relaxation.exact_ratios(point)
        if self._sure_loser(node, point) is not None:
            children = self._brancher.under_limits(node, point, ratios)
            self._note_conflict(node)
        elif isinstance(found := self._evaluate(ratios), Unpriced):
            children = self._brancher.of(found.conflict, node, point, found.allotment)
            self._note_conflict(node)
        elif self._set_aside(node):
            return []
        else:
            children = self._past_rounding(node, point, ratios, valid=found is not None)
        if children is None:
            self._open_bounds.append(node.bound)
        return children or []

    def _note_conflict(self, node: Node) -> None:
        """Guess after the first conflict, the second, the fourth, and so on."""
        self._conflicts += 1
        if self._conflicts.bit_count() == 1 and not self._seeking_sales:
            reopened = replace(self._root, choices=np.where(node.choices == REJECTED, REJECTED, OPEN))
            self._guess(reopened, self._deadline)

    def _guess(self, node: Node, deadline: Deadline) -> None:
        """Drop whatever loses until an outcome is valid. A good one lets the search shelve most nodes."""
        while isinstance(point := self._solve(node, deadline), LpSolution) and self._may_tie(point.objective):
            if fractional := self._relaxation.fractional(point):
                ways = [branch.node for branch in self._rounded(node, point, fractional)]
                node = ways[0] if isinstance(self._solve(ways[0], deadline), LpSolution) else ways[1]
                continue
            if (loser := self._loser(node, point)) is None:
                return
            node = node.choosing(dict.fromkeys(self._market.families[loser], REJECTED))

    def _loser(self, node: Node, point: LpSolution) -> int | None:
        """Evaluate a solution with no fractional order. If somebody loses, return the order to reject."""
        if (loser := self._sure_loser(node, point)) is not None:
            return loser
        if not isinstance(found := self._evaluate(self._relaxation.exact_ratios(point)), Unpriced):
            return None
        if not self._market.limits:
            return found.conflict.conditions[0].order
        prices = point.prices.tolist()
        return min(found.conflict.conditions, key=lambda each: each.gain(prices)).order

    def _sure_loser(self, node: Node, point: LpSolution) -> int | None:
        """Without limits, the exact evaluation is as quick, and tells more."""
        if not self._market.limits or self._seeking_sales:
            return None
        return self._relaxation.sure_loser(point, node.pins, self._deadline.remaining())

    def _past_rounding(self, node: Node, point: LpSolution, ratios: Ratios, valid: bool) -> list[Node] | None:
        """The exact outcome is not what the solver saw, so decide an order that it may have bent."""
        undecided = [int(i) for i in (node.choices == OPEN).nonzero()[0]]
        if not undecided:
            divisible = (self._relaxation.minimums[node.choices == ACCEPTED] < 1).any()
            return None if divisible and not valid else []
        index = max(undecided, key=lambda i: abs(point.values[i] - float(ratios[i])))
        return [node.choosing({index: choice}) for choice in (REJECTED, ACCEPTED)]

    def _evaluate(self, ratios: Ratios) -> Priced | Unpriced | None:
        """Work out a choice exactly, and keep it if it is valid and the best so far."""
        if self._best is not None and ratios == self._best.allotment.ratios:
            return self._best
        found = self._solver.solve(ratios, self._deadline)
        self._keep(found)
        return found

    def _keep(self, found: Priced | Unpriced | None) -> None:
        if isinstance(found, Priced):
            self._best = max(self._best or found, found, key=_ranking)

    def _report(self, bound: float) -> None:
        if not self._seeking_sales:
            base, money = self._market.base_welfare, self._market.scale.money
            best = None if self._best is None else (base + self._target) / money
            self._deadline.report(best, (base + min(self._ceiling, max([bound, *self._open_bounds]))) / money)


def _ranking(found: Priced) -> tuple[Amount, Amount, Ratios]:
    allotment = found.allotment
    return allotment.welfare, allotment.sales, allotment.ratios
