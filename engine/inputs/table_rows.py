"""The rows of a table, and a form of them that takes a few bytes a row."""

from __future__ import annotations

import sys
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, repeat
from typing import TypeVar, overload

_T = TypeVar("_T")
_Column = tuple[list[_T], Sequence[int]]
"""The distinct values, and the place among them of each row's value."""


@dataclass(slots=True)
class Row:
    """One row of a table: its trimmed text by column key. Empty cells are left out.

    `rank` is its place among the table's rows, if several players share its line.
    """

    line: int
    cells: dict[str, str]
    rank: int | None = None


@dataclass(frozen=True, slots=True)
class PackedRows(Sequence[Row]):
    """Rows held by column, with each distinct cell once. Each use of a row gets a copy of its own.

    `chosen` are the places of these rows in the columns, which other rows may share.
    """

    columns: Mapping[str, _Column[str]]
    lines: Sequence[int]
    ranks: _Column[int | None]
    chosen: Sequence[int]

    @classmethod
    def of(cls, rows: Sequence[Row]) -> PackedRows:
        columns = {}
        for key in keys_of(rows):
            cells, codes = _coded(list(column(rows, key)))
            columns[key] = [sys.intern(str(cell)) for cell in cells], codes
        lines, ranks = _packed([row.line for row in rows]), _coded([row.rank for row in rows])
        return cls(columns, lines, ranks, range(len(rows)))

    def __len__(self) -> int:
        return len(self.chosen)

    def __iter__(self) -> Iterator[Row]:
        keys, lines = list(self.columns), map(self.lines.__getitem__, self.chosen)
        rows = zip(*map(self.values, self.columns.values()), strict=True)
        for line, rank, cells in zip(lines, self.values(self.ranks), rows, strict=True):
            pairs = zip(keys, cells, strict=True)
            yield Row(line, dict(pairs) if all(cells) else {key: cell for key, cell in pairs if cell}, rank)

    @overload
    def __getitem__(self, index: int) -> Row: ...

    @overload
    def __getitem__(self, index: slice) -> PackedRows: ...

    def __getitem__(self, index: int | slice) -> Row | PackedRows:
        if isinstance(index, slice):
            return replace(self, chosen=self.chosen[index])
        return next(iter(replace(self, chosen=[self.chosen[index]])))

    def values(self, held: _Column[_T]) -> Iterator[_T]:
        values, codes = held
        is_whole = self.chosen == range(len(codes))
        return map(values.__getitem__, codes if is_whole else map(codes.__getitem__, self.chosen))


def keys_of(rows: Sequence[Row]) -> Iterable[str]:
    """Return the keys of the columns that rows may fill."""
    if isinstance(rows, PackedRows):
        return rows.columns
    return dict.fromkeys(chain.from_iterable(row.cells for row in rows))


def column(rows: Sequence[Row], key: str) -> Iterable[str]:
    """Return each row's cell in one column, which is far quicker than unpacking the rows. An empty cell is ""."""
    if not isinstance(rows, PackedRows):
        return [row.cells.get(key, "") for row in rows]
    return rows.values(rows.columns[key]) if key in rows.columns else repeat("", len(rows))


def rows_at(rows: Sequence[Row], indexes: Sequence[int]) -> Sequence[Row]:
    """Return some of the rows, without unpacking them."""
    if isinstance(rows, PackedRows):
        return replace(rows, chosen=_packed(list(map(rows.chosen.__getitem__, indexes))))
    return list(map(rows.__getitem__, indexes))


def _packed(numbers: list[int]) -> Sequence[int]:
    """Return numbers that are not negative as a range, or else as the narrowest array that holds them.

    >>> _packed([4, 5, 6]), _packed([4, 256])
    (range(4, 7), array('H', [4, 256]))
    """
    run = range(numbers[0], numbers[0] + len(numbers)) if numbers else range(0)
    if list(run) == numbers:
        return run
    bits = max(numbers).bit_length()
    return array(next(code for code in "BHIQ" if bits <= 8 * array(code).itemsize), numbers)


def _coded(values: Sequence[_T]) -> _Column[_T]:
    places = {value: place for place, value in enumerate(dict.fromkeys(values))}
    return list(places), _packed(list(map(places.__getitem__, values)))
