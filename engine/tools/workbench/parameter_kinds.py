"""The kinds of value that a constraint's parameter may take."""

from __future__ import annotations

from typing import NamedTuple

from ...semantic.owl.ontology import Ontology
from ...semantic.rdf import numbers
from ...semantic.rdf.names import EMO, OM, XSD
from ...semantic.rdf.terms import Term


class ParameterKind(NamedTuple):
    """A kind of value. `span` is its class or datatype, and `dimension` says what an amount measures."""

    span: Term
    dimension: Term | None = None


KINDS = {
    "energy": ParameterKind(EMO.Power, OM.Energy),
    "price": ParameterKind(EMO.Price, OM.UnitPrice),
    "money": ParameterKind(EMO.Price, OM.Money),
    "number": ParameterKind(XSD.decimal),
    "integer": ParameterKind(XSD.integer),
    "text": ParameterKind(XSD.string),
    "boolean": ParameterKind(XSD.boolean),
}


def kind_of(ontology: Ontology, predicate: Term, span: Term | None) -> str:
    """Return the name of a parameter's kind in `KINDS`, or else the name of its range."""
    family, dimension = ontology.ancestors(span) if span else (), ontology.graph.value(predicate, OM.measures)
    measured = [name for name, kind in KINDS.items() if dimension and kind.dimension == dimension]
    if found := measured or [name for name, kind in KINDS.items() if kind.span in family]:
        return found[0]
    if span is None or span in numbers.NUMERIC:
        return "integer" if span in numbers.INTEGERS else "number"
    return ontology.short(span)
