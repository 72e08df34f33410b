"""A store that loads a large graph's triples only when a request can read them, and can work ahead of the engine."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain, repeat

from ...errors import OntomarketError, StoreError
from ..rdf.graph import Graph
from ..rdf.names import RDF
from ..rdf.numbers import storable
from ..rdf.terms import Term, Triple
from ..sparql import tree
from ..sparql.parser import parse_query, parse_update
from .base import Solutions, Store
from .default_graph_reads import EVERYTHING, Columns, Part, Read, reads

_FEW = 5_000
"""A part with fewer triples than this is loaded at once, which is cheaper than finding out whether it is read."""
_TRIPLES_A_CHARACTER = 1
"""How many triples can be loaded in the time that one character of a request takes to parse."""
_CLOSING_SECONDS = 2.0


class LazyStore:
    """A `Store` that answers as `store` would if all had been loaded into it.

    Each request is parsed to see which of the held parts it can read. The rest is loaded once parsing has
    cost as much as loading it would.
    """

    def __init__(self, store: Store) -> None:
        self._store = store
        self._held: dict[Part, tuple[list[Term], list[Term]]] = {}
        """The subjects and the objects of each part that is not loaded yet."""
        self._known: dict[Part, Columns | None] | None = {}
        """The triples of each part, or None once a large one is loaded. An update makes them all unknown."""
        self._parsed_characters = 0
        self._answers: dict[str, Solutions] = {}
        self._read: dict[str, frozenset[Read]] = {}
        """What each query reads that has been asked ahead."""
        self._worker: threading.Thread | None = None
        self._failure: BaseException | None = None
        self._is_closed = False

    def hold(self, graph: Graph) -> None:
        """Add a graph's triples to the default graph, with each figure as a decimal that a store computes with."""
        at_once = []
        for part, subjects, values in _parts(graph):
            self._note(part, subjects, values)
            if len(subjects) < _FEW:
                at_once.append(_triples(part, subjects, values))
            else:
                held = self._held.setdefault(part, ([], []))
                held[0].extend(subjects)
                held[1].extend(values)
        if at_once:
            self._wait()
            self._store.load(chain.from_iterable(at_once))

    def load_ahead(self, queries: Iterable[str]) -> None:
        """Start loading what these queries can read, and return at once."""
        if self._held:
            triples = self._take(frozenset().union(*(self._reads(parse_query, each) for each in queries)))
            self._start(lambda: self._store.load(triples))

    def ask_ahead(self, queries: Iterable[str], seconds: float) -> None:
        """Start answering these queries, and return at once. An answer is dropped if what it read changes."""
        if not self._held:
            return
        self._wait()
        self._answers.clear()
        self._read = {each: self._reads(parse_query, each) for each in queries}
        asked, triples = list(self._read), self._take(frozenset().union(*self._read.values()))

        def ask() -> None:
            self._store.load(triples)
            for query in (each for each in asked if not self._is_closed):
                # A query that fails is asked again in its turn, so that the caller can say which it was.
                with contextlib.suppress(StoreError):
                    self._answers[query] = self._store.select(query, seconds)

        self._start(ask)

    def loaded_for(self, requests: Iterable[tree.Node]) -> Store:
        """Load what these requests can read, and return the store within, which parses nothing.

        That store may be sent these requests with variables bound, and any that touch only named graphs.
        """
        self._wait()
        self._read.clear()
        if self._held:
            read = frozenset(each for request in requests for each in reads(request, lambda _: None))
            self._store.load(self._take(read))
        return self._store

    def load(self, triples: Iterable[Triple], graph: Term | None = None) -> None:
        self._wait()
        self._read.clear()
        if graph is None:
            triples = list(triples)
            for part, subjects, values in _parts(Graph(triples)):
                self._note(part, subjects, values)
        self._store.load(triples, graph)

    def update(self, request: str, seconds: float | None = None) -> None:
        self._load_for(parse_update, request)
        self._read.clear()
        self._known = None
        self._store.update(request, seconds)

    def edit(self, request: str) -> None:
        """The engine's own updates touch only named graphs, so nothing is loaded for them."""
        self._wait()
        self._read.clear()
        self._store.edit(request)

    def select(self, query: str, seconds: float | None = None) -> Solutions:
        if self._read.pop(query, None) is not None:
            if query not in self._answers:
                self._wait()
            if query in self._answers:
                return self._answers.pop(query)
        self._load_for(parse_query, query)
        return self._store.select(query, seconds)

    def answer(self, query: str, seconds: float | None = None) -> str:
        self._load_for(parse_query, query)
        return self._store.answer(query, seconds)

    def close(self) -> None:
        """Work that was started ahead stops after its present request. A long query is not waited for."""
        self._is_closed = True
        try:
            if self._worker is not None:
                self._worker.join(_CLOSING_SECONDS if self._read else None)
        finally:
            self._store.close()

    def _note(self, part: Part, subjects: Sequence[Term], values: Sequence[Term]) -> None:
        """Note new triples of a part, and drop the answers that they may change."""
        self._read = {query: read for query, read in self._read.items() if not _covers(read, part, subjects)}
        if self._known is not None and (old := self._contents(part)):
            self._known[part] = ([*old[0], *subjects], [*old[1], *values]) if old[0] else (subjects, values)

    def _contents(self, part: Part) -> Columns | None:
        return None if self._known is None else self._known.get(part, ((), ()))

    def _load_for(self, parse: Callable[[str], tree.Node], request: str) -> None:
        self._wait()
        if self._held:
            self._parsed_characters += len(request)
            is_worth_parsing = self._parsed_characters * _TRIPLES_A_CHARACTER < sum(
                len(each) for each, _ in self._held.values()
            )
            read = self._reads(parse, request) if is_worth_parsing else frozenset([EVERYTHING])
            self._store.load(self._take(read))

    def _reads(self, parse: Callable[[str], tree.Node], request: str) -> frozenset[Read]:
        """A request that our parser refuses may read anything. The store says what is wrong with it."""
        try:
            parsed = _parsed(parse, request)
        except OntomarketError:
            return frozenset([EVERYTHING])
        return frozenset(reads(parsed, self._contents))

    def _take(self, read: frozenset[Read]) -> Iterator[Triple]:
        """Return the held triples of these parts, which the caller must load."""
        needed = [each for each in read if each.is_needed]
        parts = [part for part, (subjects, _) in self._held.items() if _covers(needed, part, subjects)]
        if self._known is not None:
            self._known.update(dict.fromkeys(parts))
        taken = [(part, *self._held.pop(part)) for part in parts]
        return chain.from_iterable(_triples(*each) for each in taken if not self._is_closed)

    def _start(self, work: Callable[[], None]) -> None:
        def run() -> None:
            try:
                work()
            except BaseException as error:
                self._failure = error

        self._wait()
        self._worker = threading.Thread(target=run, daemon=True)
        self._worker.start()

    def _wait(self) -> None:
        """Wait for the work that was started ahead, since only one thread at a time may use the store."""
        if self._worker is not None:
            self._worker.join()
            self._worker = None
        if self._failure is not None:
            raise self._failure


