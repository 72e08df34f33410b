"""A rule as the triple patterns that it reads and writes, for checks that need no market."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ....semantic.rdf.names import EMO, EMR, OM
from ....semantic.rdf.terms import Term, internal_iri, literal, text
from ....semantic.sparql import tree
from ....semantic.sparql.ledger import LEDGER_GRAPH
from ....semantic.sparql.scope import parts
from ....semantic.sparql.tree import Node
from ..rule_terms import TOTAL_TERMS
from ..rules import Rule

PLAYER, CONSTRAINT = internal_iri("bound", "player"), internal_iri("bound", "constraint")
ANY = "?"
"""The predicate of a pattern that leaves it open."""

OWN_PLAYER_MEND = "Remove `#+ reads: player`, or confine the rule to $player."
LINKS = frozenset(
    {
        EMO.placesBid,
        EMO.hasOffer,
        OM.firstOffer,
        EMO.hasPower,
        EMO.hasPrice,
        OM.forBid,
        EMR.gotResult,
        EMR.fromPlayer,
        *(OM.hasReading, OM.netBid, OM.hasQuantity),
        *TOTAL_TERMS,
    }
)
"""In the working graphs, both ends of each of these belong to one player."""

_LEDGER = tree.Iri(text(LEDGER_GRAPH))
_Name = Callable[[Node], str]
_TERMS = (tree.Variable, tree.Iri, tree.Literal)


class TriplePattern(NamedTuple):
    """One step of a path. A variable is written `?name`, and `working` is false in the default graph.

    It is false in the ledger too, which every rule sees whole.
    """

    subject: str
    predicate: Term
    value: str
    working: bool


@dataclass
class PatternGroup:
    """Patterns that must match together. `copies` pairs a variable with a term that gives it its value."""

    patterns: list[TriplePattern] = field(default_factory=list)
    copies: list[tuple[str, str]] = field(default_factory=list)
    unions: list[list[PatternGroup]] = field(default_factory=list)
    options: list[PatternGroup] = field(default_factory=list)
    tests: list[PatternGroup] = field(default_factory=list)

    @property
    def inner(self) -> list[PatternGroup]:
        return [*(branch for union in self.unions for branch in union), *self.options, *self.tests]

    def all_patterns(self) -> list[TriplePattern]:
        return [*self.patterns, *(each for group in self.inner for each in group.all_patterns())]


class RuleOperation(NamedTuple):
    """What one operation of a rule deletes, inserts and matches."""

    deleted: list[TriplePattern]
    inserted: list[TriplePattern]
    where: PatternGroup


def operations(rule: Rule) -> list[RuleOperation]:
    """Return what each operation of a rule reads and writes. Raise `RuleError` if the rule is invalid."""
    return [_PatternReader().operation(each) for each in rule.update.operations]


def _plain(term: Node) -> str:
    """Name a term. All the ways to write the rule's own player get one name."""
    match term:
        case tree.Variable("player") | tree.Iri("[PLAYER]") | tree.Literal('"[PLAYER]"'):
            return PLAYER
        case tree.Variable("constraint"):
            return CONSTRAINT
        case tree.Variable(name):
            return f"?{name}"
        case tree.BlankNode(label):
            return f"?_{label}"
        case tree.Literal():
            return literal(term.content)
    assert isinstance(term, tree.Iri)
    return term.term


