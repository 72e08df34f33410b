"""Any cell or statement may hold anything: the answer is a result, or a fault that names its file."""

import pytest
from support.commands import cleared, faults, table
from support.messages import SHOP, call, message

from ontomarket.engine import OntomarketError, Options, run

HEAD = "player,period,side,energy,price"
BID = {
    **{"player": "Roof", "period": "1", "side": "sell", "energy": "2", "price": "0.1"},
    **dict.fromkeys(("submitted", "area", "type", "order", "session", "session_date", "offer_number"), ""),
    **dict.fromkeys(("unit", "currency", "min_ratio", "parent", "group", "fixed_term", "min_volume"), ""),
}


@pytest.mark.parametrize("column", BID)
def test_nonsense_in_any_column_is_placed(column):
    rows = [
        ",".join((BID | {"player": f"P{count}", column: cell}).values())
        for count, cell in enumerate(("noon", "-1", "9" * 30))
    ]
    found = faults(table("\n".join([",".join(BID), *rows])))
    assert all(fault.startswith("bids.csv:") for fault in found)


def test_a_players_only_time_may_be_no_time():
    (fault,) = faults(table(f"{HEAD},submitted\nRoof,1,sell,2,0.1,noon"))
    assert fault.startswith('bids.csv:2: This row of Roof was submitted at "noon", which is no time.')


def days(*cells, **options):
    bids = table("\n".join([f"{HEAD},session_date", *(f"Roof,1,sell,2,0.1,{cell}" for cell in cells)]))
    return [str(each.date) for each in run([bids], Options(validator="fast", **options)).sessions]


@pytest.mark.parametrize(
    "cells",
    [("15/06/2020", "01/07/2020"), ("7/1/20", "6/15/20"), ("15.06.2020", "1 Jul 2020"), ("43997", "44013")],
)
def test_sessions_dates_have_the_usual_spellings(cells):
    assert days(*cells) == ["2020-06-15", "2020-07-01"]


def test_a_sessions_day_is_never_guessed():
    with pytest.raises(OntomarketError, match=r"bids\.csv:2: .*--dates dmy"):
        days("01/02/2020")
    assert days("01/02/2020", dates="mdy") == ["2020-01-02"]


@pytest.mark.parametrize(
    "statement",
    [
        'ex:proposal emr:fromPlayer "Roof"',
        'ex:bid emo:placedByPlayer "Roof"',
        "ex:bid emo:placedInSinglePeriod 1",
        "ex:bid emo:hasOffer 2",
        'ex:me emo:fromArea "Village"',
        'ex:me lmo:setPeriodConstraint "MinimumIncome"',
    ],
)
def test_a_bare_value_for_a_node_costs_only_its_sender(statement):
    roof = message(more=f"{statement} .")
    (fault,) = faults(call(), roof, SHOP)
    assert fault.startswith("roof.ttl:")
    assert f"The message of Roof uses {statement.split()[1]} with the bare value" in fault
    assert [each.player for each in cleared(call(), roof, SHOP, skip_invalid=True).players] == ["Shop"]


def test_a_bare_value_for_a_node_in_the_call_is_placed():
    (fault,) = faults(call("ex:session emo:hasPeriod 3 ."), SHOP)
    assert fault.startswith("cfp.ttl:")
    assert "emo:hasPeriod with the bare value 3." in fault


@pytest.mark.parametrize(
    "statement",
    [
        "ex:bid emo:hasOffer ex:area",
        "ex:bid emo:hasOffer ex:call",
        "ex:bid emo:hasOffer [ emo:hasPower ex:p1 ; emo:hasPrice ex:market ]",
        "ex:me lmo:setSessionConstraint ex:session",
        "ex:me lmo:setSessionConstraint [ a lmo:MinimumIncome ; lmo:hasTotalIncome ex:p2 ]",
    ],
)
def test_a_message_cannot_spoil_the_calls_nodes_by_making_them_its_parts(statement):
    roof = message(more=f"{statement} .")
    found = faults(call(), roof, SHOP)
    assert found
    assert all(fault.startswith("roof.ttl:") for fault in found)
    assert [each.player for each in cleared(call(), roof, SHOP, skip_invalid=True).players] == ["Shop"]
