"""Turn the final order book into results: prices, each player's account, and each order's outcome."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from ...common.arithmetic import ZERO, products, total
from ...inputs.settings import as_reported
from ...records.model import FLEXIBLE, Bid, Player
from ...records.results import (
    ContractResult,
    Firing,
    FlowResult,
    LimitResult,
    OfferResult,
    OrderResult,
    PeriodResult,
    PlayerResult,
    SessionResult,
    Totals,
)
from ...records.statuses import EMPTY, summary
from ...semantic.rdf.terms import text
from ..clearing.interface import Cleared, total_gap
from ..clearing.order_book import Account, OrderBook
from .reasons import Reasons


def session_result(
    order_book: OrderBook, runs: int, firings: Sequence[Firing], lists_orders: bool = True
) -> SessionResult:
    """Audit the last clearing, and return the session's results."""
    session, cleared = order_book.session, order_book.audited()
    accounts = {player: order_book.account(player) for player in session.players}
    surpluses = _surpluses(order_book, accounts, cleared)
    periods = tuple(_periods(order_book))
    return SessionResult(
        text(session.node),
        session.number,
        session.date,
        as_reported(session.settings),
        runs,
        _totals(periods, list(accounts.values()), surpluses),
        periods,
        tuple(_players(order_book, accounts, surpluses)),
        tuple(_orders(order_book, Reasons(order_book, cleared))) if lists_orders else (),
        tuple(firings),
        tuple(flow for each in cleared for flow in _flows(order_book, each)),
        tuple(
            ContractResult(d.buyer.name, d.seller.name, d.period, d.energy, d.price)
            for d in session.deliveries
        ),
        (*session.notes, *order_book.pricing.notes(), *(note for each in cleared for note in each.notes)),
        all(each.outcome.proven for each in cleared),
        total_gap([each.outcome.gap for each in cleared]),
        limits=tuple(_limits(order_book, cleared)),
    )


def _limits(order_book: OrderBook, cleared: Sequence[Cleared]) -> Iterator[LimitResult]:
    sums = {limit: figure for each in cleared for limit, figure in each.limit_sums.items()}
    for limit in order_book.limits:
        period, bounds = limit.constraint.period, (limit.at_least, limit.at_most)
        head = (limit.constraint.player_name, limit.constraint_class, period.number if period else None)
        yield LimitResult(*head, limit.key, sums[limit], *bounds, sums[limit] in bounds)


def _surpluses(
    order_book: OrderBook, accounts: dict[Player, Account], cleared: Sequence[Cleared]
) -> dict[tuple[Player, bool], Fraction]:
    """Return what each player gained on each side, measured against the prices that it submitted."""
    own: dict[tuple[Player, bool], list[tuple[Fraction, Fraction]]] = defaultdict(list)
    for bid, offers in order_book.offers.items():
        for offer in offers:
            if offer.traded is not ZERO:
                price = (
                    order_book.price(bid) or ZERO if offer.submitted.price is None else offer.submitted.price
                )
                own[bid.player, bid.sells].append((offer.traded, price))
    gains: dict[tuple[Player, bool], Fraction] = defaultdict(Fraction)
    for (player, sells), pairs in own.items():
        account, worth = accounts[player], products(pairs)
        gains[player, sells] = account.income - worth if sells else worth - account.cost
    for each in cleared:
        for bid, term in each.fixed_terms.items():
            gains[bid.player, bid.sells] -= term
    return gains


def _totals(
    periods: Sequence[PeriodResult],
    accounts: Sequence[Account],
    surpluses: dict[tuple[Player, bool], Fraction],
) -> Totals:
    prices = [period.price for period in periods if period.price is not None]
    income = total(account.income for account in accounts)
    buyers, sellers = (
        total(gain for (_, sells), gain in surpluses.items() if sells == side) for side in (False, True)
    )
    congestion = total(account.cost for account in accounts) - income
    return Totals(
        total(period.energy for period in periods),
        income,
        buyers + sellers + congestion,
        min(prices, default=None),
        max(prices, default=None),
        total(prices) / len(prices) if prices else None,
        buyers,
        sellers,
        congestion,
    )


