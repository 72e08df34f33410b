from dataclasses import replace

import pytest
from support.commands import EXAMPLES, table, turtle
from support.populations import FAST, outcome, rows_of, sources

from ontomarket.engine import OntomarketError, convert

HEADER = "player,period,side,energy,price,type,order,parent,group\n"
TOWN = "".join(f"Town,{period},buy,{energy},90,,,,\n" for period, energy in enumerate((5, 20, 20, 20, 20), 1))
WHOLE = table("player,constraint\nCoal,Indivisibility", "constraints.csv")


def carried(rows, source, target, *more):
    conversion = convert(
        [table(HEADER + TOWN + rows), *more], replace(FAST, market=source), "csv", to_market=target
    )
    rows = [row for row in rows_of(conversion.files["bids.csv"]) if row["player"] != "Town"]
    return conversion, [(row["period"], row["energy"], row.get("type", "")) for row in rows]


def coal(periods, rest=",,,"):
    return "".join(f"Coal,{period},sell,10,30,{rest}\n" for period in periods)


def sold(files, options=FAST):
    return {each["player"]: each["sold"] for each in outcome(files, options)["sessions"][0]["players"]}


def test_indivisibility_is_a_block_a_period_where_one_is_allowed():
    conversion, rows = carried(coal([1, 2]) + "Coal,2,sell,4,50,,,,\n", "mibel", "nordpool", WHOLE)
    assert sorted(rows) == [("1", "10", "block"), ("2", "10", "block"), ("2", "4", "")]
    assert "constraints.csv" not in conversion.files and b"mibel" not in conversion.files["market.ttl"]
    assert sold(sources(conversion))["Coal"] == 14  # Period 1 wants 5, and gets none.


def test_a_run_too_short_for_a_block_is_listed():
    conversion, rows = carried(coal([1, 2, 3, 5]), "mibel", "epex", WHOLE)
    assert rows == [("1", "10", "block"), ("2", "10", "block"), ("3", "10", "block"), ("5", "10", "")]
    assert any("no counterpart in epex in period 5" in note and "Coal" in note for note in conversion.notes)


def test_blocks_become_indivisibility_and_come_back():
    there, rows = carried(coal([2, 3, 4], "block,base,,") + "Coal,3,sell,4,20,,,,\n", "epex", "mibel")
    assert sorted(rows) == [("2", "10", ""), ("3", "10", ""), ("3", "4", ""), ("4", "10", "")]
    assert [row["constraint"] for row in rows_of(there.files["constraints.csv"])] == ["Indivisibility"]
    back = rows_of(convert(sources(there), FAST, "csv", to_market="epex").files["bids.csv"])
    blocks = [(row["period"], row["energy"], row["order"]) for row in back if row["type"]]
    assert sorted(blocks) == [(period, "10", "Coal sell block 2 to 4") for period in "234"]


def test_blocks_stay_where_the_condition_would_bind_other_offers():
    conversion, rows = carried(coal([1, 2, 3], "block,base,,") + coal([5]), "epex", "mibel")
    assert [kind for _, _, kind in rows] == ["block", "block", "block", ""]
    assert "constraints.csv" not in conversion.files and "stay blocks" in conversion.notes[0]


def test_blocks_that_a_market_does_not_take():
    rows = coal([1], "block,short,,") + coal([2, 3, 4], "block,child,short,") + coal([5], "block,one,,g")
    conversion, left = carried(rows, "nordpool", "epex")
    assert left == [("1", "10", "")]
    told = " ".join(conversion.notes)
    assert all(f"Coal ({name})" in told for name in ("short", "child", "one"))


@pytest.mark.parametrize(("target", "energy"), [("mibel", 42), ("nordpool", 42), ("epex", 0)])
def test_flexible_orders(target, energy):
    conversion, rows = carried(
        "".join(f"Dam,,sell,7,9,flexible,f{n},,\n" for n in range(6)), "auction", target
    )
    assert sold(sources(conversion)).get("Dam", 0) == energy
    assert [kind for _, _, kind in rows].count("flexible") == 5 * (target == "nordpool")
    assert "Dam" in conversion.notes[0]


def test_offers_beyond_the_limit():
    steps = [(0, 0), (1, 1), (2, 2), (3, 2), *((1, price) for price in range(27, 2, -1))]
    conversion, rows = carried("".join(f"Gas,1,sell,{e},{p},,,,\n" for e, p in steps), "epex", "mibel")
    prices = [int(row["price"]) for row in rows_of(conversion.files["bids.csv"]) if row["player"] == "Gas"]
    assert (sorted(prices), rows[1][1]) == (list(range(1, 26)), "5")
    assert len(conversion.notes) == 3 and "Gas (2 offers in period 1)" in conversion.notes[2]


def test_conditions_with_no_counterpart_are_listed():
    limits = table("player,constraint,value,valuePerMWh\nCoal,mibel:MinimumIncome,9999,1", "constraints.csv")
    conversion, _ = carried(coal([1]), "mibel", "epex", limits)
    assert conversion.notes == ("mibel:MinimumIncome has no counterpart in epex, and is left out: Coal.",)
    assert "constraints.csv" in carried(coal([1]), "mibel", "mibel-intraday", limits)[0].files


def test_figures_keep_their_units():
    conversion = convert(table(HEADER + TOWN + coal([1])), FAST, "csv", to_market="epex")
    assert "energy (kWh)" in rows_of(conversion.files["bids.csv"])[0]
    (session,) = outcome(sources(conversion))["sessions"]
    assert (session["settings"]["energyUnit"], session["totals"]["energy"]) == ("kWh", 5)
    assert conversion.notes == ("Figures stay in kWh, though epex counts in MWh.",)


def test_the_papers_messages_clear_alike_in_another_exchange():
    folder = EXAMPLES / "mibel-messages"
    assert sold(sources(convert(folder, FAST, to_market="Nord Pool"))) == sold(folder)


def test_a_new_exchange_needs_only_an_ontology(tmp_path):
    axioms = """ex:Spot rdfs:subClassOf emo:MarketType ; om:marketName "spot" ;
        om:allows om:BlockOrder ; om:minBlockPeriods 2 ."""
    (tmp_path / "spot.ttl").write_bytes(turtle(axioms).content)
    options = replace(FAST, market="mibel", extend=[tmp_path])
    conversion = convert([table(HEADER + TOWN + coal([1, 3, 4])), WHOLE], options, "csv", to_market="spot")
    assert [row["period"] for row in rows_of(conversion.files["bids.csv"]) if row["type"]] == ["3", "4"]


def test_valuations_cannot_be_carried():
    with pytest.raises(OntomarketError, match="cannot be carried to epex"):
        convert(EXAMPLES / "four-prosumers", FAST, to_market="epex")
