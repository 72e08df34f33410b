"""A server's answers, spelt as the embedded store spells them."""

from __future__ import annotations

import json
from functools import lru_cache
from typing import Any

import pyoxigraph as ox

from ..rdf.names import XSD
from ..rdf.terms import Term, iri, literal
from .base import Solutions

UNREADABLE = (ValueError, KeyError, TypeError, AttributeError, SyntaxError)
"""What these functions raise on a body that is no answer."""


def solutions(body: bytes, hidden: str) -> Solutions:
    """SPARQL JSON results, without the variables whose names end in `hidden`."""
    document = json.loads(body, strict=False)
    variables = tuple(name for name in document["head"]["vars"] if not name.endswith(hidden))
    rows = [
        tuple([_term(row[name]) if name in row else "" for name in variables])
        for row in document["results"]["bindings"]
    ]
    return Solutions(variables, rows)


def table(found: Solutions) -> str:
    """SPARQL TSV, with numbers bare."""
    lines = [[f"?{name}" for name in found.variables], *found.rows]
    spelt_out = "".join("\t".join(line) + "\n" for line in lines)
    parsed = ox.parse_query_results(spelt_out, ox.QueryResultsFormat.TSV)
    return (parsed.serialize(format=ox.QueryResultsFormat.TSV) or b"").decode()


def truth(body: bytes) -> str:
    """The answer to an ASK. Virtuoso gives it as a table with one row or none."""
    document = json.loads(body)
    holds = document["boolean"] if "boolean" in document else document["results"]["bindings"]
    return "true" if holds else "false"


def triples(body: bytes) -> str:
    """Turtle or N-Triples, as N-Triples."""
    graph = ox.Store()
    graph.load(body, ox.RdfFormat.TURTLE, lenient=True)
    return (graph.dump(format=ox.RdfFormat.N_TRIPLES, from_graph=ox.DefaultGraph()) or b"").decode()


def _term(cell: dict[str, Any]) -> Term:
    value = cell["value"]
    if cell["type"] == "uri":
        return iri(value)
    if cell["type"] == "bnode":
        return f"_:{value if value.isascii() and value.isalnum() else value.encode().hex()}"
    if "xml:lang" in cell:
        return f"{literal(value)}@{cell['xml:lang'].lower()}"
    kind = iri(cell["datatype"]) if "datatype" in cell else XSD.string
    return _canonical(value, kind) if kind in XSD and kind != XSD.string else literal(value, kind)


@lru_cache(maxsize=1 << 16)
def _canonical(value: str, kind: Term) -> Term:
    """The literal as it comes back out of Oxigraph: `true` for `1`, `1.5` for `1.50`."""
    store, node = ox.Store(), ox.NamedNode(kind[1:-1])
    store.add(ox.Quad(node, node, ox.Literal(value, datatype=node)))
    return str(next(iter(store)).object)
