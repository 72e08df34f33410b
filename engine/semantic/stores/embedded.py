"""The default store: Oxigraph in memory, in a child process that can be stopped."""

from __future__ import annotations

import contextlib
import marshal
import os
import re
import subprocess
import sys
import weakref
from collections import deque
from collections.abc import Callable, Iterable
from functools import lru_cache
from itertools import islice
from operator import itemgetter
from typing import Any

from ...common.errors import StoreError, StoreTimeoutError
from ..rdf.graph import ntriples
from ..rdf.names import XSD
from ..rdf.terms import Term, Triple, literal
from . import oxigraph_worker
from .base import Solutions

_BATCH = 20_000
"""The triples in one request. The store loads one batch while the engine writes the next."""
_MOST_KEPT_BYTES = 8 << 20
"""A process that was sent more than this in one run is not kept, so that its memory is given back."""
_INITIAL = itemgetter(slice(1))
_NODES = ("", "<", "_")
# What N-Triples escapes and TSV does not.
_UNESCAPED = re.compile("[\\x00-\\x08\\x0b\\x0c\\x0e-\\x1f\\x7f\\ufffe\\uffff]")


class EmbeddedStore:
    """A `Store`. Loading does not wait, so the store fills while the engine goes on.

    `close` ends the process, unless `keep` takes the store for another run. The process also ends when nothing
    refers to the store any more, and when the program does. A process that has died by a run's first request is
    replaced.
    """

    def __init__(self, keep: Callable[[EmbeddedStore], bool] | None = None) -> None:
        self._keep = keep
        self._is_unused = True
        """True until the first request of a run. Until then nothing is lost by replacing the process."""
        self._start()

    def _start(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", oxigraph_worker.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        )
        assert self._process.stdin and self._process.stdout
        self._requests, self._replies = self._process.stdin, self._process.stdout
        self._sent_bytes = 0
        self._unanswered: deque[str] = deque()
        """For each request whose reply is not read yet, its text if it was asked ahead."""
        self._ahead: dict[str, tuple[bool, Any] | None] = {}
        """The reply to each query that was asked ahead, once it is read."""
        self._owner = os.getpid()
        self._is_in_step = True
        """False while a request or a reply is under way, and so for good once one is interrupted."""
        self.end = weakref.finalize(self, _end, self._process, self._owner)

    def load(self, triples: Iterable[Triple], graph: Term | None = None) -> None:
        remaining = iter(triples)
        while batch := ntriples(islice(remaining, _BATCH)):
            self._send("load", batch, graph=graph)

    def update(self, request: str, seconds: float | None = None) -> None:
        self._send("update", request, seconds)
        self._receive(seconds)

    def edit(self, request: str) -> None:
        self._send("update", request)

    def select(self, query: str, seconds: float | None = None) -> Solutions:
        return _solutions(self.answer(query, seconds))

    def ask_ahead(self, queries: Iterable[str], seconds: float | None = None) -> None:
        for query in islice(dict.fromkeys(queries), oxigraph_worker.MOST_WAITING):
            self._send("query", query, seconds)
            self._unanswered[-1], self._ahead[query] = query, None

    def answer(self, query: str, seconds: float | None = None) -> str:
        """Any query's answer: SPARQL TSV for SELECT and ASK, N-Triples for a graph."""
        if query not in self._ahead:
            self.ask_ahead([query], seconds)
        while (reply := self._ahead[query]) is None:
            self._receive_one(seconds)
        del self._ahead[query]
        return _content(*reply).decode()

    def close(self) -> None:
        """A store that is kept empties itself meanwhile, without the engine waiting for it."""
        if not (
            self._is_in_step and self._sent_bytes <= _MOST_KEPT_BYTES and self._keep and self._keep(self)
        ):
            self.end()
        elif not self._is_unused:
            try:
                with contextlib.suppress(StoreError):
                    self._send("clear")
            finally:
                self._is_unused, self._sent_bytes = True, 0

    def _responds(self) -> bool:
        """Say whether the process is ours and answers. One that was just killed may still seem to be running."""
        if self._owner != os.getpid() or not self._is_in_step:
            return False
        try:
            self._send("clear")
            self._receive(None)
        except StoreError:
            return False
        return True

    def _send(
        self, verb: str, body: str = "", seconds: float | None = None, graph: Term | None = None
    ) -> None:
        if self._is_unused:
            self._is_unused = False
            if not self._responds():
                self.end()
                self._start()
        is_change = verb != "query"
        if len(self._unanswered) > 100 or (is_change and self._ahead):  # or the replies could fill their pipe
            self._receive(None)
        if is_change:
            self._ahead.clear()
        request = marshal.dumps((verb, body, graph, seconds))
        self._is_in_step = False
        try:
            self._requests.write(len(request).to_bytes(8) + request)
            self._requests.flush()
        except OSError as error:
            raise self._ended(seconds) from error
        self._unanswered.append("")
        self._sent_bytes += len(request)
        self._is_in_step = True

    def _receive(self, seconds: float | None) -> None:
        """Wait until all requests have succeeded."""
        while self._unanswered:
            self._receive_one(seconds)

    def _receive_one(self, seconds: float | None) -> None:
        """Read the next reply. A query's is kept, even if it failed, for whoever asks for it."""
        self._is_in_step = False
        reply = marshal.loads(self._read(int.from_bytes(self._read(8, seconds)), seconds))
        if not (query := self._unanswered.popleft()):
            _content(*reply)
        else:
            self._ahead[query] = reply
        self._is_in_step = True

    def _read(self, size: int, seconds: float | None) -> bytes:
        content = self._replies.read(size)
        if len(content) < size:
            raise self._ended(seconds)
        return content

    def _ended(self, seconds: float | None) -> StoreError:
        status = self._process.wait()
        if status == oxigraph_worker.OVERTIME and seconds is not None:
            return StoreTimeoutError(f"It ran for more than {seconds:g} s and was stopped.")
        return StoreError(
            f"The embedded store stopped with status {status}.", "It may have run out of memory."
        )


class StoreKeeper:
    """Opens empty embedded stores. If it `keeps`, the process of a closed store serves the next one."""

    def __init__(self, keeps: bool) -> None:
        self._idle: list[EmbeddedStore] = []
        self._keeps = keeps
        self._end_idle = weakref.finalize(self, _end_all, self._idle)

    def open(self) -> EmbeddedStore:
        if self._idle:
            return self._idle.pop()
        # A store refers to its keeper only weakly, so that a forgotten keeper's process ends at once.
        keeper = weakref.ref(self)
        return EmbeddedStore(lambda store: (alive := keeper()) is not None and alive._take(store))

    def close(self) -> None:
        """End the process that is kept, and keep none from now on."""
        self._keeps = False
        self._end_idle()

    def _take(self, store: EmbeddedStore) -> bool:
        if self._keeps and not self._idle:
            self._idle.append(store)
        return store in self._idle


def _end_all(stores: list[EmbeddedStore]) -> None:
    while stores:
        stores.pop().end()


def _end(process: subprocess.Popen[bytes], owner: int) -> None:
    """End a store's process. A forked copy of its owner leaves it alone."""
    if owner != os.getpid():
        return
    process.kill()
    process.wait()
    for pipe in filter(None, (process.stdout, process.stdin)):
        with contextlib.suppress(OSError):
            pipe.close()


def _content(has_succeeded: bool, content: bytes) -> bytes:
    if not has_succeeded:
        raise StoreError(f"The store refused the request: {content!s}.")
    return content


def _solutions(table: str) -> Solutions:
    """Read an answer in SPARQL TSV."""
    header, _, body = table.partition("\n")
    variables = tuple(name[1:] for name in header.split("\t") if name)
    if not variables or not body:
        return Solutions(variables, [()] * body.count("\n"))
    cells, width = body[:-1].replace("\n", "\t").split("\t"), len(variables)
    columns = [_terms(cells[start::width]) for start in range(width)]
    return Solutions(variables, list(zip(*columns, strict=True)))


def _terms(column: list[str]) -> Iterable[Term]:
    """Convert a column of TSV cells to terms. A column with no literal is returned as it is."""
    return column if set(map(_INITIAL, column)).issubset(_NODES) else map(_spelt_out, column)


@lru_cache(maxsize=1 << 13)
def _spelt_out(cell: str) -> Term:
    """A cell of TSV as N-Triples writes it, which leaves no number or boolean bare."""
    if cell[:1] in (*_NODES, '"'):
        return _UNESCAPED.sub(lambda match: literal(match[0])[1:-1], cell)
    if cell in ("true", "false"):
        return f'"{cell}"^^{XSD.boolean}'
    kind = XSD.double if "e" in cell.lower() else XSD.decimal if "." in cell else XSD.integer
    return f'"{cell}"^^{kind}'
