"""Read a folder of knowledge: the bundled one, or an extension."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from .common.files import BUNDLED
from .errors import ReadError, UsageError
from .inputs.formats.documents import RdfDocument
from .inputs.sources import read_rdf, read_text
from .rules import Rule, parse_rule
from .semantic.rdf.names import CFP, EMO, OWL, RDF
from .semantic.rdf.terms import text

EXAMPLES = "examples"
"""The subfolder that holds an extension's examples, which are markets and not knowledge."""

_RDF_SUFFIXES = frozenset({".ttl", ".owl", ".rdf", ".nt", ".jsonld", ".n3"})
_MARKET_SIGNS = frozenset({EMO.hasOffer, EMO.hasSession, EMO.hasPeriod, CFP.forElectricityMarket})
_CATALOG_ENTRY = re.compile(r"<(?:\w+:)?uri\s[^>]*>")


@dataclass(frozen=True)
class Folder:
    """The RDF files, the rules and the queries of one folder. `queries` holds each one's text and file by name."""

    path: Path
    documents: tuple[RdfDocument, ...]
    rules: tuple[Rule, ...]
    queries: dict[str, tuple[str, str]]


def bundled() -> Folder:
    files = [file for name in ("onto", "shapes", "rules") for file in _walk(BUNDLED / name)]
    return _folder(BUNDLED, files, [read_rdf(file) for file in files if file.suffix == ".ttl"])


def extension(path: Path, inputs: Collection[Path] = ()) -> Folder:
    """Read an extension. The files named in `inputs`, and any other market that lies in it, are not knowledge."""
    if not path.is_dir():
        raise UsageError(
            "This extension is not a folder.", "Name the folder that holds its files.", str(path)
        )
    given = {file.resolve() for file in inputs}
    files = [file for file in _walk(path) if file.resolve() not in given]
    documents = {file.resolve(): read_rdf(file) for file in files if file.suffix.lower() in _RDF_SUFFIXES}
    kept = [document for document in documents.values() if not _is_market(document)]
    catalog = _catalog(path)
    for document in kept:
        for target in filter(None, map(catalog.get, imports(document))):
            if target not in documents and target.is_file() and not target.is_relative_to(BUNDLED / "onto"):
                documents[target] = read_rdf(target)
                kept.append(documents[target])
    folder = _folder(path, files, kept)
    if not (folder.documents or folder.rules or folder.queries):
        raise UsageError(
            "This extension holds no ontology, shape, rule or query.", "Check the path.", str(path)
        )
    return folder


def imports(document: RdfDocument) -> list[str]:
    """Return the addresses that a file imports."""
    return [_address(text(value)) for _, predicate, value in document.triples if predicate == OWL.imports]


def catalogued(folder: Folder) -> set[str]:
    """Return the addresses for which a folder's catalog names a file that exists."""
    return {address for address, file in _catalog(folder.path).items() if file.is_file()}


def ontologies(documents: Iterable[RdfDocument]) -> set[str]:
    """Return the addresses by which these files may be imported."""
    return {
        _address(text(value if predicate == OWL.versionIRI else subject))
        for document in documents
        for subject, predicate, value in document.triples
        if predicate == OWL.versionIRI or (predicate, value) == (RDF.type, OWL.Ontology)
    }


def _address(address: str) -> str:
    return address.rstrip("#/")


def _folder(path: Path, files: Sequence[Path], documents: Sequence[RdfDocument]) -> Folder:
    rules = tuple(parse_rule(read_text(file), str(file)) for file in files if file.suffix.lower() == ".ru")
    queries = {file.stem: (read_text(file), str(file)) for file in files if file.suffix.lower() == ".rq"}
    return Folder(path, tuple(documents), rules, queries)


def _walk(root: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise ReadError(
            f"Cannot list this folder: {error.strerror}.", "Check its permissions.", error.filename
        )

    for folder, subfolders, names in os.walk(root, onerror=refuse):
        subfolders[:] = sorted(
            name for name in subfolders if name != EXAMPLES and not name.startswith((".", "__"))
        )
        yield from (Path(folder, name) for name in sorted(names) if not name.startswith("."))


def _is_market(document: RdfDocument) -> bool:
    return any(predicate in _MARKET_SIGNS for _, predicate, _ in document.triples)


def _catalog(folder: Path) -> dict[str, Path]:
    """The local file of each address in Protégé's catalog. Addresses that lead elsewhere are never followed."""
    from html import unescape

    file = folder / "catalog-v001.xml"
    found = {}
    for entry in _CATALOG_ENTRY.findall(read_text(file)) if file.is_file() else ():
        fields = {
            key: unescape(value) for key, _, value in re.findall(r"""(\w+)\s*=\s*(["'])(.*?)\2""", entry)
        }
        target = unquote(re.sub(r"^file:(//)?", "", fields.get("uri", "")))
        if "name" in fields and target and "://" not in target and "\0" not in target:
            found[_address(fields["name"])] = (folder / target).resolve()
    return found