def _covers(read: Iterable[Read], part: Part, subjects: Sequence[Term]) -> bool:
    return any(each.covers(part, subjects) for each in read)


def loaded_for(store: Store, requests: Iterable[tree.Node]) -> Store:
    """Return a store that is ready for these requests. See `LazyStore.loaded_for`; any other store is ready."""
    return store.loaded_for(requests) if isinstance(store, LazyStore) else store


@lru_cache(maxsize=256)
def _parsed(parse: Callable[[str], tree.Node], request: str) -> tree.Node:
    return parse(request)


def _parts(graph: Graph) -> Iterator[tuple[Part, Sequence[Term], Sequence[Term]]]:
    for predicate in graph.predicates():
        if predicate == RDF.type:
            for kind, nodes in graph.inverse(predicate).items():
                yield (predicate, kind), nodes, [kind] * len(nodes)
        elif (lone := graph.lone(predicate)) is not None:
            yield (predicate, ""), list(lone), list(lone.values())
        else:
            subjects, values = zip(*graph.pairs(predicate), strict=True)
            yield (predicate, ""), subjects, values


def _triples(part: Part, subjects: Sequence[Term], values: Sequence[Term]) -> Iterator[Triple]:
    changed = {value: storable(value) for value in set(values) if value[0] == '"'}
    return zip(subjects, repeat(part[0]), map(changed.get, values, values), strict=False)
