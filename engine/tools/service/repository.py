"""Sessions, proposals and results in the database."""

from __future__ import annotations

import json
import math
import sqlite3
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from itertools import pairwise

from ...common import cache, words
from .database import Database
from .records import (
    BYSTANDER,
    ClearedSession,
    DayLimits,
    Gate,
    Post,
    RefusedError,
    SessionDefinition,
    Strike,
    title,
)

_GATES = """SELECT id, number, date, place, wait, deadline, closed, id IN (SELECT session FROM outcomes)
    FROM sessions"""
_UNCLEARED = "id NOT IN (SELECT session FROM outcomes)"
_WHOSE = "session = ? AND canonical(player) = ?"


class Repository:
    """Reads and writes the sessions, the posts and the results in the database."""

    def __init__(self, database: Database) -> None:
        self.database = database

    def gates(self, date: str | None = None) -> list[Gate]:
        """Return the gate of every session, or of one day's, in running order."""
        with self.database.reading() as connection:
            return _gates(connection, "?1 IS NULL OR date = ?1", date)

    def due(self, now: int) -> list[Gate]:
        """Return the gates that are closed or whose time is up, and whose sessions are not yet cleared."""
        with self.database.reading() as connection:
            return _gates(connection, f"{_UNCLEARED} AND (closed NOT NULL OR deadline <= ?)", now)

    def uncleared_before(self, gate: Gate) -> list[Gate]:
        """Return the gates of the same day's earlier sessions that are not yet cleared."""
        with self.database.reading() as connection:
            return _gates(connection, f"{_UNCLEARED} AND date IS ? AND number < ?", gate.date, gate.number)

    def gate(self, number: int, date: str | None) -> Gate:
        """Find a session's gate. Without a date, a session that the market still holds is preferred."""
        with self.database.reading() as connection:
            # As text, a number is taken even if it is too large for SQLite.
            found = _gates(connection, "number = ?1 AND (?2 IS NULL OR date = ?2)", str(number), date)
        found = [each for each in found if each.place is not None] or found
        if len(found) > 1:
            dates = words.listing([each.date or "no date" for each in found])
            raise RefusedError(409, f"Several sessions have the number {number}: {dates}.", "Give its date.")
        if not found:
            problem = f"There is no session {number}{' of that date' if date else ''}."
            known = words.spans(each.number for each in self.gates())
            raise RefusedError(404, problem, f"The numbers in use: {known}." if known else "")
        return found[0]

    def definition(self, session: int) -> SessionDefinition:
        with self.database.reading() as connection:
            return _definition(connection, session)

    def one_for_each_knowledge(self) -> list[SessionDefinition]:
        """Return one session's definition for each distinct set of extensions."""
        found = self.database.rows("SELECT min(id) FROM sessions GROUP BY knowledge")
        return [self.definition(session) for (session,) in found]

    def register(self, sessions: Sequence[SessionDefinition], now: int) -> list[str]:
        """Store the market's sessions, and return notes on those that differ. A session in use keeps its
        definition. One that the market no longer holds goes, unless it is in use or was added by `add`.
        """
        notes = []
        with self.database.writing() as connection:
            known = {(gate.number, gate.date): gate for gate in _gates(connection)}
            bid_in = _ids(connection, "proposals") | _ids(connection, "strikes")
            added = _ids(connection, "additions")
            in_use = {gate.id for gate in known.values() if gate.id in bid_in or gate.closed}
            for place, definition in enumerate(sessions):
                gate = known.pop((definition.number, definition.date), None)
                connection.execute("DELETE FROM additions WHERE session = ?", (gate and gate.id,))
                differs = gate and _differences(_definition(connection, gate.id), definition)
                if gate is None or (differs and gate.id not in in_use):
                    _store_session(connection, gate, place, definition)
                    if differs:
                        notes.append(f"{title(definition)} has no posts, so it takes the new {differs}.")
                    continue
                if gate.place != place:
                    connection.execute("UPDATE sessions SET place = ? WHERE id = ?", (place, gate.id))
                if differs:
                    notes.append(
                        f"Warning: {title(definition)} keeps the {differs} that it was opened under, not what is "
                        "given now. To start it afresh, name a new folder with --data."
                    )
            for gate in (each for each in known.values() if each.id not in added):
                if gate.id not in in_use:
                    connection.execute("DELETE FROM sessions WHERE id = ?", (gate.id,))
                    connection.execute("DELETE FROM markets WHERE session = ?", (gate.id,))
                elif gate.place is not None:
                    connection.execute("UPDATE sessions SET place = NULL WHERE id = ?", (gate.id,))
            _require_gates_in_order(connection)
            _start_clock(connection, now)
        return notes

    def add(self, sessions: Sequence[SessionDefinition], now: int) -> list[Gate]:
        """Store further sessions, all or none, and return their gates. One that is there already is left as it is."""
        ids = set()
        with self.database.writing() as connection:
            for definition in sessions:
                later = _gates(connection, "date IS ? AND number >= ?", definition.date, definition.number)
                if later and later[0].number == definition.number:
                    if differs := _differences(_definition(connection, later[0].id), definition):
                        problem = f"{title(definition)} is there already, and differs in its {differs}."
                        raise RefusedError(409, problem, "Nothing was added. Give it another number or date.")
                    ids.add(later[0].id)
                elif closed := [each for each in later if not each.is_open(now)]:
                    problem = (
                        f"{title(definition)} would come before session {closed[0].number}, which is closed."
                    )
                    raise RefusedError(409, problem, "Nothing was added. Give it a later number.")
                else:
                    ids.add(session := _store_session(connection, None, 0, definition))
                    connection.execute("REPLACE INTO additions VALUES (?, ?)", (session, now))
            _require_gates_in_order(connection)
            _start_clock(connection, now)
            return [each for each in _gates(connection) if each.id in ids]

    def close(self, session: int, now: int) -> None:
        with self.database.writing() as connection:
            request = "UPDATE sessions SET closed = min(?1, coalesce(deadline, ?1)) WHERE id = ?2 AND closed IS NULL"
            connection.execute(request, (now, session))
            _start_clock(connection, now)

    def store_post(self, session: int, post: Post, day_limits: DayLimits | None = None) -> bool:
        """Store a post, unless a later one has overtaken it. Return whether it replaced an earlier one."""
        with self.database.writing() as connection:
            later = f"SELECT 1 FROM proposals WHERE {_WHOSE} AND arrived > ?"
            if connection.execute(later, (session, post.player, post.arrived)).fetchone():
                return False
            replaced = _remove_post(connection, session, post.player)
            sent = (session, post.player, post.arrived, post.suffix, post.content)
            connection.execute("INSERT INTO proposals VALUES (?, ?, ?, ?, ?)", sent)
            if post.meaning:
                row = (session, post.player, json.dumps(post.meaning))
                connection.execute("INSERT INTO meanings VALUES (?, ?, ?)", row)
            if day_limits:
                row = (session, post.player, json.dumps(day_limits))
                connection.execute("INSERT INTO day_limits VALUES (?, ?, ?)", row)
        return replaced

    def strike(self, session: int, player: str, now: int) -> bool:
        """Move a player's post to the record of strikes, and return whether it had one."""
        request = f"INSERT INTO strikes SELECT *, ?, 'struck by the operator' FROM proposals WHERE {_WHOSE}"
        with self.database.writing() as connection:
            (gate,) = _gates(connection, "id = ?", session)
            if gate.cleared:
                raise RefusedError(409, f"{title(gate)} is cleared, so its posts stand.")
            connection.execute(request, (now, session, player))
            return _remove_post(connection, session, player)

    def strikes(self, session: int) -> list[Strike]:
        query = """SELECT canonical(player), arrived, suffix, content, struck, cause FROM strikes
            WHERE session = ? ORDER BY struck, arrived"""
        return [Strike(Post(*row[:4]), *row[4:]) for row in self.database.rows(query, session)]

    def posts(self, session: int, player: str | None = None) -> list[Post]:
        """Return everyone's posts, or one player's, in order of arrival."""
        query = """SELECT canonical(sent.player), arrived, suffix, sent.content, meanings.content
            FROM proposals sent LEFT JOIN meanings
                ON meanings.session = sent.session AND meanings.player = canonical(sent.player)
            WHERE sent.session = ?1 AND (?2 IS NULL OR canonical(sent.player) = ?2) ORDER BY arrived"""
        return [
            Post(name, arrived, suffix, content, meaning and json.loads(meaning))
            for name, arrived, suffix, content, meaning in self.database.rows(query, session, player)
        ]

    def day_limits(self, session: int) -> dict[str, DayLimits]:
        """Return, by player, the limits that its earlier posts of the day set for the rest of that day.

        A later one of the same class replaces an earlier one. A post that was left out sets none.
        """
        query = """SELECT posted.id, player, limits, left_out
            FROM day_limits JOIN sessions posted ON posted.id = day_limits.session
                LEFT JOIN outcomes USING (session), sessions own
            WHERE own.id = ? AND posted.date IS own.date AND posted.number <= own.number ORDER BY posted.number"""
        found: dict[str, DayLimits] = {}
        for posted, player, stored, left_out in self.database.rows(query, session):
            held, limits = found.get(player, {}), json.loads(stored)
            if posted == session:
                found[player] = {kind: each for kind, each in held.items() if kind not in limits}
            elif player not in json.loads(left_out or "{}"):
                found[player] = {**held, **limits}
        return found

    def last_arrival(self) -> int:
        return self.database.rows("SELECT max(arrived) FROM proposals")[0][0] or 0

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
        used, left_out, market = self.database.rows(query, session)[0]
        return used, {words.canonical_name(name): why for name, why in json.loads(left_out).items()}, market

    def earlier_balances(self, session: int) -> list[Mapping[str, list[str]]]:
        """Return the balances of the cleared sessions that come before this one on its day."""
        query = """SELECT balances FROM outcomes JOIN sessions earlier ON earlier.id = session, sessions own
            WHERE own.id = ? AND earlier.date IS own.date AND earlier.number < own.number ORDER BY earlier.number"""
        return [json.loads(balances) for (balances,) in self.database.rows(query, session)]

    def view(self, session: int, reader: str, format: str) -> bytes:
        """Return stored results. A player with no rows of its own gets the share that anybody may see."""
        return self._view(session, reader, BYSTANDER, format)

    def has_shares(self, session: int) -> bool:
        """Return whether a cleared session has today's shares, which one cleared in format 1 lacks at first."""
        return bool(
            self.database.rows("SELECT 1 FROM results WHERE session = ? AND reader = ?", session, BYSTANDER)
        )

    def store_shares(self, session: int, views: Mapping[tuple[str, str], bytes]) -> None:
        with self.database.writing() as connection:
            rows = [(session, *key, content) for key, content in views.items()]
            connection.executemany("INSERT OR IGNORE INTO results VALUES (?, ?, ?, ?)", rows)

    def earlier_message(self, session: int, player: str | None) -> bytes:
        """Return the EMR message that format 1 stored for a player. It may reveal what a share must not."""
        return self._view(session, f"player {player}" if player else "bystander", "bystander", "turtle")

    def _view(self, session: int, reader: str, fallback: str, format: str) -> bytes:
        query = """SELECT content FROM results WHERE session = ?1 AND format = ?2 AND reader IN (?3, ?4)
            ORDER BY reader = ?4 LIMIT 1"""
        content: bytes = self.database.rows(query, session, format, reader, fallback)[0][0]
        return content


