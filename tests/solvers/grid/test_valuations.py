import itertools
import random
from fractions import Fraction

import pytest
from support.grids import piece, random_pieces, worth

from ontomarket.engine.solvers.grid.valuations import canonical, discrete, interval, maximum, point, value_at


def probes(*valuations):
    """Every end, two energies inside each stretch between ends, and one beyond either side."""
    ends = sorted({end for pieces in valuations for p in pieces for end in (p.min_energy, p.max_energy)})
    inside = [a + (b - a) * Fraction(n, 3) for a, b in itertools.pairwise(ends) for n in (1, 2)]
    return [ends[0] - 1, *ends, *inside, ends[-1] + 1]


@pytest.mark.parametrize(
    ("pieces", "form"),
    [
        ([(0, 3, 2, 0), (0, 3, -1, 1)], [(0, "1/3", -1, 1), ("1/3", 3, 2, 0)]),
        ([(0, 4, 0, 0), (1, 2, 0, 1)], [(0, 1, 0, 0), (1, 2, 0, 1), (2, 4, 0, 0)]),
        ([(1, 2, 1, 0), (0, 1, 1, 0)], [(0, 2, 1, 0)]),
        ([(0, 2, 0, 0), (1, 1, 2, 3)], [(0, 1, 0, 0), (1, 1, 0, 5), (1, 2, 0, 0)]),
        ([(0, 2, 1, 0), (1, 1, 0, 1)], [(0, 2, 1, 0)]),
        ([(3, 4, 1, 0), (0, 1, 1, 0)], [(0, 1, 1, 0), (3, 4, 1, 0)]),
        ([], []),
    ],
    ids=["cross", "overlap", "touch", "spike", "hidden point", "gap", "nothing"],
)
def test_canonical_forms(pieces, form):
    assert canonical(piece(*p) for p in pieces) == tuple(piece(*p) for p in form)


def test_the_canonical_form_has_the_three_properties_and_the_same_values():
    for seed in range(400):
        pieces = random_pieces(random.Random(seed), 8)
        form = canonical(pieces)
        for a, b in itertools.combinations(form, 2):
            assert min(a.max_energy, b.max_energy) <= max(a.min_energy, b.min_energy), seed
        assert all(a.max_energy <= b.min_energy for a, b in itertools.pairwise(form)), seed
        for energy in probes(pieces, form):
            assert sum(p.min_energy <= energy <= p.max_energy for p in form) <= 3, seed
            assert value_at(form, energy) == worth(pieces, energy), seed


def test_the_maximum_does_not_depend_on_order_or_grouping():
    for seed in range(100):
        rng = random.Random(seed)
        a, b, c = (random_pieces(rng, 4) for _ in range(3))
        assert maximum(maximum(a, b), c) == maximum(c, b, a) == canonical(maximum(a, b, c)), seed


def test_points_intervals_and_discrete_valuations():
    one, two, three = map(Fraction, (1, 2, 3))
    offer = maximum(discrete({-two: -three, three: one}), interval(one, two, three, one), point(two, 9 * one))
    assert [value_at(offer, Fraction(e)) for e in (-2, 0, "1.5", 2, "2.5", 3)] == [-3, None, 5.5, 9, None, 1]
