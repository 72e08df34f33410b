"""The conditions at their edges, against outcomes worked out by hand."""

from fractions import Fraction

import pytest
from support.commands import cleared
from support.mibel import EACH_PERIOD, WHOLE_SESSION, bids, coal_and_gas, conditions, fired, traded

INTRADAY = "mibel-intraday"
TWO_OFFERS = ((40, 20), (60, 30))


def outcome(rows, *stated, market="mibel", **settings):
    return cleared(bids(rows), conditions(*stated), market=market, **settings)


def thirds(price, demand=2, periods=(1,)):
    """Three sellers of one price, who share pro rata."""
    rows = [f"{name},{period},sell,5,{price}" for name in "ABC" for period in periods]
    return "\n".join(rows + [f"City,{period},buy,{demand},100" for period in periods])


def test_the_worst_shortfall_per_mwh_goes_first_and_may_save_the_others():
    rows = "Big,1,sell,100,10\nSmall,1,sell,10,10\nGas,1,sell,100,50\nCity,1,buy,105,100"
    session = outcome(rows, "Big,MinimumIncome,0,20", "Small,MinimumIncome,100,5")
    assert fired(session) == ["Small mibel:MinimumIncome"]
    assert traded(session, "Big") == [100]


def test_equal_shortfalls_go_by_arrival():
    rows = "A,1,sell,7,0.1\nB,1,sell,7,0.1\nGas,1,sell,100,50\nCity,1,buy,10,100"
    assert fired(outcome(rows, "B,MinimumIncome,0.3,0.1", "A,MinimumIncome,0.7,0.1")) == [
        "A mibel:MinimumIncome"
    ]


def test_a_minimum_income_at_price_zero():
    rows = "A,1,sell,0.5,0\nB,1,sell,0.5,0\nC,1,sell,0.5,0\nWind,1,sell,9,0\nCity,1,buy,2,100"
    session = outcome(rows, "A,MinimumIncome,0,0", "B,MinimumIncome,0,0.5", "C,MinimumIncome,0.001,0")
    assert fired(session) == ["B mibel:MinimumIncome", "C mibel:MinimumIncome"]


@pytest.mark.parametrize(
    ("price", "terms", "sold"),
    [("30", "0,30", Fraction(2, 3)), ("3.1", "2,0.1", Fraction(2, 3)), ("3.1", "2.000000001,0.1", 0)],
)
def test_a_minimum_income_of_a_third(price, terms, sold):
    assert traded(outcome(thirds(price), f"A,MinimumIncome,{terms}", ties="ProRata"), "A") == [sold]


def test_a_minimum_income_takes_only_sales_and_a_maximum_payment_only_purchases():
    rows = coal_and_gas([80]) + "\nA,1,sell,5,0\nA,1,buy,7,99\nB,1,sell,5,0\nB,1,buy,7,99"
    session = outcome(rows, "A,MinimumIncome,0,31", "B,MaximumPayment,0,29", market=INTRADAY)
    assert [(each.bought, each.sold) for each in session.players[-2:]] == [(7, 0), (0, 5)]


@pytest.mark.parametrize("firing", ["OneAtATime", "AllAtOnce"])
def test_a_scheduled_stop_holds_though_it_is_stated_after_the_minimum_income(firing):
    rows = coal_and_gas([80] * 4, TWO_OFFERS)
    session = outcome(rows, "Coal,MinimumIncome,0,99", "Coal,ScheduledStop", firing=firing)
    assert traded(session, "Coal") == [40, 40, 40, 0] and session.runs == 2


def test_a_scheduled_stop_alone_does_nothing():
    session = outcome(coal_and_gas([80] * 4, TWO_OFFERS), "Coal,ScheduledStop")
    assert traded(session, "Coal") == [80] * 4 and session.runs == 1


def test_the_first_block_is_the_first_offer_with_energy_and_the_others_stay():
    session = outcome(coal_and_gas([30], ((0, 0), (40, 20), (60, 30))), "Coal,Indivisibility")
    assert [offer.traded for offer in session.orders[0].offers] == [0, 30]


