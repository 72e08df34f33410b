"""Validation by pyshacl, the reference. Slow to import."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import rdflib
from pyshacl.errors import ReportableRuntimeError
from pyshacl.pytypes import SHACLExecutor
from pyshacl.shapes_graph import ShapesGraph
from rdflib.query import Result
from rdflib.term import Identifier, Variable

from ..rdf.graph import Graph
from ..rdf.names import RDF, SH, XSD
from ..rdf.terms import Term, Triple, literal
from .definitions import Definitions
from .rdflib_nodes import node, quietly
from .sparql_constraints import Answers, Row, is_ask
from .violation import Violation

_ROW = "ontomarketRow"
"""Each query's only message is this variable, which leads from pyshacl's result back to the store's row."""

_MAX_DEPTH = 100
_SILENT = logging.Logger(__name__, logging.CRITICAL)


def check(
    definitions: Definitions,
    queries: Mapping[tuple[Term, Term], str],
    shapes: Iterable[Term],
    data: Graph,
    answers: Answers,
) -> list[Violation]:
    """The violations of some shapes that have targets."""
    with quietly():
        run = _Run(definitions, answers)
        run.fill(run, data)
        loaded = ShapesGraph(run.fill(rdflib.Graph(), _prepared(definitions, queries)), logger=_SILENT)
        return [violation for shape in shapes for violation in run.violations(loaded, shape)]


def _prepared(definitions: Definitions, queries: Mapping[tuple[Term, Term], str]) -> Iterator[Triple]:
    """The shapes with their queries as vetted, and without messages, which users' text would break."""
    for shape in definitions.shapes:
        yield shape, RDF.type, SH.PropertyShape if definitions.graph.value(shape, SH.path) else SH.NodeShape
    for subject, predicate, value in definitions.graph:
        if (subject, predicate) in queries:
            yield subject, predicate, literal(queries[subject, predicate])
            yield subject, SH.message, literal(f"{{?{_ROW}}}")
        elif predicate not in (SH.message, SH.prefixes):
            yield subject, predicate, value


class _Run(rdflib.Graph):
    """The data graph of one validation. It remembers each node's term, and passes queries to the store."""

    def __init__(self, definitions: Definitions, answers: Answers) -> None:
        super().__init__(store="SimpleMemory", bind_namespaces="none")
        self._definitions = definitions
        self._answers = answers
        self._nodes: dict[Term, Identifier] = {}
        self._terms: dict[Identifier, Term] = {}
        self._rows: list[Row] = []
        self._shape = ""

    def fill(self, graph: rdflib.Graph, triples: Iterable[Triple]) -> rdflib.Graph:
        for subject, predicate, value in triples:
            graph.add((self._node(subject), self._node(predicate), self._node(value)))
        return graph

    def violations(self, loaded: ShapesGraph, shape: Term) -> list[Violation]:
        self._shape = shape
        try:
            known = {each.node: each for each in loaded.shapes}
            _, results = known[self._node(shape)].validate(
                SHACLExecutor(max_validation_depth=_MAX_DEPTH), self
            )
        except (ReportableRuntimeError, NotImplementedError, RecursionError) as error:
            reason = str(error).partition("\n")[0].rstrip(".")
            raise self._definitions.error(shape, f"cannot be checked: {reason}.", "Correct it.") from error
        return [self._violation(result, triples) for _, result, triples in results]

    def query(self, query_object: Any, *_: Any, **options: Any) -> Result:
        query = query_object.partition("\n\n")[2]  # What comes before is pyshacl's own prologue.
        bound = {name: self._terms[value] for name, value in options["initBindings"].items()}
        rows = self._answers.rows(query, bound, self._shape)
        result = Result("ASK" if is_ask(query) else "SELECT")
        result.askAnswer = bool(rows)
        result.vars = [Variable(name) for name in ("this", "path", "value", _ROW)]
        result.bindings = [self._solution(row) for row in rows]
        return result

    def _solution(self, row: Row) -> dict[Variable, Identifier]:
        self._rows.append(row)
        terms: Row = {name: row[name] for name in ("this", "path", "value") if name in row}
        terms[_ROW] = literal(str(len(self._rows) - 1), XSD.integer)
        return {Variable(name): self._node(term) for name, term in terms.items()}

    def _violation(self, result: Identifier, triples: list[Any]) -> Violation:
        parts = {
            f"<{predicate}>": value[1] if isinstance(value, tuple) else value
            for subject, predicate, value in triples
            if subject == result
        }
        terms = {predicate: self._terms.get(value, f"<{value}>") for predicate, value in parts.items()}
        shape, component = terms[SH.sourceShape], terms[SH.sourceConstraintComponent]
        if component == SH.SPARQLConstraintComponent:
            row = self._rows[int(parts[SH.resultMessage])]
            return self._answers.violation(shape, terms[SH.sourceConstraint], row["this"], row)
        path, value = terms.get(SH.resultPath), terms.get(SH.value)
        return Violation(terms[SH.focusNode], path, value, shape, component, terms[SH.resultSeverity])

    def _node(self, term: Term) -> Identifier:
        if term not in self._nodes:
            made = self._nodes[term] = node(term)
            self._terms[made] = term
        return self._nodes[term]
