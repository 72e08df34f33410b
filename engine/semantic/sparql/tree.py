"""The syntax tree of a SPARQL query or update, with `walk` to read it and `transform` to rewrite it.

The tree holds no abbreviations. Every IRI is absolute, `a`, `;`, `,`, `[ ]` and lists are spelt out as
triples, and `DELETE WHERE` and `CONSTRUCT WHERE` have both a template and a pattern.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, cast

from ..rdf.terms import Term, iri, text


@dataclass(frozen=True)
class Node:
    """A part of a request. `line` and `column` count from 1, and are 0 in a node that was not parsed."""

    line: int = field(default=0, compare=False, repr=False, kw_only=True)
    column: int = field(default=0, compare=False, repr=False, kw_only=True)


@dataclass(frozen=True)
class Variable(Node):
    name: str


@dataclass(frozen=True)
class Iri(Node):
    address: str

    @property
    def term(self) -> Term:
        return iri(self.address)


@dataclass(frozen=True)
class Literal(Node):
    """`written` is a bare number or boolean, or a string as N-Triples writes it, with any language tag."""

    written: str
    datatype: Iri | None = None

    @property
    def content(self) -> str:
        return text(self.written) if self.written[0] == '"' else self.written


@dataclass(frozen=True)
class BlankNode(Node):
    label: str


@dataclass(frozen=True)
class Slot(Node):
    """The place of a variable whose term is filled in after the tree has been written as text."""

    name: str


@dataclass(frozen=True)
class Path(Node):
    """A property path. `/`, `|` and `!` have any number of operands, and `^`, `*`, `+` and `?` have one."""

    operator: str
    operands: tuple[Node, ...]


@dataclass(frozen=True)
class Infix(Node):
    """Operators of one precedence, applied from left to right, such as `a - b + c` or `a < b`.

    A chain is one node, so that a long sum does not make a deep tree.
    """

    operators: tuple[str, ...]
    operands: tuple[Node, ...]


@dataclass(frozen=True)
class Unary(Node):
    operator: str
    operand: Node


@dataclass(frozen=True)
class In(Node):
    operand: Node
    choices: tuple[Node, ...]
    negated: bool = False


@dataclass(frozen=True)
class Call(Node):
    """A call of a function or an aggregate. A built-in one is named in upper case.

    `COUNT(*)` has no arguments.
    """

    function: str | Iri
    arguments: tuple[Node, ...]
    distinct: bool = False
    separator: Literal | None = None


@dataclass(frozen=True)
class Exists(Node):
    group: Group
    negated: bool = False


@dataclass(frozen=True)
class Triple(Node):
    subject: Node
    predicate: Node
    object: Node


@dataclass(frozen=True)
class Group(Node):
    """What a pair of braces holds: a pattern or a template. A subquery is the only element of its group."""

    elements: tuple[Node, ...] = ()


@dataclass(frozen=True)
class Union(Node):
    branches: tuple[Group, ...]


@dataclass(frozen=True)
class Optional(Node):
    group: Group


@dataclass(frozen=True)
class Minus(Node):
    group: Group


@dataclass(frozen=True)
class Graph(Node):
    name: Node
    group: Group


@dataclass(frozen=True)
class Service(Node):
    name: Node
    group: Group
    silent: bool = False


@dataclass(frozen=True)
class Filter(Node):
    expression: Node


@dataclass(frozen=True)
class Bind(Node):
    """`expression AS ?variable`, in a pattern, a projection or a GROUP BY."""

    expression: Node
    variable: Variable


@dataclass(frozen=True)
class Values(Node):
    """Inline data, in which None stands for UNDEF."""

    variables: tuple[Variable, ...]
    rows: tuple[tuple[Node | None, ...], ...]


@dataclass(frozen=True)
class Order(Node):
    expression: Node
    descending: bool = False


@dataclass(frozen=True)
class Dataset(Node):
    """One FROM or USING clause."""

    graph: Node
    named: bool = False


@dataclass(frozen=True)
class Query(Node):
    """A query or subquery. `form` is SELECT, ASK, CONSTRUCT or DESCRIBE, and an empty projection is `*`."""

    form: str
    where: Group
    projection: tuple[Node, ...] = ()
    modifier: str = ""
    """DISTINCT, REDUCED or nothing."""
    template: Group | None = None
    datasets: tuple[Dataset, ...] = ()
    group_by: tuple[Node, ...] = ()
    having: tuple[Node, ...] = ()
    order_by: tuple[Order, ...] = ()
    limit: str | None = None
    offset: str | None = None
    values: Values | None = None
    base: str = ""
    """The BASE, which the function IRI still needs when the query runs."""


@dataclass(frozen=True)
class Modify(Node):
    """An operation that fills its templates with the solutions of a pattern."""

    delete: Group | None
    insert: Group | None
    where: Group
    with_graph: Node | None = None
    datasets: tuple[Dataset, ...] = ()


@dataclass(frozen=True)
class Data(Node):
    """INSERT DATA or DELETE DATA. `verb` is the first word."""

    verb: str
    quads: Group


@dataclass(frozen=True)
class Management(Node):
    """LOAD, CLEAR, DROP, CREATE, ADD, MOVE or COPY, with the keywords and IRIs that follow it."""

    verb: str
    arguments: tuple[str | Node, ...]


@dataclass(frozen=True)
class Update(Node):
    operations: tuple[Modify | Data | Management, ...]
    base: str = ""


AnyNode = TypeVar("AnyNode", bound=Node)


_LEAVES = (Variable, Iri, BlankNode, Slot)


def children(node: Node) -> list[Node]:
    """Return the nodes directly below a node."""
    if isinstance(node, _LEAVES):
        return []
    found, pending = [], list(vars(node).values())
    while pending:
        value = pending.pop()
        if isinstance(value, Node):
            found.append(value)
        elif isinstance(value, tuple):
            pending.extend(value)
    return found[::-1]


def walk(root: Node) -> Iterator[Node]:
    """Yield a node and everything below it, each node before its children."""
    pending = [root]
    while pending:
        node = pending.pop()
        yield node
        pending.extend(reversed(children(node)))


def find(root: Node, kind: type[AnyNode]) -> list[AnyNode]:
    """Return the nodes of one class, at any depth."""
    return [node for node in walk(root) if isinstance(node, kind)]


def map_children(node: AnyNode, change: Callable[[Node], Node]) -> AnyNode:
    """Return a node in which `change` has replaced each of the nodes directly below it."""

    def updated(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(updated, value))
        return change(value) if isinstance(value, Node) else value

    return replace(node, **{name: updated(value) for name, value in vars(node).items()})


def transform(root: AnyNode, rewrite: Callable[[Node], Node]) -> AnyNode:
    """Return a tree in which `rewrite` has replaced each node, children before their parent.

    `rewrite` returns its argument to keep a node, and must keep the class of the root.
    """
    done: dict[int, Node] = {}

    for node in reversed(list(walk(root))):
        if all(done[id(child)] is child for child in children(node)):
            done[id(node)] = rewrite(node)
        else:
            done[id(node)] = rewrite(map_children(node, lambda child: done[id(child)]))
    return cast(AnyNode, done[id(root)])
