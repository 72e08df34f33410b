"""A player's orders in the forms that another market takes. Whatever changes its meaning is noted."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby

from ...common import words
from ...semantic.rdf import numbers
from ...semantic.rdf.names import EMO, EMR, LMO, OM, RDF, XSD
from ...semantic.rdf.terms import Term, literal, local_name
from .bid_editor import Desk
from .market_profile import Venue


def condition_to_blocks(desk: Desk, venue: Venue, condition: str) -> None:
    """A block a period says the same. Where blocks must be longer, each run of periods is one."""
    firsts = {
        bid: offers[0]
        for bid in desk.simple()
        if (offers := [offer for offer in desk.offers(bid) if desk.amount(offer, EMO.hasPower)[0]])
    }
    is_exact = venue.takes_block([1])
    for bids in ([bid] for bid in firsts) if is_exact else _runs(desk, list(firsts)):
        periods = [desk.periods(bid)[0] for bid in bids]
        numbered = [desk.numbers[period] for period in periods]
        priced = all(desk.graph.value(firsts[bid], EMO.hasPrice) for bid in bids)
        if not venue.takes_block(numbered) or not priced:
            desk.note(
                f"{condition} has no counterpart in {venue.name} in {_periods(numbered)}, "
                f"where no block is possible{_needs(venue)}. The offers there may trade in part"
            )
            continue
        name = f"{desk.player.name} {desk.side(bids[0])} block {words.spans(numbered)}"
        desk.add_block(bids[0], name, dict(zip(periods, map(firsts.__getitem__, bids), strict=True)))
        for bid in bids:
            desk.set_offers(bid, [desk.copy(offer) for offer in desk.offers(bid) if offer != firsts[bid]])
        desk.note(
            f"{condition} became a block for the first offer of each period"
            if is_exact
            else f"{condition} became a block over each run of periods, which now trade or fail together"
        )


def blocks_to_condition(desk: Desk, venue: Venue, condition: Term) -> None:
    """The condition binds every first offer of its player, so the blocks must be all of those."""
    blocks, name = desk.of_kind(OM.BlockOrder), local_name(condition)
    if not blocks:
        return
    places = [place for block in blocks for place in desk.places(block)]
    others = [place for bid in desk.bids if bid not in blocks for place in desk.places(bid)]
    simple = [place for bid in desk.simple() for place in desk.places(bid)]
    if (
        len(set(places)) < len(places)
        or others != simple
        or not set(simple) <= set(places)
        or not all(desk.is_plain(block) and desk.can_dissolve(block) for block in blocks)
        or not all(desk.amount(offer, EMO.hasPower)[0] for block in blocks for offer in desk.offers(block))
    ):
        if venue.allows(OM.BlockOrder):
            desk.note(
                f"{name} cannot say what these blocks say, so they stay blocks, which {venue.name} takes"
            )
        return
    node = desk.new_node(blocks[0])
    desk.graph.update((node, RDF.type, kind) for kind in venue.ontology.ancestors(condition))
    desk.graph.update([(desk.player.node, LMO.setSessionConstraint, node)])
    desk.graph.add(node, EMR.fromSession, desk.session.node)
    for block in blocks:
        apart = ", so their periods now trade or fail apart" * (len(desk.periods(block)) > 1)
        desk.note(f"Blocks became first offers under {name}{apart}", block)
        desk.dissolve(block, first=True)


def fit_flexible(desk: Desk, venue: Venue) -> None:
    """A block in each period, of which one at most is accepted, says the same."""
    kept = 0
    for order in desk.of_kind(OM.FlexibleOrder):
        if venue.takes_flexible(desk.side(order), kept):
            kept += 1
            continue
        if venue.takes_block([1]):
            name = desk.label(order) if desk.graph.value(order, EMO.name) else f"{desk.player.name} flexible"
            desk.graph.discard(order, EMO.name)
            group = desk.free_name(name)
            for period, numbered in desk.numbers.items():
                block = desk.add_block(order, f"{group} in {numbered}", {period: desk.offers(order)[0]})
                desk.graph.add(block, OM.exclusiveGroup, literal(group))
            desk.note(f"Flexible orders that {venue.name} does not take became exclusive groups of blocks")
        else:
            desk.note(f"Flexible orders have no counterpart in {venue.name}, and are left out", order)
        desk.remove(order)


def fit_blocks(desk: Desk, venue: Venue) -> None:
    graph = desk.graph
    for block in desk.of_kind(OM.BlockOrder):
        if venue.takes_block([desk.numbers[period] for period in desk.periods(block)]):
            continue
        problem = f"These blocks have no counterpart in {venue.name}{_needs(venue)}"
        if graph.value(block, OM.parentBlock) or graph.value(block, OM.exclusiveGroup):
            desk.note(f"{problem}. They depend on others, and are left out", block)
            desk.remove(block)
        else:
            _loosen(desk, block, block, problem)
    while orphans := [
        block
        for block in desk.of_kind(OM.BlockOrder)
        if graph.value(block, OM.parentBlock) not in (None, *desk.bids)
    ]:
        for block in orphans:
            desk.note(f"Blocks whose parent {venue.name} does not take are left out", block)
            desk.remove(block)


def fit_complex(desk: Desk, venue: Venue) -> None:
    for bid in list(desk.bids) if not venue.allows(OM.ComplexOrder) else ():
        if order := desk.graph.value(bid, OM.partOf):
            problem = f"Fixed terms and minimum volumes of complex orders have no counterpart in {venue.name}"
            _loosen(desk, bid, order, problem)


def fit_offers(desk: Desk, venue: Venue, limit: int, scales: dict[Term, Fraction]) -> None:
    """Padding goes first, then offers of one price become one, then the least competitive go."""
    blocks = desk.of_kind(OM.BlockOrder)
    for bid in [bid for bid in desk.bids if bid not in blocks and len(desk.offers(bid)) > limit]:
        offers = [offer for offer in desk.offers(bid) if desk.amount(offer, EMO.hasPower)[0]]
        beyond = f"beyond {venue.name}'s limit of {limit} a bid"
        if len(offers) < len(desk.offers(bid)):
            desk.note(f"Offers of no energy {beyond} are left out")
        if len(offers) > limit and len(merged := _merged(desk, offers)) < len(offers):
            desk.note(f"Offers {beyond} are merged with those of the same price")
            offers = merged
        if len(offers) > limit:
            sign = 1 if desk.side(bid) == "sell" else -1
            ranked = sorted(offers, key=lambda offer: sign * _price(desk, offer, scales))
            place = _periods([desk.numbers[period] for period in desk.periods(bid)])
            lost = words.counted(len(offers) - limit, "offer")
            desk.note(f"The least competitive offers {beyond} are left out", detail=f"{lost} in {place}")
            offers = [offer for offer in offers if offer in ranked[:limit]]
        desk.set_offers(bid, [desk.copy(offer) for offer in offers])


def _price(desk: Desk, offer: Term, scales: dict[Term, Fraction]) -> Fraction:
    price, unit = desk.amount(offer, EMO.hasPrice)
    return (price or Fraction(0)) * scales.get(unit or "", 1)


def _merged(desk: Desk, offers: Sequence[Term]) -> list[Term]:
    """The first offer is left alone, since conditions single it out."""
    alike: dict[object, list[Term]] = {}
    for offer in offers[1:]:
        key = (desk.amount(offer, EMO.hasPrice), desk.amount(offer, EMO.hasPower)[1])
        alike.setdefault(key, []).append(offer)
    merged = [offers[0]]
    for group in alike.values():
        total = sum((desk.amount(offer, EMO.hasPower)[0] or Fraction(0) for offer in group), Fraction(0))
        merged.append(desk.copy(group[0]))
        power = desk.graph.value(merged[-1], EMO.hasPower) or ""
        desk.graph.replace(power, EMO.value, literal(numbers.digits(total), XSD.double))
    return merged


def _loosen(desk: Desk, bid: Term, order: Term, problem: str) -> None:
    if desk.can_dissolve(bid):
        desk.note(f"{problem}. Their offers may now trade in part", order)
        desk.dissolve(bid, first=False)
    else:
        desk.note(f"{problem}. They are in another area than their player's bids, and are left out", order)
        desk.remove(bid)


def _runs(desk: Desk, bids: Sequence[Term]) -> Iterator[list[Term]]:
    """Bids of one side and area in consecutive periods."""
    keys = {bid: (desk.side(bid), desk.area(bid) or "", desk.numbers[desk.periods(bid)[0]]) for bid in bids}
    ordered = enumerate(sorted(bids, key=keys.__getitem__))
    for _, run in groupby(ordered, key=lambda each: (*keys[each[1]][:2], keys[each[1]][2] - each[0])):
        yield [bid for _, bid in run]


def _periods(numbered: Sequence[int]) -> str:
    return f"period{'s' * (len(numbered) > 1)} {words.spans(numbered)}"


def _needs(venue: Venue) -> str:
    least = venue.limit(OM.minBlockPeriods)
    return f" (a block needs {least} consecutive periods)" if least else ""
