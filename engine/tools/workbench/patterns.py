"""A rule as the triple patterns that it reads and writes, for checks that need no market."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rdflib import BNode, Literal, URIRef, Variable, paths
from rdflib.plugins.sparql import algebra
from rdflib.plugins.sparql.parser import parseUpdate
from rdflib.plugins.sparql.parserutils import CompValue

from ...model import Constraint, Period, Player
from ...rules import Rule
from ...semantic.rdf.terms import Term, internal_iri, iri, literal, text

PLAYER, CONSTRAINT = internal_iri("bound", "player"), internal_iri("bound", "constraint")
ANY = "?"
"""The predicate of a pattern that leaves it open."""

_Name = Callable[[Any], str]


class Pattern(NamedTuple):
    """One step of a path. A variable is `?name`. `working` is false in the default graph."""

    subject: str
    predicate: Term
    value: str
    working: bool


@dataclass
class Group:
    """What must match together. `copies` holds each variable with a term from which it takes its value."""

    patterns: list[Pattern] = field(default_factory=list)
    copies: list[tuple[str, str]] = field(default_factory=list)
    unions: list[list[Group]] = field(default_factory=list)
    options: list[Group] = field(default_factory=list)
    tests: list[Group] = field(default_factory=list)

    @property
    def inner(self) -> list[Group]:
        return [*(branch for union in self.unions for branch in union), *self.options, *self.tests]

    def all_patterns(self) -> list[Pattern]:
        return [*self.patterns, *(each for group in self.inner for each in group.all_patterns())]


class Operation(NamedTuple):
    deleted: list[Pattern]
    inserted: list[Pattern]
    where: Group


def operations(rule: Rule) -> list[Operation]:
    """Of a rule that has been vetted."""
    period = Period(internal_iri("bound", "period"), 1, None) if rule.scope == "period" else None
    parsed = parseUpdate(rule.bound(rule.body, Constraint(CONSTRAINT, Player(PLAYER, "", PLAYER), period)))
    found, prologue = [], None
    for declared, operation in zip(parsed.prologue, parsed.request, strict=False):
        prologue = algebra.translatePrologue(declared, None, None, prologue)
        operation = algebra.traverse(
            operation, visitPost=functools.partial(algebra.translatePName, prologue=prologue)
        )
        found.append(_Reader().operation(algebra.traverse(operation, visitPost=algebra.translatePath)))
    return found


def _plain(term: Any) -> str:
    if isinstance(term, Literal):
        return PLAYER if str(term) == text(PLAYER) else literal(str(term))
    return iri(term) if isinstance(term, URIRef) else f"?_{term}" if isinstance(term, BNode) else f"?{term}"


class _Reader:
    def __init__(self) -> None:
        self._count = itertools.count()

    def operation(self, node: Any) -> Operation:
        deleted = self._template(node if node.name.startswith("Delete") else node.delete)
        inserted = self._template(node if node.name == "InsertData" else node.insert)
        where = Group(list(deleted) if node.name == "DeleteWhere" else [])
        if node.where is not None:
            self._add(where, node.where, node.withClause is not None, _plain)
        return Operation(deleted, inserted, where)

    def _template(self, clause: Any) -> list[Pattern]:
        blocks = [clause.quads, *(clause.quads.quadsNotTriples or ())] if clause and clause.quads else []
        return [pattern for block in blocks for pattern in self._triples(block, True, _plain)]

    def _triples(self, block: Any, working: bool, name: _Name) -> Iterator[Pattern]:
        terms = [term for run in block.triples or () for term in run]
        for subject, path, value in zip(terms[::3], terms[1::3], terms[2::3], strict=True):
            yield from self._steps(name(subject), path, name(value), working)

    def _steps(self, start: str, path: Any, end: str, working: bool) -> Iterator[Pattern]:
        if isinstance(path, paths.SequencePath):
            stops = [start, *(f"?_{next(self._count)}" for _ in path.args[1:]), end]
            for step, (here, there) in zip(path.args, itertools.pairwise(stops), strict=True):
                yield from self._steps(here, step, there, working)
        elif isinstance(path, paths.AlternativePath):
            for step in path.args:
                yield from self._steps(start, step, end, working)
        elif isinstance(path, paths.InvPath):
            yield from self._steps(end, path.arg, start, working)
        elif isinstance(path, paths.MulPath):
            yield from self._steps(start, path.path, end, working)
        else:
            yield Pattern(start, iri(path) if isinstance(path, URIRef) else ANY, end, working)

    def _group(self, node: Any, working: bool, name: _Name) -> Group:
        group = Group()
        self._add(group, node, working, name)
        return group

    def _add(self, group: Group, node: Any, working: bool, name: _Name) -> None:
        if node.name == "SubSelect":
            self._subquery(group, node, working, name)
        for part in node.part or ():
            if part.name == "TriplesBlock":
                group.patterns += self._triples(part, working, name)
            elif part.name == "GraphGraphPattern":
                self._add(group, part.graph, True, name)
            elif part.name == "GroupOrUnionGraphPattern":
                group.unions.append([self._group(branch, working, name) for branch in part.graph])
            elif part.name in ("OptionalGraphPattern", "MinusGraphPattern"):
                held = group.tests if part.name == "MinusGraphPattern" else group.options
                held.append(self._group(part.graph, working, name))
            elif part.name == "InlineData":
                if len(part.var or ()) == len(part.value or ()) == 1 and isinstance(part.value[0], URIRef):
                    group.copies.append((name(part.var[0]), name(part.value[0])))
            else:
                self._expression(group, part.expr, part.var and name(part.var), working, name)

    def _subquery(self, group: Group, node: Any, working: bool, outer: _Name) -> None:
        """Its variables are its own, but for those that it selects."""
        selected, mark = {each.var for each in node.projection or ()}, next(self._count)

        def name(term: Any) -> str:
            hidden = isinstance(term, Variable) and selected and term not in selected
            return f"?{term} {mark}" if hidden else outer(term)

        self._add(group, node.where, working, name)
        for each in node.projection or ():
            if each.evar is not None:
                self._expression(group, each.expr, outer(each.evar), working, name)

    def _expression(self, group: Group, node: Any, target: str | None, working: bool, name: _Name) -> None:
        """A filter, or what is bound to `target`."""
        for part in _parts(node):
            if isinstance(part, CompValue):
                group.tests.append(self._group(part.graph, working, name))
            elif target:
                group.copies.append((target, name(part)))
        for one, other in () if target else _equalities(node):
            group.copies += [(name(one), name(other)), (name(other), name(one))]


def _parts(node: Any) -> Iterator[Any]:
    """An expression's variables, IRIs and tests of existence."""
    if isinstance(node, Variable | URIRef) or (isinstance(node, CompValue) and node.name.endswith("EXISTS")):
        yield node
    elif isinstance(node, CompValue | list):
        for branch in node.values() if isinstance(node, CompValue) else node:
            yield from _parts(branch)


def _equalities(node: Any) -> Iterator[tuple[Any, Any]]:
    """The terms that a filter cannot let differ."""
    node = _bare(node)
    kind = node.name if isinstance(node, CompValue) else ""
    if kind == "ConditionalAndExpression":
        for each in (node.expr, *node.other):
            yield from _equalities(each)
    elif kind == "Builtin_sameTerm" or (kind == "RelationalExpression" and node.op == "="):
        sides = [_bare(each) for each in ((node.expr, node.other) if node.op else (node.arg1, node.arg2))]
        if all(isinstance(side, Variable | URIRef | Literal) for side in sides):
            yield sides[0], sides[1]


def _bare(node: Any) -> Any:
    """Without the parser's wrappers of one operand, and without STR or IRI."""
    while isinstance(node, CompValue):
        if node.name in ("Builtin_STR", "Builtin_IRI", "Builtin_URI"):
            node = node.arg
        elif node.name.endswith("Expression") and node.other is None:
            node = node.expr
        else:
            break
    return node
