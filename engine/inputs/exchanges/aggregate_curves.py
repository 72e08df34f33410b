"""Reads OMIE's aggregate curves. The offered curve, not the matched one, becomes simple bids."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from fractions import Fraction
from typing import NamedTuple

from ...common.arithmetic import digits
from ...common.words import counted
from ..formats.documents import Row, Table
from .call_documents import DAY_AHEAD, INTRADAY, tables
from .days import HOUR, PORTUGAL, SIDES, SPAIN, Auction, period_count, require_same_day
from .energies import Energies
from .file_kinds import ExchangeFile
from .notes import listed
from .semicolon_files import SemicolonFile, report

_IBERIA = DAY_AHEAD.name
_AREAS = {"MI": _IBERIA, SPAIN: SPAIN, PORTUGAL: PORTUGAL}
_OFFERS_A_BID = 25
_LAST_YEAR_OF_CENTS = 2010
_HIGHEST_IN_CENTS = Fraction("18.03")
_SESSION = re.compile(r"sesion\D{0,4}(\d)\b|curva_pibc\w*_\d{9}(\d)")


class CurveOffer(NamedTuple):
    """One step of a curve. Its period is zero or less if it lies in the evening before the day of delivery."""

    line: int
    period: int
    area: str
    unit: str
    side: str
    energy: str
    price: str


@dataclass(frozen=True)
class AggregateCurve:
    """The content of one curve file. `session` is an intraday session's number, or None for day-ahead."""

    file: ExchangeFile
    day: date
    minutes: int
    session: int | None
    offers: list[CurveOffer]
    matched: int


def curve_auction(files: Sequence[ExchangeFile], notes: list[str]) -> Auction:
    """One auction from one file, or from a file for each of its hours."""
    curves = [_curve(report(file), notes) for file in files]
    _require_one_auction(curves)
    first = curves[0]
    periods = {offer.period for curve in curves for offer in curve.offers}
    shift = max(0, 1 - min(periods))
    if shift:
        notes.append(
            f"The session starts the evening before, so the first period of {first.day} is {shift + 1}."
        )
    matched = counted(sum(curve.matched for curve in curves), "row")
    whole = any(offer.area == _IBERIA for curve in curves for offer in curve.offers)
    notes.append(
        f"Only the offered curves are read; the matched ones ({matched}) are a result. "
        "Curves state no blocks or complex conditions, so prices can differ from the published ones."
    )
    return Auction(
        first.file,
        first.day,
        first.minutes,
        max(periods) + shift,
        (_IBERIA,) if whole else (PORTUGAL, SPAIN),
        [table for curve in curves for table in _bids(curve, shift, whole, notes)],
        market=DAY_AHEAD if first.session is None else INTRADAY,
        number=first.session or 1,
    )


def _curve(found: SemicolonFile, notes: list[str]) -> AggregateCurve:
    file, minutes, session = found.file, found.minutes(), _session(found)
    day, periods = _calendar(found, minutes, eve_too=session is not None)
    energies = Energies(minutes if found.has("potencia") else HOUR)
    rows = zip(
        found.lines,
        periods,
        found.choices(_AREAS, "pais"),
        found.values("a unit's code", lambda cell: cell if cell.isprintable() else None, "unidad"),
        found.choices(SIDES, "tipo oferta"),
        map(energies.__getitem__, found.figures("energia", "potencia")),
        _prices(found, day, notes),
        strict=True,
    )
    views = found.choices({"O": True, "C": False}, "ofertada")
    offers = [CurveOffer._make(row) for row, offered in zip(rows, views, strict=True) if offered]
    if not offers:
        raise file.error("This curve has no offered rows, marked O.", found.header_line)
    curve = AggregateCurve(file, day, minutes, session, offers, len(views) - len(offers))
    return _with_one_view(curve, notes)


def _session(found: SemicolonFile) -> int | None:
    text = f"{found.title} {found.file.label.lower()}"
    if "intradiario" not in found.title and "curva_pibc" not in text:
        return None
    number = _SESSION.search(text)
    return int(number[1] or number[2]) if number else 1


