"""The 250 homes as whole processes, with a user's extension loaded: a day's limits, and a month's and a year's bills.

Name `limits`, `month`, `year` or `devices` to run one case. It needs ONTOMARKET_DATA.
"""

from __future__ import annotations

import csv
import importlib.util
import os
import sys
import tempfile
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import release
from processes import EXAMPLES, Run, median, ours, run_cases, show

DAYS, YEAR_HOMES = 30, 30
BILLS = ("--format", "csv", "--table", "total_bills")


@cache
def example() -> ModuleType:
    """The example's script, which reads the workbook and writes a day's tables."""
    spec = importlib.util.spec_from_file_location("day", EXAMPLES / "community-day" / "day.py")
    assert spec and spec.loader
    module = sys.modules["day"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@cache
def homes() -> Any:
    return example().read_homes(Path(os.environ["ONTOMARKET_DATA"], "community-250", "profiles.xlsx"))


def write_profiles(path: Path, days: int, only: int | None = None) -> Path:
    """Write the homes' day again for each date, with the load and the sun scaled so that no two days are alike.

    `only` is the number of the one home to write.
    """
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["player", "period", "load (kW)", "generation (kW)", "buy_price", "sell_price"])
        for day in range(days):
            demand, sun = 1 + Decimal(day) / 200, 1 - Decimal(day % 7) / 10
            start = datetime(2024, 6, 1) + timedelta(days=day)
            times = [f"{start + timedelta(minutes=15 * count):%Y-%m-%d %H:%M}" for count in range(96)]
            for home, quarters in enumerate(homes(), 1) if only is None else [(only, homes()[only - 1])]:
                writer.writerows(
                    (f"Home {home}", time, round(load * demand, 4), round(solar * sun, 4), *prices)
                    for time, (load, solar, *prices) in zip(times, quarters, strict=True)
                )
    return path


def limits(scratch: Path) -> None:
    bids, _ = example().write_tables(homes(), scratch / "day")
    ours(bids, scratch)
    pairs = [(ours(bids, scratch), ours(bids.parent, scratch)) for _ in range(3)]
    free, limited = (median(list(runs)) for runs in zip(*pairs, strict=True))
    show("a day of bids", free)
    show("with its daily limits", limited, f"{limited.wall / free.wall:.2f} times as long")


def month(scratch: Path) -> None:
    days, keyed = write_profiles(scratch / "days.csv", DAYS), scratch / "keyed"
    keyed.mkdir()
    (keyed / "days.csv").hardlink_to(days)
    (keyed / "key.csv").write_text("player,constraint,agreedPrice\n,DynamicKey,0.12\n")
    for released in (False, True):  # These fill the reasoner's cache.
        ours(write_profiles(scratch / "day.csv", 1), scratch, *BILLS, released=released)
    run, with_key = ours(days, scratch, *BILLS), ours(keyed, scratch, *BILLS)
    before = ours(days, scratch, *BILLS, released=True)
    show(f"{DAYS} days to total_bills", run, f"{before.wall / run.wall:.2f} times as fast as the release")
    show("  with DynamicKey", with_key, f"{with_key.wall / run.wall:.2f} times as long")
    show(f"  at {release.COMMIT}", before)


def year(scratch: Path) -> None:
    def billed(days: int) -> Run:
        folder = scratch / f"{days} days"
        folder.mkdir()
        for home in range(1, YEAR_HOMES + 1):
            write_profiles(folder / f"{home}.csv", days, only=home)
        return ours(folder, scratch, *BILLS)

    billed(2)
    short, long = billed(DAYS), billed(365)
    show(f"{DAYS} days of {YEAR_HOMES} homes, a file each", short)
    ratios = f"{long.wall / short.wall:.1f} times the time, {long.megabytes / short.megabytes:.2f} times the memory"
    show("365 days", long, ratios)


def write_devices(path: Path) -> Path:
    """Give the first 50 homes a battery, and 30 others a car that charges at night."""
    rows = [f"Home {home},Battery,10,0.9,5,,," for home in range(1, 51)]
    rows += [f"Home {home},FlexibleLoad,,,7,{8 + home % 5},18,7" for home in range(41, 71)]
    path.write_text(
        "\n".join(
            ["player,constraint,storageCapacity,efficiency,maxPower,hasPower,fromHour,untilHour", *rows]
        )
    )
    return path


def devices(scratch: Path) -> None:
    day = write_profiles(scratch / "day.csv", 1)
    ours(day, scratch)
    plain = median([ours(day, scratch) for _ in range(3)])
    show("a day of profiles to bills", plain)
    (scratch / "devices").mkdir()
    write_profiles(scratch / "devices" / "day.csv", 1)
    write_devices(scratch / "devices" / "devices.csv")
    for schedule in ("Alone", "Together"):
        run = median([ours(scratch / "devices", scratch, "--set", f"schedule={schedule}") for _ in range(3)])
        show(f"with 50 batteries and 30 cars, {schedule}", run, f"{run.wall / plain.wall:.2f} times as long")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        run_cases([limits, month, year, devices], Path(folder))
