"""Many calls from Python on 20 bids: `Engine.run` against `run`, and against that of the last release.

There is a case for each of two example extensions, which have a class, a shape and a rule. One seller has the
constraint, and the bids differ in every call. Processor time and memory include the store's process. The first calls,
which load the knowledge, are not counted. It needs Linux or macOS.
"""

from __future__ import annotations

import hashlib
import json
import os
import random
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import release

from ontomarket import engine
from ontomarket.engine import Options, Source

CASES = {
    "market-share": (1, b"player,constraint,period,percent\nPlayer 1,MaximumShare,1,25\n"),
    "active-periods": (2, b"player,constraint,mostPeriods\nPlayer 1,MaximumActivePeriods,1\n"),
}
"""For each extension, the number of periods over which the bids are spread, and the table of constraints."""
FIRST_CALLS, SINGLE_CALLS, ENGINE_CALLS = 3, 20, 1000


def market(case: str, seed: int) -> list[Source]:
    dice, (periods, constraints) = random.Random(seed), CASES[case]
    rows = [
        f"Player {n},{period},{'sell' if n % 2 else 'buy'},{dice.randint(1, 50)},0.{dice.randint(10, 30)}\n"
        for period in range(1, periods + 1)
        for n in range(1, 20 // periods + 1)
    ]
    return [
        Source("bids.csv", ("player,period,side,energy,price\n" + "".join(rows)).encode()),
        Source("constraints.csv", constraints),
    ]


def processor_seconds() -> float:
    """Return the time of this process, and of its children that have ended."""
    used = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(each.ru_utime + each.ru_stime for each in used)


def megabytes() -> float:
    """Return the resident memory of this process and its children."""
    listing = subprocess.run(
        ["ps", "-A", "-o", "pid=,ppid=,rss=,comm="], capture_output=True, text=True, check=True
    )
    rows = [line.split() for line in listing.stdout.splitlines()]
    return sum(int(row[2]) for row in rows if str(os.getpid()) in row[:2] and row[3] != "ps") / 1024


def measure(case: str, run: Callable[[Any], Any], calls: int, finish: Callable[[], None]) -> dict[str, Any]:
    """`finish` ends the store's process, whose whole time then counts."""
    for seed in range(FIRST_CALLS):
        run(market(case, seed))
    outcomes, memory, fired = hashlib.sha256(), {}, 0
    wall, processor = time.perf_counter(), processor_seconds()
    for seed in range(1, calls + 1):
        (session,) = run(market(case, seed)).sessions
        fired += bool(session.firings)
        if seed <= SINGLE_CALLS:
            outcomes.update(
                repr([(each.player, each.traded, each.price) for each in session.orders]).encode()
            )
        if seed in (100, 500, 1000):
            memory[seed] = megabytes()
    finish()
    return {
        "wall": (time.perf_counter() - wall) / calls,
        "processor": (processor_seconds() - processor) / calls,
        "fired": fired / calls,
        "outcomes": outcomes.hexdigest(),
        "memory": memory,
    }


def measured(case: str, way: str, environment: dict[str, str] | None = None) -> Any:
    """Measure one way of calling in a process of its own."""
    done = subprocess.run(
        [sys.executable, __file__, case, way], env=environment, stdout=subprocess.PIPE, check=True
    )
    return json.loads(done.stdout)


def compare(case: str) -> None:
    before, single, kept = (
        measured(case, "engine", release.environment()),
        measured(case, "run"),
        measured(case, "engine"),
    )
    assert before["outcomes"] == single["outcomes"] == kept["outcomes"], "The results differ."
    print(f"{case:16}{'processor':>12}{'wall':>12}   times as fast, by processor and by wall")
    for name, each in ((f"Engine {release.COMMIT}", before), ("run", single), ("Engine.run", kept)):
        times = "".join(f"{1000 * each[clock]:9.1f} ms" for clock in ("processor", "wall"))
        print(
            f"{name:16}{times}{before['processor'] / each['processor']:7.2f}{before['wall'] / each['wall']:7.2f}"
        )
    print(f"The rule fired in {kept['fired']:.0%} of the engine's {ENGINE_CALLS:,} calls.")
    print(
        "Memory:", ", ".join(f"{size:.1f} MB after {calls} calls" for calls, size in kept["memory"].items())
    )


def main() -> None:
    if not sys.argv[1:]:
        for case in CASES:
            compare(case)
        return
    case, way = sys.argv[1:]
    options = Options(extend=[release.EXTENSION.with_name(case)])
    if way == "run":
        print(json.dumps(measure(case, lambda files: engine.run(files, options), SINGLE_CALLS, lambda: None)))
    else:
        with engine.Engine(options) as reused:
            print(json.dumps(measure(case, reused.run, ENGINE_CALLS, reused.close)))


if __name__ == "__main__":
    main()
