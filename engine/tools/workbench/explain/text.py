"""Write the explanation for one player as text, without repeating what has not changed."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import groupby
from typing import Any

from ....common import words
from ....outputs.columns import aligned
from ....records.model import OPERATOR
from ....records.results import Statement
from .rule_bindings import Value

_Record = Mapping[str, Any]
_MOST_LISTED = 8
_MOST_READINGS = 100
_STATED = {
    "charge": ("stated its charges", "stated no charge"),
    "quantity": ("stated its quantities", "stated no quantity"),
    "ledger entry": ("wrote to the ledger", "wrote nothing to the ledger"),
    "mark": ("left its marks for other rules", "left no mark"),
}
"""For each thing that a rule can state, what is said if its WHERE matched, and if it did not."""


def narrative(account: _Record) -> str:
    several = len(account["sessions"]) > 1
    parts = (_session(account["player"] or OPERATOR.name, each, several) for each in account["sessions"])
    blocks = [*parts, *([_statements(account["statements"])] if several and account["statements"] else [])]
    return "\n".join("".join(words.printable(line) + "\n" for line in lines) for lines in blocks)


def _statements(statements: Sequence[Statement]) -> list[str]:
    header = ("player", "from", "to", "without_market", "with_market", "saving")
    rows = [
        [each.player, each.first_date, each.last_date, each.without_market, each.with_market, each.saving]
        for each in statements
    ]
    return ["Statements", *aligned(header, rows, "  ").splitlines()]


def _session(player: str, session: _Record, several: bool) -> Iterator[str]:
    number, units = session["number"], session["units"]
    where = f" on {session['date']}" if several and session["date"] else ""
    if several and (number is not None or not where):
        where = f" in session {session['session'] if number is None else number}{where}"
    yield f"{player}{where}: {words.counted(session['runs'], 'run')}; figures in {words.listing(list(units.values()))}"
    if player != OPERATOR.name:
        yield f"Classes: {', '.join(session['classes']) or 'none'}"
    yield from ("", "Constraints") if session["constraints"] else ("It has no constraints.",)
    yield from _constraints(session["constraints"])
    yield from _outside_the_loop(player, session, "schedule")
    for device in session["devices"]:
        yield from _device(device)
    yield from _outside_the_loop(player, session, "before clearing")
    yield from _shares(session["shares"])
    yield from _search(player, session["best"]) if session["best"] else ()
    yield from _runs(player, session)
    yield from _limits(player, session["limits"])
    yield from _prices(session)
    yield from _outside_the_loop(player, session, "settlement")
    yield from _outside_the_loop(player, session, "billing")
    orders = ("period", "order", "side", "offered", "traded", "price", "reason")
    yield from _table("Orders", orders, session["orders"])
    yield from _table("Contracts", ("period", "buyer", "seller", "energy", "price"), session["contracts"])
    if totals := session["totals"]:
        bought, cost, sold, income = map(
            words.figure, (totals.bought, totals.cost, totals.sold, totals.income)
        )
        yield from ("", f"In all it bought {bought} for {cost}, and sold {sold} for {income}.")
    yield from _payments(session)
    yield from ("", *session["notes"]) if session["notes"] else ()


def _search(player: str, best: _Record) -> Iterator[str]:
    """Describe what `search=Best` withdrew or trimmed, and compare its outcome with the loop's."""
    yield from ("", "The search for the best outcome")
    for step in best["withdrawals"]:
        verb = "changed" if any(each["new_energy"] for each in step["changes"]) else "withdrew"
        yield f"  {_head(player, step)}: {verb} {words.counted(len(step['changes']), 'offer')}"
        yield f"      {step['cause']}"
        yield from _changes(player, step["changes"])
    if not best["withdrawals"]:
        yield "  It withdrew nothing here."
    yield from _against_the_loop(player, best)


