"""The outline of a SPARQL request: its operations, their clauses, and the graphs that they name."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

from ...errors import StoreError
from . import template
from .template import Token, closing, joined

_NESTING = {"{": 1, "(": 1, "}": -1, ")": -1}
_PORTION = 4000
"""Tokens in one block of triples. Virtuoso's parser runs out of stack on 5,000 statements."""


def solid(request: str) -> list[Token]:
    """Tokens without the spaces, each of which is moved to the end of the token before it."""
    found: list[Token] = []
    for token in template.tokens(request):
        if token.kind != "space":
            found.append(token)
        elif found:
            found[-1] = Token(found[-1].kind, found[-1].text + token.text)
    return found


def keyword_at(parts: Sequence[Token], at: int) -> str:
    return parts[at].keyword if 0 <= at < len(parts) else ""


def label(variable: Token) -> str:
    return variable.text.strip()[1:]


def graph_names(parts: Sequence[Token]) -> list[Token]:
    return [token for before, token in pairwise(parts) if before.keyword == "GRAPH"]


def outermost(parts: Sequence[Token], start: int) -> Iterator[int]:
    """The places of the tokens that no brace or bracket encloses."""
    depth = 0
    for at in range(start, len(parts)):
        if depth == 0:
            yield at
        depth += _NESTING.get(parts[at].keyword, 0)


def clauses_of(parts: Sequence[Token]) -> dict[str, Sequence[Token]]:
    """What each pair of braces holds, by the words before it."""
    found: dict[str, Sequence[Token]] = {}
    while parts:
        start = next((at for at, token in enumerate(parts) if token.keyword == "{"), None)
        end = closing(parts, 0)
        words = " ".join(token.keyword for token in parts[:start])
        if start is None or parts[end].keyword != "}" or words in found:
            raise refusal("an update of this form")
        found[words], parts = parts[start + 1 : end], parts[end + 1 :]
    return found


def blocks(quads: Sequence[Token]) -> Iterator[tuple[Token | None, str]]:
    """A template's triples by graph, which is None for the default one."""
    start = 0
    for at in [*(at for at, token in enumerate(quads) if token.keyword == "GRAPH"), len(quads)]:
        if at < start or any(token.keyword in ("{", "}") for token in quads[start:at]):
            raise refusal("a group inside a template")
        if at > start:
            yield from ((None, part) for part in _portions(quads[start:at]))
        if at < len(quads):
            if keyword_at(quads, at + 2) != "{":
                raise refusal("GRAPH without a name and a group")
            end = closing(quads, at)
            yield from ((quads[at + 1], part) for part in _portions(quads[at + 3 : end]))
            start = end + 1 + (keyword_at(quads, end + 1) == ".")


def _portions(triples: Sequence[Token]) -> Iterator[str]:
    """Cut at the ends of statements. A dot with no space after it may be part of a number."""
    start = 0
    for at, token in enumerate(triples):
        if at - start > _PORTION and token.keyword == "." and token.text != ".":
            yield joined(triples[start : at + 1])
            start = at + 1
    if start < len(triples):
        yield joined(triples[start:])


def refusal(what: str) -> StoreError:
    return StoreError(f"The store refused the request: {what} cannot be sent to a server.")
