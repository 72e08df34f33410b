"""The data for supply and demand curves, before and after the constraints were applied.

A curve holds the offers that trade by their own price. Energy traded by blocks and flexible orders is called
`bound`. It is drawn as trading at any price, as on an exchange's published curves, so that the curves meet at
the clearing point.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ...records.model import BLOCK, COMPLEX, FLEXIBLE, ignores_buy_prices
from ...records.results import FirstClearing, SessionResult

_ZERO = Fraction(0)
_WHOLE = (BLOCK, FLEXIBLE)
_Prices = Mapping[tuple[str, int], Fraction | None]


class CurveStep(NamedTuple):
    """One offer on a curve. `order` is the index of its order, and `price` is None if it buys at any price."""

    order: int
    energy: Fraction
    price: Fraction | None
    traded: Fraction


@dataclass(slots=True)
class ClearingPoint:
    """How an area cleared in a period. The `bound_` energies are parts of `sold` and `bought`."""

    period: int
    area: str
    price: Fraction | None
    sold: Fraction = _ZERO
    bought: Fraction = _ZERO
    bound_sold: Fraction = _ZERO
    bound_bought: Fraction = _ZERO

    def bind(self, side: str, energy: Fraction) -> None:
        if side == "sell":
            self.bound_sold += energy
        else:
            self.bound_bought += energy


class Curves(NamedTuple):
    """The clearing points and the steps of all curves in one clearing of a session."""

    points: list[ClearingPoint]
    steps: list[CurveStep]


class _Trade(NamedTuple):
    """The key that identifies one offer of an order in one period."""

    player: str
    order: str
    kind: str
    period: int
    area: str
    side: str
    number: int


def after(session: SessionResult) -> Curves:
    trades = [
        (_Trade(each.player, each.order, each.type, each.period, each.area, each.side, offer.number), traded)
        for each in session.orders
        for offer in each.offers
        if each.period is not None and (traded := offer.traded)
    ]
    steps = (
        CurveStep(index, offer.final_energy, offer.final_price, offer.traded)
        for index, order in enumerate(session.orders)
        for offer in order.offers
    )
    return _stage(session, {(each.area, each.period): each.price for each in session.periods}, trades, steps)


def before(session: SessionResult, opening: FirstClearing) -> Curves:
    trades = [
        (_Trade(bid.player.name, bid.name, bid.kind, bid.period, bid.area, bid.side, number), traded)
        for bid, number, traded in opening.trades
    ]
    return _stage(session, opening.prices, trades, _submitted(session, dict(trades)))


def _submitted(session: SessionResult, trades: Mapping[_Trade, Fraction]) -> Iterator[CurveStep]:
    for index, each in enumerate(session.orders):
        if each.period is not None:
            for offer in each.offers:
                key = _Trade(
                    each.player, each.order, each.type, each.period, each.area, each.side, offer.number
                )
                yield CurveStep(index, offer.energy, offer.price, trades.get(key, _ZERO))


def _stage(
    session: SessionResult, prices: _Prices, trades: list[tuple[_Trade, Fraction]], steps: Iterable[CurveStep]
) -> Curves:
    points = {
        (each.area, each.period): ClearingPoint(each.period, each.area, prices[each.area, each.period])
        for each in session.periods
    }
    for trade, energy in trades:
        point = points[trade.area, trade.period]
        if trade.side == "sell":
            point.sold += energy
        else:
            point.bought += energy
        if trade.kind in _WHOLE:
            point.bind(trade.side, energy)
    accepted = {(trade.player, trade.order) for trade, _ in trades if trade.kind == COMPLEX}
    priceless = ignores_buy_prices(session.settings)
    kept = []
    for step in steps:
        order = session.orders[step.order]
        if order.period is None or order.type in _WHOLE:
            continue
        if order.type == COMPLEX:
            if (order.player, order.order) not in accepted:
                continue
            step = _unforced(step, order.side, points[order.area, order.period])
        if step.energy:
            kept.append(step._replace(price=None) if priceless and order.side == "buy" else step)
    return Curves(list(points.values()), kept)


def _unforced(step: CurveStep, side: str, point: ClearingPoint) -> CurveStep:
    """Bind what a minimum volume made a step trade against its own price, and leave the rest of it."""
    if not step.traded or step.price is None or point.price is None:
        return step
    if step.price <= point.price if side == "sell" else step.price >= point.price:
        return step
    point.bind(side, step.traded)
    return step._replace(energy=step.energy - step.traded, traded=_ZERO)
