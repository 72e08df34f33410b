"""The linear program that bounds the welfare: any part of an order may be accepted, and any order may lose.

Every row is an equation, with a column for its slack, so a branch of the search is only a set of bounds.
Column `n` is the ratio of order `n`, and row `n` is the balance of spot `n`.
"""

from __future__ import annotations

import statistics
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..algebra import LinearRow, solve_equations
from ..highs import Program, Status, WarmProgram
from ..network import Amount, whole
from .dispatch import Arc
from .scaled_market import Ratios, ScaledMarket, Tranche

OPEN, REJECTED, ACCEPTED = -1, 0, 1

Choices = NDArray[np.int8]
"""Whether each order is open, rejected or accepted."""

Pins = NDArray[np.int32]
"""Columns held at a bound: `2n` holds column `n` at its lower bound, `2n + 1` at its upper."""

NOISE = 1e-8
"""A value or a marginal gain smaller than this is taken for zero when the search picks its way."""


class LpColumn(NamedTuple):
    """A column of the linear program. `unit` is how much of it the solver sees as 1."""

    lower: Amount
    upper: Amount
    unit: Amount = 1
    welfare: Amount = 0
    sales: int = 0


class TranchePins(NamedTuple):
    """A tranche's price, and the pins that make it supply all it has, or nothing."""

    price: int
    full: int
    empty: int


@dataclass(frozen=True, slots=True)
class LpSolution:
    """A solution. `objective` and `prices` are in the market's units, `values` and `gains` in the solver's."""

    objective: float
    values: NDArray[np.float64]
    gains: NDArray[np.float64]
    prices: NDArray[np.float64]


