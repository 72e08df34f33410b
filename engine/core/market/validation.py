"""Decide whether the input is a valid market, and which proposals must be refused.

`check_market` is the one path that every input takes. `until_valid` repeats it without the refused proposals,
until what remains is valid or only the operator can mend it.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from ...common.errors import ReadError
from ...common.files import BUNDLED
from ...inputs.assembly.market_structure import MarketStructure
from ...inputs.assembly.merge import Inputs, assemble, complete, state_all
from ...inputs.assembly.merged_graph import MergedGraph
from ...inputs.assembly.shape_faults import range_faults, shape_faults, unused_shapes
from ...inputs.settings import SettingCatalog
from ...records.faults import TWICE, VIOLATION, Fault, Report
from ...records.model import Session
from ...records.options import Options
from ...records.results import Refusal
from ...semantic.owl.entailments import Inference, Reads
from ...semantic.rdf.graph import Graph
from ...semantic.rdf.names import RDF, SH
from ...semantic.rdf.terms import Term
from ...semantic.shacl import BlankNodes, Violation
from ...semantic.sparql.unmatched_queries import DataTerms
from ...semantic.stores.base import Store, load_graph
from ..firing.rule_assignment import AssignedRules, assign_rules, unread_parameters
from ..knowledge.knowledge import Knowledge
from ..knowledge.lints import rule_warnings
from .extraction import extract
from .inference import Reasoning, add_types
from .queries import MarketQueries
from .reading_rules import reading_warnings
from .representatives import state_representatives

_SHAPE_SECONDS = 600


@dataclass(frozen=True)
class ValidMarket:
    """A market that is ready to be cleared. The default graph of `store` holds all that rules may read of it."""

    knowledge: Knowledge
    merged: MergedGraph
    structure: MarketStructure | None
    store: Store
    inference: Inference
    sessions: tuple[Session, ...]
    rules: AssignedRules
    shortcuts: bool = True


@dataclass(frozen=True)
class Validation:
    """The outcome of validation. It `is_valid` if no violation remains once the refused proposals are left out.

    There is then a `market`, if all dates were checked together.
    """

    report: Report
    refused: tuple[Refusal, ...]
    is_valid: bool
    market: ValidMarket | None


class RowsNeededError(Exception):
    """Raised when representatives cannot stand for the other rows. The input must be checked again, whole."""


class Attempt(NamedTuple):
    """What one check of the input found. There is a `market` if no fault is a violation."""

    faults: list[Fault]
    has_reasoned: bool
    market: ValidMarket | None = None


_Attempter = Callable[[Collection[Term]], Attempt]
"""Checks the input without these players and messages."""


def until_valid(attempt: _Attempter, inputs: Inputs, knowledge: Knowledge, skip_invalid: bool) -> Validation:
    """Repeat an attempt, each time leaving out the players and messages that have been refused so far.

    Refused proposals are left out even without `skip_invalid`, so that the report has the others' faults too.
    """
    warnings, refusals = list(_knowledge_warnings(knowledge, inputs)), _Refusals()
    find_faults = _faults_of_what_remains if skip_invalid else _faults_as_given
    faults, last = find_faults(attempt, refusals)
    reported = in_input_order(dict.fromkeys(warnings + faults), inputs)
    trusted = inputs.operator.name if inputs.operator else None
    report = Report(reported, trusted, knowledge.ontology.prefixes)
    refused = tuple(map(_refusal, refusals.by_owner.values()))
    return Validation(report, refused, not _violations(last.faults), last.market)


class _Refusals:
    """The players and messages that have been refused, each with its violations."""

    def __init__(self) -> None:
        self.by_owner: dict[Term, dict[Fault, None]] = {}

    def add(self, faults: Iterable[Fault]) -> bool:
        """Refuse the owners of the violations, and say whether another attempt is worth making.

        It is not if nobody new is refused, or if a violation is the operator's, which no refusal mends.
        """
        violations = _violations(faults)
        owners = {fault._owner for fault in violations}
        if None in owners or owners <= self.by_owner.keys():
            return False
        for fault in violations:
            self.by_owner.setdefault(fault._owner or "", {})[fault] = None
        return True


def _faults_as_given(attempt: _Attempter, refusals: _Refusals) -> tuple[list[Fault], Attempt]:
    """Find the faults of the whole input. Later attempts only reach the steps that a refused proposal had barred."""
    last = attempt(refusals.by_owner)
    found = list(last.faults)
    while refusals.add(last.faults):
        last = attempt(refusals.by_owner)
        # Leaving out a proposal can break a shape of the market. That is no fault of the input as given.
        found += last.faults if last.has_reasoned else [fault for fault in last.faults if fault._owner]
    return found, last


def _faults_of_what_remains(attempt: _Attempter, refusals: _Refusals) -> tuple[list[Fault], Attempt]:
    """Find the faults for which proposals are skipped, and those of the market that is left without them."""
    found: list[Fault] = []
    while True:
        last = attempt(refusals.by_owner)
        faults = last.faults
        if any(fault.code != TWICE and fault._owner for fault in _violations(faults)):
            # A player's second proposal counts if its first is refused, so it is judged in the next attempt.
            faults = [fault for fault in faults if fault.code != TWICE]
        found += faults
        if not refusals.add(faults):
            return found, last


def _knowledge_warnings(knowledge: Knowledge, inputs: Inputs) -> Iterator[Fault]:
    """Yield a warning for all that has no effect in users' ontologies, shapes and rules."""
    yield from knowledge.warnings()
    yield from unused_shapes(knowledge.shapes, knowledge, inputs.documents)
    yield from rule_warnings(knowledge, inputs.documents)


