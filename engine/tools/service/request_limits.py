"""The limits on requests, and the choice of a reply's format."""

from __future__ import annotations

import asyncio
import math
import time
from collections.abc import AsyncIterator, Callable, Hashable, Sequence

from ...common import words
from .records import RefusedError

MEDIA = {
    "json": "application/json",
    "turtle": "text/turtle",
    "rdfxml": "application/rdf+xml",
    "jsonld": "application/ld+json",
    "ntriples": "application/n-triples",
    "csv": "text/csv",
    "html": "text/html",
    "zip": "application/zip",
    "bytes": "application/octet-stream",
}
_BODY_SECONDS = 120
_MOST_KEYS = 100_000


class RateLimiter:
    """A token bucket for each key, which holds a minute's requests and refills evenly."""

    def __init__(self, per_minute: int, clock: Callable[[], float] = time.monotonic) -> None:
        self._most, self._clock = per_minute, clock
        self._left: dict[Hashable, tuple[float, float]] = {}

    def spend(self, key: Hashable) -> None:
        now = self._clock()
        left, then = self._left.pop(key, (self._most, now))
        left = min(self._most, left + (now - then) * self._most / 60)
        self._left[key] = (left - (left >= 1), now)
        if len(self._left) > _MOST_KEYS:
            del self._left[next(iter(self._left))]
        if left < 1:
            wait = math.ceil((1 - left) * 60 / self._most)
            problem = f"This is past the limit of {words.counted(self._most, 'request')} a minute."
            raise RefusedError(429, problem, f"Wait {wait} s.", {"Retry-After": str(wait)})


async def bounded(chunks: AsyncIterator[bytes], declared: str, most: int) -> bytes:
    """A body, read no further than its limit."""
    too_long = RefusedError(
        413, f"The body is past the limit of {most:,} bytes.", "CSV is the shortest form."
    )
    if declared.isdecimal() and int(declared) > most:
        raise too_long
    body = bytearray()
    try:
        async with asyncio.timeout(_BODY_SECONDS):
            async for chunk in chunks:
                body += chunk
                if len(body) > most:
                    raise too_long
    except TimeoutError as error:
        raise RefusedError(
            408, f"The body did not arrive within {_BODY_SECONDS} s.", "Send it again."
        ) from error
    return bytes(body)


def negotiated(asked: str | None, accept: str, formats: Sequence[str]) -> str:
    """The query's format, or else the one that Accept likes best, or else the first.

    >>> negotiated(None, "application/json;q=0.2, text/turtle", ["json", "turtle"])
    'turtle'
    """
    if asked is not None:
        asked = "turtle" if asked == "emr" else asked
        if asked not in formats:
            raise RefusedError(400, "There is no such format here.", f"Use {words.listing(formats, 'or')}.")
        return asked
    weights = {}
    for entry in accept.lower().split(","):
        media, *parameters = (part.strip() for part in entry.split(";"))
        weight = next((each[2:] for each in parameters if each.startswith("q=")), "1")
        weights[media] = float(weight) if weight.replace(".", "", 1).isdecimal() else 0
    return max(formats, key=lambda format: weights.get(MEDIA[format], weights.get("*/*", 0) * 0.999))
