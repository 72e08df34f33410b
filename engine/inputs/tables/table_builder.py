"""Builds tables from rows of cells, whether they came from a text file or a workbook."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from math import isclose
from pathlib import PurePath

from ...common.errors import ReadError
from .. import size_limits
from ..documents import UNDATED, PeriodLabel, PeriodTime, Row, Table
from ..excerpts import quoted
from ..layouts import END, unit_and_mark
from ..read_options import ReadOptions
from ..table_kinds import PROFILES, TARIFFS, TEXT_COLUMNS, column_key
from ..values.decimals import Place, decide_mark, plain
from ..values.instants import TimeFormat, decide_days, decide_time_format
from .headers import Header, HeaderReader, Record
from .period_cells import any_moment, has_offset, is_period, read_periods
from .registers import combined, without_blanks

TOTAL = re.compile(r"(?:grand |sub)?(?:totals?|sum|suma|soma|summe):?", re.IGNORECASE)
UNIT = re.compile(r"[(\[]?(Wh?|ct|cent|(?:[^\W\d]|[€$£/])*(?:[kMG]Wh?|EUR|[€$£])(?:[^\W\d]|/)*)[)\]]?")


class NumberCell(str):
    """The digits of a cell that a workbook holds as a number, which say nothing of the decimal mark."""

    __slots__ = ()


def spaced(cell: str) -> str:
    """No-break spaces look like spaces, so they must not tell two names apart."""
    return cell.replace("\xa0", " ").replace("\u202f", " ")


def trim(cell: str) -> str:
    return cell.strip().strip("\u200b\ufeff").strip()


@dataclass(frozen=True)
class Section:
    """A header and the rows under it."""

    name: str
    header: Header
    rows: list[Row] = field(default_factory=list)
    warnings: list[ReadError] = field(default_factory=list)
    is_wide: bool = False
    title: str = ""
    """The title of its sheet."""

    @property
    def lacks_player(self) -> bool:
        return self.header.kind is PROFILES and "player" not in self.header.keys


def sections(
    name: str, header: Header, titles: Iterable[Record], records: Iterable[Record], reader: HeaderReader
) -> list[Section]:
    """A header that comes again is passed over; a different one starts another section."""
    _refuse_rows_above(name, header, titles)
    found = [_section(name, header)]
    for count, record in enumerate(records, 1):
        line, cells = record
        if count > size_limits.ROWS.most:
            raise size_limits.ROWS.error(name, line)
        if cells == header.cells:
            continue
        if again := reader.header(record):
            if (again.keys, again.units) != (header.keys, header.units):
                found.append(_section(name, header := again))
            continue
        if header.aside:
            cells = ["" if column in header.aside else cell for column, cell in enumerate(cells)]
        if count == 1 and (measured := _with_units(header, cells)):
            found[-1] = Section(name, measured)
        elif row := _cells_by_key(name, header, (line, cells)):
            found[-1].rows.append(Row(line, row))
    return found


def _section(name: str, header: Header) -> Section:
    size_limits.COLUMNS.check(sum(map(bool, header.keys)), name, header.line)
    header.refuse_doubles(name)
    return Section(name, header)


def _with_units(header: Header, cells: Sequence[str]) -> Header | None:
    """The header with the units of the row under it, if that row holds units and nothing else."""
    units = []
    for key, stated, cell in zip_longest(header.keys, header.units, cells, fillvalue=""):
        found = UNIT.fullmatch(cell[:40]) if key and key not in TEXT_COLUMNS else None
        if cell not in ("", "-") and (not found or stated not in ("", found[1])):
            return None
        units.append(found[1] if found else stated)
    return replace(header, units=tuple(units[: len(header.keys)])) if any(cells) else None


def _refuse_rows_above(name: str, header: Header, titles: Iterable[Record]) -> None:
    for line, cells in titles:
        if header.fits(cells):
            problem = f"This row of {header.kind.name} stands above the header on line {header.line}."
            raise ReadError(problem, "Move the header above every row.", name, line)


def _cells_by_key(name: str, header: Header, record: Record) -> dict[str, str]:
    cells = record[1]
    pairs = zip(header.keys, cells, strict=False)
    row = dict(pairs) if all(cells) else {key: cell for key, cell in pairs if cell}
    if "" in row or len(cells) > len(header.keys):
        if _is_comment(cells):
            return {}
        _refuse_unnamed(name, header, record)
        row.pop("", None)
    return {} if len(row) == 1 and _is_comment(cells) else row


def _is_comment(cells: Sequence[str]) -> bool:
    return cells[0].startswith(("#", "```")) and not any(cells[1:])


def _refuse_unnamed(name: str, header: Header, record: Record) -> None:
    """Only a first column of row numbers, as data frames are saved with, may go unnamed."""
    line, cells = record
    for column, cell in enumerate(cells):
        named = column < len(header.keys) and header.keys[column]
        if cell and not named and not (column == 0 and cell.isdigit()):
            raise ReadError(
                f"The cell {quoted(cell)} is in column {column + 1}, which has no header.",
                "Name the column or empty it; a value that holds the separator needs quotation marks.",
                name,
                line,
            )


def tables(
    found: Sequence[Section], name: str, options: ReadOptions, *, comma_separated: bool = False
) -> list[Table]:
    """The sections of the file `name`, which share a decimal mark and a way of writing times."""
    options = options.with_layout(next((each.header.layout for each in found if each.header.layout), None))
    of_file = options.player or PurePath(name).stem
    are_several = sum(each.lacks_player for each in found) > 1
    found = [_with_player(each, each.title if are_several else of_file) for each in found]
    found = [
        replace(each, header=_with_usual_words(each.name, each.header, each.rows, options)) for each in found
    ]
    figures: dict[str, Place] = {}
    times: dict[str, Place] = {}
    for section in found:
        _note_places(section, _numeric_keys(section), figures)
        _note_places(section, ["submitted"], times)
    mark = decide_mark(figures, options.decimal, comma_separated)
    time_format = decide_time_format(times, options)
    dating = options if time_format.doubt else replace(options, dates=time_format.order)
    _respell_days(found, dating)
    for section in found:
        if mark == ",":
            _respell_figures(section)
        _refuse_total(section, mark)
    return [_table(section, mark, time_format, dating) for section in found]


def _with_player(section: Section, player: str) -> Section:
    """Give readings that name no player the one whose file or sheet they are in."""
    if not section.lacks_player:
        return section
    for row in section.rows:
        row.cells["player"] = player
    header = section.header
    if not section.rows:
        problem = f"This table has no rows, so it gives {player} no readings."
        section.warnings.append(
            ReadError(problem, "Download it again, or leave it out.", section.name, header.line)
        )
    cells, keys, units = [*header.cells, "player"], (*header.keys, "player"), (*header.units, "")
    return replace(section, header=replace(header, cells=cells, keys=keys, units=units))


def _table(section: Section, mark: str, time_format: TimeFormat, options: ReadOptions) -> Table:
    header, layout = section.header, section.header.layout
    units = _by_key(header, header.units)
    if header.kind in (PROFILES, TARIFFS) and unit_and_mark(units.get("period", ""))[0].upper() in (
        "UTC",
        "GMT",
    ):
        for row in section.rows:
            if ":" in (cell := row.cells.get("period", "")) and not has_offset(cell):
                row.cells["period"] = f"{cell}Z"
    periods = read_periods(
        section.name,
        section.rows,
        options,
        once_a_player=section.is_wide or header.kind in (PROFILES, TARIFFS),
        are_ends=unit_and_mark(units.get("period", ""))[1] == END,
        registers=header.tested,
    )
    _refuse_repeated_times(section, periods)
    table = Table(
        section.name,
        header.kind.name,
        header.line,
        _by_key(header, header.cells),
        section.rows,
        units,
        mark,
        time_format,
        periods,
        warnings=tuple(section.warnings),
        options=options,
        layout=layout.label if layout else None,
        is_described=layout is not None,
    )
    if header.sources:
        table = combined(table, header)
    if header.kind is PROFILES:
        table = without_blanks(table, empty_is_zero=layout is not None and layout.empty_is_zero)
    return table


def _numeric_keys(section: Section) -> list[str]:
    return [key for key in section.header.keys if key and key not in (*TEXT_COLUMNS, *section.header.tested)]


def _note_places(section: Section, keys: Iterable[str], places: dict[str, Place]) -> None:
    wanted = set(keys).intersection(section.header.keys)
    for row in section.rows if wanted else ():
        for key, cell in row.cells.items():
            if key in wanted and cell not in places and (type(cell) is not NumberCell or key in TEXT_COLUMNS):
                places[cell] = section.name, row.line


def _respell_figures(section: Section) -> None:
    """A workbook's own numbers take the mark of the numbers typed as text beside them."""
    for row in section.rows:
        for key, cell in row.cells.items():
            if type(cell) is NumberCell and key not in TEXT_COLUMNS:
                row.cells[key] = cell.replace(".", ",")


