"""`explain`: one player followed through the runs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import Any

from ...common import words
from ...errors import UsageError
from ...faults import Report
from ...loop import Observer
from ...model import Constraint, Limit, Session
from ...options import Files, Options
from ...outputs.result_json import FORMAT, dumps
from ...pipeline import prepare
from ...results import Firing, SessionResult
from ...rule_effects import Change
from ...rule_lints import RuleLints
from ...rule_schedule import RuleCheck
from ...rules import SETTLEMENT, Rule
from ...semantic.rdf.names import OWL
from ...semantic.rdf.terms import Term
from ...validation import Validation, ValidMarket
from ...working_graphs import WorkingGraphs
from . import rule_bindings
from .explanation_text import narrative
from .expression_errors import expression_errors
from .failed_patterns import first_obstacle
from .locations import shown_file
from .rule_probes import RuleProbe

Record = dict[str, Any]


def explain(files: Files, options: Options, player: str, format: str) -> tuple[bytes, Report]:
    """Return the explanation for one player, and the validation report."""
    job = prepare(files, options)
    with job.market() as (validation, market):
        name = _known(player, validation, market.sessions)
        observer = _PlayerObserver(market, name)
        result = job.clear(validation, market, observer)
        sessions = [
            _session(market, name, session, outcome, observer.steps[session])
            | {"once": list(observer.once[session].values())}
            for session, outcome in zip(market.sessions, result.sessions, strict=True)
            if any(each.name == name for each in session.players)
        ]
    account = {"format": FORMAT, "player": name, "sessions": sessions}
    return dumps(account) if format == "json" else narrative(account).encode(), result.report


class _PlayerObserver(Observer):
    """Keeps each check of the player's rules, and each firing of another's that changed its offers."""

    def __init__(self, market: ValidMarket, name: str) -> None:
        self._market, self._name = market, name
        self._slips = cache(RuleLints(market.knowledge).slips)
        self._seen: dict[RuleCheck, Record] = {}
        self._last: dict[RuleCheck, Record] = {}
        self.steps: dict[Session, list[Record]] = defaultdict(list)
        self.once: dict[Session, dict[tuple[Constraint, Rule], Record]] = defaultdict(dict)
        """The player's rules that ran outside the loop."""

    def follows(self, check: RuleCheck) -> bool:
        return check.constraint.player.name == self._name

    def started(self, graphs: WorkingGraphs) -> None:
        self._graphs = graphs

    def asked(self, run: int, check: RuleCheck) -> None:
        if self.follows(check):
            self._seen[check] = self._view(check)

    def _view(self, check: RuleCheck) -> Record:
        """Return what a rule sees now, and what keeps it from matching."""
        slips = self._slips(check.rule)
        return {
            # A rule with a slip may name a figure that it never gets.
            "figures": {} if slips else rule_bindings.figures(self._graphs, check),
            "tested": [] if slips else rule_bindings.tested(self._graphs, check),
            **self._hindrances(RuleProbe(self._graphs, check)),
        }

    def _hindrances(self, probe: RuleProbe) -> Record:
        obstacle = first_obstacle(probe)
        faults = self._slips(probe.check.rule) or expression_errors(probe)
        return {
            "obstacle": obstacle and obstacle._asdict(),
            "errors": [{"line": each.line, "message": each.message} for each in faults],
        }

    def ran_once(
        self, graphs: WorkingGraphs, check: RuleCheck, firing: Firing | None, limits: Sequence[Limit]
    ) -> None:
        if self.follows(check):
            self.once[graphs.order_book.session][check.constraint, check.rule] = {
                **self._subject(check),
                **(
                    {"obstacle": None, "errors": []} if firing else self._hindrances(RuleProbe(graphs, check))
                ),
                "when": "settlement" if check.rule.scope == SETTLEMENT else "before clearing",
                "limits": len(limits) if check.rule.states_limits else None,
                "fired": firing is not None,
                "reason": firing.reason if firing else None,
            }

    def _subject(self, check: RuleCheck) -> Record:
        """Return whose constraint is checked, and by which rule."""
        period = check.constraint.period
        return {
            "period": period.number if period else None,
            "holder": check.constraint.player.name,
            "constraint": self._market.knowledge.ontology.short(check.rule.kind),
            "rule": shown_file(check.rule.file),
            "parameters": rule_bindings.parameters(self._market, check),
        }

    def checked(self, run: int, check: RuleCheck, firing: Firing | None, changes: Sequence[Change]) -> None:
        own = self.follows(check)
        changes = [each for each in changes if own or each.offer.bid.player.name == self._name]
        if not own and not changes:
            return
        step = {
            "run": run,
            **self._subject(check),
            **self._seen.get(check, {"figures": {}, "tested": [], "obstacle": None, "errors": []}),
            "fired": firing is not None,
            "reason": firing.reason if firing else None,
            "changes": list(map(_change, changes)),
        }
        last = self._last.get(check)
        if last and not firing and last == step | {"times": last["times"]}:
            last["times"] += 1
        else:
            self._last[check] = step | {"times": 1}
            self.steps[self._graphs.order_book.session].append(self._last[check])


