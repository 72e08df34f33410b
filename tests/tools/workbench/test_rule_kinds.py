"""The workbench on rules that state limits, prices or charges, that run once, or that are for `search=Best`."""

import json

import pytest
from support.commands import EXAMPLES, ROOT, SPARQL_PREFIXES, TABLES, ontomarket
from support.workbench import HEADER, LIMIT, ONTOLOGY, SOLD, checked, errors, extension, rule

RULES = ROOT / "rules"
BEST = ("--set", "search=Best")
CHARGE = (
    f"{HEADER.replace('session', 'settlement')}{SPARQL_PREFIXES}\n"
    "INSERT { GRAPH <http://temp/graph/session> { [] a om:Charge ; om:payer $player ; "
    'om:payee "Grid" ; om:amount ?sum } }\n'
    "WHERE { $constraint ex:most ?most . BIND (?most / 4 AS ?sum) }"
)
ONCE = rule(test="FILTER (?most > 0)", header=HEADER + "#+ runs: once\n")
COUNT = "{ SELECT (COUNT(*) AS ?n) { GRAPH ?h { ?anyone emo:placesBid ?any } } }"


def output(*arguments):
    done = ontomarket(*arguments, "--validator", "fast")
    assert done.exit_code == 0, done.stderr
    return done.stdout


def explained(player, *arguments):
    """The text, and the JSON of the first session."""
    arguments = ("explain", *arguments, "--player", player)
    return output(*arguments), json.loads(output(*arguments, "--format", "json"))["sessions"][0]


def faults(report):
    return {each["code"]: each for example in report["examples"] for each in example["faults"]}


@pytest.mark.parametrize(
    ("text", "right", "wrong", "place"),
    [
        (LIMIT, {"limits": [{"constraint": "Cap", "figure": 1}]}, {"limits": []}, "limits"),
        (
            CHARGE,
            {"charges": [{"payee": "Grid", "amount": 0.25}]},
            {"charges": [{"payer": "Farm"}]},
            "charges [",
        ),
        (CHARGE, {"bills": [], "gains": []}, {"community": [{"saving": 0}]}, "community"),
    ],
)
def test_an_example_can_expect_the_newer_tables(tmp_path, text, right, wrong, place):
    status, report = checked(extension(tmp_path, {"cap.ru": text}, right))
    assert (status, report["lints"]) == (0, [])
    status, report = checked(extension(tmp_path, {"cap.ru": text}, wrong))
    assert status == 1 and report["examples"][0]["differences"][0]["place"].startswith(place)


def test_bills_are_expected_of_a_session_or_of_all(tmp_path):
    """Home buys 2 from Roof at 0.05, and not from the retailer at 0.25."""
    readings = (
        "player,period,load,generation,buy_price,sell_price\nHome,1,2,0,0.25,0.05\nRoof,1,0,2,0.25,0.05\n"
    )
    files = {
        "examples/one/profiles.csv": readings,
        "examples/one/bids.csv": None,
        "examples/one/constraints.csv": None,
    }
    bills = [{"player": "Home", "without_market": 0.5, "with_market": 0.1}]
    for saving, status in ((0.4, 0), (0.5, 1)):
        expected = {"sessions": [{"bills": bills}], "community": [{"saving": saving}]}
        assert checked(extension(tmp_path, files, expected))[0] == status


def test_a_withdrawal_of_the_search_counts_as_a_firing(tmp_path):
    status, report = checked(extension(tmp_path, {}, {"settings": {"search": "Best"}, "gains": []}))
    assert (status, report["lints"], list(report["examples"][0]["fired"].values())) == (0, [], [1])


