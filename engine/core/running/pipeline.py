"""The steps of a run, in order. `api.run` calls `prepare`, which reads the files into a `Job`, and then `Job.run`.

For each date, `check_market` validates the input, asks the reasoner and extracts the sessions. Each session is then
cleared, its rules fire until none does, and it is settled.
"""

from __future__ import annotations

import contextlib
import gc
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

from ...common import progress
from ...common.errors import OntomarketError
from ...inputs.assembly.merge import Inputs
from ...inputs.read_options import ReadOptions
from ...inputs.settings import SettingCatalog
from ...records.devices import Schedule
from ...records.faults import ConstraintError, Fault, InvalidInputError, Report, note_warnings
from ...records.model import Session
from ...records.options import Options
from ...records.results import Result, SessionResult
from ...semantic.owl.entailments import Reads
from ...semantic.rdf.terms import Term
from ...semantic.stores.base import Store
from ...semantic.stores.embedded import EmbeddedStore, StoreKeeper
from ...solvers.deadline import Deadline
from ..clearing.order_book import OrderBook
from ..firing.observer import Observer
from ..firing.rule_assignment import vet_rules
from ..firing.slips import SlipWatch
from ..knowledge.knowledge import Knowledge
from ..knowledge.rules import BEST, LOOP, SCHEDULE, SEARCHES
from ..market.validation import (
    Attempt,
    RowsNeededError,
    Validation,
    ValidMarket,
    check_market,
    in_input_order,
    until_valid,
)
from .by_date import inputs_by_date
from .crumbs import crumb_warnings
from .details import with_details
from .history import History, Sequel
from .parts import WHOLE_RUN, RunPart, lasting_names
from .row_reach import allows_representatives
from .session_run import SessionContext, SessionRun, before_clearing
from .settling import Settling
from .unusable import unusable_constraints

_OUT_OF_TIME = (
    "The time that the setting solverSeconds allows ran out, so the best valid outcome so far stands."
)


@dataclass
class _Cleared:
    """What the dates have given so far. A failure of clearing waits, since a fault of a later date is told first."""

    slips: SlipWatch
    sessions: list[SessionResult] = field(default_factory=list)
    warnings: list[Fault] = field(default_factory=list)
    history: History = field(default_factory=History)
    failure: OntomarketError | None = None
    violations: list[Fault] = field(default_factory=list)
    """The faults of constraints that showed only when their rules ran."""


