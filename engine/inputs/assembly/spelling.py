"""Finds misspelt classes and properties, which no shape would target and so would pass unnoticed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property

from ...common import words
from ...semantic.owl.ontology import Ontology
from ...semantic.rdf.names import OWL, RDF, STANDARD_NAMESPACES
from ...semantic.rdf.terms import Term, Triple, is_iri, local_name, namespace

_ALIKE = 0.8


class Speller:
    """Finds unknown terms that look like the ontologies' own, and suggests the intended ones."""

    def __init__(self, ontology: Ontology) -> None:
        self._ontology = ontology
        self._mends: dict[tuple[Term, bool], str | None] = {}

    def misspelt(self, triples: Sequence[Triple]) -> Iterator[tuple[Triple, str, str]]:
        """Each triple that uses an unknown term, with the problem and the mend."""
        kind = RDF.type
        used = {(value, True) if predicate == kind else (predicate, False) for _, predicate, value in triples}
        mends = {use: mend for use in used if (mend := self.mend(*use))}
        for triple in triples if mends else ():
            term, is_class = use = (triple[2], True) if triple[1] == kind else (triple[1], False)
            if use in mends:
                what = "class" if is_class else "property"
                yield triple, f"{self._ontology.short(term)}, which is not a known {what}", mends[use]

    def mend(self, term: Term, is_class: bool) -> str | None:
        """What to write instead, or None for a term that is known or is plainly somebody else's."""
        if (term, is_class) not in self._mends:
            known = self._ontology.classes if is_class else self._ontology.properties
            self._mends[term, is_class] = None if term in known else self._mend(term, known)
        return self._mends[term, is_class]

    def _mend(self, term: Term, known: frozenset[Term]) -> str | None:
        if not is_iri(term):
            return "Name a class, not a value."
        space, name = namespace(term), local_name(term)
        if space in STANDARD_NAMESPACES:
            return None
        neighbours = [local_name(other) for other in known if namespace(other) == space]
        namesakes = [namespace(other) for other in known if local_name(other) == name]
        if space in self._bundled or words.nearest(name, neighbours, _ALIKE):
            correction = self._ontology.correction(term, known)
            return (
                f"Did you mean {correction}?" if correction else "Correct it, or declare it in an extension."
            )
        if close := words.nearest(space, namesakes, _ALIKE):
            return f"Did you mean <{close}{name}>? Check the namespace."
        return None

    @cached_property
    def _bundled(self) -> frozenset[str]:
        declared = self._ontology.builtin.subjects(RDF.type, OWL.Class)
        return frozenset(namespace(term) for term in declared if is_iri(term))
