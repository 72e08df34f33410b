"""Members' files give their bills as they are downloaded."""

import json
import random
import shlex
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from support.commands import EXAMPLES, PREFIXES, faults, ontomarket, table
from support.workbooks import book

from ontomarket.engine import OntomarketError, Options, Source, convert, run
from ontomarket.engine.core.running.preparation import prepare

EXPORTS, FAULTS = Path(__file__).parent / "meter_exports", Path(__file__).parent / "meter_faults"
OWN_COLUMN = Path(__file__).parents[1] / "core" / "settlement" / "faults" / "own-column"
PRICED = {"buyPrice": 1, "sellPrice": 0}
END = '--column "time=period (end)"'


def result(*files, settings=PRICED, **options):
    return run(files, Options(validator="fast", settings=settings, **options))


def bills(*files, **options):
    return {each.player: float(each.without_market) for each in result(*files, **options).bills}


def plain(*files, settings=PRICED, **options):
    """The start and the figures of each reading, as the readers leave them."""
    keys = ("load", "import", "export", "buyprice")
    return [
        (
            f"{each.periods[row.cells['period']].start:%d %H:%M%z}",
            *(row.cells[key] for key in keys if key in row.cells),
        )
        for each in prepare(files, Options(settings=settings, **options)).inputs.documents
        for row in each.rows
    ]


@pytest.mark.parametrize(
    ("file", "first", "drawn", "fed"),
    [
        ("spain-cnmc.csv", "14 00:00+02:00", "5.4", "0"),
        ("enedis.csv", "14 22:30+02:00", "1", "0"),
        ("e-redes.xlsx", "14 23:15+01:00", "1", "0"),
        ("esb.csv", "04 22:30+01:00", "1", "0.4"),
        ("fluvius-en.csv", "04 21:45+02:00", "0.5", "0.1"),
        ("fluvius-nl.csv", "04 21:45+02:00", "0.5", "0.1"),
        ("octopus.csv", "14 12:00+01:00", "0.75", "0"),
        ("homewizard.csv", "14 12:00+02:00", "0.75", "0.75"),
        ("dsmr-reader.csv", "14 06:00+02:00", "0.75", "0.4"),
    ],
)
def test_each_sample_is_read_by_its_layout(file, first, drawn, fed):
    found = result(EXPORTS / file, settings={"buyPrice": 1, "sellPrice": -1000})
    (session,), (bill,) = found.sessions, found.bills
    assert (bill.player, bill.without_market) == (Path(file).stem, Fraction(drawn) + 1000 * Fraction(fed))
    assert session.periods[0].label == f"2025-07-{first}" and not found.report.faults
    assert f"is used for {file}" in session.notes[0]


def command(folder, arguments, monkeypatch):
    monkeypatch.chdir(FAULTS / folder)
    return ontomarket("run", *shlex.split(arguments), "--validator", "fast", "--format", "json")


