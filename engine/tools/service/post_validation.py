"""What a worker does for a player: the call, and the check of a post.

A post is checked against the call and the player's own registration alone, so its report has nothing to leak.
"""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...errors import ReadError
from ...faults import UNREADABLE, VIOLATION, Fault, Report
from ...inputs.assembly.merge import assemble
from ...inputs.exchanges.file_kinds import recognised
from ...inputs.formats.detection import is_workbook
from ...inputs.formats.documents import Document, RdfDocument, ReadOptions, Table
from ...inputs.sources import read_bytes
from ...options import Source
from ...outputs.rdf_syntax import serialize
from ...pipeline import Job, prepare
from ...semantic.rdf.names import RDF
from ...semantic.rdf.terms import is_internal
from .opening import bidders_in
from .records import RefusedError
from .result_shares import Seal
from .stored_session import Address, Venue, rdf, venue

_CALL, _POST = "cfp", "proposal"
_STARTS = ((b"<?", ".rdf"), (b"<!", ".rdf"), (b"<rdf:", ".rdf"), (b"{", ".jsonld"), (b"[", ".jsonld"))


def call(address: Address, player: str | None, syntax: str) -> bytes:
    place = venue(address)
    return place.call.written(place.call_for(player), syntax)


def converted(turtle: bytes, syntax: str) -> bytes:
    document = rdf(turtle) if turtle else RdfDocument("", [])
    return serialize(document.triples, syntax, document.prefixes)


def screen(address: Address, player: str, content: bytes) -> tuple[Report, str]:
    """The report on a post, and the suffix that fits it. Raises `RefusedError` if it is another's."""
    place = venue(address)
    try:
        documents = _read(place, content)
    except ReadError as error:
        return Report((Fault(UNREADABLE, error.problem, error.mend, file=_POST, line=error.line),), _CALL), ""
    if _names_another(place, documents, player):
        raise _impersonation(player)
    context = place.context_for(player)
    job = prepare(Source(_CALL, context), place.options, documents)
    report = _checked(job, player, documents)
    if any(each.code == "OtherPlayer" or each.player not in (None, player) for each in _own(report)):
        raise _impersonation(player)
    return replace(report, faults=tuple(_sealed(place, report, player))), _suffix(documents, content)


def _read(place: Venue, content: bytes) -> list[Document]:
    if is_workbook(content) or recognised(content, _POST, place.options.encoding):
        raise ReadError("This is a workbook or an exchange's own file.", "Post RDF or CSV.")
    return read_bytes(content, _POST, ReadOptions(**place.terms.reading))


def _names_another(place: Venue, documents: Sequence[Document], player: str) -> bool:
    """In a table's rows, or by the IRI under which the operator registered it."""
    others = {node for name, node in place.market.players.items() if name != player and not is_internal(node)}
    return any(
        any(row.cells.get("player", player) != player for row in document.rows)
        if isinstance(document, Table)
        else any(subject in others or value in others for subject, _, value in document.triples)
        for document in documents
    )


def _impersonation(player: str) -> RefusedError:
    problem = f"This token is that of {player}, but the proposal names another player."
    return RefusedError(403, problem, f"Name only {player}, spelt just so.")


def _checked(job: Job, player: str, documents: Sequence[Document]) -> Report:
    if isinstance(documents[0], Table) and (overreach := tuple(dict.fromkeys(_operators_rows(job)))):
        return Report(overreach, _CALL)
    with job.validate() as validation:
        report, market = validation.report, validation.market
    if not report.conforms or market is None:
        return report
    (session,) = market.sessions
    if {each.name for each in session.players} - {player}:
        raise _impersonation(player)
    if not bidders_in(session):
        mend = "A post replaces the whole proposal: send bids and constraints in one body, a table after a table."
        empty = Fault("NothingToCheck", "This holds no bid.", mend, player=player, file=_POST)
        return replace(report, faults=(*report.faults, empty))
    return report


def _operators_rows(job: Job) -> Iterator[Fault]:
    """`run` trusts tables. Here they are held to what a message may say."""
    merged, _ = assemble(job.inputs, job.knowledge, job.setting_catalog)
    seen = set()
    for subject, predicate, value in merged.graph:
        term = value if predicate == RDF.type else predicate
        if subject not in seen and merged.provenance.is_row(subject) and merged.ontology.is_operators(term):
            seen.add(subject)
            problem = f"This row states {merged.ontology.short(term)}."
            yield merged.fault(
                "OperatorOnly", problem, "Leave it out: only the operator states that.", subject
            )


def _own(report: Report) -> list[Fault]:
    return [fault for fault in report.faults if fault.file == _POST]


def _sealed(place: Venue, report: Report, player: str) -> Iterator[Fault]:
    """The operator's warnings are not the player's business, nor its paths, nor whom its extensions name."""
    seal = Seal(place.players() if place.terms.knowledge else ())

    def sealed(text: str) -> str:
        return seal.hidden(text.replace(f"{place.knowledge}{os.sep}", ""), player)

    for fault in report.faults:
        if fault.file == _POST or fault.severity == VIOLATION:
            problem, mend = sealed(fault.problem), sealed(fault.mend)
            if fault.file != _POST:
                fault = replace(fault, player=None, file=None, line=None, found=None, limit=None, _result=())
            yield replace(fault, problem=problem, mend=mend)


def _suffix(documents: Sequence[Document], content: bytes) -> str:
    if isinstance(documents[0], Table):
        return ".csv"
    start = content[:1000].removeprefix(b"\xef\xbb\xbf").lstrip()
    return next((suffix for sign, suffix in _STARTS if start.startswith(sign)), ".ttl")
