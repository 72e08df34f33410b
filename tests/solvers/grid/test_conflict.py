from dataclasses import replace
from fractions import Fraction

import pytest
from support.grids import ABSTAIN, brute_force, grid_of, line, piece, prosumer, small_grid

from ontomarket.engine.solvers.grid import Infeasible, allocate, conflict
from ontomarket.engine.solvers.grid.generator import meshed_grid


def refusal(grid):
    with pytest.raises(Infeasible) as caught:
        allocate(grid)
    return caught.value


def holding(grid, prosumers, lines):
    """The grid in which all but these give way."""

    def loose(each):
        ends = [0, *(end for p in each.pieces for end in (p.min_energy, p.max_energy))]
        return replace(each, pieces=(piece(min(ends), max(ends), 0, 0),))

    return replace(
        grid,
        prosumers=tuple(p if n in prosumers else loose(p) for n, p in enumerate(grid.prosumers)),
        lines=tuple(x if n in lines else line(x.source, x.target, 15) for n, x in enumerate(grid.lines)),
    )


def test_a_thin_line_is_named_with_the_buyer_behind_it():
    prosumers = [prosumer("Mill", (5, 6, 1, 0)), prosumer("Dam", (-9, 0, 1, 0))]
    error = refusal(grid_of(prosumers, [line("Dam", "Hub", 9), line("Hub", "Mill", 2, 1)]))
    assert (error.prosumers, error.lines) == ((0,), (1,))
    assert "Mill must have a net energy of 5 to 6" in str(error)
    assert "the link from Hub to Mill carries at most 2 (1 back)" in str(error)


def test_gaps_alone_can_be_at_fault():
    prosumers = [prosumer("Dam", (-5, -5, 1, 0)), prosumer("Mill", ABSTAIN, (7, 8, 1, 0))]
    error = refusal(
        grid_of([*prosumers, prosumer("Hut", (0, 1, 1, 0))], [line("Dam", x, 9) for x in ("Mill", "Hut")])
    )
    assert (error.prosumers, error.lines) == ((0, 1), ())
    assert "Mill must have a net energy of 0 or 7 to 8" in str(error)
    assert "Hut" not in str(error)


def test_the_named_set_is_infeasible_and_irreducible():
    grids = [small_grid(seed, abstaining=0.4) for seed in range(300)]
    grids = [replace(grid, lines=grid.lines[:3]) for grid in grids]
    grids = [grid for grid in grids if len(grid.areas) < 4 and brute_force(grid) is None]
    assert len(grids) > 15
    for grid in grids:
        error = refusal(grid)
        prosumers, lines = set(error.prosumers), set(error.lines)
        assert error.irreducible
        assert brute_force(holding(grid, prosumers, lines)) is None
        assert all(brute_force(holding(grid, prosumers - {n}, lines)) is not None for n in prosumers)
        assert all(brute_force(holding(grid, prosumers, lines - {n})) is not None for n in lines)


def test_one_fault_is_found_in_a_large_grid():
    grid = meshed_grid(300, 1)
    feeders = [line("P5", "Mill", 2), line("P9", "Mill", Fraction("2.99"))]
    error = refusal(grid_of([*grid.prosumers, prosumer("Mill", (5, 5, 1, 0))], [*grid.lines, *feeders]))
    assert (error.prosumers, error.lines) == ((300,), (len(grid.lines), len(grid.lines) + 1))


def test_a_set_that_takes_too_long_to_reduce_is_still_at_fault(monkeypatch):
    monkeypatch.setattr(conflict, "_WORK", 0)
    monkeypatch.setattr(conflict, "_FEWEST_TRIALS", 3)
    buyers = [prosumer(f"B{n}", (1, 1, 1, 0), area="Town") for n in range(30)]
    grid = grid_of([*buyers, prosumer("Dam", (-20, 0, 1, 0), area="Town")])
    error = refusal(grid)
    assert not error.irreducible
    assert brute_force(holding(grid, error.prosumers, ())) is None
