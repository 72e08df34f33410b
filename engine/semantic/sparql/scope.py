"""Which variables a pattern binds, and which an expression reads."""

from __future__ import annotations

from collections.abc import Iterator

from . import tree
from .tree import Node, Variable

AGGREGATES = ("COUNT", "SUM", "MIN", "MAX", "AVG", "SAMPLE", "GROUP_CONCAT")


def in_scope(pattern: Node) -> set[Variable]:
    """Return the variables that a solution of a pattern or a subquery may bind.

    >>> from .parser import parse_query
    >>> in_scope(parse_query("ASK { { SELECT ?a { ?a ?b ?c } } MINUS { ?a ?d ?e } FILTER (?f) }").where)
    {Variable(name='a')}
    """
    match pattern:
        case Variable():
            return {pattern}
        case tree.Bind():
            return {pattern.variable}
        case tree.Filter() | tree.Minus():
            return set()
        case tree.Query():
            parts = pattern.projection or (pattern.where, pattern.values or tree.Group())
            return set().union(*map(in_scope, parts))
    return set().union(*map(in_scope, tree.children(pattern)))


def is_aggregate(node: Node) -> bool:
    return isinstance(node, tree.Call) and node.function in AGGREGATES


def parts(expression: Node, aggregated: bool = True) -> Iterator[Node]:
    """Yield an expression and its subexpressions, but nothing inside EXISTS.

    Unless `aggregated`, the arguments of aggregates are left out too.
    """
    pending = [expression]
    while pending:
        node = pending.pop()
        yield node
        if not isinstance(node, tree.Exists) and (aggregated or not is_aggregate(node)):
            pending.extend(reversed(tree.children(node)))


def variables_read(expression: Node, aggregated: bool = True) -> list[Variable]:
    """Return each occurrence of a variable among the `parts` of an expression."""
    return [each for each in parts(expression, aggregated) if isinstance(each, Variable)]


def is_grouped(query: tree.Query) -> bool:
    """Say whether a query has GROUP BY or an aggregate."""
    clauses = (*query.projection, *query.having, *query.order_by)
    return bool(query.group_by) or any(is_aggregate(part) for each in clauses for part in parts(each))
