"""The features for which tests hold the fast checker equal to pyshacl."""

from __future__ import annotations

from ..rdf.terms import Term
from .definitions import Definitions
from .vocabulary import PARAMETERS, QUALIFIERS, TARGETS, terms

_LACKING = frozenset((*QUALIFIERS, *terms("qualifiedValueShape closed ignoredProperties equals")))
SUPPORTED = frozenset((*TARGETS, *PARAMETERS, *terms("path severity deactivated"))) - _LACKING

_MAX_NESTING = 30


def is_supported(definitions: Definitions, shape: Term, outer: tuple[Term, ...] = ()) -> bool:
    """Whether a shape and all that it refers to use only those features, without recursion."""
    if shape in outer or len(outer) > _MAX_NESTING:
        return False
    if any(predicate in _LACKING for predicate, _ in definitions.about(shape)):
        return False
    return all(is_supported(definitions, inner, (*outer, shape)) for inner in definitions.nested(shape))
