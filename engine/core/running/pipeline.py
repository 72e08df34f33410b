"""The steps of a run, in order. `api.run` calls `prepare`, which reads the files into a `Job`, and then `Job.run`.

For each date, `check_market` validates the input, asks the reasoner and extracts the sessions. In
`sessions.py` each session is then cleared, its rules fire until none does, and it is settled.
"""

from __future__ import annotations

import contextlib
import gc
from collections import deque
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

from ...common import progress
from ...inputs.assembly.merge import Inputs
from ...inputs.read_options import ReadOptions
from ...inputs.settings import SettingCatalog
from ...records.faults import Fault, InvalidInputError, Report
from ...records.options import Options
from ...records.results import Result, Wanted
from ...semantic.owl.entailments import Reads
from ...semantic.rdf.terms import Term
from ...semantic.stores.base import Store
from ...semantic.stores.embedded import EmbeddedStore, StoreKeeper
from ..firing.observer import Observer
from ..knowledge.knowledge import Knowledge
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
from .history import History, Sequel
from .parts import WHOLE_RUN, RunPart
from .row_reach import allows_representatives
from .sessions import Sessions
from .unusable import unusable_constraints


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
    wanted: Wanted = field(default_factory=Wanted)

    def run(self, observer: Observer | None = None) -> Result:
        """Validate the input and run its sessions, one date at a time, so that memory holds one day.

        When a proposal is refused, the run starts again without it, on every date.
        """
        return self.run_part(observer)[0]

    def run_part(self, observer: Observer | None = None) -> tuple[Result, History]:
        """Return what `run` does, and the history from which the next part of a longer run starts."""
        validation, sessions = self._attempts(observer, lambda _: True)
        self._require_valid(validation)
        return sessions.result(validation), sessions.history

    def report(self) -> Report:
        """Return every fault of the input. Only a market with devices is run, to see that they keep their limits."""
        validation, _ = self._attempts(None, lambda market: market.rules.has_devices(market.sessions))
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
        sessions = self._sessions(observer)
        sessions.run(market, self.part.sequel)
        return sessions.result(validation)

    def open_store(self) -> Store:
        """Start an empty store: the embedded one, or private graphs on the user's server."""
        if self.store is None:
            return self.stores.open() if self.stores else EmbeddedStore()
        from ...semantic.stores.remote import RemoteStore, endpoints

        return RemoteStore(*(endpoints(self.store) if isinstance(self.store, str) else self.store))

    def _attempts(
        self, observer: Observer | None, is_to_run: Callable[[ValidMarket], bool]
    ) -> tuple[Validation, Sessions]:
        """Check and run the dates until no further proposal is refused, and return what the last attempt gave."""
        attempts: deque[Sessions] = deque(maxlen=1)

        def attempt(left_out: Collection[Term]) -> Attempt:
            attempts.append(sessions := self._sessions(observer))

            def then(market: ValidMarket, sequel: Sequel | None) -> None:
                if (self.options.skip_invalid or not left_out) and sessions.may_go_on and is_to_run(market):
                    sessions.run(market, sequel)
                else:
                    sessions.violations += unusable_constraints(market)

            checked = self._check_each_date(left_out, then)
            return checked._replace(faults=checked.faults + sessions.violations)

        return self._until_valid(attempt), attempts[-1]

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

    def _sessions(self, observer: Observer | None) -> Sessions:
        return Sessions(self.knowledge, self.part, self.wanted, observer or Observer(), self.options.progress)
