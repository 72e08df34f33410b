"""From the operator's files and options to the terms of each session."""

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
from ..convert.stated_market import transcribe
from ..knowledge_files import knowledge_files
from .records import MARKET, Terms, title
from .redaction import Extracts

CONFIGURATION = "config.json"
"""Among a session's knowledge, the file that lists the others."""

_READING = ("decimal", "dates", "encoding", "timezone")


def opened(files: Files, options: Options) -> tuple[list[Terms], Report, int]:
    """The terms in running order, the report on the market, and how many players have bids in it."""
    job = prepare(files, options)
    for rule in job.knowledge.own_rules:
        rule.vet()
    transcript = transcribe(job)
    extracts, sessions = Extracts(whole_market(transcript, MARKET), transcript.ontology), transcript.sessions
    knowledge = dict(_knowledge(job))
    reading = {name: value for name in _READING if (value := getattr(options, name))}
    wait = _wait([text(value) for _, value in transcript.graph.pairs(EMO.cfpTime)])
    found: dict[tuple[int, str | None], Terms] = {}
    for session in sessions:
        if session.number is None and len(sessions) > 1:
            raise UsageError(f"The session {session.node} has no number.", "Give each an emo:number.")
        market = extracts.written(extracts.of_session(session, sessions))
        number = 1 if session.number is None else session.number
        terms = Terms(number, session.date, market, knowledge, reading, wait)
        if found.setdefault((number, session.date), terms) is not terms:
            raise UsageError(f"{title(terms)} is there twice.", "Number the sessions of a day apart.")
    bidders = {name for session in sessions for name in bidders_in(session)}
    return list(found.values()), transcript.report, len(bidders)


def bidders_in(session: Session) -> set[str]:
    return {bid.player.name for bid in session.bids} | {each.player.name for each in session.valuations}


def _wait(stated: list[str]) -> int | None:
    """None for no limit, which 0 also stands for."""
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
