"""Turns the session of a call into days of sessions like it, by the wall clock of a time zone, each with its gate."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo

from ...common.errors import UsageError
from ...inputs.read_options import ReadOptions
from ...semantic.rdf.names import EMO, LMO, OM, RDF, XSD
from ...semantic.rdf.terms import Term, Triple, internal_iri, literal, text
from .conversion import Call
from .stated_market import StatedMarket

_SESSION_MINUTES, _PERIOD_MINUTES, _GATE = 60, 15, "15"
_MOST_PERIODS = 40_000
_YEARS = range(1971, 2199)
_NOT_COPIED = (EMO.number, EMO.date, EMO.hasPeriod, EMO.numberOfPeriods, OM.gateClosure)
_MINUTE, _DAY = timedelta(minutes=1), timedelta(days=1)
_DAY_MINUTES = 1440
_CLOCK = re.compile(r"([01]?[0-9]|2[0-3]):([0-5][0-9])")

GateRule = Callable[[datetime], datetime]
"""Gives the gate of a session from its start. Both are in UTC."""


def timed_sessions(stated_market: StatedMarket, session: Term, call: Call) -> list[Term]:
    """Return the sessions to call: this one, or those of the days that `call` asks for."""
    graph, structure = stated_market.graph, stated_market.structure
    zone = ReadOptions(timezone=stated_market.job.options.timezone).zone()
    if call.days is None and call.session_minutes is None:
        if call.gate is not None:
            graph.replace(session, OM.gateClosure, _moment(single_gate(str(call.gate).strip(), zone)))
        return [session]
    _require_fit(stated_market, session, call)
    common = [pair for pair in graph.about(session) if pair[0] not in _NOT_COPIED]
    nodes = []
    for timed in _timetable(stated_market, session, call, zone):
        nodes.append(node := internal_iri("session", timed.number, timed.day))
        graph.discard(node, EMO.hasPeriod)
        graph.add(structure.type_of(session), EMO.hasSession, node)
        graph.update((node, *pair) for pair in common)
        structure.stated.update((node, *pair) for pair in common if (session, *pair) in structure.stated)
        for subject, predicate, value in _triples(node, timed, zone):
            graph.replace(subject, predicate, value)
        graph.update((node, EMO.hasPeriod, _period(timed, each)) for each in timed.periods)
    return nodes


def _require_fit(stated_market: StatedMarket, session: Term, call: Call) -> None:
    for option, value in (("--number", call.number), ("--periods", call.periods)):
        if value is not None:
            problem = f"{option} is for one session, and a day's sessions and periods are numbered from 1."
            raise UsageError(problem, "Give their lengths, with --session-minutes and --set periodMinutes=N.")
    for option, count in (("--days", call.days), ("--session-minutes", call.session_minutes)):
        if count is not None and count < 1:
            raise UsageError(f"{option} cannot be {count}.", "Give a whole number from 1.")
    graph = stated_market.graph
    if any(graph.objects(link, EMO.placedInPeriod) for link in graph.subjects(RDF.type, OM.Link)):
        problem = "A link holds in one period only, and the days have periods of their own."
        raise UsageError(problem, "Give the links with no period here, and the others to `serve`.")


def _timetable(stated_market: StatedMarket, session: Term, call: Call, zone: tzinfo) -> list[TimedSession]:
    graph, days = stated_market.graph, call.days or 1
    stated_day = graph.value(session, EMO.date)
    if stated_day is None:
        raise UsageError("A day of sessions needs its date.", "Give the first day with --date.")
    minutes = graph.number(stated_market.structure.type_of(session), OM.periodMinutes)
    period_minutes = int(minutes or _PERIOD_MINUTES)
    if days * _DAY_MINUTES // period_minutes > _MOST_PERIODS:
        problem = f"{days} days have more than the {_MOST_PERIODS:,} periods that a call may have."
        raise UsageError(problem, "Ask for fewer, and add the next call to the running server in time.")
    first = date.fromisoformat(text(stated_day)[:10])
    if first.year not in _YEARS:
        raise UsageError(
            f"The days cannot start on {first}.", f"Give a year from {_YEARS[0]} to {_YEARS[-1]}."
        )
    gate = gate_rule(_GATE if call.gate is None else str(call.gate).strip(), zone)
    session_minutes = call.session_minutes or _SESSION_MINUTES
    return [
        timed
        for offset in range(days)
        for timed in sessions_of(first + timedelta(offset), zone, session_minutes, period_minutes, gate)
    ]


def _triples(node: Term, timed: TimedSession, zone: tzinfo) -> Iterator[Triple]:
    """Yield what is said once of a session and of each of its periods."""
    yield node, EMO.number, literal(str(timed.number), XSD.unsignedInt)
    yield node, EMO.date, literal(timed.day.isoformat(), XSD.date)
    yield node, OM.gateClosure, _moment(timed.gate.astimezone(zone))
    yield node, EMO.numberOfPeriods, literal(str(len(timed.periods)), XSD.unsignedInt)
    for numbered, (start, end) in timed.periods.items():
        period = _period(timed, numbered)
        yield period, RDF.type, EMO.Period
        yield period, EMO.number, literal(str(numbered), XSD.unsignedInt)
        yield period, OM.periodLabel, literal(start.astimezone(zone).isoformat(timespec="minutes"))
        for predicate, moment in ((LMO.startInstant, start), (LMO.endInstant, end)):
            yield period, predicate, literal(str(int(moment.timestamp()) * 1000), XSD.unsignedLong)


def _period(timed: TimedSession, numbered: int) -> Term:
    return internal_iri("period", timed.day, numbered)


def _moment(moment: datetime) -> Term:
    return literal(moment.isoformat(), XSD.dateTime)


@dataclass(frozen=True)
class TimedSession:
    """One session of a day. `periods` holds each period's start and end by its number, and all times are in UTC."""

    day: date
    number: int
    gate: datetime
    periods: dict[int, tuple[datetime, datetime]]


