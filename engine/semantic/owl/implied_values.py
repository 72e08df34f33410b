"""Finds the values of properties that users' axioms give to named individuals.

Every way to a value becomes a rule over the data. A chain or a transitive property is such a rule as it stands.
For a value that an axiom names, a class is defined of all that have it, and the reasoner finds its members.
"""

from __future__ import annotations

import operator
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property
from itertools import pairwise

from ...common.cache import digest
from ..rdf.graph import Graph
from ..rdf.names import OWL, RDF, RDFS, XSD
from ..rdf.terms import Term, Triple, datatype, internal_iri, is_literal
from .expressions import Axiom, Expression, Form, filler, forms, inclusions, items, parts
from .literal_classes import canonical, position
from .relevant_properties import RelevantProperties, role_steps
from .swrl import Atom, ValueRule, is_variable
from .tbox import Role, TBox, inverse, role

_MOST_CANDIDATES = 12
"""How many listed values of one restriction the reasoner is asked about."""
_COMPARISONS = {
    XSD.minInclusive: operator.ge,
    XSD.minExclusive: operator.gt,
    XSD.maxInclusive: operator.le,
    XSD.maxExclusive: operator.lt,
}
_CONDITION = internal_iri("condition", "").removesuffix(">")
_Binding = dict[Term, Term]
Members = Callable[[Term], Collection[Term]]
"""Gives the individuals of a class."""


