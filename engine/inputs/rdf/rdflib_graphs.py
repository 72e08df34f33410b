"""Writes an rdflib graph as Turtle, so that it is read as any file is."""

from __future__ import annotations

import io

import rdflib
from rdflib.plugins.serializers.turtle import TurtleSerializer
from rdflib.term import Node

from ...common.errors import ReadError
from ..excerpts import excerpt


class _ExactTurtle(TurtleSerializer):
    """rdflib's own Turtle keeps only seven digits of a double. This one writes each literal as it is."""

    def label(self, node: Node, position: int) -> str:
        return node.n3() if isinstance(node, rdflib.Literal) else super().label(node, position)


def turtle_of(graph: rdflib.Graph, name: str) -> bytes:
    """Return a graph as `graph.serialize()` would save it. A dataset gives the triples of all its graphs."""
    # Writing binds prefixes, and the caller's graph must not change.
    copy = rdflib.Graph(bind_namespaces="none")
    stream = io.BytesIO()
    try:
        for prefix, address in graph.namespaces():
            copy.bind(prefix, address)
        for statement in graph.quads() if isinstance(graph, rdflib.ConjunctiveGraph) else graph:
            copy.add(statement[:3])
        _ExactTurtle(copy).serialize(stream)
    except Exception as error:  # rdflib raises a plain Exception for an IRI that it cannot write.
        problem = f"This graph cannot be written as RDF: {excerpt(str(error), 200).rstrip('.')}."
        raise ReadError(problem, "Correct that term.", name) from error
    return stream.getvalue()
