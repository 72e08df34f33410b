"""A member's printable statement adds up, and shows nothing of anybody else."""

import html
import random
import re
from fractions import Fraction

import pytest
from support.commands import EXAMPLES, ontomarket, table
from support.communities import SESSION, Row, extension, readings, result_of

from ontomarket.engine.outputs.statements import statement_files, statement_pages

TARIFF = Fraction("0.3"), Fraction("0.1")
NOON = "2025-06-02 12:00"
CENT = Fraction(1, 100)


def rows_of(page, name):
    """The cells of a table's rows, after its header."""
    written = re.search(rf'<table id="{name}">.*?</thead>(.*?)</table>', page.decode(), re.DOTALL)[1]
    rows = re.findall(r"<tr>(.*?)</tr>", written)
    return [[html.unescape(cell) for cell in re.findall(r"<t[hd][^>]*>(.*?)</t[hd]>", row)] for row in rows]


def street(*names):
    return readings([Row("Plant", NOON, 0, 10, *TARIFF), *(Row(name, NOON, 2, 0, *TARIFF) for name in names)])


def test_the_lines_add_up_to_the_exact_bill_rounded():
    draw = random.Random(5)
    rows = [
        Row(
            f"Home {home}",
            f"{date} {hour}:00",
            *(Fraction(draw.randrange(4000), 1000) for _ in "lg"),
            *prices,
        )
        for home in range(12)
        for prices in [(Fraction(draw.randrange(200, 400), 1000), Fraction(draw.randrange(90), 1000))]
        for date in ("2025-01-30", "2025-01-31", "2025-02-01")
        for hour in (11, 12)
    ]
    fees = table("player,constraint,fee,percent\n*,NetworkFee,0.0137,\n*,Tax,,21", "constraints.csv")
    result = result_of(readings(rows), fees, pricing="MidMarket", ties="ProRata")
    files = statement_files(result)
    assert len(files) == len(result.statements) == 24
    for each in result.statements:
        page = files[f"{each.player.replace(' ', '-')}-{each.first_date[:7]}.html"]
        *lines, whole = (Fraction(row[-1]) for row in rows_of(page, "bill"))
        without, paid, saving = (Fraction(row[-1]) for row in rows_of(page, "saving"))
        assert sum(lines) == whole == paid == without - saving
        assert max(abs(whole - each.with_market), abs(without - each.without_market)) <= CENT / 2
        taken, fed_in = ([Fraction(cell) for cell in row[1:]] for row in rows_of(page, "energy"))
        assert (sum(taken[:2]), sum(fed_in[:2])) == (taken[2], fed_in[2]) == (each.imported, each.exported)
        assert abs(taken[0] - each.bought) < Fraction(1, 1000)
    assert list(statement_pages(result, "Home 3").values()) == [
        files[f"Home-3-{month}.html"] for month in ("2025-01", "2025-02")
    ]
    assert statement_pages(result, "Nobody") == {}


def test_payments_between_members_are_summed_and_name_nobody():
    shares = table(
        "player,constraint,percent,members\nPlant,SharedIncome,60,Ann\nPlant,SharedIncome,20,Bo", "c.csv"
    )
    files = statement_files(result_of(street("Ann", "Bo"), shares))
    assert rows_of(files["Plant-2025-06.html"], "bill") == [
        ["Energy sold in the community", "", "-0.40"],
        ["Energy to the retailer", "from Retailer", "-0.60"],
        ["Share of the plant's income", "to other members", "0.80"],
        ["Total, in your favour", "-0.20"],
    ]
    assert ["Share of the plant's income", "from other members", "-0.60"] in rows_of(
        files["Ann-2025-06.html"], "bill"
    )
    assert rows_of(files["Plant-2025-06.html"], "saving")[-1] == ["Your saving", "0.00"]
    for name, page in files.items():
        assert set(re.findall(r"\b(?:Plant|Ann|Bo)\b", page.decode())) == {name.partition("-")[0]}


def test_a_label_that_a_rule_made_up_gives_no_member_away(tmp_path):
    update = f"""INSERT {{ {SESSION} {{
        [] a om:Charge ; om:payer $player ; om:payee ?other ; om:amount 1 ; rdfs:label ?secret .
        [] a om:Charge ; om:payer $player ; om:payee "Coop" ; om:amount 2 ; rdfs:label ?named }} }}
        WHERE {{ ?other emo:name "Bo" BIND (CONCAT("used ", STR(6 * 7)) AS ?secret)
            BIND (CONCAT("for B", "o") AS ?named) }}"""
    own = extension(tmp_path, ("scope: settlement", update))
    result = result_of(street("Ann", "Bo"), table("player,constraint\nAnn,Mine", "c.csv"), extend=own)
    lines = rows_of(statement_pages(result, "Ann")["2025-06"], "bill")
    assert sorted(lines[1:-1]) == [
        ["For another player", "to Coop", "2.00"],
        ["Payment between members", "to other members", "1.00"],
    ]


def test_a_session_without_readings_is_in_the_statement_too():
    bids = table(
        "player,period,side,energy,price\nAnn,2025-06-03 12:00,buy,1,0.3\nPlant,2025-06-03 12:00,sell,1,0.2"
    )
    page = statement_pages(result_of(street("Ann"), bids), "Ann")["2025-06"]
    assert [row[-1] for row in rows_of(page, "bill")] == ["0.40", "0.40"]
    assert b"2025-06-02 to 2025-06-03" in page


def test_names_stay_text_and_give_safe_files():
    names = ["<img src=x>$total", "../../etc", "ann", "Ann?", "NUL"]
    files = statement_files(result_of(street(*names), billingPeriod="Run"))
    stems = ["Plant", "img-src-x-total", "etc", "ann", "Ann-2", "NUL-player"]
    assert list(files) == [f"{stem}-all.html" for stem in stems]
    assert b"<h1>&lt;img src=x&gt;$total</h1>" in files["img-src-x-total-all.html"]
    assert b"<img" not in files["img-src-x-total-all.html"]


@pytest.mark.parametrize("is_blocked", [False, True])
def test_the_command_writes_all_or_nothing(tmp_path, is_blocked):
    if is_blocked:
        (tmp_path / "Clara-2025-06.html").mkdir()
    done = ontomarket("run", EXAMPLES / "readings" / "readings.csv", "--statements", tmp_path)
    written = [each for each in tmp_path.iterdir() if each.is_file()]
    assert (done.exit_code == 0, len(written)) == ((False, 0) if is_blocked else (True, 5))


def test_a_market_without_readings_has_no_statements(tmp_path):
    done = ontomarket("run", EXAMPLES / "community-27-tables", "--statements", tmp_path / "out")
    assert (done.exit_code, "no meter readings" in done.stderr, (tmp_path / "out").exists()) == (
        2,
        True,
        False,
    )


def test_a_statement_says_when_its_meter_includes_a_device():
    battery = table("player,constraint,storageCapacity\nAna,Battery,5", "constraints.csv")
    pages = statement_files(result_of(street("Ana", "Bo"), battery))
    marked = {name for name, page in pages.items() if b"with your devices as scheduled" in page}
    assert marked == {"Ana-2025-06.html"}
