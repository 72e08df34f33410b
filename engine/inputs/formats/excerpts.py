"""Places and pieces of a file, fit to stand in a message."""

from __future__ import annotations


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def line_of(text: str, piece: str) -> int | None:
    offset = text.find(piece)
    return None if offset < 0 else line_at(text, offset)


def printable(text: str, most: int = 240) -> str:
    """One short line that a terminal shows as it is."""
    line = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text[:most])
    return line + "..." * (len(text) > most)


def quoted(text: str) -> str:
    return f'"{printable(text, 60)}"'
