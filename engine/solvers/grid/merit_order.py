"""The best energies and flows for concave curves, exactly, by merit order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..network import Network, Topology
from .integer_curves import Curve, corners
from .integer_problem import GridAnswer, Problem


class Imbalance(NamedTuple):
    """Areas that must take more than their lines can bring, if `short`; else must give more than can leave."""

    areas: set[int]
    short: bool


def dispatch(problem: Problem, runs: Sequence[Curve]) -> GridAnswer | Imbalance:
    """Each bid keeps to its concave run. All start at their most energy, and the cheapest give theirs up."""
    energies = [run[-1][1] for run in runs]
    welfare = sum(run[-1][2] * run[-1][1] + run[-1][3] for run in runs)
    demand = [0] * problem.areas
    for bid, energy in zip(problem.bids, energies, strict=True):
        demand[bid.area] += energy
    network = Network(Topology(problem.areas, problem.lines), [max(0, energy) for energy in demand])
    for area, energy in enumerate(demand):
        if energy < 0 and network.send(area, -energy) < -energy:
            return Imbalance(network.cut_off, short=False)
    offers = [(slope, n, length) for n, run in enumerate(runs) for length, slope in steps(run)]
    for slope, n, length in sorted(offers):
        sent = int(network.send(problem.bids[n].area, length))
        energies[n] -= sent
        welfare -= slope * sent
    if any(network.demand):
        return Imbalance(_short_areas(network), short=True)
    return GridAnswer(energies, [int(flow) for flow in network.flows()], welfare, welfare)


def steps(run: Curve) -> Iterator[tuple[int, int]]:
    """The length and the slope of each straight stretch of a concave run, from its lowest energy up."""
    lengths: dict[int, int] = {}
    for (start, before), (end, after) in pairwise(corners(run)):
        slope = (after - before) // (end - start)
        lengths[slope] = lengths.get(slope, 0) + end - start
    return ((length, slope) for slope, length in lengths.items())


def _short_areas(network: Network) -> set[int]:
    """An area with unmet demand, and all that could still send to it."""
    queue = [next(area for area, energy in enumerate(network.demand) if energy)]
    areas = set(queue)
    for area in queue:
        senders = {
            network.topology.heads[arc] for arc in network.topology.leaving[area] if network.room[arc ^ 1]
        }
        queue.extend(senders - areas)
        areas |= senders
    return areas
