"""Asks Pellet about the classes, and about a sample of each family that is not in the cache."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher
from functools import cached_property

from ...common.errors import KnowledgeError
from ...common.reachable import reachable
from ..rdf.names import OWL, RDFS
from ..rdf.terms import Term, Triple, is_literal, text
from .cached_answers import ClashPattern, ClashReason, FamilyAnswer, Taxonomy
from .implied_values import is_defined_here
from .kinds import Family, Kinds, sample
from .pellet import Pellet
from .pellet_explanations import AxiomFinder
from .pellet_input import FOR_HERMIT, FOR_PELLET, TO_EXPLAIN, LargeCount, PelletInput, TermCodes
from .relevant_properties import RelevantProperties
from .swrl import KNOWN
from .tbox import TBox

MOST_CLASHES = 10
"""Each costs two runs of Pellet."""

Parents = Mapping[str, list[str]]
_FACT = re.compile(r"([ni]\d+) (type|p\d+) (.+)")
_ROLE = re.compile(r"(inverse )?(p\d+) some (?:Thing|Literal)")


class Classifier:
    """Runs Pellet on the samples.

    After each clash it leaves out one kind and asks again, until the rest is consistent.
    """

    def __init__(
        self,
        tbox: TBox,
        relevant: RelevantProperties,
        kinds: Kinds,
        families: Sequence[Family],
        pellet: Pellet,
    ) -> None:
        self._tbox, self._kinds, self._families, self._pellet = tbox, kinds, families, pellet
        self._abox = SampleABox(tbox, relevant, kinds, families)
        self._names = self._abox.names
        self._patterns: list[list[ClashPattern]] = [[] for _ in families]
        self.complete = True
        """False if there were too many clashes to reach the end."""

    def answers(self) -> tuple[Taxonomy, list[FamilyAnswer]]:
        abox = self._abox
        while (parents := self._pellet.realize(abox.triples(), lambda: abox.triples(FOR_HERMIT))) is None:
            if self.complete and sum(map(len, self._patterns)) == MOST_CLASHES:
                self.complete = False
                abox.left_out.update(self._kinds.example)
                continue
            reason, nodes = abox.reason(self._pellet.explain_inconsistency(abox.triples(TO_EXPLAIN)))
            if nodes:
                self._note_clash(reason, nodes)
            elif reason["axioms"]:
                return self._taxonomy(self._told(), reason), self._family_answers({})
            else:
                raise KnowledgeError(
                    "The reasoner finds the market and its ontologies inconsistent, and cannot say why.",
                    "Take out the extensions' newest axioms one by one to find the cause.",
                )
        return self._taxonomy(parents, None), self._family_answers(parents)

    def _note_clash(self, reason: ClashReason, nodes: list[Term]) -> None:
        """The least connected individual is left out, since one that many share may have other clashes."""
        kinds = self._kinds
        culprit = min(
            (n for n in nodes if not is_literal(n)), key=lambda node: len(kinds.links.get(node, ()))
        )
        self._abox.left_out.add(kinds.kind[culprit])
        home = self._abox.home[culprit]
        sample, order = self._abox.samples[home], self._families[home].kinds
        places = {node: place for place, node in enumerate(nodes) if node in sample}
        links = [
            (places[a], roles, places[b]) for a in places for b, roles in sample[a].items() if b in places
        ]
        held = [order.index(kinds.kind[node if node in sample else culprit]) for node in nodes]
        self._patterns[home].append({"reason": reason, "kinds": held, "links": links})

    def _told(self) -> dict[str, list[str]]:
        """The superclasses that are stated, for the classes of which Pellet can tell nothing useful."""
        codes = self._names.classes
        parents: dict[str, list[str]] = {}
        for subject, predicate, value in self._tbox.axioms:
            if predicate in (RDFS.subClassOf, OWL.equivalentClass) and subject in codes and value in codes:
                parents.setdefault(codes[str(subject)], []).append(codes[str(value)])
        return parents

    def _taxonomy(self, parents: Parents, clash: ClashReason | None) -> Taxonomy:
        codes = self._names.classes
        empty = {
            name: code for name, code in codes.items() if "Nothing" in reachable([code, "Thing"], parents)
        }
        named = {name: code for name, code in empty.items() if not is_defined_here(name)}
        lines = self._pellet.explain_unsatisfiable(self._abox.triples(TO_EXPLAIN)) if named else {}
        told = self._told()
        sound = {**parents, **{code: told.get(code, []) for code in empty.values()}}
        reasons = {name: self._abox.reason(lines.get(code, [])) for name, code in named.items()}
        return {
            "ancestors": {name: self._classes(code, sound) for name, code in codes.items() if name != KNOWN},
            "unsatisfiable": {name: reason for name, (reason, _) in reasons.items()},
            "clash": clash,
        }

    def _family_answers(self, parents: Parents) -> list[FamilyAnswer]:
        codes = {self._kinds.kind[node]: code for node, code in self._abox.codes.items()}
        return [
            {"types": [self._classes(codes.get(k, ""), parents) for k in family.kinds], "clashes": patterns}
            for family, patterns in zip(self._families, self._patterns, strict=True)
        ]

    def _classes(self, code: str, parents: Parents) -> list[Term]:
        terms = self._names.terms
        found = {
            terms[each] for each in reachable([code, "Thing"], parents) if each in terms and each[0] == "c"
        }
        return sorted(found - {KNOWN})


class SampleABox:
    """A few individuals of each family, which stand for all the others."""

    def __init__(
        self, tbox: TBox, relevant: RelevantProperties, kinds: Kinds, families: Sequence[Family]
    ) -> None:
        self._tbox, self._relevant, self._kinds = tbox, relevant, kinds
        self.names = TermCodes(tbox)
        self.samples = [sample(family, kinds) for family in families]
        self.home = {n: place for place, nodes in enumerate(self.samples) for n in nodes if not is_literal(n)}
        """Each individual's sample."""
        self.codes = {node: self.names.nominals.get(node, f"i{at}") for at, node in enumerate(self.home)}
        self._nodes = {code: node for node, code in self.codes.items()}
        self.left_out: set[int] = set()
        """The kinds of which nothing more is said."""

    def triples(self, purpose: str = FOR_PELLET) -> list[Triple]:
        document = PelletInput(self._tbox, self.names, purpose)
        for nodes in self.samples:
            present = [node for node in nodes if not is_literal(node) and self._is_in(node)]
            document.add_different(self.codes[node] for node in present)
            for node in present:
                document.add_individual(self.codes[node], self._kinds.traits[self._kinds.kind[node]])
                for count in document.large_counts:
                    if self._count(nodes[node], count) >= count.least:
                        document.add_reached(self.codes[node], count)
                for other, roles in nodes[node].items():
                    for name in self._relevant.followed:
                        if roles & self._relevant.bits[name, True] and self._is_in(other):
                            document.add_link(self.codes[node], name, self.codes.get(other, other))
        return document.triples

    def reason(self, lines: Sequence[str]) -> tuple[ClashReason, list[Term]]:
        """An explanation's statements, and the nodes that their numbers stand for."""
        reason: ClashReason = {"classes": [], "roles": [], "values": [], "axioms": [], "distinct": False}
        places: dict[Term, int] = {}
        for line in lines:
            if (fact := _FACT.fullmatch(line)) and fact[1] in self._nodes:
                self._add_fact(reason, places, self._nodes[fact[1]], fact[2], fact[3])
            elif re.match(r"DifferentIndividuals|[ni]\d+ differentFrom", line):
                reason["distinct"] = True
            elif (place := self._axiom_finder.place(line)) is not None:
                reason["axioms"].append(place)
        reason["axioms"].sort()
        reason["classes"].sort(key=lambda fact: (fact[0], fact[1]))
        return reason, list(places)

    def _add_fact(
        self, reason: ClashReason, places: dict[Term, int], node: Term, verb: str, rest: str
    ) -> None:
        terms = self.names.terms
        place = places.setdefault(node, len(places))
        if verb != "type":
            value = self._nodes.get(rest) or terms.get(rest) or self._literal(node, terms[verb], rest)
            reason["values"].append((place, terms[verb], places.setdefault(value, len(places))))
        elif held := _ROLE.fullmatch(rest):
            reason["roles"].append((place, terms[held[2]], not held[1]))
        else:
            reason["classes"].append((place, terms.get(rest, OWL.Nothing)))

    def _literal(self, node: Term, name: Term, written: str) -> Term:
        """Which of a node's values Pellet means, in its own spelling."""
        bit = self._relevant.bits[name, True]
        values = [value for value, roles in self.samples[self.home[node]][node].items() if roles & bit]
        shown = written[1 : written.rindex('"')] if written[0] == '"' else written
        return max(values, key=lambda value: SequenceMatcher(None, text(value), shown).ratio())

    def _count(self, neighbours: Mapping[Term, int], count: LargeCount) -> int:
        bit, kinds = self._relevant.bits.get(count.role, 0), self._kinds
        classes = (
            kinds.traits[kinds.kind[other]].classes for other, roles in neighbours.items() if roles & bit
        )
        return sum(count.kind == OWL.Thing or count.kind in each for each in classes)

    def _is_in(self, node: Term) -> bool:
        return self._kinds.kind[node] not in self.left_out

    @cached_property
    def _axiom_finder(self) -> AxiomFinder:
        return AxiomFinder(self._tbox, self.names)
