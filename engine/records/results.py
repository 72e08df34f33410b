"""What a run gives. Figures are exact fractions, in the session's units."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

from ..common.arithmetic import ZERO, total
from ..semantic.rdf.terms import Term
from .display import Displayed
from .faults import Report
from .model import Bid, Reading, billing_period

if TYPE_CHECKING:
    import pandas
    import rdflib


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
    loop_welfare: Fraction | None = None
    """Under `search=Best` or `Fair`, the welfare that the loop alone reaches."""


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
    bought: Fraction = ZERO
    sold: Fraction = ZERO
    cost: Fraction = ZERO
    income: Fraction = ZERO
    surplus: Fraction | None = None
    value: Fraction | None = None
    charges: Fraction = ZERO
    """What it pays in charges, less what it receives. `cost` and `income` do not include them."""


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
    _shared_reason: str | None = field(default=None, repr=False, compare=False)
    """The reason without the figures of rules and limits, from which the player's share is written."""
    _is_held_back: bool = field(default=False, repr=False, compare=False)
    """Whether a limit kept it from trading more. The status does not tell if a rule had changed the offer."""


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
    """A rule that changed offers. The operator's has no `player`. `figure` and `limit` are as the rule states them."""

    run: int
    period: int | None
    player: str | None
    constraint: str
    reason: str
    figure: Fraction | None = None
    limit: Fraction | None = None
    _cause: str = field(default="", repr=False, compare=False)
    """The reason without the player's name before it. Only a run sets it, and no share holds it."""
    _is_explained: bool = field(default=True, repr=False, compare=False)
    """Whether the cause says more than that the rule changed some offers."""
    _runs_once: bool = field(default=False, repr=False, compare=False)
    """Whether the rule prepared the offers for the first clearing, so that no constraint was broken."""


@dataclass(frozen=True, slots=True)
class LimitResult:
    """One sum that a rule limited, and the `figure` that it reached. It is `binding` if that lies on a bound.

    It is not `met` if a bound could not be reached, so that the bids of its constraint traded nothing. Unless
    that is given, it follows from the figure and the bounds.
    """

    player: str | None
    constraint: str
    period: int | None
    key: str | None
    figure: Fraction
    at_least: Fraction | None
    at_most: Fraction | None
    binding: bool
    met: bool | None = None

    def __post_init__(self) -> None:
        if self.met is None:
            is_short = self.at_least is not None and self.figure < self.at_least
            is_over = self.at_most is not None and self.figure > self.at_most
            object.__setattr__(self, "met", self.binding or not (is_short or is_over))


@dataclass(frozen=True, slots=True)
class Gain:
    """A player's surplus under the loop and under `search=Best` or `Fair`, and the difference."""

    player: str
    loop_surplus: Fraction
    surplus: Fraction
    gain: Fraction


@dataclass(frozen=True, slots=True)
class Charge:
    """A payment that a settlement rule stated. `payer` and `payee` are players' names or other names."""

    payer: str
    payee: str
    label: str
    period: int | None
    amount: Fraction


@dataclass(frozen=True, slots=True)
class Scheduled:
    """The value that a device's schedule gives to one of its quantities in one period."""

    player: str
    constraint: str
    name: str
    period: int
    value: Fraction


class Energies(NamedTuple):
    """The energies on a bill, in the order of its fields."""

    load: Fraction = ZERO
    from_retailer: Fraction = ZERO
    imported: Fraction = ZERO
    exported: Fraction = ZERO
    to_retailer: Fraction = ZERO


