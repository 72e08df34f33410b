"""Which variables a pattern binds, and which an expression reads."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from ..rdf.numbers import NUMERIC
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


def only_assigned(pattern: Node) -> set[Variable]:
    """Return the variables that one BIND or AS binds, and nothing else does."""
    counts = Counter(each.variable for each in tree.find(pattern, tree.Bind))
    others = [each for each in tree.walk(pattern) if isinstance(each, tree.Triple | tree.Values)]
    matching = [*others, *(each.name for each in tree.find(pattern, tree.Graph))]
    matched = {variable for each in matching for variable in tree.find(each, Variable)}
    return {variable for variable, times in counts.items() if times == 1} - matched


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


def unbound_reads(node: Node, outer: frozenset[Variable] = frozenset()) -> Iterator[Variable]:
    """Yield each occurrence of a variable that is read where nothing can have bound it.

    `node` is a pattern, a query or an update's operation. `outer` holds the variables that are bound at every
    depth, as those around an EXISTS are.

    >>> from .parser import parse_query
    >>> list(unbound_reads(parse_query("SELECT ?a { ?a ?b ?c { FILTER (?b) } BIND (?d AS ?e) ?a ?b ?d }")))
    [Variable(name='b'), Variable(name='d')]
    """
    match node:
        case tree.Modify():
            yield from unbound_reads(node.where, outer)
            for template in filter(None, (node.delete, node.insert)):
                yield from _unbound_in(template, outer | in_scope(node.where))
        case tree.Query():
            yield from unbound_reads(node.where, outer)
            clauses = (*node.group_by, *node.projection, *node.having, *node.order_by)
            visible = outer | in_scope(node.where) | in_scope(node.values or tree.Group())
            visible |= {each.variable for each in clauses if isinstance(each, tree.Bind)}
            for each in clauses:
                yield from _unbound_in(each, visible)
        case tree.Group():
            yield from _unbound_in_group(node, outer, outer)
        case tree.Graph() | tree.Union() | tree.Minus():
            for child in tree.children(node):
                yield from unbound_reads(child, outer)


def _unbound_in_group(
    group: tree.Group, outer: frozenset[Variable], for_filters: frozenset[Variable]
) -> Iterator[Variable]:
    """A BIND sees what precedes it, and a filter its whole group. An OPTIONAL's filter sees outside too."""
    before, whole = outer, for_filters | in_scope(group)
    for element in group.elements:
        if isinstance(element, tree.Filter | tree.Bind):
            yield from _unbound_in(element.expression, whole if isinstance(element, tree.Filter) else before)
        elif isinstance(element, tree.Optional):
            yield from _unbound_in_group(element.group, outer, before)
        else:
            yield from unbound_reads(element, outer)
        before |= in_scope(element)


def _unbound_in(expression: Node, visible: frozenset[Variable]) -> Iterator[Variable]:
    for part in parts(expression):
        if isinstance(part, tree.Exists):
            yield from unbound_reads(part.group, visible)
        elif isinstance(part, Variable) and part not in visible:
            yield part


def numeric_operands(node: Node) -> tuple[Node, ...]:
    """Return the operands that an operation computes with or puts in order, and that therefore cannot be nodes."""
    match node:
        case tree.Infix(("+" | "-" | "*" | "/" | "<" | ">" | "<=" | ">=", *_), operands):
            return operands
        case tree.Unary("+" | "-", operand):
            return (operand,)
        case tree.Call("SUM" | "AVG" | "ABS" | "ROUND" | "CEIL" | "FLOOR", arguments):
            return arguments
        case tree.Call(tree.Iri() as cast, arguments) if cast.term in NUMERIC:
            return arguments
    return ()