@pytest.mark.parametrize(
    ("folder", "arguments", "expected", "warning"),
    [
        ("file-per-member", ".", {"Ilse": (-0.3, -0.3), "Tom": (1.2, 0.2)}, ""),
        ("plant-without-load", "homes.xlsx", {"Plant": (-0.3, -0.3), "Tom": (1.2, 0.2)}, ""),
        ("end-stamps", f"ilse.csv tom.csv {END}", {"Ilse": (1.5, 0.25)}, ""),
        ("end-stamps", f"night.xlsx {END}", {"Ilse": (1, 1)}, ""),
        ("end-stamps", "ilse.csv tom.csv", {}, "--column 'time=period (end)'"),
        ("bands-in-utc", "homes.xlsx --timezone Europe/Berlin", {"Ilse": (3, 3)}, ""),
        ("import-export-netted", "meter.csv", {"Ilse": (0.65, -0.1)}, ""),
        ("import-export-netted", "meter.csv --set netting=true", {"Ilse": (-0.1, -0.1)}, ""),
        (
            "row-per-register",
            'meter.csv --column "Value[Register=Drawn]=import" --column "Value[Register=Fed in]=export"',
            {"Ilse": (0.45, 0.45)},
            "",
        ),
        (
            "unit-in-header",
            'ilse.csv tom.csv --column Used_Wh=load --column "Drawn kW=load"',
            {"Ilse": (0.14, 0.14), "Tom": (0.4, 0.4)},
            "",
        ),
        ("mixed-period-lengths", "ilse.csv tom.csv", {"Ilse": (1.5, 0.5)}, ""),
        ("mixed-period-lengths", "kw.csv", {"Ilse": (2.4, 2.4), "Tom": (2.4, 2.4)}, ""),
        ("finer-prices", "homes.xlsx", {"Ilse": (2, 2)}, ""),
        ("register-with-dropout", "meter.csv", {}, "--column 'load=load (total)'"),
        ("gap-for-everybody", "meter.csv", {"Ilse": (3.6, 3.6)}, 'the 6 periods after "2025-07-14 07:00"'),
        (
            "bracketed-headers",
            'meter.csv --column "Start (date)=session_date" --column "Start (time)=period"',
            {"Ilse": (0.4, 0.4)},
            '"Stop (date)" is unknown',
        ),
        ("pence", "meter.csv --set currency=GBP", {"Ilse": (0.5, 0.5)}, ""),
        ("watts-price", "meter.csv", {"Ilse": (0.08, 0.08)}, ""),
    ],
)
def test_a_table_that_was_misread_gives_its_bills(folder, arguments, expected, warning, monkeypatch):
    done = command(folder, arguments, monkeypatch)
    found = {
        each["player"]: (each["without_market"], each["with_market"])
        for each in json.loads(done.stdout)["bills"]
    }
    assert {player: found[player] for player in expected} == expected
    assert warning in done.stderr and bool(warning) == bool(done.stderr)


def test_a_total_that_falls_is_refused_by_its_line(monkeypatch):
    done = command("register-with-dropout", 'meter.csv --column "load=load (total)"', monkeypatch)
    assert done.exit_code and done.stderr.startswith("meter.csv:12: The total of load falls")


def test_an_extensions_column_reaches_its_rule_and_survives_conversion():
    options = Options(validator="fast", extend=[OWN_COLUMN / "ext"])
    written = [Source(*each) for each in convert([OWN_COLUMN / "in"], options, "csv").files.items()]
    for files in ([OWN_COLUMN / "in"], written):
        (session,) = run(files, options).sessions
        assert [(each.payer, each.amount) for each in session.charges if each.payee == "Coop"] == [
            ("Ann", Fraction("0.1"))
        ]


@pytest.mark.parametrize("form", ["csv", "turtle"])
def test_conversion_keeps_both_kinds_of_readings_and_their_prices(form):
    files = [
        EXPORTS / "homewizard.csv",
        table("time,load,solar\n2025-07-14 12:00,2,1\n2025-07-14 12:15,1,3", "Bo.csv"),
    ]
    options = Options(validator="fast", settings={"buyPrice": "0.3", "sellPrice": "-0.01"})
    written = [Source(*each) for each in convert(files, options, form).files.items()]
    assert result(*written, settings={}).bills == run(files, options).bills


def test_the_example_needs_no_option(tmp_path):
    done = ontomarket("run", EXAMPLES / "members", "-o", tmp_path / "bills.html")
    assert (done.exit_code, "Warning" in done.stderr) == (0, False)
    assert (tmp_path / "bills.html").stat().st_size
    # Daan draws from 07:00 to 23:00 at 30 ct, and otherwise at 22.
    drawn = [
        int(line.split(",")[1]) for line in (EXAMPLES / "members" / "Daan.csv").read_text().splitlines()[1:]
    ]
    found = bills(EXAMPLES / "members", settings={})
    assert list(found) == ["Ana", "Bram", "Cleo", "Daan"]
    assert found["Daan"] == pytest.approx((22 * sum(drawn) + 8 * sum(drawn[14:46])) / 100_000)


def test_a_missing_row_of_import_is_warned_of_and_a_gap_names_its_members_file():
    rows = "period,register,value\n1,In,1\n1,Out,0\n2,Out,2\n3,In,1\n"
    registers = {"value[register=In]": "import", "value[register=Out]": "export"}
    files = table("period,import\n1,1\n2,1\n3,1\n4,1", "Ana.csv"), table(rows, "Bo.csv")
    said = faults(*files, columns=registers, settings=PRICED)
    assert len(said) == 2
    assert said[0].startswith("Bo.csv: Bo has no reading")
    assert said[1].startswith("Bo.csv:4: The import is taken as 0 in 1 reading")


