"""Individuals that a table of players names."""

import pytest
from support.commands import faults, table, turtle

BIDS = table("player,period,side,energy,price\nA,1,sell,2,0.1\nB,1,buy,2,0.2")
GRID = """
ex:Node a owl:Class . ex:Weak rdfs:subClassOf ex:Node . ex:T1 a ex:Weak . ex:Lane a ex:Node .
ex:fedBy a owl:ObjectProperty .
ex:Exposed rdfs:subClassOf emo:Player ; owl:equivalentClass [ owl:intersectionOf
    ( emo:Player [ a owl:Restriction ; owl:onProperty ex:fedBy ; owl:someValuesFrom ex:Weak ] ) ] .
"""


@pytest.mark.parametrize("declared", ["", "ex:fedBy rdfs:range ex:Node ."], ids=["no range", "range"])
def test_a_defined_class_does_not_narrow_what_a_player_may_name(declared):
    def faults_with(node):
        players = table(f"player,class,fedBy\nA,,T1\nB,,{node}", "players.csv")
        return faults(turtle(GRID + declared), BIDS, players)

    assert faults_with("Lane") == []
    (fault,) = faults_with("Lame")
    assert "Did you mean Lane?" in fault