def _prices(session: _Record) -> Iterator[str]:
    """Describe how a pricing rule set each price."""
    prices = session["prices"]
    files = [f", by {file}" for file in {each["rule"] for each in prices} if file]
    yield from ("", f"Prices under {session['pricing']}{''.join(files)}") if prices else ()
    has_areas = len({each["area"] for each in prices}) > 1
    for each in prices:
        head = f"  period {each['period']} in {each['area']}" if has_areas else f"  period {each['period']}"
        if each["price"] is None:
            yield f"{head}: nothing traded, so there is no price"
        elif each["rule"] is None:
            yield f"{head}: {words.figure(each['price'])}, set by LastSeller, since a full link splits the period"
        else:
            yield f"{head}: {words.figure(each['price'])}, from {_values(each['figures'])}"
            yield from [f"      the rule had {_values(each['values'])}"] if each["values"] else ()
            yield from _errors(each)


def _constraints(constraints: Sequence[_Record]) -> Iterator[str]:
    alike: dict[tuple[str, str], list[int]] = {}
    for each in constraints:
        key = (", ".join(each["classes"]), words.listing(each["rules"]))
        alike.setdefault(key, []).extend(each["periods"])
    for (classes, rules), periods in alike.items():
        when = words.numbered("period", periods) if periods else "session"
        yield f"  {when}: {classes}; checked by {rules}"


def _outside_the_loop(player: str, session: _Record, when: str) -> Iterator[str]:
    """Describe the rules that ran once: for a schedule, before the first clearing, or on the final results."""
    steps = [step for step in session["once"] if step["when"] == when]
    yield from ("", when.capitalize()) if steps else ()
    for step in steps:
        if step["limits"] is not None:
            outcome = f"stated {words.counted(step['limits'], 'limit')}"
        elif step["states"]:
            outcome = _STATED[step["states"]][bool(step["obstacle"])]
        elif step["changes"] and all(map(_is_replaced, step["changes"])):
            outcome = f"fired, but a later rule replaced its figures: {step['reason']}"
        else:
            outcome = f"FIRED: {step['reason']}" if step["fired"] else "did not fire"
        yield f"  {_head(player, step)}: {outcome}"
        yield from _changes(player, step["changes"])
        yield from _hindrances(step)
        charges = [
            f"      {each.payer} pays {each.payee} {words.figure(each.amount)}: {each.label}"
            for each in step["charges"]
        ]
        yield from _first(charges, "charge") if when == "billing" else ()


def _is_replaced(change: _Record) -> bool:
    return all(name in change["replaced_by"] for name in moved_figures(change))


def _device(device: _Record) -> Iterator[str]:
    """Show the periods in which a device moved the meter, and what that saved."""
    yield from ("", f"What {device['holder']}'s {device['constraint']} did")
    moved = [each for each in device["periods"] if each["meter_with"] != each["meter_without"]]
    if not moved:
        yield "  It left the meter as it was."
        return
    names = list(dict.fromkeys(name for each in moved for name in each["values"]))
    rows = [
        [each["period"], *map(each["values"].get, names), each["meter_without"], each["meter_with"]]
        for each in moved
    ]
    yield from aligned(("period", *names, "meter_without", "meter_with"), rows, "  ").splitlines()
    without, with_it, saving = device["cost_without"], device["cost_with"], device["saving"]
    yield (
        f"  At its own tariff the meter costs {words.figure(without)} without it and {words.figure(with_it)} with it, "
        f"so it {'costs' if saving < 0 else 'saves'} {words.figure(abs(saving))} in this session."
    )


def _shares(shares: Sequence[_Record]) -> Iterator[str]:
    if shares:
        rows = [list(each.values()) for each in shares]
        header, *lines = aligned(list(shares[0]), rows, "  ").splitlines()
        yield from ("", "What the key allotted", header, *_first(lines, "reading", _MOST_READINGS))
        if any(each["bought"] != each["allotted"] for each in shares):
            yield "  Nobody buys more than its import, and all buy less in proportion if the exports fall short."


