"""Looks up what the ontologies state explicitly. Inference is left to the reasoner."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import cached_property

from ...common import words
from ...common.memo import Memo, memoized
from ..rdf.graph import Graph
from ..rdf.names import EMO, EMR, LMO, OM, OWL, RDF, RDFS, SH, XSD, short
from ..rdf.numbers import NUMERIC, number
from ..rdf.terms import Term, Triple, is_blank, is_iri, local_name, namespace, text
from .origins import Origins
from .swrl import SWRL

_CLASS_TYPES = (OWL.Class, RDFS.Class)
_PROPERTY_TYPES = (OWL.ObjectProperty, OWL.DatatypeProperty, OWL.AnnotationProperty, RDF.Property)
_FILLERS = (OWL.onClass, OWL.onDataRange, OWL.someValuesFrom, OWL.allValuesFrom)
_MOST_ANSWERS = 4096


class Ontology:
    """The bundled axioms and those that users add, with the shapes as a hint at parameters and datatypes."""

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
        self._shapes = shapes
        self._bundled = self
        self._ancestors: dict[Term, tuple[Term, ...]] = {}
        self._sharing: dict[Term, list[Term]] = {}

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
        other._bundled, other.origins, other.aliases = self, origins or self.origins, aliases or {}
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
        stated += [path for _, path in self._shapes.pairs(SH.path)]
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
                found += [part for part in self._parts(current) if is_iri(part) and part not in found]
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

    @memoized
    def parameters(self, kind: Term) -> dict[Term, Term | None]:
        """The properties that restrictions, domains and shapes give a class, each with its range if known."""
        family = self.ancestors(kind)
        shaped = list(self._shaped(family))
        asked = {path: filler for path, filler in reversed(shaped) if filler and filler in XSD}
        found: dict[Term, Term | None] = {}
        domains = ((subject, None) for subject, domain in self.graph.pairs(RDFS.domain) if domain in family)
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
        family = self.ancestors(kind)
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
        placing = {LMO.priority, EMO.placedInPeriod, EMR.fromSession, OM.forEach, OM.inEveryPeriod}
        return {
            predicate: value_range
            for predicate, value_range in self.parameters(kind).items()
            if predicate not in placing and (LMO.setSessionConstraint, True) not in self._related(predicate)
        }

    @memoized
    def range(self, predicate: Term) -> Term | None:
        """The named class or datatype of a property's values.

        With none stated, it is the datatype that all restrictions and shapes on the property agree on. That is
        only a hint, for text such as a table's cell, which has no datatype of its own.
        """
        stated = self.datatypes.get(predicate) or self._named(self.graph.value(predicate, RDFS.range))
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
        for predicate in sorted(self.properties - found.keys()):
            ranges = (
                self._bundled.datatypes.get(each) or self._named(self.graph.value(each, RDFS.range))
                for each in self.wider(predicate)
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

    def wider(self, predicate: Term) -> list[Term]:
        """A property itself, and then those that have all its values."""
        return [other for other, backwards in self._related(predicate) if not backwards]

    def sharing(self, predicate: Term) -> list[Term]:
        """The other properties that may hold a property's values: the narrower ones, and all that are wider."""
        if predicate not in self._sharing:
            families = (self.wider(each) for each in sorted(self.properties))
            found = {other for family in families if predicate in family for other in family}
            self._sharing[predicate] = sorted(found - {predicate})
        return self._sharing[predicate]

    def implied(self, facts: Graph) -> Iterator[Triple]:
        """What inverse, symmetric, equivalent and wider properties add to the facts."""
        for predicate in facts.predicates():
            for other, backwards in self._related(predicate)[1:]:
                for subject, value in list(facts.pairs(predicate)):
                    if not backwards:
                        yield subject, other, value
                    elif value[0] != '"':
                        yield value, other, subject

    @memoized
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

    def _bundled_datatypes(self) -> dict[Term, Term]:
        """The bundled files state most datatypes in restrictions. Shapes have the last word, then doubles."""
        ranges = [(predicate, self._named(kind) or "") for predicate, kind in self.graph.pairs(RDFS.range)]
        by_axioms = [*self._restricted_datatypes, *(pair for pair in ranges if pair[1] in XSD)]
        found: dict[Term, Term] = {}
        for stated in (by_axioms, self._shaped_datatypes):
            found |= dict(sorted(stated, key=lambda pair: pair[1] == XSD.double))
        return found

    @cached_property
    def _restricted_datatypes(self) -> list[tuple[Term, Term]]:
        restrictions = self.graph.pairs(OWL.onProperty)
        named = ((each, self._named(_first(self.graph, node, _FILLERS))) for node, each in restrictions)
        return [(predicate, kind) for predicate, kind in named if kind and kind in XSD]

    @cached_property
    def _shaped_datatypes(self) -> list[tuple[Term, Term]]:
        asked = (
            (path, self._shapes.value(shape, SH.datatype)) for shape, path in self._shapes.pairs(SH.path)
        )
        return [(path, kind) for path, kind in asked if kind and kind in XSD]

    def _restricted(self, family: Iterable[Term]) -> Iterator[tuple[Term | None, Term | None]]:
        for part in (part for member in family for part in self._parts(member)):
            yield self.graph.value(part, OWL.onProperty), _first(self.graph, part, _FILLERS)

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
        """A range's name; for a restricted datatype, the one that it restricts. `rdfs:Literal` tells nothing."""
        if filler is None or not is_blank(filler):
            return None if filler == RDFS.Literal else filler
        listed = self.graph.members(self.graph.value(filler, OWL.oneOf))
        if listed and all(value.endswith('"') for value in listed):
            return XSD.string
        return self.graph.value(filler, OWL.onDatatype)

    @memoized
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
