"""Runs the SPARQL of shapes. Both validators have it answered by the store.

So it computes with exact decimals and can be stopped, neither of which rdflib offers.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property, lru_cache

from ...common.errors import StoreError, StoreTimeoutError
from ..rdf.graph import Graph
from ..rdf.names import RDF, SH
from ..rdf.numbers import INTEGERS, digits, number, storable
from ..rdf.terms import Term, datatype, internal_iri, is_blank, is_iri, is_literal, text
from ..sparql import tree
from ..sparql.template import Template
from ..sparql.unmatched_queries import DataTerms, may_match
from ..stores.base import Store
from .blank_nodes import KIND_TESTS, BlankNodes
from .definitions import Definitions
from .queries import QueryConstraint
from .violation import Violation
from .vocabulary import TRUE

Row = dict[str, Term]

_MENTION = re.compile(r"\{[?$](\w+)\}")
_NEARBY = 4
"""How many links from a focus node to look for the spelling of a number."""


class Answers:
    """Runs queries for one validation, and turns their rows into violations."""

    def __init__(
        self,
        definitions: Definitions,
        constraints: Mapping[Term, Sequence[QueryConstraint]],
        data: Graph,
        blank_nodes: BlankNodes,
        store: Store,
        seconds: float | None,
        shortcuts: bool,
    ) -> None:
        self._definitions = definitions
        self._constraints = constraints
        self._data = data
        self._blank_nodes = blank_nodes
        self._store = store
        self._seconds = seconds
        self._shortcuts = shortcuts
        self._template = cache(self._make_template)

    def violations(self, shape: Term, values: Iterable[tuple[Term, Collection[Term]]]) -> Iterator[Violation]:
        """Yield the violations of a shape's queries. `values` holds each focus node with its values.

        Each row of a SELECT is a violation, and so is each value for which an ASK is false.
        """
        for constraint in self._constraints[shape]:
            for focus, held in values:
                bound = {**constraint.arguments, "this": focus, "currentShape": shape}
                if constraint.query.form == "SELECT":
                    rows = self._rows(constraint, bound, shape)
                else:
                    asked = ({**bound, "value": value} for value in held)
                    rows = [row for row in asked if not self._rows(constraint, row, shape)]
                yield from (self._violation(shape, constraint, row) for row in rows)

    def ask_ahead(self, foci: Mapping[Term, Collection[Term]]) -> None:
        """Let the store start on the SELECT queries of the shapes that have one focus node, such as the whole input."""
        queries = (
            self._query(constraint, {**constraint.arguments, "this": focus, "currentShape": shape})
            for shape, nodes in foci.items()
            if len(nodes) == 1 and self._shortcuts
            for constraint in self._constraints[shape]
            if constraint.query.form == "SELECT"
            for focus in nodes
        )
        if needed := list(filter(None, queries)):
            self._store.ask_ahead(needed, self._seconds)

    def _query(self, constraint: QueryConstraint, bound: Row) -> str | None:
        template = self._template(constraint)
        return template.bind({name: _in_query(term) for name, term in bound.items()}) if template else None

    def _make_template(self, constraint: QueryConstraint) -> Template | None:
        """Return None for a query that can have no solution in this data."""
        if self._shortcuts:
            absent = frozenset(pair for pair in _named_values(constraint) if self._lacks(*pair))
            if not _may_match(constraint, self._terms, absent):
                return None
        if _tests_node_kinds(constraint):
            return _as_select(self._blank_nodes.in_query(constraint.query))
        return _unchanged(constraint)

    def _lacks(self, predicate: Term, value: Term) -> bool:
        return value not in (self._terms.classes if predicate == RDF.type else self._data.values(predicate))

    @cached_property
    def _terms(self) -> DataTerms:
        return DataTerms.of(self._data)

    def _rows(self, constraint: QueryConstraint, bound: Row, shape: Term) -> list[Row]:
        """Return a query's solutions with some variables bound beforehand. A true ASK has at least one."""
        if (query := self._query(constraint, bound)) is None:
            return []
        try:
            rows = self._store.select(query, self._seconds).dicts()
        except StoreTimeoutError as error:
            problem = f"has a query that did not finish. {error.problem}"
            raise self._definitions.error(shape, problem, "Put its most selective pattern first.") from error
        except StoreError as error:
            problem = f"has a query that failed. {error.problem}"
            raise self._definitions.error(shape, problem, error.mend or "Correct the query.") from error
        for row in rows:
            if "value" in row:
                row["value"] = self._as_written(row["value"], bound["this"])
            row.update(bound)
        return rows

    def _violation(self, shape: Term, constraint: QueryConstraint, row: Row) -> Violation:
        if row.get("failure") in TRUE:
            mend = "See the query for when it sets ?failure to true."
            raise self._definitions.error(shape, "has a query that reports a failure.", mend)
        path = self._definitions.graph.value(shape, SH.path)
        mentioned = {name for message in constraint.messages for name in _MENTION.findall(text(message))}
        # A message that mentions ?message itself says where the row's own text belongs.
        has_own_message = "message" in row and "message" not in mentioned
        return Violation(
            focus=row["this"],
            path=row["path"] if "path" in row and is_iri(row["path"]) else path,
            value=row.get("value", None if path else row["this"]),
            shape=shape,
            component=constraint.component,
            severity=self._definitions.severity(shape),
            constraint=constraint.node,
            bindings=tuple((name, _plain(row[name])) for name in sorted(mentioned) if name in row),
            messages=(row["message"],) if has_own_message else constraint.messages,
        )

    def _as_written(self, term: Term, focus: Term | None) -> Term:
        """A number as the data spell it, which the store forgets: of several spellings, the nearest."""
        spellings = self._spellings.get(_worth(term), [term]) if number(term) is not None else [term]
        level = [focus] if focus and len(spellings) > 1 else []
        for _ in range(_NEARBY):
            level = list(dict.fromkeys(value for node in level for _, value in self._data.about(node)))
            if near := set(spellings).intersection(level):
                return min(near)
        return term if term in spellings else min(spellings)

    @cached_property
    def _spellings(self) -> dict[tuple[bool, str], list[Term]]:
        found: dict[tuple[bool, str], list[Term]] = {}
        for term in {value for _, _, value in self._data if is_literal(value)}:
            if number(term) is not None:
                found.setdefault(_worth(term), []).append(term)
        return found


