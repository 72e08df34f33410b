"""Clearing within limits, through an order book. Every outcome here also passes the audit."""

import random
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest
from support.limit_oracles import (
    add_row,
    assert_limits_hold,
    best_welfare,
    brute_force,
    is_solved,
    sign,
    surplus,
    trading_model,
)
from support.order_books import FIRING, Market, afresh, edit_at_random, offers_of, random_offers, welfare

from ontomarket.engine.core.clearing import limit_solving, windows
from ontomarket.engine.core.clearing.interface import SolvingTime
from ontomarket.engine.records.model import BLOCK, COMPLEX, FLEXIBLE, Order
from ontomarket.engine.solvers.deadline import Deadline
from ontomarket.engine.solvers.limit_sums import is_cap
from ontomarket.engine.solvers.welfare import search
from ontomarket.engine.solvers.welfare.relaxation import AuctionRelaxation

SEEDS = range(8)
BOTH_TIES = pytest.mark.parametrize("ties", ["Arrival", "ProRata"])


@pytest.fixture(autouse=True)
def narrow_windows(monkeypatch):
    """Small books then have heads and tails too."""
    monkeypatch.setattr(windows, "RADIUS", 1)
    monkeypatch.setattr(limit_solving, "_WHOLE_BOOK_SHARE", 0.9)


def trades(book, *bids):
    return [book.traded(bid) for bid in bids]


def named(offers):
    return {(offer.bid.name, offer.bid.period, offer.submitted.number) for offer in offers}


def add_caps(rng, market, count=3):
    for _ in range(count):
        bids = rng.sample(market.bids, rng.randint(1, 5))
        weights = {bid: rng.choice([1, 1, 1, 2, Fraction(1, 3)]) for bid in bids}
        previous = market.limits[-1] if market.limits and rng.random() < 0.2 else None
        market.limit(weights, at_most=rng.randint(0, 9), previous=previous)


def add_batteries(rng, market, areas, periods):
    for n in range(2):
        capacity, efficiency = rng.randint(1, 8), rng.choice([1, Fraction(9, 10)])
        terms = rng.randint(1, 4), capacity, rng.randint(0, capacity), efficiency, (0, rng.randint(0, 2))
        market.battery(f"Battery{n}", range(1, periods + 1), *terms, area=rng.choice(areas))


def add_plant(rng, market, periods, area="A"):
    price = rng.randint(1, 6)
    bids = [market.bid("Plant", n, "sell", (9, price), area=area) for n in range(1, periods + 1)]
    market.gradient(bids, rng.randint(0, 3))


def add_blocks(rng, market, periods, count, **terms):
    for n in range(count):
        order, side, price = (
            Order(f"block{n}", BLOCK, **terms),
            rng.choice(["buy", "sell"]),
            rng.randint(2, 7),
        )
        for period in range(1, periods + 1):
            market.bid(f"Block{n}", period, side, (rng.randint(1, 5), price), order=order)


def add_loads(rng, market, periods, count):
    for n in range(count):
        price, need = rng.randint(3, 8), rng.randint(2, 7)
        bids = [market.bid(f"Load{n}", period, "buy", (4, price)) for period in range(1, periods + 1)]
        market.limit(bids, need, rng.choice([need, None]))


def test_a_cap_holds_an_offer_back_and_the_cut_book_sets_the_price():
    market = Market()
    cheap = market.bid("Cheap", 1, "sell", (10, 1), (5, 9))
    dear, home = market.bid("Dear", 1, "sell", (4, 4)), market.bid("Home", 1, "buy", (10, 12))
    cap = market.limit([cheap], at_most=6)
    book = market.cleared()
    (cleared,) = book.audited()
    assert trades(book, cheap, dear, home) == [6, 4, 10]
    # The offer at 9 is merely out of the money, so it is not cut, and it closes the range from 4 to 9.
    assert book.prices == {("A", 1): Fraction(13, 2)}
    assert (cleared.held_back, cleared.pushed) == ({book.offers[cheap][0]: cap}, {})
    assert cleared.limit_sums == {cap: 6}


def test_a_gradient_raises_the_lower_period_if_the_peak_pays_for_it():
    market = Market()
    plant = [market.bid("Plant", period, "sell", (100, 30)) for period in (1, 2)]
    for period, rival in ((1, 29), (2, 60)):
        market.bid("Rival", period, "sell", (200, rival))
        market.bid("Town", period, "buy", (150, 100))
    market.gradient(plant, 50)
    book = market.cleared()
    assert trades(book, *plant) == [50, 100]
    assert book.prices == {("A", 1): 29, ("A", 2): 60}
    assert named(book.audited()[0].pushed) == {("Plant", 1, 1)}


