"""The commands that run a market many times."""

from __future__ import annotations

import functools
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from .. import api
from ..options import Options
from ..outputs.formats import COMPARISON_FORMATS, STUDY_FORMATS, TABLES
from .shared import (
    PATH,
    chosen_format,
    common_options,
    emit,
    format_option,
    input_files,
    output_option,
    remark,
    repeated_market,
    say,
)


@click.command()
@input_files
@click.option(
    "--with",
    "variants",
    multiple=True,
    metavar="CHANGE,...",
    help="A variant: SETTING=VALUE, market=NAME, extend=DIR, config=FILE, file=FILE or add=FILE. Repeatable.",
)
@click.option("--markets", multiple=True, metavar="NAME,...", help="Set these markets side by side.")
@format_option(COMPARISON_FORMATS)
@output_option
@functools.partial(common_options, market=repeated_market)
def compare(
    files: Sequence[Path],
    variants: Sequence[str],
    markets: Sequence[str],
    format: str | None,
    output: Path | None,
    options: Options,
) -> None:
    """Run one input under other rules, settings or markets, and show who gains and loses."""
    if options.market and "," in options.market:
        markets, options = [options.market, *markets], replace(options, market=None)
    from ..tools.compare import variant_runner

    comparison = variant_runner.compare(files, variants, options, markets)
    for report in {each.result.report.faults: each.result.report for each in comparison.variants}.values():
        remark(report)
    for variant in comparison.variants:
        for note in variant.notes:
            say(f"{variant.name}: {note}")
    emit(api.render(comparison, chosen_format(format, output, COMPARISON_FORMATS)), output)


@click.command()
@click.argument("inputs", nargs=-1, metavar="INPUT...")
@click.option(
    "--vary",
    multiple=True,
    metavar="NAME=VALUE,...",
    help="An axis: a setting, market, extend, config or add, with its values. Repeatable.",
)
@click.option(
    "--with", "variants", multiple=True, metavar="CHANGE,...", help="A variant, as for compare. Repeatable."
)
@click.option("--markets", multiple=True, metavar="NAME,...", help="Carry each input to these markets.")
@click.option("--seeds", metavar="SPANS", help="Such as 1-20. Each draws an order of arrival, or a grid.")
@click.option("--noise", metavar="PERCENT", help="Each seed also moves each player's prices by up to this.")
@click.option("--table", type=click.Choice(TABLES), default="totals", help="By default a row a session.")
@format_option(STUDY_FORMATS)
@output_option
@click.option("--jobs", type=click.IntRange(1), metavar="N", help="Local processes. By default one a core.")
@click.option("--cluster", metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")
@click.option(
    "--cluster-wait",
    type=click.FloatRange(0),
    default=30,
    metavar="SECONDS",
    help="How long to wait while the cluster has no workers. 30 by default.",
)
@click.option("--journal", type=PATH, metavar="FILE", help="Keep finished scenarios here, not beside -o.")
@functools.partial(common_options, market=repeated_market)
def batch(
    table: str,
    format: str | None,
    output: Path | None,
    jobs: int | None,
    cluster: str | None,
    cluster_wait: float,
    journal: Path | None,
    options: Options,
    **axes: Any,
) -> None:
    """Run a study into one table: each INPUT under every combination of settings, rules, markets and seeds.

    An INPUT is a file, a folder, several joined by commas, or a generated grid such as grid:meshed:100.
    """
    from ..tools.studies.scenarios import StudyArguments
    from ..tools.studies.study import Study, task_runner

    study = Study(StudyArguments(**axes), options, table, output, journal)
    summary = study.run(task_runner(jobs, cluster, cluster_wait, say), say)
    emit(summary.render(chosen_format(format, output, STUDY_FORMATS)), output)
    study.close(summary)
    sys.exit(summary.status)