def _runs(player: str, session: _Record) -> Iterator[str]:
    """Describe the runs. Consecutive runs with the same text are described once."""
    told: dict[str, tuple[str, ...]] = {}
    runs = {
        run: list(_checks(player, list(steps), told))
        for run, steps in groupby(session["checks"], key=lambda step: int(step["run"]))
    }
    for each in session["preempted"]:
        line = f"  session: not reached, since {each['player'] or OPERATOR.name}'s {each['constraint']} fired first"
        runs.setdefault(each["run"], []).append(line)
    for lines, alike in groupby(sorted(runs), key=runs.__getitem__):
        yield from ("", words.numbered("Run", list(alike)), *lines)


def _checks(player: str, steps: Sequence[_Record], told: dict[str, tuple[str, ...]]) -> Iterator[str]:
    """Describe each check that fired or whose values changed. `told` holds the values last shown."""
    up_to_date, same = set[str](), set[str]()
    for step in steps:
        head, figures = _head(player, step), _values(step["figures"], step["parameters"])
        tested = [f"      its filters were given {_values(each, each)}" for each in step["tested"]]
        if not step["fired"] and not step["obstacle"]:
            tested.append("      its WHERE matched, but it changed no offer")
        tested += _hindrances(step)
        outcome = f"{f' saw {figures}' if figures else ''}: {'FIRED' if step['fired'] else 'did not fire'}"
        seen = (outcome, *tested)
        if step["fired"] or told.get(head) != seen:
            yield from (f"  {head}{outcome}", *tested, *_firing(player, step))
            up_to_date.add(head)
        same.add(head)
        told[head] = seen
    if count := len(same - up_to_date):
        yield f"  {words.counted(count, 'other check' if up_to_date else 'check')} saw the same as before: did not fire"


def _hindrances(step: _Record) -> Iterator[str]:
    """Say what kept a rule from firing, and which of its lines are faulty."""
    if not step["fired"] and (obstacle := step["obstacle"]):
        yield f"      line {obstacle['line']}: {obstacle['problem']}{obstacle['values']}"
    yield from _errors(step)


def _errors(step: _Record) -> Iterator[str]:
    for error in step["errors"]:
        yield f"      error at {step['rule']}:{error['line']}: {error['message']}"


def _head(player: str, step: _Record) -> str:
    when = "session" if step["period"] is None else f"period {step['period']}"
    whose = "" if step["holder"] == player else f"{step['holder']}'s "
    return f"{when}, {whose}{step['constraint']}" + (
        f" ({_values(step['parameters'])})" if step.get("parameters") else ""
    )


def _firing(player: str, step: _Record) -> Iterator[str]:
    if step["fired"]:
        yield f"      {step['cause']}"
    yield from _changes(player, step["changes"])


def moved_figures(change: _Record) -> list[str]:
    return [name for name in ("energy", "price") if change[name] != change[f"new_{name}"]]


def _changes(player: str, changes: Sequence[_Record]) -> Iterator[str]:
    lines = []
    for change in changes:
        moves = []
        for name in moved_figures(change):
            old, new, later = change[name], change[f"new_{name}"], change.get("replaced_by", {}).get(name)
            fate = f", which {later} then replaced" if later else ""
            moves.append(f"{name} {words.figure(old, new)} -> {words.figure(new, old)}{fate}")
        lines.append(f"      {_offer_name(player, change)}: {', '.join(moves)}")
    return _first(lines, "offer")


def _values(values: Mapping[str, Value], against: Mapping[str, Value] | None = None) -> str:
    """Format the values, each with enough decimal places to tell it from the nearest other one."""
    figures = [each for each in (against or {}).values() if isinstance(each, Fraction)]
    return ", ".join(
        f"{name} {value if isinstance(value, str) else words.figure_among(value, figures)}"
        for name, value in values.items()
    )


def _offer_name(player: str, offer: _Record) -> str:
    whose = "" if offer["player"] == player else f"{offer['player']}'s "
    return f"{whose}{offer['side']} offer {offer['offer']} in period {offer['period']}"


