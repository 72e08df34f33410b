"""A session's results as each reader may see them."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import replace
from fractions import Fraction

from ... import api
from ...faults import Report
from ...outputs.result_json import dumps
from ...results import Firing, OrderResult, Refusal, Result, SessionResult
from .records import BYSTANDER, OPERATOR, reader

_PUBLIC_TOTALS = ("energy", "value", "min_price", "max_price", "mean_price")
_LEFT_OUT = (
    "Your proposal passed its own check, but the session could not be cleared with it. Ask the operator."
)
_NO_REPORT = Report((), None)


class NameRedactor:
    """Removes other players' names from text that an extension wrote.

    A name with no letter stays, because it may be a figure.
    """

    def __init__(self, names: Collection[str]) -> None:
        self._names = sorted((name for name in names if any(map(str.isalpha, name))), key=len, reverse=True)

    def hidden(self, text: str, own: str) -> str:
        """
        >>> NameRedactor(["House 1", "House 10"]).hidden("House 1 outbid House 10 and House 100", "House 10")
        'another player outbid House 10 and House 100'
        """
        found = "|".join(re.escape(name) for name in self._names if name in text)
        if not found:
            return text
        return re.sub(rf"(?<!\w)(?:{found})(?!\w)", lambda m: own if m[0] == own else "another player", text)


def views(result: Result, players: Collection[str]) -> dict[tuple[str, str], bytes]:
    """Return the results by reader and format. `players` are all who are registered."""
    found = {(OPERATOR, format): api.render(result, format) for format in ("json", "turtle")}
    for name, share in _shares(result, players):
        key = BYSTANDER if name is None else reader(name)
        found[key, "json"] = _json(share, name)
        messages = list(api.result_messages(share).values())
        found[key, "turtle"] = messages[-1] if messages else b""
    return found


def _shares(result: Result, players: Collection[str]) -> Iterator[tuple[str | None, Result]]:
    """Yield each player's part of the result, and under None the part for a player who did not take part."""
    (session,) = result.sessions
    rows = {each.player: each for each in session.players}
    refused = {each.player for each in result.refused if each.player}
    everyone = {*players, *rows}
    orders: dict[str | None, list[OrderResult]] = defaultdict(list)
    firings: dict[str | None, list[Firing]] = defaultdict(list)
    for order in session.orders:
        orders[order.player].append(order)
    for firing in session.firings:
        firings[firing.player].append(firing)
    # One area of several may be one player, whose name it has and whose sales it shows.
    is_divided = (
        session.totals.congestion_cost is not None or len({each.area for each in session.periods}) > 1
    )
    homes = everyone if is_divided else set()
    redactor = NameRedactor(everyone)
    for name in (None, *rows, *(refused - rows.keys())):
        stands_in = {name, *(order.area for order in orders[name])}
        own = replace(
            session,
            periods=tuple(
                each for each in session.periods if each.area in stands_in or each.area not in homes
            ),
            players=(rows[name],) if name in rows else (),
            orders=tuple(orders[name]),
            firings=tuple(firings[name]),
            flows=(),
            contracts=tuple(each for each in session.contracts if name in (each.buyer, each.seller)),
            notes=(),
        )
        refusals = (Refusal(name, None, _LEFT_OUT),) * (name in refused)
        yield name, Result((_redacted(own, redactor, name or ""),), refusals, _NO_REPORT)


def _redacted(session: SessionResult, redactor: NameRedactor, name: str) -> SessionResult:
    """Remove other players' names from rules' reasons, both in the firings and in the orders that they
    changed.
    """
    reasons = (firing.reason.removeprefix(f"{name}: ") for firing in session.firings)
    changes = {said: hidden for said in reasons if (hidden := redactor.hidden(said, name)) != said}

    def redacted(reason: str) -> str:
        for said in sorted(changes, key=len, reverse=True):
            reason = reason.replace(said, changes[said])
        return reason

    def order(row: OrderResult) -> OrderResult:
        offers = tuple(replace(each, reason=redacted(each.reason)) for each in row.offers)
        return replace(row, reason=redacted(row.reason), offers=offers)

    firings = tuple(replace(each, reason=redacted(each.reason)) for each in session.firings)
    return replace(session, firings=firings, orders=tuple(map(order, session.orders))) if changes else session


def _json(share: Result, name: str | None) -> bytes:
    content = json.loads(api.render(share, "json"), parse_float=Fraction)
    (session,) = content["sessions"]
    session["totals"] = {key: session["totals"][key] for key in _PUBLIC_TOTALS}
    del content["trusted"], session["gap"]
    for contract in session["contracts"]:
        contract.update({side: None for side in ("buyer", "seller") if contract[side] != name})
    return dumps(content)
