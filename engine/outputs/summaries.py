"""What a run of many dates keeps in memory of each session, if the outputs that are asked for need no more."""

from __future__ import annotations

import contextlib
import pickle
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import IO

from ..records.results import OutputDetails, SessionResult, Wanted, summed_charges

OF_SUMMARIES = ("totals", "players", "bills", "community", "total_bills", "total_community", "statements")
"""The tables that are written from summaries alone, as members' statements are."""


@contextlib.contextmanager
def wanted_for(format: str, table: str | None) -> Iterator[Wanted]:
    """Give what this output needs of each session.

    The page shows a few sessions whole, and which those are is known only at the end. So they wait in a file.
    """
    if format == "html":
        with tempfile.TemporaryFile() as file:
            yield Wanted(partial(_stored, file), accounts=False)
    elif table in OF_SUMMARIES:
        yield Wanted(summary, orders=False, accounts=table in ("players", "bills"))
    else:
        yield Wanted()


def summary(session: SessionResult) -> SessionResult:
    """Return a session with nothing that is stated by period, other than its firings."""
    details = session._details
    return replace(
        session,
        periods=(),
        orders=(),
        flows=(),
        contracts=(),
        limits=(),
        schedules=(),
        charges=summed_charges(session.charges),
        _details=OutputDetails(charging_rules=details.charging_rules, device_owners=details.device_owners),
    )


def _stored(file: IO[bytes], session: SessionResult) -> SessionResult:
    start, kept = file.seek(0, 2), summary(session)
    pickle.dump(session, file)

    def whole() -> SessionResult:
        file.seek(start)
        loaded: SessionResult = pickle.load(file)
        return loaded

    return replace(kept, _details=replace(kept._details, whole=whole, orders=len(session.orders)))