def knowledge_digest(files: Mapping[str, bytes]) -> str:
    return cache.digest(*(part for name in sorted(files) for part in (name, files[name].hex())))[:32]


def knowledge_files(connection: sqlite3.Connection, digest: str) -> dict[str, bytes]:
    return dict(connection.execute("SELECT name, content FROM knowledge WHERE digest = ?", (digest,)))


def store_knowledge(connection: sqlite3.Connection, files: Mapping[str, bytes]) -> str:
    """Store the files of some extensions, unless they are there, and return their digest."""
    digest = knowledge_digest(files)
    connection.executemany(
        "INSERT OR IGNORE INTO knowledge VALUES (?, ?, ?)", [(digest, *f) for f in files.items()]
    )
    return digest


def _gates(connection: sqlite3.Connection, condition: str = "1", *values: object) -> list[Gate]:
    query = f"{_GATES} WHERE {condition} ORDER BY date, number"
    return [Gate(*row) for row in connection.execute(query, values).fetchall()]


def _ids(connection: sqlite3.Connection, table: str) -> set[int]:
    return {session for (session,) in connection.execute(f"SELECT DISTINCT session FROM {table}")}


def _remove_post(connection: sqlite3.Connection, session: int, player: str) -> bool:
    for table in ("day_limits", "meanings"):
        connection.execute(f"DELETE FROM {table} WHERE {_WHOSE}", (session, player))
    return connection.execute(f"DELETE FROM proposals WHERE {_WHOSE}", (session, player)).rowcount > 0


