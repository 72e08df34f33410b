"""Read back what a rule did to the working graphs: the offers that it changed, and the reasons that it gave."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from ...records.model import Player
from ...semantic.rdf import numbers
from ...semantic.rdf.names import EMO, OM
from ...semantic.rdf.terms import Term, datatype, is_iri, text
from ..clearing.interface import LiveOffer
from ..knowledge.rules import FLAG, Rule
from .working_graphs import WorkingGraphs, stored

_SURE_PLACES = 15
_OF_FLAGS = (FLAG, OM.reason, OM.figure, OM.limit)
_FLAGS = f"""SELECT ?g ?s ?flag ?reason ?figure ?limit WHERE {{ GRAPH ?g {{ ?s {FLAG} ?flag
    OPTIONAL {{ ?s {OM.reason} ?reason }} OPTIONAL {{ ?s {OM.figure} ?figure }}
    OPTIONAL {{ ?s {OM.limit} ?limit }} }} }}"""


class MisuseError(Exception):
    """A rule made a change that is not allowed. The arguments are the problem and the mend."""

    def __init__(self, problem: str, mend: str, code: str | None = None) -> None:
        super().__init__(problem, mend)
        self.code = code


class Change(NamedTuple):
    """An offer with the energy and the price that a rule gave it."""

    offer: LiveOffer
    energy: Fraction
    price: Fraction


class Flag(NamedTuple):
    """What a rule stated on a subject that it marked with `<http://temp/updated> true`."""

    reason: str | None
    figure: Fraction | None
    limit: Fraction | None


def take_flags(graphs: WorkingGraphs) -> list[Flag]:
    """Return the flags that a rule raised, and remove them from the store."""
    flags: dict[Flag, None] = {}
    stated, has_blank_subject = set[str](), False
    for graph, subject, *values in sorted(graphs.store.select(_FLAGS).rows):
        flag, reason, figure, limit = values
        if text(flag) in ("true", "1"):
            flags[Flag(text(reason) if reason else None, numbers.number(figure), numbers.number(limit))] = (
                None
            )
        has_blank_subject |= not is_iri(subject)
        pairs = zip(_OF_FLAGS, values, strict=True)
        stated.update(f"GRAPH {graph} {{ {subject} {each} {value} }}" for each, value in pairs if value)
    if has_blank_subject:
        graphs.store.update(
            " ; ".join(f"DELETE WHERE {{ GRAPH ?g {{ ?s {each} ?o }} }}" for each in _OF_FLAGS)
        )
    elif stated:
        graphs.store.edit(f"DELETE DATA {{ {' '.join(stated)} }}")
    return list(flags)


def read_changes(graphs: WorkingGraphs, player: Player | None) -> list[Change]:
    """Return the offers, of one player or of all, whose stored energy or price differs from the order book's."""
    rows = graphs.store.select(_offers_query(player)).rows
    found: dict[LiveOffer, Change] = {}
    doubles, decimals = [], []
    for graph, node_of_offer, power, energy, amount, price in rows:
        offer = graphs.offers.get((graph, node_of_offer))
        if offer is None:
            raise MisuseError("added an offer", "A rule may only change the energy and price of offers.")
        if offer in found:
            raise MisuseError(
                f"left {_named(offer)} with two values", "DELETE the old value as you INSERT the new one."
            )
        change = found[offer] = Change(
            offer, _value(offer, energy, offer.energy), _value(offer, price, offer.price)
        )
        for node, term, value in ((power, energy, change.energy), (amount, price, change.price)):
            if datatype(term) in numbers.FLOATING:
                doubles.append(f"GRAPH {graph} {{ {node} {EMO.value} {term} }}")
                decimals.append(f"GRAPH {graph} {{ {node} {EMO.value} {stored(value)} }}")
    for offer in _expected(graphs, player):
        if offer not in found:
            raise MisuseError(
                f"removed {_named(offer)}, or its value", "To withdraw an offer, set its energy to 0."
            )
    if doubles:
        graphs.store.update(f"DELETE DATA {{ {' '.join(doubles)} }} ; INSERT DATA {{ {' '.join(decimals)} }}")
    changes = [
        each
        for offer, each in found.items()
        if each.energy is not offer.energy or each.price is not offer.price
    ]
    for change in changes:
        graphs.note_edit(*change)
        _require_legal(graphs, change)
    return sorted(changes, key=lambda change: (change.offer.bid.period, change.offer.rank))


def changed_offers(graphs: WorkingGraphs, rule: Rule) -> bool:
    """Say whether a rule that is there to state something else has changed an offer."""
    if not rule.sets_values:
        return False
    graphs.write_changes()
    return bool(read_changes(graphs, None))


def _offers_query(player: Player | None) -> str:
    return f"""SELECT ?g ?offer ?power ?energy ?amount ?price WHERE {{ GRAPH ?g {{
        {player.node if player else "?player"} {EMO.placesBid} ?bid . ?bid {EMO.hasOffer} ?offer .
        ?offer {EMO.hasPower} ?power . ?power {EMO.value} ?energy .
        ?offer {EMO.hasPrice} ?amount . ?amount {EMO.value} ?price }} }}"""


def _expected(graphs: WorkingGraphs, player: Player | None) -> Iterator[LiveOffer]:
    """Yield the offers that the working graphs should still hold."""
    if player is None:
        yield from graphs.offers.values()
    else:
        yield from (
            offer
            for bid in graphs.order_book.bids[player]
            if graphs.has(bid)
            for offer in graphs.order_book.offers[bid]
        )


def _value(offer: LiveOffer, term: Term, current: Fraction) -> Fraction:
    """Return the exact figure that a stored value stands for. If the rule left it alone, that is `current` itself."""
    value = numbers.number(term)
    if value is None:
        raise MisuseError(f"gave {_named(offer)} the value {text(term)!r}", "Give it a finite number.")
    if value == current or value == numbers.number(stored(current)):
        return current
    meant = unrounded(value)
    return current if meant == current else meant


def unrounded(value: Fraction) -> Fraction:
    """Return the simple fraction that a sum of rounded figures stands for, so that no residue trades.

    >>> [str(unrounded(Fraction(each))) for each in ("1.333333333333333334", "1e-18", "0.333333333333")]
    ['4/3', '0', '333333333333/1000000000000']
    """
    if 10**_SURE_PLACES % value.denominator == 0:
        return value
    simple = value.limit_denominator(10**6)
    return simple if abs(simple - value) * 10 ** (_SURE_PLACES + 1) < 1 else value


def _require_legal(graphs: WorkingGraphs, change: Change) -> None:
    offer = change.offer
    area = next(area for area in graphs.order_book.session.areas if area.name == offer.bid.area)
    low, high = area.min_price, area.max_price
    if change.energy < 0:
        raise MisuseError(
            f"gave {_named(offer)} the energy {numbers.digits(change.energy)}", "Keep it at 0 or more."
        )
    beyond = (low is not None and change.price < low) or (high is not None and change.price > high)
    if beyond and change.price is not offer.price:
        raise MisuseError(
            f"gave {_named(offer)} the price {numbers.digits(change.price)}", "Keep it in the area's range."
        )


def _named(offer: LiveOffer) -> str:
    bid = offer.bid
    return f"offer {offer.submitted.number} of {bid.player.name}'s {bid.side} bid in period {bid.period}"
