"""Tells without asking the store that a query has no solution, because the data lack a term that it needs."""

from __future__ import annotations

from collections.abc import Container

from ..rdf.names import RDF
from ..rdf.terms import Term
from ..sparql import tree


def may_match(node: tree.Node, properties: Container[Term], classes: Container[Term]) -> bool:
    """Return False only if a query or pattern has no solution in data with just these properties and classes."""

    def may(part: tree.Node) -> bool:
        match part:
            case tree.Query():
                # An aggregate without GROUP BY gives a row even when nothing matches.
                may_aggregate = tree.find(
                    tree.Group((*part.projection, *part.having, *part.order_by)), tree.Call
                )
                return bool(may_aggregate and not part.group_by) or may(part.where)
            case tree.Triple(_, tree.Iri() as predicate, tree.Iri() as kind) if predicate.term == RDF.type:
                return kind.term in classes
            case tree.Triple():
                return may(part.predicate)
            case tree.Iri():
                return part.term in properties
            case tree.Group(parts) | tree.Path("/" | "^" | "+", parts):
                return all(map(may, parts))
            case tree.Union(parts) | tree.Path("|", parts):
                return any(map(may, parts))
        return True

    return may(node)
