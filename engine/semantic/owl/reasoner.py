"""Inference over a market, from the cache where it can be and from Pellet where it cannot."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence

from ...common import cache
from ..rdf.graph import Graph
from ..rdf.names import short
from ..rdf.terms import Term, is_literal
from .axiom_sentences import Wording
from .cached_answers import Reason, Taxonomy, Verdict
from .clash_occurrences import occurrences
from .entailments import Clash, Inference, Types
from .expressions import is_reserved
from .kind_groups import Family, families
from .kinds import Kinds
from .relevant_properties import Senses
from .tbox import Theory

_SHELF = "reasoner"
_EDITION = "2"
"""Part of every key. It changes whenever the same question would get a different answer or form."""


class Reasoner:
    """`builtin` holds the bundled ontologies, `added` the axioms of extensions and of the operator.

    `seconds` limits each run of Pellet.
    """

    def __init__(self, builtin: Graph, added: Graph, prefixes: Mapping[str, str], seconds: float) -> None:
        self._theory = Theory(builtin, added, prefixes)
        self._senses = Senses(self._theory)
        self._wording = Wording(self._theory, prefixes)
        self._seconds = seconds

    def infer(self, data: Graph, describe: Callable[[Term], str] = short) -> Inference:
        """Classify the classes and the individuals of `data`. `describe` words an individual in a clash."""
        kinds = Kinds((data, self._theory.facts), self._theory, self._senses)
        found = families(kinds, self._senses.entangled)
        taxonomy, verdicts = self._answers(kinds, found)
        ancestors = {name: frozenset(above) for name, above in taxonomy["ancestors"].items()}
        clashes = [Clash((), self._sentences(taxonomy["clash"]))] if taxonomy["clash"] else []
        if any(verdict["clashes"] for verdict in verdicts):
            clashes += self._clashes(data, kinds, zip(found, verdicts, strict=True), describe)
        return Inference(
            ancestors,
            _types(kinds, zip(found, verdicts, strict=True), ancestors),
            {name: self._sentences(reason) for name, reason in taxonomy["unsatisfiable"].items()},
            tuple(clashes),
        )

    def _answers(self, kinds: Kinds, found: Sequence[Family]) -> tuple[Taxonomy, list[Verdict]]:
        forms = [family.form for family in found]
        # What is said of an individual that an axiom names can change the classes' hierarchy too.
        key = self._key("classes", *(forms if self._senses.entangled else ()))
        taxonomy = cache.recall(_SHELF, key)
        verdicts = {form: cache.recall(_SHELF, self._key("family", form)) for form in forms}
        unknown = [family for family in found if verdicts[family.form] is None]
        if unknown or taxonomy is None:
            from .classification import Inquiry
            from .pellet import Pellet

            inquiry = Inquiry(
                self._theory, self._senses, kinds, unknown, Pellet(self._seconds, self._decoded)
            )
            taxonomy, fresh = inquiry.answers()
            cache.remember(_SHELF, key, taxonomy)
            for family, verdict in zip(unknown, fresh, strict=True):
                verdicts[family.form] = verdict
                if inquiry.complete:
                    cache.remember(_SHELF, self._key("family", family.form), verdict)
        return taxonomy, [verdicts[form] for form in forms]

    def _key(self, *parts: str) -> str:
        return cache.digest(_EDITION, self._theory.key, *parts)

    def _clashes(
        self,
        data: Graph,
        kinds: Kinds,
        verdicts: Iterator[tuple[Family, Verdict]],
        describe: Callable[[Term], str],
    ) -> Iterator[Clash]:
        own = {node for subject, _, value in data for node in (subject, value) if not is_literal(node)}

        for family, verdict in verdicts:
            for pattern in verdict["clashes"]:
                axioms = self._sentences(pattern["reason"])
                for nodes in occurrences(pattern, family.kinds, kinds):
                    words = [describe(node) if node in own else self._wording.name(node) for node in nodes]
                    facts = self._wording.facts(pattern["reason"], words)
                    yield Clash(tuple(node for node in nodes if node in own), (*facts, *axioms))

    def _sentences(self, reason: Reason) -> tuple[str, ...]:
        return tuple(self._wording.axioms(reason))

    def _decoded(self, complaint: str) -> str:
        from .pellet_input import Names

        return Names(self._theory).decoded(complaint, self._wording.name)


def _types(
    kinds: Kinds, verdicts: Iterator[tuple[Family, Verdict]], ancestors: Mapping[Term, frozenset[Term]]
) -> Types:
    """Stated classes are added for those that Pellet was not given: unknown ones, and a clash's."""
    by_kind = {}
    for family, verdict in verdicts:
        for kind, inferred in zip(family.kinds, verdict["types"], strict=True):
            stated = (
                ancestors.get(name, (name,)) for name in kinds.traits[kind].classes if not is_reserved(name)
            )
            by_kind[kind] = frozenset(inferred).union(*stated)
    return Types({node: by_kind[kind] for node, kind in kinds.kind.items() if node[0] != '"'})