class AuctionRelaxation:
    """Builds the linear program of a market, and solves it within the bounds of each node."""

    def __init__(self, market: ScaledMarket):
        self.market = market
        self.minimums = np.array([float(order.minimum) for order in market.orders])
        self.tranche_pins: dict[int, list[TranchePins]] = defaultdict(list)
        self.saturating: dict[Arc, list[int]] = defaultdict(list)
        self._energy_unit = _typical_energy(market)
        self._columns = [LpColumn(0, 1, 1, order.worth, order.sales) for order in market.orders]
        self._rows: list[tuple[LinearRow, Amount]] = []
        self._add_balances()
        self._add_ratio_rows()
        self._lower, self._upper = np.array([self._bounds(column) for column in self._columns]).T
        self.unit = self._energy_unit * Fraction(_typical_price(market), 100)
        gains = self._welfare_gains()
        self.tolerance = self._tolerance(gains)
        self._program = WarmProgram(self._as_program(gains))

    def solve(self, choices: Choices, pins: Pins, time_limit: float | None) -> LpSolution | Status:
        lower, upper = self._lower.copy(), self._upper.copy()
        lower[: len(choices)] = np.where(choices == ACCEPTED, self.minimums, 0)
        upper[: len(choices)] = choices != REJECTED
        down, up = pins[pins & 1 == 0] >> 1, pins[pins & 1 == 1] >> 1
        upper[down], lower[up] = lower[down], upper[up]
        status = self._program.solve(lower, upper, time_limit)
        if status is not Status.OPTIMAL:
            return status
        values, gains, prices = (np.fromiter(each, float, len(each)) for each in self._program.point())
        unit = float(self.unit)
        return LpSolution(
            self._program.objective() * unit, values, gains, prices * (unit / self._energy_unit)
        )

    def with_whole_choices(self, choices: Choices) -> Program:
        """The mixed-integer program in which orders keep their minimum ratios, but still may lose."""
        program = self._as_program(self._welfare_gains())
        for index, minimum in enumerate(self.minimums.tolist()):
            program.upper[index] = float(choices[index] != REJECTED)
            if minimum == 1:
                program.integers.append(index)
            elif minimum:
                accepted = program.add_column(0, 0, 1, integer=True)
                program.add_row({index: 1, accepted: -1}, upper=0)
                program.add_row({index: 1, accepted: -minimum}, lower=0)
        return program

    def exact_ratios(self, point: LpSolution) -> Ratios:
        """The ratios of the last solution, worked out from its basis where they are not whole."""
        orders = self.market.orders
        ratios: list[Amount] = [round(value) for value in point.values[: len(orders)].tolist()]
        divisible = [index for index, order in enumerate(orders) if order.minimum < 1]
        if not divisible:
            return tuple(ratios)
        columns, rows = self._program.basis()
        solved = self._vertex(point, columns, rows) if columns.intersection(divisible) else {}
        for index in divisible:
            ratios[index] = solved.get(index, 0) if index in columns else self._nonbasic_value(index, point)
        return tuple(map(whole, ratios))

    def face(self, point: LpSolution) -> Pins:
        """Pins that leave only the solutions as good as this one."""
        columns = (np.abs(point.gains) > NOISE).nonzero()[0]
        return (2 * columns + (point.gains[columns] > 0)).astype(np.int32)

    def seek_sales(self) -> None:
        """Maximise the energy sold from now on."""
        self.unit = Fraction(self._energy_unit)
        gains = [float(column.sales * column.unit / self.unit) for column in self._columns]
        self.tolerance = self._tolerance(gains)
        self._program.set_gains(gains)

    def add_optional_row(self, weights: Mapping[int, Amount]) -> int:
        """A weighted sum of ratios that may not be negative wherever the pin returned is in force."""
        size = sum(max(weight, -weight) for weight in weights.values())
        spare, waiver = (self._add(LpColumn(0, size, size)) for _ in range(2))
        for _ in (spare, waiver):
            self._program.add_column(0, 1)
        self._lower, self._upper = np.append(self._lower, [0, 0]), np.append(self._upper, [1, 1])
        self._rows.append((LinearRow({**weights, spare: -1, waiver: 1}, 0), size))
        self._program.add_row(*self._scaled(*self._rows[-1]))
        return 2 * waiver

    def _add(self, column: LpColumn) -> int:
        self._columns.append(column)
        return len(self._columns) - 1

    def _add_balances(self) -> None:
        market = self.market
        balances: list[dict[int, Amount]] = [{} for _ in range(len(market.periods) * market.areas)]
        demands = [demand for period in market.periods for demand in period.demand]
        self._rows += [
            (LinearRow(row, -demand), self._energy_unit)
            for row, demand in zip(balances, demands, strict=True)
        ]
        for index, period in enumerate(market.periods):
            spots = market.spots(index)
            for order, spot in market.present[index]:
                balances[spot][order] = market.orders[order].sign * market.orders[order].volumes[spot]
            for tranche in period.tranches:
                spot = spots[tranche.area]
                balances[spot][self._add_tranche(spot, tranche)] = 1 if tranche.buys else -1
            for line in period.topology.lines:
                source, target = spots[line.source], spots[line.target]
                flow = self._add(LpColumn(-line.reverse_capacity, line.capacity, self._energy_unit))
                balances[source][flow], balances[target][flow] = 1, -1
                self.saturating[source, target].append(2 * flow + 1)
                self.saturating[target, source].append(2 * flow)

    def _add_tranche(self, spot: int, tranche: Tranche) -> int:
        price, buys, _, _, energy, owner = tranche
        traded = self._add(LpColumn(0, energy, self._energy_unit, price if buys else -price, int(not buys)))
        nothing, everything = 2 * traded, 2 * traded + 1
        if owner is not None:
            unused = self._add(LpColumn(0, energy, self._energy_unit))
            self._rows.append((LinearRow({traded: 1, unused: 1, owner: -energy}, 0), self._energy_unit))
            everything = 2 * unused
        self.tranche_pins[spot].append(
            TranchePins(price, nothing, everything) if buys else TranchePins(price, everything, nothing)
        )
        return traded

    def _add_ratio_rows(self) -> None:
        for weights, most in _ratio_limits(self.market):
            slack = self._add(LpColumn(0, most - sum(min(weight, 0) for weight in weights.values())))
            self._rows.append((LinearRow({**weights, slack: 1}, most), 1))

    def _welfare_gains(self) -> list[float]:
        return [float(column.welfare * column.unit / self.unit) for column in self._columns]

    def _as_program(self, gains: Sequence[float]) -> Program:
        program = Program()
        for gain, lower, upper in zip(gains, self._lower.tolist(), self._upper.tolist(), strict=True):
            program.add_column(gain, lower, upper)
        for row, unit in self._rows:
            program.add_row(*self._scaled(row, unit))
        return program

    def _scaled(self, row: LinearRow, unit: Amount) -> tuple[dict[int, float], float, float]:
        terms = {
            i: float(weight * self._columns[i].unit / unit) for i, weight in row.weights.items() if weight
        }
        return terms, float(row.total / unit), float(row.total / unit)

    def _tolerance(self, gains: Sequence[float]) -> float:
        """How far rounding may carry the objective."""
        return float(self.unit) * (NOISE + 1e-13 * float(np.abs(gains) @ self._upper))

    @staticmethod
    def _bounds(column: LpColumn) -> tuple[float, float]:
        return float(column.lower / column.unit), float(column.upper / column.unit)

    def _nonbasic_value(self, index: int, point: LpSolution) -> Amount:
        """The exact bound at which a column outside the basis rests."""
        column, value = self._columns[index], float(point.values[index])
        bounds = [column.lower, column.upper]
        if index < len(self.market.orders):
            bounds.append(self.market.orders[index].minimum)
        return min(bounds, key=lambda bound: abs(bound / column.unit - value))

    def _vertex(self, point: LpSolution, columns: set[int], rows: set[int]) -> dict[int, Amount]:
        equations = []
        for index, ((weights, total), _) in enumerate(self._rows):
            if index not in rows:
                rest = sum(w * self._nonbasic_value(i, point) for i, w in weights.items() if i not in columns)
                equations.append(LinearRow({i: w for i, w in weights.items() if i in columns}, total - rest))
        return solve_equations(equations)