@pytest.mark.parametrize(
    ("text", "code", "said"),
    [
        (LIMIT.replace("; om:atMost ?most", ""), "BadRule", "no bound"),
        (CHARGE.replace('om:payee "Grid" ;', ""), "BadRule", "no om:payee"),
        (CHARGE.replace("/ 4", "/ (?most - 1)"), "FailedExpression", "divides by zero"),
        (ONCE.replace("?most > 0", "1 / (?most - 1) > 0"), "FailedExpression", "by zero"),
        (LIMIT.replace("WHERE {", f"WHERE {{ {COUNT}"), "ReadsOthers", "answer changes"),
        (CHARGE.replace("WHERE {", f"WHERE {{ {COUNT}"), "ReadsOthers", "answer changes"),
        (ONCE.replace("WHERE {", f"WHERE {{ {COUNT}"), "ReadsOthers", "answer changes"),
    ],
)
def test_a_fault_of_a_rule_outside_the_loop(tmp_path, text, code, said):
    status, report = checked(extension(tmp_path, {"cap.ru": text}, {"runs": 1}))
    assert status == 1 and said in faults(report)[code]["problem"]
    assert faults(report)[code]["file"].endswith("cap.ru")


def test_a_rule_that_runs_once_is_tested_on_the_offers_that_it_found(tmp_path):
    """It divides by the energy that it then sets to zero. The next rule must still see its edit."""
    dividing = ONCE.replace("?most > 0", "1 / ?energy > 0")
    files = {"cap.ru": dividing, "examples/one/constraints.csv": "player,constraint,most\nRoof,Cap,1\n"}
    status, report = checked(extension(tmp_path, files))
    assert (status, errors(report)) == (0, [])
    files = {
        "cap.ru": ONCE,
        "examples/one/constraints.csv": "player,constraint,most\nRoof,Cap,1\nRoof,Cap,2\n",
    }
    assert checked(extension(tmp_path, files))[0] == 0


@pytest.mark.parametrize(
    ("where", "codes"),
    [
        ("BIND (?sell / (?sell - ?sell) AS ?price)", ["FailedExpression", "BadRule"]),
        ("BIND (?sell AS ?price) BIND (1 / (?sell - ?sell) AS ?other)", ["FailedExpression"]),
        ("BIND (?sell AS ?price)", []),
    ],
)
def test_a_failed_expression_in_a_pricing_rule(tmp_path, where, codes):
    files = {
        "ontology.ttl": ONTOLOGY + 'ex:Mine a om:Pricing ; rdfs:label "mine" .',
        "mine.ru": f"#+ pricing: ex:Mine\n{SPARQL_PREFIXES}\nINSERT {{ GRAPH $pool {{ $period om:price ?price }} }}\n"
        f"WHERE {{ GRAPH $pool {{ $period om:lastSellPrice ?sell }} {where} }}",
    }
    _, report = checked(extension(tmp_path, files, {"settings": {"pricing": "Mine"}, "runs": 2}))
    assert errors(report) == codes


def test_explain_gives_a_players_part_of_the_operators_cap():
    market = RULES / "limits/examples/group-cap-session"
    text, found = explained("Farm", market)
    first = found["limits"][0]
    assert (first["holder"], first["figure"], first["own_part"], first["room"]) == ("the operator", 2, 0, 0)
    assert [(each["player"], each["traded"]) for each in first["held_back"]] == [("Farm", 0)]
    assert "the operator's om:GroupCap, key 1: the sum is 2, of which 0 is this player's" in text
    assert explained("Shop", market)[1]["limits"] == []
    text, found = explained("operator", market)
    assert found["once"][0]["limits"] == 2 and "held back Roof's sell offer 1 in period 1" in text


def test_explain_compares_best_with_the_loop():
    text, found = explained("Library", TABLES, *BEST)
    (withdrawal,) = found["best"]["withdrawals"]
    assert "below its minimum of 0.9" in withdrawal["reason"] and len(withdrawal["changes"]) == 4
    assert "welfare is 0.4076, and 0.3189 under the loop" in text and "not reached" not in text
    text, _ = explained("Roof", RULES / "communities/examples/aggregator-session-best", *BEST)
    assert "Roof loses 0.1: its surplus is 0.05, and 0.15 under the loop." in text
    assert "Farm's om:AggregatorLimit: the sum is 4, against at most 4: BINDING" in text


