"""Gives one form to what files write in several ways: spellings, white space, and plain or typed values."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import cache

from ...common.words import canonical_name
from ...semantic.owl.ontology import Ontology
from ...semantic.owl.value_types import value_types
from ...semantic.rdf import numbers
from ...semantic.rdf.graph import Graph
from ...semantic.rdf.names import EMO, LMO, OM, RDF, XSD
from ...semantic.rdf.retyping import retyped
from ...semantic.rdf.terms import Term, Triple, datatype, is_literal, literal, text
from ...semantic.shacl.literals import has_datatype
from .naming import shown

_DATES = frozenset({EMO.date, EMO.startDate, EMO.endDate})
_DAY = re.compile(r"\d{4}-\d\d-\d\d(?:Z|[+-]\d\d:\d\d)?")
_GENERAL_NUMBERS = frozenset({XSD.double, XSD.float, XSD.decimal, XSD.integer})
_SIDES = frozenset({literal("buy"), literal("sell")})


class Normaliser:
    """Normalises triples. A value that does not fit its property is left as it is, to be refused later."""

    def __init__(self, ontology: Ontology) -> None:
        self._ontology, types = ontology, value_types(ontology)
        self._datatypes = {**types.datatypes, EMO.unit: XSD.string, **dict.fromkeys(_DATES, XSD.date)}
        self._listed_numbers = types.listed_numbers
        # A shape alone retypes the numbers of an undeclared property only to a general type, never to xsd:byte.
        self._numeric_types = {
            predicate: kind
            for predicate, kind in types.numeric_types.items()
            if kind in _GENERAL_NUMBERS or ontology.graph.about(predicate)
        }
        self._values: dict[tuple[Term, Term], Term] = {}
        self._bundled_property = cache(self._find_bundled_property)
        self.ill_formed: set[Term] = set()
        """The literals met so far that are no values of their own datatype."""

    def triples(self, triples: Iterable[Triple], bare: list[Triple]) -> Iterator[Triple]:
        """A literal that stands for a node goes to `bare` instead, since nothing could be said of it."""
        ontology, values = self._ontology, self._values
        names, links = {**ontology.spellings, **ontology.aliases}, ontology.links
        aliases, units = (
            ontology.aliases,
            {*ontology.graph.subjects(OM.symbol), *ontology.graph.subjects(OM.factor)},
        )
        for subject, predicate, value in triples:
            subject, predicate = aliases.get(subject, subject), names.get(predicate, predicate)
            if value[0] != '"':
                value = names.get(value, value)
                if value in units and self._bundled_property(predicate) == EMO.unit:
                    value = ontology.graph.value(value, OM.symbol) or literal(text(value))
                yield subject, predicate, value
            elif predicate in links:
                bare.append((subject, predicate, value))
            else:
                yield subject, predicate, values.get((predicate, value)) or self.value(predicate, value)

    def value(self, predicate: Term, term: Term) -> Term:
        """Return a literal in the form that its property's values have."""
        tidy = self._values.get((predicate, term))
        if tidy is None:
            if bundled := self._bundled_property(predicate):
                tidy = self._bundled_value(bundled, term)
            elif predicate in self._numeric_types and numbers.number(term) is not None:
                tidy = _in_datatype(term, self._numeric_types[predicate])
            elif predicate in self._datatypes or numbers.number(term) in self._listed_numbers:
                tidy = _in_datatype(term, self._datatypes.get(predicate))
            else:
                tidy = term
            if not is_well_formed(tidy):
                self.ill_formed.add(tidy)
            self._values[predicate, term] = tidy
        return tidy

    def _bundled_value(self, predicate: Term, term: Term) -> Term:
        """The bundled properties take text with any language tag or spacing, as editors and agents write it."""
        wanted, content = self._datatypes[predicate], text(term).strip()
        if predicate in _DATES:
            wanted = XSD.date if _DAY.fullmatch(content) else XSD.dateTime
        # NaN and the infinities are no figures, and the shapes refuse them as they refuse any other text.
        is_text = numbers.number(_trimmed(term)) is None and (predicate in _DATES or is_well_formed(term))
        tidy = retyped(literal(content), wanted) if is_text else _in_datatype(term, wanted)
        if predicate == EMO.name and datatype(tidy) == XSD.string:
            return literal(canonical_name(content))
        return tidy.lower() if predicate == EMO.transactionType and tidy.lower() in _SIDES else tidy

    def _find_bundled_property(self, predicate: Term) -> Term | None:
        """Return the bundled property with a datatype that this is, or that this is a subproperty of."""
        ontology = self._ontology
        wider = ontology.wider(predicate)
        return next(
            (each for each in wider if each in self._datatypes and ontology.builtin.about(each)), None
        )


def is_well_formed(term: Term) -> bool:
    """Whether a literal is a value of its own datatype. One of a datatype that XSD lacks always is."""
    kind = datatype(term)
    return kind not in XSD or has_datatype(term, kind)


def retype_parameters(graph: Graph, ontology: Ontology) -> None:
    """Give each constraint's values the datatypes of its class, since one property may have another in each."""
    kinds = ontology.descendants(LMO.Constraint).intersection(graph.values(RDF.type))
    datatypes = {kind: value_types(ontology).class_datatypes(kind) for kind in kinds}
    for node in graph.subjects(RDF.type, LMO.Constraint):
        for kind in graph.objects(node, RDF.type):
            for predicate, wanted in datatypes.get(kind, {}).items():
                values = graph.objects(node, predicate)
                if len(values) == 1 and is_literal(values[0]):
                    replace_value(graph, ontology, node, predicate, _in_datatype(values[0], wanted))


def replace_value(graph: Graph, ontology: Ontology, node: Term, predicate: Term, value: Term) -> None:
    """Replace a node's one value of a property, also in the wider and narrower properties that repeat it."""
    old = graph.value(node, predicate)
    if old is not None and old != value:
        for other in ontology.sharing(predicate):
            if (node, other, old) in graph:
                graph.discard(node, other, old)
                graph.add(node, other, value)
        graph.replace(node, predicate, value)


def _in_datatype(term: Term, wanted: Term | None) -> Term:
    """Retype a literal unless it is ill formed, which retyping would hide."""
    trimmed = _trimmed(term)
    return retyped(trimmed, wanted) if is_well_formed(trimmed) else term


def _trimmed(term: Term) -> Term:
    kind = datatype(term)
    return literal(text(term).strip(), kind) if kind in XSD and kind != XSD.string else term


def bare_value(ontology: Ontology, triple: Triple) -> tuple[str, str]:
    """What a file uses wrongly, and the mend."""
    _, predicate, value = triple
    problem = f"{ontology.short(predicate)} with the bare value {shown(value)}"
    return problem, "Give the IRI of a node, with no quotation marks."
