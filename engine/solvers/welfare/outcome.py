"""Translates an allotment back into the orders, areas and units of its book."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from ...common.arithmetic import ZERO
from ..book import ComplexOrder, Outcome, Place, PriceRule
from ..network import Amount, shortest_flows
from .allotment import Allotment
from .choices import Priced
from .prices import last_seller_prices
from .scaled_market import ScaledMarket
from .scaling import BookScaling


def outcome(
    scaling: BookScaling,
    market: ScaledMarket,
    found: Priced,
    pricing: PriceRule,
    gap: Fraction | None,
) -> Outcome:
    allotment, marginal = found
    book, ratios = scaling.book, allotment.ratios
    flows = _routed(market, allotment)
    prices = list(marginal)
    if pricing is not PriceRule.MARGINAL:
        for period, carried in enumerate(flows):
            spots = market.spots(period)
            prices[spots.start : spots.stop] = last_seller_prices(
                market, period, allotment, carried, marginal
            )
    standing = standing_prices(scaling, prices)
    active = _active_spots(market, allotment)
    placed = {i: period for n, (i, period) in enumerate(scaling.placements, len(book.blocks)) if ratios[n]}
    missed = set(_missed(market, allotment, prices))
    traded = traded_energies(scaling, allotment)
    accepted = tuple(any(traded[step] for step in order.steps) for order in book.complex_orders)
    return Outcome(
        traded=traded,
        prices={
            place: price if scaling.spot(*place) in active else None for place, price in standing.items()
        },
        standing_prices=standing,
        welfare=Fraction(allotment.welfare, market.scale.money),
        flows=_flows(market, flows),
        ratios=tuple(map(Fraction, ratios[: len(book.blocks)])),
        placements=tuple(placed.get(i) for i in range(len(book.flexible_orders))),
        accepted=accepted,
        paradoxical_blocks=frozenset(missed.intersection(range(len(book.blocks)))),
        paradoxical_flexible_orders=frozenset(
            i
            for n, (i, _) in enumerate(scaling.placements, len(book.blocks))
            if n in missed and i not in placed
        ),
        paradoxical_complex_orders=frozenset(
            i
            for i, order in enumerate(book.complex_orders)
            if not accepted[i] and _would_gain(scaling, order, standing)
        ),
        proven=gap == 0,
        gap=gap,
        limit_sums=limit_sums(market, allotment),
    )


def standing_prices(scaling: BookScaling, prices: Sequence[Amount]) -> dict[Place, Fraction]:
    places = ((area.name, period) for period in scaling.book.periods for area in scaling.book.areas)
    return {place: Fraction(price, scaling.scale.prices) for place, price in zip(places, prices, strict=True)}


def link_flows(market: ScaledMarket, allotment: Allotment) -> tuple[Fraction, ...]:
    return _flows(market, _routed(market, allotment))


def limit_sums(market: ScaledMarket, allotment: Allotment) -> tuple[Fraction, ...]:
    return tuple(Fraction(value, market.scale.energies) for value in allotment.limit_sums)


def traded_energies(scaling: BookScaling, allotment: Allotment) -> tuple[Fraction, ...]:
    book, unit = scaling.book, scaling.scale.energies
    traded = [ZERO] * len(book.steps)
    for trades in allotment.trades:
        for tranche, energy in trades:
            step = tranche.step
            whole = energy == tranche.energy and tranche.owner is None
            traded[step] = book.steps[step].energy if whole else Fraction(energy, unit)
    for index, order in scaling.complex_orders.items():
        if allotment.ratios[order]:
            for step in book.complex_orders[index].steps:
                traded[step] += Fraction(scaling.forced.get(step, 0), unit)
    return tuple(traded)


def _routed(market: ScaledMarket, allotment: Allotment) -> list[list[Amount]]:
    periods = zip(market.periods, allotment.flows, strict=True)
    return [shortest_flows(period.topology, flows) for period, flows in periods]


def _flows(market: ScaledMarket, flows: Sequence[Sequence[Amount]]) -> tuple[Fraction, ...]:
    by_link = {
        line.link: Fraction(line.forced + flow, market.scale.energies)
        for period, carried in zip(market.periods, flows, strict=True)
        for line, flow in zip(period.topology.lines, carried, strict=True)
    }
    return tuple(by_link[link] for link in sorted(by_link))


def _active_spots(market: ScaledMarket, allotment: Allotment) -> set[int]:
    areas = [{tranche.area for tranche, _ in trades} for trades in allotment.trades]
    active = {market.spots(period)[area] for period, trading in enumerate(areas) for area in trading}
    accepted = (order for order, ratio in zip(market.orders, allotment.ratios, strict=True) if ratio)
    return active | {spot for order in accepted for spot, volume in order.volumes.items() if volume}


def _missed(market: ScaledMarket, allotment: Allotment, prices: Sequence[Amount]) -> Iterator[int]:
    """The rejected blocks and placements that would have passed their test with a gain."""
    for index, order in enumerate(market.orders):
        if not allotment.ratios[index] and not order.is_complex:
            gains = [
                order.sign * (order.values[s] - volume * prices[s]) for s, volume in order.volumes.items()
            ]
            if sum(gains) > 0 and not (market.tests_each_period(index) and min(gains) < 0):
                yield index


def _would_gain(scaling: BookScaling, order: ComplexOrder, prices: Mapping[Place, Fraction]) -> bool:
    gain = -order.fixed_term
    for index in order.steps:
        step = scaling.book.steps[index]
        margin = step.side.sign * (step.price - prices[step.area, step.period])
        if margin > 0:
            gain += margin * step.energy
        elif index in scaling.forced:
            gain += margin * Fraction(scaling.forced[index], scaling.scale.energies)
    return gain > 0 and not scaling.falls_short(order)
