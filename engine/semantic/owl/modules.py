"""Finds the part of other people's ontologies on which a market can depend.

An axiom is *local* if it holds once every term that the market does not use is taken to have no member. Such an
axiom says nothing about the market. The others are a module, and their terms count as used too.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Container, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from ...common.reachable import reachable
from ..rdf.graph import Graph
from ..rdf.names import OWL, RDF, RDFS
from ..rdf.terms import Term, Triple, is_blank, is_literal
from .axioms import AxiomReader, Statement
from .expressions import Expression, Form, filler, inclusions, is_data, is_reserved, items, listed, parts
from .origins import AxiomError
from .swrl import KNOWN, ValueRule
from .tbox import joined_properties, named_terms

MOST_BYSTANDERS = 200
"""How many of the guests' individuals are reasoned over beyond those to which the market leads."""

Foreign = Mapping[Term, Collection[Term]]
"""The individuals that only guests describe, each with the nodes to which its own statements lead."""


class Module(NamedTuple):
    """The users' axioms that a market needs, and the errors of the guests' that it may need but cannot have."""

    statements: frozenset[Statement]
    omissions: tuple[AxiomError, ...] = ()

    def individuals(self) -> set[Term]:
        """Return the individuals that the axioms name."""
        found: list[Expression] = []
        for each in self.statements:
            if isinstance(each, ValueRule):
                found += [argument for atom in (*each.body, each.head) for argument in atom.arguments]
            else:
                found += [value for key, value in parts(listed(*each)) if key in (OWL.hasValue, OWL.oneOf)]
        return set(named_terms(*found))


class StatedAxioms:
    """The axioms of the bundled ontologies, of the user's own files and of guests, whose triples are `guests`.

    A faulty axiom raises `AxiomError`, unless it is a guest's.
    """

    def __init__(
        self, builtin: Graph, added: Graph, prefixes: Mapping[str, str], guests: Container[Triple] = ()
    ) -> None:
        reader = AxiomReader(builtin, added, prefixes)
        self.bundled = {each for triple in reader.heads() for each in reader.read(triple)}
        self.own: set[Statement] = set()
        self.guests: set[Statement] = set()
        self._unread: list[tuple[set[Term], AxiomError]] = []
        reader = AxiomReader(added, builtin, prefixes)
        for triple in reader.heads():
            if triple not in guests:
                self.own.update(reader.read(triple))
                continue
            try:
                self.guests.update(each for whole in list(reader.read(triple)) for each in _split(whole))
            except AxiomError as error:
                self._unread.append((_triggers(triple, added), error))
        self._all_triggers = {term for triggers, _ in self._unread for term in triggers}
        self.own -= self.bundled
        self.guests -= self.bundled | self.own

    def module(self, used: Iterable[Term]) -> Module:
        """Return the user's own axioms, with those of guests that are not local to them and to these terms."""
        taken = set(self.own)
        if not (self.guests or self._unread):
            return Module(frozenset(taken))
        terms = {KNOWN, *used, *(term for each in (*self.bundled, *self.own) for term in terms_of(each))}
        locality, pending = _Locality(terms), list(self.guests)
        while pending:
            statement = pending.pop()
            if statement not in taken and not locality.is_local(statement):
                taken.add(statement)
                for term in set(terms_of(statement)) - terms:
                    terms.add(term)
                    pending += self.mentions.get(term, ())
        omissions = tuple(error for triggers, error in self._unread if triggers & terms)
        return Module(frozenset(taken), omissions)

    def knows(self, term: Term) -> bool:
        """Return whether the use of a term can bring an axiom into a module."""
        return term in self.mentions or term in self._all_triggers

    @cached_property
    def mentions(self) -> dict[Term, list[Statement]]:
        """The users' axioms that name each term."""
        found = defaultdict(list)
        for statement in (*self.own, *self.guests):
            for term in terms_of(statement):
                found[term].append(statement)
        return found

    def premises(self, read: Iterable[Term]) -> set[Term]:
        """Return the terms from which users' axioms conclude these by more than a stated hierarchy."""
        found: set[Term] = set()
        queue = list(read)
        seen = set(queue)
        for term in queue:
            for statement in self.mentions.get(term, ()):
                if term in _concluded(statement):
                    others = set(terms_of(statement))
                    if isinstance(statement, ValueRule) or not _is_hierarchy(*statement):
                        found |= others
                    queue += others - seen
                    seen |= others
        return found


def terms_of(statement: Statement) -> list[Term]:
    """Return the classes, properties and individuals that a statement names."""
    if isinstance(statement, ValueRule):
        atoms = (*statement.body, statement.head)
        return named_terms(*(part for atom in atoms for part in (atom.predicate, *atom.arguments)))
    return named_terms(statement[0], statement[2])


def _split(statement: Statement) -> list[Statement]:
    """A list of disjoint classes is taken in pairs, so that two of them do not bring in the rest."""
    if isinstance(statement, ValueRule) or statement[0] != OWL.AllDisjointClasses:
        return [statement]
    return [(one, OWL.disjointWith, other) for one, other in combinations(items(statement[2]), 2)]


def _triggers(triple: Triple, graph: Graph) -> set[Term]:
    """Return the terms whose use may make an axiom matter, as far as one can tell without reading it."""
    subject, predicate, value = triple
    if not is_blank(subject) and predicate in (RDFS.subClassOf, RDFS.domain, RDFS.range):
        return {subject}
    within = graph.closure(filter(is_blank, (subject, value)), is_blank)
    return {term for term in (subject, value, *(each[2] for each in within)) if not is_reserved(term)}


def _is_hierarchy(subject: Expression, predicate: Term, value: Expression) -> bool:
    is_between_names = isinstance(subject, str) and isinstance(value, str)
    return is_between_names and predicate not in (RDF.type, RDFS.domain, RDFS.range)


