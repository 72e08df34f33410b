"""Run the sessions of valid markets in order, and gather their results."""

from __future__ import annotations

from dataclasses import replace

from ...common import progress
from ...common.errors import OntomarketError
from ...records.faults import ConstraintError, Fault, InvalidInputError, note_warnings
from ...records.model import Session
from ...records.results import Result, SessionResult, Wanted, folded
from ...solvers.deadline import Deadline
from ..firing.observer import Observer
from ..firing.rule_assignment import vet_rules
from ..firing.slips import SlipWatch
from ..knowledge.knowledge import Knowledge
from ..knowledge.rules import BEST, LOOP, SCHEDULE, SEARCHES
from ..market.validation import Validation, ValidMarket
from .crumbs import crumb_warnings
from .details import with_details
from .history import Sequel
from .parts import WHOLE_RUN, RunPart, lasting_names
from .session_run import SessionContext, SessionRun, before_clearing
from .settling import Settling
from .unusable import unusable_constraints

_OUT_OF_TIME = (
    "The time that the setting solverSeconds allows ran out, so the best valid outcome so far stands."
)


class Sessions:
    """The sessions that have run so far. A failure of clearing waits, since a fault of a later date is told first."""

    def __init__(
        self, knowledge: Knowledge, part: RunPart, wanted: Wanted, observer: Observer, shows_progress: bool
    ) -> None:
        self._part, self._wanted, self._observer, self._shows_progress = (
            part,
            wanted,
            observer,
            shows_progress,
        )
        self._slips = SlipWatch(knowledge.own_rules)
        self._results: list[SessionResult] = []
        self._warnings: list[Fault] = []
        self._failure: OntomarketError | None = None
        self.history = part.history()
        self.violations: list[Fault] = []
        """The faults of constraints that showed only when their rules ran."""

    @property
    def may_go_on(self) -> bool:
        return self._failure is None and not self.violations

    def run(self, market: ValidMarket, sequel: Sequel | None) -> None:
        """Run a market's sessions. `sequel` is what follows the last of them."""
        shows_progress = self._shows_progress and sequel is None and not self._results
        lines = progress.SolverLines() if shows_progress else None
        part = self._part
        if part is WHOLE_RUN and (part := RunPart.stated_in(market)) is not WHOLE_RUN:
            self.history, sequel = part.history(), part.sequel
        self.history.days.clear()  # Only a day's later sessions need its trades, and one market has them all.
        names = {} if part is WHOLE_RUN else lasting_names(market)
        self.history.rename({name: node for node, name in names.items()})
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
                context = SessionContext(
                    session, market, self.history, self._slips, after, deadline, self._wanted.orders
                )
                result = self._run_session(context, part.kept)
                if self._wanted.summary and (after or self._results):
                    result = self._wanted.summary(result)
                self._results.append(result)
                if not self._wanted.accounts and len(self._results) > 1:
                    self._results[-2:] = folded(*self._results[-2:])
        except ConstraintError as error:
            self.violations += dict.fromkeys([*error.faults, *unusable_constraints(market)])
        except OntomarketError as error:
            self._failure = error
        self.history.rename(names)

    def result(self, validation: Validation) -> Result:
        """Return the results of all the sessions, or raise what stopped them."""
        report = validation.report
        if self.violations:
            raise InvalidInputError(replace(report, faults=(*report.faults, *self.violations)))
        if self._failure is not None:
            note_warnings(self._failure, report)
            raise self._failure
        report = replace(report, faults=(*report.faults, *self._slips.warnings(), *self._warnings))
        return Result(tuple(self._results), validation.refused, report)

    def _run_session(self, context: SessionContext, kept: SessionResult | None) -> SessionResult:
        """Schedule a session's devices, clear it, fire its rules until none fires, and settle it.

        With the `kept` results of an earlier clearing, the session is only settled.
        """
        market, session, observer = context.market, context.session, self._observer
        self.history.begin(session)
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
        self._warnings += crumb_warnings(run.book, market.merged.provenance)
        return with_details(result, run)
