"""Grids that make no sense, refused by name."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from ...common.words import figure
from ...errors import OntomarketError
from .prosumers import Grid

Fault = tuple[str, str]
"""A problem and its mend."""


def require_valid(grid: Grid) -> None:
    for check in (_areas, _prosumers, _lines):
        for problem, mend in check(grid):
            raise OntomarketError(problem, mend)


def _areas(grid: Grid) -> Iterator[Fault]:
    for area, count in Counter(grid.areas).items():
        if count > 1:
            yield f"Area {area} is listed {count} times.", "List it once."


def _prosumers(grid: Grid) -> Iterator[Fault]:
    areas = set(grid.areas)
    for prosumer in grid.prosumers:
        name = prosumer.name
        if prosumer.area not in areas:
            yield f"{name} is in the area {prosumer.area}, which the grid lacks.", "Add it or mend the name."
        if not prosumer.pieces:
            yield f"{name} has no valuation.", "Give it a piece; one from 0 to 0 lets it only relay."
        for piece in prosumer.pieces:
            if (low := piece.min_energy) > (high := piece.max_energy):
                span = f"from {figure(low, high)} down to {figure(high, low)}"
                yield f"{name} has a piece that runs {span}.", "Put the lower energy first."


def _lines(grid: Grid) -> Iterator[Fault]:
    areas = set(grid.areas)
    for line in grid.lines:
        name = f"The link from {line.source} to {line.target}"
        for end in (line.source, line.target):
            if end not in areas:
                yield f"{name} names the area {end}, which the grid lacks.", "Add it or mend the name."
        if line.source == line.target:
            yield f"{name} joins an area to itself.", "Drop it or mend one end."
        for kind, room in (("capacity", line.capacity), ("reverse capacity", line.reverse_capacity)):
            if room < 0:
                yield f"{name} has a {kind} of {figure(room)}.", "Give zero or more."
