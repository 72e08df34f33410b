"""Users subclass and override the conditions as they do any constraint."""

from support.commands import PREFIXES, ROOT, cleared, faults
from support.mibel import bids, coal_and_gas, conditions, fired, traded

BIDS = bids(coal_and_gas([80] * 4, ((40, 20), (60, 30))))


def rule(name):
    return (ROOT / "rules" / "mibel" / f"{name}.session.ru").read_text(encoding="utf-8")


def subclass(folder):
    (folder / "ontology.ttl").write_text(
        PREFIXES + "ex:Floor a owl:Class ; rdfs:subClassOf mibel:MinimumIncome ."
    )
    return folder


def test_a_subclass_inherits_the_rule_and_the_scheduled_stop(tmp_path):
    stated = conditions("Coal,Floor,0,99", "Coal,ScheduledStop")
    session = cleared(BIDS, stated, market="mibel", extend=[subclass(tmp_path)])
    assert fired(session) == ["Coal mibel:MinimumIncome"] and traded(session, "Coal") == [40, 40, 40, 0]


def test_a_subclass_counts_as_its_parent(tmp_path):
    stated = conditions("Coal,Floor,0,99", "Coal,MinimumIncome,0,9")
    assert (
        "more than one MinimumIncome" in faults(BIDS, stated, market="mibel", extend=[subclass(tmp_path)])[0]
    )


def test_the_rule_of_a_subclass_replaces_its_parents(tmp_path):
    text = rule("minimum-income").replace(
        "constraint: mibel:MinimumIncome", "constraint: <https://example.org/market#Floor>"
    )
    (tmp_path / "floor.ru").write_text(text.replace("FILTER (?energy > 0)", "FILTER (?energy > 50)"))
    stated = conditions("Coal,Floor,0,99", "Coal,ScheduledStop")
    session = cleared(BIDS, stated, market="mibel", extend=[subclass(tmp_path)])
    assert fired(session) == ["Coal ex:Floor"] and traded(session, "Coal") == [40] * 4


def test_an_extension_overrides_the_scheduled_stop_alone(tmp_path):
    (tmp_path / "stop.ru").write_text(rule("scheduled-stop").replace("?period <= 3", "?period <= 1"))
    stated = conditions("Coal,MinimumIncome,0,99", "Coal,ScheduledStop")
    assert traded(cleared(BIDS, stated, market="mibel", extend=[tmp_path]), "Coal") == [40, 0, 0, 0]
