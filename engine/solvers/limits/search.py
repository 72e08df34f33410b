"""Searches the choices: which orders to accept, and which constraints to keep and not waive.

A mixed-integer program proposes the choices of highest welfare, with no regard to prices. Each proposal is settled
exactly. If no prices keep its promises, it is ruled out and the program is asked again.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from ...common.arithmetic import ZERO
from ...common.progress import ProgressCallback
from ..book import Outcome, Part, Terms
from ..deadline import Deadline
from ..highs import Solution, Status, solve
from .allocation import Allocation, allocate
from .linear import Unit, as_float
from .outcome import outcome
from .prices import agreeing_prices
from .program import WelfareProgram
from .promises import Promise, promises

MOST_ROUNDS, FEWEST_ROUNDS, WORK = 300, 6, 200_000
"""The search has `WORK` rounds divided by the count of columns, but no more and no fewer than these."""

EQUAL_ROUNDS = 6
"""How many proposals of no more welfare are tried, in case one trades more."""

REPAIR_EVERY = 20
"""A proposal with losers is repaired in the first round, and again after this many."""

TRIALS_A_ROUND = 2
"""After a repair, single choices are added to the best outcome. So many are tried for each round of the search."""

_TOLERANCE = 1e-7


def search(
    program: WelfareProgram, terms: Terms, promising: Iterable[Part], progress: ProgressCallback | None = None
) -> Outcome:
    """Return the outcome of highest welfare found in which every limit and every promise is kept.

    `promising` holds the parts that trade in a good outcome without the limits. Their choices are tried early.
    """
    columns = {program.column_of[part] for part in promising}
    hint = frozenset(n for n, choice in enumerate(program.choices) if not columns.isdisjoint(choice.bounds))
    return _Search(program, terms, Deadline(terms.time_limit, progress)).run(hint)


class _Valid(NamedTuple):
    allocation: Allocation
    prices: Sequence[Fraction]


class _Proposer:
    """The mixed-integer program, which has a column of 0 or 1 for each choice."""

    def __init__(self, program: WelfareProgram, deadline: Deadline) -> None:
        self._deadline = deadline
        energy, price = program.linear.unit(), Unit(program.gains.values())
        self.money = Fraction(2) ** (energy.power + price.power)
        """The unit of its objective."""
        self._floats = floats = program.linear.in_floats(energy)
        for column, gain in program.gains.items():
            floats.gains[column] = price.measure(gain)
        self.ruled_out: set[frozenset[int]] = set()
        self._switches = []
        for choice in program.choices:
            switch = floats.add_column(-as_float(choice.cost / self.money), 0.0, 1.0, integer=True)
            self._switches.append(switch)
            for column, (lower, upper) in choice.bounds.items():
                if lower is not None:
                    floats.add_row({column: 1.0, switch: -energy.measure(lower)}, lower=0.0)
                if upper is not None:
                    floats.add_row({column: 1.0, switch: -energy.measure(upper)}, upper=0.0)

    def propose(self, barred: Iterable[int] = ()) -> tuple[Solution, frozenset[int] | None]:
        """Return the best choices that are not ruled out, and rule them out. None of `barred` is taken."""
        floats, switches = self._floats, self._switches
        for index in range(len(switches)):
            floats.upper[switches[index]] = 1.0
        for index in barred:
            floats.upper[switches[index]] = 0.0
        solution = solve(floats, time_limit=self._deadline.remaining(), gap=_TOLERANCE / 2, plain=True)
        if solution.status not in (Status.OPTIMAL, Status.FEASIBLE):
            return solution, None
        taken = frozenset(index for index, switch in enumerate(switches) if solution.values[switch] > 0.5)
        flips = {switch: -1.0 if index in taken else 1.0 for index, switch in enumerate(switches)}
        floats.add_row(flips, lower=1.0 - len(taken))
        self.ruled_out.add(taken)
        return solution, taken


class _Search:
    def __init__(self, program: WelfareProgram, terms: Terms, deadline: Deadline) -> None:
        self._program, self._terms, self._deadline = program, terms, deadline
        self._proposer = _Proposer(program, deadline)
        self._best: _Valid | None = None
        self._bound = math.inf
        """The most welfare that the choices not yet tried may have, in the proposer's unit."""
        self._doubts: list[Fraction] = []
        """The welfare of choices that were ruled out, but might be valid with a divisible block cut further."""

    def run(self, hint: frozenset[int]) -> Outcome:
        rounds = max(FEWEST_ROUNDS, min(MOST_ROUNDS, WORK // max(1, len(self._program.linear.columns))))
        equal_rounds = 0
        for count in range(rounds):
            solution, taken = self._proposer.propose()
            # Trading nothing is always possible, so until it is ruled out, only rounding can leave no proposal.
            is_exhausted = solution.status is Status.INFEASIBLE and frozenset() in self._proposer.ruled_out
            self._bound = -math.inf if is_exhausted else min(self._bound, solution.bound)
            if taken is None or self._lead() > self._tolerance():
                break
            invalid = self._try(taken)
            if invalid is not None and count % REPAIR_EVERY == 0:
                self._repair(invalid)
                if not count:
                    self._try_without_losers(hint)
                self._add_singly(TRIALS_A_ROUND * rounds)
            equal_rounds += self._lead() >= -self._tolerance()
            self._report()
            if equal_rounds > EQUAL_ROUNDS or self._deadline.expired():
                break
        if self._best is None or self._best.allocation.welfare < 0:
            self._try(frozenset())
        if self._best is None:
            raise self._deadline.failure()
        prices = dict(zip(self._program.places, self._best.prices, strict=True))
        return outcome(self._best.allocation, prices, self._terms.block_test, self._gap(self._best))

    def _try(self, taken: frozenset[int]) -> Allocation | None:
        """Keep these choices if they are valid and the best so far. Return their allocation if somebody loses."""
        allocation = allocate(self._program, self._terms.ties, taken)
        if allocation is None or not self._is_better(allocation):
            return None
        # An order that pays its fixed term and trades nothing does better as a rejected one.
        choices = (self._program.choices[index] for index in taken)
        if any(
            each.cost and not any(allocation.values[column] for column in each.bounds) for each in choices
        ):
            return None
        if (prices := agreeing_prices(allocation, self._promises(allocation))) is not None:
            self._best = _Valid(allocation, prices)
            return None
        if any(allocation.ratio(each) and each.block.min_ratio < 1 for each in self._program.blocks):
            self._doubts.append(allocation.welfare)
        return allocation

    def _repair(self, invalid: Allocation | None) -> None:
        """Bar the worst losers, and take the best choices without them, until nobody loses."""
        barred: set[int] = set()
        while invalid is not None and not self._deadline.expired() and (losers := self._losers(invalid)):
            barred.update(losers[: math.ceil(len(losers) / 3)])
            _, taken = self._proposer.propose(barred)
            invalid = None if taken is None else self._try(taken)
            self._report()

    def _try_without_losers(self, taken: frozenset[int]) -> None:
        """Try these choices, and drop the worst loser for as long as there is one."""
        while not self._deadline.expired() and (invalid := self._try(taken)) is not None:
            if not (losers := self._losers(invalid)):
                return
            taken -= {losers[0]}

    def _add_singly(self, trials: int) -> None:
        """Add one choice at a time to the best outcome, at the cost of those that then lose, while that gains."""
        count, unchanged = len(self._program.choices), 0
        for trial in range(trials):
            if (best := self._best) is None or unchanged == count or self._deadline.expired():
                return
            if trial % count not in best.allocation.taken:
                self._try_without_losers(best.allocation.taken | {trial % count})
            unchanged = unchanged + 1 if self._best is best else 0
            self._report()

    def _losers(self, allocation: Allocation) -> list[int]:
        """Return a choice behind each promise that the plain agreeing prices break, the worst first."""
        prices, choices = agreeing_prices(allocation), self._program.choices
        assert prices is not None, "Some prices agree with every best allocation."
        losers: dict[int, None] = {}
        for promise in sorted(self._promises(allocation), key=lambda each: each.gain(prices)):
            if promise.gain(prices) >= 0:
                break
            behind = [
                index for index in allocation.taken if not promise.columns.isdisjoint(choices[index].bounds)
            ]
            losers.update(dict.fromkeys(sorted(behind)[-1:]))
        return list(losers)

    def _promises(self, allocation: Allocation) -> list[Promise]:
        return list(promises(allocation, self._terms.block_test))

    def _is_better(self, allocation: Allocation) -> bool:
        if self._best is None:
            return True
        best = self._best.allocation
        return (allocation.welfare, allocation.sales) > (best.welfare, best.sales)

    def _lead(self) -> float:
        """Return how far the best outcome is above the bound."""
        if self._best is None:
            return -math.inf
        return float(self._best.allocation.welfare / self._proposer.money) - self._bound

    def _tolerance(self) -> float:
        return _TOLERANCE + (1e-12 * abs(self._bound) if math.isfinite(self._bound) else 0.0)

    def _gap(self, best: _Valid) -> Fraction | None:
        if self._bound == math.inf:
            return None
        untried = (
            Fraction(-self._lead()) * self._proposer.money if self._lead() < -self._tolerance() else ZERO
        )
        return max([untried, *(welfare - best.allocation.welfare for welfare in self._doubts)])

    def _report(self) -> None:
        best = None if self._best is None else float(self._best.allocation.welfare)
        self._deadline.report(best, self._bound * float(self._proposer.money))
