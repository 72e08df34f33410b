"""The kinds of table and their columns, for the readers and for `convert`."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from ..common.words import canonical_name
from ..semantic.rdf.names import OM
from ..semantic.rdf.terms import Term

TEXT_COLUMNS = frozenset(
    {"player", "order", "area", "from", "to", "constraint", "parent", "group", "side", "type", "submitted"}
    | {"unit", "currency", "sessiondate", "class", "for"}
)
ENERGIES = ("load", "generation", "import", "export")
PRICES = ("buyprice", "sellprice")
"""The keys of a reading's figures."""
_SPACING = re.compile(r"[\s_\-\xad\u2010-\u2015\u200b\ufeff]+")


@lru_cache(maxsize=1 << 12)
def column_key(text: str) -> str:
    """A header without its letter case and spacing.

    >>> column_key(" Reverse_capacity")
    'reversecapacity'
    """
    return _SPACING.sub("", text if text.isascii() else canonical_name(text)).lower()


@dataclass(frozen=True, eq=False)
class TableKind:
    """A kind of table, with its columns as they are written."""

    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...]
    further: tuple[str, ...] = ()
    """Columns that are read too, but are no sign that a header is of this kind."""
    one_of: tuple[str, ...] = ()
    """Optional columns of which it needs at least one."""
    figures: Mapping[str, Term] = field(default_factory=dict)
    """The property of each column whose cells are stated as plain numbers."""

    @cached_property
    def keys(self) -> frozenset[str]:
        """The keys of all its columns. Tables of constraints and of players take more from the ontologies."""
        return frozenset(map(column_key, (*self.required, *self.optional, *self.further)))

    @cached_property
    def figures_by_key(self) -> dict[str, Term]:
        return {column_key(column): predicate for column, predicate in self.figures.items()}

    @property
    def written(self) -> tuple[str, ...]:
        """The columns with which ontomarket starts such a table. It always states the side of a bid."""
        return ("player", "period", "side", "energy", "price") if self is BIDS else self.required

    @property
    def needed(self) -> str:
        """The columns that it needs, as a message lists them."""
        return ", ".join([*self.required, *([" or ".join(self.one_of)] if self.one_of else [])])

    def missing(self, keys: Sequence[str]) -> list[str]:
        lacking = [column for column in self.required if column_key(column) not in keys]
        return (
            lacking
            if not self.one_of or any(key in keys for key in self.one_of)
            else [*lacking, self.one_of[0]]
        )

    def known(self, keys: Sequence[str]) -> set[str]:
        return {column_key(column) for column in self.required + self.optional}.intersection(keys)


_OF_ANY_BID = ("side", "submitted", "area", "session", "session_date", "offer_number", "unit", "currency")
_OF_SPECIAL_ORDERS = ("type", "order", "min_ratio", "parent", "group", "fixed_term", "min_volume")

CONSTRAINTS = TableKind(
    "constraints",
    required=("player", "constraint"),
    optional=("period", "priority", "session", "for"),
    further=("session_date", "unit", "currency"),
)
BIDS = TableKind("bids", ("player", "period", "energy", "price"), (*_OF_ANY_BID, *_OF_SPECIAL_ORDERS))
VALUATIONS = TableKind(
    "valuations",
    required=("player", "min_energy", "max_energy", "slope", "intercept"),
    optional=("area", "period"),
    further=("session", "session_date"),
    figures={
        "min_energy": OM.minEnergy,
        "max_energy": OM.maxEnergy,
        "slope": OM.slope,
        "intercept": OM.intercept,
    },
)
LINKS = TableKind(
    "links",
    required=("from", "to", "capacity"),
    optional=("reverse_capacity", "period"),
    further=("session", "session_date", "unit"),
)
PROFILES = TableKind(
    "profiles",
    required=("player", "period"),
    optional=(*ENERGIES, "buy_price", "sell_price", "area", "session", "session_date", "unit", "currency"),
    one_of=ENERGIES,
    figures={
        "load": OM.load,
        "generation": OM.generation,
        "import": OM["import"],
        "export": OM.export,
        "buy_price": OM.buyPrice,
        "sell_price": OM.sellPrice,
    },
)
PLAYERS = TableKind("players", ("player", "class"), ("area",))
TARIFFS = TableKind(
    "tariffs", (), ("buy_price", "sell_price", "player", "period", "session", "session_date", "from", "to")
)
"""Tariffs are not among the `KINDS`, since a table is taken for them only if it is nothing else."""

KINDS = (CONSTRAINTS, BIDS, VALUATIONS, LINKS, PROFILES, PLAYERS)
KINDS_BY_NAME = {kind.name: kind for kind in (*KINDS, TARIFFS)}


def wanted() -> str:
    """The headers that would be understood."""
    return "; ".join(f"{kind.needed} ({kind.name})" for kind in KINDS)
