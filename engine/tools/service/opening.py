"""Turns the operator's files and options into the definition of each session."""

from __future__ import annotations

import json
from collections.abc import Iterator

from ...errors import UsageError
from ...faults import Report
from ...model import Session
from ...options import Files, Options
from ...pipeline import Job, prepare
from ...semantic.rdf import numbers
from ...semantic.rdf.names import EMO
from ...semantic.rdf.terms import text
from ..convert.calls import whole_market
from ..convert.stated_market import read_stated_market
from ..knowledge_files import knowledge_files
from .records import MARKET, SessionDefinition, title
from .redaction import MarketRedactor

CONFIGURATION = "config.json"
"""Among a session's knowledge, the file that lists the others."""

_READING = ("decimal", "dates", "encoding", "timezone")


def opened(files: Files, options: Options) -> tuple[list[SessionDefinition], Report, int]:
    """Return the sessions' definitions in running order, the report on the market, and its number of bidders."""
    job = prepare(files, options)
    for rule in job.knowledge.own_rules:
        rule.vet()
    stated_market = read_stated_market(job)
    redactor, sessions = (
        MarketRedactor(whole_market(stated_market, MARKET), stated_market.ontology),
        stated_market.sessions,
    )
    knowledge = dict(_knowledge(job))
    reading = {name: value for name in _READING if (value := getattr(options, name))}
    wait = _wait([text(value) for _, value in stated_market.graph.pairs(EMO.cfpTime)])
    found: dict[tuple[int, str | None], SessionDefinition] = {}
    for session in sessions:
        if session.number is None and len(sessions) > 1:
            raise UsageError(f"The session {session.node} has no number.", "Give each an emo:number.")
        market = redactor.written(redactor.of_session(session, sessions))
        number = 1 if session.number is None else session.number
        definition = SessionDefinition(number, session.date, market, knowledge, reading, wait)
        if found.setdefault((number, session.date), definition) is not definition:
            raise UsageError(f"{title(definition)} is there twice.", "Number the sessions of a day apart.")
    bidders = {name for session in sessions for name in bidders_in(session)}
    return list(found.values()), stated_market.report, len(bidders)


def bidders_in(session: Session) -> set[str]:
    return {bid.player.name for bid in session.bids} | {each.player.name for each in session.valuations}


def _wait(stated: list[str]) -> int | None:
    """Return the seconds of `emo:cfpTime`, or None for no limit, which a value of 0 also means."""
    seconds = numbers.parse(stated[0]) if stated else 0
    if len(stated) > 1 or seconds is None or seconds.denominator != 1 or not 0 <= seconds < 1 << 32:
        mend = "Give the market one whole number of seconds."
        raise UsageError(f"emo:cfpTime cannot be {' and '.join(stated)}.", mend)
    return int(seconds) or None


def _knowledge(job: Job) -> Iterator[tuple[str, bytes]]:
    files, entries = knowledge_files(job.knowledge.extensions, job.options.config)
    yield from ((name, file.read_bytes()) for name, file in files.items())
    if files:
        yield CONFIGURATION, json.dumps(entries, indent=1).encode()
