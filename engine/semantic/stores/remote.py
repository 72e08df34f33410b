"""A store on any SPARQL 1.1 server, which to its caller is a private, empty dataset."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable
from functools import partial
from typing import TypeVar

from ...common.errors import StoreError
from ..rdf.graph import ntriples
from ..rdf.terms import Term, Triple, is_blank
from ..sparql.tree import Query
from ..sparql.writer import write
from . import server_answers
from .base import Solutions
from .endpoint import Endpoint
from .graph_isolation import IsolatedGraphs, unambiguous
from .request_sizes import batches, joined_by_blank_nodes

_Answer = TypeVar("_Answer")

_BATCH = 1000
"""Triples in one request. Virtuoso compiles a request to SQL, and refuses a long one."""
_GRACE = 10.0
"""Seconds that closing waits for an update that was given up, and then for each removal."""
_TABLE = "application/sparql-results+json"
_GRAPH = "application/n-triples, text/turtle;q=0.9"


def endpoints(url: str) -> tuple[str, str]:
    """A server's usual addresses for queries and for updates.

    >>> endpoints("http://127.0.0.1:7878/")
    ('http://127.0.0.1:7878/query', 'http://127.0.0.1:7878/update')
    """
    address, mark, parameters = url.partition("?")
    base = address.rstrip("/")
    return f"{base}/query{mark}{parameters}", f"{base}/update{mark}{parameters}"


class RemoteStore:
    """A `Store`. `seconds` limits each request that brings no limit of its own.

    Loads are gathered, and sent in batches or before the next request.
    """

    def __init__(self, query_url: str, update_url: str, seconds: float = 60.0) -> None:
        self._queries, self._updates = Endpoint(query_url), Endpoint(update_url)
        self._seconds = seconds
        self._isolation = IsolatedGraphs()
        self._pending: dict[Term | None, list[Triple]] = {}
        self._room = _BATCH
        self._unlisted = False
        """Whether the index may name graphs that are not known here."""

    def load(self, triples: Iterable[Triple], graph: Term | None = None) -> None:
        blank = []
        for triple in triples:
            if is_blank(triple[0]) or is_blank(triple[2]):
                blank.append(triple)
                continue
            self._pending.setdefault(graph, []).append(triple)
            self._room -= 1
            if not self._room:
                self._flush()
        # A label holds for one request only, and Virtuoso takes none in INSERT DATA.
        for batch in batches(map(ntriples, joined_by_blank_nodes(blank)), str):
            self._send(f"INSERT {{ {self._isolation.insertion(graph, ''.join(batch))} }} WHERE {{ }}", None)

    def update(self, request: str, seconds: float | None = None) -> None:
        self._catch_up()
        for isolated in self._isolation.updates(request):
            self._unlisted = isolated.computes_graphs
            self._send(isolated.text, seconds)
            self._read_index(seconds)

    def edit(self, request: str) -> None:
        self.update(request)

    def select(self, query: str, seconds: float | None = None) -> Solutions:
        self._catch_up()
        return self._whole_table(self._isolation.query(query), seconds)

    def ask_ahead(self, queries: Iterable[str], seconds: float | None = None) -> None:
        """A server is asked one query at a time."""

    def answer(self, query: str, seconds: float | None = None) -> str:
        self._catch_up()
        isolated = self._isolation.query(query)
        if isolated.form == "SELECT":
            return server_answers.table(self._whole_table(isolated, seconds))
        if isolated.form == "ASK":
            return self._ask(isolated, _TABLE, server_answers.truth, seconds)
        triples = self._ask(isolated, _GRAPH, server_answers.triples, seconds)
        select = partial(self._table, seconds=seconds)
        server_answers.require_whole_graph(triples.count("\n"), select, self._queries.address)
        return triples

    def close(self) -> None:
        """Graphs that are left are named in a note on the error being handled, or else in a `StoreError`."""
        pending = sys.exception()
        try:
            if self._updates.written:
                self._remove_graphs()
        except StoreError as error:
            left = StoreError(f"{error.problem} {self._leftovers()}", "Remove them with DROP GRAPH.")
            if pending is None:
                raise left from None
            pending.add_note(str(left))
        finally:
            self._updates.written = False
            self._queries.close()
            self._updates.close()

    def _remove_graphs(self) -> None:
        settled = self._updates.settle(min(self._seconds, _GRACE))
        seconds = self._seconds if settled else min(self._seconds, _GRACE)
        try:
            self._read_index(seconds)
        finally:
            for drops in batches((f"DROP SILENT GRAPH {graph}" for graph in self._graphs()), str):
                self._updates.update(" ;\n".join(drops), seconds, repeatable=True)
        if not settled:
            raise StoreError(f"The server at {self._updates.address} may still be running an update.")

    def _graphs(self) -> list[Term]:
        return [self._isolation.default, *sorted(self._isolation.graphs), self._isolation.index]

    def _leftovers(self) -> str:
        names = ", ".join(graph[1:-1].removeprefix(self._isolation.prefix) for graph in self._graphs())
        return f"These graphs may be left on it, each name starting with {self._isolation.prefix} ({names})."

    def _catch_up(self) -> None:
        self._flush()
        self._read_index(None)

    def _flush(self) -> None:
        pending, self._pending, self._room = self._pending, {}, _BATCH
        blocks = (
            self._isolation.insertion(graph, "".join(lines))
            for graph, triples in pending.items()
            for lines in batches((ntriples([each]) for each in triples), str)
        )
        for batch in batches(blocks, str):
            self._send(f"INSERT DATA {{ {' '.join(batch)} }}", None)

    def _read_index(self, seconds: float | None) -> None:
        if self._unlisted:
            rows = self._whole_table(self._isolation.listing, seconds).rows
            self._isolation.graphs.update(
                row[0] for row in rows if row[0].startswith(self._isolation.prefix, 1)
            )
            self._unlisted = False

    def _send(self, request: str, seconds: float | None) -> None:
        self._updates.update(unambiguous(request), seconds or self._seconds)

    def _whole_table(self, query: Query, seconds: float | None) -> Solutions:
        return server_answers.whole_table(query, partial(self._table, seconds=seconds), self._queries.address)

    def _table(self, query: Query, seconds: float | None) -> Solutions:
        return self._ask(query, _TABLE, self._solutions, seconds)

    def _ask(
        self, query: Query, accept: str, read: Callable[[bytes], _Answer], seconds: float | None
    ) -> _Answer:
        body = self._queries.query(unambiguous(write(query)), accept, seconds or self._seconds)
        try:
            return read(body)
        except server_answers.UNREADABLE:
            raise StoreError(
                f"The server at {self._queries.address} gave an answer that is not SPARQL results.",
                "Check that this is its address for queries, and look in its log.",
            ) from None

    def _solutions(self, body: bytes) -> Solutions:
        return server_answers.solutions(body, self._isolation.suffix)
