"""Radial branches solved exactly, by dynamic programming from their tips.

An area at the end of a single line is, to the rest of the grid, one prosumer at the line's other end: its
curve is the best that the area's own can do with each flow. A radial grid folds away to nothing.
"""

from __future__ import annotations

import heapq
from collections import deque
from collections.abc import Callable, Sequence

from ..deadline import Deadline
from ..network import Topology
from .integer_curves import Curve, clipped, joined, mirrored, reaching, split
from .integer_problem import GridAnswer, IntegerBid, Problem

_MOST_CORE_PAIRS = 100
"""Joining gains little in an area that cannot be folded away."""


class TreeReduction:
    """Folds the radial branches of a problem into its core, and unfolds the core's answer again.

    Curves are numbered: the problem's own first, then each that was made of two earlier ones. Two curves stay
    apart if their segments make more than `most_pairs` pairs. `trim` drops from a joined curve what is known to
    be of no use.
    """

    def __init__(
        self, problem: Problem, deadline: Deadline, most_pairs: int, trim: Callable[[Curve], Curve] = list
    ):
        self._most_pairs = most_pairs
        self._trim = trim
        self._problem = problem
        self._deadline = deadline
        self._topology = Topology(problem.areas, problem.lines)
        self._curves = [bid.curve for bid in problem.bids]
        self._joints: list[tuple[int, int]] = []
        self._held: dict[int, list[int]] = {area: [] for area in range(problem.areas)}
        self._arcs = [set(arcs) for arcs in self._topology.leaving]
        self._fed: dict[int, Sequence[int]] = {}
        for n, bid in enumerate(problem.bids):
            self._held[bid.area].append(n)

    def core(self) -> Problem | None:
        """What is left once every branch is folded; None if some curve is left with no possible energy."""
        if not self._narrow(range(len(self._curves)), 0, 0):
            return None
        tips = deque(area for area in self._held if len(self._arcs[area]) == 1)
        while tips:
            area = tips.popleft()
            if not self._gather(area, self._most_pairs):
                return None
            if len(self._held[area]) <= 1 and self._arcs[area]:
                stem = self._fold(area)
                if len(self._arcs[stem]) == 1:
                    tips.append(stem)
        few = min(_MOST_CORE_PAIRS, self._most_pairs)
        gathered = (self._gather(area, few if self._arcs[area] else self._most_pairs) for area in self._held)
        return self._rest() if all(gathered) else None

    def core_areas(self) -> list[int]:
        """The problem's number for each area of the core."""
        return list(self._held)

    def narrowed(self, rests: Sequence[Curve], floor: int) -> list[Curve]:
        """The parts of the problem's curves with which the welfare can reach a floor.

        For each bid of the core, `rests` has the most that all else is worth, by that bid's energy.
        """
        curves, own = self._curves, len(self._problem.bids)
        rest_of = dict(zip(self._core_curves(), rests, strict=True))
        for n, pair in reversed(list(enumerate(self._joints, own))):
            rest = reaching(rest_of.pop(n), curves[n], floor)
            for one, other in (pair, pair[::-1]):
                rest_of[one] = joined(rest, mirrored(curves[other]), *_reach([curves[one]]))
        return [reaching(curves[n], rest_of[n], floor) for n in range(own)]

    def unfolded(self, answer: GridAnswer) -> GridAnswer:
        """The whole problem's answer, from the core's."""
        energies = [0] * len(self._curves)
        for n, energy in zip(self._core_curves(), answer.energies, strict=True):
            energies[n] = energy
        own = len(self._problem.bids)
        for n, (first, second) in reversed(list(enumerate(self._joints, own))):
            energies[first] = split(self._curves[first], self._curves[second], energies[n])
            energies[second] = energies[n] - energies[first]
        flows = dict(zip(self._unfolded_lines(), answer.flows, strict=True))
        for arc, held in self._fed.items():
            flows[arc // 2] = sum(energies[n] for n in held) * (1 if arc % 2 else -1)
        return GridAnswer(energies[:own], [flows[n] for n in range(len(flows))], answer.welfare, answer.bound)

    def _fold(self, area: int) -> int:
        arc = self._arcs[area].pop()
        stem = self._topology.heads[arc]
        self._arcs[stem].remove(arc ^ 1)
        self._fed[arc] = self._held.pop(area)
        self._held[stem].extend(self._fed[arc])
        return stem

    def _gather(self, area: int, most_pairs: int) -> bool:
        """Join an area's curves, shortest first, keeping to what its lines can carry."""
        room, curves = self._topology.capacities, self._curves
        least = -sum(room[arc] for arc in self._arcs[area])
        most = sum(room[arc ^ 1] for arc in self._arcs[area])
        if not self._narrow(self._held[area], least, most):
            return False
        low, high = _reach([curves[n] for n in self._held[area]])
        queue = sorted((len(curves[n]), n) for n in self._held[area])
        while len(queue) > 1 and self._joinable(queue[0][0] * min(queue[1:3])[0], most_pairs):
            first, second = heapq.heappop(queue)[1], heapq.heappop(queue)[1]
            pair_low, pair_high = _reach([curves[first], curves[second]])
            low, high = low - pair_low, high - pair_high
            if not (joint := joined(curves[first], curves[second], least - high, most - low)):
                return False
            joint = self._trim(joint)
            low, high = low + joint[0][0], high + joint[-1][1]
            heapq.heappush(queue, (len(joint), len(curves)))
            curves.append(joint)
            self._joints.append((first, second))
        self._held[area] = [n for _, n in queue]
        return True

    def _joinable(self, pairs: int, most_pairs: int) -> bool:
        return pairs <= most_pairs and (pairs == 1 or not self._deadline.expired())

    def _narrow(self, held: Sequence[int], least: int, most: int) -> bool:
        """Drop the energies that the other curves could not bring to a total within limits."""
        low, high = _reach([self._curves[n] for n in held])
        for n in held:
            curve = self._curves[n]
            self._curves[n] = clipped(curve, least - high + curve[-1][1], most - low + curve[0][0])
        return all(self._curves[n] for n in held)

    def _rest(self) -> Problem:
        numbers = {area: n for n, area in enumerate(self._held)}
        bids = [IntegerBid(numbers[area], self._curves[n]) for area, held in self._held.items() for n in held]
        lines = [self._problem.lines[n] for n in self._unfolded_lines()]
        moved = [line._replace(source=numbers[line.source], target=numbers[line.target]) for line in lines]
        return Problem(len(numbers), bids, moved)

    def _core_curves(self) -> list[int]:
        return [n for held in self._held.values() for n in held]

    def _unfolded_lines(self) -> list[int]:
        folded = {arc // 2 for arc in self._fed}
        return [n for n in range(len(self._problem.lines)) if n not in folded]


def _reach(curves: Sequence[Curve]) -> tuple[int, int]:
    """The least and the most energy that curves take together."""
    return sum(curve[0][0] for curve in curves), sum(curve[-1][1] for curve in curves)
