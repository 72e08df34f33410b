"""Recognises a table's header, by our own words, by the usual words, by `--column` and by layouts."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...common import words
from ...common.errors import ReadError
from ..documents import Document, Table
from ..excerpts import excerpt, quoted
from ..layouts import ColumnRule, Layout, unit_and_mark
from ..read_options import ReadOptions
from ..table_kinds import (
    BIDS,
    ENERGIES,
    KINDS,
    PLAYERS,
    PROFILES,
    TEXT_COLUMNS,
    TableKind,
    column_key,
    wanted,
)
from ..table_words import table_words
from ..values.decimals import is_number
from .period_cells import any_moment

Record = tuple[int, list[str]]
"""A line and its trimmed cells."""

_UNIT = re.compile(r"([^(\[]+)[(\[](.*)[)\]]", re.DOTALL)
SET_ASIDE = "\0"
"""What `HeaderReader.named` gives as the key of a column or a sheet that the user sets aside."""
HELD = "\1"
"""This starts the key of a column that the rows hold only until `registers.combined` has read it."""
FORMS = (
    "For a meter's readings, OURS is period, session_date, import, export, load or generation. "
    "It may have a unit, as in 'THEIRS=import (Wh)'. 'THEIRS=period (end)' marks the ends of periods, "
    "'THEIRS=import (total)' a running total, and 'THEIRS[COLUMN=PATTERN]=import' chooses rows."
)
_UNIT_WORD = re.compile(r"(?<![^\W_])(?:(?i:[kMG]Wh?|Wh)|W)(?![^\W_])|(?<=[a-z])(?:k|M)Wh?$")
_ADD_CLASS = "Is it a table of players? Add a column class, which may be empty."
_COLUMN_KEYS = tuple(column_key(column) for kind in KINDS for column in (*kind.required, *kind.optional))
_MOST_HEADER_LENGTH = 200


def key_and_unit(cell: str) -> tuple[str, str]:
    """Take a header apart.

    >>> key_and_unit("Price [EUR/kWh]")
    ('price', 'EUR/kWh')
    """
    found = _UNIT.fullmatch(cell) if cell.endswith((")", "]")) else None
    return (column_key(found[1]), found[2].strip()) if found else (column_key(cell), "")


def unit_in(text: str) -> str:
    """Return the unit of energy or power that is a word of a text, or an empty text.

    >>> unit_in("Used_Wh"), unit_in("Drawn kW"), unit_in("When")
    ('Wh', 'kW', '')
    """
    found = _UNIT_WORD.findall(text)
    return found[-1] if found else ""


class ColumnSource(NamedTuple):
    """A column that gives `ours` in some rows only, or together with others. The rows hold its cells under `key`."""

    key: str
    ours: str
    unit: str
    rule: ColumnRule | None = None
    tested: int | None = None
    """The index of the column whose cell the rule tests."""


@dataclass(frozen=True)
class Header:
    """A key and a unit for each cell. A column with no name has the empty key."""

    kind: TableKind
    line: int
    cells: Sequence[str]
    keys: tuple[str, ...]
    units: tuple[str, ...]
    aside: frozenset[int] = frozenset()
    """The indexes of the columns that the user sets aside."""
    sources: tuple[ColumnSource, ...] = ()
    layout: Layout | None = None

    @property
    def tested(self) -> list[str]:
        """The keys of the columns that tell the rows of one period apart."""
        return list(dict.fromkeys(self.keys[each.tested] for each in self.sources if each.tested is not None))

    @property
    def is_loose(self) -> bool:
        """Whether it is of readings that name no player and have no layout. A title may pass for such a header."""
        return self.kind is PROFILES and "player" not in self.keys and self.layout is None

    def is_wider_than(self, other: Header | None) -> bool:
        return other is None or sum(map(bool, self.cells)) > sum(map(bool, other.cells))

    def fits(self, cells: Sequence[str]) -> bool:
        """Whether cells found away from this header look like one of its rows."""
        row = dict(zip(self.keys, cells, strict=False))
        required = {key: row.get(key, "") for key in map(column_key, self.kind.required)}
        required |= {key: row.get(key, "") for key in self.kind.one_of[:1]}
        figures = [cell for key, cell in required.items() if key not in TEXT_COLUMNS]
        return all(required.values()) and all(map(is_number, figures)) and any(map(is_number, cells[1:]))

    def refuse_doubles(self, name: str) -> None:
        seen: dict[str, int] = {}
        for column, key in enumerate(self.keys, 1):
            if key and seen.setdefault(key, column) != column:
                first, second = self.cells[seen[key] - 1], self.cells[column - 1]
                problem = f"Columns {seen[key]} and {column} are both {quoted(second)}."
                mend = "Delete or rename one of them."
                if key_and_unit(first)[0] != key_and_unit(second)[0]:
                    problem = f"The columns {quoted(first)} and {quoted(second)} could both be the {key}."
                    mend = f"Name the right one with --column NAME={key}, or set the other aside with --column NAME=."
                raise ReadError(problem, mend, name, self.line)


class HeaderReader:
    """Reads headers with one set of options."""

    def __init__(self, options: ReadOptions) -> None:
        self.words = options.words or table_words()
        self._options = options
        self._rules = [ColumnRule.of(*each) for each in options.columns.items()]
        self._renamed = {rule.column: rule.ours for rule in self._rules if not rule.tested}
        self._leading_keys = frozenset().union(*(self.words.of(kind.required[0]) for kind in KINDS))
        self._found = options.found_columns
        self._no_leads: set[str] = set()

    def renamed(self, cell: str) -> str | None:
        """Return what `--column` calls a header or a sheet, with or without the unit that it states."""
        for key in (column_key(cell), key_and_unit(cell)[0]):
            if key in self._renamed:
                self._found.add(key)
                return self._renamed[key]
        return None

    def named(self, cell: str) -> tuple[str, str]:
        """Return a header's key and unit, after `--column`."""
        key, unit = key_and_unit(cell)
        ours = self.renamed(cell) if self._renamed and cell else None
        return (key, unit) if ours is None else _target(cell, ours)

    def header(self, record: Record) -> Header | None:
        """Return the header that a record is, if it has every column that its kind requires."""
        if self._no_leads.issuperset(record[1]) or not any(map(self._may_lead, record[1])):
            return None
        header = self._mapped(record)
        readings = [(kind, header.keys) for kind in KINDS] + [
            (kind, self._keys(kind, header)) for kind in KINDS
        ]
        # A kind whose own words are all there goes first. But players and readings need so little that another kind
        # with a column named class or generation would pass for them.
        is_priced = {"load", "buyprice"} <= {*header.keys}
        readings.sort(key=lambda each: (each[0] is PLAYERS, each[0] is PROFILES and not is_priced))
        given = [each.ours for each in header.sources]
        found = (
            replace(header, kind=kind, keys=keys)
            for kind, keys in readings
            if not kind.missing([*keys, *given])
        )
        return next(found, None)

    def first_header(self, record: Record, titles: str) -> Header | None:
        """Return the header with which a table may start, under some titles. Readings need name no player."""
        if sum(map(bool, record[1])) < 2:
            return None
        own = self._by_layout(record, titles, is_bundled=False)
        return own or self._without_layout(record) or self._by_layout(record, titles, is_bundled=True)

    def players_header(self, record: Record) -> Header | None:
        """Return the header of a table of players with no classes, whose other columns are all properties."""
        header = self._mapped(record)
        keys = self._keys(PLAYERS, header)
        others = set(keys) - {"player", ""}
        known = self.words.properties | self.words.of("playerproperty")
        is_players = "player" in keys and others and {key.rpartition(":")[2] for key in others} <= known
        return replace(header, kind=PLAYERS, keys=keys) if is_players else None

    def _without_layout(self, record: Record) -> Header | None:
        if found := self.header(record):
            return found
        header = self._mapped(record)
        keys = self._keys(PROFILES, header)
        energies = [key for key in keys if key in ENERGIES]
        # A wide table may have a row that names each energy once for every player.
        is_wide = len(set(energies)) > 1 and len(energies) >= 2 * len(set(energies))
        if is_wide or PROFILES.missing(["player", *keys, *(each.ours for each in header.sources)]):
            return None
        return replace(header, keys=keys)

    def _by_layout(self, record: Record, titles: str, *, is_bundled: bool) -> Header | None:
        """Read a header by the layout that names the most of its columns. The user's rules replace the layout's."""
        spellings = [_spellings(cell) for cell in record[1] if cell]
        own = [rule for rule in self._rules if any(rule.column in each for each in spellings)]
        fitting = [
            (count, layout, rules)
            for count, layout, rules in self._naming(record[1], is_bundled=is_bundled)
            if layout.fits_titles(titles) and not (is_bundled and self._strangers(record[1], rules))
        ]
        if not fitting:
            return None
        _, layout, rules = max(fitting, key=lambda each: each[0])
        renamed = {rule.column for rule in own if not rule.tested}
        taken = set[str]().union(*(each for each in spellings if each & renamed))
        given = {key_and_unit(rule.ours)[0] for rule in own}
        columns: dict[str, str] = {}
        for rule in (rule for rule in rules if rule.column not in taken):
            is_replaced = key_and_unit(rule.ours)[0] in given
            columns |= {rule.column: ""} if is_replaced else {rule.theirs: rule.ours}
        reader = HeaderReader(replace(self._options, columns=columns | dict(self._options.columns)))
        header = reader._without_layout(record)
        return header and replace(header, layout=layout)

    def _naming(
        self, cells: Sequence[str], *, is_bundled: bool
    ) -> Iterator[tuple[int, Layout, list[ColumnRule]]]:
        """Yield each layout whose columns are all among some cells, with their count and its rules."""
        present = {key for cell in cells for key in _spellings(cell)}
        for layout in (each for each in self.words.layouts if each.is_bundled == is_bundled):
            rules = layout.rules
            named = {key for rule in rules if rule.ours for key in (rule.column, rule.tested) if key}
            if named and named <= present:
                yield len(named), layout, rules

    def _strangers(self, cells: Sequence[str], rules: Sequence[ColumnRule]) -> list[str]:
        """Return the headers that neither a layout's rules nor the user's name."""
        known = {key for rule in (*rules, *self._rules) for key in (rule.column, rule.tested)}
        return [cell for cell in cells if cell and known.isdisjoint(_spellings(cell))]

    def _near_layout(self, record: Record, name: str) -> ReadError | None:
        """Return the error for a header that a bundled layout would read, but for further columns."""
        line, cells = record
        near = [
            (self._strangers(cells, rules), layout)
            for _, layout, rules in self._naming(cells, is_bundled=True)
        ]
        strangers, layout = min(near, key=lambda each: len(each[0]), default=([], None))
        if layout is None or not strangers:
            return None
        problem = (
            f"This table is like the layout {quoted(layout.label)}, which does not know {_listed(strangers)}."
        )
        mend = (
            f"If that holds nothing that counts, give {' '.join(map(column_option, strangers[:5]))}. "
            f"Otherwise name the columns with --column THEIRS=OURS. {FORMS}"
        )
        return ReadError(problem, mend, name, line)

    def _mapped(self, record: Record) -> Header:
        """Return a record as a header of readings, with its keys as they are after `--column`."""
        line, cells = record
        named = [self.named(cell) for cell in cells]
        keys, units = [key for key, _ in named], [unit for _, unit in named]
        sources = []
        for rule in (rule for rule in self._rules if rule.tested):
            at, tested = (_index(cells, key) for key in (rule.column, rule.tested))
            if at is not None and tested is not None:
                keys[at] = f"{HELD}{at}"
                if not self.words.meaning(keys[tested], ("player", "period", "area", "unit", "side")):
                    keys[tested] = f"{HELD}{tested}"
                sources.append(ColumnSource(keys[at], *_target(cells[at], rule.ours), rule, tested))
        for key in ENERGIES:
            alike = [at for at, each in enumerate(keys) if each == key]
            is_summed = len(alike) > 1 and any(self.renamed(cells[at]) for at in alike)
            for at in alike if is_summed or any(each.ours == key for each in sources) else ():
                keys[at] = f"{HELD}{at}"
                sources.append(ColumnSource(keys[at], key, units[at]))
        # Unknown columns such as "Stop (date)" and "Stop (time)" are told apart by their brackets.
        for key in {key for key in keys if keys.count(key) > 1} - {"", SET_ASIDE}:
            if not self.words.meaning(key, _COLUMN_KEYS) and not any(
                unit_in(units[at]) or not units[at] for at, each in enumerate(keys) if each == key
            ):
                keys = [
                    column_key(cell) if each == key else each for each, cell in zip(keys, cells, strict=True)
                ]
        aside = frozenset(at for at, key in enumerate(keys) if key == SET_ASIDE)
        written = tuple("" if key == SET_ASIDE else key for key in keys)
        return Header(PROFILES, line, cells, written, tuple(units), aside, tuple(sources))

    def near_miss(self, records: Iterable[Record], name: str, *, sure: bool = False) -> ReadError | None:
        """Return the error for the record that is most like a header. With `sure`, only if it must be one."""
        likely = []
        for line, cells in records:
            if fault := self._near_layout((line, cells), name):
                return fault
            header = self._mapped((line, [cell for cell in cells if cell]))
            for kind in (kind for kind in KINDS if kind is not PLAYERS):
                keys = header.keys if sure else self._keys(kind, header)
                known, missing = kind.known(keys), kind.missing(keys)
                one_short = len(missing) == 1 and len(keys) > 2 and known - {"player", "period"}
                if missing and (one_short or len(known) >= (3 if sure else 2)):
                    likely.append(((-len(known), len(missing), line), kind, header))
        if not likely:
            return None
        _, kind, header = min(likely, key=lambda entry: entry[0])
        keys = self._keys(kind, header)
        missing = kind.missing(["player", *keys] if kind is PROFILES else keys) or kind.missing(keys)
        ours = [column_key(column) for column in (*kind.required, *kind.optional)]
        strangers = [
            cell for cell, key in zip(header.cells, keys, strict=True) if not self.words.meaning(key, ours)
        ]
        problem = (
            f"This header of {kind.name} has no column {' or '.join(map(quoted, missing))}. "
            f"Its columns are {_listed(header.cells)}."
        )
        mend = _mend(kind, missing[0], strangers)
        if kind is BIDS and {"player", "price"} <= set(missing):
            mend = f"{mend} {FORMS}"
        if kind.known(keys) == {"player", "area"}:
            mend = f"{mend} {_ADD_CLASS}"
        return ReadError(problem, mend, name, header.line)

    def _may_lead(self, cell: str) -> bool:
        """Whether a cell could be the first column of a kind: a quick test that spares most rows the full one."""
        is_word = len(cell) <= _MOST_HEADER_LENGTH and (self._renamed or not cell[:1].isdigit())
        if cell not in self._no_leads and is_word and self.named(cell)[0] in self._leading_keys:
            return True
        self._no_leads.add(cell)
        return False

    def _keys(self, kind: TableKind, header: Header) -> tuple[str, ...]:
        """Read the usual words as the needed columns that are missing. Two words for one give a doubled column."""
        missing = [column_key(column) for column in kind.required if column_key(column) not in header.keys]
        is_told = header.sources or any(
            key in kind.one_of and self.renamed(cell)
            for key, cell in zip(header.keys, header.cells, strict=True)
            if key != "generation"
        )
        if "load" not in header.keys and not is_told:
            missing += [key for key in kind.one_of if key not in header.keys]
        return tuple(self.words.meaning(key, missing) or key for key in header.keys)


