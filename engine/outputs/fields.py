"""Results as plain dictionaries, under the names that JSON, CSV and workbooks share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from functools import cache
from operator import attrgetter
from typing import Any

from ..results import (
    ContractResult,
    Firing,
    FlowResult,
    OfferResult,
    OrderResult,
    PeriodResult,
    PlayerResult,
    Refusal,
    SessionResult,
    Totals,
)

KINDS: dict[str, type] = {
    "totals": Totals,
    "periods": PeriodResult,
    "players": PlayerResult,
    "orders": OrderResult,
    "offers": OfferResult,
    "flows": FlowResult,
    "contracts": ContractResult,
    "firings": Firing,
    "refused": Refusal,
}
_RENAMED = {"source": "from", "target": "to"}


@cache
def attributes(kind: type) -> tuple[str, ...]:
    return (*(field.name for field in fields(kind)), *(["full"] if kind is FlowResult else []))


def keys(kind: type) -> list[str]:
    return [_RENAMED.get(name, name) for name in attributes(kind)]


def values(rows: Sequence[Any], kind: type) -> list[tuple[Any, ...]]:
    return list(map(attrgetter(*attributes(kind)), rows))


def parts(session: SessionResult, name: str) -> Sequence[Any]:
    """The records of one of a session's tables."""
    return [session.totals] if name == "totals" else list(getattr(session, name))
