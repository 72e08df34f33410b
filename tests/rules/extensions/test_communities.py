"""An aggregator's limit and the limits over a day."""

import random
from collections import Counter
from fractions import Fraction

import pytest
from support.commands import cleared, faults, table, turtle
from support.messages import call, message, offer

from ontomarket.engine import InvalidInputError, Options, run

BIDS = """player,period,side,energy,price
    Roof,1,sell,2,0.1
    Barn,1,sell,2,0.12
    Farm,1,sell,5,0.15
    Shop,1,buy,4,0.2"""
COOP = """
    ex:roof a emo:Player ; emo:name "Roof" . ex:barn a emo:Player ; emo:name "Barn" .
    ex:coop a emo:Aggregator ; emo:name "Coop" ; emo:aggregates ex:roof, ex:barn ; lmo:setSessionConstraint ex:limit .
    ex:limit a om:AggregatorLimit ; emo:hasPower [ emo:value 1000 ; emo:unit "Wh" ] .
"""
CRUMB = Fraction(1, 10**13)


def constraints(text):
    return table(text, "constraints.csv")


def sold(session):
    return {each.player: each.sold for each in session.players if each.sold}


def day(bids, limits, **settings):
    return run([table(bids), constraints(limits)], Options(settings=settings, validator="fast")).sessions


def test_members_are_those_aggregated():
    assert sold(cleared(turtle(COOP), table(BIDS))) == {"Roof": 1, "Farm": 3}


def test_listed_members_replace_those_aggregated():
    market = turtle(COOP + "ex:limit om:members ex:barn .")
    assert sold(cleared(market, table(BIDS))) == {"Roof": 2, "Barn": 1, "Farm": 1}


def test_an_aggregator_needs_no_bids():
    limit = constraints("player,constraint,hasPower,members\nCoop,AggregatorLimit,1,Roof; Barn")
    assert faults(table(BIDS), limit) == []


def test_of_one_price_the_later_arrival_is_cut():
    bids = "player,period,side,energy,price\nZed,1,buy,2,0.2\nAnn,1,buy,2,0.2\nFarm,1,sell,9,0.1"
    limit = constraints("player,constraint,period,hasPower,members\nCoop,AggregatorLimit,1,3,Ann;Zed")
    bought = {each.player: each.bought for each in cleared(table(bids), limit).players}
    assert (bought["Zed"], bought["Ann"]) == (2, 1)


@pytest.mark.parametrize(
    ("statements", "term"),
    [
        ("ex:c a om:AggregatorLimit", "om:AggregatorLimit"),
        ("ex:c a lmo:MaximumMatchedEnergy ; om:members ex:roof", "om:members"),
        ("ex:c a lmo:MaximumMatchedEnergy . ex:farm emo:aggregates ex:roof", "emo:aggregate"),
    ],
)
def test_a_message_cannot_cut_others(statements, term):
    message = turtle(
        f"""ex:p a cfp:Proposal ; emr:fromPlayer ex:farm .
        ex:farm a emo:Player ; emo:name "Mill" ; lmo:setSessionConstraint ex:c .
        ex:c emo:hasPower [ emo:value 0 ; emo:unit "kWh" ] . {statements} .""",
        "mill.ttl",
    )
    assert any(term in fault for fault in faults(turtle(COOP), table(BIDS), message))
    session = cleared(turtle(COOP), table(BIDS), message, skip_invalid=True)
    assert sold(session) == {"Roof": 1, "Farm": 3}


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("Coop,AggregatorLimit,1,,Rof", "Did you mean Roof"),
        ("Coop,AggregatorLimit,1,,", "covers nobody"),
        ("Coop,AggregatorLimit,,,Roof", "hasPower"),
        ("Shop,MaximumDailyEnergy,-1,,", "not negative"),
        ("Shop,MaximumDailyCost,,-1,", "not negative"),
    ],
)
def test_a_bad_row_is_named(row, words):
    found = faults(table(BIDS), constraints(f"player,constraint,hasPower,hasTotalCost,members\n{row}"))
    assert [fault for fault in found if "constraints.csv:2" in fault and words in fault], found


