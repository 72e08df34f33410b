"""Reads OWL/XML, functional and Manchester syntax as triples.

py-horned-owl does the parsing, in a child process, so that no file can crash or stall the engine.
"""

from __future__ import annotations

import json
import os
import re
import subprocess
import sys
from collections import Counter
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from ...common.errors import ReadError
from ...semantic.rdf.graph import Graph
from ...semantic.rdf.names import OWL, PREFIXES, RDF, RDFS, XSD
from ...semantic.rdf.terms import (
    Term,
    Triple,
    datatype,
    is_blank,
    is_iri,
    is_literal,
    literal,
    local_name,
    text,
)
from ..documents import RdfDocument
from ..excerpts import excerpt, line_at, quoted
from . import horned_worker
from .rdfxml import plain_xml
from .triples import read_triples
from .vetting import vet_turtle


class OwlSyntax(NamedTuple):
    """A syntax: its name, the library's word for it, how a file starts, and how it declares a prefix."""

    name: str
    serialization: str
    start: re.Pattern[str]
    prefix: str


COMMENTS = r"(?:\s++|#[^\r\n]*+)*+"
_PROLOGUE = r"(?:\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*+(?:\[[^\]]*+\])?\s*+>)*+"
_ROOT = rf"<(?:\w++:)?Ontology\s(?![^>]*rdf:about)(?=[^>]*{re.escape(OWL.address)})[^>]*+>"
_XML = OwlSyntax("OWL/XML", "owx", re.compile(_PROLOGUE + _ROOT, re.DOTALL), '<Prefix name="{}" IRI="{}"/>')
_FUNCTIONAL = OwlSyntax(
    "OWL functional syntax",
    "ofn",
    re.compile(rf"{COMMENTS}(?:Prefix\s*+\(\s*+[\w.-]*+:\s*+=|Ontology\s*+\({COMMENTS}(?:[<)]|\w++\s*+\())"),
    "Prefix({}:=<{}>) ",
)
_MANCHESTER = OwlSyntax(
    "Manchester syntax",
    "omn",
    re.compile(rf"{COMMENTS}(?:Prefix:\s*+[\w.-]*+:\s*+<|Ontology:{COMMENTS}(?:<|\w++:\s|\Z))"),
    "Prefix: {}: <{}> ",
)

_SECONDS = 60
_STANDARD_PREFIXES = ("rdf", "rdfs", "xsd", "owl")
_OFFSET = re.compile(r"Byte(?:Position|Span)\((\d+)")
_REASON = re.compile(r'ValidityError\("((?:[^"\\]|\\.)*)"')
_DECLARED_PREFIX = re.compile(r'<(?:\w+:)?Prefix\s[^>]*?\bname="([^"]*)"')
_USED_PREFIX = re.compile(r'(?:\sabbreviatedIRI="|AbbreviatedIRI>)([\w.-]*):')
_BASE = re.compile(r'\sxml:base="([^"]*)"')
_RELATIVE = re.compile(r'(\sIRI="|<(?:\w+:)?IRI\s*>)(?!\s*[A-Za-z][\w+.-]*:)(#?)')
_BARE_DATATYPES = frozenset({"integer", "decimal", "float", "string"})
_BEFORE_DATATYPES = frozenset(
    {OWL.someValuesFrom, OWL.allValuesFrom, OWL.onDatatype, OWL.onClass, RDFS.range}
)
_WORD = re.compile(r"[\w.-]*\w")
_KEYWORDS = {
    "Imp": ("DLSafeRule", "Rule"),
    "hasKey": ("HasKey",),
    "imports": ("Import",),
    "sameAs": ("SameIndividual", "SameAs"),
}
"""The words by which these syntaxes write a term of RDF."""


def owl_syntax(content: str) -> OwlSyntax | None:
    """Return the syntax of OWL in which a text starts, if it is one that is not RDF."""
    return next((each for each in (_XML, _FUNCTIONAL, _MANCHESTER) if each.start.match(content)), None)


def read_owl(content: str, syntax: OwlSyntax, name: str) -> RdfDocument:
    """Return the triples that OWL's mapping to RDF gives for a text."""
    declarations = "".join(syntax.prefix.format(each, PREFIXES[each]) for each in _STANDARD_PREFIXES)
    if syntax is _XML:
        prepared = _prepared_xml(content, declarations, name)
    else:
        vet_turtle(content, name)
        prepared = declarations + content
    answer = _convert(prepared, syntax, name)
    try:
        triples = list(dict.fromkeys(read_triples(answer["rdf"], "rdfxml", name).triples))
    except ReadError as error:
        problem = f"This {syntax.name} does not give valid RDF. {error.problem}"
        raise ReadError(problem, "Check that its IRIs are whole, or save it as Turtle.", name) from error
    triples = [(subject, predicate, _plain(value)) for subject, predicate, value in triples]
    if syntax is _MANCHESTER:
        triples = [_mended(triple, answer["prefixes"].get("")) for triple in triples]
    lines = _Lines(content, triples)
    # The library sorts statements by IRI, but the order of a file can settle ties between bids.
    triples.sort(key=lambda triple: lines.first_mention(triple[0]))
    return RdfDocument(name, triples, dict(sorted(answer["prefixes"].items())), lines.find)


