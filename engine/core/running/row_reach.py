"""The forms of axioms, shapes and rules that are known not to need every row of a table in the default graph.

`market/representatives.py` leaves some bids and readings out, with their offers and amounts. All other nodes are kept.
"""

from __future__ import annotations

from collections.abc import Iterable

from ...inputs.assembly.merge import Inputs
from ...inputs.documents import Table
from ...semantic.owl.reasoner import reasoner_of
from ...semantic.rdf.graph import Graph
from ...semantic.rdf.names import EMO, OM, OWL, RDF, RDFS, SH
from ...semantic.rdf.terms import Term, is_blank
from ...semantic.sparql import tree
from ...semantic.sparql.reach import Terms
from ...semantic.sparql.steps import Step
from ..knowledge.knowledge import Knowledge
from .date_reach import OF_EVERYTHING, DateReach, along

FEWEST_ROWS = 300
"""With fewer rows, choosing representatives saves no time."""
TO_ROWS = frozenset({EMO.placesBid, OM.hasReading})
ROW_PROPERTIES = TO_ROWS | {
    *(
        RDF.type,
        EMO.placedByPlayer,
        EMO.placedInSinglePeriod,
        EMO.placedInPeriod,
        EMO.transactionType,
        EMO.fromArea,
    ),
    *(OM.load, OM.generation, OM["import"], OM.export, OM.buyPrice, OM.sellPrice, OM.netBid),
    *(EMO.hasOffer, EMO.number, EMO.hasPower, EMO.hasPrice, EMO.value, EMO.unit),
}
"""The properties that the records of rows would have in the graph."""
_TO_PARTS = TO_ROWS | {OM.netBid, EMO.hasOffer, EMO.hasPower, EMO.hasPrice}
"""The properties whose subject is kept if their value is."""


def allows_representatives(inputs: Inputs, knowledge: Knowledge) -> bool:
    rows = sum(len(each.rows) for each in inputs.documents if isinstance(each, Table))
    return rows >= FEWEST_ROWS and RowReach(knowledge).needs_no_rows()


class RowReach(DateReach):
    """Here a term of a request is fixed if it can only be a node that is kept. A working graph holds others too."""

    def __init__(self, knowledge: Knowledge) -> None:
        super().__init__(knowledge, ["area"])
        self._has_only_shared_axioms |= self._are_of_shared_nodes(self._without_demands())
        self.dated = ROW_PROPERTIES
        ontology = knowledge.ontology
        self._shared |= ontology.descendants(EMO.Session) | ontology.descendants(EMO.Period)
        self._shared |= ontology.classes - ontology.bundled.classes - OF_EVERYTHING

    def needs_no_rows(self) -> bool:
        """Say whether all that the user gave is of the listed forms."""
        return (
            self._has_only_shared_axioms
            and not any(
                self._axioms.value(p, end) for p in ROW_PROPERTIES for end in (RDFS.domain, RDFS.range)
            )
            and not (self._axioms.predicates() and reasoner_of(self._knowledge.ontology).gives_bundled_values)
            and self.keeps_dates_apart()
        )

    def _without_demands(self) -> Graph:
        """Return the axioms without the restrictions that only say what a shared node's own values must be."""
        demands = {
            node
            for node, name in self._axioms.pairs(OWL.onProperty)
            if is_blank(node) and not is_blank(name) and name not in TO_ROWS | OF_EVERYTHING
        }
        demands -= {o for s, p, o in self._axioms if p != RDFS.subClassOf or s not in self._shared}
        demands -= {
            s for s, p, _ in self._axioms if p in (RDFS.subClassOf, OWL.equivalentClass, OWL.disjointWith)
        }
        return Graph(triple for triple in self._axioms if triple[0] not in demands)

    def _shape_is_local(self, shape: Term) -> bool:
        definitions = self._knowledge.shapes.definitions
        named = (o for p, o in definitions.about(shape) if p in (SH.targetSubjectsOf, SH.targetObjectsOf))
        return (
            self._shared.issuperset(definitions.classes(shape))
            and ROW_PROPERTIES.isdisjoint(named)
            and super()._shape_is_local(shape)
        )

    def _fixed_by(self, step: Step, fixed: Terms) -> Iterable[tree.Node]:
        return () if step.graph else super()._fixed_by(step, fixed)

    def _is_safe(self, path: tree.Node, is_forward: bool) -> bool:
        """Say whether a path leads from a kept node only to kept nodes."""
        return all(
            each and (each not in TO_ROWS if way else each not in ROW_PROPERTIES or each in _TO_PARTS)
            for each, way in along(path, is_forward)
        )
