"""A set of shape files, and the choice between the fast checker and pyshacl for each shape."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Literal

from ...common.errors import KnowledgeError
from ..rdf.graph import Graph
from ..rdf.names import SH
from ..rdf.terms import Term
from ..stores.base import Store
from .blank_nodes import BlankNodes
from .definitions import Definitions, Source
from .fast_checker import Checker, is_supported
from .queries import QueryConstraint, read_components, read_constraints
from .sparql_constraints import Answers
from .syntax import malformed
from .violation import Violation
from .vocabulary import TRUE

Validator = Literal["auto", "pyshacl", "fast"]

SMALL = 4_000
"""The most triples that go to pyshacl unasked."""


class Shapes:
    """Shapes by file. A malformed shape or a query that is not allowed raises `KnowledgeError`.

    `sources` are the users' files that the shapes came from, and `classes` those of all the ontologies.
    The files named in `proofread` are known to be well formed, so their shapes' form is not checked again.
    `unsupported` holds the shapes with targets that always go to pyshacl. A faulty shape in one of the
    files of `guests` is switched off instead, and `omissions` holds its error.
    """

    def __init__(
        self,
        files: Mapping[str, Graph],
        sources: Sequence[Source] = (),
        classes: Collection[Term] = (),
        proofread: Collection[str] = (),
        guests: Collection[str] = (),
    ) -> None:
        self.omissions: list[KnowledgeError] = []
        while True:
            definitions = self.definitions = Definitions(files, sources, classes, proofread)
            faulty = dict(malformed(definitions)) or dict(self._read_queries())
            if not faulty:
                break
            for error in faulty.values():
                if error.file not in guests:
                    raise error
            self.omissions += faulty.values()
            files = {name: _switched_off(graph, faulty) for name, graph in files.items()}
        self.graph = definitions.graph
        self._targeting = list(
            filter(definitions.has_targets, filter(definitions.is_active, definitions.shapes))
        )
        self.unsupported = frozenset(each for each in self._targeting if not is_supported(definitions, each))

    def _read_queries(self) -> Iterator[tuple[Term, KnowledgeError]]:
        """Read the components and each shape's queries, and yield each shape that has a faulty one."""
        self.components = read_components(self.definitions)
        self._queries: dict[Term, list[QueryConstraint]] = {}
        for shape in self.definitions.shapes:
            try:
                self._queries[shape] = read_constraints(self.definitions, self.components, shape)
            except KnowledgeError as error:
                yield shape, error

    def file(self, shape: Term) -> str:
        return self.definitions.file(shape)

    def classes(self, shape: Term) -> tuple[Term, ...]:
        """The classes that a shape targets."""
        return self.definitions.classes(shape)

    def check(
        self,
        data: Graph,
        store: Store,
        *,
        validator: Validator = "auto",
        seconds: float | None = None,
        among: Callable[[Term], bool] | None = None,
        blank_nodes: BlankNodes | None = None,
        shortcuts: bool = True,
    ) -> list[Violation]:
        """Return each violation once, in an order that does not depend on the validator.

        `data` has IRIs in place of its `blank_nodes`. `store` holds the same triples, and has `seconds` for each
        query. `among` picks the shapes to check, of those with targets. A shape with no focus node costs nothing.
        """
        blank_nodes = blank_nodes or BlankNodes()
        answers = Answers(self.definitions, self._queries, data, blank_nodes, store, seconds, shortcuts)
        checker = Checker(self.definitions, data, blank_nodes, answers)
        is_fast = validator == "fast" or (validator == "auto" and data.exceeds(SMALL))
        found, for_pyshacl = set[Violation](), {}
        targeted = {
            shape: foci
            for shape in filter(among, self._targeting)
            if (foci := checker.selector.targets(shape))
        }
        answers.ask_ahead(
            {shape: foci for shape, foci in targeted.items() if shape not in self.definitions.unproven}
        )
        # Those shapes come last, so that the store has time for them.
        for shape, foci in sorted(targeted.items(), key=lambda each: len(each[1]) == 1):
            if is_fast and shape not in self.unsupported:
                found.update(checker.violations(shape, foci))
            else:
                for_pyshacl[shape] = foci
        if for_pyshacl:
            from . import pyshacl_checker

            found.update(pyshacl_checker.check(self.definitions, checker, for_pyshacl))
        return sorted(found, key=Violation.order)


def _switched_off(graph: Graph, shapes: Collection[Term]) -> Graph:
    """Return a file's triples with nothing said of these shapes but that they are deactivated."""
    return Graph((s, SH.deactivated, TRUE[0]) if s in shapes else (s, p, o) for s, p, o in graph)
