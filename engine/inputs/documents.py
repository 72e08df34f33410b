"""The content of a file once it is read: triples or a table, with their line numbers."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from itertools import chain
from operator import countOf
from pathlib import PurePath
from typing import NamedTuple

from ..common.errors import ReadError
from ..common.words import canonical_name
from ..semantic.rdf.names import RDF
from ..semantic.rdf.terms import Term, Triple, is_iri
from .read_options import ReadOptions
from .table_kinds import ENERGIES, PROFILES
from .table_rows import PackedRows, column, keys_of, rows_at
from .table_rows import Row as Row
from .values.decimals import plain
from .values.instants import TimeFormat

EVERY = "*"
"""In a table of constraints, this stands for every player or every period."""

NAME_COLUMNS = ("player", "area", "from", "to", "order", "parent", "group")
UNDATED = date(1970, 1, 1)
"""The day on which a time of day falls if it has no date."""
_FEW_PERIODS = 300
"""No day has more times than this."""


@dataclass(frozen=True, eq=False)
class RdfDocument:
    """Triples in the file's order, with blank nodes numbered by first appearance."""

    name: str
    triples: list[Triple] = field(repr=False)
    prefixes: dict[str, str] = field(default_factory=dict, repr=False)
    locate: Callable[[Term, Term | None, Term | None], int | None] | None = field(default=None, repr=False)
    excused: str | None = None
    """The player, if this is a stored post that passed the checks of its day, so that today's only warn."""

    @cached_property
    def iris(self) -> frozenset[Term]:
        """Every IRI that the file mentions."""
        return frozenset(filter(is_iri, set(chain.from_iterable(self.triples))))

    def stating(self, *predicates: Term) -> list[Triple]:
        """Return the triples with one of these predicates. A file that mentions none of them is not scanned."""
        wanted = self.iris.intersection(predicates)
        return [triple for triple in self.triples if triple[1] in wanted] if wanted else []

    def typing(self, *classes: Term) -> list[Triple]:
        """Return the triples that give a node one of these classes. Likewise, a file may need no scan."""
        wanted = self.iris.intersection(classes)
        return [each for each in self.triples if each[2] in wanted and each[1] == RDF.type] if wanted else []

    def line(self, subject: Term, predicate: Term | None = None, value: Term | None = None) -> int | None:
        """The line of the first triple that matches, or else of the subject. The first call parses again."""
        return self.locate(subject, predicate, value) if self.locate else None


class PeriodLabel(NamedTuple):
    """A period that is written as a label, such as H1Q1. Some labels tell the period's length."""

    number: int
    text: str
    minutes: int | None


class PeriodTime(NamedTuple):
    """A period that is written as its start. `minutes` is its length, if its end is written too."""

    start: datetime
    has_date: bool
    minutes: int | None


