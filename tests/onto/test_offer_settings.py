"""The settings minEnergy and priceTick, which shapes enforce."""

import random
from fractions import Fraction

import pytest
from support.commands import table, turtle

from ontomarket.engine import Options, run, validate
from ontomarket.engine.common.arithmetic import digits

HEAD = "player,period,side,energy,price\n"
DUST = table(HEAD + "Ann,1,sell,2,0.05\nBob,1,buy,3,0.3\nEve,1,sell,1e-30,0.3\n")


def refused(*files, validator="fast", **settings):
    report = validate(files, Options(settings=settings, validator=validator))
    return {fault.player for fault in report.violations}


@pytest.mark.parametrize("validator", ["fast", "pyshacl"])
def test_a_crumb_is_refused_only_where_a_least_energy_is_set(validator):
    assert refused(DUST, validator=validator) == set()
    assert refused(DUST, validator=validator, minEnergy="0.001") == {"Eve"}


def test_a_run_without_the_crumb_keeps_the_honest_price():
    (session,) = run(DUST, Options(settings={"minEnergy": 0.001}, skip_invalid=True)).sessions
    assert (session.periods[0].price, session.settings["minEnergy"]) == (Fraction("0.05"), "0.001")


def test_the_least_energy_holds_in_the_market_s_unit_and_spares_zero():
    rows = "A,1,sell,100,1,Wh\nB,1,sell,99,1,Wh\nC,1,buy,0,1,kWh\nD,1,buy,0.0999,1,kWh\n"
    assert refused(table(f"{HEAD[:-1]},unit\n{rows}"), minEnergy="0.1") == {"B", "D"}


def test_each_market_type_has_its_own_and_om_min_energy_means_the_same():
    market = turtle("""
        ex:m a lmo:LocalMarket ; emo:hasMarketType ex:t, ex:u .
        ex:t a lmo:HourAhead ; om:minEnergy 1 ; emo:hasSession [ emo:number 1 ; emo:hasPeriod [ emo:number 1 ] ] .
        ex:u a lmo:HourAhead ; om:priceTick 0.1 ; emo:hasSession [ emo:number 2 ; emo:hasPeriod [ emo:number 2 ] ] .
    """)
    bids = table(HEAD + "A,1,sell,0.5,0.1\nB,2,sell,0.5,0.1\nC,1,sell,1,0.15\nD,2,sell,1,0.15\n")
    assert refused(market, bids) == {"A", "D"}
    assert refused(market, bids, minEnergy="0.5") == {"D"}


@pytest.mark.parametrize("tick", ["0.01", "0.0003", "2.5"])
def test_the_tick_agrees_with_exact_arithmetic(tick):
    draw, step = random.Random(tick), Fraction(tick)
    slips = [0, 0, 0, step / 2, step / 10, Fraction("1e-12"), Fraction("1e-25")]
    prices = [*slips, *(draw.randint(-300, 3000) * step + draw.choice(slips) for _ in range(60))]
    rows = "".join(f"P{index},1,sell,1,{digits(Fraction(price))}\n" for index, price in enumerate(prices))
    expected = {f"P{index}" for index, price in enumerate(prices) if price % step}
    assert refused(table(f"{HEAD}{rows}Idle,1,sell,0,0.00001\n"), priceTick=tick) == expected


@pytest.mark.parametrize("least", ["0", "-1"])
def test_the_least_energy_must_be_positive(least):
    (fault,) = validate(DUST, Options(settings={"minEnergy": least})).violations
    assert "minEnergy cannot be" in fault.problem
