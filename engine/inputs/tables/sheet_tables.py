"""Finds the tables among the sheets of a workbook, and refuses a sheet of data that would be passed over."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath

from ...common import words
from ...common.errors import ReadError
from .. import size_limits
from ..documents import NAME_COLUMNS, Table
from ..excerpts import quoted
from ..read_options import ReadOptions
from ..table_kinds import KINDS, PRICES, PROFILES, TARIFFS, column_key, wanted
from ..values.decimals import is_number
from .headers import SET_ASIDE, Header, HeaderReader, Record, column_option, unknown_header
from .table_builder import Section, sections, tables
from .tariffs import check_columns, find_tariffs, unknown_columns
from .wide_tables import OF_BIDS, OF_PROFILES, QUANTITIES, Quantity, WideSheet, joined, quantity_of, read_wide

Merges = dict[int, list[tuple[str, int]]]

_KIND_NAMES = frozenset(kind.name for kind in KINDS)
_CLASS_NAME = re.compile(r"(?:[A-Z][a-z]+){2,}")
_TELLING_COLUMNS = ("period", "energy", "price", "side", "from", "to", "capacity", "constraint", "load")


@dataclass
class Sheet:
    """`unsaved` lists the line and address of each formula whose value the file lacks.

    `merged` holds, by first line, the column and last line of each merged range.
    """

    name: str
    title: str = ""
    hidden: bool = False
    merged: Merges = field(default_factory=dict)
    records: list[Record] = field(default_factory=list)
    unsaved: list[tuple[int, str]] = field(default_factory=list)


def chosen_titles(titles: Sequence[str], options: ReadOptions) -> list[str]:
    """Return the titles of the sheets that are to be read.

    Once `--column` names a sheet's quantity, those are only the sheets that it names, that are titled as a table,
    or whose titles give a quantity that the named ones lack.
    """
    reader = HeaderReader(options)
    kept = [title for title in titles if reader.named(title)[0] != SET_ASIDE]
    quantities = {title: quantity.key for title in kept if (quantity := quantity_of(title, reader))}
    named = {key for title, key in quantities.items() if reader.renamed(title)}
    if not named:
        return kept
    lacking = {key for keys in (OF_BIDS, OF_PROFILES) if named.intersection(keys) for key in keys} - named
    if not named.isdisjoint(("load", "generation")):
        lacking -= {"import", "export"}
    needs_tariffs = "buyprice" in lacking and "buyprice" not in quantities.values()
    return [
        title
        for title in kept
        if reader.renamed(title)
        or column_key(title) in _KIND_NAMES
        or quantities.get(title) in lacking
        or (needs_tariffs and reader.words.suggests(title, "tariffs"))
    ]


def read_sheets(sheets: Sequence[Sheet], name: str, options: ReadOptions) -> list[Table]:
    """Return the tables of a file's sheets. A sheet that is not among the `chosen_titles` needs no records."""
    reader = HeaderReader(options)
    chosen = chosen_titles([sheet.title for sheet in sheets], options)
    passed = [sheet for sheet in sheets if sheet.title not in chosen and reader.renamed(sheet.title) is None]
    titles = words.listing([quoted(sheet.title) for sheet in passed]) if passed else ""
    note = f"Since --column names the workbook's sheets, its others are passed over: {titles}."
    try:
        found = _all_sections(
            [each for each in sheets if each.records and each.title in chosen], name, options
        )
        if passed and all(each.header.kind is TARIFFS for each in found):
            raise ReadError(
                "These tariffs have no readings beside them.", "", found[0].name, found[0].header.line
            )
    except ReadError as error:
        if not passed:
            raise
        raise ReadError(error.problem, f"{error.mend} {note}".strip(), error.file, error.line) from error
    if not passed:
        return tables(found, name, options)
    found[0].warnings.extend(_unused_names(sheets, options, name))
    first, *others = tables(found, name, options)
    return [replace(first, notes=(*first.notes, note)), *others]


