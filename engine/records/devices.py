"""A device behind a meter, as its schedule rule describes it for one session."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Generic, TypeVar

from ..common.arithmetic import total, whole_numbers
from .model import Constraint, Player, Reading

_Counted = TypeVar("_Counted")


@dataclass(frozen=True)
class Sum(Generic[_Counted]):
    """What the limits with one key add up to. A running total starts from the sum before it."""

    key: str | None
    weights: Mapping[_Counted, Fraction]
    at_least: Fraction | None
    at_most: Fraction | None
    is_running_total: bool


@dataclass(frozen=True, slots=True, eq=False)
class Quantity:
    """One variable of a device. `excludes` names the quantities that must be 0 in its period if it is not."""

    name: str
    period: int
    at_least: Fraction
    at_most: Fraction | None
    meter_weight: Fraction
    unit_cost: Fraction
    excludes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Device:
    """The quantities and the limits of one constraint. `kind` is the class whose rule stated them."""

    constraint: Constraint
    kind: str
    rule_file: str
    quantities: tuple[Quantity, ...]
    sums: tuple[Sum[Quantity], ...]

    def exclusions(self) -> list[tuple[Quantity, Quantity]]:
        """Return the pairs of quantities of which one must be 0."""
        named = {(each.name, each.period): each for each in self.quantities}
        pairs = ((each, named.get((name, each.period))) for each in self.quantities for name in each.excludes)
        return [(one, other) for one, other in pairs if other is not None]


@dataclass(frozen=True)
class Schedule:
    """A session's readings once its devices have acted, with the value of each device's quantities."""

    readings: tuple[Reading, ...]
    devices: tuple[Device, ...] = ()
    values: Mapping[Quantity, Fraction] = field(default_factory=dict)
    is_proven: bool = True

    @cached_property
    def meter_totals(self) -> dict[Player, tuple[Fraction, Fraction, Fraction]]:
        """Each player's import, export and greatest import of one period."""
        by_player: dict[Player, list[Reading]] = defaultdict(list)
        for reading in self.readings:
            by_player[reading.player].append(reading)
        found = {}
        for player, own in by_player.items():
            imports, common = whole_numbers([each.imported for each in own])
            exported = total(each.exported for each in own)
            found[player] = Fraction(sum(imports), common), exported, Fraction(max(imports), common)
        return found
