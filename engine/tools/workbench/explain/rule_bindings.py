"""The values that a rule sees when it is checked, for `explain` to show."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from functools import cache

from ....core.firing.checks import RuleCheck
from ....core.firing.probes.rule_probes import RuleProbe
from ....core.firing.working_graphs import WorkingGraphs
from ....core.knowledge.lints.patterns import operations
from ....core.knowledge.rule_terms import TOTAL_TERMS
from ....core.knowledge.rules import SESSION_GRAPH, Rule
from ....core.market.validation import ValidMarket
from ....semantic.owl.value_types import PLACING
from ....semantic.rdf import numbers
from ....semantic.rdf.names import EMO, EMR, OM, RDF
from ....semantic.rdf.terms import Term, is_literal, local_name, text
from ....semantic.sparql import tree
from ....semantic.sparql.template import Template

Value = Fraction | str
Values = dict[str, Value]

_ROWS = 200
_MOST_TESTED = 3


def parameters(market: ValidMarket, check: RuleCheck) -> Values:
    """Return the constraint's parameters by name, with amounts in the market's units."""
    graph, constraint, found = market.merged.graph, check.constraint, dict[str, list[Value]]()
    for predicate, value in sorted(graph.about(constraint.node)):
        if predicate not in (RDF.type, *PLACING) and value != constraint.player.node:
            amount = graph.value(value, EMO.value) or graph.value(value, EMO.name) or value
            found.setdefault(local_name(predicate), []).append(_value(amount))
    return {
        name: held[0] if len(held) == 1 else "; ".join(map(_written, held)) for name, held in found.items()
    }


def figures(graphs: WorkingGraphs, check: RuleCheck) -> Values:
    """Return the player's totals that the rule names, and what its bids traded if the rule reads results."""
    player, order_book, rule = check.constraint.player, graphs.order_book, check.rule
    found: Values = {}
    if check.players:
        request = f"SELECT ?p ?v {{ GRAPH {SESSION_GRAPH} {{ {player.node} ?p ?n . ?n {EMO.value} ?v }} }}"
        totals = {row["p"]: row["v"] for row in graphs.store.select(request).dicts()}
        named = [each for each in dict.fromkeys(TOTAL_TERMS) if each in rule.mentions]
        found |= {local_name(each): _value(totals[each]) if each in totals else "none" for each in named}
    if check.reads_results:
        for bid in (bid for bid in check.bids if bid.player is player):
            when = "" if not rule.access.reads_beyond_pool else f" in period {bid.period}"
            name = f"{'sold' if bid.sells else 'bought'}{when}"
            earlier = found.get(name)
            found[name] = order_book.traded(bid) + (earlier if isinstance(earlier, Fraction) else 0)
            if _reads_price(rule) and (price := order_book.price(bid)) is not None:
                found[f"price{when}"] = price
    return found


def tested(probe: RuleProbe) -> list[Values]:
    """Return a few of the values that the outermost filters compare, if the rule reads the whole market."""
    found: list[Values] = []
    for condition in () if probe.rule.own_player else probe.rule.conditions or ():
        assert isinstance(condition.request, tree.Query)
        kept, names = _without_filters(condition.request)
        rows = probe.select(Template(replace(kept, limit=str(_ROWS)))).dicts() if names else []
        for row in sorted(rows, key=lambda row: [row.get(name, "") for name in names]):
            values = {f"?{name}": _value(row[name]) for name in names if is_literal(row.get(name, "<"))}
            if values and values not in found:
                found.append(values)
    return found[:_MOST_TESTED]


@cache
def _reads_price(rule: Rule) -> bool:
    """Say whether the rule reads the price of a result, and not only that of an offer."""
    read = [each for step in operations(rule) for each in step.where.all_patterns()]
    results = {each.subject for each in read if each.predicate == OM.forBid}
    results |= {each.value for each in read if each.predicate == EMR.gotResult}
    return any(each.predicate == EMO.hasPrice and each.subject in results for each in read)


def _without_filters(query: tree.Query) -> tuple[tree.Query, list[str]]:
    """Return a query without the filters of its outermost group, and the variables of those filters.

    A filter that is only a test of existence stays, because it chooses rows and compares no values.
    """
    kept, names = [], []
    for element in query.where.elements:
        if isinstance(element, tree.Filter) and not isinstance(element.expression, tree.Exists):
            names += [variable.name for variable in tree.find(element, tree.Variable)]
        else:
            kept.append(element)
    return replace(query, where=tree.Group(tuple(kept))), list(dict.fromkeys(names))


def _value(term: Term) -> Value:
    figure = numbers.number(term)
    return figure if figure is not None else text(term) if is_literal(term) else local_name(term)


def _written(value: Value) -> str:
    return value if isinstance(value, str) else numbers.digits(value)
