"""Split what is sent to a server into requests that fit its limit on forms."""

from __future__ import annotations

import string
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from ...common.disjoint_sets import DisjointSets
from ..rdf.terms import Triple, is_blank
from ..sparql import tree
from ..sparql.writer import write

_Item = TypeVar("_Item")

FORM_LIMIT = 200_000
"""The bytes of the largest form that Jetty, and so Fuseki, accepts by default."""
ROOM = 180_000
"""The bytes that a request's parts may take, which leaves some for the words around them."""
_UNESCAPED = f"{string.ascii_letters}{string.digits}_.-~ ".encode()


def form_size(text: str) -> int:
    """Return the bytes that a text takes in a form.

    >>> form_size("<a b>")
    9
    """
    encoded = text.encode()
    return len(encoded) + 2 * len(encoded.translate(None, _UNESCAPED))


def batches(items: Iterable[_Item], written: Callable[[_Item], str]) -> Iterator[list[_Item]]:
    """Yield the items in order, as many at a time as fit one request. One that is too large goes alone."""
    batch, used = list[_Item](), 0
    for item in items:
        size = form_size(f"{written(item)} ; ")
        if batch and used + size > ROOM:
            yield batch
            batch, used = [], 0
        batch.append(item)
        used += size
    if batch:
        yield batch


def split_data(operation: tree.Data) -> Iterator[tree.Data]:
    """Yield INSERT DATA or DELETE DATA in parts that fit. Each element of its template is a GRAPH block."""
    # A blank node's label holds for one request only.
    if form_size(write(operation)) <= ROOM or tree.find(operation, tree.BlankNode):
        yield operation
        return
    blocks = (
        tree.Graph(block.name, tree.Group(tuple(triples)))
        for block in tree.find(operation, tree.Graph)
        for triples in batches(block.group.elements, write)
    )
    yield from (replace(operation, quads=tree.Group(tuple(batch))) for batch in batches(blocks, write))


def joined_by_blank_nodes(triples: Sequence[Triple]) -> list[list[Triple]]:
    """Group triples that hold blank nodes, so that each node stands in one group only."""
    nodes = DisjointSets((each[0], each[2]) for each in triples if is_blank(each[0]) and is_blank(each[2]))
    groups: dict[str, list[Triple]] = {}
    for triple in triples:
        groups.setdefault(nodes.find(triple[0] if is_blank(triple[0]) else triple[2]), []).append(triple)
    return list(groups.values())