def test_a_battery_joins_the_prices_of_two_periods():
    market = Market()
    market.bid("Sun", 1, "sell", (10, 9))
    home = market.bid("Home", 2, "buy", (20, 30))
    market.battery("Battery", (1, 2), 20, 20, efficiency=Fraction(9, 10), prices=(0, 1))
    book = market.cleared()
    assert book.traded(home) == 9
    assert book.prices == {("A", 1): Fraction(261, 10), ("A", 2): 30}


def test_a_price_passes_its_limit_only_if_the_shadow_prices_leave_no_other():
    market = Market(price_limits=(Fraction(0), Fraction(100)))
    plant = [market.bid("Plant", period, "sell", (100, 10)) for period in (1, 2)]
    market.bid("Town", 1, "buy", (10, 50))
    market.bid("Town", 2, "buy", (90, 50))
    market.gradient(plant, 20)
    book = market.cleared()
    assert trades(book, *plant) == [10, 30]
    assert book.prices == {("A", 1): -30, ("A", 2): 50}


@pytest.mark.parametrize(("ties", "expected"), [("Arrival", [6, 2, 4, 0]), ("ProRata", [4, 2, 2, 4])])
def test_ties_within_a_period(ties, expected):
    market = Market(ties=ties)
    offered = {"First": 6, "Capped": 12, "Third": 4, "Last": 8}
    if ties == "ProRata":
        offered["First"] = 8
    sellers = [market.bid(name, 1, "sell", (energy, 5)) for name, energy in offered.items()]
    market.bid("Home", 1, "buy", (12, 9))
    market.limit([sellers[1]], at_most=2)
    assert trades(market.cleared(), *sellers) == expected


@BOTH_TIES
def test_the_earlier_period_trades_first(ties):
    market = Market(ties=ties)
    sales = [market.bid("Seller", period, "sell", (4, 5)) for period in (3, 2, 1)]
    for period in (1, 2, 3):
        market.bid("Home", period, "buy", (4, 5))
    market.limit(sales, at_most=6)
    assert trades(market.cleared(), *sales) == [0, 2, 4]


@pytest.mark.parametrize("areas", ["A", "AB"])
def test_under_pro_rata_an_offer_could_gain_only_from_one_with_no_larger_share(areas):
    for seed in SEEDS:
        rng, market = random.Random(seed), Market(ties="ProRata")
        random_offers(rng, market, areas, periods=1, players=12, offers=1, prices=2)
        add_caps(rng, market, 4)
        book = market.cleared()
        offers = offers_of(book)
        for offer in offers:
            model, variables = trading_model(book, book.limits)
            add_row(model, [(sign(x.bid) * x.price, variables[x]) for x in offers], welfare(book), None)
            add_row(model, [(1, each) for each in variables.values()], sum(x.traded for x in offers), None)
            for other in offers:
                if other.traded / other.energy <= offer.traded / offer.energy:
                    add_row(model, [(1, variables[other])], other.traded, None)
            model.maximize(variables[offer])
            assert model.getObjectiveValue() == pytest.approx(offer.traded, abs=1e-5)


@pytest.mark.parametrize("areas", ["A", "ABC"])
def test_ties_by_arrival_serve_each_offer_before_the_next(areas):
    for seed in SEEDS:
        rng, market = random.Random(seed), Market()
        random_offers(rng, market, areas, periods=1, players=12, prices=2)
        for side in ("buy", "sell"):
            if bids := [bid for bid in market.bids if bid.side == side and bid.area == "A"]:
                market.limit(bids[::2], at_most=rng.randint(1, 6))
                market.limit(bids[:1], at_most=1)
        book = market.cleared()
        model, variables = trading_model(book, book.limits)
        gains = [{offer: sign(offer.bid) * offer.price for offer in variables}, dict.fromkeys(variables, 1)]
        for weights in [*gains, *({offer: 1} for offer in book.periods[1])]:
            objective = sum(float(weight) * variables[offer] for offer, weight in weights.items())
            model.maximize(objective)
            assert is_solved(model)
            best = round(model.getObjectiveValue())
            assert sum(weight * offer.traded for offer, weight in weights.items()) == best
            model.addConstr(objective >= best)


