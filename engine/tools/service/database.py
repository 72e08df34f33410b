"""The SQLite file in the data folder. A write is on the disk when its block ends."""

from __future__ import annotations

import contextlib
import json
import sqlite3
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ...common.errors import UsageError, WriteError
from ...common.files import require_empty
from ...common.words import canonical_name
from ...inputs.accepted_posts import OWN_WORDS_ONLY
from .records import RefusedError

FORMAT = 3
FILE = "ontomarket.sqlite"
_APPLICATION = int.from_bytes(b"OnMk")
_BUSY_SECONDS = 60
_TABLES = (
    "tokens (hash TEXT PRIMARY KEY, player TEXT, issued INTEGER NOT NULL, revoked INTEGER)",
    "knowledge (digest TEXT, name TEXT, content BLOB NOT NULL, PRIMARY KEY (digest, name))",
    """sessions (id INTEGER PRIMARY KEY, number INTEGER NOT NULL, date TEXT, place INTEGER, wait INTEGER,
        deadline INTEGER, closed INTEGER, knowledge TEXT NOT NULL, reading TEXT NOT NULL)""",
    "markets (session INTEGER PRIMARY KEY, content BLOB NOT NULL)",
    """proposals (session INTEGER, player TEXT, arrived INTEGER NOT NULL, suffix TEXT NOT NULL,
        content BLOB NOT NULL, PRIMARY KEY (session, player))""",
    """outcomes (session INTEGER PRIMARY KEY, version TEXT NOT NULL, left_out TEXT NOT NULL,
        balances TEXT NOT NULL, market BLOB NOT NULL)""",
    """results (session INTEGER, reader TEXT, format TEXT, content BLOB NOT NULL,
        PRIMARY KEY (session, reader, format))""",
)
_SINCE_FORMAT_2 = (
    """strikes (session INTEGER NOT NULL, player TEXT NOT NULL, arrived INTEGER NOT NULL, suffix TEXT NOT NULL,
        content BLOB NOT NULL, struck INTEGER NOT NULL, cause TEXT NOT NULL)""",
    "day_limits (session INTEGER, player TEXT, limits TEXT NOT NULL, PRIMARY KEY (session, player))",
    "additions (session INTEGER PRIMARY KEY, added INTEGER NOT NULL)",
)
_SINCE_FORMAT_3 = (
    "meanings (session INTEGER, player TEXT, content TEXT NOT NULL, PRIMARY KEY (session, player))",
    "community (knowledge TEXT NOT NULL, options TEXT NOT NULL, files TEXT NOT NULL)",
    """uploads (id INTEGER PRIMARY KEY, name TEXT NOT NULL, arrived INTEGER NOT NULL, withdrawn INTEGER,
        coverage TEXT NOT NULL, content BLOB NOT NULL, meaning TEXT NOT NULL)""",
)
_ADDED_TABLES = {2: _SINCE_FORMAT_2, 3: _SINCE_FORMAT_3}
_MEANINGS_OF_FORMAT_1 = "INSERT OR IGNORE INTO meanings SELECT session, canonical(player), ? FROM proposals"
_RESPELT = """FROM proposals WHERE rowid IN (
    SELECT earlier.rowid FROM proposals earlier JOIN proposals later USING (session)
    WHERE earlier.session NOT IN (SELECT session FROM outcomes) AND later.arrived > earlier.arrived
        AND canonical(later.player) = canonical(earlier.player))"""
"""Each post of an unfinished session that a later one replaces, now that two spellings are one name."""


