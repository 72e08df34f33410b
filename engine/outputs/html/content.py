"""The data that the page's script reads. A table is given as one list of values for each column."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from operator import attrgetter
from typing import Any

from ...records.results import Bill, OfferResult, OrderResult, Refusal, Result, SessionResult, Statement
from .. import comparisons, fields
from ..comparison_report import bill_changes
from ..comparisons import Comparison
from ..terminal import title
from . import curves

_TABLES = (
    *("periods", "players", "flows", "contracts", "firings"),
    *("limits", "gains", "charges", "bills", "schedules"),
)
_OF_METERS = ("period", "load", "generation", "device_load", "imported", "exported")
_MOST_ORDERS = 50_000
"""About so many orders are stored of a run with several sessions, and the other sessions keep only their totals."""
_FEW_SESSIONS = 7
"""A run with no more sessions than this is stored whole, however large they are."""


def of_result(result: Result) -> dict[str, Any]:
    orders = sum(len(each.orders) or each._details.orders for each in result.sessions)
    step = max(1, math.ceil(min(orders / _MOST_ORDERS, len(result.sessions) / _FEW_SESSIONS)))
    return {
        "refused": _records(result.refused, Refusal),
        "sessions": [
            _summary(session) if index % step else _session(session)
            for index, session in enumerate(result.sessions)
        ],
        "bills": _records(result.bills, Bill),
        "community": result.community,
        "statements": _records(result.statements, Statement),
    }


def of_comparison(comparison: Comparison) -> dict[str, Any]:
    variants = [
        {"name": each.name, "notes": each.notes, "result": of_result(each.result)}
        for each in comparison.variants
    ]
    return {
        "variants": variants,
        "sessions": comparison.sessions,
        "labels": [session._labels for session in comparison.sessions],
        "changes": list(bill_changes(comparison)),
        "bills": comparisons.bills(comparison),
        "community": comparisons.community(comparison),
    }


def plain(value: Any) -> Any:
    """Return a figure as a float, and a record as a dictionary, for `json.dumps`."""
    return float(value) if type(value) is Fraction else fields.as_dict(value)


def _summary(session: SessionResult) -> dict[str, Any]:
    return {
        "title": title(session),
        "settings": dict(session.settings),
        **{name: getattr(session, name) for name in ("runs", "proven", "totals")},
        "fired": len(session.firings),
    }


def _session(session: SessionResult) -> dict[str, Any]:
    session = session._details.whole() if session._details.whole else session
    opening, readings = session._details.first_clearing, session._details.readings
    return {
        **_summary(session),
        **{name: getattr(session, name) for name in ("gap", "notes", "community")},
        "meters": {"player": [each.player.name for each in readings], **_columns(readings, _OF_METERS)},
        **{name: _records(getattr(session, name), fields.KINDS[name]) for name in _TABLES},
        "orders": _orders(session.orders),
        "offers": _offers([offer for order in session.orders for offer in order.offers]),
        "before": opening and _stage(curves.before(session, opening)),
        "after": _stage(curves.after(session)) if session.totals.congestion_cost is None else None,
    }


def _orders(orders: Sequence[OrderResult]) -> dict[str, list[Any]]:
    """`offers` is how many rows of the table of offers belong to the order."""
    return _records(orders, OrderResult) | {"offers": [len(order.offers) for order in orders]}


def _offers(offers: Sequence[OfferResult]) -> dict[str, list[Any]]:
    return _records(offers, OfferResult) | {"held_back": [offer._is_held_back for offer in offers]}


def _stage(stage: curves.Curves) -> dict[str, Any]:
    return {
        "points": _columns(stage.points, fields.attributes(curves.ClearingPoint)),
        "steps": _columns(stage.steps, curves.CurveStep._fields),
    }


def _records(rows: Sequence[Any], kind: type) -> dict[str, list[Any]]:
    return dict(zip(fields.keys(kind), _columns(rows, fields.attributes(kind)).values(), strict=True))


def _columns(rows: Sequence[Any], names: Sequence[str]) -> dict[str, list[Any]]:
    return {name: list(map(attrgetter(name), rows)) for name in names}
