"""The mixed-integer program. It only chooses a concave run for each bid; no float of it reaches a result."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction

from ..highs import Program, Solution
from .integer_curves import Curve, corners
from .integer_problem import Problem, SolverScale
from .merit_order import Imbalance, steps


class Choice:
    """A bid has a binary for each of its runs, unless it has only one."""

    def __init__(self, problem: Problem, runs: Sequence[Sequence[Curve]], scale: SolverScale):
        self.program = Program()
        self._problem = problem
        self._runs = runs
        self._energy, self._money = scale
        self._bases = [min(corners(bid.curve), key=lambda point: abs(point[0]))[1] for bid in problem.bids]
        self._balances = flow_columns(self.program, problem, scale)
        self._picks = [self._add_bid(n) for n in range(len(runs))]
        for balance in self._balances:
            self.program.add_row(balance, 0, 0)

    def picked(self, solution: Solution) -> list[int]:
        """The index of each bid's run."""
        values = solution.values
        return [max(range(len(picks)), key=lambda k: values[picks[k]]) for picks in self._picks]

    def welfare(self, objective: float) -> int | None:
        """An objective or a bound in the problem's own units; None if there is none yet."""
        return (
            round(Fraction(objective) * self._money) + sum(self._bases) if math.isfinite(objective) else None
        )

    def forbid(self, picked: Sequence[int]) -> None:
        """Never make this very choice again."""
        columns = [picks[k] for picks, k in zip(self._picks, picked, strict=True)]
        self.program.add_row(dict.fromkeys(columns, 1.0), upper=len(columns) - 1)

    def relieve(self, picked: Sequence[int], imbalance: Imbalance) -> None:
        """Have some bid in the areas at fault move to a run that helps."""
        columns: list[int] = []
        for bid, picks, k in zip(self._problem.bids, self._picks, picked, strict=True):
            if bid.area in imbalance.areas:
                columns += picks[:k] if imbalance.short else picks[k + 1 :]
        self.program.add_row(dict.fromkeys(columns, 1.0), lower=1)

    def _add_bid(self, n: int) -> list[int]:
        balance, runs = self._balances[self._problem.bids[n].area], self._runs[n]
        picks = [self._add_run(run, self._bases[n], balance, alone=len(runs) == 1) for run in runs]
        self.program.add_row(dict.fromkeys(picks, 1.0), 1, 1)
        return picks

    def _add_run(self, run: Curve, base: int, balance: dict[int, float], *, alone: bool) -> int:
        """Picking a run takes its lowest energy, and opens its steps."""
        energy, value = next(corners(run))
        pick = self.program.add_column((value - base) / self._money, 0, 1, integer=not alone)
        balance[pick] = energy / self._energy
        for length, slope in steps(run):
            step = self.program.add_column(slope * self._energy / self._money, 0, length / self._energy)
            balance[step] = 1.0
            if not alone:
                self.program.add_row({step: 1.0, pick: -length / self._energy}, upper=0)
        return pick


def flow_columns(program: Program, problem: Problem, scale: SolverScale) -> list[dict[int, float]]:
    """Add a column for each line, and give the terms of what each area exports."""
    most = sum(max(-bid.curve[0][0], bid.curve[-1][1]) for bid in problem.bids)
    exports: list[dict[int, float]] = [{} for _ in range(problem.areas)]
    for line in problem.lines:
        back, on = (min(room, most) / scale.energy for room in (line.reverse_capacity, line.capacity))
        flow = program.add_column(0, -back, on)
        exports[line.source][flow] = 1.0
        exports[line.target][flow] = -1.0
    return exports
