import random
from dataclasses import replace
from fractions import Fraction

import pytest
from support.grids import ABSTAIN, four_prosumers, grid_of, line, prosumer, small_grid, with_capacities

from ontomarket.engine.solvers.audit.grid import audit
from ontomarket.engine.solvers.grid import allocate
from ontomarket.engine.solvers.grid.prosumers import Allocation

RIGHT = Allocation((-2, 5, -3, 0), (Fraction(-7, 2), Fraction(23, 2), -6, 0), (2, -3, 3), 2, 0)


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        ({"flows": (2, -3)}, "2 flows for 3 links"),
        ({"energies": (-2, 4, -3, 1)}, "P2 has an energy of 4, which none of its pieces covers"),
        ({"values": (-3, 11, -6, 0)}, "P1 has a value of -3"),
        ({"flows": (2, -3, 2)}, "Area P4 is out of balance: it gets 1 too little"),
        ({"welfare": 3}, "the values add up to 2"),
        ({"congestion_cost": -1}, "Congestion cannot cost -1"),
        ({"gap": 1}, "and be proven best"),
    ],
)
def test_each_kind_of_damage_is_named(damage, fault):
    assert audit(four_prosumers(), RIGHT) == []
    assert fault in " ".join(audit(four_prosumers(), replace(RIGHT, **damage)))


def test_flows_beyond_capacity_are_caught_either_way():
    faults = audit(with_capacities(four_prosumers(), lambda _: 2), RIGHT)
    assert [fault.split(" carries")[0] for fault in faults] == [
        "The link from P2 to P4",
        "The link from P3 to P4",
    ]


def test_circulation_is_caught():
    ring = grid_of([prosumer("A", ABSTAIN)], [line("A", "B", 1), line("B", "C", 1), line("A", "C", 1)])
    assert audit(ring, Allocation((0,), (0,), (1, 1, -1), 0, 0))[0].startswith(
        "Energy circulates for nothing"
    )


def test_a_trade_worse_than_none_is_caught():
    grid = grid_of([prosumer("A", (0, 1, 1, 0)), prosumer("B", (-1, 0, 2, 0), area="A")])
    assert audit(grid, Allocation((1, -1), (1, -2), (), -1, 0)) == [
        "The welfare is -1, but trading nothing is worth 0."
    ]


def test_the_least_change_to_any_figure_is_caught():
    for seed in range(40):
        rng, grid = random.Random(seed), small_grid(seed, abstaining=1)
        allocation = allocate(grid)
        for field in ("energies", "values", "flows"):
            figures = list(getattr(allocation, field))
            figures[rng.randrange(len(figures))] += Fraction(rng.choice([-1, 1]), 10**20)
            assert audit(grid, replace(allocation, **{field: tuple(figures)})), (seed, field)