def check_market(
    inputs: Inputs,
    left_out: Collection[Term],
    knowledge: Knowledge,
    settings: SettingCatalog,
    store: Store,
    options: Options,
    asked: Reads,
    by_representatives: bool = False,
) -> Attempt:
    """Merge, check the shapes, reason and extract. Stop after the first step that finds a violation.

    `asked` is what a tool will read in the store, besides what rules and shapes do. A check `by_representatives`
    raises `RowsNeededError` if merging, a shape or the reasoner finds anything, since other rows may have it too.
    """
    # 1. Merge the documents into one graph, and store it.
    state_rows = state_representatives if by_representatives else state_all
    merged, structure = assemble(inputs, knowledge, settings, left_out, state_rows)
    if merged.records and _violations(merged.faults):
        raise RowsNeededError
    complete(merged, structure)
    reasoning = Reasoning(knowledge, merged, structure, settings, asked, options.shortcuts)
    reasoning.supply_bundled_values()
    graph = merged.graph
    background = knowledge.ontology.background()
    store.load(background)
    load_graph(store, graph)
    shapes = _ShapeChecks(knowledge, merged, background, store, options)

    # 2. Check the bundled shapes and the ranges of users' properties, which need no inferred class.
    out_of_range = list(range_faults(merged))
    faults = inputs.excusing([*merged.faults, *shapes.faults(shapes.bundled())])
    if _violations([*faults, *inputs.excusing(fault for _, fault in out_of_range)]):
        faults += inputs.excusing(shapes.of_refused_players(faults, out_of_range))
        return Attempt(faults, has_reasoned=False)

    # 3. Ask the reasoner for each individual's classes and implied values.
    inference = reasoning.infer()
    if merged.records and inference.clashes:
        raise RowsNeededError
    faults += reasoning.faults(inference)
    if _violations(faults):
        return Attempt(faults + shapes.of_refused_players(faults), has_reasoned=True)
    gained = add_types(merged.graph, inference)
    inferred = reasoning.add_values(inference)
    inferred.update((node, RDF.type, kind) for kind, nodes in gained.items() for node in nodes)
    load_graph(store, inferred)
    terms = DataTerms.of(graph, background) if options.shortcuts else None
    queries = MarketQueries(knowledge.queries, store, terms)
    queries.ask_ahead()

    # 4. Check users' shapes, which may need inferred classes, and bundled shapes whose class gained members.
    faults += inputs.excusing(shapes.faults(shapes.users_and_those_for(gained)))
    if _violations(faults):
        return Attempt(faults, has_reasoned=True)

    # 5. Read the sessions from the store, and find each constraint's rules.
    sessions = extract(queries, settings, merged.provenance, merged.records)
    rules, rule_faults = assign_rules(knowledge.rule_set, merged, inference, sessions)
    faults += rule_faults
    faults += reading_warnings(knowledge.own_rules, rules, sessions, merged.graph)
    constraints = {each.node for session in sessions for each in session.constraints}
    faults += inputs.excusing(unread_parameters(knowledge, merged, inference.types, constraints))
    if _violations(faults):
        return Attempt(faults, has_reasoned=True)
    market = ValidMarket(knowledge, merged, structure, store, inference, sessions, rules, options.shortcuts)
    return Attempt(faults, True, market)


