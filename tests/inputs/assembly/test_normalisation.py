"""Values keep their meaning, names have one spelling, and QUDT's units are units."""

from fractions import Fraction

import pytest
from support.commands import cleared
from support.extensions import ROOF, Project
from support.messages import SHOP, call, message


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


def limit(power):
    return f"{ROOF} ; lmo:setSessionConstraint [ a lmo:MaximumMatchedEnergy ; emo:hasPower [ {power} ] ] ."


def demand(datatype):
    return f"ex:S sh:targetSubjectsOf ex:p ; sh:property [ sh:path ex:p ; sh:datatype {datatype} ] ."


@pytest.mark.parametrize(
    ("knowledge", "values", "violations"),
    [
        (demand("xsd:string"), '4200, "Porto"@pt, "4200"', 2),
        (demand("xsd:integer"), '"5", 5', 1),
        (demand("xsd:double"), "5, 5.5", 0),
        (demand("xsd:integer"), "5.0, 5.5", 1),
        (demand("xsd:byte"), "5", 1),
        (demand("xsd:byte") + " ex:p a owl:DatatypeProperty .", "5", 0),
        ("ex:p rdfs:range xsd:string .", '4200, "Porto"@pt, " 4200"', 2),
        ("ex:p rdfs:range xsd:integer .", '7.5, "INF"^^xsd:double, 7.0, 8e0, "9"', 2),
        ("ex:p rdfs:range xsd:double ." + demand("xsd:double"), "5, 5.5", 0),
        ("ex:p rdfs:range xsd:decimal ." + demand("xsd:integer"), "5, 5.5", 1),
        ("ex:p rdfs:range xsd:double .", '"1.5"^^xsd:integer, ex:node', 2),
        (
            "",
            '"abc"^^xsd:integer, "300"^^xsd:byte, "2020-02-30"^^xsd:date, "1e3"^^xsd:decimal, "x"^^ex:own',
            4,
        ),
    ],
)
def test_a_value_that_does_not_fit_is_a_violation_and_is_never_mended(project, knowledge, values, violations):
    project.turtle("ext/o.ttl", f"{knowledge}\nex:meter ex:p {values} .")
    found = project.said(status=min(violations, 1), command="validate")
    assert [each.partition(" ")[0] for each in found] == ["ext/o.ttl:2:"] * violations


@pytest.mark.parametrize(
    "value", ['"1.5"^^xsd:integer', '"abc"^^xsd:double', '"1"^^xsd:date', '"NaN"^^xsd:double']
)
def test_an_ill_formed_amount_is_reported_once(project, value):
    project.turtle("m/market.ttl", limit(f'emo:value {value} ; emo:unit "kWh"'))
    assert len(project.said(status=1, command="validate")) == 1


@pytest.mark.parametrize(
    ("power", "traded"),
    [
        ('ex:amount 1 ; emo:unit "kWh"', 0),
        ('ex:amount 1999 ; ex:in "Wh"', 0),
        ('ex:amount 0.002 ; ex:in "MWh"', 2),
        ('emo:value 1 ; emo:unit "therm"', 2),
    ],
)
def test_subproperties_of_an_amount_and_a_users_unit_count(project, power, traded):
    project.turtle(
        "ext/o.ttl",
        """ex:amount a owl:DatatypeProperty ; rdfs:subPropertyOf emo:value . ex:in rdfs:subPropertyOf emo:unit .
        ex:Therm a om:Unit ; om:measures om:Energy ; om:symbol "therm" ; om:factor 29307 .""",
    )
    project.turtle("m/market.ttl", limit(power))
    assert project.traded() == traded


@pytest.mark.parametrize(
    ("value", "unit", "energy"),
    [("2", "KiloW-HR", 2), ("0.003", "MegaW-HR", 3), ("8", "KiloW", 2), ("1", "MegaJ", Fraction(5, 18))],
)
def test_qudts_units_are_units(value, unit, energy):
    power = f"emo:hasPower [ emo:value {value} ; emo:unit <http://qudt.org/vocab/unit/{unit}> ]"
    price = "emo:hasPrice [ emo:value 0.1 ; emo:unit <http://qudt.org/vocab/unit/CCY_EUR-PER-KiloW-HR> ]"
    assert cleared(call(), message(offers=[f"[ {power} ; {price} ]"]), SHOP).totals.energy == energy


def test_a_unit_of_qudt_that_is_no_energy_is_refused(project):
    project.turtle("m/market.ttl", limit("emo:value 1 ; emo:unit unit:KiloGM"))
    assert "cannot be converted" in project.said(status=1)[0]


def test_a_name_in_rdf_has_one_spelling(project):
    project.write(
        "m/bids.csv", "player,period,side,energy,price\nJos\xe9 Sol,1,sell,2,0.1\nShop,1,buy,2,0.2\n"
    )
    (project.market / "constraints.csv").unlink()
    project.turtle(
        "m/market.ttl", limit('emo:value 1 ; emo:unit "kWh"').replace("Roof", "Jose\u0301\xa0 Sol\u200b")
    )
    assert project.traded() == 0


def test_an_area_in_a_message_is_the_calls_however_it_is_spelt():
    area = 'ex:me emo:fromArea [ a emo:Area ; emo:name "Vil\xadlage " ] .'
    assert cleared(call(), message(more=area), SHOP).totals.energy == 2
