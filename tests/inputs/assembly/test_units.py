"""A unit that a table states is applied or refused, never dropped."""

from fractions import Fraction

import pytest
from support.commands import cleared, faults, table, turtle

from ontomarket.engine import OntomarketError, Options, Source, convert

BIDS = table("player,period,side,energy,price\nD,1,buy,100,90\nG,1,sell,200,50\nP,1,sell,60,10")


def condition(columns, row):
    return [BIDS, table(f"player,constraint,{columns}\nP,{row}", "c.csv")]


@pytest.mark.parametrize(
    ("columns", "row", "said"),
    [
        ("value (kWh)", "MaximumMatchedPower,20000", "value in kWh"),
        ("value,unit", "MaximumMatchedPower,20000,kWh", "value in kWh"),
        ("value,valuePerMWh (ct/kWh)", "MinimumIncome,0,6", "valuePerMWh in ct/kWh"),
        ("value [ct],valuePerMWh", "MinimumIncome,10000,0", "value in ct"),
        ("value (USD),valuePerMWh", "MinimumIncome,100,0", "value in USD"),
        ("maxRise (kW)", "LoadGradient,20000", "maxRise in kW"),
    ],
)
def test_a_bare_figure_in_another_unit_is_refused(columns, row, said):
    (fault,) = faults(*condition(columns, row), market="mibel-intraday")
    assert fault.startswith(f"c.csv:2: This row of P gives {said}, but that figure is not converted.")


@pytest.mark.parametrize(
    ("columns", "unit"), [("value (MWh)", ""), ("value (MW)", ""), ("value,unit", ",mwh")]
)
def test_a_bare_figure_may_name_the_markets_own_unit(columns, unit):
    session = cleared(*condition(columns, f"MaximumMatchedPower,20{unit}"), market="mibel-intraday")
    assert [each.sold for each in session.players if each.player == "P"] == [20]


def test_power_is_no_energy_in_a_quarter_hour():
    (fault,) = faults(
        *condition("maxRise (MW)", "LoadGradient,8"), market="mibel", settings={"periodMinutes": 15}
    )
    assert "maxRise in MW" in fault


def test_a_unit_that_is_none_of_ours_earns_a_warning():
    files = condition(
        "value (hours)", "MinimumNumberOfConsecutiveHoursOfCompleteAcceptanceOfTheFirstBlockOfTheBid,1"
    )
    (fault,) = faults(*files, market="mibel-intraday")
    assert fault.endswith("It is taken as written.")
    assert cleared(*files, market="mibel-intraday").totals.energy == 100


@pytest.mark.parametrize(("unit", "refused"), [("ct/kWh", 2), ("EUR/MWh", 2), ("pence", 2), ("€/kWh", 0)])
def test_the_unit_of_a_slope(unit, refused):
    pieces = table(f"player,min_energy,max_energy,slope ({unit}),intercept\nA,-5,0,10,0\nB,0,5,30,0")
    assert len(faults(pieces)) == refused


def complex_order(energy, price, further, cells):
    return table(f"""player,period,side,{energy},{price},type,order,{further}
        D,1,buy,100,90,,,
        G,1,sell,200,50,,,
        P,1,sell,40,10,complex,b,{cells}""")


def sold(*files, **settings):
    return next(
        each.sold for each in cleared(*files, market="auction", **settings).players if each.player == "P"
    )


def test_a_minimum_volume_has_the_unit_of_its_energy():
    assert sold(complex_order("energy (kWh)", "price", "min_volume", 8)) == Fraction(40, 1000)
    assert sold(complex_order("energy (kWh)", "price", "min_volume (MWh)", "0.008")) == Fraction(40, 1000)


def test_a_fixed_term_has_the_coin_of_its_price():
    """The order gains 1,600 ct."""
    assert sold(complex_order("energy", "price (ct/MWh)", "fixed_term", 1500)) == 40
    assert sold(complex_order("energy", "price (ct/MWh)", "fixed_term (EUR)", 17)) == 0


@pytest.mark.parametrize(
    "files",
    [
        [complex_order("energy", "price (ct/MWh)", "fixed_term (EUR)", 17)],
        [complex_order("energy", "price", "currency,fixed_term (EUR)", "ct/MWh,2000")],
        [complex_order("energy", "price", "unit,min_volume (MWh)", "GWh,150")],
        [
            table("player,period,energy,price,area\nS,1,-9,1,A\nD,1,9,5,B"),
            table("from,to,capacity (kWh),reverse_capacity (MWh)\nB,A,1,2", "links.csv"),
        ],
    ],
)
def test_mixed_units_survive_being_written_as_tables(files):
    written = convert(files, Options(market="auction", validator="fast"), "csv").files
    again = [Source(*each) for each in written.items()]
    assert cleared(*again, market="auction").players == cleared(*files, market="auction").players


def test_a_row_that_needs_two_units_is_not_written():
    bids = [
        f"""ex:{name} emo:name "{name}" ; emo:placesBid [ emo:placedInSinglePeriod ex:t ; emo:transactionType "sell" ;
            om:partOf ex:order{name} ; om:minVolume [ emo:value 1 ; emo:unit "{unit}" ] ;
            emo:hasOffer [ emo:hasPower [ emo:value 5 ; emo:unit "GWh" ] ; emo:hasPrice [ emo:value 1 ; emo:unit "EUR" ] ] ] ."""
        for name, unit in (("A", "kWh"), ("B", "MWh"))
    ]
    market = turtle("ex:t a emo:Period ; emo:number 1 ." + "\n".join(bids))
    with pytest.raises(OntomarketError, match="would need the units GWh and kWh"):
        convert(market, Options(market="auction", validator="fast"), "csv")
