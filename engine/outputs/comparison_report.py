"""A comparison for the terminal, as JSON and as CSV."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields
from fractions import Fraction
from typing import Any

from ..common import words
from ..common.arithmetic import ROUNDING
from . import comparisons
from .columns import Cell, aligned
from .comparisons import Comparison, Figures, SessionComparison
from .result_json import FORMAT, dumps
from .sheets import delimited
from .terminal import DETAILED_SESSIONS, title

_PARTS = ("periods", "players", "firings")
_KEYS = ("period", "area", "player", "constraint")
_MOST_ROWS = 100
_LONGEST_NAME = 24
_TOTALS = {
    "energy": "energy, {energy}",
    "value": "value, {money}",
    "welfare": "welfare, {money}",
    "buyers_surplus": "  buyers' surplus",
    "sellers_surplus": "  sellers' surplus",
    "congestion_income": "  congestion income",
    "congestion_cost": "cost of the links' limits",
    "min_price": "lowest price, {money}/{energy}",
    "max_price": "highest price",
    "mean_price": "mean price",
    "runs": "runs",
    "loop_welfare": "welfare under the loop",
    "binding_limits": "limits that bind",
    "without_market": "bills without the market, {money}",
    "with_market": "bills with the market",
    "saving": "saving",
    "net_buyers_saving": "  of net buyers",
    "net_sellers_saving": "  of net sellers",
    "self_sufficiency": "self-sufficiency",
}
_Line = tuple[Sequence[Cell], Figures]


def comparison_json(comparison: Comparison) -> bytes:
    variants = [
        {"name": each.name, "notes": each.notes, "refused": each.result.refused}
        for each in comparison.variants
    ]
    content = {"format": FORMAT, "variants": variants, "sessions": comparison.sessions}
    if community := comparisons.community(comparison):
        return dumps({**content, "bills": comparisons.bills(comparison), "community": community})
    return dumps(content)


def comparison_csv(comparison: Comparison) -> bytes:
    """A row for each figure and variant."""
    parts = [
        ((each.date, each.number), _figures(each.totals, "totals", _rows(each)))
        for each in comparison.sessions
    ]
    bills = [("total_bills", row) for row in comparisons.bills(comparison)]
    parts.append(((None, None), _figures(comparisons.community(comparison), "total_community", bills)))
    rows = [
        (*session, part, *keys, measure, variant.name, value, difference)
        for session, found in parts
        for part, keys, measure, figures in found
        for variant, value, difference in zip(
            comparison.variants, figures.values, figures.differences, strict=True
        )
    ]
    return delimited(["date", "session", "table", *_KEYS, "measure", "variant", "value", "difference"], rows)


def _rows(session: SessionComparison) -> list[tuple[str, Any]]:
    return [(part, row) for part in _PARTS for row in getattr(session, part)]


def _figures(
    totals: Mapping[str, Figures], table: str, rows: Iterable[tuple[str, Any]]
) -> Iterator[tuple[str, list[Cell], str, Figures]]:
    """Yield the totals as the table `table`, and then the figures of each row as the table that it is paired with."""
    for measure, figures in totals.items():
        yield table, [None for _ in _KEYS], measure, figures
    for part, row in rows:
        for field in fields(row):
            if isinstance(figures := getattr(row, field.name), Figures):
                yield part, [getattr(row, key, None) for key in _KEYS], field.name, figures


def comparison_text(comparison: Comparison) -> bytes:
    names = [each.name for each in comparison.variants]
    heads = [name if len(name) <= _LONGEST_NAME else f"variant {n}" for n, name in enumerate(names, 1)]
    legend = [head if head == name else f"{head} ({name})" for head, name in zip(heads, names, strict=True)]
    parts = [
        words.printable(f"Set against {legend[0]}: {words.listing(legend[1:], most=len(legend))}.") + "\n"
    ]
    changes = "".join(words.printable(line) + "\n" for line in bill_changes(comparison))
    if changes and len(comparison.sessions) > DETAILED_SESSIONS:
        parts.append("For each session's figures, use --format html, csv or json.\n")
    else:
        parts += [part for session in comparison.sessions for part in _session(session, heads)]
    if len(comparison.sessions) > 1:
        parts += _whole_run(comparison, heads)
    return "\n".join(filter(None, [*parts, changes])).encode()


def bill_changes(comparison: Comparison) -> Iterator[str]:
    """Say what each variant changes in the community's bills, with the market and without it."""
    community = comparisons.community(comparison)
    baseline = comparison.variants[0]
    for index, variant in enumerate(comparison.variants[1:] if community else (), 1):
        paid, without = (community[name].differences[index] for name in ("with_market", "without_market"))
        money, *others = {each.result.sessions[0].settings["currency"] for each in (baseline, variant)}
        if paid is not None and without is not None and not others:
            yield (
                f"Under {variant.name}, the bills are {_change(paid, money)} with the market, "
                f"and {_change(without, money)} without it."
            )


