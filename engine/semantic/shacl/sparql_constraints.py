"""The SPARQL inside shapes. Both validators have it answered by the store.

So it computes with exact decimals and can be stopped, neither of which rdflib offers.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

from ...common.cache import digest, recall, remember
from ...errors import KnowledgeError, StoreError, StoreTimeoutError
from ..rdf.graph import Graph
from ..rdf.names import OWL, PREFIXES, RDF, SH, short
from ..rdf.numbers import INTEGERS, digits, number, storable
from ..rdf.terms import Term, datatype, is_literal, local_name, text
from ..sparql import tree
from ..sparql.template import Template
from ..sparql.vetting import vetted_query
from ..stores.base import Store
from .definitions import Definitions
from .violation import Violation

Row = dict[str, Term]

_PATH = re.compile(r"(?<=[\s{}()])[$?]PATH\b")
_MENTION = re.compile(r"\{[?$](\w+)\}")
_NEARBY = 4
"""How many links from a focus node to look for the spelling of a number."""


def read_queries(definitions: Definitions) -> dict[tuple[Term, Term], str]:
    """Each vetted query with its prefixes, by its node and `sh:select` or `sh:ask`."""
    found = {}
    for form in (SH.select, SH.ask):
        for node, query in definitions.graph.pairs(form):
            file = definitions.file(node)
            # pyshacl binds $this only where it follows a space or a bracket.
            whole = f"{_prologue(definitions.graph, node, file)}{text(query)}\n# $this\n"
            if _parsed(whole, file).form != local_name(form).upper():
                problem = f"A {short(form)} holds another kind of query."
                raise KnowledgeError(problem, f"Start it with {local_name(form).upper()}.", file)
            _require_standard(text(query), file)
            found[node, form] = whole
    return found


def is_ask(query: str) -> bool:
    """Say whether a query that has been vetted is an ASK."""
    return _parsed(query, "").form == "ASK"


@lru_cache(maxsize=512)
def _parsed(query: str, file: str) -> tree.Query:
    return vetted_query(with_any_path(query), file)


def with_any_path(query: str) -> str:
    """Put a property in place of `$PATH`, which SHACL replaces in the text before a query is parsed."""
    return _PATH.sub(RDF.value, query)


class Answers:
    """Runs queries for one validation, and turns their rows into violations."""

    def __init__(self, definitions: Definitions, data: Graph, store: Store, seconds: float | None) -> None:
        self._definitions = definitions
        self._data = data
        self._store = store
        self._seconds = seconds
        self._templates: dict[str, Template] = {}

    def rows(self, query: str, bound: Mapping[str, Term], shape: Term) -> list[Row]:
        """A query's solutions with some variables bound beforehand. A true ASK has at least one."""
        if query not in self._templates:
            parsed = _parsed(query, self._definitions.file(shape))
            self._templates[query] = Template(replace(parsed, form="SELECT"))
        request = self._templates[query].bind({name: storable(term) for name, term in bound.items()})
        try:
            rows = self._store.select(request, self._seconds).dicts()
        except StoreTimeoutError as error:
            problem = f"has a query that did not finish. {error.problem}"
            raise self._definitions.error(shape, problem, "Put its most selective pattern first.") from error
        except StoreError as error:
            problem = f"has a query that failed. {error.problem}"
            raise self._definitions.error(shape, problem, error.mend or "Correct the query.") from error
        for row in rows:
            if "value" in row:
                row["value"] = self._as_written(row["value"], bound.get("this"))
            row.update(bound)
        return rows

    def violation(self, shape: Term, constraint: Term, focus: Term, row: Row) -> Violation:
        graph = self._definitions.graph
        path = graph.value(shape, SH.path)
        messages = graph.objects(constraint, SH.message) + graph.objects(shape, SH.message)
        names = {name for message in messages for name in _MENTION.findall(text(message))}
        return Violation(
            focus=focus,
            path=row.get("path", path),
            value=row.get("value", None if path else focus),
            shape=shape,
            component=SH.SPARQLConstraintComponent,
            severity=self._definitions.severity(shape),
            constraint=constraint,
            bindings=tuple((name, _plain(row[name])) for name in sorted(names) if name in row),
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


def _prologue(graph: Graph, node: Term, file: str) -> str:
    """As in pyshacl, every ontology's prefixes count unless `sh:prefixes` names one that has its own."""
    prefixes = {prefix: PREFIXES[prefix] for prefix in ("rdf", "rdfs", "owl")}
    ontologies = graph.subjects(RDF.type, OWL.Ontology)
    for named in graph.objects(node, SH.prefixes):
        suffices = named in ontologies and graph.value(named, SH.declare)
        for source in [named] if suffices else [*ontologies, named]:
            prefixes.update(_declared(graph, each, file) for each in graph.objects(source, SH.declare))
    return "".join(f"PREFIX {prefix}: <{address}>\n" for prefix, address in prefixes.items())


def _declared(graph: Graph, declaration: Term, file: str) -> tuple[str, str]:
    prefixes, addresses = graph.objects(declaration, SH.prefix), graph.objects(declaration, SH.namespace)
    if len(prefixes) != 1 or len(addresses) != 1:
        raise KnowledgeError("A sh:declare is faulty.", "Give it one sh:prefix and one sh:namespace.", file)
    return text(prefixes[0]), text(addresses[0])


def _require_standard(query: str, file: str) -> None:
    """Refuse what SHACL bars from a query, such as MINUS and VALUES, whichever validator will run it."""
    key = digest(query)
    objection = recall("shape-queries", key)
    if objection is None:
        objection = _objection_to(query)
        remember("shape-queries", key, objection)
    if objection:
        start = " ".join(query.split())[:60]
        raise KnowledgeError(f'SHACL does not allow the query that starts "{start}".', objection, file)


def _objection_to(query: str) -> str:
    """Why pyshacl would not run a query, or nothing."""
    from pyshacl.errors import ReportableRuntimeError
    from pyshacl.helper.sparql_query_helper import SPARQLQueryHelper

    helper: Any = SPARQLQueryHelper
    try:
        helper(None, None, query).check_invalid_sparql(query)
    except ReportableRuntimeError as error:
        return " ".join(error.message.split())
    return ""
