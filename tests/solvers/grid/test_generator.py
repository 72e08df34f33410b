import pytest

from ontomarket.engine.solvers.grid.generator import meshed_grid, radial_grid
from ontomarket.engine.solvers.grid.integer_curves import concave_runs
from ontomarket.engine.solvers.grid.integer_problem import parts


@pytest.mark.parametrize(("size", "lines"), [(1, 0), (2, 1), (50, 59)])
def test_a_meshed_grid_is_its_connected_tree_with_more_lines(size, lines):
    radial, meshed = radial_grid(size, 3), meshed_grid(size, 3)
    assert (len(radial.lines), len(parts(radial))) == (size - 1, 1)
    assert (meshed.prosumers, meshed.lines[: size - 1]) == (radial.prosumers, radial.lines)
    assert len({frozenset((line.source, line.target)) for line in meshed.lines}) == lines


def test_the_seed_decides_the_grid():
    assert meshed_grid(20, 1) == meshed_grid(20, 1) != meshed_grid(20, 2)


def test_nearly_all_valuations_are_not_concave():
    (part,) = parts(radial_grid(200))
    assert sum(len(concave_runs(bid.curve)) > 1 for bid in part.problem.bids) > 190
