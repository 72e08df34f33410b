"""A member's statement: one printable page for a billing period, which shows nothing of any other member."""

from __future__ import annotations

import html
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from string import Template

from ..common import words
from ..common.arithmetic import total
from ..common.errors import UsageError
from ..common.files import file_stems
from ..records.model import billing_period
from ..records.results import Result, SessionResult, Statement, billing_periods, summed_charges
from .html.document import asset
from .shares import KnownSources, Shares, by_player

_MONEY_PLACES, _ENERGY_PLACES = 2, 3


def statement_pages(result: Result, player: str, known: KnownSources | None = None) -> dict[str, bytes]:
    """Return a player's page for each billing period in which it has a bill, by month or else under "all".

    `known` is needed only for a result that was read back from JSON, which does not hold its rules.
    """
    periods = _billing_periods(result, known)
    return {each.name: each.page(player) for each in periods if player in each.statements}


def statement_files(result: Result) -> dict[str, bytes]:
    """Return every player's pages by safe file names, such as `Ana-2025-06.html`."""
    players = [bill.player for bill in result.bills]
    if not players:
        raise UsageError(
            "There are no statements to write, since the input has no meter readings.",
            "Add a table of readings, or leave out --statements.",
        )
    stems = dict(zip(players, file_stems(players), strict=True))
    return {
        f"{stems[player]}-{each.name}.html": each.page(player)
        for each in _billing_periods(result, None)
        for player in each.statements
    }


def _billing_periods(result: Result, known: KnownSources | None) -> Iterator[_BillingPeriod]:
    known = known or KnownSources()
    names = {each.player for session in result.sessions for each in session.players}
    names.update(known.players, (each.player for each in result.refused if each.player))
    rules = {text for session in result.sessions for text in session._details.charging_rules}
    known = KnownSources(rule_texts={*rules, *known.rule_texts}, players=names)
    for sessions in billing_periods(result.sessions):
        if any(session.bills for session in sessions):
            yield _BillingPeriod(sessions, known)


class _BillingPeriod:
    """The sums of one billing period, from which each member's page is written."""

    def __init__(self, sessions: Sequence[SessionResult], known: KnownSources) -> None:
        last = sessions[-1]
        self.name = billing_period(last.date, last.settings) or "all"
        self.statements = {each.player: each for each in Statement.rows(sessions)}
        self._settings = last.settings
        self._device_owners = {name for each in sessions for name in each._details.device_owners}
        self._accounts = by_player((each for session in sessions for each in session.players), "player")
        charges = summed_charges(charge for session in sessions for charge in session.charges)
        self._shares = Shares(replace(last, orders=(), charges=charges), known)

    def page(self, player: str) -> bytes:
        statement = self.statements[player]
        lines = {key: amount for key, amount in self._lines(player).items() if amount}
        amounts = _rounded_parts(list(lines.values()), statement.with_market, _MONEY_PLACES)
        paid, without = (
            _rounded(each, _MONEY_PLACES) for each in (statement.with_market, statement.without_market)
        )
        dates = dict.fromkeys(filter(None, (statement.first_date, statement.last_date)))
        texts = {
            "player": player,
            "dates": " to ".join(dates),
            "energy_unit": self._settings["energyUnit"],
            "meter": "Your meter, with your devices as scheduled"
            if player in self._device_owners
            else "Your meter",
            "currency": self._settings["currency"],
            "total_name": "Total, in your favour" if paid < 0 else "Total",
            "total": _written(paid, _MONEY_PLACES),
            "without": _written(without, _MONEY_PLACES),
            "saving_name": "Your loss" if without < paid else "Your saving",
            "saving": _written(without - paid, _MONEY_PLACES),
        }
        page = Template(asset("statement.html")).substitute(
            {key: _escaped(text) for key, text in texts.items()},
            energies="\n".join(_energy_rows(statement)),
            lines="\n".join(
                _row(*key, _written(amount, _MONEY_PLACES))
                for key, amount in zip(lines, amounts, strict=True)
            ),
        )
        return page.encode()

    def _lines(self, player: str) -> dict[tuple[str, str], Fraction]:
        """Return what a player pays, by what it is for and to whom. Other members count as one party."""
        accounts = self._accounts[player]
        lines: dict[tuple[str, str], Fraction] = defaultdict(Fraction)
        lines["Energy bought in the community", ""] = total(each.cost for each in accounts)
        lines["Energy sold in the community", ""] = -total(each.income for each in accounts)
        for charge in self._shares.of(player).charges:
            label = charge.label or "Payment between members"
            label = label[0].upper() + label[1:] if label.split(" ")[0].islower() else label
            if charge.payer == charge.payee:
                continue
            if charge.payer == player:
                lines[label, f"to {charge.payee or 'other members'}"] += charge.amount
            else:
                lines[label, f"from {charge.payer or 'other members'}"] -= charge.amount
        return lines


def _energy_rows(statement: Statement) -> Iterator[str]:
    ways = (
        ("Taken", statement.imported, statement.bought, statement.from_retailer),
        ("Fed in", statement.exported, statement.sold, statement.to_retailer),
    )
    for name, metered, *parts in ways:
        figures = (*_rounded_parts(parts, total(parts), _ENERGY_PLACES), _rounded(metered, _ENERGY_PLACES))
        yield _row(name, *(_written(each, _ENERGY_PLACES) for each in figures))


def _rounded(value: Fraction, places: int) -> int:
    """Return a figure in units of its last place. A half is rounded away from zero."""
    units: int = math.floor(abs(value) * 10**places + Fraction(1, 2))
    return -units if value < 0 else units


def _rounded_parts(parts: Sequence[Fraction], whole: Fraction, places: int) -> list[int]:
    """Round the parts so that they add up to the rounded whole. Those nearest to a half give way.

    >>> _rounded_parts([Fraction("0.334"), Fraction("0.333"), Fraction("0.333"), Fraction(5)], Fraction(6), 2)
    [34, 33, 33, 500]
    """
    units = [_rounded(each, places) for each in parts]
    missing = _rounded(whole, places) - sum(units)
    step = 1 if missing > 0 else -1
    nearest = sorted(range(len(parts)), key=lambda index: step * (units[index] - parts[index] * 10**places))
    for index in nearest[: abs(missing)]:
        units[index] += step
    return units


def _written(units: int, places: int) -> str:
    whole, rest = divmod(abs(units), 10**places)
    return f"{'-' if units < 0 else ''}{whole}.{rest:0{places}}"


def _row(heading: str, *cells: str) -> str:
    written = "".join(f"<td>{_escaped(cell)}</td>" for cell in cells)
    return f'<tr><th scope="row">{_escaped(heading)}</th>{written}</tr>'


def _escaped(text: str) -> str:
    return html.escape(words.printable(text))