def test_sheets_name_their_members_only_if_there_are_several():
    sheet = [["time", "import"], ["12:00", 1], ["13:00", 2]]
    assert bills(book(Ana=sheet, Bo=sheet)) == {"Ana": 3, "Bo": 3}
    assert bills(book(Export=sheet)) == {"book": 3}


def test_players_with_only_properties_need_no_class():
    readings = table("player,period,import,export\nA,1,4,0\nB,1,4,0\nRoof,1,0,4")
    key = table("player,constraint,agreedPrice\n,StaticKey,0.5", "key.csv")
    found = result(readings, key, table("member,sharePercent\nA,75\nB,25", "players.csv"))
    assert {each.player: each.with_market for each in found.bills} == {"A": 2.5, "B": 3.5, "Roof": -2}


def test_a_price_comes_from_the_row_then_the_tariffs_then_the_setting():
    own = table("period,import,buy_price\n1,1,7", "Own.csv")
    others = table("player,period,import\nListed,1,1\nOther,1,1")
    assert bills(own, others, table("player;buy_price\nListed;2,5\nOwn;9", "t.csv")) == {
        "Own": 7,
        "Listed": 2.5,
        "Other": 1,
    }


@pytest.mark.parametrize(
    ("tariff", "prices"),
    [
        ("buy_price\n0,25", ["0.25", "0.25"]),
        ("From,To,buy_price\n2025-01-01,2025-07-01,1\n2025-07-01,2026-01-01,2", ["1", "2"]),
        ("time (UTC),buy_price\n2025-06-30 21:00,6\n2025-06-30 22:00,7", ["6", "7"]),
        ("date,buy_price\n2025-06-30,3\n2025-07-01,4\n2025-07-02,5", ["3", "4"]),
        (
            "time,buy_price\n2025-06-30T21:00Z,1\n2025-06-30T21:30Z,2\n2025-06-30T22:00Z,5\n2025-06-30T22:30Z,5",
            ["1.5", "5"],
        ),
        ("hour,buy_price\n" + "\n".join(f"{hour},{hour}" for hour in range(1, 25)), ["24", "1"]),
    ],
)
def test_a_file_of_tariffs_goes_by_the_local_clock(tariff, prices):
    readings = table("time,import\n2025-06-30 23:00,1\n2025-07-01 00:00,1", "Ana.csv")
    found = plain(readings, table(tariff, "tariff.csv"), timezone="Europe/Berlin")
    assert [each[-1] for each in found] == prices


ESB = "MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time\n"


def test_a_missing_export_row_does_not_move_its_twin():
    times = ("02:00", "01:30", "01:00", "01:30", "01:00", "00:30")
    rows = [f"1,1,{count},Active Import Interval (kW),26-10-2025 {at}" for count, at in enumerate(times)]
    rows.insert(2, "1,1,9,Active Export Interval (kW),26-10-2025 01:00")
    found = plain(table(ESB + "\n".join(rows)))
    assert found[1:5] == [
        ("26 01:00+0000", "1"),
        ("26 01:30+0100", "2", "9"),
        ("26 01:00+0100", "3"),
        ("26 00:30+0100", "4"),
    ]


@pytest.mark.parametrize("dates", [None, "dmy", "mdy"])
@pytest.mark.parametrize("written", ["%m/%d/%Y %H:%M", "%d/%m/%Y %H:%M"])
@pytest.mark.parametrize(("month", "day"), [(3, 11), (11, 3)])
def test_a_repeated_hour_is_sought_in_the_order_of_dates_that_the_file_shows(month, day, written, dates):
    # The clocks go back on 3 November. 11 March has the same two numbers, and is an ordinary day.
    zone, first = "America/New_York", datetime(2024, month, day, 4, tzinfo=UTC)
    times = [(first + timedelta(hours=hour)).astimezone(ZoneInfo(zone)) for hour in (0, 1, 2, 3, 300)]
    readings = table("time,import\n" + "\n".join(f"{at:{written}},1" for at in times), "Ana.csv")
    assert plain(readings, timezone=zone, dates=dates) == [(f"{at:%d %H:%M%z}", "1") for at in times]


