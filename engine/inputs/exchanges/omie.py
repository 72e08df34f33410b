"""One auction of the Iberian market, from a set of OMIE's files."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from ...common.arithmetic import digits
from ..formats.documents import Document, Table
from .aggregate_curves import curve_auction
from .borders import NO_FRANCE, ONE_MARKET, Borders
from .call_documents import DAY_AHEAD, CallArea, CallSession, call
from .days import COUPLED_SINCE, PORTUGAL, Auction, named_day, price_limits, require_same_day
from .file_kinds import ExchangeFile, FileKind
from .unit_bids import unit_auction


def read_omie(files: Sequence[ExchangeFile], notes: list[str]) -> list[Document]:
    """France's bids come first, so that no tie at the price limit cuts its flow."""
    capacities = _only(files, FileKind.CAPACITIES)
    auction = _auction(files, notes)
    prices = [Fraction(price) for price in {row.cells["price"] for bids in auction.bids for row in bids.rows}]
    floor, cap = _limits(auction, min(prices), max(prices), notes)
    france: list[Table] = []
    links: list[Table] = []
    if capacities:
        borders = Borders(capacities, auction, notes)
        france = borders.france(min(prices) if floor is None else floor, max(prices) if cap is None else cap)
        links = borders.links()
    else:
        notes += [ONE_MARKET] * (PORTUGAL in auction.areas) + [NO_FRANCE] * (auction.day >= COUPLED_SINCE)
    areas = [CallArea(name, floor, cap) for name in auction.areas]
    session = CallSession(auction.number, auction.periods, notes, auction.day)
    operator = call(auction.source.name, auction.market, areas, auction.minutes, [session])
    return [operator, *france, *auction.bids, *auction.constraints, *links]


def _auction(files: Sequence[ExchangeFile], notes: list[str]) -> Auction:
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
    return curve_auction(curves, notes)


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
