"""Opening, validating posts, clearing and exporting, without HTTP."""

import json
import shutil
from fractions import Fraction

import pytest
from support.commands import CASE, EXAMPLES, SPARQL_PREFIXES, run_json, table, turtle
from support.stored_market import HEAD, Market

from ontomarket.engine import Call, OntomarketError, Options, Source, cfp, render, run
from ontomarket.engine.tools.service import closing, exports, post_validation
from ontomarket.engine.tools.service.opening import opened
from ontomarket.engine.tools.service.tokens import Tokens

DAY = """
ex:market a lmo:LocalMarket ; emo:name "Town" ; emo:hasMarketType ex:type .
ex:type a lmo:HourAhead ; emo:hasSession ex:s1, ex:s2 .
ex:s1 emo:number 1 ; emo:date "2026-01-01" ; emo:hasPeriod ex:p1 . ex:p1 emo:number 1 .
ex:s2 emo:number 2 ; emo:date "2026-01-01" ; emo:hasPeriod ex:p2 . ex:p2 emo:number 2 .
"""
CONTRACT = """
ex:ann a emo:Player ; emo:name "Ann" . ex:zed a emo:Player ; emo:name "Zedekiah" .
ex:deal a emo:BilateralContract ; emo:hasBuyer ex:ann ; emo:hasSeller ex:zed ;
    emo:hasStartPeriod ex:p1 ; emo:hasEndPeriod ex:p2 ;
    emo:hasPower [ a emo:Power ; emo:unit "kWh" ; emo:value 7 ] ;
    emo:hasPrice [ a emo:Price ; emo:unit "EUR" ; emo:value 0.1 ] .
"""
RULE = """#+ constraint: ex:Odd
#+ scope: session
{prefixes}
DELETE {{ GRAPH ?pool {{ ?power emo:value ?energy }} }}
INSERT {{ GRAPH ?pool {{ ?power emo:value 0 }} {flag} }}
WHERE {{
    GRAPH ?pool {{ $player emo:placesBid/emo:hasOffer ?offer . ?offer om:traded ?traded ; emo:hasPower ?power .
        ?power emo:value ?energy . ?rival emo:placesBid/emo:transactionType "buy" }}
    ?rival emo:name ?name . FILTER (?traded > 0) BIND (CONCAT("it will not sell to ", ?name) AS ?why)
}}"""
FLAG = "GRAPH <http://temp/graph/session> { $constraint <http://temp/updated> true ; om:reason ?why }"


def plain(*files, **options):
    return json.loads(render(run(files, Options(validator="fast", **options)), "json"), parse_float=Fraction)


def odd_market(folder, flag):
    (extension := folder / "odd").mkdir()
    (extension / "odd.ttl").write_bytes(
        turtle("ex:Odd a owl:Class ; rdfs:subClassOf lmo:Constraint .").content
    )
    (extension / "odd.ru").write_text(RULE.format(prefixes=SPARQL_PREFIXES, flag=flag))
    market = Market(folder, turtle(DAY), extend=[extension])
    shutil.rmtree(extension)
    market.post(1, "Odile", HEAD + "Odile,1,sell,1,0.1\n\nplayer,constraint\nOdile,Odd\n")
    market.post(1, "Sol", HEAD + "Sol,1,sell,1,0.15\n")
    market.post(1, "Beatrix", HEAD + "Beatrix,1,buy,1,0.2\n")
    return market


def test_the_market_s_own_proposals_stand_sealed(tmp_path):
    market = Market(tmp_path, CASE)
    assert b"House" not in post_validation.call(market.at(15), "Library", "turtle")
    assert market.close(15)["sessions"] == run_json(CASE)["sessions"]


def test_a_post_replaces_the_player_s_proposal_in_the_market_and_arrives_last(tmp_path, monkeypatch):
    market = Market(tmp_path, CASE)
    market.post(15, "Library", HEAD + "Library,57,sell,0.25,0\n")
    (session,) = sessions = market.close(15)["sessions"]
    assert [(o["period"], o["traded"]) for o in session["orders"] if o["player"] == "Library"] == [(57, 0.25)]
    assert len(session["players"]) == 27 and session["players"][-1]["player"] == "Library"
    assert market.rerun(15, monkeypatch) == sessions