@pytest.mark.parametrize("minutes", [60, 30, 15])
@pytest.mark.parametrize("by_old_clock", [False, True])
@pytest.mark.parametrize(
    "first", [datetime(2021, 10, 30, 22, tzinfo=UTC), datetime(2021, 3, 27, 22, tzinfo=UTC)]
)
def test_ends_of_periods_across_a_change_of_the_clocks(first, by_old_clock, minutes):
    zone, length = ZoneInfo("Europe/Vienna"), timedelta(minutes=minutes)
    starts = [(first + count * length).astimezone(zone) for count in range(300 // minutes)]
    ends = [at + length if by_old_clock else (at.astimezone(UTC) + length).astimezone(zone) for at in starts]
    readings = table("period (end),import\n" + "\n".join(f"{at:%d.%m.%Y %H:%M},1" for at in ends), "Ana.csv")
    assert plain(readings, timezone=zone.key) == [(f"{at:%d %H:%M%z}", "1") for at in starts]


def test_a_meter_may_change_its_length():
    ends = [30 * count for count in range(1, 9)] + [240 + 15 * count for count in range(1, 9)]
    rows = "".join(f"\n2025-07-14T{end // 60:02}:{end % 60:02}:00+02:00;1000" for end in ends)
    assert bills(table(f"Horodate;Valeur{rows}", "Ana.csv")) == {"Ana": 6}


def test_a_total_that_lacks_a_register_is_a_gap():
    head = "time,Import T1 kWh,Import T2 kWh,Export T1 kWh,Export T2 kWh,L1 max W"
    rows = ("12:00,10,20,0,0,5", "12:15,11,,,,", "12:30,12,21,0,0,5", "12:45,13,21,0,0,5")
    found = result(table(head + "".join(f"\n2025-07-14 {each}" for each in rows), "Ana.csv"))
    assert found.bills[0].without_market == 4 and "have a gap" in " ".join(found.sessions[0].notes)


@pytest.mark.parametrize(
    ("rows", "columns", "said"),
    [
        ("Start,Stop,Used\n2025-07-14 12:00,2025-07-14 13:00,1", {}, "'THEIRS=period (end)'"),
        ("Consumption (kWh),Start,End,Gas\n1,2025-07-14 12:00,2025-07-14 13:00,1", {}, "--column Gas="),
        (
            "Unite;Type\nWh;Consommation\nHorodate;Valeur\n2025-07-14T00:00:00+02:00;9000",
            {},
            "no known table",
        ),
        (f"{ESB}1,1,9,24 Hr Active Import Register (kWh),14-07-2025 00:00", {}, "No row is of a register"),
        ("time,a (Wh),b (kWh)\n12:00,1,1", {"a": "import", "b": "import"}, "cannot be added up"),
        ("time,a,b\n12:00,1,x", {"a": "import", "b": "import"}, 'has the import "x"'),
        ("time,v,r\n12:00,1,In\n12:00,1,In", {"v[r=In]": "import"}, "a second reading"),
        ("time,v,r,area\n12:00,1,A,N\n12:00,1,B,S", {"v[r=*]": "import"}, "are of one reading"),
        ("time,v,r\n12:00,1,In", {"time[r=In]": "period"}, "only a column of figures"),
        ("time,import\n12:00,1", {"time": "period (end)"}, "--set periodMinutes"),
        ("time,consumption,export\n12:00,1,1", {}, "--column consumption=import"),
    ],
)
def test_a_doubtful_table_is_refused_with_advice_that_is_right(rows, columns, said):
    with pytest.raises(OntomarketError) as error:
        result(table(rows, "Ana.csv"), columns=columns)
    assert said in str(error.value) and "=player" not in str(error.value)


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("", "no rows, so it gives Ana no readings"),
        (
            "1,1,1,Active Import Interval (kW),14-07-2025 12:00\n1,1,1,Other,14-07-2025 12:00",
            'rows of "Other"',
        ),
    ],
)
def test_what_a_layout_leaves_out_gets_a_warning(rows, said):
    found = faults(table(ESB + rows, "Ana.csv"), settings={**PRICED, "periodMinutes": 30})
    assert [said in each for each in found] == [True]


def test_a_pattern_that_matches_no_row_gets_a_warning(tmp_path):
    (rows := tmp_path / "Ana.csv").write_text("time,v,r\n12:00,1,In\n12:00,1,Out\n")
    (fault,) = faults(rows, columns={"v[r=In]": "import", "v[r=Uit]": "export"}, settings=PRICED)
    assert "names no row" in fault


