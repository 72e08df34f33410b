"""What a comparison gives. Each `Figures` has one value for each variant, the baseline's first."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from ..options import Files, StrPath
from ..results import Result


@dataclass(frozen=True, kw_only=True)
class Variant:
    """How one run differs from the baseline. `files` replace its input, and `add` follow it."""

    name: str | None = None
    settings: Mapping[str, str | int | float] = field(default_factory=dict)
    extend: Sequence[StrPath] = ()
    config: StrPath | None = None
    market: str | None = None
    files: Files = ()
    add: Files = ()


@dataclass(frozen=True, slots=True)
class Figures:
    """A value is None where its variant has no such figure."""

    values: tuple[Fraction | None, ...]

    @property
    def differences(self) -> tuple[Fraction | None, ...]:
        """Each value less the baseline's."""
        base = self.values[0]
        return tuple(None if base is None or value is None else value - base for value in self.values)

    @property
    def spread(self) -> Fraction:
        """The size of the largest difference."""
        return max((abs(each) for each in self.differences if each), default=Fraction(0))


@dataclass(frozen=True, slots=True)
class PeriodComparison:
    """`energy` is what the area's sellers sold."""

    period: int
    area: str
    price: Figures
    energy: Figures


@dataclass(frozen=True, slots=True)
class PlayerComparison:
    """`energy` is bought plus sold, and `money` is income less cost. In a grid market `surplus` is its value."""

    player: str
    energy: Figures
    money: Figures
    surplus: Figures
    bought: Figures
    sold: Figures
    cost: Figures
    income: Figures


@dataclass(frozen=True, slots=True)
class FiringComparison:
    """A rule that fired more often in one variant than in another. `reasons` has each variant's first."""

    player: str
    constraint: str
    period: int | None
    times: Figures
    reasons: tuple[str | None, ...]


@dataclass(frozen=True)
class SessionComparison:
    """`totals` has the fields of a result's totals, and "runs". Players come by their gain or loss, largest first."""

    number: int | None
    date: str | None
    energy_unit: str
    currency: str
    totals: Mapping[str, Figures]
    periods: tuple[PeriodComparison, ...]
    players: tuple[PlayerComparison, ...]
    firings: tuple[FiringComparison, ...]


@dataclass(frozen=True)
class Outcome:
    """One variant's own result. `notes` say what changed or was left out on the way to its market."""

    name: str
    result: Result
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Comparison:
    """The variants, the baseline first, and their sessions side by side in the baseline's units."""

    variants: tuple[Outcome, ...]
    sessions: tuple[SessionComparison, ...]
