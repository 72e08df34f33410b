"""Results as JSON. A figure keeps every digit, and one with endless digits becomes the nearest double."""

from __future__ import annotations

import io
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import is_dataclass
from fractions import Fraction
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
    written = io.BytesIO()
    written.writelines(map(str.encode, _JsonWriter().pieces(content, "\n")))
    written.write(b"\n")
    return written.getvalue()


def _session(session: SessionResult) -> dict[str, Any]:
    head = ("session", "number", "date", "settings", "runs", "proven", "gap", "notes", "totals", *_TABLES)
    return {name: getattr(session, name) for name in head}


class _JsonWriter:
    """Writes values as JSON text, with each record of a result on one line."""

    def __init__(self) -> None:
        self._figures: dict[tuple[int, int], str] = {}
        self._lines = {
            kind: "{{" + ", ".join(f'"{key}": {{}}' for key in fields.keys(kind)) + "}}"
            for kind in fields.KINDS.values()
        }

    def pieces(self, value: Any, indent: str) -> Iterator[str]:
        """Yield a value's text in pieces, so that a large result is held in memory only once."""
        inner, kinds = indent + " ", fields.KINDS.values()
        if is_dataclass(value) and type(value) not in kinds:
            value = fields.as_dict(value)
        if not isinstance(value, Mapping | list | tuple):
            yield self._records([value])[0] if type(value) in kinds else self._scalar(value)
            return
        opening, closing = "{}" if isinstance(value, Mapping) else "[]"
        yield opening
        if isinstance(value, Mapping):
            for index, (key, each) in enumerate(value.items()):
                yield f"{',' * bool(index)}{inner}{json.dumps(key)}: "
                yield from self.pieces(each, inner)
        elif value and type(value[0]) in kinds:
            yield inner
            yield f",{inner}".join(self._records(value))
        else:
            for index, each in enumerate(value):
                yield "," * bool(index) + inner
                yield from self.pieces(each, inner)
        yield indent + closing if value else closing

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
        if set(map(type, values)) == {str}:
            return map(encode_basestring_ascii, values)
        identities = list(map(id, values))
        written = {
            key: self._scalar(value) for key, value in dict(zip(identities, values, strict=True)).items()
        }
        return map(written.__getitem__, identities)

    def _scalar(self, value: Any) -> str:
        if type(value) is Fraction:
            ratio = value.as_integer_ratio()
            if ratio not in self._figures:
                self._figures[ratio] = (
                    numbers.digits(value) if numbers.terminates(value) else repr(float(value))
                )
            return self._figures[ratio]
        return encode_basestring_ascii(value) if type(value) is str else json.dumps(value)