def test_a_day_s_sessions_see_exact_earlier_totals_and_their_part_of_a_contract(tmp_path, monkeypatch):
    rows = {
        1: ["Ann,1,buy,1,0.2", "Bo,1,buy,2,0.2", "Sol,1,sell,1,0.1"],
        2: ["Ann,2,buy,1,0.2", "Sol,2,sell,5,0.1"],
    }
    limit = "player,constraint,session,hasPower\nAnn,MaximumDailyEnergy,2,1\n"
    market = Market(tmp_path, turtle(DAY + CONTRACT), settings={"ties": "ProRata"})
    for number, row in ((key, row) for key in rows for row in rows[key]):
        market.post(number, row.split(",")[0], f"{HEAD}{row}\n\n{limit * row.startswith('Ann,2')}")
    sessions = [market.close(number)["sessions"][0] for number in rows]
    bids = table(HEAD + "\n".join(rows[1] + rows[2]))
    together = plain(turtle(DAY + CONTRACT), bids, table(limit, "limit.csv"), settings={"ties": "ProRata"})
    assert sessions == together["sessions"]
    assert float(sessions[1]["totals"]["energy"]) == pytest.approx(2 / 3)
    assert market.rerun(2, monkeypatch) == sessions[1:]
    (contract,) = json.loads(market.view(2, "Ann"))["sessions"][0]["contracts"]
    assert contract == {"buyer": "Ann", "seller": None, "period": 2, "energy": 7, "price": 0.1}


def test_a_post_whose_rule_fails_is_left_out_and_the_rest_clear(tmp_path, monkeypatch):
    market = odd_market(tmp_path, flag="")
    result = market.close(1)
    assert [(each["player"], "without saying so" in each["message"]) for each in result["refused"]] == [
        ("Odile", True)
    ]
    assert result["sessions"][0]["totals"]["value"] == Fraction("0.15")
    assert market.rerun(1, monkeypatch) == result["sessions"]
    assert "Odile" not in market.view(1, "Sol")
    assert "could not be cleared with it" in market.view(1, "Odile", "turtle")
    assert str(tmp_path) not in market.view(1, "Odile")


def test_a_rule_s_reason_names_no_other_player(tmp_path):
    market = odd_market(tmp_path, FLAG)
    assert "will not sell to Beatrix" in market.close(1)["sessions"][0]["firings"][0]["reason"]
    for view in (market.view(1, "Odile"), market.view(1, "Odile", "turtle")):
        assert "withdrawn by Odd in run 1" in view and "will not sell" not in view and "Beatrix" not in view


def test_a_grid_leaves_out_a_demand_that_cannot_be_met_and_hides_the_others_areas(tmp_path):
    market = Market(tmp_path, table("from,to,capacity\nAnna,Boris,5\nBoris,Cleo,5"), market="grid")
    pieces = {"Anna": "-4,0,1,0", "Cleo": "100,100,9,0", "Boris": "0,3,2,0"}
    for name in pieces:
        Tokens(market.repository.database).issue(name)
    for name, piece in pieces.items():
        market.post(1, name, f"player,min_energy,max_energy,slope,intercept\n{name},{piece}\n")
    result = market.close(1)
    assert [each["player"] for each in result["refused"]] == ["Cleo"]
    assert result["sessions"][0]["totals"]["welfare"] == 3
    for text in (market.view(1, "Anna"), post_validation.call(market.at(1), "Anna", "turtle").decode()):
        assert "Boris" not in text and "Cleo" not in text


def test_the_exchange_s_messages_clear_as_their_files_do(tmp_path):
    folder = EXAMPLES / "mibel-messages"
    market, (expected,) = Market(tmp_path, folder / "cfp.rdf"), run_json(folder)["sessions"]
    for row, file in zip(expected["players"], sorted(folder.glob("[0-9]*.rdf")), strict=True):
        market.post(0, row["player"], file.read_text())
    assert market.close(0)["sessions"] == [expected]


@pytest.mark.parametrize("least", [0, 1])
def test_a_failure_of_the_market_s_own_leaves_nobody_out(tmp_path, monkeypatch, least):
    market = Market(tmp_path, Source("cfp.ttl", cfp(call=Call(periods=1))))
    market.post(1, "Ann", HEAD + "Ann,1,buy,1,0.2\n")
    market.post(1, "Bo", HEAD + "Bo,1,buy,1,0.2\n")

    def fail(files, options, prepare=closing.prepare):
        if len(files) > least:
            raise OntomarketError("The reasoner gave no answer.")
        return prepare(files, options)

    monkeypatch.setattr(closing, "prepare", fail)
    with pytest.raises(OntomarketError, match="no answer"):
        market.close(1)
    exports.export(tmp_path / "data", 1, None, tmp_path / "out")
    assert (tmp_path / "out" / "1-Ann.csv").exists()


def test_a_post_in_an_area_that_a_grid_lacks_is_refused_at_once(tmp_path):
    market = Market(tmp_path, table("from,to,capacity\nAnna,Boris,5"), market="grid")
    for name in ("Anna", "Boris", "Dora"):
        Tokens(market.repository.database).issue(name)
    post = "player,min_energy,max_energy,slope,intercept,area\nDora,0,5,9,0,{}\n"
    verdicts = [
        post_validation.validate_post(market.at(1), "Dora", post.format(area).encode(), 0)[0]
        for area in ("Nope", "")
    ]
    assert [each.conforms for each in verdicts] == [False, True]


