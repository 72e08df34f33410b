"""Solves the problem with each curve raised to its concave hull.

This only guides the search, so errors cost only time.
"""

from __future__ import annotations

from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from ..deadline import Deadline
from ..highs import Program, Status, WarmProgram
from .integer_curves import hull
from .integer_problem import Problem, SolverScale
from .program import flow_columns


class HullEstimate(NamedTuple):
    """The estimated worth of one more unit of energy in each area, and each line's estimated flow."""

    prices: list[Fraction]
    flows: list[int]


def hull_estimate(problem: Problem, scale: SolverScale, deadline: Deadline) -> HullEstimate:
    if not problem.lines:
        return HullEstimate([_one_price(problem)], [])
    import numpy as np

    program = _program(problem, scale)
    solver = WarmProgram(program)
    if (
        solver.solve(np.array(program.lower), np.array(program.upper), deadline.remaining())
        is not Status.OPTIMAL
    ):
        return HullEstimate([Fraction(0)] * problem.areas, [0] * len(problem.lines))
    values, _, duals = solver.point()
    flows = [round(Fraction(flow) * scale.energy) for flow in values[: len(problem.lines)]]
    return HullEstimate([Fraction(dual) * scale.money / scale.energy for dual in duals], flows)


def _program(problem: Problem, scale: SolverScale) -> Program:
    program = Program()
    balances = flow_columns(program, problem, scale)
    spare = [0] * problem.areas
    for area, curve in problem.bids:
        spare[area] -= curve[0][0]
        for (start, before), (end, after) in pairwise(hull(curve)):
            gain = (after - before) * scale.energy / ((end - start) * scale.money)
            balances[area][program.add_column(gain, 0.0, (end - start) / scale.energy)] = 1.0
    for balance, energy in zip(balances, spare, strict=True):
        program.add_row(balance, energy / scale.energy, energy / scale.energy)
    return program


def _one_price(problem: Problem) -> Fraction:
    edges = [(b[1] - a[1], b[0] - a[0]) for bid in problem.bids for a, b in pairwise(hull(bid.curve))]
    fineness = max((length for _, length in edges), default=1) ** 2
    spare = -sum(bid.curve[0][0] for bid in problem.bids)
    for rise, length in sorted(edges, key=lambda edge: -edge[0] * fineness // edge[1]):
        spare -= length
        if spare <= 0:
            return Fraction(rise, length)
    return Fraction(0)
