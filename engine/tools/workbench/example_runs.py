"""Run an example, observe what its rules do, and compare its result with what it expects."""

from __future__ import annotations

import contextlib
import copy
import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from pathlib import Path

from ...common.errors import OntomarketError, ReadError, RuleError, StoreError
from ...common.reachable import reachable
from ...core.firing.checks import RuleCheck
from ...core.firing.effects import Change
from ...core.firing.observer import Observer
from ...core.firing.probes.failed_patterns import first_obstacle
from ...core.firing.probes.rule_probes import RuleProbe, edits_undone, pricing_probes
from ...core.firing.working_graphs import WorkingGraphs
from ...core.knowledge.extensions import EXAMPLES
from ...core.knowledge.knowledge import Knowledge
from ...core.knowledge.lints.patterns import LINKS, OWN_PLAYER_MEND
from ...core.knowledge.rule_set import RuleSet
from ...core.knowledge.rules import CHARGING, IN_LOOP, LIMITS, SCOPES, SEARCHES, Rule
from ...core.market.validation import ValidMarket
from ...core.running.pipeline import Job
from ...core.running.preparation import prepare
from ...outputs.result_json import result_json
from ...records.faults import UNREADABLE, Fault, InvalidInputError
from ...records.model import Limit
from ...records.options import Options
from ...records.results import Charge, Firing, Result
from ...semantic.rdf.names import EMR
from ...semantic.rdf.terms import Term, is_blank
from ...semantic.sparql.ledger import LEDGER_GRAPH
from .expectations import EXPECTED, Difference, read_expectation
from .expression_errors import expression_errors

_QUADS = "SELECT ?g ?s ?p ?o WHERE { GRAPH ?g { ?s ?p ?o } }"
_PROBES = 6
"""A rule is asked with the other players hidden this many times when it matches, and as many when it does not."""