def _worth(term: Term) -> tuple[bool, str]:
    """What a store keeps of a number."""
    return datatype(term) in INTEGERS, _plain(storable(term))


def _plain(term: Term) -> str:
    value = number(term)
    return text(term) if value is None else digits(value)


def _in_query(term: Term) -> Term:
    """Return a term as a query must write it. A blank node of the shapes would match any node there."""
    return internal_iri("shape", text(term)) if is_blank(term) else storable(term)


@lru_cache(maxsize=2048)
def _may_match(constraint: QueryConstraint, terms: DataTerms, absent: frozenset[tuple[Term, Term]]) -> bool:
    return may_match(constraint.query, *terms, absent)


@lru_cache(maxsize=512)
def _named_values(constraint: QueryConstraint) -> tuple[tuple[Term, Term], ...]:
    """Return the property and the value of each pattern that names both, such as one that asks for a setting."""
    return tuple(
        (each.predicate.term, each.object.term)
        for each in tree.find(constraint.query, tree.Triple)
        if isinstance(each.predicate, tree.Iri) and isinstance(each.object, tree.Iri)
    )


@lru_cache(maxsize=512)
def _tests_node_kinds(constraint: QueryConstraint) -> bool:
    return any(call.function in KIND_TESTS for call in tree.find(constraint.query, tree.Call))


@lru_cache(maxsize=512)
def _unchanged(constraint: QueryConstraint) -> Template:
    return _as_select(constraint.query)


@lru_cache(maxsize=512)
def _as_select(query: tree.Query) -> Template:
    return Template(replace(query, form="SELECT"))
