"""Results in the EMR vocabulary, either as one graph or as one message for each player."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import count
from pathlib import PurePath

from ..common import words
from ..common.files import file_stems
from ..records.results import OrderResult, PlayerResult, Refusal, Result, SessionResult
from ..records.statuses import PARADOX, REJECTED, WITHDRAWN
from ..semantic.rdf import numbers
from ..semantic.rdf.names import EMO, EMR, LMO, OM, PREFIXES, RDF, RDFS, XSD
from ..semantic.rdf.terms import Term, Triple, internal_iri, iri, literal
from .rdf_syntax import serialize
from .shares import NameRedactor, Shares, by_player, refusal_share

_KINDS = {"block": (EMR.BlockResult, EMR.blockId), "flexible": (EMR.FlexibleResult, EMR.flexibleId)}
_HOURLY = (EMR.HourlyResult, EMR.hourlyId)
_OF_LIMIT = {
    "constraint": RDFS.label,
    "period": EMR.periodNumber,
    "key": OM.key,
    "figure": OM.figure,
    "at_least": OM.atLeast,
    "at_most": OM.atMost,
    "binding": OM.binding,
    "met": OM.met,
}
_OF_CHARGE = {
    "payer": OM.payer,
    "payee": OM.payee,
    "label": RDFS.label,
    "period": EMR.periodNumber,
    "amount": OM.amount,
}
_OF_BILL = {
    "without_market": OM.withoutMarket,
    "with_market": OM.withMarket,
    "saving": OM.saving,
    "self_sufficiency": OM.selfSufficiency,
}


def results_rdf(result: Result, syntax: str) -> bytes:
    writer = _EmrWriter()
    for session in result.sessions:
        for player, own in _by_player(session):
            writer.player(own, player, session._details.addresses[player.player][0])
    for refusal in result.refused:
        writer.refusal(refusal, result.sessions)
    return serialize(writer.triples, syntax, PREFIXES)


def messages(result: Result, syntax: str, suffix: str) -> dict[str, bytes]:
    """Return each player's share, and each refusal, as a message by its file's name."""
    writers: dict[str, _EmrWriter] = defaultdict(_EmrWriter)
    for session in result.sessions:
        shares = Shares(session)
        for name in (each.player for each in session.players):
            writers[name].share(shares.of(name))
    named = list(writers.items())
    names = NameRedactor({*writers, *(each.player for each in result.refused if each.player)})
    for refusal in result.refused:
        name = refusal.player or PurePath(refusal.file or "unknown").stem
        named.append((f"{name}-refused" if name in writers else name, _EmrWriter()))
        named[-1][1].refusal(refusal_share(refusal, names), result.sessions)
    stems = file_stems([name for name, _ in named])
    return {
        stem + suffix: serialize(writer.triples, syntax, PREFIXES)
        for stem, (_, writer) in zip(stems, named, strict=True)
    }


def share_triples(share: Result) -> list[Triple]:
    """Return the message for a result that is already one player's share: its refusal, or else its results."""
    writer = _EmrWriter()
    for refusal in share.refused:
        writer.refusal(refusal, share.sessions)
    for session in () if share.refused else share.sessions:
        writer.share(session)
    return writer.triples


def _by_player(session: SessionResult) -> Iterator[tuple[PlayerResult, SessionResult]]:
    """Yield each player with the session, cut to that player's orders, limits, charges and bill."""
    orders, limits = by_player(session.orders, "player"), by_player(session.limits, "player")
    charges, bills = by_player(session.charges, "payer", "payee"), by_player(session.bills, "player")
    for player in session.players:
        name = player.player
        own = replace(session, orders=tuple(orders[name]), limits=tuple(limits[name]))
        yield player, replace(own, charges=tuple(charges[name]), bills=tuple(bills[name]))


def _literal(value: str | bool | int | Fraction) -> Term:
    if isinstance(value, bool):
        return literal(str(value).lower(), XSD.boolean)
    if isinstance(value, Fraction):
        return literal(numbers.digits(value), XSD.double)
    return literal(str(value), XSD.unsignedInt) if isinstance(value, int) else literal(words.printable(value))


