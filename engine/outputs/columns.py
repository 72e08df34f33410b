"""Rows as aligned columns of text, with control characters spelt out for the terminal."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable, Sequence
from fractions import Fraction

from ..common import words

Cell = str | Fraction | int | None


def aligned(header: Sequence[str], rows: Iterable[Sequence[Cell]], indent: str = "") -> str:
    """Figures to the right, text to the left.

    >>> print(aligned(["name", "kWh"], [["House 1", Fraction(1, 3)], ["Shop", None]]), end="")
    name        kWh
    House 1  0.3333
    Shop          -
    """
    rows = list(rows)
    numeric = [not any(isinstance(row[index], str) for row in rows) for index in range(len(header))]
    lines = [[words.printable(name) for name in header], *([_shown(cell) for cell in row] for row in rows)]
    widths = [max(_width(line[index]) for line in lines) for index in range(len(header))]

    def padded(cell: str, width: int, right: bool) -> str:
        room = " " * (width - _width(cell))
        return room + cell if right else cell + room

    return "".join(
        f"{indent}{'  '.join(map(padded, line, widths, numeric))}".rstrip() + "\n" for line in lines
    )


def _shown(cell: Cell) -> str:
    if isinstance(cell, str):
        return words.printable(cell)
    return "-" if cell is None else words.figure(Fraction(cell))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)