def test_a_first_block_that_another_condition_trimmed_is_not_whole():
    session = outcome(
        coal_and_gas([100, 100]), "Coal,MaximumMatchedPower,150", f"Coal,{EACH_PERIOD}", market=INTRADAY
    )
    assert traded(session, "Coal") == [100, 0]


def test_a_player_that_traded_nothing_is_left_alone():
    rows = coal_and_gas([80, 80], ((100, 70),))
    stated = ("Coal,MinimumIncome,9,9", f"Coal,{WHOLE_SESSION}", f"Coal,{EACH_PERIOD}")
    assert fired(outcome(rows, *stated, market=INTRADAY)) == []


@pytest.mark.parametrize(
    ("limits", "sold"),
    [
        ("10", [0, 10, 20, 20, 10, 0]),
        (",,10", [0, 10, 20, 30, 40, 0]),
        (",,,10", [0, 40, 30, 20, 10, 0]),
        (",,,,50,60", [0, 50, 90, 90, 60, 0]),
        ("10,,,,50,65", [0, 50, 60, 70, 65, 0]),
        ("10,,100", [0, 40, 30, 20, 10, 0]),
    ],
)
def test_each_limit_of_a_gradient_with_no_bid_in_the_outer_periods(limits, sold):
    rows = coal_and_gas([90] * 4, first=2) + "\nCity,1,buy,5,100\nCity,6,buy,5,100"
    session = outcome(rows, f"Coal,LoadGradient,{limits}")
    assert [0, *traded(session, "Coal"), 0] == sold and len(session.firings) == 1


def test_a_gradient_leaves_the_first_period_of_a_late_session_free():
    assert fired(outcome(coal_and_gas([90, 85], first=13), "Coal,LoadGradient,5", market=INTRADAY)) == []


def test_a_gradient_trims_a_buyers_cheapest_offer_first():
    rows = "Gas,1,sell,99,10\nGas,2,sell,99,10\nMill,1,buy,10,50\nMill,2,buy,30,20\nMill,2,buy,12,50"
    session = outcome(rows, "Mill,LoadGradient,5")
    assert [offer.final_energy for offer in session.orders[-1].offers] == [3, 12]


def test_a_gradient_that_pro_rata_shares_keep_breaking_comes_to_an_end():
    rows = "A,1,sell,10,5\nA,2,sell,20,5\nB,1,sell,10,5\nB,2,sell,10,5\nCity,1,buy,10,9\nCity,2,buy,10,9"
    session = outcome(rows, "A,LoadGradient,0", ties="ProRata")
    assert traded(session, "A") == [0, 0] and "100 trims" in session.firings[-1].reason


def test_thirds_that_reach_a_maximum_leave_no_residue_to_trade():
    session = outcome(thirds(10, 1, (1, 2, 3, 4)), "A,MaximumMatchedPower,1", market=INTRADAY, ties="ProRata")
    assert traded(session, "A") == [Fraction(1, 3)] * 3 + [0]


def test_thirds_that_meet_a_maximum_exactly_do_not_fire():
    session = outcome(thirds(10, 2, (1, 2, 3)), "A,MaximumMatchedPower,2", market=INTRADAY, ties="ProRata")
    assert fired(session) == []


def test_a_trim_to_a_third_is_exact():
    rows = thirds(10, 1) + "\nA,2,sell,5,10\nGas,2,sell,9,60\nCity,2,buy,5,100"
    session = outcome(rows, "A,LoadGradient,1", ties="ProRata")
    assert traded(session, "A") == [Fraction(1, 3), Fraction(4, 3)]


def test_maximum_matched_power_counts_both_sides():
    rows = coal_and_gas([50] * 3) + "\nA,1,buy,10,99\nA,2,sell,10,0\nA,2,buy,10,99\nA,3,sell,10,0"
    session = outcome(rows, "A,MaximumMatchedPower,24", market=INTRADAY)
    assert (traded(session, "A", "buy"), traded(session, "A")) == ([10, 4], [10, 0])
