"""Pellet's answers in their cached form, which holds for any market with the same kinds of individual."""

from __future__ import annotations

from typing import TypedDict

from ..rdf.terms import Term


class ClashReason(TypedDict):
    """Statements that clash. Nodes are known by their numbers."""

    classes: list[tuple[int, Term]]
    roles: list[tuple[int, Term, bool]]
    values: list[tuple[int, Term, int]]
    axioms: list[int]
    """Places in the TBox."""
    distinct: bool
    """Whether it matters that different names are different things."""


class ClashPattern(TypedDict):
    """A clash, with the shape that its nodes form."""

    reason: ClashReason
    kinds: list[int]
    """Each node's kind, as a place in the family."""
    links: list[tuple[int, int, int]]
    """A node, the roles as bits, and the neighbour."""


class FamilyAnswer(TypedDict):
    """What Pellet found for one family: the classes of each kind, and the clashes."""

    types: list[list[Term]]
    """By kind, in the family's order."""
    clashes: list[ClashPattern]


class Taxonomy(TypedDict):
    """What Pellet found about the classes themselves."""

    ancestors: dict[Term, list[Term]]
    unsatisfiable: dict[Term, ClashReason]
    clash: ClashReason | None
    """Why the axioms are inconsistent by themselves, if they are."""
