"""The records that `compare` takes and returns, and its variants' bills side by side."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from ..records.display import Displayed
from ..records.options import Files, StrPath
from ..records.results import Bill, Result


@dataclass(frozen=True, kw_only=True)
class Variant:
    """How one run differs from the baseline.

    Attributes:
        name: What the output calls this run. By default it is "variant" and its number.
        settings: Settings by name, which override those of the baseline.
        extend: Folders of extensions, loaded after those of the baseline.
        config: A configuration file in place of the baseline's.
        market: A market, such as "epex", into which the input is translated.
        files: Input in place of the baseline's.
        add: Input that arrives after the rest.
    """

    name: str | None = None
    settings: Mapping[str, str | int | float] = field(default_factory=dict)
    extend: Sequence[StrPath] = ()
    config: StrPath | None = None
    market: str | None = None
    files: Files = ()
    add: Files = ()


@dataclass(frozen=True, slots=True)
class Figures:
    """One figure under every variant, the baseline first. A value is None if its variant lacks the figure."""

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
    """One area in one period under every variant. `energy` is what the area's sellers sold."""

    period: int
    area: str
    price: Figures
    energy: Figures


@dataclass(frozen=True, slots=True)
class PlayerComparison:
    """One player's trades under every variant.

    `energy` is bought plus sold, and `money` is income less cost. In a grid market, `surplus` is the player's
    value.
    """

    player: str
    energy: Figures
    money: Figures
    surplus: Figures
    bought: Figures
    sold: Figures
    cost: Figures
    income: Figures
    charges: Figures | None = None
    """What it pays in charges, less what it receives, if any variant has charges."""
    bill: Figures | None = None
    """Its bill with the market, if any variant has bills."""
    saving: Figures | None = None


@dataclass(frozen=True, slots=True)
class FiringComparison:
    """A rule that fired more often in one variant than in another.

    `reasons` holds the reason for its first firing in each variant.
    """

    player: str | None
    constraint: str
    period: int | None
    times: Figures
    reasons: tuple[str | None, ...]


@dataclass(frozen=True)
class SessionComparison:
    """One session under every variant.

    `totals` has the fields of a result's totals, and "runs". The players with the largest gain or loss come
    first.
    """

    number: int | None
    date: str | None
    energy_unit: str
    currency: str
    totals: Mapping[str, Figures]
    periods: tuple[PeriodComparison, ...]
    players: tuple[PlayerComparison, ...]
    firings: tuple[FiringComparison, ...]
    _labels: Mapping[int, str] = field(default_factory=dict, repr=False, compare=False)
    """The times or names that the variants' inputs gave the periods, by number."""


@dataclass(frozen=True)
class Outcome:
    """The result of one variant. `notes` say what changed or was left out when its input was translated."""

    name: str
    result: Result
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, repr=False)
class Comparison(Displayed):
    """The results of one input under several variants.

    Attributes:
        variants: The name, the whole result and the notes of each variant, the baseline first.
        sessions: The figures of all variants side by side, in the baseline's units.
    """

    variants: tuple[Outcome, ...]
    sessions: tuple[SessionComparison, ...]


COMMUNITY_FIGURES = (
    "without_market",
    "with_market",
    "saving",
    "net_buyers_saving",
    "net_sellers_saving",
    "self_sufficiency",
)


@dataclass(frozen=True, slots=True)
class BillComparison:
    """One player's bill with the market, and its saving, under every variant."""

    player: str
    bill: Figures
    saving: Figures


def community(comparison: Comparison) -> dict[str, Figures]:
    """Return the community's figures over the whole run, or none if no variant has bills."""
    rows = [next(iter(each.result.community), None) for each in comparison.variants]
    return {name: _figures(rows, name) for name in COMMUNITY_FIGURES} if any(rows) else {}


def bills(comparison: Comparison) -> list[BillComparison]:
    """Return each player's figures over the whole run. The largest change of a bill comes first.

    A player that a variant lacks has zeros there, and a variant without bills has None for everybody.
    """
    tables = [{bill.player: bill for bill in each.result.bills} for each in comparison.variants]
    found = []
    for player in dict.fromkeys(player for table in tables for player in table):
        nothing = Bill.sum(player, ())
        rows = [table.get(player, nothing) if table else None for table in tables]
        found.append(BillComparison(player, _figures(rows, "with_market"), _figures(rows, "saving")))
    return sorted(found, key=lambda each: -each.bill.spread)


def _figures(rows: Sequence[object], name: str) -> Figures:
    return Figures(tuple(None if row is None else getattr(row, name) for row in rows))
