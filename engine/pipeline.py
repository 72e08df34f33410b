"""The steps of a run, in order: `prepare` reads the files, and `Job.run` validates, clears and fires the rules."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from os import PathLike
from pathlib import Path

from .common import progress
from .configuration import Configuration, read_configuration
from .errors import ReadError, UsageError
from .extensions import Folder, extension
from .faults import InvalidInputError
from .inputs import sources
from .inputs.assembly.merge import Inputs
from .inputs.crumbs import crumb_warnings
from .inputs.formats.documents import Document, ReadOptions
from .inputs.formats.table_words import table_words
from .knowledge import Knowledge
from .loop import Observer
from .options import Files, Options, Source
from .results import Result
from .semantic.rdf.graph import Graph
from .semantic.stores.base import Store
from .semantic.stores.embedded import EmbeddedStore
from .sessions import run_sessions
from .settings import SettingCatalog
from .validation import Validation, ValidMarket, validate_market


@dataclass(frozen=True)
class Job:
    """An input that has been read, together with the knowledge and the options that apply to it."""

    inputs: Inputs
    knowledge: Knowledge
    setting_catalog: SettingCatalog
    options: Options
    store: str | tuple[str, str] | None
    reading: ReadOptions = field(default_factory=ReadOptions)

    def open_store(self) -> Store:
        """Start an empty store: the embedded one, or private graphs on the user's server."""
        if self.store is None:
            return EmbeddedStore()
        from .semantic.stores.remote import RemoteStore, endpoints

        return RemoteStore(*(endpoints(self.store) if isinstance(self.store, str) else self.store))

    def validate(self) -> contextlib.AbstractContextManager[Validation]:
        """Validate the input. The market's store stays open for the length of the `with` block."""
        options = self.options
        return validate_market(
            self.inputs,
            self.knowledge,
            self.setting_catalog,
            self.open_store,
            options.validator,
            options.skip_invalid,
        )

    @contextlib.contextmanager
    def market(self) -> Iterator[tuple[Validation, ValidMarket]]:
        """Validate the input and give the valid market to the `with` block, or raise `InvalidInputError`."""
        with self.validate() as validation:
            if validation.market is None or (validation.refused and not self.options.skip_invalid):
                raise InvalidInputError(validation.report)
            yield validation, validation.market

    def run(self, observer: Observer | None = None) -> Result:
        """Validate the input, and run its sessions."""
        with self.market() as (validation, market):
            return self.clear(validation, market, observer)

    def clear(self, validation: Validation, market: ValidMarket, observer: Observer | None = None) -> Result:
        """Run the sessions of a market that has passed validation."""
        shown = self.options.progress
        results = run_sessions(market, observer or Observer(), progress.SolverLines() if shown else None)
        sessions = tuple(progress.counted(results, len(market.sessions), "session", shown))
        crumbs = [
            fault
            for session, result in zip(market.sessions, sessions, strict=True)
            for fault in crumb_warnings(session, result, market.merged.provenance)
        ]
        report = replace(validation.report, faults=(*validation.report.faults, *crumbs))
        return Result(sessions, validation.refused, report)


def prepare(
    files: Files, options: Options, documents: Sequence[Document] = (), *, needs_input: bool = True
) -> Job:
    """Read the configuration, the input files and the extensions. `documents` are further input, already read."""
    if options.validator not in ("auto", "pyshacl", "fast"):
        raise UsageError(f'There is no validator "{options.validator}".', "Use auto, pyshacl or fast.")
    configuration = read_configuration(Path(options.config)) if options.config else Configuration()
    given = [
        *configuration.files,
        *several(files),
    ]
    base = [configuration.knowledge_base] if configuration.knowledge_base else []
    paths = [*base, *(each for each in given if isinstance(each, Path))]
    extensions = [
        extension(folder, paths)
        for folder in (*configuration.extensions, *several(options.extend))
        if isinstance(folder, Path)
    ]
    reading = read_options(options, configuration, extensions)
    read = [
        *sources.read_all(base, replace(reading, syntax=configuration.syntax)),
        *_read(given, reading),
        *documents,
    ]
    if paths:
        sources.require_day(read, reading)
    if needs_input and not read:
        raise UsageError("No input is given.", "Name a file or a folder, or a knowledge base in --config.")
    inputs = Inputs.of(read)
    knowledge = Knowledge(extensions, inputs.operator, configuration.rules)
    individuals = Graph(
        triple for document, facts in knowledge.facts if document is not inputs.operator for triple in facts
    )
    setting_catalog = _setting_catalog(knowledge, individuals, options, configuration)
    return Job(inputs, knowledge, setting_catalog, options, options.store or configuration.store, reading)


def read_options(options: Options, configuration: Configuration, extensions: Sequence[Folder]) -> ReadOptions:
    """Return how to read the input files. An extension may add words for the tables' columns."""
    added = [triple for folder in extensions for document in folder.documents for triple in document.triples]
    return ReadOptions(
        options.decimal,
        options.dates,
        options.encoding,
        options.timezone,
        columns={**configuration.columns, **options.columns},
        day=options.day or configuration.day,
        words=table_words(added),
    )


def _setting_catalog(
    knowledge: Knowledge, individuals: Graph, options: Options, configuration: Configuration
) -> SettingCatalog:
    """Combine the options with the configuration. The options are tried alone first, to tell which is at fault."""
    given = {name: str(value) for name, value in options.settings.items()}
    setting_catalog = SettingCatalog(knowledge.ontology, individuals, given, options.market)
    if not options.config:
        return setting_catalog
    chosen = {name: str(value) for name, value in configuration.settings.items()} | given
    try:
        return SettingCatalog(knowledge.ontology, individuals, chosen, options.market or configuration.market)
    except UsageError as error:
        raise UsageError(error.problem, error.mend, str(options.config)) from error


def several(given: Files) -> list[Path | Source]:
    """Return one path, one `Source` or a list of them as a list."""
    items = [given] if isinstance(given, str | PathLike | Source) else given
    return [each if isinstance(each, Source) else Path(each) for each in items]


def _read(given: Sequence[Path | Source], reading: ReadOptions) -> Iterator[Document | ReadError]:
    """Read files in order. Neighbouring paths are read together, since an exchange's files come in sets."""
    for _, run in groupby(given, key=lambda each: isinstance(each, Source)):
        alike = list(run)
        yield from sources.read_all([each for each in alike if isinstance(each, Path)], reading)
        for source in (each for each in alike if isinstance(each, Source)):
            try:
                yield from sources.read_bytes(source.content, source.name, reading)
            except ReadError as error:
                yield error
