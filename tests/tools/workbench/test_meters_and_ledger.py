"""The workbench on schedule and billing rules, keys, the ledger and the readings."""

import json

import pytest
from support.commands import ROOT, ontomarket
from support.communities import LEDGER, SESSION, charge, extension
from support.workbench import checked

from ontomarket.engine.core.knowledge.extensions import extension as read_extension
from ontomarket.engine.core.knowledge.knowledge import Knowledge
from ontomarket.engine.core.knowledge.lints import rule_warnings

EXAMPLES = ROOT / "rules" / "limits" / "examples"
BATTERY, NO_LOSS = EXAMPLES / "battery-behind-a-meter", EXAMPLES / "no-loss"
STATIC = ROOT / "rules" / "sharing" / "examples" / "static-key"


def output(*arguments):
    done = ontomarket(*arguments, "--validator", "fast", "-q")
    assert done.exit_code == 0, done.stderr
    return done.stdout


def rows(market, query, *more):
    return output("query", market, "--sparql", query, "--format", "csv", *more).splitlines()[1:]


def written(folder, *arguments):
    """Make an extension that passes `check` with no warning, and return what each example expects."""
    output("new", folder, *arguments)
    status, report = checked(folder)
    assert (status, report["lints"]) == (0, [])
    return {
        each.parent.name: json.loads(each.read_text()) for each in folder.glob("examples/*/expected.json")
    }


def test_new_billing_rule(tmp_path):
    """Roof sells 3 for 0.15, and pays 0.1 for each unit."""
    expected = written(tmp_path / "x", "--kind", "billing")
    assert expected.keys() == {"fires", "holds"}
    roof = expected["fires"]["statements"][0]
    assert (roof["player"], roof["without_market"], roof["with_market"]) == ("Roof", -0.15, 0.15)


def test_new_device_runs_when_its_player_exports(tmp_path):
    (expected,) = written(tmp_path / "x", "--kind", "schedule").values()
    assert [(each["period"], each["value"]) for each in expected["schedules"]] == [(12, 0), (13, 1)]


@pytest.mark.parametrize(
    ("arguments", "bought"),
    [
        (["--parent", "om:SharingKey"], [0, 1.5, 1.5, 0]),
        (["--kind", "key", "--parameter", "bonus"], [0, 1.5, 1.5, 0]),
        (["--parent", "StaticKey"], [0, 2, 3, 2]),
    ],
)
def test_new_key_states_only_what_it_allots(tmp_path, arguments, bought):
    expected = written(tmp_path / "x", *arguments)["fires"]
    assert [each["bought"] for each in expected["players"]] == bought
    (rule,) = (tmp_path / "x").glob("*.ru")
    assert "om:allotted" in rule.read_text() and "DELETE" not in rule.read_text()


def test_new_copies_a_billing_rule(tmp_path):
    assert "fires" in written(tmp_path / "x", "--parent", "NoLoss")
    assert "om:totalSaving" in (tmp_path / "x" / "x.billing.ru").read_text()


def test_new_copies_the_rules_that_a_copy_would_displace(tmp_path):
    output("new", tmp_path / "x", "--parent", "Battery", "--kind", "schedule")
    assert sorted(each.name for each in (tmp_path / "x").glob("*.ru")) == ["x.schedule.ru", "x.session.ru"]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["--kind", "key", "--parent", "Battery"], "om:Battery is no sharing key"),
        (["--kind", "billing", "--scope", "period"], "belongs to a session constraint"),
        (["--kind", "schedule", "--parameter", "size:text"], "Add --parameter need:energy"),
    ],
)
def test_new_refuses(tmp_path, arguments, said):
    done = ontomarket("new", tmp_path / "x", *arguments)
    assert (done.exit_code, said in done.stderr, (tmp_path / "x").exists()) == (2, True, False)


@pytest.mark.parametrize(
    ("expected", "places"),
    [
        ({"statements": [{"player": "Ana", "with_market": 0.15}]}, []),
        ({"statements": [{"player": "Ana", "saving": 1}]}, ['statements [player "Ana"] saving']),
        ({"sessions": [{}, {"schedules": []}], "statements": []}, ["statements", "session 2, schedules"]),
    ],
)
def test_an_example_expects_statements_and_schedules(tmp_path, expected, places):
    folder = tmp_path / "examples" / "one"
    folder.mkdir(parents=True)
    for file in BATTERY.glob("*.csv"):
        (folder / file.name).write_bytes(file.read_bytes())
    (folder / "expected.json").write_text(json.dumps(expected))
    extension(tmp_path)
    (example,) = checked(tmp_path)[1]["examples"]
    assert ([each["place"] for each in example["differences"]], example["faults"]) == (places, [])


def test_rules_lists_every_scope_and_kind(tmp_path):
    marks = f"INSERT {{ {SESSION} {{ $player ex:seen true }} }} WHERE {{ }}"
    rules = [
        ("scope: session; runs: last", marks),
        ("scope: session; runs: once", marks),
        ("scope: billing", marks),
    ]
    extension(tmp_path, *rules)
    listed = json.loads(output("rules", "--extend", tmp_path, "--format", "json"))["classes"]
    found = {
        each["class"]: [(r["scope"], r["origin"], r["runs_last"]) for r in each["rules"]] for each in listed
    }
    assert found["ex:Mine"] == [
        ("session", "own", False),
        ("session", "own", True),
        ("billing", "own", False),
    ]
    assert found["om:StaticKey"] == [("session", "own", False), ("session", "inherited", True)]
    assert {scope for scope, _, _ in found["om:Battery"]} == {"schedule", "session", "settlement"}