def _ratio_limits(market: ScaledMarket) -> Iterator[tuple[dict[int, int], int]]:
    """Weighted sums of ratios, each with the most it may be."""
    for index, order in enumerate(market.orders):
        if order.parent is not None:
            yield {index: 1, order.parent: -1}, 0
    for group in market.groups:
        yield dict.fromkeys(group, 1), 1
    for earlier, later in _twins(market):
        yield (
            {
                **{i: -n for n, i in enumerate(earlier[::-1], 1)},
                **{i: n for n, i in enumerate(later[::-1], 1)},
            },
            0,
        )


def _twins(market: ScaledMarket) -> Iterator[tuple[list[int], list[int]]]:
    """Orders, or groups, that could change places. Preferring the earlier spares trying both ways."""
    orders = market.orders
    alike = defaultdict(list)
    for bundle in [*market.groups, *([i] for i, order in enumerate(orders) if order.group is None)]:
        if all(
            orders[i].parent is None and len(market.families[i]) == 1 and not market.owned[i] for i in bundle
        ):
            looks = [
                (o.sign, o.minimum, o.fixed_term, o.is_complex, *o.volumes.items(), *o.values.items())
                for o in (orders[i] for i in bundle)
            ]
            alike[tuple(looks)].append(bundle)
    for bundles in alike.values():
        yield from pairwise(bundles)


def _typical_energy(market: ScaledMarket) -> int:
    energies = [volume for order in market.orders for volume in order.volumes.values() if volume]
    energies += [tranche.energy for owned in market.owned for _, tranche in owned]
    return statistics.median_low(energies or [1])


def _typical_price(market: ScaledMarket) -> int:
    prices = [tranche.price for period in market.periods for tranche in period.tranches]
    prices += [
        o.values[spot] // volume for o in market.orders for spot, volume in o.volumes.items() if volume
    ]
    return statistics.median_high([abs(price) for price in prices if price] or [1])
