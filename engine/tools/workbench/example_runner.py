"""Run one example and compare its result with what it expects."""

from __future__ import annotations

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path

from ...errors import OntomarketError, ReadError, RuleError, StoreError
from ...extensions import EXAMPLES
from ...faults import UNREADABLE, Fault, InvalidInputError
from ...options import Options
from ...outputs.result_json import result_json
from ...pipeline import prepare
from .example_observer import ExampleObserver
from .expectations import EXPECTED, Difference, read_expectation
from .lints import as_fault

_MISUSES = {"without saying so": "SilentChange", "`reads: player`": "ChangesOthers"}


@dataclass(frozen=True)
class ExampleRun:
    """The outcome of one example.

    `faults` holds what stopped it and what it showed to be wrong with a rule. `fired` counts the firings
    by the rule's file, and `reached` holds the files of the rules that acted.
    """

    folder: Path
    faults: tuple[Fault, ...]
    differences: tuple[Difference, ...] = ()
    fired: Mapping[str, int] = field(default_factory=dict)
    reached: Collection[str] = ()

    @property
    def passed(self) -> bool:
        return not self.faults and not self.differences


def example_folders(root: Path) -> list[Path]:
    """The subfolders of every `examples` folder at or under the root."""
    homes = [home for home in root.rglob(EXAMPLES) if not _is_skipped(home.relative_to(root).parent)]
    found = (each for home in homes if home.is_dir() for each in home.iterdir())
    return sorted(each for each in found if each.is_dir() and not _is_skipped(Path(each.name)))


def run_example(folder: Path, options: Options, tested_files: Collection[str]) -> ExampleRun:
    """Run the example in a folder. `reads: player` is tested for the rules in `tested_files`."""
    observer = ExampleObserver(tested_files)
    try:
        expected = read_expectation(folder / EXPECTED)
        options = replace(
            options,
            market=expected.market or options.market,
            settings={**options.settings, **expected.settings},
            skip_invalid=options.skip_invalid or expected.refused is not None,
        )
        job = prepare([folder], options)
        result = job.run(observer)
    except StoreError:
        raise
    except OntomarketError as error:
        return ExampleRun(
            folder, (*observer.faults.values(), *_faults(error)), (), observer.fired, observer.reached
        )
    pricings = (each.settings["pricing"] for each in result.sessions if each.totals.energy)
    observer.reached.update(rule.file for rule in map(job.knowledge.rule_set.pricing, pricings) if rule)
    differences = expected.differences(json.loads(result_json(result), parse_float=Fraction))
    return ExampleRun(
        folder, tuple(observer.faults.values()), tuple(differences), observer.fired, observer.reached
    )


def _faults(error: OntomarketError) -> list[Fault]:
    if isinstance(error, InvalidInputError):
        return [
            each if each.code == UNREADABLE else replace(each, code="InvalidExample")
            for each in error.report.violations
        ]
    if isinstance(error, RuleError):
        return [
            as_fault(
                next((code for sign, code in _MISUSES.items() if sign in error.problem), "BadRule"), error
            )
        ]
    return [as_fault(UNREADABLE if isinstance(error, ReadError) else "InvalidExample", error)]


def _is_skipped(path: Path) -> bool:
    return any(part == EXAMPLES or part.startswith((".", "__")) for part in path.parts)
