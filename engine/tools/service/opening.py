"""Turns the operator's files and options into the definition of each session."""

from __future__ import annotations

import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any, NamedTuple

from ...common.errors import ReadError, UsageError
from ...core.running.pipeline import Job
from ...core.running.preparation import prepare
from ...inputs.assembly.merged_graph import SUBMISSIONS
from ...inputs.assembly.messages import is_message, stated_classes
from ...inputs.documents import Document, RdfDocument, Table
from ...inputs.sources import read_bytes
from ...records.faults import Report
from ...records.model import Session
from ...records.options import Files, Options
from ...semantic.rdf import numbers
from ...semantic.rdf.names import CFP, EMO, EMR, OM, XSD
from ...semantic.rdf.terms import Term, Triple, literal, text
from ..convert.calls import whole_market
from ..convert.stated_market import job_for_documents, read_stated_market
from ..knowledge_files import knowledge_files
from .records import MARKET, SessionDefinition, title
from .redaction import MarketRedactor

CONFIGURATION = "config.json"
"""Among a session's knowledge, the file that lists the others."""

_READING = ("decimal", "dates", "encoding", "timezone")
_OF_PROPOSALS = {*SUBMISSIONS, EMO.hasOffer}
_GATE_YEARS = range(1971, 2200)


class Opened(NamedTuple):
    """The sessions' definitions in running order, the report on the market, and the number of its bidders."""

    sessions: list[SessionDefinition]
    report: Report
    bidders: int


def opened(files: Files, options: Options) -> Opened:
    """Open one market, or several calls. Beside several calls, every other file goes with each of them."""
    job = prepare(files, options)
    calls = [each for each in job.inputs.documents if isinstance(each, RdfDocument) and _is_call(each)]
    if len(calls) < 2:
        return _joined([_opened(job)])
    shared = [_shared(each) for each in job.inputs.documents if each not in calls]
    return _joined([_opened(_job_of(job, [call, *shared])) for call in calls])


def opened_call(content: bytes, options: Options) -> Opened:
    """Open a call that the operator sent to a running server, under the options that the server was given."""
    documents = read_bytes(content, "call")
    if not (documents and isinstance(documents[0], RdfDocument) and _is_call(documents[0])):
        raise UsageError("This is not a call for proposals.", "Send what `ontomarket cfp` writes.")
    return _joined([_opened(_job_of(prepare((), options, needs_input=False), documents))])


def bidders_in(session: Session) -> set[str]:
    return {bid.player.name for bid in session.bids} | {each.player.name for each in session.valuations}


def _is_call(document: RdfDocument) -> bool:
    """Whether a file says that it is a call, or describes sessions and holds no proposal."""
    if not {CFP.CallForProposal, CFP.CallforProposal}.isdisjoint(stated_classes(document)):
        return True
    predicates = {predicate for _, predicate, _ in document.triples}
    return EMO.hasSession in predicates and not is_message(document) and not predicates & _OF_PROPOSALS


def _shared(document: Document | ReadError) -> Document:
    if isinstance(document, ReadError):
        raise document
    if not isinstance(document, Table) or document.kind in ("bids", "valuations", "profiles"):
        problem = "Several calls are given, and this does not say to which of them it belongs."
        raise UsageError(problem, "Join it to its call with `ontomarket convert` first.", document.name)
    return document


def _job_of(job: Job, documents: Sequence[Document]) -> Job:
    """Return a job on other documents, with the same extensions and the same choice of settings."""
    own, chosen = job_for_documents(job, documents), job.setting_catalog
    catalog = own.setting_catalog
    catalog.overrides, catalog.chosen_market = chosen.overrides, chosen.chosen_market
    catalog.default_market = chosen.default_market
    return replace(own, options=job.options, reading=job.reading)


def _opened(job: Job) -> Opened:
    for rule in job.knowledge.own_rules:
        rule.vet()
    stated_market = read_stated_market(job)
    graph, sessions = stated_market.graph, stated_market.sessions
    market = MarketRedactor(whole_market(stated_market, MARKET), stated_market.ontology)
    knowledge, reading = dict(stored_knowledge(job)), reading_options(job)
    wait = _wait([text(value) for _, value in graph.pairs(EMO.cfpTime)])
    found: dict[tuple[int, str | None], SessionDefinition] = {}
    sessions_on = Counter(session.date for session in sessions)
    for session, triples in zip(sessions, split(market, [each.node for each in sessions]), strict=True):
        if session.number is None and sessions_on[session.date] > 1:
            raise UsageError(f"The session {session.node} has no number.", "Give each an emo:number.")
        number = 1 if session.number is None else session.number
        gate = _gate(graph.value(session.node, OM.gateClosure))
        definition = SessionDefinition(
            number, session.date, market.written(triples), knowledge, reading, None if gate else wait, gate
        )
        if found.setdefault((number, session.date), definition) is not definition:
            raise _twice(definition)
    bidders = {name for session in sessions for name in bidders_in(session)}
    return Opened(list(found.values()), stated_market.report, len(bidders))


def _joined(calls: Sequence[Opened]) -> Opened:
    """Put several calls' sessions in running order. A call that is given twice counts once."""
    found: dict[tuple[str, int], SessionDefinition] = {}
    for definition in (each for call in calls for each in call.sessions):
        if found.setdefault((definition.date or "", definition.number), definition) != definition:
            raise _twice(definition)
    faults = tuple(dict.fromkeys(fault for call in calls for fault in call.report.faults))
    report = replace(calls[0].report, faults=faults)
    return Opened([found[key] for key in sorted(found)], report, sum(call.bidders for call in calls))


def _twice(definition: SessionDefinition) -> UsageError:
    return UsageError(f"{title(definition)} is there twice.", "Number the sessions of a day apart.")


def reading_options(job: Job) -> dict[str, Any]:
    """Return the options that bear on reading a post. `day` does not, since a post is never an archive."""
    found = {name: getattr(job.reading, name) for name in _READING} | {"columns": dict(job.reading.columns)}
    return {name: value for name, value in found.items() if value}


def _gate(stated: Term | None) -> int | None:
    """Return the time of `om:gateClosure` in nanoseconds since 1970. A shape has checked its form."""
    if stated is None:
        return None
    try:
        moment = datetime.fromisoformat(text(stated))
    except ValueError:
        moment = None
    if moment is None or moment.year not in _GATE_YEARS:
        mend = f"Give an hour from 00 to 23, in a year from {_GATE_YEARS[0]} to {_GATE_YEARS[-1]}."
        raise UsageError(f"om:gateClosure cannot be {text(stated)}.", mend)
    return (moment - datetime.fromtimestamp(0, UTC)) // timedelta(microseconds=1) * 1000


def _wait(stated: list[str]) -> int | None:
    """Return the seconds of `emo:cfpTime`, or None for no limit, which a value of 0 also means."""
    seconds = numbers.parse(stated[0]) if stated else 0
    if len(stated) > 1 or seconds is None or seconds.denominator != 1 or not 0 <= seconds < 1 << 32:
        mend = "Give the market one whole number of seconds."
        raise UsageError(f"emo:cfpTime cannot be {' and '.join(stated)}.", mend)
    return int(seconds) or None


def stored_knowledge(job: Job) -> Iterator[tuple[str, bytes]]:
    files, entries = knowledge_files(job.knowledge.extensions, job.options.config)
    yield from ((name, file.read_bytes()) for name, file in files.items())
    if files:
        yield CONFIGURATION, json.dumps(entries, indent=1).encode()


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
        session: sorted(graph.objects(session, EMO.hasPeriod), key=lambda p: graph.number(p, EMO.number) or 0)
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
