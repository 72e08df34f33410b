"""Reads tables saved as text, with commas, semicolons, tabs or bars between the cells."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

from ...common.formula_guard import needs_guard
from ...errors import ReadError
from . import size_limits
from .documents import Table
from .excerpts import line_at, quoted
from .headers import TEXT_COLUMNS, Header, Record, header_of, near_miss
from .read_options import ReadOptions
from .table_builder import sections, spaced, tables, trim

_DELIMITERS = ",;\t|"
_HINT = re.compile(r'"?sep=([^\w"\r\n])"?[,;\t]*[\r\n]', re.IGNORECASE)
_HEAD_CHARACTERS = 1 << 17
_HEADER_LINES = 20
_WHOLE_NUMBERS = re.compile(r"-?\d+,\d+")


@dataclass(frozen=True)
class TableLayout:
    """Where a text's table starts. `header_end` is the last line of its header."""

    delimiter: str
    header: Header
    header_end: int


def find_layout(text: str) -> TableLayout | None:
    """The first header under any separator. Each line is tried alone, so a title may hold anything."""
    lines, delimiters = _head(text), _delimiters(text)
    for index in range(len(lines)):
        for delimiter in delimiters:
            cells, length = _record_at(lines, index, delimiter) if delimiter in lines[index] else ([], 0)
            if header := header_of((index + 1, cells)):
                return TableLayout(delimiter, header, index + length)
    return None


def faulty_header(text: str, name: str) -> ReadError | None:
    """For a text with no header: the error for the line that is nearly one."""
    lines = _head(text)
    records = [record for delimiter in _delimiters(text) for record in _titles(lines, len(lines), delimiter)]
    return near_miss(records, name)


def read_delimited(text: str, layout: TableLayout, name: str, options: ReadOptions) -> list[Table]:
    size_limits.TABLE_LENGTH.check(len(text), name)
    if (zero := text.find("\0")) >= 0:
        problem = "This line holds a zero byte, so the file is damaged."
        raise ReadError(problem, "Save or send it again.", name, line_at(text, zero))
    titles = _titles(_head(text), layout.header.line - 1, layout.delimiter)
    found = sections(name, layout.header, titles, _even(_records(text, layout, name), text, layout, name))
    return tables(found, options, comma_separated=layout.delimiter == ",")


def _delimiters(text: str) -> str:
    hint = _HINT.match(text)
    return (hint[1] if hint else "") + _DELIMITERS


def _head(text: str) -> list[str]:
    return list(islice(io.StringIO(text[:_HEAD_CHARACTERS], newline=""), size_limits.TITLE_ROWS))


def _record_at(lines: list[str], index: int, delimiter: str) -> tuple[list[str], int]:
    reader = csv.reader(lines[index : index + _HEADER_LINES], delimiter=delimiter, skipinitialspace=True)
    try:
        return [_content(cell) for cell in next(reader)], reader.line_num
    except csv.Error:
        return [], 1


def _titles(lines: list[str], count: int, delimiter: str) -> list[Record]:
    return [(index + 1, _record_at([lines[index]], 0, delimiter)[0]) for index in range(count)]


def _content(cell: str) -> str:
    text = trim(cell)
    return trim(text[1:]) if text[:1] == "'" and needs_guard(text[1:]) else spaced(text)


class _Contents(dict[str, str]):
    """Cleans each distinct cell once, and stores it once."""

    def __missing__(self, cell: str) -> str:
        if len(cell) > size_limits.CELL_LENGTH.most:
            raise csv.Error("field limit")
        content = self[cell] = _content(cell)
        return content


def _records(text: str, layout: TableLayout, name: str) -> Iterator[Record]:
    lines = islice(io.StringIO(_unpadded(text, layout.delimiter), newline=""), layout.header_end, None)
    reader = csv.reader(lines, delimiter=layout.delimiter, skipinitialspace=True, strict=True)
    content = _Contents().__getitem__
    line = first = layout.header_end + 1
    try:
        for cells in reader:
            yield line, list(map(content, cells))
            line = first + reader.line_num
    except csv.Error as error:
        if "field limit" in str(error):
            raise size_limits.CELL_LENGTH.error(name, line) from error
        if "end of data" in str(error):
            problem = "The file ends inside a quoted cell that starts in this row."
            raise ReadError(
                problem, "Close the quotation mark, or send the whole file.", name, line
            ) from error
        problem = "A quoted cell in this row goes on after its closing quotation mark."
        raise ReadError(
            problem, 'Quote the whole cell, and write a mark inside it as "".', name, line
        ) from error


def _unpadded(text: str, delimiter: str) -> str:
    """Drop the spaces after quoted cells, which a strict reader takes for damage."""
    if '" ' not in text or delimiter == " ":
        return text
    return re.sub(rf'(?<![^{re.escape(delimiter)}\r\n]) *+("(?:[^"]++|"")*+"?) *', r"\1", text)


def _even(records: Iterator[Record], text: str, layout: TableLayout, name: str) -> Iterator[Record]:
    """Pass the records on, then refuse the two kinds of uneven row that would be misread in silence."""
    header, width = layout.header, len(layout.header.keys)
    lengths: set[int] = set()
    last: Record | None = None
    split = None
    for record in records:
        yield record
        if any(record[1]):
            if last:
                lengths.add(len(last[1]))
            last = record
            if len(record[1]) != width and (again := header_of(record)):
                if split and width in lengths:
                    raise split
                header, width, lengths, last, split = again, len(again.keys), set(), None, None
            elif len(record[1]) > width and layout.delimiter == ",":
                split = split or _split_number(record, header, name)
    if last is None:
        return
    line, cells = last
    if split and width in lengths | {len(cells)}:
        raise split
    if lengths == {width} and len(cells) < width and text[-1] not in "\r\n" and cells[0][:1] != "#":
        problem = f"The file stops after {len(cells)} of this row's {width} cells, as if cut short."
        raise ReadError(problem, "Send the whole file, or end the row with a line break.", name, line)


def _split_number(record: Record, header: Header, name: str) -> ReadError | None:
    """An unquoted decimal comma pushes the later cells along, unseen if the last of them is empty."""
    line, cells = record
    for key, pair in zip(header.keys, pairwise(cells), strict=False):
        if key not in TEXT_COLUMNS and _WHOLE_NUMBERS.fullmatch(joined := ",".join(pair)):
            problem = (
                f"This row has more cells than the header, so {quoted(joined)} may be one number or two."
            )
            return ReadError(problem, "Write it with a decimal point, or drop the extra comma.", name, line)
    return None
