"""The SQLite file in the data folder. A write is on the disk when its block ends."""

from __future__ import annotations

import contextlib
import sqlite3
import threading
from collections.abc import Iterator
from pathlib import Path

from ...errors import UsageError
from .records import RefusedError

FORMAT = 1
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


class Database:
    """The service's database, which any number of threads and processes may use at once.

    It has a rollback journal, so that reading needs no room on the disk.
    """

    def __init__(self, folder: Path, *, create: bool = False) -> None:
        self.folder, self._file = folder, folder / FILE
        self._write_lock = threading.Lock()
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
        return not tables

    def _create(self) -> None:
        with self.writing() as connection:
            if self._is_new(connection):
                for table in _TABLES:
                    connection.execute(f"CREATE TABLE {table}")
                connection.execute(f"PRAGMA application_id = {_APPLICATION}")
                connection.execute(f"PRAGMA user_version = {FORMAT}")


def _explained(error: sqlite3.Error) -> RefusedError:
    """Turn an error of SQLite into a refusal. It names no path, since players may read it."""
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY):
        problem = f"Nothing was stored: the disk of the data folder is full or cannot be written ({error})."
        return RefusedError(507, problem, "What was stored before stands. Try again when there is room.")
    if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        return RefusedError(503, "Another program keeps the database locked.", "Try again.")
    return RefusedError(500, f"{FILE} in the data folder cannot be used: {error}.", "Restore it from a copy.")
