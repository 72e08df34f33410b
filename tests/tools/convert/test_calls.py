import re
from dataclasses import replace

import pytest
from support.commands import CASE, EXAMPLES, TABLES, ontomarket, table
from support.messages import call
from support.populations import FAST, outcome, rows_of, sheet

from ontomarket.engine import Call, Source, cfp, convert, validate

MESSAGES = sorted((EXAMPLES / "mibel-messages").glob("[123]-*.rdf"))


def called(files=(), options=FAST, format="turtle", **given):
    return Source("cfp", cfp(files, options, Call(**given), format))


@pytest.mark.parametrize("syntax", ["turtle", "rdfxml", "jsonld", "ntriples"])
def test_the_case_studys_call_with_its_tables(syntax):
    assert outcome([called(CASE, format=syntax), TABLES]) == outcome(CASE)


def test_the_case_studys_call_with_27_messages():
    bids, limits = (rows_of((TABLES / name).read_bytes()) for name in ("bids.csv", "constraints.csv"))
    messages = []
    for name in dict.fromkeys(row["player"] for row in bids):
        own = [sheet("own.csv", [row for row in rows if row["player"] == name]) for rows in (bids, limits)]
        messages.append(Source(name, convert([*own[0], *own[1]], FAST).files["proposal.ttl"]))
    assert len(messages) == 27
    expected = outcome(CASE)
    assert outcome([called(CASE), *messages]) == expected
    assert outcome([called(periods="57-60", number=15, date="2020-06-01"), *messages]) == expected


@pytest.mark.parametrize(
    "given", [{}, {"number": 0, "date": "2012-01-01", "min_price": -10, "max_offers": 25}]
)
def test_a_call_from_options_takes_the_papers_messages(given):
    (session,) = outcome([called(options=replace(FAST, market="mibel"), periods=2, **given), *MESSAGES])[
        "sessions"
    ]
    assert [(each["price"], each["energy"]) for each in session["periods"]] == [(55, 200), (0, 250)]


def test_it_holds_only_what_was_stated():
    text = called(
        options=replace(FAST, market="epex", settings={"ties": "ProRata"}), periods=3
    ).content.decode()
    assert set(re.findall(r"\b(?:emo|om|epex|lmo):[\w-]+", text)) == {
        *("epex:EPEX", "epex:Day-Ahead", "epex:DayAheadSession", "emo:Period", "om:ties", "om:ProRata"),
        *("emo:hasMarketType", "emo:hasSession", "emo:hasPeriod", "emo:numberOfPeriods", "emo:number"),
    }


def test_it_holds_nothing_of_players_but_the_operators_classes():
    base = call("""ex:Cap rdfs:subClassOf lmo:MaximumMatchedEnergy .
        ex:secret1 a emo:Player ; emo:name "secret" ; emo:fromArea ex:area .
        ex:secret2 a emo:Player ; emo:name "secret 2" .
        [] a owl:AllDifferent ; owl:distinctMembers (ex:secret1 ex:secret2) .
        ex:market emo:hasBilateralContract ex:secret3 .
        ex:secret3 emo:hasBuyer ex:secret1 ; emo:hasSeller ex:secret2 ;
            emo:hasStartPeriod ex:p1 ; emo:hasEndPeriod ex:p1 ;
            emo:hasPower [ emo:value 777 ; emo:unit "kWh" ] ; emo:hasPrice [ emo:value 0.2 ; emo:unit "EUR" ] .""")
    text = called(base).content
    assert b"ex:Cap" in text and b"secret" not in text and b"777" not in text


def test_one_of_several_sessions_with_its_own_links():
    bids = table("player,session,period,energy,price,area\nA,1,1,-5,1,N\nB,2,7,5,2,S")
    links = table("from,to,capacity,session,period\nN,S,111,1,1\nN,S,3,2,7", "links.csv")
    second = called([bids, links], session=2)
    assert b"111" not in second.content
    (session,) = outcome([second, table("player,period,energy,price,area\nA,7,-5,1,N\nB,7,5,2,S")])[
        "sessions"
    ]
    assert (session["number"], [flow["energy"] for flow in session["flows"]]) == (2, [3])


def test_its_limits_bind_the_proposals():
    limits = called(periods="1-2", areas=["N"], min_price=0, max_price="0.5", max_offers=1)
    bids = table(
        "player,period,energy,price,area\nA,1,1,0.1,\nA,1,1,0.2,\nB,1,1,0.6,\nC,3,1,0.1,\nD,1,1,0.1,S"
    )
    assert {fault.player for fault in validate([limits, bids], FAST).violations} == {"A", "B", "C", "D"}


@pytest.mark.parametrize(
    ("arguments", "status", "told"),
    [
        (["--periods", "9-3"], 2, "57-60"),
        (["--periods", "0"], 2, "57-60"),
        (["--periods", "99999999"], 2, "10,000"),
        (["--date", "1 June"], 2, "2020-06-01"),
        (["--number", "-1"], 2, "whole number"),
        (["--max-offers", "26"], 2, "allows 25"),
        (["--min-price", "NaN"], 2, "--min-price"),
        (["--min-price", "3", "--max-price", "1"], 1, "above its maximum"),
        (["--session", "3"], 2, "--number"),
        ([EXAMPLES / "community-day"], 2, "Pick one with --session"),
    ],
)
def test_a_bad_option_writes_nothing(arguments, status, told, tmp_path):
    done = ontomarket("cfp", *arguments, "--validator", "fast", "-o", tmp_path / "cfp.ttl")
    assert (done.exit_code, told in done.stderr, list(tmp_path.iterdir())) == (status, True, [])
