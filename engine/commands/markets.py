"""The commands that run, check and rewrite a market."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import click

from ontomarket import engine

from ..common.files import write_folder
from ..outputs.formats import CONVERSION_FORMATS, REPORT_FORMATS, RESULT_FORMATS, SYNTAXES
from ..records.options import Options
from .shared import (
    PATH,
    common_options,
    emit,
    format_option,
    input_files,
    output_option,
    remark,
    say,
    status_of,
    table_option,
)


@click.command()
@input_files
@format_option(RESULT_FORMATS)
@table_option("Write only this table of the results. CSV holds the orders unless you name another.")
@output_option
@click.option(
    "--messages",
    type=PATH,
    metavar="DIR",
    help="Also write each player's own results to this folder, as RDF.",
)
@click.option(
    "--message-format",
    type=click.Choice(list(SYNTAXES)),
    default="turtle",
    help="The RDF syntax of --messages. It is turtle by default.",
)
@click.option(
    "--statements",
    type=PATH,
    metavar="DIR",
    help="Also write a printable statement for each member and billing period to this folder.",
)
@common_options
def run(
    files: Sequence[Path],
    format: str,
    table: str | None,
    output: Path | None,
    messages: Path | None,
    message_format: str,
    statements: Path | None,
    options: Options,
) -> None:
    """Run a market, and report who trades at what price.

    The input is validated, each session is cleared, and the rules enforce the constraints.

    A FILE is a table (CSV or Excel), an RDF file, an exchange's own file, or a folder of those. The first RDF
    file is the market operator's, and each later one is a player's proposal.
    """
    from ..core.running.preparation import prepare
    from ..outputs.summaries import wanted_for

    with wanted_for(format, table) as wanted:
        job = prepare(files, options)
        result = (job if messages else replace(job, wanted=wanted)).run()
        content = engine.render(result, format, table=table)
    remark(result.report)
    if statements is not None:
        from ..outputs.statements import statement_files

        write_folder(statements, statement_files(result))
    if messages is not None:
        write_folder(messages, engine.result_messages(result, message_format))
    emit(content, output)


@click.command()
@input_files
@format_option(REPORT_FORMATS)
@output_option
@common_options
def validate(files: Sequence[Path], format: str, output: Path | None, options: Options) -> None:
    """List every fault of the input, without running the market.

    It takes the same files as `run`. The exit status is 0 if the input conforms, 1 if it does not, and 2 if it
    cannot be read.
    """
    report = engine.validate(files, options)
    emit(engine.render(report, format), output)
    sys.exit(status_of(report))


@click.command()
@input_files
@click.option(
    "--format",
    type=click.Choice(list(CONVERSION_FORMATS)),
    help="The format to write. By default the suffix of -o tells it, or else it is turtle.",
)
@click.option("-o", "--output", metavar="PATH", help="Write to this file or folder instead of the terminal.")
@click.option(
    "--to-market",
    metavar="NAME",
    help="Rewrite the orders and conditions for another exchange, such as epex.",
)
@common_options
def convert(
    files: Sequence[Path],
    format: str | None,
    output: str | None,
    to_market: str | None,
    options: Options,
) -> None:
    """Rewrite the input as RDF or as tables.

    It takes the same files as `run`.
    """
    from ..tools.convert import destinations

    output = None if output == "-" else output
    conversion = engine.convert(
        files, options, format or destinations.format_of(output, files), to_market=to_market
    )
    remark(conversion.report)
    if output is None:
        emit(next(iter(conversion.files.values())))
    told = destinations.deliver(conversion, output, files) if output else destinations.left_out(conversion)
    for note in (*conversion.notes, *told):
        say(note)


@click.command()
@click.argument("name", required=False)
@click.argument("folder", required=False, type=PATH, metavar="[DIR]")
def example(name: str | None, folder: Path | None) -> None:
    """List the bundled examples, or copy one to a folder.

    With no NAME, it lists them. With a NAME, it copies that example to DIR, or to a folder of the same name.
    """
    from ..tools import examples

    if name is None:
        listing = click.HelpFormatter(max_width=110)
        listing.write_dl(list(examples.examples().items()))
        emit(listing.getvalue().encode())
    else:
        examples.copy_example(name, folder or name)
        say(f"Copied to {folder or name}. Its README.md says what to run.")