@BOTH_TIES
@pytest.mark.parametrize("areas", ["A", "ABC"])
@pytest.mark.parametrize("pricing", ["Marginal", "LastSeller", "LastSellerReached"])
def test_caps_give_the_welfare_of_a_linear_program(ties, areas, pricing):
    for seed in SEEDS:
        rng, market = random.Random(seed), Market(ties=ties, pricing=pricing)
        random_offers(rng, market, areas, players=10, offers=3)
        add_caps(rng, market)
        book = market.cleared()
        assert_limits_hold(book)
        assert welfare(book) == pytest.approx(best_welfare(book))
        assert not book.audited()[0].pushed


@pytest.mark.parametrize("areas", ["A", "AB"])
@pytest.mark.parametrize("pricing", ["Marginal", "LastSeller", "LastSellerReached", "PayAsBid"])
def test_prices_under_caps_are_those_of_the_book_with_the_held_back_offers_cut(areas, pricing):
    for seed in SEEDS:
        rng, market = random.Random(seed), Market(pricing=pricing)
        random_offers(rng, market, areas, players=8, prices=20)
        add_caps(rng, market)
        book = market.cleared()
        market.limits = []
        plain, held_back = market.opened(), book.audited()[0].held_back
        for offer, twin in zip(offers_of(book), offers_of(plain), strict=True):
            if offer in held_back:
                plain.edit(twin, offer.traded, offer.price, FIRING)
        plain.clear()
        assert [offer.traded for offer in offers_of(plain)] == [offer.traded for offer in offers_of(book)]
        assert plain.prices == book.prices


@BOTH_TIES
@pytest.mark.parametrize("areas", ["A", "AB"])
@pytest.mark.parametrize("caps", [0, 2])
def test_batteries_and_gradients_give_that_welfare_too_and_no_owner_loses(ties, areas, caps):
    for seed in SEEDS:
        rng, market = random.Random(seed), Market(ties=ties)
        random_offers(rng, market, areas, periods=4, offers=3)
        add_batteries(rng, market, areas, 4)
        add_plant(rng, market, 4, rng.choice(areas))
        add_plain_caps(rng, market, caps)
        book = market.cleared()
        assert_limits_hold(book)
        assert welfare(book) == pytest.approx(best_welfare(book))
        assert all(surplus(book, player) >= 0 for player in book.bids)
        assert_effects_are_named(book)


def add_plain_caps(rng, market, count):
    for _ in range(count):
        market.limit(rng.sample(market.bids, 6), at_most=rng.randint(0, 9))


def assert_effects_are_named(book):
    (cleared,) = book.audited()
    for offer in offers_of(book):
        margin = sign(offer.bid) * (
            offer.price - cleared.outcome.standing_prices[offer.bid.area, offer.bid.period]
        )
        assert (offer in cleared.pushed) == (margin < 0 < offer.traded)
        if margin:
            assert (offer in cleared.held_back) == (margin > 0 and offer.traded < offer.energy)


