"""How a tool follows a run, step by step."""

from __future__ import annotations

from collections.abc import Sequence

from ...records.devices import Schedule
from ...records.model import Limit, Session
from ...records.results import Charge, Firing
from .checks import RuleCheck
from .effects import Change
from .working_graphs import WorkingGraphs


class Observer:
    """Is told of every step of the loop. `explain`, `query` and `check` subclass it."""

    sees_settlement = False
    """Whether `settled` is called, for which the ledger is made even if no rule reads it."""

    def follows(self, check: RuleCheck) -> bool:
        """Return whether to ask this rule at its every turn, even when its answer cannot have changed."""
        return False

    def before_search(self) -> Observer:
        """Return who observes the plain loop that `search=Best` runs first. This observer sees only the final run."""
        return Observer()

    def scheduled(self, session: Session, schedule: Schedule) -> None:
        """The devices have been scheduled. The session still has the readings as they were given."""

    def ran_once(
        self, graphs: WorkingGraphs, check: RuleCheck, firing: Firing | None, limits: Sequence[Limit]
    ) -> None:
        """A rule ran outside the loop: for a schedule, before the first clearing, or to state charges."""

    def prepared(self, check: RuleCheck, firing: Firing, changes: Sequence[Change]) -> None:
        """The rule that has just run once changed offers. The order book still holds them as the rule saw them."""

    def started(self, graphs: WorkingGraphs) -> None:
        """A session has been cleared for the first time."""

    def asked(self, run: int, check: RuleCheck, matches: bool) -> None:
        """A rule's WHERE was asked. The store holds what it saw, and the rule has not yet acted on that."""

    def checked(self, run: int, check: RuleCheck, firing: Firing | None, changes: Sequence[Change]) -> None:
        """A rule was checked. The order book still holds the offers and results that the rule saw."""

    def run_cleared(self, run: int) -> None:
        """The periods of a run have settled, and the session's constraints are about to be checked."""

    def ended(self) -> None:
        """Nothing fires any more."""

    def charged(self, checks: Sequence[RuleCheck], charges: Sequence[Charge]) -> None:
        """These checks of one settlement or billing rule have stated these charges, for the bills with the market."""

    def settled(self, graphs: WorkingGraphs) -> None:
        """A session has been settled. The graphs show its trades and schedules, and a ledger that includes it."""
