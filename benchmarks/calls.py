"""Many calls from Python on 20 bids: `Engine.run` against `run`, today and at release 81f903e.

The extension is the example market-share, which has a class, a shape and a rule. One seller has its constraint, and the
bids differ in every call. Processor time and memory include the store's process. The first calls, which load the
knowledge, are not counted. It needs Linux or macOS.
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

OPTIONS = Options(extend=[release.EXTENSION])
FIRST_CALLS, SINGLE_CALLS, ENGINE_CALLS = 3, 20, 1000


def market(seed: int) -> list[Source]:
    dice = random.Random(seed)
    rows = [
        f"Player {n},1,{'sell' if n % 2 else 'buy'},{dice.randint(1, 50)},0.{dice.randint(10, 30)}\n"
        for n in range(1, 21)
    ]
    return [
        Source("bids.csv", ("player,period,side,energy,price\n" + "".join(rows)).encode()),
        Source("constraints.csv", b"player,constraint,period,percent\nPlayer 1,MaximumShare,1,25\n"),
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


def measure(run: Callable[[Any], Any], calls: int, finish: Callable[[], None]) -> dict[str, Any]:
    """`finish` ends the store's process, whose whole time then counts."""
    for seed in range(FIRST_CALLS):
        run(market(seed))
    outcomes, memory, fired = hashlib.sha256(), {}, 0
    wall, processor = time.perf_counter(), processor_seconds()
    for seed in range(1, calls + 1):
        (session,) = run(market(seed)).sessions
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


def measured(way: str, environment: dict[str, str] | None = None) -> Any:
    """Measure one way of calling in a process of its own."""
    done = subprocess.run(
        [sys.executable, __file__, way], env=environment, stdout=subprocess.PIPE, check=True
    )
    return json.loads(done.stdout)


def main() -> None:
    before, single, kept = measured("run", release.environment()), measured("run"), measured("engine")
    assert before["outcomes"] == single["outcomes"] == kept["outcomes"], "The results differ."
    print(f"{'':16}{'processor':>12}{'wall':>12}   times as fast, by processor and by wall")
    for name, each in ((f"run at {release.COMMIT}", before), ("run", single), ("Engine.run", kept)):
        times = "".join(f"{1000 * each[clock]:9.1f} ms" for clock in ("processor", "wall"))
        print(
            f"{name:16}{times}{before['processor'] / each['processor']:7.1f}{before['wall'] / each['wall']:7.1f}"
        )
    print(f"The rule fired in {kept['fired']:.0%} of the engine's {ENGINE_CALLS:,} calls.")
    print(
        "Memory:", ", ".join(f"{size:.1f} MB after {calls} calls" for calls, size in kept["memory"].items())
    )


if __name__ == "__main__":
    if sys.argv[1:] == ["run"]:
        print(json.dumps(measure(lambda files: engine.run(files, OPTIONS), SINGLE_CALLS, lambda: None)))
    elif sys.argv[1:] == ["engine"]:
        with engine.Engine(OPTIONS) as reused:
            print(json.dumps(measure(reused.run, ENGINE_CALLS, reused.close)))
    else:
        main()
