"""Periods as times and labels, and wide tables."""

import csv
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from zoneinfo import ZoneInfo

import pytest
from support.commands import TABLES, cleared, faults, table, turtle
from support.workbooks import book

from ontomarket.engine import OntomarketError, Options, Source, convert, run

HEAD = "player,period,side,energy (kW),price"


def timed(*periods):
    """In each period 4 kW trade."""
    return table(HEAD + "".join(f"\nA,{each},sell,4,1\nB,{each},buy,4,2" for each in periods))


def periods(*files, **options):
    found = run(files, Options(validator="fast", **options)).sessions
    return [(each.date, row.period, row.energy) for each in found for row in each.periods]


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (("H1Q1", "h2q3"), [(None, 1, 1), (None, 7, 1)]),
        (("H1", "Hour 24"), [(None, 1, 4), (None, 24, 4)]),
        (("14:00", "2:30 PM"), [(None, 29, 2), (None, 30, 2)]),
        (("14:00-14:15",), [(None, 57, 1)]),
        (("23:45", "00:00"), [(None, 96, 1), (None, 97, 1)]),
        (("00:00", "00:15", "23:45"), [(None, 1, 1), (None, 2, 1), (None, 96, 1)]),
        (("2024-06-01 23:00", "2024-06-02 00:00"), [("2024-06-01", 24, 4), ("2024-06-01", 25, 4)]),
        (("2024-06-01T14:00-05:00", "2024-06-01T19:15Z"), [("2024-06-01", 57, 1), ("2024-06-01", 58, 1)]),
        (
            ("2024-06-01 10:00", "2024-06-01 10:30", "2024-06-02 10:00"),
            [("2024-06-01", 21, 2), ("2024-06-01", 22, 2), ("2024-06-02", 21, 2)],
        ),
        (
            ("2024-10-27 01:00+02:00", "2024-10-27 02:00+02:00", "2024-10-27 02:00+01:00"),
            [("2024-10-27", 2, 4), ("2024-10-27", 3, 4), ("2024-10-27", 4, 4)],
        ),
    ],
)
def test_times_and_labels_give_numbers_and_lengths(written, expected):
    assert periods(timed(*written)) == expected


def test_a_skipped_hour_is_no_gap():
    found = periods(timed("2024-03-31 01:00", "2024-03-31 03:00"), timezone="Europe/Madrid")
    assert found == [("2024-03-31", 2, 4), ("2024-03-31", 3, 4)]


@pytest.mark.parametrize(
    ("written", "options", "message"),
    [
        (("14:00",), {}, "kW"),
        (("14:00", "14:07", "14:31"), {}, "evenly spaced"),
        (("0001-01-01 00:00+12:00",), {"timezone": "Asia/Tokyo"}, "not in the years"),
        (("14:00:07",), {}, "submitted"),
        (("H1Q1", "H2"), {}, "60 minutes long, but the periods have 15"),
        (("14:00", "14:15"), {"settings": {"periodMinutes": 60}}, "not the start of a period of 60 minutes"),
        (("01/02/2024 10:00",), {}, "--dates"),
        (("2024-10-27 02:00",), {"timezone": "Europe/Madrid"}, "occurs twice"),
        (("2024-06-01 10:00", "2024-06-01 11:00", "12:00"), {}, "has no date"),
    ],
)
def test_a_doubtful_time_is_refused(written, options, message):
    with pytest.raises(OntomarketError, match=message):
        periods(timed(*written), **options)


def test_times_find_the_periods_of_a_call():
    call = turtle(
        """ex:s emo:hasPeriod ex:p . ex:p emo:number 3 ; lmo:startInstant 1591020000000 ; lmo:endInstant 1591020900000 ."""
    )
    for written in ("2020-06-01 16:00+02:00", "14:00"):
        assert periods(call, timed(written)) == [(None, 3, 1)]
    assert "first period starts at 2020-06-01 14:00" in faults(call, timed("2020-06-01 16:00"))[0]
    counted = turtle("ex:s a emo:Session ; emo:numberOfPeriods 2 .")
    assert periods(counted, timed("2020-06-01 00:15"), settings={"periodMinutes": 15})[1] == (None, 2, 1)


def test_a_constraint_finds_its_period_by_the_clock_and_conversion_keeps_the_times():
    limit = table("player,constraint,time,hasPower\nA,MaximumMatchedEnergy,14:15,0.5", "c.csv")
    files = [timed("2024-06-01 14:00+02:00", "2024-06-01 14:15+02:00"), limit]
    expected = [("2024-06-01 14:00+02:00", 1), ("2024-06-01 14:15+02:00", Fraction("0.5"))]
    assert [(row.label, row.energy) for row in cleared(*files).periods] == expected
    written = convert(files, Options(validator="fast"), "csv").files
    assert cleared(*(Source(*each) for each in written.items())).periods == cleared(*files).periods


