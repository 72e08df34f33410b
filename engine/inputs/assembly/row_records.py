"""The tables' bids and readings as records. They become triples once all is merged, unless others stand for them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

from ...common.arithmetic import ZERO
from ...semantic.rdf import numbers
from ...semantic.rdf.graph import Graph
from ...semantic.rdf.names import EMO, OM, RDF, XSD
from ...semantic.rdf.terms import Term, Triple

SCALE: int = 10**numbers.STORE_PLACES
_MOST_SCALED = 10**15 * SCALE


@dataclass(slots=True, eq=False)
class Figure:
    """A cell's literal and its unit. `value` is in the market's units, and `scaled` is that times `SCALE`.

    Those two count only if it `is_plain`: a number that the store holds unchanged and the shapes take for finite.
    """

    written: Term
    unit: Term
    value: Fraction = ZERO
    scaled: int = 0
    is_plain: bool = False

    @classmethod
    def of(cls, written: Term, unit: Term, value: Fraction) -> Figure:
        scaled, rest = divmod(value.numerator * SCALE, value.denominator)
        return cls(written, unit, value if scaled else ZERO, scaled, not rest and abs(scaled) < _MOST_SCALED)

    @classmethod
    def worked_out(cls, scaled: int, unit: Term) -> Figure:
        """Return a figure in the market's own unit, whose literal is written only if it is needed."""
        return cls("", unit, Fraction(scaled, SCALE) if scaled else ZERO, scaled, abs(scaled) < _MOST_SCALED)

    @property
    def literal(self) -> Term:
        return self.written or f'"{numbers.digits(self.value)}"^^{XSD.double}'


NO_FIGURE = Figure("", "")
"""Stands for an empty cell."""


@dataclass(slots=True, eq=False)
class RowOffer:
    node: Term
    number: Term
    energy: Figure
    price: Figure


@dataclass(slots=True, eq=False)
class RowBid:
    """A bid to which further rows may add offers. A block or a flexible order has no `period`."""

    node: Term
    kind: Term
    player: Term
    period: Term
    side: Term
    offers: list[RowOffer]
    areas: tuple[Term, ...] = ()

    def triples(self) -> Iterator[Triple]:
        node = self.node
        yield node, RDF.type, self.kind
        yield node, EMO.placedByPlayer, self.player
        yield node, EMO.transactionType, self.side
        if self.period:
            yield node, EMO.placedInSinglePeriod, self.period
        yield from ((node, EMO.fromArea, area) for area in self.areas)
        for offer in self.offers:
            yield node, EMO.hasOffer, offer.node
            yield offer.node, RDF.type, EMO.Offer
            yield offer.node, EMO.number, offer.number
            yield from amount(offer.node, EMO.hasPower, EMO.Power, offer.energy, f"{offer.node[:-1]}:energy>")
            yield from amount(offer.node, EMO.hasPrice, EMO.Price, offer.price, f"{offer.node[:-1]}:price>")


@dataclass(slots=True, eq=False)
class RowReading:
    """`figures` are the values of its `properties`: two energies, then the two prices."""

    node: Term
    player: Term
    period: Term
    properties: tuple[Term, ...]
    figures: tuple[Figure, ...]
    bids: list[RowBid]

    def triples(self) -> Iterator[Triple]:
        node = self.node
        yield node, RDF.type, OM.Reading
        yield self.player, OM.hasReading, node
        yield node, EMO.placedInPeriod, self.period
        for predicate, figure in zip(self.properties, self.figures, strict=True):
            yield node, predicate, figure.literal
        yield from ((node, OM.netBid, bid.node) for bid in self.bids)


@dataclass
class RowRecords:
    """The records that are not in the graph, in the order of the input. `bids` has none that a reading makes."""

    bids: list[RowBid] = field(default_factory=list)
    readings: list[RowReading] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.bids or self.readings)

    def all_bids(self) -> list[RowBid]:
        return [*self.bids, *(bid for reading in self.readings for bid in reading.bids)]

    def state(self, graph: Graph) -> None:
        """Move the records into the graph."""
        for records in (self.readings, self.all_bids()):
            graph.update(triple for each in records for triple in each.triples())
        self.bids, self.readings = [], []


def amount(holder: Term, predicate: Term, kind: Term, figure: Figure, node: Term) -> tuple[Triple, ...]:
    """Return the triples of an energy or a price. There are none for an empty cell."""
    if figure is NO_FIGURE:
        return ()
    return (
        (holder, predicate, node),
        (node, RDF.type, kind),
        (node, EMO.value, figure.literal),
        (node, EMO.unit, figure.unit),
    )
