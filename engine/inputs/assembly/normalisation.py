"""Gives one form to what files write in several ways: spellings, white space, and plain or typed values."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from ...semantic.owl.ontology import Ontology
from ...semantic.rdf.names import EMO, XSD
from ...semantic.rdf.retyping import retyped
from ...semantic.rdf.terms import Term, Triple, literal, text
from .naming import shown

_DATES = frozenset({EMO.date, EMO.startDate, EMO.endDate})
_DAY = re.compile(r"\d{4}-\d\d-\d\d(?:Z|[+-]\d\d:\d\d)?")
_SIDES = frozenset({literal("buy"), literal("sell")})


class Normaliser:
    """Normalises triples. A value that does not fit its property is left for the shapes to refuse."""

    def __init__(self, ontology: Ontology) -> None:
        self._spellings = ontology.spellings
        self._datatypes = {**ontology.datatypes, EMO.unit: XSD.string}
        self._values: dict[tuple[Term, Term], Term] = {}
        self._links = ontology.links

    def triples(self, triples: Iterable[Triple], bare: list[Triple]) -> Iterator[Triple]:
        """A literal that stands for a node goes to `bare` instead, since nothing could be said of it."""
        spellings, values, links = self._spellings, self._values, self._links
        for subject, predicate, value in triples:
            predicate = spellings.get(predicate, predicate)
            if value[0] != '"':
                yield subject, predicate, spellings.get(value, value)
            elif predicate in links:
                bare.append((subject, predicate, value))
            else:
                yield subject, predicate, values.get((predicate, value)) or self.value(predicate, value)

    def value(self, predicate: Term, term: Term) -> Term:
        tidy = self._values.get((predicate, term))
        if tidy is None:
            wanted = self._datatypes.get(predicate)
            if predicate in _DATES:
                wanted = XSD.date if _DAY.fullmatch(text(term).strip()) else XSD.dateTime
            tidy = retyped(term, wanted)
            if predicate == EMO.transactionType and tidy.lower() in _SIDES:
                tidy = tidy.lower()
            self._values[predicate, term] = tidy
        return tidy


def bare_value(ontology: Ontology, triple: Triple) -> tuple[str, str]:
    """What a file uses wrongly, and the mend."""
    _, predicate, value = triple
    problem = f"{ontology.short(predicate)} with the bare value {shown(value)}"
    return problem, "Give the IRI of a node, with no quotation marks."
