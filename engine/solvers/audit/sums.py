"""The limits' sums, worked out from the trades, and which offers those limits may excuse."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction

from ..book import Part, SumLimit


class LimitSums:
    """`values` holds each limit's whole sum. `waived` holds the constraints that need not hold.

    A constraint need not hold if trading nothing would break it, and nothing that it counts trades.
    """

    def __init__(self, limits: Sequence[SumLimit], energy: Callable[[Part], Fraction]) -> None:
        self._limits = limits
        self.values: list[Fraction] = []
        self._counting: dict[Part, list[int]] = defaultdict(list)
        self._carrying: dict[int | None, list[int]] = defaultdict(list)
        demanding, trading = set(), set()
        for index, limit in enumerate(limits):
            value = Fraction(0) if limit.previous is None else self.values[limit.previous]
            self._carrying[limit.previous].append(index)
            for part, weight in limit.weights.items():
                self._counting[part].append(index)
                if traded := energy(part):
                    value += weight * traded
                    trading.add(limit.constraint)
            self.values.append(value)
            if (limit.at_least or 0) > 0 or (limit.at_most or 0) < 0:
                demanding.add(limit.constraint)
        self.waived = demanding - trading
        self._at_least = [value == limit.at_least for value, limit in zip(self.values, limits, strict=True)]
        self._at_most = [value == limit.at_most for value, limit in zip(self.values, limits, strict=True)]

    def stops(self, part: Part, rising: bool) -> bool:
        """Return whether a limit keeps a part from trading more, if `rising`, or else from trading less."""
        counting = self._counting.get(part, ())
        if rising and any(self._limits[index].constraint in self.waived for index in counting):
            return True
        # A walk from a later limit waits for the walk that brings it the weight of an earlier one.
        reached = set()
        for start in counting:
            walk: list[tuple[int, Fraction | None]] = [] if start in reached else [(start, None)]
            for index, carried in walk:
                reached.add(index)
                weight = self._limits[index].weights.get(part)
                weight = weight + carried if weight and carried else weight or carried
                if weight and (self._at_most if (weight.numerator > 0) == rising else self._at_least)[index]:
                    return True
                walk += [(later, weight) for later in self._carrying.get(index, ())]
        return False
