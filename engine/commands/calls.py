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
@click.option("--days", type=int, metavar="N", help="Call N days of sessions, from --date on, in --timezone.")
@click.option(
    "--session-minutes", type=int, metavar="N", help="The length of a day's sessions. 60 by default."
)
@click.option(
    "--gate",
    metavar="WHEN",
    help="When proposals are due: a date and time; or with --days, the minutes before each session "
    "(15 by default) or a time of day.",
)
@common_options
def cfp(
    files: Sequence[Path], format: str | None, output: Path | None, options: Options, **call: Any
) -> None:
    """Write the call for proposals of a session, or of days of sessions.

    For a live market, add --set search=Best. Under the default search, an offer that cannot stand can still
    knock out a rival before it is withdrawn. Set minEnergy and priceTick too.
    """
    emit(engine.cfp(files, options, engine.Call(**call), chosen_format(format, output, SYNTAXES)), output)
