"""Energy sent over the links of one period, exactly."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

Amount = int | Fraction


def whole(amount: Amount) -> Amount:
    """Whole numbers add much faster than fractions."""
    return amount.numerator if amount.denominator == 1 else amount


class NetworkLine(NamedTuple):
    """A link between numbered areas.

    `link` is its index in the book. The capacities are the room on either side of the `forced` flow.
    """

    source: int
    target: int
    capacity: int
    reverse_capacity: int
    link: int
    forced: int


def line_between(source: int, target: int, capacity: int, reverse_capacity: int, link: int) -> NetworkLine:
    """Return a link's line. A negative capacity forces a flow the other way."""
    forced = max(-reverse_capacity, min(0, capacity))
    return NetworkLine(source, target, capacity - forced, reverse_capacity + forced, link, forced)


class Topology:
    """Lines as arcs. Line `n` is arc `2n` forwards and arc `2n + 1` back, so `arc ^ 1` is the way back."""

    def __init__(self, areas: int, lines: Sequence[NetworkLine]):
        self.lines = lines
        self.heads = [end for line in lines for end in (line.target, line.source)]
        self.capacities = [room for line in lines for room in (line.capacity, line.reverse_capacity)]
        self.leaving: list[list[int]] = [[] for _ in range(areas)]
        for arc in range(len(self.heads)):
            self.leaving[self.heads[arc ^ 1]].append(arc)

    def path(self, arrivals: Mapping[int, int | None], end: int) -> list[int]:
        """The arcs to an area, given the arc by which a search came to each."""
        arcs = []
        while (arc := arrivals[end]) is not None:
            arcs.append(arc)
            end = self.heads[arc ^ 1]
        return arcs


class Network:
    """Demand that is still to be met, and the room left on each arc to reach it."""

    def __init__(self, topology: Topology, demand: Sequence[Amount], room: Sequence[Amount] | None = None):
        self.topology = topology
        self.demand = list(demand)
        self.room = list(topology.capacities if room is None else room)
        self.cut_off: set[int] = set()

    def send(self, area: int, energy: Amount) -> Amount:
        """Meet all the demand that an area can, rerouting earlier flows if that helps. Says how much."""
        if self.demand[area] >= energy:
            self.demand[area] -= energy
            return energy
        if area in self.cut_off:
            return 0
        left = energy
        while left and (found := self._nearest_demand(area)):
            end, arcs = found
            sent = min(left, self.demand[end], *[self.room[arc] for arc in arcs])
            for arc in arcs:
                self.room[arc] -= sent
                self.room[arc ^ 1] += sent
            self.demand[end] -= sent
            left -= sent
        return energy - left

    def share(self, offered: Mapping[int, Amount]) -> dict[int, Amount]:
        """Send the same part of each area's energy, and more from those that the links still let through."""
        parts: dict[int, Amount] = dict.fromkeys(offered, 0)
        part: Amount = 0
        while part < 1 and (free := {a: energy for a, energy in offered.items() if self._nearest_demand(a)}):
            rise = self._largest_part(free, 1 - part)
            part = whole(part + rise)
            for area, energy in free.items():
                self.send(area, whole(rise * energy))
                parts[area] = part
        return parts

    def open_arcs(self) -> Iterator[tuple[int, int]]:
        """Each pair of areas where the first could send more to the second."""
        heads = self.topology.heads
        return ((heads[arc ^ 1], heads[arc]) for arc, room in enumerate(self.room) if room)

    def flows(self) -> list[Amount]:
        return [line.capacity - self.room[2 * n] for n, line in enumerate(self.topology.lines)]

    def _largest_part(self, offered: Mapping[int, Amount], part: Amount) -> Amount:
        """Try a part; if some areas cannot send it, try what they did send between them."""
        while True:
            trial = Network(self.topology, self.demand, self.room)
            sent = {area: trial.send(area, part * energy) for area, energy in offered.items()}
            held = [area for area in offered if area in trial.cut_off]
            if not held:
                return part
            part = Fraction(sum(sent[area] for area in held), sum(offered[area] for area in held))

    def _nearest_demand(self, start: int) -> tuple[int, list[int]] | None:
        if start in self.cut_off:
            return None
        arrivals: dict[int, int | None] = {start: None}
        queue = [start]
        for area in queue:
            if self.demand[area]:
                return area, self.topology.path(arrivals, area)
            for arc in self.topology.leaving[area]:
                head = self.topology.heads[arc]
                if self.room[arc] and head not in arrivals and head not in self.cut_off:
                    arrivals[head] = arc
                    queue.append(head)
        self.cut_off.update(queue)
        return None


def shortest_flows(topology: Topology, flows: Sequence[Amount]) -> list[Amount]:
    """The same imports and exports with the least flow in all, so that none circulates or goes a long way."""
    exports: list[Amount] = [0] * len(topology.leaving)
    for line, flow in zip(topology.lines, flows, strict=True):
        exports[line.source] += flow
        exports[line.target] -= flow
    routes = _Routes(topology, exports)
    for area in range(len(exports)):
        while exports[area] > 0:
            routes.export(area)
    return routes.carried[::2]


class _Routes:
    """Successive shortest paths. A unit costs 1 on an arc, or -1 where it undoes a flow the other way."""

    def __init__(self, topology: Topology, exports: list[Amount]):
        self.topology = topology
        self.exports = exports
        self.carried: list[Amount] = [0] * len(topology.heads)
        self.potentials = [0] * len(exports)

    def export(self, start: int) -> None:
        end, arcs = self._nearest_importer(start)
        sent = min(self.exports[start], -self.exports[end], *map(self._room, arcs))
        for arc in arcs:
            self.carried[arc] += sent
            self.carried[arc ^ 1] -= sent
        self.exports[start] -= sent
        self.exports[end] += sent

    def _room(self, arc: int) -> Amount:
        """How much more fits at the arc's present cost."""
        carried = self.carried[arc]
        return -carried if carried < 0 else self.topology.capacities[arc] - carried

    def _nearest_importer(self, start: int) -> tuple[int, list[int]]:
        distances: dict[int, int] = {}
        arrivals: dict[int, int | None] = {}
        queue: list[tuple[int, int, int | None]] = [(0, start, None)]
        while True:
            distance, area, by = heapq.heappop(queue)
            if area in distances:
                continue
            distances[area], arrivals[area] = distance, by
            if self.exports[area] < 0:
                break
            for arc in filter(self._room, self.topology.leaving[area]):
                head = self.topology.heads[arc]
                cost = (-1 if self.carried[arc] < 0 else 1) + self.potentials[area] - self.potentials[head]
                heapq.heappush(queue, (distance + cost, head, arc))
        for seen, nearer in distances.items():
            self.potentials[seen] += nearer - distance
        return area, self.topology.path(arrivals, area)
