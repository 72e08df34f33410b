"""Run sessions one after another, so that each knows what the day's earlier ones traded."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

from .clearing_methods import method_for
from .common.progress import ProgressCallback
from .errors import RuleError
from .inputs.assembly.units import Units
from .loop import Loop, Observer
from .model import Session
from .order_book import Account, OrderBook
from .pricing import pricing_named
from .results import OutputDetails, SessionResult
from .rule_runner import RuleRunner
from .rule_schedule import RuleSchedule
from .semantic.rdf.names import OM
from .semantic.rdf.terms import text
from .validation import ValidMarket
from .working_graphs import WorkingGraphs


def run_sessions(
    market: ValidMarket, observer: Observer, progress: ProgressCallback | None
) -> Iterator[SessionResult]:
    """Yield each session's result: clear it, fire its rules until none fires, and settle it."""
    _vet_rules(market)
    days: dict[str | None, dict[str, Account]] = {}
    for session in market.sessions:
        earlier = days.setdefault(session.date, {})
        for name, figures in session.carried.items():
            earlier[name] = earlier.get(name, Account()).plus(Account(*figures))

        method = method_for(session)
        book = OrderBook(session, pricing_named(session.settings["pricing"]), method.start, progress)
        graphs = WorkingGraphs(book, market.store, earlier)
        runner = RuleRunner(graphs, market.knowledge.ontology.short, observer.thorough)
        loop = Loop(graphs, RuleSchedule(book, market.rules), runner, observer)
        loop.run()
        result = method.settle(book, loop.runs, loop.firings)

        if session is not market.sessions[-1]:
            graphs.discard()
            for player in session.players:
                earlier[player.name] = earlier.get(player.name, Account()).plus(book.account(player))
        addresses = {each.name: (each.node, each.address) for each in session.players}
        details = OutputDetails(addresses, _message_units(market, session), book.first_clearing)
        yield replace(result, _details=details)


def _vet_rules(market: ValidMarket) -> None:
    """Refuse a faulty rule before anything is cleared. A user's rule is checked even if no constraint has it."""
    first_players = {
        rule: each.player.name
        for session in reversed(market.sessions)
        for each in reversed(session.constraints)
        for rule in market.rules[each.node, each.scope]
    }
    for rule, name in first_players.items():
        try:
            rule.vet()
        except RuleError as error:
            problem = f"{error.problem} It is the rule of a constraint of {name}."
            raise RuleError(problem, error.mend, error.file, error.line) from error
    for rule in market.knowledge.own_rules:
        if rule not in first_players:
            rule.vet()


def _message_units(market: ValidMarket, session: Session) -> dict[int, tuple[str, Fraction]]:
    """Return, by period, the unit of power in which wholesale markets' result messages state energy."""
    structure, ontology, settings = market.structure, market.knowledge.ontology, session.settings
    if not structure or session.node not in structure.sessions:
        return {}
    unit = ontology.inherited(sorted(market.inference.types[structure.type_of(session.node)]), OM.messageUnit)
    size = unit and Units(ontology.graph, settings["energyUnit"], settings["currency"]).power(text(unit))
    if not unit or not size:
        return {}
    return {each.number: (text(unit), 1 / (size * each.hours)) for each in session.periods if each.hours}
