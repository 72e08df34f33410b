"""Gives a player's orders the statuses and reasons that the player may see.

The operator's reasons quote rules, ties and prices that were never published. A player's are written from its
own offers, its trades and the published prices. A status that is not known here keeps no reason but its name.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from ..common import words
from ..model import FLEXIBLE, SIMPLE
from ..results import OfferResult, OrderResult
from ..semantic.rdf.terms import local_name

_OUT, _TIED, _FILLED, _PARTLY = "out of the money", "behind a tie", "filled", "partly filled"
_PARADOX, _REJECTED = "paradoxically rejected", "rejected"
_BY_OWN_TRADE = (_FILLED, _PARTLY, "marginal", "unserved", "limited")
_BY_RULE = ("withdrawn", "trimmed", "changed")
_BY_AUCTION = ("accepted", _REJECTED, _PARADOX)
_CAUSE = re.compile(r"\bby [^\s(]+ in run \d+")


def class_name(constraint: str) -> str:
    """
    >>> class_name("ex:Floor"), class_name("<https://example.org/own#Cap>")
    ('Floor', 'Cap')
    """
    return local_name(f"<{constraint.strip('<>')}>")


def with_public_reasons(
    orders: Sequence[OrderResult], settings: Mapping[str, str], unpriced: Collection[tuple[str, int]]
) -> tuple[OrderResult, ...]:
    """Return one player's orders. `unpriced` holds each area and period for which no price was published.

    The auction judges a block in such a period by a price that follows from offers that did not trade.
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
        found.append(_summed_up(order, offers) if offers else order)
    return tuple(found)


def _offer(
    offer: OfferResult, order: OrderResult, settings: Mapping[str, str], in_doubt: bool
) -> OfferResult:
    status, reason = offer.status, offer.reason
    if status in _BY_RULE:
        cause = _CAUSE.search(reason)
        reason = f"{status} {cause[0] if cause else 'by a rule'}"
    elif status in (_OUT, _TIED):
        status, reason = _untraded(offer, order, settings)
    elif status in _BY_AUCTION and in_doubt:
        status = _REJECTED if status == _PARADOX else status
        reason = f"{status}; a period of this order has no price"
    elif status in _BY_OWN_TRADE:
        reason, _, _ = reason.partition(" (")  # A limit's key and bounds stand in brackets.
    elif status not in _BY_AUCTION:
        reason = status
    return replace(offer, status=status, reason=reason)


def _untraded(offer: OfferResult, order: OrderResult, settings: Mapping[str, str]) -> tuple[str, str]:
    """Explain an offer that traded nothing. A tie gives another's price away, unless that price was published."""
    own, price, sells = offer.price, order.price, order.side == "sell"
    if own is None:
        return _OUT, _OUT
    asked = words.figure(own)
    if sells and own == price and settings["pricing"] == "LastSeller":
        return _TIED, f"{_TIED}: offers at its price of {asked} that came earlier took all"
    if price is None or own == price or (own > price) != sells or settings["pricing"] == "PayAsBid":
        other = "buyer was left for" if sells else "seller was left at or below"
        return _OUT, f"{_OUT}: no {other} its price of {asked}"
    return _OUT, f"{_OUT}: its price {words.against(own, price, 'the clearing price')}"


def _summed_up(order: OrderResult, offers: Sequence[OfferResult]) -> OrderResult:
    """Return an order with these offers, and with a status and a reason that follow from theirs."""
    if len({offer.reason for offer in offers}) == 1:
        return replace(order, status=offers[0].status, reason=offers[0].reason, offers=tuple(offers))
    groups: dict[str, list[OfferResult]] = defaultdict(list)
    for offer in offers:
        groups[offer.status].append(offer)
    parts = []
    for status, members in groups.items():
        said = {offer.reason for offer in members}
        common = said.pop() if len(said) == 1 else "traded in full" if status == _FILLED else status
        parts.append(f"offer{'s' * (len(members) > 1)} {words.spans(o.number for o in members)} {common}")
    status = order.status
    if status in (_OUT, _TIED, _PARTLY) and not groups.keys() - {_OUT, _TIED, _FILLED}:
        status = _TIED if _TIED in groups else _PARTLY if _FILLED in groups else _OUT
    return replace(order, status=status, reason="; ".join(parts), offers=tuple(offers))
