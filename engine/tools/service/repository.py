"""Sessions, proposals and results in the database."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Mapping, Sequence
from importlib.metadata import version

from ...common import cache, words
from .database import Database
from .records import BYSTANDER, ClearedSession, Gate, Post, RefusedError, SessionDefinition, title

_GATES = """SELECT id, number, date, place, wait, deadline, closed, id IN (SELECT session FROM outcomes)
    FROM sessions"""


class Repository:
    """Reads and writes the sessions, the posts and the results in the database."""

    def __init__(self, database: Database) -> None:
        self.database = database

    def gates(self) -> list[Gate]:
        """Return the gate of every session, in running order."""
        with self.database.reading() as connection:
            return _gates(connection)

    def gate(self, number: int, date: str | None) -> Gate:
        """Find a session's gate. Without a date, a session that the market still holds is preferred."""
        gates = self.gates()
        found = [each for each in gates if each.number == number and date in (None, each.date)]
        found = [each for each in found if each.place is not None] or found
        if len(found) > 1:
            dates = words.listing([each.date or "no date" for each in found])
            raise RefusedError(409, f"Several sessions have the number {number}: {dates}.", "Give its date.")
        if not found:
            problem = f"There is no session {number}{' of that date' if date else ''}."
            known = words.spans(sorted({each.number for each in gates}))
            raise RefusedError(404, problem, f"The numbers in use: {known}." if gates else "")
        return found[0]

    def definition(self, session: int) -> SessionDefinition:
        with self.database.reading() as connection:
            return _definition(connection, session)

    def register(self, sessions: Sequence[SessionDefinition], now: int) -> list[str]:
        """Store the market's sessions, and return notes on those that differ. A session in use keeps its
        definition.
        """
        notes = []
        with self.database.writing() as connection:
            known = {(gate.number, gate.date): gate for gate in _gates(connection)}
            bid_in = {each for (each,) in connection.execute("SELECT DISTINCT session FROM proposals")}
            in_use = {gate.id for gate in known.values() if gate.id in bid_in or gate.closed}
            for place, definition in enumerate(sessions):
                gate = known.pop((definition.number, definition.date), None)
                differs = gate and _differences(_definition(connection, gate.id), definition)
                if gate is None or (differs and gate.id not in in_use):
                    _store_session(connection, gate, place, definition)
                    notes += [f"{title(definition)} has no posts, so it takes the new {differs}."] * bool(
                        differs
                    )
                    continue
                if gate.place != place:
                    connection.execute("UPDATE sessions SET place = ? WHERE id = ?", (place, gate.id))
                if differs:
                    notes.append(
                        f"Warning: {title(definition)} keeps the {differs} that it was opened under, not what is "
                        "given now. To start it afresh, name a new folder with --data."
                    )
            for gate in known.values():
                if gate.id not in in_use:
                    connection.execute("DELETE FROM sessions WHERE id = ?", (gate.id,))
                    connection.execute("DELETE FROM markets WHERE session = ?", (gate.id,))
                elif gate.place is not None:
                    connection.execute("UPDATE sessions SET place = NULL WHERE id = ?", (gate.id,))
            _start_clock(connection, now)
        return notes

    def close(self, session: int, now: int) -> None:
        with self.database.writing() as connection:
            request = "UPDATE sessions SET closed = min(?1, coalesce(deadline, ?1)) WHERE id = ?2 AND closed IS NULL"
            connection.execute(request, (now, session))
            _start_clock(connection, now)

    def store_post(self, session: int, post: Post) -> bool:
        """Store a post, and return whether it replaced an earlier one."""
        with self.database.writing() as connection:
            request = "DELETE FROM proposals WHERE session = ? AND player = ?"
            replaced = connection.execute(request, (session, post.player)).rowcount
            connection.execute("INSERT INTO proposals VALUES (?, ?, ?, ?, ?)", (session, *post))
        return bool(replaced)

    def posts(self, session: int, player: str | None = None) -> list[Post]:
        """Return everyone's posts, or one player's, in order of arrival."""
        query = """SELECT player, arrived, suffix, content FROM proposals
            WHERE session = ?1 AND (?2 IS NULL OR player = ?2) ORDER BY arrived"""
        with self.database.reading() as connection:
            return [Post(*row) for row in connection.execute(query, (session, player))]

    def last_arrival(self) -> int:
        with self.database.reading() as connection:
            return connection.execute("SELECT max(arrived) FROM proposals").fetchone()[0] or 0

    def store_results(self, session: int, outcome: ClearedSession) -> None:
        lists = json.dumps(outcome.left_out), json.dumps(outcome.balances)
        views = [(session, *key, content) for key, content in outcome.views.items()]
        with self.database.writing() as connection:
            row = (session, version("ontomarket"), *lists, outcome.market)
            connection.execute("INSERT INTO outcomes VALUES (?, ?, ?, ?, ?)", row)
            connection.executemany("INSERT INTO results VALUES (?, ?, ?, ?)", views)

    def cleared_under(self, session: int) -> tuple[str, dict[str, str], bytes]:
        """The version of ontomarket, the posts that were left out, and the market file."""
        query = "SELECT version, left_out, market FROM outcomes WHERE session = ?"
        with self.database.reading() as connection:
            used, left_out, market = connection.execute(query, (session,)).fetchone()
        return used, json.loads(left_out), market

    def earlier_balances(self, session: int) -> list[Mapping[str, list[str]]]:
        """Return the balances of the cleared sessions that come before this one on its day."""
        query = """SELECT balances FROM outcomes JOIN sessions earlier ON earlier.id = session, sessions own
            WHERE own.id = ? AND earlier.date IS own.date AND earlier.number < own.number ORDER BY earlier.number"""
        with self.database.reading() as connection:
            return [json.loads(balances) for (balances,) in connection.execute(query, (session,))]

    def view(self, session: int, reader: str, format: str) -> bytes:
        query = """SELECT content FROM results WHERE session = ?1 AND format = ?2 AND reader IN (?3, ?4)
            ORDER BY reader = ?4"""
        with self.database.reading() as connection:
            content: bytes = connection.execute(query, (session, format, reader, BYSTANDER)).fetchone()[0]
        return content


