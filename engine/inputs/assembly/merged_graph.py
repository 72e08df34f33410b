"""The graph that the documents are merged into, and the faults found while merging."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import cached_property
from itertools import chain

from ...records.faults import RESULT, VIOLATION, Fault
from ...semantic.owl.ontology import Ontology
from ...semantic.rdf.graph import Graph
from ...semantic.rdf.names import ATTACHMENTS, EMO, EMR, OM, RDF, SH
from ...semantic.rdf.terms import Term, internal_iri, is_iri, literal, text
from ..documents import Document
from .naming import NodeNamer
from .normalisation import Normaliser
from .provenance import POSITIONS_PER_FILE, Provenance
from .row_records import RowRecords
from .spelling import Speller

SUBMISSIONS = (EMO.placesBid, *ATTACHMENTS, OM.hasValuation)
"""The properties that lead from a player to what it submits."""

_TYPED_OBJECTS = {
    EMO.Player: (EMO.placedByPlayer, EMR.fromPlayer, EMO.hasBuyer, EMO.hasSeller),
    EMO.Bid: (EMO.placesBid,),
    OM.ComplexOrder: (OM.partOf,),
    OM.Valuation: (OM.hasValuation,),
}
_TYPED_SUBJECTS = {
    EMO.Player: SUBMISSIONS,
    EMO.BilateralContract: (EMO.hasBuyer, EMO.hasSeller),
    OM.Link: (OM.linkFrom, OM.linkTo),
}


class MergedGraph:
    """The merged triples, with their provenance and faults. `left_out` holds the players and messages to skip."""

    def __init__(
        self, ontology: Ontology, documents: dict[int, Document], left_out: Collection[Term]
    ) -> None:
        self.graph = Graph()
        self.records = RowRecords()
        self.ontology = ontology
        self.left_out = left_out
        self.provenance = Provenance(self.graph, documents)
        self.namer = NodeNamer(self.graph, ontology, self.provenance)
        self.normaliser = Normaliser(ontology)
        self.speller = Speller(ontology)
        self.faults: list[Fault] = []
        self.of_guests: dict[Term, set[Term]] = {}
        """The individuals that guests name and that no other trusted file describes, each with its stated links."""
        self.players_by_name: dict[str, Term] = {}
        self.proposed: dict[tuple[Term, Term | None], str] = {}
        """The file that first holds a player's proposal for a session, or for every session."""
        self.tabled: dict[tuple[Term, Term], Term] = {}
        """The proposal of each player and session that tables made. Several tables may add to one."""
        self.metered: dict[tuple[Term, Term], Term] = {}
        """The proposal that readings made, by player and session. It does not keep the player from sending bids."""
        self.periods: dict[tuple[object, ...], tuple[Term, Term]] = {}
        """The session and the period of each time or label that a table has given."""
        self.read: set[tuple[Term, Term | None]] = set()
        """Each player and period for which there is a reading."""

    @cached_property
    def foreign(self) -> dict[Term, set[Term]]:
        """The individuals that guests name and that no other file describes. Ask once all is merged."""
        return {node: led_to for node, led_to in self.of_guests.items() if not self._is_from_message(node)}

    def _is_from_message(self, node: Term) -> bool:
        return self.provenance.positions.get(node, -1) // POSITIONS_PER_FILE in self.provenance.messages

    def describe_readings(self) -> None:
        """Add the triples of the readings that are still records, for a rule that asks what the input says of them."""
        readings = self.records.readings
        if readings and self.graph.value(readings[0].node, RDF.type) is None:
            self.graph.update(triple for each in readings for triple in each.triples())
            close(self.graph, self.ontology)

    def is_bid(self, node: Term) -> bool:
        is_stated = self.graph.value(node, EMO.placedByPlayer) is not None
        return is_stated or any(each.node == node for each in self.records.all_bids())

    def player_node(self, name: str) -> Term:
        return self.players_by_name.get(name) or internal_iri("player", name)

    def add_player(self, name: str) -> Term:
        """The player of this name, added if it is new."""
        if name not in self.players_by_name:
            node = self.players_by_name[name] = internal_iri("player", name)
            self.graph.update([(node, RDF.type, EMO.Player), (node, EMO.name, literal(name))])
        return self.players_by_name[name]

    def note_players(self) -> None:
        for player in self.graph.subjects(RDF.type, EMO.Player):
            for name in self.graph.objects(player, EMO.name):
                self.players_by_name.setdefault(text(name), player)

    def earlier_proposal(self, player: Term, sessions: Iterable[Term | None]) -> str | None:
        return next(filter(None, (self.proposed.get((player, each)) for each in (None, *sessions))), None)

    def fault(
        self,
        code: str,
        problem: str,
        mend: str,
        node: Term,
        path: Term | None = None,
        severity: str = VIOLATION,
    ) -> Fault:
        """A fault of a node that is in the graph."""
        provenance = self.provenance
        file, line = provenance.place(node, path)
        result = ((RESULT, SH.focusNode, provenance.address(node)),)
        owner = provenance.owner(node)
        player = provenance.name(provenance.player(node)) or provenance.senders.get(owner)
        return replace(Fault(code, problem, mend, severity, player, file, line), _owner=owner, _result=result)


def close(graph: Graph, ontology: Ontology) -> None:
    """Add what the ontologies say outright: inverse and wider properties, and superclasses."""
    graph.update(list(ontology.implied(graph)))
    for kind, predicates in _TYPED_OBJECTS.items():
        graph.update(
            [(node, RDF.type, kind) for each in predicates for node in graph.values(each) if is_iri(node)]
        )
    for kind, predicates in _TYPED_SUBJECTS.items():
        graph.update([(subject, RDF.type, kind) for each in predicates for subject in graph.subjects(each)])
    for kinds, nodes in graph.alike(RDF.type).items():
        wider = dict.fromkeys(chain(kinds, *map(ontology.ancestors, kinds)))
        if len(wider) > len(kinds):
            graph.replace_all(nodes, RDF.type, list(wider))
