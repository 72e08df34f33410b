"""Finds the little of an input on which the warnings for users' rules depend."""

from __future__ import annotations

import contextlib
from collections.abc import Hashable, Sequence

from ..errors import RuleError
from ..inputs.formats.documents import RdfDocument
from ..knowledge import Knowledge
from ..semantic.rdf.terms import Term
from ..semantic.sparql import tree


def bearing_on_rules(knowledge: Knowledge, documents: Sequence[object]) -> Hashable:
    """Return a value that two inputs share only if the rules get the same warnings with both.

    An input bears on a warning where it mentions a term of a rule, or describes one of those or of the ontologies.
    """
    used = knowledge.ontology.memo.get(_terms_of_rules, lambda: _terms_of_rules(knowledge))
    known, trusted = knowledge.ontology.terms, {document for document, _ in knowledge.facts}
    return tuple(
        (
            each in trusted,
            frozenset(term for triple in each.triples for term in triple if term in used),
            frozenset((s, p) for s, p, _ in each.triples if s in used or s in known),
        )
        for each in documents
        if isinstance(each, RdfDocument)
    )


def _terms_of_rules(knowledge: Knowledge) -> set[Term]:
    found: set[Term] = set()
    for rule in knowledge.own_rules:
        with contextlib.suppress(RuleError):
            found.update(each.term for each in tree.find(rule.update, tree.Iri))
    return found
