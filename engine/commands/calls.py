"""The command that writes a call for proposals."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from ontomarket import engine

from ..options import Options
from ..outputs.formats import SYNTAXES
from .shared import PATH, chosen_format, common_options, emit, format_option, output_option


@click.command()
@click.argument("files", nargs=-1, type=PATH, metavar="[FILE...]")
@format_option(SYNTAXES)
@output_option
@click.option("--session", type=int, metavar="N", help="The session to call, where the files have several.")
@click.option("--periods", metavar="SPAN", help="A count such as 24, or numbers such as 57-60.")
@click.option("--date", metavar="YYYY-MM-DD", help="The session's day.")
@click.option("--number", type=int, metavar="N", help="The session's number.")
@click.option("--area", "areas", multiple=True, metavar="NAME", help="An area. Repeatable.")
@click.option("--min-price", metavar="PRICE", help="The lowest price that every area takes.")
@click.option("--max-price", metavar="PRICE", help="The highest price that every area takes.")
@click.option("--max-offers", type=int, metavar="N", help="Lower the market's limit of offers a bid.")
@common_options
def cfp(
    files: Sequence[Path], format: str | None, output: Path | None, options: Options, **call: Any
) -> None:
    """Write the call for proposals of a session."""
    emit(engine.cfp(files, options, engine.Call(**call), chosen_format(format, output, SYNTAXES)), output)
