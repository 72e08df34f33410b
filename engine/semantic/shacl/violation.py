"""One result of a validation."""

from __future__ import annotations

from dataclasses import dataclass

from ..rdf.terms import Term


@dataclass(frozen=True)
class Violation:
    """`shape`, `path` and `constraint` are terms of the shapes graph.

    `constraint` tells a shape's constraints of one component apart. It is the parameter's value, such as the class
    of a `sh:class` or the node of a `sh:sparql`. For a user's component it is the validator.

    `messages` are the literals that word the result, and `bindings` holds the text of each bound variable
    that they mention.
    """

    focus: Term
    path: Term | None
    value: Term | None
    shape: Term
    component: Term
    severity: Term
    constraint: Term | None = None
    bindings: tuple[tuple[str, str], ...] = ()
    messages: tuple[Term, ...] = ()

    def order(self) -> tuple[object, ...]:
        """A sort key that tells any two violations apart."""
        terms = (self.focus, self.path, self.component, self.value, self.shape, self.constraint)
        return (*(term or "" for term in terms), self.bindings, self.messages)
