"""Ask the store about parts of a rule, and write those parts for a reader."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache

from ...common import words
from ...rule_lints.variables import given_variables
from ...rule_schedule import RuleCheck
from ...rules import Rule
from ...semantic.rdf import numbers
from ...semantic.rdf.names import short
from ...semantic.rdf.terms import Term, is_literal, text
from ...semantic.sparql import tree
from ...semantic.sparql.template import Template
from ...semantic.sparql.tree import Group, Node, Query, Variable
from ...semantic.sparql.writer import write
from ...working_graphs import WorkingGraphs

Row = Mapping[str, Term]
Surround = Callable[[Iterable[Node]], Group]
"""Puts the elements of an inner group back into the pattern that surrounds them."""

_LONGEST = 160
_template = lru_cache(maxsize=1024)(Template)


@dataclass(frozen=True)
class RuleProbe:
    """Runs queries with the bindings of one check, on the working graphs as they stand."""

    graphs: WorkingGraphs
    check: RuleCheck

    def solution(self, where: Group, first_by: Iterable[Variable] = ()) -> Row | None:
        """Return one solution, or None. With `first_by`, it is the same one on every store."""
        order = tuple(map(tree.Order, first_by))
        query = Query("SELECT", where, order_by=order, limit="1", base=self.check.rule.update.base)
        request = self.check.rule.bound(_template(query), self.check.constraint)
        seconds = float(self.graphs.order_book.session.settings["ruleSeconds"])
        return next(iter(self.graphs.store.select(request, seconds).dicts()), None)


def shown(node: Node, rule: Rule) -> str:
    """Write a part of a rule much as its author did, with the file's prefixes."""
    given = given_variables(rule)

    def abbreviated(part: Node) -> Node:
        if isinstance(part, tree.Iri):
            return tree.Literal(short(part.term, rule.prefixes))
        if isinstance(part, tree.BlankNode):
            return tree.Literal("[]")
        return tree.Literal(f"${part.name}") if isinstance(part, Variable) and part in given else part

    (plain,) = tree.transform(Group((node,)), abbreviated).elements
    written = write(plain).removesuffix(" .")
    if isinstance(plain, tree.Filter) and isinstance(plain.expression, tree.Infix | tree.Unary | tree.In):
        written = f"FILTER {write(plain.expression)}"
    return written if len(written) <= _LONGEST else f"{written[:_LONGEST]}..."


def values_of(variables: Iterable[Variable], row: Row, rule: Rule) -> str:
    """Write " for ?a 1, ?b 2", or nothing if there is no variable but those that the engine binds."""
    given = given_variables(rule)
    names = [each.name for each in dict.fromkeys(variables) if each not in given]
    figures = {name: figure for name in names if (figure := numbers.number(row.get(name, "<"))) is not None}

    def value(name: str) -> str:
        if name in figures:
            others = set(figures.values()) - {figures[name]}
            return words.figure(
                figures[name], min(others, key=lambda x: abs(x - figures[name]), default=None)
            )
        if name not in row:
            return "(unbound)"
        return f'"{text(row[name])}"' if is_literal(row[name]) else "(a node)"

    return f" for {', '.join(f'?{name} {value(name)}' for name in names)}" if names else ""


def pattern_of(operation: tree.Modify) -> Group:
    """Return an operation's WHERE, inside the graph that its WITH names."""
    graph = operation.with_graph
    return Group((tree.Graph(graph, operation.where),)) if graph else operation.where


def outermost(elements: Iterable[Node]) -> Group:
    """The `Surround` of a pattern that nothing surrounds."""
    return Group(tuple(elements))
