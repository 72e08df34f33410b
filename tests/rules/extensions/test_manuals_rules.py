"""The key, the monthly charge and the battery's saving that the manual shows do what it says."""

import re
from fractions import Fraction

from support.commands import EXAMPLES, PREFIXES, ROOT, SPARQL_PREFIXES, ontomarket, table
from support.communities import Row, readings, result_of

TARIFF = Fraction("0.3"), Fraction("0.1")
METERS = (("PV", 0, 9), ("Ann", 2, 0), ("Bo", 5, 0))
ROWS = [Row(name, f"2025-06-0{day} 12:00", *meter, *TARIFF) for day in (2, 3) for name, *meter in METERS]


def shown_rule(folder, page, name, parent):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    rule = re.search(rf"```sparql\n(#\+ constraint: ex:{name}\n.*?)```", text, re.DOTALL)[1]
    (folder / "rule.ru").write_text(rule.replace("INSERT", f"{SPARQL_PREFIXES}\nINSERT"))
    (folder / "class.ttl").write_text(f"{PREFIXES} ex:{name} a owl:Class ; rdfs:subClassOf {parent} .")
    return [folder]


def test_the_equal_key(tmp_path):
    key = table("player,constraint,agreedPrice\n,EqualKey,0.2", "key.csv")
    result = result_of(
        readings(ROWS), key, extend=shown_rule(tmp_path, "sharing.md", "EqualKey", "om:SharingKey")
    )
    bought = [each.bought for each in result.sessions[0].players]
    assert (bought, result.report.faults) == ([0, 2, Fraction(9, 2)], ())


def test_the_fee_for_membership(tmp_path):
    own = shown_rule(tmp_path, "pricing-and-charges.md", "Membership", "lmo:Constraint")
    result = result_of(readings(ROWS), table("player,constraint\nAnn,Membership", "fee.csv"), extend=own)
    fees = [
        [each.amount for each in session.charges if each.payee == "Cooperative"]
        for session in result.sessions
    ]
    assert (fees, result.report.faults) == ([[], [Fraction("0.2")]], ())


def test_what_a_battery_saves():
    street = EXAMPLES / "readings"
    variant = f"add={street / 'home-battery'},name=battery"
    printed = ontomarket(
        "compare", street / "readings.csv", "--set", "pricing=MidMarket", "--with", variant
    ).stdout
    assert f"```text\n{printed.splitlines()[-1]}\n```" in (ROOT / "docs" / "bills.md").read_text(
        encoding="utf-8"
    )
