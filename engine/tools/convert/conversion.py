"""What `cfp` is told, and what `convert` gives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...faults import Report


@dataclass(frozen=True, kw_only=True)
class Call:
    """The options of `cfp`, by the same names. What is given replaces what the files say.

    `periods` is a count, or text such as "57-60" or "1,2,5-8". `session` picks one of several by its number.
    """

    session: int | None = None
    number: int | None = None
    date: str | None = None
    periods: int | str | None = None
    areas: Sequence[str] = ()
    min_price: str | int | float | None = None
    max_price: str | int | float | None = None
    max_offers: int | None = None


@dataclass(frozen=True)
class Conversion:
    """`files` are by name, the main one first. `notes` say what changed its meaning or found no place."""

    files: Mapping[str, bytes]
    notes: tuple[str, ...]
    report: Report
