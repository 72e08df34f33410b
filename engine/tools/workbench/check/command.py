"""`check`: reason over a folder of knowledge, lint it, and run its examples."""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ....common import progress, words
from ....common.errors import KnowledgeError, ReadError, RuleError
from ....common.files import BUNDLED, shown_file
from ....core.knowledge.extensions import Folder
from ....core.knowledge.lints import RuleLints
from ....inputs.sources import read_rdf
from ....outputs.formats import SYNTAXES
from ....outputs.result_json import FORMAT, dumps
from ....records.faults import UNREADABLE, VIOLATION, WARNING, Fault
from ....records.options import Options
from ....semantic.owl.origins import AxiomError
from ....semantic.rdf.terms import Term, is_iri
from ..example_runs import ExampleRun, as_fault, example_folders, run_example
from ..expectations import EXPECTED
from ..hierarchy import Hierarchy
from .lints import Lints, layout_faults

_FIELDS = ("severity", "code", "file", "line", "problem", "mend")
_STOPPING = frozenset({"BadRule", "BadQuery", "Inconsistent"})
"""Faults with which no market runs."""


@dataclass(frozen=True)
class CheckReport:
    """What `check` found. `skipped` counts the examples that a fault kept from running."""

    lints: Sequence[Fault]
    example_runs: Sequence[ExampleRun] = ()
    skipped: int = 0

    @property
    def status(self) -> int:
        if any(fault.code == UNREADABLE for run in self.example_runs for fault in run.faults):
            return 2
        sound = all(fault.severity != VIOLATION for fault in self.lints)
        return 0 if sound and all(run.passed for run in self.example_runs) else 1

    def render(self, format: str) -> bytes:
        if format == "json":
            return dumps(
                {
                    "format": FORMAT,
                    "passed": self.status == 0,
                    "lints": list(map(_record, self.lints)),
                    "examples": list(map(_example_record, self.example_runs)),
                    "skipped": self.skipped,
                }
            )
        lines = [
            *map(_line, self.lints),
            *(line for run in self.example_runs for line in _example_lines(run)),
        ]
        return "".join(words.printable(line) + "\n" for line in (*lines, self._verdict)).encode()

    @property
    def _verdict(self) -> str:
        counts = Counter(map(_severity, self.lints))
        parts = [words.counted(counts[noun], noun) for noun in ("error", "warning")]
        passed = sum(run.passed for run in self.example_runs)
        examples = (
            f"{words.counted(self.skipped, 'example')} not run"
            if self.skipped
            else f"{passed} of {words.counted(len(self.example_runs), 'example')} as expected"
        )
        return f"{'Failed' if self.status else 'Passed'}: {', '.join(parts)}; {examples}."


def check(path: Path | None, options: Options) -> CheckReport:
    """Check the extension at a path, or the built-in knowledge if there is no path."""
    if path is not None:
        others = [each for each in options.extend if Path(each).resolve() != path.resolve()]
        options = replace(options, extend=[*others, path])
    folders = example_folders(path or BUNDLED / "rules")
    try:
        hierarchy = Hierarchy(options)
    except (RuleError, KnowledgeError) as error:
        if error.file is None or isinstance(error, AxiomError):
            raise
        code = "BadRule" if isinstance(error, RuleError) else "BadShape"
        return CheckReport([as_fault(code, error)], skipped=len(folders))
    folder = hierarchy.knowledge.extensions[-1] if path else hierarchy.knowledge.bundled
    examples = [each for each in folders if (each / EXPECTED).exists()]
    own = [
        each for each in folder.documents if Path(each.name).resolve().is_relative_to(folder.path.resolve())
    ]
    lints = list(dict.fromkeys(Lints(folder, own, hierarchy, set(_terms(folders))).faults()))
    lints += layout_faults(
        [each for added in hierarchy.knowledge.extensions for each in added.documents], own
    )
    rule_lints = RuleLints(hierarchy.knowledge)
    lints += [fault for rule in folder.rules for fault in rule_lints.slips(rule)]
    problem, mend = f"This example has no {EXPECTED}, and was not run.", "Add one, or move the folder."
    unrun = (each for each in folders if each not in examples)
    lints += [Fault("NoExpectation", problem, mend, WARNING, file=str(each)) for each in unrun]
    if any(fault.code in _STOPPING for fault in lints):
        return CheckReport(lints, skipped=len(examples))
    tested_files, quiet = {rule.file for rule in folder.rules}, replace(options, progress=False)
    runs = (run_example(each, quiet, tested_files) for each in examples)
    example_runs = list(progress.counted(runs, len(examples), "example", options.progress))
    lints += {
        (each.code, each.file, each.line): each for run in example_runs for each in run.warnings
    }.values()
    return CheckReport([*lints, *_unfired(folder, example_runs)], example_runs)


def _terms(examples: Sequence[Path]) -> Iterator[Term]:
    """Yield the IRIs in the examples' RDF files. An unreadable file is reported when its example runs."""
    for file in (file for folder in examples for file in folder.iterdir()):
        if file.suffix.lower() in (*SYNTAXES.values(), ".owl"):
            with contextlib.suppress(ReadError):
                yield from (term for triple in read_rdf(file).triples for term in triple if is_iri(term))


def _unfired(folder: Folder, example_runs: Sequence[ExampleRun]) -> Iterator[Fault]:
    reached = {file for run in example_runs for file in (*run.reached, *(fault.file for fault in run.faults))}
    for rule in folder.rules:
        if rule.file not in reached:
            mend = "Add an example in which it does."
            yield Fault("Unfired", "No example fires this rule.", mend, WARNING, file=rule.file)


def _severity(fault: Fault) -> str:
    return "error" if fault.severity == VIOLATION else "warning"


def _line(fault: Fault) -> str:
    return f"{_severity(fault)} {fault.code}: {replace(fault, file=fault.file and shown_file(fault.file))}"


def _example_lines(run: ExampleRun) -> Iterator[str]:
    firings = words.counted(sum(run.fired.values()), "firing")
    yield f"{'ok    ' if run.passed else 'FAILED'} {shown_file(str(run.folder))} ({firings})"
    yield from (f"  {_line(fault)}" for fault in run.faults)
    yield from (
        f"  {place}: expected {expected}; found {found}" for place, expected, found in run.differences
    )


def _record(fault: Fault) -> dict[str, object]:
    return {name: getattr(fault, name) for name in _FIELDS} | {"severity": _severity(fault)}


def _example_record(run: ExampleRun) -> dict[str, object]:
    return {
        "example": shown_file(str(run.folder)),
        "passed": run.passed,
        "fired": {shown_file(file): count for file, count in run.fired.items()},
        "faults": list(map(_record, run.faults)),
        "differences": [each._asdict() for each in run.differences],
    }
