"""Runs tasks in processes on this machine."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Generator, Mapping
from concurrent.futures import as_completed

from ...common.processes import Processes, StoppedError
from .scenario_result import STOPPED
from .tasks import Task


def on_processes(jobs: int | None, tasks: Mapping[str, Task]) -> Generator[tuple[str, str], None, None]:
    """Yield each task's key and written result as it finishes."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    processes = Processes(jobs or cores or 1)
    with tempfile.TemporaryDirectory(prefix="ontomarket-", ignore_cleanup_errors=True) as scratch:
        try:
            keys = {processes.submit(task.perform, scratch): key for key, task in tasks.items()}
            for future in as_completed(keys):
                try:
                    result = future.result()
                except StoppedError:
                    result = STOPPED.written()
                yield keys[future], result
        finally:
            processes.stop()
