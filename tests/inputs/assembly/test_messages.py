"""A message speaks for its player alone, and each fault of one is refused by name."""

import json
from fractions import Fraction

import pytest
import rdflib
from support.commands import EXAMPLES, PREFIXES, cleared, faults, ontomarket, run_json, table, turtle
from support.messages import SHOP, call, message, offer

from ontomarket.engine import InvalidInputError, Options, Source, render, run, validate

MIBEL = EXAMPLES / "mibel-messages"
LIMIT = 'ex:limit a lmo:MaximumMatchedEnergy ; emo:hasPower [ emo:value 0 ; emo:unit "kWh" ] .'
OTHER = 'ex:other emo:name "Shop" .'
REFUSED = {
    "too many offers": (message(offers=[offer()] * 4), "roof.ttl:3: Roof has 4 offers in period 1; this market allows 3"),
    "an untyped bid with too many": (message(offers=[offer()] * 4, change=("a emo:Bid ;", "")), "Roof has 4 offers"),
    "a period outside": (message(period="[ emo:number 9 ]"), "Roof names period 9, which is not in the call. Use one of the call's periods, 1 to 2."),
    "an unknown period": (message(period="ex:p9"), "Roof names the period ex:p9, which is not in the call"),
    "a listed period outside": (message(more="ex:session emo:hasPeriod [ emo:number 9 ] ."), "names period 9, which is not in the call"),
    "a session outside": (message(more="ex:proposal emr:fromSession [ emo:number 16 ] ."), "names session 16, which is not in the call"),
    "another day": (message(more='[] a emo:Session ; emo:number 15 ; emo:date "2020-06-02" .'), "session 15 of 2020-06-02"),
    "another market": (message(change=("ex:market", "ex:elsewhere")), "names market ex:elsewhere"),
    "another area": (message(more='ex:me emo:fromArea [ emo:name "Town" ] .'), "Roof is in area Town, which this market does not have"),
    "a misspelt class": (message(change=("emo:Bid ", "emo:Bidd ")), "roof.ttl:3: The message of Roof uses emo:Bidd, which is not a known class. Did you mean emo:Bid?"),
    "a misspelt property": (message(more=LIMIT + "ex:me lmo:setSesionConstraint ex:limit ."), "Did you mean lmo:setSessionConstraint?"),
    "the wrong vocabulary": (message(more="ex:me lmo:setSessionConstraint [ a emo:MaximumCost ] ."), "Did you mean lmo:MaximumCost?"),
    "a mistyped namespace": (message(more="ex:me <https://www.gecad.isep.ipp.pt/ieso/local-market/setSessionConstraint> [] ."), "Check the namespace"),
    "nothing to check": (turtle("ex:a ex:b ex:c .", "roof.ttl"), "no shape found anything to check"),
    "no side": (message(change=('emo:transactionType "sell" ;', "")), "Roof's bid in period 1 has no side"),
    "a wrong side": (message(side="give"), 'The side of Roof\'s bid in period 1 is "give". Use buy or sell.'),
    "no name": (message(change=('; emo:name "Roof"', "")), "has no name"),
    "no energy": (message(offers=['[ emo:hasPrice [ emo:value 1 ; emo:unit "EUR" ] ]']), "An offer of Roof's sell bid in period 1 has no energy"),
    "no price": (message(offers=['[ emo:hasPower [ emo:value 1 ; emo:unit "kWh" ] ]']), "has no price"),
    "no unit": (message(change=('; emo:unit "kWh"', "")), "has no unit"),
    "a bare value": (message(offers=["[ emo:hasPower 2 ; emo:hasPrice 1 ]"]), "gives the bare value"),
    "a doubled value": (message(offers=[offer("2, 3")]), "roof.ttl:4: The energy of an offer of Roof's sell bid in period 1 has 2 values of value (2 and 3)"),
    "two periods": (message(period="ex:p1, ex:p2"), "needs exactly one period"),
    "NaN": (message(offers=[offer('"NaN"^^xsd:double')]), 'is "NaN". Give a finite number'),
    "an infinite price": (message(offers=[offer(price='"-INF"^^xsd:double')]), 'is "-INF". Give a finite number'),
    "an overflow": (message(offers=[offer("1e999")]), "Give a finite number"),
    "a negative energy": (message(offers=[offer("-2")]), "is -2. Give a finite number that is not negative"),
    "a strange unit": (message(offers=[offer(unit="BTU")]), "is in BTU, which cannot be converted to kWh"),
    "a strange currency": (message(offers=[offer(currency="USD")]), "is in USD, which cannot be converted to EUR"),
    "a price too high": (message(offers=[offer(price="1.5")]), "is 1.5, above the area's maximum of 1"),
    "a price too low": (message(offers=[offer(price="-1001", currency="EUR/MWh")]), "is -1.001, below the area's minimum of -1"),
    "a missing parameter": (message(more="ex:me lmo:setSessionConstraint [ a lmo:MinimumIncome ] ."), "Roof's MinimumIncome has no hasTotalIncome"),
    "a constraint of nobody": (message(more=LIMIT), "belongs to no player"),
    "a raised limit": (message(more="ex:session emo:maximumNumberOfFractions 99 ."), "sets emo:maxNumberOfFractions to 99, where this market has 3"),
    "a setting": (message(more="ex:type om:pricing om:PayAsBid ."), "sets om:pricing to om:PayAsBid"),
    "a wider range": (message(more="ex:area emo:maxPrice 9 ."), "sets emo:maxPrice to 9"),
    "a renumbered period": (message(more="ex:p2 emo:number 1 ."), "gives period 2 the emo:number 1, but the call says 2"),
    "another market class": (message(more="ex:type a mibel:Intraday ."), "the class mibel:Intraday"),
    "an earlier place": (message(more="ex:proposal om:arrivalRank 0 ."), "sets om:arrivalRank"),
    "a hidden figure": (message(change=('emo:unit "kWh"', 'emo:unit "kWh" ; om:exactValue "9"')), "sets om:exactValue"),
    "a link": (message(more="[] om:linkFrom ex:area ."), "only the operator states"),
    "an axiom": (message(more="lmo:MaximumCost rdfs:subClassOf lmo:MinimumIncome ."), "adds an axiom about lmo:MaximumCost"),
    "a default": (message(more="lmo:HourAhead om:offerLimit 99 ."), "adds an axiom about lmo:HourAhead"),
    "an identity": (message(more="ex:p1 owl:sameAs ex:p2 ."), "adds an axiom"),
    "a shape": (message(more="<https://w3id.org/ontomarket/shapes#OfferLimit> sh:deactivated true ."), "adds a shape"),
    "another's bid": (message(more=OTHER + 'ex:b2 emo:placedByPlayer ex:other .'), "speaks for several players"),
    "another's constraint": (message(more=OTHER + LIMIT + "ex:other lmo:setSessionConstraint ex:limit ."), "speaks for several players"),
    "a constraint by an inverse": (message(more=OTHER + "[] a mibel:Indivisibility ; mibel:incorporatedByPlayer ex:other ."), "speaks for several players"),
    "a minted name": (message(more=LIMIT + "<urn:ontomarket:player:Shop> lmo:setSessionConstraint ex:limit ."), "speaks for several players"),
    "members": (message(more="ex:me emo:aggregates <urn:ontomarket:player:Shop> ."), "sets emo:aggregates"),
    "a contract": (message(more="[] emo:hasBuyer <urn:ontomarket:player:Shop> ; emo:hasSeller ex:me ."), "only the operator states"),
    "a second proposal": (Source("roof.ttl", SHOP.content), "is a second proposal of that player, after the one in shop.ttl"),
}  # fmt: skip
FARM = message("Farm", offers=[offer("1", "0.2")])