class ExampleObserver(Observer):
    """Collects firings and faults. `reads: player` is tested for the rules in `tested_files`."""

    def __init__(self, rules: RuleSet, tested_files: Collection[str]) -> None:
        self._rules, self._tested_files = rules, tested_files
        self._probes: Counter[tuple[Rule, bool]] = Counter()
        self._seen: set[tuple[RuleCheck, int, bool]] = set()
        self.fired: Counter[str] = Counter()
        """Firings by the rule's file."""
        self.reached: set[str] = set()
        """The rules that fired, or that stated a limit, a charge or a price, or that left their marks."""
        self.faults: dict[str, Fault] = {}

    def before_search(self) -> Observer:
        """Test the rules in the plain loop too. Its firings are not those of the outcome, so they are not counted."""
        twin = copy.copy(self)
        twin.fired = Counter()
        return twin

    def charged(self, checks: Sequence[RuleCheck], charges: Sequence[Charge]) -> None:
        if charges:
            self.reached.add(checks[0].rule.file)

    def started(self, graphs: WorkingGraphs) -> None:
        self._graphs = graphs

    def ran_once(
        self, graphs: WorkingGraphs, check: RuleCheck, firing: Firing | None, limits: Sequence[Limit]
    ) -> None:
        self._graphs, rule = graphs, check.rule
        if firing is not None:
            self.fired[rule.file] += 1
        with edits_undone(graphs) if firing else contextlib.nullcontext():
            matches = first_obstacle(RuleProbe.of(graphs, check)) is None
            self._test(check, 0, matches)
        leaves_no_trace = rule.scope in CHARGING or (rule.only_marks and rule.stage != LIMITS)
        if firing is not None or limits or (matches and leaves_no_trace):
            self.reached.add(rule.file)

    def asked(self, run: int, check: RuleCheck, matches: bool) -> None:
        self._test(check, run, matches)
        if matches and check.rule.only_marks:
            self.reached.add(check.rule.file)

    def run_cleared(self, run: int) -> None:
        for probe in pricing_probes(
            self._graphs.store, self._graphs.order_book.session, self._rules
        ).values():
            self.reached.add(probe.rule.file)
            self.find_errors(probe)

    def checked(self, run: int, check: RuleCheck, firing: Firing | None, changes: Sequence[Change]) -> None:
        if firing is not None:
            self.fired[check.rule.file] += 1
            self.reached.add(check.rule.file)

    def _test(self, check: RuleCheck, run: int, matches: bool) -> None:
        """Test a rule's `reads: player`, if that is due, and look for its failed expressions."""
        rule, occasion = check.rule, (check, run, matches)
        if rule.file not in self._tested_files:
            return
        due = occasion not in self._seen and self._probes[rule, matches] < _PROBES
        if due and rule.own_player and rule.file not in self.faults:
            self._seen.add(occasion)
            self._probes[rule, matches] += 1
            self._probe(check)
        self.find_errors(RuleProbe.of(self._graphs, check))

    def find_errors(self, probe: RuleProbe) -> None:
        """Note the failed expressions of a rule, if it is one of those tested."""
        for fault in expression_errors(probe) if probe.rule.file in self._tested_files else ():
            self.faults.setdefault(f"{fault.file}:{fault.line}", fault)

    def _probe(self, check: RuleCheck) -> None:
        """Report the rule if its answer changes when the other players are hidden.

        A rule whose answer changes by itself, through RAND or NOW, is not reported.
        """
        probe = RuleProbe.of(self._graphs, check)
        answer = _answer(probe)
        with self._others_hidden(check.constraint.player.node):
            alone = _answer(probe)
        if alone != answer == _answer(probe):
            problem = (
                f"This rule declares `reads: player`, but for {check.constraint.player.name} "
                "its answer changes when the other players' bids and results are hidden."
            )
            self.faults[check.rule.file] = Fault(
                "ReadsOthers", problem, OWN_PLAYER_MEND, file=check.rule.file
            )

    @contextlib.contextmanager
    def _others_hidden(self, player: Term) -> Iterator[None]:
        store = self._graphs.store
        others = {each.node for each in self._graphs.order_book.session.players} - {player}
        hidden = " ".join(
            f"GRAPH {g} {{ {s} {p} {o} }}" for g, s, p, o in _theirs(store.select(_QUADS).rows, others)
        )
        store.update(f"DELETE DATA {{ {hidden} }}")
        yield
        store.update(f"INSERT DATA {{ {hidden} }}")


def _answer(probe: RuleProbe) -> list[Counter[tuple[Term, ...]]]:
    return [Counter(probe.select(each).rows) for each in probe.rule.conditions or ()]


def _theirs(quads: Sequence[tuple[Term, ...]], players: Collection[Term]) -> list[tuple[Term, ...]]:
    """Return what the working graphs say of these players, their bids, results and readings. The ledger is public."""
    held: dict[Term, list[Term]] = defaultdict(list)
    for _, subject, predicate, value in quads:
        if predicate == EMR.fromPlayer:
            held[value].append(subject)
        elif predicate in LINKS:
            held[subject].append(value)
    nodes = reachable(players, held)
    return [
        quad
        for quad in quads
        if quad[0] != LEDGER_GRAPH and quad[1] in nodes and not any(map(is_blank, quad))
    ]


@dataclass(frozen=True)
class ExampleRun:
    """The outcome of one example.

    `faults` holds what stopped it and what it showed to be wrong with a rule. `fired` counts the firings
    by the rule's file, and `reached` holds the files of the rules that acted. `warnings` are those of
    the run that point to a slip, whatever the input.
    """

    folder: Path
    faults: tuple[Fault, ...]
    differences: Sequence[Difference] = ()
    fired: Mapping[str, int] = field(default_factory=dict)
    reached: Collection[str] = ()
    warnings: Sequence[Fault] = ()

    @property
    def passed(self) -> bool:
        return not self.faults and not self.differences


