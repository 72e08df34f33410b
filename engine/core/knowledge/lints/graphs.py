"""Find the patterns that look for a term in a graph that never holds it. `onto/rule-graphs.ttl` says which do."""

from __future__ import annotations

import contextlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from ....common import words
from ....common.errors import RuleError
from ....records.faults import Fault
from ....semantic.owl.value_types import value_types
from ....semantic.rdf.names import EMO, OM, RDF, RDFS
from ....semantic.rdf.terms import Term, text
from ....semantic.sparql import tree
from ....semantic.sparql.ledger import LEDGER_GRAPH
from ....semantic.sparql.steps import Step, inserted_steps, steps
from ....semantic.sparql.tree import Node
from ....semantic.sparql.vetting import WORKING_GRAPH
from ..knowledge import Knowledge
from ..rules import SESSION_GRAPH, Rule

_DEFAULT, _PERIOD, _SESSION, _LEDGER = "default", "period", "session", "ledger"
_NAMES = {
    _DEFAULT: "the default graph",
    _PERIOD: "a period's graph",
    _SESSION: "the session's graph",
    _LEDGER: "the ledger",
}
_POOL = tree.Variable("pool")
_ANY = "?"
"""Stands for the terms that a rule inserts through a variable."""


class GraphContents:
    """Knows which graphs can hold a property or a class: those that the ontology names, and those of rules' marks."""

    def __init__(self, knowledge: Knowledge) -> None:
        self._knowledge, self._ontology = knowledge, knowledge.ontology

    @cached_property
    def own_marks(self) -> dict[Term, set[str]]:
        """The properties and classes that the user's rules insert, each with the kinds of graph that get it."""
        return _marks(self._knowledge.own_rules)

    @cached_property
    def _bundled_marks(self) -> dict[Term, set[str]]:
        return _marks(self._knowledge.bundled.rules)

    def slips(self, rule: Rule, operation: tree.Modify) -> Iterator[Fault]:
        """Yield a fault for each pattern that cannot match where it stands."""
        patterns = list(steps(operation.where, operation.with_graph))
        narrowed: dict[int, set[str]] = {}
        for step in patterns:
            term = _term(step)
            if term is None or not self._is_known(term):
                continue
            # A GRAPH block is matched in one graph, whose kind its earlier patterns may have settled.
            block = id(step.graph)
            searched = narrowed.get(block) or _kinds(step.graph, rule)
            homes = self._homes(term, searched)
            if not homes & searched:
                yield self._misplaced(step, term, searched, homes, rule)
            elif step.is_required:
                narrowed[block] = homes & searched
        yield from _edits_of_submitted_values(operation, patterns)

    def _is_known(self, term: Term) -> bool:
        """A term that nothing declares or inserts is reported as misspelt, and not here."""
        is_declared = term in self._ontology.terms and term not in self._ontology.spellings
        return is_declared or term in self.own_marks

    def _homes(self, term: Term, searched: set[str]) -> set[str]:
        """Return the graphs that hold a term. The bundled rules are parsed for their marks only if need be."""
        homes = set(map(text, self._ontology.graph.objects(term, OM.foundIn))) or {_DEFAULT}
        if term in value_types(self._ontology).parameters(OM.Reading):
            homes.add(_SESSION)
        # The ledger's charges have labels, and no ontology of ours describes this term.
        if term == RDFS.label:
            homes.add(_LEDGER)
        homes |= self.own_marks.get(term, set()) | self.own_marks.get(_ANY, set())
        return homes if searched & homes else homes | self._bundled_marks.get(term, set())

    def _misplaced(self, step: Step, term: Term, searched: set[str], homes: set[str], rule: Rule) -> Fault:
        mends = {
            _DEFAULT: "outside any GRAPH",
            _PERIOD: f"inside GRAPH {'$pool' if 'pool' in rule.bound_names else '?pool'} {{ }}",
            _SESSION: f"inside GRAPH {SESSION_GRAPH} {{ }}",
            _LEDGER: f"inside GRAPH {LEDGER_GRAPH} {{ }}",
        }
        where = words.listing([_NAMES[each] for each in sorted(searched)], "or")
        problem = f"{self._ontology.short(term)} is never in {where}, so this pattern matches nothing."
        mend = f"Put it {words.listing([mends[each] for each in mends if each in homes], 'or')}."
        return Fault("WrongGraph", problem, mend, line=step.predicate.line or step.value.line)


def _term(step: Step) -> Term | None:
    """Return the property that a step names, or for `a` the class."""
    if not isinstance(step.predicate, tree.Iri):
        return None
    if step.predicate.term != RDF.type:
        return step.predicate.term
    return step.value.term if isinstance(step.value, tree.Iri) else None


def _kinds(graph: Node | None, rule: Rule) -> set[str]:
    """Return the kinds of graph that a name after GRAPH can stand for."""
    if isinstance(graph, tree.Iri):
        if graph.term in (SESSION_GRAPH, LEDGER_GRAPH):
            return {_SESSION if graph.term == SESSION_GRAPH else _LEDGER}
        return {_PERIOD} if WORKING_GRAPH.fullmatch(graph.address) else set(_NAMES)
    if graph is None:
        return {_DEFAULT}
    return {_PERIOD} if graph == _POOL and "pool" in rule.bound_names else {_PERIOD, _SESSION}


def _marks(rules: Iterable[Rule]) -> dict[Term, set[str]]:
    found: dict[Term, set[str]] = defaultdict(set)
    for rule in rules:
        with contextlib.suppress(RuleError):
            for step in inserted_steps(rule.update):
                found[_term(step) or _ANY] |= _kinds(step.graph, rule)
    return dict(found)


def _edits_of_submitted_values(operation: tree.Modify, patterns: Sequence[Step]) -> Iterator[Fault]:
    """Report an offer's energy or price that is found in the default graph, where it has another node."""
    working = [step for step in (*patterns, *steps(operation.delete or tree.Group())) if step.graph]
    valued = {step.subject for step in working if _term(step) == EMO.value}
    not_found_there = valued - {step.value for step in working}
    for step in patterns:
        is_amount = _term(step) in (EMO.hasPower, EMO.hasPrice)
        if is_amount and isinstance(step.value, tree.Variable) and step.value in not_found_there:
            problem = f"?{step.value.name} comes from the default graph, and has no value in any other."
            mend = "Put the offer's patterns inside the GRAPH of its period."
            yield Fault("WrongGraph", problem, mend, line=step.value.line)
