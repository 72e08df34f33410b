"""The trades of highest welfare within the limits, once the choices are made."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import lcm

from ...common.arithmetic import ZERO, total
from ..algebra import less_product
from ..book import Side, Ties
from ..network import Amount, NetworkLine, Topology, line_between, shortest_flows
from .linear import LinearProgram
from .program import BlockColumn, WelfareProgram
from .simplex import Simplex
from .ties import break_ties


@dataclass(frozen=True)
class Allocation:
    """The value of each column of `linear`, which is the program that the choices `taken` leave."""

    program: WelfareProgram
    taken: frozenset[int]
    linear: LinearProgram
    values: Sequence[Amount]
    ties: Ties

    @cached_property
    def welfare(self) -> Fraction:
        loss: Amount = total(self.program.choices[index].cost for index in self.taken)
        for column, gain in self.program.gains.items():
            loss = less_product(loss, gain, self.values[column])
        return -Fraction(loss)

    @cached_property
    def traded(self) -> tuple[Fraction, ...]:
        """What each step trades. The steps of one column share its value as ties are shared."""
        steps = self.program.book.steps
        traded = [ZERO] * len(steps)
        for column, indexes in self.program.steps.items():
            left, offered = self.values[column], self.program.linear.upper[column]
            if not left or not offered:
                continue
            share = None if left is offered or left == offered else Fraction(left, offered)
            for index in indexes:
                energy = steps[index].energy
                if share is None:
                    traded[index] = energy
                elif self.ties is Ties.PRO_RATA:
                    traded[index] = energy * share
                elif left:
                    traded[index] = energy if energy <= left else Fraction(left)
                    left -= traded[index]
        return tuple(traded)

    @cached_property
    def sales(self) -> Fraction:
        steps = zip(self.program.book.steps, self.traded, strict=True)
        blocks = (each for each in self.program.blocks if each.block.side is Side.SELL)
        return total(traded for step, traded in steps if step.side is Side.SELL) + total(
            self.ratio(each) * total(each.block.profile.values()) for each in blocks
        )

    def ratio(self, block: BlockColumn) -> Fraction:
        return self.values[block.column] / block.size

    def limit_sums(self) -> tuple[Fraction, ...]:
        pairs = zip(self.program.sums, self.program.limit_units, strict=True)
        return tuple(Fraction(self.values[column] * unit) for column, unit in pairs)

    def flows(self) -> tuple[Fraction, ...]:
        """Return flows that carry the trades by the shortest routes."""
        book = self.program.book
        areas = {area.name: index for index, area in enumerate(book.areas)}
        unit = lcm(
            *(room.denominator for link in book.links for room in (link.capacity, link.reverse_capacity))
        )
        periods: dict[int, list[NetworkLine]] = defaultdict(list)
        for index, link in enumerate(book.links):
            ends = areas[link.source], areas[link.target]
            periods[link.period].append(
                line_between(*ends, int(link.capacity * unit), int(link.reverse_capacity * unit), index)
            )
        flows = [ZERO] * len(book.links)
        for lines in periods.values():
            free = [self.values[self.program.flows[line.link]] * unit - line.forced for line in lines]
            for line, flow in zip(lines, shortest_flows(Topology(len(areas), lines), free), strict=True):
                flows[line.link] = Fraction(flow + line.forced, unit)
        return tuple(flows)


def allocate(program: WelfareProgram, ties: Ties, taken: frozenset[int] = frozenset()) -> Allocation | None:
    """Return the best trades with these choices taken, or None if they cannot be balanced within the limits."""
    linear = program.with_choices(taken)
    if linear is None or (vertex := Simplex(linear).maximise(program.gains)) is None:
        return None
    return Allocation(program, taken, linear, break_ties(program, linear, vertex, ties), ties)
