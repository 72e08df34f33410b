import itertools
import random

import pytest

from ontomarket.engine.solvers.grid import integer_curves
from ontomarket.engine.solvers.grid.integer_curves import (
    concave_runs,
    envelope,
    joined,
    reaching,
    split,
    worth,
)


def segments(rng):
    lows = [rng.randint(-12, 12) for _ in range(rng.randint(1, 6))]
    return [(low, low + rng.choice([0, 1, 4, 15]), rng.randint(-4, 4), rng.randint(-15, 15)) for low in lows]


def table(pieces):
    values = [
        (e, slope * e + intercept) for low, high, slope, intercept in pieces for e in range(low, high + 1)
    ]
    return dict(sorted(values))


def test_an_envelope_is_the_highest_segment_everywhere():
    for seed in range(500):
        pieces = segments(random.Random(seed))
        curve = envelope(pieces)
        assert table(curve) == table(pieces), seed
        assert all(a[0] <= a[1] < b[0] <= b[1] for a, b in itertools.pairwise(curve)), seed


@pytest.mark.parametrize("in_blocks", [False, True])
def test_a_joined_curve_is_the_best_of_every_split(in_blocks, monkeypatch):
    if in_blocks:
        monkeypatch.setattr(integer_curves, "_FEW_PAIRS", 0)
        monkeypatch.setattr(integer_curves, "_BLOCK", 2)
    for seed in range(150):
        rng = random.Random(seed)
        first, second = envelope(segments(rng)), envelope(segments(rng))
        pairs = itertools.product(table(first).items(), table(second).items())
        best = dict(sorted((a + b, x + y) for (a, x), (b, y) in pairs if -10 <= a + b <= 20))
        assert table(joined(first, second, -10, 20)) == best, seed
        for total, value in best.items():
            part = split(first, second, total)
            assert worth(first, part) + worth(second, total - part) == value, seed


def test_reaching_keeps_just_the_energies_that_reach_the_floor():
    for seed in range(300):
        rng = random.Random(seed)
        curve, other, floor = envelope(segments(rng)), envelope(segments(rng)), rng.randint(-20, 20)
        rest = table(other)
        wanted = {e: value for e, value in table(curve).items() if e in rest and value + rest[e] >= floor}
        assert table(reaching(curve, other, floor)) == wanted, seed


def test_runs_are_concave_and_have_no_gaps():
    for seed in range(300):
        for run in concave_runs(envelope(segments(random.Random(seed)))):
            values = table(run)
            rises = [values[e + 1] - values[e] for e in range(run[0][0], run[-1][1])]
            assert rises == sorted(rises, reverse=True), seed
