"""The three extensions with no Python, against answers worked out by hand."""

import random
import shutil
from fractions import Fraction

import pytest
from rdflib import RDFS, Graph, URIRef
from support.commands import EXAMPLES, cleared, faults, ontomarket, table, turtle

ACTIVE, SMALL, SHARE = (EXAMPLES / name for name in ("active-periods", "small-producers", "market-share"))


def sold(session):
    return {each.player: each.sold for each in session.players if each.sold}


@pytest.mark.parametrize("folder", [ACTIVE, SMALL, SHARE], ids=lambda folder: folder.name)
def test_it_passes_check(folder):
    done = ontomarket("check", folder)
    assert done.exit_code == 0, done.output


@pytest.mark.parametrize(("most", "periods"), [(1, [2]), (2, [2, 3]), (3, [2, 3, 4]), (4, [1, 2, 3, 4])])
def test_the_busiest_periods_stay_and_of_equals_the_earlier(most, periods):
    rows = [f"Battery,{n},-{energy},0.1\nShop,{n},9,0.2" for n, energy in enumerate([1, 3, 2, 2], 1)]
    bids = table("\n".join(["player,period,energy,price", *rows]))
    limit = table(f"player,constraint,mostPeriods\nBattery,MaximumActivePeriods,{most}", "constraints.csv")
    assert [each.period for each in cleared(bids, limit, extend=[ACTIVE]).periods if each.energy] == periods


@pytest.mark.parametrize("cell", ["0", ""])
def test_the_new_parameter_is_held_to_its_shape(cell):
    limit = table(f"player,constraint,mostPeriods\nBattery,MaximumActivePeriods,{cell}", "constraints.csv")
    (fault,) = faults(ACTIVE / "examples/too-many/bids.csv", limit, extend=[ACTIVE])
    assert "constraints.csv:2" in fault
    assert "one whole number" in fault


@pytest.mark.parametrize(("power", "stays"), [("3.9", True), ("4", True), ("4.01", False)])
def test_the_registered_power_alone_decides_the_rule(power, stays):
    market = turtle(
        f'ex:r a emo:Player ; emo:name "Roof" ; <https://example.org/small-producers#ratedPower> {power} .'
    )
    tables = [SMALL / "examples/small-and-large" / name for name in ("bids.csv", "constraints.csv")]
    assert sold(cleared(market, *tables, extend=[SMALL])) == ({"Roof": 1} if stays else {})


def test_no_walk_of_subclasses_finds_the_defined_class(tmp_path):
    defined = URIRef("https://example.org/small-producers#SmallProducersMinimum")
    assert not list(Graph().parse(SMALL / "ontology.ttl").subjects(RDFS.subClassOf, defined))
    example = SMALL / "examples/small-and-large"
    assert not [file for file in example.iterdir() if "SmallProducer" in file.read_text()]
    assert sold(cleared(example, extend=[SMALL])) == {"Roof": 1}

    # The same hierarchy, with conditions that are necessary but no longer sufficient.
    ontology = shutil.copytree(SMALL, tmp_path / "copy") / "ontology.ttl"
    ontology.write_text(ontology.read_text().replace("owl:equivalentClass", "rdfs:subClassOf"))
    assert sold(cleared(example, extend=[ontology.parent])) == {}


@pytest.mark.parametrize(
    ("rival", "expected"),
    [("5,0.15", {"Farm": 6, "Roof": 4}), ("2,0.15", {"Farm": 3, "Roof": 2}), ("5,0.3", {})],
)
def test_a_share_is_of_what_is_sold_in_the_end(rival, expected):
    bids = table(f"player,period,side,energy,price\nFarm,1,sell,10,0\nRoof,1,sell,{rival}\nShop,1,buy,10,0.2")
    limit = SHARE / "examples/met-exactly/constraints.csv"
    assert sold(cleared(bids, limit, extend=[SHARE])) == expected


@pytest.mark.parametrize("ties", ["Arrival", "ProRata"])
def test_the_share_holds_in_random_pools(ties):
    draw, periods = random.Random(4), range(1, 31)
    rows = [
        f"{name},{period},{sign * draw.randint(1, 6)},{draw.choice([0, 0.1, 0.2])}"
        for period in periods
        for name, sign in (("Farm", -1), ("Farm", -1), ("Roof", -1), ("Barn", -1), ("Shop", 1), ("Hall", 1))
    ]
    limits = ["player,constraint,period,percent", *(f"Farm,MaximumShare,{n},35" for n in periods)]
    bids = table("\n".join(["player,period,energy,price", *rows]))
    session = cleared(bids, table("\n".join(limits), "constraints.csv"), extend=[SHARE], ties=ties)
    totals = {each.period: each.energy for each in session.periods}
    for order in (each for each in session.orders if each.player == "Farm"):
        assert order.traded <= Fraction(35, 100) * totals[order.period]
    assert len(session.firings) == len({each.period for each in session.firings}) > 10
