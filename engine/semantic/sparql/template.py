"""SPARQL text as tokens, so that terms can be put in for variables without touching strings or IRIs."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from ..rdf.terms import Term

_TOKEN = re.compile(
    "|".join(
        (
            r"(?P<space>\s+|#[^\n\r]*)",
            r'(?P<string>"""(?:[^"\\]|\\.|"(?!""))*"""|"(?:[^"\\\n\r]|\\.)*"'
            r"|'''(?:[^'\\]|\\.|'(?!''))*'''|'(?:[^'\\\n\r]|\\.)*')",
            r'(?P<typeset>“[^“”"\\\n\r]*”|ˆˆ)',
            # `?a<?b&&?c>1` holds comparisons, not an IRI.
            r'(?P<iri><(?![?$=(\d+-])[^<>"{}|^`\x00-\x20]*>)',
            r"(?P<variable>[?$]\w[\w·]*)",
            r"(?P<tag>\[(?:PLAYER|PERIOD)\])",
            r"(?P<name>(?:[^\W\d](?:[\w.-]*[\w-])?)?:(?:(?:[\w:%-]|\\.|\.+(?=[\w:%\\-]))+)?)",
            r"(?P<word>\w+)",
            r"(?P<mark>.)",
        )
    ),
    re.DOTALL,
)
_TAG = re.compile(r"(\[(?:PLAYER|PERIOD)\])")
_SHARED = "VALUES ?ontomarket_bound { 1 }"


class Token(NamedTuple):
    kind: str
    text: str

    @property
    def keyword(self) -> str:
        """A word in upper case, or a mark; empty for any other token."""
        return self.text.rstrip().upper() if self.kind in ("word", "mark") else ""


def tokens(text: str) -> list[Token]:
    """Every character in some token. Comments become spaces, and typeset quotes plain ones."""
    found = []
    for match in _TOKEN.finditer(text):
        kind, content = match.lastgroup or "", match[0]
        if kind == "space" and content[0] == "#":
            content = " "
        elif content == "[PLAYER]":
            kind, content = "iri", "<[PLAYER]>"
        elif kind == "typeset":
            kind, content = ("mark", "^^") if content == "ˆˆ" else ("string", f'"{content[1:-1]}"')
        found.append(Token(kind, content))
    return found


def joined(parts: Sequence[Token]) -> str:
    return "".join(token.text for token in parts)


def prefixes(parts: Sequence[Token]) -> dict[str, str]:
    """The namespaces that PREFIX lines declare."""
    solid = [token for token in parts if token.kind != "space"]
    return {
        name.text[:-1]: address.text[1:-1]
        for word, name, address in zip(solid, solid[1:], solid[2:], strict=False)
        if word.keyword == "PREFIX" and address.kind == "iri"
    }


def expanded(token: Token, namespaces: Mapping[str, str]) -> Term | None:
    """The IRI that a token names, if it names one."""
    if token.kind == "iri":
        return token.text
    prefix, _, local = token.text.partition(":")
    if token.kind == "name" and prefix in namespaces:
        return "<" + namespaces[prefix] + local.replace("\\", "") + ">"
    return None


def closing(parts: Sequence[Token], start: int) -> int:
    """The index of the brace that closes the first one at or after `start`."""
    depth = 0
    for index in range(start, len(parts)):
        mark = parts[index].keyword
        depth += (mark == "{") - (mark == "}")
        if mark == "}" and depth == 0:
            return index
    return len(parts) - 1


class Template:
    """A query or update whose variables can be bound at every depth, as SHACL-SPARQL binds them.

    >>> Template("SELECT $x { $x ?p '$x' } GROUP BY $x").bind({"x": "<urn:a>"})
    "SELECT (<urn:a> AS ?x_2) { <urn:a> ?p '$x' } GROUP BY (<urn:a>)"
    """

    def __init__(self, text: str) -> None:
        self.tokens = tokens(text)
        self._forms: dict[tuple[str, ...], str] = {}

    @cached_property
    def mentions(self) -> frozenset[Term]:
        """The IRIs that it names."""
        namespaces = prefixes(self.tokens)
        return frozenset(filter(None, (expanded(token, namespaces) for token in self.tokens)))

    def bind(self, terms: Mapping[str, Term], tags: Mapping[str, str] | None = None) -> str:
        """Put in terms by variable name, and text for the tags `[PLAYER]` and `[PERIOD]`."""
        values = dict(terms)
        for tag, content in (tags or {}).items():
            values[f"tag {tag}"] = content
            values[f"quoted {tag}"] = content.replace("'", "\\'")
        names = tuple(values)
        if names not in self._forms:
            self._forms[names] = "".join(self._form(frozenset(names)))
        return self._forms[names].format_map(values)

    def _form(self, names: frozenset[str]) -> Iterator[str]:
        """The text as a format string with a field for each name."""
        parts = _with_shared_minus(self.tokens, names)
        clause, depth, recent = "", 0, ("", "")
        for index, token in enumerate(parts):
            word = token.keyword
            if word in ("SELECT", "BY", "{", "}", "WHERE", "HAVING"):
                clause, depth = word, 0
            depth += (word == "(") - (word == ")")
            if token.kind == "variable" and token.text[1:] in names:
                field = f"{{{token.text[1:]}}}"
                if recent == ("BOUND", "("):
                    yield f"{field}, {field}"
                elif clause == "SELECT" and depth == 0:
                    yield f"({field} AS ?{token.text[1:]}_{index})"
                else:
                    yield f"({field})" if clause == "BY" and depth == 0 else field
            elif word == "BOUND" and _tests_one_of(parts, index, names):
                yield "sameTerm"
            else:
                yield _with_tag_fields(token, names)
            if token.kind != "space":
                recent = (recent[1], word)


def _tests_one_of(parts: Sequence[Token], index: int, names: frozenset[str]) -> bool:
    tested = next((token for token in parts[index:] if token.kind == "variable"), None)
    return tested is not None and tested.text[1:] in names


def _with_tag_fields(token: Token, names: frozenset[str]) -> str:
    content = token.text.replace("{", "{{").replace("}", "}}")
    style = "quoted" if token.kind == "string" else "tag"
    return _TAG.sub(
        lambda tag: f"{{{key}}}" if (key := f"{style} {tag[0][1:-1]}") in names else tag[0], content
    )


def _with_shared_minus(original: Sequence[Token], names: frozenset[str]) -> list[Token]:
    """MINUS removes nothing unless both sides share a variable, so give back one for each that is bound."""
    parts = list(original)
    for index in reversed(range(len(parts))):
        if parts[index].keyword == "MINUS":
            end = closing(parts, index) + 1
            group = parts[index + 1 : end]
            if any(token.kind in ("variable", "tag") and token.text[1:] in names for token in group):
                parts[index:end] = [*tokens(f"{_SHARED} MINUS {{"), *group, *tokens(f" {_SHARED} }}")]
    return parts
