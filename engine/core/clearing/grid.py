"""A session of a grid market: each period allocated by itself, with no prices and no rules."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from ...common import words
from ...common.arithmetic import ZERO, total
from ...common.errors import InfeasibleError
from ...records.model import Session, Valuation
from ...records.results import FlowResult, OrderResult, PeriodResult, PlayerResult, SessionResult, Totals
from ...semantic.rdf.terms import text
from ...solvers.audit.grid import audit
from ...solvers.deadline import Deadline
from ...solvers.grid import Infeasible, allocate
from ...solvers.grid.prosumers import Allocation, Grid, Line, Prosumer
from .interface import require_audit_passed, total_gap


def grid_result(session: Session, deadline: Deadline) -> SessionResult:
    periods, orders, flows, allocations = [], [], [], []
    values: dict[str, list[Fraction]] = defaultdict(list)
    for done, (period, label) in enumerate((each.number, each.label) for each in session.periods):
        valuations = [each for each in session.valuations if each.period == period]
        links = [link for link in session.links if link.period == period]
        lines = tuple(Line(link.source, link.target, link.capacity, link.reverse_capacity) for link in links)
        allocation = _allocated(
            session, period, valuations, lines, deadline.part(1 / (len(session.periods) - done))
        )
        allocations.append(allocation)
        sold: dict[str, Fraction] = defaultdict(Fraction)
        for valuation, energy, value in zip(valuations, allocation.energies, allocation.values, strict=True):
            orders.append(_order(session, valuation, energy, value))
            values[valuation.player.name].append(value)
            sold[valuation.area] += max(ZERO, -energy)
        periods += [PeriodResult(period, area.name, None, sold[area.name], label) for area in session.areas]
        flows += [
            FlowResult(link.source, link.target, period, flow, link.capacity, link.reverse_capacity, None)
            for link, flow in zip(links, allocation.flows, strict=True)
        ]
    traded: dict[tuple[str, str], Fraction] = defaultdict(Fraction)
    for order in orders:
        traded[order.player, order.side] += order.traded
    names = [player.name for player in session.players]
    welfare, cost = (
        total(each.welfare for each in allocations),
        total(each.congestion_cost for each in allocations),
    )
    return SessionResult(
        text(session.node),
        session.number,
        session.date,
        session.settings,
        1,
        Totals(total(each.energy for each in periods), ZERO, welfare, congestion_cost=cost),
        tuple(periods),
        tuple(
            PlayerResult(name, traded[name, "buy"], traded[name, "sell"], value=total(values[name]))
            for name in names
        ),
        tuple(orders),
        flows=tuple(flows),
        notes=session.notes,
        proven=all(each.proven for each in allocations),
        gap=total_gap([each.gap for each in allocations]),
    )


def _allocated(
    session: Session,
    period: int,
    valuations: Sequence[Valuation],
    lines: tuple[Line, ...],
    deadline: Deadline,
) -> Allocation:
    prosumers = tuple(Prosumer(each.player.name, each.area, each.pieces) for each in valuations)
    grid = Grid(tuple(area.name for area in session.areas), prosumers, lines)
    try:
        allocation = allocate(grid, deadline)
    except Infeasible as error:
        refusal = InfeasibleError(f"Period {period}: {error.problem}", error.mend)
        refusal._players = tuple(prosumers[index].name for index in error.prosumers)
        raise refusal from error
    require_audit_passed(audit(grid, allocation))
    return allocation


def _order(session: Session, valuation: Valuation, energy: Fraction, value: Fraction) -> OrderResult:
    most = max(piece.max_energy for piece in valuation.pieces)
    least = min(piece.min_energy for piece in valuation.pieces)
    sells = energy < 0 or (not energy and -least > most)
    worth = f"worth {words.figure(value)} {session.settings['currency']} to it"
    deed = f"{'gives' if sells else 'takes'} {words.figure(abs(energy))} {session.settings['energyUnit']}"
    reason = f"{deed if energy else 'trades nothing'}, {worth}, in the allocation of highest welfare"
    name = valuation.player.name
    head = (name, f"{name} valuation {valuation.period}", "valuation", valuation.period, valuation.area)
    offered = max(ZERO, -least if sells else most)
    return OrderResult(*head, "sell" if sells else "buy", offered, abs(energy), None, "allocated", reason)
