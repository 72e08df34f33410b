"""What a caller may choose, apart from the input."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import Literal

StrPath = str | PathLike[str]


@dataclass(frozen=True)
class Source:
    """A file held in memory. `name` is only for messages."""

    name: str
    content: bytes


Files = StrPath | Source | Sequence[StrPath | Source]
"""RDF, tables, exchanges' files or folders of those, in order of arrival."""


@dataclass(frozen=True, kw_only=True)
class Options:
    """The command line's common options, by the same names. `settings` is `--set`."""

    extend: Sequence[StrPath] = ()
    settings: Mapping[str, str | int | float] = field(default_factory=dict)
    market: str | None = None
    config: StrPath | None = None
    store: str | None = None
    skip_invalid: bool = False
    validator: Literal["auto", "pyshacl", "fast"] = "auto"
    decimal: str | None = None
    dates: str | None = None
    encoding: str | None = None
    timezone: str | None = None
    progress: bool = False
    """Whether long work shows a progress bar on standard error."""


DEFAULTS = Options()
