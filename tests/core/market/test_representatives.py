"""Representatives give the results and the faults that all the rows give."""

import random
from dataclasses import replace

import pytest
from support.commands import PREFIXES, SPARQL_PREFIXES

from ontomarket.engine import InvalidInputError, Options, render
from ontomarket.engine.core.knowledge.knowledge import Knowledge
from ontomarket.engine.core.market import validation
from ontomarket.engine.core.market.inference import Reasoning
from ontomarket.engine.core.running import row_reach
from ontomarket.engine.core.running.preparation import prepare
from ontomarket.engine.core.running.row_reach import RowReach
from ontomarket.engine.semantic.rdf.terms import local_name
from ontomarket.engine.semantic.shacl.queries import read_constraints

CALL = """ex:market a emo:Market ; emo:hasArea ex:North, ex:South ; emo:hasMarketType ex:type .
ex:North a emo:Area ; emo:name "North" ; emo:minPrice 0.0 ; emo:maxPrice 9.0 .
ex:South a emo:Area ; emo:name "South" ; emo:minPrice 0.0 ; emo:maxPrice 0.6 .
ex:type a emo:MarketType ; emo:hasSession ex:session .
ex:session a emo:Session ; emo:maxNumberOfFractions 2 ; emo:hasPeriod ex:p1, ex:p2, ex:p3, ex:p4, ex:p5 .
""" + "".join(f"ex:p{number} a emo:Period ; emo:number {number} .\n" for number in range(1, 6))
SLIPS = [
    {},
    *(
        {"energy": each}
        for each in ("0", "-1", "0.001", "1e15", "much", "", "1e-20", "1.0000000000000000001")
    ),
    *({"price": each} for each in ("", "-0.1", "0.7", "0.255", "9" * 15, "NaN", "0.05")),
    {"price": "0.7", "area": "South"},
    {"price": "99", "energy": "0"},
    {"side": "both"},
    {"period": "6"},
    {"area": "East"},
    {"unit": "Wh"},
    {"unit": "litre"},
    {"unit": "kW"},
    {"unit": "Wh", "energy": "1e-17"},
    {"currency": "EUR/MWh", "price": "700"},
    {"offer_number": "2", "rows": 2},
    {"offer_number": "first"},
    {"order": "named"},
    {"rows": 2},
    {"rows": 3},
    {"copy": True},
    {"side": "buy", "price": "0.45", "copy": True},
]
SETTINGS = ({}, {"minEnergy": "0.01"}, {"priceTick": "0.01"}, {"selfTrades": "Refused"})


@pytest.fixture
def aside(monkeypatch):
    """Collects the number of bids that each check keeps out of the graph."""
    counts, state, infer = [], validation.state_representatives, Reasoning.infer

    def counted(merged):
        state(merged)
        counts.append(len(merged.records.all_bids()))

    monkeypatch.setattr(validation, "state_representatives", counted)
    monkeypatch.setattr(row_reach, "FEWEST_ROWS", 0)
    monkeypatch.setattr(Reasoning, "infer", lambda self: infer(replace(self, shortcuts=True)))
    return counts


def assert_same_either_way(folder, **options):
    job = prepare(sorted(folder.glob("*.*")), Options(validator="fast", **options))
    outcomes = []
    for shortcuts in (True, False):
        try:
            result = replace(job, options=replace(job.options, shortcuts=shortcuts)).run()
            outcomes.append((render(result, "json"), list(map(str, result.report.faults))))
        except InvalidInputError as error:
            outcomes.append(list(map(str, error.report.faults)))
    assert outcomes[0] == outcomes[1]


def write_table(path, rows):
    columns = list(dict.fromkeys(key for row in rows for key in row))
    path.write_text(
        "\n".join([",".join(columns), *(",".join(str(r.get(c, "")) for c in columns) for r in rows)])
    )


@pytest.mark.parametrize("seed", range(len(SLIPS)))
def test_a_slip_in_any_row_of_bids_is_found(seed, tmp_path, aside):
    rng, slip = random.Random(seed), dict(SLIPS[seed % len(SLIPS)])
    rows = [
        {"player": f"P{player}", "period": period, "side": ("sell", "buy")[player % 2], "unit": "kWh"}
        | {"energy": rng.randint(1, 99) / 10, "price": rng.randint(10, 50) / 100}
        for player in range(10)
        for period in range(1, 6)
    ]
    copies, is_copy = slip.pop("rows", 1) - 1, slip.pop("copy", False)
    chosen = [rows[index] for index in (1, 12)]
    if is_copy:
        write_table(tmp_path / "more.csv", [row | slip for row in chosen])
    for row in () if is_copy else chosen:
        row |= slip
        rows += [row] * copies
    (tmp_path / "a-call.ttl").write_text(PREFIXES + CALL)
    write_table(tmp_path / "bids.csv", rows)
    write_table(
        tmp_path / "players.csv", [{"player": f"P{n}", "area": ("South", "North")[n > 1]} for n in range(10)]
    )
    needed = {"0.001": 1, "0.255": 2, "0.45": 3}.get(slip.get("price") or slip.get("energy"), 0)
    settings = SETTINGS[needed if seed < len(SLIPS) else rng.randrange(len(SETTINGS))]
    settings = settings | {"periodMinutes": 20}
    assert_same_either_way(tmp_path, settings=settings, skip_invalid=seed % 3 == 0)
    assert seed or aside[0] > 20


