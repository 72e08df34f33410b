"""The table of pricings. A pricing sets the price, what each side pays or gets, and what links earn."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache

from ...common import words
from ...common.arithmetic import ZERO, products, total
from ...common.disjoint_sets import DisjointSets
from ...common.errors import KnowledgeError
from ...records.model import Link
from ...solvers.book import PriceRule
from .interface import Cleared, LiveOffer, Prices
from .merit_order import Crossing

Details = Callable[[], Cleared] | None


class Pricing:
    """`LastSeller`, on which the others build: everybody trades at the price of the dearest sale."""

    solver_rule = PriceRule.LAST_SELLER
    """How a solver prices the areas that a full link has split."""
    pays_as_bid = False
    """Whether a seller's income depends on its own prices, and not on the area's."""
    reads_untraded_offers = False
    """Whether withdrawing an offer that did not trade can change a price."""

    def pool_price(self, crossing: Crossing, ceiling: Fraction | None) -> Fraction:
        """Return the price of a pool in which something traded. `ceiling` is the area's highest price."""
        return crossing.supply.prices[crossing.supply.last_traded(crossing.volume)]

    def area_prices(self, prices: Prices, offers: Sequence[LiveOffer], details: Details) -> Prices:
        """Return what buyers pay in one period, given the clearing's prices and the offers with their trades.

        `details` gives the clearing in full, if the session has links or limits.
        """
        return prices

    def sale_price(self, offers: Sequence[LiveOffer], area_price: Fraction | None) -> Fraction | None:
        """Return what a sell bid with these offers gets for each unit."""
        return area_price

    def rent(self, flow: Fraction, source_price: Fraction, target_price: Fraction) -> Fraction:
        """Return what a link earns from its flow."""
        return flow * (target_price - source_price)

    def notes(self) -> list[str]:
        """Return what the results should say about the last prices."""
        return []


class LastSellerReached(Pricing):
    """The price of the last sell offer that meets a buyer, even if a rule has cut it to zero."""

    reads_untraded_offers = True

    def pool_price(self, crossing: Crossing, ceiling: Fraction | None) -> Fraction:
        supply, demand, volume = crossing.supply, crossing.demand, crossing.volume
        sale, purchase = supply.last_traded(volume), demand.last_traded(volume)
        reached = sale
        while sale < len(supply.steps) and purchase < len(demand.steps) and crossing.meets(sale, purchase):
            reached = sale
            sale += supply.before[sale + 1] <= volume
            purchase += demand.before[purchase + 1] <= volume
        return supply.prices[reached]


class Marginal(Pricing):
    """The middle of the prices at which every offer would choose to trade what it did."""

    solver_rule = PriceRule.MARGINAL
    reads_untraded_offers = True

    def pool_price(self, crossing: Crossing, ceiling: Fraction | None) -> Fraction:
        supply, demand, volume = crossing.supply, crossing.demand, crossing.volume
        lows, highs = [super().pool_price(crossing, ceiling)], []
        if (unsold := supply.first_unfilled(volume)) is not None:
            highs.append(supply.prices[unsold])
        if not crossing.asymmetric:
            highs.append(demand.prices[demand.last_traded(volume)])
            if (unserved := demand.first_unfilled(volume)) is not None:
                lows.append(demand.prices[unserved])
        low = max(lows)
        return (low + min(highs, default=low if ceiling is None else ceiling)) / 2


class PayAsBid(Pricing):
    """Each seller gets its own price. Buyers pay the mean cost of the energy that reaches their zone.

    A zone is a group of neighbouring areas with the same dearest seller. One mean for the whole market would
    charge a buyer beside cheap sellers more than it bid.
    """

    pays_as_bid = True

    def area_prices(self, prices: Prices, offers: Sequence[LiveOffer], details: Details) -> Prices:
        (period,) = {period for _, period in prices}
        flows = flows_in(period, details)
        zone = _zones(details(), flows).find if details and flows else lambda _: ""
        sales: dict[str, list[tuple[Fraction, Fraction]]] = defaultdict(list)
        imports: dict[str, list[tuple[Fraction, str]]] = defaultdict(list)
        for offer in offers:
            if offer.traded and offer.bid.sells:
                sales[zone(offer.bid.area)].append((offer.traded, offer.cleared_price))
        for link, flow in flows:
            source, target = map(zone, (link.source, link.target) if flow > 0 else (link.target, link.source))
            if flow and source != target:
                imports[target].append((abs(flow), source))

        @cache
        def mean_cost(of: str) -> Fraction:
            # Energy leaves a zone only for a dearer one, so this recursion ends.
            supply = [*sales[of], *((energy, mean_cost(source)) for energy, source in imports[of])]
            return products(supply) / total(energy for energy, _ in supply)

        return {
            place: None if price is None else mean_cost(zone(place[0])) for place, price in prices.items()
        }

    def sale_price(self, offers: Sequence[LiveOffer], area_price: Fraction | None) -> Fraction | None:
        sold = total(offer.traded for offer in offers)
        return products((each.traded, each.cleared_price) for each in offers) / sold if sold else area_price

    def rent(self, flow: Fraction, source_price: Fraction, target_price: Fraction) -> Fraction:
        return ZERO


def flows_in(period: int, details: Details) -> list[tuple[Link, Fraction]]:
    """Return each link of a period with its flow."""
    if details is None:
        return []
    pairs = zip(details().book.links, details().outcome.flows, strict=True)
    return [(link, flow) for link, flow in pairs if link.period == period]


def are_one_zone(areas: Iterable[str], flows: Iterable[tuple[Link, Fraction]]) -> bool:
    """Say whether links that have room to spare at these flows join all these areas."""
    zones = DisjointSets(
        (link.source, link.target) for link, flow in flows if -link.reverse_capacity < flow < link.capacity
    )
    return len(set(map(zones.find, areas))) <= 1


def _zones(cleared: Cleared, flows: Sequence[tuple[Link, Fraction]]) -> DisjointSets[str]:
    prices = cleared.outcome.standing_prices
    return DisjointSets(
        (link.source, link.target)
        for link, _ in flows
        if (link.capacity or link.reverse_capacity)
        and prices[link.source, link.period] == prices[link.target, link.period]
    )


PRICINGS: Mapping[str, Pricing] = {
    "LastSeller": Pricing(),
    "LastSellerReached": LastSellerReached(),
    "Marginal": Marginal(),
    "PayAsBid": PayAsBid(),
}
"""The pricings that are not rules, by the local name of their `om:Pricing`. `firing/prices.py` has the rest."""


def pricing_named(name: str) -> Pricing:
    """Return the pricing that the setting `pricing` names."""
    if name not in PRICINGS:
        problem = f"The pricing {name} is declared as an om:Pricing, but it has no rule."
        built_in = words.listing(list(PRICINGS), "or")
        raise KnowledgeError(problem, f"Add a .ru file headed `#+ pricing: ex:{name}`, or use {built_in}.")
    return PRICINGS[name]
