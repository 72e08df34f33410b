"""Users' rules, queries and shapes meet the figures that were submitted."""

from fractions import Fraction

import pytest
from support.commands import PREFIXES, SPARQL_PREFIXES, cleared, faults, ontomarket, table

from ontomarket.engine import Options, render, run

BIDS = "player,period,side,energy,price\nA,1,sell,0.50,0.1\nA,1,sell,0.5,0.1\nB,1,buy,1,0.2\n"


def test_a_query_counts_equal_amounts_apart(tmp_path):
    (tmp_path / "bids.csv").write_text(BIDS)
    query = "SELECT (COUNT(?w) AS ?n) (SUM(?v) AS ?s) { ?w a emo:Power ; emo:value ?v }"
    done = ontomarket(
        "query", tmp_path / "bids.csv", "--sparql", query, "--format", "csv", "--validator", "fast"
    )
    assert done.stdout.split() == ["n,s", "3,2"]


def test_a_users_rule_tells_equal_amounts_apart(tmp_path):
    (
        tmp_path / "two.ru"
    ).write_text(f"""#+ constraint: lmo:MaximumMatchedEnergy\n#+ scope: session\n{SPARQL_PREFIXES}
        DELETE {{ GRAPH ?g {{ ?power emo:value ?energy }} }}
        INSERT {{ GRAPH ?g {{ ?power emo:value 0 . $player <http://temp/updated> true }} }}
        WHERE {{ $player emo:placesBid ?bid . ?bid emo:hasOffer/emo:hasPower ?one, ?other . FILTER (?one != ?other)
                 GRAPH ?g {{ ?bid emo:hasOffer/emo:hasPower ?power . ?power emo:value ?energy }} }}""")
    limit = table("player,constraint,hasPower\nA,MaximumMatchedEnergy,4", "c.csv")
    assert cleared(table(BIDS), limit, extend=[tmp_path]).totals.energy == 0


@pytest.mark.parametrize("validator", ["fast", "pyshacl"])
@pytest.mark.parametrize(
    ("demand", "said"),
    [
        ("sh:in ( 0.500 1e0 )", []),
        ("sh:in ( 1 2 )", ["is 0.5"] * 2),
        ("sh:hasValue 0.5", ["lacks"]),
        ("sh:datatype xsd:decimal", ["which is not an xsd:decimal"] * 3),
    ],
)
def test_a_users_shape_lists_numbers_in_any_spelling(demand, said, validator, tmp_path):
    shape = f"ex:S sh:targetClass emo:Offer ; sh:property [ sh:path ( emo:hasPower emo:value ) ; {demand} ] ."
    (tmp_path / "shape.ttl").write_text(PREFIXES + shape)
    found = faults(table(BIDS), extend=[tmp_path], validator=validator)
    assert [part in fault for part, fault in zip(said, found, strict=True)] == [True] * len(said)


@pytest.mark.parametrize("energy", ["1e-400", "0." + "3" * 400])
def test_a_figure_of_many_places_is_exact(energy):
    result = run(table(f"player,period,energy,price\nA,1,-{energy},1\nB,1,1,2"), Options(validator="fast"))
    assert result.sessions[0].totals.energy == Fraction(energy)
    assert all(render(result, format) for format in ("json", "csv", "turtle"))
