"""Results in the EMR vocabulary, either as one graph or as one message for each player."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import count
from pathlib import PurePath

from ..common import words
from ..results import OrderResult, PlayerResult, Refusal, Result, SessionResult
from ..semantic.rdf import numbers
from ..semantic.rdf.names import EMO, EMR, LMO, OM, PREFIXES, RDF, XSD
from ..semantic.rdf.terms import Term, Triple, internal_iri, iri, literal
from .rdf_syntax import serialize

_KINDS = {"block": (EMR.BlockResult, EMR.blockId), "flexible": (EMR.FlexibleResult, EMR.flexibleId)}
_HOURLY = (EMR.HourlyResult, EMR.hourlyId)
_UNSAFE = re.compile(r"[^\w-]+")
_DEVICES = re.compile(r"(?i)con|prn|aux|nul|com\d|lpt\d")
_LONGEST_NAME = 60


def results_rdf(result: Result, syntax: str) -> bytes:
    writer = _EmrWriter()
    for session in result.sessions:
        for player, orders in _by_player(session):
            writer.player(session, player, orders, session._details.addresses[player.player][0])
    for refusal in result.refused:
        writer.refusal(refusal, result.sessions)
    return serialize(writer.triples, syntax, PREFIXES)


def messages(result: Result, syntax: str, suffix: str) -> dict[str, bytes]:
    writers: dict[str, _EmrWriter] = defaultdict(_EmrWriter)
    for session in result.sessions:
        for player, orders in _by_player(session):
            writers[player.player].player(
                session, player, orders, session._details.addresses[player.player][1]
            )
    named = list(writers.items())
    for refusal in result.refused:
        name = refusal.player or PurePath(refusal.file or "unknown").stem
        named.append((f"{name}-refused" if name in writers else name, _EmrWriter()))
        named[-1][1].refusal(refusal, result.sessions)
    stems = _file_stems([name for name, _ in named])
    return {
        stem + suffix: serialize(writer.triples, syntax, PREFIXES)
        for stem, (_, writer) in zip(stems, named, strict=True)
    }


def _by_player(session: SessionResult) -> Iterator[tuple[PlayerResult, list[OrderResult]]]:
    orders: dict[str, list[OrderResult]] = defaultdict(list)
    for order in session.orders:
        orders[order.player].append(order)
    return ((player, orders[player.player]) for player in session.players)


def _file_stems(names: Sequence[str]) -> Iterator[str]:
    """Return a file name for each player. The names are distinct on any file system."""
    taken = set()
    for name in names:
        stem = _UNSAFE.sub("-", name).strip("-")[:_LONGEST_NAME] or "player"
        stem += "-player" * bool(_DEVICES.fullmatch(stem))
        free = next(each for n in count(1) if (each := stem + f"-{n}" * (n > 1)).casefold() not in taken)
        taken.add(free.casefold())
        yield free


class _EmrWriter:
    """Builds the EMR triples for players' results and for refusals."""

    def __init__(self) -> None:
        self.triples: list[Triple] = []
        self._labels = count(1)

    def player(
        self, session: SessionResult, player: PlayerResult, orders: Sequence[OrderResult], node: Term
    ) -> None:
        energy, money = session.settings["energyUnit"], session.settings["currency"]
        offering = [order for order in orders if order.offered]
        removed = bool(offering) and all(order.status == "withdrawn" for order in offering)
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
                self.triples.append((node, EMO.number, literal(str(session.number), XSD.unsignedInt)))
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
            (node, LMO.wasTraded, literal(str(bool(order.traded)).lower(), XSD.boolean)),
            (node, OM.reason, literal(order.reason)),
        ]
        if order.period is not None:
            self.triples.append((node, EMR.periodNumber, literal(str(order.period), XSD.unsignedInt)))
        self._amount(node, EMO.hasPower, EMR.TradedPower, order.traded * factor, unit)
        if order.price is not None:
            self._amount(node, EMO.hasPrice, EMR.MarketPrice, order.price, session.settings["currency"])
        self._removal(node, order.reason if order.status == "withdrawn" or "rejected" in order.status else "")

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
