"""An independent check that a session's payments add up to nothing: no money is made or lost."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from .case import figure


def audit_money(
    pool: Iterable[Fraction],
    rents: Iterable[Fraction],
    net_charges: Mapping[str, Fraction],
    charges: Sequence[tuple[str, str, Fraction]],
) -> list[str]:
    """Return every fault of the payments.

    `pool` holds each player's cost less its income, and `rents` what each link earns. `net_charges` is what each
    player is said to pay in charges, and `charges` lists each payer, payee and amount.
    """
    faults = []
    if excess := sum(pool, Fraction(0)) - sum(rents, Fraction(0)):
        faults.append(f"What buyers pay differs by {figure(excess)} from what sellers and links get.")
    unexplained = dict(net_charges)
    for payer, payee, amount in charges:
        for name, paid in ((payer, amount), (payee, -amount)):
            if name in unexplained:
                unexplained[name] -= paid
    faults += [
        f"The charges of {name} are off by {figure(rest)}." for name, rest in unexplained.items() if rest
    ]
    return faults