@dataclass(frozen=True, eq=False)
class Table:
    """Rows under a header. `columns` gives each key's header as written, `units` the unit named in it.

    `periods` gives the meaning of each period that is not a plain number. `notes` are for the results to repeat,
    and `warnings` for the report. `options` are those with which it was read.
    """

    name: str
    kind: str
    header_line: int
    columns: dict[str, str]
    rows: Sequence[Row] = field(repr=False)
    units: dict[str, str] = field(default_factory=dict)
    mark: str = "."
    time_format: TimeFormat = field(default_factory=TimeFormat, repr=False)
    periods: Mapping[str, PeriodLabel | PeriodTime] = field(default_factory=dict, repr=False)
    notes: tuple[str, ...] = ()
    warnings: tuple[ReadError, ...] = ()
    options: ReadOptions = field(default_factory=ReadOptions, repr=False)
    excused: str | None = None
    """As for an `RdfDocument`."""
    layout: str | None = None
    """The label of the layout by which it was read."""
    is_described: bool = False
    """Whether a layout or the user has said if its figures are running totals."""
    makes_bids: bool = True
    """False for readings that come after their session was called, and so are only settled."""

    @property
    def label(self) -> str:
        """Its name without the folder, as a note in the results gives it."""
        return PurePath(self.name).name

    def first_rows(self, *keys: str) -> Sequence[Row]:
        """Return the first row for each combination of cells in these columns, in the table's order."""
        present = tuple(key for key in keys if key in self.columns)
        if present not in self._first_rows:
            places: dict[tuple[str, ...], int] = {}
            for index, cells in enumerate(self.cells(*present) if present else [() for _ in self.rows[:1]]):
                places.setdefault(cells, index)
            self._first_rows[present] = rows_at(self.rows, list(places.values()))
        return self._first_rows[present]

    def cells(self, *keys: str) -> Iterator[tuple[str, ...]]:
        """Return each row's cells in these columns. An empty cell is ""."""
        return zip(*(column(self.rows, key) for key in keys), strict=True)

    def packed(self) -> Table:
        """Return readings of many days in a few bytes a row. Each use of such a row gets a copy of its own."""
        days = len(self.first_rows("sessiondate")) if self.kind == PROFILES.name else 0
        if not days or (days == 1 and len(self.periods) <= _FEW_PERIODS):
            return self
        # Members' files mostly have the same times, which are then held once.
        periods = last = self.options.packed_periods.get(self.options.timezone, {})
        if list(last.items()) != list(self.periods.items()):
            periods = self.options.packed_periods[self.options.timezone] = {
                sys.intern(str(cell)): last[cell] if last.get(cell) == each else each
                for cell, each in self.periods.items()
            }
        return replace(self, rows=PackedRows.of(self.rows), periods=periods)

    @cached_property
    def _first_rows(self) -> dict[tuple[str, ...], Sequence[Row]]:
        return {}

    @cached_property
    def filled(self) -> Counter[str]:
        """How many rows fill each column."""
        return Counter(
            {key: len(self.rows) - countOf(column(self.rows, key), "") for key in keys_of(self.rows)}
        )

    @cached_property
    def filled_by_player(self) -> set[tuple[str, str]]:
        """Each player with each column that some row of that player fills."""
        return {
            (player, key) for key in keys_of(self.rows) for player, cell in self.cells("player", key) if cell
        }

    @cached_property
    def sides_and_signs(self) -> set[tuple[str | None, int]]:
        """Each combination of a side and the sign of an energy that the rows have."""
        return {(side or None, self.sign(energy)) for side, energy in set(self.cells("side", "energy"))}

    def sign(self, cell: str) -> int:
        """Return the sign of a cell's number, which is 0 if it has none."""
        number = self.number(cell) or "0"
        return 0 if number == "0" else -1 if number.startswith("-") else 1

    def with_canonical_names(self) -> Table:
        """Return the table with one spelling of each name, however it was composed or spaced."""
        keys = [key for key in NAME_COLUMNS if key in self.columns]
        written = set[str]().union(*(column(self.rows, key) for key in keys))
        changed = {name: canonical for name in written if (canonical := canonical_name(name)) != name}
        if not changed:
            return self

        def respelt(row: Row) -> Row:
            cells = {key: changed.get(cell, cell) if key in keys else cell for key, cell in row.cells.items()}
            return replace(row, cells={key: cell for key, cell in cells.items() if cell})

        return replace(self, rows=list(map(respelt, self.rows))).packed()

    def player(self, row: Row) -> str | None:
        """Return the name of the one player that a row is about, if it is about one."""
        name = row.cells.get("player")
        return (
            None if name is None or (name == EVERY and self.kind == "constraints") else canonical_name(name)
        )

    def is_operators(self, row: Row) -> bool:
        """Whether a row has a form that only the operator may use, whatever its class of constraint."""
        if self.kind == "constraints":
            return self.player(row) is None or row.cells.get("period") == EVERY
        return self.kind in ("players", "profiles", "tariffs")

    def number(self, cell: str) -> str | None:
        """Plain digits with a point, or None if the cell is no finite number in this file."""
        return plain(cell, self.mark)

    def cell(self, number: Decimal) -> str:
        """Return a number as this file would write it."""
        return f"{number.normalize():f}".replace(".", self.mark)

    def energy_unit(self, key: str) -> str | None:
        """Return the unit of a reading's energy. One that states none has that of the others."""
        return next(filter(None, map(self.units.get, (key, *ENERGIES))), None)

    def instant(self, cell: str) -> int | None:
        """Milliseconds since 1970 UTC, or None if the cell is no time."""
        return self.time_format.instant(cell)

    @property
    def time_doubt(self) -> ReadError | None:
        """Set when the times put this file's rows in a sure order, but their day is a guess.

        Raise it before comparing them with another file's times or writing them out.
        """
        return self.time_format.doubt


Document = RdfDocument | Table
