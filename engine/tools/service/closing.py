"""The clearing of a closed session, without any post that it cannot be cleared with."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace

from ...errors import OntomarketError, RuleError, StoreError
from ...faults import InvalidInputError
from ...options import Source
from ...pipeline import prepare
from ...results import Refusal, Result, SessionResult
from .records import MARKET, Outcome
from .result_shares import views
from .stored_session import Address, Venue, named

_MOST_NAMED = 8


def clear(address: Address) -> Outcome:
    """Raises the engine's error if no post is to blame for it."""
    place = Venue(address)
    trials = _Trials(place, address)
    left_out: dict[str, str] = {}
    while isinstance(result := trials.without(left_out), OntomarketError):
        # A failure that stays the same whoever is left out is the market's own.
        if [*left_out.values()].count(str(result)) >= min(_MOST_NAMED, max(1, len(trials.files) - 1)):
            raise result
        left_out |= trials.culprits(left_out.keys(), result)
    refused = [
        Refusal(p.player, file, left_out[p.player]) for file, p in trials.files if p.player in left_out
    ]
    result = replace(result, refused=tuple(refused))
    balances = dict(_balances(result.sessions[0]))
    return Outcome(trials.market, left_out, balances, views(result, place.players()))


class _Trials:
    def __init__(self, place: Venue, address: Address) -> None:
        posts = place.archive.posts(address.session)
        self.files, self.market = list(named(posts)), place.market_for(posts)
        self._options, self._store = place.options, address.store

    def without(self, players: Collection[str]) -> Result | OntomarketError:
        """What `run` gives for the files of the export."""
        posts = [Source(file, post.content) for file, post in self.files if post.player not in players]
        try:
            job = prepare([Source(MARKET, self.market), *posts], self._options)
            return replace(job, store=self._store).run()
        except StoreError:
            raise
        except OntomarketError as error:
            return error

    def culprits(self, out: Collection[str], error: OntomarketError) -> dict[str, str]:
        """Whom to leave out next, and why."""
        players = {file: post.player for file, post in self.files if post.player not in out}
        if isinstance(error, InvalidInputError):
            faults: dict[str, list[str]] = {}
            for fault in error.report.violations:
                if fault.file in players:
                    faults.setdefault(players[fault.file], []).append(str(fault))
            if faults:
                return {player: "\n".join(lines) for player, lines in faults.items()}
        # A failure that does not repeat, or that needs no post, is the machine's or the operator's.
        if not players or self._clears(out) or not self._clears([*out, *players.values()]):
            raise error
        return {self._culprit(out, list(players.values()), error): str(error)}

    def _culprit(self, out: Collection[str], players: list[str], error: OntomarketError) -> str:
        """The player whose own rule failed; or else one whose absence mends it, the latest to arrive first."""
        suspects = [player for player in reversed(players) if player in error.problem]
        for player in suspects if isinstance(error, RuleError) else ():
            if error.problem.startswith((f"For {player}, this rule ", f"For {player} in period ")):
                return player
        for player in suspects[:_MOST_NAMED]:
            if self._clears([*out, player]):
                return player
        absent = [*out]
        while len(players) > 1:
            earlier, later = players[: len(players) // 2], players[len(players) // 2 :]
            if self._clears([*absent, *later]):
                players = later
            else:
                absent += later * (not self._clears([*absent, *earlier]))
                players = earlier
        return players[0]

    def _clears(self, out: Collection[str]) -> bool:
        return isinstance(self.without(set(out)), Result)


def _balances(session: SessionResult) -> Iterator[tuple[str, list[str]]]:
    """What rules count as earlier: the trades in a pool, without contracts."""
    accounts = {p.player: [p.bought, p.sold, p.cost, p.income] for p in session.players if p.value is None}
    for contract in session.contracts:
        for side, party in enumerate((contract.buyer, contract.seller)):
            accounts[party][side] -= contract.energy
            accounts[party][side + 2] -= contract.energy * contract.price
    return ((name, [*map(str, figures)]) for name, figures in accounts.items() if any(figures))
