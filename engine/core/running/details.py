"""Add to a session's results what the writers need beyond its trades and bills."""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

from ...inputs.assembly.units import Units
from ...records.model import Session
from ...records.results import OutputDetails, Scheduled, SessionResult
from ...semantic.rdf.names import OM
from ...semantic.rdf.terms import text
from ..market.validation import ValidMarket
from .session_run import SessionRun


def with_details(result: SessionResult, run: SessionRun) -> SessionResult:
    """Add the devices' schedules to a session's results, and what the messages and the page need."""
    market, session, schedule = run.context.market, run.context.session, run.context.schedule
    rows = tuple(
        Scheduled(device.constraint.player.name, device.kind, each.name, each.period, schedule.values[each])
        for device in schedule.devices
        for each in device.quantities
    )
    owners = {device.constraint.player for device in schedule.devices}
    details = OutputDetails(
        {each.name: (each.node, each.address) for each in session.players},
        _message_units(market, session),
        run.book.first_clearing,
        tuple(each for each in schedule.readings if each.player in owners),
        tuple(dict.fromkeys(rule.source for _, rule in run.start.charging_rules)),
        frozenset(each.name for each in owners),
    )
    if not schedule.is_proven:
        result = replace(result, proven=False, gap=None)
    return replace(result, schedules=rows, _details=details)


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
