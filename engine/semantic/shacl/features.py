"""The features for which tests hold the fast checker equal to pyshacl."""

from __future__ import annotations

import re
from collections.abc import Mapping

from ..rdf.graph import Graph
from ..rdf.names import RDFS, SH
from ..rdf.terms import Term, is_iri
from .definitions import ANNOTATIONS, RANGES, TARGETS, Definitions, terms

SUPPORTED = frozenset(
    (
        *TARGETS,
        *RANGES,
        *terms("path severity deactivated minCount maxCount datatype class nodeKind in hasValue"),
        *terms("minLength maxLength pattern flags lessThan lessThanOrEquals disjoint"),
        *terms("property node not and or xone sparql"),
    )
)

_OTHER_VARIABLES = re.compile(r"[?$](?:PATH|currentShape|shapesGraph)")
_MAX_NESTING = 30


def is_supported(
    definitions: Definitions,
    queries: Mapping[tuple[Term, Term], str],
    shape: Term,
    outer: tuple[Term, ...] = (),
) -> bool:
    """Whether a shape and all that it refers to use only those features, without recursion."""
    if shape in outer or len(outer) > _MAX_NESTING:
        return False
    graph = definitions.graph
    parameters = {graph.value(parameter, SH.path) for _, parameter in graph.pairs(SH.parameter)}
    for predicate, value in graph.about(shape):
        if (
            predicate in parameters
            or (predicate in SH and predicate not in SUPPORTED and predicate not in ANNOTATIONS)
            or (predicate == SH.path and not _is_supported_path(graph, value))
            or (predicate == SH.datatype and value in RDFS)
            or (predicate == SH.sparql and _OTHER_VARIABLES.search(queries[value, SH.select]))
        ):
            return False
    inner = definitions.nested(shape)
    return all(is_supported(definitions, queries, each, (*outer, shape)) for each in inner)


def _is_supported_path(graph: Graph, path: Term) -> bool:
    """Predicates, their inverses, and sequences and alternatives of such paths."""
    if is_iri(graph.value(path, SH.inversePath) or path):
        return True
    parts = graph.members(graph.value(path, SH.alternativePath) or path)
    return bool(parts) and all(_is_supported_path(graph, part) for part in parts)
