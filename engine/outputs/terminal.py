"""A result as text for the terminal: the prices, the rules that fired and why, and who traded."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction

from ..common import words
from ..common.arithmetic import total
from ..records.model import BLOCK, FLEXIBLE
from ..records.results import LimitResult, OrderResult, PlayerResult, Result, SessionResult
from ..semantic.rdf.terms import class_name
from .columns import Cell, aligned
from .comparisons import SessionComparison

_MOST_ROWS = 100
_MOST_AREAS = 8
DETAILED_SESSIONS = 3
_LISTED_SESSIONS, _LISTED_FIRINGS = 31, 20
_MORE = "Add --table orders for each order's reason, or use --format json."


def result_text(result: Result) -> str:
    sessions = result.sessions
    parts = [*_refusals(result)]
    if len(sessions) > DETAILED_SESSIONS:
        parts += _overview(sessions)
    else:
        parts += [part for session in sessions for part in _session(session)]
    parts += _statements(result)
    parts += _bills(result)
    return "\n".join([*parts, _MORE + "\n"])


def title(session: SessionResult | SessionComparison) -> str:
    name = "Session" if session.number is None else f"Session {session.number}"
    return f"{name} of {session.date}" if session.date else name


def _session(session: SessionResult) -> Iterator[str]:
    energy, money = session.settings["energyUnit"], session.settings["currency"]
    yield _headline(session)
    if session.totals.congestion_cost is None:
        yield _prices(session, f"{money}/{energy}", energy)
    yield from _firings([session])
    yield from _limits(session)
    gains = [(each.player, each.loop_surplus, each.surplus, each.gain) for each in session.gains]
    header = ["player", "loop", session.settings.get("search", "").lower(), "gain"]
    yield from _section(f"Surplus against the loop, {money}", header, gains, "gains")
    yield from _bound_orders(session)
    yield from _links(session, energy, money)
    contracts = [
        (each.seller, each.buyer, each.period, each.energy, each.price) for each in session.contracts
    ]
    yield from _section(
        "Bilateral contracts",
        ["seller", "buyer", "period", energy, f"{money}/{energy}"],
        contracts,
        "contracts",
    )
    yield from _players(session.players, energy, money)
    yield from _charges([session], money)


def _headline(session: SessionResult) -> str:
    totals, settings, figure = session.totals, session.settings, words.figure
    energy, money = settings["energyUnit"], settings["currency"]
    counts = [
        words.counted(len(session.players), "player"),
        words.counted(len({p.period for p in session.periods}), "period"),
    ]
    lines = [f"{title(session)}: {', '.join(counts)}"]
    if totals.congestion_cost is not None:
        lines.append(
            f"Traded {figure(totals.energy)} {energy} for a welfare of {figure(totals.welfare)} {money}."
        )
        lines.append(f"The links' limits cost {figure(totals.congestion_cost)} {money} of welfare.")
    else:
        lines[0] += (
            f", {words.counted(session.runs, 'run')}; {settings['algorithm']} pool, {settings['pricing']} pricing"
        )
        lines += _priced_totals(session, energy, money)
    if totals.loop_welfare is not None:
        gain = totals.welfare - totals.loop_welfare
        outcome = f"gained {figure(gain)} {money} on" if gain else "found nothing better than"
        if gain < 0:
            outcome = f"kept the withdrawals fair, which cost {figure(-gain)} {money} of"
        proof = " The outcome is proven best." * session.proven
        lines.append(
            f"The search {outcome} the loop's welfare of {figure(totals.loop_welfare)} {money}.{proof}"
        )
    if not session.proven:
        room = "by an unknown amount" if session.gap is None else f"by at most {figure(session.gap)} {money}"
        lines.append(
            f"Not proven best: the search ended short of a proof, and welfare could be higher {room}."
        )
    lines += _unmet([session])
    return "".join(
        words.printable(line) + "\n" for line in (*lines, *(f"Note: {note}" for note in session.notes))
    )


def _priced_totals(session: SessionResult, energy: str, money: str) -> list[str]:
    totals = session.totals
    if totals.mean_price is None:
        return ["Nothing traded in the pool."]

    def shown(value: Fraction | None) -> str:
        return words.figure(value or Fraction(0))

    split = f"buyers {shown(totals.buyers_surplus)}, sellers {shown(totals.sellers_surplus)}"
    if session.flows:
        split += f", congestion {shown(totals.congestion_income)}"
    low, high, mean = map(shown, (totals.min_price, totals.max_price, totals.mean_price))
    unit = f"{money}/{energy}"
    prices = f"Price {low} {unit}" if low == high else f"Prices {low} to {high} {unit}, mean {mean}"
    return [
        f"Traded {shown(totals.energy)} {energy} for {shown(totals.value)} {money}. {prices}.",
        f"Welfare {shown(totals.welfare)} {money}: {split}.",
    ]


def _prices(session: SessionResult, price: str, energy: str) -> str:
    areas = list(dict.fromkeys(each.area for each in session.periods))
    if len(areas) > _MOST_AREAS:
        rows: list[Sequence[Cell]] = [
            (each.label or each.period, each.area, each.price, each.energy) for each in session.periods
        ]
        return "".join(_section("Prices", ["period", "area", price, f"{energy} sold"], rows, "periods"))
    rows = []
    for start in range(0, len(session.periods), len(areas) or 1):
        own = session.periods[start : start + len(areas)]
        prices = (each.price for each in own)
        rows.append((own[0].label or own[0].period, *prices, total(each.energy for each in own)))
    heading, names = ("Prices", [price]) if len(areas) < 2 else (f"Prices, {price}", areas)
    return "".join(_section(heading, ["period", *names, energy], rows, "periods"))


def _firings(sessions: Sequence[SessionResult]) -> Iterator[str]:
    rows: list[Sequence[Cell]] = [
        (session.number, each.run, each.period, each.constraint, each.reason)
        for session in sessions
        for each in session.firings
    ]
    if len(sessions) > 1 and len(rows) > _LISTED_FIRINGS:
        times = Counter(each.constraint for session in sessions for each in session.firings)
        heading = "Constraints that fired: --table firings has the reasons"
        yield from _section(heading, ["constraint", "times"], times.most_common(), "firings")
        return
    header = ["session", "run", "period", "constraint", "reason"]
    if len(sessions) == 1:
        header, rows = header[1:], [row[1:] for row in rows]
    yield from _section("Constraints that fired", header, rows, "firings")


def _limits(session: SessionResult) -> Iterator[str]:
    """Show each limit against its bounds. A constraint with several sums has one row, which counts them."""
    groups: dict[tuple[str | None, str, int | None], list[LimitResult]] = {}
    for limit in session.limits:
        groups.setdefault((limit.player, limit.constraint, limit.period), []).append(limit)
    rows: list[Sequence[Cell]] = []
    for (player, constraint, period), own in groups.items():
        nearest = min(own, key=lambda each: (each.met, _room(each), -abs(each.figure)))
        binding = sum(each.binding for each in own)
        state = ("binding" if binding else "") if len(own) == 1 else f"{binding} of {len(own)} sums binding"
        rows.append(
            (
                player or "the operator",
                constraint,
                period,
                nearest.figure,
                nearest.at_least,
                nearest.at_most,
                state if nearest.met else "not met",
            )
        )
    header = ["player", "constraint", "period", "reached", "at least", "at most", ""]
    yield from _section("Limits", header, rows, "limits")


def _unmet(sessions: Sequence[SessionResult]) -> Iterator[str]:
    """Say which constraints have a limit that could not be met, and if there are several sessions, in which."""
    found: dict[str, dict[str, None]] = {}
    for session in sessions:
        for limit in (each for each in session.limits if not each.met):
            whose = f"the {class_name(limit.constraint)} of {limit.player or 'the operator'}"
            found.setdefault(whose, {})[title(session)] = None
    for whose, titles in found.items():
        where = f" in {words.listing(list(titles), most=3)}" if len(sessions) > 1 else ""
        yield f"Not met: {whose} could not reach a bound{where}, so the bids that it counts traded nothing."


def _room(limit: LimitResult) -> Fraction:
    return min(abs(limit.figure - bound) for bound in (limit.at_least, limit.at_most) if bound is not None)


def _charges(sessions: Sequence[SessionResult], money: str) -> Iterator[str]:
    """Show the sum of each kind of charge."""
    amounts: dict[str, list[Fraction]] = {}
    for charge in (charge for session in sessions for charge in session.charges):
        amounts.setdefault(charge.label, []).append(charge.amount)
    rows = [(label, len(own), total(own)) for label, own in amounts.items()]
    yield from _section("Charges", ["for", "payments", money], rows, "charges")


def _statements(result: Result) -> Iterator[str]:
    """Show the bills of each billing period, if there are several: each player's, and then the community's."""
    periods: dict[tuple[str | None, str | None], list[Sequence[Fraction]]] = {}
    rows: list[Sequence[Cell]] = []
    for each in result.statements:
        figures = (each.without_market, each.with_market, each.saving)
        periods.setdefault((each.first_date, each.last_date), []).append(figures)
        rows.append((each.player, each.first_date, each.last_date, *figures))
    if len(periods) > 1:
        money = result.sessions[0].settings["currency"]
        header = ["from", "to", "without market", "with market", "saving"]
        yield from _section(f"Statements, {money}", ["player", *header], rows, "statements")
        rows = [(*dates, *map(total, zip(*own, strict=True))) for dates, own in periods.items()]
        yield from _section(f"Billing periods, {money}", header, rows, "statements")


def _bills(result: Result) -> Iterator[str]:
    """Show the community's bill and each player's, over all the sessions."""
    for whole in result.community:
        money, shown = result.sessions[0].settings["currency"], words.money
        players = words.counted(len(result.bills), "player")
        lines = [
            f"The bills come to {shown(whole.with_market)} {money} with the market and "
            f"{shown(whole.without_market)} without, a saving of {shown(whole.saving)}.",
            f"Net buyers save {shown(whole.net_buyers_saving)} and net sellers {shown(whole.net_sellers_saving)}.",
            f"Of {players}, the market leaves {whole.better_off} better off and {whole.worse_off} worse off.",
        ]
        if whole.self_sufficiency is not None:
            lines.append(f"The community covers {_percent(whole.self_sufficiency)} of its own load.")
        rows: list[Sequence[Cell]] = [
            (each.player, each.without_market, each.with_market, each.saving, _percent(each.self_sufficiency))
            for each in sorted(result.bills, key=lambda each: -each.saving)
        ]
        header = ["player", "without market", "with market", "saving", "self-sufficiency"]
        yield from _section(f"Bills, {money}", header, rows, "total_bills")
        yield "".join(words.printable(line) + "\n" for line in lines)


def _percent(share: Fraction | None) -> str | None:
    return None if share is None else f"{float(share):.1%}"


def _bound_orders(session: SessionResult) -> Iterator[str]:
    orders: dict[tuple[str, str], list[OrderResult]] = {}
    for order in session.orders:
        if order.type in (BLOCK, FLEXIBLE):
            orders.setdefault((order.player, order.order), []).append(order)
    rows: list[Sequence[Cell]] = []
    for own in orders.values():
        periods = words.spans(each.period for each in own if each.period is not None) or "-"
        traded = total(each.traded for each in own)
        reason = next((each.reason for each in own if each.offered), own[0].reason)
        rows.append((own[0].player, own[0].order, own[0].side, periods, traded, reason))
    yield from _section(
        "Blocks and flexible orders",
        ["player", "order", "side", "periods", "traded", "reason"],
        rows,
        "orders",
    )


def _links(session: SessionResult, energy: str, money: str) -> Iterator[str]:
    if len({each.period for each in session.flows}) == 1:
        rows: list[Sequence[Cell]] = [(f.source, f.target, f.energy, "full" * f.full) for f in session.flows]
        yield from _section("Flows", ["from", "to", energy, ""], rows, "flows")
        return
    links: dict[tuple[str, str], list[Fraction]] = {}
    for flow in session.flows:
        sums = links.setdefault((flow.source, flow.target), [Fraction(0)] * 3)
        sums[:] = sums[0] + flow.energy, sums[1] + flow.full, sums[2] + (flow.congestion_income or 0)
    header = ["from", "to", f"net {energy}", "periods full", f"congestion {money}"]
    yield from _section("Flows", header, [(*ends, *sums) for ends, sums in links.items()], "flows")


def _players(players: Sequence[PlayerResult], energy: str, money: str) -> Iterator[str]:
    valued = any(each.value is not None for each in players)
    traders = [each for each in players if each.bought or each.sold or each.value]
    if len(traders) > _MOST_ROWS:
        traders.sort(key=lambda each: -each.bought - each.sold)
    rows: list[Sequence[Cell]] = [
        (each.player, each.bought, each.sold, *([each.value] if valued else [each.cost, each.income]))
        for each in traders
    ]
    sums = [f"value {money}"] if valued else [f"cost {money}", f"income {money}"]
    header = ["player", f"bought {energy}", f"sold {energy}", *sums]
    yield from _section(f"Who traded: {len(traders)} of {len(players)}", header, rows, "players")


def _session_rows(sessions: Sequence[SessionResult], energy: str, money: str) -> Iterator[str]:
    """Show a row for each session, or for each month if there are many sessions in several months."""
    months: dict[str, list[Sequence[Fraction | int]]] = {}
    rows: list[Sequence[Cell]] = []
    for each in sessions:
        figures = (len(each.firings), each.totals.energy, each.totals.value, each.totals.welfare)
        months.setdefault((each.date or "")[:7], []).append(figures)
        rows.append((title(each), each.runs, *figures, each.totals.mean_price))
    summed = ["firings", energy, money, "welfare"]
    header = ["session", "runs", *summed, f"mean {money}/{energy}"]
    if len(sessions) > _LISTED_SESSIONS and len(months) > 1:
        header = ["month", "sessions", *summed]
        rows = [(month, len(own), *map(sum, zip(*own, strict=True))) for month, own in months.items()]
    yield from _section(words.counted(len(sessions), "session"), header, rows, "totals")


def _overview(sessions: Sequence[SessionResult]) -> Iterator[str]:
    energy, money = sessions[0].settings["energyUnit"], sessions[0].settings["currency"]
    yield from _session_rows(sessions, energy, money)
    remarks = [f"Note: {note}" for note in dict.fromkeys(note for each in sessions for note in each.notes)]
    remarks += [f"{title(each)} is not proven best." for each in sessions if not each.proven]
    remarks += _unmet(sessions)
    if remarks:
        yield "".join(words.printable(remark) + "\n" for remark in remarks)
    yield from _firings(sessions)
    sums: dict[str, list[Sequence[Fraction]]] = {}
    for each in (player for session in sessions for player in session.players):
        sums.setdefault(each.player, []).append((each.bought, each.sold, each.cost, each.income))
    players = [PlayerResult(name, *map(total, zip(*own, strict=True))) for name, own in sums.items()]
    yield from _players(players, energy, money)
    yield from _charges(sessions, money)


def _refusals(result: Result) -> Iterator[str]:
    rows = [(each.player or "-", each.message.partition("\n")[0]) for each in result.refused]
    yield from _section("Refused", ["player", "first fault"], rows, "refused")


def _section(
    heading: str, header: Sequence[str], rows: Sequence[Sequence[Cell]], table: str
) -> Iterator[str]:
    if rows:
        rest = f"  and {len(rows) - _MOST_ROWS} more: see --table {table}\n" if len(rows) > _MOST_ROWS else ""
        yield f"{words.printable(heading)}\n{aligned(header, rows[:_MOST_ROWS], '  ')}{rest}"
