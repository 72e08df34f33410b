"""Builds the triples that a reasoner is given. Every name is replaced by a code, so that no IRI can be misread."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from ..rdf.names import OWL, RDF, RDFS, XSD
from ..rdf.terms import Term, Triple, datatype, is_literal, literal
from .axioms import BETWEEN_CLASSES, DECLARED
from .expressions import FACETS, Axiom, Expression, Form, filler, is_data, items, listed
from .kinds import Traits
from .literal_classes import ORDERED, position
from .swrl import KNOWN
from .tbox import Role, TBox, role

SPACE = "http://ontomarket.invalid/names#"

FOR_PELLET, TO_EXPLAIN, FOR_HERMIT = "for Pellet", "to explain", "for HermiT"
"""The purposes for which the triples are written, each of which has its own limits."""
_HERMITS_LARGEST_COUNT = 3

StandIn = Callable[[Term], Term]
"""Gives a float for each text. The reasoner is given no other floats, and text has no ranges."""


class LargeCount(NamedTuple):
    """A bundled axiom's count, on which HermiT never finishes. It is told who has that many values instead."""

    role: Role
    kind: Expression
    least: int


class TermCodes:
    """Short codes for the TBox's terms: `c` for classes, `p` for properties, `n` for individuals."""

    def __init__(self, tbox: TBox) -> None:
        self.classes = {term: f"c{place}" for place, term in enumerate(sorted(tbox.classes))}
        self.properties = {term: f"p{place}" for place, term in enumerate(sorted(tbox.properties))}
        self.nominals = {term: f"n{place}" for place, term in enumerate(sorted(tbox.nominals))}
        tables = (self.classes, self.properties, self.nominals)
        self.terms = {code: term for table in tables for term, code in table.items()}
        self._texts: dict[Term, int] = {}

    def stand_in(self, term: Term) -> Term:
        """A float for a text, which `terms` then knows as Pellet prints it. Any other term as it is."""
        if not is_literal(term) or datatype(term) != XSD.string:
            return term
        number = self._texts.setdefault(term, len(self._texts))
        self.terms[f"{number}.0f"] = term
        return literal(f"{number}.0", XSD.float)

    def decoded(self, message: str, name: Callable[[Term], str]) -> str:
        """One of Pellet's messages with the terms' own names."""
        return re.sub(
            rf"(?:{re.escape(SPACE)}|\b)([cpni]\d+)\b",
            lambda match: name(self.terms[match[1]]) if match[1] in self.terms else "an individual",
            message,
        )


class PelletInput:
    """The coded triples of the TBox, to which individuals and their links are added."""

    def __init__(self, tbox: TBox, names: TermCodes, purpose: str) -> None:
        self._purpose = purpose
        self.large_counts: dict[LargeCount, Term] = {}
        self.triples: list[Triple] = []
        self._tbox = tbox
        self._names = names
        self._blanks = 0
        self._declare()
        for axiom in tbox.axioms:
            if purpose == TO_EXPLAIN:
                axiom = _printable(axiom, names.stand_in)
            elif purpose == FOR_HERMIT and axiom not in tbox.added:
                axiom = axiom[0], axiom[1], self._without_large_counts(axiom[2])
            self._add_axiom(*axiom)

    def add_individual(self, code: str, traits: Traits) -> None:
        node = _term(code)
        self.triples.append((node, RDF.type, OWL.NamedIndividual))
        for name in (*traits.classes, KNOWN):
            if name in self._names.classes or name == OWL.Nothing:
                self.triples.append((node, RDF.type, self._write(name, self._names.classes)))
        for name, forward in traits.roles:
            anything = RDFS.Literal if name in self._tbox.data_properties else OWL.Thing
            directed: Expression = name if forward else ((OWL.inverseOf, name),)
            some = ((OWL.onProperty, directed), (OWL.someValuesFrom, anything))
            self.triples.append((node, RDF.type, self._write(some, self._names.classes)))

    def add_link(self, code: str, name: Term, value: str) -> None:
        """`value` is a literal or an individual's code."""
        if self._purpose == TO_EXPLAIN:
            value = self._names.stand_in(value)
        written = self._write(value, {}) if is_literal(value) else _term(value)
        self.triples.append((_term(code), _term(self._names.properties[name]), written))

    def add_reached(self, code: str, count: LargeCount) -> None:
        self.triples.append((_term(code), RDF.type, self.large_counts[count]))

    def add_different(self, codes: Iterable[str]) -> None:
        members = sorted({*codes, *self._names.nominals.values()})
        if len(members) > 1:
            node = self._blank(OWL.AllDifferent)
            self.triples.append((node, OWL.distinctMembers, self._write(listed(*map(_term, members)), {})))

    def _without_large_counts(self, expression: Expression) -> Expression:
        if isinstance(expression, str):
            return expression
        form = Form(dict(expression), True)
        least = form.least if form.most is None else form.most + 1
        if least <= _HERMITS_LARGEST_COUNT + 1:
            return tuple((key, self._without_large_counts(value)) for key, value in expression)
        count = LargeCount(role(form.fields[OWL.onProperty]), filler(form.fields) or OWL.Thing, least)
        name = self.large_counts.setdefault(count, _term(f"k{len(self.large_counts)}"))
        self.triples.append((name, RDF.type, OWL.Class))
        return name if form.most is None else ((OWL.complementOf, name),)

    def _declare(self) -> None:
        names = self._names
        self.triples += [(_term(code), RDF.type, OWL.Class) for code in names.classes.values()]
        self.triples += [(_term(code), RDF.type, OWL.NamedIndividual) for code in names.nominals.values()]
        for name, code in names.properties.items():
            sort = OWL.DatatypeProperty if name in self._tbox.data_properties else OWL.ObjectProperty
            self.triples.append((_term(code), RDF.type, sort))
        self.add_different(())

    def _add_axiom(self, subject: Expression, predicate: Term, value: Expression) -> None:
        classes, properties = self._names.classes, self._names.properties
        if predicate == OWL.members:
            table = classes if subject == OWL.AllDisjointClasses else properties
            if len(items(value)) > 1:
                self.triples.append((self._blank(str(subject)), predicate, self._write(value, table)))
        elif value not in DECLARED:
            of_classes = predicate in BETWEEN_CLASSES
            left = self._write(subject, classes if of_classes else properties)
            right = self._write(
                value, classes if of_classes or predicate in (RDFS.domain, RDFS.range) else properties
            )
            self.triples.append((left, predicate, right))

    def _write(self, expression: Expression, codes: Mapping[Term, str]) -> Term:
        if isinstance(expression, str):
            if expression in codes:
                return _term(codes[expression])
            return _without_date(expression) if self._purpose == FOR_HERMIT else expression
        if not expression or expression[0][0] == RDF.first:
            return self._write_list([self._write(item, codes) for item in items(expression)])
        node = self._blank(_sort(expression))
        for key, value in expression:
            self.triples.append((node, key, self._write(value, self._codes(key))))
        return node

    def _codes(self, key: Term) -> Mapping[Term, str]:
        if key in (OWL.onProperty, OWL.inverseOf):
            return self._names.properties
        return self._names.nominals if key in (OWL.hasValue, OWL.oneOf) else self._names.classes

    def _write_list(self, members: list[Term]) -> Term:
        rest = RDF.nil
        for member in reversed(members):
            cell = self._blank(None)
            self.triples += [(cell, RDF.first, member), (cell, RDF.rest, rest)]
            rest = cell
        return rest

    def _blank(self, sort: Term | None) -> Term:
        self._blanks += 1
        node = f"_:{self._blanks}"
        if sort is not None:
            self.triples.append((node, RDF.type, sort))
        return node