def knowledge_digest(files: Mapping[str, bytes]) -> str:
    return cache.digest(*(part for name in sorted(files) for part in (name, files[name].hex())))[:32]


def _gates(connection: sqlite3.Connection) -> list[Gate]:
    return [Gate(*row) for row in connection.execute(f"{_GATES} ORDER BY date, number").fetchall()]


def _definition(connection: sqlite3.Connection, session: int) -> SessionDefinition:
    query = """SELECT number, date, content, knowledge, reading, wait
        FROM sessions JOIN markets ON session = id WHERE id = ?"""
    number, date, market, digest, reading, wait = connection.execute(query, (session,)).fetchone()
    files = connection.execute("SELECT name, content FROM knowledge WHERE digest = ?", (digest,))
    return SessionDefinition(number, date, market, dict(files), json.loads(reading), wait)


def _store_session(
    connection: sqlite3.Connection, gate: Gate | None, place: int, definition: SessionDefinition
) -> None:
    """Store a session's definition. A deadline that is set stays, unless the time to wait has changed."""
    digest = knowledge_digest(definition.knowledge)
    files = [(digest, name, content) for name, content in definition.knowledge.items()]
    connection.executemany("INSERT OR IGNORE INTO knowledge VALUES (?, ?, ?)", files)
    deadline = gate.deadline if gate and gate.wait == definition.wait else None
    row = (gate and gate.id, definition.number, definition.date, place, definition.wait, deadline, digest)
    request = "REPLACE INTO sessions VALUES (?, ?, ?, ?, ?, ?, NULL, ?, ?)"
    session = connection.execute(request, (*row, json.dumps(definition.reading))).lastrowid
    connection.execute("REPLACE INTO markets VALUES (?, ?)", (session, definition.market))


def _start_clock(connection: sqlite3.Connection, now: int) -> None:
    """Set the deadline of the first open session. Only one session's time runs at once."""
    gate = next((each for each in _gates(connection) if each.closed is None), None)
    if gate and gate.wait and gate.deadline is None:
        connection.execute(
            "UPDATE sessions SET deadline = ? WHERE id = ?", (now + gate.wait * 10**9, gate.id)
        )


def _differences(stored: SessionDefinition, given: SessionDefinition) -> str:
    parts = {"market": "market and settings", "knowledge": "extensions", "reading": "reading options"}
    return words.listing([name for key, name in parts.items() if getattr(stored, key) != getattr(given, key)])