def _all_sections(sheets: Sequence[Sheet], name: str, options: ReadOptions) -> list[Section]:
    reader = HeaderReader(options)
    tariffs = {sheet.name: each for sheet in sheets if (each := _tariffs(sheet, reader))}
    found: list[Section] = []
    wide: list[WideSheet] = []
    rest: list[Sheet] = []
    for sheet in (sheet for sheet in sheets if sheet.name not in tariffs):
        if held := _sections(sheet, reader):
            found += held
        elif figures := _wide(sheet, reader):
            wide.append(figures)
        elif held := _players(sheet, reader):
            found += held
        elif reader.renamed(sheet.title) and quantity_of(sheet.title, reader):
            problem = "This sheet is not a wide table, with a column for each player or for each period."
            mend = "Put the periods in its first column, and the players' names in its first row."
            raise ReadError(problem, mend, sheet.name, sheet.records[0][0])
        else:
            rest.append(sheet)
    found = [*joined(wide, name), *found]
    if not found and (not tariffs or any(map(_block, rest))):
        raise _no_table(rest, reader, name)
    has_readings = any(section.header.kind is PROFILES for section in found)
    for sheet in (sheet for sheet in sheets if sheet.name in tariffs):
        _refuse_unseen(sheet, tariffs[sheet.name].header.line)
        is_titled = any(
            reader.words.suggests(each, TARIFFS.name) for each in (sheet.title, PurePath(name).stem)
        )
        check_columns(tariffs[sheet.name], reader, is_sure=has_readings or is_titled)
    found += tariffs.values()
    for sheet in rest:
        _refuse_lost_rows(sheet, found, reader)
        found[0].warnings.extend(_unread_figures(sheet, found, reader))
    return found


def _tariffs(sheet: Sheet, reader: HeaderReader) -> Section | None:
    """Return a sheet's tariffs, unless it holds remarks, or is a wide table with a column of prices."""
    of_sheet = quantity_of(sheet.title, reader)
    if (of_sheet and of_sheet.key not in PRICES) or reader.words.suggests(sheet.title, "remarks"):
        return None
    found = find_tariffs(sheet.name, list(_unmerged(sheet, 0)) if sheet.merged else sheet.records, reader)
    wide = _wide(sheet, reader) if found and unknown_columns(found) else None
    return None if wide and wide.figures.keys() - {"price"} else found


def _sections(sheet: Sheet, reader: HeaderReader) -> list[Section]:
    titles = ""
    loose: tuple[int, Header] | None = None
    for index, record in enumerate(sheet.records[: size_limits.TITLE_ROWS]):
        header = reader.first_header(record, titles)
        titles += f"{' '.join(record[1])}\n"
        if header and not header.is_loose:
            return _under(sheet, index, header, reader)
        if (
            header
            and _may_be_members(sheet, header, reader)
            and header.is_wider_than(loose[1] if loose else None)
        ):
            loose = index, header
    return _under(sheet, *loose, reader) if loose else []


def _may_be_members(sheet: Sheet, header: Header, reader: HeaderReader) -> bool:
    """Whether a sheet may hold one member's readings. Under a quantity's title, a column PV is rather a player."""
    quantity = quantity_of(sheet.title, reader)
    is_drawn = not {"load", "import"}.isdisjoint(header.keys) or bool(header.sources)
    is_wide = quantity is not None and (quantity.key in OF_BIDS or not is_drawn)
    return not is_wide and not reader.words.suggests(sheet.title, "remarks")


def _players(sheet: Sheet, reader: HeaderReader) -> list[Section]:
    header = (
        None if reader.words.suggests(sheet.title, "remarks") else reader.players_header(sheet.records[0])
    )
    return _under(sheet, 0, header, reader) if header else []


def _under(sheet: Sheet, index: int, header: Header, reader: HeaderReader) -> list[Section]:
    """Return the sections that start with the header at an index."""
    _refuse_unseen(sheet, header.line)
    found = sections(sheet.name, header, sheet.records[:index], _unmerged(sheet, index + 1), reader)
    return [replace(each, title=sheet.title) for each in found]


