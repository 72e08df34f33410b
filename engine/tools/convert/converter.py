"""From any input to RDF or to tables."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ...errors import UsageError
from ...faults import Report
from ...inputs.formats.documents import RdfDocument, Table
from ...outputs import sheets
from ...outputs.formats import CONVERSION_FORMATS, SYNTAXES, require
from ...outputs.rdf_syntax import serialize
from ...pipeline import Job
from ...semantic.rdf.names import EMO, OM
from ...semantic.rdf.terms import Triple
from .calls import whole_market
from .conversion import Conversion
from .market_profile import Venue
from .market_tables import tabulate
from .player_message import as_message, message_notes
from .roundtrip_check import prove
from .stated_market import Transcript, successor, transcribe
from .translation import at_home, in_market, translate

_MARKET = "market"


def convert(job: Job, format: str, to_market: str | None) -> Conversion:
    require(format, CONVERSION_FORMATS)
    for table in job.inputs.documents:
        if isinstance(table, Table) and table.time_doubt:
            raise table.time_doubt
    if format in SYNTAXES and to_market is None and (copy := _copy(job, format)):
        return copy
    venue = None if to_market is None else Venue.named(to_market, job)
    transcript, notes = _carried(job, venue) if venue else (transcribe(job), [])
    if format in SYNTAXES:
        files, more = _rdf(transcript, format, in_market(job, venue) if venue else job)
    else:
        files, more = _tables(transcript, format)
    return Conversion(files, (*notes, *more), transcript.report)


def _copy(job: Job, syntax: str) -> Conversion | None:
    """One RDF file keeps every triple as it is. It is checked if it holds what players send."""
    document, *others = job.inputs.documents
    if (
        others
        or not isinstance(document, RdfDocument)
        or job.setting_catalog.overrides
        or job.setting_catalog.chosen_market
    ):
        return None
    report = Report((), None, job.knowledge.ontology.prefixes)
    if any(predicate in (EMO.hasOffer, OM.hasValuation) for _, predicate, _ in document.triples):
        with job.market() as (validation, _):
            if validation.refused:
                return None
            report = validation.report
    prefixes = dict(job.knowledge.ontology.prefixes) | document.prefixes
    name = Path(document.name).stem + SYNTAXES[syntax]
    return Conversion({name: serialize(document.triples, syntax, prefixes)}, (), report)


def _carried(job: Job, venue: Venue) -> tuple[Transcript, list[str]]:
    """The input in another market, checked by that market's shapes."""
    source = at_home(job)
    notes = translate(source, venue)
    carried = transcribe(successor(job, [whole_market(source, f"the input carried to {venue.name}")]))
    return replace(carried, report=source.report), notes


def _rdf(transcript: Transcript, syntax: str, asked: Job) -> tuple[dict[str, bytes], list[str]]:
    if (message := as_message(transcript, asked)) is not None:
        return _file("proposal", message, syntax, transcript), list(message_notes(transcript, asked))
    return _file(_MARKET, whole_market(transcript, _MARKET).triples, syntax, transcript), []


def _tables(transcript: Transcript, format: str) -> tuple[dict[str, bytes], list[str]]:
    tables = tabulate(transcript)
    if not tables.sheets:
        raise UsageError(
            "The input has no bids, constraints, links or valuations to put in a table.", "Write RDF."
        )
    if format == "xlsx":
        files = {"tables.xlsx": sheets.workbook(tables.sheets)}
    else:
        delimiter = "\t" if format == "tsv" else ","
        files = {
            f"{name}.{format}": sheets.delimited(*each, delimiter) for name, each in tables.sheets.items()
        }
    market = _file(_MARKET, tables.market, "turtle", transcript) if tables.market else {}
    return files | market, [*tables.notes, *prove(transcript, market | dict(sorted(files.items())))]


def _file(stem: str, triples: list[Triple], syntax: str, transcript: Transcript) -> dict[str, bytes]:
    return {stem + SYNTAXES[syntax]: serialize(triples, syntax, transcript.ontology.prefixes)}
