import pytest
from support.workbench import HEADER, OFFERS, SOLD, rule

from ontomarket.engine.core.knowledge.knowledge import Knowledge
from ontomarket.engine.core.knowledge.lints.header_checks import header_faults
from ontomarket.engine.core.knowledge.rules import parse_rule

ONTOLOGY = Knowledge().ontology


def codes(text):
    parsed = parse_rule(text, "cap.ru")
    parsed.vet()
    return [fault.code for fault in header_faults(parsed, ONTOLOGY)]


@pytest.mark.parametrize(
    "test",
    [
        "GRAPH ?h { ?r emr:fromPlayer $player ; emr:gotResult [ emo:hasPower [ emo:value ?v ] ] }",
        "GRAPH ?h { ?r om:forBid/^emo:placesBid $player ; emo:hasPrice/emo:value ?v }",
        "GRAPH ?h { <[PLAYER]> lmo:totalCost|lmo:totalIncome ?n . ?n emo:value ?v }",
        "GRAPH ?h { ?p lmo:totalCost ?n } FILTER (?p = $player && ?most > 0)",
        "GRAPH ?h { ?p lmo:totalCost ?n } FILTER (sameTerm(?p, $player))",
        "GRAPH ?h { ?p lmo:totalCost ?n } FILTER (STR(?p) = '[PLAYER]')",
        "VALUES ?p { $player } GRAPH ?h { ?p lmo:totalCost ?n }",
        "BIND ($player AS ?p) GRAPH ?h { ?p lmo:totalCost ?n }",
        "?p lmo:setSessionConstraint $constraint . GRAPH ?h { ?p lmo:totalCost ?n }",
        "$constraint mibel:incorporatedByPlayer ?p . GRAPH ?h { ?p lmo:totalCost ?n }",
        "{ SELECT (SUM(?v) AS ?all) { GRAPH ?h { $player emo:placesBid/emo:hasOffer/om:traded ?v } } }",
        "{ SELECT ?b (COUNT(*) AS ?n) { GRAPH ?h { ?b emo:hasOffer ?o } } GROUP BY ?b }"
        " GRAPH ?h { $player emo:placesBid ?b }",
        "GRAPH ?h { $player emo:placesBid ?b OPTIONAL { ?b emo:hasOffer ?o } FILTER NOT EXISTS { ?r om:forBid ?b } }",
        "GRAPH ?h { { $player lmo:totalCost ?n } UNION { $player lmo:totalIncome ?n } ?n emo:value ?v }",
        "?area emo:maxPrice ?top . ?other emo:name ?name .",
    ],
)
def test_a_rule_that_keeps_to_its_player(test):
    assert codes(rule(test)) == []


@pytest.mark.parametrize(
    "test",
    [
        SOLD.replace("$player", "?other"),
        SOLD.replace("$player", "<urn:x:someone>"),
        "$player emo:aggregates ?member . GRAPH ?h { ?member lmo:totalCost ?n }",
        "GRAPH ?h { ?mine emr:fromPlayer $player ; emr:fromSession ?s . ?r emr:fromSession ?s ; emr:gotResult ?b }",
        "GRAPH ?h { $player emo:placesBid/emr:periodNumber ?n . ?b emr:periodNumber ?n }",
        "GRAPH ?h { ?p lmo:totalCost ?n } FILTER (?p != $player)",
        "GRAPH ?h { ?p lmo:totalCost ?n } FILTER (?p = $player || ?most > 0)",
        "FILTER NOT EXISTS { GRAPH ?h { ?o om:traded 0 } }",
        "BIND (EXISTS { GRAPH ?h { ?o om:traded 0 } } AS ?any)",
        "MINUS { GRAPH ?h { ?o om:traded ?most } }",
        "{ SELECT (SUM(?v) AS ?all) { GRAPH ?h { ?b emo:hasOffer/om:traded ?v } } }"
        " GRAPH ?h { $player emo:placesBid ?b }",
        "GRAPH ?h { { $player lmo:totalCost ?n } UNION { ?p lmo:totalIncome ?n } }",
        "GRAPH ?h { ?b emo:hasOffer ?o OPTIONAL { $player emo:placesBid ?b } }",
        "GRAPH ?h { ?s ?p ?o }",
        "?rival emo:placesBid ?submitted .",
    ],
)
def test_a_rule_that_reads_others(test):
    assert codes(rule(test)) == ["ReadsOthers"]
    assert codes(rule(test, header=HEADER.replace("player", "market"))) == []


def test_a_rule_that_changes_others():
    assert codes(rule(offers=OFFERS.replace("$player", "$plyer"))) == ["ChangesOthers"]


def test_a_mark_needs_no_flag_but_a_change_does():
    start = rule().partition("DELETE")[0]
    assert (
        codes(
            start
            + "INSERT { GRAPH ?g { ?b ex:seen [ emo:value 1 ] } } WHERE { GRAPH ?g { $player emo:placesBid ?b } }"
        )
        == []
    )
    assert codes(start + "INSERT DATA { GRAPH <http://temp/graph/session> { $player ex:seen true } }") == []
    assert codes(f"{start}DELETE WHERE {{ GRAPH ?g {{ $player emo:placesBid ?b . ?b emo:value ?v }} }}") == [
        "SilentChange"
    ]
    assert codes(rule().replace("> true", "> false")) == ["SilentChange"]
