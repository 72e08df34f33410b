"""One strategy carried to another exchange."""

from __future__ import annotations

import contextlib
import copy
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from ...errors import UsageError
from ...faults import InvalidInputError
from ...inputs.assembly.units import Units
from ...model import Session
from ...pipeline import Job
from ...semantic.rdf.graph import Graph
from ...semantic.rdf.names import EMO, LMO, OM, RDF
from ...semantic.rdf.numbers import number
from ...semantic.rdf.terms import Term, is_literal, local_name, namespace, text
from . import counterparts
from .arrival_ranks import Arrivals
from .bid_editor import Desk, Notes
from .market_profile import Venue
from .stated_market import Transcript, forget, transcribe

_UNITS = (OM.energyUnit, OM.currency, OM.periodMinutes)


def at_home(job: Job, likely: Sequence[Venue] = ()) -> Transcript:
    """Input that names no market is read in the first that takes it: of these, the default, and the widest."""
    if job.setting_catalog.chosen_market or job.inputs.operator:
        return transcribe(job)
    for each in [in_market(job, venue) for venue in likely] + [job]:
        with contextlib.suppress(InvalidInputError):
            found = transcribe(each)
            kinds = (found.graph.objects(c.node, RDF.type) for s in found.sessions for c in s.constraints)
            if all(map(Venue("", found.structure.kind, found.ontology).takes, kinds)):
                return found
    return transcribe(in_market(job, Venue.widest(job)))


def is_in(transcript: Transcript, venue: Venue) -> bool:
    return all((node, RDF.type, venue.kind) in transcript.graph for node in transcript.structure.types)


def translate(transcript: Transcript, venue: Venue) -> list[str]:
    """Edit the graph into the venue's class of market, and say what changed. `sessions` stay as they were."""
    if is_in(transcript, venue):
        return []
    graph = transcript.graph
    if bool(graph.subjects(OM.hasValuation)) != venue.allows(OM.Valuation):
        problem = (
            f"Bids and valuations have no counterparts, so this input cannot be carried to {venue.name}."
        )
        raise UsageError(problem, "Choose a market that takes what the players sent.")
    notes = Notes()
    _type_parts(graph)
    remarks = _move(transcript, venue)
    for session in transcript.sessions:
        _carry_session(transcript, session, venue, notes)
    _drop_conditions(transcript, venue, notes)
    _drop_foreign_terms(transcript, venue, notes)
    _sweep(graph)
    transcript.merged.provenance.forget_holders()
    return [*remarks, *notes.sentences()]


def in_market(job: Job, venue: Venue) -> Job:
    setting_catalog = copy.copy(job.setting_catalog)
    setting_catalog.chosen_market = setting_catalog.default_market = venue.kind
    return replace(job, setting_catalog=setting_catalog)


def _move(transcript: Transcript, venue: Venue) -> list[str]:
    """Give the market, its types and its sessions the venue's classes. Figures keep their units."""
    graph, structure, ontology = transcript.graph, transcript.structure, transcript.ontology
    for area in filter(transcript.is_default_area, graph.subjects(RDF.type, EMO.Area)):
        graph.discard(structure.market, EMO.hasArea, area)
        forget(graph, [area])
    for triple in list(transcript.defaults(graph)):
        kept = triple[1] in _UNITS and local_name(triple[2]) != local_name(venue.stated(triple[1]) or "<>")
        if kept:
            structure.stated.add(triple)
        else:
            graph.discard(*triple)
    limits = (ontology.inherited([structure.kind], OM.offerLimit), venue.stated(OM.offerLimit))
    highest = min(filter(None, map(number, filter(None, limits))), default=None)
    for session, stated in list(graph.pairs(EMO.maxNumberOfFractions)):
        if highest is not None and (number(stated) or 0) >= highest:
            graph.discard(session, EMO.maxNumberOfFractions)
    for nodes, root, kind in (
        ([structure.market], EMO.Market, venue.stated(OM.marketClass)),
        (structure.types, EMO.MarketType, venue.kind),
        (structure.sessions, EMO.Session, venue.stated(OM.sessionClass)),
    ):
        for node in nodes:
            for own in ontology.descendants(root):
                graph.discard(node, RDF.type, own)
            graph.update((node, RDF.type, each) for each in ontology.ancestors(kind or root))
    structure.kind = venue.kind
    unit, usual = graph.value(structure.main_type, OM.energyUnit), venue.stated(OM.energyUnit)
    if unit is None or usual is None or unit == usual:
        return []
    return [f"Figures stay in {text(unit)}, though {venue.name} counts in {text(usual)}."]


