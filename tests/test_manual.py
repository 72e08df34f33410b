"""Every command in the README, the manual and the examples runs, and every link and doctest holds."""

import doctest
import importlib
import re
import shlex
import shutil
from collections import Counter
from fractions import Fraction

import pytest
from support.commands import EXAMPLES, ROOT, cleared, ontomarket, table

PAGES = [
    *sorted(ROOT.glob("*.md")),
    *sorted((ROOT / "docs").glob("*.md")),
    *sorted(EXAMPLES.glob("*/README.md")),
]
_BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
_FENCED = re.compile(r"^ *```.*?^ *```", re.MULTILINE | re.DOTALL)
_SAVED = re.compile(r"Save this as `([\w.-]+)`:\n\n```text\n(.*?)^```", re.MULTILINE | re.DOTALL)
_OWN_TEST = {"tutorial.md"}
"""Pages whose reader edits files between the commands."""


def named(page):
    return str(page.relative_to(ROOT))


def text_of(name):
    return (ROOT / name).read_text(encoding="utf-8")


def anchors(text):
    """The anchors that GitHub and the site give to a page's headings."""
    headings = re.findall(r"^#+ (.*)", _FENCED.sub("", text), re.MULTILINE)
    slugs = Counter(re.sub(r"[^\w -]", "", each.strip().lower()).replace(" ", "-") for each in headings)
    return {f"{slug}-{index}" if index else slug for slug, count in slugs.items() for index in range(count)}


