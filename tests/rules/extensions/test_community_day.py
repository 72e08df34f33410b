"""A day of sessions from a workbook of profiles, in one command."""

import csv
import json
import subprocess
import sys
from collections import defaultdict
from fractions import Fraction

import openpyxl
from support.commands import EXAMPLES, run_json

FOLDER = EXAMPLES / "community-day"


def script(*arguments):
    command = [sys.executable, FOLDER / "day.py", *arguments]
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)


def spare(folder, sessions):
    """What each player has left of its limit, by class, from the table and the result's orders alone."""
    used = defaultdict(Fraction)
    for order in (order for session in sessions for order in session["orders"] if order["traded"]):
        used[order["player"], "MaximumDailyEnergy"] += order["traded"]
        if order["side"] == "buy":
            used[order["player"], "MaximumDailyCost"] += order["traded"] * order["price"]
    left = defaultdict(list)
    for row in csv.DictReader((folder / "constraints.csv").read_text().splitlines()):
        limit = Fraction(row["hasPower"] or row["hasTotalCost"])
        if limit:
            left[row["constraint"]].append(limit - used[row["player"], row["constraint"]])
    return left


def require_limits_hold_and_bind(folder, sessions):
    left, unlimited = spare(folder, sessions), spare(folder, run_json(folder / "bids.csv")["sessions"])
    assert len(left) == 2
    for kind in left:
        assert min(unlimited[kind]) < 0 <= min(left[kind]) < Fraction(1, 10**6)


def test_the_bundled_day():
    require_limits_hold_and_bind(FOLDER, run_json(FOLDER)["sessions"])


def test_a_day_of_real_homes(data, tmp_path):
    done = script(data / "community-250/profiles.xlsx", tmp_path, "--homes", 12, "--format", "json")
    assert done.returncode == 0, done.stderr
    assert "24/24" in done.stderr
    sessions = json.loads(done.stdout, parse_float=Fraction)["sessions"]
    assert [len(each["periods"]) for each in sessions] == [4] * 24
    require_limits_hold_and_bind(tmp_path, sessions)


def test_the_tables_follow_the_documented_rule(tmp_path):
    book = openpyxl.Workbook()
    sheets = {"Load": (1, 8), "PV": (5, 0), "Buy Price": (0.25, 0.25), "Sell Price": (0.05, 0.05)}
    for name, values in sheets.items():
        sheet = book.create_sheet(name)
        sheet.append([None, 1, 2])
        sheet.append([1, *values])
    book.save(tmp_path / "homes.xlsx")
    assert script(tmp_path / "homes.xlsx", tmp_path).returncode == 0
    assert (tmp_path / "bids.csv").read_text().splitlines()[1:] == [
        "Home 1,1,1,sell,1.0000,0.0540",
        "Home 2,1,1,buy,2.0000,0.2420",
    ]
    assert (tmp_path / "constraints.csv").read_text().splitlines()[1:] == [
        "Home 1,MaximumDailyEnergy,0.40,",
        "Home 2,MaximumDailyCost,,0.10",
    ]


def test_another_file_is_refused_and_nothing_is_written(tmp_path):
    openpyxl.Workbook().save(tmp_path / "empty.xlsx")
    for file in (tmp_path / "empty.xlsx", FOLDER / "bids.csv"):
        done = script(file, tmp_path / "day")
        assert done.returncode == 2
        assert f"{file}: This is not an .xlsx workbook with the sheets Load" in done.stderr
    assert not (tmp_path / "day").exists()