def _spellings(cell: str) -> set[str]:
    """Return the keys by which a rule may name a column: with what it has in brackets, and without."""
    return {column_key(cell), key_and_unit(cell)[0]}


def _index(cells: Sequence[str], key: str) -> int | None:
    return next((at for at, cell in enumerate(cells) if key in _spellings(cell)), None)


def _target(cell: str, ours: str) -> tuple[str, str]:
    """Return the key and the unit of a column that a rule names. If the rule states no unit, the header may."""
    key, stated = key_and_unit(ours)
    (unit, mark), (own, own_mark) = unit_and_mark(stated), unit_and_mark(key_and_unit(cell)[1])
    if key in (*ENERGIES, "energy"):
        own = unit_in(own) or unit_in(cell) or own
    return key or SET_ASIDE, ", ".join(filter(None, (unit or own, mark or own_mark)))


def unknown_header(records: Sequence[Record], name: str, more: str = "") -> ReadError:
    """Return the error for a table whose first record is a header of no known kind. `more` is a further mend."""
    line, header = records[0]
    cells = [cell for cell in header if cell]
    meanings = [table_words().meaning(key_and_unit(cell)[0], _COLUMN_KEYS) for cell in cells]
    names = {row[0] for _, row in records[1:] if row}
    has_times = any(any_moment(cell) for _, row in records[1:] for cell in row)
    mend = f"Name them with --column THEIRS=OURS{more}."
    if "player" in meanings and "period" not in meanings:
        mend = f"{_ADD_CLASS} Otherwise name its columns with --column THEIRS=OURS{more}."
    elif (
        header[0] and not meanings[0] and len(names) > 1 and not has_times and not any(map(is_number, names))
    ):
        mend = f"Name them with options such as {column_option(cells[0], 'player')}{more}."
    mend += f" {FORMS}" if has_times else ""
    mend += f" A table needs {wanted()}."
    return ReadError(f"The columns {_listed(cells)} are those of no known table.", mend, name, line)


