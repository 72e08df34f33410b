"""Which conditions a session takes, how many, and with what parameters."""

import pytest
from support.commands import cleared, faults, table
from support.mibel import EACH_PERIOD, IN_A_ROW, WHOLE_SESSION, bids, coal_and_gas, conditions, fired

BIDS = bids(coal_and_gas([80, 80]))
DAY_AHEAD, INTRADAY = "mibel", "mibel-intraday"


@pytest.mark.parametrize(
    ("market", "rows", "said"),
    [
        (INTRADAY, ["Indivisibility"], "Coal's Indivisibility is a day-ahead condition"),
        (INTRADAY, ["ScheduledStop", "MinimumIncome,1,1"], "Coal's ScheduledStop is a day-ahead condition"),
        *(
            (DAY_AHEAD, [row], f"Coal's {row.split(',')[0]} is an intraday condition")
            for row in (
                "MaximumPayment,1,1",
                "MaximumMatchedPower,1",
                WHOLE_SESSION,
                EACH_PERIOD,
                f"{IN_A_ROW},2",
            )
        ),
        ("epex", ["Indivisibility"], "which EPEX does not take"),
        ("nordpool", ["LoadGradient,5"], "which Nord Pool does not take"),
        ("local", ["LoadGradient,5"], "counts in MWh, and cannot be converted from or to kWh"),
        (DAY_AHEAD, ["LoadGradient,5", "LoadGradient,6"], "Coal has more than one LoadGradient"),
        (INTRADAY, ["MinimumIncome,1,1", "MaximumPayment,1,1"], "takes one of the two"),
        (DAY_AHEAD, ["MinimumIncome,1"], "Coal's MinimumIncome has no valuePerMWh"),
        (DAY_AHEAD, ["LoadGradient"], "Coal's LoadGradient has no limit"),
        (DAY_AHEAD, ["LoadGradient,,,-1"], "The maxRise of Coal's LoadGradient is -1"),
        (INTRADAY, ["MaximumMatchedPower,-1"], "it must be at least 0"),
        (INTRADAY, [f"{IN_A_ROW},2.5"], "not a whole number"),
        (DAY_AHEAD, ["ScheduledStop"], "has no effect without a minimum income"),
    ],
)
def test_a_fault_names_its_line_and_its_cause(market, rows, said):
    found = faults(BIDS, conditions(*(f"Coal,{row}" for row in rows)), market=market)
    assert found and all(said in fault and fault.startswith("constraints.csv:") for fault in found), found


def test_the_limit_of_one_is_for_each_player_and_session():
    rows = [f"{session},{player},1,sell,5,1" for session in (1, 2) for player in "AB"]
    stated = [f"{session},{player},MinimumIncome,{session},1" for session in (1, 2) for player in "AB"]
    files = (
        table("\n".join(["session,player,period,side,energy,price", *rows])),
        table("\n".join(["session,player,constraint,value,valuePerMWh", *stated]), "constraints.csv"),
    )
    assert faults(*files, market=DAY_AHEAD) == []


def test_a_condition_on_single_periods_beside_a_block_earns_a_warning():
    block = table("player,period,side,energy,price,type,order\nA,1,sell,5,1,block,x\nA,2,sell,5,1,block,x")
    (fault,) = faults(block, conditions("A,LoadGradient,5"), market=DAY_AHEAD)
    assert "may change the profile" in fault


def test_pyshacl_refuses_the_same():
    stated = conditions("Coal,Indivisibility", "Coal,Indivisibility", "Gas,LoadGradient")
    found = faults(BIDS, stated, market=INTRADAY)
    assert len(found) == 5 and sorted(faults(BIDS, stated, market=INTRADAY, validator="pyshacl")) == sorted(
        found
    )


@pytest.mark.parametrize(
    ("market", "columns", "prefix"),
    [(DAY_AHEAD, "value,valuePerMWh", "mibel"), ("local", "hasTotalIncome,pricePerkWh", "lmo")],
)
def test_a_short_name_is_the_class_of_the_market_being_run(market, columns, prefix):
    stated = table(f"player,constraint,{columns}\nCoal,MinimumIncome,0,99", "constraints.csv")
    assert fired(cleared(BIDS, stated, market=market)) == [f"Coal {prefix}:MinimumIncome"]