@dataclass(frozen=True, slots=True)
class Bill:
    """What a player pays in all, with and without the market. A negative bill is an income.

    `self_sufficiency` is the share of its `load` that did not come from the retailer, which is `from_retailer`.
    `imported` and `exported` are what its meter counted, and `to_retailer` is what the retailer took.
    """

    player: str
    without_market: Fraction
    with_market: Fraction
    saving: Fraction
    self_sufficiency: Fraction | None
    load: Fraction
    from_retailer: Fraction
    imported: Fraction = ZERO
    exported: Fraction = ZERO
    to_retailer: Fraction = ZERO

    @classmethod
    def of(cls, player: str, without: Fraction, paid: Fraction, energies: Energies) -> Bill:
        """Return a bill with its saving and its self-sufficiency worked out."""
        covered = 1 - energies.from_retailer / energies.load if energies.load > 0 else None
        return cls(player, without, paid, without - paid, covered, *energies)

    @classmethod
    def sum(cls, player: str, bills: Sequence[Bill]) -> Bill:
        """Return several bills as one."""
        without, paid = (
            total(each.without_market for each in bills),
            total(each.with_market for each in bills),
        )
        energies = (total(getattr(bill, name) for bill in bills) for name in Energies._fields)
        return cls.of(player, without, paid, Energies(*energies))


@dataclass(frozen=True, slots=True)
class Statement:
    """One player's bills summed over a billing period, which runs from `first_date` to `last_date`."""

    player: str
    first_date: str | None
    last_date: str | None
    without_market: Fraction
    with_market: Fraction
    saving: Fraction
    imported: Fraction
    exported: Fraction
    bought: Fraction
    sold: Fraction
    from_retailer: Fraction
    to_retailer: Fraction

    @classmethod
    def rows(cls, sessions: Sequence[SessionResult]) -> Iterator[Statement]:
        """Yield a statement for each player that has a bill in the sessions of one billing period."""
        accounts: dict[str, list[PlayerResult]] = defaultdict(list)
        for account in (account for session in sessions for account in session.players):
            accounts[account.player].append(account)
        for bill in _summed_bills(sessions):
            own = accounts[bill.player]
            yield cls(
                bill.player,
                sessions[0].date,
                sessions[-1].date,
                bill.without_market,
                bill.with_market,
                bill.saving,
                bill.imported,
                bill.exported,
                total(each.bought for each in own),
                total(each.sold for each in own),
                bill.from_retailer,
                bill.to_retailer,
            )


@dataclass(frozen=True, slots=True)
class CommunityBill:
    """The bills of all the players together, and how the saving is shared.

    `net_buyers_saving` goes to the players who bought more in the pool than they sold, and `net_sellers_saving` to
    the others. `largest_share` is the part of the whole saving that the player who saves most gets.
    """

    without_market: Fraction
    with_market: Fraction
    saving: Fraction
    self_sufficiency: Fraction | None
    net_buyers_saving: Fraction
    net_sellers_saving: Fraction
    better_off: int
    worse_off: int
    largest_share: Fraction | None

    @classmethod
    def rows(cls, bills: Sequence[Bill], players: Iterable[PlayerResult]) -> tuple[CommunityBill, ...]:
        """Return the one row for these bills, or none if there are no bills."""
        if not bills:
            return ()
        net_purchases: dict[str, Fraction] = defaultdict(Fraction)
        for player in players:
            net_purchases[player.player] += player.bought - player.sold
        whole, savings = Bill.sum("", bills), [bill.saving for bill in bills]
        buyers = total(bill.saving for bill in bills if net_purchases[bill.player] > 0)
        row = cls(
            whole.without_market,
            whole.with_market,
            whole.saving,
            whole.self_sufficiency,
            net_buyers_saving=buyers,
            net_sellers_saving=whole.saving - buyers,
            better_off=sum(saving > 0 for saving in savings),
            worse_off=sum(saving < 0 for saving in savings),
            largest_share=max(savings) / whole.saving if whole.saving > 0 else None,
        )
        return (row,)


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
    readings: tuple[Reading, ...] = ()
    """The readings of the players that have devices, with their schedules."""
    charging_rules: tuple[str, ...] = ()
    """The texts of the rules that may have stated charges. A label that stands in one was written by no player."""
    device_owners: frozenset[str] = frozenset()
    """The players whose meters' figures include a device's schedule."""
    whole: Callable[[], SessionResult] | None = None
    """If the session is only a summary, this may load all of it. It then has so many `orders`."""
    orders: int = 0