@pytest.mark.parametrize("case", REFUSED)
def test_a_fault_is_refused_by_name_and_gains_nothing(case):
    bad, said = REFUSED[case]
    result = run([call(), SHOP, bad, FARM], Options(skip_invalid=True, validator="fast"))
    (refusal,) = result.refused
    assert refusal.file == "roof.ttl"
    assert said in refusal.message
    (session,) = result.sessions
    assert [(each.player, each.bought, each.sold) for each in session.players] == [
        ("Shop", 1, 0),
        ("Farm", 0, 1),
    ]
    assert [each.price for each in session.periods] == [Fraction("0.2"), None]


@pytest.mark.parametrize("validator", ["pyshacl", "fast"])
def test_every_fault_is_listed_in_one_pass(validator):
    bad = [
        Source(f"{n}.ttl", each.content.replace(b'"Roof"', b'"P%d"' % n))
        for n, (each, _) in enumerate(REFUSED.values())
    ]
    report = validate([call(), SHOP, *bad], Options(validator=validator))
    assert {fault.file for fault in report.violations} == {each.name for each in bad}
    assert report == validate([call(), SHOP, *bad], Options(validator="fast"))


def test_one_message_has_all_its_faults_listed():
    bad = message(
        offers=[offer("-1"), offer(unit="BTU"), offer(price="7"), offer()],
        more="ex:type om:ties om:ProRata .",
    )
    codes = {fault.code for fault in validate([call(), bad]).faults}
    assert codes == {"MinInclusive", "EnergyUnit", "PriceRange", "OfferLimit", "OperatorOnly"}


