"""A report of validation as text, as JSON, and as a `sh:ValidationReport`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from ..common import words
from ..faults import RESULT, VIOLATION, Fault, Report
from ..semantic.rdf.names import OM, PREFIXES, RDF, SH, XSD
from ..semantic.rdf.terms import Term, Triple, literal
from .result_json import FORMAT, dumps

_FIELDS = ("severity", "code", "player", "file", "line", "found", "limit", "problem", "mend", "message")
_SHAPES = "https://w3id.org/ontomarket/shapes#"


def fault_lines(report: Report) -> str:
    def line(fault: Fault) -> str:
        return words.printable(str(fault) if fault.severity == VIOLATION else f"{fault.severity}: {fault}")

    return "".join(line(fault) + "\n" for fault in report.faults)


def trust_line(report: Report) -> str:
    trusted = f"{report.trusted} was" if report.trusted else "No file was"
    return words.printable(f"{trusted} trusted as the operator's.")


def report_text(report: Report) -> str:
    counts = Counter(fault.severity.lower() for fault in report.faults)
    found = words.listing([words.counted(count, severity) for severity, count in counts.items()])
    verdict = (
        f"Conforms{f', with {found}' if found else ''}." if report.conforms else f"Does not conform: {found}."
    )
    return f"{fault_lines(report)}{words.printable(verdict)} {trust_line(report)}\n"


def report_json(report: Report) -> bytes:
    faults = [{name: getattr(fault, name) for name in _FIELDS} for fault in report.faults]
    return dumps({"format": FORMAT, "conforms": report.conforms, "trusted": report.trusted, "faults": faults})


def report_rdf(report: Report, syntax: str) -> bytes:
    from .rdf_syntax import serialize

    head = "_:report"
    triples = [
        (head, RDF.type, SH.ValidationReport),
        (head, SH.conforms, literal(str(report.conforms).lower(), XSD.boolean)),
    ]
    triples += [(head, OM.trustedFile, _text(report.trusted))] if report.trusted else []
    for index, fault in enumerate(report.faults):
        triples += [(head, SH.result, f"_:r{index}"), *_result(fault, f"_:r{index}")]
    return serialize(triples, syntax, {**PREFIXES, **report._prefixes, "shape": _SHAPES})


def _result(fault: Fault, node: Term) -> Iterator[Triple]:
    """A fault that no shape found has a component of ours, named by its code."""
    stated = {predicate for subject, predicate, _ in fault._result if subject == RESULT}
    defaults = {
        SH.focusNode: OM.Input,
        SH.resultSeverity: SH[fault.severity],
        SH.sourceShape: f"<{_SHAPES}{fault.code}>",
        SH.sourceConstraintComponent: f"<{_SHAPES}{fault.code}Check>",
    }
    yield node, RDF.type, SH.ValidationResult
    yield from ((node if s == RESULT else s, p, o) for s, p, o in fault._result)
    yield from ((node, predicate, value) for predicate, value in defaults.items() if predicate not in stated)
    yield node, SH.resultMessage, _text(str(fault))


def _text(content: str) -> Term:
    return literal(words.printable(content))
