"""A player's share of a session's results: the part that reveals nothing sealed of anybody else.

A share holds no figure from a clearing that did not stand, and no text that another player wrote. It is built
from `SHOWN`, so a new field of the results stays empty until it is listed there.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cache
from typing import Any, TypeVar

from ..common import words
from ..records.model import FLEXIBLE, SIMPLE
from ..records.results import (
    Bill,
    Charge,
    CommunityBill,
    ContractResult,
    Firing,
    FlowResult,
    Gain,
    LimitResult,
    OfferResult,
    OrderResult,
    PeriodResult,
    PlayerResult,
    Refusal,
    Scheduled,
    SessionResult,
    Totals,
)
from ..records.statuses import (
    ACCEPTED,
    BY_RULE,
    FILLED,
    LIMITED,
    MARGINAL,
    OUT,
    PARADOX,
    PARTLY,
    REJECTED,
    TIED,
    UNSERVED,
    summary,
)
from ..semantic.rdf.terms import class_name

_T = TypeVar("_T")

_NUMBER = re.compile(r"-?[0-9.]+")


@dataclass(frozen=True)
class KnownSources:
    """What is known of where a result's figures and texts came from. Whatever is in doubt is left empty.

    `stated` has the figure of each constraint that states just one, by its player's name and its class.
    `own_classes` are the classes whose rules read no other player's bids, and `rule_texts` the rules' sources.
    `players` are the registered players, who need not be in the session.
    """

    stated: Mapping[tuple[str, str], Collection[Fraction]] = field(default_factory=dict)
    own_classes: Collection[str] = ()
    rule_texts: Collection[str] = ()
    players: Collection[str] = ()


SHOWN: dict[type, str] = {
    SessionResult: "session number date settings runs proven totals periods "
    "players orders firings contracts limits charges bills schedules",
    Totals: "energy value min_price max_price mean_price",
    PeriodResult: "period area price energy label",
    PlayerResult: "player bought sold cost income surplus value charges",
    OrderResult: "player order type period area side offered traded price status reason offers",
    OfferResult: "number energy price final_energy final_price traded status reason",
    Firing: "run period player constraint reason limit",
    ContractResult: "buyer seller period energy price",
    LimitResult: "player constraint period key figure at_least at_most binding met",
    Charge: "payer payee label period amount",
    Bill: "player without_market with_market saving self_sufficiency load from_retailer imported exported to_retailer",
    Scheduled: "player constraint name period value",
    Refusal: "player file message",
}
"""The fields that a share may hold. `Shares` narrows them further, to the player's own rows and figures."""

HIDDEN: dict[type, str] = {
    SessionResult: "gap notes flows gains community",
    Totals: "welfare buyers_surplus sellers_surplus congestion_income congestion_cost loop_welfare",
    Gain: "player loop_surplus surplus gain",
    CommunityBill: "without_market with_market saving self_sufficiency "
    "net_buyers_saving net_sellers_saving better_off worse_off largest_share",
    Firing: "figure",
    FlowResult: "source target period energy capacity reverse_capacity congestion_income",
}
"""The fields that were considered and must stay empty. A test holds every field to be in one list or the other."""


def is_shown(kind: type, name: str) -> bool:
    return name in SHOWN.get(kind, "").split()


class NameRedactor:
    """Removes other players' names from text that the operator's rules or shapes wrote.

    A name with no letter stays, because it may be a figure.
    """

    def __init__(self, names: Collection[str]) -> None:
        self._names = sorted((name for name in names if any(map(str.isalpha, name))), key=len, reverse=True)

    def hidden(self, text: str, own: str) -> str:
        """
        >>> NameRedactor(["House 1", "House 10"]).hidden("House 1 outbid House 10 and House 100", "House 10")
        'another player outbid House 10 and House 100'
        """
        found = "|".join(re.escape(name) for name in self._names if name in text)
        if not found:
            return text
        return re.sub(rf"(?<!\w)(?:{found})(?!\w)", lambda m: own if m[0] == own else "another player", text)