class Database:
    """The service's database, which any number of threads and processes may use at once.

    It has a rollback journal, so that reading needs no room on the disk. An older file can be read as it
    is, and only `migrate` changes its format. SQL may call `canonical(name)`, since names of format 1 were
    stored as they were spelt.
    """

    def __init__(self, folder: Path, *, create: bool = False) -> None:
        self.folder, self._file = folder, folder / FILE
        self._write_lock, self._format = threading.Lock(), FORMAT
        if create and not self._file.exists():
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._file.touch(mode=0o600)
        if not self._file.is_file():
            raise UsageError(
                "This folder holds no data of the service.", "Name the folder that `serve` uses.", str(folder)
            )
        with self.reading() as connection:
            is_new = self._is_new(connection)
        if is_new:
            self._create()

    @contextlib.contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        try:
            connection = sqlite3.connect(self._file, _BUSY_SECONDS, isolation_level=None)
            with contextlib.closing(connection):
                connection.create_function("canonical", 1, _canonical, deterministic=True)
                for table in _tables_after(self._format):
                    connection.execute(f"CREATE TEMPORARY TABLE {table}")
                yield connection
        except sqlite3.Error as error:
            raise _explained(error) from error

    @contextlib.contextmanager
    def writing(self) -> Iterator[sqlite3.Connection]:
        """One transaction. Threads queue here, since SQLite would make them sleep and try again."""
        with self._write_lock, self.reading() as connection:
            connection.execute("PRAGMA synchronous = EXTRA")
            connection.execute("PRAGMA fullfsync = ON")
            connection.execute("BEGIN IMMEDIATE")
            yield connection
            connection.execute("COMMIT")

    def rows(self, query: str, *values: object) -> list[Any]:
        with self.reading() as connection:
            return connection.execute(query, values).fetchall()

    def write(self, request: str, *values: object) -> int:
        """Run one statement as a transaction, and return how many rows it changed."""
        with self.writing() as connection:
            return connection.execute(request, values).rowcount

    @contextlib.contextmanager
    def sole_server(self) -> Iterator[None]:
        """A lock that ends with its process, however that ends."""
        with contextlib.closing(
            sqlite3.connect(self.folder / "server.lock", 2, isolation_level=None)
        ) as lock:
            try:
                lock.execute("PRAGMA journal_mode = OFF")
                lock.execute("BEGIN EXCLUSIVE")
            except sqlite3.Error as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise _explained(error) from error
                mend = "Stop it, or name another folder."
                raise UsageError("Another server is using this folder.", mend, str(self.folder)) from error
            yield

    def migrate(self) -> bool:
        """Bring the file to today's format, and return whether it was older. Only its one server may do this.

        It is one transaction, so a kill leaves either the old format or the new.
        """
        self._format = FORMAT
        with self.writing() as connection:
            version: int = connection.execute("PRAGMA user_version").fetchone()[0]
            for table in _tables_after(version):
                connection.execute(f"CREATE TABLE {table}")
            if version == 1:
                cause = "replaced by a later post under another spelling of the name"
                connection.execute(f"INSERT INTO strikes SELECT *, ?, ? {_RESPELT}", (time.time_ns(), cause))
                connection.execute(f"DELETE {_RESPELT}")
                connection.execute(_MEANINGS_OF_FORMAT_1, (json.dumps(OWN_WORDS_ONLY),))
            if version < FORMAT:
                connection.execute(f"PRAGMA user_version = {FORMAT}")
        return version < FORMAT

    def back_up(self, folder: Path) -> None:
        """Copy one consistent state into a new data folder. The copy has its name only once it is whole."""
        require_empty(folder)
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        draft = folder / f".{FILE}.part"
        draft.touch(mode=0o600)
        try:
            with self.reading() as source, contextlib.closing(sqlite3.connect(draft)) as copy:
                source.backup(copy)
            draft.replace(folder / FILE)
        except RefusedError as error:
            problem = f"No backup was written: {error.__cause__}."
            raise WriteError(problem, "Name a folder on a disk that has room.", str(folder)) from error
        finally:
            draft.unlink(missing_ok=True)

    def _is_new(self, connection: sqlite3.Connection) -> bool:
        application, version, tables = connection.execute(
            "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        if application != _APPLICATION and (application or version or tables):
            raise UsageError("This is another program's database.", "Name another folder.", str(self._file))
        if version > FORMAT:
            problem = (
                f"This is in format {version}, which is newer than the format {FORMAT} that is known here."
            )
            raise UsageError(problem, "It is left untouched. Upgrade ontomarket.", str(self._file))
        self._format = version or FORMAT
        return not tables

    def _create(self) -> None:
        with self.writing() as connection:
            if self._is_new(connection):
                for table in (*_TABLES, *_tables_after(1)):
                    connection.execute(f"CREATE TABLE {table}")
                connection.execute(f"PRAGMA application_id = {_APPLICATION}")
                connection.execute(f"PRAGMA user_version = {FORMAT}")


def _tables_after(version: int) -> list[str]:
    """Return the tables that a file of this format lacks."""
    return [table for since, tables in _ADDED_TABLES.items() if since > version for table in tables]


def _canonical(name: str | None) -> str | None:
    return name and canonical_name(name)


def _explained(error: sqlite3.Error) -> RefusedError:
    """Turn an error of SQLite into a refusal. It names no path, since players may read it."""
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY):
        problem = f"Nothing was stored: the disk of the data folder is full or cannot be written ({error})."
        return RefusedError(507, problem, "What was stored before stands. Try again when there is room.")
    if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        return RefusedError(503, "Another program keeps the database locked.", "Try again.")
    return RefusedError(500, f"{FILE} in the data folder cannot be used: {error}.", "Restore it from a copy.")
