"""MIBEL's sessions from end to end: messages, lengths of day and of period, and the two areas."""

from datetime import date
from fractions import Fraction

import pytest
from support.commands import cleared, faults, run_json, turtle
from support.mibel import IN_A_ROW, conditions, fired, traded
from support.omie import Bid, Offer, capacity_lines, quarter, write, write_pair

from ontomarket.engine import Options, run


def call(kind, periods, more=""):
    session = "DayAheadSession" if kind == "Day-Ahead" else "IntradaySession"
    return turtle(
        f"""ex:call a cfp:CallForProposal ; cfp:forElectricityMarket ex:market .
        ex:market a mibel:MIBEL ; emo:name "MIBEL" ; emo:hasMarketType ex:type .
        ex:type a mibel:{kind} ; emo:hasSession ex:session {more} .
        ex:session a mibel:{session} ; emo:number 0 ; emo:date "2012-01-01"^^xsd:date ;
            emo:numberOfPeriods {periods} .""",
        "cfp.ttl",
    )


def message(player, side, powers, price, more=""):
    """In the papers' style: plain bids in MW, and IRIs that do not name the player."""
    bids = [
        f"""ex:session emo:hasPeriod ex:p{period} . ex:p{period} a emo:Period ; emo:number {period} .
        ex:b{period} a emo:Bid ; emo:placedByPlayer ex:me ; emo:transactionType "{side}" ;
            emo:placedInSinglePeriod ex:p{period} ; emo:hasOffer [ a emo:Offer ; emo:number 1 ;
                emo:hasPower [ emo:value {power} ; emo:unit "MW" ] ;
                emo:hasPrice [ emo:value {price} ; emo:unit "EUR" ] ] ."""
        for period, power in powers.items()
    ]
    head = f'ex:proposal a cfp:Proposal . ex:me a emo:Player ; emo:name "{player}" .'
    return turtle("\n".join([head, *bids, more]), f"{player}.ttl")


def others(demand):
    return message("Gas", "sell", dict.fromkeys(demand, 500), 60), message("City", "buy", demand, 100)


@pytest.mark.parametrize(
    "attachment",
    [
        "ex:me mibel:incorporatesComplexCondition ex:c .",
        "ex:c mibel:incorporatedByPlayer ex:me .",
        "ex:c mibel:incorporatedByPlayer ex:me . ex:session mibel:hasComplexCondition ex:c .",
    ],
)
def test_two_messages_name_their_conditions_alike_and_each_keeps_its_own(attachment):
    def seller(name, fixed):
        terms = f'emo:value " {fixed} "^^xsd:double ; mibel:valuePerMWh "30\\n"^^xsd:double'
        return message(name, "sell", {1: 10}, 5, f"ex:c a mibel:MinimumIncome ; {terms} . {attachment}")

    session = cleared(call("Day-Ahead", 1), seller("A", 300), seller("B", 301), *others({1: 80}))
    assert fired(session) == ["B mibel:MinimumIncome"]


def test_a_condition_of_no_player_is_refused():
    stray = "ex:c a mibel:Indivisibility . ex:session mibel:hasComplexCondition ex:c ."
    (fault,) = faults(call("Day-Ahead", 1), message("A", "sell", {1: 10}, 5, stray))
    assert "belongs to no player" in fault


def test_a_condition_is_checked_only_in_the_session_that_has_it():
    def bid(player, period, side, energy):
        return f"""[] emo:placedByPlayer ex:{player} ; emo:placedInPeriod {period} ;
            emo:transactionType "{side}" ; emo:hasOffer [ emo:hasPower [ emo:value {energy} ; emo:unit "MWh" ] ;
            emo:hasPrice [ emo:value 9 ; emo:unit "EUR" ] ] ."""

    market = """ex:market a mibel:MIBEL ; emo:hasMarketType ex:spot, ex:late .
        ex:spot a mibel:Day-Ahead ; emo:hasSession ex:s1 . ex:late a mibel:Intraday ; emo:hasSession ex:s2 .
        ex:s1 emo:number 1 ; emo:hasPeriod ex:p1 ; mibel:hasComplexCondition ex:c . ex:p1 emo:number 1 .
        ex:s2 emo:number 2 ; emo:hasPeriod ex:p2 . ex:p2 emo:number 1 .
        ex:A emo:name "A" . ex:B emo:name "B" . ex:c a mibel:Indivisibility ; mibel:incorporatedByPlayer ex:A ."""
    bids = [each for p in ("ex:p1", "ex:p2") for each in (bid("A", p, "sell", 10), bid("B", p, "buy", 4))]
    result = run([turtle("\n".join([market, *bids]))], Options(validator="fast"))
    assert [traded(session, "A") for session in result.sessions] == [[0], [4]]


