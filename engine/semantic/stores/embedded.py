"""The default store: Oxigraph in memory, in a child process that can be stopped."""

from __future__ import annotations

import contextlib
import marshal
import os
import re
import subprocess
import sys
from collections.abc import Iterable
from functools import lru_cache
from itertools import islice
from operator import itemgetter

from ...errors import StoreError, StoreTimeoutError
from ..rdf.graph import ntriples
from ..rdf.names import XSD
from ..rdf.terms import Term, Triple, literal
from . import oxigraph_worker
from .base import Solutions

_BATCH = 2_000
_PIPE_BYTES = 1 << 20
"""Room for a few batches, so that the store need not wait while the next is written out."""
_INITIAL = itemgetter(slice(1))
_NODES = ("", "<", "_")
# What N-Triples escapes and TSV does not.
_UNESCAPED = re.compile("[\\x00-\\x08\\x0b\\x0c\\x0e-\\x1f\\x7f\\ufffe\\uffff]")


class EmbeddedStore:
    """A `Store`. Loading does not wait, so the store fills while the engine goes on."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", oxigraph_worker.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        )
        assert self._process.stdin and self._process.stdout
        self._requests, self._replies = self._process.stdin, self._process.stdout
        self._unanswered = 0
        if sys.platform == "linux":
            import fcntl

            with contextlib.suppress(OSError):
                fcntl.fcntl(self._requests, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)

    def load(self, triples: Iterable[Triple], graph: Term | None = None) -> None:
        remaining = iter(triples)
        while batch := ntriples(islice(remaining, _BATCH)):
            self._send("load", batch, graph, None)

    def update(self, request: str, seconds: float | None = None) -> None:
        self._send("update", request, None, seconds)
        self._receive(seconds)

    def edit(self, request: str) -> None:
        self._send("update", request, None, None)

    def select(self, query: str, seconds: float | None = None) -> Solutions:
        header, _, body = self.answer(query, seconds).partition("\n")
        variables = tuple(name[1:] for name in header.split("\t") if name)
        if not variables or not body:
            return Solutions(variables, [()] * body.count("\n"))
        cells, width = body[:-1].replace("\n", "\t").split("\t"), len(variables)
        columns = [_terms(cells[start::width]) for start in range(width)]
        return Solutions(variables, list(zip(*columns, strict=True)))

    def answer(self, query: str, seconds: float | None = None) -> str:
        """Any query's answer: SPARQL TSV for SELECT and ASK, N-Triples for a graph."""
        self._send("query", query, None, seconds)
        return self._receive(seconds).decode()

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._replies.close()
        with contextlib.suppress(OSError):
            self._requests.close()

    def _send(self, verb: str, body: str, graph: Term | None, seconds: float | None) -> None:
        if self._unanswered > 100:  # or the replies could fill their pipe
            self._receive(None)
        request = marshal.dumps((verb, body, graph, seconds))
        try:
            self._requests.write(len(request).to_bytes(8) + request)
            self._requests.flush()
        except OSError as error:
            raise self._ended(seconds) from error
        self._unanswered += 1

    def _receive(self, seconds: float | None) -> bytes:
        """The reply to the last request, once all before it have succeeded."""
        reply = b""
        while self._unanswered:
            size = self._replies.read(8)
            if not size:
                raise self._ended(seconds)
            self._unanswered -= 1
            succeeded, content = marshal.loads(self._replies.read(int.from_bytes(size)))
            if not succeeded:
                raise StoreError(f"The store refused the request: {content}.")
            reply = content or b""
        return reply

    def _ended(self, seconds: float | None) -> StoreError:
        status = self._process.wait()
        if status == oxigraph_worker.OVERTIME and seconds is not None:
            return StoreTimeoutError(f"It ran for more than {seconds:g} s and was stopped.")
        return StoreError(
            f"The embedded store stopped with status {status}.", "It may have run out of memory."
        )


def _terms(column: list[str]) -> Iterable[Term]:
    """Convert a column of TSV cells to terms. A column with no literal is returned as it is."""
    return column if set(map(_INITIAL, column)).issubset(_NODES) else map(_spelt_out, column)


@lru_cache(maxsize=1 << 16)
def _spelt_out(cell: str) -> Term:
    """A cell of TSV as N-Triples writes it, which leaves no number or boolean bare."""
    if cell[:1] in (*_NODES, '"'):
        return _UNESCAPED.sub(lambda match: literal(match[0])[1:-1], cell)
    if cell in ("true", "false"):
        return f'"{cell}"^^{XSD.boolean}'
    kind = XSD.double if "e" in cell.lower() else XSD.decimal if "." in cell else XSD.integer
    return f'"{cell}"^^{kind}'
