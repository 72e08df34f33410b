"""Refuses an inconsistent grid with an error that names the fault."""

from __future__ import annotations

from collections.abc import Iterator

from ...common.words import figure
from ..validity import Defect, refuse_first, repeats, self_link, unknown_areas
from .prosumers import Grid


def require_valid(grid: Grid) -> None:
    refuse_first(repeats("Area", grid.areas), _prosumers(grid), _lines(grid))


def _prosumers(grid: Grid) -> Iterator[Defect]:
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


def _lines(grid: Grid) -> Iterator[Defect]:
    areas = set(grid.areas)
    for line in grid.lines:
        name = f"The link from {line.source} to {line.target}"
        yield from unknown_areas(name, (line.source, line.target), areas, "grid")
        yield from self_link(line.source, line.target)
        for kind, room in (("capacity", line.capacity), ("reverse capacity", line.reverse_capacity)):
            if room < 0:
                yield f"{name} has a {kind} of {figure(room)}.", "Give zero or more."