class Shares:
    """Cuts one session's results down for each player."""

    def __init__(self, session: SessionResult, known: KnownSources | None = None) -> None:
        self._session, self._known = session, known or KnownSources()
        self._names = {*self._known.players, *(each.player for each in session.players)}
        self._redacted = cache(NameRedactor(self._names).hidden)
        self._public = _shown(
            session, totals=_shown(session.totals), periods=tuple(map(_shown, session.periods))
        )
        self._players = by_player(session.players, "player")
        self._orders = by_player(session.orders, "player")
        self._firings = by_player(session.firings, "player")
        self._contracts = by_player(session.contracts, "buyer", "seller")
        self._limits = by_player(session.limits, "player")
        self._charges = by_player(session.charges, "payer", "payee")
        self._bills = by_player(session.bills, "player")
        self._schedules = by_player(session.schedules, "player")
        self._unpriced = {(each.area, each.period) for each in session.periods if each.price is None}

    def of(self, name: str | None) -> SessionResult:
        """Return a player's share, or with no name the share of somebody who took no part."""
        firings = tuple(map(self._firing, self._firings.get(name, ())))
        limits = {each.limit for each in firings}
        orders = [_order(each, limits) for each in self._orders.get(name, ())]
        return replace(
            self._public,
            players=tuple(map(_shown, self._players.get(name, ()))),
            orders=with_public_reasons(orders, self._session.settings, self._unpriced),
            firings=firings,
            contracts=tuple(_contract(each, name) for each in self._contracts.get(name, ())),
            limits=tuple(map(self._limit, self._limits.get(name, ()))),
            charges=tuple(self._charge(each, name or "") for each in self._charges.get(name, ())),
            bills=tuple(map(_shown, self._bills.get(name, ()))),
            schedules=tuple(map(_shown, self._schedules.get(name, ()))),
        )

    def _firing(self, firing: Firing) -> Firing:
        """The rule's sentence may quote anything that it saw, and its limit may be worked out from that."""
        limit = firing.limit if firing.limit in self._stated(firing) else None
        of_limit = "" if limit is None else f" of {words.figure(limit)}"
        effect = "changed its offers before the clearing" if firing._runs_once else "was broken"
        reason = f"{firing.player}: its {class_name(firing.constraint)}{of_limit} {effect}"
        return _shown(firing, reason=reason, limit=limit, _cause="")

    def _limit(self, limit: LimitResult) -> LimitResult:
        """A rule that reads the whole market may take a key or a bound from other players' bids."""
        if limit.constraint in self._known.own_classes:
            return _shown(limit)
        known = (limit.figure, *self._stated(limit))
        return _shown(
            limit,
            key=limit.key if _NUMBER.fullmatch(limit.key or "") else None,
            at_least=limit.at_least if limit.at_least in known else None,
            at_most=limit.at_most if limit.at_most in known else None,
        )

    def _charge(self, charge: Charge, name: str) -> Charge:
        """Another player is no party, and what it may have written is no label."""
        parties = {"payer": charge.payer, "payee": charge.payee}
        others = {side: None for side, party in parties.items() if party != name and party in self._names}
        is_fixed = not others or any(f'"{charge.label}"' in each for each in self._known.rule_texts)
        texts = {key: self._redacted(text, name) for key, text in {**parties, "label": charge.label}.items()}
        return _shown(charge, **{**texts, **others, **({} if is_fixed else {"label": None})})

    def _stated(self, row: Firing | LimitResult) -> Collection[Fraction]:
        return self._known.stated.get((words.canonical_name(row.player or ""), row.constraint), ())


def refusal_share(refusal: Refusal, names: NameRedactor) -> Refusal:
    """Return a refusal as its own player may see it."""
    return _shown(refusal, message=names.hidden(refusal.message, refusal.player or ""))