def test_explain_does_not_take_a_rule_that_ran_once_for_one_that_ended_a_run():
    text, found = explained("Mill", RULES / "settlement/examples/network-fee")
    assert found["preempted"] == [] and "buy offer 1 in period 1: price 0.12 -> 0.07" in text


def test_explain_follows_an_operators_rule_through_the_loop(tmp_path):
    anybody = rule(test=SOLD, header=HEADER.replace("player", "market")).replace("$player", "?player")
    files = {"cap.ru": anybody, "examples/one/constraints.csv": "player,constraint,most\n,Cap,2.5\n"}
    given = (extension(tmp_path, files) / "examples/one", "--extend", tmp_path)
    text, found = explained("operator", *given)
    assert [each["fired"] for each in found["checks"]] == [False] and "was false" in text


def test_explain_gives_prices_and_the_bill():
    _, found = explained("S1", RULES / "settlement/examples/mid-market", "--set", "pricing=MidMarket")
    (price,) = found["prices"]
    assert price["figures"] == {"lastSellPrice": 15, "lastBuyPrice": 35, "supply": 1600, "demand": 1500}
    assert (price["price"], price["values"]["?k"]) == (25, 0.5)
    text, found = explained("Roof", RULES / "settlement/examples/retail-contract")
    assert found["charges"][0]["payer"] == "Retailer" and found["bill"]["with_market"] == -0.3
    assert "Its bill is -0.3 with the market" in text


def test_a_rule_that_reads_charges_is_observed_while_they_are_there(tmp_path):
    fees = "GRAPH <http://temp/graph/session> { ?fee om:payer $player ; om:amount ?paid }"
    files = {
        "cap.ru": CHARGE.replace("BIND (?most", f"{fees} BIND (?paid"),
        "examples/one/constraints.csv": "player,constraint,most,percent\nShop,Cap,1,\nShop,Tax,,100\n",
    }
    expected = {"players": [{"player": "Shop", "cost": 0.45, "charges": 0.5625}]}
    status, report = checked(extension(tmp_path, files, expected))
    assert (status, report["lints"]) == (0, [])
    text, _ = explained("Shop", tmp_path / "examples/one", "--extend", tmp_path)
    assert "ex:Cap (most 1): stated its charges" in text


def test_rules_lists_every_kind():
    found = json.loads(output("rules", "--extend", EXAMPLES / "cookbook", "--format", "json"))
    rules = {each["class"]: each["rules"] + each["best_rules"] for each in found["classes"]}
    assert [(e["scope"], e["runs_once"]) for e in rules["om:NetworkFee"]] == [
        ("session", True),
        ("settlement", False),
    ]
    assert [(e["search"], e["states_limits"]) for e in rules["om:MaximumDailyEnergy"]] == [
        (None, False),
        ("Best", True),
    ]
    files = {each["pricing"]: each["file"] for each in found["pricings"]}
    assert files["om:Marginal"] is None and files["ex:Agreed"].endswith("pricing.ru")
    assert "mid-market.pricing.ru (own)" in output("rules")


def test_query_sees_the_best_outcome_and_its_limits():
    asked = """SELECT ?sold ?most (COUNT(?bid) AS ?bids) { ?p emo:name "Roof" ; lmo:setSessionConstraint ?c
        GRAPH <http://temp/graph/session> { ?p lmo:totalSoldEnergy/emo:value ?sold }
        GRAPH <http://temp/graph/limits> { ?l rdfs:isDefinedBy ?c ; om:counts ?bid ; om:atMost ?most }
    } GROUP BY ?sold ?most"""
    market = RULES / "local/examples/maximum-matched-energy-session-best"
    assert output("query", market, *BEST, "--sparql", asked, "--format", "csv").split()[1:] == ["4,4,2"]