MINE = """ex:Mine a om:TableLayout ; rdfs:label "My utility" ; om:timezone "Europe/Brussels" ; om:dates "dmy" ;
    om:column "Day=session_date", "Until=period (end)", "Volume[Register=In]=import (kWh)" ."""


def test_an_extension_adds_a_layout_over_which_options_prevail(tmp_path):
    (tmp_path / "layout.ttl").write_text(PREFIXES + MINE)
    rows = table(
        "Day,Until,Register,Volume,Other\n01/02/2025,23:00,In,1,5\n01/02/2025,24:00,In,2,6", "Ana.csv"
    )
    assert plain(rows, extend=[tmp_path]) == [("01 22:00+0100", "1"), ("01 23:00+0100", "2")]
    options = {"columns": {"Until": "period", "Other": "import"}, "timezone": "UTC"}
    assert plain(rows, extend=[tmp_path], **options) == [("01 23:00+0000", "5"), ("02 00:00+0000", "6")]
    assert "ex:Mine: My utility" in ontomarket("rules", "--extend", tmp_path).stdout


def test_check_names_each_faulty_layout(tmp_path):
    slips = [
        ("Brussels", "Bruxelles"),
        ("=import", "=imprt"),
        ('"Until=period (end)", ', ""),
        ("Day=", "Day"),
    ]
    layouts = [MINE.replace("ex:Mine", f"ex:L{count}").replace(*slip) for count, slip in enumerate(slips)]
    (tmp_path / "layout.ttl").write_text(PREFIXES + "\n".join([MINE, *layouts]))
    lints = json.loads(ontomarket("check", tmp_path, "--format", "json").stdout)["lints"]
    assert sorted(each["line"] for each in lints if each["code"] == "BadLayout") == [3, 5, 7, 9]