def sessions_of(
    day: date, zone: tzinfo, session_minutes: int, period_minutes: int, gate: GateRule
) -> Iterator[TimedSession]:
    """Yield a day's sessions. Sessions and periods are both numbered from 1 through the day.

    All periods are equally long, so a day of 23 or 25 hours has fewer or more. Sessions start at the same
    times on the clock every day, so one of over an hour is shorter or longer where the clocks change.
    """
    if _DAY_MINUTES % session_minutes or session_minutes % period_minutes:
        problem = f"A day cannot have sessions of {session_minutes} minutes with periods of {period_minutes}."
        mend = "Give a --session-minutes that divides 1440 and is a multiple of the setting periodMinutes."
        raise UsageError(problem, mend)
    midnight, end = (_instant(each, time(), zone) for each in (day, day + _DAY))
    length = period_minutes * _MINUTE
    count, rest = divmod(end - midnight, length)
    if rest:
        problem = (
            f"Periods of {period_minutes} minutes do not fit into {day}, on which {zone} changes its clocks."
        )
        raise UsageError(problem, "Give shorter ones, with --set periodMinutes=N.")
    sessions: list[TimedSession] = []
    last_slot = None
    for index in range(count):
        start = midnight + index * length
        clock = start.astimezone(zone)
        slot, into = divmod(clock.hour * 60 + clock.minute, session_minutes)
        if slot != last_slot or (not into and session_minutes <= 60):
            sessions.append(TimedSession(day, len(sessions) + 1, gate(start), {}))
        sessions[-1].periods[index + 1], last_slot = (start, start + length), slot
    yield from sessions


def gate_rule(written: str, zone: tzinfo) -> GateRule:
    """Read a gate that is minutes before the session's start, or the last time before it that the clock shows."""
    if re.fullmatch(r"[0-9]{1,5}", written):
        return lambda start: start - int(written) * _MINUTE
    found = _CLOCK.fullmatch(written)
    if found is None:
        mend = "Give the minutes before each session's start, such as 15, or a time of day, such as 12:00."
        raise UsageError(f'--gate cannot be "{written}" for a day of sessions.', mend)
    clock = time(int(found[1]), int(found[2]))

    def last_before(start: datetime) -> datetime:
        day = start.astimezone(zone).date()
        gates = (_instant(day - back * _DAY, clock, zone) for back in range(3))
        return next(each for each in gates if each <= start)

    return last_before


def single_gate(written: str, zone: tzinfo) -> datetime:
    """Read one session's gate, which is in `zone` unless it has an offset of its own."""
    try:
        moment = datetime.fromisoformat(written) if ":" in written else None
    except ValueError:
        moment = None
    if moment is None:
        mend = "Give a date and time, such as 2026-06-01T11:45, or ask for a day of sessions with --days."
        raise UsageError(f'--gate cannot be "{written}" for one session.', mend)
    if moment.tzinfo is None and zone.utcoffset(moment) != zone.utcoffset(moment.replace(fold=1)):
        problem = f"The clocks change in {zone}, so {written} comes twice or not at all."
        raise UsageError(problem, "Give --gate its offset, as in 2026-10-25T01:30+01:00.")
    return moment if moment.tzinfo else moment.replace(tzinfo=zone)


def _instant(day: date, clock: time, zone: tzinfo) -> datetime:
    """A time that comes twice means the first. One that is skipped is read as if the clocks had not changed."""
    return datetime.combine(day, clock, zone).astimezone(UTC)
