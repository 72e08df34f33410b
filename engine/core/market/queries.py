"""Run the `.rq` files. The engine reads a market only through them, so an extension can replace the vocabulary."""

from __future__ import annotations

import keyword
import re
from collections import namedtuple
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cache
from itertools import starmap
from operator import itemgetter
from typing import Any, Protocol

from ...common.errors import KnowledgeError, StoreError
from ...common.files import BUNDLED
from ...semantic.rdf import numbers
from ...semantic.rdf.terms import Term, is_literal, text
from ...semantic.sparql.unmatched_queries import DataTerms, unmatched_variables
from ...semantic.sparql.vetting import vet_query
from ...semantic.stores.base import Solutions, Store

_BUNDLED = str(BUNDLED / "onto" / "queries")
_READ_FIRST = ("sessions", "settings", "periods", "areas", "players", "proposals", "offers")
_QUERY_SECONDS = 1800
_FRACTION = re.compile(r"-?[0-9]{1,4000}(/[1-9][0-9]{0,4000})?")
"""As the engine writes an exact value, which may be longer than any number that it reads."""


class Row(Protocol):
    """A solution as a named tuple, with a field for each variable that was asked for. `?from` is `row.from_`."""

    def __getattr__(self, variable: str) -> Term: ...

    def __iter__(self) -> Iterator[Term]: ...


@cache
def _row_type(*variables: str) -> Any:
    return namedtuple("Row", [f"{each}_" if keyword.iskeyword(each) else each for each in variables])


class MarketQueries:
    """Runs queries and reads their values. `queries` holds each one's text and file by name, for error messages.

    `terms` are those that the store holds. A query that needs any other is not asked, unless they are None.
    """

    def __init__(self, queries: Mapping[str, tuple[str, str]], store: Store, terms: DataTerms | None) -> None:
        self._queries, self._store, self._terms = queries, store, terms
        self._figures: dict[Term, Fraction] = {}
        self._wholes: dict[Term, int | None] = {"": None}

    def ask_ahead(self) -> None:
        """Let the store start on the bundled queries, with those first that are read first."""
        names = dict.fromkeys((*_READ_FIRST, *self._queries))
        bundled = (pair for pair in map(self._queries.__getitem__, names) if pair[1].startswith(_BUNDLED))
        needed = (pair for pair in bundled if self._terms and not unmatched_variables(*pair, self._terms))
        self._store.ask_ahead(starmap(vet_query, needed), _QUERY_SECONDS)

    def _solutions(self, name: str) -> Solutions:
        query, file = self._queries[name]
        if self._terms and (variables := unmatched_variables(query, file, self._terms)):
            return Solutions(variables, [])
        query = vet_query(query, file)
        try:
            return self._store.select(query, _QUERY_SECONDS)
        except StoreError as error:
            raise KnowledgeError(f"This query failed. {error.problem}", error.mend, file) from error

    def rows(self, name: str, required: str, optional: str = "") -> list[Row]:
        """Return a query's distinct rows. `required` and `optional` list the variables wanted, separated by spaces.

        An unbound optional variable is the empty string.
        """
        solutions = self._solutions(name)
        places = {variable: index for index, variable in enumerate(solutions.variables)}
        wanted = [*required.split(), *optional.split()]
        rows = solutions.rows if places.keys() >= set(wanted) else [(*row, "") for row in solutions.rows]
        rows = list(dict.fromkeys(map(itemgetter(*(places.get(variable, -1) for variable in wanted)), rows)))
        for index, variable in enumerate(required.split()):
            if variable not in places or not all(map(itemgetter(index), rows)):
                raise self.error(name, f"leaves ?{variable} unbound", "Select it, and bind it in every row.")
        return list(map(_row_type(*wanted)._make, rows))

    def figure(self, name: str, term: Term) -> Fraction:
        """Read a value that the named query gave: a number, typed or not, or a fraction such as "1/3"."""
        if (value := self._figures.get(term)) is None:
            value = self._figures[term] = self._parsed(name, term)
        return value

    def _parsed(self, name: str, term: Term) -> Fraction:
        value = numbers.number(term)
        if value is None and is_literal(term) and _FRACTION.fullmatch(text(term)):
            value = Fraction(text(term))
        elif value is None and is_literal(term):
            above, _, below = text(term).strip().partition("/")
            parts = numbers.parse(above), numbers.parse(below or "1")
            value = parts[0] / parts[1] if parts[0] is not None and parts[1] else None
        if value is None:
            raise self.error(
                name, f"gives {term} where a finite number is needed", "Correct the data or the query."
            )
        return value

    def optional(self, name: str, term: Term) -> Fraction | None:
        """Read a figure that may be unbound."""
        return self.figure(name, term) if term else None

    def whole(self, name: str, term: Term) -> int | None:
        """Read a whole number that may be unbound."""
        if term not in self._wholes:
            value = self.figure(name, term)
            if value.denominator != 1:
                problem = f"gives {text(term)} where a whole number is needed"
                raise self.error(name, problem, "Correct the data.")
            self._wholes[term] = value.numerator
        return self._wholes[term]

    def file(self, name: str) -> str:
        _, file = self._queries[name]
        return file

    def error(self, name: str, problem: str, mend: str) -> KnowledgeError:
        return KnowledgeError(f"This query {problem}.", mend, self.file(name))
