"""Runs one example and holds it to what it expects."""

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
from .example_observer import Inspector
from .expectations import EXPECTED, Difference, read_expectation
from .lints import as_fault

_MISUSES = {"without saying so": "SilentChange", "`reads: player`": "ChangesOthers"}


@dataclass(frozen=True)
class Trial:
    """`faults` stopped the example, or are a rule's that it brought to light. `fired` counts by the rule's file."""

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
    homes = [home for home in root.rglob(EXAMPLES) if not _is_aside(home.relative_to(root).parent)]
    found = (each for home in homes if home.is_dir() for each in home.iterdir())
    return sorted(each for each in found if each.is_dir() and not _is_aside(Path(each.name)))


def run_example(folder: Path, options: Options, suspects: Collection[str]) -> Trial:
    """`suspects` are the files of the rules whose promises are tested."""
    inspector = Inspector(suspects)
    try:
        expected = read_expectation(folder / EXPECTED)
        options = replace(
            options,
            market=expected.market or options.market,
            settings={**options.settings, **expected.settings},
            skip_invalid=options.skip_invalid or expected.refused is not None,
        )
        result = prepare([folder], options).run(inspector)
    except StoreError:
        raise
    except OntomarketError as error:
        return Trial(
            folder, (*inspector.faults.values(), *_faults(error)), (), inspector.fired, inspector.reached
        )
    differences = expected.differences(json.loads(result_json(result), parse_float=Fraction))
    return Trial(
        folder, tuple(inspector.faults.values()), tuple(differences), inspector.fired, inspector.reached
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


def _is_aside(path: Path) -> bool:
    return any(part == EXAMPLES or part.startswith((".", "__")) for part in path.parts)
