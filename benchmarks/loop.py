"""The loop alone for 300 players, against the paper's method on the same store and rules.

After each firing the paper's method clears every period again, writes every result again and runs every rule's
update again. Each side has a store of its own, already holding the default graph. Times are medians of
alternate runs.
"""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import communities

from ontomarket.engine import Options
from ontomarket.engine.common.arithmetic import ZERO
from ontomarket.engine.core.clearing.methods import method_for
from ontomarket.engine.core.clearing.order_book import OrderBook
from ontomarket.engine.core.clearing.pricing import pricing_named
from ontomarket.engine.core.firing.checks import CheckOrder, RuleCheck
from ontomarket.engine.core.firing.effects import read_changes, take_flags
from ontomarket.engine.core.firing.loop import Loop
from ontomarket.engine.core.firing.meter_graph import MeterGraph
from ontomarket.engine.core.firing.observer import Observer
from ontomarket.engine.core.firing.runner import RuleRunner
from ontomarket.engine.core.firing.working_graphs import WorkingGraphs
from ontomarket.engine.core.knowledge.rules import LOOP
from ontomarket.engine.core.market.validation import ValidMarket
from ontomarket.engine.core.running.preparation import prepare
from ontomarket.engine.records.results import Firing

PLAYERS, PERIODS, SEEDS, REPEATS = 300, 4, (0, 1, 2), 5
Fired = list[tuple[int, str]]


def opened(market: ValidMarket) -> OrderBook:
    session = market.sessions[0]
    return OrderBook(session, pricing_named(session.settings["pricing"]), method_for(session).start)


def graphs_of(order_book: OrderBook, market: ValidMarket) -> WorkingGraphs:
    meters = MeterGraph(order_book.session, market.store, market.merged, (), None)
    return WorkingGraphs(order_book, market.store, {}, meters, tuple)


def our_loop(market: ValidMarket) -> Fired:
    order_book = opened(market)
    graphs = graphs_of(order_book, market)
    rules = market.rules.in_session(order_book.session, LOOP)
    graphs.narrow_to(rule for _, rule in rules)
    loop = Loop(graphs, CheckOrder(order_book, rules), RuleRunner(graphs, str), Observer())
    loop.run()
    return [(firing.run, firing.player) for firing in loop.firings]


def papers_loop(market: ValidMarket) -> Fired:
    order_book = opened(market)
    graphs, schedule, fired, run = (
        graphs_of(order_book, market),
        CheckOrder(order_book, market.rules.in_session(order_book.session, LOOP)),
        [],
        1,
    )

    def clear_everything() -> None:
        for offer in (offer for offers in order_book.periods.values() for offer in offers):
            offer.traded = ZERO
        order_book._clearings = method_for(order_book.session).start(order_book)
        order_book._edited = {clearing: {} for clearing in order_book._clearings.values()}
        order_book.clear()
        for owner, slots in graphs._values.items():
            graph = f"<http://temp/graph/{getattr(owner, 'period', 'session')}>"
            graphs._deleted.setdefault(graph, []).extend(f"{s} {p} {o}" for (s, p), o in slots.items())
            slots.clear()
        graphs._up_to_date.clear()
        graphs.write_all()

    def fires(checks: Sequence[RuleCheck]) -> bool:
        for check in checks:
            player = check.constraint.player
            market.store.update(check.rule.bound(check.rule.body, check.constraint))
            if take_flags(graphs) and (changes := read_changes(graphs, player)):
                for change in changes:
                    order_book.edit(*change, Firing(run, None, player.name, "", ""))
                fired.append((run, player.name))
                clear_everything()
                return True
        return False

    clear_everything()
    while True:
        for period in order_book.periods:
            while fires(schedule.period_checks(period)):
                pass
        if not fires(schedule.session_checks):
            return fired
        run += 1


def timed(folder: Path, loop: Callable[[ValidMarket], Fired]) -> tuple[float, Fired]:
    with prepare(folder, Options()).market() as (_, market):
        market.store.select("SELECT * {}")  # waits for the loading to end
        start = time.perf_counter()
        fired = loop(market)
        return time.perf_counter() - start, fired


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for seed in SEEDS:
            folder = communities.write_tables(Path(scratch, str(seed)), PLAYERS, PERIODS, seed=seed)
            pairs = [(timed(folder, our_loop), timed(folder, papers_loop)) for _ in range(REPEATS)]
            (ours, fired), (theirs, expected) = (
                sorted(side)[REPEATS // 2] for side in zip(*pairs, strict=True)
            )
            if fired != expected:
                raise SystemExit("The two loops fired differently.")
            ratio = f"{theirs / ours:.1f} times as fast"
            print(
                f"seed {seed}: {len(fired)} firings, {ours:.3f} s against {theirs:.2f} s: {ratio}", flush=True
            )


if __name__ == "__main__":
    main()
