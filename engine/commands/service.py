"""The commands with which an operator announces sessions and runs the service."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from ontomarket import engine

from ..common import words
from ..outputs.formats import SYNTAXES
from ..records.options import Options
from .shared import PATH, common_options, emit, format_option, output_option, say

_data = click.option(
    "--data",
    type=PATH,
    required=True,
    metavar="DIR",
    help="The folder in which the service keeps its tokens, proposals, readings and results.",
)


@click.command()
@click.argument("files", nargs=-1, type=PATH, metavar="[FILE...]")
@_data
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8000,
    show_default=True,
    help="The port to listen on. 0 picks a free one.",
)
@click.option(
    "--max-body",
    type=click.IntRange(1),
    default=5_000_000,
    show_default=True,
    help="The largest proposal or file of readings that is accepted, in bytes.",
)
@click.option(
    "--rate",
    type=click.IntRange(1),
    default=300,
    show_default=True,
    help="The most requests that one player may make in a minute.",
)
@click.option(
    "--max-constraints",
    type=click.IntRange(0),
    default=1000,
    show_default=True,
    help="The most constraints that one proposal may hold.",
)
@click.option(
    "--rule-seconds",
    type=click.FloatRange(0, min_open=True),
    default=30,
    show_default=True,
    help="The time that one player's rules may take when a session is cleared.",
)
@click.option(
    "--workers",
    type=click.IntRange(1),
    help="The number of processes that check proposals. By default it is one for each core, from 2 to 8.",
)
@common_options
def serve(
    files: Sequence[Path],
    data: Path,
    host: str,
    port: int,
    workers: int | None,
    options: Options,
    **limits: Any,
) -> None:
    """Operate a market over HTTP.

    The service takes players' sealed proposals, clears each session when it closes, and gives out the results.
    It also takes meter readings, makes each month's bills, and serves a page for the members.

    A FILE is a call for proposals, such as `cfp` writes, or a table of players, tariffs or constraints.
    """
    from ..common.processes import collect_often
    from ..tools.service import records, server

    collect_often()
    server.serve(files, options, data, (host, port), records.Limits(**limits), workers, say)


@click.command()
@_data
@click.option("--player", metavar="NAME", help="Make the token for this player, and register the player.")
@click.option("--operator", is_flag=True, help="Make the token for the market's operator.")
@click.option(
    "--revoke",
    is_flag=False,
    flag_value="",
    metavar="[TOKEN]",
    help="Revoke TOKEN. With no TOKEN, revoke all the tokens of --player or --operator.",
)
def token(data: Path, player: str | None, operator: bool, revoke: str | None) -> None:
    """Print a new access token for the service, or revoke one."""
    from ..tools.service import tokens

    if revoke is None:
        emit(f"{tokens.issue(data, player, operator)}\n".encode())
    else:
        say(f"Revoked {words.counted(tokens.revoke(data, player, operator, revoke), 'token')}.")


@click.command()
@_data
@click.option("--session", type=int, metavar="N", help="The session's number.")
@click.option("--readings", is_flag=True, help="Write out the uploaded readings, in place of a session.")
@click.option("--date", metavar="YYYY-MM-DD", help="The session's day, if several sessions have that number.")
@click.option("-o", "--output", type=PATH, required=True, help="The new folder or .zip file to write.")
def export(data: Path, session: int | None, readings: bool, date: str | None, output: Path) -> None:
    """Write out a session that the service has closed, or its readings.

    From the files that it writes, `run` gives the same result as the service did.
    """
    from ..tools.service import exports

    if readings == (session is not None):
        raise click.UsageError("Give either --session N or --readings.")
    exports.export(data, session, date, output)
    say(f"Written to {output}. Its README.md says what to run.")


@click.command()
@_data
@click.option("-o", "--output", type=PATH, required=True, metavar="DIR", help="The new folder to write.")
def backup(data: Path, output: Path) -> None:
    """Copy the service's data to a new folder.

    The service may keep running meanwhile. To restore the copy, give it to `serve` as --data.
    """
    from ..tools.service.database import Database

    Database(data).back_up(output)
    say(f"Written to {output}. To restore it, run: ontomarket serve --data {shlex.quote(str(output))}")


@click.command()
@click.argument("files", nargs=-1, type=PATH, metavar="[FILE...]")
@format_option(SYNTAXES)
@output_option
@click.option("--session", type=int, metavar="N", help="The session to announce, if the files have several.")
@click.option("--periods", metavar="SPAN", help="The periods: a count such as 24, or a range such as 57-60.")
@click.option("--date", metavar="YYYY-MM-DD", help="The session's day.")
@click.option("--number", type=int, metavar="N", help="The session's number.")
@click.option(
    "--area", "areas", multiple=True, metavar="NAME", help="The name of an area of the market. Repeatable."
)
@click.option("--min-price", metavar="PRICE", help="The lowest price that an offer may have, in every area.")
@click.option("--max-price", metavar="PRICE", help="The highest price that an offer may have, in every area.")
@click.option(
    "--max-offers",
    type=int,
    metavar="N",
    help="The most offers in one bid. It can only lower the market's own limit.",
)
@click.option(
    "--days", type=int, metavar="N", help="Announce N days of sessions, starting on --date, in --timezone."
)
@click.option(
    "--session-minutes",
    type=int,
    metavar="N",
    help="With --days, the length of each session. It is 60 by default.",
)
@click.option(
    "--gate",
    metavar="WHEN",
    help="When proposals are due, as a date and time. With --days, give the minutes before each session "
    "(15 by default) or a time of day.",
)
@common_options
def cfp(files: Sequence[Path], format: str, output: Path | None, options: Options, **call: Any) -> None:
    """Write a call for proposals, which announces sessions.

    The call describes a session of the FILEs, or new sessions that the options describe. `serve` runs a market
    from it.

    For a live market, add --set search=Fair and --set selfTrades=Refused, so that no player can have a rival
    withdrawn by an offer that cannot stand, or trade with itself. Set minEnergy and priceTick too.
    """
    emit(engine.cfp(files, options, engine.Call(**call), format), output)
