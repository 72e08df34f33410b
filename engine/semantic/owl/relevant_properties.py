"""Finds the properties that can affect an individual's classes, and how far a sample can stand for the data.

The other properties are left out of an individual's kind. Kinds tell what it sees along its links, but not where
two paths meet again, nor how many neighbours it has beyond a count. That is all that matters while the axioms
never make the reasoner try cases.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping

from ..rdf.names import OWL, RDF, RDFS
from ..rdf.terms import Term, text
from .axioms import CHARACTERISTICS
from .expressions import (
    AT_LEAST,
    COUNTS,
    Axiom,
    Expression,
    Form,
    filler,
    forms,
    is_data,
    items,
    parts,
    restrictions,
)
from .literal_classes import LiteralPartition
from .tbox import Role, TBox, inverse, joined_properties, role

_DECISIVE = frozenset({OWL.allValuesFrom, OWL.hasValue, OWL.hasSelf, OWL.withRestrictions, OWL.complementOf})
_WITHOUT_CASES = {
    True: (OWL.intersectionOf, OWL.complementOf, OWL.allValuesFrom),
    False: (OWL.intersectionOf, OWL.unionOf, OWL.oneOf),
}
"""The connectives that may be claimed, and those that may be tested. Counts and values are judged apart."""


class RelevantProperties:
    """The properties, counts and data ranges that the axioms of a TBox test. Without shortcuts, all count."""

    def __init__(self, tbox: TBox, shortcuts: bool = True) -> None:
        self._tbox = tbox
        self.implied = _hierarchy(tbox)
        """Each role with all those that it implies, itself included."""
        self._thresholds: dict[Role, set[int]] = defaultdict(set)
        self._ranges: dict[Term, list[Expression]] = defaultdict(list)
        self._tested: set[Term] = set()
        self.typing: set[Role] = set()
        """The roles that give a class to whatever has them, by a domain or a range."""
        for axiom in tbox.axioms:
            self._note(axiom)
        self._follow_chains()

        self.followed = sorted(name for name in tbox.properties if not shortcuts or self._is_tested(name))
        """The properties whose values matter."""
        self.noticed = sorted(
            each
            for each, above in self.implied.items()
            if above & self.typing and each[0] not in self.followed
        )
        """The roles that matter only by being there, since they have a domain or a range."""
        self.bits = {
            (name, forward): 1 << (2 * place + forward)
            for place, name in enumerate(self.followed)
            for forward in (False, True)
        }
        self.counted = [
            (family, sorted(counts))
            for counted, counts in sorted(self._thresholds.items())
            if counts
            if (family := sum(bit for each, bit in self.bits.items() if counted in self.implied[each]))
        ]
        """Each set of roles that is counted together, as bits, with the counts that make a difference."""
        self.counted_roles = {each for each, counts in self._thresholds.items() if counts}
        added = list(forms(tbox.added))
        self.is_whole = not shortcuts or _counts_implied_links(added, self.implied, self.counted_roles)
        """Whether no individual can stand for another."""
        self.has_cases = _has_cases(added, self.implied, tbox.data_properties)
        """Whether the individuals on a cycle of links must stand for themselves."""
        own_counts = {
            role(each.fields[OWL.onProperty])
            for each in added
            if max(each.least, each.most or 0) > 1 or (each.most and not each.is_claimed)
        }
        self.counted_in_full = sum(
            bit for each, bit in self.bits.items() if self.has_cases and self.implied[each] & own_counts
        )
        """The roles, as bits, by which every neighbour matters: of three that are each A or B, two are alike."""
        self.entangled = self.is_whole or any(_names_individuals(a, a in tbox.added) for a in tbox.axioms)
        """Whether unlinked individuals can bear on each other, through one that an axiom names."""

    def partition(self, name: Term) -> LiteralPartition:
        return LiteralPartition(each for above, _ in self.implied[name, True] for each in self._ranges[above])

    def _is_tested(self, name: Term) -> bool:
        return any(above in self._tested for above, _ in self.implied.get((name, True), ()))

    def _note(self, axiom: Axiom) -> None:
        subject, predicate, value = axiom
        added = axiom in self._tbox.added
        decisive = added or _is_decisive(axiom)
        for restriction in (*restrictions(subject), *restrictions(value)):
            self._note_restriction(restriction, decisive)
        if predicate == RDFS.range and is_data(value):
            self._ranges[role(subject)[0]].append(value)
            if added:
                self._tested.add(role(subject)[0])
        elif predicate in (RDFS.domain, RDFS.range) and value != OWL.Thing:
            self.typing.add(role(subject) if predicate == RDFS.domain else inverse(role(subject)))
        elif predicate == RDF.type and value in CHARACTERISTICS:
            if value in (OWL.FunctionalProperty, OWL.InverseFunctionalProperty):
                self._thresholds[role(subject)[0], value == OWL.FunctionalProperty].add(2)
            if added:
                self._tested.add(role(subject)[0])
        elif added and predicate in (OWL.propertyDisjointWith, OWL.members):
            self._tested.update(role(member)[0] for member in joined_properties(axiom))

    def _note_restriction(self, restriction: dict[Term, Expression], decisive: bool) -> None:
        restricted = role(restriction[OWL.onProperty])
        if decisive:
            self._tested.add(restricted[0])
        if (asked := filler(restriction)) is not None and is_data(asked):
            self._ranges[restricted[0]].append(asked)
        for key in COUNTS.intersection(restriction):
            count = int(text(str(restriction[key])))
            # Reaching a maximum matters too: no further value can then exist.
            steps = {count} if key in AT_LEAST else {count, count + 1} if decisive else {count + 1}
            self._thresholds[restricted].update(step for step in steps if step > 1)

    def _follow_chains(self) -> None:
        """The links of a chain matter when the property that it implies does."""
        chains = [axiom for axiom in self._tbox.axioms if axiom[1] == OWL.propertyChainAxiom]
        for _ in chains:
            for subject, _predicate, links in chains:
                name = role(subject)[0]
                implied = self.implied.get((name, True), set()) | self.implied.get((name, False), set())
                if self._is_tested(name) or implied & self.typing:
                    self._tested.update(role(link)[0] for link in items(links))


def _is_decisive(axiom: Axiom) -> bool:
    """Whether an axiom does more than say which values, and how many, a class's members have."""
    subject, predicate, value = axiom
    if predicate != RDFS.subClassOf or not isinstance(subject, str):
        return True
    return any(key in _DECISIVE for key, _ in parts(value))


