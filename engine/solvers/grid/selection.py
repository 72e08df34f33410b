"""The solver's choice of runs, checked and dispatched in exact arithmetic."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from ..deadline import Deadline
from ..highs import TOLERANCE, Status, solve
from .integer_curves import concave_runs
from .integer_problem import GridAnswer, Problem, SolverScale
from .merit_order import Imbalance, dispatch
from .program import Choice

_MOST_ROUNDS = 50
"""How often the solver may choose again when exact arithmetic does not bear its choice out."""

_FEW_BINARIES = 1000
_DOUBT = 100 * TOLERANCE


class RunSelection(NamedTuple):
    """The answer found, if any, and `bound`, the most that the welfare could be.

    The bound is -inf if no answer exists, and inf if nothing is known.
    """

    best: GridAnswer | None
    bound: float


def select(
    problem: Problem, scale: SolverScale, deadline: Deadline, tick: Callable[[], None]
) -> RunSelection:
    """`tick` is called now and then while the solver works."""
    runs = [concave_runs(bid.curve) for bid in problem.bids]
    if all(len(own) == 1 for own in runs):
        found = dispatch(problem, [own[0] for own in runs])
        return (
            RunSelection(None, -math.inf)
            if isinstance(found, Imbalance)
            else RunSelection(found, found.welfare)
        )
    choice = Choice(problem, runs, scale)
    best: GridAnswer | None = None
    bound = math.inf
    gap = max(TOLERANCE, 1 / (4 * scale.money))
    plain = len(choice.program.integers) <= _FEW_BINARIES
    for _ in range(_MOST_ROUNDS):
        if deadline.expired():
            break
        solution = solve(
            choice.program, time_limit=deadline.remaining(), gap=gap, plain=plain, progress=lambda _: tick()
        )
        if solution.status is Status.INFEASIBLE:
            return RunSelection(best, -math.inf if best is None else best.welfare)
        if solution.status not in (Status.OPTIMAL, Status.FEASIBLE):
            break
        most, picked = choice.welfare(solution.bound), choice.picked(solution)
        bound = bound if most is None else most
        found = dispatch(problem, [own[k] for own, k in zip(runs, picked, strict=True)])
        if isinstance(found, Imbalance):
            choice.relieve(picked, found)
            continue
        if best is None or found.welfare > best.welfare:
            best = found
        if most is not None and (most - best.welfare) / scale.money <= _DOUBT:
            return RunSelection(best, best.welfare)
        choice.forbid(picked)
    return RunSelection(best, bound if best is None else max(bound, best.welfare))
