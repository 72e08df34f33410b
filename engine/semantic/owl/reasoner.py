"""Infers the classes and values of a market's individuals, from the axioms on which they can depend."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from functools import partial

from ...common.memo import Memo
from ..rdf.graph import Graph
from ..rdf.names import short
from ..rdf.terms import Term
from .entailments import Inference, Reads
from .modules import Foreign, GuestIndividuals, Module, StatedAxioms, terms_of
from .ontology import Ontology
from .origins import AxiomError, Origins
from .theory import Theory

_MOST_THEORIES = 32


def reasoner_of(ontology: Ontology) -> Reasoner:
    """Return an ontology's reasoner. Runs that share the ontology share the reasoner, and its answers."""
    return ontology.memo.get(
        Reasoner, lambda: Reasoner(ontology.builtin, ontology.added, ontology.prefixes, 0, ontology.origins)
    )


class Reasoner:
    """Reasons with one set of ontologies.

    `builtin` holds the bundled ones, and `added` the axioms of extensions and of the operator. `seconds` limits
    each question to the reasoners, and `origins` tells the guests' axioms, and gives an error its file and line.
    """

    def __init__(
        self,
        builtin: Graph,
        added: Graph,
        prefixes: Mapping[str, str],
        seconds: float,
        origins: Origins | None = None,
    ) -> None:
        self._origins, self._prefixes, self._seconds = origins or Origins(), prefixes, seconds
        guests = self._origins.guests_axioms
        self._graphs = builtin, Graph(each for each in added if each not in guests) if guests else added
        self._memo = Memo(_MOST_THEORIES)
        with self._origins.locating():
            self._stated = StatedAxioms(builtin, added, prefixes, guests)
            given = self._theory(Module(frozenset(self._stated.own)), Reads(), True).rules.given
        self.gives_bundled_values = any(map(builtin.about, given))
        """Whether users' axioms can give a value to a bundled property."""

    def infer(
        self,
        data: Graph,
        describe: Callable[[Term], str] = short,
        seconds: float | None = None,
        *,
        reads: Reads = Reads(),  # noqa: B008
        foreign: Foreign | None = None,
        needs: Collection[Term] = (),
        shortcuts: bool = True,
    ) -> Inference:
        """Classify the classes and the individuals of `data`, and find the values of the properties that are read.

        `describe` words an individual in a clash, and `seconds` replaces the reasoner's own limit. `foreign` are
        the individuals that only guests describe. `needs` are terms that matter even where no link from the
        market leads to them.
        """
        if foreign:
            module, data, passed_over = self._with_guests_facts(data, foreign, needs)
        else:
            module, passed_over = self._module({*_terms(data), *needs} if self._origins.guests else ()), None
        seconds = seconds or self._seconds
        reads = reads if shortcuts else Reads(any_property=True)
        try:
            with self._origins.locating():
                inference = self._infer(module, data, describe, seconds, reads, shortcuts)
        except AxiomError as error:
            terms = {term for each in module.statements for term in terms_of(each)}
            raise AxiomError(
                error.problem, error.mend, error.file or self._origins.main_file(terms), error.line
            ) from None
        return replace(inference, passed_over=passed_over)

    def _module(self, terms: Iterable[Term]) -> Module:
        used = frozenset(filter(self._stated.knows, terms))
        return self._memo.get(used, lambda: self._stated.module(used))

    def _with_guests_facts(
        self, data: Graph, foreign: Foreign, needs: Collection[Term]
    ) -> tuple[Module, Graph, Term | None]:
        """Return the module and the facts that belong together: each may bring in more of the other."""
        individuals = GuestIndividuals(data, foreign, self._stated.mentions)
        premises = self._stated.premises(needs)
        named: set[Term] = set()
        while True:
            chosen, is_whole = individuals.chosen(named, premises)
            facts = Graph(individuals.facts(chosen))
            module = self._module({*_terms(facts), *chosen})
            if not (more := module.individuals().intersection(foreign) - chosen):
                return module, facts, None if is_whole else min(set(foreign) - chosen)
            named |= more

    def _infer(
        self,
        module: Module,
        data: Graph,
        describe: Callable[[Term], str],
        seconds: float,
        reads: Reads,
        shortcuts: bool,
    ) -> Inference:
        """Where an error lies in a guest's axioms, leave out those on its term, and try again."""
        while True:
            try:
                theory = self._theory(module, reads, shortcuts)
                return replace(theory.infer(data, describe, seconds), omissions=module.omissions)
            except AxiomError as error:
                module = self._without_cause(module, error)

    def _without_cause(self, module: Module, error: AxiomError) -> Module:
        suspects = {each for term in error.terms[:1] for each in self._stated.mentions.get(term, ())}
        if not (suspects := suspects & module.statements - self._stated.own):
            raise error
        return Module(module.statements - suspects, (*module.omissions, error))

    def _theory(self, module: Module, reads: Reads, shortcuts: bool) -> Theory:
        builtin = self._graphs[0]
        build = partial(
            Theory,
            self._stated.bundled,
            module.statements,
            self._graphs,
            self._prefixes,
            lambda name: name in reads or bool(builtin.about(name)),
            shortcuts,
        )
        return self._memo.get((module.statements, reads if module.statements else None, shortcuts), build)


def _terms(data: Graph) -> set[Term]:
    """Return every term of some facts."""
    return {term for name in data.predicates() for term in (name, *data.values(name), *data.subjects(name))}
