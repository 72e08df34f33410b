"""`serve`: open the sessions, listen, and run until stopped."""

from __future__ import annotations

import importlib.util
import ipaddress
import logging
import os
import socket
import time
from collections.abc import Callable
from pathlib import Path

from ...common import words
from ...configuration import read_configuration
from ...errors import UsageError
from ...options import Files, Options
from ...outputs.validation_report import fault_lines
from .database import Database
from .opening import opened
from .records import Limits, timestamp, title
from .repository import Repository
from .session_manager import SessionManager
from .stored_session import SessionAddress, unpack

_MOST_WORKERS = 8
_GRACE_SECONDS = 5


def serve(
    files: Files,
    options: Options,
    folder: Path,
    listen: tuple[str, int],
    limits: Limits,
    workers: int | None,
    say: Callable[[str], None],
) -> None:
    if not all(map(importlib.util.find_spec, ("fastapi", "uvicorn"))):
        raise UsageError("The service needs FastAPI and uvicorn.", 'Run: pip install "ontomarket[serve]"')
    import uvicorn

    from .routes import application

    sessions, report, bidders = opened(files, options)
    database = Database(folder, create=True)
    with database.sole_server(), _listener(*listen) as listener:
        repository = Repository(database)
        notes = [*fault_lines(report).splitlines(), *repository.register(sessions, time.time_ns())]
        if bidders:
            notes.append(
                f"The market holds proposals of {words.counted(bidders, 'player')}. "
                "Each stands, sealed, until that player posts another."
            )
        for gate in repository.gates():
            unpack(folder, repository.definition(gate.id))
            if gate.deadline and not gate.closed:
                notes.append(f"{title(gate)} closes at {timestamp(gate.deadline)}.")
        store = options.store or (read_configuration(Path(options.config)).store if options.config else None)
        count = workers or max(2, min(os.cpu_count() or 1, _MOST_WORKERS))
        manager = SessionManager(
            repository, SessionAddress(folder.resolve(), 0, options.validator, store), count
        )
        _log_to(say)
        say("\n".join([*notes, *_address_lines(listener)]))
        configuration = uvicorn.Config(
            application(manager, limits),
            log_level="warning",
            proxy_headers=False,
            server_header=False,
            timeout_graceful_shutdown=_GRACE_SECONDS,
        )
        uvicorn.Server(configuration).run([listener])


def _listener(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        problem = f"Cannot listen on port {port} of {host}: {error.strerror or error}."
        raise UsageError(problem, "Give another --port or --host.") from error


def _address_lines(listener: socket.socket) -> list[str]:
    host, port = listener.getsockname()[:2]
    exposed = (
        "Warning: other machines can reach this, and plain HTTP shows them tokens and bids. Put TLS in front."
    )
    address = f"http://{f'[{host}]' if ':' in host else host}:{port}"
    return [*[exposed] * (not ipaddress.ip_address(host).is_loopback), f"Listening on {address}"]


def _log_to(say: Callable[[str], None]) -> None:
    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            try:
                say(record.getMessage())
            except OSError:  # a log on a full disk must not stop a clearing
                self.handleError(record)

    log = logging.getLogger("ontomarket.service")
    log.addHandler(Handler())
    log.setLevel(logging.INFO)