def test_an_intraday_session_of_27_periods_counts_from_the_evening_before():
    """Period 4 is the day's first hour, and a row of periods runs through midnight."""
    demand = dict.fromkeys(range(1, 28), 80)
    in_a_row = f"ex:c a mibel:{IN_A_ROW} ; emo:value 4 ; mibel:incorporatedByPlayer ex:me ."
    night = message("Night", "sell", dict.fromkeys((2, 3, 4, 5), 10), 5, in_a_row)
    ends = message("Ends", "sell", dict.fromkeys((1, 25, 26, 27), 10), 5, in_a_row)
    session = cleared(call("Intraday", 27), night, ends, *others(demand))
    assert [row.period for row in session.periods] == list(range(1, 28))
    assert (traded(session, "Night"), traded(session, "Ends")) == ([10] * 4, [0] * 4)
    assert "28" in faults(call("Intraday", 27), message("Late", "sell", {28: 10}, 5))[0]


def test_in_quarter_hours_power_becomes_energy_and_conditions_count_periods():
    coal = message("Coal", "sell", dict.fromkeys(range(1, 6), 100), 30)
    stated = conditions("Coal,MinimumIncome,0,99", "Coal,ScheduledStop", "Coal,LoadGradient,10")
    session = cleared(
        call("Day-Ahead", 96, "; om:periodMinutes 15"), coal, *others(dict.fromkeys(range(1, 6), 200)), stated
    )
    assert traded(session, "Coal") == [25, 20, 10, 0, 0] and session.totals.energy == 250


def units(periods):
    """Spain has cheap supply to spare, and Portugal needs 50 MW."""

    def steady(power, price):
        return [Offer(period, power, price) for period in range(1, periods + 1)]

    return [
        Bid("ESSELL", "V", steady(200, 10)),
        Bid("ESBUY", "C", steady(100, 90)),
        Bid("PTSELL", "V", steady(100, 40), border=2),
        Bid("PTBUY", "C", steady(50, 90), border=2),
    ]


@pytest.mark.parametrize(
    ("day", "periods", "hours"),
    [(date(2025, 3, 30), 23, 23), (date(2024, 10, 27), 25, 25), (date(2025, 10, 26), 100, 25)],
)
def test_a_short_or_long_day_with_no_capacity_is_one_market(tmp_path, day, periods, hours):
    write_pair(tmp_path, day, units(periods), newer=day.year > 2024)
    (session,) = run_json(tmp_path)["sessions"]
    assert [(row["period"], row["price"]) for row in session["periods"]] == [
        (n + 1, 10) for n in range(periods)
    ]
    assert session["totals"]["energy"] == 150 * hours


def test_portugal_and_spain_split_only_while_their_link_is_full(tmp_path):
    day = date(2025, 11, 4)
    write_pair(tmp_path, day, units(96))
    rows = [(quarter(period), 2, 500, 30 if period == 2 else 500, 0) for period in range(1, 97)]
    write(tmp_path / "capacidad_inter_pbc_20251104.1", capacity_lines(day, rows))
    (session,) = run_json(tmp_path)["sessions"]
    assert [(row["area"], row["price"]) for row in session["periods"][:4]] == [
        *(("ES", 10), ("PT", 10)),
        *(("ES", 10), ("PT", 40)),
    ]
    assert [flow["energy"] for flow in session["flows"][:2]] == [Fraction(50, 4), Fraction(30, 4)]


def test_a_minimum_income_from_omies_files_is_judged_at_its_own_areas_price(tmp_path):
    day, bids = date(2024, 5, 6), units(24)
    offers = [Offer(period, 5, 0) for period in range(1, 25)]
    bids += [Bid("ESCOAL", "V", offers, variable=20), Bid("PTCOAL", "V", offers, border=2, variable=20)]
    write_pair(tmp_path, day, bids, newer=False)
    rows = [(period, 2, 30, 30, 0) for period in range(1, 25)]
    write(tmp_path / "capacidad_inter_pbc_20240506.1", capacity_lines(day, rows))
    (session,) = run_json(tmp_path)["sessions"]
    assert [firing["player"] for firing in session["firings"]] == ["ESCOAL"]
