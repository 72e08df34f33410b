"""The public functions that run a market and write its results.

Each imports what it needs when it is called, so that the command starts quickly.
"""

from __future__ import annotations

from .faults import Report
from .options import DEFAULTS, Files, Options
from .outputs.comparisons import Comparison
from .results import Result


def run(files: Files = (), options: Options = DEFAULTS) -> Result:
    """Validate the input, clear each session and fire its rules.

    Args:
        files: A path, a `Source`, or a list of those in order of arrival. A path may name a folder.
        options: The extensions, the settings and the other common options.

    Raises:
        InvalidInputError: The input breaks a shape or a check.
        OntomarketError: The run could not be done for any other reason.
    """
    from .pipeline import prepare

    return prepare(files, options).run()


def validate(files: Files = (), options: Options = DEFAULTS) -> Report:
    """Report every fault of the input, and clear nothing.

    Args:
        files: The input, as for `run`.
        options: The extensions, the settings and the other common options.

    Raises:
        OntomarketError: The input could not be checked. An invalid input raises nothing.
    """
    from .pipeline import prepare

    with prepare(files, options).validate() as validation:
        return validation.report


def render(
    subject: Result | Report | Comparison, format: str = "table", *, table: str | None = None
) -> bytes:
    """Return the bytes that the command would print.

    Args:
        subject: What `run`, `validate` or `compare` returned.
        format: A value of that command's `--format`, such as "json" or "turtle".
        table: One table of a result, such as "periods", as with `--table`.
    """
    from .outputs.formats import render_comparison, render_report, render_result

    if isinstance(subject, Comparison):
        return render_comparison(subject, format)
    if isinstance(subject, Report):
        return render_report(subject, format)
    return render_result(subject, format, table)


def result_messages(result: Result, format: str = "turtle") -> dict[str, bytes]:
    """Return an EMR message for each player and each refused proposal, by a safe file name.

    Args:
        result: What `run` returned.
        format: The RDF syntax: "turtle", "rdfxml", "jsonld" or "ntriples".
    """
    from .outputs.emr import messages
    from .outputs.formats import SYNTAXES, require

    require(format, SYNTAXES)
    return messages(result, format, SYNTAXES[format])
