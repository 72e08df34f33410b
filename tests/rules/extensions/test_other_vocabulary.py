"""The case study in a vocabulary that shares no term with the bundled one."""

import json
import re
import shutil
from fractions import Fraction

import pytest
from support.commands import EXAMPLES, ROOT, ontomarket, run_json

FOLDER = EXAMPLES / "other-vocabulary"
MARKET = "examples/case-study/market.ttl"
CLASSES = {
    "MinimumIncome": "co:EarnAtLeast",
    "MaximumCost": "co:SpendAtMost",
    "MinimumMatchedEnergy": "co:AtLeast",
    "MaximumMatchedEnergy": "co:AtMost",
}
PRICELESS = (MARKET, " ; co:cents 13.92", "")
NO_SHAPES = ("shapes.ttl", None, None)


def test_only_the_rules_name_the_bundled_vocabulary():
    files = [*FOLDER.rglob("*.ttl"), *FOLDER.rglob("*.rq")]
    assert len(files) == 10
    assert [file.name for file in files if re.search("gecad|w3id", file.read_text())] == []


@pytest.mark.parametrize("pricing", ["LastSeller", "LastSellerReached"])
def test_the_outcome_is_the_case_studys(pricing):
    expected = json.loads((EXAMPLES / "community-27/expected.json").read_text(), parse_float=Fraction)[
        pricing
    ]
    (found,) = run_json(FOLDER / MARKET, "--extend", FOLDER, "--set", f"pricing={pricing}")["sessions"]
    expected["firings"] = [each | {"constraint": CLASSES[each["constraint"]]} for each in expected["firings"]]
    assert found["runs"] == expected["runs"]
    assert expected["totals"].items() <= found["totals"].items()
    for name in ("firings", "periods", "players"):
        assert all(row.items() <= own.items() for row, own in zip(expected[name], found[name], strict=True))


def test_it_passes_check():
    done = ontomarket("check", FOLDER)
    assert done.exit_code == 0, done.output


@pytest.mark.parametrize(
    ("edits", "status", "words"),
    [
        (
            [("queries/offers.rq", "?energy ?price", "?price")],
            2,
            "offers.rq: This query leaves ?energy unbound",
        ),
        ([("queries/offers.rq", "?energy ?price", "?energy")], 2, "an offer with no ?price"),
        ([("queries/offers.rq", "?cents / 100", '"cheap"')], 2, 'offers.rq: This query gives "cheap"'),
        ([("queries/offers.rq", "ABS(?wattHours)", "?wattHours")], 2, "gives the negative energy"),
        ([("queries/bids.rq", '"sell"', '"ask"')], 2, 'bids.rq: This query gives the side "ask"'),
        ([("queries/offers.rq", None, None)], 2, "no offer"),
        ([("queries/bids.rq", None, None)], 2, "bids.rq: This query finds no bid"),
        ([("queries/players.rq", "co:called", "co:named")], 2, "which players.rq does not give"),
        ([PRICELESS], 1, "co:ticket of"),
        ([PRICELESS, NO_SHAPES], 2, "House 1's buy bid in period 57 no offer"),
        ([(MARKET, "co:cents 13.92", "co:cents 13.92, 14"), NO_SHAPES], 2, "two sets of figures"),
    ],
)
def test_a_mistake_is_named(tmp_path, edits, status, words):
    folder = shutil.copytree(FOLDER, tmp_path / "copy")
    for name, old, new in edits:
        if old is None:
            (folder / name).unlink()
        else:
            (folder / name).write_text((folder / name).read_text().replace(old, new, 1))
    done = ontomarket("run", folder / MARKET, "--extend", folder, "--validator", "fast")
    assert (done.exit_code, done.stdout) == (status, "")
    assert words in done.stderr


def test_the_manual_gives_every_query_and_its_variables():
    page = (ROOT / "docs/vocabularies.md").read_text()
    rows = dict(re.findall(r"^\| `([\w-]+\.rq)` \|(.*)", page, re.MULTILINE))
    selected = {
        file.name: set(re.search("^SELECT (?:DISTINCT )?(.*)", file.read_text(), re.MULTILINE)[1].split())
        for file in (ROOT / "onto/queries").glob("*.rq")
    }
    assert {name: set(re.findall(r"\?\w+", row)) for name, row in rows.items()} == selected
