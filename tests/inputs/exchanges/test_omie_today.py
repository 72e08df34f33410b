"""OMIE's files since March 2025, and its archives, through the command."""

import zipfile
from datetime import date
from fractions import Fraction
from pathlib import Path

import pytest
from support.commands import ontomarket, run_json
from support.omie import Bid, Offer, curve_lines, write, write_pair

FAULTS = Path(__file__).parent / "faults"


def session_of(*arguments):
    (session,) = run_json(*arguments, "--validator", "fast")["sessions"]
    return session


def prices(session):
    return {
        (row["period"], row["area"]): row["price"] for row in session["periods"] if row["price"] is not None
    }


@pytest.mark.parametrize("files", ["", "curva_pbc_20251001.1"])
def test_periods_that_split_and_periods_that_do_not(files):
    session = session_of(FAULTS / "curve-split-periods" / files)
    assert prices(session) == {(1, "ES"): 30, (2, "ES"): 10, (2, "PT"): 80}
    sold = {row["player"]: row["sold"] for row in session["players"]}
    assert (sold["ES sellers 1"], sold["PT sellers 1"]) == (35, 15)


def test_complex_and_border_rows_are_fixed_at_their_published_volume():
    session = session_of(FAULTS / "curve-order-types")
    assert prices(session) == {(1, "MIBEL"): 90}
    notes = " ".join(session["notes"])
    assert "fixed at their published volume: Exp FR (12.5 MWh)" in notes
    assert "too low" not in notes and "No flow between Spain and France" not in notes


def test_curves_with_no_types_say_that_their_prices_will_be_too_low(tmp_path):
    rows = [(1, "MI", "", "C", 5, 50, "O"), (1, "MI", "", "V", 9, 20, "O")]
    session = session_of(write(tmp_path / "curve", curve_lines(date(2024, 6, 1), rows)))
    assert "prices will be too low" in " ".join(session["notes"])


@pytest.mark.parametrize("name", ["curva_pibc_202604092.1", "renamed.txt"])
def test_an_intraday_auction_is_known_by_its_present_name(name):
    assert session_of(FAULTS / "ida-session" / name)["number"] == 2
    assert (
        "IntradaySession" in ontomarket("convert", FAULTS / "ida-session" / name, "--format", "turtle").stdout
    )


def test_four_equal_quarters_are_an_hour(tmp_path):
    assert set(prices(session_of(FAULTS / "capacities-in-quarters")).values()) == {30}
    for file in (FAULTS / "capacities-in-quarters").iterdir():
        content = file.read_bytes().replace(b"H2Q3;15/07/2025;2;-3.000,0", b"H2Q3;15/07/2025;2;-2.000,0")
        (tmp_path / file.name).write_bytes(content)
    assert (
        "hour 2 on the border with Portugal is not four equal quarters" in ontomarket("run", tmp_path).stderr
    )


def test_a_det_of_2009_is_in_cents():
    session = session_of(FAULTS / "det-in-cents")
    assert list(prices(session).values()) == [Fraction("53.69")]
    assert "cent/kWh" in " ".join(session["notes"])


@pytest.fixture
def archives(tmp_path):
    (tmp_path / "days").mkdir()
    for day in (20, 21):
        bids = [Bid("BUY", "C", [Offer(1, 5, 90)]), Bid("SELL", "V", [Offer(1, 9, day)])]
        for file in write_pair(tmp_path / "days", date(2025, 6, day), bids):
            with zipfile.ZipFile(
                tmp_path / f"{file.name[:3].lower()}_202506.zip", "a", zipfile.ZIP_DEFLATED
            ) as archive:
                archive.write(file, file.name)
    return tmp_path


@pytest.mark.parametrize("folder", ["", "days"])
def test_a_day_is_chosen_in_archives_and_in_a_folder(archives, folder):
    assert list(prices(session_of(archives / folder, "--day", "2025-06-21")).values()) == [21]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("",), "2 days, from 2025-06-20 to 2025-06-21. Choose one with an option such as --day 2025-06-20."),
        (("", "--day", "2025-06-22"), "no file for 2025-06-22"),
        (("days", "--day", "2025-06-22"), "none is for 2025-06-22"),
        (("", "--day", "June"), "Write it as 2025-03-18"),
    ],
)
def test_the_day_is_never_guessed(archives, arguments, message):
    assert message in ontomarket("run", archives / arguments[0], *arguments[1:]).stderr


def test_an_archive_that_swells_is_not_unpacked(tmp_path):
    with zipfile.ZipFile(tmp_path / "det.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("DET_20250621.1", b" " * 10**6)
    assert "past the limit of 200 times its packed size" in ontomarket("run", tmp_path).stderr
