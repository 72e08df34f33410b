"""A market as the engine holds it once it is read and checked. Figures are exact, in the market's units."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from ..common.arithmetic import ZERO
from ..semantic.rdf.terms import Term

Settings = Mapping[str, str]
"""Each setting's value by its local name, such as `{"pricing": "LastSeller"}`."""

Arrival = tuple[float, int]
"""When something arrived: its stated time, which is infinite if it has none, then its position in the input."""

SIMPLE, BLOCK, FLEXIBLE, COMPLEX = "simple", "block", "flexible", "complex"


@dataclass(frozen=True, slots=True, eq=False)
class Player:
    """A market participant. `address` is the IRI that the player's own file gave it."""

    node: Term
    name: str
    address: Term


OPERATOR = Player("<urn:ontomarket:operator>", "the operator", "<urn:ontomarket:operator>")
"""Holds the constraints that belong to no player. It is not among a session's players, and has no bids."""


@dataclass(frozen=True, slots=True)
class Period:
    """A trading period. `hours` is its length, and `label` its time as the input wrote it, if those are known.

    `local_hour` is the hour on the local clock in which it starts.
    """

    node: Term
    number: int
    hours: Fraction | None
    label: str | None = None
    local_hour: int | None = None


@dataclass(frozen=True, slots=True)
class Area:
    """A bidding area, with the range in which its prices must lie."""

    name: str
    min_price: Fraction | None = None
    max_price: Fraction | None = None


@dataclass(frozen=True, slots=True)
class Link:
    """Room in one period for a flow from `-reverse_capacity` to `capacity`, positive towards `target`."""

    source: str
    target: str
    period: int
    capacity: Fraction
    reverse_capacity: Fraction


@dataclass(slots=True, eq=False)
class Offer:
    """An energy at a price, as submitted. The price is None only for a buyer in an asymmetric pool."""

    node: Term
    number: int
    energy: Fraction
    price: Fraction | None
    arrival: Arrival


@dataclass(frozen=True, slots=True, eq=False)
class Order:
    """What binds bids of several periods: a block, a flexible order or a scalable complex order."""

    node: Term
    kind: str
    min_ratio: Fraction = Fraction(1)
    parent: Term | None = None
    group: str | None = None
    fixed_term: Fraction = Fraction(0)


@dataclass(slots=True, eq=False)
class Bid:
    """One player's offers on one side in one period, by number. Offers of zero energy are left out."""

    node: Term
    name: str
    player: Player
    period: int
    side: str
    area: str
    offers: tuple[Offer, ...]
    order: Order | None = None
    min_volume: Fraction | None = None

    @property
    def sells(self) -> bool:
        return self.side == "sell"

    @property
    def kind(self) -> str:
        return SIMPLE if self.order is None else self.order.kind


@dataclass(frozen=True, slots=True, eq=False)
class Constraint:
    """A constraint of one player, or the operator's own if `player` is `OPERATOR`.

    It holds in one period, or over the whole session if `period` is None.
    """

    node: Term
    player: Player
    period: Period | None

    @property
    def scope(self) -> str:
        return "session" if self.period is None else "period"

    @property
    def player_name(self) -> str | None:
        """The player that results name for it. They name none for the operator's."""
        return None if self.player is OPERATOR else self.player.name


@dataclass(frozen=True, eq=False)
class Limit:
    """A weighted sum of what some bids trade, which the clearing must keep between two bounds.

    Each bid of `terms` is listed once, and its weight is not zero. If there is a `previous` limit, its whole sum
    is added to this one's, as a battery's charge carries over. A bound that is None is open.
    """

    constraint: Constraint
    rule_file: str
    key: str | None
    terms: tuple[tuple[Bid, Fraction], ...]
    at_least: Fraction | None
    at_most: Fraction | None
    previous: Limit | None = None
    constraint_class: str = ""
    """The class whose rule stated it, as results name it."""


@dataclass(frozen=True, slots=True)
class Delivery:
    """One period of a bilateral contract."""

    buyer: Player
    seller: Player
    period: int
    energy: Fraction
    price: Fraction


@dataclass(slots=True, eq=False)
class Reading:
    """What a player used and generated in one period, what its meter counted each way, and its retailer's prices.

    `bids` are the nodes of the bids that the reading makes. `area` and `arrival` serve a bid that a schedule gives
    rise to. `device_load` is what scheduled devices add to the load, which `imported` and `exported` include.
    """

    node: Term
    player: Player
    period: int
    load: Fraction
    generation: Fraction
    imported: Fraction
    exported: Fraction
    buy_price: Fraction
    sell_price: Fraction
    bids: tuple[Term, ...]
    area: str
    arrival: Arrival
    device_load: Fraction = ZERO


@dataclass(frozen=True, slots=True)
class Piece:
    """An interval of net energy, bought if positive, and the line that gives its worth."""

    min_energy: Fraction
    max_energy: Fraction
    slope: Fraction
    intercept: Fraction


@dataclass(frozen=True, slots=True)
class Valuation:
    """What net energy is worth to one player of a grid market in one period."""

    player: Player
    period: int
    area: str
    pieces: tuple[Piece, ...]


@dataclass(frozen=True, eq=False)
class Session:
    """One auction. Players and bids are in order of arrival, and each player's constraints in order of priority."""

    node: Term
    number: int | None
    date: str | None
    settings: Settings
    periods: tuple[Period, ...]
    areas: tuple[Area, ...]
    players: tuple[Player, ...]
    bids: tuple[Bid, ...]
    constraints: tuple[Constraint, ...]
    links: tuple[Link, ...] = ()
    deliveries: tuple[Delivery, ...] = ()
    valuations: tuple[Valuation, ...] = ()
    notes: tuple[str, ...] = ()
    carried: Mapping[str, tuple[Fraction, ...]] = field(default_factory=dict)
    """By name, what a player bought, sold, paid and earned that day in sessions that the input does not hold."""
    readings: tuple[Reading, ...] = ()

    @cached_property
    def bidders(self) -> frozenset[Player]:
        """The players that sent bids of their own. Their readings make none."""
        of_readings = {node for reading in self.readings for node in reading.bids}
        return frozenset(bid.player for bid in self.bids if bid.node not in of_readings)

    @cached_property
    def metered(self) -> frozenset[Player]:
        """The players whose readings bid."""
        return frozenset(reading.player for reading in self.readings) - self.bidders

    @property
    def ignores_buy_prices(self) -> bool:
        return ignores_buy_prices(self.settings)

    @property
    def shares_ties(self) -> bool:
        """Whether offers of equal price share what is left in proportion, and not in order of arrival."""
        return self.settings["ties"] == "ProRata"


def ignores_buy_prices(settings: Settings) -> bool:
    """Return whether these settings make an asymmetric pool, which serves buyers whatever their prices."""
    return settings["algorithm"] == "asymmetric"


def billing_period(date: str | None, settings: Settings) -> str:
    """Return what the sessions of one billing period have in common: their month, or nothing."""
    return date[:7] if date and settings.get("billingPeriod", "Month") == "Month" else ""


def one_way(inwards: Fraction, outwards: Fraction) -> tuple[Fraction, Fraction]:
    """Return the import and the export that remain when the two are netted."""
    net = inwards if outwards is ZERO else inwards - outwards
    return (net, ZERO) if net.numerator >= 0 else (ZERO, -net)
