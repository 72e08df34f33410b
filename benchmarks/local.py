"""The local market as a whole process, from 100 to 10,000 players, against ASSUME's pay-as-clear and the last release.

Each run has a user's extension loaded, and writes JSON. Name `small`, `day`, `large` or `rdf` to run one case.
The cache is warm unless said. A market has four periods and a tenth of its players constrained unless said.
"""

from __future__ import annotations

import gc
import tempfile
import time
from fractions import Fraction
from functools import cache
from operator import itemgetter
from pathlib import Path

import communities
from peer import run_peer
from processes import EXTENSION, median, ours, run_cases, show

from ontomarket.engine import Options, render
from ontomarket.engine.core.clearing.merit_order import Pool
from ontomarket.engine.core.clearing.pricing import PRICINGS
from ontomarket.engine.core.running.preparation import prepare
from ontomarket.engine.solvers.book import Side, Step

POOL = Path(__file__).with_name("assume_pool.py")
RELEASED = "  the same at the last release"


def against_peer(name: str, folder: Path) -> dict[str, float]:
    """Show the medians of five alternate runs, and return ASSUME's own account of its median clearing."""
    runs, earlier, walls, answers = [], [], [], []
    for _ in range(6):  # The first round installs ASSUME and fills the caches, and is not counted.
        runs.append(ours(folder, folder.parent))
        earlier.append(ours(folder, folder.parent, released=True))
        start = time.perf_counter()
        answers.append(run_peer(POOL, str(folder / "bids.csv")))
        walls.append(time.perf_counter() - start)
    run, before, peer = median(runs[1:]), median(earlier[1:]), sorted(walls[1:])[2]
    show(name, run, f"{run.wall / peer:.2f} of ASSUME's {peer:.2f} s")
    show(RELEASED, before, f"{before.wall / peer:.2f} of ASSUME's")
    return sorted(answers[1:], key=itemgetter("seconds"))[2]


def clearing_alone(players: int, periods: int) -> tuple[float, float]:
    """The seconds to sort, cross, price and allot every period's offers, and the energy traded."""
    books: dict[int, list[Step]] = {}
    figure = cache(Fraction)  # as the engine holds equal figures
    for _, period, side, energy, price in communities.bids(players, periods):
        books.setdefault(period, []).append(Step(period, "", Side(side), figure(energy), figure(price)))
    start, volume = time.perf_counter(), Fraction(0)
    for steps in books.values():
        crossing = Pool(steps).clear()
        PRICINGS["LastSeller"].pool_price(crossing, None)
        crossing.trades()
        volume += crossing.energy
    return time.perf_counter() - start, float(volume)


def stages(source: Path) -> str:
    marks = [time.perf_counter()]
    job = prepare(source, Options(extend=[EXTENSION]))
    marks.append(time.perf_counter())
    with job.market() as (validation, market):
        marks.append(time.perf_counter())
        result = job.clear(validation, market)
        marks.append(time.perf_counter())
    render(result, "json")
    marks.append(time.perf_counter())
    names = (
        "reading",
        "merging, validating, reasoning and extracting",
        "the loop and results",
        "JSON",
    )
    return ", ".join(
        f"{name} {end - start:.1f} s" for name, start, end in zip(names, marks, marks[1:], strict=False)
    )


def small(scratch: Path) -> None:
    market = communities.write_tables(scratch / "small", 100, 4)
    with tempfile.TemporaryDirectory() as empty:
        show("100 players, cold", ours(market, Path(empty)))
    against_peer("100 players", market)


def day(scratch: Path) -> None:
    market = communities.write_tables(scratch / "day", 2500, 24, constrained=False)
    answer = against_peer("2,500 x 24, simple offers", market)
    seconds, energy = sorted(clearing_alone(2500, 24) for _ in range(5))[2]
    print(f"  clearing alone {seconds:.3f} s, {answer['seconds'] / seconds:.1f} times as fast")
    print(f"  energy {energy:.4f}, ASSUME's {answer['energy']:.4f}\n  {stages(market)}")


def large(scratch: Path) -> None:
    markets = {n: communities.write_tables(scratch / str(n), n, 4) for n in (100, 1000, 10_000)}
    for players in (100, 1000):
        ours(markets[players], scratch)
    base, run = (ours(markets[n], scratch, "--set", "firing=AllAtOnce") for n in (1000, 10_000))
    show("1,000 players, AllAtOnce", base)
    show("10,000 players, AllAtOnce", run, f"{run.wall / base.wall:.1f} times 1,000")
    ours(markets[1000], scratch, released=True)
    show(RELEASED, ours(markets[10_000], scratch, "--set", "firing=AllAtOnce", released=True))
    base, run = (ours(markets[n], scratch) for n in (100, 10_000))
    show("10,000 players, OneAtATime", run, f"{run.wall / base.wall:.1f} times 100")
    show(RELEASED, ours(markets[10_000], scratch, released=True))
    print(f"  {stages(markets[10_000])}")


def rdf(scratch: Path) -> None:
    tenth, whole = (communities.write_rdf(scratch / f"{n}.ttl", n, 24, 25) for n in (83, 826))
    ours(tenth, scratch)
    base, run = ours(tenth, scratch), ours(whole, scratch)
    show("RDF, 83 x 24 x 25", base)
    show("RDF, 826 x 24 x 25", run, f"{run.wall / base.wall:.1f} times a tenth")
    ours(tenth, scratch, released=True)
    show(RELEASED, ours(whole, scratch, released=True))


if __name__ == "__main__":
    gc.set_threshold(5_000_000, 50, 100)  # as the command does
    with tempfile.TemporaryDirectory() as folder:
        run_cases([small, day, large, rdf], Path(folder))
