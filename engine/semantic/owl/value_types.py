"""Finds the properties that a class takes, and the classes and datatypes of their values.

Ranges and restrictions say most of it. The shapes serve as a hint where those are silent.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cached_property

from ...common.memo import memoized
from ..rdf.graph import Graph
from ..rdf.names import EMO, EMR, LMO, OM, OWL, RDFS, SH, XSD
from ..rdf.numbers import NUMERIC, number
from ..rdf.terms import Term, is_blank, is_iri
from .ontology import Ontology

PLACING = frozenset({LMO.priority, EMO.placedInPeriod, EMR.fromSession, OM.forEach, OM.inEveryPeriod})
"""The properties that place a constraint, and are not its parameters."""
_FILLERS = (OWL.onClass, OWL.onDataRange, OWL.someValuesFrom, OWL.allValuesFrom)


def value_types(ontology: Ontology) -> ValueTypes:
    """Return what an ontology says of values. Runs that share the ontology share the answers."""
    return ontology.memo.get(ValueTypes, lambda: ValueTypes(ontology))


class ValueTypes:
    """The parameters of one ontology's classes, and the ranges and datatypes of its properties."""

    def __init__(self, ontology: Ontology) -> None:
        self._ontology, self._graph, self._shapes = ontology, ontology.graph, ontology.shapes
        self._bundled: ValueTypes = self if ontology.bundled is ontology else value_types(ontology.bundled)
        self.memo = ontology.memo

    @memoized
    def parameters(self, kind: Term) -> dict[Term, Term | None]:
        """The properties that restrictions, domains and shapes give a class, each with its range if known."""
        family = self._ontology.ancestors(kind)
        shaped = list(self._shaped(family))
        asked = {path: filler for path, filler in reversed(shaped) if filler and filler in XSD}
        found: dict[Term, Term | None] = {}
        domains = ((subject, None) for subject, domain in self._graph.pairs(RDFS.domain) if domain in family)
        for parameter, filler in (*self._restricted(family), *domains, *shaped):
            if parameter is not None and is_iri(parameter):
                own = self._named(filler) or (None if parameter in self.datatypes else asked.get(parameter))
                found[parameter] = found.get(parameter) or own or self.range(parameter)
        return found

    @memoized
    def class_datatypes(self, kind: Term) -> dict[Term, Term]:
        """The datatypes that a class gives its own members' values.

        A user's shape has a say only in which numeric type a property's numbers are written.
        """
        family = self._ontology.ancestors(kind)
        stated = [*self._restricted(family), *self._bundled._shaped(family)]
        stated += [
            (path, filler)
            for path, filler in self._shaped(family)
            if filler in NUMERIC and self.datatypes.get(path or "") in NUMERIC
        ]
        named = [(predicate, self._named(filler)) for predicate, filler in reversed(stated)]
        return {predicate: kind for predicate, kind in named if predicate and kind and kind in XSD}

    def is_shaped(self, kinds: Iterable[Term], predicate: Term) -> bool:
        """Whether a bundled shape tests this property on members of one of these classes."""
        return any(path == predicate for path, _ in self._bundled._shaped(kinds))

    @memoized
    def settable(self, kind: Term) -> dict[Term, Term | None]:
        """The parameters of a class of constraint, without those that place it or give its owner."""
        return {
            predicate: value_range
            for predicate, value_range in self.parameters(kind).items()
            if predicate not in PLACING
            and (LMO.setSessionConstraint, True) not in self._ontology.related(predicate)
        }

    @memoized
    def range(self, predicate: Term) -> Term | None:
        """The named class or datatype of a property's values.

        With none stated, it is the datatype that all restrictions and shapes on the property agree on. That is
        only a hint, for text such as a table's cell, which has no datatype of its own.
        """
        stated = self.datatypes.get(predicate) or self._named(self._graph.value(predicate, RDFS.range))
        by_shapes = {kind for each, kind in self._shaped_datatypes if each == predicate}
        by_axioms = {kind for each, kind in self._restricted_datatypes if each == predicate}
        hints = by_shapes or {XSD.decimal if kind in NUMERIC else kind for kind in by_axioms}
        return stated or (hints.pop() if len(hints) == 1 else None)

    @cached_property
    def datatypes(self) -> Mapping[Term, Term]:
        """The datatype of each property's values: a bundled property's own, or that of a user's `rdfs:range`.

        A subproperty inherits it. Where users' shapes ask a numeric property for one other numeric type, its
        numbers are written in that one.
        """
        if self._bundled is self:
            return self._bundled_datatypes()
        found = dict(self._bundled.datatypes)
        for predicate in sorted(self._ontology.properties - found.keys()):
            ranges = (
                self._bundled.datatypes.get(each) or self._named(self._graph.value(each, RDFS.range))
                for each in self._ontology.wider(predicate)
            )
            if kind := next((each for each in ranges if each and each in XSD), None):
                asked = {other for each, other in self._shaped_datatypes if each == predicate}
                found[predicate] = asked.pop() if len(asked) == 1 and asked | {kind} <= NUMERIC else kind
        return found

    @cached_property
    def numeric_types(self) -> Mapping[Term, Term]:
        """The one numeric type that the shapes ask of each property, for those that have no datatype of their own."""
        asked: dict[Term, set[Term]] = {}
        for predicate, kind in self._shaped_datatypes:
            asked.setdefault(predicate, set()).add(kind)
        return {
            p: min(kinds)
            for p, kinds in asked.items()
            if len(kinds) == 1 and kinds <= NUMERIC and p not in self.datatypes
        }

    @cached_property
    def listed_numbers(self) -> frozenset[Fraction]:
        """The numbers that shapes list in `sh:in` and `sh:hasValue`, which match in any spelling."""
        shapes = self._shapes
        listed = [each for head in shapes.values(SH["in"]) for each in shapes.members(head)]
        found = map(number, (*listed, *shapes.values(SH.hasValue)))
        return frozenset(each for each in found if each is not None)

    def _bundled_datatypes(self) -> dict[Term, Term]:
        """The bundled files state most datatypes in restrictions. Shapes have the last word, then doubles."""
        ranges = [(predicate, self._named(kind) or "") for predicate, kind in self._graph.pairs(RDFS.range)]
        by_axioms = [*self._restricted_datatypes, *(pair for pair in ranges if pair[1] in XSD)]
        found: dict[Term, Term] = {}
        for stated in (by_axioms, self._shaped_datatypes):
            found |= dict(sorted(stated, key=lambda pair: pair[1] == XSD.double))
        return found

    @cached_property
    def _restricted_datatypes(self) -> list[tuple[Term, Term]]:
        restrictions = self._graph.pairs(OWL.onProperty)
        named = ((each, self._named(_first(self._graph, node, _FILLERS))) for node, each in restrictions)
        return [(predicate, kind) for predicate, kind in named if kind and kind in XSD]

    @cached_property
    def _shaped_datatypes(self) -> list[tuple[Term, Term]]:
        asked = (
            (path, self._shapes.value(shape, SH.datatype)) for shape, path in self._shapes.pairs(SH.path)
        )
        return [(path, kind) for path, kind in asked if kind and kind in XSD]

    def _restricted(self, family: Iterable[Term]) -> Iterator[tuple[Term | None, Term | None]]:
        for part in (part for member in family for part in self._ontology.parts(member)):
            yield self._graph.value(part, OWL.onProperty), _first(self._graph, part, _FILLERS)

    def _shaped(self, family: Iterable[Term]) -> Iterator[tuple[Term | None, Term | None]]:
        shapes = self._shapes
        for member in family:
            for shape in (member, *shapes.subjects(SH.targetClass, member)):
                for rule in shapes.objects(shape, SH.property):
                    yield shapes.value(rule, SH.path), _first(shapes, rule, (SH["class"], SH.datatype))

    def _named(self, filler: Term | None) -> Term | None:
        """A range's name; for a restricted datatype, the one that it restricts. `rdfs:Literal` tells nothing."""
        if filler is None or not is_blank(filler):
            return None if filler == RDFS.Literal else filler
        listed = self._graph.members(self._graph.value(filler, OWL.oneOf))
        if listed and all(value.endswith('"') for value in listed):
            return XSD.string
        return self._graph.value(filler, OWL.onDatatype)


def _first(graph: Graph, node: Term, predicates: Iterable[Term]) -> Term | None:
    return next(filter(None, (graph.value(node, predicate) for predicate in predicates)), None)
