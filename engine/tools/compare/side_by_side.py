"""Results set side by side, row by row."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import TypeVar

from ...inputs.assembly.units import Units
from ...outputs.comparisons import (
    COMMUNITY_FIGURES,
    Figures,
    FiringComparison,
    Outcome,
    PeriodComparison,
    PlayerComparison,
    SessionComparison,
)
from ...records.results import Bill, Firing, PlayerResult, Result, SessionResult, Totals
from ...semantic.rdf.graph import Graph

_K = TypeVar("_K", bound=Hashable)
_Row = Mapping[str, Fraction | None]
_ENERGIES = frozenset({"energy", "bought", "sold"})
_IF_ANY = ("loop_welfare", "binding_limits", *COMMUNITY_FIGURES)
"""The totals that are shown only if some variant has them."""
_ZERO = Fraction(0)


@dataclass(frozen=True)
class _VariantSession:
    """One variant's session, or None if it lacks it. `scale` converts its energy to the baseline's unit."""

    session: SessionResult | None
    scale: Fraction

    def scaled(self, name: str, figure: Fraction | None) -> Fraction | None:
        """Convert a figure to the baseline's unit of energy."""
        if figure is None:
            return None
        if name in _ENERGIES:
            return figure * self.scale
        return figure / self.scale if name.endswith("price") else figure


def side_by_side(results: Sequence[Result], ontology: Graph) -> Iterator[SessionComparison]:
    """Sessions are paired in their order if every variant has as many, or else by date and number."""
    in_order = len({len(result.sessions) for result in results}) == 1
    keyed = [
        {index if in_order else (each.date, each.number): each for index, each in enumerate(result.sessions)}
        for result in results
    ]
    for key in dict.fromkeys(key for sessions in keyed for key in sessions):
        found = [sessions.get(key) for sessions in keyed]
        first = next(filter(None, found))
        unit, currency = first.settings["energyUnit"], first.settings["currency"]
        units = Units(ontology, unit, currency)
        columns = [
            _VariantSession(each, units.energy((each or first).settings["energyUnit"]) or Fraction(1))
            for each in found
        ]
        yield SessionComparison(
            first.number,
            first.date,
            unit,
            currency,
            _totals(columns),
            _periods(columns),
            _players(columns),
            tuple(_firings(found)),
            {row.period: row.label for each in reversed(found) if each for row in each.periods if row.label},
        )


def unit_notes(outcome: Outcome, baseline: Outcome) -> Iterator[str]:
    own, base = (each.result.sessions[0].settings for each in (outcome, baseline))
    if own["energyUnit"] != base["energyUnit"]:
        yield f"It counts in {own['energyUnit']}; its figures are shown in {base['energyUnit']}."
    if own["currency"] != base["currency"]:
        yield f"Its money is in {own['currency']}, and is not converted to {base['currency']}."
    if not all(session.proven for session in outcome.result.sessions):
        yield "Its outcome is not proven best: the search ended short of a proof."


def _paired(
    columns: Sequence[_VariantSession], rows: Callable[[SessionResult], Mapping[_K, _Row]], absent: _Row
) -> dict[_K, dict[str, Figures]]:
    """Return every variant's figures for each key that any of them has. `absent` stands in for a missing row."""
    tables = [rows(each.session) if each.session else {} for each in columns]
    found = {}
    for key in dict.fromkeys(key for table in tables for key in table):
        own = [(each, table.get(key, absent)) for each, table in zip(columns, tables, strict=True)]
        found[key] = {
            name: Figures(tuple(each.scaled(name, row[name]) for each, row in own)) for name in absent
        }
    return found


def _totals(columns: Sequence[_VariantSession]) -> dict[str, Figures]:
    def rows(session: SessionResult) -> dict[None, _Row]:
        row = {field.name: getattr(session.totals, field.name) for field in fields(Totals)}
        row |= {"runs": Fraction(session.runs), "binding_limits": None}
        if session.limits:
            row["binding_limits"] = Fraction(sum(limit.binding for limit in session.limits))
        for name in COMMUNITY_FIGURES:
            row[name] = getattr(session.community[0], name) if session.community else None
        return {None: row}

    first = next(each.session for each in columns if each.session)
    found = _paired(columns, rows, dict.fromkeys(rows(first)[None]))[None]
    return {name: each for name, each in found.items() if name not in _IF_ANY or set(each.values) != {None}}


def _periods(columns: Sequence[_VariantSession]) -> tuple[PeriodComparison, ...]:
    """Pair the periods by area. If no variant has several areas, their areas are paired whatever their names."""
    names = [dict.fromkeys(row.area for row in each.session.periods) for each in columns if each.session]
    sole = next((name for own in names for name in own), "") if all(len(own) <= 1 for own in names) else ""

    def rows(session: SessionResult) -> dict[tuple[int, str], _Row]:
        return {(p.period, sole or p.area): {"price": p.price, "energy": p.energy} for p in session.periods}

    paired = _paired(columns, rows, {"price": None, "energy": None})
    periods = (PeriodComparison(period, area, **figures) for (period, area), figures in paired.items())
    return tuple(sorted(periods, key=lambda each: each.period))


def _players(columns: Sequence[_VariantSession]) -> tuple[PlayerComparison, ...]:
    names = dict.fromkeys(row.player for each in columns if each.session for row in each.session.players)

    def rows(session: SessionResult) -> dict[str, _Row]:
        found = {name: dict(absent) for name in names}
        for each in session.players:
            found[each.player] |= {**_player(each), "charges": each.charges}
        bills = {bill.player: bill for bill in session.bills}
        for name in names if bills else ():
            bill = bills.get(name) or Bill.sum(name, ())
            found[name] |= {"bill": bill.with_market, "saving": bill.saving}
        return dict(found)

    sessions = [each.session for each in columns if each.session]
    absent = dict(_player(PlayerResult("", surplus=_ZERO)))
    absent |= {"charges": _ZERO} if any(each.charges for each in sessions) else {}
    absent |= dict.fromkeys(("bill", "saving")) if any(each.bills for each in sessions) else {}
    paired = _paired(columns, rows, absent)
    players = [PlayerComparison(name, **figures) for name, figures in paired.items()]
    return tuple(sorted(players, key=lambda p: (-p.surplus.spread, -p.money.spread, -p.energy.spread)))


def _player(row: PlayerResult) -> _Row:
    return {
        "energy": row.bought + row.sold,
        "money": row.income - row.cost,
        "surplus": row.value if row.surplus is None else row.surplus,
        **{name: getattr(row, name) for name in ("bought", "sold", "cost", "income")},
    }


def _firings(sessions: Sequence[SessionResult | None]) -> Iterator[FiringComparison]:
    found: dict[tuple[str | None, str, int | None], list[list[Firing]]] = {}
    for index, session in enumerate(sessions):
        for each in session.firings if session else ():
            key = (each.player, each.constraint, each.period)
            found.setdefault(key, [[] for _ in sessions])[index].append(each)
    for key, fired in found.items():
        if len(set(map(len, fired))) > 1:
            times = Figures(tuple(Fraction(len(own)) for own in fired))
            yield FiringComparison(*key, times, tuple(own[0].reason if own else None for own in fired))
