"""Read the configuration, the input files and the extensions into a `Job`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path

from ...common.errors import ReadError, UsageError
from ...inputs import sources
from ...inputs.arguments import FrameSource, checked_options, several
from ...inputs.assembly.merge import Inputs
from ...inputs.documents import Document
from ...inputs.read_options import ReadOptions
from ...inputs.settings import SettingCatalog
from ...inputs.table_words import TableWords
from ...inputs.tables.headers import with_column_warnings
from ...records.options import Files, Options, Source
from ...semantic.rdf.graph import Graph
from ..knowledge.knowledge import Knowledge
from .configuration import Configuration
from .pipeline import Job
from .workspace import Workspace


def prepare(
    files: Files,
    options: Options,
    documents: Sequence[Document] = (),
    *,
    needs_input: bool = True,
    workspace: Workspace | None = None,
) -> Job:
    """Read the configuration, the input files and the extensions. `documents` are further input, already read.

    A `workspace` keeps what does not depend on the input for later calls.
    """
    options, workspace = checked_options(options), workspace or Workspace(is_reused=False)
    if workspace.is_reused and options.validator == "auto":
        options = replace(options, validator="fast")
    configuration = workspace.configuration(Path(options.config) if options.config else None)
    given = [*configuration.files, *several(files)]
    base = [configuration.knowledge_base] if configuration.knowledge_base else []
    paths = [*base, *(each for each in given if isinstance(each, Path))]
    extensions = [
        workspace.extension(Path(each), paths) for each in (*configuration.extensions, *options.extend)
    ]
    reading = read_options(options, configuration, workspace.table_words(extensions))
    read = [
        *sources.read_all(base, replace(reading, syntax=configuration.syntax)),
        *_read(given, reading),
        *documents,
    ]
    reading.last_times.clear()
    if paths:
        sources.require_day(read, reading)
    if paths or any(isinstance(each, FrameSource) for each in given):
        read = with_column_warnings(read, reading)
    if needs_input and not read:
        raise UsageError("No input is given.", "Name a file or a folder, or a knowledge base in --config.")
    inputs = Inputs.of(read, {**configuration.settings, **options.settings})
    knowledge = workspace.knowledge(extensions, inputs.operator, configuration.rules)
    individuals = Graph(
        triple for document, facts in knowledge.facts if document is not inputs.operator for triple in facts
    )
    setting_catalog = _setting_catalog(knowledge, individuals, options, configuration)
    store = options.store or configuration.store
    return Job(inputs, knowledge, setting_catalog, options, store, reading, workspace.stores)


def read_options(options: Options, configuration: Configuration, words: TableWords) -> ReadOptions:
    """Return how to read the input files. `words` are those for the tables' columns."""
    return ReadOptions(
        options.decimal,
        options.dates,
        options.encoding,
        options.timezone,
        columns={**configuration.columns, **options.columns},
        day=options.day or configuration.day,
        words=words,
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


def _read(given: Sequence[Path | Source], reading: ReadOptions) -> Iterator[Document | ReadError]:
    """Read files in order. Neighbouring paths are read together, since an exchange's files come in sets."""
    for _, run in groupby(given, key=lambda each: isinstance(each, Source)):
        alike = list(run)
        yield from sources.read_all([each for each in alike if isinstance(each, Path)], reading)
        for source in (each for each in alike if isinstance(each, Source)):
            try:
                yield from sources.read_source(source, reading)
            except ReadError as error:
                yield error
