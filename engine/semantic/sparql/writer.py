"""Write a syntax tree as SPARQL text that every store reads in the same way.

The text has absolute IRIs, no comments, and brackets around every operation. The brackets matter, because
Oxigraph groups `a - b - c` from the right where the standard groups it from the left.
"""

from __future__ import annotations

from collections.abc import Iterable

from . import tree
from .tree import Node

SLOT_MARK = "\0"
"""Stands on both sides of a slot's name. No other written node holds this character."""


def write(node: Node) -> str:
    """Return the text of a query, an update or any part of one.

    >>> from .parser import parse_query
    >>> write(parse_query("PREFIX : <urn:x:> ASK { ?s :p ?a FILTER (?a-1-2<0) } # a comment"))
    'ASK WHERE { ?s <urn:x:p> ?a . FILTER ((((?a - 1) - 2) < 0)) }'
    """
    match node:
        case tree.Iri():
            return f"<{node.address}>"
        case tree.Variable():
            return f"?{node.name}"
        case tree.Literal():
            return f"{node.written}^^{write(node.datatype)}" if node.datatype else node.written
        case tree.Triple():
            return f"{write(node.subject)} {write(node.predicate)} {write(node.object)} ."
        case tree.BlankNode():
            return f"_:{node.label}"
        case tree.Slot():
            return f"{SLOT_MARK}{node.name}{SLOT_MARK}"
        case tree.Path():
            return _path(node)
        case tree.Infix():
            return _infix(node)
        case tree.Unary():
            return f"({node.operator} {write(node.operand)})"
        case tree.In():
            return f"({write(node.operand)} {'NOT ' * node.negated}IN ({_joined(node.choices, ', ')}))"
        case tree.Call():
            name = node.function if isinstance(node.function, str) else write(node.function)
            arguments = _joined(node.arguments, ", ") or "*" * (name == "COUNT")
            separator = f" ; SEPARATOR = {write(node.separator)}" if node.separator else ""
            return f"{name}({'DISTINCT ' * node.distinct}{arguments}{separator})"
        case tree.Exists():
            return f"{'NOT ' * node.negated}EXISTS {write(node.group)}"
        case tree.Group():
            return f"{{ {_joined(node.elements)} }}"
        case tree.Union():
            return _joined(node.branches, " UNION ")
        case tree.Optional():
            return f"OPTIONAL {write(node.group)}"
        case tree.Minus():
            return f"MINUS {write(node.group)}"
        case tree.Graph():
            return f"GRAPH {write(node.name)} {write(node.group)}"
        case tree.Service():
            return f"SERVICE {'SILENT ' * node.silent}{write(node.name)} {write(node.group)}"
        case tree.Filter():
            return f"FILTER ({write(node.expression)})"
        case tree.Bind():
            return f"BIND {_key(node)}"
        case tree.Values():
            return _values(node)
        case tree.Order():
            return f"{'DESC' if node.descending else 'ASC'}({write(node.expression)})"
        case tree.Query():
            return _query(node)
        case tree.Modify():
            return _modify(node)
        case tree.Data():
            return f"{node.verb} DATA {write(node.quads)}"
        case tree.Management():
            words = (each if isinstance(each, str) else write(each) for each in node.arguments)
            return " ".join([node.verb, *words])
        case tree.Update():
            return (f"BASE <{node.base}> " if node.base else "") + _joined(node.operations, " ; ")
    raise TypeError(f"A {type(node).__name__} cannot be written by itself.")


def _joined(nodes: Iterable[Node], separator: str = " ") -> str:
    return separator.join(map(write, nodes))


def _infix(node: tree.Infix) -> str:
    if node.operators[0] in ("||", "&&"):
        return f"({_joined(node.operands, f' {node.operators[0]} ')})"
    first, *others = map(write, node.operands)
    steps = (f" {operator} {operand})" for operator, operand in zip(node.operators, others, strict=True))
    return "(" * len(others) + first + "".join(steps)


def _path(node: tree.Path) -> str:
    if node.operator == "!":
        return f"!({_joined(node.operands, '|')})"
    operands = [f"({_path(each)})" if isinstance(each, tree.Path) else write(each) for each in node.operands]
    if node.operator in ("/", "|"):
        return node.operator.join(operands)
    return f"^{operands[0]}" if node.operator == "^" else operands[0] + node.operator


def _values(node: tree.Values) -> str:
    rows = (" ".join(write(value) if value else "UNDEF" for value in row) for row in node.rows)
    return f"VALUES ({_joined(node.variables)}) {{ {' '.join(f'({row})' for row in rows)} }}"


def _key(node: Node) -> str:
    """Write one item of a projection or of a GROUP BY."""
    if isinstance(node, tree.Bind):
        return f"({write(node.expression)} AS {write(node.variable)})"
    return write(node) if isinstance(node, tree.Variable) else f"({write(node)})"


def _datasets(keyword: str, datasets: Iterable[tree.Dataset]) -> list[str]:
    return [f"{keyword} {'NAMED ' * each.named}{write(each.graph)}" for each in datasets]


def _query(node: tree.Query) -> str:
    parts = [node.base and f"BASE <{node.base}>", node.form, node.modifier]
    if node.form in ("SELECT", "DESCRIBE"):
        parts.append(" ".join(map(_key if node.form == "SELECT" else write, node.projection)) or "*")
    if node.template:
        parts.append(write(node.template))
    parts += [*_datasets("FROM", node.datasets), "WHERE", write(node.where)]
    clauses = {
        "GROUP BY": " ".join(map(_key, node.group_by)),
        "HAVING": " ".join(f"({write(each)})" for each in node.having),
        "ORDER BY": _joined(node.order_by),
        "LIMIT": node.limit,
        "OFFSET": node.offset,
    }
    parts += [f"{keyword} {content}" for keyword, content in clauses.items() if content]
    if node.values:
        parts.append(write(node.values))
    return " ".join(filter(None, parts))


def _modify(node: tree.Modify) -> str:
    clauses = {"WITH": node.with_graph, "DELETE": node.delete, "INSERT": node.insert}
    parts = [f"{keyword} {write(content)}" for keyword, content in clauses.items() if content]
    return " ".join([*parts, *_datasets("USING", node.datasets), "WHERE", write(node.where)])
