"""Warns where a crumb of energy sets a price. Such a crumb is usually left by a spreadsheet's arithmetic."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

from ...common.arithmetic import ZERO, digits, total
from ...inputs.assembly.provenance import Provenance
from ...records.faults import WARNING, Fault
from ..clearing.interface import LiveOffer
from ..clearing.order_book import OrderBook

_CRUMB = Fraction(1, 10**7)
"""A crumb is at most this share of the energy that its period traded."""


def crumb_warnings(book: OrderBook, provenance: Provenance) -> Iterator[Fault]:
    """Yield a warning for each period in which the price is that of an offer that traded only a crumb."""
    for offers in book.periods.values():
        traded = [offer for offer in offers if offer.traded is not ZERO]
        crumb = _CRUMB * total(offer.traded for offer in traded if offer.bid.sells)
        for offer in traded:
            if _is_within(offer.traded, crumb) and _sets_price(book, offer, traded, crumb):
                yield _warning(offer, _cause(offers, offer, crumb), provenance)
                break


def _is_within(figure: Fraction, most: Fraction) -> bool:
    """Whether a figure is above zero and at most `most`. Whole numbers compare far faster than fractions."""
    return 0 < figure.numerator * most.denominator <= most.numerator * figure.denominator


def _sets_price(book: OrderBook, offer: LiveOffer, traded: Sequence[LiveOffer], crumb: Fraction) -> bool:
    """Whether the offer is the last of its side at this price, and no offer of real size stands level with it."""
    sells, settled = offer.bid.sells, book.price(offer.bid)
    if not sells and offer.price != settled:
        return False
    others = (
        each.price
        for each in traded
        if each.bid.sells == sells and each.traded > crumb and book.price(each.bid) == settled
        if each.submitted.price is not None or each.price
    )
    return all(other < offer.price if sells else other > offer.price for other in others)


def _cause(offers: Sequence[LiveOffer], offer: LiveOffer, crumb: Fraction) -> LiveOffer:
    """Return the offer whose last digits are the crumb, or else the offer that traded it."""
    places = len(str(int(1 / crumb))) - 2 if crumb < 1 else 0
    strays = {each: abs(each.submitted.energy - round(each.submitted.energy, places)) for each in offers}
    ragged = [each for each in offers if 0 < strays[each] <= crumb]
    exact = [each for each in ragged if strays[each] == offer.traded]
    return (exact or ragged or [offer])[0]


def _warning(offer: LiveOffer, cause: LiveOffer, provenance: Provenance) -> Fault:
    problem = (
        f"In period {offer.bid.period} the price rests on an offer of {offer.bid.player.name} "
        f"that traded only {float(offer.traded):.3g}."
    )
    source, name = cause.submitted, cause.bid.player.name
    mend = f"If the energy {digits(source.energy)} of {name} has stray digits, round it."
    return Fault("Crumb", problem, mend, WARNING, name, *provenance.place(source.node))
