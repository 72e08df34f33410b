"""A study on a real Dask scheduler on 127.0.0.1: two workers against one, and then with one of two killed.

Each time is that of the whole `batch` command, on workers that have already run a scenario. The study is one
community of 100 players over four periods, a tenth of them constrained, under many seeds with 5% noise.
A run's store is a process of its own, so a lone worker already uses part of a second core. On Linux the study is
therefore timed again with each worker held to one core, as on a cluster where a worker brings its own.
It needs two free cores. `--quick` has too few seeds to outweigh the command's start.
"""

from __future__ import annotations

import argparse
import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

sys.path += [str(Path(__file__).resolve().parent), str(Path(__file__).resolve().parent.parent / "tests")]

from communities import write_tables
from support.cluster import Cluster, wait_for

PLAYERS, PERIODS = 100, 4
SEEDS, QUICK_SEEDS = 100, 12


def _started(case: Path, address: str, seeds: int) -> subprocess.Popen[bytes]:
    options = ["--seeds", f"1-{seeds}", "--noise", "5", "--validator", "fast", "--cluster", address, "-q"]
    command = [sys.executable, "-m", "ontomarket", "batch", str(case), *options]
    return subprocess.Popen(command, stdout=subprocess.PIPE)


def _table(process: subprocess.Popen[bytes]) -> bytes:
    table, _ = process.communicate()
    if process.returncode:
        raise SystemExit("The study failed.")
    return table


def _timed(case: Path, address: str, seeds: int) -> tuple[float, bytes]:
    _table(_started(case, address, 4))
    start = time.perf_counter()
    table = _table(_started(case, address, seeds))
    return time.perf_counter() - start, table


def _confine(core: int) -> None:
    """Hold all of this process's threads, and so its later children, to one core."""
    for thread in Path("/proc/self/task").iterdir():
        with contextlib.suppress(ProcessLookupError):
            os.sched_setaffinity(int(thread.name), {core})


def _compare(seeds: int, cores: Sequence[int]) -> None:
    with tempfile.TemporaryDirectory() as name, Cluster(Path(name)) as cluster:
        case, times, tables = write_tables(Path(name) / "case", PLAYERS, PERIODS), [], set()
        for index in range(2):
            ((address, worker),) = cluster.add_workers(1).items()
            if cores:
                cluster.client.run(_confine, cores[index], workers=[address])
            seconds, table = _timed(case, cluster.address, seeds)
            times.append(seconds)
            tables.add(table)
        one, two = times
        print(
            f"{seeds} scenarios, {'each worker held to one core' if cores else 'workers free to use any core'}:"
        )
        print(f"  one worker {one:.1f} s, two {two:.1f} s: {one / two:.2f} times as fast")
        process = _started(case, cluster.address, seeds)
        wait_for(lambda: cluster.client.processing()[address])
        worker.kill()
        if tables != {_table(process)}:
            raise SystemExit("The tables differ.")
        print("  The table is the same with one worker, with two, and with one of two killed.")


def main(quick: bool = False) -> None:
    seeds = QUICK_SEEDS if quick else SEEDS
    _compare(seeds, ())
    if sys.platform == "linux" and len(cores := sorted(os.sched_getaffinity(0))) > 1:
        _compare(seeds, cores)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    main(parser.parse_args().quick)
