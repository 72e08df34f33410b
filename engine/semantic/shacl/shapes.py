"""A set of shape files, and the choice between the fast checker and pyshacl for each shape."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Literal

from ..rdf.graph import Graph
from ..rdf.names import SH
from ..rdf.terms import Term
from ..stores.base import Store
from .definitions import Definitions
from .fast_checker import Checker
from .features import is_supported
from .sparql_constraints import Answers, read_queries
from .violation import Violation

Validator = Literal["auto", "pyshacl", "fast"]

SMALL = 4_000
"""The most triples that go to pyshacl unasked."""


class Shapes:
    """Shapes by file. A malformed shape or a query that is not allowed raises `KnowledgeError`.

    `unsupported` holds the shapes with targets that always go to pyshacl.
    """

    def __init__(self, files: Mapping[str, Graph]) -> None:
        definitions = self._definitions = Definitions(files)
        self._queries = read_queries(definitions)
        self._targeting = [
            shape
            for shape in definitions.shapes
            if definitions.is_active(shape) and definitions.has_targets(shape)
        ]
        self.graph = definitions.graph
        self.unsupported = frozenset(
            shape for shape in self._targeting if not is_supported(definitions, self._queries, shape)
        )

    def file(self, shape: Term) -> str:
        return self._definitions.file(shape)

    def classes(self, shape: Term) -> tuple[Term, ...]:
        """The classes that a shape targets."""
        return self._definitions.classes(shape)

    def check(
        self,
        data: Graph,
        store: Store,
        *,
        validator: Validator = "auto",
        seconds: float | None = None,
        among: Callable[[Term], bool] | None = None,
    ) -> list[Violation]:
        """Each violation once, in an order that does not depend on the validator.

        `data` has no blank nodes. `store` holds the same triples, and has `seconds` for each query.
        `among` picks the shapes to check, of those with targets.
        """
        answers = Answers(self._definitions, data, store, seconds)
        # Shapes with a query come last, so that the store can go on loading while the others are checked.
        shapes = sorted(
            filter(among, self._targeting), key=lambda shape: bool(self.graph.objects(shape, SH.sparql))
        )
        is_fast = validator == "fast" or (validator == "auto" and data.exceeds(SMALL))
        quick = [shape for shape in shapes if is_fast and shape not in self.unsupported]
        checker = Checker(self._definitions, self._queries, data, answers)
        found = {violation for shape in quick for violation in checker.check(shape)}
        if rest := [shape for shape in shapes if shape not in quick]:
            from . import pyshacl_checker

            found.update(pyshacl_checker.check(self._definitions, self._queries, rest, data, answers))
        return sorted(found, key=Violation.order)
