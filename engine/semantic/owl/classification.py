"""One round of questions to Pellet, on the classes and on the families that the cache does not know."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...errors import KnowledgeError
from ..rdf.names import OWL, RDFS
from ..rdf.terms import Term, is_literal
from .cached_answers import Pattern, Reason, Taxonomy, Verdict
from .kind_groups import Family
from .kinds import Kinds
from .pellet import Pellet
from .relevant_properties import Senses
from .sample_abox import Exhibit
from .tbox import Theory

MOST_CLASHES = 10
"""Each costs two runs of Pellet."""

Parents = Mapping[str, list[str]]


class Inquiry:
    """Leaves out a kind from each clash that Pellet finds, and asks again until the rest is consistent."""

    def __init__(
        self, theory: Theory, senses: Senses, kinds: Kinds, families: Sequence[Family], pellet: Pellet
    ) -> None:
        self._theory, self._kinds, self._families, self._pellet = theory, kinds, families, pellet
        self._exhibit = Exhibit(theory, senses, kinds, families)
        self._names = self._exhibit.names
        self._patterns: list[list[Pattern]] = [[] for _ in families]
        self.complete = True
        """False if there were too many clashes to reach the end."""

    def answers(self) -> tuple[Taxonomy, list[Verdict]]:
        exhibit = self._exhibit
        while (parents := self._pellet.realize(exhibit.triples())) is None:
            if self.complete and sum(map(len, self._patterns)) == MOST_CLASHES:
                self.complete = False
                exhibit.left_out.update(self._kinds.example)
                continue
            reason, nodes = exhibit.reason(self._pellet.explain_inconsistency(exhibit.triples(True)))
            if nodes:
                self._note_clash(reason, nodes)
            elif reason["axioms"]:
                return self._taxonomy(self._told(), reason), self._verdicts({})
            else:
                raise KnowledgeError(
                    "The reasoner finds the market and its ontologies inconsistent, and cannot say why.",
                    "Take out the extensions' newest axioms one by one to find the cause.",
                )
        return self._taxonomy(parents, None), self._verdicts(parents)

    def _note_clash(self, reason: Reason, nodes: list[Term]) -> None:
        """The least connected individual is left out, since one that many share may have other clashes."""
        kinds = self._kinds
        culprit = min(
            (n for n in nodes if not is_literal(n)), key=lambda node: len(kinds.links.get(node, ()))
        )
        self._exhibit.left_out.add(kinds.kind[culprit])
        home = self._exhibit.home[culprit]
        sample, order = self._exhibit.samples[home], self._families[home].kinds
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
        for subject, predicate, value in self._theory.axioms:
            if predicate in (RDFS.subClassOf, OWL.equivalentClass) and subject in codes and value in codes:
                parents.setdefault(codes[str(subject)], []).append(codes[str(value)])
        return parents

    def _taxonomy(self, parents: Parents, clash: Reason | None) -> Taxonomy:
        codes = self._names.classes
        empty = {name: code for name, code in codes.items() if "Nothing" in _reach(code, parents)}
        lines = self._pellet.explain_unsatisfiable(self._exhibit.triples(True)) if empty else {}
        told = self._told()
        sound = {**parents, **{code: told.get(code, []) for code in empty.values()}}
        reasons = {name: self._exhibit.reason(lines.get(code, [])) for name, code in empty.items()}
        return {
            "ancestors": {name: self._classes(code, sound) for name, code in codes.items()},
            "unsatisfiable": {name: reason for name, (reason, _) in reasons.items()},
            "clash": clash,
        }

    def _verdicts(self, parents: Parents) -> list[Verdict]:
        codes = {self._kinds.kind[node]: code for node, code in self._exhibit.codes.items()}
        return [
            {"types": [self._classes(codes.get(k, ""), parents) for k in family.kinds], "clashes": patterns}
            for family, patterns in zip(self._families, self._patterns, strict=True)
        ]

    def _classes(self, code: str, parents: Parents) -> list[Term]:
        terms = self._names.terms
        return sorted(terms[each] for each in _reach(code, parents) if each in terms and each[0] == "c")


def _reach(start: str, parents: Parents) -> set[str]:
    queue = [start, "Thing"]
    reached = set(queue)
    for code in queue:
        fresh = set(parents.get(code, ())) - reached
        reached |= fresh
        queue += fresh
    return reached
