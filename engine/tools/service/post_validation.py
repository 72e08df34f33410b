"""The tasks that a worker runs for a player: writing the call, and validating a post.

A post is checked against the call and the player's own registration alone, so its report cannot reveal
anything about other players.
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
from .result_shares import NameRedactor
from .stored_session import SessionAddress, StoredSession, cached_session, rdf

_CALL, _POST = "cfp", "proposal"
_STARTS = ((b"<?", ".rdf"), (b"<!", ".rdf"), (b"<rdf:", ".rdf"), (b"{", ".jsonld"), (b"[", ".jsonld"))


def call(address: SessionAddress, player: str | None, syntax: str) -> bytes:
    stored = cached_session(address)
    return stored.call.written(stored.call_for(player), syntax)


def converted(turtle: bytes, syntax: str) -> bytes:
    document = rdf(turtle) if turtle else RdfDocument("", [])
    return serialize(document.triples, syntax, document.prefixes)


def validate_post(address: SessionAddress, player: str, content: bytes) -> tuple[Report, str]:
    """Return the report on a post and its file suffix. A post that names another player raises
    `RefusedError`.
    """
    stored = cached_session(address)
    try:
        documents = _read(stored, content)
    except ReadError as error:
        return Report((Fault(UNREADABLE, error.problem, error.mend, file=_POST, line=error.line),), _CALL), ""
    if _names_another(stored, documents, player):
        raise _impersonation(player)
    context = stored.context_for(player)
    job = prepare(Source(_CALL, context), stored.options, documents)
    report = _checked(job, player, documents)
    if any(each.code == "OtherPlayer" or each.player not in (None, player) for each in _own(report)):
        raise _impersonation(player)
    return replace(report, faults=tuple(_redacted(stored, report, player))), _suffix(documents, content)


def _read(stored: StoredSession, content: bytes) -> list[Document]:
    if is_workbook(content) or recognised(content, _POST, stored.options.encoding):
        raise ReadError("This is a workbook or an exchange's own file.", "Post RDF or CSV.")
    return read_bytes(content, _POST, ReadOptions(**stored.definition.reading))


def _names_another(stored: StoredSession, documents: Sequence[Document], player: str) -> bool:
    """Return whether the post names another player, in a table's row or by a registered IRI."""
    others = {
        node for name, node in stored.market.players.items() if name != player and not is_internal(node)
    }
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
    if isinstance(documents[0], Table) and (operator_only := tuple(dict.fromkeys(_operators_rows(job)))):
        return Report(operator_only, _CALL)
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
    """Yield a fault for each row that states what only the operator may. `run` trusts tables, but the service
    does not.
    """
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


def _redacted(stored: StoredSession, report: Report, player: str) -> Iterator[Fault]:
    """Yield the faults that a player may see, without the operator's warnings and paths or other players'
    names.
    """
    redactor = NameRedactor(stored.players() if stored.definition.knowledge else ())

    def redacted(text: str) -> str:
        return redactor.hidden(text.replace(f"{stored.knowledge}{os.sep}", ""), player)

    for fault in report.faults:
        if fault.file == _POST or fault.severity == VIOLATION:
            problem, mend = redacted(fault.problem), redacted(fault.mend)
            if fault.file != _POST:
                fault = replace(fault, player=None, file=None, line=None, found=None, limit=None, _result=())
            yield replace(fault, problem=problem, mend=mend)


def _suffix(documents: Sequence[Document], content: bytes) -> str:
    if isinstance(documents[0], Table):
        return ".csv"
    start = content[:1000].removeprefix(b"\xef\xbb\xbf").lstrip()
    return next((suffix for sign, suffix in _STARTS if start.startswith(sign)), ".ttl")