def example_folders(root: Path) -> list[Path]:
    """The subfolders of every `examples` folder at or under the root."""
    homes = [home for home in root.rglob(EXAMPLES) if not _is_skipped(home.relative_to(root).parent)]
    found = (each for home in homes if home.is_dir() for each in home.iterdir())
    return sorted(each for each in found if each.is_dir() and not _is_skipped(Path(each.name)))


def run_example(folder: Path, options: Options, tested_files: Collection[str]) -> ExampleRun:
    """Run the example in a folder. `reads: player` is tested for the rules in `tested_files`."""
    try:
        expected = read_expectation(folder / EXPECTED)
        options = replace(
            options,
            market=expected.market or options.market,
            settings={**options.settings, **expected.settings},
            skip_invalid=options.skip_invalid or expected.refused is not None,
        )
        job = prepare([folder], options)
    except OntomarketError as error:
        return ExampleRun(folder, tuple(_faults(error)))
    observer = ExampleObserver(job.knowledge.rule_set, tested_files)
    faults, differences, warnings = [], [], []
    try:
        result = observed_run(job, observer)
    except StoreError:
        raise
    except OntomarketError as error:
        faults = _faults(error)
    else:
        differences = list(expected.differences(json.loads(result_json(result), parse_float=Fraction)))
        warnings = [each for each in result.report.faults if each.code in ("UnboundValue", "RepeatedRule")]
    return ExampleRun(
        folder, (*observer.faults.values(), *faults), differences, observer.fired, observer.reached, warnings
    )


def observed_run(job: Job, observer: ExampleObserver) -> Result:
    """Run a market under an observer, and add what the loop does not report: failures and the search's firings."""
    with job.market() as (validation, market):
        try:
            result = job.clear(validation, replace(market, shortcuts=False), observer)
        except RuleError as error:
            with contextlib.suppress(RuleError, StoreError):
                for probe in _probes_after(error, market):
                    observer.find_errors(probe)
            raise
    searched = Counter(_rules_of_search(job.knowledge, result))
    observer.fired |= searched
    observer.reached.update(searched)
    return result


def _probes_after(error: RuleError, market: ValidMarket) -> Iterator[RuleProbe]:
    """Yield the probes of a rule that stated a malformed limit, charge or price. A failed expression may be why."""
    for session in market.sessions:
        probes = list(pricing_probes(market.store, session, market.knowledge.rule_set).values())
        for each in session.constraints:
            probes += (
                RuleProbe(market.store, session, rule, partial(rule.bound, constraint=each))
                for rule in market.rules.of(session, each)
                if rule.states_limits or rule.scope not in SCOPES
            )
        yield from (probe for probe in probes if probe.rule.file == error.file)


def _rules_of_search(knowledge: Knowledge, result: Result) -> Iterator[str]:
    """Yield the rule's file for each firing of the sessions under `search=Best` or `Fair`."""
    files = {
        (knowledge.ontology.short(rule.kind), rule.scope, rule.stage != IN_LOOP): rule.file
        for rule in knowledge.rule_set
        if rule.stage != LIMITS
    }
    for session in (each for each in result.sessions if each.settings["search"] in SEARCHES):
        for firing in session.firings:
            scope = "session" if firing.period is None else "period"
            if file := files.get((firing.constraint, scope, firing._runs_once)):
                yield file


def as_fault(code: str, error: OntomarketError) -> Fault:
    return Fault(code, error.problem, error.mend, file=error.file, line=error.line)


def _faults(error: OntomarketError) -> list[Fault]:
    if isinstance(error, InvalidInputError):
        return [
            each if each.code == UNREADABLE else replace(each, code="InvalidExample")
            for each in error.report.violations
        ]
    if isinstance(error, RuleError):
        return [as_fault(error.code, error)]
    return [as_fault(UNREADABLE if isinstance(error, ReadError) else "InvalidExample", error)]


def _is_skipped(path: Path) -> bool:
    return any(part == EXAMPLES or part.startswith((".", "__")) for part in path.parts)
