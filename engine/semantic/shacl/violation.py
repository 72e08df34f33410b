"""One result of a validation."""

from __future__ import annotations

from dataclasses import dataclass

from ..rdf.terms import Term


@dataclass(frozen=True)
class Violation:
    """`shape`, `path` and `constraint` (the value of `sh:sparql`) are terms of the shapes graph.

    `bindings` holds, by name, the text of each bound variable that the query's messages mention.
    """

    focus: Term
    path: Term | None
    value: Term | None
    shape: Term
    component: Term
    severity: Term
    constraint: Term | None = None
    bindings: tuple[tuple[str, str], ...] = ()

    def order(self) -> tuple[object, ...]:
        """A sort key that tells any two violations apart."""
        terms = (self.focus, self.path, self.component, self.value, self.shape, self.constraint)
        return (*(term or "" for term in terms), self.bindings)