def _term(code: str) -> Term:
    return f"<{SPACE}{code}>"


def _without_date(term: Term) -> Term:
    """OWL 2 has no `xsd:date`, so HermiT gets a date as a double. The reasoners are given no other doubles."""
    if is_literal(term) and datatype(term) == XSD.date:
        return literal(f"{position(term)}.0", XSD.double)
    return XSD.double if term == XSD.date else term


def _sort(expression: tuple[tuple[Term, Expression], ...]) -> Term | None:
    keys = {key for key, _ in expression}
    if OWL.onProperty in keys:
        return OWL.Restriction
    if OWL.inverseOf in keys or keys <= FACETS:
        return None
    return RDFS.Datatype if is_data(expression) else OWL.Class


def _printable(axiom: Axiom, stand_in: StandIn) -> Axiom:
    """Rewrite an axiom so that Pellet can print it. Pellet crashes on a list with no named member."""
    subject, predicate, value = axiom
    value = _rewritten(value, stand_in)
    if subject == OWL.AllDisjointClasses or predicate == OWL.disjointUnionOf:
        value = _with_name(OWL.Nothing, items(value))
    return _rewritten(subject, stand_in), predicate, value


def _rewritten(expression: Expression, stand_in: StandIn) -> Expression:
    if expression == RDF.PlainLiteral:
        return ((OWL.unionOf, listed(expression, XSD.float)),)
    if isinstance(expression, str):
        return XSD.float if expression == XSD.string else stand_in(expression)
    fields = tuple((key, _rewritten(value, stand_in)) for key, value in expression)
    key, value = fields[0] if fields else (None, ())
    if key == OWL.oneOf and is_data(fields):
        return _any_range([_just(str(each)) for each in items(value)])
    if key == OWL.unionOf:
        return (
            _any_range(items(value)) if is_data(fields) else ((key, _with_name(OWL.Nothing, items(value))),)
        )
    if key == OWL.intersectionOf:
        return ((key, _with_name(RDFS.Literal if is_data(fields) else OWL.Thing, items(value))),)
    return fields


def _with_name(neutral: Term, members: list[Expression]) -> Expression:
    return listed(*members) if any(isinstance(each, str) for each in members) else listed(neutral, *members)


def _any_range(ranges: list[Expression]) -> Expression:
    """A union as what is not outside them all, since no datatype names the empty range."""
    outside = listed(RDFS.Literal, *(((OWL.datatypeComplementOf, each),) for each in ranges))
    return ((OWL.datatypeComplementOf, ((OWL.intersectionOf, outside),)),)


def _just(value: Term) -> Expression:
    """The range from a value to itself, or all its datatype if that has no order."""
    kind = datatype(value)
    if kind not in ORDERED:
        return kind
    facets = listed(((XSD.minInclusive, value),), ((XSD.maxInclusive, value),))
    return (OWL.onDatatype, kind), (OWL.withRestrictions, facets)
