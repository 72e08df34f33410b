"""Looks up what the ontologies state explicitly. Inference is left to the reasoner."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

from ...common import words
from ...common.memo import Memo, memoized
from ..rdf.graph import Graph
from ..rdf.names import EMO, OM, OWL, RDF, RDFS, SH, short
from ..rdf.terms import Term, Triple, is_iri, local_name, namespace, text
from .origins import Origins
from .swrl import SWRL

_CLASS_TYPES = (OWL.Class, RDFS.Class)
_PROPERTY_TYPES = (OWL.ObjectProperty, OWL.DatatypeProperty, OWL.AnnotationProperty, RDF.Property)
_MOST_ANSWERS = 4096


class Ontology:
    """The bundled axioms and those that users add, with the shapes that are in force beside them."""

    def __init__(self, builtin: Graph, added: Graph, shapes: Graph, prefixes: Mapping[str, str]) -> None:
        self.builtin = builtin
        self.added = added
        self.graph = Graph([*builtin, *added])
        self.prefixes = prefixes
        self.origins = Origins()
        self.aliases: Mapping[Term, Term] = {}
        """The name that stands for each of an individual's other names."""
        self.memo = Memo(_MOST_ANSWERS)
        """What has been worked out from this ontology, for as long as runs share it."""
        self.shapes = shapes
        self.bundled = self
        self._ancestors: dict[Term, tuple[Term, ...]] = {}

    def extended(
        self,
        added: Graph,
        shapes: Graph,
        prefixes: Mapping[str, str],
        origins: Origins | None = None,
        aliases: Mapping[Term, Term] | None = None,
    ) -> Ontology:
        """Return the bundled ontology with users' axioms and shapes. They change no bundled property's datatype."""
        other = Ontology(self.builtin, added, shapes, prefixes)
        other.bundled, other.origins, other.aliases = self, origins or self.origins, aliases or {}
        return other

    def short(self, term: Term) -> str:
        return short(term, self.prefixes)

    @cached_property
    def classes(self) -> frozenset[Term]:
        stated = [term for pair in self.graph.pairs(RDFS.subClassOf) for term in pair]
        stated += self.graph.subjects(OWL.equivalentClass) + self._typed(_CLASS_TYPES)
        stated += [*self.graph.values(SWRL.classPredicate), *self.graph.subjects(OWL.onProperty)]
        return frozenset(filter(is_iri, stated))

    @cached_property
    def properties(self) -> frozenset[Term]:
        stated = [o for _, o in (*self.graph.pairs(OWL.onProperty), *self.graph.pairs(OWL.inverseOf))]
        for predicate in (RDFS.domain, RDFS.range, RDFS.subPropertyOf, OWL.inverseOf):
            stated += self.graph.subjects(predicate)
        stated += [path for _, path in self.shapes.pairs(SH.path)]
        stated += [*self.graph.values(SWRL.propertyPredicate), *self.graph.subjects(OWL.equivalentProperty)]
        stated += self.graph.values(OWL.equivalentProperty)
        return frozenset(filter(is_iri, stated + self._typed(_PROPERTY_TYPES)))

    @cached_property
    def added_properties(self) -> tuple[Term, ...]:
        """The properties of which the bundled ontologies say nothing, in order."""
        return tuple(sorted(each for each in self.properties if not self.builtin.about(each)))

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
                found += [part for part in self.parts(current) if is_iri(part) and part not in found]
            self._ancestors[kind] = tuple(found)
        return self._ancestors[kind]

    @memoized
    def descendants(self, kind: Term) -> frozenset[Term]:
        return frozenset(other for other in self.classes if kind in self.ancestors(other)) | {kind}

    @memoized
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
        return self._inherited(tuple(kinds), predicate)

    @memoized
    def _inherited(self, kinds: tuple[Term, ...], predicate: Term) -> Term | None:
        holders = [c for kind in kinds for c in self.ancestors(kind) if self.graph.objects(c, predicate)]
        holder = max(holders, key=lambda kind: len(self.ancestors(kind)), default=None)
        return None if holder is None else self.graph.objects(holder, predicate)[-1]

    def wider(self, predicate: Term) -> list[Term]:
        """A property itself, and then those that have all its values."""
        return [other for other, backwards in self.related(predicate) if not backwards]

    @memoized
    def sharing(self, predicate: Term) -> list[Term]:
        """The other properties that may hold a property's values: the narrower ones, and all that are wider."""
        families = (self.wider(each) for each in sorted(self.properties))
        return sorted({other for family in families if predicate in family for other in family} - {predicate})

    def implied(self, facts: Graph) -> Iterator[Triple]:
        """What inverse, symmetric, equivalent and wider properties add to the facts."""
        for predicate in facts.predicates():
            for other, backwards in self.related(predicate)[1:]:
                for subject, value in list(facts.pairs(predicate)):
                    if not backwards:
                        yield subject, other, value
                    elif value[0] != '"':
                        yield value, other, subject

    @memoized
    def background(self) -> Graph:
        """The part of the ontologies that shapes, queries and rules find beside the facts."""
        hierarchy = [
            (kind, RDFS.subClassOf, parent)
            for kind in sorted(self.classes)
            for parent in self.parts(kind)
            if is_iri(parent)
        ]
        return Graph(
            [*hierarchy, *((each, OM.isSetting, value) for each, value in self.graph.pairs(OM.isSetting))]
        )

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

    def parts(self, kind: Term) -> list[Term]:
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

    @memoized
    def related(self, predicate: Term) -> list[tuple[Term, bool]]:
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
