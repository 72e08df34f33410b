"""The audit finds each way in which an outcome can break a limit or its promise."""

from dataclasses import replace
from fractions import Fraction

import pytest
from support.auctions import block, book_of, buy, sell

from ontomarket.engine.solvers.audit import audit
from ontomarket.engine.solvers.book import OrderPeriod, Outcome, SumLimit, Terms


def limit(weights, at_least=None, at_most=None, previous=None):
    return SumLimit(weights, at_least, at_most, at_least is None, 0, previous)


def faults(book, traded, prices, sums, ratios=()):
    trades = [(step.side, energy, step.price) for step, energy in zip(book.steps, traded, strict=True)]
    trades += [
        (x.side, sum(x.profile.values()) * r, x.price) for x, r in zip(book.blocks, ratios, strict=True)
    ]
    welfare = sum(side.sign * energy * price for side, energy, price in trades)
    by_place = {("A", period): Fraction(price) for period, price in enumerate(prices, 1)}
    traded = tuple(map(Fraction, traded))
    return audit(book, Terms(), Outcome(traded, by_place, by_place, welfare, ratios=ratios, limit_sums=sums))


CAPPED = replace(book_of(sell(10, 1), sell(9, 4), buy(10, 9)), limits=(limit({0: 1}, at_most=6),))
PLANT = replace(
    book_of(sell(9, 3), sell(9, 3, 2), buy(9, 2), buy(20, 8, 2)),
    limits=(limit({1: 1, 0: -1}, -5, 5),),
    owners=((0, 1),),
)


def test_valid_outcomes_pass():
    assert faults(CAPPED, [6, 4, 10], [4], (6,)) == []
    assert faults(PLANT, [4, 9, 4, 9], [2, 8], (5,)) == []


@pytest.mark.parametrize(
    ("book", "traded", "prices", "sums", "fault"),
    [
        (CAPPED, [7, 3, 10], [4], (7,), "Limit 1 has the sum 7, above its most, 6."),
        (CAPPED, [6, 4, 10], [4], (5,), "The sum of limit 1 is given as 5, but it is 6."),
        (CAPPED, [6, 4, 10], [4], (), "There are 1 limits but results for 0."),
        (CAPPED, [5, 5, 10], [4], (5,), "Offer 1 (to sell at 1 in A, period 1) is in the money"),
        (CAPPED, [6, 4, 10], [5], (6,), "Offer 2 (to sell at 4 in A, period 1) is in the money"),
        (CAPPED, [6, 4, 10], [0], (6,), "Offer 1 (to sell at 1 in A, period 1) trades against"),
        (PLANT, [5, 9, 5, 9], [2, 8], (4,), "Offer 1 (to sell at 3 in A, period 1) trades against"),
        (PLANT, [9, 3, 9, 3], [2, 8], (-6,), "Limit 1 has the sum -6, below its least, -5."),
        (PLANT, [4, 9, 4, 9], [2, 3], (5,), "Owner 1 of a limit loses 4 over the session."),
        (
            replace(PLANT, owners=()),
            [4, 9, 4, 9],
            [2, 8],
            (5,),
            "Offer 1 (to sell at 3 in A, period 1) trades",
        ),
    ],
)
def test_a_tampered_outcome_is_caught(book, traded, prices, sums, fault):
    assert any(found.startswith(fault) for found in faults(book, traded, prices, sums))


def test_a_sum_is_carried_along_its_chain():
    limits = limit({0: 1}, at_most=9), limit({1: 1}, at_most=7, previous=0)
    book = replace(book_of(sell(5, 1), sell(5, 1, 2), buy(9, 2), buy(9, 2, 2)), limits=limits)
    assert faults(book, [4, 3, 4, 3], [2, 2], (4, 7)) == []
    assert faults(book, [5, 5, 5, 5], [2, 2], (5, 10)) == ["Limit 2 has the sum 10, above its most, 7."]


def test_a_need_is_met_whole_or_not_at_all():
    book = replace(book_of(sell(9, 1), buy(6, 5), buy(1, 5)), limits=(limit({1: 1}, at_least=4),))
    assert faults(book, [1, 0, 1], [1], (0,)) == []
    assert "Limit 1 has the sum 3, below its least, 4." in faults(book, [4, 3, 1], [1], (3,))


def test_a_block_counts_in_a_sum():
    book = book_of(buy(9, 5), block("sell", 1, 4))
    book = replace(book, limits=(limit({OrderPeriod(False, 0, 1): 1}, at_most=3),))
    assert faults(book, [4], [5], (4,), ratios=(1,)) == ["Limit 1 has the sum 4, above its most, 3."]
