"""Splits a market of several sessions into a market for each."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ...semantic.rdf.names import EMO, EMR, OM, XSD
from ...semantic.rdf.numbers import number
from ...semantic.rdf.terms import Term, Triple, literal
from .redaction import MarketRedactor

_PLACES = (EMO.placedInPeriod, EMR.fromSession, OM.placedInSession, OM.conditionOf)
_ENDS = {EMO.hasStartPeriod: 0, EMO.hasEndPeriod: -1}
_Owners = dict[Term, set[Term]]
"""The sessions to which a node belongs. A node that is not listed belongs to all."""
_Spans = dict[Term, dict[Term, list[Term]]]
"""Each contract's periods, by session."""


def split(market: MarketRedactor, sessions: Sequence[Term]) -> Iterator[list[Triple]]:
    """Yield each session's triples, in the order of the file. `sessions` must be in running order.

    A contract is cut to the session's own periods. Each session says that posts arrive in the order of their files.
    """
    graph = market.graph
    periods = {
        session: sorted(
            graph.objects(session, EMO.hasPeriod), key=lambda p: number(graph.value(p, EMO.number) or p) or 0
        )
        for session in sessions
    }
    spans = _contract_spans(market, periods)
    owners = _owners(market, periods, spans)
    common: list[tuple[int, Triple]] = []
    own: dict[Term, list[tuple[int, Triple]]] = defaultdict(list)
    for place, (subject, predicate, value) in enumerate(market.triples):
        held = [owners[node] for node in (subject, value) if node in owners]
        if predicate in _ENDS and subject in spans:
            for session, span in spans[subject].items():
                own[session].append((place, (subject, predicate, span[_ENDS[predicate]])))
        elif predicate == OM.arrivalByFile:
            continue
        elif held:
            for session in held[0] & held[-1]:
                own[session].append((place, (subject, predicate, value)))
        else:
            common.append((place, (subject, predicate, value)))
    for session in sessions:
        flag = (session, OM.arrivalByFile, literal("true", XSD.boolean))
        yield [*(triple for _, triple in sorted(common + own[session])), flag]


def _owners(market: MarketRedactor, periods: dict[Term, list[Term]], spans: _Spans) -> _Owners:
    graph = market.graph
    owners: _Owners = {node: {session} for session, held in periods.items() for node in (session, *held)}
    for kind, session in graph.pairs(EMO.hasSession):
        owners.setdefault(kind, set()).add(session)
    for node in dict.fromkeys(node for predicate in _PLACES for node in graph.subjects(predicate)):
        places = [place for predicate in _PLACES for place in graph.objects(node, predicate)]
        if all(place in owners for place in places):
            owners[node] = {session for place in places for session in owners[place]}
    owners |= {contract: set(span) for contract, span in spans.items()}
    queue = list(owners)
    for node in queue:
        for part in market.parts(node):
            if part not in owners and all(holder in owners for holder in market.holders.get(part, ())):
                owners[part] = {each for holder in market.holders.get(part, ()) for each in owners[holder]}
                queue.append(part)
    return owners


def _contract_spans(market: MarketRedactor, periods: dict[Term, list[Term]]) -> _Spans:
    sequence = [(session, period) for session, held in periods.items() for period in held]
    place = {period: index for index, (_, period) in enumerate(sequence)}
    spans: _Spans = {}
    for contract, start in market.graph.pairs(EMO.hasStartPeriod):
        end = market.graph.value(contract, EMO.hasEndPeriod)
        if start in place and end in place:
            span = spans[contract] = {}
            for session, period in sequence[place[start] : place[end] + 1]:
                span.setdefault(session, []).append(period)
    return spans
