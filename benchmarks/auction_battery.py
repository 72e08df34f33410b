"""The books of `auction.py` with one battery added, against the same books without it, in processor time.

As in a run, the time with the battery includes the first clearing, which ignores its limits.
"""

from __future__ import annotations

import time
from dataclasses import replace
from fractions import Fraction

from auction import AREA, SEEDS, generated

from ontomarket.engine.solvers.audit import audit
from ontomarket.engine.solvers.book import Book, Side, Step, SumLimit, Terms
from ontomarket.engine.solvers.welfare import clear_auction

POWER, CAPACITY, EFFICIENCY = Fraction(100), Fraction(400), Fraction(9, 10)


def with_battery(book: Book) -> Book:
    """Add a battery that buys at 0 and sells at 1, with the limits that the rule of `om:Battery` states."""
    steps, limits = list(book.steps), list[SumLimit]()
    for period in book.periods:
        buy, sell = len(steps), len(steps) + 1
        steps += [
            Step(period, AREA, side, POWER, Fraction(side is Side.SELL)) for side in (Side.BUY, Side.SELL)
        ]
        previous = len(limits) - 2 if limits else None
        limits.append(
            SumLimit({buy: EFFICIENCY, sell: Fraction(-1)}, Fraction(0), CAPACITY, False, 0, previous)
        )
        limits.append(SumLimit({buy: POWER, sell: POWER}, None, POWER * POWER, True, 0))
    owner = tuple(range(len(book.steps), len(steps)))
    return replace(book, steps=tuple(steps), limits=tuple(limits), owners=(owner,))


def proven_seconds(book: Book) -> float:
    start = time.process_time()
    outcome = clear_auction(book, Terms())
    seconds = time.process_time() - start
    if faults := audit(book, Terms(), outcome) or not outcome.proven:
        raise SystemExit(f"The outcome is not valid and proven: {faults}")
    return seconds


def main() -> None:
    proven_seconds(with_battery(generated(0, players=10, blocks=10)))
    print("seed  without s  with s  ratio")
    for seed in SEEDS:
        book = generated(seed)
        limited = with_battery(book)
        plain = proven_seconds(book)
        both = proven_seconds(replace(limited, limits=(), owners=())) + proven_seconds(limited)
        print(f"{seed:4}  {plain:9.2f}  {both:6.2f}  {both / plain:5.1f}", flush=True)


if __name__ == "__main__":
    main()