def _order(order: OrderResult, limits: Collection[Fraction | None]) -> OrderResult:
    """A rule may trim or reprice an offer by a clearing that did not stand, so only known figures are shown."""
    offers = []
    for offer in order.offers:
        known = (0, offer.energy, offer.traded, *limits)
        energy = offer.final_energy if offer.final_energy in known else None
        price = offer.final_price if offer.final_price == offer.price else None
        offers.append(_shown(offer, final_energy=energy, final_price=price))
    return _shown(order, offers=tuple(offers))


def _contract(row: ContractResult, name: str | None) -> ContractResult:
    return _shown(row, **{side: None for side in ("buyer", "seller") if getattr(row, side) != name})


def _shown(record: _T, **changes: object) -> _T:
    """Return a record with these changes, and with every public field that `SHOWN` does not list emptied."""
    original: Any = record
    allowed = SHOWN.get(type(record), "").split()
    for each in fields(original):
        if each.name not in allowed and not each.name.startswith("_"):
            changes[each.name] = () if each.default == () else None
    shown: _T = replace(original, **changes)
    return shown


def by_player(rows: Iterable[_T], *columns: str) -> dict[str | None, list[_T]]:
    """Index rows under each player that these columns name. A row of the operator's own is under nobody."""
    found: dict[str | None, list[_T]] = defaultdict(list)
    for row in rows:
        for name in {getattr(row, column) for column in columns} - {None}:
            found[name].append(row)
    return found


_BY_OWN_TRADE = (FILLED, PARTLY, MARGINAL, UNSERVED, LIMITED)
_BY_AUCTION = (ACCEPTED, REJECTED, PARADOX)


def with_public_reasons(
    orders: Sequence[OrderResult], settings: Mapping[str, str], unpriced: Collection[tuple[str, int]]
) -> tuple[OrderResult, ...]:
    """Return one player's orders. `unpriced` holds each area and period for which no price was published.

    The operator's reasons quote rules, ties and prices that were never published. A player's are written from
    its own offers, its trades and the published prices. A status that is not known here has no reason but its
    name. The auction judges a block in an unpriced period by a price that follows from untraded offers.
    """
    in_doubt = {
        order.order
        for order in orders
        if order.type != SIMPLE
        and (unpriced if order.type == FLEXIBLE else (order.area, order.period) in unpriced)
    }
    found = []
    for order in orders:
        offers = [_offer(each, order, settings, order.order in in_doubt) for each in order.offers]
        status, reason = summary(offers) if offers else (order.status, order.reason)
        found.append(replace(order, status=status, reason=reason, offers=tuple(offers)))
    return tuple(found)


def _offer(
    offer: OfferResult, order: OrderResult, settings: Mapping[str, str], in_doubt: bool
) -> OfferResult:
    status, reason = offer.status, offer._shared_reason or offer.status
    if status in (OUT, TIED) and offer.final_price != offer.price:
        status = OUT
    elif status in (OUT, TIED):
        status, reason = _untraded(offer, order, settings)
    elif status in _BY_AUCTION and in_doubt:
        status = REJECTED if status == PARADOX else status
        reason = f"{status}; a period of this order has no price"
    elif status not in (*BY_RULE, *_BY_OWN_TRADE, *_BY_AUCTION):
        reason = status
    return replace(offer, status=status, reason=reason, _shared_reason=None, _is_held_back=False)


def _untraded(offer: OfferResult, order: OrderResult, settings: Mapping[str, str]) -> tuple[str, str]:
    """Explain an offer that traded nothing. A tie gives another's price away, unless that price was published."""
    own, price, sells = offer.price, order.price, order.side == "sell"
    if own is None:
        return OUT, OUT
    asked = words.figure(own)
    if sells and own == price and settings["pricing"] == "LastSeller":
        return TIED, f"{TIED}: offers at its price of {asked} that came earlier took all"
    if price is None or own == price or (own > price) != sells or settings["pricing"] == "PayAsBid":
        other = "buyer was left for" if sells else "seller was left at or below"
        return OUT, f"{OUT}: no {other} its price of {asked}"
    return OUT, f"{OUT}: its price {words.against(own, price, 'the clearing price')}"
