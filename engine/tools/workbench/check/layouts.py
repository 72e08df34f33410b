"""Tests an extension's layouts of tables, by reading the header that each one describes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from ....common import words
from ....common.errors import OntomarketError
from ....inputs.documents import RdfDocument
from ....inputs.layouts import Layout
from ....inputs.read_options import ReadOptions
from ....inputs.table_kinds import KINDS_BY_NAME, wanted
from ....inputs.table_words import TableWords, table_words
from ....inputs.tables.headers import HeaderReader, key_and_unit
from ....records.faults import Fault

_COLUMNS = frozenset().union(*(kind.keys for kind in KINDS_BY_NAME.values()))


def layout_faults(documents: Sequence[RdfDocument], own: Sequence[RdfDocument]) -> Iterator[Fault]:
    """Yield the first fault of each layout in `own`. `documents` are those of all the extensions."""
    known = table_words([triple for each in documents for triple in each.triples])
    for layout in known.layouts:
        if document := next((each for each in own if layout.node in each.iris), None):
            try:
                _require_sound(layout, known)
            except OntomarketError as error:
                problem, line = f'In the layout "{layout.label}": {error.problem}', document.line(layout.node)
                yield Fault("BadLayout", problem, error.mend, file=document.name, line=line)


def _require_sound(layout: Layout, known: TableWords) -> None:
    rules = layout.rules
    ReadOptions(columns={rule.theirs: rule.ours for rule in rules}).with_layout(layout)
    for rule in rules:
        key = key_and_unit(rule.ours)[0]
        if key and key not in known.properties and not known.meaning(key, _COLUMNS):
            raise OntomarketError(f'There is no column "{rule.ours}".', words.suggestion(key, _COLUMNS))
    cells = dict.fromkeys(key for rule in rules if rule.ours for key in (rule.column, rule.tested) if key)
    reader = HeaderReader(ReadOptions(words=replace(known, layouts=(layout,))))
    header = reader.first_header((1, list(cells)), "")
    if header is None or header.layout is None:
        raise OntomarketError("The columns that it names make no table.", f"A table needs {wanted()}.")
    header.refuse_doubles(layout.label)