class _PatternReader:
    """Flattens a syntax tree into groups of single steps."""

    def __init__(self) -> None:
        self._count = itertools.count()

    def operation(self, node: Node) -> RuleOperation:
        if isinstance(node, tree.Data):
            quads = self._template(node.quads)
            deleted, inserted = (quads, []) if node.verb == "DELETE" else ([], quads)
            return RuleOperation(deleted, inserted, PatternGroup())
        assert isinstance(node, tree.Modify)
        where = self._group(node.where, node.with_graph is not None, _plain)
        return RuleOperation(self._template(node.delete), self._template(node.insert), where)

    def _template(self, quads: tree.Group | None) -> list[TriplePattern]:
        return self._group(quads, True, _plain).patterns if quads else []

    def _steps(self, start: str, path: Node, end: str, working: bool) -> Iterator[TriplePattern]:
        match path:
            case tree.Path("/", steps):
                stops = [start, *(f"?_{next(self._count)}" for _ in steps[1:]), end]
                for step, (here, there) in zip(steps, itertools.pairwise(stops), strict=True):
                    yield from self._steps(here, step, there, working)
            case tree.Path("^", (step,)):
                yield from self._steps(end, step, start, working)
            case tree.Path(operator, steps) if operator != "!":
                for step in steps:
                    yield from self._steps(start, step, end, working)
            case _:
                yield TriplePattern(start, path.term if isinstance(path, tree.Iri) else ANY, end, working)

    def _group(self, node: tree.Group, working: bool, name: _Name) -> PatternGroup:
        group = PatternGroup()
        self._add(group, node, working, name)
        return group

    def _add(self, group: PatternGroup, node: tree.Group, working: bool, name: _Name) -> None:
        for part in node.elements:
            match part:
                case tree.Triple(subject, path, value):
                    group.patterns += self._steps(name(subject), path, name(value), working)
                case tree.Query():
                    self._subquery(group, part, working, name)
                case tree.Graph():
                    self._add(group, part.group, working or part.name != _LEDGER, name)
                case tree.Group():
                    group.unions.append([self._group(part, working, name)])
                case tree.Union(branches):
                    group.unions.append([self._group(branch, working, name) for branch in branches])
                case tree.Optional():
                    group.options.append(self._group(part.group, working, name))
                case tree.Minus():
                    group.tests.append(self._group(part.group, working, name))
                case tree.Values((variable,), ((tree.Iri() | tree.Variable() as only,),)):
                    group.copies.append((name(variable), name(only)))
                case tree.Bind(expression, variable):
                    self._expression(group, expression, name(variable), working, name)
                case tree.Filter(expression):
                    self._expression(group, expression, None, working, name)

    def _subquery(self, group: PatternGroup, node: tree.Query, working: bool, outer: _Name) -> None:
        """Add a subquery, renaming the variables that it does not select so that they stay its own."""
        number = next(self._count)

        def name(term: Node) -> str:
            is_free = isinstance(term, tree.Variable) and _plain(term).startswith("?")
            is_hidden = is_free and node.projection and term not in node.projection
            return f"{_plain(term)} {number}" if is_hidden else outer(term)

        self._add(group, node.where, working, name)
        for each in node.projection:
            if isinstance(each, tree.Bind):
                self._expression(group, each.expression, outer(each.variable), working, name)

    def _expression(
        self, group: PatternGroup, node: Node, target: str | None, working: bool, name: _Name
    ) -> None:
        """Add the expression that is bound to `target`, or a filter if there is no target."""
        for part in parts(node):
            if isinstance(part, tree.Exists):
                group.tests.append(self._group(part.group, working, name))
            elif target and isinstance(part, tree.Variable | tree.Iri):
                group.copies.append((target, name(part)))
        for one, other in () if target else _equalities(node):
            group.copies += [(name(one), name(other)), (name(other), name(one))]


def _equalities(node: Node) -> Iterator[tuple[Node, Node]]:
    """Yield the pairs of terms that must be equal for a filter to pass."""
    match node:
        case tree.Infix(("&&", *_), operands):
            for each in operands:
                yield from _equalities(each)
        case tree.Infix(("=",), sides) | tree.Call("SAMETERM", sides):
            one, other = map(_unconverted, sides)
            if isinstance(one, _TERMS) and isinstance(other, _TERMS):
                yield one, other


def _unconverted(node: Node) -> Node:
    """Return an expression without the calls of STR or IRI around it."""
    while isinstance(node, tree.Call) and node.function in ("STR", "IRI", "URI"):
        node = node.arguments[0]
    return node
