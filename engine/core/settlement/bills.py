"""Add charges to a session's results, and work out what the market saved each player."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction

from ...common.arithmetic import ROUNDING, ZERO, total
from ...records.model import Player, Reading, Session, one_way
from ...records.results import Bill, Charge, CommunityBill, Energies, SessionResult
from ..clearing.order_book import OrderBook


def with_charges(result: SessionResult, charges: Sequence[Charge]) -> SessionResult:
    """Return the result with these charges, and with each player's sum of them."""
    net = net_charges(charges)
    players = tuple(replace(each, charges=net[each.player]) for each in result.players)
    return replace(result, players=players, charges=tuple(charges))


def pool_trades(book: OrderBook) -> dict[tuple[Player, int, bool], Fraction]:
    """Return what each player traded in the pool, by period and by whether it sold."""
    trades: dict[tuple[Player, int, bool], Fraction] = {}
    for bid in book.offers:
        if (traded := book.traded(bid)) is not ZERO and traded:
            key = bid.player, bid.period, bid.sells
            trades[key] = trades[key] + traded if key in trades else traded
    return trades


def metered_energies(
    session: Session, trades: Mapping[tuple[Player, int, bool], Fraction]
) -> dict[str, Energies]:
    """Return the sums of each player's readings, by name."""
    metered = defaultdict[str, list[tuple[Fraction, ...]]](list)
    for reading in session.readings:
        player, period = reading.player, reading.period
        bought, sold = trades.get((player, period, False), ZERO), trades.get((player, period, True), ZERO)
        metered[player.name].append(_energies(reading, bought, sold, player in session.bidders))
    return {name: Energies(*map(total, zip(*own, strict=True))) for name, own in metered.items()}


def with_bills(
    result: SessionResult, energies: Mapping[str, Energies], charges_without: Sequence[Charge]
) -> SessionResult:
    """Return the result with its bills. `charges_without` are those that the rules state when nothing trades."""
    without = net_charges(charges_without)
    for contract in result.contracts:
        without[contract.buyer] += contract.energy * contract.price
        without[contract.seller] -= contract.energy * contract.price
    bills = []
    for each in result.players:
        name, paid = each.player, each.cost - each.income + each.charges
        if abs(paid - without[name]) < ROUNDING:
            paid = without[name]
        bills.append(Bill.of(name, without[name], paid, energies.get(name, Energies())))
    return replace(result, bills=tuple(bills), community=CommunityBill.rows(bills, result.players))


def _energies(reading: Reading, bought: Fraction, sold: Fraction, has_own_bids: bool) -> tuple[Fraction, ...]:
    """Return a reading's `Energies`, with what the retailer supplies and takes once the pool has cleared."""
    shortfall, excess = reading.imported, reading.exported
    if bought is not ZERO or sold is not ZERO or has_own_bids:
        shortfall, excess = shortfall - bought, excess - sold
        if has_own_bids or shortfall < 0 or excess < 0:
            shortfall, excess = one_way(shortfall, excess)
    load = reading.load if reading.device_load is ZERO else reading.load + reading.device_load
    return load, shortfall, reading.imported, reading.exported, excess


def net_charges(charges: Iterable[Charge]) -> dict[str, Fraction]:
    """Return what each name pays in these charges, less what it receives."""
    net: dict[str, Fraction] = defaultdict(Fraction)
    for charge in charges:
        net[charge.payer] += charge.amount
        net[charge.payee] -= charge.amount
    return net
