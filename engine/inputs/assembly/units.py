"""Converts amounts to the market's units. An amount that cannot be converted is left for the shapes to refuse."""

from __future__ import annotations

import re
from fractions import Fraction
from functools import cache, cached_property
from itertools import repeat

from ...semantic.owl.value_types import value_types
from ...semantic.rdf import numbers
from ...semantic.rdf.graph import Graph
from ...semantic.rdf.names import EMO, LMO, OM, RDF, XSD
from ...semantic.rdf.terms import Term, is_literal, literal, text
from .merged_graph import MergedGraph
from .normalisation import replace_value

_PER = re.compile(r"\s*(?:/|\bper\b)\s*")
_SHORT = len(literal("0." + "0" * numbers.STORE_PLACES, XSD.double))
"""A literal no longer than this has no more places than a store holds, unless it has an exponent."""
_MILLISECONDS_AN_HOUR = 3_600_000


def period_hours(start: Fraction | None, end: Fraction | None, minutes: Fraction | None) -> Fraction | None:
    """The length of a period, from its instants or else from the setting."""
    if start is not None and end is not None and end > start:
        return (end - start) / _MILLISECONDS_AN_HOUR
    return None if minutes is None else minutes / 60


def currency_of(unit: str) -> str:
    """
    >>> currency_of("ct per kWh"), currency_of("EUR")
    ('ct', 'EUR')
    """
    return _PER.split(unit)[0]


class Units:
    """Gives the factors from the units that the ontologies define to the units of one market."""

    def __init__(self, ontology: Graph, energy_unit: str, currency: str) -> None:
        self._ontology = ontology
        self._currency = currency.lower()
        self._by_symbol = {
            text(name).lower(): unit
            for unit in ontology.subjects(OM.factor)
            for name in (unit, *ontology.objects(unit, OM.symbol))
        }
        self._energy = self._size(energy_unit, OM.Energy) or Fraction(1)

    def energy(self, written: str) -> Fraction | None:
        size = self._size(written, OM.Energy)
        return None if size is None else size / self._energy

    def power(self, written: str) -> Fraction | None:
        """The energy of one unit of power in an hour."""
        size = self._size(written, OM.Rate)
        return None if size is None else size / self._energy

    def money(self, written: str, *, per_energy: bool) -> Fraction | None:
        name, *divisors = _PER.split(written)
        unit = self._by_symbol.get(name.lower(), "")
        ours = text(self._ontology.value(unit, OM.ofCurrency) or '""').lower() == self._currency
        size = self._size(name, OM.Money) if ours else Fraction(1) if name.lower() == self._currency else None
        if size is None or not divisors:
            return size
        energy = self.energy(divisors[0]) if per_energy and len(divisors) == 1 else None
        return None if energy is None else size / energy

    def factor(self, written: str, hours: Fraction | None) -> Fraction | None:
        """Of a unit of any dimension, in periods of this length."""
        power = self.power(written)
        return (
            self.energy(written)
            or (power and hours and power * hours)
            or self.money(written, per_energy=True)
        )

    def of_amount(self, kind: Term, written: str, is_sum: bool = False) -> tuple[Fraction | None, bool]:
        """Return the factor of an amount of this class, and whether it is for each hour of the amount's period."""
        if kind == EMO.Price:
            return self.money(written, per_energy=not is_sum), False
        energy = self.energy(written)
        return (self.power(written), True) if energy is None else (energy, False)

    def _size(self, symbol: str, dimension: Term) -> Fraction | None:
        unit = self._by_symbol.get(symbol.lower().replace(" ", ""), "")
        if (unit, OM.measures, dimension) not in self._ontology:
            return None
        factor, divisor = self._ontology.number(unit, OM.factor), self._ontology.number(unit, OM.divisor)
        return factor and factor / (divisor or 1)


