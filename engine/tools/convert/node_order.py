"""Orders and names a graph's nodes for writing, so that reading them back gives the same order of arrival."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from ...semantic.rdf.graph import Graph
from ...semantic.rdf.names import CFP, EMO, OM, RDF, XSD
from ...semantic.rdf.terms import Term, Triple, internal_iri, is_blank, literal, local_name
from .arrival_ranks import Arrivals
from .stated_market import StatedMarket

_HEAD = (CFP.CallForProposal, EMO.Market, EMO.MarketType, EMO.Session, EMO.Period, EMO.Area)
_PASSING = tuple(internal_iri(part)[:-1] + ":" for part in ("table", "message", "file", "order", "node"))
_CALLED = (EMO.Area, OM.BlockOrder, OM.FlexibleOrder, OM.ComplexOrder)
_Said = Mapping[Term, list[tuple[Term, Term]]]


def laid_out(stated_market: StatedMarket, graph: Graph, *, ranked: bool = True) -> list[Triple]:
    """The market first, then the rest in order of arrival. Ranks state that order where times do not."""
    said: dict[Term, list[tuple[Term, Term]]] = {}
    for subject, predicate, value in graph:
        if predicate != OM.arrivalRank:
            said.setdefault(subject, []).append((predicate, value))
    arrivals = Arrivals(stated_market)
    subjects = _in_order(stated_market, said, arrivals)
    for node, rank in _ranks(subjects, arrivals) if ranked else ():
        said[node].append((OM.arrivalRank, literal(str(rank), XSD.unsignedLong)))
    names = _names(stated_market, subjects)
    return [
        (names[subject], predicate, names.get(value, value))
        for subject in subjects
        for predicate, value in sorted(said[subject], key=lambda pair: pair[0] != RDF.type)
    ]


def _in_order(stated_market: StatedMarket, said: _Said, arrivals: Arrivals) -> list[Term]:
    """A node that no file placed, such as a row's price, follows the node that holds it."""
    positions = stated_market.merged.provenance.positions

    def place(node: Term) -> tuple[int, int]:
        kinds = stated_market.graph.objects(node, RDF.type) or [value for _, value in said[node]]
        part = next((index for index, kind in enumerate(_HEAD) if kind in kinds), len(_HEAD))
        return part, arrivals.position(node)

    places = {node: place(node) for node in said}
    placed = [node for node in said if node in positions or places[node][0] < len(_HEAD)]
    found: dict[Term, None] = {}
    fixed = set(placed)
    for start in (*sorted(placed, key=places.__getitem__), *said):
        queue = [start]
        for node in queue:
            if node not in found:
                found[node] = None
                queue += [value for _, value in said[node] if value in said and value not in fixed]
    return list(found)


def _ranks(subjects: Sequence[Term], arrivals: Arrivals) -> Iterator[tuple[Term, int]]:
    """A rank is the node's place in the file, so that it agrees with the nodes that have none."""
    ranked = arrivals.needing_ranks()
    firsts: dict[int, int] = {}
    for index, node in enumerate(subjects):
        if node in ranked:
            yield node, firsts.setdefault(arrivals.position(node), index)


def _names(stated_market: StatedMarket, subjects: Sequence[Term]) -> dict[Term, Term]:
    """Give each node its own IRI, unless another node has it too or reading would give it to a later file's
    node.
    """
    graph, provenance = stated_market.graph, stated_market.merged.provenance
    uses = Counter(map(provenance.address, subjects))
    names = {}
    for count, node in enumerate(subjects, 1):
        kinds, address = graph.objects(node, RDF.type), provenance.address(node)
        if uses[address] == 1 and _is_lasting(address):
            names[node] = address
        elif EMO.Session in kinds or _is_lasting(node):
            names[node] = node
        elif any(kind in _CALLED for kind in kinds):
            # Results call an order or an area with no name by the end of its IRI.
            names[node] = f"{internal_iri('node', count)[:-1]}:{local_name(address)}>"
        else:
            names[node] = f"_:n{count}"
    return names


def _is_lasting(node: Term) -> bool:
    """Whether an IRI stands for the same thing in every run."""
    return not is_blank(node) and not node.startswith(_PASSING)
