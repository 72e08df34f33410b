"""The case study's page, against its JSON."""

from collections import Counter

import pytest
from support.browser import Reader
from support.commands import CASE, TABLES, cleared

from ontomarket.engine import Options, run

FIGURES = ("curves-before", "curves-after", "prices", "energy", "traders", "players", "firings")


@pytest.fixture(scope="module")
def opened(browser, tmp_path_factory):
    result = run([CASE], Options(settings={"pricing": "LastSellerReached"}, validator="fast"))
    return Reader(browser, result, tmp_path_factory.mktemp("page") / "case.html")


@pytest.fixture
def case(opened):
    yield opened
    assert opened.troubles == []


@pytest.fixture
def session(case):
    return case.json["sessions"][0]


def test_totals_prices_and_volumes(case, session):
    tiles = case.page.locator("[data-total]").evaluate_all(
        "all => all.map(e => [e.dataset.total, Number(e.querySelector('data').value)])"
    )
    stated = {key: value for key, value in session["totals"].items() if value is not None}
    assert dict(tiles) == {k: v for k, v in stated.items() if not k.startswith("congestion")}
    assert "0.9221 EUR" in case.page.locator("[data-total=value]").text_content()
    for figure, key in (("prices", "price"), ("energy", "energy")):
        trace = case.traces(figure)["After the constraints"]
        assert (trace["x"], trace["y"]) == ([57, 58, 59, 60], [each[key] for each in session["periods"]])
    traders = Counter(each["period"] for each in session["orders"] if each["traded"])
    assert case.traces("traders")["Players that traded"]["y"] == [traders[n] for n in (57, 58, 59, 60)]


def test_curves_before_are_those_of_the_bids_without_constraints(case, session):
    free = cleared(TABLES / "bids.csv", pricing="LastSellerReached")
    for first, last in zip(free.periods, session["periods"], strict=True):
        case.choose("#curves", "Period", first.period)
        for figure, point, key in (
            ("curves-before", (float(first.energy), float(first.price)), "energy"),
            ("curves-after", (last["energy"], last["price"]), "final_energy"),
        ):
            traces = case.traces(figure)
            assert (*traces["Clearing point"]["x"], *traces["Clearing point"]["y"]) == point
            for name, side in (("Supply", "sell"), ("Demand", "buy")):
                orders = [o for o in session["orders"] if (o["period"], o["side"]) == (first.period, side)]
                offers = [each for order in orders for each in order["offers"] if each[key]]
                prices = sorted((each["price"] for each in offers), reverse=side == "buy")
                assert traces[name]["y"][:-1:2] == prices
                assert traces[name]["x"][-1] == pytest.approx(sum(each[key] for each in offers))


def test_each_players_energy(case, session):
    names, drawn = case.labels("players", ".ytick"), {}
    for name, trace in case.traces("players").items():
        drawn |= {(names[y], name): x for x, y in zip(trace["x"], trace["y"], strict=True)}
    assert len(names) == 13
    assert drawn == {
        (o["player"], f"Period {o['period']}"): o["traded"] * (1 if o["side"] == "buy" else -1)
        for o in session["orders"]
        if o["traded"]
    }
    keys = ("player", "bought", "sold", "cost", "income", "surplus")
    assert sorted(case.rows("players")) == sorted([each[key] for key in keys] for each in session["players"])


def test_firings_run_by_run(case, session):
    def row(each):
        rest = [each[key] for key in ("player", "constraint", "figure", "limit", "reason")]
        return [str(each["run"]), str(each["period"] or "–"), *rest]

    firings = session["firings"]
    assert case.rows("firings") == [row(each) for each in firings]
    bars = sorted(p for t in case.traces("firings").values() for p in zip(t["y"], t["x"], strict=True))
    assert [x for _, x in bars] == pytest.approx([100 * (f["figure"] / f["limit"] - 1) for f in firings])
    case.choose("#firings", "Run", 6)
    assert case.labels("firings", ".ytick") == ["Run 6: Municipal Market, MinimumIncome"]
    assert case.labels("firings", ".annotation-text") == ["0.5115 against 1.204"]
    case.choose("#firings", "Run", "All")


def test_orders_are_paged_searched_filtered_and_sorted_by_keyboard(case, session):
    def shown():
        return [(row[1], row[4], row[5], row[8], row[9]) for row in case.rows("orders")]

    def row(each):
        return tuple(each[key] for key in ("order", "offered", "traded", "status", "reason"))

    orders, part, seen = session["orders"], case.page.locator("#orders"), []
    part.get_by_role("button", name="Next").focus()
    for _ in range(6):
        seen += shown()
        case.page.keyboard.press("Enter")
    assert (seen, case.count("orders")) == ([row(each) for each in orders], "101 to 108 of 108")
    case.search("orders", "WITHDRAWN BY minimumincome")
    assert shown() == [row(each) for each in orders if "withdrawn by MinimumIncome" in each["reason"]]
    case.choose("#orders", "Period", 58)
    assert [each[0] for each in shown()] == ["Library sell 58", "Municipal Market sell 58"]
    case.search("orders", "nobody")
    assert (shown(), case.count("orders")) == ([], "Nothing matches")
    case.search("orders", "")
    for _ in range(2):
        part.get_by_role("button", name="Traded").press("Enter")
    traded = sorted((each["traded"] for each in orders if each["period"] == 58), reverse=True)
    assert [each[2] for each in shown()] == traded[:20]
    assert part.locator("[aria-sort=descending]").text_content() == "Traded (kWh)"


def test_zoom_and_reset(case):
    low, high = case.range("curves-after", "x")
    case.press("curves-after", "Zoom in")
    near = case.range("curves-after", "x")
    assert near[1] - near[0] == pytest.approx((high - low) / 2)
    case.press("curves-after", "Reset")
    assert case.range("curves-after", "x") == [low, high]


def test_every_figure_saves_as_svg_with_its_units(case):
    units = [*["Price (EUR/kWh)"] * 3, "Energy (kWh)", "Players (number)", "(+) (kWh)", "(% of limit)"]
    for figure, unit in zip(FIGURES, units, strict=True):
        name, svg = case.saved(figure)
        assert name.endswith(".svg")
        assert unit in "".join(svg.itertext())
        assert not svg.findall(".//{*}image")


def test_it_fits_a_phone_and_names_its_parts(case):
    assert [case.overflow(width) for width in (360, 1280)] == [0, 0]
    assert case.page.get_by_role("img", name="Each player's energy").count() == 1
    assert case.page.locator(":is(select, input, table, section, .plot):not([aria-label])").count() == 0
    links = case.page.locator("nav a").evaluate_all("all => all.map(a => a.hash.slice(1))")
    assert links == case.page.locator("section").evaluate_all("all => all.map(s => s.id)")
