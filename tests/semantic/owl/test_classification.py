"""Clashes and unsatisfiable classes, in plain words."""

import pytest
from support.reasoning import EX, bundled, facet, facts, named, reasoner, some

from ontomarket.engine.semantic.owl import classification
from ontomarket.engine.semantic.rdf.names import EMO

LOW = facet("double", "maxExclusive", 5)
BAD = """
:h1 a emo:Area, emo:Player . :h2 a emo:Area, emo:Player . :good a emo:Player .
:b1 a emo:Bid ; emo:transactionType "lend" . :b2 a emo:Bid ; emo:transactionType "{0} \\"x\\"" .
:big a mibel:RegularBid ; emo:hasOffer {offers} .
""".replace("{offers}", ", ".join(["[ a emo:Offer ]"] * 40))


@pytest.fixture(scope="module")
def clashing():
    return reasoner(builtin=bundled()).infer(facts(BAD), named)


def said_of(inference, node):
    (clash,) = [clash for clash in inference.clashes if node in clash.nodes]
    return clash.statements


def test_each_offender_has_its_own_clash(clashing):
    assert len(clashing.clashes) == 5
    assert said_of(clashing, EX.h2) == (
        "h2 is a emo:Area.",
        "h2 is a emo:Player.",
        "Nothing is both a emo:Area and a emo:Player.",
    )
    assert said_of(clashing, EX.h1)[0] == "h1 is a emo:Area."
    assert clashing.types[EX.good] == {EMO.Player}


def test_each_clash_quotes_its_own_value(clashing):
    assert 'b1 has the emo:transactionType "lend".' in said_of(clashing, EX.b1)
    assert 'b2 has the emo:transactionType "{0} \\"x\\"".' in said_of(clashing, EX.b2)
    assert '"buy" or "sell"' in said_of(clashing, EX.b2)[-1]


def test_too_many_offers(clashing):
    statements = said_of(clashing, EX.big)
    assert "big is a mibel:RegularBid." in statements
    assert any(statement.startswith("big has 26 values of emo:hasOffer: ") for statement in statements)
    assert len(statements) < 8


def test_clashes_are_cached_for_other_names(clashing, runs):
    again = reasoner(builtin=bundled()).infer(facts(":other a emo:Area, emo:Player ."), named)
    assert [clash.nodes for clash in again.clashes] == [(EX.other,)]
    assert runs == []


def test_beyond_the_bound_nothing_is_cached_as_consistent(monkeypatch, tmp_path):
    monkeypatch.setenv("ONTOMARKET_CACHE", str(tmp_path))
    monkeypatch.setattr(classification, "MOST_CLASHES", 1)
    rules = reasoner(f":Low rdfs:subClassOf [ owl:onProperty :limit ; owl:allValuesFrom {LOW} ] .")
    data = ":a a :Low ; :limit 7.5 . :b a :Low, :Other ; :limit 8 ."
    (clash,) = rules.infer(facts(data), named).clashes
    assert clash.statements[1:] in [
        (f"{name} has the :limit {limit}.", "Every :Low has only :limit that is a number below 5.")
        for name, limit in (("a", 7.5), ("b", 8))
    ]
    assert not [file for file in tmp_path.glob("*/*") if '"clashes"' in file.read_text()]


def test_unsatisfiable_classes():
    found = reasoner(f"""
        :A owl:disjointWith :B . :Both rdfs:subClassOf :A, :B . :Child rdfs:subClassOf :Both .
        :p rdfs:domain :A . :q rdfs:subPropertyOf :p . :Stray rdfs:subClassOf :B, {some(":q", "owl:Thing")} .
        :limit a owl:FunctionalProperty .
        :Narrow rdfs:subClassOf {some(":limit", LOW)}, {some(":limit", facet("double", "minInclusive", 9))} .
        :Torn rdfs:subClassOf [ owl:unionOf ( {some(":r", ":Both")} {some(":s", ":Both")} ) ] .
    """).infer(facts())
    clash = {"Nothing is both a :A and a :B.", "Every :Both is a :A.", "Every :Both is a :B."}
    assert {named(name): set(said) for name, said in found.unsatisfiable.items()} == {
        "Both": clash,
        "Child": {*clash, "Every :Child is a :Both."},
        "Torn": {*clash, "Every :Torn has some :r that is a :Both or has some :s that is a :Both."},
        "Stray": {
            "Nothing is both a :A and a :B.",
            "Every :Stray is a :B.",
            "Every :Stray has some :q.",
            "Every value of :q is also a value of :p.",
            "Whatever has a value for :p is a :A.",
        },
        "Narrow": {
            "Nothing has more than one :limit.",
            "Every :Narrow has some :limit that is a number below 5.",
            "Every :Narrow has some :limit that is a number at least 9.",
        },
    }
    assert found.ancestors[EX.Child] == {EX.Child, EX.Both, EX.A, EX.B}
    assert not found.clashes


def test_ontologies_that_clash_alone_blame_no_individual_of_the_market():
    axioms = ":A owl:disjointWith :B . :x a [ owl:intersectionOf ( :B :C ) ] . owl:Thing rdfs:subClassOf :A ."
    (clash,) = reasoner(axioms).infer(facts()).clashes
    assert clash.nodes == ()
    assert "Whatever is :x is a :B and is a :C." in clash.statements
