"""Keeps a limited number of computed values, for an object that lives through many runs."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, Protocol, TypeVar, cast

_T = TypeVar("_T")
_Method = TypeVar("_Method", bound=Callable[..., Any])
_ABSENT = object()


class Memo:
    """Values by key. Once it holds `size` of them, the oldest makes room for the next.

    >>> memo = Memo(1)
    >>> memo.get("a", lambda: 1), memo.get("a", lambda: 2), memo.get("b", lambda: 3), memo.get("a", lambda: 4)
    (1, 1, 3, 4)
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._values: dict[Hashable, Any] = {}

    def get(self, key: Hashable, compute: Callable[[], _T]) -> _T:
        """Return the value of a key, and compute it if it is not kept."""
        value = self._values.get(key, _ABSENT)
        if value is _ABSENT:
            self.put(key, value := compute())
        return cast("_T", value)

    def find(self, key: Hashable) -> Any:
        """Return the value of a key, or None if it is not kept."""
        return self._values.get(key)

    def put(self, key: Hashable, value: object) -> None:
        self._values[key] = value
        if len(self._values) > self._size:
            self._values.pop(next(iter(self._values.copy())), None)  # Another thread may be adding one.


class _HasMemo(Protocol):
    memo: Memo


def memoized(method: _Method) -> _Method:
    """Keep a method's answers in its object's `memo`. Callers must not change an answer."""

    @wraps(method)
    def recall(self: _HasMemo, *arguments: Hashable) -> Any:
        return self.memo.get((method, *arguments), lambda: method(self, *arguments))

    return cast("_Method", recall)