class Converter:
    """Rewrites the amounts of the merged graph in the market's units."""

    def __init__(self, merged: MergedGraph, market_type: Term) -> None:
        graph = self._graph = merged.graph
        self._merged, self._ontology = merged, merged.ontology
        self._own = {
            kind: graph.value(market_type, setting) or '""'
            for kind, setting in ((EMO.Power, OM.energyUnit), (EMO.Price, OM.currency))
        }
        self.units = Units(merged.ontology.graph, text(self._own[EMO.Power]), text(self._own[EMO.Price]))

    def convert(self) -> None:
        graph, sums, find_factor = self._graph, self._type_amounts(), cache(self._find_factor)
        other_units = set(graph.values(EMO.unit)).difference(self._own.values())
        for node, unit in graph.pairs_with(EMO.unit, other_units):
            kinds = graph.objects(node, RDF.type)
            kind = EMO.Power if EMO.Power in kinds else EMO.Price if EMO.Price in kinds else None
            if kind is not None and len(graph.objects(node, EMO.unit)) == 1:
                factor, by_hour = find_factor(kind, unit, node in sums)
                hours = self._hours(node) if by_hour else 1
                if factor is not None and hours is not None:
                    self._scale(node, factor * hours)
                    replace_value(graph, self._ontology, node, EMO.unit, self._own[kind])
        long = {value for value in graph.values(EMO.value) if len(value) > _SHORT or "e-" in value.lower()}
        for node, value in graph.pairs_with(EMO.value, long):
            if (exact := numbers.number(value)) is not None:
                self._keep_exact(node, exact)

    def _type_amounts(self) -> set[Term]:
        """Type what the ontologies say is an amount. Returns those that are sums, not prices."""
        graph, ontology, sums = self._graph, self._ontology, set[Term]()
        value_ranges = {
            predicate: value_range
            for kind in ontology.descendants(LMO.Constraint) & {*graph.values(RDF.type)}
            for predicate, value_range in value_types(ontology).parameters(kind).items()
        }
        for predicate in graph.predicates():
            dimension = ontology.graph.value(predicate, OM.measures)
            kind = ontology.graph.value(dimension or "", OM.amountClass)
            kind = kind or value_ranges.get(predicate) or value_types(ontology).range(predicate)
            if kind in (EMO.Power, EMO.Price):
                nodes = [node for node in graph.values(predicate) if node[0] != '"']
                graph.update(zip(nodes, repeat(RDF.type), repeat(kind)))
                sums.update(nodes if dimension == OM.Money else ())
        return sums

    def _find_factor(self, kind: Term, unit: Term, is_sum: bool) -> tuple[Fraction | None, bool]:
        written = (
            text(unit) if is_literal(unit) else text(self._ontology.graph.value(unit, OM.symbol) or unit)
        )
        return self.units.of_amount(kind, written, is_sum)

    def _scale(self, node: Term, factor: Fraction) -> None:
        values = self._graph.objects(node, EMO.value)
        if factor != 1 and len(values) == 1 and (value := numbers.number(values[0])) is not None:
            scaled = literal(numbers.digits(value * factor), XSD.double)
            replace_value(self._graph, self._ontology, node, EMO.value, scaled)
            self._graph.discard(node, OM.exactValue)
            self._keep_exact(node, value * factor)

    def _keep_exact(self, node: Term, value: Fraction) -> None:
        if 10**numbers.STORE_PLACES % value.denominator and self._graph.value(node, OM.exactValue) is None:
            self._graph.add(node, OM.exactValue, literal(str(value)))

    def _hours(self, amount: Term) -> Fraction | None:
        """The one length of the periods that an amount is for. A limit over a session has none."""
        lengths, graph = self._lengths, self._graph
        if amount in self._over_sessions:
            return None
        found = set(lengths.values())
        if len(found) > 1:
            holders = self._merged.provenance.holders
            near = [holder for holder, _ in holders(amount)]
            far = [bid for offer in near for bid, _ in holders(offer)]
            for level in (near, far):
                if periods := [each for node in level for each in graph.objects(node, EMO.placedInPeriod)]:
                    found = {lengths.get(period) for period in periods}
                    break
        return found.pop() if len(found) == 1 else None

    @cached_property
    def _over_sessions(self) -> set[Term]:
        graph = self._graph
        return {value for _, node in graph.pairs(LMO.setSessionConstraint) for _, value in graph.about(node)}

    @cached_property
    def _lengths(self) -> dict[Term, Fraction | None]:
        graph = self._graph
        return {
            period: period_hours(
                graph.number(period, LMO.startInstant),
                graph.number(period, LMO.endInstant),
                graph.number(kind, OM.periodMinutes),
            )
            for kind, session in graph.pairs(EMO.hasSession)
            for period in graph.objects(session, EMO.hasPeriod)
        }