def _change(amount: Fraction, money: str) -> str:
    if abs(amount) < ROUNDING:
        return "the same"
    return f"{words.money(abs(amount))} {money} {'lower' if amount < 0 else 'higher'}"


def _session(session: SessionComparison, names: Sequence[str]) -> Iterator[str]:
    energy, money = session.energy_unit, session.currency
    yield _table(title(session), [""], _totals(session.totals, session), names)
    keys = ["period", "area"] if len({row.area for row in session.periods}) > 1 else ["period"]
    for measure, heading in (("price", f"Prices, {money}/{energy}"), ("energy", f"Energy sold, {energy}")):
        lines: list[_Line] = [
            ((session._labels.get(row.period, row.period), row.area)[: len(keys)], getattr(row, measure))
            for row in session.periods
        ]
        if any(value is not None for _, figures in lines for value in figures.values):
            yield _table(heading, keys, lines, names)
    fired: list[_Line] = [
        ([row.player or "the operator", row.constraint, row.period], row.times) for row in session.firings
    ]
    if fired:
        yield _table("Firings that differ, times fired", ["player", "constraint", "period"], fired, names)
    yield from _players(session, names)


def _totals(totals: Mapping[str, Figures], units: SessionComparison) -> list[_Line]:
    return [
        ([label.format(energy=units.energy_unit, money=units.currency)], totals[name])
        for name, label in _TOTALS.items()
        if name in totals and any(value is not None for value in totals[name].values)
    ]


def _whole_run(comparison: Comparison, names: Sequence[str]) -> Iterator[str]:
    """Show the bills summed over the sessions, if any variant has bills."""
    if community := comparisons.community(comparison):
        first = comparison.sessions[0]
        yield _table("Bills over all sessions", [""], _totals(community, first), names)
        bills = comparisons.bills(comparison)
        for measure, heading in (("bill", "Bill with the market"), ("saving", "Saving")):
            lines: list[_Line] = [([row.player], getattr(row, measure)) for row in bills]
            yield _table(f"{heading} over all sessions, {first.currency}", ["player"], lines, names)


def _players(session: SessionComparison, names: Sequence[str]) -> Iterator[str]:
    measures = {
        "surplus": f"Surplus, {session.currency}",
        "money": f"Income less cost, {session.currency}",
        "energy": f"Energy bought plus sold, {session.energy_unit}",
        "charges": f"Charges paid less received, {session.currency}",
        "bill": f"Bill with the market, {session.currency}",
        "saving": f"Saving, {session.currency}",
    }
    measures = {
        name: text for name, text in measures.items() if any(getattr(row, name) for row in session.players)
    }
    changed = [row for row in session.players if any(len({*getattr(row, m).values}) > 1 for m in measures)]
    if not changed:
        yield "No player gains or loses.\n"
        return
    players = words.counted(len(session.players), "player")
    yield f"Who gains and loses: {len(changed)} of {players}, the largest first.\n"
    for measure, heading in measures.items():
        lines: list[_Line] = [([row.player], getattr(row, measure)) for row in changed]
        if any(value for _, figures in lines for value in figures.values):
            yield _table(heading, ["player"], lines, names)


def _table(heading: str, keys: Sequence[str], lines: Sequence[_Line], names: Sequence[str]) -> str:
    header = [*keys, names[0], *(head for name in names[1:] for head in (name, "change"))]
    rows = [[*cells, *_cells(figures)] for cells, figures in lines[:_MOST_ROWS]]
    hidden = len(lines) - _MOST_ROWS
    more = f"  ... and {hidden} more: use --format csv or json.\n" if hidden > 0 else ""
    return f"{words.printable(heading)}\n{aligned(header, rows, '  ')}{more}"


def _cells(figures: Figures) -> Iterator[Fraction | None]:
    yield figures.values[0]
    for pair in zip(figures.values[1:], figures.differences[1:], strict=True):
        yield from pair
