"""Results as JSON. A figure keeps every digit, and one with endless digits becomes the nearest double."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import is_dataclass
from fractions import Fraction
from functools import cache
from itertools import chain, islice
from json.encoder import encode_basestring_ascii
from operator import attrgetter
from typing import Any

from ..results import Result, SessionResult
from ..semantic.rdf import numbers
from . import fields

FORMAT = 1
_TABLES = (
    "periods",
    "players",
    "orders",
    "flows",
    "contracts",
    "firings",
    "limits",
    "gains",
    "charges",
    "bills",
    "community",
)


def result_json(result: Result) -> bytes:
    sessions = [_session(session) for session in result.sessions]
    head = {"format": FORMAT, "trusted": result.report.trusted, "refused": result.refused}
    return dumps({**head, "sessions": sessions, "bills": result.bills, "community": result.community})


def dumps(content: Mapping[str, Any]) -> bytes:
    """Dictionaries and lists are indented; each record of results stands on one line."""
    return (_JsonWriter().value(content, "\n") + "\n").encode()


def _session(session: SessionResult) -> dict[str, Any]:
    head = ("session", "number", "date", "settings", "runs", "proven", "gap", "notes", "totals", *_TABLES)
    return {name: getattr(session, name) for name in head}


class _JsonWriter:
    """Writes values as JSON text, with each record of a result on one line."""

    def __init__(self) -> None:
        self._figure = cache(_figure)
        self._lines = {
            kind: "{{" + ", ".join(f'"{key}": {{}}' for key in fields.keys(kind)) + "}}"
            for kind in fields.KINDS.values()
        }

    def value(self, value: Any, indent: str) -> str:
        inner = indent + " "
        if is_dataclass(value) and type(value) not in fields.KINDS.values():
            value = fields.as_dict(value)
        if isinstance(value, Mapping):
            return _bracketed(
                "{}", [f"{json.dumps(k)}: {self.value(v, inner)}" for k, v in value.items()], indent
            )
        if isinstance(value, list | tuple):
            alike = bool(value) and type(value[0]) in fields.KINDS.values()
            return _bracketed(
                "[]", self._records(value) if alike else [self.value(v, inner) for v in value], indent
            )
        return self._records([value])[0] if type(value) in fields.KINDS.values() else self._scalar(value)

    def _records(self, rows: Sequence[Any]) -> list[str]:
        """Return a line for each record. They are built column by column, which is far quicker than by row."""
        kind: type = type(rows[0])
        columns = [self._column(list(map(attrgetter(name), rows))) for name in fields.attributes(kind)]
        return list(map(self._lines[kind].format, *columns))

    def _column(self, values: Sequence[Any]) -> Iterable[str]:
        if type(values[0]) is tuple:
            inner = list(chain.from_iterable(values))
            lines = iter(self._records(inner) if inner else ())
            return [f"[{', '.join(islice(lines, len(each)))}]" for each in values]
        identities = list(map(id, values))
        written = {
            key: self._scalar(value) for key, value in dict(zip(identities, values, strict=True)).items()
        }
        return map(written.__getitem__, identities)

    def _scalar(self, value: Any) -> str:
        if type(value) is Fraction:
            return self._figure(*value.as_integer_ratio())
        return encode_basestring_ascii(value) if type(value) is str else json.dumps(value)


def _figure(numerator: int, denominator: int) -> str:
    value = Fraction(numerator, denominator)
    return numbers.digits(value) if numbers.terminates(value) else repr(float(value))


def _bracketed(brackets: str, items: Sequence[str], indent: str) -> str:
    inner = indent + " "
    return f"{brackets[0]}{inner}{f',{inner}'.join(items)}{indent}{brackets[1]}" if items else brackets