@dataclass(frozen=True)
class Job:
    """An input that has been read, together with the knowledge and the options that apply to it."""

    inputs: Inputs
    knowledge: Knowledge
    setting_catalog: SettingCatalog
    options: Options
    store: str | tuple[str, str] | None
    reading: ReadOptions = field(default_factory=ReadOptions)
    stores: StoreKeeper | None = None
    """Keeps the embedded store's process from one use to the next."""
    part: RunPart = WHOLE_RUN
    asked: Reads = field(default_factory=Reads)
    """What a tool will read in the store, besides what rules and shapes do."""
    summarise: Callable[[SessionResult], SessionResult] | None = None
    """Gives what is kept of each session once it is settled, unless it is the only one."""
    lists_orders: bool = True
    """False if no output needs each order's outcome and reason."""

    def run(self, observer: Observer | None = None) -> Result:
        """Validate the input and run its sessions, one date at a time, so that memory holds one day.

        When a proposal is refused, the run starts again without it, on every date.
        """
        return self.run_part(observer)[0]

    def run_part(self, observer: Observer | None = None) -> tuple[Result, History]:
        """Return what `run` does, and the history from which the next part of a longer run starts."""
        validation, cleared = self._attempts(observer or Observer(), lambda _: True)
        self._require_valid(validation)
        return _result(validation, cleared), cleared.history

    def report(self) -> Report:
        """Return every fault of the input. Only a market with devices is run, to see that they keep their limits."""
        validation, _ = self._attempts(Observer(), lambda market: market.rules.has_devices(market.sessions))
        return validation.report

    @contextlib.contextmanager
    def validate(self, *, tries_limits: bool = True) -> Iterator[Validation]:
        """Validate all dates together, for a tool. The market's store stays open during the `with` block.

        Without `tries_limits` no rule is run, and it is left to `clear` to refuse a constraint that cannot be used.
        """
        with contextlib.ExitStack() as last_check:

            def attempt(left_out: Collection[Term]) -> Attempt:
                last_check.close()
                check = last_check.enter_context(self._check(self.inputs, left_out))
                unusable = unusable_constraints(check.market) if tries_limits and check.market else []
                return check._replace(faults=check.faults + unusable, market=None) if unusable else check

            yield self._until_valid(attempt)

    @contextlib.contextmanager
    def market(self) -> Iterator[tuple[Validation, ValidMarket]]:
        """Give a tool the valid market of all dates together, or raise `InvalidInputError`."""
        with self.validate(tries_limits=self.options.skip_invalid) as validation:
            self._require_valid(validation)
            assert validation.market is not None
            yield validation, validation.market

    def clear(self, validation: Validation, market: ValidMarket, observer: Observer | None = None) -> Result:
        """Run the sessions of the market that a tool has been given."""
        cleared = _Cleared(SlipWatch(self.knowledge.own_rules), history=self.part.history())
        self._run_sessions(market, self.part.sequel, cleared, observer or Observer())
        return _result(validation, cleared)

    def open_store(self) -> Store:
        """Start an empty store: the embedded one, or private graphs on the user's server."""
        if self.store is None:
            return self.stores.open() if self.stores else EmbeddedStore()
        from ...semantic.stores.remote import RemoteStore, endpoints

        return RemoteStore(*(endpoints(self.store) if isinstance(self.store, str) else self.store))

    def _attempts(
        self, observer: Observer, is_to_run: Callable[[ValidMarket], bool]
    ) -> tuple[Validation, _Cleared]:
        """Check and run the dates until no further proposal is refused, and return what the last attempt gave."""
        cleared = _Cleared(SlipWatch(self.knowledge.own_rules))

        def run_sessions(may_run: bool, market: ValidMarket, sequel: Sequel | None) -> None:
            if may_run and cleared.failure is None and not cleared.violations and is_to_run(market):
                self._run_sessions(market, sequel, cleared, observer)
            else:
                cleared.violations += unusable_constraints(market)

        def attempt(left_out: Collection[Term]) -> Attempt:
            nonlocal cleared
            cleared = _Cleared(SlipWatch(self.knowledge.own_rules), history=self.part.history())
            may_run = self.options.skip_invalid or not left_out
            checked = self._check_each_date(left_out, partial(run_sessions, may_run))
            checked.faults.extend(cleared.violations)
            return checked

        return self._until_valid(attempt), cleared

    def _until_valid(self, attempt: Callable[[Collection[Term]], Attempt]) -> Validation:
        return until_valid(attempt, self.inputs, self.knowledge, self.options.skip_invalid)

    def _require_valid(self, validation: Validation) -> None:
        if not validation.is_valid or (validation.refused and not self.options.skip_invalid):
            raise InvalidInputError(validation.report)

    def _check_each_date(
        self, left_out: Collection[Term], then: Callable[[ValidMarket, Sequel | None], None] | None = None
    ) -> Attempt:
        """Check each date. While all are valid, `then` gets each date's market, and what follows that date."""
        apart = inputs_by_date(self.inputs, self.knowledge, self.setting_catalog, left_out, self.part)
        dates = apart if self.options.shortcuts else [(self.inputs, self.part.sequel)]
        faults: list[Fault] = []
        has_reasoned = True
        by_representatives = self.options.shortcuts and allows_representatives(self.inputs, self.knowledge)
        with contextlib.closing(StoreKeeper(keeps=len(dates) > 1)) as stores:
            job = replace(self, stores=self.stores or stores)
            if len(dates) > 1 and self.options.validator == "auto":  # Small dates add up to a large input.
                job = replace(job, options=replace(self.options, validator="fast"))
            for date, sequel in progress.counted(dates, len(dates), "day", self.options.progress):
                with job._check(date, left_out, by_representatives) as check:
                    faults += check.faults
                    has_reasoned &= check.has_reasoned
                    if check.market is None:
                        then = None
                    elif then:
                        then(check.market, sequel)
                del check
                if sequel is not None:
                    gc.collect(1)  # A date's graph has cycles, and the command seldom collects by itself.
        if len(apart) > 1:  # Players are refused in this order, whether or not the dates were taken apart.
            faults = list(in_input_order(faults, self.inputs))
        return Attempt(faults, has_reasoned)

    @contextlib.contextmanager
    def _check(
        self, inputs: Inputs, left_out: Collection[Term], by_representatives: bool = False
    ) -> Iterator[Attempt]:
        check = partial(check_market, inputs, left_out, self.knowledge, self.setting_catalog)
        if by_representatives:
            with contextlib.closing(self.open_store()) as store, contextlib.suppress(RowsNeededError):
                yield check(store, self.options, self.asked, by_representatives=True)
                return
        with contextlib.closing(self.open_store()) as store:
            yield check(store, self.options, self.asked)

    def _run_sessions(
        self, market: ValidMarket, sequel: Sequel | None, cleared: _Cleared, observer: Observer
    ) -> None:
        """Run a market's sessions in order, and add their results or their failure to `cleared`."""
        shows_progress = self.options.progress and sequel is None and not cleared.sessions
        lines = progress.SolverLines() if shows_progress else None
        part = self.part
        if part is WHOLE_RUN and (part := RunPart.stated_in(market)) is not WHOLE_RUN:
            cleared.history, sequel = part.history(), part.sequel
        cleared.history.days.clear()  # Only a day's later sessions need its trades, and one market has them all.
        names = {} if part is WHOLE_RUN else lasting_names(market)
        cleared.history.rename({name: node for node, name in names.items()})
        sequels: list[tuple[Session, Sequel | None]] = []
        for session in reversed([each for each in market.sessions if part.has(each.date)]):
            sequels.append((session, sequel))
            sequel = Sequel.starting_with(session, sequel)
        try:
            vet_rules(market.knowledge, market.rules, market.sessions)
            for session, after in progress.counted(
                reversed(sequels), len(sequels), "session", shows_progress
            ):
                deadline = Deadline(float(session.settings["solverSeconds"]), lines)
                as_read = Schedule(session.readings)
                context = SessionContext(
                    session,
                    market,
                    cleared.history,
                    cleared.slips,
                    after,
                    deadline,
                    as_read,
                    as_read,
                    self.lists_orders,
                )
                result, book = _run_session(context, observer, part.kept)
                cleared.warnings += crumb_warnings(book, market.merged.provenance)
                if self.summarise and (after or cleared.sessions):
                    result = self.summarise(result)
                cleared.sessions.append(result)
        except ConstraintError as error:
            cleared.violations += dict.fromkeys([*error.faults, *unusable_constraints(market)])
        except OntomarketError as error:
            cleared.failure = error
        cleared.history.rename(names)