@pytest.mark.parametrize(
    "constraint",
    [
        {"constraint": "DynamicKey", "agreedPrice": 0.2},
        {"player": "H1", "constraint": "Battery", "storageCapacity": 5, "maxPower": 2},
        {"player": "H0", "constraint": "FlexibleLoad", "hasPower": 3, "fromHour": 11, "untilHour": 13},
    ],
)
@pytest.mark.parametrize("has_own_bids", [False, True])
def test_readings_under_keys_and_devices(constraint, has_own_bids, tmp_path, aside):
    rng, hours = random.Random(0), [f"2025-06-01 {hour}:00" for hour in range(10, 16)]
    rows = [
        {"player": f"H{home}", "period": hour, "load": rng.randint(0, 9), "generation": rng.randint(0, 9)}
        | {"buy_price": 0.3, "sell_price": 0.1}
        for home in range(8)
        for hour in hours
    ]
    write_table(tmp_path / "readings.csv", rows)
    write_table(tmp_path / "constraints.csv", [{"player": ""} | constraint])
    if has_own_bids:
        bid = {"player": "H0", "side": "buy", "energy": 4, "price": 0.4}
        write_table(tmp_path / "bids.csv", [bid | {"period": hour} for hour in hours])
    assert_same_either_way(tmp_path)
    assert aside[0] > 0


@pytest.mark.parametrize("seed", range(4))
def test_seeded_tables_of_bids_and_readings(seed, tmp_path, aside):
    rng, hours = (
        random.Random(seed),
        [f"2025-06-0{day} {hour}:30" for day in (1, 2) for hour in range(10, 14)],
    )
    for home in range(16):
        drawn, fed = rng.choice([("load", "generation"), ("import", "export")])
        rows = [
            {"period": hour, f"{drawn} (kW)": rng.randint(0, 4) / 4, f"{fed} (Wh)": rng.randint(0, 3) * 333}
            | {"buy_price": rng.choice([0.3, 0.25]), "sell_price": 0.1}
            for hour in hours
        ]
        write_table(tmp_path / f"H{home}.csv", rng.sample(rows, len(rows)))
    bids = [
        {"player": player, "period": hour, "side": side, "offer_number": number}
        | {"energy (W)": rng.randint(0, 3) * 700, "price": rng.choice([0.1, 0.2, 0.3])}
        for player, side in (
            ("H0", "buy"),
            ("Mill", "sell"),
            ("Mill", "buy"),
            *((f"Shop {n}", "buy") for n in range(8)),
        )
        for hour in hours
        for number in rng.choice([[1], [2, 1], [7], [1, 1]])
    ]
    write_table(tmp_path / "bids.csv", rng.sample(bids, len(bids)))
    assert_same_either_way(tmp_path, settings={"netting": str(seed % 2 == 0).lower()})
    assert min(aside) > 10


def test_bids_under_a_key_are_refused_alike_on_several_dates(tmp_path, aside):
    hours = [f"2025-06-0{day} {hour}:00" for day in (1, 2) for hour in (10, 11)]
    write_table(tmp_path / "Ana.csv", [{"period": hour, "load": 1, "buy_price": 0.3} for hour in hours])
    bid = {"player": "Mill", "side": "sell", "energy": 4, "price": 0.1}
    write_table(tmp_path / "bids.csv", [bid | {"period": hour} for hour in hours])
    write_table(tmp_path / "key.csv", [{"player": "", "constraint": "DynamicKey", "agreedPrice": 0.2}])
    assert_same_either_way(tmp_path)
    assert len(prepare(tmp_path, Options()).report().violations) == 2