def _change(change: Change) -> Record:
    offer = change.offer
    return {
        "player": offer.bid.player.name,
        "period": offer.bid.period,
        "side": offer.bid.side,
        "offer": offer.submitted.number,
        "energy": offer.energy,
        "new_energy": change.energy,
        "price": offer.price,
        "new_price": change.price,
    }


def _known(given: str, validation: Validation, sessions: Sequence[Session]) -> str:
    names = {player.name for session in sessions for player in session.players}
    if given in names:
        return given
    if refusal := next((each for each in validation.refused if each.player == given), None):
        raise UsageError(f"{given} took no part, since its proposal was refused:\n{refusal.message}")
    mend = words.suggestion(given, names) if names else "This input has no players."
    raise UsageError(f'There is no player "{given}".', mend)


def _session(
    market: ValidMarket, name: str, session: Session, result: SessionResult, steps: Sequence[Record]
) -> Record:
    player = next(each for each in session.players if each.name == name)
    periods: dict[tuple[Term, str], list[int]] = {}
    for each in (each for each in session.constraints if each.player is player):
        periods.setdefault((each.node, each.scope), []).extend([each.period.number] if each.period else [])
    return {
        "session": result.session,
        "number": result.number,
        "date": result.date,
        "units": {key: result.settings[key] for key in ("energyUnit", "currency")},
        "runs": result.runs,
        "classes": _classes(market, player.node),
        "constraints": [
            {
                "scope": scope,
                "periods": numbers,
                "classes": _classes(market, node),
                "rules": [shown_file(rule.file) for rule in market.rules[node, scope]],
            }
            for (node, scope), numbers in periods.items()
        ],
        "checks": steps,
        "preempted": _preempted(name, result, steps) if "session" in (scope for _, scope in periods) else [],
        "orders": [each for each in result.orders if each.player == name],
        "contracts": [each for each in result.contracts if name in (each.buyer, each.seller)],
        "totals": next((each for each in result.players if each.player == name), None),
    }


def _preempted(name: str, result: SessionResult, steps: Sequence[Record]) -> list[Record]:
    """The runs that another player's firing ended before any session rule of this one was checked."""
    checked = {step["run"] for step in steps if step["period"] is None and step["holder"] == name}
    ends = {each.run: each for each in reversed(result.firings) if each.period is None}
    return [
        {"run": run, "player": firing.player, "constraint": firing.constraint}
        for run, firing in sorted(ends.items())
        if run not in checked
    ]


def _classes(market: ValidMarket, node: Term) -> list[str]:
    """Return the constraint's classes, the most specific first."""
    inference = market.inference
    kinds = inference.types[node] - {OWL.Thing, OWL.NamedIndividual}
    ordered = sorted(kinds, key=lambda kind: (-len(inference.ancestors.get(kind, ())), kind))
    return list(map(market.knowledge.ontology.short, ordered))
