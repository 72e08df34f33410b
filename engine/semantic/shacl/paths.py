"""Reads a SHACL path as the SPARQL property path that it stands for."""

from __future__ import annotations

from ..rdf.graph import Graph
from ..rdf.names import RDF, SH
from ..rdf.terms import Term, Triple, is_blank, is_iri, text
from ..sparql import tree

_OPERATORS = {
    SH.alternativePath: "|",
    SH.inversePath: "^",
    SH.zeroOrMorePath: "*",
    SH.oneOrMorePath: "+",
    SH.zeroOrOnePath: "?",
}
_MAX_DEPTH = 50


def read_path(graph: Graph, node: Term, above: tuple[Term, ...] = ()) -> tree.Iri | tree.Path | None:
    """Return the path that a node describes, or None if it is malformed.

    A list is a sequence, whatever else is said of its first cell.
    """
    if is_iri(node):
        return tree.Iri(text(node))
    if node in above or len(above) > _MAX_DEPTH:
        return None
    stated = [(_OPERATORS.get(predicate), value) for predicate, value in graph.about(node) if predicate in SH]
    if graph.value(node, RDF.first):
        stated = [("/", node)]
    if len(stated) != 1:
        return None
    operator, inner = stated[0]
    takes_list = operator in ("/", "|")
    parts = graph.members(inner) if takes_list else [inner]
    if operator is None or (takes_list and not (is_list(graph, inner) and len(parts) > 1)):
        return None
    operands = tuple(filter(None, (read_path(graph, part, (*above, node)) for part in parts)))
    return tree.Path(operator, operands) if len(operands) == len(parts) else None


def path_triples(graph: Graph, node: Term) -> list[Triple]:
    """Return the triples that `read_path` reads of a path, for a report to repeat."""
    described = graph.closure([node], is_blank) if is_blank(node) else []
    return [triple for triple in described if not (triple[1] in SH and graph.value(triple[0], RDF.first))]


def is_list(graph: Graph, head: Term) -> bool:
    """Return whether a node starts a well-formed RDF list."""
    for _ in graph.members(head):
        rests = graph.objects(head, RDF.rest)
        if len(rests) != 1 or len(graph.objects(head, RDF.first)) != 1:
            return False
        head = rests[0]
    return head == RDF.nil
