"""Items sorted into groups by joining them in pairs (union-find)."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Generic, TypeVar

_Item = TypeVar("_Item", bound=Hashable)


class DisjointSets(Generic[_Item]):
    """Every item starts in a group of its own, and the given pairs are joined.

    >>> groups = DisjointSets([("a", "b"), ("b", "c")])
    >>> groups.find("a") == groups.find("c"), groups.find("a") == groups.find("d")
    (True, False)
    """

    def __init__(self, pairs: Iterable[tuple[_Item, _Item]] = ()) -> None:
        self._parents: dict[_Item, _Item] = {}
        for one, other in pairs:
            self.join(one, other)

    def find(self, item: _Item) -> _Item:
        """Return the item that stands for this one's group."""
        parents = self._parents
        while item in parents:
            parents[item] = parents.get(parents[item], parents[item])
            item = parents[item]
        return item

    def join(self, one: _Item, other: _Item) -> bool:
        """Merge the groups of two items, and return whether they were apart."""
        one, other = self.find(one), self.find(other)
        if one != other:
            self._parents[one] = other
        return one != other