@BOTH_TIES
@pytest.mark.parametrize("areas", ["A", "AB"])
@pytest.mark.parametrize("kind", ["caps", "batteries"])
def test_clearing_again_gives_what_clearing_afresh_gives(ties, areas, kind):
    for seed in SEEDS[: len(SEEDS) // 4]:
        rng, market = random.Random(seed), Market(ties=ties)
        random_offers(rng, market, areas, periods=3, players=10, offers=5)
        add_caps(rng, market, 2) if kind == "caps" else add_batteries(rng, market, areas, 3)
        book = market.cleared()
        for _ in range(5):
            edit_at_random(rng, book)
            book.clear()
            fresh = afresh(market, book)
            assert [offer.traded for offer in offers_of(book)] == [offer.traded for offer in offers_of(fresh)]
            assert book.prices == fresh.prices
            assert welfare(book) == pytest.approx(best_welfare(book))


def test_a_load_that_would_lose_buys_nothing():
    market = Market()
    market.bid("Cheap", 1, "sell", (5, 1))
    market.bid("Dear", 1, "sell", (5, 9))
    load = market.bid("Load", 1, "buy", (6, 8))
    need = market.limit([load], at_least=6)
    book = market.cleared()
    (cleared,) = book.audited()
    assert (book.traded(load), cleared.outcome.proven) == (0, True)
    assert cleared.held_back == {book.offers[load][0]: need}


def test_a_limit_that_counts_nothing_and_can_never_hold_stops_its_constraint():
    market = Market()
    market.bid("Seller", 1, "sell", (5, 1))
    load = market.bid("Load", 1, "buy", (5, 8))
    market.limit([], at_least=1, beside=market.limit([load], at_most=9))
    assert market.cleared().traded(load) == 0


def test_blocks_and_loads_give_the_welfare_of_trying_every_choice():
    for seed in range(3 * len(SEEDS)):
        rng, market = random.Random(seed), Market()
        random_offers(rng, market, players=4)
        add_blocks(rng, market, 2, 2)
        add_loads(rng, market, 2, 2)
        if seed % 2:
            add_plant(rng, market, 2)
        book = market.cleared()
        assert book.audited()[0].outcome.proven
        assert welfare(book) == pytest.approx(brute_force(book), abs=1e-6), seed


def test_losers_found_in_floats_are_those_that_exact_prices_find(monkeypatch):
    def outcomes():
        for seed in SEEDS:
            rng, market = random.Random(seed), Market()
            random_offers(rng, market, periods=3, players=10, offers=2, prices=12)
            add_blocks(rng, market, 3, 12)
            market.battery("Battery", (1, 2, 3), 1, 2, efficiency=Fraction(9, 10))
            add_plain_caps(rng, market, seed % 2)
            outcome = market.cleared().audited()[0].outcome
            yield outcome.welfare, outcome.proven

    found, sure_loser = [], AuctionRelaxation.sure_loser
    monkeypatch.setattr(
        AuctionRelaxation, "sure_loser", lambda *each: found.append(sure_loser(*each)) or found[-1]
    )
    quick = list(outcomes())
    assert any(each is not None for each in found)
    monkeypatch.setattr(AuctionRelaxation, "sure_loser", lambda *_: None)
    assert list(outcomes()) == quick


def test_a_cap_counts_a_block_in_each_period():
    market = Market()
    order = Order("block", BLOCK)
    block = [market.bid("Plant", period, "sell", (4, 1), order=order) for period in (1, 2)]
    for period in (1, 2):
        market.bid("Rival", period, "sell", (9, 5))
        market.bid("Town", period, "buy", (6, 9))
    cap = market.limit(block, at_most=7)
    book = market.cleared()
    assert trades(book, *block) == [0, 0]
    assert book.audited()[0].held_back == {book.offers[bid][0]: cap for bid in block}


@BOTH_TIES
@pytest.mark.parametrize("block_test", ["MeanPrice", "EveryPeriod"])
def test_every_kind_of_order_passes_the_audit_and_a_cap_that_changes_nothing_costs_nothing(ties, block_test):
    for seed in SEEDS:
        rng, market = random.Random(seed), Market(ties=ties, blockTest=block_test)
        random_offers(rng, market, "AB", players=5)
        add_blocks(rng, market, 2, 1, min_ratio=rng.choice([Fraction(1), Fraction(1, 2)]))
        child = Order("child", BLOCK, parent="block0")
        market.bid("Block0", 1, market.bids[-1].side, (2, rng.randint(1, 8)), order=child)
        flexible, complex_order = (
            Order("f", FLEXIBLE),
            Order("c", COMPLEX, fixed_term=Fraction(rng.randint(0, 6))),
        )
        for period in (1, 2):
            market.bid("Flexible", period, "sell", (3, 3), order=flexible, area="B")
            least = Fraction(rng.randint(0, 3))
            market.bid("Complex", period, "sell", (2, 2), (3, 4), order=complex_order, min_volume=least)
        plain = market.cleared()
        # This pair of offers would trade in a period of its own, so the cap binds and the search runs.
        market.bid("Late", 3, "buy", (1, 9))
        market.limit([market.bid("Late", 3, "sell", (1, 1))], at_most=0)
        (cleared,) = market.cleared().audited()
        assert cleared.outcome.welfare <= welfare(plain) <= cleared.outcome.welfare + cleared.outcome.gap
        add_plain_caps(rng, market, 2)
        add_loads(rng, market, 2, 1)
        market.gradient([bid for bid in market.bids if bid.name == "Complex"], 1)
        market.cleared()


def test_a_search_that_is_cut_short_gives_a_valid_outcome_and_its_gap(monkeypatch):
    monkeypatch.setattr(search.Search, "_explore", lambda _, nodes, budget: list(nodes))
    market = Market()
    market.bid("Cheap", 1, "sell", (5, 1))
    market.bid("Dear", 1, "sell", (5, 9))
    home = market.bid("Home", 1, "buy", (2, 3))
    market.limit([market.bid("Load", 1, "buy", (6, 8))], at_least=6)
    reports = []
    book = market.opened(SolvingTime(Deadline(None, reports.append)))
    book.clear()
    outcome = book.audited()[0].outcome
    assert (book.traded(home), outcome.welfare, outcome.proven, outcome.gap) == (2, 4, False, 30)
    assert reports[0].best == 4


@BOTH_TIES
@pytest.mark.parametrize(("energy", "price", "weight"), [(-12, 9, 0), (15, -12, 12), (0, 0, -15)])
def test_units_of_any_size_give_the_same_outcome(ties, energy, price, weight):
    def cleared(seed, energy, price, weight):
        rng, market = random.Random(seed), Market(ties=ties)
        for period in (1, 2, 3):
            for n in range(6):
                offer = rng.randint(1, 6) * energy, rng.randint(1, 99) * price
                market.bid(f"P{n}", period, ["buy", "sell"][n % 2], offer)
        market.limit(dict.fromkeys(market.bids[1::6], weight), at_most=3 * energy * weight)
        market.limit(dict.fromkeys(market.bids[::6], weight), at_least=7 * energy * weight)
        market.battery("Battery", (1, 2, 3), 2 * energy, 3 * energy, efficiency=Fraction(9, 10))
        return market.cleared()

    energy, price, weight = (Fraction(10) ** power for power in (energy, price, weight))
    for seed in range(3):
        assert (
            welfare(cleared(seed, energy, price, weight)) == welfare(cleared(seed, 1, 1, 1)) * energy * price
        )


@BOTH_TIES
def test_differences_far_below_the_solvers_tolerance_count(ties):
    tiny, market = Fraction(1, 10**25), Market(ties=ties)
    sales = [market.bid("Seller", period, "sell", (10**15, 1), (tiny, 0)) for period in (1, 2, 3)]
    for period, price in enumerate((5, 5 + tiny, 5 - tiny), 1):
        market.bid("Home", period, "buy", (10**14 + tiny, price))
    market.limit(sales, at_most=10**14 + 4 * tiny)
    assert trades(market.cleared(), *sales) == [2 * tiny, 10**14 + tiny, tiny]


def test_figures_of_wildly_mixed_sizes_pass_the_audit():
    def figure(rng):
        return rng.randint(1, 9) * Fraction(10) ** rng.choice([-14, -7, 0, 0, 7, 14])

    for seed in SEEDS:
        rng = random.Random(seed)
        market = Market(ties=rng.choice(["Arrival", "ProRata"]))
        for n in range(18):
            market.bid(
                f"P{n}", n % 3 + 1, ["buy", "sell"][n % 2], (figure(rng), rng.choice([5, figure(rng)]))
            )
        market.limit({bid: figure(rng) for bid in rng.sample(market.bids, 6)}, at_most=figure(rng))
        market.battery("Battery", (1, 2, 3), figure(rng), figure(rng), efficiency=Fraction(9, 10))
        assert_limits_hold(market.cleared())
        market.limit([market.bid("Load", n, "buy", (figure(rng), figure(rng))) for n in (1, 2)], figure(rng))
        market.bid("Block", 1, "sell", (figure(rng), figure(rng)), order=Order("block", BLOCK))
        assert welfare(market.cleared()) >= 0


def test_a_cap_is_judged_by_its_whole_sum():
    market = Market()
    one, other = (market.bid("P", period, "sell", (1, 1)) for period in (1, 2))
    plus, minus = market.limit({one: 2}, at_most=0), market.limit({one: -1}, at_most=1)
    assert is_cap(plus) and is_cap(market.limit({one: -1}, at_most=1, previous=plus))
    assert not is_cap(minus) and not is_cap(market.limit([other], at_most=1, previous=minus))
    assert not is_cap(market.limit([one], at_most=-1)) and not is_cap(market.limit([one], 0, 1))


def test_limits_that_hold_load_no_solver():
    script = """
import sys
from support.order_books import Market
market = Market()
market.bid("Home", 1, "buy", (1, 2))
market.limit([market.bid("Seller", 1, "sell", (1, 1))], at_most=1)
market.limit([market.bid("Load", 1, "buy", (1, 0))], at_least=1)
assert list(market.cleared().audited()[0].limit_sums.values()) == [1, 0]
print([name for name in sys.modules if "highs" in name or "solvers.welfare" in name or name == "numpy"])
"""
    folder = Path(__file__).parents[2]
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=folder, capture_output=True, text=True, check=True
    )
    assert done.stdout == "[]\n"
