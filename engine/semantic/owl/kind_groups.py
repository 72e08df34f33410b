"""Groups kinds that affect each other into families, which are reasoned over and cached together."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ..rdf.terms import Term, is_literal
from .kinds import Kinds, Need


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
    traits = {kind: repr(kinds.traits[kind]) for kind in members}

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
