"""Finds a table of tariffs, and gives each meter reading its prices from it.

The table has a column for `buy_price`, `sell_price` or both. It has a row for each player, for each period or for
each pair of them, or else one row for all. In place of a period, a row may have a band of the day or of the year.
"""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from ...common import words
from ...common.errors import ReadError
from .. import size_limits
from ..documents import UNDATED, PeriodLabel, PeriodTime, Row, Table
from ..excerpts import quoted
from ..table_kinds import ENERGIES, PRICES, TARIFFS
from ..values.decimals import is_number
from ..values.instants import decide_time_format
from .headers import FORMS, SET_ASIDE, Header, HeaderReader, Record, column_option
from .period_cells import DAY, any_moment, has_offset, is_period, minute_of, minute_of_day
from .registers import PLACING
from .series import lengths_by_player, times_of
from .table_builder import UNIT, Section

_BAND_KEYS = {"period": "from", "start": "from", "until": "to", "end": "to"}

Place = tuple[str, ...]


def find_tariffs(name: str, records: Sequence[Record], reader: HeaderReader) -> Section | None:
    """Return the tariffs among some records, or None unless they have a column of prices and none of energies."""
    for index, (line, cells) in enumerate(records[: size_limits.TITLE_ROWS]):
        if reader.header((line, cells)):
            return None
        if any(map(is_number, cells)):
            continue
        named = [reader.named(cell) for cell in cells]
        keys = [
            reader.words.meaning(key, (*PRICES, *PLACING, *ENERGIES, "energy")) or key for key, _ in named
        ]
        if set(keys).isdisjoint(PRICES):
            continue
        if not set(keys).isdisjoint((*ENERGIES, "energy")):
            return None
        if {"from", "to"} <= {_BAND_KEYS.get(key, key) for key in keys}:
            keys = [_BAND_KEYS.get(key, key) for key in keys]
        keys = ["" if key == SET_ASIDE else key for key in keys]
        rows = [
            Row(below, {key: cell for key, cell in zip(keys, row, strict=False) if key and cell})
            for below, row in records[index + 1 :]
        ]
        if not any(is_number(row.cells.get(key, "")) for row in rows for key in PRICES):
            return None
        header = Header(TARIFFS, line, cells, tuple(keys), tuple(unit for _, unit in named))
        header.refuse_doubles(name)
        return Section(name, header, [row for row in rows if row.cells])
    return None


def unknown_columns(tariffs: Section) -> dict[str, str]:
    """Return the header of each column that is not read, by its key."""
    known = TARIFFS.keys if {"from", "to"} <= set(tariffs.header.keys) else TARIFFS.keys - {"from", "to"}
    headers = zip(tariffs.header.keys, tariffs.header.cells, strict=True)
    return {key: header for key, header in headers if key and key not in known}


def check_columns(tariffs: Section, reader: HeaderReader, *, is_sure: bool) -> None:
    """Warn of each column that is not read, and refuse one that seems to matter.

    Unless it `is_sure` that the table holds tariffs, a column of figures for each period may be one of readings.
    """
    keys, place = tariffs.header.keys, (tariffs.name, tariffs.header.line)
    for key, header in unknown_columns(tariffs).items():
        cells = {row.cells.get(key, "") for row in tariffs.rows}
        column, aside = f"The column {quoted(header)}", f"set it aside with {column_option(header)}."
        if any(UNIT.fullmatch(cell[:40]) for cell in cells):
            mend = f"Put the unit in each price's header, as in buy_price (ct/kWh), and {aside}"
            raise ReadError(f"{column} seems to hold units.", mend, *place)
        if "sellprice" not in keys and any(
            reader.words.suggests(header, ours) for ours in ("sellprice", "generation")
        ):
            mend = f"Name it with {column_option(header, 'sell_price')}, or {aside}"
            raise ReadError(f"{column} seems to hold the sell_price.", mend, *place)
        is_timed = "period" in keys or "from" in keys or any(map(any_moment, cells))
        if not is_sure and is_timed and any(is_number(cell) or any_moment(cell) for cell in cells):
            problem = f"{column} is unknown, so this may be a table of readings or one of tariffs."
            mend = f"Name it with --column THEIRS=OURS, or {aside} {FORMS}"
            raise ReadError(problem, mend, *place)
        mend = f"A charge other than buy_price and sell_price needs a settlement rule. If it is no input, {aside}"
        tariffs.warnings.append(ReadError(f"{column} is unknown, and is in no bill.", mend, *place))


class _Span(NamedTuple):
    """The minutes through which a row's prices hold, of the day or since 1970."""

    start: int
    end: int
    row: Row


