"""An independent check of an allocation. It shares nothing with the clearing but the records."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter

from ..grid.prosumers import Allocation, Grid, Prosumer


def audit(grid: Grid, allocation: Allocation) -> list[str]:
    """A sentence for each fault. It checks all but that the welfare is the highest, which takes a search."""
    if faults := list(_counts(grid, allocation)):
        return faults
    checks = (_values, _capacities, _balances, _circulation, _totals, _congestion)
    return [fault for check in checks for fault in check(grid, allocation)]


def _counts(grid: Grid, allocation: Allocation) -> Iterator[str]:
    for what, given, owners, wanted in (
        ("energies", allocation.energies, "prosumers", grid.prosumers),
        ("values", allocation.values, "prosumers", grid.prosumers),
        ("flows", allocation.flows, "links", grid.lines),
    ):
        if len(given) != len(wanted):
            yield f"There are {len(given)} {what} for {len(wanted)} {owners}."


def _values(grid: Grid, allocation: Allocation) -> Iterator[str]:
    for prosumer, energy, value in zip(grid.prosumers, allocation.energies, allocation.values, strict=True):
        if not (offered := _offered(prosumer, energy)):
            yield f"{prosumer.name} has an energy of {energy}, which none of its pieces covers."
        elif value != max(offered):
            yield f"{prosumer.name} has a value of {value}, but its energy is worth {max(offered)} to it."


def _capacities(grid: Grid, allocation: Allocation) -> Iterator[str]:
    for line, flow in zip(grid.lines, allocation.flows, strict=True):
        if not -line.reverse_capacity <= flow <= line.capacity:
            yield f"The link from {line.source} to {line.target} carries {flow}, which is beyond its capacity."


def _balances(grid: Grid, allocation: Allocation) -> Iterator[str]:
    spare: dict[str, Fraction] = defaultdict(Fraction)
    for line, flow in zip(grid.lines, allocation.flows, strict=True):
        spare[line.source] -= flow
        spare[line.target] += flow
    for prosumer, energy in zip(grid.prosumers, allocation.energies, strict=True):
        spare[prosumer.area] -= energy
    for area, energy in spare.items():
        if energy:
            yield f"Area {area} is out of balance: it gets {abs(energy)} too {'much' if energy > 0 else 'little'}."


def _circulation(grid: Grid, allocation: Allocation) -> Iterator[str]:
    order: TopologicalSorter[str] = TopologicalSorter()
    for line, flow in zip(grid.lines, allocation.flows, strict=True):
        if flow:
            order.add(*((line.target, line.source) if flow > 0 else (line.source, line.target)))
    try:
        order.prepare()
    except CycleError as error:
        yield f"Energy circulates for nothing: {' to '.join(error.args[1])}."


def _totals(grid: Grid, allocation: Allocation) -> Iterator[str]:
    welfare, gap = allocation.welfare, allocation.gap
    if welfare != (total := sum(allocation.values)):
        yield f"The welfare is {welfare}, but the values add up to {total}."
    if (allocation.proven and gap != 0) or (gap is not None and gap < 0):
        yield f"The allocation cannot have a gap of {gap}{' and be proven best' if allocation.proven else ''}."
    idle = [_offered(prosumer, Fraction(0)) for prosumer in grid.prosumers]
    if gap is not None and all(idle) and (least := sum(map(max, idle))) > welfare + gap:
        yield f"The welfare is {welfare}, but trading nothing is worth {least}."


def _congestion(grid: Grid, allocation: Allocation) -> Iterator[str]:
    cost = allocation.congestion_cost
    if cost < 0 or (cost and not grid.lines):
        yield f"Congestion cannot cost {cost}{'' if grid.lines else ' with no links'}."


def _offered(prosumer: Prosumer, energy: Fraction) -> list[Fraction]:
    return [p.slope * energy + p.intercept for p in prosumer.pieces if p.min_energy <= energy <= p.max_energy]
