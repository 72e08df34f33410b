"""OMIE's two whole days against a bare HiGHS welfare model of 21 June 2025, from the files to the result.

Each is a process of its own, and today's code and the last release each load a user's extension.
Time and memory include its children: the store, and the reasoner if it runs.
A first run of each day fills the reasoner's cache; `--cold` times that run instead.
ONTOMARKET_DATA names the folder that holds omie/.
"""

from __future__ import annotations

import argparse
import json
import os
import tempfile
from pathlib import Path

from processes import Run, measured, ours

DAYS = ("2025-06-21", "2025-03-18")


def _day(folder: Path, output: Path, cold: bool, released: bool = False) -> Run:
    first = ours(folder, output.parent, released=released)
    return first if cold else ours(folder, output.parent, released=released)


def _agreement(folder: Path, prices: dict[str, float]) -> str:
    rows = [line.split(";") for line in next(folder.glob("marginalpdbc*")).read_text().splitlines()[1:-1]]
    errors = [
        abs(prices[f"{area} {row[3]}"] - float(price))
        for row in rows
        for area, price in zip(("PT", "ES"), row[4:6], strict=True)
    ]
    near = sum(round(error, 6) <= 0.01 for error in errors)
    return f"{near} of {len(errors)} published prices within 0.01, mean error {sum(errors) / len(errors):.3f}"


def _show(name: str, run: Run, bare: Run) -> None:
    print(
        f"{name:12}{run.wall:8.1f}{run.wall / bare.wall:7.2f}"
        f"{run.processor:13.1f}{run.processor / bare.processor:7.2f}{run.megabytes:9.0f}",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cold", action="store_true", help="time each day with an empty cache")
    cold = parser.parse_args().cold
    if "ONTOMARKET_DATA" not in os.environ:
        raise SystemExit("Set ONTOMARKET_DATA to the folder that holds omie/.")
    days = Path(os.environ["ONTOMARKET_DATA"], "omie")
    print("Ratios are over the bare model.")
    print(f"{'':12}  wall s  ratio  processor s  ratio  peak MB")
    with tempfile.TemporaryDirectory() as scratch:
        outputs = {name: Path(scratch, name, "output.json") for name in ("bare", *DAYS)}
        for output in outputs.values():
            output.parent.mkdir()
        bare = measured(
            [str(Path(__file__).with_name("omie_welfare.py")), str(days / DAYS[0])], outputs["bare"]
        )
        _show("bare model", bare, bare)
        for day in DAYS:
            before = _day(days / day, outputs[day], cold, released=True)
            _show(day, _day(days / day, outputs[day], cold), bare)
            _show("  at the last release", before, bare)
        periods = json.loads(outputs[DAYS[0]].read_text())["sessions"][0]["periods"]
        print("bare model:", _agreement(days / DAYS[0], json.loads(outputs["bare"].read_text())))
        print(
            "ontomarket:",
            _agreement(days / DAYS[0], {f"{p['area']} {p['period']}": p["price"] for p in periods}),
        )


if __name__ == "__main__":
    main()
