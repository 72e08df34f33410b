"""Schedule the devices behind the meters, before the market. The meters' new figures then bid."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ...common.errors import OntomarketError, RuleError
from ...records.devices import Device, Quantity, Schedule
from ...records.faults import ConstraintError
from ...records.model import Constraint, Player, Reading
from ...semantic.rdf.terms import class_name
from ...solvers.audit.schedule import audit_schedule
from ...solvers.highs import Status
from ...solvers.schedule import NoScheduleError, Solved, least_cost
from ..clearing.interface import require_audit_passed
from ..clearing.scheduled_bids import with_devices, with_scheduled_bids
from ..firing.checks import CheckOrder
from ..firing.devices import DeviceReader
from ..firing.observer import Observer
from ..firing.runner import RuleRunner
from ..knowledge.rules import Rule
from ..settlement.ledger import Ledger
from .session_run import SessionContext

_NOT_PROVEN = "The devices' schedule is valid, but it is not proven to be the cheapest."
_TIME_SHARE = 0.5
"""The schedules may take this much of the session's time, so that some is left for the clearing."""
_Rules = Sequence[tuple[Constraint, Rule]]


def scheduled(context: SessionContext, rules: _Rules, observer: Observer) -> SessionContext:
    """Return the context in which the devices have their schedules, for the bills with the market and without."""
    session, history = context.session, context.history
    scheduler = _Scheduler(context)
    devices = _devices(context, rules, history.with_market, observer)
    alone = scheduler.alone(devices)
    without = alone
    reads_totals = any(not rule.access.reads_only_kept for _, rule in rules)
    keeps_other = set(history.with_market.kept) != set(history.without_market.kept)
    if reads_totals or keeps_other or not context.market.shortcuts:
        without = scheduler.alone(_devices(context, rules, history.without_market, Observer()))
    chosen = scheduler.together(alone) if session.settings["schedule"] == "Together" else alone
    observer.scheduled(session, chosen)
    session = with_scheduled_bids(session, chosen.readings)
    chosen = replace(chosen, readings=session.readings, is_proven=chosen.is_proven and without.is_proven)
    if not chosen.is_proven:
        session = replace(session, notes=(*session.notes, _NOT_PROVEN))
    return replace(context, session=session, scheduled=(chosen, without))


def _devices(context: SessionContext, rules: _Rules, ledger: Ledger, observer: Observer) -> list[Device]:
    """Run the schedule rules with one of the two ledgers in view."""
    graphs = context.open(rules)
    graphs.show_ledger(lambda: ledger.triples(context.history.without_market))
    runner, reader, devices = RuleRunner(graphs, context.short), DeviceReader(graphs), []
    for check in CheckOrder(graphs.order_book, rules).all_checks():
        runner.update(check)
        devices.append(reader.take(check, context.short(check.rule.kind)))
        context.slips.note(graphs, [check], bool(devices[-1].quantities))
        observer.ran_once(graphs, check, None, ())
    graphs.discard()
    return [device for device in devices if device.quantities]


class _Scheduler:
    def __init__(self, context: SessionContext) -> None:
        self._context, self._readings = context, context.session.readings
        self._deadline = context.deadline.part(_TIME_SHARE)
        self._own: dict[Player, list[Reading]] = defaultdict(list)
        for reading in self._readings:
            self._own[reading.player].append(reading)

    def alone(self, devices: Sequence[Device]) -> Schedule:
        """Give each player the schedule of least cost against its own tariff, with an equal part of the time left."""
        by_player: dict[Player, list[Device]] = defaultdict(list)
        for device in devices:
            by_player[device.constraint.player].append(device)
        values: dict[Quantity, Fraction] = {}
        is_proven = True
        for done, (player, own) in enumerate(by_player.items()):
            share = self._deadline.part(1 / (len(by_player) - done))
            try:
                solved = least_cost(own, self._own[player], False, share)
            except NoScheduleError as error:
                raise self._refusal(own, error.status) from None
            values |= solved.values
            is_proven &= solved.is_proven
        return self._schedule(devices, Solved(values, is_proven))

    def together(self, alone: Schedule) -> Schedule:
        """Choose all schedules for the community's least cost. If none is found in time, the players' own stand."""
        if not alone.devices:
            return alone
        try:
            return self._schedule(
                alone.devices, least_cost(alone.devices, self._readings, True, self._deadline)
            )
        except NoScheduleError as error:
            if error.status is Status.UNBOUNDED:
                raise self._refusal(alone.devices, error.status) from None
            return replace(alone, is_proven=False)

    def _schedule(self, devices: Sequence[Device], solved: Solved) -> Schedule:
        require_audit_passed([fault for device in devices for fault in audit_schedule(device, solved.values)])
        return Schedule(with_devices(self._readings, devices, solved.values), tuple(devices), *solved)

    def _refusal(self, devices: Sequence[Device], status: Status) -> OntomarketError:
        """Say why some devices have no schedule, and name the first that has none by itself."""
        device = next((each for each in devices if self._status_of(each) is status), devices[0])
        whose, date = (
            f"{device.constraint.player.name}'s {class_name(device.kind)}",
            self._context.session.date,
        )
        if status is Status.INFEASIBLE:
            problem = f"{whose} cannot keep its limits{f' on {date}' if date else ''}."
            mend = "Ask less of it, or give it more power or more periods."
            if any(rule.file == device.rule_file for rule in self._context.market.knowledge.own_rules):
                mend += f" If its figures are right, check the limits that {device.rule_file} states."
            merged = self._context.market.merged
            fault = merged.fault("Infeasible", problem, mend, device.constraint.node)
            return ConstraintError(
                fault if fault.player else replace(fault, player=device.constraint.player.name)
            )
        if status is Status.UNBOUNDED:
            problem = f"{whose} has a quantity with no bound, so that no schedule is the cheapest."
            return RuleError(problem, "Give each quantity om:atMost.", device.rule_file)
        if status is Status.TIMED_OUT:
            return OntomarketError(
                f"No schedule of {whose} was found in time.", "Raise the setting solverSeconds."
            )
        return OntomarketError(
            f"The solver could not schedule {whose}.", "Look for a figure far larger than the rest."
        )

    def _status_of(self, device: Device) -> Status:
        try:
            least_cost([device], self._own[device.constraint.player], False, self._deadline)
        except NoScheduleError as error:
            return error.status
        return Status.OPTIMAL
