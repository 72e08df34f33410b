"""Reports values of users' own properties that do not fit their range.

A rule could not match such a value, so it would silently never fire.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from ...faults import Fault
from ...semantic.owl.ontology import Ontology
from ...semantic.rdf import numbers
from ...semantic.rdf.names import EMO, OWL, RDF, RDFS, XSD
from ...semantic.rdf.terms import Term, datatype, is_literal, local_name, text
from ...semantic.shacl.literals import has_datatype
from .merged_graph import MergedGraph
from .shape_faults import DATATYPES

_DATE_TIME = re.compile(r"-?\d{4,}-\d\d-\d\dT\d\d:\d\d:\d\d.*")
"""rdflib takes looser spellings than a store can compare."""


def range_faults(merged: MergedGraph) -> Iterator[tuple[tuple[Term, Term], Fault]]:
    """Each fault, after its node and property."""
    ontology, describe = merged.ontology, merged.namer.describe
    for predicate in merged.graph.predicates():
        if not _is_own(ontology, predicate):
            continue
        wanted = {value: _wanted(ontology, predicate, value) for value in merged.graph.values(predicate)}
        for node, value in merged.graph.pairs(predicate):
            if demand := wanted[value]:
                found = describe(value)
                problem = (
                    f"The {local_name(predicate)} of {describe(node)} is {found}, which is not {demand[0]}."
                )
                fault = merged.fault("Datatype", problem, demand[1], node, predicate)
                yield (node, predicate), replace(fault, found=found.strip('"'), limit=demand[0])


def _is_own(ontology: Ontology, predicate: Term) -> bool:
    """Whether a user's axioms define it. What only a shape says of it has that shape's severity."""
    added = ontology.added
    is_defined = bool(added.about(predicate) or added.subjects(OWL.onProperty, predicate))
    return is_defined and not ontology.builtin.about(predicate)


def _wanted(ontology: Ontology, predicate: Term, value: Term) -> tuple[str, str] | None:
    """What the value should be and the mend, unless it fits."""
    value_range = ontology.range(predicate)
    if not is_literal(value):
        return None
    if value_range and {EMO.Power, EMO.Price}.intersection(ontology.ancestors(value_range)):
        return "an amount with its unit", "Write it as [ emo:value ... ; emo:unit ... ]."
    if (predicate, RDF.type, OWL.ObjectProperty) in ontology.added:
        return "an individual", "Name a node, not a bare value."
    kind, stated = datatype(value), ontology.added.value(predicate, RDFS.range)
    if kind == XSD.string and stated in numbers.NUMERIC:
        return DATATYPES[stated or ""], "Correct it."
    is_demanded = stated or ontology.added.subjects(OWL.onProperty, predicate)
    return (DATATYPES[kind], "Correct it.") if is_demanded and not _is_well_formed(value) else None


def _is_well_formed(value: Term) -> bool:
    kind = datatype(value)
    if kind == XSD.dateTime and not _DATE_TIME.fullmatch(text(value)):
        return False
    return kind not in DATATYPES or has_datatype(value, kind)