def _names_individuals(axiom: Axiom, added: bool) -> bool:
    """A bundled class that only lists its members links nothing."""
    subject, _, value = axiom
    if not (added or any(restrictions(subject)) or any(restrictions(value))):
        return False
    return any(k in (OWL.hasValue, OWL.oneOf) and not is_data(v) for k, v in (*parts(subject), *parts(value)))


def _hierarchy(tbox: TBox) -> dict[Role, set[Role]]:
    implied = {(name, way): {(name, way)} for name in tbox.properties for way in (False, True)}
    steps = [step for axiom in tbox.axioms for step in role_steps(axiom) if set(step) <= implied.keys()]
    steps += [(inverse(lower), inverse(upper)) for lower, upper in steps]
    while behind := [(lower, upper) for lower, upper in steps if not implied[upper] <= implied[lower]]:
        for lower, upper in behind:
            implied[lower] |= implied[upper]
    return implied


def role_steps(axiom: Axiom) -> Iterator[tuple[Role, Role]]:
    """Yield each role that an axiom puts directly under another, with that other."""
    subject, predicate, value = axiom
    if predicate in (RDFS.subPropertyOf, OWL.equivalentProperty, OWL.inverseOf):
        other = inverse(role(value)) if predicate == OWL.inverseOf else role(value)
        yield role(subject), other
        if predicate != RDFS.subPropertyOf:
            yield other, role(subject)
    elif value == OWL.SymmetricProperty:
        yield role(subject), inverse(role(subject))


def _has_cases(found: Collection[Form], implied: Mapping[Role, set[Role]], data: Collection[Term]) -> bool:
    """Return whether a conclusion may need cases to be told apart. `data` are the properties of literals."""
    if not all(map(_is_listed, found)):
        return True
    made: dict[Role, list[Form]] = {}
    for form in (each for each in found if each.makes_value and OWL.hasValue not in each.fields):
        for above in implied.get(role(form.fields[OWL.onProperty]), ()):
            made.setdefault(above, []).append(form)
    # A value that is only known to exist may or may not pass another test, or be counted a second time.
    for test in (each for each in found if each.least and not each.is_claimed):
        tested = role(test.fields[OWL.onProperty])
        if (test.least > 1 or tested[0] in data) and any(
            e.fields != test.fields for e in made.get(tested, ())
        ):
            return True
    return False


def _is_listed(form: Form) -> bool:
    if form.most is not None:
        return form.is_claimed and form.most <= 1
    if OWL.onProperty in form.fields and OWL.allValuesFrom not in form.fields:
        return True
    if OWL.oneOf in form.fields and len(items(form.fields[OWL.oneOf])) == 1:
        return True
    return any(key in form.fields for key in _WITHOUT_CASES[form.is_claimed])


def _counts_implied_links(
    found: Collection[Form], implied: Mapping[Role, set[Role]], counted: Collection[Role]
) -> bool:
    """Return whether axioms link individuals to a named one and count those links, which no sample shows."""
    lists_members = any(each.is_claimed and OWL.oneOf in each.fields for each in found)
    for form in (each for each in found if each.makes_value):
        value = form.fields.get(OWL.hasValue)
        leads_to_a_name = lists_members if value is None else not is_data(value)
        backwards = implied.get(inverse(role(form.fields[OWL.onProperty])), set())
        if leads_to_a_name and not backwards.isdisjoint(counted):
            return True
    return False
