"""Each variant, run to its result."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from os import PathLike

from ...errors import OntomarketError, UsageError
from ...options import Files, Options, StrPath
from ...outputs.comparisons import Comparison, Outcome, Variant
from ...pipeline import Job, prepare, several
from ...results import Result
from ..convert.calls import whole_market
from ..convert.market_profile import Venue
from ..convert.stated_market import successor, transcribe
from ..convert.translation import at_home, is_in, translate
from .side_by_side import side_by_side, unit_notes
from .variants import parse_variant


def compare(
    files: Files, variants: Sequence[Variant | str], options: Options, markets: Sequence[str]
) -> Comparison:
    """With `markets`, the first of them is the baseline, and the variants that name none run in it."""
    job = prepare(files, options)
    variants = [variants] if isinstance(variants, str) else variants
    markets = [
        name for each in ([markets] if isinstance(markets, str) else markets) for name in each.split(",")
    ]
    venues = [Venue.named(name, job) for name in markets if name.strip()]
    firsts = [Variant(name=venue.name, market=venue.name) for venue in venues] or [Variant(name="baseline")]
    others = [
        parse_variant(each, job.setting_catalog) if isinstance(each, str) else each for each in variants
    ]
    every = [*firsts, *(replace(each, market=each.market or firsts[0].market) for each in others)]
    if len(every) < 2:
        mend = (
            "Add a variant, such as --with pricing=PayAsBid, or name two markets, as in --markets mibel,epex."
        )
        raise UsageError("There is nothing to compare the input with.", mend)
    names = _names(every)
    jobs = []
    for name, variant in zip(names, every, strict=True):
        with _blamed(name):
            jobs.append(_job(job, files, options, variant))
    outcomes = []
    for name, variant, own in zip(names, every, jobs, strict=True):
        with _blamed(name):
            outcomes.append(outcome(name, own, variant.market, venues))
    ontology = job.knowledge.ontology.graph
    outcomes = [replace(each, notes=(*each.notes, *unit_notes(each, outcomes[0]))) for each in outcomes]
    return Comparison(tuple(outcomes), tuple(side_by_side([each.result for each in outcomes], ontology)))


def _names(variants: Sequence[Variant]) -> list[str]:
    names: list[str] = []
    for count, variant in enumerate(variants, 1):
        name = variant.name or f"variant {count}"
        names.append(f"{name} ({count})" if name in names else name)
    return names


def _job(baseline: Job, files: Files, options: Options, variant: Variant) -> Job:
    """Every variant is read before any is cleared, so that a slip in the last costs no wait."""
    job = baseline
    if replace(variant, name=None, market=None) != Variant():
        own = replace(
            options,
            settings={**options.settings, **variant.settings},
            extend=[*_paths(options.extend), *_paths(variant.extend)],
            config=variant.config or options.config,
        )
        job = prepare([*several(variant.files or files), *several(variant.add)], own)
    if variant.market:
        Venue.named(variant.market, job)
    return job


def _paths(given: Sequence[StrPath]) -> list[StrPath]:
    return [given] if isinstance(given, str | PathLike) else list(given)


def outcome(
    name: str, job: Job, market: str | None, likely: Sequence[Venue], run: Callable[[Job], Result] = Job.run
) -> Outcome:
    """The job's result in a market. Input that names none is read in one of the `likely`."""
    if market is None:
        return Outcome(name, run(job))
    venue = Venue.named(market, job)
    transcript = at_home(job, likely) if likely else transcribe(job)
    if is_in(transcript, venue):
        return Outcome(name, run(transcript.job))
    notes = translate(transcript, venue)
    result = run(successor(job, [whole_market(transcript, f"the input carried to {venue.name}")]))
    return Outcome(name, replace(result, refused=transcript.refused, report=transcript.report), tuple(notes))


@contextlib.contextmanager
def _blamed(name: str) -> Iterator[None]:
    try:
        yield
    except OntomarketError as error:
        error.add_note(f'This stopped the run named "{name}".')
        raise
