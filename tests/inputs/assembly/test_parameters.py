"""Users' own classes, parameters and shapes, as tables and messages fill them rightly and wrongly."""

import pytest
from support.commands import PREFIXES, SPARQL_PREFIXES, cleared, faults, table
from support.messages import SHOP, call, message, offer

from ontomarket.engine import OntomarketError, Options, run, validate

BIDS = table("player,period,side,energy,price\nRoof,1,sell,2,0.1\nFarm,1,sell,2,0.2\nShop,1,buy,5,0.3")
ONTOLOGY = """
ex:Cap a owl:Class ; rdfs:subClassOf lmo:Constraint .
ex:share a owl:DatatypeProperty ; rdfs:domain ex:Cap ; rdfs:range xsd:double .
ex:weight a owl:DatatypeProperty ; rdfs:domain ex:Cap ; rdfs:range xsd:decimal .
ex:count a owl:DatatypeProperty ; rdfs:domain ex:Cap ; rdfs:range xsd:nonNegativeInteger .
ex:on a owl:DatatypeProperty ; rdfs:domain ex:Cap ; rdfs:range xsd:boolean .
ex:until a owl:DatatypeProperty ; rdfs:domain ex:Cap ; rdfs:range xsd:date .
ex:at a owl:DatatypeProperty ; rdfs:domain ex:Cap ; rdfs:range xsd:dateTime .
ex:limit a owl:ObjectProperty ; rdfs:domain ex:Cap ; rdfs:range emo:Power .
ex:rival a owl:ObjectProperty ; rdfs:domain ex:Cap ; rdfs:range emo:Player .
ex:Live a owl:Class ; owl:equivalentClass [ a owl:Class ; owl:intersectionOf
    ( ex:Cap [ a owl:Restriction ; owl:onProperty ex:on ; owl:hasValue true ] ) ] .
ex:CapShape a sh:NodeShape ; sh:targetClass ex:Cap ;
    sh:property [ sh:path ex:share ; sh:datatype xsd:double ; om:mend "Give a share." ] .
ex:LiveShape a sh:NodeShape ; sh:targetSubjectsOf ex:on ; sh:class ex:Live .
"""
RULE = """
DELETE { GRAPH ?pool { ?power emo:value ?energy } }
INSERT { GRAPH ?pool { ?power emo:value 0 } GRAPH <http://temp/graph/session> { $player <http://temp/updated> true } }
WHERE { GRAPH ?pool { $player emo:placesBid/emo:hasOffer/emo:hasPower ?power . ?power emo:value ?energy } %s }
"""


def written(folder, ontology, kind, condition="", space="market"):
    folder.mkdir()
    header = f"#+ constraint: {kind}\n#+ scope: session\n{SPARQL_PREFIXES}"
    for name, content in (("ontology.ttl", PREFIXES + ontology), ("rule.ru", header + RULE % condition)):
        (folder / name).write_text(content.replace("example.org/market", f"example.org/{space}"))
    return folder


@pytest.fixture
def cap(tmp_path):
    return [written(tmp_path / "cap", ONTOLOGY, "ex:Cap", "$constraint ex:on true")]


def row(column, cell, kind="Cap"):
    return table(f"player,constraint,{column}\nRoof,{kind},{cell}", "limits.csv")


@pytest.mark.parametrize(
    ("column", "cell", "said"),
    [
        ("share", "half", "a finite number. Give a share."),
        ("weight", "heavy", "a finite number. Correct it."),
        ("count", "-1", "a whole number from 0 up. Correct it."),
        ("count", "1.5", "a whole number from 0 up. Correct it."),
        ("until", "15/06/2020", "a date like 2020-06-15. Correct it."),
        ("until", "2020-02-30", "a date like 2020-06-15. Correct it."),
        ("at", "2020-06-15 13:00", "a date and time like 2020-06-15T13:40:00Z. Correct it."),
    ],
)
def test_a_cell_of_the_wrong_datatype_is_told_once_with_its_mend(cap, column, cell, said):
    (fault,) = faults(BIDS, row(column, cell), extend=cap)
    assert fault.startswith(f"limits.csv:2: The {column} of Roof's Cap is ")
    assert cell in fault
    assert fault.endswith(f"which is not {said}")


@pytest.mark.parametrize(
    ("statement", "said"),
    [
        ('ex:on "maybe"', "not true or false"),
        ("ex:limit 4", "Write it as [ emo:value ... ; emo:unit ... ]."),
        ('ex:rival "Shop"', "Name a node, not a bare value."),
    ],
)
def test_a_value_that_no_rule_could_read_is_refused(cap, statement, said):
    roof = message(more=f"ex:me lmo:setSessionConstraint [ a ex:Cap ; {statement} ] .")
    assert any(said in fault for fault in faults(call(), roof, SHOP, extend=cap))
    assert [each.player for each in cleared(call(), roof, SHOP, extend=cap, skip_invalid=True).players] == [
        "Shop"
    ]