def test_a_feeder_named_after_a_player_is_shown_only_to_those_on_it(tmp_path):
    market = Market(tmp_path, table("from,to,capacity\nAnna,Centre,5"))
    for name, row in {
        "Anna": "sell,2,0.1,Anna",
        "Boris": "buy,1,0.2,Anna",
        "Cleo": "buy,5,0.2,Centre",
    }.items():
        market.post(1, name, f"{HEAD[:-1]},area\n{name},1,{row}\n")
    market.close(1)
    assert "Anna" in market.view(1, "Boris")
    assert "Anna" not in market.view(1, "Cleo") + market.view(1, "Cleo", "turtle")


def test_the_operator_s_names_for_columns_hold_for_posts_and_for_the_export(tmp_path, monkeypatch):
    market = Market(tmp_path, turtle(DAY), columns={"Who is it": "player", "Memo": ""})
    market.post(1, "Ann", "Who is it,period,side,energy,price,Memo\nAnn,1,buy,1,0.2,x\n")
    market.post(1, "Sol", HEAD + "Sol,1,sell,1,0.1\n")
    sessions = market.close(1)["sessions"]
    assert sessions[0]["totals"]["energy"] == 1 and market.rerun(1, monkeypatch) == sessions


def test_a_post_may_spell_its_player_s_name_otherwise(tmp_path):
    market = Market(tmp_path, turtle(DAY))
    market.post(1, "Jos\xe9 Bo", HEAD + "Jose\u0301  Bo,1,buy,1,0.2\n")
    market.close(1)
    assert len(json.loads(market.view(1, "Jos\xe9 Bo"))["sessions"][0]["orders"]) == 1


READINGS = "player,period,load,generation,buy_price,sell_price\n" + "".join(
    f"{name},2025-06-{day} {hour}:00,{figures},0.2,0.05\n"
    for day in ("02", "03")
    for hour in (10, 11)
    for name, figures in (("Ana", "0.5,5.5"), ("Eve", "10,0"))
)


def test_each_date_s_only_session_is_number_1():
    sessions = opened(table(READINGS), Options(validator="fast")).sessions
    assert [(each.number, each.date) for each in sessions] == [(1, "2025-06-02"), (1, "2025-06-03")]


def test_a_post_does_not_erase_its_player_s_bill(tmp_path):
    market = Market(tmp_path, table(READINGS.split("Ana,2025-06-03")[0]), settings={"pricing": "MidMarket"})
    market.post(1, "Eve", HEAD + "Eve,11,buy,0,0.2\n")
    (bill,) = (each for each in market.close(1)["bills"] if each["player"] == "Eve")
    assert (bill["without_market"], bill["with_market"]) == (4, 4)


def test_a_posted_battery_starts_its_session_with_its_starting_charge(tmp_path, monkeypatch):
    market = Market(tmp_path, turtle(DAY), settings={"pricing": "Marginal"})
    battery = "\nplayer,constraint,storageCapacity,startingCharge\nBat,Battery,5,{}\n"
    market.post(1, "Sol", HEAD + "Sol,1,sell,3,0.1\n")
    market.post(1, "Bat", HEAD + "Bat,1,buy,3,0.2\n" + battery.format(2))
    market.post(2, "Ann", HEAD + "Ann,2,buy,20,0.3\n")
    market.post(2, "Bat", HEAD + "Bat,2,sell,20,0.1\n" + battery.format(5))
    sessions = [market.close(number)["sessions"][0] for number in (1, 2)]
    assert [each["totals"]["energy"] for each in sessions] == [3, 5]
    assert market.rerun(2, monkeypatch) == sessions[1:]


def test_a_device_that_the_session_cannot_keep_is_refused_when_it_is_posted(tmp_path):
    post = HEAD + "EV,1,buy,5,0.3\n\nplayer,constraint,hasPower\nEV,FlexibleLoad,1\n"
    report = post_validation.validate_post(Market(tmp_path, turtle(DAY)).at(1), "EV", post.encode(), 9).report
    assert [(each.line, "cannot keep" in each.problem) for each in report.violations] == [(5, True)]


def test_the_suspects_of_an_infeasible_grid_are_those_in_the_conflict_whatever_their_names(
    tmp_path, monkeypatch
):
    market = Market(tmp_path, table("from,to,capacity\nCleo,Period,5"), market="grid")
    for name, piece in {"Cleo": "100,100,9,0", "Period": "-4,0,1,0"}.items():
        market.post(1, name, f"player,min_energy,max_energy,slope,intercept\n{name},{piece}\n")
    tried, clears = [], closing._ClearingAttempts._clears
    monkeypatch.setattr(
        closing._ClearingAttempts, "_clears", lambda self, out: tried.append({*out}) or clears(self, out)
    )
    assert [each["player"] for each in market.close(1)["refused"]] == ["Cleo"]
    assert {"Cleo"} in tried and {"Period"} not in tried
