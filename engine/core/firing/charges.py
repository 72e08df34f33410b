"""Run settlement or billing rules on the final results, and read the `om:Charge` nodes that they state."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

from ...common import words
from ...records.results import Charge
from ...semantic.rdf.names import EMO, EMR, OM, RDFS
from ...semantic.rdf.terms import Term, is_iri, is_literal, local_name, text
from ..knowledge.placeholders import filled_in
from ..knowledge.rules import Rule
from .checks import RuleCheck
from .effects import MisuseError, changed_offers
from .runner import RuleRunner, rule_errors
from .stated_nodes import StatedNode, figure_of, read_nodes, remove_nodes
from .working_graphs import WorkingGraphs

_PROPERTIES = (OM.payer, OM.payee, OM.amount, RDFS.label, EMR.periodNumber)


def state_charges(
    graphs: WorkingGraphs,
    runner: RuleRunner,
    checks: Sequence[RuleCheck],
    after_each: Callable[[RuleCheck], None],
    after_rule: Callable[[Sequence[RuleCheck], Sequence[Charge]], None],
) -> list[Charge]:
    """Return the charges of these checks. A charge of zero is left out.

    Rules that read charges run after those that do not, and see theirs. `after_each` is called when a check has
    run, while its charges are in the store, and `after_rule` with all the checks and the charges of one rule.
    """
    by_rule: dict[Rule, list[RuleCheck]] = defaultdict(list)
    for check in checks:
        by_rule[check.rule].append(check)
    reader, charges = _ChargeReader(graphs), []
    for rule in sorted(by_rule, key=lambda rule: rule.reads((OM.Charge, OM.payer, OM.payee, OM.amount))):
        own = by_rule[rule]
        for check in runner.update_all(own):
            after_each(check)
        with rule_errors(rule, own[0].constraint if len(own) == 1 else None):
            stated = reader.new_charges(rule)
        after_rule(own, stated)
        charges += stated
    remove_nodes(graphs.store, OM.Charge)
    return [charge for charge in charges if charge.amount]


class _ChargeReader:
    def __init__(self, graphs: WorkingGraphs) -> None:
        self._graphs, self._session = graphs, graphs.order_book.session
        self._names = {player.node: player.name for player in self._session.players}
        self._places = {player.name: index for index, player in enumerate(self._session.players)}
        self._known = Counter[Charge]()

    def new_charges(self, rule: Rule) -> list[Charge]:
        """Return the charges that have been stated since the last call, in the players' order."""
        if OM.Charge not in rule.inserts and not rule.writes_ledger:
            raise MisuseError(
                "states no om:Charge", "Insert `[] a om:Charge` with om:payer, om:payee and om:amount."
            )
        if self._graphs.offers and changed_offers(self._graphs, rule):
            raise MisuseError("changed an offer", f"A {rule.scope} rule only states charges.")
        nodes = read_nodes(self._graphs.store, OM.Charge, "a charge", _PROPERTIES).values()
        stated = Counter(map(self._charge, nodes))
        new, self._known = stated - self._known, stated
        named = (
            each if each.label else replace(each, label=local_name(rule.kind)) for each in new.elements()
        )
        return sorted(named, key=self._order)

    def _charge(self, node: StatedNode) -> Charge:
        payer, payee = (self._party(node.required(each)) for each in (OM.payer, OM.payee))
        amount = figure_of(node.required(OM.amount), "a charge whose om:amount is")
        label = filled_in(text(node.one(RDFS.label) or '""'), None, None, self._session)
        return Charge(payer, payee, label, node.period(self._graphs.order_book.periods), amount)

    def _party(self, term: Term) -> str:
        """Return the name of a payer or payee: a text, or a node that has an `emo:name`."""
        if is_literal(term) and (name := words.canonical_name(text(term))):
            return name
        if term not in self._names:
            query = f"SELECT ?name WHERE {{ {term} {EMO.name} ?name }} ORDER BY ?name"
            rows = self._graphs.store.select(query).rows if is_iri(term) else []
            if not rows:
                problem = (
                    f"stated a charge with the party {text(term)!r}, which is neither a player nor a name"
                )
                raise MisuseError(problem, 'Give a player, or a text such as "Grid operator".')
            self._names[term] = text(rows[0][0])
        return self._names[term]

    def _order(self, charge: Charge) -> tuple[object, ...]:
        places = (self._places.get(name, len(self._places)) for name in (charge.payer, charge.payee))
        return min(places), charge.period or 0, charge.payer, charge.payee, charge.label, charge.amount