def periods(quarters, first, minutes, zone):
    """The local start and end of each period of a length, with its import and export in Wh."""
    for at in range(0, len(quarters), minutes // 15):
        start = first + timedelta(minutes=15 * at)
        local = (each.astimezone(ZoneInfo(zone)) for each in (start, start + timedelta(minutes=minutes)))
        yield *local, *map(sum, zip(*quarters[at : at + minutes // 15], strict=True))


def kwh(figure, mark="."):
    return f"{figure / 1000:.3f}".replace(".", mark)


def header(name):
    lines = (EXPORTS / name).read_text(encoding="utf-8-sig").splitlines()
    return lines[:3] if name == "enedis.csv" else lines[:1]


def fluvius(rows, day, registers, tail):
    """A repeated time follows its twin at once, and 0 is an empty volume."""
    return [
        f'{start:{day};%H:%M:%S};{end:{day};%H:%M:%S};="54";1;D;{name};{kwh(each, ",") if each else ""};kWh;{tail}'
        for start, end, *figures in sorted(rows, key=lambda row: row[0].replace(tzinfo=None))
        for name, each in zip(registers, figures, strict=True)
    ]


def homewizard(rows):
    totals = [7_000_000, 5_000_000, 0, 1000]
    for count, (start, _, drawn, fed) in enumerate([*rows, (rows[-1][1], None, 0, 0)]):
        yield f"{start:%Y-%m-%d %H:%M},{','.join(map(kwh, totals))}"
        totals[count % 2] += drawn
        totals[2 + count % 2] += fed


def spanish_hour(start):
    return int(start.timestamp() - start.replace(hour=0, fold=0).timestamp()) // 3600 + 1


def every_layout(quarters, first):
    """One member's meter in each layout. A name starts with In if its file has only the import."""

    def rows(minutes, city):
        return list(periods(quarters, first, minutes, f"Europe/{city}"))

    files = {
        "dsmr-reader": [
            f"{at.isoformat()},{kwh(a // 2)},{kwh(a - a // 2)},0,{kwh(b)},1"
            for at, _, a, b in rows(60, "Amsterdam")
        ],
        "homewizard": homewizard(rows(15, "Amsterdam")),
        "fluvius-en": fluvius(rows(15, "Brussels"), "%d/%m/%Y", ("Offtake Day", "Injection Day"), "Read;"),
        "fluvius-nl": fluvius(
            rows(15, "Brussels"), "%d-%m-%Y", ("Afname Nacht", "Injectie Nacht"), "Gevalideerd"
        ),
        "esb": [
            f"1,1,{kwh(each)},Active {way} Interval (kWh),{end:%d-%m-%Y %H:%M}"
            for _, end, drawn, fed in reversed(rows(30, "Dublin"))
            for way, each in (("Export", fed), ("Import", drawn))
            if each or way == "Import"
        ],
        "In enedis": [f"{end.isoformat()};{2 * drawn}" for _, end, drawn, _ in rows(30, "Paris")],
        "In octopus": [
            f"{kwh(drawn)}, {start.isoformat()}, {end.isoformat()}"
            for start, end, drawn, _ in rows(30, "London")
        ],
        "In spain-cnmc": [
            f"ES1;{at:%d/%m/%Y};{spanish_hour(at)};{kwh(drawn, ',')};R"
            for at, _, drawn, _ in rows(60, "Madrid")
        ],
    }
    for name, lines in files.items():
        yield table("\n".join([*header(f"{name.removeprefix('In ')}.csv"), *lines]), f"{name}.csv")
    cells = [
        [f"{end:%Y/%m/%d}", f"{end:%H:%M}", kwh(4 * drawn, ","), "Real"]
        for _, end, drawn, _ in rows(15, "Lisbon")
    ]
    head = ["Contador", "Data", "Hora", "Consumo registado, Ativa (kW)", "Estado"]
    yield Source("In e-redes.xlsx", book(Leituras=[head, *(["1", *each] for each in cells)]).content)


@pytest.mark.parametrize(("seed", "month", "day", "hours"), [(1, 3, 30, 23), (2, 10, 26, 25)])
def test_every_layout_gives_the_same_bills_across_a_change_of_the_clocks(seed, month, day, hours):
    chance, first = random.Random(seed), datetime(2025, month, day - 1, 20, tzinfo=UTC)
    quarters = [
        (chance.choice([0, chance.randrange(900)]), chance.choice([0, 0, chance.randrange(900)]))
        for _ in range(4 * 29)
    ]
    prices = [(chance.randrange(20, 40), chance.randrange(-2, 9)) for _ in range(29)]
    hourly = list(zip(periods(quarters, first, 60, "UTC"), prices, strict=True))
    tariff = "".join(f"\n{at.isoformat()},{buy},{sell}" for (at, *_), (buy, sell) in hourly)
    files = [
        *every_layout(quarters, first),
        table(f"time,buy_price (ct/kWh),sell_price (ct/kWh){tariff}", "tariff.csv"),
    ]
    found = result(*files, settings={"ties": "ProRata"})
    cost = Fraction(sum(drawn * buy for (*_, drawn, _), (buy, _) in hourly), 100_000)
    income = Fraction(sum(fed * sell for (*_, fed), (_, sell) in hourly), 100_000)
    assert not found.report.faults and len(found.bills) == 9 and len(found.sessions[1].periods) == hours
    for only_imports in (True, False):
        alike = [each for each in found.bills if each.player.startswith("In ") == only_imports]
        assert {each.without_market for each in alike} == {cost if only_imports else cost - income}
        assert len({round(each.with_market, 9) for each in alike}) == 1 and alike[0].saving > 0


def test_members_may_cover_different_dates():
    def days(name, *dates):
        return table(
            "time,import" + "".join(f"\n2025-07-{day} {hour:02}:00,1" for day in dates for hour in range(24)),
            name,
        )

    found = result(days("Ana.csv", 13, 14), days("Bo.csv", 14, 15))
    assert {each.player: each.without_market for each in found.bills} == {"Ana": 48, "Bo": 48}
    (fault,) = found.report.faults
    assert "48 readings of Ana and Bo are missing" in fault.problem


def test_a_time_that_cannot_be_read_is_not_blamed_on_the_tariff():
    readings = table("period,import\n2025-10-26 01:00,1\n2025-10-26 01:30,1\n2025-10-26 02A:00,1", "Ana.csv")
    tariffs = table("from,to,buy_price\n07:00,22:00,0.3\n22:00,07:00,0.2", "tariffs.csv")
    with pytest.raises(OntomarketError, match=r"Ana.csv:4: The period .* cannot be read"):
        plain(readings, tariffs)
