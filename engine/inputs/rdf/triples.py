"""Parses RDF in any syntax to triples, and finds the line of each."""

from __future__ import annotations

import contextlib
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from operator import itemgetter
from typing import IO, TYPE_CHECKING, cast
from urllib.parse import urljoin

from pyoxigraph import Literal, NamedNode, RdfFormat, parse

from ...common.errors import ReadError
from ...semantic.rdf.terms import Term, Triple, datatype, iri, is_iri, is_literal, text
from .. import size_limits
from ..documents import RdfDocument
from ..excerpts import excerpt, line_of, quoted
from .rdfxml import NO_LANGUAGE, plain_xml
from .vetting import described_ids, triple_term, vet_jsonld, vet_turtle

if TYPE_CHECKING:
    from pyoxigraph import QuadParser

BASE = "https://w3id.org/ontomarket/document"
"""What relative IRIs are resolved against when a file states no base."""

# TriG reads Turtle too. Named graphs are merged.
_FORMATS = {
    "turtle": (RdfFormat.TRIG, "Turtle"),
    "ntriples": (RdfFormat.N_QUADS, "N-Triples"),
    "rdfxml": (RdfFormat.RDF_XML, "RDF/XML"),
    "jsonld": (RdfFormat.JSON_LD, "JSON-LD"),
}
_PLACE = re.compile(r"^Parser error .*?\d: ")
_SHORT = size_limits.IRI_LENGTH.most


def read_detected(content: str, syntax: str, name: str) -> RdfDocument:
    """Read a text whose syntax was guessed. A line of Turtle can look like a quad, so N-Triples may be Turtle."""
    try:
        return read_triples(content, syntax, name)
    except ReadError as error:
        if syntax != "ntriples":
            raise
        try:
            return read_triples(content, "turtle", name)
        except ReadError as other:
            raise max(error, other, key=lambda each: each.line or 0) from None


def read_triples(content: str, syntax: str, name: str) -> RdfDocument:
    if syntax == "jsonld":
        vet_jsonld(content, name)
    elif syntax != "rdfxml":
        vet_turtle(content, name)
    source = _RdfText(content, syntax, name)
    terms = source.terms()
    try:
        parser = source.parser(source.whole())
        triples = list(islice(terms.triples(parser), size_limits.TRIPLES.most + 1))
    except (SyntaxError, MemoryError, ReadError) as error:
        raise source.explained(error) from error
    size_limits.TRIPLES.check(len(triples), name)
    prefixes = dict(sorted(parser.prefixes.items()))
    return RdfDocument(name, triples, prefixes, _Lines(source, triples, prefixes, terms.blanks).find)


class _Terms(dict[str, Term]):
    """Holds each distinct term once, checks it once, and numbers the blank nodes."""

    def __init__(self, name: str, content: str) -> None:
        self.name, self.content = name, content
        self.blanks: dict[str, Term] = {}

    def triples(self, parser: QuadParser) -> Iterator[Triple]:
        return (
            (self[str(quad.subject)], self[str(quad.predicate)], self[str(quad.object)]) for quad in parser
        )

    def __missing__(self, written: str) -> Term:
        if len(written) > _SHORT or " " in written or written[-1] not in '">':
            self._vet(written)
        term = written.removesuffix(f"@{NO_LANGUAGE}") if written[0] == '"' else written
        if written[0] == "_":
            term = self.blanks[written] = f"_:b{len(self.blanks)}"
        self[written] = term
        return term

    def _vet(self, term: Term) -> None:
        """A triple term is written as its three parts with spaces between."""
        if term.endswith(("--ltr", "--rtl")) if is_literal(term) else " " in term:
            raise triple_term(self.name, None)
        if len(term) > _SHORT:
            size_limits.IRI_LENGTH.check(len(text(datatype(term) if is_literal(term) else term)), self.name)
            size_limits.LITERAL_LENGTH.check(len(text(term)), self.name)


class _JsonTerms(_Terms):
    """JSON-LD would drop a key or `@id` that is no IRI. A lenient parse keeps it, to be refused here."""

    _LANGUAGE = re.compile(r"[a-z]{1,8}(?:-[a-z0-9]{1,8})*", re.IGNORECASE | re.ASCII)

    def triples(self, parser: QuadParser) -> Iterator[Triple]:
        for quad in parser:
            if isinstance(value := quad.object, Literal):
                self._vet_literal(value)
            yield self[str(quad.subject)], self[str(quad.predicate)], self[str(value)]

    def __missing__(self, written: str) -> Term:
        if is_iri(written):
            self._vet_iri(text(written))
        return super().__missing__(written)

    def _vet_literal(self, value: Literal) -> None:
        if value.language is None:
            self[str(value.datatype)]
        elif not self._LANGUAGE.fullmatch(value.language):
            raise ReadError(
                f"{quoted(value.language)} is not a language tag.", "Use one such as en.", self.name
            )

    def _vet_iri(self, address: str) -> None:
        try:
            NamedNode(address)
        except ValueError as error:
            problem = f"{quoted(address)} is neither a valid IRI nor a term of the JSON-LD context."
            line = line_of(self.content, f'"{address}"')
            raise ReadError(problem, "Correct it, or define it in @context.", self.name, line) from error


