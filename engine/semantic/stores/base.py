"""What the engine asks of a triple store."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, repeat
from typing import Protocol

from ..rdf.graph import Graph
from ..rdf.numbers import storable
from ..rdf.terms import Term, Triple


@dataclass(frozen=True)
class Solutions:
    """The answer to a SELECT. An unbound variable is the empty string."""

    variables: tuple[str, ...]
    rows: list[tuple[Term, ...]]

    def dicts(self) -> list[dict[str, Term]]:
        """Each row by variable, without the unbound ones."""
        return [
            {name: term for name, term in zip(self.variables, row, strict=True) if term} for row in self.rows
        ]


class Store(Protocol):
    """A triple store. Each method raises `StoreError` on failure, or `StoreTimeoutError` after `seconds`."""

    def load(self, triples: Iterable[Triple], graph: Term | None = None) -> None:
        """Add triples to a named graph, or to the default one."""

    def update(self, request: str, seconds: float | None = None) -> None:
        """Run a SPARQL update."""

    def edit(self, request: str) -> None:
        """Run an update of the engine's own. Like `load`, it may end later, and fail in a later call."""

    def select(self, query: str, seconds: float | None = None) -> Solutions:
        """Run a SELECT."""

    def ask_ahead(self, queries: Iterable[str], seconds: float | None = None) -> None:
        """Say which queries will be asked next, with no change before them. The store may start on them meanwhile."""

    def answer(self, query: str, seconds: float | None = None) -> str:
        """Any query's answer: SPARQL TSV for SELECT and ASK, N-Triples for a graph."""

    def close(self) -> None:
        """Remove all that was stored."""


def load_graph(store: Store, graph: Graph) -> None:
    """Add a graph's triples to the default graph, with each figure as a decimal that a store computes with."""
    store.load(chain.from_iterable(_storable(graph, predicate) for predicate in graph.predicates()))


def _storable(graph: Graph, predicate: Term) -> Iterator[Triple]:
    lone = graph.lone(predicate)
    subjects, values = zip(*graph.pairs(predicate), strict=True) if lone is None else (lone, lone.values())
    changed = {value: storable(value) for value in set(values) if value[0] == '"'}
    return zip(subjects, repeat(predicate), map(changed.get, values, values), strict=False)
