"""Clears a closed session, leaving out any post that makes the clearing fail."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from ...common.errors import InfeasibleError, OntomarketError, RuleError, StoreError, StoreTimeoutError
from ...core.firing.checks import RuleCheck
from ...core.firing.effects import Change
from ...core.firing.observer import Observer
from ...core.firing.working_graphs import WorkingGraphs
from ...core.knowledge.rules import BEST, BILLING, LOOP
from ...core.market.validation import ValidMarket
from ...core.running.preparation import prepare
from ...outputs.shares import KnownSources
from ...records.faults import InvalidInputError
from ...records.model import Limit
from ...records.options import Source
from ...records.results import Firing, Refusal, Result, SessionResult
from ...semantic.rdf.names import OM
from ...semantic.sparql.ledger import LEDGER_GRAPH
from .billing import Billing
from .post_validation import passes_alone
from .posted_limits import known_sources
from .records import MARKET, ClearedSession, timestamp
from .result_shares import views
from .stored_session import SessionAddress, StoredSession, accepted

_MOST_NAMED = 8
_SLOW_RULE = "A rule took longer over your proposal than the setting ruleSeconds allows. Post fewer offers."


def clear(address: SessionAddress, rule_seconds: float) -> ClearedSession:
    """Clear the session. If it fails and no post is the cause, raise the engine's error."""
    stored = StoredSession(address)
    attempts = _ClearingAttempts(stored, address, rule_seconds)
    left_out: dict[str, str] = {}
    told: dict[str, str] = {}
    while isinstance(result := attempts.without(left_out), OntomarketError):
        if isinstance(result, RuleTimeError):
            left_out[result.player] = told[result.player] = str(result)
            continue
        if isinstance(result, InvalidInputError) and attempts.excuse_older_posts(result):
            continue
        # A failure that stays the same whoever is left out is the market's own.
        if [*left_out.values()].count(str(result)) >= min(_MOST_NAMED, max(1, len(attempts.posts) - 1)):
            raise result
        causes = attempts.to_leave_out(left_out.keys(), result)
        left_out |= causes
        if isinstance(result.__cause__, StoreTimeoutError):
            told |= dict.fromkeys(causes, _SLOW_RULE)
    refused = [
        Refusal(post.player, post.name, left_out[post.player])
        for post in attempts.posts
        if post.player in left_out
    ]
    present = {each.player for each in result.sessions[0].players} | left_out.keys()
    strikes = {each.post.player: each for each in stored.repository.strikes(address.session)}
    for player in sorted(strikes.keys() - present):
        told[player] = f"The operator struck the post of {player} at {timestamp(strikes[player].struck)}."
        refused.append(Refusal(player, None, told[player]))
    result = replace(result, refused=tuple(refused))
    balances = dict(_balances(result.sessions[0]))
    stored_views = views(result, stored.published(), attempts.known, told)
    return ClearedSession(attempts.market, left_out, balances, stored_views)


