"""What a run gives. Figures are exact fractions, in the session's units."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from .faults import Report
from .model import Bid
from .semantic.rdf.terms import Term

_ZERO = Fraction(0)


@dataclass(frozen=True, slots=True)
class Totals:
    """The pool's figures. `value` is what the sellers earned. Prices are None if nothing traded.

    Where there are prices, the two surpluses and the congestion income add up to `welfare`. A grid market has
    none of the three, but `congestion_cost`: the welfare lost to the links' limits.
    """

    energy: Fraction
    value: Fraction
    welfare: Fraction
    min_price: Fraction | None = None
    max_price: Fraction | None = None
    mean_price: Fraction | None = None
    buyers_surplus: Fraction | None = None
    sellers_surplus: Fraction | None = None
    congestion_income: Fraction | None = None
    congestion_cost: Fraction | None = None


@dataclass(frozen=True, slots=True)
class PeriodResult:
    """The price of one area in one period, and the energy that the area's sellers sold."""

    period: int
    area: str
    price: Fraction | None
    energy: Fraction
    label: str | None = None
    """The period's time or name as the input wrote it, if it was not a plain number."""


@dataclass(frozen=True, slots=True)
class PlayerResult:
    """A player's totals, with its bilateral contracts. `value` is what its energy is worth to it in a grid market."""

    player: str
    bought: Fraction = _ZERO
    sold: Fraction = _ZERO
    cost: Fraction = _ZERO
    income: Fraction = _ZERO
    surplus: Fraction | None = None
    value: Fraction | None = None


@dataclass(slots=True)
class OfferResult:
    """One offer. `energy` and `price` are as submitted, and the `final_` ones as the rules left them."""

    number: int
    energy: Fraction
    price: Fraction | None
    final_energy: Fraction
    final_price: Fraction | None
    traded: Fraction
    status: str
    reason: str


@dataclass(slots=True)
class OrderResult:
    """One order in one period; a flexible order that was not placed has none. `price` is the settled one."""

    player: str
    order: str
    type: str
    period: int | None
    area: str
    side: str
    offered: Fraction
    traded: Fraction
    price: Fraction | None
    status: str
    reason: str
    offers: tuple[OfferResult, ...] = ()


@dataclass(frozen=True, slots=True)
class FlowResult:
    """The flow on a link in one period, positive from `source` to `target`. In a grid market it earns no income."""

    source: str
    target: str
    period: int
    energy: Fraction
    capacity: Fraction
    reverse_capacity: Fraction
    congestion_income: Fraction | None

    @property
    def full(self) -> bool:
        return self.energy in (self.capacity, -self.reverse_capacity)


@dataclass(frozen=True, slots=True)
class ContractResult:
    """One period of a bilateral contract."""

    buyer: str
    seller: str
    period: int
    energy: Fraction
    price: Fraction


@dataclass(frozen=True, slots=True)
class Firing:
    """A rule that changed offers. `figure` and `limit` are given if the rule states them."""

    run: int
    period: int | None
    player: str
    constraint: str
    reason: str
    figure: Fraction | None = None
    limit: Fraction | None = None


@dataclass(frozen=True, slots=True)
class FirstClearing:
    """The first clearing: its prices by area and period, and each bid, offer's number and energy that traded."""

    prices: Mapping[tuple[str, int], Fraction | None]
    trades: tuple[tuple[Bid, int, Fraction], ...]


@dataclass(frozen=True)
class OutputDetails:
    """What the EMR messages and the HTML page need beyond a session's public fields."""

    addresses: Mapping[str, tuple[Term, Term]] = field(default_factory=dict)
    """By player's name, its node in the market and the IRI that its own file gave it."""
    message_units: Mapping[int, tuple[str, Fraction]] = field(default_factory=dict)
    """By period, the unit of result messages and how many of it make one unit of energy."""
    first_clearing: FirstClearing | None = None
    """What the offers traded as submitted, if a rule then changed one."""


@dataclass(frozen=True)
class SessionResult:
    """One session's results. If a search ran out of time, `proven` is false and up to `gap` of welfare may be
    missing.
    """

    session: str
    number: int | None
    date: str | None
    settings: Mapping[str, str]
    runs: int
    totals: Totals
    periods: tuple[PeriodResult, ...]
    players: tuple[PlayerResult, ...]
    orders: tuple[OrderResult, ...]
    firings: tuple[Firing, ...] = ()
    flows: tuple[FlowResult, ...] = ()
    contracts: tuple[ContractResult, ...] = ()
    notes: tuple[str, ...] = ()
    proven: bool = True
    gap: Fraction | None = _ZERO
    _details: OutputDetails = field(default_factory=OutputDetails, repr=False, compare=False)


@dataclass(frozen=True, slots=True)
class Refusal:
    """A proposal that was left out. `player` is None if its file does not tell."""

    player: str | None
    file: str | None
    message: str


@dataclass(frozen=True)
class Result:
    """The cleared sessions in order, the proposals left out, and the report of validation."""

    sessions: tuple[SessionResult, ...]
    refused: tuple[Refusal, ...]
    report: Report