def test_a_new_date_starts_afresh():
    market = "ex:type a lmo:HourAhead ; emo:hasSession ex:s1, ex:s2, ex:s3 ." + "".join(
        f'ex:s{n} emo:number {n} ; emo:date "2020-06-0{date}"^^xsd:date ; emo:hasPeriod [ emo:number {n} ] .'
        for n, date in ((1, 1), (2, 1), (3, 2))
    )
    bids = "player,period,energy,price\n" + "".join(f"Roof,{n},-2,0.1\nShop,{n},2,0.2\n" for n in (1, 2, 3))
    limit = constraints("player,constraint,hasPower\nRoof,MaximumDailyEnergy,3")
    sessions = run([turtle(market), table(bids), limit], Options(validator="fast")).sessions
    assert [each.totals.energy for each in sessions] == [2, 1, 2]


@pytest.mark.parametrize("limit", ["MaximumDailyEnergy,2,", "MaximumDailyCost,,0.2"])
def test_thirds_that_meet_a_day_limit_exactly_stand(limit):
    rows = ["Roof,{0},{0},-2,0.1", *(f"{name},{{0}},{{0}},1,0.2" for name in ("Shop", "Hall", "Mill"))]
    bids = "\n".join(
        ["player,session,period,energy,price", *(r.format(n) for n in (1, 2, 3, 4) for r in rows)]
    )
    sessions = day(bids, f"player,constraint,hasPower,hasTotalCost\nShop,{limit}", ties="ProRata")
    bought = [row.bought for each in sessions for row in each.players if row.player == "Shop"]
    assert bought == [Fraction(2, 3)] * 3 + [0]
    assert [len(each.firings) for each in sessions] == [0, 0, 0, 1]


@pytest.mark.parametrize(("price", "later"), [("0", "1"), ("-0.1", "3")])
def test_free_energy_stays_and_a_negative_price_adds_to_the_budget(price, later):
    bids = f"player,period,energy,price\nRoof,1,-5,0.1\nShop,1,5,0.2\nRoof,2,-2,{price}\nShop,2,2,0.2"
    (session,) = day(bids, "player,constraint,hasTotalCost\nShop,MaximumDailyCost,0.1")
    assert [each.energy for each in session.periods] == [Fraction(later), 2]


def test_money_that_buys_an_endless_fraction_is_rounded_down():
    bids = "player,period,energy,price\nRoof,1,-9,0.15\nShop,1,9,0.2"
    (session,) = day(bids, "player,constraint,hasTotalCost\nShop,MaximumDailyCost,1")
    assert session.totals.energy == Fraction("6.666666")


def random_day(seed):
    """Few prices and small whole energies, so that ties, thirds and a price of zero are common."""
    draw, names = random.Random(seed), [f"P{n}" for n in range(7)]
    bids = [
        f"{name},{(period + 1) // 2},{period},{side},{draw.choice([1, 1, 2, 3])},{draw.choice(prices)}"
        for period in range(1, 7)
        for name in names
        for side, prices in (("sell", [0, 0, 0.07, 0.13]), ("buy", [0, 0.13, 0.2, 0.2]))
        for _ in range(draw.choice([0, 1, 1, 2]))
    ]

    def energy(most):
        return {"hasPower": str(draw.randint(0, most))}

    def group():
        return {"members": ";".join(draw.sample(names, draw.randint(2, 5)))}

    def period():
        return {"period": draw.randint(1, 6)}

    limits = [
        ("Coop", "AggregatorLimit", energy(9) | group()),
        *(("Coop", "AggregatorLimit", energy(4) | group() | period()) for _ in range(2)),
        *((name, "MaximumDailyEnergy", energy(9)) for name in draw.sample(names, 3)),
        *(
            (name, "MaximumDailyCost", {"hasTotalCost": draw.choice(["0", "0.1", "0.26"])})
            for name in draw.sample(names, 3)
        ),
        *(
            (draw.choice(names), kind, cells)
            for kind, cells in (
                ("MinimumIncome", {"hasTotalIncome": "0.1", "pricePerkWh": "0.05"}),
                ("MaximumCost", {"hasTotalCost": "0.3", "pricePerkWh": "0.1"}),
                ("MinimumMatchedEnergy", energy(2)),
                ("MaximumMatchedEnergy", energy(6)),
                ("MinimumMatchedEnergy", energy(2) | period()),
                ("MaximumMatchedEnergy", energy(2) | period()),
            )
        ),
    ]
    return "\n".join(["player,session,period,side,energy,price", *bids]), limits