class Tariffs:
    """The prices of one table. `placing` are the columns, other than times, that say for which readings a row holds."""

    def __init__(self, table: Table, length: int | None) -> None:
        """`length` is that of the readings. It serves a row or a reading whose own is not known."""
        self.table, self._length = table, length or 1
        self.keys = [key for key in PRICES if key in table.columns]
        self._has_bands = {"from", "to"} <= table.columns.keys()
        self._times = self._band_times() if self._has_bands else times_of(table)
        self._is_dated = any(each.has_date for each in self._times.values())
        timing = {"period", *(["sessiondate"] if self._is_dated else [])} if self._times else ()
        self.placing = [key for key in PLACING if key in table.columns and key not in timing]
        self._spans: dict[Place, list[_Span]] = defaultdict(list)
        self._lengths = lengths_by_player(table)
        for row in table.rows:
            self._check(row)
            self._spans[self.place(table, row)] += self._spans_of(row)
        self._spans = {place: self._in_order(spans) for place, spans in self._spans.items()}
        self._unused = {place: spans[0].row for place, spans in self._spans.items()}
        self._players = {row.cells.get("player") for row in table.first_rows("player")}

    def serves(self, player: str | None) -> bool:
        """Whether some row is for a player, or for all."""
        return None in self._players or player in self._players

    def place(self, table: Table, row: Row) -> Place:
        """Return what a row of any table has in the placing columns."""
        if not self.placing:
            return ()
        cells, meaning = dict(row.cells), table.periods.get(row.cells.get("period", ""))
        if isinstance(meaning, PeriodLabel):
            cells["period"] = str(meaning.number)
        elif meaning and meaning.has_date:
            cells.setdefault("sessiondate", meaning.start.date().isoformat())
        return tuple([cells.get(key, "") for key in self.placing])

    def prices(self, place: Place, at: PeriodTime | None) -> dict[str, Decimal] | None:
        """Return the mean of the prices that hold during a period, or None if a part of it has none."""
        spans, start = self._spans.get(place, []), 0
        if self._times:
            if at is None or (self._is_dated and not at.has_date):
                return None
            start = minute_of(at.start) if self._is_dated else minute_of_day(at.start)
        end = start + ((at.minutes or self._length) if at and self._times else 1)
        index = bisect_right(spans, start, key=lambda span: span.end)
        parts: list[tuple[Row, int]] = []
        while start < end:
            if index == len(spans) or spans[index].start > start:
                return None
            until = min(end, spans[index].end)
            parts.append((spans[index].row, until - start))
            start, index = until, index + 1
        self._unused.pop(place, None)
        minutes = sum(own for _, own in parts)
        return {
            key: sum((self._price(row, key) * own for row, own in parts), Decimal(0)) / minutes
            for key in self.keys
            if all(key in row.cells for row, _ in parts)
        }

    def require_one_clock(self, readings: Table) -> None:
        """Refuse times with no offset beside readings that have one, unless a zone is given."""
        cells = [cell for cell, each in self._times.items() if each.has_date]
        is_open = cells and not self.table.options.timezone and not any(map(has_offset, cells))
        if is_open and any(each.start.utcoffset() for each in times_of(readings).values()):
            problem = f"These times have no offset, while those of {readings.name} have one."
            mend = "Give --timezone, or write the offsets here too."
            raise ReadError(problem, mend, self.table.name, self.table.header_line)

    def warnings(self) -> Iterator[ReadError]:
        """Warn of rows that no reading used. Tariffs may well cover more dates than the readings."""
        is_idle = len(self._unused) == len(self._spans)
        if self._unused and (is_idle or "sessiondate" not in self.placing):
            count = words.counted(len(self._unused), "row")
            problem = f"This row fits no reading, and is not used. That is so for {count} in all."
            mend = "A reading with no prices of its own has those of the rows with its name and its time."
            yield ReadError(problem, mend, self.table.name, next(iter(self._unused.values())).line)

    def _price(self, row: Row, key: str) -> Decimal:
        return Decimal(self.table.number(row.cells.get(key, "")) or 0)

    def _check(self, row: Row) -> None:
        table = self.table
        for key in (key for key in (*PLACING, *self.keys) if key in table.columns):
            header, cell = quoted(table.columns[key]), row.cells.get(key)
            if cell is None and key in (*self.placing, "period", "buyprice"):
                raise ReadError(f"This row has no {header}.", "Fill it in.", table.name, row.line)
            if cell and key in PRICES and table.number(cell) is None:
                mend = "Give a number, with its unit in the header."
                raise ReadError(f"This row has {quoted(cell)} as its {header}.", mend, table.name, row.line)

    def _band_times(self) -> dict[str, PeriodTime]:
        table = self.table
        cells = {
            row.cells[key]: (table.name, row.line)
            for row in table.rows
            for key in ("from", "to")
            if key in row.cells
        }
        moments = {cell: at for cell in cells if (at := any_moment(cell))}
        dated = {cell: cells[cell] for cell, at in moments.items() if at.year > UNDATED.year}
        if not dated:
            return {cell: PeriodTime(at, False, None) for cell, at in moments.items() if not at.utcoffset()}
        time_format = decide_time_format(dated, table.options)
        if time_format.doubt:
            raise time_format.doubt
        return {cell: PeriodTime(at, True, None) for cell in dated if (at := time_format.moment(cell))}

    def _minute(self, row: Row, key: str) -> int:
        at = self._times.get(row.cells.get(key, ""))
        if at is None or at.has_date != self._is_dated:
            role = {"from": "start", "to": "end"}.get(key, key)
            problem = f"This {'band' if self._has_bands else 'row'} has {quoted(row.cells.get(key, ''))} as its {role}."
            mend = "Give every row a time of day, such as 07:00, or give every row a date too."
            raise ReadError(problem, mend, self.table.name, row.line)
        return minute_of(at.start) if self._is_dated else minute_of_day(at.start)

    def _spans_of(self, row: Row) -> list[_Span]:
        """A band includes its start but not its end. One of the day may run past midnight, and comes every day."""
        if self._has_bands:
            start, end = self._minute(row, "from"), self._minute(row, "to")
            if end <= start and self._is_dated:
                problem = "This band does not end after it starts."
                raise ReadError(problem, "Give as its end the start of the next.", self.table.name, row.line)
            end += DAY if end <= start else 0
        elif self._times:
            start, at = self._minute(row, "period"), self._times[row.cells["period"]]
            end = start + (
                at.minutes or self._lengths[row.cells.get("player")].get(minute_of(at.start), self._length)
            )
        else:
            return [_Span(0, 1, row)]
        return [
            _Span(start + shift, end + shift, row) for shift in ((0,) if self._is_dated else (-DAY, 0, DAY))
        ]

    def _in_order(self, spans: list[_Span]) -> list[_Span]:
        found: list[_Span] = []
        for span in sorted(spans, key=lambda each: each.start):
            if found and span.start < found[-1].end:
                first, second = sorted((found[-1].row, span.row), key=lambda row: row.line)
                if any(self._price(first, key) != self._price(second, key) for key in self.keys):
                    problem = f"This row and line {first.line} give different prices for the same readings."
                    mend = "Keep one, or tell them apart by a column player or period, or by their times' offsets."
                    raise ReadError(problem, mend, self.table.name, second.line)
                found[-1] = found[-1]._replace(end=max(found[-1].end, span.end))
            else:
                found.append(span)
        return found


