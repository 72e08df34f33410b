"""The terms of SHACL, grouped by how the engine treats them."""

from __future__ import annotations

from functools import cache

from ..rdf.names import SH, XSD
from ..rdf.terms import Term, local_name


@cache
def terms(names: str) -> tuple[Term, ...]:
    """Return terms of SHACL's vocabulary by their names."""
    return tuple(SH[name] for name in names.split())


TRUE = (f'"true"^^{XSD.boolean}', f'"1"^^{XSD.boolean}')
TARGETS = terms("targetClass targetNode targetSubjectsOf targetObjectsOf")
RANGES = terms("minInclusive minExclusive maxInclusive maxExclusive")
NESTING = terms("property node not qualifiedValueShape")
"""The parameters whose value is a shape."""
NESTING_LISTS = terms("and or xone")
"""The parameters whose value is a list of shapes."""
QUALIFIERS = terms("qualifiedMinCount qualifiedMaxCount qualifiedValueShapesDisjoint")
PARAMETERS = (
    *RANGES,
    *NESTING,
    *NESTING_LISTS,
    *QUALIFIERS,
    *terms("class datatype nodeKind minCount maxCount minLength maxLength pattern flags languageIn"),
    *terms(
        "uniqueLang equals disjoint lessThan lessThanOrEquals closed ignoredProperties hasValue in sparql"
    ),
)
"""The parameters of all the standard's constraints."""
PARTNERS = {
    SH.flags: terms("pattern"),
    SH.ignoredProperties: terms("closed"),
    SH.qualifiedValueShape: terms("qualifiedMinCount qualifiedMaxCount"),
    **dict.fromkeys(QUALIFIERS, terms("qualifiedValueShape")),
}
"""The parameters that mean nothing without one of some others."""
NODE_KINDS = terms("IRI Literal BlankNode BlankNodeOrIRI BlankNodeOrLiteral IRIOrLiteral")
SEVERITIES = terms("Violation Warning Info")


def component_of(parameter: Term) -> Term:
    """Return the constraint component that is named after a parameter."""
    name = local_name(parameter)
    return SH[f"{name[0].upper()}{name[1:]}ConstraintComponent"]