def as_table(limits):
    columns = ["period", "hasPower", "hasTotalCost", "hasTotalIncome", "pricePerkWh", "members"]
    rows = [[name, kind, *(str(cells.get(key, "")) for key in columns)] for name, kind, cells in limits]
    return "\n".join(map(",".join, [["player", "constraint", *columns], *rows]))


def holds(name, kind, cells, sessions):
    """Worked out from the result's orders and players alone."""
    energy, cost = (Fraction(cells.get(key, 0)) for key in ("hasPower", "hasTotalCost"))
    names, period = cells.get("members", name).split(";"), cells.get("period")
    orders = [
        [each for each in session.orders if each.player in names and period in (None, each.period)]
        for session in sessions
    ]
    totals = [sum(each.traded for each in own) for own in orders]
    apart = [each.traded for own in orders for each in own] if period else totals
    rows = [row for session in sessions for row in session.players if row.player == name]
    income, price = (Fraction(cells.get(key, 0)) for key in ("hasTotalIncome", "pricePerkWh"))
    return {
        "AggregatorLimit": max(totals) <= energy,
        "MaximumDailyEnergy": sum(totals) <= energy,
        "MaximumDailyCost": sum(row.cost for row in rows) <= cost,
        "MinimumMatchedEnergy": all(each == 0 or each >= energy for each in apart),
        "MaximumMatchedEnergy": all(each <= energy for each in apart),
        "MinimumIncome": all(row.income >= max(income, price * row.sold) for row in rows if row.sold),
        "MaximumCost": all(row.cost <= min(cost, price * row.bought) for row in rows),
    }[kind]


@pytest.mark.parametrize("seed", range(12))
def test_every_limit_holds_at_the_end(seed):
    bids, limits = random_day(seed)
    sessions = day(
        bids,
        as_table(limits),
        ties=("ProRata", "ProRata", "Arrival")[seed % 3],
        pricing=("LastSeller", "PayAsBid", "LastSellerReached", "Marginal")[seed % 4],
        firing=("OneAtATime", "AllAtOnce")[seed % 5 == 4],
    )
    assert [limit for limit in limits if not holds(*limit, sessions)] == []
    assert not [each for session in sessions for each in session.orders if 0 < each.traded < CRUMB]
    assert any(each.constraint.startswith("om:") for session in sessions for each in session.firings)
    for session in sessions:
        fired = Counter((each.player, each.constraint) for each in session.firings if each.period is None)
        assert all(n == 1 for (_, kind), n in fired.items() if kind != "om:MaximumDailyCost")


LIMIT = "player,constraint,hasPower,members\nCoop,AggregatorLimit,1,{}"


@pytest.mark.parametrize(
    "faulty",
    [
        table("player,period,side,energy,price\nZed,1,buy,-1,0.1", "zed.csv"),
        message("Zed", offers=[offer(-1)]),
        turtle("this is no Turtle", "zed.ttl"),
    ],
    ids=["row", "message", "unreadable"],
)
def test_a_refused_member_leaves_the_limit_on_the_others(faulty):
    files = [call(), table(BIDS), faulty, constraints(LIMIT.format("Roof;Barn;Zed"))]
    result = run(files, Options(skip_invalid=True, validator="fast"))
    assert [each.file for each in result.refused] == [faulty.name]
    assert sold(result.sessions[0]) == {"Roof": 1, "Farm": 3}
    assert "unnamed" not in str(result.report.faults)


@pytest.mark.parametrize(
    "limit",
    [
        [turtle(COOP)],
        [constraints(LIMIT.format("Roof;Barn"))],
        [turtle('ex:coop a emo:Player ; emo:name "Coop" .'), constraints(LIMIT.format("Roof;Barn"))],
    ],
)
def test_an_aggregators_own_bad_bid_leaves_its_limit(limit):
    assert sold(cleared(*limit, table(f"{BIDS}\nCoop,1,sell,-1,0"), skip_invalid=True)) == {
        "Roof": 1,
        "Farm": 3,
    }


@pytest.mark.parametrize(
    "limit",
    [
        turtle(COOP.replace("1000", "-1")),
        constraints(LIMIT.replace(",1,", ",x,").format("Roof")),
        constraints(LIMIT.format("Rooof")),
    ],
)
def test_a_faulty_limit_is_not_skipped(limit):
    with pytest.raises(InvalidInputError):
        cleared(limit, table(BIDS), skip_invalid=True)