class _LineStream:
    """A stream that hands over one piece at a time, and knows the line of the last."""

    def __init__(self, pieces: Iterable[tuple[int, str]]) -> None:
        self.line = 1
        self._pieces = iter(pieces)
        self._rest = io.BytesIO()

    def read(self, size: int) -> bytes:
        while not (block := self._rest.read(size)) and (piece := next(self._pieces, None)):
            self.line, self._rest = piece[0], io.BytesIO(piece[1].encode())
        return block


@dataclass(frozen=True)
class _RdfText:
    """The text of an RDF file, with its syntax and name."""

    content: str
    syntax: str
    name: str

    def terms(self) -> _Terms:
        return (_JsonTerms if self.syntax == "jsonld" else _Terms)(self.name, self.content)

    def whole(self) -> str | _LineStream:
        if self.syntax == "rdfxml":
            return _LineStream(plain_xml(self.content, self.name, by_tag=False))
        return self.content

    def by_line(self) -> _LineStream:
        if self.syntax == "rdfxml":
            return _LineStream(plain_xml(self.content, self.name, by_tag=True))
        lines = re.finditer(r"[^\r\n]*+(?:\r\n?|\n)|[^\r\n]++", self.content)
        return _LineStream(enumerate((found[0] for found in lines), 1))

    def parser(self, stream: str | _LineStream, syntax: RdfFormat | None = None) -> QuadParser:
        syntax = syntax or _FORMATS[self.syntax][0]
        return parse(cast("str | IO[bytes]", stream), syntax, base_iri=BASE, lenient=self.syntax == "jsonld")

    def explained(self, error: SyntaxError | MemoryError | ReadError) -> ReadError:
        if isinstance(error, ReadError):
            return ReadError(error.problem, error.mend, self.name, error.line or self._failing_line())
        if isinstance(error, MemoryError):  # how the parser refuses a token that outgrows its buffer
            return size_limits.LITERAL_LENGTH.error(self.name)
        problem = f"This is not valid {_FORMATS[self.syntax][1]}: {excerpt(_PLACE.sub('', error.msg))}."
        mend = "Correct it, or send the whole file."
        return ReadError(problem, mend, self.name, error.lineno or self._failing_line())

    def _failing_line(self) -> int | None:
        feed = self.by_line()
        with contextlib.suppress(SyntaxError, MemoryError, ReadError):
            for _ in self.terms().triples(self.parser(feed)):
                pass
        return None if self.syntax == "jsonld" else feed.line


class _Lines:
    """Finds lines when first asked, by parsing again and noting how far the parser has read."""

    def __init__(
        self, source: _RdfText, triples: list[Triple], prefixes: dict[str, str], blanks: dict[str, Term]
    ):
        self._source, self._triples, self._prefixes = source, triples, prefixes
        self._blanks = blanks if source.syntax == "jsonld" else {}
        self._indexes: dict[tuple[int, ...], dict[object, int | None]] = {}

    def find(self, subject: Term, predicate: Term | None, value: Term | None) -> int | None:
        pattern = (subject, predicate, value)
        given = tuple(place for place, term in enumerate(pattern) if term is not None)
        for count in range(len(given), 0, -1):
            if line := self._index(given[:count]).get(itemgetter(*given[:count])(pattern)):
                return line
        return None

    def _index(self, places: tuple[int, ...]) -> dict[object, int | None]:
        if places not in self._indexes:
            keys = map(itemgetter(*places), reversed(self._triples))
            self._indexes[places] = dict(zip(keys, reversed(self._lines), strict=True))
        return self._indexes[places]

    @cached_property
    def _lines(self) -> list[int | None]:
        feed = self._source.by_line()
        if self._source.syntax != "jsonld":
            return [feed.line for _ in self._source.parser(feed)]
        nodes = {
            self._term(written): line for written, line in reversed([*described_ids(self._source.content)])
        }
        streamed = self._streamed(feed)
        return [streamed.get(triple) or nodes.get(triple[0]) for triple in self._triples]

    def _streamed(self, feed: _LineStream) -> dict[Triple, int]:
        """JSON-LD gives its triples as they come only if its keys are in streaming order."""
        with contextlib.suppress(SyntaxError, MemoryError, ReadError):
            parser = self._source.parser(feed, RdfFormat.STREAMING_JSON_LD)
            found = [(triple, feed.line) for triple in self._source.terms().triples(parser)]
            if [triple for triple, _ in found] == self._triples:
                return dict(reversed(found))
        return {}

    def _term(self, written: str) -> Term:
        prefix, colon, rest = written.partition(":")
        if colon and prefix in self._prefixes:
            return iri(self._prefixes[prefix] + rest)
        with contextlib.suppress(ValueError):
            written = written if colon else urljoin(BASE, written)
        return self._blanks.get(written) or iri(written)