def _wide(sheet: Sheet, reader: HeaderReader) -> WideSheet | None:
    records = list(_unmerged(sheet, 0)) if sheet.merged else sheet.records
    found = read_wide(sheet.name, records, reader, quantity_of(sheet.title, reader))
    if found:
        _refuse_unseen(sheet, found.line)
    return found


def _unmerged(sheet: Sheet, start: int) -> Iterator[Record]:
    """A cell merged down over several rows is shown in each, but saved in the first alone."""
    from openpyxl.utils import column_index_from_string

    shown: dict[int, tuple[int, str]] = {}
    seen = 0
    for line, cells in sheet.records[start:]:
        shown = {column: (last, cell) for column, (last, cell) in shown.items() if line <= last}
        cells = cells + [""] * (max(shown, default=-1) + 1 - len(cells))
        size_limits.CELLS.check(seen := seen + len(cells), sheet.name, line)
        for column, (_, cell) in shown.items():
            cells[column] = cell
        for letters, last in sheet.merged.get(line, ()):
            if (column := column_index_from_string(letters) - 1) < len(cells):
                shown[column] = last, cells[column]
        yield line, cells


def _refuse_unseen(sheet: Sheet, header_line: int) -> None:
    if sheet.hidden:
        problem = "This sheet holds a table but is hidden."
        raise ReadError(problem, "Show the sheet if it counts; delete it if not.", sheet.name, header_line)
    for line, address in sheet.unsaved:
        if line >= header_line:
            problem = f"The formula in {address} was saved without its value."
            mend = "Open the workbook in a spreadsheet, recalculate and save it, or type the value."
            raise ReadError(problem, mend, sheet.name, line)


def _no_table(sheets: Sequence[Sheet], reader: HeaderReader, name: str) -> ReadError:
    for sheet in sheets:
        if fault := reader.near_miss(sheet.records[: size_limits.TITLE_ROWS], sheet.name):
            return fault
    for sheet in sheets:
        if block := _block(sheet):
            if fault := _untitled_wide(sheet, [], reader):
                return fault
            more = f", or name a sheet's quantity, as in {column_option(sheet.title, 'energy')}"
            return unknown_header(block, sheet.name, more if sheet.title else "")
    return ReadError("No sheet holds a table.", f"Start one with a header: {wanted()}.", name)


def _block(sheet: Sheet) -> list[Record]:
    """Return the records from the first that is nearly as wide as the widest, if they have two columns or more."""
    head = sheet.records[: size_limits.TITLE_ROWS]
    widths = [sum(map(bool, cells)) for _, cells in head]
    start = next((index for index, width in enumerate(widths) if width >= max(2, max(widths) - 1)), None)
    return [] if start is None else head[start:]


def _refuse_lost_rows(sheet: Sheet, found: list[Section], reader: HeaderReader) -> None:
    """Pass over a sheet of notes, but refuse one that may have been meant as a table."""
    aside = f"If the sheet is no input, set it aside with {column_option(sheet.title)}."
    if fault := reader.near_miss(sheet.records[: size_limits.TITLE_ROWS], sheet.name, sure=True):
        raise ReadError(fault.problem, f"{fault.mend} {aside}", fault.file, fault.line)
    line, cells = sheet.records[0]
    for section in found:
        if section.header.fits(cells):
            problem = f"This looks like a row of {section.header.kind.name}, but the sheet has no header."
            raise ReadError(problem, "Put the header above it, or delete the sheet.", sheet.name, line)
    block = _block(sheet)
    if block and not reader.words.suggests(sheet.title, "remarks") and _is_data(sheet, block, found, reader):
        fault = _untitled_wide(sheet, found, reader) or unknown_header(block, sheet.name)
        raise ReadError(fault.problem, f"{fault.mend} {aside}", fault.file, fault.line)


