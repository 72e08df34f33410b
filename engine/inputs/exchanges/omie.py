"""One auction of the Iberian market, from a set of OMIE's files."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from ...common.arithmetic import digits
from ..documents import Document, Row, Table
from .aggregate_curves import curve_auction
from .borders import NO_FRANCE, ONE_MARKET, Borders
from .call_documents import DAY_AHEAD, CallArea, CallSession, call, tables
from .days import COUPLED_SINCE, PORTUGAL, SPAIN, Auction, named_day, price_limits, require_same_day
from .file_kinds import ExchangeFile, FileKind
from .unit_bids import unit_auction

_INTRADAY_LIMIT = Fraction(9999)
"""Volumes that are fixed in an intraday auction bid this price, or its negative."""


def read_omie(files: Sequence[ExchangeFile], notes: list[str]) -> list[Document]:
    """The volumes that are fixed come first, so that no tie at the price limit cuts them."""
    capacities = _only(files, FileKind.CAPACITIES)
    auction = _auction(files, notes, has_capacities=capacities is not None)
    prices = [Fraction(price) for price in {row.cells["price"] for bids in auction.bids for row in bids.rows}]
    floor, cap = _limits(auction, min(prices), max(prices), notes)
    lowest, highest = min(prices) if floor is None else floor, max(prices) if cap is None else cap
    france: list[Table] = []
    links = _published_split(auction, notes)
    if capacities:
        borders = Borders(capacities, auction, notes)
        france = [] if auction.has_french_flow else borders.france(lowest, highest)
        links = links or borders.links()
    else:
        if PORTUGAL in auction.areas and not links:
            notes.append(ONE_MARKET)
        if auction.day >= COUPLED_SINCE and not auction.has_french_flow:
            notes.append(NO_FRANCE)
    if auction.market != DAY_AHEAD:
        lowest, highest = min(lowest, -_INTRADAY_LIMIT), max(highest, _INTRADAY_LIMIT)
    limits = {"buy": digits(highest), "sell": digits(lowest)}
    rows = [Row(row.line, row.cells | {"price": limits[row.cells["side"]]}) for row in auction.fixed]
    fixed = tables(auction.source.name, "bids", rows)
    areas = [CallArea(name, floor, cap) for name in auction.areas]
    session = CallSession(auction.number, auction.periods, notes, auction.day)
    operator = call(auction.source.name, auction.market, areas, auction.minutes, [session])
    return [operator, *france, *fixed, *auction.bids, *auction.constraints, *links]


def _published_split(auction: Auction, notes: list[str]) -> list[Table]:
    """Return the link that keeps Spain and Portugal apart just where their curves are apart."""
    if auction.capacities:
        notes.append(
            "Where Spain and Portugal have curves of their own, the flow between them is fixed as published."
        )
    rows = [
        Row(1, {"from": SPAIN, "to": PORTUGAL, "period": str(period), "capacity": capacity})
        for period, capacity in auction.capacities.items()
    ]
    return tables(auction.source.name, "links", rows)


def _auction(files: Sequence[ExchangeFile], notes: list[str], *, has_capacities: bool) -> Auction:
    cab, det = _only(files, FileKind.CAB), _only(files, FileKind.DET)
    curves = [file for file in files if file.kind is FileKind.CURVE]
    if cab and det:
        auction = unit_auction(cab, det, notes)
        for curve in curves:
            require_same_day(curve, curve_auction([curve], []).day, cab, auction.day)
            notes.append(f"{curve.label} is passed over, since {det.label} holds the same offers by unit.")
        return auction
    if lone := cab or det:
        missing = "DET file, which holds the offers" if cab else "CAB file, which names the units"
        raise lone.error(
            f"This {lone.kind.value} comes without its {missing}.", mend="Give both, of one day."
        )
    if not curves:
        mend = "Give the day's CAB and DET files, or its aggregate curves, with it."
        raise files[0].error("This holds interconnection capacities, but no bids come with it.", mend=mend)
    return curve_auction(curves, notes, has_capacities=has_capacities)


def _only(files: Sequence[ExchangeFile], kind: FileKind) -> ExchangeFile | None:
    found = [file for file in files if file.kind is kind]
    if len(found) > 1:
        first, second = found[:2]
        if (day := named_day(first)) and (other_day := named_day(second)):
            require_same_day(second, other_day, first, day)
        problem = f"This is a second {kind.value}, after {first.label}."
        raise second.error(problem, mend="Give one of each kind, for one day.")
    return found[0] if found else None


def _limits(
    auction: Auction, lowest: Fraction, highest: Fraction, notes: list[str]
) -> tuple[Fraction | None, Fraction | None]:
    """The day's price limits. One that an offer breaks was evidently not in force."""
    if auction.market != DAY_AHEAD:
        return None, None
    floor, cap = price_limits(auction.day)
    for limit, price, broken in ((floor, lowest, lowest < floor), (cap, highest, highest > cap)):
        if broken:
            notes.append(
                f"The price limit of {digits(limit)} EUR/MWh is not applied, "
                f"since an offer is at {digits(price)}."
            )
    return floor if floor <= lowest else None, cap if highest <= cap else None
