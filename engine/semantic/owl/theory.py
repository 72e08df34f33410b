"""Reasons with one fixed set of axioms. Cached answers are used first, and Pellet or HermiT gives the rest."""

from __future__ import annotations

import functools
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import compress, filterfalse
from typing import Any

from ...common import cache
from ...common.memo import Memo
from ..rdf.graph import Graph
from ..rdf.names import OWL, RDF
from ..rdf.terms import Term, iri, is_literal
from .axiom_sentences import AxiomWording
from .axioms import Statement
from .cached_answers import ClashPattern, ClashReason, FamilyAnswer, Taxonomy
from .entailments import Clash, Inference, Types
from .expressions import is_reserved
from .implied_values import Members, ValueRules, is_defined_here
from .kinds import Family, Kinds, families
from .relevant_properties import RelevantProperties
from .swrl import ValueRule
from .tbox import TBox, named_terms

_CACHE_SECTION = "reasoner"
_EDITION = "3"
"""Part of every key. It changes whenever the same question would get a different answer or form."""
_MOST_ANSWERS = 512
_Answers = Sequence[tuple[Family, FamilyAnswer]]


class Theory:
    """The axioms that bear on a market, with the answers that have been found for them."""

    def __init__(
        self,
        bundled: Collection[Statement],
        added: Collection[Statement],
        graphs: Sequence[Graph],
        prefixes: Mapping[str, str],
        is_read: Callable[[Term], bool],
        shortcuts: bool,
    ) -> None:
        ours, theirs = (
            {each for each in some if not isinstance(each, ValueRule)} for some in (bundled, added)
        )
        self._tbox = TBox(ours, theirs, graphs, prefixes)
        self._relevant = RelevantProperties(self._tbox, shortcuts)
        stated = [each for each in added if isinstance(each, ValueRule)]
        self.rules = ValueRules(self._tbox, self._relevant, stated, is_read)
        if self.rules.definitions:
            self._tbox = TBox(ours, theirs | self.rules.definitions, graphs, prefixes)
            self._relevant = RelevantProperties(self._tbox, shortcuts)
        self._wording = AxiomWording(self._tbox, prefixes)
        self._links_key = "" if shortcuts else "every link"
        self._recalled = Memo(_MOST_ANSWERS)
        self._last_taxonomy: tuple[Taxonomy, Mapping[Term, frozenset[Term]]] | None = None

    def infer(self, data: Graph, describe: Callable[[Term], str], seconds: float) -> Inference:
        """Find classes and values in turn, until the values tell the reasoner nothing new."""
        values = Graph()
        while True:
            graphs = (data, self._tbox.facts, values)
            inference, members = self._classify(graphs, describe, seconds)
            fresh = self.rules.values(graphs, members)
            values.update(fresh)
            if not self.rules.is_news(fresh):
                return replace(inference, values=list(values), unsupplied=frozenset(self.rules.unsupplied))

    def _classify(
        self, graphs: Sequence[Graph], describe: Callable[[Term], str], seconds: float
    ) -> tuple[Inference, Members]:
        kinds = Kinds(graphs, self._tbox, self._relevant)
        found = families(kinds, self._relevant.entangled)
        taxonomy, answers, is_complete = self._answers(kinds, found, seconds)
        ancestors = self._ancestors(taxonomy)
        reason = taxonomy["clash"]
        clashes = [Clash((), self._sentences(reason), self._terms(reason))] if reason else []
        if any(answer["clashes"] for _, answer in answers):
            clashes += self._clashes(graphs[0], kinds, answers, describe)
        held = _classes(kinds, answers, ancestors)
        classes = {kind: _visible(own) for kind, own in held.items()}
        gaining = {kind for kind, own in classes.items() if not own.issubset(kinds.traits[kind].classes)}
        gainers = compress(kinds.kind, map(gaining.__contains__, kinds.kind.values()))

        @functools.cache
        def members(name: Term) -> Collection[Term]:
            holding = {kind for kind, own in held.items() if name in own or name == OWL.Thing}
            return dict.fromkeys(node for node, kind in kinds.kind.items() if kind in holding)

        inference = Inference(
            ancestors,
            Types(kinds.kind, classes),
            {name: self._sentences(reason) for name, reason in taxonomy["unsatisfiable"].items()},
            tuple(clashes),
            [*gainers, *self._tbox.facts.subjects(RDF.type)],
            is_complete=is_complete,
        )
        return inference, members

    def _answers(
        self, kinds: Kinds, found: Sequence[Family], seconds: float
    ) -> tuple[Taxonomy, _Answers, bool]:
        forms = [family.form for family in found]
        # What is said of an individual that an axiom names can change the classes' hierarchy too.
        key = self._key("classes", *(forms if self._relevant.entangled else ()))
        taxonomy = self._recall(key)
        family_answers = {form: self._recall(self._key("family", form)) for form in forms}
        unknown = [family for family in found if family_answers[family.form] is None]
        is_complete = True
        if unknown or taxonomy is None:
            from .classification import Classifier
            from .pellet import Pellet

            classifier = Classifier(
                self._tbox, self._relevant, kinds, unknown, Pellet(seconds, self._decoded)
            )
            taxonomy, fresh = classifier.answers()
            is_complete = classifier.complete
            self._remember(key, taxonomy)
            for family, family_answer in zip(unknown, fresh, strict=True):
                family_answers[family.form] = family_answer
                if is_complete:
                    self._remember(self._key("family", family.form), family_answer)
        return taxonomy, [(family, family_answers[family.form]) for family in found], is_complete

    def _ancestors(self, taxonomy: Taxonomy) -> Mapping[Term, frozenset[Term]]:
        """Return each class's ancestors as a set. Most runs have the taxonomy of the run before."""
        if self._last_taxonomy is None or self._last_taxonomy[0] is not taxonomy:
            ancestors = {
                name: _visible(above)
                for name, above in taxonomy["ancestors"].items()
                if not is_defined_here(name)
            }
            self._last_taxonomy = taxonomy, ancestors
        return self._last_taxonomy[1]

    def _recall(self, key: str) -> Any:
        """Return an earlier answer from memory, or else from the disk, or else None."""
        if self._recalled.find(key) is None:
            self._recalled.put(key, cache.recall(_CACHE_SECTION, key))
        return self._recalled.find(key)

    def _remember(self, key: str, answer: Taxonomy | FamilyAnswer) -> None:
        self._recalled.put(key, answer)
        cache.remember(_CACHE_SECTION, key, answer)

    def _key(self, *parts: str) -> str:
        return cache.digest(_EDITION, self._tbox.key, self._links_key, *parts)

    def _clashes(
        self, data: Graph, kinds: Kinds, family_answers: _Answers, describe: Callable[[Term], str]
    ) -> Iterator[Clash]:
        own = {node for subject, _, value in data for node in (subject, value) if not is_literal(node)}

        for family, family_answer in family_answers:
            for pattern in family_answer["clashes"]:
                axioms, terms = self._sentences(pattern["reason"]), self._terms(pattern["reason"])
                for nodes in _occurrences(pattern, family.kinds, kinds):
                    words = [describe(node) if node in own else self._wording.name(node) for node in nodes]
                    facts = self._wording.facts(pattern["reason"], words)
                    yield Clash(tuple(node for node in nodes if node in own), (*facts, *axioms), terms)

    def _sentences(self, reason: ClashReason) -> tuple[str, ...]:
        return tuple(self._wording.axioms(reason))

    def _terms(self, reason: ClashReason) -> tuple[Term, ...]:
        """Return the terms of the first of a clash's axioms that a user added."""
        axioms = (self._tbox.axioms[place] for place in reason["axioms"])
        return next((tuple(named_terms(*each)) for each in axioms if each in self._tbox.added), ())

    def _decoded(self, complaint: str) -> tuple[str, list[Term]]:
        """Return one of Pellet's messages with the terms' own names, and those terms."""
        from .pellet_input import TermCodes

        terms = [iri(address) for address in re.findall(r"http://www\.w3\.org/[\w/.#-]*\w", complaint)]

        def name(term: Term) -> str:
            terms.append(term)
            return self._wording.name(term)

        return TermCodes(self._tbox).decoded(complaint, name), terms


