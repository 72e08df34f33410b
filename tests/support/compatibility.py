"""Whether a new output still holds all of an old one. Fields and columns may be added, and wording may change."""

import csv
import io
import json
import re
from collections import Counter
from decimal import Decimal

import openpyxl
import pyoxigraph

WORDING = {
    "reason",
    "message",
    "problem",
    "mend",
    "notes",
    "error",
    "comment",
    "resultMessage",
    "note",
    "removalJustification",
}
"""The fields, columns and properties that hold sentences."""
_FIGURE = re.compile(r"\d+(?:\.\d+)?")


def losses(name, old, new):
    """List what `new` lacks of `old`. Both are the bytes of a file with this name."""
    suffix = name.rpartition(".")[2]
    if suffix in ("txt", "html"):
        return sorted(set(_FIGURE.findall(old.decode())) - set(_FIGURE.findall(new.decode())))
    if suffix in ("ttl", "rdf", "jsonld", "nt"):
        return list(_statements(old, suffix) - _statements(new, suffix))
    read = {"json": _json, "csv": _csv, "xlsx": _workbook, "status": int}[suffix]
    return list(differences(read(old), read(new), name))


def differences(old, new, place):
    """Yield each place at which nested dictionaries and lists have lost or changed a value."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key not in new:
                yield f"{place}/{key} is gone"
            elif key not in WORDING:
                yield from differences(value, new[key], f"{place}/{key}")
            elif value and not new[key]:
                yield f"{place}/{key} is now empty"
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{place}/{index}")
    elif old != new:
        yield f"{place} was {old!r:.200} and is {new!r:.200}"


def _json(content):
    return json.loads(content, parse_float=Decimal)


def _csv(content):
    return _columns(list(csv.reader(io.StringIO(content.decode("utf-8-sig")))))


def _workbook(content):
    return {
        sheet.title: _columns(list(sheet.values)) for sheet in openpyxl.load_workbook(io.BytesIO(content))
    }


def _columns(rows):
    return {column[0]: list(column[1:]) for column in zip(*rows, strict=True)}


def _statements(content, suffix):
    """Count the triples, with every blank node alike and every sentence alike."""

    def spelt(term):
        return "_" if isinstance(term, pyoxigraph.BlankNode) else str(term)

    return Counter(
        (
            spelt(subject),
            str(predicate),
            "" if re.split("[#/]", predicate.value)[-1] in WORDING else spelt(value),
        )
        for subject, predicate, value, _ in pyoxigraph.parse(
            content, pyoxigraph.RdfFormat.from_extension(suffix)
        )
    )