def _prepared_xml(content: str, declarations: str, name: str) -> str:
    """Return checked XML with each tag on its own original line, and with the standard prefixes declared."""
    pieces, line = [], 1
    for start, piece in plain_xml(content, name, by_tag=True, is_rdf=False):
        if piece.startswith("<") and start > line:  # A line break is harmless only inside a tag.
            piece = piece[:-1] + "\n" * (start - line) + ">"
        pieces.append(piece)
        line += piece.count("\n")
    prepared = "".join([pieces[0], declarations, *pieces[1:]])
    if base := _BASE.search(pieces[0]):  # The library would resolve against the ontology's IRI instead.
        start_of = {"#": base[1].removesuffix("#"), "": base[1]}
        prepared = _RELATIVE.sub(lambda found: found[1] + start_of[found[2]] + found[2], prepared)
    declared = set(_DECLARED_PREFIX.findall(prepared))
    for used in _USED_PREFIX.finditer(prepared):
        if used[1] not in declared:
            problem = f"The prefix {quoted(used[1] + ':')} is not declared."
            line = line_at(content, max(content.find(used[0].strip()), 0))
            raise ReadError(problem, "Add a Prefix element for it.", name, line)
    return prepared


def _convert(content: str, syntax: OwlSyntax, name: str) -> dict[str, Any]:
    command = [sys.executable, "-P", horned_worker.__file__, syntax.serialization]
    packages = os.pathsep.join(path for path in sys.path if Path(path).is_absolute())
    given, mend = content.encode(), "Correct it, or save it as Turtle or RDF/XML."
    try:
        done = subprocess.run(
            command,
            input=given,
            capture_output=True,
            timeout=_SECONDS,
            env=os.environ | {"PYTHONPATH": packages},
            check=False,
        )
    except subprocess.TimeoutExpired:
        raise ReadError(f"This {syntax.name} was not read within {_SECONDS} seconds.", mend, name) from None
    if done.returncode == 0:
        answer: dict[str, Any] = json.loads(done.stdout)
        return answer
    if done.returncode != horned_worker.REFUSED:
        last = done.stderr.decode(errors="replace").strip().rpartition("\n")[2] or "it crashed"
        raise ReadError(f"py-horned-owl could not read this {syntax.name}: {excerpt(last)}.", mend, name)
    said = done.stdout.decode()
    offsets, reason = _OFFSET.findall(said), _REASON.search(said)
    offset = int(offsets[-1]) if offsets else None
    found = "" if offset is None else given[offset:].decode(errors="ignore").partition("\n")[0].strip()
    where = f" at {quoted(found)}" if found and syntax is not _XML else ""
    problem = (
        f"This cannot be read as {syntax.name}: {excerpt(reason[1]) if reason else 'it goes wrong'}{where}."
    )
    raise ReadError(problem, mend, name, None if offset is None else given.count(b"\n", 0, offset) + 1)


def _plain(value: Term) -> Term:
    """Editors type untagged text as `rdf:PlainLiteral`, which RDF writes as plain text."""
    return value.removesuffix(f"^^{RDF.PlainLiteral}") if is_literal(value) else value


def _mended(triple: Triple, default_namespace: str | None) -> Triple:
    """The library keeps the `f` of Manchester's `1.5f`, and takes its keyword `decimal` for a user's name."""
    subject, predicate, value = triple
    if is_literal(value) and datatype(value) == XSD.float and text(value) != "INF":
        return subject, predicate, literal(text(value).rstrip("fF"), XSD.float)
    name = local_name(value)
    if predicate in _BEFORE_DATATYPES and name in _BARE_DATATYPES and value == f"<{default_namespace}{name}>":
        return subject, OWL.onDataRange if predicate == OWL.onClass else predicate, XSD[name]
    return triple


class _Lines:
    """The library gives no lines, so a statement is placed on the first line that holds the most of its names."""

    def __init__(self, content: str, triples: list[Triple]) -> None:
        self._triples = triples
        self._mentions: dict[str, list[int]] = {}
        for number, line in enumerate(content.split("\n"), 1):
            for word in set(_WORD.findall(line)):
                self._mentions.setdefault(word, []).append(number)

    def first_mention(self, term: Term) -> int:
        return self._mentions.get(local_name(term), [sys.maxsize])[0] if is_iri(term) else sys.maxsize

    def find(self, subject: Term, predicate: Term | None, value: Term | None) -> int | None:
        terms = {term for term in (subject, predicate, value) if term is not None}
        terms.update(term for each in self._graph.closure(filter(is_blank, terms), is_blank) for term in each)
        counts: Counter[int] = Counter()
        for term in terms - {RDF.type, RDF.first, RDF.rest}:
            name = local_name(term)
            for word in _KEYWORDS.get(name, (name,)):
                counts.update(dict.fromkeys(self._mentions.get(word, ()), 2 if word != name else 1))
        return min(counts, key=lambda line: (-counts[line], line), default=None)

    @cached_property
    def _graph(self) -> Graph:
        return Graph(self._triples)
