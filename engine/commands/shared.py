"""The options that commands share, and their output."""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from ..common import words
from ..common.errors import UsageError
from ..common.files import require_no_input, write_whole
from ..outputs.formats import TABLES
from ..records.faults import UNREADABLE, Report
from ..records.options import Options

Command = Callable[..., Any]

PATH = click.Path(path_type=Path, readable=False)
input_files = click.argument("files", nargs=-1, type=PATH, metavar="FILE...")
output_option = click.option(
    "-o", "--output", type=PATH, metavar="FILE", help="Write to this file instead of the terminal."
)
_market = click.option(
    "--market",
    metavar="NAME",
    help="The kind of market, if the input describes none: local (the default), "
    "mibel, mibel-intraday, epex, nordpool, auction or grid.",
)
repeated_market = click.option(
    "--market",
    multiple=True,
    metavar="NAME",
    callback=lambda _context, _option, names: ",".join(names) or None,
    help="The kind of market, if the input describes none. Giving it twice is the same as --markets.",
)
_COMMON = (
    click.option(
        "--extend",
        multiple=True,
        type=PATH,
        metavar="DIR",
        help="Add a folder of your own ontologies, shapes and rules. Repeatable.",
    ),
    click.option(
        "--set",
        "settings",
        multiple=True,
        metavar="NAME=VALUE",
        help="Override a setting of the market, as in pricing=PayAsBid. Repeatable.",
    ),
    click.option(
        "--config",
        type=PATH,
        metavar="FILE",
        help="Read input files, settings and extensions from a JSON configuration.",
    ),
    click.option(
        "--store",
        metavar="URL",
        help="Run the rules on this SPARQL 1.1 server instead of the embedded store.",
    ),
    _market,
    click.option(
        "--skip-invalid",
        is_flag=True,
        help="Leave out the players whose input is invalid, instead of stopping.",
    ),
    click.option(
        "--validator",
        type=click.Choice(["auto", "pyshacl", "fast"]),
        default="auto",
        help="The SHACL validator. The default, auto, uses pyshacl for small inputs and fast for large ones.",
    ),
    click.option(
        "--no-shortcuts",
        is_flag=True,
        help="Skip no work for the sake of speed. The results are the same, but only a small input finishes.",
    ),
    click.option(
        "--decimal",
        type=click.Choice(["point", "comma"]),
        help="The decimal mark of a table whose numbers, such as 1,250, can be read in two ways.",
    ),
    click.option(
        "--dates",
        type=click.Choice(["dmy", "mdy"]),
        help="Whether the day or the month comes first in a date such as 01/02/2020.",
    ),
    click.option(
        "--encoding", metavar="NAME", help="The encoding of files that are not UTF-8, UTF-16 or Windows-1252."
    ),
    click.option(
        "--timezone",
        metavar="NAME",
        help="The time zone of times that state none, such as Europe/Lisbon. It is UTC by default.",
    ),
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="THEIRS=OURS",
        help="Say what a column or a sheet of yours holds, as in PV=generation. "
        "With nothing after the = sign, it is ignored. Repeatable.",
    ),
    click.option("--day", metavar="DATE", help="The day to read from an exchange's archive of several days."),
    click.option("-q", "--quiet", is_flag=True, help="Show no progress."),
)


def common_options(command: Command, market: Callable[[Command], Command] = _market) -> Command:
    """Add the common options, and hand them to the command as one `options`."""

    @functools.wraps(command)
    def gathered(**given: Any) -> Any:
        given["settings"], given["progress"] = _assignments(given["settings"]), not given.pop("quiet")
        given["columns"] = _column_names(given["columns"])
        given["shortcuts"] = not given.pop("no_shortcuts")
        options = Options(**{field.name: given.pop(field.name) for field in fields(Options)})
        return command(options=options, **given)

    wrapped: Command = gathered
    for option in reversed(_COMMON):
        wrapped = (market if option is _market else option)(wrapped)
    return wrapped


def table_option(purpose: str, default: str | None = None) -> Callable[[Command], Command]:
    """Return `--table`. Its choices are listed in its help, where a long list can wrap."""
    return click.option(
        "--table",
        type=click.Choice(TABLES),
        default=default,
        metavar="NAME",
        help=f"{purpose} The tables are {words.listing(TABLES, most=len(TABLES))}.",
    )


def format_option(formats: Mapping[str, str]) -> Callable[[Command], Command]:
    """Return `--format`. `formats` gives each one's suffix, by which the name of the output may choose it."""
    default, by_suffix = next(iter(formats)), {suffix: name for name, suffix in formats.items()}
    option = click.option(
        "--format",
        type=click.Choice(list(formats)),
        help=f"The format of the output. By default the suffix of -o tells it, or else it is {default}.",
    )

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def chosen(format: str | None, output: Path | None, **given: Any) -> Any:
            format = format or by_suffix.get(output.suffix.lower() if output else "", default)
            return command(format=format, output=output, **given)

        return option(chosen)

    return decorate


def _assignments(given: Sequence[str]) -> dict[str, str]:
    for each in given:
        if "=" not in each:
            raise UsageError(
                f'--set takes NAME=VALUE, not "{each}".', "Write it like --set pricing=PayAsBid."
            )
    return dict(each.split("=", 1) for each in given)


def _column_names(given: Sequence[str]) -> dict[str, str]:
    names: dict[str, str] = {}
    for each in given:
        theirs, sign, ours = each.rpartition("=")
        if not sign:
            raise UsageError(
                f'--column takes THEIRS=OURS, not "{each}".', "Write it like --column jogador=player."
            )
        if names.setdefault(theirs, ours) != ours:
            raise UsageError(f'--column gives "{theirs}" two names.', "Keep one.")
    return names


def emit(content: bytes, output: Path | None = None) -> None:
    """Write a command's output to the terminal or to a file, which must not be one of its input files."""
    if output is not None and str(output) != "-":
        require_no_input([output], click.get_current_context().params.get("files", ()))
        write_whole(output, content)
    elif content.startswith(b"PK\x03\x04") and sys.stdout.isatty():
        raise UsageError("A workbook cannot be shown on a terminal.", "Name a file with -o.")
    else:
        click.echo(content, nl=False)


def say(message: str) -> None:
    click.echo("\n".join(map(words.printable, message.rstrip("\n").split("\n"))), err=True)


def remark(report: Report) -> None:
    """Print the warnings that validation found on the way to a result, and name the operator's file."""
    from ..outputs.validation_report import fault_lines, trust_line

    if report.faults or report.trusted:
        say(fault_lines(report) + trust_line(report))


def status_of(report: Report) -> int:
    if any(fault.code == UNREADABLE for fault in report.violations):
        return 2
    return 0 if report.conforms else 1