def test_without_skipping_nothing_is_cleared():
    with pytest.raises(InvalidInputError, match="Roof has 4 offers"):
        run([call(), SHOP, message(offers=[offer()] * 4)])


@pytest.mark.parametrize(
    ("fine", "sold"),
    [
        (message(offers=[offer(), offer("0", "0"), offer("0", "99")]), 2),
        (message(offers=[offer(price="-0.5")]), 2),
        (message(offers=[offer('" 2.0 "', '"0.1"^^xsd:decimal')]), 2),
        (message(offers=[offer("2000", "100", "Wh", "EUR/MWh")]), 2),
        (message(offers=[offer("8", "10", "kW", "ct/kWh")]), 2),
        (message(period="[ emo:number 1 ]"), 2),
        (
            message(
                more='ex:session emo:maxNumberOfFractions "3" ; emo:date "2020-06-01T00:00:00"^^xsd:dateTime .'
            ),
            2,
        ),
        (
            message(
                more="ex: a owl:Ontology ; owl:imports emo: . emo:Bid a owl:Class . ex:me a owl:NamedIndividual ."
            ),
            2,
        ),
        (message(more='ex:me rdfs:comment "mine" ; ex:phone "1" .'), 2),
        (message(change=("cfp:forElectricityMarket", "cfp:fromElectricityMarket")), 2),
        (message(more=LIMIT + "ex:me lmo:setSessionConstraint ex:limit ."), 0),
    ],
)
def test_what_is_fine_is_accepted(fine, sold):
    assert faults(call(), SHOP, fine) == []
    assert [player.sold for player in cleared(call(), SHOP, fine).players] == [0, sold]


def test_power_becomes_energy_by_each_periods_own_length():
    buyer = message("Shop", "buy", [offer("5", "0.3")], period="ex:p2")
    session = cleared(call(), buyer, message(offers=[offer("1", unit="kW")], period="ex:p2"))
    assert session.totals.energy == Fraction(1, 3)


def test_files_arrive_in_order_unless_they_state_a_time():
    sellers = [message(name, offers=[offer("4")]) for name in ("B", "A")]
    assert [each.sold for each in cleared(call(), SHOP, *sellers).players] == [0, 4, 1]
    timed = [
        message(name, offers=[offer("4")], more=f"ex:proposal lmo:instant {t} .")
        for name, t in (("B", 9), ("A", 8))
    ]
    assert [(each.player, each.sold) for each in cleared(call(), *timed, SHOP).players][:2] == [
        ("A", 4),
        ("B", 1),
    ]


def test_a_registered_player_cannot_be_renamed_or_bid_twice():
    registered = call('ex:me a emo:Player ; emo:name "Farm" .')
    (fault,) = faults(registered, message())
    assert 'gives Farm the emo:name "Roof", but the call says "Farm"' in fault
    bids = table("player,period,energy,price\nRoof,2,1,0.1")
    assert "second proposal" in faults(call(), bids, message())[0]
    assert "Roof has bids here and a proposal in roof.ttl" in faults(call(), message(), bids)[0]


def test_a_second_proposal_stands_if_the_first_is_refused():
    first = Source("first.ttl", message(offers=[offer("-1")]).content)
    result = run([call(), SHOP, first, message()], Options(skip_invalid=True))
    assert ([each.file for each in result.refused], result.sessions[0].totals.energy) == (["first.ttl"], 2)


def test_a_first_message_is_not_trusted():
    numbered = "ex:p1 emo:number 1 . ex:s emo:hasPeriod ex:p1 ; emo:maxNumberOfFractions 30 ."
    report = validate(message(offers=[offer()] * 26, more=numbered))
    assert report.trusted is None
    assert [(fault.found, fault.limit) for fault in report.violations] == [("26", "25"), ("30", "25")]


def test_a_call_may_not_raise_the_limit():
    raised = Source("cfp.ttl", call().content.replace(b"Fractions 3", b"Fractions 30"))
    warning, violation = validate([raised, message(offers=[offer()] * 26)]).faults
    assert (warning.severity, warning.code, violation.limit) == ("Warning", "RaisedLimit", "25")


