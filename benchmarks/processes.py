"""The time and memory of a whole process, its children included: the store, and the reasoner if it runs."""

from __future__ import annotations

import compileall
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import release

SAMPLE_SECONDS = 0.25
EXAMPLES = release.ROOT / "examples"
EXTENSION = release.EXTENSION.with_name("active-periods")
"""A user's extension, with an ontology, shapes and a rule. It is the release's copy, so that both run it."""


class Run(NamedTuple):
    wall: float
    processor: float
    megabytes: float


def measured(
    arguments: list[str], output: Path, statuses: tuple[int, ...] = (0,), *, released: bool = False
) -> Run:
    """Run Python with a cache beside `output`. Memory is the greatest sum over the process's group, sampled.

    If `released`, Python imports the last release in place of today's code.
    """
    _prepare()
    environment = {
        **(release.environment() if released else os.environ),
        "ONTOMARKET_CACHE": str(output.parent / "cache"),
    }
    start, samples, ended = time.perf_counter(), [0], threading.Event()
    with output.open("wb") as file:
        child = subprocess.Popen([sys.executable, *arguments], stdout=file, env=environment, process_group=0)

    def sample() -> None:
        while not ended.wait(SAMPLE_SECONDS):
            samples.append(_resident(child.pid))

    threading.Thread(target=sample, daemon=True).start()
    _, status, usage = os.wait4(child.pid, 0)
    wall, child.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
    ended.set()
    if child.returncode not in statuses:
        raise SystemExit(f"This failed: {' '.join(arguments)}")
    return Run(wall, usage.ru_utime + usage.ru_stime, max(samples) / 1024)


def ours(source: Path, scratch: Path, *flags: str, released: bool = False) -> Run:
    """Run the command from an input to JSON, with a user's extension loaded."""
    command = ["run", str(source), "--extend", str(EXTENSION), "--format", "json", "--quiet", *flags]
    return measured(["-m", "ontomarket", *command], scratch / "output.json", released=released)


def show(name: str, run: Run, remark: str = "") -> None:
    print(
        f"{name:34}{run.wall:7.2f} s{run.processor:7.1f} s of processor{run.megabytes:7.0f} MB  {remark}",
        flush=True,
    )


def run_cases(cases: Sequence[Callable[[Path], None]], scratch: Path) -> None:
    """Run the cases that the command line names, or else all."""
    by_name = {case.__name__: case for case in cases}
    if unknown := set(sys.argv[1:]) - by_name.keys():
        raise SystemExit(f"There is no case {min(unknown)}. The cases are: {', '.join(by_name)}.")
    for name in sys.argv[1:] or by_name:
        by_name[name](scratch)


@cache
def _prepare() -> None:
    """Install the release, and compile our code as pip does for the baselines."""
    release.install()
    compileall.compile_dir(release.ROOT / "engine", quiet=1)


def median(runs: list[Run]) -> Run:
    return sorted(runs)[len(runs) // 2]


def _resident(group: int) -> int:
    listing = subprocess.run(["ps", "-A", "-o", "pgid=,rss="], capture_output=True, check=True).stdout
    return sum(int(size) for owner, size in map(bytes.split, listing.splitlines()) if int(owner) == group)
