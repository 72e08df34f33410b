"""Compiles the regular expressions of `sh:pattern`, which are those of XPath."""

from __future__ import annotations

import re
from functools import lru_cache

FLAGS = "smixq"

_PYTHON_FLAGS = {"s": re.DOTALL, "m": re.MULTILINE, "i": re.IGNORECASE}
_PIECE = re.compile(r"\\.|.", re.DOTALL)
_WIDER_IN_PYTHON = (r"\w", r"\W", r"\s", r"\S")


@lru_cache(maxsize=512)
def compiled(pattern: str, flags: str = "") -> re.Pattern[str] | None:
    r"""Return a pattern that is ready to search with, or None if it is faulty.

    A pattern that XPath does not allow is read as Python's, so that look-aheads and `\b` work too.

    >>> bool(compiled(r"^\p{Lu} [a-z-[aeiou]]", "x").search("Ås")), compiled("(")
    (True, None)
    """
    from elementpath.regex import RegexError, translate_pattern

    flags = flags.lower()
    options: int = sum(option for letter, option in _PYTHON_FLAGS.items() if letter in flags)
    if "q" in flags:
        return re.compile(re.escape(pattern), options)
    try:
        translated = translate_pattern(_explicit(pattern, "x" in flags), options, xsd_version="1.1")
    except RegexError:
        translated, options = pattern, options | (re.VERBOSE if "x" in flags else 0)
    try:
        return re.compile(translated, options)
    except (re.error, OverflowError):
        return None


def _explicit(pattern: str, drops_spaces: bool) -> str:
    r"""Apply the flag `x`, and put `\w` and `\s` in brackets, where alone they get XPath's meaning."""
    pieces, depth = [], 0
    for piece in _PIECE.findall(pattern):
        depth += (piece == "[") - (piece == "]")
        if depth == 0 and piece in _WIDER_IN_PYTHON:
            pieces.append(f"[{piece}]")
        elif depth > 0 or not (drops_spaces and piece in " \t\r\n"):
            pieces.append(piece)
    return "".join(pieces)