class _ClearingAttempts:
    """Clears a session without chosen players, to find whose posts make it fail."""

    def __init__(self, stored: StoredSession, address: SessionAddress, rule_seconds: float) -> None:
        posts = stored.repository.posts(address.session)
        self.posts, self.market = accepted(posts), stored.market_for(posts)
        self._stored, self._store, self._address = stored, address.store, address
        self._has_surroundings = False
        self._rule_seconds = rule_seconds
        self.known = KnownSources()
        """What the last attempt's constraints and rules tell of its results."""

    def without(self, players: Collection[str]) -> Result | OntomarketError:
        """Run the session without these players' posts, as `run` would on its export. Return the result or
        the error.
        """
        posts = [post for post in self.posts if post.player not in players]
        try:
            job = prepare([Source(MARKET, self.market), *posts], self._stored.options)
            job = replace(job, store=self._store)
            posters = {post.player for post in posts}
            with job.market() as (validation, market):
                self.known = known_sources(market)
                if self._has_surroundings or not _looks_beyond(market) or not self._state_surroundings():
                    return job.clear(validation, market, RuleTimer(posters, self._rule_seconds))
            return self.without(players)
        except StoreError:
            raise
        except OntomarketError as error:
            return error

    def _state_surroundings(self) -> bool:
        """Put the ledgers and the next session in the market, where its export has them too, if there are any.

        A fault in the earlier bills must not stop the market, so the ledgers then go without what they can.
        """
        self._has_surroundings, repository = True, self._stored.repository
        (gate,) = (each for each in repository.gates() if each.id == self._address.session)
        stated, players = [], frozenset(self._stored.market.players)
        for has_readings, lacking in ((True, "the uploaded readings"), (False, "the earlier sessions")):
            try:
                part = Billing(self._address, gate, has_readings).part_of_session(players)
            except OntomarketError as error:
                stated.append((OM.note, f"The ledger lacks {lacking}, whose bills cannot be made. {error}"))
                continue
            if part.ledgers or part.sequel:
                stated.append((OM.surroundings, part.surroundings()))
            break
        self.market = self._stored.market_for(repository.posts(gate.id), stated)
        return bool(stated)

    def excuse_older_posts(self, error: InvalidInputError) -> bool:
        """Excuse each faulted post that a check refuses on its own, and return whether there was one.

        The post passed on its own when it arrived, so that check is newer than the post.
        """
        files = {fault.file for fault in error.report.violations}
        players = {fault.player for fault in error.report.violations}
        faulted = [post for post in self.posts if post.name in files or post.player in players]
        older = {
            post.name for post in faulted if not post.is_excused and not passes_alone(self._stored, post)
        }
        self.posts = [replace(post, is_excused=True) if post.name in older else post for post in self.posts]
        return bool(older)

    def to_leave_out(self, out: Collection[str], error: OntomarketError) -> dict[str, str]:
        """Return the players to leave out next, each with the reason."""
        players = {post.name: post.player for post in self.posts if post.player not in out}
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
        return {self._find_cause(out, list(players.values()), error): str(error)}

    def _find_cause(self, out: Collection[str], players: list[str], error: OntomarketError) -> str:
        """Return the player whose rule failed, or else one without whom the session clears, trying the latest
        first.
        """
        if isinstance(error, RuleError) and error.player in players:
            return error.player
        named: Collection[str | None] = error._players if isinstance(error, InfeasibleError) else ()
        if isinstance(error, InvalidInputError):
            named = {fault.player for fault in error.report.violations}
        suspects = [player for player in reversed(players) if player in named]
        for player in suspects[:_MOST_NAMED]:
            if self._clears([*out, player]):
                return player
        absent = [*out]
        while len(players) > 1:
            earlier, later = players[: len(players) // 2], players[len(players) // 2 :]
            if self._clears([*absent, *later]):
                players = later
            else:
                if not self._clears([*absent, *earlier]):
                    absent += later
                players = earlier
        return players[0]

    def _clears(self, out: Collection[str]) -> bool:
        """A player's slow rules are no failure here: they are found once the fault that is sought is gone."""
        return isinstance(self.without(set(out)), Result | RuleTimeError)


def _looks_beyond(market: ValidMarket) -> bool:
    """Whether a rule of the session may depend on the sessions before it, or on whether one follows."""
    (session,) = market.sessions
    rules = {rule for search in (LOOP, BEST) for _, rule in market.rules.in_session(session, search)}
    rules.update(filter(None, [market.knowledge.rule_set.pricing(session.settings["pricing"])]))
    return any(rule.scope == BILLING or {LEDGER_GRAPH, OM.lastSession} & rule.mentions for rule in rules)


def _balances(session: SessionResult) -> Iterator[tuple[str, list[str]]]:
    """Yield each player's trades in the pool, without contracts. Rules of later sessions count these as
    earlier trades.
    """
    accounts = {p.player: [p.bought, p.sold, p.cost, p.income] for p in session.players if p.value is None}
    for contract in session.contracts:
        for side, party in enumerate((contract.buyer, contract.seller)):
            accounts[party][side] -= contract.energy
            accounts[party][side + 2] -= contract.energy * contract.price
    return ((name, [*map(str, figures)]) for name, figures in accounts.items() if any(figures))


_USUAL_FIRINGS = 100


class RuleTimeError(RuleError):
    """The rules of one player's constraints have used up their time."""

    player: str

    def __init__(self, player: str, seconds: float) -> None:
        super().__init__(
            f"The rules of the constraints of {player} took more than the {seconds:g} s that each player has.",
            "Post fewer constraints.",
        )
        self.player = player


class RuleTimer(Observer):
    """Adds up the time of the rules of each of `players`, and raises `RuleTimeError` once one is past `seconds`.

    A firing makes other players' rules be asked again. Once a player has fired more often than is usual, that
    time is its own too, so that it cannot use up a rival's.
    """

    def __init__(self, players: Collection[str], seconds: float) -> None:
        self._players, self._seconds = players, seconds
        self._counted: dict[RuleCheck, float] = defaultdict(float)
        self._spent: dict[str, float] = defaultdict(float)
        self._firings = Counter[str | None]()
        self._last_fired: str | None = None

    def before_search(self) -> Observer:
        return self

    def ran_once(
        self, graphs: WorkingGraphs, check: RuleCheck, firing: Firing | None, limits: Sequence[Limit]
    ) -> None:
        self._count(check)

    def asked(self, run: int, check: RuleCheck, matches: bool) -> None:
        self._count(check)

    def checked(self, run: int, check: RuleCheck, firing: Firing | None, changes: Sequence[Change]) -> None:
        if firing is not None:
            self._last_fired = firing.player
            self._firings[firing.player] += 1
        self._count(check)

    def _count(self, check: RuleCheck) -> None:
        owner = check.constraint.player_name
        is_caused = self._counted[check] and self._firings[self._last_fired] > _USUAL_FIRINGS
        player = self._last_fired if is_caused else owner
        seconds, self._counted[check] = check.seconds - self._counted[check], check.seconds
        if player is not None and player in self._players:
            self._spent[player] += seconds
            if self._spent[player] > self._seconds:
                raise RuleTimeError(player, self._seconds)
