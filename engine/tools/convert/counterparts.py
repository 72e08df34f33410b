"""Rewrites a player's orders in the forms that another market takes, and notes every change of meaning."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby

from ...common import words
from ...semantic.rdf import numbers
from ...semantic.rdf.names import EMO, EMR, LMO, OM, RDF, XSD
from ...semantic.rdf.terms import Term, literal, local_name
from .bid_editor import BidEditor
from .market_profile import MarketProfile


def condition_to_blocks(editor: BidEditor, profile: MarketProfile, condition: str) -> None:
    """Replace a condition by one block in each period, or by one for each run of periods if blocks must be
    longer.
    """
    firsts = {
        bid: offers[0]
        for bid in editor.simple()
        if (offers := [offer for offer in editor.offers(bid) if editor.amount(offer, EMO.hasPower)[0]])
    }
    is_exact = profile.takes_block([1])
    for bids in ([bid] for bid in firsts) if is_exact else _runs(editor, list(firsts)):
        periods = [editor.periods(bid)[0] for bid in bids]
        numbered = [editor.numbers[period] for period in periods]
        priced = all(editor.graph.value(firsts[bid], EMO.hasPrice) for bid in bids)
        if not profile.takes_block(numbered) or not priced:
            editor.note(
                f"{condition} has no counterpart in {profile.name} in {_periods(numbered)}, "
                f"where no block is possible{_needs(profile)}. The offers there may trade in part"
            )
            continue
        name = f"{editor.player.name} {editor.side(bids[0])} block {words.spans(numbered)}"
        editor.add_block(bids[0], name, dict(zip(periods, map(firsts.__getitem__, bids), strict=True)))
        for bid in bids:
            editor.set_offers(
                bid, [editor.copy(offer) for offer in editor.offers(bid) if offer != firsts[bid]]
            )
        editor.note(
            f"{condition} became a block for the first offer of each period"
            if is_exact
            else f"{condition} became a block over each run of periods, which now trade or fail together"
        )


def blocks_to_condition(editor: BidEditor, profile: MarketProfile, condition: Term) -> None:
    """Replace a player's blocks by a condition, if the blocks can become all of the player's first offers."""
    blocks, name = editor.of_kind(OM.BlockOrder), local_name(condition)
    if not blocks:
        return
    places = [place for block in blocks for place in editor.places(block)]
    others = [place for bid in editor.bids if bid not in blocks for place in editor.places(bid)]
    simple = [place for bid in editor.simple() for place in editor.places(bid)]
    if (
        len(set(places)) < len(places)
        or others != simple
        or not set(simple) <= set(places)
        or not all(editor.is_plain(block) and editor.can_merge_into_simple(block) for block in blocks)
        or not all(
            editor.amount(offer, EMO.hasPower)[0] for block in blocks for offer in editor.offers(block)
        )
    ):
        if profile.allows(OM.BlockOrder):
            editor.note(
                f"{name} cannot say what these blocks say, so they stay blocks, which {profile.name} takes"
            )
        return
    node = editor.new_node(blocks[0])
    editor.graph.update((node, RDF.type, kind) for kind in profile.ontology.ancestors(condition))
    editor.graph.update([(editor.player.node, LMO.setSessionConstraint, node)])
    editor.graph.add(node, EMR.fromSession, editor.session.node)
    for block in blocks:
        apart = ", so their periods now trade or fail apart" * (len(editor.periods(block)) > 1)
        editor.note(f"Blocks became first offers under {name}{apart}", block)
        editor.merge_into_simple(block, first=True)


def fit_flexible(editor: BidEditor, profile: MarketProfile) -> None:
    """Replace each flexible order that the market does not take by an exclusive group of one-period blocks."""
    kept = 0
    for order in editor.of_kind(OM.FlexibleOrder):
        if profile.takes_flexible(editor.side(order), kept):
            kept += 1
            continue
        if profile.takes_block([1]):
            name = (
                editor.label(order)
                if editor.graph.value(order, EMO.name)
                else f"{editor.player.name} flexible"
            )
            editor.graph.discard(order, EMO.name)
            group = editor.free_name(name)
            for period, numbered in editor.numbers.items():
                block = editor.add_block(order, f"{group} in {numbered}", {period: editor.offers(order)[0]})
                editor.graph.add(block, OM.exclusiveGroup, literal(group))
            editor.note(
                f"Flexible orders that {profile.name} does not take became exclusive groups of blocks"
            )
        else:
            editor.note(f"Flexible orders have no counterpart in {profile.name}, and are left out", order)
        editor.remove(order)


def fit_blocks(editor: BidEditor, profile: MarketProfile) -> None:
    graph = editor.graph
    for block in editor.of_kind(OM.BlockOrder):
        if profile.takes_block([editor.numbers[period] for period in editor.periods(block)]):
            continue
        problem = f"These blocks have no counterpart in {profile.name}{_needs(profile)}"
        if graph.value(block, OM.parentBlock) or graph.value(block, OM.exclusiveGroup):
            editor.note(f"{problem}. They depend on others, and are left out", block)
            editor.remove(block)
        else:
            _to_simple_bids(editor, block, block, problem)
    while orphans := [
        block
        for block in editor.of_kind(OM.BlockOrder)
        if graph.value(block, OM.parentBlock) not in (None, *editor.bids)
    ]:
        for block in orphans:
            editor.note(f"Blocks whose parent {profile.name} does not take are left out", block)
            editor.remove(block)


def fit_complex(editor: BidEditor, profile: MarketProfile) -> None:
    for bid in list(editor.bids) if not profile.allows(OM.ComplexOrder) else ():
        if order := editor.graph.value(bid, OM.partOf):
            problem = (
                f"Fixed terms and minimum volumes of complex orders have no counterpart in {profile.name}"
            )
            _to_simple_bids(editor, bid, order, problem)


def fit_offers(editor: BidEditor, profile: MarketProfile, limit: int, scales: dict[Term, Fraction]) -> None:
    """Cut each bid to `limit` offers: drop empty ones, then merge equal prices, then drop the least
    competitive.
    """
    blocks = editor.of_kind(OM.BlockOrder)
    for bid in [bid for bid in editor.bids if bid not in blocks and len(editor.offers(bid)) > limit]:
        offers = [offer for offer in editor.offers(bid) if editor.amount(offer, EMO.hasPower)[0]]
        beyond = f"beyond {profile.name}'s limit of {limit} a bid"
        if len(offers) < len(editor.offers(bid)):
            editor.note(f"Offers of no energy {beyond} are left out")
        if len(offers) > limit and len(merged := _merged(editor, offers)) < len(offers):
            editor.note(f"Offers {beyond} are merged with those of the same price")
            offers = merged
        if len(offers) > limit:
            sign = 1 if editor.side(bid) == "sell" else -1
            ranked = sorted(offers, key=lambda offer: sign * _price(editor, offer, scales))
            place = _periods([editor.numbers[period] for period in editor.periods(bid)])
            lost = words.counted(len(offers) - limit, "offer")
            editor.note(f"The least competitive offers {beyond} are left out", detail=f"{lost} in {place}")
            offers = [offer for offer in offers if offer in ranked[:limit]]
        editor.set_offers(bid, [editor.copy(offer) for offer in offers])


def _price(editor: BidEditor, offer: Term, scales: dict[Term, Fraction]) -> Fraction:
    price, unit = editor.amount(offer, EMO.hasPrice)
    return (price or Fraction(0)) * scales.get(unit or "", 1)


def _merged(editor: BidEditor, offers: Sequence[Term]) -> list[Term]:
    """Merge the offers that have the same price. The first offer is left alone, since conditions single it
    out.
    """
    alike: dict[object, list[Term]] = {}
    for offer in offers[1:]:
        key = (editor.amount(offer, EMO.hasPrice), editor.amount(offer, EMO.hasPower)[1])
        alike.setdefault(key, []).append(offer)
    merged = [offers[0]]
    for group in alike.values():
        total = sum((editor.amount(offer, EMO.hasPower)[0] or Fraction(0) for offer in group), Fraction(0))
        merged.append(editor.copy(group[0]))
        power = editor.graph.value(merged[-1], EMO.hasPower) or ""
        editor.graph.replace(power, EMO.value, literal(numbers.digits(total), XSD.double))
    return merged


def _to_simple_bids(editor: BidEditor, bid: Term, order: Term, problem: str) -> None:
    if editor.can_merge_into_simple(bid):
        editor.note(f"{problem}. Their offers may now trade in part", order)
        editor.merge_into_simple(bid, first=False)
    else:
        editor.note(f"{problem}. They are in another area than their player's bids, and are left out", order)
        editor.remove(bid)


def _runs(editor: BidEditor, bids: Sequence[Term]) -> Iterator[list[Term]]:
    """Bids of one side and area in consecutive periods."""
    keys = {
        bid: (editor.side(bid), editor.area(bid) or "", editor.numbers[editor.periods(bid)[0]])
        for bid in bids
    }
    ordered = enumerate(sorted(bids, key=keys.__getitem__))
    for _, run in groupby(ordered, key=lambda each: (*keys[each[1]][:2], keys[each[1]][2] - each[0])):
        yield [bid for _, bid in run]


def _periods(numbered: Sequence[int]) -> str:
    return f"period{'s' * (len(numbered) > 1)} {words.spans(numbered)}"


def _needs(profile: MarketProfile) -> str:
    least = profile.limit(OM.minBlockPeriods)
    return f" (a block needs {least} consecutive periods)" if least else ""