def _visible(classes: Iterable[Term]) -> frozenset[Term]:
    return frozenset(filterfalse(is_defined_here, classes))


def _classes(
    kinds: Kinds, family_answers: _Answers, ancestors: Mapping[Term, frozenset[Term]]
) -> dict[int, frozenset[Term]]:
    """Return the classes of each kind of individual.

    Stated classes are added for those that Pellet was not given: unknown ones, and a clash's.
    """
    by_kind = {}
    for family, family_answer in family_answers:
        for kind, inferred in zip(family.kinds, family_answer["types"], strict=True):
            stated = (
                ancestors.get(name, (name,)) for name in kinds.traits[kind].classes if not is_reserved(name)
            )
            by_kind[kind] = frozenset(inferred).union(*stated)
    return {kind: own for kind, own in by_kind.items() if not is_literal(kinds.example[kind])}


def _occurrences(pattern: ClashPattern, order: Sequence[int], kinds: Kinds) -> Iterator[list[Term]]:
    """Yield the market's nodes at each place where a pattern of clash occurs, until every offender has appeared.

    A kind that fills several places, such as the offers of a bid that has too many, is shown only in part.
    """
    wanted = [order[place] for place in pattern["kinds"]]
    individuals = [kind for kind in wanted if not is_literal(kinds.example[kind])]
    anchors = {kind for kind in individuals if wanted.count(kind) == 1} or set(individuals)
    seen: set[Term] = set()
    for node, kind in kinds.kind.items():
        if kind in anchors and node not in seen:
            nodes = _around(node, wanted, pattern["links"], kinds)
            seen.update(nodes)
            yield nodes


def _around(start: Term, wanted: list[int], links: Sequence[Sequence[int]], kinds: Kinds) -> list[Term]:
    queue = [wanted.index(kinds.kind[start])]
    found = {queue[0]: start}
    for place in queue:
        for source, roles, target in links:
            if source == place and target not in found:
                fitting = (
                    other
                    for other, held in kinds.links[found[place]].items()
                    if held == roles and kinds.kind[other] == wanted[target] and other not in found.values()
                )
                if (other := next(fitting, None)) is not None:
                    found[target] = other
                    queue.append(target)
    return [found.get(place, kinds.example[kind]) for place, kind in enumerate(wanted)]
