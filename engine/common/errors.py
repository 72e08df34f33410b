"""Errors that name the offender, the place and the mend."""

from __future__ import annotations


class OntomarketError(Exception):
    """Work that could not be done. Reads `file:line: problem mend`, each a whole sentence."""

    def __init__(self, problem: str, mend: str = "", file: str | None = None, line: int | None = None):
        super().__init__(problem, mend, file, line)
        self.problem = problem
        self.mend = mend
        self.file = file
        self.line = line

    def __str__(self) -> str:
        return located(f"{self.problem} {self.mend}".rstrip(), self.file, self.line)


class UsageError(OntomarketError):
    """An option, setting or configuration that cannot be followed."""


class ReadError(OntomarketError):
    """A file that cannot be read, or can be read in more than one way."""


class WriteError(OntomarketError):
    """An output that cannot be written."""


class KnowledgeError(OntomarketError):
    """A faulty ontology, shape or query, or a reasoner that gave no answer."""


class RuleError(OntomarketError):
    """A rule that does not parse, is not allowed, fails or never settles."""

    player: str | None = None
    """The player for whose constraint the rule failed, if it ran for one."""
    code: str = "BadRule"
    """The code under which `check` reports the error."""

    def of(self, player: str | None, code: str | None = None) -> RuleError:
        """Return this error, marked with the player for whom the rule ran, and with a code if one is given."""
        self.player, self.code = player, code or self.code
        return self


class InfeasibleError(OntomarketError):
    """A market in which no outcome meets everyone's limits."""

    _players: tuple[str, ...] = ()
    """The players whose limits conflict."""


class StoreError(OntomarketError):
    """A triple store that refused a request or stopped answering."""


class StoreTimeoutError(StoreError):
    """A request that ran past its time limit and was given up."""


def located(text: str, file: str | None, line: int | None) -> str:
    """Put the place before a message.

    >>> located("Too many offers.", "bids.csv", 14)
    'bids.csv:14: Too many offers.'
    """
    if file is None:
        return text
    return f"{file}: {text}" if line is None else f"{file}:{line}: {text}"