class ValueRules:
    """The rules that give values to the properties for which `is_read` holds, and to those that they rest on.

    `stated` are the SWRL rules that the reasoner does not know. `definitions` are the axioms that it must be
    given besides those of the TBox, and `unsupplied` the properties that may have values which no rule finds.
    """

    def __init__(
        self,
        tbox: TBox,
        relevant: RelevantProperties,
        stated: Collection[ValueRule],
        is_read: Callable[[Term], bool],
    ) -> None:
        self._tbox, self._relevant = tbox, relevant
        self._forms = [each for each in forms(tbox.added) if OWL.onProperty in each.fields]
        self._chains = list(_chains(tbox.added))
        rules = [*stated, *(_chain_rule(*each) for each in self._chains), *self._rules_of_named_values()]
        self._fed_back = {name for each in stated for name in self._given_by(each)}
        """The properties whose values the reasoner must be told. Pellet applies no domain or range to a chain's."""
        for head, links in self._chains:
            ends = self._above(head) | self._above(inverse(head))
            if set(links) != {head} and ends & relevant.typing:
                self._fed_back.add(head[0])
        needed = {name for each in rules for name in self._given_by(each) if is_read(name)}
        needed |= self._fed_back
        self._rules: list[ValueRule] = []
        while more := [each for each in rules if needed & self._given_by(each) and each not in self._rules]:
            self._rules += more
            needed.update(name for each in more for name in _properties(each.body))
        self._rules = sorted(set(self._rules), key=repr)
        self.given = {name for each in self._rules for name in self._given_by(each)}
        """The properties that the rules can give a value."""
        self.definitions: set[Axiom] = {
            (_class_of(atom.predicate), OWL.equivalentClass, atom.predicate)
            for each in self._rules
            for atom in each.body
            if len(atom.arguments) == 1 and not atom.is_data and not isinstance(atom.predicate, str)
        }
        self.unsupplied = {name for each in self._unsupplied() for name, _ in self._above(each)}
        while more := [each for each in rules if self._spreads_a_gap(each)]:
            self.unsupplied.update(*map(self._given_by, more))

    def values(self, graphs: Sequence[Graph], members: Members) -> list[Triple]:
        """Return the triples that the rules add to these graphs, once no rule adds any more."""
        names = self.given.union(*(_properties(each.body) for each in self._rules))
        known = Graph(
            (subject, name, canonical(value) or value if is_literal(value) else value)
            for graph in graphs
            for name in sorted(names)
            for subject, value in graph.pairs(name)
        )
        found: list[Triple] = []
        count = -1
        while count < len(found):
            count = len(found)
            for rule in self._rules:
                for binding in _Join(known, members).matches(rule.body):
                    start, end = (binding.get(each, each) for each in rule.head.arguments)
                    for name, forward in sorted(self._above(role(rule.head.predicate))):
                        triple = (start, name, end) if forward else (end, name, start)
                        if not is_literal(triple[0]) and triple not in known:
                            known.add(*triple)
                            found.append(triple)
        return found

    def is_news(self, values: Iterable[Triple]) -> bool:
        """Return whether some of these values may be unknown to the reasoner, and may change a class."""
        return any(name in self._fed_back and name in self._tbox.properties for _, name, _ in values)

    def _above(self, narrow: Role) -> set[Role]:
        return self._relevant.implied.get(narrow, {narrow})

    def _given_by(self, rule: ValueRule) -> set[Term]:
        return {name for name, _ in self._above(role(rule.head.predicate))}

    def _spreads_a_gap(self, rule: ValueRule) -> bool:
        return bool(self.unsupplied & _properties(rule.body)) and not self._given_by(rule) <= self.unsupplied

    def _rules_of_named_values(self) -> Iterator[ValueRule]:
        for subject, _, value in self._tbox.added:
            if value == OWL.ReflexiveProperty:
                yield ValueRule((Atom(OWL.Thing, ("?x",)),), Atom(subject, ("?x", "?x")))
        for form in (each for each in self._forms if each.makes_value):
            restricted = form.fields[OWL.onProperty]
            if OWL.hasSelf in form.fields:
                yield ValueRule((Atom(tuple(form.fields.items()), ("?x",)),), Atom(restricted, ("?x", "?x")))
            for value in self._candidates(form)[:_MOST_CANDIDATES]:
                for above in map(_written, self._above(role(restricted))):
                    has_it = ((OWL.hasValue, value), (OWL.onProperty, above))
                    yield ValueRule((Atom(has_it, ("?x",)),), Atom(above, ("?x", value)))

    def _candidates(self, form: Form) -> list[Term]:
        """Return the value that a restriction names, or else those listed for its filler or for its property."""
        if OWL.hasValue in form.fields:
            return [str(form.fields[OWL.hasValue])]
        above = self._above(role(form.fields[OWL.onProperty]))
        ranges = [filler(form.fields), *(each for wider in above for each in self._ranges.get(wider, ()))]
        found: set[Term] = set()
        for each in ranges:
            if isinstance(each, str):
                ranges += [other for other in self._superclasses.get(each, ()) if other not in ranges]
            elif each and OWL.onProperty not in dict(each):
                key, members = each[0]
                if key == OWL.oneOf:
                    found.update(map(str, items(members)))
                else:
                    ranges += [other for other in items(members) if other not in ranges]
        return sorted(found)

    @cached_property
    def _ranges(self) -> Mapping[Role, list[Expression]]:
        found = defaultdict(list)
        for fields in (each.fields for each in self._forms if OWL.allValuesFrom in each.fields):
            found[role(fields[OWL.onProperty])].append(fields[OWL.allValuesFrom])
        return found

    @cached_property
    def _superclasses(self) -> Mapping[Expression, list[Expression]]:
        found = defaultdict(list)
        for axiom in self._tbox.added:
            for part, whole in inclusions(axiom):
                found[part].append(whole)
        return found

    def _unsupplied(self) -> Iterator[Role]:
        """Yield the roles whose values may follow from a value that is only known to exist."""
        making = [each for each in self._forms if each.makes_value]
        unnamed, named = set[Role](), set[Role]()
        for form in making:
            narrow, candidates = role(form.fields[OWL.onProperty]), self._candidates(form)
            ways = {way for above in self._above(narrow) for way in (above, inverse(above))}
            if candidates:
                named |= ways
            if OWL.hasValue not in form.fields:
                unnamed |= ways
                # Where a wider property allows few values, the unnamed one must be one of those stated.
                wider = {each for each in self._above(narrow) if narrow not in self._above(each)}
                if len(candidates) > _MOST_CANDIDATES or wider & self._relevant.counted_roles:
                    yield narrow
        for head, links in self._chains:
            turns_back = any(self._above(inverse(one)) & self._above(other) for one, other in pairwise(links))
            if len(links) > 1 and unnamed.intersection(links) and (turns_back or named.intersection(links)):
                yield head


def is_defined_here(kind: Term) -> bool:
    """Return whether a class is one of those that `ValueRules` defines for its own use."""
    return kind.startswith(_CONDITION)


