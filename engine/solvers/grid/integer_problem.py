"""A grid restated in whole numbers, one connected part at a time.

Once each prosumer's piece is chosen, what is left is a flow problem, whose corners are whole if its limits
are. So if every limit is a whole number of some unit, a best allocation is too, and nothing is lost.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import lcm
from statistics import median_high
from typing import NamedTuple

from ..network import Line, Wiring
from .integer_curves import Curve, Segment, corners, envelope
from .prosumers import Grid, Piece


class Bid(NamedTuple):
    area: int
    curve: Curve


@dataclass(frozen=True, slots=True)
class Problem:
    """Connected areas, numbered from zero."""

    areas: int
    bids: Sequence[Bid]
    lines: Sequence[Line] = ()


@dataclass(frozen=True, slots=True)
class Answer:
    """`energies` follow a problem's bids and `flows` its lines. No welfare is above `bound`."""

    energies: Sequence[int]
    flows: Sequence[int]
    welfare: int
    bound: int

    @property
    def proven(self) -> bool:
        return self.bound == self.welfare


class Scale(NamedTuple):
    """The energy and the money that a middling bid trades: the solver's units, whatever the grid's own."""

    energy: int
    money: int

    @classmethod
    def of(cls, problem: Problem) -> Scale:
        values = [[value for _, value in corners(bid.curve)] for bid in problem.bids]
        energies = [max(-bid.curve[0][0], bid.curve[-1][1]) for bid in problem.bids]
        return cls(_middling(energies), _middling([max(own) - min(own) for own in values]))


class Units(NamedTuple):
    """How many units make one of the grid's energy, and one of its money."""

    energy: int
    money: int


class Part(NamedTuple):
    """`prosumers` holds the grid's index of each bid's prosumer; a line's own index is its `link`."""

    problem: Problem
    prosumers: Sequence[int]
    units: Units


def parts(grid: Grid) -> list[Part]:
    """The parts that no line joins, smallest first."""
    numbers = {area: n for n, area in enumerate(grid.areas)}
    ends = [_line(grid, n, numbers, units=0) for n in range(len(grid.lines))]
    groups = list(_connected(Wiring(len(numbers), ends)))
    group_of = {grid.areas[area]: n for n, group in enumerate(groups) for area in group}
    prosumers: list[list[int]] = [[] for _ in groups]
    lines: list[list[int]] = [[] for _ in groups]
    for n, prosumer in enumerate(grid.prosumers):
        prosumers[group_of[prosumer.area]].append(n)
    for n, line in enumerate(grid.lines):
        lines[group_of[line.source]].append(n)
    found = [_part(grid, *members) for members in zip(groups, prosumers, lines, strict=True) if members[1]]
    return sorted(found, key=lambda part: len(part.prosumers))


def _middling(sizes: Sequence[int]) -> int:
    return median_high([size for size in sizes if size] or [1])


def _connected(wiring: Wiring) -> Iterator[list[int]]:
    seen: set[int] = set()
    for start in range(len(wiring.leaving)):
        if start not in seen:
            seen.add(start)
            group = [start]
            for area in group:
                beyond = {wiring.heads[arc] for arc in wiring.leaving[area]} - seen
                seen |= beyond
                group.extend(beyond)
            yield sorted(group)


def _part(grid: Grid, areas: Sequence[int], prosumers: Sequence[int], links: Sequence[int]) -> Part:
    numbers = {grid.areas[area]: n for n, area in enumerate(areas)}
    members, lines = [grid.prosumers[n] for n in prosumers], [grid.lines[n] for n in links]
    rooms = [(line.capacity, line.reverse_capacity) for line in lines]
    units = _units([piece for member in members for piece in member.pieces], rooms)
    bids = [Bid(numbers[m.area], envelope(_segment(piece, units) for piece in m.pieces)) for m in members]
    whole = [_line(grid, n, numbers, units.energy) for n in links]
    return Part(Problem(len(areas), bids, whole), prosumers, units)


def _line(grid: Grid, link: int, numbers: Mapping[str, int], units: int) -> Line:
    line = grid.lines[link]
    on, back = _whole(line.capacity, units), _whole(line.reverse_capacity, units)
    return Line(numbers[line.source], numbers[line.target], on, back, link, forced=0)


def _units(pieces: Sequence[Piece], rooms: Sequence[tuple[Fraction, Fraction]]) -> Units:
    limits = [*rooms, *((piece.min_energy, piece.max_energy) for piece in pieces)]
    energy = lcm(*{limit.denominator for pair in limits for limit in pair})
    slopes = lcm(*{piece.slope.denominator for piece in pieces})
    return Units(energy, lcm(energy * slopes, *{piece.intercept.denominator for piece in pieces}))


def _segment(piece: Piece, units: Units) -> Segment:
    return (
        _whole(piece.min_energy, units.energy),
        _whole(piece.max_energy, units.energy),
        _whole(piece.slope, units.money // units.energy),
        _whole(piece.intercept, units.money),
    )


def _whole(figure: Fraction, units: int) -> int:
    return figure.numerator * (units // figure.denominator)