def test_a_rule_finds_what_the_input_says_of_every_reading(tmp_path, aside):
    rows = [
        {"player": f"H{home}", "period": period, "load": home + period, "buy_price": 0.3}
        for home in range(5)
        for period in range(1, 6)
    ]
    write_table(tmp_path / "readings.csv", rows)
    (tmp_path / "levy").mkdir()
    (tmp_path / "levy" / "levy.ru").write_text(
        f"#+ constraint: om:RetailContract\n#+ scope: settlement\n{SPARQL_PREFIXES}"
        'INSERT { GRAPH <http://temp/graph/session> { [] a om:Charge ; om:payer $player ; om:payee "Town" ; om:amount ?load } }'
        "WHERE { GRAPH <http://temp/graph/session> { $player om:hasReading [ a om:Reading ; om:load ?load ] } }"
    )
    (session,) = prepare(tmp_path / "readings.csv", Options(extend=[tmp_path / "levy"])).run().sessions
    assert aside[0] > 0
    assert sum(each.amount for each in session.charges) == sum(row["load"] for row in rows)


RULE = f"#+ constraint: lmo:MaximumCost\n#+ scope: session\n{SPARQL_PREFIXES} INSERT {{ GRAPH <http://temp/graph/session> {{ $player ex:mark ?x }} }} WHERE "
SHAPE = f"{PREFIXES} ex:Shape a sh:NodeShape ; "
DEMAND = "rdfs:subClassOf [ a owl:Restriction ; owl:onProperty emo:{} ; owl:maxCardinality 1 ] ."


@pytest.mark.parametrize(
    ("name", "content", "is_allowed"),
    [
        ("a.ru", RULE + "{ $constraint emo:hasPower/emo:value ?x . $player emo:fromArea ?area }", True),
        ("a.ru", RULE + "{ GRAPH ?g { ?other emo:placesBid ?bid } ?other emo:name ?x }", True),
        ("a.ru", RULE + "{ GRAPH ?g { $player emo:placesBid ?bid } ?bid emo:fromArea ?x }", False),
        ("a.ru", RULE + "{ $player om:hasReading ?x }", False),
        ("a.ru", RULE + "{ ?period a emo:Period . ?x emo:placedInPeriod ?period }", False),
        (
            "a.ttl",
            SHAPE + "sh:targetClass emo:Player ; sh:property [ sh:path emo:fromArea ; sh:minCount 1 ] .",
            True,
        ),
        (
            "a.ttl",
            SHAPE + "sh:targetClass emo:Player ; sh:property [ sh:path emo:placesBid ; sh:maxCount 9 ] .",
            False,
        ),
        (
            "a.ttl",
            SHAPE + "sh:targetClass emo:Price ; sh:property [ sh:path emo:value ; sh:in ( 1 ) ] .",
            False,
        ),
        ("a.ttl", SHAPE + "sh:targetObjectsOf emo:value ; sh:in ( 1 ) .", False),
        ("a.ttl", PREFIXES + "lmo:MaximumCost " + DEMAND.format("hasPower"), True),
        ("a.ttl", PREFIXES + "emo:Player " + DEMAND.format("placesBid"), False),
        ("a.ttl", PREFIXES + "emo:Bid " + DEMAND.format("hasOffer"), False),
        ("a.ttl", PREFIXES + "om:load rdfs:domain emo:Player .", False),
    ],
)
def test_knowledge_that_reaches_rows_needs_them_all(name, content, is_allowed, tmp_path):
    (tmp_path / "extension").mkdir()
    (tmp_path / "extension" / name).write_text(content)
    (tmp_path / "bids.csv").write_text("player,period,side,energy,price\nAnn,1,buy,1,1")
    job = prepare(tmp_path / "bids.csv", Options(extend=[tmp_path / "extension"]))
    assert RowReach(job.knowledge).needs_no_rows() is is_allowed


def test_the_bundled_knowledge_is_what_representatives_were_chosen_for():
    """A further query that reads rows may need further representatives."""
    knowledge = Knowledge()
    reach, shapes = RowReach(knowledge), knowledge.shapes
    assert not any(map(reach.rule_crosses_dates, knowledge.bundled.rules))
    reading_rows = {
        local_name(shape)
        for shape in shapes.definitions.shapes
        for each in read_constraints(shapes.definitions, shapes.components, shape)
        if reach.crosses_dates(each.query, ["this"])
    }
    of_orders = (
        "OrdersInAnArea BlockInAnArea PowerInAnArea MibelBoundOrders AllowedOrder OrderUnderSettings Profile"
    )
    of_orders += " OfferInItsBid LongBlock"
    by_pattern = "EnergyUnit Currency PlacedOnTheGrid MisspeltLinkEnd IdleLinkEnd LinkToNowhere OfferLimit"
    by_pattern += " BidUnderAKey OnlyValuations"
    others = "LeastEnergy PriceRange PricedOffer OneBidASide PriceTick SelfTrade OneLoadForEachBid"
    assert reading_rows <= set(f"{of_orders} {by_pattern} {others}".split())