@dataclass(frozen=True)
class _ShapeChecks:
    """Checks the merged graph against the bundled shapes, or against users'."""

    knowledge: Knowledge
    merged: MergedGraph
    background: Graph
    store: Store
    options: Options

    def bundled(self) -> list[Violation]:
        return self._check(self._is_bundled)

    def users_and_those_for(self, classes: Collection[Term]) -> list[Violation]:
        """Check users' shapes, and the bundled shapes that target one of these classes."""
        targets = self.knowledge.shapes.classes
        return self._check(
            lambda shape: not self._is_bundled(shape) or any(c in classes for c in targets(shape))
        )

    def faults(self, violations: Iterable[Violation]) -> list[Fault]:
        return shape_faults(violations, self.merged, self.knowledge.shapes.graph)

    def of_refused_players(
        self, faults: Sequence[Fault], out_of_range: Sequence[tuple[tuple[Term, Term], Fault]] = ()
    ) -> list[Fault]:
        """Report violations of users' shapes for the players already refused, and values out of range.

        The other players are checked in the next attempt, after reasoning, because a shape may need inferred
        classes. A value that a shape has reported is not reported again as out of range.
        """
        found = self.users_and_those_for(())
        owners = {fault._owner for fault in _violations([*faults, *(fault for _, fault in out_of_range)])}
        reported = {(each.focus, each.path) for each in found if each.severity == SH.Violation}
        return [
            *(fault for fault in self.faults(found) if None in owners or fault._owner in owners),
            *(fault for place, fault in out_of_range if place not in reported),
        ]

    def _is_bundled(self, shape: Term) -> bool:
        return _is_bundled_file(self.knowledge.shapes.file(shape))

    def _check(self, among: Callable[[Term], bool]) -> list[Violation]:
        """SHACL looks for subclass axioms in the data graph, so it is given the background too."""
        is_sampled, validator = bool(self.merged.records), self.options.validator
        found = self.knowledge.shapes.check(
            self.merged.graph.joined(self.background),
            self.store,
            validator="fast" if is_sampled and validator == "auto" else validator,
            shortcuts=self.options.shortcuts,
            seconds=_SHAPE_SECONDS,
            among=among,
            blank_nodes=BlankNodes(self.merged.provenance.originals),
        )
        # What a guest's shapes find in a guest's individuals is no fault of the market.
        guests, file = self.knowledge.ontology.origins.guests, self.knowledge.shapes.file
        found = [
            each for each in found if not (each.focus in self.merged.foreign and file(each.shape) in guests)
        ]
        if found and is_sampled:
            raise RowsNeededError
        return found


@lru_cache(maxsize=256)
def _is_bundled_file(file: str) -> bool:
    return Path(file).is_relative_to(BUNDLED / "shapes")


def _violations(faults: Iterable[Fault]) -> list[Fault]:
    return [fault for fault in faults if fault.severity == VIOLATION]


def in_input_order(faults: Iterable[Fault], inputs: Inputs) -> tuple[Fault, ...]:
    names = [each.file if isinstance(each, ReadError) else each.name for each in inputs.documents]
    place = {name: index for index, name in enumerate(names)}
    return tuple(sorted(faults, key=lambda fault: (place.get(fault.file, -1), fault.line or 0)))


def _refusal(faults: Collection[Fault]) -> Refusal:
    ordered = sorted(faults, key=lambda fault: fault.line or 0)
    player = next((fault.player for fault in ordered if fault.player), None)
    return Refusal(player, ordered[0].file, "\n".join(map(str, ordered)))