def _periods(order_book: OrderBook) -> Iterator[PeriodResult]:
    labels = {period.number: period.label for period in order_book.session.periods}
    for period, offers in order_book.periods.items():
        sold: dict[str, list[Fraction]] = defaultdict(list)
        for offer in offers:
            if offer.traded is not ZERO and offer.bid.sells:
                sold[offer.bid.area].append(offer.traded)
        for area in order_book.session.areas:
            yield PeriodResult(
                period,
                area.name,
                order_book.prices[area.name, period],
                total(sold[area.name]),
                labels[period],
            )


def _players(
    order_book: OrderBook, accounts: dict[Player, Account], surpluses: dict[tuple[Player, bool], Fraction]
) -> Iterator[PlayerResult]:
    """Yield each player's row, with its bilateral contracts added to what it traded in the pool."""
    accounts = dict(accounts)
    for delivery in order_book.session.deliveries:
        value = delivery.energy * delivery.price
        accounts[delivery.buyer] = accounts[delivery.buyer].plus(Account(bought=delivery.energy, cost=value))
        accounts[delivery.seller] = accounts[delivery.seller].plus(
            Account(sold=delivery.energy, income=value)
        )
    for player, account in accounts.items():
        surplus = surpluses.get((player, False), ZERO) + surpluses.get((player, True), ZERO)
        yield PlayerResult(player.name, *account, surplus)


def _flows(order_book: OrderBook, cleared: Cleared) -> Iterator[FlowResult]:
    prices = cleared.outcome.standing_prices
    for link, flow in zip(cleared.book.links, cleared.outcome.flows, strict=True):
        rent = order_book.pricing.rent(
            flow, prices[link.source, link.period], prices[link.target, link.period]
        )
        yield FlowResult(
            link.source, link.target, link.period, flow, link.capacity, link.reverse_capacity, rent
        )


def _orders(order_book: OrderBook, reasons: Reasons) -> Iterator[OrderResult]:
    """Yield a row for each bid. A flexible order has only one: where it was placed, or else with no period."""
    placed = {
        bid.order
        for bid in order_book.offers
        if bid.order and bid.kind == FLEXIBLE and order_book.traded(bid)
    }
    listed = set()
    for bid in order_book.session.bids:
        if bid.order is None or bid.kind != FLEXIBLE:
            yield _order(order_book, reasons, bid, bid.period)
        elif bid.order in placed:
            if bid.offers and order_book.traded(bid):
                yield _order(order_book, reasons, bid, bid.period)
        elif bid.order not in listed:
            listed.add(bid.order)
            yield _order(order_book, reasons, bid, None)


def _order(order_book: OrderBook, reasons: Reasons, bid: Bid, period: int | None) -> OrderResult:
    head = (bid.player.name, bid.name, bid.kind, period, bid.area, bid.side)
    if not bid.offers:
        return OrderResult(*head, ZERO, ZERO, None, EMPTY, "it offers no energy, so it takes no part")
    rows = []
    for offer in order_book.offers[bid]:
        submitted = offer.submitted
        final = offer.price if submitted.price is not None or offer.price else None
        rows.append(
            OfferResult(
                submitted.number,
                submitted.energy,
                submitted.price,
                offer.energy,
                final,
                offer.traded,
                *reasons.of(offer),
                reasons.is_held_back(offer),
            )
        )
    price = None if period is None else order_book.price(bid)
    if len(rows) == 1:
        only = rows[0]
        return OrderResult(*head, only.energy, only.traded, price, only.status, only.reason, (only,))
    offered = total(row.energy for row in rows)
    return OrderResult(*head, offered, order_book.traded(bid), price, *summary(rows), tuple(rows))