def test_a_refused_player_leaves_the_operators_file_too():
    bids = [
        each.content.decode().removeprefix(PREFIXES) for each in (SHOP, message(offers=[offer("-1")]), FARM)
    ]
    own = [
        bid.replace("ex:me", f"ex:me{n}")
        .replace("ex:bid", f"ex:bid{n}")
        .replace("ex:proposal", f"ex:pr{n} emr:fromPlayer ex:me{n} ;")
        for n, bid in enumerate(bids)
    ]
    result = run(call("\n".join(own)), Options(skip_invalid=True))
    assert [each.player for each in result.refused] == ["Roof"]
    assert [each.player for each in result.sessions[0].players] == ["Shop", "Farm"]


def test_a_file_with_nothing_of_ours_does_not_conform():
    assert "no shape found anything to check" in faults(turtle("ex:a ex:b ex:c ."))[0]


def test_the_papers_messages_clear():
    (session,) = run_json(MIBEL)["sessions"]
    assert [(each["price"], each["energy"]) for each in session["periods"]] == [(55, 200), (0, 250)]
    assert [
        (o["player"], o["traded"]) for o in session["orders"] if (o["period"], o["side"]) == (1, "sell")
    ] == [("Wind", 100), ("Gas", 100)]
    without_call = run_json(*sorted(MIBEL.glob("[0-9]*.rdf")))
    assert (without_call["trusted"], without_call["sessions"][0]["periods"]) == (None, session["periods"])


@pytest.mark.parametrize("before", [[], [MIBEL]], ids=["alone", "after the call"])
def test_twenty_six_offers_exit_1(before):
    bad = MIBEL / "invalid" / "26-offers.rdf"
    done = ontomarket("run", *before, bad)
    assert (done.exit_code, done.stdout) == (1, "")
    assert "26-offers.rdf:43: Hydro has 26 offers in period 1; this market allows 25." in done.stderr
    assert ontomarket("validate", *before, bad).exit_code == 1
    assert [each["player"] for each in run_json(*before, bad, "--skip-invalid")["refused"]] == ["Hydro"]


def test_an_unreadable_message_exits_2_unless_it_is_skipped(tmp_path):
    (tmp_path / "cut.rdf").write_bytes((MIBEL / "1-wind.rdf").read_bytes()[:900])
    assert (
        ontomarket("run", MIBEL, tmp_path).exit_code == ontomarket("validate", MIBEL, tmp_path).exit_code == 2
    )
    (refusal,) = run_json(MIBEL, tmp_path, "--skip-invalid")["refused"]
    assert (refusal["player"], refusal["file"]) == (None, str(tmp_path / "cut.rdf"))


def test_the_report_as_json_and_as_shacl():
    report = validate(
        [call(), message(offers=[offer(price="7", currency="EUR")], change=("emo:Bid ", "emo:Bidd "))]
    )
    content = json.loads(render(report, "json"))
    assert (content["conforms"], content["trusted"]) == (False, "cfp.ttl")
    fields = ("player", "file", "line", "found", "limit", "mend")
    assert [content["faults"][1][key] for key in fields] == [
        "Roof",
        "roof.ttl",
        4,
        "7",
        "1",
        "Bid within the area's range.",
    ]
    graph, sh = rdflib.Graph().parse(data=render(report, "turtle"), format="turtle"), rdflib.SH
    (head,) = graph.subjects(rdflib.RDF.type, sh.ValidationReport)
    assert graph.value(head, sh.conforms).toPython() is False
    results = list(graph.objects(head, sh.result))
    needed = (sh.focusNode, sh.resultSeverity, sh.sourceConstraintComponent, sh.sourceShape, sh.resultMessage)
    assert [[len(list(graph.objects(result, each))) for each in needed] for result in results] == [
        [1] * 5
    ] * 2


@pytest.mark.parametrize(("severity", "conforms"), [("Violation", False), ("Warning", True), ("Info", True)])
def test_a_users_shape_keeps_its_severity_and_sees_inferred_classes(tmp_path, severity, conforms):
    shape = f"""ex:Small a sh:NodeShape ; sh:targetClass mibel:SaleBid ; sh:property [ sh:severity sh:{severity} ;
        sh:path ( emo:hasOffer emo:hasPower emo:value ) ; sh:maxInclusive 1 ; sh:message "Too much to sell" ] ."""
    (tmp_path / "shapes.ttl").write_text(PREFIXES + shape)
    report = validate([call(), SHOP, message()], Options(extend=[tmp_path]))
    (fault,) = report.faults
    assert (report.conforms, fault.severity) == (conforms, severity)
    assert str(fault) == "roof.ttl:3: Roof's sell bid in period 1: Too much to sell."