@dataclass(frozen=True, repr=False)
class SessionResult(Displayed):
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
    gap: Fraction | None = ZERO
    limits: tuple[LimitResult, ...] = ()
    gains: tuple[Gain, ...] = ()
    charges: tuple[Charge, ...] = ()
    bills: tuple[Bill, ...] = ()
    community: tuple[CommunityBill, ...] = ()
    """One row if there are bills, and else none."""
    schedules: tuple[Scheduled, ...] = ()
    _details: OutputDetails = field(default_factory=OutputDetails, repr=False, compare=False)


@dataclass(frozen=True, slots=True)
class Refusal:
    """A proposal that was left out. `player` is None if its file does not tell."""

    player: str | None
    file: str | None
    message: str


@dataclass(frozen=True, repr=False)
class Result(Displayed):
    """The cleared sessions in order, the proposals left out, and the report of validation."""

    sessions: tuple[SessionResult, ...]
    refused: tuple[Refusal, ...]
    report: Report

    def to_pandas(self, table: str = "orders") -> pandas.DataFrame:
        """Return one of the tables that `--table` names as a data frame, with floats for figures."""
        return Displayed._writers().data_frame(self, table)

    def to_rdflib(self) -> rdflib.Graph:
        """Return the results in the EMR vocabulary as a new graph."""
        graph: rdflib.Graph = Displayed._writers().rdflib_graph(self)
        return graph

    @cached_property
    def bills(self) -> tuple[Bill, ...]:
        """Each player's bills, summed over the sessions."""
        return _summed_bills(self.sessions)

    @cached_property
    def statements(self) -> tuple[Statement, ...]:
        """A row for each billing period and each player that has bills in it."""
        return tuple(row for sessions in billing_periods(self.sessions) for row in Statement.rows(sessions))

    @cached_property
    def community(self) -> tuple[CommunityBill, ...]:
        """The community's bill over all the sessions: one row if there are bills, and else none."""
        return CommunityBill.rows(self.bills, (each for session in self.sessions for each in session.players))


def billing_periods(sessions: Iterable[SessionResult]) -> list[list[SessionResult]]:
    """Return the sessions of each billing period, in order."""
    return [list(own) for _, own in groupby(sessions, lambda each: billing_period(each.date, each.settings))]


def summed_charges(charges: Iterable[Charge]) -> tuple[Charge, ...]:
    """Return one charge, of no period, for each payer, payee and label."""
    amounts: dict[tuple[str, str, str], list[Fraction]] = defaultdict(list)
    for charge in charges:
        amounts[charge.payer, charge.payee, charge.label].append(charge.amount)
    return tuple(Charge(*key, None, total(own)) for key, own in amounts.items())


def _summed_bills(sessions: Iterable[SessionResult]) -> tuple[Bill, ...]:
    by_player: dict[str, list[Bill]] = defaultdict(list)
    for bill in (bill for session in sessions for bill in session.bills):
        by_player[bill.player].append(bill)
    return tuple(Bill.sum(name, own) for name, own in by_player.items())


def folded(before: SessionResult, after: SessionResult) -> tuple[SessionResult, SessionResult]:
    """Return two sessions with the players' accounts, bills and charges of both in the second, to save memory.

    That is done only within a billing period, so that the total bills and the statements stay as they are.
    """
    if len(billing_periods([before, after])) > 1:
        return before, after
    accounts: dict[str, list[PlayerResult]] = defaultdict(list)
    for account in (*before.players, *after.players):
        accounts[account.player].append(account)
    summed = ("bought", "sold", "cost", "income", "charges")
    players = tuple(
        PlayerResult(name, **{key: total(getattr(each, key) for each in own) for key in summed})
        for name, own in accounts.items()
    )
    bills, charges = _summed_bills([before, after]), summed_charges([*before.charges, *after.charges])
    emptied = replace(before, players=(), bills=(), charges=())
    return emptied, replace(after, players=players, bills=bills, charges=charges)


class Wanted(NamedTuple):
    """What the outputs need of each session. `summary` cuts one down once it is settled, unless it is the only one."""

    summary: Callable[[SessionResult], SessionResult] | None = None
    orders: bool = True
    accounts: bool = True
    """False if the players' accounts, bills and charges are needed only as the sums of each billing period."""
