"""Ask the store about parts of a rule, and write those parts for a reader."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from operator import methodcaller

from ....common import words
from ....records.model import Period, Session
from ....semantic.rdf import numbers
from ....semantic.rdf.names import OM, short
from ....semantic.rdf.terms import Term, is_literal, text
from ....semantic.sparql import tree
from ....semantic.sparql.template import Template
from ....semantic.sparql.tree import Call, Group, Node, Query, Variable
from ....semantic.sparql.writer import write
from ....semantic.stores.base import Solutions, Store
from ...knowledge.rule_set import RuleSet
from ...knowledge.rules import Rule, period_graph
from ..checks import RuleCheck
from ..working_graphs import WorkingGraphs

Row = Mapping[str, Term]
Surround = Callable[[Iterable[Node]], Group]
"""Puts the elements of an inner group back into the pattern that surrounds them."""

_LONGEST = 160
_FALSE, _TRUE = tree.Literal("false"), tree.Literal("true")
_template = lru_cache(maxsize=1024)(Template)


@dataclass(frozen=True)
class RuleProbe:
    """Runs queries with the bindings of one run of a rule, on the working graphs as they stand."""

    store: Store
    session: Session
    rule: Rule
    bind: Callable[[Template], str]

    @classmethod
    def of(cls, graphs: WorkingGraphs, check: RuleCheck) -> RuleProbe:
        """Return the probe of one constraint's rule."""
        bind = partial(check.rule.bound, constraint=check.constraint)
        return cls(graphs.store, graphs.order_book.session, check.rule, bind)

    def solution(self, where: Group, first_by: Iterable[Variable] = ()) -> Row | None:
        """Return one solution, or None. With `first_by`, it is the same one on every store."""
        order = tuple(map(tree.Order, first_by))
        query = Query("SELECT", where, order_by=order, limit="1", base=self.rule.update.base)
        return next(iter(self.select(_template(query)).dicts()), None)

    def select(self, query: Template) -> Solutions:
        return self.store.select(self.bind(query), float(self.session.settings["ruleSeconds"]))


def pricing_probes(store: Store, session: Session, rules: RuleSet) -> dict[Period, RuleProbe]:
    """Return a probe for each period that the session's pricing rule was asked to price, if it has such a rule."""
    rule, found = rules.pricing(session.settings["pricing"]), dict[Period, RuleProbe]()
    if rule is None:
        return found
    asked = store.select(f"SELECT ?period WHERE {{ GRAPH ?g {{ ?period {OM.lastSellPrice} ?price }} }}").rows
    for period in (each for each in session.periods if (each.node,) in asked):
        terms = {"period": period.node, "pool": period_graph(period.number)}
        found[period] = RuleProbe(
            store, session, rule, methodcaller("bind", terms, {"PERIOD": str(period.number)})
        )
    return found


@contextlib.contextmanager
def edits_undone(graphs: WorkingGraphs) -> Iterator[None]:
    """Show the offers as a rule found them, while the order book has not yet taken that rule's edits."""
    graphs.write_changes()
    yield
    for bid in graphs.order_book.offers:
        graphs.note_change(bid)


def shown(node: Node, rule: Rule) -> str:
    """Write a part of a rule much as its author did, with the file's prefixes."""

    def abbreviated(part: Node) -> Node:
        if isinstance(part, tree.Iri):
            return tree.Literal(short(part.term, rule.prefixes))
        if isinstance(part, tree.BlankNode):
            return tree.Literal("[]")
        if isinstance(part, Variable) and part.name in rule.bound_names:
            return tree.Literal(f"${part.name}")
        return part

    (plain,) = tree.transform(Group((node,)), abbreviated).elements
    written = write(plain).removesuffix(" .")
    if isinstance(plain, tree.Filter) and isinstance(plain.expression, tree.Infix | tree.Unary | tree.In):
        written = f"FILTER {write(plain.expression)}"
    return written if len(written) <= _LONGEST else f"{written[:_LONGEST]}..."


def values_of(variables: Iterable[Variable], row: Row, rule: Rule) -> str:
    """Write " for ?a 1, ?b 2", or nothing if there is no variable but those that the engine binds."""
    names = [each.name for each in dict.fromkeys(variables) if each.name not in rule.bound_names]
    figures = {name: figure for name in names if (figure := numbers.number(row.get(name))) is not None}

    def value(name: str) -> str:
        if name in figures:
            return words.figure_among(figures[name], figures.values())
        if name not in row:
            return "(unbound)"
        return f'"{text(row[name])}"' if is_literal(row[name]) else "(a node)"

    return f" for {', '.join(f'?{name} {value(name)}' for name in names)}" if names else ""


def pattern_of(operation: tree.Modify) -> Group:
    """Return an operation's WHERE, inside the graph that its WITH names."""
    graph = operation.with_graph
    return Group((tree.Graph(graph, operation.where),)) if graph else operation.where


def fails(expression: Node) -> Node:
    """Return a test of whether a filter's expression is neither true nor false."""
    return Call("COALESCE", (Call("IF", (expression, _FALSE, _FALSE)), _TRUE))


def outermost(elements: Iterable[Node]) -> Group:
    """The `Surround` of a pattern that nothing surrounds."""
    return Group(tuple(elements))