def _definition(connection: sqlite3.Connection, session: int) -> SessionDefinition:
    query = """SELECT number, date, content, knowledge, reading, wait, deadline
        FROM sessions JOIN markets ON session = id WHERE id = ?"""
    number, date, market, digest, reading, wait, deadline = connection.execute(query, (session,)).fetchone()
    files = knowledge_files(connection, digest)
    return SessionDefinition(
        number, date, market, files, json.loads(reading), wait, None if wait else deadline
    )


def _store_session(
    connection: sqlite3.Connection, gate: Gate | None, place: int, definition: SessionDefinition
) -> int:
    """Store a session's definition, and return its id. The end of a wait stays, unless the wait has changed."""
    digest = store_knowledge(connection, definition.knowledge)
    deadline = gate.deadline if gate and gate.wait and gate.wait == definition.wait else definition.gate
    row = (gate and gate.id, definition.number, definition.date, place, definition.wait, deadline, digest)
    request = "REPLACE INTO sessions VALUES (?, ?, ?, ?, ?, ?, NULL, ?, ?)"
    session = connection.execute(request, (*row, json.dumps(definition.reading))).lastrowid
    connection.execute("REPLACE INTO markets VALUES (?, ?)", (session, definition.market))
    assert session is not None
    return session


def _require_gates_in_order(connection: sqlite3.Connection) -> None:
    """Refuse a fixed gate that could close while an earlier session of its day is open."""
    for earlier, later in pairwise(_gates(connection, "closed IS NULL")):
        if earlier.date == later.date and later.fixed and (earlier.fixed or math.inf) > later.fixed:
            problem = f"{title(later)} would close while session {earlier.number} may still be open."
            mend = "The sessions of a day clear in order, so give the earlier one a gate that is no later."
            raise RefusedError(409, problem, mend)


def _start_clock(connection: sqlite3.Connection, now: int) -> None:
    """Set the deadline of the first open session. Only one session's time runs at once."""
    gate = next(iter(_gates(connection, "closed IS NULL")), None)
    if gate and gate.wait and gate.deadline is None:
        connection.execute(
            "UPDATE sessions SET deadline = ? WHERE id = ?", (now + gate.wait * 10**9, gate.id)
        )


def _differences(stored: SessionDefinition, given: SessionDefinition) -> str:
    parts = {"market": "market and settings", "knowledge": "extensions", "reading": "reading options"}
    return words.listing([name for key, name in parts.items() if getattr(stored, key) != getattr(given, key)])
