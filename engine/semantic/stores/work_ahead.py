"""Keeps in order the work that a store does while the engine goes on."""

from __future__ import annotations

import threading
from collections.abc import Callable

Work = Callable[[], None]


class WorkAhead:
    """Only one thread at a time may use a store. So each piece of work follows the last, and users `wait` first."""

    def __init__(self) -> None:
        self._thread: threading.Thread | None = None
        self._deferred: Work | None = None
        self._failure: BaseException | None = None

    @property
    def has_thread(self) -> bool:
        """Whether work was started that nobody has waited for."""
        return self._thread is not None

    def start(self, work: Work) -> None:
        """Do some work in a thread."""
        if self._deferred is not None:
            self.wait()
        before = self._thread

        def run() -> None:
            try:
                if before is not None:
                    before.join()
                if self._failure is None:
                    work()
            except BaseException as error:
                self._failure = error

        self._thread = threading.Thread(target=run, daemon=True)
        self._thread.start()

    def defer(self, begin: Callable[[], Work]) -> None:
        """Begin some work now, and leave the rest, which `begin` returns, to the next `wait`."""
        self.wait()
        self._deferred = begin()

    def wait(self) -> None:
        """Finish all the work, and raise its failure if it had one."""
        self.join(None)
        self._thread = None
        deferred, self._deferred = self._deferred, None
        if deferred is not None:
            deferred()
        if self._failure is not None:
            raise self._failure

    def join(self, seconds: float | None) -> None:
        """Wait for the threads, for at most so long."""
        if self._thread is not None:
            self._thread.join(seconds)
