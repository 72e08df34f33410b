"""The kinds of value that a constraint's parameter may take."""

from __future__ import annotations

from typing import NamedTuple

from ...semantic.owl.ontology import Ontology
from ...semantic.rdf import numbers
from ...semantic.rdf.names import EMO, OM, XSD
from ...semantic.rdf.terms import Term


class Kind(NamedTuple):
    """`span` is the class or datatype of its values. An amount has a `dimension`, and so a unit."""

    span: Term
    dimension: Term | None = None


KINDS = {
    "energy": Kind(EMO.Power, OM.Energy),
    "price": Kind(EMO.Price, OM.UnitPrice),
    "money": Kind(EMO.Price, OM.Money),
    "number": Kind(XSD.decimal),
    "integer": Kind(XSD.integer),
    "text": Kind(XSD.string),
    "boolean": Kind(XSD.boolean),
}


def kind_of(ontology: Ontology, predicate: Term, span: Term | None) -> str:
    """One of `KINDS`, or else the name of its range."""
    family, dimension = ontology.ancestors(span) if span else (), ontology.graph.value(predicate, OM.measures)
    measured = [name for name, kind in KINDS.items() if dimension and kind.dimension == dimension]
    if found := measured or [name for name, kind in KINDS.items() if kind.span in family]:
        return found[0]
    if span is None or span in numbers.NUMERIC:
        return "integer" if span in numbers.INTEGERS else "number"
    return ontology.short(span)
