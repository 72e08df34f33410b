"""Limits and `search=Best`, each against the same market without them. Each run is a whole process.

ONTOMARKET_DATA names the folder that holds community-250/ and omie/.
"""

from __future__ import annotations

import json
import os
import random
import tempfile
from pathlib import Path

from processes import Run, measured

BATTERIES, PERIODS = 50, 96
SHEETS = ("Load=load (kW)", "PV=generation (kW)", "Buy Price=buy_price", "Sell Price=sell_price")
COLUMNS = [word for sheet in SHEETS for word in ("--column", sheet)]


def ran(scratch: Path, *arguments: object) -> tuple[Run, dict]:
    """Return the time of a run, and its first session's results."""
    output = scratch / "output.json"
    run = measured(["-m", "ontomarket", "run", *map(str, arguments), "--format", "json", "--quiet"], output)
    return run, json.loads(output.read_text())["sessions"][0]


def write_batteries(folder: Path) -> list[Path]:
    """Each holds 5 to 14 kWh, and charges or discharges at up to 4 kW."""
    bids, rows = ["player,period,side,energy,price"], ["player,constraint,storageCapacity,efficiency"]
    for n in range(BATTERIES):
        rows.append(f"Battery {n},Battery,{5 + n % 10},0.9")
        for period in range(1, PERIODS + 1):
            bids += [f"Battery {n},{period},buy,1,0", f"Battery {n},{period},sell,1,0.01"]
    for name, lines in (("bids", bids), ("constraints", rows)):
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
    return [folder / "bids.csv", folder / "constraints.csv"]


def write_minimum_incomes(folder: Path, seed: int = 0) -> Path:
    """Two linked areas, 24 periods and 14,400 simple offers, with 90 sellers of whom about ten can stay in."""
    rng = random.Random(seed)
    bids, rows = ["player,period,side,energy,price,area"], ["player,constraint,value,valuePerMWh"]
    for period in range(1, 25):
        demand = 1 + 0.4 * min(period, 25 - period) / 12
        for n in range(300):
            area = "ES" if n % 5 else "PT"
            bids.append(
                f"Seller {n},{period},sell,{rng.uniform(20, 180):.1f},{rng.uniform(0, 110):.2f},{area}"
            )
            bids.append(
                f"Buyer {n},{period},buy,{rng.uniform(20, 140) * demand:.1f},{rng.uniform(20, 180):.2f},{area}"
            )
    for n in range(90):
        size, cost, area = rng.uniform(100, 400), rng.uniform(52, 85), "ES" if n % 5 else "PT"
        asked = [rng.uniform(0, 30), rng.uniform(30, 50), rng.uniform(50, 70)]
        rows.append(f"Plant {n},MinimumIncome,{size * rng.uniform(0, 150):.0f},{cost:.2f}")
        bids += [
            f"Plant {n},{t},sell,{size / 3:.1f},{price:.2f},{area}" for t in range(1, 25) for price in asked
        ]
    folder.mkdir()
    for name, lines in (("bids", bids), ("constraints", rows), ("links", ["from,to,capacity", "ES,PT,400"])):
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
    return folder


def against_the_loop(name: str, scratch: Path, *arguments: object) -> None:
    ran(scratch, *arguments)  # This fills the reasoner's cache.
    (loop, before), (best, after) = ran(scratch, *arguments), ran(scratch, *arguments, "--set", "search=Best")
    gain = after["totals"]["welfare"] - before["totals"]["welfare"]
    print(
        f"{name}: Best {best.wall:.1f} s, Loop {loop.wall:.1f} s, {best.wall / loop.wall:.1f} times; "
        f"welfare {gain:+,.0f} EUR; {len(after['firings'])} firings against {len(before['firings'])}",
        flush=True,
    )


def main() -> None:
    data = Path(os.environ["ONTOMARKET_DATA"])
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        homes = [data / "community-250" / "profiles.xlsx", *COLUMNS, "--set", "pricing=Marginal"]
        batteries = write_batteries(scratch)
        ran(scratch, *homes, *batteries)
        (alone, before), (together, after) = ran(scratch, *homes), ran(scratch, *homes, *batteries)
        savings = [each["community"][0]["saving"] for each in (after, before)]
        print(
            f"250 homes with {BATTERIES} batteries: {together.wall:.1f} s against {alone.wall:.1f} s, "
            f"{together.wall / alone.wall:.2f} times. Saving {savings[0]:.2f} EUR against {savings[1]:.2f}",
            flush=True,
        )
        day = [data / "omie" / each for each in ("2025-03-18", "2025-03-18-derived")]
        against_the_loop("OMIE 2025-03-18", scratch, *day)
        against_the_loop(
            "90 minimum incomes", scratch, write_minimum_incomes(scratch / "mic"), "--market", "mibel"
        )


if __name__ == "__main__":
    main()
