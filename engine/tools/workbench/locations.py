"""Where things stand: lines of SPARQL, and files as a user would name them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

from ...common.files import BUNDLED
from ...semantic.sparql.template import Token


def numbered(parts: Sequence[Token]) -> Iterator[tuple[int, Token]]:
    """Each token with its line."""
    line = 1
    for token in parts:
        yield line, token
        line += token.text.count("\n")


def line_of(parts: Sequence[Token], written: str) -> int | None:
    return next((line for line, token in numbered(parts) if token.text == written), None)


def shown_file(file: str) -> str:
    """A built-in rule by its place in the package; any other as it was given."""
    path = Path(file)
    return path.relative_to(BUNDLED).as_posix() if path.is_relative_to(BUNDLED / "rules") else file
