"""A study from its design to its findings: pack, resume, run, and tell what went wrong."""

from __future__ import annotations

import contextlib
import importlib.util
import os
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...common import progress, words
from ...errors import OntomarketError, UsageError, WriteError
from ...options import Options
from .input_bundle import Packer
from .journal import Journal
from .local_processes import on_processes
from .scenario_result import OK, Answer
from .scenarios import Design, Scenario, scenarios
from .summary_table import Findings
from .tasks import Task

Say = Callable[[str], None]
Crew = Callable[[Mapping[str, Task]], Generator[tuple[str, str], None, None]]
"""Runs tasks, and gives each one's key and written answer in any order."""

_MOST_LINES = 20


def crew(jobs: int | None, cluster: str | None, say: Say) -> Crew:
    if cluster is None:
        return partial(on_processes, jobs)
    if jobs is not None:
        raise UsageError("--jobs counts local processes, and a cluster has its own.", "Give one of the two.")
    if not cluster.strip():
        raise UsageError("--cluster has no address.", "Write it like tcp://HOST:PORT.")
    if not importlib.util.find_spec("distributed"):
        raise UsageError("--cluster needs Dask.", 'Run: pip install "ontomarket[cluster]"')
    from .cluster import on_cluster

    return partial(on_cluster, cluster, say)


class Study:
    """Without a `journal` of the user's, one lies beside the output until every scenario has succeeded."""

    def __init__(
        self, design: Design, options: Options, table: str, output: Path | None, journal: Path | None
    ) -> None:
        if options.market and "," in options.market:
            design = replace(design, markets=[options.market, *design.markets])
            options = replace(options, market=None)
        self._options, self._table, self._packer = options, table, Packer(options)
        self._work = [(each, self._task(each)) for each in scenarios(design, options)]
        file = output if output and str(output) != "-" else None
        if file and journal and file.resolve() == journal.resolve():
            raise UsageError("The table and the journal cannot be one file.", "Name two.", str(file))
        for path in filter(None, (file, journal)):
            _require_place(path, self._packer.places)
        self._own_journal = None
        if file and not journal and file.parent != Path("/dev") and (file.is_file() or not file.exists()):
            self._own_journal = file.with_name(f".{file.name}.journal")
        self._journal = journal or self._own_journal

    def run(self, crew: Crew, say: Say) -> Findings:
        keys = [task.key if isinstance(task, Task) else "" for _, task in self._work]
        tasks = {key: task for key, (_, task) in zip(keys, self._work, strict=True) if isinstance(task, Task)}
        answers = self._answers(tasks, crew, say)
        pairs = [
            (scenario, answers[key] if isinstance(task, Task) else task)
            for key, (scenario, task) in zip(keys, self._work, strict=True)
        ]
        findings = Findings(self._table, pairs)
        _tell(findings, say)
        return findings

    def close(self, findings: Findings) -> None:
        """Call once the table is written."""
        if self._own_journal and not findings.status:
            self._own_journal.unlink(missing_ok=True)

    def _task(self, scenario: Scenario) -> Task | Answer:
        """A scenario whose files cannot be gathered has its answer at once."""
        change, common = scenario.change, self._options
        try:
            parcel = self._packer.parcel(change)
        except OntomarketError as error:
            return Answer.of_error(error)
        settings = {**common.settings, **change.settings}
        options = replace(common, settings=settings, extend=(), config=None, progress=False)
        return Task(
            parcel, options, change.market, scenario.markets, scenario.seed, scenario.noise, self._table
        )

    def _answers(self, tasks: Mapping[str, Task], crew: Crew, say: Say) -> dict[str, Answer]:
        """Failures are not journalled, so they are tried again."""
        journal = Journal(self._journal) if self._journal else None
        answers = {key: Answer.read(each) for key, each in journal.answers(tasks).items()} if journal else {}
        if answers:
            say(
                f"Resuming: {len(answers):,} of {words.counted(len(tasks), 'scenario')} done, in {self._journal}."
            )
        if left := {key: task for key, task in tasks.items() if key not in answers}:
            with contextlib.closing(crew(left)) as finished:
                for key, written in progress.counted(finished, len(left), "scenario", self._options.progress):
                    answers[key] = Answer.read(written)
                    if journal and answers[key].status == OK:
                        journal.add(key, written)
        return answers


def _require_place(path: Path, inputs: Iterable[Path]) -> None:
    """Before the study runs, so that its work is not lost, nor its input changed."""
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        mend = "Name a file in an existing folder that you may write to."
        raise WriteError("Cannot write here.", mend, str(path))
    target = path.resolve()
    if not {target, target.parent}.isdisjoint(Path(os.path.realpath(each)) for each in inputs):
        mend = "Write it outside the inputs' folders."
        raise UsageError("This is input to the study, or would be the next time.", mend, str(path))


def _tell(findings: Findings, say: Say) -> None:
    """Each note and error once, with the first scenario that has it."""
    firsts: dict[str, Scenario] = {}
    counts = Counter[str]()
    for scenario, answer in sorted(findings.answers, key=lambda pair: pair[1].status == OK):
        for text in dict.fromkeys(answer.notes if answer.status == OK else [answer.message]):
            firsts.setdefault(text, scenario)
            counts[text] += 1
    for text, scenario in list(firsts.items())[:_MOST_LINES]:
        say(f"{scenario}{f' and {counts[text] - 1:,} more' if counts[text] > 1 else ''}: {text}")
    if len(firsts) > _MOST_LINES:
        say(f"And {words.counted(len(firsts) - _MOST_LINES, 'more message')}.")
    if failed := sum(answer.status != OK for _, answer in findings.answers):
        total = words.counted(len(findings.answers), "scenario")
        say(f"{failed:,} of {total} gave no result. The table's error column says why.")
