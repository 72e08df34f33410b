"""Looks up what the ontologies state explicitly. Inference is left to the reasoner."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

from ...common import words
from ..rdf.graph import Graph
from ..rdf.names import EMO, EMR, LMO, OM, OWL, RDF, RDFS, SH, XSD, short
from ..rdf.terms import Term, Triple, is_blank, is_iri, local_name, namespace, text

_CLASS_TYPES = (OWL.Class, RDFS.Class)
_PROPERTY_TYPES = (OWL.ObjectProperty, OWL.DatatypeProperty, OWL.AnnotationProperty, RDF.Property)
_FILLERS = (OWL.onClass, OWL.onDataRange, OWL.someValuesFrom, OWL.allValuesFrom)


class Ontology:
    """The bundled axioms and those that users add, with the shapes as a hint at parameters and datatypes."""

    def __init__(self, builtin: Graph, added: Graph, shapes: Graph, prefixes: Mapping[str, str]) -> None:
        self.builtin = builtin
        self.added = added
        self.graph = Graph([*builtin, *added])
        self.prefixes = prefixes
        self._shapes = shapes
        self._ancestors: dict[Term, tuple[Term, ...]] = {}

    def short(self, term: Term) -> str:
        return short(term, self.prefixes)

    @cached_property
    def classes(self) -> frozenset[Term]:
        stated = [term for pair in self.graph.pairs(RDFS.subClassOf) for term in pair]
        stated += self.graph.subjects(OWL.equivalentClass) + self._typed(_CLASS_TYPES)
        return frozenset(filter(is_iri, stated))

    @cached_property
    def properties(self) -> frozenset[Term]:
        stated = [o for _, o in (*self.graph.pairs(OWL.onProperty), *self.graph.pairs(OWL.inverseOf))]
        for predicate in (RDFS.domain, RDFS.range, RDFS.subPropertyOf, OWL.inverseOf):
            stated += self.graph.subjects(predicate)
        stated += [path for _, path in self._shapes.pairs(SH.path)]
        return frozenset(filter(is_iri, stated + self._typed(_PROPERTY_TYPES)))

    @cached_property
    def terms(self) -> frozenset[Term]:
        """Classes, properties, and the individuals that the bundled ontologies name."""
        return self.classes | self.properties | set(self.builtin.subjects(RDF.type, OWL.NamedIndividual))

    @cached_property
    def spellings(self) -> Mapping[Term, Term]:
        return dict(self.graph.pairs(OM.spellingOf))

    @cached_property
    def amounts(self) -> frozenset[Term]:
        """The properties whose values are energies, prices or sums."""
        ranged = (
            each
            for each, value_range in self.graph.pairs(RDFS.range)
            if value_range in (EMO.Power, EMO.Price)
        )
        return frozenset({*ranged, *self.graph.subjects(OM.measures)})

    @cached_property
    def links(self) -> frozenset[Term]:
        """The bundled properties that join a market's nodes. Settings and amounts are not among them."""
        joining = frozenset(self.builtin.subjects(RDF.type, OWL.ObjectProperty))
        return joining.difference(self.builtin.subjects(OM.isSetting), self.amounts)

    def ancestors(self, kind: Term) -> tuple[Term, ...]:
        """A class and its stated superclasses, nearest first."""
        if kind not in self._ancestors:
            found = [kind]
            for current in found:
                found += [part for part in self._parts(current) if is_iri(part) and part not in found]
            self._ancestors[kind] = tuple(found)
        return self._ancestors[kind]

    def descendants(self, kind: Term) -> frozenset[Term]:
        return frozenset(other for other in self.classes if kind in self.ancestors(other)) | {kind}

    def is_operators(self, term: Term) -> bool:
        """Whether only the operator may use a property or a class."""
        flags = (OM.operatorOnly, OM.isSetting)
        return any(self.graph.objects(each, flag) for each in self.ancestors(term) for flag in flags)

    def instances(self, facts: Graph, kind: Term) -> list[Term]:
        """The nodes stated to be of a class or a subclass."""
        kinds = self.descendants(kind)
        return list(dict.fromkeys(node for node, stated in facts.pairs(RDF.type) if stated in kinds))

    def inherited(self, kinds: Iterable[Term], predicate: Term) -> Term | None:
        """What the most specific of the classes and their ancestors states; of several values, the last added."""
        holders = [c for kind in kinds for c in self.ancestors(kind) if self.graph.objects(c, predicate)]
        holder = max(holders, key=lambda kind: len(self.ancestors(kind)), default=None)
        return None if holder is None else self.graph.objects(holder, predicate)[-1]

    def parameters(self, kind: Term) -> dict[Term, Term | None]:
        """The properties that restrictions, domains and shapes give a class, each with its range if known."""
        graph, family = self.graph, self.ancestors(kind)
        found: dict[Term, Term | None] = {}
        stated = [
            *(
                (graph.value(part, OWL.onProperty), _first(graph, part, _FILLERS))
                for member in family
                for part in self._parts(member)
            ),
            *((subject, None) for subject, domain in graph.pairs(RDFS.domain) if domain in family),
            *self._shaped(family),
        ]
        for parameter, filler in stated:
            if parameter is not None and is_iri(parameter):
                found[parameter] = found.get(parameter) or self._named(filler) or self.range(parameter)
        return found

    def settable(self, kind: Term) -> dict[Term, Term | None]:
        """The parameters of a class of constraint, without those that place it or give its owner."""
        placing = {LMO.priority, EMO.placedInPeriod, EMR.fromSession}
        return {
            predicate: value_range
            for predicate, value_range in self.parameters(kind).items()
            if predicate not in placing and (LMO.setSessionConstraint, True) not in self._related(predicate)
        }

    def range(self, predicate: Term) -> Term | None:
        """The named class or datatype of a property's values, where one is stated."""
        return self.datatypes.get(predicate) or self._named(self.graph.value(predicate, RDFS.range))

    @cached_property
    def datatypes(self) -> Mapping[Term, Term]:
        """The datatype of each property's values. Shapes have the last word, then doubles."""
        graph, shapes = self.graph, self._shapes
        by_axioms = [
            *((subject, _first(graph, node, _FILLERS)) for node, subject in graph.pairs(OWL.onProperty)),
            *graph.pairs(RDFS.range),
        ]
        by_shapes = [(path, shapes.value(shape, SH.datatype)) for shape, path in shapes.pairs(SH.path)]
        found: dict[Term, Term] = {}
        for stated in (by_axioms, by_shapes):
            named = [(predicate, self._named(kind) or "") for predicate, kind in stated]
            found |= dict(
                sorted(((p, k) for p, k in named if k in XSD), key=lambda pair: pair[1] == XSD.double)
            )
        return found

    def implied(self, facts: Graph) -> Iterator[Triple]:
        """What inverse, symmetric, equivalent and wider properties add to the facts."""
        for predicate in facts.predicates():
            for other, backwards in self._related(predicate)[1:]:
                for subject, value in list(facts.pairs(predicate)):
                    if not backwards:
                        yield subject, other, value
                    elif value[0] != '"':
                        yield value, other, subject

    def background(self) -> list[Triple]:
        """The part of the ontologies that shapes, queries and rules find beside the facts."""
        hierarchy = [
            (kind, RDFS.subClassOf, parent)
            for kind in sorted(self.classes)
            for parent in self._parts(kind)
            if is_iri(parent)
        ]
        return hierarchy + [
            (setting, OM.isSetting, value) for setting, value in self.graph.pairs(OM.isSetting)
        ]

    def correction(self, term: Term, known: Iterable[Term]) -> str | None:
        """The known term with the nearest name, in the same namespace if any there is near."""
        current = sorted(other for other in known if other not in self.spellings)
        own = [other for other in current if namespace(other) == namespace(term)]
        for group, cutoff in ((own, 1.0), (current, 1.0), (own, 0.7), (current, 0.6), (own, 0.0)):
            by_name = {local_name(other): other for other in group}
            if close := words.nearest(local_name(term), by_name, cutoff):
                return self.short(by_name[close])
        return None

    def label(self, term: Term) -> str | None:
        label = self.graph.value(term, RDFS.label)
        return None if label is None else text(label)

    def _typed(self, kinds: Iterable[Term]) -> list[Term]:
        return [subject for kind in kinds for subject in self.graph.subjects(RDF.type, kind)]

    def _parts(self, kind: Term) -> list[Term]:
        """The classes and restrictions that a class is stated to lie within."""
        parts = [*self.graph.objects(kind, RDFS.subClassOf), *self.graph.objects(kind, OWL.equivalentClass)]
        parts += self._equivalents.get(kind, ())
        for part in parts:
            parts += [
                m for m in self.graph.members(self.graph.value(part, OWL.intersectionOf)) if m not in parts
            ]
        return parts

    @cached_property
    def _equivalents(self) -> dict[Term, list[Term]]:
        return self.graph.inverse(OWL.equivalentClass)

    def _shaped(self, family: Iterable[Term]) -> Iterator[tuple[Term | None, Term | None]]:
        shapes = self._shapes
        for member in family:
            for shape in (member, *shapes.subjects(SH.targetClass, member)):
                for rule in shapes.objects(shape, SH.property):
                    yield shapes.value(rule, SH.path), _first(shapes, rule, (SH["class"], SH.datatype))

    def _named(self, filler: Term | None) -> Term | None:
        """A range's name; for a restricted datatype, the one that it restricts."""
        if filler is None or not is_blank(filler):
            return filler
        listed = self.graph.members(self.graph.value(filler, OWL.oneOf))
        if listed and all(value.endswith('"') for value in listed):
            return XSD.string
        return self.graph.value(filler, OWL.onDatatype)

    def _related(self, predicate: Term) -> list[tuple[Term, bool]]:
        """The property itself, then each that it implies, and whether that one runs backwards."""
        graph = self.graph
        found = [(predicate, False)]
        for current, backwards in found:
            alike = (
                *graph.objects(current, OWL.equivalentProperty),
                *graph.subjects(OWL.equivalentProperty, current),
            )
            opposite = [*graph.objects(current, OWL.inverseOf), *graph.subjects(OWL.inverseOf, current)]
            opposite += [current] * ((current, RDF.type, OWL.SymmetricProperty) in graph)
            steps = [(other, backwards) for other in (*graph.objects(current, RDFS.subPropertyOf), *alike)]
            steps += [(other, not backwards) for other in opposite]
            found += [
                step
                for step in dict.fromkeys(steps)
                if step not in found and is_iri(step[0]) and step[0] not in OWL
            ]
        return found


def _first(graph: Graph, node: Term, predicates: Iterable[Term]) -> Term | None:
    return next(filter(None, (graph.value(node, predicate) for predicate in predicates)), None)
