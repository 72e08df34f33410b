"""Bearer tokens. Each is 256 random bits, so a plain hash keeps it as safe as a slow one would."""

from __future__ import annotations

import hashlib
import secrets
import time
from pathlib import Path

from ...common import words
from ...common.errors import UsageError
from .database import Database
from .records import RefusedError

_LONGEST_NAME = 200
_CHALLENGE = {"WWW-Authenticate": "Bearer"}


class Tokens:
    """Issues, looks up and revokes tokens. A token's holder is a player's name, or None for the operator."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def issue(self, player: str | None) -> str:
        token = f"om_{secrets.token_urlsafe(32)}"
        self._database.write(
            "INSERT INTO tokens VALUES (?, ?, ?, NULL)", _hashed(token), player, time.time_ns()
        )
        return token

    def revoke(self, token: str) -> None:
        if not self._revoke("hash = ?", _hashed(token)):
            raise UsageError("This token is unknown, or already revoked.", "Check the token and the folder.")

    def revoke_all(self, player: str | None) -> int:
        """Returns how many tokens the holder had."""
        count = self._revoke("canonical(player) IS canonical(?)", player)
        if not count:
            close = player and words.nearest(player, self.players() - {player})
            mend = f"Did you mean {close}?" if close else ""
            raise UsageError(f"{player or 'The operator'} has no token to revoke.", mend)
        return count

    def holder(self, token: str | None) -> str | None:
        if token is None:
            mend = "Send the header `Authorization: Bearer TOKEN`."
            raise RefusedError(401, "This request has no token.", mend, _CHALLENGE)
        query = "SELECT canonical(player) FROM tokens WHERE hash = ? AND revoked IS NULL"
        holders: list[str | None] = [name for (name,) in self._database.rows(query, _hashed(token))]
        if not holders:
            raise RefusedError(
                401, "This token is unknown or revoked.", "Ask the operator for one.", _CHALLENGE
            )
        return holders[0]

    def players(self) -> set[str]:
        """Everyone who was ever given a token."""
        query = "SELECT canonical(player) FROM tokens WHERE player NOT NULL"
        return {name for (name,) in self._database.rows(query)}

    def merged_spellings(self) -> list[str]:
        """Return the players whose valid tokens were issued under several spellings of one name."""
        query = """SELECT canonical(player) FROM tokens WHERE revoked IS NULL
            GROUP BY 1 HAVING count(DISTINCT player) > 1"""
        return [name for (name,) in self._database.rows(query)]

    def _revoke(self, condition: str, value: str | None) -> int:
        request = f"UPDATE tokens SET revoked = ? WHERE revoked IS NULL AND {condition}"
        return self._database.write(request, time.time_ns(), value)


def issue(folder: Path, player: str | None, operator: bool) -> str:
    holder = _chosen_holder(player, operator)
    return Tokens(Database(folder, create=True)).issue(holder)


def revoke(folder: Path, player: str | None, operator: bool, token: str) -> int:
    """One token, or with none all of a holder's. Returns how many."""
    if not token:
        return Tokens(Database(folder)).revoke_all(_chosen_holder(player, operator))
    if player is not None or operator:
        raise UsageError("--revoke names a token, and a holder is named too.", "Give one or the other.")
    Tokens(Database(folder)).revoke(token)
    return 1


def _chosen_holder(player: str | None, operator: bool) -> str | None:
    """The holder that the command's options name."""
    if operator == (player is not None):
        raise UsageError(
            "A token is either a player's or the operator's.", "Give --player NAME or --operator."
        )
    return None if player is None else player_name(player)


def player_name(player: str) -> str:
    """Return a name in its one spelling, as it is in a proposal, or refuse it."""
    name = words.canonical_name(player)
    if not 0 < len(name) <= _LONGEST_NAME or words.printable(name) != name:
        mend = f"Give its name as its proposals do: 1 to {_LONGEST_NAME} printable characters."
        raise UsageError("This cannot be a player's name.", mend)
    return name


def _hashed(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()