def _untitled_wide(sheet: Sheet, found: Sequence[Section], reader: HeaderReader) -> ReadError | None:
    """Return the error for a sheet that would be a wide table if its title named a quantity."""
    block = _block(sheet)
    corner, *headings = [reader.named(cell)[0] for cell in block[0][1]]
    if not sheet.title or not (corner == "" or reader.words.meaning(corner, ["period", "player"])):
        return None
    if any(reader.words.meaning(key, ("player", *_TELLING_COLUMNS)) for key in headings):
        return None
    if not (wide := read_wide(sheet.name, block, reader, Quantity("load"))):
        return None
    given = {key for section in found if section.is_wide for key in section.header.keys}
    names = ("load", "generation", "buy_price", "sell_price", "energy", "price")
    likely = "load"
    if "load" in given:
        is_price = "generation" in given or reader.words.suggests(sheet.title, "tariffs")
        likely = "sell_price" if is_price else "generation"
    elif "energy" in given:
        likely = "energy"
    problem = "This sheet is laid out as a wide table, but its title does not say what its figures are."
    mend = (
        f"Name their quantity with an option such as {column_option(sheet.title, likely)}. "
        f"The quantities are {words.listing(list(names), most=len(names))}."
    )
    return ReadError(problem, mend, sheet.name, wide.line)


def _unread_figures(sheet: Sheet, found: Sequence[Section], reader: HeaderReader) -> Iterator[ReadError]:
    """Warn of a sheet beside meter readings that is titled as tariffs, or has figures for their players or times."""
    readings = [section for section in found if section.header.kind is PROFILES]
    figured = [record for record in sheet.records[: size_limits.TITLE_ROWS] if any(map(is_number, record[1]))]
    if not readings or not figured or reader.words.suggests(sheet.title, "remarks"):
        return
    texts = {cell for _, cells in figured for cell in cells if cell and not is_number(cell)}
    if reader.words.suggests(sheet.title, "tariffs") or any(
        row.cells.get("player") in texts or row.cells.get("period") in texts
        for section in readings
        for row in section.rows
    ):
        mend = (
            "A sheet of tariffs needs a column buy_price or sell_price, and any other charge needs a settlement rule. "
            f"If the sheet is no input, set it aside with {column_option(sheet.title)}."
        )
        problem = "This sheet is not read, so its figures are in no bill."
        yield ReadError(problem, mend, sheet.name, sheet.records[0][0])


def _is_data(sheet: Sheet, block: Sequence[Record], found: Sequence[Section], reader: HeaderReader) -> bool:
    """Whether a sheet is named as a table is, or has figures together with our words or the tables' names."""
    if len(block) > 1 and (column_key(sheet.title) in _KIND_NAMES or quantity_of(sheet.title, reader)):
        return True
    names = {row.cells.get(key) for section in found for row in section.rows for key in NAME_COLUMNS}
    headings = {cell for cell in block[0][1][1:] if cell and not is_number(cell)}
    has_readings = any(section.header.kind is PROFILES for section in found)
    if has_readings and headings and headings <= names and len(block) > 1:
        return True
    has_our_words = any(reader.words.meaning(reader.named(cell)[0], _TELLING_COLUMNS) for cell in block[0][1])
    for _, cells in block:
        filled = [cell for cell in cells if cell]
        figures = sum(map(is_number, filled))
        has_name = any(cell in names and not is_number(cell) for cell in filled)
        if len(filled) > 2 and (figures > 1 or (figures and (has_name or has_our_words))):
            return True
        if has_name and any(_CLASS_NAME.fullmatch(cell) and cell not in names for cell in filled):
            return True
    return False


def _unused_names(sheets: Sequence[Sheet], options: ReadOptions, name: str) -> Iterator[ReadError]:
    """Warn of a `--column` that names a quantity but fits nothing here, since its sheet would be passed over."""
    reader = HeaderReader(options)
    written = [sheet.title for sheet in sheets]
    written += [cell for sheet in sheets for _, cells in sheet.records[:3] for cell in cells]
    keys = {column_key(text) for text in written} | {column_key(text.partition("(")[0]) for text in written}
    for theirs, ours in options.columns.items():
        if (
            reader.renamed(theirs)
            and reader.named(theirs)[0] in QUANTITIES
            and column_key(theirs) not in keys
        ):
            problem = f"{column_option(theirs, ours)} names no sheet of this workbook."
            yield ReadError(problem, words.suggestion(theirs, [sheet.title for sheet in sheets]), name)
