"""What the reasoner found."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from ..rdf.terms import Term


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


class Types(dict[Term, frozenset[Term]]):
    """Classes by individual, with none for an unknown one."""

    def __missing__(self, individual: Term) -> frozenset[Term]:
        return frozenset()
