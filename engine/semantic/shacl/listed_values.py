"""Respells the numbers that users' shapes list, so that they match the normalised data."""

from __future__ import annotations

from collections.abc import Mapping

from ..rdf.graph import Graph
from ..rdf.names import RDF, SH
from ..rdf.numbers import number
from ..rdf.retyping import retyped
from ..rdf.terms import Term


def respell(shapes: Graph, datatypes: Mapping[Term, Term]) -> None:
    """`sh:in` and `sh:hasValue` compare spellings, and a file's `0.50` has become the double `0.5`."""
    for shape in dict.fromkeys([*shapes.subjects(SH["in"]), *shapes.subjects(SH.hasValue)]):
        path = shapes.value(shape, SH.path) or ""
        wanted = datatypes.get([path, *shapes.members(path)][-1])
        cells = shapes.closure(shapes.objects(shape, SH["in"]), lambda node: node[0] != '"')
        for subject, predicate, value in [*cells, *((shape, *each) for each in shapes.about(shape))]:
            if predicate in (RDF.first, SH.hasValue) and number(value) is not None:
                shapes.discard(subject, predicate, value)
                shapes.add(subject, predicate, retyped(value, wanted))