def dead_links(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", _FENCED.sub("", text_of(page))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(text_of(target))):
            yield link


def steps(page):
    """Each `ontomarket` command's arguments, and each Python block's text."""
    for language, block in _BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            yield block
        else:
            commands = re.findall(r"^ontomarket (?:'[^']*'|\\\n|.)*", block, re.MULTILINE)
            yield from (shlex.split(each.replace("\\\n", " "), comments=True)[1:] for each in commands)


@pytest.mark.parametrize("page", [p for p in PAGES if p.name not in _OWN_TEST and any(steps(p))], ids=named)
def test_every_command_runs(page, tmp_path, monkeypatch):
    if page.is_relative_to(EXAMPLES):
        shutil.copytree(page.parent, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    for name, content in _SAVED.findall(text_of(page)):
        (tmp_path / name).write_text(content, encoding="utf-8")
    names = {}
    for step in steps(page):
        if isinstance(step, str):
            exec(step, names)
        elif step[0] != "serve":  # which never ends; the service's own tests start it
            done = ontomarket(*step)
            assert done.exit_code == 0, f"{step}: {done.output}"


@pytest.mark.parametrize("page", PAGES, ids=named)
def test_every_link_leads_somewhere(page):
    assert list(dead_links(page)) == []


def test_a_missing_page_or_anchor_is_a_dead_link(tmp_path):
    page = tmp_path / "page.md"
    links = ["#a-rules-file", "page.md#a-rules-file-1", "#a-rules-file-2", "#comment", "other.md"]
    headings = "# A rule's `file`\n## A rule's file\n```sh\n# comment\n```\n"
    page.write_text(headings + " ".join(f"[text]({link})" for link in links))
    assert list(dead_links(page)) == links[2:]


def test_the_index_lists_every_page_once():
    listed = re.findall(r"^\| \[[^]]+\]\(([^)]+)\)", text_of("docs/index.md"), re.MULTILINE)
    assert sorted([*listed, "index.md"]) == sorted(page.name for page in (ROOT / "docs").glob("*.md"))


def test_the_readme_lists_the_index_and_the_main_pages():
    main = ["index", "first-run", "how-a-market-works", "tutorial", "rules", "api", "performance", "design"]
    assert [name for name in main if f"(docs/{name}.md)" not in text_of("README.md")] == []


@pytest.mark.parametrize(
    ("page", "arguments"),
    [
        ("README.md", [EXAMPLES / "community-27", "--set", "pricing=LastSellerReached"]),
        ("docs/first-run.md", [EXAMPLES / "community-27-tables"]),
    ],
)
def test_the_output_that_an_entry_page_shows_is_what_the_command_prints(page, arguments):
    shown = re.search(r"```text\n(Session.*?)```", text_of(page), re.DOTALL)[1].splitlines()
    printed = ontomarket("run", *arguments).stdout.splitlines()
    assert [line for line in shown if line != "..." and line not in printed] == []


def test_the_rule_in_the_readme_caps_a_seller(tmp_path):
    prefixes = """
        PREFIX emo: <http://www.mascem.gecad.isep.ipp.pt/ontologies/electricity-markets.owl#>
        PREFIX ex: <https://example.org/market#>
        PREFIX om: <https://w3id.org/ontomarket#>
    """
    rule = re.search(r"```sparql\n(.*?)```", text_of("README.md"), re.DOTALL)[1]
    extension = tmp_path / "cap"
    naming = [
        "--class",
        "SalesCap",
        "--parameter",
        "most:energy",
        "--namespace",
        "https://example.org/market#",
    ]
    assert ontomarket("new", extension, *naming).exit_code == 0
    (scaffold,) = extension.glob("*.ru")
    scaffold.write_text(rule.replace("INSERT", prefixes + "INSERT"))
    bids = table("player,period,energy,price\nRoof,1,-4,0.1\nRoof,2,-4,0.1\nShop,1,4,0.2\nShop,2,4,0.3\n")
    session = cleared(bids, table("player,constraint,most\nRoof,SalesCap,5\n", "cap.csv"), extend=[extension])
    assert [period.energy for period in session.periods] == [1, 4]


@pytest.mark.parametrize(
    ("step", "names", "runs", "welfare"),
    [
        (0, ["bids.csv"], 1, "0.64"),
        (1, ["bids.csv", "income.csv"], 2, "0.48"),
        (2, ["bids.csv", "cable.csv"], 1, "0.56"),
    ],
)
def test_the_figures_of_the_three_players(step, names, runs, welfare):
    page = text_of("docs/how-a-market-works.md")
    saved = dict(_SAVED.findall(page))
    session = cleared(*(table(saved[name], name) for name in names))
    rows = re.findall(r"^\| (Roof|Barn|Shop) \| (.*) \|$", page, re.MULTILINE)[3 * step : 3 * step + 3]
    (period,) = session.periods
    assert {name: [Fraction(cell) for cell in cells.split(" | ")] for name, cells in rows} == {
        each.player: [each.bought + each.sold, period.price, each.cost + each.income, each.surplus]
        for each in session.players
    }
    assert (session.runs, session.totals.welfare) == (runs, Fraction(welfare))


def test_the_reference_of_terms_has_one_entry_for_each_declared_term(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "docs" / "_extensions")
    found = re.findall(
        r"```\{iri\} (\S+)\n(.*?)```\n", importlib.import_module("ontology_terms").ontology_terms(), re.DOTALL
    )
    entries = dict(found)
    turtle = "".join(text_of(path) for path in (ROOT / "onto").glob("*.ttl"))
    declared = set(re.findall(r"^(\w+:[\w-]+) a ", turtle, re.MULTILINE))
    assert (len(found), declared - set(entries)) == (len(entries), set())
    for fact in (
        "`https://w3id.org/ontomarket#Battery`",
        "**Kind:** class",
        "**Label:** battery",
        "**Parents:** {iri}`lmo:Constraint`",
        "{iri}`om:storageCapacity` (energy)",
        "`rules/limits/battery.session.ru` (session)",
    ):
        assert fact in entries["om:Battery"]
    assert "**Range:** {iri}`emo:Power`" in entries["om:storageCapacity"]
    assert "mid-market.pricing.ru" in entries["om:MidMarket"]


def test_only_a_file_that_was_trusted_is_spoken_of():
    assert ontomarket("validate", EXAMPLES / "community-27-tables").stdout == "Conforms.\n"
    assert "market.ttl was trusted" in ontomarket("validate", EXAMPLES / "community-27").stdout


@pytest.mark.parametrize(
    "path", [p for p in sorted((ROOT / "engine").rglob("*.py")) if ">>> " in p.read_text()], ids=named
)
def test_the_examples_in_docstrings(path):
    module = importlib.import_module(".".join(("ontomarket", *path.relative_to(ROOT).with_suffix("").parts)))
    outcome = doctest.testmod(module)
    assert (outcome.failed, outcome.attempted > 0) == (0, True)
