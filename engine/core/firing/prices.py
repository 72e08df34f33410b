"""A pricing that is a rule: it is shown the margin of a cleared period, and states the price."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from ...common import words
from ...common.arithmetic import total
from ...common.errors import RuleError
from ...records.model import Period, Session
from ...semantic.rdf import numbers
from ...semantic.rdf.names import OM
from ...semantic.rdf.terms import Term
from ..clearing.interface import LiveOffer, Prices
from ..clearing.order_book import ClearingChanges
from ..clearing.pricing import Details, Pricing, are_one_zone, flows_in
from ..knowledge.rule_terms import BID_TERMS, RESULT_TERMS
from ..knowledge.rules import Rule, period_graph
from .effects import MisuseError, changed_offers
from .runner import rule_errors
from .stated_nodes import figure_of
from .working_graphs import WorkingGraphs, stored


class RulePricing(Pricing):
    """Clears as `LastSeller` does, and then lets the rule set each period's price. Set `graphs` before clearing."""

    reads_untraded_offers = True
    graphs: WorkingGraphs

    def __init__(self, rule: Rule, session: Session) -> None:
        if session.ignores_buy_prices:
            problem = "A pricing rule cannot price an asymmetric pool, where buyers' prices mean nothing."
            raise RuleError(problem, "Use --set algorithm=symmetric, or another pricing.", rule.file)
        self._rule, self._session = rule, session
        self._periods = {period.number: period for period in session.periods}
        self._split: set[int] = set()

    def area_prices(self, prices: Prices, offers: Sequence[LiveOffer], details: Details) -> Prices:
        (number,) = {period for _, period in prices}
        self._split.discard(number)
        areas = [area for (area, _), price in prices.items() if price is not None]
        if not areas:
            return prices
        if self._session.links and not are_one_zone(areas, flows_in(number, details)):
            self._split.add(number)
            return prices
        with rule_errors(self._rule, number):
            price = self._price(self._periods[number], offers, _margin(offers, details))
        return {place: None if each is None else price for place, each in prices.items()}

    def notes(self) -> list[str]:
        periods = f"{'periods' if len(self._split) > 1 else 'period'} {words.spans(self._split)}"
        note = f"A full link splits {periods}, so LastSeller sets the prices there, and not the pricing rule."
        return [note] if self._split else []

    def _price(self, period: Period, offers: Sequence[LiveOffer], margin: dict[Term, Fraction]) -> Fraction:
        store, pool, rule = self.graphs.store, period_graph(period.number), self._rule
        self._write_inputs(offers)
        figures = " ; ".join(f"{predicate} {stored(figure)}" for predicate, figure in margin.items())
        store.edit(
            f"DELETE WHERE {{ GRAPH {pool} {{ {period.node} ?p ?o }} }} ; "
            f"INSERT DATA {{ GRAPH {pool} {{ {period.node} {figures} }} }}"
        )
        request = rule.body.bind({"period": period.node, "pool": pool}, {"PERIOD": str(period.number)})
        store.update(request, float(self._session.settings["ruleSeconds"]))
        if changed_offers(self.graphs, rule):
            raise MisuseError("changed an offer", "A pricing rule only states om:price.")
        rows = store.select(
            f"SELECT ?price WHERE {{ GRAPH {pool} {{ {period.node} {OM.price} ?price }} }}"
        ).rows
        return _checked({figure_of(term, "the price") for (term,) in rows}, margin)

    def _write_inputs(self, offers: Sequence[LiveOffer]) -> None:
        """Write what the rule may read. The results are those of a clearing under way, so they do not last."""
        graphs, access = self.graphs, self._rule.access
        if not graphs.shortcuts or access.reads_beyond_pool or access.uses_ledger:
            changes = ClearingChanges(set(graphs.order_book.offers))
            graphs.invalidate(changes)
            graphs.write_all()
            graphs.invalidate(changes)
        elif access.may_read((*BID_TERMS, *RESULT_TERMS)):
            bids = dict.fromkeys(offer.bid for offer in offers)
            graphs.invalidate(ClearingChanges(set(bids)))
            graphs.write(bids, True, ())
            graphs.invalidate(ClearingChanges(set(bids)))


def _margin(offers: Sequence[LiveOffer], details: Details) -> dict[Term, Fraction]:
    """Return the figures that the rule finds on its period. An offer that a cap holds back counts as cut."""
    held_back = details().held_back if details else {}
    sales, purchases = ([each for each in offers if each.bid.sells == sells] for sells in (True, False))
    last_sale = max(each.price for each in sales if each.traded)
    last_purchase = min(each.price for each in purchases if each.traded)

    def energy(offer: LiveOffer) -> Fraction:
        return offer.traded if offer in held_back else offer.energy

    return {
        OM.lastSellPrice: last_sale,
        OM.lastBuyPrice: last_purchase,
        OM.supply: total(energy(each) for each in sales if each.price <= last_purchase),
        OM.demand: total(energy(each) for each in purchases if each.price >= last_sale),
    }


def _checked(prices: set[Fraction], margin: dict[Term, Fraction]) -> Fraction:
    """Return the one stated price, which must keep every trader from losing."""
    if not prices:
        raise MisuseError(
            "stated no price", "Insert `$period om:price ?price` in GRAPH $pool, whatever the offers are."
        )
    if len(prices) > 1:
        shown = words.listing([words.figure(each) for each in sorted(prices)], most=3)
        raise MisuseError(f"stated the prices {shown}", "Make its WHERE give one price.")
    (price,), low, high = prices, margin[OM.lastSellPrice], margin[OM.lastBuyPrice]
    # The store rounds an endless fraction, so a rule that returns either end gives it rounded.
    price = next((end for end in (low, high) if price == numbers.number(stored(end))), price)
    if not low <= price <= high:
        between = f"{words.figure(low, price)} to {words.figure(high, price)}"
        problem = f"stated the price {words.figure(price, low if price < low else high)}, outside {between}"
        raise MisuseError(problem, "Keep it from om:lastSellPrice to om:lastBuyPrice, so that nobody loses.")
    return price