def _class_of(expression: Expression) -> Term:
    return f"{_CONDITION}{digest(repr(expression))}>"


def _written(directed: Role) -> Expression:
    return directed[0] if directed[1] else ((OWL.inverseOf, directed[0]),)


def _properties(atoms: Iterable[Atom]) -> set[Term]:
    return {role(each.predicate)[0] for each in atoms if len(each.arguments) > 1}


def _chains(axioms: Iterable[Axiom]) -> Iterator[tuple[Role, list[Role]]]:
    """Yield each role with the links that imply it. Merging has applied the axioms between two named properties."""
    for subject, predicate, value in axioms:
        if predicate == OWL.propertyChainAxiom:
            yield role(subject), [*map(role, items(value))]
        elif value == OWL.TransitiveProperty:
            yield role(subject), [role(subject)] * 2
        elif not (isinstance(subject, str) and isinstance(value, str)):
            yield from ((upper, [lower]) for lower, upper in role_steps((subject, predicate, value)))


def _chain_rule(head: Role, links: Sequence[Role]) -> ValueRule:
    body = (Atom(_written(link), (f"?{place}", f"?{place + 1}")) for place, link in enumerate(links))
    return ValueRule(tuple(body), Atom(_written(head), ("?0", f"?{len(links)}")))


class _Join:
    """Matches the atoms of a rule's body against a graph."""

    def __init__(self, graph: Graph, members: Members) -> None:
        self._graph, self._members, self._inverse = graph, members, cache(graph.inverse)

    def matches(self, body: Sequence[Atom]) -> list[_Binding]:
        bindings: list[_Binding] = [{}]
        pending = list(body)
        while pending and bindings:
            bound = bindings[0]
            atom = max(pending, key=lambda each: _readiness(each, bound))
            pending.remove(atom)
            bindings = [longer for binding in bindings for longer in self._extended(binding, atom)]
        return bindings

    def _extended(self, binding: _Binding, atom: Atom) -> Iterator[_Binding]:
        given = [binding.get(each) if is_variable(each) else each for each in atom.arguments]
        for row in self._rows(atom, given):
            longer = dict(binding)
            pairs = zip(atom.arguments, row, strict=True)
            if all((longer.setdefault(a, term) if is_variable(a) else a) == term for a, term in pairs):
                yield longer

    def _rows(self, atom: Atom, given: Sequence[Term | None]) -> Iterable[tuple[Term, ...]]:
        """Return the tuples for which an atom holds, at least those that agree with its given arguments."""
        if len(given) == 1:
            (term,), kind = given, atom.predicate
            if atom.is_data:
                return [(term,)] if term and _fits(term, kind) else []
            members = self._members(kind if isinstance(kind, str) else _class_of(kind))
            return [(each,) for each in (members if term is None else [term]) if each in members]
        name, forward = role(atom.predicate)
        subject, value = given if forward else reversed(given)
        if subject is not None:
            pairs = [(subject, each) for each in self._graph.objects(subject, name)]
        elif value is not None:
            pairs = [(each, value) for each in self._inverse(name).get(value, ())]
        else:
            pairs = list(self._graph.pairs(name))
        return pairs if forward else [pair[::-1] for pair in pairs]


def _readiness(atom: Atom, bound: Collection[Term]) -> tuple[bool, bool, int]:
    """An atom that only tests comes first, then one that is linked to those before it. No range gives values."""
    known = [each in bound or not is_variable(each) for each in atom.arguments]
    return all(known), any(known), len(known) if atom.is_data else 2


def _fits(value: Term, data_range: Expression) -> bool:
    """Return whether a canonical literal lies in a data range."""
    if not is_literal(value):
        return False
    if isinstance(data_range, str):
        kind = datatype(value)
        return data_range in (RDFS.Literal, kind) or (kind, data_range) == (XSD.integer, XSD.decimal)
    fields = dict(data_range)
    if OWL.oneOf in fields:
        return value in items(fields[OWL.oneOf])
    limits = (each for each in parts(fields[OWL.withRestrictions]) if each[0] != RDF.first)
    return _fits(value, fields[OWL.onDatatype]) and all(
        _COMPARISONS[facet](position(value), position(str(limit))) for facet, limit in limits
    )