class _EmrWriter:
    """Builds the EMR triples for players' results and for refusals."""

    def __init__(self) -> None:
        self.triples: list[Triple] = []
        self._labels = count(1)

    def share(self, share: SessionResult) -> None:
        for player in share.players:
            _, address = share._details.addresses.get(player.player) or ("", self._blank())
            self.player(share, player, address)

    def player(self, session: SessionResult, player: PlayerResult, node: Term) -> None:
        """Write a player's result, from a session that holds only that player's rows."""
        orders = session.orders
        energy, money = session.settings["energyUnit"], session.settings["currency"]
        offering = [order for order in orders if order.offered]
        removed = bool(offering) and all(order.status == WITHDRAWN for order in offering)
        reasons = (
            dict.fromkeys(offer.reason for order in offering for offer in order.offers) if removed else ()
        )
        head = self._head(
            internal_iri("result", session.session, player.player), session, node, player.player
        )
        self._removal(head, "; ".join(reasons))
        for predicate, kind, figure, unit in (
            (LMO.totalBoughtEnergy, EMR.TradedPower, player.bought, energy),
            (LMO.totalSoldEnergy, EMR.TradedPower, player.sold, energy),
            (LMO.totalTransactedEnergy, EMR.TradedPower, player.bought + player.sold, energy),
            (LMO.totalCost, EMO.Price, player.cost, money),
            (LMO.totalIncome, EMO.Price, player.income, money),
        ):
            self._amount(head, predicate, kind, figure, unit)
        numbered = {
            name: index for index, name in enumerate(dict.fromkeys(order.order for order in orders), 1)
        }
        for order in orders:
            self._order(head, session, order, numbered[order.order])
        for limit in session.limits:
            self._row(head, OM.hasLimitResult, OM.LimitResult, limit, _OF_LIMIT)
        for charge in session.charges:
            self._row(head, OM.hasCharge, OM.Charge, charge, _OF_CHARGE)
        for bill in session.bills:
            self._row(head, OM.hasBill, OM.Bill, bill, _OF_BILL)

    def refusal(self, refusal: Refusal, sessions: Sequence[SessionResult]) -> None:
        name = refusal.player or refusal.file or "unknown"
        head = self._head(self._blank(), sessions[0] if len(sessions) == 1 else None, self._blank(), name)
        self._removal(head, f"refused: {refusal.message}")

    def _head(self, head: Term, session: SessionResult | None, player: Term, name: str) -> Term:
        self.triples += [(head, RDF.type, EMR.PlayerResult), (head, EMR.fromPlayer, player)]
        self.triples += [(player, RDF.type, EMO.Player), (player, EMO.name, literal(name))]
        if session is not None:
            node = iri(session.session)
            self.triples += [(head, EMR.fromSession, node), (node, RDF.type, EMO.Session)]
            if session.number is not None:
                self.triples.append((node, EMO.number, _literal(session.number)))
            if session.date is not None:
                self.triples.append((node, EMO.date, literal(session.date, XSD.date)))
        return head

    def _order(self, head: Term, session: SessionResult, order: OrderResult, number: int) -> None:
        node, (kind, identifier) = self._blank(), _KINDS.get(order.type, _HOURLY)
        unit, factor = session._details.message_units.get(order.period or 0) or (
            session.settings["energyUnit"],
            Fraction(1),
        )
        self.triples += [
            (head, EMR.gotResult, node),
            (node, RDF.type, kind),
            (node, identifier, literal(str(number), XSD.unsignedLong)),
            (node, EMO.name, literal(order.order)),
            (node, EMO.transactionType, literal(order.side)),
            (node, LMO.wasTraded, _literal(bool(order.traded))),
            (node, OM.reason, literal(order.reason)),
        ]
        if order.period is not None:
            self.triples.append((node, EMR.periodNumber, _literal(order.period)))
        self._amount(node, EMO.hasPower, EMR.TradedPower, order.traded * factor, unit)
        if order.price is not None:
            self._amount(node, EMO.hasPrice, EMR.MarketPrice, order.price, session.settings["currency"])
        self._removal(node, order.reason if order.status in (WITHDRAWN, REJECTED, PARADOX) else "")

    def _row(self, head: Term, link: Term, kind: Term, row: object, properties: Mapping[str, Term]) -> None:
        """Write a record as one node, with a property for each of its fields that is not empty."""
        node = self._blank()
        self.triples += [(head, link, node), (node, RDF.type, kind)]
        for name, predicate in properties.items():
            if (value := getattr(row, name)) is not None:
                self.triples.append((node, predicate, _literal(value)))

    def _removal(self, node: Term, justification: str) -> None:
        said = "\n".join(map(words.printable, justification.split("\n"))) or "not removed"
        self.triples.append((node, EMR.removed, literal("yes" if justification else "no")))
        self.triples.append((node, EMR.removalJustification, literal(said)))

    def _amount(self, holder: Term, predicate: Term, kind: Term, figure: Fraction, unit: str) -> None:
        node, value = self._blank(), literal(numbers.digits(figure), XSD.double)
        self.triples += [(holder, predicate, node), (node, RDF.type, kind), (node, EMO.value, value)]
        self.triples.append((node, EMO.unit, literal(unit)))

    def _blank(self) -> Term:
        return f"_:n{next(self._labels)}"
