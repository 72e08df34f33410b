"""What the reasoner found."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import filterfalse

from ..rdf.terms import Term, is_literal


@dataclass(frozen=True)
class Clash:
    """Statements that cannot all be true."""

    nodes: tuple[Term, ...]
    """The individuals of the data that take part; none if the ontologies alone are inconsistent."""
    statements: tuple[str, ...]
    terms: tuple[Term, ...] = ()
    """Those of a user's axiom that takes part, by which its file and line are found."""


@dataclass(frozen=True)
class Inference:
    """The class hierarchy, the individuals' classes and the clashes that the reasoner found."""

    ancestors: Mapping[Term, frozenset[Term]]
    """Each named class's named superclasses, itself and its equivalents included."""
    types: Mapping[Term, frozenset[Term]]
    """Each individual's named classes. One that nothing is known of is not listed, and `[]` gives it none."""
    unsatisfiable: Mapping[Term, tuple[str, ...]]
    """Each class that can have no member, with the statements that clash."""
    clashes: tuple[Clash, ...]
    reclassified: Sequence[Term]
    """The individuals that may have a class which the data do not state. No others have one."""


class Types(Mapping[Term, frozenset[Term]]):
    """Classes by individual, with none for an unknown one. They are held once for each kind of individual."""

    def __init__(self, kinds: Mapping[Term, int], classes: Mapping[int, frozenset[Term]]) -> None:
        self._kinds, self._classes = kinds, classes

    def __getitem__(self, individual: Term) -> frozenset[Term]:
        return self._classes.get(self._kinds.get(individual, -1), frozenset())

    def __contains__(self, individual: object) -> bool:
        return isinstance(individual, str) and individual in self._kinds and not is_literal(individual)

    def __iter__(self) -> Iterator[Term]:
        return filterfalse(is_literal, self._kinds)

    def __len__(self) -> int:
        return sum(1 for _ in self)
