"""Progress on standard error, for work that lasts."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

_Item = TypeVar("_Item")
_QUIET_SECONDS = 2.0
_LINE_SECONDS = 5.0


@dataclass(frozen=True, slots=True)
class Progress:
    """The state of a search: the best objective found and its upper bound. Each is None until it is known."""

    seconds: float
    best: float | None
    bound: float | None


ProgressCallback = Callable[[Progress], None]


def counted(items: Iterable[_Item], count: int, unit: str, shown: bool) -> Iterable[_Item]:
    """Yield the items, and show a progress bar if there are several."""
    if not shown or count < 2:
        return items
    from tqdm import tqdm

    return tqdm(
        items,
        total=count,
        unit=unit,
        file=sys.stderr,
        mininterval=0.1 if sys.stderr.isatty() else _LINE_SECONDS,
    )


class SolverLines:
    """Prints a line of progress every few seconds during a long search."""

    def __init__(self) -> None:
        self._last = 0.0

    def __call__(self, progress: Progress) -> None:
        if progress.seconds >= _QUIET_SECONDS and time.monotonic() - self._last >= _LINE_SECONDS:
            self._last = time.monotonic()
            best, bound = progress.best, progress.bound
            state = "no valid outcome yet" if best is None else f"best welfare {best:,.2f}"
            room = "" if best is None or bound is None else f", at most {max(0.0, bound - best):,.2f} more"
            print(f"Clearing, {progress.seconds:.0f} s: {state}{room}", file=sys.stderr, flush=True)