WIDE = {
    "headers": "time,Roof energy,Roof price,Shop energy,Shop price\n1,-2,1,1,3\n2,-4,1,5,3",
    "two rows": ",Roof,,Shop,\nhour,energy,price,energy,price\n1,-2,1,1,3\n2,-4,1,5,3",
    "a naming column": "agent,side,what,1,2\nRoof,ask,volume,2,4\nRoof,ask,price,1,1\nShop,bid,volume,1,5\nShop,bid,price,3,3",
    "units and remarks": "time,Roof energy,Roof price,Shop energy,Shop price,Remarks\n,Wh,ct/kWh,Wh,ct/kWh,\n"
    "1,-2000,100,1000,300,sunny\n2,-4000,100,5000,300,",
    "one price a row": "player;price;1;2\nRoof;1;-2;-4\nShop;3;1;5",
}


@pytest.mark.parametrize("form", WIDE)
def test_a_wide_table_is_its_long_one(form):
    long = "player,period,energy,price\nRoof,1,-2,1\nShop,1,1,3\nRoof,2,-4,1\nShop,2,5,3"
    assert cleared(table(WIDE[form])) == cleared(table(long))


def test_a_unit_may_stand_beside_each_players_name():
    energy = [["hour", "Flat (2) (Wh)", "PV 1 (Wh)"], [1, 500, -900]]
    session = cleared(book(Energy=energy, Price=[["hour", "Flat (2)", "PV 1"], [1, 2, 1]]))
    assert [(each.player, each.bought) for each in session.players] == [
        ("Flat (2)", Fraction("0.5")),
        ("PV 1", 0),
    ]


def test_columns_arrive_in_their_order():
    energy = [["hour", "Zoe", "Ann", "Shop"], [1, -1, -1, 1]]
    session = cleared(book(Energy=energy, Price=[energy[0], [1, 1, 1, 2]]))
    assert [(each.player, each.sold) for each in session.players] == [("Zoe", 1), ("Ann", 0), ("Shop", 0)]


@pytest.mark.parametrize(
    ("energy", "message"),
    [
        ([["hour", "A", "Total"], [1, 1, 1]], "--column Total="),
        ([["hour", "A"], [1, 1], ["Total", 1]], "adds up"),
        ([["hour", "A"], [1, 1, 5]], "has no header"),
        ([["hour", "A", "B"], [1, 1, 1]], "has no price"),
        ([["hour", "A"], ["02:00", 1], ["02:00", 1]], "twice"),
    ],
)
def test_a_wide_table_with_a_slip_is_refused(energy, message):
    with pytest.raises(OntomarketError, match=message):
        cleared(book(Energy=energy, Price=[["hour", "A"], [energy[1][0], 1]]))


def test_a_wide_table_tells_a_repeated_hour_by_its_order():
    zone, first = ZoneInfo("Europe/Madrid"), datetime(2024, 10, 26, 22, tzinfo=UTC)
    times = [(first + timedelta(hours=count)).astimezone(zone).replace(tzinfo=None) for count in range(25)]
    energy = [["time", "A", "B"], *([at, -count, count] for count, at in enumerate(times, 1))]
    price = [["time", "A", "B"], *([at, 1, 2] for at in times)]
    found = periods(book(energy=energy, price=price), timezone="Europe/Madrid")
    assert found == [("2024-10-27", count, count) for count in range(1, 26)]


@pytest.mark.parametrize("across", ["periods", "players"])
def test_the_case_study_as_a_wide_workbook_with_timestamps_and_other_headers(across):
    bids = list(csv.DictReader((TABLES / "bids.csv").read_text().splitlines()))
    times = {str(57 + count): datetime(2020, 6, 1, 14, 15 * count) for count in range(4)}
    players = list(dict.fromkeys(row["player"] for row in sorted(bids, key=lambda row: row["submitted"])))

    def sheet(column):
        cells = {
            (row["player"], row["period"]): float(row[column])
            * (-1 if (column, row["side"]) == ("energy", "sell") else 1)
            for row in bids
        }
        rows = [
            ["Participant", *times.values()],
            *([name, *(cells.get((name, at)) for at in times)] for name in players),
        ]
        return rows if across == "periods" else [["Timestamp", *players], *list(zip(*rows, strict=True))[1:]]

    limits = list(csv.reader((TABLES / "constraints.csv").read_text().splitlines()))
    limits = [
        ["Agent", "constraint", "Slot", *limits[0][3:]],
        *([*row[:2], times.get(row[2]), *row[3:]] for row in limits[1:]),
    ]
    session = cleared(
        book(Notes=[["Sent by", "us"]], Quantity=sheet("energy"), Price=sheet("price"), Limits=limits)
    )
    expected = cleared(TABLES)
    assert (session.totals, session.firings) == (expected.totals, expected.firings)
    assert set(session.players) == set(expected.players)
    assert tuple(replace(row, label=None) for row in session.periods) == expected.periods
    assert session.periods[0].label == "2020-06-01 14:00"