def test_query_sees_the_ledger():
    imported = f"SELECT ?v {{ {LEDGER} {{ ?p om:totalImport/emo:value ?v }} }}"
    assert (rows(BATTERY, imported), rows(BATTERY, imported, "--run", 1)) == (["1"], ["0"])
    assert rows(BATTERY, "SELECT ?v { GRAPH ?g { ?p om:totalImport ?v } }") == []
    assert rows(NO_LOSS, f'SELECT ?v {{ {LEDGER} {{ [] om:payer "Community" ; om:amount ?v }} }}') == ["0.25"]


def test_query_of_an_earlier_session_knows_that_others_follow():
    """Were the first day the last, the battery would keep nothing."""
    held = f"SELECT ?v {{ {LEDGER} {{ ?p om:carries/emo:value ?v }} }}"
    stored = (
        f'SELECT ?v {{ {SESSION} {{ ?c om:hasQuantity [ om:name "stored" ; emo:value ?v ] }} }} ORDER BY ?v'
    )
    assert (rows(BATTERY, held, "--session", 1), rows(BATTERY, stored, "--session", 1)) == (["3"], ["3", "4"])


def test_query_sees_the_readings():
    reading = "?p om:hasReading [ om:import ?in ; om:allotted ?given ; om:bought ?bought ]"
    query = (
        f"SELECT ?name ?in ?given ?bought {{ ?p emo:name ?name {SESSION} {{ {reading} }} }} ORDER BY ?name"
    )
    assert rows(STATIC, query) == ["Ann,2,5,2", "Bo,6,3,3", "Cy,4,2,2"]


def test_query_answers_although_a_settlement_rule_fails(tmp_path):
    extend = extension(
        tmp_path / "ext",
        ("scope: settlement", f"INSERT {{ {charge('fee', '?n')} }} WHERE {{ $player emo:name ?n }}"),
    )
    (tmp_path / "mine.csv").write_text("player,constraint\nAnn,Mine\n")
    query = "ASK { GRAPH ?g { ?r om:import ?energy FILTER (?energy = 2) } }"
    done = ontomarket("query", STATIC, tmp_path / "mine.csv", "--extend", *extend, "--sparql", query)
    assert (done.exit_code, done.stdout, "The query sees the graphs" in done.stderr) == (0, "true\n", True)


def test_explain_tells_what_a_device_did_and_saved():
    """Ana stores 4 that would have fetched 0.05. She uses 1 in place of 0.3, and next day 3 in place of 0.25."""
    account = json.loads(output("explain", BATTERY, "--player", "Ana", "--format", "json"))
    first, second = (session["devices"][0] for session in account["sessions"])
    assert [(each["meter_without"], each["meter_with"]) for each in first["periods"]] == [(-6, -2), (1, 0)]
    assert (first["saving"], second["saving"], account["statements"][0]["with_market"]) == (0.1, 0.75, 0.15)
    text = output("explain", BATTERY, "--player", "Ana")
    for said in ("Ana on 2026-06-02", "stated its quantities", "wrote to the ledger", "so it saves 0.75"):
        assert said in text


def test_explain_tells_what_a_key_allotted():
    (session,) = json.loads(output("explain", STATIC, "--player", "Ann", "--format", "json"))["sessions"]
    assert [(each["player"], each["allotted"], each["bought"]) for each in session["shares"]] == [
        ("Ann", 5, 2)
    ]


def test_explain_tells_that_a_key_replaced_what_a_fee_did(tmp_path):
    (tmp_path / "fee.csv").write_text("player,constraint,fee\nAnn,NetworkFee,0.05\n")
    text = output("explain", STATIC, tmp_path / "fee.csv", "--player", "Ann")
    assert "fired, but a later rule replaced its figures: Ann: buy offers make room" in text
    assert "price 0.3 -> 0.25, which om:SharingKey then replaced\n" in text
    assert "price 0.25 -> 0.12\n" in text
    alone = output("explain", STATIC / "readings.csv", tmp_path / "fee.csv", "--player", "Ann")
    assert "FIRED: Ann: buy offers make room" in alone and "price 0.3 -> 0.25\n" in alone


def test_explain_shows_the_operators_billing_charges_that_concern_a_member():
    text = output("explain", NO_LOSS, "--player", "Cy")
    assert (
        "Billing\n  session, the operator's om:NoLoss: stated its charges\n      Community pays Cy 0.25"
        in text
    )
    assert "What the key allotted" in text and "Ann" not in text


@pytest.mark.parametrize(
    ("where", "mend"),
    [
        (f"{LEDGER} {{ $player om:peakImport ?amount }}", "Write om:peakImport/emo:value."),
        (f"{LEDGER} {{ $player om:days ?d }} BIND (?d * 2 AS ?amount)", "Write om:days/emo:value."),
        ("GRAPH ?g { $player om:totalSaving/emo:value ?amount }", f"Put it inside {LEDGER} {{ }}."),
        (f"{SESSION} {{ $player om:hasReading/om:import/emo:value ?amount }}", "Remove the step emo:value."),
        (f'{LEDGER} {{ [] a om:Charge ; om:payer $player ; rdfs:label "tax" ; om:amount ?amount }}', None),
        (f"{LEDGER} {{ $player om:carries [ om:ofDevice $constraint ; emo:value ?amount ] }}", None),
    ],
)
def test_the_lints_know_the_ledger(tmp_path, where, mend):
    extension(
        tmp_path, ("scope: billing; reads: player", f"INSERT {{ {charge('fee')} }} WHERE {{ {where} }}")
    )
    found = rule_warnings(Knowledge([read_extension(tmp_path)]), ())
    assert [each.mend for each in found] == [mend] * bool(mend)
