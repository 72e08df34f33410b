"""Pellet's answers in the form that is cached, which holds for any market with the same kinds."""

from __future__ import annotations

from typing import TypedDict

from ..rdf.terms import Term


class Reason(TypedDict):
    """Statements that clash. Nodes are known by their numbers."""

    classes: list[tuple[int, Term]]
    roles: list[tuple[int, Term, bool]]
    values: list[tuple[int, Term, int]]
    axioms: list[int]
    """Places in the theory."""
    distinct: bool
    """Whether it matters that different names are different things."""


class Pattern(TypedDict):
    """A clash, with the shape that its nodes form."""

    reason: Reason
    kinds: list[int]
    """Each node's kind, as a place in the family."""
    links: list[tuple[int, int, int]]
    """A node, the roles as bits, and the neighbour."""


class Verdict(TypedDict):
    """On a family."""

    types: list[list[Term]]
    """By kind, in the family's order."""
    clashes: list[Pattern]


class Taxonomy(TypedDict):
    """On the classes."""

    ancestors: dict[Term, list[Term]]
    unsatisfiable: dict[Term, Reason]
    clash: Reason | None
    """Why the axioms are inconsistent by themselves, if they are."""
