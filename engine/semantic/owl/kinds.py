"""Individuals sorted into kinds that no axiom can tell apart, by colour refinement.

Kinds that affect each other form a family, which is reasoned over and cached as one.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, filterfalse, repeat

from ..rdf.graph import Graph
from ..rdf.names import RDF
from ..rdf.terms import Term, is_literal
from .literal_classes import canonical
from .relevant_properties import RelevantProperties
from .tbox import Role, TBox

Need = tuple[int, int, int]
"""Roles (as bits), a kind, and how many neighbours of that kind an individual has by just those roles."""


@dataclass(frozen=True)
class Traits:
    """What is known of a node without looking at its neighbours."""

    classes: tuple[Term, ...] = ()
    roles: tuple[Role, ...] = ()
    """Those that matter only by being there."""
    signature: str = ""
    """A literal's grades, or what else sets the node apart."""


class Kinds:
    """The kind of every node.

    A literal is a node too. Its grade in the `LiteralPartition` decides its kind, and it has no neighbours of
    its own.
    """

    def __init__(self, graphs: Sequence[Graph], tbox: TBox, relevant: RelevantProperties) -> None:
        self._graphs = graphs
        self._relevant = relevant
        self.links: dict[Term, dict[Term, int]] = defaultdict(dict)
        """Each node's neighbours, with the roles that lead to them as bits."""
        self._signatures: dict[Term, str] = {nominal: nominal for nominal in tbox.nominals}
        self._link_individuals(name for name in relevant.followed if name not in tbox.data_properties)
        self._link_literals(name for name in relevant.followed if name in tbox.data_properties)
        for node in self._set_apart():
            self._signatures[node] = f"{self._signatures.get(node, '')} is {node}"
        self.traits: list[Traits] = []
        """By kind."""
        self.kind = self._first_kinds()
        self._refine()
        self.example = dict(zip(self.kind.values(), self.kind, strict=True))
        """One node of each kind."""

    def needs(self, node: Term) -> tuple[Need, ...]:
        """A node's neighbours by kind, counted no further than makes a difference."""
        links, kind = self.links.get(node, {}), self.kind
        found = list(zip(links.values(), map(kind.__getitem__, links), repeat(1)))
        distinct = set(found)
        if len(distinct) == len(found):
            return tuple(sorted(found))
        counts = (
            [(need, found.count(need)) for need in distinct] if len(distinct) < 8 else Counter(found).items()
        )
        reached = [(self._relevant.counted_in_full, len(found))] if self._relevant.counted_in_full else []
        for family, thresholds in self._relevant.counted:
            total = sum([count for need, count in counts if need[0] & family])
            if total >= thresholds[0]:
                reached.append((family, max(step for step in thresholds if step <= total)))
        if not reached:
            return tuple(sorted(distinct))
        return tuple(
            (roles, other, min(count, max((step for family, step in reached if roles & family), default=1)))
            for (roles, other, _), count in sorted(counts)
        )

    def _set_apart(self) -> Iterable[Term]:
        """Return the nodes for which no other can stand, each of which is then a kind of its own."""
        if self._relevant.is_whole:
            holders = (node for role in self._relevant.noticed for node in self._holders(*role))
            return {*self.links, *self._signatures, *holders, *(node for node, _ in self._pairs(RDF.type))}
        if not self._relevant.has_cases:
            return ()
        # Once the ends of all branches are cut off, the cycles remain, with the paths between them.
        rest = {node: {other for other in row if other[0] != '"'} for node, row in self.links.items()}
        ends = [node for node, others in rest.items() if len(others) < 2]
        for end in ends:
            for other in rest.pop(end) - {end}:
                rest[other].discard(end)
                if len(rest[other]) == 1:
                    ends.append(other)
        return rest

    def _pairs(self, predicate: Term) -> Iterator[tuple[Term, Term]]:
        for graph in self._graphs:
            yield from graph.pairs(predicate)

    def _link_individuals(self, properties: Iterable[Term]) -> None:
        links = self.links
        for name in properties:
            forward, backward = self._relevant.bits[name, True], self._relevant.bits[name, False]
            for subject, value in self._pairs(name):
                if value[0] != '"':
                    row = links[subject]
                    row[value] = row.get(value, 0) | forward
                    row = links[value]
                    row[subject] = row.get(subject, 0) | backward
                    if subject == value:
                        self._signatures[subject] = f"{self._signatures.get(subject, '')} loops by {name}"

    def _link_literals(self, properties: Iterable[Term]) -> None:
        for name in properties:
            bit, partition = self._relevant.bits[name, True], self._relevant.partition(name)
            spelt: dict[Term, Term | None] = {}
            for subject, written in self._pairs(name):
                if written not in spelt:
                    spelt[written] = canonical(written) if written[0] == '"' else None
                if (value := spelt[written]) is not None:
                    row = self.links[subject]
                    row[value] = row.get(value, 0) | bit
            for value in set(filter(None, spelt.values())):
                self._signatures[value] = f"{self._signatures.get(value, '')}{name} {partition.grade(value)} "

    def _first_kinds(self) -> dict[Term, int]:
        """Kinds by traits alone. Each class and noticed role is a bit while they are gathered."""
        noticed = self._relevant.noticed
        held: dict[Term, int] = {}
        bits: dict[Term, int] = {}
        for graph in self._graphs:
            for names, nodes in graph.alike(RDF.type).items():
                mask = sum(bits.setdefault(name, 1 << (len(noticed) + len(bits))) for name in names)
                _add_bits(held, nodes, mask)
        for place, (name, forward) in enumerate(noticed):
            _add_bits(held, self._holders(name, forward), 1 << place)
        _add_bits(held, list(filterfalse(held.__contains__, chain(self.links, self._signatures))), 0)
        numbers: dict[tuple[int, str], int] = {}
        plain = {mask: numbers.setdefault((mask, ""), len(numbers)) for mask in set(held.values())}
        kinds = dict(zip(held, map(plain.__getitem__, held.values()), strict=True))
        for node, signature in self._signatures.items():
            kinds[node] = numbers.setdefault((held[node], signature), len(numbers))
        for mask, signature in numbers:
            classes = sorted(name for name, bit in bits.items() if mask & bit)
            roles = (each for place, each in enumerate(noticed) if mask >> place & 1)
            self.traits.append(Traits(tuple(classes), tuple(roles), signature))
        return kinds

    def _holders(self, name: Term, forward: bool) -> list[Term]:
        if forward:
            return [subject for graph in self._graphs for subject in graph.subjects(name)]
        return [value for _, value in self._pairs(name) if value[0] != '"']

    def _refine(self) -> None:
        """Split kinds until all of a kind have the same needs, looking only where a neighbour changed."""
        kind, kind_of, links = self.kind, self.kind.__getitem__, self.links
        sizes = Counter(kind.values())
        unsure = links
        while unsure:
            # Nodes whose neighbours are alike one by one have the same needs, so one of them is asked.
            twins: dict[tuple[int, ...], list[Term]] = defaultdict(list)
            for node, row in unsure.items():
                twins[kind[node], *row.values(), *map(kind_of, row)].append(node)
            groups: dict[tuple[int, tuple[Need, ...]], list[Term]] = defaultdict(list)
            for key, nodes in twins.items():
                groups[key[0], self.needs(nodes[0])] += nodes
            moved: list[Term] = []
            for (old, _), nodes in sorted(groups.items(), key=lambda group: len(group[1])):
                if len(nodes) < sizes[old]:
                    sizes[old] -= len(nodes)
                    sizes[len(self.traits)] = len(nodes)
                    kind.update(dict.fromkeys(nodes, len(self.traits)))
                    self.traits.append(self.traits[old])
                    moved += nodes
            unsure = {other: links[other] for node in moved for other in links[node] if other[0] != '"'}