def with_prices(table: Table, every: Sequence[Tariffs], settings: Collection[str]) -> Table:
    """Return readings with the tariffs' prices for each price that they have no column of.

    `settings` are the keys of the prices that a setting gives to a player whom no tariff names.
    """
    every = [each for each in every if any(key not in table.columns for key in each.keys)]
    if not every:
        return table
    for each in every:
        each.require_one_clock(table)
    times, givers = times_of(table), dict[str, Tariffs]()
    wanted = {key: [each for each in every if key in each.keys] for key in PRICES if key not in table.columns}

    def cells_for(row: Row) -> dict[str, str]:
        at, player = times.get(row.cells.get("period", "")), row.cells.get("player")
        means = {each: each.prices(each.place(table, row), at) for each in every}
        found: dict[str, str] = {}
        for key, sources in wanted.items():
            prices = {each: table.cell(own[key]) for each in sources if (own := means[each]) and key in own}
            for each, price in prices.items():
                giver = givers.setdefault(key, each).table
                if found.setdefault(key, price) != price or giver.units.get(key) != each.table.units.get(key):
                    problem = f"This and {giver.name} both give the {quoted(giver.columns[key])}, and differ."
                    mend = "Give each reading one price, and all the tariffs one unit."
                    raise ReadError(problem, mend, each.table.name, each.table.header_line)
            asked = [each for each in sources if each.serves(player)] or ([] if key in settings else sources)
            if asked and all(means[each] is None for each in sources) and player and "period" in row.cells:
                raise _no_row(asked[0], table, row)
        return found

    # Readings have the same prices if they agree in all that the tariffs tell apart.
    telling = ["player"] if any("player" in each.placing for each in every) else []
    if any(each.table.columns.keys() - {"player", *PRICES} for each in every):
        telling += PLACING[1:]
    known: dict[tuple[str | None, ...], dict[str, str]] = {}
    rows = []
    for row in table.rows:
        if (cells := known.get(place := tuple(map(row.cells.get, telling)))) is None:
            cells = known[place] = cells_for(row)
        rows.append(Row(row.line, row.cells | cells, row.rank))
    columns = {key: each.table.columns[key] for key, each in givers.items()}
    units = {key: each.table.units[key] for key, each in givers.items() if key in each.table.units}
    return replace(table, rows=rows, columns=table.columns | columns, units=table.units | units).packed()


def _no_row(tariffs: Tariffs, readings: Table, row: Row) -> ReadError:
    player, period = row.cells["player"], row.cells["period"]
    is_named = tariffs.serves(player)
    if is_named and not is_period(period) and readings.number(period) is None:
        mend = "Write it as a time, such as 02:00. The order of the rows tells apart the hour that the clocks repeat."
        return ReadError(f"The period {quoted(period)} cannot be read.", mend, readings.name, row.line)
    problem = (
        f"These tariffs have no row for {quoted(period if is_named else player)}, "
        f"which line {row.line} of {readings.name} needs."
    )
    mend = (
        "Add that row, or give bands under From and To. Prices by the time need readings that have times too."
    )
    return ReadError(
        problem, mend if is_named else "Add that row.", tariffs.table.name, tariffs.table.header_line
    )
