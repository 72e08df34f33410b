"""The commands with which an operator runs the service."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from pathlib import Path

import click

from ..common import words
from ..options import Options
from .shared import PATH, common_options, emit, say

_data = click.option(
    "--data", type=PATH, required=True, metavar="DIR", help="The folder of tokens, proposals and results."
)


@click.command()
@click.argument("files", nargs=-1, type=PATH, metavar="CALL...")
@_data
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option("--port", type=click.IntRange(0, 65535), default=8000, show_default=True, help="0 takes any.")
@click.option(
    "--max-body", type=click.IntRange(1), default=5_000_000, show_default=True, help="The bytes in a post."
)
@click.option(
    "--rate", type=click.IntRange(1), default=300, show_default=True, help="Each player's requests a minute."
)
@click.option(
    "--max-constraints",
    type=click.IntRange(0),
    default=1000,
    show_default=True,
    help="The constraints in a post.",
)
@click.option(
    "--rule-seconds",
    type=click.FloatRange(0, min_open=True),
    default=30,
    show_default=True,
    help="The time for each player's rules in a clearing.",
)
@click.option("--workers", type=click.IntRange(1), help="Processes that check posts. One a core, 2 to 8.")
@common_options
def serve(
    files: Sequence[Path],
    data: Path,
    host: str,
    port: int,
    max_body: int,
    rate: int,
    max_constraints: int,
    rule_seconds: float,
    workers: int | None,
    options: Options,
) -> None:
    """Operate a market over HTTP: take sealed proposals, close each session and give out its results."""
    from ..common.processes import collect_often
    from ..tools.service import records, server

    collect_often()
    limits = records.Limits(max_body, rate, max_constraints, rule_seconds)
    server.serve(files, options, data, (host, port), limits, workers, say)


@click.command()
@_data
@click.option("--player", metavar="NAME", help="For this player, whom it registers.")
@click.option("--operator", is_flag=True, help="For the operator.")
@click.option(
    "--revoke",
    is_flag=False,
    flag_value="",
    metavar="[TOKEN]",
    help="Revoke this token, or all those of --player or --operator.",
)
def token(data: Path, player: str | None, operator: bool, revoke: str | None) -> None:
    """Print a new bearer token for the service, or revoke one."""
    from ..tools.service import tokens

    if revoke is None:
        emit(f"{tokens.issue(data, player, operator)}\n".encode())
    else:
        say(f"Revoked {words.counted(tokens.revoke(data, player, operator, revoke), 'token')}.")


@click.command()
@_data
@click.option("--session", type=int, required=True, metavar="N", help="The session's number.")
@click.option("--date", metavar="YYYY-MM-DD", help="Its day, where sessions share a number.")
@click.option("-o", "--output", type=PATH, required=True, help="A new folder, or a .zip file.")
def export(data: Path, session: int, date: str | None, output: Path) -> None:
    """Write a session that the service has closed as the files from which `run` gives its result."""
    from ..tools.service import exports

    exports.export(data, session, date, output)
    say(f"Written to {output}. Its README.md says what to run.")


@click.command()
@_data
@click.option("-o", "--output", type=PATH, required=True, metavar="DIR", help="A new folder.")
def backup(data: Path, output: Path) -> None:
    """Copy the service's data, even while it runs, into a folder that `serve` can use as it is."""
    from ..tools.service.database import Database

    Database(data).back_up(output)
    say(f"Written to {output}. To restore it, run: ontomarket serve --data {shlex.quote(str(output))}")