def _add_bits(held: dict[Term, int], nodes: Sequence[Term], bits: int) -> None:
    """Add these bits to those of each node. Most nodes are new, and are entered all at once."""
    earlier = {node: held[node] | bits for node in filter(held.__contains__, nodes)}
    held.update(zip(nodes, repeat(bits)))
    held.update(earlier)


@dataclass(frozen=True)
class Family:
    """Kinds of individual whose classes may depend on each other."""

    kinds: tuple[int, ...]
    """In an order that does not depend on names or on the order of the data."""
    form: str
    """All that the axioms can perceive of the family, the same in every market that has it."""


def families(kinds: Kinds, entangled: bool) -> list[Family]:
    needs = {kind: kinds.needs(node) for kind, node in kinds.example.items()}
    individuals = {kind for kind, node in kinds.example.items() if not is_literal(node)}
    if entangled:
        return [_family(needs, kinds, needs)] if needs else []
    found = []
    while individuals:
        members = [individuals.pop()]
        for kind in members:
            reached = {other for _, other, _ in needs[kind]}.difference(members)
            members += reached
            individuals -= reached
        found.append(_family(members, kinds, needs))
    return sorted(found, key=lambda family: family.form)


def _family(members: Iterable[int], kinds: Kinds, needs: Mapping[int, tuple[Need, ...]]) -> Family:
    return _described(tuple((kind, kinds.traits[kind], needs[kind]) for kind in members))


