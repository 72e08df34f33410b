"""Say why each offer traded what it did, as a status and a reason."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cache

from ...common import words
from ...common.arithmetic import ROUNDING, ZERO
from ...records.model import Limit
from ...records.statuses import (
    CHANGED,
    FILLED,
    LIMITED,
    MARGINAL,
    OUT,
    PARTLY,
    TIED,
    TRIMMED,
    UNSERVED,
    WITHDRAWN,
)
from ...semantic.rdf.terms import class_name
from ..clearing.interface import Cleared, LiveOffer
from ..clearing.order_book import OrderBook

_Verdict = tuple[str, str]
_Side = tuple[str, int, bool]
_Ratio = tuple[int, int]
"""A price as whole numbers, which compare far faster than fractions."""


Explanation = tuple[str, str, str]
"""An offer's status, its reason, and that reason without the figures of rules and limits."""


class Reasons:
    """Explains the offers of a final order book, given its last clearings."""

    def __init__(self, order_book: OrderBook, cleared: Sequence[Cleared]) -> None:
        self._verdicts = {bid: verdict for each in cleared for bid, verdict in each.verdicts.items()}
        self._held_back = {offer: limit for each in cleared for offer, limit in each.held_back.items()}
        self._pushed = {offer: limit for each in cleared for offer, limit in each.pushed.items()}
        self._asymmetric = order_book.session.ignores_buy_prices
        self._pro_rata = order_book.session.shares_ties
        self._pays_as_bid = order_book.pricing.pays_as_bid
        self._figure = cache(lambda ratio: words.figure(Fraction(*ratio)))
        self._rounding = ROUNDING if any(offer.changed_by for offer in order_book.all_offers()) else ZERO
        self._margins = _margins(order_book)
        self._prices = {
            place: (price, ratio := (price or ZERO).as_integer_ratio(), self._figure(ratio))
            for place, price in order_book.prices.items()
        }

    def of(self, offer: LiveOffer) -> Explanation:
        """Explain an offer. Another player's rule is named, but its figures are left out."""
        firing, submitted = offer.changed_by, offer.submitted
        if firing is None or (offer.energy == submitted.energy and offer.price == (submitted.price or 0)):
            return self._by_clearing(offer)
        name = class_name(firing.constraint)
        cause = f"by {name} in run {firing.run}"
        is_own = firing.player == offer.bid.player.name
        details = f" ({firing._cause})" if is_own and firing._is_explained else ""
        if not offer.energy:
            return WITHDRAWN, f"{WITHDRAWN} {cause}{details}", f"{WITHDRAWN} {cause}"
        if firing._runs_once and offer.energy == submitted.energy:
            status, reason, _ = self._by_clearing(offer)
            changed = f"after {name} changed its price"
            shared = OUT if status == TIED else status
            return status, f"{reason}, {changed}{details}", f"{shared}, {changed}"
        if offer.energy < submitted.energy:
            status, terms = TRIMMED, words.figure(offer.energy, submitted.energy)
        else:
            status, terms = CHANGED, f"{words.figure(offer.energy)} at {words.figure(offer.price)}"
        _, then, _ = self._by_clearing(offer)
        return status, f"{status} to {terms} {cause}{details}, then {then}", f"{status} {cause}"

    def is_held_back(self, offer: LiveOffer) -> bool:
        return offer in self._held_back and bool(offer.energy)

    def _by_clearing(self, offer: LiveOffer) -> Explanation:
        """Explain what the clearing did with an offer as the rules left it."""
        limit = self._held_back.get(offer) or self._pushed.get(offer)
        if limit is None:
            status, reason = self._verdicts.get(offer.bid) or self._by_market(offer)
            return status, reason, reason
        traded, name = words.figure(offer.traded, offer.energy), class_name(limit.constraint_class)
        if offer in self._held_back:
            status, reason = LIMITED, f"limited to {traded} by {name}"
        else:
            status = FILLED if offer.traded == offer.energy else PARTLY
            reason = (
                f"traded {traded} against its own price, which its other trades make up for, under {name}"
            )
        is_own = limit.constraint.player is offer.bid.player
        return status, f"{reason} ({_bounds(limit)})" if is_own else reason, reason

    def _by_market(self, offer: LiveOffer) -> _Verdict:
        """Explain a simple offer by its price against the clearing price."""
        bid, traded = offer.bid, offer.traded
        sells = bid.sells
        if self._asymmetric and not sells:
            return self._by_arrival(offer)
        if traded is not offer.energy and traded is not ZERO and 0 < traded < offer.energy - self._rounding:
            how = "shared pro rata" if self._pro_rata else "all that was left for it"
            return MARGINAL, f"marginal: traded {words.figure(traded, offer.energy)}, {how}"
        filled, own = traded is not ZERO and bool(traded), offer.price.as_integer_ratio()
        if filled and sells and self._pays_as_bid:
            return FILLED, "traded in full, paid as bid"
        price, market, shown = self._prices[bid.area, bid.period]
        excess, asked = own[0] * market[1] - market[0] * own[1], self._figure(own)
        if not filled:
            if self._margins.get((bid.area, bid.period, sells)) == own:
                return TIED, f"behind a tie: offers at its price of {asked} that came earlier took all"
            if price is None or not excess or (excess > 0) != sells or self._pays_as_bid:
                other = "buyer was left for" if sells else "seller was left at or below"
                return OUT, f"out of the money: no {other} its price of {asked}"
        against = f"{asked} is {'above' if excess > 0 else 'below'} the clearing price {shown}"
        if asked == shown:
            against = words.against(offer.price, price or ZERO, "the clearing price")
        return (
            (FILLED, f"traded in full: its price {against}")
            if filled
            else (OUT, f"{OUT}: its price {against}")
        )

    def _by_arrival(self, offer: LiveOffer) -> _Verdict:
        """Explain a purchase in an asymmetric pool, where only the order of arrival counts."""
        if offer.traded == offer.energy:
            return FILLED, "served in full: buyers' prices are ignored"
        how = "shared pro rata" if self._pro_rata else "and went to earlier buyers first"
        return MARGINAL if offer.traded else UNSERVED, f"supply was short, {how}"


def _bounds(limit: Limit) -> str:
    """Give a limit's key and bounds in words."""
    bounds = (("at least", limit.at_least), ("at most", limit.at_most))
    said = " and ".join(f"{word} {words.figure(bound)}" for word, bound in bounds if bound is not None)
    if limit.key is None:
        return said
    is_period = {str(bid.period) for bid, _ in limit.terms} == {limit.key}
    return f"{'period' if is_period else 'key'} {limit.key}: {said}"


def _margins(order_book: OrderBook) -> dict[_Side, _Ratio]:
    """Return the price of the least competitive simple offer that traded, on each side of each area and period."""
    margins: dict[_Side, _Ratio] = {}
    for bid, offers in order_book.offers.items():
        for offer in offers if bid.order is None else ():
            if offer.traded is not ZERO and offer.traded:
                side = (bid.area, bid.period, bid.sells)
                own, held = offer.price.as_integer_ratio(), margins.get(side)
                if held is None or (own[0] * held[1] > held[0] * own[1]) == side[2]:
                    margins[side] = own
    return margins