def _respell_days(found: Sequence[Section], options: ReadOptions) -> None:
    """Write each session's date year first. A cell that is no date stays as it is."""
    dated = [
        (section.name, row)
        for section in found
        if "sessiondate" in section.header.keys
        for row in section.rows
        if "sessiondate" in row.cells
    ]
    days = decide_days({row.cells["sessiondate"]: (name, row.line) for name, row in reversed(dated)}, options)
    for _, row in dated:
        row.cells["sessiondate"] = days.get(row.cells["sessiondate"], row.cells["sessiondate"])


def _refuse_total(section: Section, mark: str) -> None:
    """A last row of totals would pass for the bid of a player of that name."""
    if len(section.rows) < 3 or not any(map(TOTAL.fullmatch, section.rows[-1].cells.values())):
        return
    for key in section.rows[-1].cells.keys() - TEXT_COLUMNS:
        *parts, total = (float(plain(row.cells.get(key, ""), mark) or 0) for row in section.rows)
        if (
            total
            and sum(map(bool, parts)) > 1
            and key != "period"
            and isclose(sum(parts), total, rel_tol=1e-6)
        ):
            raise ReadError(
                "This row adds up the rows above it.", "Delete it.", section.name, section.rows[-1].line
            )


def _refuse_repeated_times(section: Section, periods: Mapping[str, PeriodLabel | PeriodTime]) -> None:
    """A wide table that has one time twice is of a day on which the clocks go back, or has a slip."""
    seen = set()
    for row in section.rows if section.is_wide and "offernumber" not in section.header.keys else ():
        cells = row.cells
        sells = cells.get("side") or cells.get("energy", "").startswith("-")
        place = (
            cells.get("player"),
            cells.get("period"),
            cells.get("sessiondate"),
            cells.get("session"),
            sells,
        )
        if place in seen and isinstance(periods.get(cells.get("period", "")), PeriodTime):
            problem = f"{quoted(cells.get('player', ''))} has the period {quoted(cells['period'])} twice."
            mend = (
                "If the clocks go back then, give --timezone and the dates, or add the offsets. "
                "Number a player's several offers in a column offer_number."
            )
            raise ReadError(problem, mend, section.name, row.line)
        seen.add(place)


