"""Runs the market in time: it receives posts, closes gates and clears sessions."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Awaitable, Callable
from typing import TypeVar

from ...errors import OntomarketError
from ...faults import Report
from . import closing, post_validation
from .records import Gate, Post, RefusedError, timestamp, title
from .repository import Repository
from .stored_session import SessionAddress
from .workers import Workers

_T = TypeVar("_T")
_CHECK_SECONDS = 300
_TICK_SECONDS = 0.25
_RETRY_SECONDS = 60
_log = logging.getLogger("ontomarket.service")


class SessionManager:
    """Manages all sessions of one server, from one event loop.

    `address` may be that of any session, since its `session` is replaced for each task.
    """

    def __init__(self, repository: Repository, address: SessionAddress, workers: int) -> None:
        self.repository, self._address, self._count = repository, address, workers
        self._checkers, self._clearer = Workers(workers, _CHECK_SECONDS), Workers(1)
        self._last = repository.last_arrival()
        self._closed: set[int] = set()
        self._pending: dict[int, set[asyncio.Task[tuple[Report, int, bool]]]] = defaultdict(set)
        self._player_locks: dict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._clearings: dict[int, asyncio.Task[None]] = {}
        self._failures: dict[int, float] = {}

    @contextlib.asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        tasks = [asyncio.create_task(self._watch_deadlines()), asyncio.create_task(self._preload())]
        try:
            yield
        finally:
            for task in (*tasks, *self._clearings.values()):
                task.cancel()
            self._checkers.stop()
            self._clearer.stop()

    def state(self, gate: Gate) -> str:
        if gate.cleared:
            return "cleared"
        return "open" if self._is_open(gate) else "failed" if gate.id in self._failures else "closed"

    def require_open(self, gate: Gate) -> None:
        if not self._is_open(gate):
            when = timestamp(gate.closed or gate.deadline)
            raise RefusedError(409, f"{title(gate)} is closed{f', since {when}' if when else ''}.")

    async def call(self, gate: Gate, player: str | None, syntax: str) -> bytes:
        return await self.work(post_validation.call, self._at(gate), player, syntax)

    async def receive(self, gate: Gate, player: str, content: bytes) -> tuple[Report, int, bool]:
        """The report, the time of arrival, and whether an earlier post was replaced.

        A post arrives now, however long its check takes. A clearing waits for every post that has arrived.
        """
        self.require_open(gate)
        self._last = max(time.time_ns(), self._last + 1000)
        task = asyncio.create_task(self._take(gate, player, self._last, content))
        self._pending[gate.id].add(task)
        task.add_done_callback(self._pending[gate.id].discard)
        return await asyncio.shield(task)

    async def close(self, gate: Gate) -> None:
        """Returns once the results are stored."""
        if gate.cleared:
            return
        for earlier in await self._earlier(gate):
            if self._is_open(earlier):
                problem = f"{title(earlier)} is still open, and the sessions of a day clear in order."
                raise RefusedError(409, problem, "Close it first.")
        await self._close_gate(gate)
        await asyncio.shield(self._clearing(gate))

    async def work(self, task: Callable[..., _T], *arguments: object) -> _T:
        """Run a task on a worker. The engine's errors go only to the log, since they may name files and other
        players.
        """
        try:
            return await self._checkers.do(task, *arguments)
        except RefusedError:
            raise
        except OntomarketError as error:
            _log.error("%s", error)
            problem = "The server could not do this, and nothing was stored."
            raise RefusedError(500, problem, "The operator's log says why.") from error

    def _at(self, gate: Gate) -> SessionAddress:
        return self._address._replace(session=gate.id)

    def _is_open(self, gate: Gate) -> bool:
        return gate.id not in self._closed and gate.is_open(time.time_ns())

    async def _take(self, gate: Gate, player: str, arrived: int, content: bytes) -> tuple[Report, int, bool]:
        """A player's posts are taken in turn, so that the last stands and nobody fills every worker."""
        async with self._player_locks[player]:
            report, suffix = await self.work(post_validation.validate_post, self._at(gate), player, content)
            post = Post(player, arrived, suffix, content)
            return (
                report,
                arrived,
                report.conforms and await asyncio.to_thread(self.repository.store_post, gate.id, post),
            )

    async def _close_gate(self, gate: Gate) -> None:
        self._closed.add(gate.id)
        try:
            await asyncio.to_thread(self.repository.close, gate.id, time.time_ns())
        except RefusedError:
            if gate.id not in self._clearings:
                self._closed.discard(gate.id)
            raise

    async def _earlier(self, gate: Gate) -> list[Gate]:
        gates = await asyncio.to_thread(self.repository.gates)
        return [g for g in gates if g.date == gate.date and g.number < gate.number and not g.cleared]

    def _clearing(self, gate: Gate) -> Awaitable[None]:
        """Return the session's one clearing task, starting it if none is running or the last one failed."""
        if gate.id not in self._clearings:
            task = self._clearings[gate.id] = asyncio.create_task(self._clear(gate))
            task.add_done_callback(lambda done: done.cancelled() or done.exception())
        return self._clearings[gate.id]

    async def _clear(self, gate: Gate) -> None:
        self._closed.add(gate.id)
        try:
            for earlier in (await self._earlier(gate))[-1:]:
                await self.close(earlier)
            if self._pending[gate.id]:
                await asyncio.wait(self._pending[gate.id])
            _log.info("%s is closed, and is being cleared.", title(gate))
            outcome = await self._clearer.do(closing.clear, self._at(gate))
            await asyncio.to_thread(self.repository.store_results, gate.id, outcome)
        except OntomarketError as error:
            del self._clearings[gate.id]
            self._failures[gate.id] = time.monotonic()
            problem = f"{title(gate)} is closed, but could not be cleared. {error}"
            _log.error("%s", problem)
            status = error.status if isinstance(error, RefusedError) else 500
            raise RefusedError(status, problem, "Its proposals are kept. Close it to try again.") from error
        finally:
            self._clearer.release_idle()
        for player, reason in outcome.left_out.items():
            _log.warning("The proposal of %s is left out. %s", player, reason)
        _log.info("%s is cleared.", title(gate))

    async def _watch_deadlines(self) -> None:
        """Close each gate whose time is up, and finish any clearing that was cut short."""
        while True:
            try:
                for gate in await asyncio.to_thread(self.repository.gates):
                    if gate.closed is None and not self._is_open(gate):
                        await self._close_gate(gate)
                    elif gate.closed and not gate.cleared and self._may_retry(gate):
                        self._clearing(gate)
            except OntomarketError as error:
                _log.error("%s", error)
                await asyncio.sleep(20 * _TICK_SECONDS)
            await asyncio.sleep(_TICK_SECONDS)

    def _may_retry(self, gate: Gate) -> bool:
        return gate.id not in self._failures or time.monotonic() - self._failures[gate.id] > _RETRY_SECONDS

    async def _preload(self) -> None:
        """Each worker loads the knowledge and the first open call before a player needs them."""
        with contextlib.suppress(OntomarketError):
            for gate in [*filter(self._is_open, await asyncio.to_thread(self.repository.gates))][:1]:
                await asyncio.gather(*(self.call(gate, None, "turtle") for _ in range(self._count)))
