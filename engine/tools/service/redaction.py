"""Cuts the operator's market file down: to one session, to what a player may see, or to what posts leave of
it.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property

from ...inputs.assembly.merged_graph import SUBMISSIONS, close
from ...inputs.formats.documents import RdfDocument
from ...model import Session
from ...outputs.rdf_syntax import serialize
from ...semantic.owl.ontology import Ontology
from ...semantic.rdf.graph import Graph
from ...semantic.rdf.names import CFP, EMO, EMR, LMO, OM, RDF, XSD
from ...semantic.rdf.terms import Term, Triple, is_blank, is_literal, literal, local_name, text

_PLACES = (EMO.placedInPeriod, EMR.fromSession, OM.placedInSession, OM.conditionOf)
_PARTS = frozenset({EMO.Offer, EMO.Power, EMO.Price, OM.ComplexOrder})
_EARLIER = (OM.earlierBoughtEnergy, OM.earlierSoldEnergy, OM.earlierCost, OM.earlierIncome)


class MarketRedactor:
    """Selects parts of a market file. Each part keeps the order of the file, which is the order of arrival."""

    def __init__(self, document: RdfDocument, ontology: Ontology) -> None:
        self._triples, self._prefixes, self._ontology = document.triples, document.prefixes, ontology
        self.graph = Graph(document.triples)
        close(self.graph, ontology)

    @cached_property
    def players(self) -> dict[str, Term]:
        """The players that the file registers, by name."""
        graph = self.graph
        return {
            text(name): node
            for node in graph.subjects(RDF.type, EMO.Player)
            for name in graph.objects(node, EMO.name)
        }

    def written(self, triples: Iterable[Triple], syntax: str = "turtle") -> bytes:
        return serialize(triples, syntax, self._prefixes)

    def of_session(self, session: Session, sessions: Sequence[Session]) -> list[Triple]:
        """Without the other sessions and what is only theirs. Posts will arrive in the order of their files."""
        graph, others = self.graph, [each for each in sessions if each is not session]
        foreign = {node for each in others for node in (each.node, *(p.node for p in each.periods))}
        holders = graph.inverse(EMO.hasSession)
        foreign |= {kind for each in others for kind in holders[each.node]} - {*holders[session.node]}
        for node in {node for predicate in _PLACES for node in graph.subjects(predicate)}:
            if foreign.issuperset(place for predicate in _PLACES for place in graph.objects(node, predicate)):
                foreign.add(node)
        spans = self._contract_spans(session, sessions)
        foreign |= {contract for contract, span in spans.items() if not span}
        ends = {EMO.hasStartPeriod: 0, EMO.hasEndPeriod: -1}
        clipped = [
            (s, p, spans[s][ends[p]] if p in ends and spans.get(s) else o) for s, p, o in self._triples
        ]
        flag = (session.node, OM.arrivalByFile, literal("true", XSD.boolean))
        return [*self._without(foreign, [each for each in clipped if each[1] != flag[1]]), flag]

    def for_clearing(
        self, posters: Collection[str], balances: Mapping[str, Sequence[Fraction]]
    ) -> list[Triple]:
        """Without the proposals that posts replace, and with what each player traded earlier in the day."""
        proposals = self.graph.inverse(EMR.fromPlayer)
        replaced: set[Term] = set()
        for player in filter(None, map(self.players.get, posters)):
            replaced.update(self._submitted(player))
            replaced.update(n for n in proposals.get(player, ()) if (n, RDF.type, CFP.Proposal) in self.graph)
        return [*self._without(replaced, self._triples), *self._carried(balances)]

    def registration(self, name: str) -> list[Triple]:
        """What the operator says of a player that its posts rely on: its name, its area and its classes."""
        node, graph = self.players.get(name, ""), self.graph
        return [
            (node, predicate, value)
            for predicate, value in graph.about(node)
            if is_literal(value) or predicate in (RDF.type, EMO.fromArea)
        ]

    def home(self, name: str) -> str:
        """The name of the area in which a player is registered, or else its own."""
        area = self.graph.value(self.players.get(name, ""), EMO.fromArea)
        return local_name(self.graph.value(area, EMO.name) or area) if area else name

    def without_homes(self, names: Collection[str]) -> list[Triple]:
        """Without the areas that have these names, and their links. Only in a grid is a player an area."""
        graph, allowing = self.graph, self._ontology.graph.subjects(OM.allows, OM.Valuation)
        if not any(graph.subjects(RDF.type, kind) for kind in allowing):
            return self._triples
        areas = graph.subjects(RDF.type, EMO.Area)
        homes = {area for area in areas if local_name(graph.value(area, EMO.name) or area) in names}
        links = {link for end in (OM.linkFrom, OM.linkTo) for link, area in graph.pairs(end) if area in homes}
        return self._without(homes | links, self._triples)

    def _submitted(self, player: Term) -> list[Term]:
        """Constraints are part of a proposal if they came with bids, and are not the operator's to set."""
        graph, is_operators = self.graph, self._ontology.is_operators
        nodes = [node for predicate in SUBMISSIONS for node in graph.objects(player, predicate)]
        if all((node, RDF.type, LMO.Constraint) in graph for node in nodes):
            return []
        return [node for node in nodes if not any(map(is_operators, graph.objects(node, RDF.type)))]

    def _carried(self, balances: Mapping[str, Sequence[Fraction]]) -> Iterator[Triple]:
        (session,) = self.graph.subjects(RDF.type, EMO.Session)
        for index, (name, figures) in enumerate(balances.items()):
            node = f"_:balance{index}"
            yield from ((node, OM.carriedInto, session), (node, EMO.name, literal(name)))
            for predicate, figure in zip(_EARLIER, figures, strict=True):
                amount = node + local_name(predicate)
                yield from ((node, predicate, amount), (amount, OM.exactValue, literal(str(figure))))

    def _contract_spans(self, session: Session, sessions: Sequence[Session]) -> dict[Term, list[Term]]:
        """Each contract's periods in this session."""
        graph = self.graph
        place = {p.node: index for index, p in enumerate(p for each in sessions for p in each.periods)}
        return {
            contract: [p.node for p in session.periods if place[start] <= place[p.node] <= place[end]]
            for contract, start in graph.pairs(EMO.hasStartPeriod)
            for end in graph.objects(contract, EMO.hasEndPeriod)
            if start in place and end in place
        }

    def _without(self, nodes: set[Term], triples: Sequence[Triple]) -> list[Triple]:
        """Return the triples without these nodes, and without the parts of them that nothing else refers to."""
        graph, gone, queue = self.graph, set(nodes), list(nodes)
        for node in queue:
            for _, part in graph.about(node):
                is_part = is_blank(part) or not _PARTS.isdisjoint(graph.objects(part, RDF.type))
                if is_part and part not in gone and gone.issuperset(self._holders.get(part, ())):
                    gone.add(part)
                    queue.append(part)
        return [triple for triple in triples if triple[0] not in gone and triple[2] not in gone]

    @cached_property
    def _holders(self) -> dict[Term, list[Term]]:
        found: dict[Term, list[Term]] = {}
        for subject, _, value in self._triples:
            found.setdefault(value, []).append(subject)
        return found
