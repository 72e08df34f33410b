"""One scenario as a worker gets it, and its run."""

from __future__ import annotations

import hashlib
import tempfile
import threading
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from importlib.metadata import version
from pathlib import Path

from ...common.cache import digest
from ...common.files import BUNDLED
from ...options import Options, Source
from ...pipeline import Job, prepare
from ...results import Result
from ..compare.variant_runner import outcome
from ..convert.market_profile import Venue
from . import random_draws, summary_table
from .input_bundle import Parcel
from .scenario_result import OK, Answer

# The engine's parsers are not safe in threads, of which a Dask worker may have several.
_ONE_AT_A_TIME = threading.Lock()
_OWN_FILES = ("engine/**/*.py", "onto/**/*.ttl", "onto/**/*.rq", "shapes/**/*.ttl", "rules/**/*.ru")


@cache
def release() -> str:
    """The version, with a digest of the code and the bundled knowledge, either of which may have been edited."""
    hashed = hashlib.sha256()
    for file in sorted(file for pattern in _OWN_FILES for file in BUNDLED.glob(pattern)):
        hashed.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return f"{version('ontomarket')} ({hashed.hexdigest()[:12]})"


@dataclass(frozen=True)
class Task:
    """`options` name no file: all are in the parcel."""

    parcel: Parcel
    options: Options
    market: str | None
    markets: tuple[str, ...]
    seed: int | None
    noise: Fraction
    table: str

    @property
    def key(self) -> str:
        """Differs whenever the answer could."""
        rest = (self.options, self.market, self.markets, self.seed, self.noise, self.table)
        return digest(release(), self.parcel.key, repr(rest))

    def perform(self, scratch: str | None = None) -> str:
        """The written answer, whatever goes wrong. The files are unpacked under `scratch`."""
        with _ONE_AT_A_TIME, tempfile.TemporaryDirectory(prefix="ontomarket-", dir=scratch) as name:
            folder = Path(name).resolve()
            try:
                answer = self._answer(folder)
            except Exception as error:
                answer = Answer.of_error(error)

            def reworded(text: str) -> str:
                return self.parcel.reworded(text, folder)

            rows = [
                [reworded(cell) if isinstance(cell, str) else cell for cell in row] for row in answer.rows
            ]
            return Answer(
                answer.status, reworded(answer.error), rows, [*map(reworded, answer.notes)]
            ).written()

    def _answer(self, folder: Path) -> Answer:
        recipes = [
            each if self.seed is None else replace(each, seed=self.seed) for each in self.parcel.recipes
        ]
        generated = [Source(*table) for recipe in recipes for table in recipe.tables().items()]
        job = prepare(generated, replace(self.options, config=self.parcel.unpack(folder)))
        likely = [Venue.named(name, job) for name in self.markets if name in job.setting_catalog.markets]
        done = outcome("", job, self.market, likely, self._run)
        refusals = [f"Left out {each.player or each.file}: {each.message}" for each in done.result.refused]
        return Answer(OK, "", summary_table.rows(done.result, self.table), [*refusals, *done.notes])

    def _run(self, job: Job) -> Result:
        with job.market() as (validation, market):
            sessions = market.sessions
            if self.seed is not None and not self.parcel.recipes:
                sessions = tuple(random_draws.shuffled(each, self.seed) for each in sessions)
            if self.seed is not None and self.noise:
                sessions = tuple(random_draws.perturbed(each, self.seed, self.noise) for each in sessions)
            return job.clear(validation, replace(market, sessions=sessions))