def _by_key(header: Header, texts: Sequence[str]) -> dict[str, str]:
    return {key: text for key, text in zip(header.keys, texts, strict=True) if key and text}


def _with_usual_words(name: str, header: Header, rows: Sequence[Row], options: ReadOptions) -> Header:
    """Return the header with our keys in place of the usual words, and change the rows to match."""
    words, kind = HeaderReader(options).words, header.kind
    tests: dict[str, Callable[[set[str]], bool]] = {
        "period": lambda cells: all(map(is_period, cells)),
        "side": lambda cells: 2 * sum(words.side(cell) is not None for cell in cells) > len(cells),
        "sessiondate": lambda cells: _are_sure_days(cells, options),
        "generation": bool,
        "buyprice": bool,
        "sellprice": bool,
    }
    taken = {*map(column_key, kind.optional), *(["sessiondate"] if kind.name != "players" else [])}
    own = words.properties if kind.name in ("constraints", "players") else ()
    keys = header.keys
    taken -= {each.ours for each in header.sources}
    for ours in (key for key in tests if key in taken and key not in header.keys):
        candidates = {key: _cells(rows, key) for key in keys if key in words.of(ours) and key not in own}
        for theirs in (key for key, cells in candidates.items() if cells and tests[ours](cells)):
            keys = tuple(ours if key == theirs else key for key in keys)
            replace(header, keys=keys).refuse_doubles(name)
            for row in rows:
                if theirs in row.cells:
                    row.cells[ours] = row.cells.pop(theirs)
    if "side" in keys and kind.name == "bids":
        sides = {cell: words.side(cell) or cell for cell in _cells(rows, "side")}
        for row in rows:
            if "side" in row.cells:
                row.cells["side"] = sides[row.cells["side"]]
    return replace(header, keys=keys)


def _cells(rows: Sequence[Row], key: str) -> set[str]:
    return {row.cells[key] for row in rows if key in row.cells}


def _are_sure_days(cells: set[str], options: ReadOptions) -> bool:
    """Whether all cells are dates with no time of day. A lone date whose day and month may swap is not read."""
    moments = [any_moment(cell) for cell in cells]
    if not all(
        at and at.year > UNDATED.year and (at.hour, at.minute, at.second) == (0, 0, 0) for at in moments
    ):
        return False
    try:
        decide_days(dict.fromkeys(cells, ("", 0)), options)
    except ReadError:
        return len(cells) > 1
    return True