@lru_cache(maxsize=256)
def _described(members: tuple[tuple[int, Traits, tuple[Need, ...]], ...]) -> Family:
    traits, needs = {kind: repr(own) for kind, own, _ in members}, {kind: own for kind, _, own in members}

    def described(ranks: Mapping[int, int]) -> dict[int, str]:
        return {
            kind: f"{ranks[kind]} {sorted((roles, ranks[other], n) for roles, other, n in needs[kind])}"
            for kind in traits
        }

    ranks = _ranked(traits)
    while len(set(ranks.values())) < len(set((finer := _ranked(described(ranks))).values())):
        ranks = finer
    order = sorted(traits, key=ranks.__getitem__)
    lines = described({kind: place for place, kind in enumerate(order)})
    return Family(tuple(order), "\n".join(f"{traits[kind]} {lines[kind]}" for kind in order))


def _ranked(descriptions: Mapping[int, str]) -> dict[int, int]:
    places = {description: place for place, description in enumerate(sorted(set(descriptions.values())))}
    return {kind: places[description] for kind, description in descriptions.items()}


def sample(family: Family, kinds: Kinds) -> dict[Term, dict[Term, int]]:
    """A small part of the real data with every kind in it, in which each node has the neighbours it needs."""
    chosen: dict[Term, dict[Term, int]] = {}
    covered: set[int] = set()
    for kind in family.kinds:
        queue = [] if kind in covered or is_literal(kinds.example[kind]) else [kinds.example[kind]]
        chosen.update({node: {} for node in queue})
        for node in queue:
            covered.add(kinds.kind[node])
            for other in _witnesses(node, kinds, chosen):
                if other not in chosen:
                    chosen[other] = {}
                    queue.append(other)
                chosen[node][other] = kinds.links[node][other]
                if not is_literal(other):
                    chosen[other][node] = kinds.links[other][node]
    return chosen


def _witnesses(node: Term, kinds: Kinds, chosen: Mapping[Term, Mapping[Term, int]]) -> list[Term]:
    """Enough neighbours of each kind, those already in the sample first."""
    links = kinds.links.get(node, {})
    wanted = {(roles, kind): count for roles, kind, count in kinds.needs(node)}
    found = []
    for other in sorted(links, key=lambda other: (other not in chosen[node], other not in chosen)):
        need = links[other], kinds.kind[other]
        if wanted[need]:
            wanted[need] -= 1
            found.append(other)
    return found
