"""Makes plain rows of a table that has a row or a column for each of a meter's registers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cache

from ...common import words
from ...common.errors import ReadError
from ..documents import Row, Table
from ..excerpts import quoted
from ..layouts import TOTAL, unit_and_mark
from ..table_kinds import ENERGIES, PROFILES, column_key
from .headers import HELD, ColumnSource, Header, HeaderReader, unit_in

PLACING = ("player", "session", "sessiondate", "period")
"""The columns that say whose a reading is, and of when."""


def combined(table: Table, header: Header) -> Table:
    """Return the table with the figures of its sources under our own keys.

    Among readings, the rows of one player and period become one, and the sources of an energy add up.
    """
    tested, agreeing = header.tested, agreeing_keys(table)
    filled = {source for source in header.sources if table.filled[source.key]}
    units: dict[str, str] = {}

    @cache
    def sources_for(tests: tuple[str, ...]) -> list[ColumnSource]:
        cells = dict(zip(tested, tests, strict=True))
        found = []
        for source in header.sources:
            cell = "" if source.tested is None else cells[header.keys[source.tested]]
            if source.rule is None or source.rule.matches(cell):
                found.append(source)
                _note_source(table, source, cell, units)
        return found

    rows: dict[object, Row] = {}
    seen, passed = Counter[object](), Counter[tuple[str, ...]]()
    with_import: set[int] = set()
    for row in table.rows:
        tests = tuple([row.cells.get(key, "") for key in tested])
        sources = sources_for(tests)
        cells = {key: cell for key, cell in row.cells.items() if key[0] != HELD}
        if not sources and cells.keys().isdisjoint(ENERGIES):
            passed[tests] += 1
            continue
        # A register that comes twice for one period makes a second reading, which is refused later.
        place = tuple(map(cells.get, PLACING)) if table.kind == PROFILES.name else row.line
        seen[place, tests] += 1
        merged = rows.setdefault((place, seen[place, tests]), Row(row.line, cells))
        for source in sources:
            cell = row.cells.get(source.key)
            if source.ours == "import":
                with_import.add(merged.line)
            if source.ours not in ENERGIES:
                join_cells(table, merged, row, {source.ours: cell} if cell else {}, [source.ours])
            elif cell:
                merged.cells[source.ours] = _added(table, merged.cells.get(source.ours), cell)
            elif source in filled and unit_and_mark(source.unit)[1] == TOTAL:
                merged.cells[source.ours] = ""  # A total that lacks one register is no total.
        if merged.cells is not cells:
            join_cells(table, merged, row, cells, agreeing)
    for row in (row for row in rows.values() if "" in row.cells.values()):
        row.cells = {key: cell for key, cell in row.cells.items() if cell}
    if passed and not rows:
        problem = f"No row is of a register that is read: they are of {_registers(passed)}."
        mend = "Name the registers with --column 'THEIRS[COLUMN=PATTERN]=OURS', or leave the file out."
        raise ReadError(problem, mend, table.name, table.header_line)
    # The user knows which rows her own rules leave out, but not which a layout does.
    unread = [f"The rows of {_registers(passed)} in {table.label} are not read."] if passed else []
    mend = "If they count, name them with --column 'THEIRS[COLUMN=PATTERN]=OURS'."
    warnings = [ReadError(each, mend, table.name, table.header_line) for each in unread if table.layout]
    if with_import and (lacking := [row.line for row in rows.values() if row.line not in with_import]):
        problem = f"The import is taken as 0 in {words.counted(len(lacking), 'reading')} with no row for it."
        warnings.append(ReadError(problem, "Add the missing rows, starting here.", table.name, lacking[0]))
    return replace(
        table,
        rows=list(rows.values()),
        columns={key: each for key, each in table.columns.items() if key[0] != HELD}
        | {each.ours: table.columns[each.key] for each in header.sources if each.ours in units},
        units={key: unit for key, unit in (table.units | units).items() if unit and key[0] != HELD},
        notes=table.notes if table.layout else (*table.notes, *unread),
        warnings=(*table.warnings, *warnings),
    )


def agreeing_keys(table: Table) -> set[str]:
    """Return the columns in which the rows of one reading must agree, since their cells are read."""
    return {*PROFILES.keys, *HeaderReader(table.options).words.properties}


def join_cells(table: Table, merged: Row, row: Row, cells: dict[str, str], agreeing: Collection[str]) -> None:
    """Add some cells of a row to the reading that it is part of."""
    for key, cell in cells.items():
        if merged.cells.setdefault(key, cell).lower() != cell.lower() and key in agreeing:
            problem = (
                f"This row and line {merged.line} are of one reading, but give it "
                f"{quoted(cell)} and {quoted(merged.cells[key])} as its {table.columns.get(key, key)}."
            )
            raise ReadError(problem, "Give both rows the same.", table.name, row.line)


def _note_source(table: Table, source: ColumnSource, tested_cell: str, units: dict[str, str]) -> None:
    """Note that a source has rows. If it states no unit, the name of its register may."""
    unit, mark = unit_and_mark(source.unit)
    unit = unit or (unit_in(tested_cell) if source.ours in ENERGIES else "")
    unit = ", ".join(filter(None, (unit, mark)))
    if source.rule:
        table.options.found_columns.add(column_key(source.rule.theirs))
    if units.setdefault(source.ours, unit).lower() != unit.lower():
        both = " and ".join(f"({each})" if each else "none" for each in (units[source.ours], unit))
        problem = f"The sources of {source.ours} cannot be added up, since their units are {both}."
        raise ReadError(problem, "Give them all one unit.", table.name, table.header_line)


def _added(table: Table, held: str | None, cell: str) -> str:
    """Return the sum of two cells. One that is no number, or is negative, is kept for the checks to report."""
    if held is None:
        return cell
    for each in (held, cell):
        if (table.number(each) or "-")[0] == "-":
            return each
    return table.cell(Decimal(table.number(held) or 0) + Decimal(table.number(cell) or 0))


def _registers(tests: Collection[Sequence[str]]) -> str:
    return words.listing([quoted(", ".join(each)) for each in tests], most=4)


def without_blanks(table: Table, empty_is_zero: bool) -> Table:
    """Return a table of imports and exports without the rows that have neither, or with 0 in them."""
    if "load" in table.columns or table.columns.keys().isdisjoint(("import", "export")):
        return table
    rows = []
    for row in table.rows:
        if not row.cells.keys().isdisjoint(ENERGIES):
            rows.append(row)
        elif empty_is_zero:
            row.cells["import" if "import" in table.columns else "export"] = "0"
            rows.append(row)
    if len(rows) == len(table.rows):
        return table
    if not rows:
        raise ReadError("No row has an energy.", "Leave the file out.", table.name, table.header_line)
    note = f"{table.label} has no energy in {words.counted(len(table.rows) - len(rows), 'row')}, which give no reading."
    return replace(table, rows=rows, notes=(*table.notes, note))