def _calendar(found: SemicolonFile, minutes: int, *, eve_too: bool) -> tuple[date, list[int]]:
    """The day of delivery, and each row's period counted from its start."""
    days, periods = found.days(), found.periods()
    day = max(days) if eve_too else days[0]
    offsets = {day: 0}
    if eve_too:
        eve = day - timedelta(days=1)
        offsets[eve] = -period_count(eve, minutes)
    counts = {known: period_count(known, minutes) for known in offsets}
    for line, stated, period in zip(found.lines, days, periods, strict=True):
        if stated not in offsets:
            problem = f"This row is for {stated}, but others are for {day}."
            raise found.file.error(problem, line, "Give the curves of one day.")
        if period > counts[stated]:
            raise found.file.error(
                f"This row is for period {period}, but {stated} has {counts[stated]}.", line
            )
    return day, [period + offsets[stated] for stated, period in zip(days, periods, strict=True)]


def _prices(found: SemicolonFile, day: date, notes: list[str]) -> list[str]:
    """No curve states its unit. In the year of the change, the price limit tells which it is."""
    prices = found.figures("precio")
    if day.year > _LAST_YEAR_OF_CENTS:
        return prices
    values = {price: Fraction(price) for price in set(prices)}
    if day.year == _LAST_YEAR_OF_CENTS and max(values.values()) > _HIGHEST_IN_CENTS:
        return prices
    notes.append("The curves' prices are in cent/kWh, and are converted to EUR/MWh.")
    euros = {price: digits(value * 10) for price, value in values.items()}
    return [euros[price] for price in prices]


def _with_one_view(curve: AggregateCurve, notes: list[str]) -> AggregateCurve:
    """A curve of all Iberia beside the countries' own would count each offer twice."""
    split = {(offer.period, offer.side) for offer in curve.offers if offer.area != _IBERIA}
    kept = [o for o in curve.offers if o.area != _IBERIA or (o.period, o.side) not in split]
    if left := len(curve.offers) - len(kept):
        notes.append(
            f"Left out of {curve.file.label}: {counted(left, 'row')} for all Iberia, "
            "in periods that also have curves by country."
        )
    return replace(curve, offers=kept)


def _require_one_auction(curves: Sequence[AggregateCurve]) -> None:
    first = curves[0]
    holders: dict[int, AggregateCurve] = {}
    for curve in curves:
        require_same_day(curve.file, curve.day, first.file, first.day)
        if (curve.session, curve.minutes) != (first.session, first.minutes):
            problem = f"This curve and {first.file.label} are of different sessions."
            raise curve.file.error(problem, mend="Give the curves of one session.")
        for offer in curve.offers:
            if (holder := holders.setdefault(offer.period, curve)) is not curve:
                problem = f"The curve of this period is also in {holder.file.label}."
                raise curve.file.error(problem, offer.line, "Give it once.")


def _bids(curve: AggregateCurve, shift: int, whole: bool, notes: list[str]) -> list[Table]:
    """Each run of 25 offers of a period and side goes to one player."""
    seen: Counter[tuple[str, int, str]] = Counter()
    rows, crowded = [], []
    for line, period, area, unit, side, energy, price in curve.offers:
        owner = unit or f"{area} {side}ers"
        part = seen[owner, period, side] // _OFFERS_A_BID + 1
        seen[owner, period, side] += 1
        if unit and part > 1:
            crowded.append(unit)
        cells = {
            "player": f"{owner} {part}" if not unit else unit if part == 1 else f"{unit} ({part})",
            "period": str(period + shift),
            "side": side,
            "energy": energy,
            "price": price,
            "area": _IBERIA if whole else area,
        }
        rows.append(Row(line, cells))
    if not all(offer.unit for offer in curve.offers):
        notes.append(f"Offers with no unit are given to invented players, {_OFFERS_A_BID} at a time.")
    if crowded:
        notes.append(
            f"A unit with over {_OFFERS_A_BID} offers in a period is several players: {listed(crowded)}."
        )
    return tables(curve.file.name, "bids", rows)