def column_option(theirs: str, ours: str = "") -> str:
    """Return the option that names a column or a sheet, or sets it aside, as it is typed in a shell.

    >>> column_option("Buy Price", "buy_price"), column_option("día")
    ("--column 'Buy Price=buy_price'", '--column día=')
    """
    value = f"{excerpt(theirs, 60)}={ours}"
    return f"--column {value if value.replace('=', '').replace('_', '').isalnum() else shlex.quote(value)}"


def _listed(cells: Sequence[str]) -> str:
    return words.listing([quoted(cell) for cell in cells])


def _mend(kind: TableKind, column: str, strangers: Sequence[str]) -> str:
    if column.endswith("price"):
        strangers = [cell for cell in strangers if not unit_in(key_and_unit(cell)[1].partition("/")[0])]
    if close := words.nearest(column, strangers):
        option = column_option(close, column)
        return f"Rename {quoted(close)} to {quoted(column)} if that is what it holds, or give {option}."
    needs = f"A table of {kind.name} needs {kind.needed}."
    if kind is PROFILES:
        return f"{needs} Name a column with --column THEIRS=OURS. {FORMS}"
    return f"{needs} Name a column with --column THEIRS={column}." if strangers else needs


def with_column_warnings(
    documents: Sequence[Document | ReadError], options: ReadOptions
) -> list[Document | ReadError]:
    """Return all that was read with these options, with the warnings added to the first table's."""
    first = next((each for each in documents if isinstance(each, Table)), None)
    unmatched = [pair for pair in options.columns.items() if column_key(pair[0]) not in options.found_columns]
    if first is None or not unmatched:
        return list(documents)
    problems = (
        f"{column_option(*pair)} names no {'row' if '=' in pair[0] else 'column'} of this or any other table."
        for pair in unmatched
    )
    warnings = (
        *first.warnings,
        *(ReadError(problem, "Check its spelling.", first.name) for problem in problems),
    )
    return [replace(first, warnings=warnings) if each is first else each for each in documents]