def test_a_table_may_say_yes_for_true(cap):
    assert [each.player for each in cleared(BIDS, row("on", "Yes"), extend=cap).firings] == ["Roof"]


def test_a_shape_on_an_inferred_class_refuses_nobody_for_anothers_fault(cap):
    bad = table("player,period,side,energy,price\nBarn,1,buy,-2,0.1", "barn.csv")
    result = run([BIDS, bad, row("on", "true")], Options(extend=cap, skip_invalid=True, validator="fast"))
    assert [each.player for each in result.refused] == ["Barn"]


@pytest.mark.parametrize("name", ["Two", "ex:Two", "ex2:Two"])
def test_a_prefix_that_two_extensions_declare_is_numbered(cap, tmp_path, name):
    other = written(tmp_path / "other", "ex:Two rdfs:subClassOf lmo:Constraint .", "ex:Two", space="other")
    (firing,) = cleared(BIDS, row("priority", "1", name), extend=[*cap, other]).firings
    assert firing.constraint == "ex2:Two"


@pytest.mark.parametrize(
    ("columns", "cells", "kind", "said"),
    [
        ("period,hasPower", "1-2,3", "MaximumMatchedEnergy", ['has the period "1-2"']),
        ("hasPower,hasTotalIncome,pricePerkWh", "3,5,0.1", "MinimumIncome", ["fills hasPower"]),
        ("priority", "1", "MinimumIncome", ["has no", "has no"]),
    ],
)
def test_a_faulty_row_gets_its_own_faults_and_no_others(columns, cells, kind, said):
    found = faults(BIDS, row(columns, cells, kind))
    assert len(found) == len(said)
    assert all(part in fault for part, fault in zip(said, found, strict=True))


def test_a_refused_message_is_its_senders_even_if_the_faulty_node_is_loose():
    roof = message(more='[] a lmo:MaximumMatchedEnergy ; emo:hasPower [ emo:value 1 ; emo:unit "kWh" ] .')
    result = run([call(), roof, SHOP], Options(skip_invalid=True, validator="fast"))
    assert [each.player for each in result.refused] == ["Roof"]


def test_a_constraint_on_the_wrong_node_names_that_node():
    roof = message(more="ex:bid lmo:setSessionConstraint [ a lmo:MaximumMatchedEnergy ] .")
    (fault,) = faults(call(), roof)
    assert "Roof and ex:bid (which bids or sets a constraint" in fault


def test_a_side_in_rdf_may_have_capitals():
    assert cleared(call(), message(side="SELL", offers=[offer("2")]), SHOP).totals.energy == 2


def test_an_editors_note_on_a_statement_passes_in_a_message():
    note = """[] a owl:Axiom ; owl:annotatedSource ex:me ; owl:annotatedProperty emo:name ;
        owl:annotatedTarget "Roof" ; rdfs:comment "as on the contract" ."""
    assert faults(call(), message(more=note)) == []


@pytest.mark.parametrize(
    ("damaged", "code"),
    [(message(period="ex:p9"), "InTheCall"), (message(more="ex:me emo:fromArea ex:far ."), "InAnArea")],
)
def test_what_the_call_lacks_has_the_code_of_its_shape(damaged, code):
    assert [each.code for each in validate([call(), damaged], Options(validator="fast")).faults] == [code]


def test_the_players_tag_needs_no_angle_brackets(cap):
    rule = cap[0] / "rule.ru"
    rule.write_text(rule.read_text().replace("$player", "[PLAYER]"))
    assert [each.player for each in cleared(BIDS, row("on", "true"), extend=cap).firings] == ["Roof"]


def test_a_wrong_setting_is_put_down_to_where_it_stands(tmp_path):
    config = tmp_path / "market.json"
    config.write_text('{"settings": {"pricing": "Best"}}')
    with pytest.raises(OntomarketError, match=r'market\.json: The setting pricing cannot be "Best"'):
        run([BIDS], Options(config=config))
    with pytest.raises(OntomarketError, match=r'^The setting ties cannot be "Lot"'):
        run([BIDS], Options(config=config, settings={"ties": "Lot"}))
    (session,) = run(
        [BIDS], Options(config=config, settings={"pricing": "PayAsBid"}, validator="fast")
    ).sessions
    assert session.totals.energy == 4
