"""The options with which a user decides how an ambiguous file is read."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, date, tzinfo
from typing import Any

from ..common.errors import UsageError
from .decoding import is_encoding
from .excerpts import quoted
from .layouts import ColumnRule, Layout
from .table_kinds import ENERGIES, PRICES, column_key
from .table_words import TableWords

_DAY = re.compile(r"(\d{4}-?\d\d-?\d\d)(?:/(\d))?", re.ASCII)
_FIGURES = (*ENERGIES, *PRICES, "energy", "price")
_CHOICES = {
    "decimal": ("point", "comma"),
    "dates": ("dmy", "mdy"),
    "syntax": ("turtle", "rdfxml", "jsonld", "ntriples"),
}


@dataclass(frozen=True)
class ReadOptions:
    """How to read files. `decimal`, `dates` and `encoding` apply only where a file's content leaves them open."""

    decimal: str | None = None
    dates: str | None = None
    encoding: str | None = None
    timezone: str | None = None
    syntax: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    day: str | None = None
    words: TableWords | None = None
    """The words for columns and sides, if extensions add to the bundled ones."""
    player: str | None = None
    """Whose readings a table holds if it does not say so, in place of the file's name."""
    found_columns: set[str] = field(default_factory=set, compare=False, repr=False)
    """The keys of those `columns` that a reader has met so far."""
    packed_periods: dict[str | None, Mapping[str, Any]] = field(
        default_factory=dict, compare=False, repr=False
    )
    """By zone, the periods of the table that was last packed, for the next one to share."""
    last_times: dict[tuple[object, ...], Mapping[str, Any]] = field(
        default_factory=dict, compare=False, repr=False
    )
    """The meanings of the last table's times, by all that they depend on. Members' files mostly have the same."""

    def __post_init__(self) -> None:
        for option, choices in _CHOICES.items():
            if (given := getattr(self, option)) not in (None, *choices):
                raise UsageError(
                    f"--{option} cannot be {quoted(str(given))}.", f"Use {' or '.join(choices)}."
                )
        if self.encoding is not None and not is_encoding(self.encoding):
            problem = f"The encoding {quoted(self.encoding)} is unknown."
            raise UsageError(problem, "Give --encoding a name such as utf-8 or windows-1250.")
        for theirs, ours in self.columns.items():
            if not isinstance(theirs, str) or not isinstance(ours, str) or not theirs.strip():
                problem = f"--column takes THEIRS=OURS, not {quoted(f'{theirs}={ours}')}."
                raise UsageError(problem, "Write it like --column jogador=player.")
            if ColumnRule.of(theirs, ours).tested and column_key(ours.partition("(")[0]) not in _FIGURES:
                problem = f"{quoted(f'{theirs}={ours}')} chooses rows, which only a column of figures may do."
                raise UsageError(problem, "Write it like --column 'Volume[Register=In]=import'.")
        self.zone()
        self.chosen_day()

    def with_layout(self, layout: Layout | None) -> ReadOptions:
        """Return the options with those of a layout where none are given."""
        given = layout.options.items() if layout else ()
        added: dict[str, Any] = {name: value for name, value in given if getattr(self, name) is None}
        return replace(self, **added) if added else self

    def chosen_day(self) -> tuple[date | None, int | None]:
        """Return the day that is chosen among an exchange's files, and the intraday session if one is."""
        if self.day is None:
            return None, None
        found = _DAY.fullmatch(str(self.day))
        try:
            day = date.fromisoformat(found[1] if found else "")
        except ValueError as error:
            mend = "Write it as 2025-03-18, or as 2025-03-18/2 for an intraday session."
            raise UsageError(f"--day cannot be {quoted(str(self.day))}.", mend) from error
        return day, int(found[2]) if found and found[2] else None

    def zone(self) -> tzinfo:
        """The zone of times that state no offset."""
        if self.timezone is None or self.timezone.upper() == "UTC":
            return UTC
        from zoneinfo import ZoneInfo

        try:
            return ZoneInfo(self.timezone)
        except (KeyError, ValueError, OSError) as error:
            problem = f"The time zone {quoted(self.timezone)} is unknown."
            raise UsageError(problem, "Give --timezone a name such as Europe/Lisbon.") from error