def _run_session(
    context: SessionContext, observer: Observer, kept: SessionResult | None
) -> tuple[SessionResult, OrderBook]:
    """Schedule a session's devices, clear it, fire its rules until none fires, and settle it.

    With the `kept` results of an earlier clearing, the session is only settled.
    """
    market, session = context.market, context.session
    context.history.begin(session)
    rules = market.rules.in_session(session, LOOP)
    devices = [(constraint, rule) for constraint, rule in rules if rule.scope == SCHEDULE]
    if kept is not None:
        owners = {each.player for each in kept.schedules}
        devices = [(constraint, rule) for constraint, rule in devices if constraint.player.name in owners]
    if devices:
        from .scheduling import scheduled

        context = scheduled(context, devices, observer)
    if kept is not None:
        from .kept_trades import kept_run

        run, result = kept_run(context, rules, kept, observer)
    elif session.settings["search"] in SEARCHES:
        from .search.best import best_run

        run, result = best_run(context, rules, market.rules.in_session(session, BEST), observer)
    else:
        run = SessionRun(context, before_clearing(context, rules, observer), observer)
        run.send_readings()
        run.loop.run()
        run.send_readings(run.trades)
        result = run.result()

    if context.deadline.was_missed and not result.proven:
        result = replace(result, notes=(*result.notes, _OUT_OF_TIME))
    result = Settling(run, observer).settled(result, is_kept=kept is not None)
    if session is not market.sessions[-1]:
        run.graphs.discard()
    return with_details(result, run), run.book


def _result(validation: Validation, cleared: _Cleared) -> Result:
    if cleared.violations:
        raise InvalidInputError(
            replace(validation.report, faults=(*validation.report.faults, *cleared.violations))
        )
    if cleared.failure is not None:
        note_warnings(cleared.failure, validation.report)
        raise cleared.failure
    warnings = (*cleared.slips.warnings(), *cleared.warnings)
    report = replace(validation.report, faults=(*validation.report.faults, *warnings))
    return Result(tuple(cleared.sessions), validation.refused, report)
