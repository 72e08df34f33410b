"""The kinds of table, and how each is recognised by its header."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ...errors import ReadError
from .decimals import is_number
from .excerpts import quoted

Record = tuple[int, list[str]]
"""A line and its trimmed cells."""

TEXT_COLUMNS = frozenset(
    {"player", "order", "area", "from", "to", "constraint", "parent", "group", "side", "type", "submitted"}
    | {"unit", "currency", "sessiondate", "class", "for"}
)

_SPACING = re.compile(r"[\s_\-\xad\u2010-\u2015\u200b\ufeff]+")
_UNIT = re.compile(r"([^(\[]+)[(\[](.*)[)\]]", re.DOTALL)


def column_key(text: str) -> str:
    """A header without its letter case and spacing.

    >>> column_key(" Reverse_capacity")
    'reversecapacity'
    """
    return _SPACING.sub("", text).lower()


def key_and_unit(cell: str) -> tuple[str, str]:
    """Take a header apart.

    >>> key_and_unit("Price [EUR/kWh]")
    ('price', 'EUR/kWh')
    """
    found = _UNIT.fullmatch(cell) if cell.endswith((")", "]")) else None
    return (column_key(found[1]), found[2].strip()) if found else (column_key(cell), "")


@dataclass(frozen=True)
class TableKind:
    """A kind of table, with its required and optional columns."""

    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...]

    def missing(self, keys: Sequence[str]) -> list[str]:
        return [column for column in self.required if column_key(column) not in keys]

    def known(self, keys: Sequence[str]) -> set[str]:
        return {column_key(column) for column in self.required + self.optional}.intersection(keys)


_OF_ANY_BID = ("side", "submitted", "area", "session", "session_date", "offer_number", "unit", "currency")
_OF_SPECIAL_ORDERS = ("type", "order", "min_ratio", "parent", "group", "fixed_term", "min_volume")

KINDS = (
    TableKind("constraints", ("player", "constraint"), ("period", "priority", "session")),
    TableKind("bids", ("player", "period", "energy", "price"), (*_OF_ANY_BID, *_OF_SPECIAL_ORDERS)),
    TableKind("valuations", ("player", "min_energy", "max_energy", "slope", "intercept"), ("area", "period")),
    TableKind("links", ("from", "to", "capacity"), ("reverse_capacity", "period")),
    TableKind("players", ("player", "class"), ("area",)),
)
LEADING_KEYS = frozenset(kind.required[0] for kind in KINDS)
"""Every header has one of these."""


@dataclass(frozen=True)
class Header:
    """A key and a unit for each cell. A column with no name has the empty key."""

    kind: TableKind
    line: int
    cells: Sequence[str]
    keys: tuple[str, ...]
    units: tuple[str, ...]

    def fits(self, cells: Sequence[str]) -> bool:
        """Whether cells found away from this header look like one of its rows."""
        row = dict(zip(self.keys, cells, strict=False))
        required = {key: row.get(key, "") for key in map(column_key, self.kind.required)}
        figures = [cell for key, cell in required.items() if key not in TEXT_COLUMNS]
        return all(required.values()) and all(map(is_number, figures)) and any(map(is_number, cells[1:]))

    def refuse_doubles(self, name: str) -> None:
        seen: dict[str, int] = {}
        for column, key in enumerate(self.keys, 1):
            if key and seen.setdefault(key, column) != column:
                problem = f"Columns {seen[key]} and {column} are both {quoted(self.cells[column - 1])}."
                raise ReadError(problem, "Delete or rename one of them.", name, self.line)


def header_of(record: Record) -> Header | None:
    line, cells = record
    parts = [key_and_unit(cell) for cell in cells]
    keys, units = tuple(key for key, _ in parts), tuple(unit for _, unit in parts)
    return next((Header(kind, line, cells, keys, units) for kind in KINDS if not kind.missing(keys)), None)


def near_miss(records: Iterable[Record], name: str, *, sure: bool = False) -> ReadError | None:
    """The error for the record that is most like a header. With `sure`, only if it must be one."""
    likely = []
    for line, cells in records:
        keys = [key_and_unit(cell)[0] for cell in cells if cell]
        for kind in KINDS:
            known, missing = kind.known(keys), kind.missing(keys)
            one_short = len(missing) == 1 and len(keys) > 2 and known - {"player", "period"}
            if one_short or len(known) >= (3 if sure else 2):
                likely.append(((-len(known), len(missing), line), kind, missing, cells))
    if not likely:
        return None
    (*_, line), kind, missing, cells = min(likely, key=lambda entry: entry[0])
    problem = f"This header of {kind.name} has no column {' or '.join(map(quoted, missing))}."
    return ReadError(problem, _mend(kind, missing[0], cells), name, line)


def _mend(kind: TableKind, column: str, cells: Sequence[str]) -> str:
    from difflib import get_close_matches

    strangers = {key: cell for cell in cells if not kind.known([key := key_and_unit(cell)[0]])}
    if close := get_close_matches(column_key(column), strangers, 1):
        return f"Rename {quoted(strangers[close[0]])} to {quoted(column)} if that is what it holds."
    return f"A table of {kind.name} needs {', '.join(kind.required)}."


def wanted() -> str:
    """The headers that would be understood."""
    return "; ".join(f"{', '.join(kind.required)} ({kind.name})" for kind in KINDS)
