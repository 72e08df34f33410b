import json
from dataclasses import replace
from fractions import Fraction

import pytest
from support.commands import CASE, EXAMPLES, ontomarket, table
from support.populations import FAST, rows_of

from ontomarket.engine import InvalidInputError, Variant, compare, render

TEXT = "player,period,energy,price\nCheap,1,-2,1\nDear,1,-2,3\nShop,1,4,5\n"
BIDS = table(TEXT)


def surpluses(comparison):
    return [(each.player, *each.surplus.values) for each in comparison.sessions[0].players]


@pytest.mark.parametrize(
    "variant",
    [
        "pricing=PayAsBid",
        "payasbid",
        " om:pricing = PayAsBid , ties=ProRata,",
        "set pricing=PayAsBid",
        Variant(settings={"pricing": "PayAsBid"}),
    ],
)
def test_who_gains_from_pay_as_bid(variant):
    assert surpluses(compare(BIDS, [variant], FAST)) == [("Cheap", 4, 0), ("Shop", 8, 12), ("Dear", 0, 0)]


def test_the_case_study_under_the_papers_pricing():
    (session,) = compare(CASE, ["pricing=LastSellerReached"], FAST).sessions
    assert session.totals["runs"].values == (6, 7)
    assert session.totals["value"].values[1] == Fraction("0.92211441")
    assert [(f.player, f.constraint, f.times.values) for f in session.firings] == [
        ("House 1", "lmo:MaximumCost", (0, 1))
    ]


def test_a_variant_with_other_files_and_an_extension():
    extension = EXAMPLES / "minimum-income-v2"
    limits = "player,constraint,hasTotalIncome,pricePerkWh\nCheap,{},100,2"
    strict, lenient = (
        table(limits.format(kind), "c.csv") for kind in ("lmo:MinimumIncome", "MinimumIncomeV2")
    )
    comparison = compare([BIDS, strict], [Variant(files=[BIDS, lenient], extend=[extension])], FAST)
    assert surpluses(comparison)[:2] == [("Cheap", 0, 4), ("Shop", 4, 8)]


def test_added_files_and_a_configuration(tmp_path):
    (tmp_path / "new, cheap.csv").write_text("player,period,energy,price\nNew,1,-2,0\n")
    (tmp_path / "bid.json").write_text('{"settings": {"pricing": "PayAsBid"}}')
    variants = [f"add={tmp_path}/new, cheap.csv,name=entry", f"config={tmp_path}/bid.json"]
    comparison = compare(BIDS, variants, FAST)
    assert [each.name for each in comparison.variants] == ["baseline", "entry", variants[1]]
    assert surpluses(comparison) == [
        ("Shop", 8, 16, 12),
        ("Cheap", 4, 0, 0),
        ("New", 0, 2, 0),
        ("Dear", 0, 0, 0),
    ]


def test_figures_are_shown_in_the_baselines_unit():
    bids = table(TEXT.replace("energy,price", "energy (kWh),price (EUR/kWh)"))
    comparison = compare(bids, ["energyUnit=MWh"], FAST)
    (period,) = comparison.sessions[0].periods
    assert (period.price.values, period.energy.values) == ((3, 3), (4, 4))
    assert "shown in kWh" in comparison.variants[1].notes[0]


def test_sessions_that_one_variant_lacks():
    rows = "player,session,period,energy,price\nA,2,1,-1,1\nB,2,1,1,1\n"
    comparison = compare(table(rows), [Variant(add=table(rows.replace(",2,", ",1,"), "more.csv"))], FAST)
    assert [(s.number, s.totals["energy"].values) for s in comparison.sessions] == [
        (2, (1, 1)),
        (1, (None, 1)),
    ]


def test_three_exchanges():
    comparison = compare(EXAMPLES / "three-exchanges", options=FAST, markets=["mibel", "epex", "nordpool"])
    (session,) = comparison.sessions
    players = {each.player: each for each in session.players}
    assert len(session.periods) == 6 and session.periods[0].price.values == (58, 0, 58)
    assert players["Hydro"].sold.values == (80, 0, 80)
    assert "Hydro (Reservoir)" in " ".join(comparison.variants[1].notes)


def test_input_that_describes_its_own_market():
    done = ontomarket(
        "compare", EXAMPLES / "mibel-messages", "--market", "mibel", "--market", "epex", "--format", "json"
    )
    content = json.loads(done.stdout)
    assert [each["name"] for each in content["variants"]] == ["mibel", "epex"]
    assert content["sessions"][0]["totals"]["value"] == {"values": [11000, 11000], "differences": [0, 0]}


def test_a_market_brings_its_own_pricing():
    bids = table("player,period,energy,price\nRoof,1,-2,1\nShop,1,2,5")
    assert compare(bids, ["epex"], FAST).sessions[0].periods[0].price.values == (1, 3)


def test_formats_keep_names_as_text():
    comparison = compare(table(TEXT.replace("Cheap", "=A\x1b[2J")), ["PayAsBid"], FAST)
    assert b"\x1b" not in render(comparison) and b"Who gains and loses: 2 of 3 players" in render(comparison)
    rows = [row for row in rows_of(render(comparison, "csv")) if row["measure"] == "surplus"]
    assert [(r["player"], r["variant"], r["value"], r["difference"]) for r in rows[:2]] == [
        ("'=A\x1b[2J", "baseline", "4", "0"),
        ("'=A\x1b[2J", "PayAsBid", "0", "-4"),
    ]


def test_invalid_input_names_its_variant():
    late = table("player,period,energy,price\nLate,1,x,1", "late.csv")
    with pytest.raises(InvalidInputError) as caught:
        compare(BIDS, [Variant(name="late", add=late)], FAST)
    assert '"late"' in caught.value.__notes__[0]
    comparison = compare([BIDS, late], ["epex"], replace(FAST, skip_invalid=True))
    assert [[each.player for each in v.result.refused] for v in comparison.variants] == [["Late"], ["Late"]]


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        ([], "nothing to compare"),
        (["--with", "pricng=PayAsBid"], "Did you mean pricing?"),
        (["--with", "PayAsBit"], "Did you mean PayAsBid?"),
        (["--with", "market="], "has no value"),
        (["--with", ""], "has no value"),
        (["--with", "mibel,epex"], "gives market twice"),
        (["--markets", "mibel,epix"], "Did you mean epex?"),
        (["--with", "extend=nowhere"], "nowhere"),
    ],
)
def test_a_bad_variant(arguments, told):
    done = ontomarket("compare", EXAMPLES / "three-exchanges", *arguments)
    assert (done.exit_code, done.stdout, told in done.stderr) == (2, "", True)
