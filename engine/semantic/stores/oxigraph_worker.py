"""The process that holds the embedded Oxigraph store.

Oxigraph cannot interrupt a request, so it runs apart from the engine, where a request that overstays
can be ended with its process. This file runs as a script and imports nothing of the package.
"""

from __future__ import annotations

import marshal
import os
import queue
import sys
import threading
import time
from typing import Any

import pyoxigraph as ox

OVERTIME = 3
"""The exit status after a request ran too long."""
MOST_WAITING = 24
"""So many requests are taken in while the store is busy."""


class _Watchdog(threading.Thread):
    """Ends this process when a request passes its deadline, or when the parent process has gone."""

    deadline: float | None = None

    def run(self) -> None:
        parent = os.getppid()
        while True:
            time.sleep(0.05)
            deadline = self.deadline
            if (deadline is not None and time.monotonic() > deadline) or os.getppid() != parent:
                os._exit(OVERTIME)


def _answer(store: ox.Store, verb: str, body: str, graph: str | None) -> Any:
    if verb == "load":
        target = ox.NamedNode(graph[1:-1]) if graph else None
        return store.load(body, ox.RdfFormat.N_TRIPLES, to_graph=target, lenient=True)
    if verb == "update":
        return store.update(body)
    result = store.query(body)
    if isinstance(result, ox.QueryTriples):
        return result.serialize(format=ox.RdfFormat.N_TRIPLES)
    return result.serialize(format=ox.QueryResultsFormat.TSV)


def _take_requests(requests: queue.Queue[bytes]) -> None:
    """Read requests while the store works, so that the engine need not wait to send them. The last one is empty."""
    while size := sys.stdin.buffer.read(8):
        requests.put(sys.stdin.buffer.read(int.from_bytes(size)))
    requests.put(b"")


def _serve() -> None:
    store = ox.Store()
    watchdog = _Watchdog(daemon=True)
    watchdog.start()
    requests, replies = queue.Queue[bytes](MOST_WAITING), sys.stdout.buffer
    threading.Thread(target=_take_requests, args=(requests,), daemon=True).start()
    while request := requests.get():
        verb, body, graph, seconds = marshal.loads(request)
        if verb == "clear":
            store, verb = ox.Store(), "load"
        watchdog.deadline = None if seconds is None else time.monotonic() + seconds
        try:
            reply = marshal.dumps((True, _answer(store, verb, body, graph)))
        except Exception as error:
            reply = marshal.dumps((False, str(error)))
        watchdog.deadline = None
        replies.write(len(reply).to_bytes(8) + reply)
        replies.flush()
    os._exit(0)


if __name__ == "__main__":
    _serve()
