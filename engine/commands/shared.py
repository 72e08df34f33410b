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
from ..common.files import write_whole
from ..errors import UsageError
from ..faults import UNREADABLE, Report
from ..options import Options

Command = Callable[..., Any]


PATH = click.Path(path_type=Path, readable=False)


input_files = click.argument("files", nargs=-1, type=PATH, metavar="FILE...")


output_option = click.option(
    "-o", "--output", type=PATH, help="Write here, whole or not at all. Its suffix may tell the format."
)


_market = click.option(
    "--market",
    metavar="NAME",
    help="For input that describes no market: local (default), "
    "mibel, mibel-intraday, epex, nordpool, auction, grid.",
)


repeated_market = click.option(
    "--market",
    multiple=True,
    metavar="NAME",
    callback=lambda _context, _option, names: ",".join(names) or None,
    help="For input that describes no market. Repeated, it is --markets.",
)


_COMMON = (
    click.option(
        "--extend", multiple=True, type=PATH, metavar="DIR", help="An extension's folder. Repeatable."
    ),
    click.option(
        "--set", "settings", multiple=True, metavar="NAME=VALUE", help="Override a setting. Repeatable."
    ),
    click.option("--config", type=PATH, metavar="FILE", help="A JSON configuration file."),
    click.option("--store", metavar="URL", help="Run the rules on this SPARQL 1.1 server."),
    _market,
    click.option("--skip-invalid", is_flag=True, help="Go on without the proposals that are refused."),
    click.option(
        "--validator",
        type=click.Choice(["auto", "pyshacl", "fast"]),
        default="auto",
        help="Who checks the shapes. By default pyshacl checks small inputs.",
    ),
    click.option(
        "--decimal", type=click.Choice(["point", "comma"]), help="The mark, where a table leaves it open."
    ),
    click.option(
        "--dates", type=click.Choice(["dmy", "mdy"]), help="The order, where a table leaves it open."
    ),
    click.option("--encoding", metavar="NAME", help="For files that are not UTF-8, UTF-16 or Windows-1252."),
    click.option("--timezone", metavar="NAME", help="Of times with no offset. UTC by default."),
    click.option(
        "--column",
        "columns",
        multiple=True,
        metavar="THEIRS=OURS",
        help="Name a table's column or a workbook's sheet. THEIRS= sets it aside. Repeatable.",
    ),
    click.option("--day", metavar="DATE", help="The day to read from an exchange's archives."),
    click.option("-q", "--quiet", is_flag=True, help="Show no progress."),
)


def common_options(command: Command, market: Callable[[Command], Command] = _market) -> Command:
    """Add the common options, and hand them to the command as one `options`."""

    @functools.wraps(command)
    def gathered(**given: Any) -> Any:
        given["settings"], given["progress"] = _assignments(given["settings"]), not given.pop("quiet")
        given["columns"] = _column_names(given["columns"])
        options = Options(**{field.name: given.pop(field.name) for field in fields(Options)})
        return command(options=options, **given)

    wrapped: Command = gathered
    for option in reversed(_COMMON):
        wrapped = (market if option is _market else option)(wrapped)
    return wrapped


def format_option(formats: Mapping[str, str]) -> Callable[[Command], Command]:
    return click.option(
        "--format", type=click.Choice(list(formats)), help=f"By default {next(iter(formats))}."
    )


def chosen_format(format: str | None, output: Path | None, formats: Mapping[str, str]) -> str:
    by_suffix = {suffix: name for name, suffix in formats.items()}
    return format or by_suffix.get(output.suffix.lower() if output else "") or next(iter(formats))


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
    if output is not None and str(output) != "-":
        write_whole(output, content)
    elif content.startswith(b"PK\x03\x04") and sys.stdout.isatty():
        raise UsageError("A workbook cannot be shown on a terminal.", "Name a file with -o.")
    else:
        click.echo(content, nl=False)


def say(message: str) -> None:
    click.echo("\n".join(map(words.printable, message.rstrip("\n").split("\n"))), err=True)


def remark(report: Report) -> None:
    """Print the warnings that validation found on the way to a result."""
    from ..outputs.validation_report import fault_lines, trust_line

    if report.faults or report.trusted:
        say(fault_lines(report) + trust_line(report))


def status_of(report: Report) -> int:
    return 2 if any(fault.code == UNREADABLE for fault in report.violations) else int(not report.conforms)
