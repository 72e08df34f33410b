"""Ask the store whether one rule matches, run it, and refuse what a rule may not do."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable, Iterator, Sequence

from .common import words
from .common.arithmetic import ZERO
from .errors import RuleError, StoreError, StoreTimeoutError
from .results import Firing
from .rule_effects import Change, Flag, MisuseError, read_changes, take_flags
from .rule_schedule import RuleCheck
from .semantic.rdf import numbers
from .semantic.rdf.terms import Term, local_name
from .working_graphs import WorkingGraphs

_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_MOST_REASONS = 4


class RuleRunner:
    """Runs rules on the working graphs. `short` writes a class as a prefixed name.

    With `thorough`, every rule sees the whole market, and every offer is read back after it.
    """

    def __init__(self, graphs: WorkingGraphs, short: Callable[[Term], str], thorough: bool) -> None:
        self._graphs, self._short, self._thorough = graphs, short, thorough
        self._settings = graphs.order_book.session.settings
        self._seconds = float(self._settings["ruleSeconds"])

    def ask(self, check: RuleCheck) -> None:
        """Run the rule's WHERE alone, and note on the check whether it has a solution and how urgent it is."""
        rule, graphs = check.rule, self._graphs
        check.is_stale, check.matches = False, rule.conditions is None
        if rule.conditions and not check.requests:
            order = f"ORDER BY DESC(?{rule.first}) " if rule.first else ""
            check.requests = [
                f"{rule.bound(each, check.constraint)} {order}LIMIT 1" for each in rule.conditions
            ]
        with self._reported_as_rule_error(check):
            self._write_inputs(check)
            for request in check.requests:
                if found := graphs.store.select(request, self._seconds).dicts():
                    urgency = found[0].get(rule.first or "")
                    check.matches, check.urgency = (
                        True,
                        (numbers.number(urgency) if urgency else None) or ZERO,
                    )
                    if urgency or not rule.first:
                        break

    def apply(self, check: RuleCheck, run: int) -> tuple[Firing | None, list[Change]]:
        """Run the rule's update, and return the firing and the changed offers. There is no firing if none changed."""
        rule, player = check.rule, check.constraint.player
        with self._reported_as_rule_error(check):
            self._write_inputs(check)
            self._graphs.store.update(rule.bound(rule.body, check.constraint), self._seconds)
            flags = take_flags(self._graphs)
            changes = read_changes(self._graphs, player if rule.own_player and not self._thorough else None)
            self._require_allowed(check, changes, flags)
        if not changes:
            return None, []
        check.firings += 1
        period, kind = check.constraint.period, self._short(rule.kind)
        said = [each for each in flags if each.reason]
        reasons = [self._filled_in(each) for each in said[:_MOST_REASONS]] or [
            _default_reason(rule.kind, changes)
        ]
        _, figure, limit = (said or flags)[0]
        reason = f"{player.name}: {'; '.join(reasons)}"
        return Firing(
            run, period.number if period else None, player.name, kind, reason, figure, limit
        ), changes

    def require_own_offers_only(self, fired: Sequence[RuleCheck]) -> None:
        """Refuse a rule with `reads: player` that changed another player's offer.

        Only its own player's offers are read back after such a rule, so all are compared once, when the loop
        ends.
        """
        suspects = {check.rule.file: check for check in fired if check.rule.own_player}
        if suspects and not self._thorough:
            with self._reported_as_rule_error(next(iter(suspects.values()))):
                changes = read_changes(self._graphs, None)
            if changes:
                problem = (
                    f"A rule with `reads: player` changed an offer of {changes[0].offer.bid.player.name}"
                )
                mend = "Remove that header line, or confine the rule to $player."
                raise RuleError(f"{problem} for another player.", mend, words.listing(list(suspects), "or"))

    def _write_inputs(self, check: RuleCheck) -> None:
        """Bring up to date the parts of the working graphs that the rule may read."""
        if self._thorough:
            self._graphs.write_all()
        else:
            self._graphs.write(check.bids, check.reads_results, check.players)

    def _require_allowed(self, check: RuleCheck, changes: Sequence[Change], flags: Sequence[Flag]) -> None:
        others = [
            each.offer.bid.player for each in changes if each.offer.bid.player is not check.constraint.player
        ]
        if changes and not flags:
            mend = (
                "Insert `<http://temp/updated> true` on any subject, in the session's graph or the period's."
            )
            raise MisuseError("changed offers without saying so", mend)
        if others and check.rule.own_player:
            mend = "Remove `#+ reads: player`, or confine the rule to $player."
            raise MisuseError(f"promises `reads: player`, but changed an offer of {others[0].name}", mend)
        if changes and check.firings >= int(self._settings["maxFirings"]):
            mend = "Make it stop once its condition holds, or raise the setting maxFirings."
            raise MisuseError(f"has fired {check.firings} times without settling", mend)

    def _filled_in(self, flag: Flag) -> str:
        """Return a rule's reason, with its figure, its limit and the settings put in for their placeholders."""
        reason, figure, limit = flag
        values = dict(self._settings)
        if figure is not None:
            values["figure"] = words.figure(figure, limit)
        if limit is not None:
            values["limit"] = words.figure(limit, figure)
        return _PLACEHOLDER.sub(lambda match: values.get(match[1], match[0]), reason or "")

    @contextlib.contextmanager
    def _reported_as_rule_error(self, check: RuleCheck) -> Iterator[None]:
        """Turn a failure inside the `with` block into an error that names the rule's file and the player."""
        period, file = check.constraint.period, check.rule.file
        start = (
            f"For {check.constraint.player.name}{f' in period {period.number}' if period else ''}, this rule"
        )
        try:
            yield
        except MisuseError as error:
            raise RuleError(f"{start} {error.args[0]}.", error.args[1], file) from error
        except StoreTimeoutError as error:
            mend = "Put its most selective pattern first, or raise the setting ruleSeconds."
            raise RuleError(f"{start} did not finish. {error.problem}", mend, file) from error
        except StoreError as error:
            raise RuleError(f"{start} failed. {error.problem}", error.mend, file) from error


def _default_reason(kind: Term, changes: Sequence[Change]) -> str:
    """Return the reason for a rule that gives none."""
    verb = "changed" if any(change.energy for change in changes) else "withdrew"
    return f"{local_name(kind)} {verb} {words.counted(len(changes), 'offer')}"
