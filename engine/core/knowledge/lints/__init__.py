"""Find the slips of a rule's author in its text. `check` calls them errors, and `run` and `validate` warn of them.

Each slip makes a pattern match nothing or a filter fail, which SPARQL itself does not report.
"""

from __future__ import annotations

import contextlib
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace

from ....common.errors import RuleError
from ....inputs.documents import RdfDocument
from ....records.faults import VIOLATION, WARNING, Fault
from ....semantic.rdf.terms import Term
from ....semantic.sparql import tree
from ..knowledge import Knowledge
from ..rules import Rule
from .graphs import GraphContents
from .terms import KnownTerms
from .values import value_slips
from .variables import mistaken_names, unbound_variables


class RuleLints:
    """Finds unbound variables, nodes that are taken for numbers, and patterns in the wrong graph."""

    def __init__(self, knowledge: Knowledge) -> None:
        self._ontology = knowledge.ontology
        self.graphs = GraphContents(knowledge)

    def slips(self, rule: Rule) -> list[Fault]:
        """Return a rule's slips in the order of their lines. An invalid rule has none, as vetting reports it."""
        found: list[Fault] = []
        with contextlib.suppress(RuleError):
            for operation in tree.find(rule.update, tree.Modify):
                found += unbound_variables(rule, operation)
                found += mistaken_names(rule, operation)
                found += value_slips(operation, self._ontology)
                found += self.graphs.slips(rule, operation)
        located = dict.fromkeys(replace(fault, file=rule.file) for fault in found)
        return sorted(located, key=lambda fault: fault.line or 0)


def rule_warnings(knowledge: Knowledge, documents: Sequence[object]) -> Iterator[Fault]:
    """Yield a warning for each slip and each misspelt term in the user's rules. `documents` are the input's."""
    if knowledge.own_rules:
        key = (rule_warnings, _bearing_on_rules(knowledge, documents))
        yield from knowledge.ontology.memo.get(key, lambda: list(_warnings(knowledge, documents)))


def _warnings(knowledge: Knowledge, documents: Sequence[object]) -> Iterator[Fault]:
    from .header_checks import other_players_faults

    lints = RuleLints(knowledge)
    in_input = {term for each in documents if isinstance(each, RdfDocument) for term in each.iris}
    terms = KnownTerms(knowledge, in_input | lints.graphs.own_marks.keys())
    for rule in knowledge.own_rules:
        with contextlib.suppress(RuleError):
            misspelt = (
                each for each in terms.of_sparql(rule.update, rule.file) if each.severity == VIOLATION
            )
            found = [*misspelt, *lints.slips(rule)]
            # A slip can cut a pattern loose from $player, and is then the one thing to mend.
            if all(each.severity == WARNING for each in found):
                found += other_players_faults(rule, knowledge.ontology)
            for fault in found:
                yield replace(fault, severity=WARNING)


def _bearing_on_rules(knowledge: Knowledge, documents: Sequence[object]) -> Hashable:
    """Return a value that two inputs share only if the rules get the same warnings with both.

    An input bears on a warning where it mentions a term of a rule, or describes one of those or of the ontologies.
    """
    used = knowledge.ontology.memo.get(mentioned_by, lambda: mentioned_by(knowledge.own_rules))
    known, trusted = knowledge.ontology.terms, {document for document, _ in knowledge.facts}
    return tuple(
        (
            each in trusted,
            each.iris.intersection(used),
            frozenset((s, p) for s, p, _ in each.triples if s in used or s in known),
        )
        for each in documents
        if isinstance(each, RdfDocument)
    )


def mentioned_by(rules: Iterable[Rule]) -> set[Term]:
    """Return the IRIs that these rules name. An invalid rule names none, as vetting reports it."""
    found: set[Term] = set()
    for rule in rules:
        with contextlib.suppress(RuleError):
            found |= rule.mentions
    return found
