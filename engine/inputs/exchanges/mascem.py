"""The input of MASCEM, the simulator for which the ontologies were written."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from ...common.errors import ReadError
from ..documents import Document, Row, Table
from ..excerpts import listed, quoted
from ..rdf.vetting import vet_jsonld
from ..table_kinds import column_key
from ..values.decimals import plain
from .call_documents import DAY_AHEAD, INTRADAY, MARKETS, CallArea, CallMarket, CallSession, call, tables
from .days import HOUR
from .file_kinds import ExchangeFile

_MARKETS = {
    "mibel": {"dayahead": DAY_AHEAD, "spot": DAY_AHEAD, "intraday": INTRADAY},
    "epex": dict.fromkeys(("dayahead", "spot"), MARKETS["epex"]),
    "nordpool": dict.fromkeys(("dayahead", "spot", "elspot"), MARKETS["nordpool"]),
}
_OWN_COLUMNS = ("player", "constraint", "session")
_TOKEN = re.compile(r'"(?:[^"\\]++|\\.)*+"|[{}\n]')
_COUNT = re.compile(r"\d{1,9}", re.ASCII)
_MEND = "Correct it."


def read_mascem(files: Sequence[ExchangeFile], notes: list[str]) -> list[Document]:
    """One call with a session for each `electricityMarket`. The first session takes the notes on all."""
    roots = [parsed(file) for file in files]
    inputs = [(root, found) for root in roots for found in _inputs(root)]
    market = _market(*inputs[0])
    sessions: list[CallSession] = []
    documents: list[Document] = []
    for (root, found), number in zip(inputs, _numbers([found for _, found in inputs]), strict=True):
        if _market(root, found) != market:
            problem = f"This is for another market or market type than the first input, in {files[0].label}."
            raise found.file.error(problem, found.line, "Run them one at a time.")
        place = {"session": str(number)} if len(inputs) > 1 else {}
        sessions.append(_session(found, number, [] if sessions else notes))
        documents += _tables(found, market, place)
    for root in roots:
        if unread := list(root.unasked()):
            notes.append(f"Fields of {root.file.label} with no counterpart are not used: {listed(unread)}.")
    return [call(files[0].name, market, [CallArea(market.name)], HOUR, sessions), *documents]


def _session(found: JsonObject, number: int, notes: list[str]) -> CallSession:
    if (stated := found.text("sessionID")) != str(number):
        notes.append(
            f"Session {number} is the one with the sessionID {quoted(stated)} in {found.file.label}."
        )
    idle = [p for p in _players(found) if not any(bid.children("offers") for bid in p.children("bids"))]
    if idle:
        notes.append(f"{found.file.label} holds no offer from {listed(p.text('playerID') for p in idle)}.")
    limit = found.count("numberOfOffersPerBid") if found.has("numberOfOffersPerBid") else None
    return CallSession(number, found.count("numberOfPeriods"), notes, offer_limit=limit)


def _tables(found: JsonObject, market: CallMarket, place: dict[str, str]) -> list[Table]:
    periods, players = found.count("numberOfPeriods"), _players(found)
    bids = [row for player in players for row in _offers(player, periods, {"area": market.name, **place})]
    conditions = [row for player in players for row in _conditions(player, place)]
    return tables(found.file.name, "bids", bids) + tables(found.file.name, "constraints", conditions)


def _inputs(root: JsonObject) -> list[JsonObject]:
    holder = root.child("input")
    if not (found := holder.children("electricityMarket")):
        raise holder.wrong("electricityMarket", "an object")
    return found


def _market(root: JsonObject, found: JsonObject) -> CallMarket:
    types = _MARKETS.get(column_key(root.text("run")))
    if types is None:
        raise root.wrong("run", "mibel, epex or nordpool")
    market = types.get(column_key(found.text("marketType")))
    if market is None:
        raise found.wrong("marketType", "DAY_AHEAD or INTRADAY" if "intraday" in types else "DAY_AHEAD")
    return market


def _numbers(inputs: Sequence[JsonObject]) -> list[int]:
    """Each sessionID, if they are distinct numbers; otherwise from 1."""
    names = [found.text("sessionID") for found in inputs]
    numbers = [int(name) for name in names if name.isascii() and name.isdecimal() and len(name) < 10]
    return numbers if len(set(numbers)) == len(names) else list(range(1, len(names) + 1))


def _players(found: JsonObject) -> list[JsonObject]:
    players: dict[str, JsonObject] = {}
    for player in found.children("playersBids"):
        name = player.text("playerID")
        if players.setdefault(name, player) is not player:
            problem = f"The player {quoted(name)} is also on line {players[name].line}."
            raise found.file.error(problem, player.line, "Put its bids together, or rename one.")
    return list(players.values())


def _offers(player: JsonObject, periods: int, place: dict[str, str]) -> Iterator[Row]:
    """Periods are hours, so power is energy."""
    name = player.text("playerID")
    bids: dict[tuple[int, str], JsonObject] = {}
    for bid in player.children("bids"):
        period, side = bid.count("period"), bid.text("transactionType").lower()
        if period > periods:
            raise bid.wrong("period", f"one of the session's {periods}")
        if side not in ("buy", "sell"):
            raise bid.wrong("transactionType", "BUY or SELL")
        if (first := bids.setdefault((period, side), bid)) is not bid:
            problem = f"{quoted(name)} also bids to {side} in period {period} on line {first.line}."
            raise bid.file.error(problem, bid.line, "Put the offers in one bid.")
        for offer in bid.children("offers"):
            figures = {"energy": offer.figure("power"), "price": offer.figure("price")}
            yield Row(offer.line, {"player": name, "period": str(period), "side": side, **figures, **place})


def _conditions(player: JsonObject, place: dict[str, str]) -> Iterator[Row]:
    """A field names a class of the market, and the ontology decides whether it is one."""
    if not player.has("complexConditions"):
        return
    conditions = player.child("complexConditions")
    for key, value in conditions.fields.items():
        if conditions.has(key) and value is not False:
            if not key.isidentifier():
                raise conditions.wrong(key, "the name of a condition")
            cells = {"player": player.text("playerID"), "constraint": key[0].upper() + key[1:]}
            yield Row(conditions.line, cells | _parameters(conditions, key) | place)


def _parameters(conditions: JsonObject, key: str) -> dict[str, str]:
    value = conditions.value(key)
    if isinstance(value, JsonNumber):
        return {"value": conditions.figure(key)}
    if isinstance(value, JsonObject):
        names = {column_key(name): name for name in value.fields}
        if len(names) < len(value.fields) or not names.keys().isdisjoint(("", *_OWN_COLUMNS)):
            raise conditions.wrong(key, "an object of distinct parameters")
        return {column: value.figure(name) for column, name in names.items()}
    if value is not True:
        raise conditions.wrong(key, "true, false, a number or an object of numbers")
    return {}


class JsonNumber(str):
    """A JSON number as it was written."""


class JsonObject:
    """A JSON object that refuses a repeated key, and records which fields were asked for."""

    def __init__(self, file: ExchangeFile, line: int, pairs: list[tuple[str, object]]) -> None:
        self.file, self.line = file, line
        self.fields: dict[str, object] = {}
        self.asked: set[str] = set()
        for key, value in pairs:
            if key in self.fields:
                raise file.error(f"This object has {quoted(key)} twice.", line, "Keep one.")
            self.fields[key] = value

    def has(self, key: str) -> bool:
        self.asked.add(key)
        return self.fields.get(key) is not None

    def value(self, key: str) -> object:
        if not self.has(key):
            raise self.file.error(f"This object has no {quoted(key)}.", self.line, "Add it.")
        return self.fields[key]

    def wrong(self, key: str, wanted: str) -> ReadError:
        return self.file.error(f"In this object, {quoted(key)} is not {wanted}.", self.line, _MEND)

    def text(self, key: str) -> str:
        value = self.value(key)
        if not isinstance(value, str) or not (text := " ".join(value.split())) or not text.isprintable():
            raise self.wrong(key, "a name")
        return text

    def figure(self, key: str) -> str:
        value = self.value(key)
        if (figure := plain(value, ".") if isinstance(value, JsonNumber) else None) is None:
            raise self.wrong(key, "a number")
        return figure

    def count(self, key: str) -> int:
        value = self.value(key)
        figure = plain(value, ".") if isinstance(value, str) else None
        if figure is None or not _COUNT.fullmatch(figure) or figure == "0":
            raise self.wrong(key, "a whole number above zero")
        return int(figure)

    def child(self, key: str) -> JsonObject:
        if not isinstance(value := self.value(key), JsonObject):
            raise self.wrong(key, "an object")
        return value

    def children(self, key: str) -> list[JsonObject]:
        """A list's objects. One object stands for a list of one."""
        items: list[Any] = value if isinstance(value := self.value(key), list) else [value]
        if not all(isinstance(item, JsonObject) for item in items):
            raise self.wrong(key, "a list of objects")
        return items

    def unasked(self) -> Iterator[str]:
        """The keys, here and below, that nothing has read."""
        for key, value in self.fields.items():
            if key not in self.asked:
                yield key
                continue
            for item in value if isinstance(value, list) else [value]:
                if isinstance(item, JsonObject):
                    yield from item.unasked()


def parsed(file: ExchangeFile) -> JsonObject:
    """The object that a file holds."""
    vet_jsonld(file.text, file.name)
    lines = _opening_lines(file.text)
    root: JsonObject = json.loads(
        file.text,
        object_pairs_hook=lambda pairs: JsonObject(file, next(lines), pairs),
        parse_int=JsonNumber,
        parse_float=JsonNumber,
    )
    return root


def _opening_lines(text: str) -> Iterator[int]:
    """The line on which each object opens, in the order in which they close."""
    line, opened = 1, []
    for token in _TOKEN.findall(text):
        if token == "\n":
            line += 1
        elif token == "{":
            opened.append(line)
        elif token == "}":
            yield opened.pop()
