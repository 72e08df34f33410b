"""A settlement put back into the terms of its book."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

from ..book import Outcome, PriceRule
from ..network import Amount, shortest_flows
from .allotment import Settlement
from .prices import last_seller_prices
from .scaled_market import Market
from .scaling import Layout

ZERO = Fraction(0)


def outcome(
    layout: Layout,
    market: Market,
    settlement: Settlement,
    marginal: Sequence[Amount],
    pricing: PriceRule,
    gap: Fraction,
) -> Outcome:
    book, ratios = layout.book, settlement.ratios
    flows = [shortest_flows(each.network.wiring, each.network.flows()) for each in settlement.dispatches]
    prices = (
        list(marginal)
        if pricing is PriceRule.MARGINAL
        else list(_last_seller(market, settlement, flows, marginal))
    )
    places = {
        (area.name, period): layout.spot(area.name, period) for period in book.periods for area in book.areas
    }
    standing = {place: Fraction(prices[spot], market.scale.prices) for place, spot in places.items()}
    active = _active_spots(market, settlement)
    placed = {i: period for n, (i, period) in enumerate(layout.placements, len(book.blocks)) if ratios[n]}
    missed = set(_missed(layout, market, settlement, prices))
    traded = _traded(layout, settlement)
    return Outcome(
        traded=traded,
        prices={place: standing[place] if spot in active else None for place, spot in places.items()},
        standing_prices=standing,
        welfare=Fraction(settlement.welfare, market.scale.money),
        flows=_flows(market, flows),
        ratios=tuple(map(Fraction, ratios[: len(book.blocks)])),
        placements=tuple(placed.get(i) for i in range(len(book.flexible_orders))),
        accepted=tuple(any(traded[step] for step in order.steps) for order in book.complex_orders),
        paradoxical_blocks=frozenset(missed.intersection(range(len(book.blocks)))),
        paradoxical_flexible_orders=frozenset(
            i
            for n, (i, _) in enumerate(layout.placements, len(book.blocks))
            if n in missed and i not in placed
        ),
        paradoxical_complex_orders=frozenset(i for i, n in layout.complex_orders.items() if n in missed),
        proven=not gap,
        gap=gap,
    )


def _traded(layout: Layout, settlement: Settlement) -> tuple[Fraction, ...]:
    book, unit = layout.book, layout.scale.energies
    traded = [ZERO] * len(book.steps)
    for each in settlement.dispatches:
        for tranche, energy in each.trades:
            step = abs(tranche.turn)
            whole = energy == tranche.energy and tranche.owner is None
            traded[step] = book.steps[step].energy if whole else Fraction(energy, unit)
    for index, order in layout.complex_orders.items():
        if settlement.ratios[order]:
            for step in book.complex_orders[index].steps:
                traded[step] += Fraction(layout.forced.get(step, 0), unit)
    return tuple(traded)


def _flows(market: Market, flows: Sequence[Sequence[Amount]]) -> tuple[Fraction, ...]:
    by_link = {
        line.link: Fraction(line.forced + flow, market.scale.energies)
        for period, carried in zip(market.periods, flows, strict=True)
        for line, flow in zip(period.wiring.lines, carried, strict=True)
    }
    return tuple(by_link[link] for link in sorted(by_link))


def _last_seller(
    market: Market, settlement: Settlement, flows: Sequence[Sequence[Amount]], marginal: Sequence[Amount]
) -> Iterator[Amount]:
    for period, carried in enumerate(flows):
        yield from last_seller_prices(market, period, settlement, carried, marginal)


def _active_spots(market: Market, settlement: Settlement) -> set[int]:
    areas = [{tranche.area for tranche, _ in each.trades} for each in settlement.dispatches]
    active = {market.spots(period)[area] for period, trading in enumerate(areas) for area in trading}
    accepted = (order for order, ratio in zip(market.orders, settlement.ratios, strict=True) if ratio)
    return active | {spot for order in accepted for spot, volume in order.volumes.items() if volume}


def _missed(
    layout: Layout, market: Market, settlement: Settlement, prices: Sequence[Amount]
) -> Iterator[int]:
    """The rejected orders that would have passed their test with a gain."""
    unmeetable = layout.unmeetable()
    for index, order in enumerate(market.orders):
        if not settlement.ratios[index] and index not in unmeetable:
            gains = [
                order.sign * (order.values[s] - volume * prices[s]) for s, volume in order.volumes.items()
            ]
            gains += [max(0, order.sign * (t.price - prices[s])) * t.energy for s, t in market.owned[index]]
            each_period = market.tests_each_period(index)
            if sum(gains) > order.fixed_term and not (each_period and min(gains) < 0):
                yield index
