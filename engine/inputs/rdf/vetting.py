"""Checks Turtle and JSON-LD before they are parsed, and finds where JSON-LD's nodes are described."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator

from ...common.errors import ReadError
from .. import size_limits
from ..excerpts import line_at, line_of, quoted

# Skips IRIs, strings and comments, and stops at each bracket. It never steps back, so it takes linear time.
_TURTLE_BRACKET = re.compile(
    r"""(?:[^<"'\#\\\[\]()]++ | <(?!<)[^>\n]*+>? | \#[^\r\n]*+ | \\.?
        | \"\"\"(?:[^"\\]++|\\.|"(?!""))*+(?:\"\"\")? | '''(?:[^'\\]++|\\.|'(?!''))*+(?:''')?
        | "(?:[^"\\]++|\\.)*+"? | '(?:[^'\\]++|\\.)*+'?
    )*+(<<|[\[\]()]|\Z)""",
    re.VERBOSE | re.DOTALL,
)
_BASE = re.compile(r"[Bb][Aa][Ss][Ee](?:\s|#[^\r\n]{0,200}+){0,200}+<([^<>\s]*+)>")
_ABSOLUTE = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")
_STRING = r'"(?:[^"\\]++|\\.)*+"'
_JSON_BRACKET = re.compile(rf'(?:[^"\[\]{{}}]++|{_STRING}?)*+([\[\]{{}}]|\Z)', re.DOTALL)
_ID = re.compile(rf'([{{,])\s*+"@id"\s*+:\s*+({_STRING})\s*+(?=([,}}]))')


def vet_turtle(text: str, name: str) -> None:
    """Refuse deep nesting, triple terms (which nest on the parser's stack) and a growing base."""
    if "<<" in text or text.count("[") + text.count("(") > size_limits.NESTING.most:
        _vet_brackets(_TURTLE_BRACKET, text, name)
    relative = 0
    for found in _BASE.finditer(text):
        if not _ABSOLUTE.match(found[1]):
            relative += 1
        for limit, count in ((size_limits.BASES, relative), (size_limits.IRI_LENGTH, len(found[1]))):
            if count > limit.most:
                raise limit.error(name, line_at(text, found.start()))


def triple_term(name: str, line: int | None) -> ReadError:
    mend = "State each fact as a plain triple, with plain language tags."
    return ReadError("RDF 1.2's triple terms and text directions are not read.", mend, name, line)


def _vet_brackets(bracket: re.Pattern[str], text: str, name: str) -> None:
    depth = 0
    for found in bracket.finditer(text):
        if found[1] == "<<":
            raise triple_term(name, line_at(text, found.end()))
        depth += 1 if found[1] in ("[", "(", "{") else -1
        if depth > size_limits.NESTING.most:
            raise size_limits.NESTING.error(name, line_at(text, found.end()))


class _Size(int):
    """Stands for a JSON object, of which only the number of keys is kept."""


def vet_jsonld(text: str, name: str) -> None:
    """Refuse broken JSON, deep nesting, and contexts that are elsewhere or huge."""
    _vet_brackets(_JSON_BRACKET, text, name)

    def visit(pairs: list[tuple[str, object]]) -> _Size:
        for key, value in pairs:
            if key in ("@context", "@import"):
                _vet_context(value if isinstance(value, list) else [value], text, name)
        return _Size(len(pairs))

    try:
        json.loads(text, object_pairs_hook=visit, parse_int=len, parse_float=len)
    except json.JSONDecodeError as error:
        problem = f"This is not valid JSON: {error.msg.removesuffix(' at')} at column {error.colno}."
        raise ReadError(problem, "Correct it, or send the whole file.", name, error.lineno) from error


def _vet_context(parts: list[object], text: str, name: str) -> None:
    for part in parts:
        if isinstance(part, str):
            raise ReadError(
                f"The JSON-LD context {quoted(part)} is outside the file, and is never fetched.",
                "Put the context's terms in the file itself.",
                name,
                line_of(text, f'"{part}"'),
            )
    size_limits.CONTEXT_TERMS.check(sum(part for part in parts if isinstance(part, _Size)), name)


def described_ids(text: str) -> Iterator[tuple[str, int]]:
    """Each `@id` as written, with its line, leaving out bare references to a node."""
    line, offset = 1, 0
    for found in _ID.finditer(text):
        line += text.count("\n", offset, found.start(2))
        offset = found.start(2)
        if (found[1], found[3]) != ("{", "}"):
            yield json.loads(found[2], strict=False), line