def _limits(player: str, records: Sequence[_Record]) -> Iterator[str]:
    """Say how near each limit came, and which offers it held back or made trade."""
    yield from ("", "Limits") if records else ()
    for limit in records:
        key = "" if limit["key"] is None else f", key {limit['key']}"
        yield f"  {_head(player, limit)}{key}: {_reach(limit)}"
        moved = [
            f"      {verb} {_offer_name(player, each)}: traded {words.figure(each['traded'], each['energy'])} "
            f"of {words.figure(each['energy'], each['traded'])}"
            for name, verb in (("held_back", "held back"), ("pushed", "overrode the price of"))
            for each in limit[name]
        ]
        yield from _first(moved, "offer")


def _reach(limit: _Record) -> str:
    figure, room, own = limit["figure"], limit["room"], limit["own_part"]
    bounds = " and ".join(
        f"{name.replace('_', ' ')} {words.figure(limit[name], figure)}"
        for name in ("at_least", "at_most")
        if limit[name] is not None
    )
    share = "" if own is None or own == figure else f", of which {words.figure(own)} is this player's"
    if room < 0:
        verdict = "it is not met, so none of its bids trade"
    else:
        verdict = f"{words.figure(room)} to spare" if room else "BINDING"
    return f"the sum is {words.figure(figure)}{share}, against {bounds}: {verdict}"


def _against_the_loop(player: str, best: _Record) -> Iterator[str]:
    """Compare the outcome of `search=Best` with the loop's."""
    firings = [
        f"      {each.constraint} in run {each.run}: {each._cause if each.player == player else each.reason}"
        for each in best["loop_firings"]
    ]
    yield from ("  The loop alone would have fired:", *_first(firings, "firing")) if firings else ()
    for each in best["gains"]:
        yield (
            f"  {each.player} {'gains' if each.gain > 0 else 'loses'} {words.figure(abs(each.gain))}: its surplus is "
            f"{words.figure(each.surplus, each.loop_surplus)}, "
            f"and {words.figure(each.loop_surplus, each.surplus)} under the loop."
        )
    if not best["gains"]:
        whose = "Every player's" if player == OPERATOR.name else f"{player}'s"
        yield f"  {whose} surplus is the same as under the loop."
    welfare, by_loop = best["welfare"], best["loop_welfare"]
    yield (
        f"  The market's welfare is {words.figure(welfare, by_loop)}, and {words.figure(by_loop, welfare)} "
        f"under the loop. This outcome is {'' if best['proven'] else 'not '}proven best."
    )


def _payments(session: _Record) -> Iterator[str]:
    """List the charges, and give the bill."""
    yield from _table("Charges", ("payer", "payee", "label", "period", "amount"), session["charges"])
    if session["charges"] and (totals := session["totals"]):
        verb = "receives" if totals.charges < 0 else "pays"
        yield f"  On balance it {verb} {words.figure(abs(totals.charges))} in charges."
    if bill := session["bill"]:
        note = " A negative bill is an income." if min(bill.with_market, bill.without_market) < 0 else ""
        yield ""
        yield (
            f"Its bill is {words.figure(bill.with_market)} with the market and {words.figure(bill.without_market)} "
            f"without, so it {'loses' if bill.saving < 0 else 'saves'} {words.figure(abs(bill.saving))}.{note}"
        )


def _table(title: str, fields: Sequence[str], records: Sequence[object]) -> Iterator[str]:
    if records:
        rows = [[getattr(each, name) for name in fields] for each in records]
        yield from ("", title, *aligned(fields, rows, "  ").splitlines())


def _first(lines: Sequence[str], noun: str, most: int = _MOST_LISTED) -> Iterator[str]:
    yield from lines[:most]
    if rest := lines[most:]:
        yield f"      and {words.counted(len(rest), f'more {noun}')}, which --format json lists"
