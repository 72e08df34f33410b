"""Routes an answer's energies with the least total flow, so that none circulates or takes a detour."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from ..highs import Program, Status, solve
from ..network import Amount, Topology, shortest_flows
from .integer_problem import Problem

_FEW_LINES = 200
"""Up to here, exact routing is quicker than the solver."""


def direct_flows(problem: Problem, flows: Sequence[int]) -> Sequence[Amount]:
    if len(problem.lines) < problem.areas or not any(flows):
        return flows
    if len(problem.lines) > _FEW_LINES and (solved := _solved(problem, flows)) is not None:
        return solved
    return shortest_flows(Topology(problem.areas, problem.lines), flows)


def _solved(problem: Problem, flows: Sequence[int]) -> list[int] | None:
    """The solver's flows, which are whole but for rounding; None unless they then hold exactly."""
    exports, unit = _exports(problem, flows), max(map(abs, flows))
    most = sum(map(abs, exports))
    program = Program()
    balances: list[dict[int, float]] = [{} for _ in exports]
    for line in problem.lines:
        for sign, room in ((1.0, line.capacity), (-1.0, line.reverse_capacity)):
            column = program.add_column(-1, 0, min(room, most) / unit)
            balances[line.source][column], balances[line.target][column] = sign, -sign
    for balance, energy in zip(balances, exports, strict=True):
        program.add_row(balance, energy / unit, energy / unit)
    if (solution := solve(program)).status is not Status.OPTIMAL:
        return None
    ways = [round(Fraction(value) * unit) for value in solution.values]
    solved = [on - back for on, back in zip(ways[::2], ways[1::2], strict=True)]
    fits = all(
        -x.reverse_capacity <= flow <= x.capacity for x, flow in zip(problem.lines, solved, strict=True)
    )
    return solved if fits and _exports(problem, solved) == exports else None


def _exports(problem: Problem, flows: Sequence[int]) -> list[int]:
    exports = [0] * problem.areas
    for line, flow in zip(problem.lines, flows, strict=True):
        exports[line.source] += flow
        exports[line.target] -= flow
    return exports
