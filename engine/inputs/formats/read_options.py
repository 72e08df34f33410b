"""The options with which a user decides how an ambiguous file is read."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import UTC, tzinfo

from ...errors import UsageError
from .decoding import is_encoding
from .excerpts import quoted

_CHOICES = {
    "decimal": ("point", "comma"),
    "dates": ("dmy", "mdy"),
    "syntax": ("turtle", "rdfxml", "jsonld", "ntriples"),
}


@dataclass(frozen=True)
class ReadOptions:
    """How to read files. `decimal`, `dates` and `encoding` apply only where a file's content leaves them open."""

    decimal: str | None = None
    dates: str | None = None
    encoding: str | None = None
    timezone: str | None = None
    syntax: str | None = None

    def __post_init__(self) -> None:
        for option, choices in _CHOICES.items():
            if (given := getattr(self, option)) not in (None, *choices):
                raise UsageError(
                    f"--{option} cannot be {quoted(str(given))}.", f"Use {' or '.join(choices)}."
                )
        if self.encoding is not None and not is_encoding(self.encoding):
            problem = f"The encoding {quoted(self.encoding)} is unknown."
            raise UsageError(problem, "Give --encoding a name such as utf-8 or windows-1250.")
        self.zone()

    def zone(self) -> tzinfo:
        """The zone of times that state no offset."""
        if self.timezone is None or self.timezone.upper() == "UTC":
            return UTC
        from zoneinfo import ZoneInfo

        try:
            return ZoneInfo(self.timezone)
        except (KeyError, ValueError, OSError) as error:
            problem = f"The time zone {quoted(self.timezone)} is unknown."
            raise UsageError(problem, "Give --timezone a name such as Europe/Lisbon.") from error