def _concluded(statement: Statement) -> list[Term]:
    """Return the classes and properties that a statement can give to a named individual."""
    if isinstance(statement, ValueRule):
        return named_terms(statement.head.predicate)
    subject, predicate, value = statement
    if predicate == OWL.propertyChainAxiom or value == OWL.TransitiveProperty:
        return named_terms(subject)
    if predicate in (RDFS.subPropertyOf, OWL.equivalentProperty, OWL.inverseOf):
        return named_terms(value) if predicate == RDFS.subPropertyOf else named_terms(subject, value)
    claims = [conclusion for _, conclusion in inclusions(statement)]
    for claim in claims:
        fields = {} if isinstance(claim, str) else dict(claim)
        for key in (OWL.intersectionOf, OWL.unionOf, OWL.allValuesFrom):
            claims += items(fields.get(key, ()))
        if OWL.hasValue in fields:
            claims += named_terms(fields[OWL.onProperty])
    return [claim for claim in claims if isinstance(claim, str)]


class _Locality:
    """Tells what holds when only these terms have members."""

    def __init__(self, terms: Container[Term]) -> None:
        self._terms = terms

    def is_local(self, statement: Statement) -> bool:
        if isinstance(statement, ValueRule):
            return any(
                self._is_unused(atom.predicate) if len(atom.arguments) > 1 else self._is_empty(atom.predicate)
                for atom in statement.body
            )
        subject, predicate, value = statement
        if predicate == RDF.type:
            return self._is_unused(subject) and value != OWL.ReflexiveProperty
        if predicate == RDFS.subPropertyOf:
            return self._is_unused(subject)
        if predicate == OWL.propertyChainAxiom:
            return any(map(self._is_unused, items(value)))
        if joined := joined_properties(statement):
            used = sum(not self._is_unused(each) for each in joined)
            return used < (1 if predicate in (OWL.equivalentProperty, OWL.inverseOf) else 2)
        return all(self._is_empty(part) or self._is_all(whole) for part, whole in inclusions(statement))

    def _is_unused(self, expression: Expression) -> bool:
        return any(term not in self._terms for term in named_terms(expression))

    def _is_empty(self, expression: Expression | None) -> bool:
        if expression is None or is_data(expression):
            return False
        if isinstance(expression, str):
            return expression == OWL.Nothing or self._is_unused(expression)
        form = Form(dict(expression), True)
        if OWL.onProperty in form.fields:
            return form.least > 0 and self._has_no_value(form)
        if OWL.complementOf in form.fields:
            return self._is_all(form.fields[OWL.complementOf])
        key, members = expression[0]
        return (any if key == OWL.intersectionOf else all)(map(self._is_empty, items(members)))

    def _is_all(self, expression: Expression) -> bool:
        if isinstance(expression, str) or is_data(expression):
            return expression in (OWL.Thing, RDFS.Literal)
        form = Form(dict(expression), True)
        if OWL.allValuesFrom in form.fields:
            return self._is_unused(form.fields[OWL.onProperty]) or self._is_all(
                form.fields[OWL.allValuesFrom]
            )
        if OWL.onProperty in form.fields:
            return form.least == 0 and (form.most is None or self._has_no_value(form))
        if OWL.complementOf in form.fields:
            return self._is_empty(form.fields[OWL.complementOf])
        key, members = expression[0]
        return key != OWL.oneOf and (any if key == OWL.unionOf else all)(map(self._is_all, items(members)))

    def _has_no_value(self, form: Form) -> bool:
        asked = None if OWL.hasValue in form.fields else filler(form.fields)
        return self._is_unused(form.fields[OWL.onProperty]) or self._is_empty(asked)


class GuestIndividuals:
    """Chooses among the individuals that only guests describe."""

    def __init__(self, data: Graph, foreign: Foreign, properties: Container[Term]) -> None:
        self._data, self._foreign, self._links = data, foreign, properties
        self._forward: dict[Term, list[Term]] = defaultdict(list)
        self._either: dict[Term, list[Term]] = defaultdict(list)
        """The foreign neighbours of each foreign individual. Those of the market are under the empty name."""
        for subject, value in (pair for p in data.predicates() if p in properties for pair in data.pairs(p)):
            start = subject if subject in foreign else ""
            if value in foreign:
                self._either[start].append(value)
                if not start or value in foreign[start]:
                    self._forward[start].append(value)
            if subject in foreign and not is_literal(value):
                self._either[value if value in foreign else ""].append(subject)

    def chosen(self, named: Iterable[Term], premises: Collection[Term]) -> tuple[set[Term], bool]:
        """Return the foreign individuals to reason over, and whether they are all that could matter.

        Those matter that have one of the `premises`, or are linked in any way to the market or to one that is
        `named`. If they are too many, only those are chosen to which the market and the named ones lead.
        """
        starts = ["", *filter(self._foreign.__contains__, named)]
        led_to = reachable(starts, self._forward)
        holders = [node for node, kind in self._data.pairs(RDF.type) if kind in premises]
        holders += [node for each in premises for node in self._data.subjects(each)]
        linked = reachable([*starts, *filter(self._foreign.__contains__, holders)], self._either)
        is_whole = len(linked) - len(led_to) <= MOST_BYSTANDERS
        return (linked if is_whole else led_to), is_whole

    def facts(self, chosen: Container[Term]) -> Iterator[Triple]:
        """Yield the facts of the market and of the chosen individuals."""
        others = {node for node in self._foreign if node not in chosen}
        return (
            (s, p, o)
            for s, p, o in self._data
            if s not in others and (o not in others or p not in self._links)
        )
