"""A set of triples that keeps their order and their literals exactly as given."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import chain, repeat
from typing import cast

from .names import RDF
from .numbers import number
from .terms import Term, Triple

_Held = Term | tuple[Term, ...] | dict[Term, None]
"""A subject's objects. To save memory, one has no container, and a few have a tuple that subjects can share."""
_FEW = 8


class Graph:
    """Triples indexed by predicate, then subject."""

    def __init__(self, triples: Iterable[Triple] = ()) -> None:
        self._index: dict[Term, dict[Term, _Held]] = {}
        self._several: set[Term] = set()
        """The predicates of which some subject has had more than one object."""
        self.update(triples)

    def add(self, subject: Term, predicate: Term, value: Term) -> None:
        self.update(((subject, predicate, value),))

    def update(self, triples: Iterable[Triple]) -> None:
        index = self._index
        for subject, predicate, value in triples:
            rows = index.get(predicate)
            if rows is None:
                rows = index[predicate] = {}
            held = rows.setdefault(subject, value)
            if held is value:
                continue
            if isinstance(held, dict):
                held[value] = None
            elif value not in (old := (held,) if isinstance(held, str) else held):
                rows[subject] = (*old, value) if len(old) < _FEW else dict.fromkeys((*old, value))
                self._several.add(predicate)

    def discard(self, subject: Term, predicate: Term, value: Term | None = None) -> None:
        """Remove one triple, or with no value all of a subject's triples with that predicate."""
        rows = self._index.get(predicate, {})
        held = rows.get(subject)
        if isinstance(held, dict) and value is not None:
            held.pop(value, None)
            if not held:
                del rows[subject]
        elif held is not None:
            if rest := () if value is None else tuple(each for each in _each(held) if each != value):
                rows[subject] = rest if len(rest) > 1 else rest[0]
            else:
                del rows[subject]

    def replace(self, subject: Term, predicate: Term, value: Term) -> None:
        """Make this the subject's only value of the predicate."""
        self._index.setdefault(predicate, {})[subject] = value

    def replace_all(self, subjects: Iterable[Term], predicate: Term, values: Sequence[Term]) -> None:
        """Make these distinct values, of which there is at least one, the only ones of each subject."""
        if len(values) > 1:
            self._several.add(predicate)
        held = tuple(values) if len(values) > 1 else values[0]
        self._index.setdefault(predicate, {}).update(zip(subjects, repeat(held)))

    def joined(self, other: Graph) -> Graph:
        """Both graphs' triples, for reading only. It shares this graph's index, so a large graph is not copied."""
        both = Graph()
        both._index, both._several = dict(self._index), set(self._several)
        for predicate in other.predicates():
            both._index[predicate] = {}
            both.update((subject, predicate, value) for subject, value in self.pairs(predicate))
        both.update(other)
        return both

    def objects(self, subject: Term, predicate: Term) -> tuple[Term, ...]:
        rows = self._index.get(predicate)
        held = None if rows is None else rows.get(subject)
        if held is None:
            return ()
        return (held,) if isinstance(held, str) else tuple(held)

    def value(self, subject: Term, predicate: Term) -> Term | None:
        """The first object, if there is one."""
        rows = self._index.get(predicate)
        held = None if rows is None else rows.get(subject)
        return held if held is None or isinstance(held, str) else next(iter(held))

    def number(self, subject: Term, predicate: Term) -> Fraction | None:
        """The exact value of the first object, if there is one and it is a number.

        >>> graph = Graph([("<a>", "<size>", '"2.5"^^<http://www.w3.org/2001/XMLSchema#decimal>')])
        >>> graph.number("<a>", "<size>"), graph.number("<a>", "<weight>")
        (Fraction(5, 2), None)
        """
        return number(self.value(subject, predicate))

    def pairs(self, predicate: Term) -> Iterator[tuple[Term, Term]]:
        """Each subject and object that the predicate joins."""
        if (lone := self.lone(predicate)) is not None:
            return iter(lone.items())
        return (
            (subject, value)
            for subject, held in self._index[predicate].items()
            for value in ((held,) if isinstance(held, str) else held)
        )

    def pairs_with(self, predicate: Term, values: Collection[Term]) -> list[tuple[Term, Term]]:
        """Each subject and object that the predicate joins, where the object is one of these."""
        return [pair for pair in self.pairs(predicate) if pair[1] in values] if values else []

    def lone(self, predicate: Term) -> Mapping[Term, Term] | None:
        """Each subject's object, for quick work on them all; None if a subject may have several."""
        return (
            None if predicate in self._several else cast("dict[Term, Term]", self._index.get(predicate, {}))
        )

    def values(self, predicate: Term) -> Collection[Term]:
        """The predicate's distinct objects."""
        if (lone := self.lone(predicate)) is not None:
            return dict.fromkeys(lone.values())
        rows = self._index[predicate].values()
        distinct = dict(zip(map(id, rows), rows, strict=True)).values()
        return dict.fromkeys(chain.from_iterable(map(_each, distinct)))

    def subjects(self, predicate: Term, value: Term | None = None) -> list[Term]:
        """Scans the predicate's triples: use `inverse` for many look-ups."""
        rows = self._index.get(predicate, {})
        if value is None:
            return list(rows)
        return [
            key
            for key, held in rows.items()
            if held == value or (held.__class__ is not str and value in held)
        ]

    def inverse(self, predicate: Term) -> dict[Term, list[Term]]:
        """The predicate's subjects by object."""
        found: dict[Term, list[Term]] = defaultdict(list)
        for subject, held in self._index.get(predicate, {}).items():
            if isinstance(held, str):
                found[held].append(subject)
            else:
                for value in held:
                    found[value].append(subject)
        return dict(found)

    def alike(self, predicate: Term) -> dict[tuple[Term, ...], list[Term]]:
        """The predicate's subjects, grouped by all the objects that they have."""
        found: dict[tuple[Term, ...], list[Term]] = defaultdict(list)
        for subject, held in self._index.get(predicate, {}).items():
            found[(held,) if isinstance(held, str) else tuple(held)].append(subject)
        return dict(found)

    def exceeds(self, count: int) -> bool:
        """Whether there are more triples than this, without counting a large graph's."""
        return sum(map(len, self._index.values())) > count or len(self) > count

    def predicates(self) -> list[Term]:
        return [predicate for predicate, rows in self._index.items() if rows]

    def about(self, subject: Term) -> list[tuple[Term, Term]]:
        """Each predicate and object of a subject."""
        return [
            (predicate, value)
            for predicate, rows in self._index.items()
            if subject in rows
            for value in self.objects(subject, predicate)
        ]

    def closure(self, starts: Iterable[Term], follow: Callable[[Term], bool]) -> list[Triple]:
        """The triples about the starts, and about each object reached that `follow` accepts."""
        queue = list(dict.fromkeys(starts))
        seen = set(queue)
        found = []
        for subject in queue:
            for predicate, value in self.about(subject):
                found.append((subject, predicate, value))
                if value not in seen and follow(value):
                    seen.add(value)
                    queue.append(value)
        return found

    def members(self, head: Term | None) -> list[Term]:
        """The items of an RDF list, as far as it is well formed."""
        cells: dict[Term, Term] = {}
        while head is not None and head not in cells and (item := self.value(head, RDF.first)) is not None:
            cells[head] = item
            head = self.value(head, RDF.rest)
        return list(cells.values())

    def __contains__(self, triple: Triple) -> bool:
        held = self._index.get(triple[1], {}).get(triple[0])
        return held == triple[2] if held is None or isinstance(held, str) else triple[2] in held

    def __iter__(self) -> Iterator[Triple]:
        for predicate in self._index:
            for subject, value in self.pairs(predicate):
                yield subject, predicate, value

    def __len__(self) -> int:
        return sum(
            1 if isinstance(held, str) else len(held)
            for rows in self._index.values()
            for held in rows.values()
        )


def _each(held: _Held) -> Collection[Term]:
    return (held,) if isinstance(held, str) else held


def ntriples(triples: Iterable[Triple]) -> str:
    """Triples as N-Triples, which is also the body of a SPARQL data block."""
    return " .\n".join([*map(" ".join, triples), ""])