def _carry_session(transcript: Transcript, session: Session, venue: Venue, notes: Notes) -> None:
    graph, arrivals = transcript.graph, Arrivals(transcript)
    bids: dict[Term | None, list[Term]] = {}
    for bid in arrivals.bids:
        if arrivals.session(bid) == session.node:
            bids.setdefault(graph.value(bid, EMO.placedByPlayer), []).append(bid)
    wholes = {
        each.player: kind
        for each in session.constraints
        for _, kind in transcript.ontology.graph.pairs(OM.statesBlocksAs)
        if (each.node, RDF.type, kind) in graph
    }
    own = venue.stated(OM.statesBlocksAs)
    limit = number(graph.value(session.node, EMO.maxNumberOfFractions) or venue.stated(OM.offerLimit) or "<>")
    scales = _price_scales(transcript, session)
    for player in session.players:
        desk = Desk(transcript, session, player, bids.get(player.node, []), notes)
        counterparts.fit_complex(desk, venue)
        if (whole := wholes.get(player)) is None:
            if own is not None:
                counterparts.blocks_to_condition(desk, venue, own)
        elif not venue.takes([whole]):
            counterparts.condition_to_blocks(desk, venue, local_name(whole))
        counterparts.fit_blocks(desk, venue)
        counterparts.fit_flexible(desk, venue)
        if limit is not None:
            counterparts.fit_offers(desk, venue, int(limit), scales)


def _price_scales(transcript: Transcript, session: Session) -> dict[Term, Fraction]:
    units = Units(transcript.ontology.graph, session.settings["energyUnit"], session.settings["currency"])
    written = {unit for _, unit in transcript.graph.pairs(EMO.unit)}
    return {unit: size for unit in written if (size := units.money(text(unit), per_energy=True))}


def _drop_conditions(transcript: Transcript, venue: Venue, notes: Notes) -> None:
    graph, ontology = transcript.graph, transcript.ontology
    carried = {kind for _, kind in ontology.graph.pairs(OM.statesBlocksAs)}
    gone = set()
    for each in (each for session in transcript.sessions for each in session.constraints):
        kinds = graph.objects(each.node, RDF.type)
        if not venue.takes(kinds):
            if carried.isdisjoint(kinds):
                name = ontology.short(max(kinds, key=lambda kind: len(ontology.ancestors(kind))))
                what = f"{name} has no counterpart in {venue.name}, and is left out"
                notes.add(what, each.player.name)
            gone.add(each.node)
    for triple in [triple for triple in graph if triple[0] in gone or triple[2] in gone]:
        graph.discard(*triple)


def _drop_foreign_terms(transcript: Transcript, venue: Venue, notes: Notes) -> None:
    """Another exchange's classes of bid, and its limits on areas. The general terms above them remain."""
    graph, ontology = transcript.graph, transcript.ontology
    foreign = set(map(namespace, transcript.job.setting_catalog.markets.values())) - {OM.address, LMO.address}
    foreign -= set(map(namespace, ontology.ancestors(venue.kind)))
    for node, kind in list(graph.pairs(RDF.type)):
        if EMO.Bid in ontology.ancestors(kind) and namespace(kind) in foreign:
            graph.discard(node, RDF.type, kind)
    for predicate in [each for each in graph.predicates() if namespace(each) in foreign]:
        for node, value in list(graph.pairs(predicate)):
            if (node, RDF.type, EMO.Area) in graph and is_literal(value):
                what = f"{ontology.short(predicate)} has no counterpart in {venue.name}, and is left out"
                notes.add(what, transcript.merged.namer.describe(node))
                graph.discard(node, predicate)
            elif (node, RDF.type, EMO.Bid) in graph:
                graph.discard(node, predicate)


def _type_parts(graph: Graph) -> None:
    """Files need not type these, and `_sweep` finds them by their types."""
    for predicate, kind in ((EMO.hasOffer, EMO.Offer), (EMO.hasPower, EMO.Power), (EMO.hasPrice, EMO.Price)):
        graph.update([(node, RDF.type, kind) for _, node in graph.pairs(predicate)])


def _sweep(graph: Graph) -> None:
    """Remove the offers, complex orders and amounts that nothing holds any more."""
    for kinds in ((EMO.Offer, OM.ComplexOrder), (EMO.Power, EMO.Price)):
        held = {value for _, _, value in graph}
        forget(graph, [node for node, kind in graph.pairs(RDF.type) if kind in kinds and node not in held])
