"""Seeded sessions with the conditions combined: each holds at the end, by an independent check."""

import random
from collections import Counter
from dataclasses import asdict
from fractions import Fraction

import pytest
from support.commands import table
from support.mibel import EACH_PERIOD, IN_A_ROW, PARAMETERS, WHOLE_SESSION, breaches

from ontomarket.engine import Options, run

SESSIONS, PERIODS, PLAYERS = 12, 6, 6
GRADIENTS = (["value"], ["maxRise"], ["maxStopFall"], ["value", "maxStartRise"], PARAMETERS[2:])
KINDS = {
    "mibel": ("Indivisibility", "MinimumIncome", "ScheduledStop", "LoadGradient"),
    "mibel-intraday": (
        *("MinimumIncome", "MaximumPayment", "LoadGradient", "MaximumMatchedPower"),
        *(WHOLE_SESSION, EACH_PERIOD, IN_A_ROW),
    ),
}


def offers(rng):
    """Few prices, so that ties are common. Some players take both sides, and some skip periods."""
    for period in range(1, PERIODS + 1):
        yield f"City,{period},buy,{rng.randint(10, 70)},90"
        yield f"Gas,{period},sell,40,50"
        for player in range(PLAYERS):
            for side in (["sell"], ["buy"], ["sell", "buy"], ["sell"])[player % 4]:
                for _ in range(rng.choice([0, 1, 1, 1, 2, 2, 3])):
                    energy, price = rng.choice([5, 10, 10, 12.5, 20]), rng.choice([-5, 0, 0, 20, 20, 35.5])
                    yield f"P{player},{period},{side},{energy},{price + 20 * (side == 'buy')}"


def parameters(rng, kind):
    if kind in ("MinimumIncome", "MaximumPayment"):
        return {"value": rng.choice(["0", "100", "333.33"]), "valuePerMWh": rng.choice(["0", "20", "40.5"])}
    if kind == "LoadGradient":
        return {key: rng.choice(["0", "2.5", "7", "15"]) for key in rng.choice(GRADIENTS)}
    if kind in (IN_A_ROW, "MaximumMatchedPower"):
        return {"value": str(rng.randint(1, 4) if kind == IN_A_ROW else rng.randint(0, 70))}
    return {}


def chosen(rng, market):
    kinds = rng.sample(KINDS[market], rng.randint(1, 3))
    if "MinimumIncome" in kinds and "MaximumPayment" in kinds:
        kinds.pop(kinds.index(rng.choice(["MinimumIncome", "MaximumPayment"])))
    return {kind: parameters(rng, kind) for kind in kinds}


def exact(stated):
    return {
        player: {kind: {key: Fraction(v) for key, v in given.items()} for kind, given in own.items()}
        for player, own in stated.items()
    }


def generated(seed, market):
    """The two tables of several sessions, and each session's conditions."""
    rng = random.Random(seed)
    numbers = range(1, SESSIONS + 1)
    stated = [{f"P{player}": chosen(rng, market) for player in range(PLAYERS)} for _ in numbers]
    bids = [f"{number},{row}" for number in numbers for row in offers(rng)]
    rows = [
        f"{number},{player},{kind},{','.join(given.get(key, '') for key in PARAMETERS)}"
        for number, players in enumerate(stated, 1)
        for player, own in players.items()
        for kind, given in own.items()
    ]
    return (
        table("\n".join(["session,player,period,side,energy,price", *bids])),
        table("\n".join([f"session,player,constraint,{','.join(PARAMETERS)}", *rows]), "constraints.csv"),
        list(map(exact, stated)),
    )


@pytest.mark.parametrize("market", KINDS)
@pytest.mark.parametrize(
    ("seed", "settings"),
    [(1, {}), (2, {"ties": "ProRata"}), (3, {"firing": "AllAtOnce", "pricing": "LastSeller"})],
    ids=["default", "pro rata", "all at once"],
)
def test_every_condition_holds_at_the_end(market, seed, settings):
    bids, constraints, stated = generated(seed, market)
    sessions = run([bids, constraints], Options(market=market, settings=settings, validator="fast")).sessions
    for session, own in zip(sessions, stated, strict=True):
        assert breaches(asdict(session), own) == [], session.number
        assert sum(player.bought - player.sold for player in session.players) == 0
        for offer in (offer for order in session.orders for offer in order.offers):
            assert offer.traded <= offer.final_energy <= offer.energy
            assert not 0 < offer.traded < Fraction(1, 10**9)
    firings = Counter(firing.constraint for session in sessions for firing in session.firings)
    assert set(firings) == {f"mibel:{kind}" for kind in KINDS[market]} - {"mibel:ScheduledStop"}


@pytest.mark.parametrize("market", KINDS)
def test_the_check_finds_each_condition_broken_where_no_rule_ran(market):
    bids, _, stated = generated(1, market)
    sessions = run([bids], Options(market=market, validator="fast")).sessions
    found = [breaches(asdict(session), own) for session, own in zip(sessions, stated, strict=True)]
    assert {breach.split()[1] for each in found for breach in each} == {*KINDS[market]} - {"ScheduledStop"}
