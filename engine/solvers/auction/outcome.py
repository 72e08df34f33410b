"""Translates an allotment back into the orders, areas and units of its book."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction

from ...common.arithmetic import ZERO
from ..book import Outcome, PriceRule
from ..network import Amount, shortest_flows
from .allotment import Allotment
from .prices import last_seller_prices
from .scaled_market import ScaledMarket
from .scaling import BookScaling


def outcome(
    scaling: BookScaling,
    market: ScaledMarket,
    allotment: Allotment,
    marginal: Sequence[Amount],
    pricing: PriceRule,
    gap: Fraction,
) -> Outcome:
    book, ratios = scaling.book, allotment.ratios
    flows = [shortest_flows(each.network.topology, each.network.flows()) for each in allotment.dispatches]
    prices = (
        list(marginal)
        if pricing is PriceRule.MARGINAL
        else list(_last_seller(market, allotment, flows, marginal))
    )
    places = {
        (area.name, period): scaling.spot(area.name, period) for period in book.periods for area in book.areas
    }
    standing = {place: Fraction(prices[spot], market.scale.prices) for place, spot in places.items()}
    active = _active_spots(market, allotment)
    placed = {i: period for n, (i, period) in enumerate(scaling.placements, len(book.blocks)) if ratios[n]}
    missed = set(_missed(scaling, market, allotment, prices))
    traded = _traded(scaling, allotment)
    return Outcome(
        traded=traded,
        prices={place: standing[place] if spot in active else None for place, spot in places.items()},
        standing_prices=standing,
        welfare=Fraction(allotment.welfare, market.scale.money),
        flows=_flows(market, flows),
        ratios=tuple(map(Fraction, ratios[: len(book.blocks)])),
        placements=tuple(placed.get(i) for i in range(len(book.flexible_orders))),
        accepted=tuple(any(traded[step] for step in order.steps) for order in book.complex_orders),
        paradoxical_blocks=frozenset(missed.intersection(range(len(book.blocks)))),
        paradoxical_flexible_orders=frozenset(
            i
            for n, (i, _) in enumerate(scaling.placements, len(book.blocks))
            if n in missed and i not in placed
        ),
        paradoxical_complex_orders=frozenset(i for i, n in scaling.complex_orders.items() if n in missed),
        proven=not gap,
        gap=gap,
    )


def _traded(scaling: BookScaling, allotment: Allotment) -> tuple[Fraction, ...]:
    book, unit = scaling.book, scaling.scale.energies
    traded = [ZERO] * len(book.steps)
    for each in allotment.dispatches:
        for tranche, energy in each.trades:
            step = abs(tranche.turn)
            whole = energy == tranche.energy and tranche.owner is None
            traded[step] = book.steps[step].energy if whole else Fraction(energy, unit)
    for index, order in scaling.complex_orders.items():
        if allotment.ratios[order]:
            for step in book.complex_orders[index].steps:
                traded[step] += Fraction(scaling.forced.get(step, 0), unit)
    return tuple(traded)


def _flows(market: ScaledMarket, flows: Sequence[Sequence[Amount]]) -> tuple[Fraction, ...]:
    by_link = {
        line.link: Fraction(line.forced + flow, market.scale.energies)
        for period, carried in zip(market.periods, flows, strict=True)
        for line, flow in zip(period.topology.lines, carried, strict=True)
    }
    return tuple(by_link[link] for link in sorted(by_link))


def _last_seller(
    market: ScaledMarket, allotment: Allotment, flows: Sequence[Sequence[Amount]], marginal: Sequence[Amount]
) -> Iterator[Amount]:
    for period, carried in enumerate(flows):
        yield from last_seller_prices(market, period, allotment, carried, marginal)


def _active_spots(market: ScaledMarket, allotment: Allotment) -> set[int]:
    areas = [{tranche.area for tranche, _ in each.trades} for each in allotment.dispatches]
    active = {market.spots(period)[area] for period, trading in enumerate(areas) for area in trading}
    accepted = (order for order, ratio in zip(market.orders, allotment.ratios, strict=True) if ratio)
    return active | {spot for order in accepted for spot, volume in order.volumes.items() if volume}


def _missed(
    scaling: BookScaling, market: ScaledMarket, allotment: Allotment, prices: Sequence[Amount]
) -> Iterator[int]:
    """The rejected orders that would have passed their test with a gain."""
    unmeetable = scaling.unmeetable()
    for index, order in enumerate(market.orders):
        if not allotment.ratios[index] and index not in unmeetable:
            gains = [
                order.sign * (order.values[s] - volume * prices[s]) for s, volume in order.volumes.items()
            ]
            gains += [max(0, order.sign * (t.price - prices[s])) * t.energy for s, t in market.owned[index]]
            each_period = market.tests_each_period(index)
            if sum(gains) > order.fixed_term and not (each_period and min(gains) < 0):
                yield index
