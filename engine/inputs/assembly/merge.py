"""Merges all the documents of a run into one graph.

The operator's file and the extensions' individuals come first, and are trusted as they are. Messages and tables follow.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import compress, repeat
from operator import itemgetter
from typing import Protocol

from ...common.errors import ReadError, UsageError
from ...records.faults import TWICE, UNREADABLE, WARNING, Fault
from ...semantic.owl.ontology import Ontology
from ...semantic.rdf.names import ATTACHMENTS, CFP, EMO, EMR, LMO, OM, RDF, XSD
from ...semantic.rdf.terms import Term, Triple, internal_iri, literal, local_name, text
from ..documents import EVERY, Document, RdfDocument, Row, Table
from ..settings import SettingCatalog
from ..table_rows import rows_at
from ..tables.plain_readings import plain_readings
from .bid_rows import BidRows
from .constraint_rows import ConstraintRows
from .grid_rows import LinkRows, ValuationRows
from .market_structure import MarketStructure
from .merged_graph import SUBMISSIONS, MergedGraph, close
from .messages import Message, is_message, stated_classes
from .normalisation import bare_value, retype_parameters
from .player_rows import PlayerRows
from .profile_rows import ProfileRows
from .provenance import message_key
from .readings import add_constraints_of_readings, give_way_to_own_bids
from .rows import Rows
from .timetable import OFFERS, PLACING, Timetable
from .units import Converter

_ROWS: dict[str, type[Rows]] = {
    "bids": BidRows,
    "valuations": ValuationRows,
    "links": LinkRows,
    "constraints": ConstraintRows,
    "players": PlayerRows,
    "profiles": ProfileRows,
    "tariffs": Rows,
}
_LAST = {"players": 1, "constraints": 2}
"""These tables are merged last, since they name players and periods that other documents bring."""


class KnownFacts(Protocol):
    """The part of a run's `Knowledge` that merging needs."""

    ontology: Ontology
    facts: list[tuple[RdfDocument, list[Triple]]]

    @property
    def has_own_model(self) -> bool: ...


@dataclass(frozen=True)
class Inputs:
    """The documents in order of arrival. A message that could not be read is represented by its error."""

    documents: Sequence[Document | ReadError]
    operator: RdfDocument | None
    chosen_rows: Mapping[Table, Sequence[Row]] = field(default_factory=dict, repr=False)
    """For the tables of which only some rows are merged, those rows."""
    timetable: Timetable | None = field(default=None, repr=False)
    """The timetable of all the rows, if only some are merged. The inputs of the single dates share it."""

    @classmethod
    def of(
        cls, documents: Sequence[Document | ReadError], settings: Mapping[str, object] | None = None
    ) -> Inputs:
        """The first RDF file is the operator's, unless it is plainly a message. `settings` are the user's."""
        first = next((each for each in documents if not isinstance(each, Table)), None)
        if isinstance(first, ReadError):
            raise first
        operator = None if first is None or is_message(first) else first
        of_readings = operator.stating(OM.periodMinutes, OM.buyPrice, OM.sellPrice) if operator else ()
        stated = {local_name(predicate): text(value) for _, predicate, value in of_readings}
        stated |= {name.strip().removeprefix("om:"): str(value) for name, value in (settings or {}).items()}
        tables = [each.with_canonical_names() for each in documents if isinstance(each, Table)]
        stated = {name.lower(): value for name, value in stated.items()}
        plain = iter(plain_readings(tables, stated, has_call=operator is not None))
        return cls([next(plain) if isinstance(each, Table) else each for each in documents], operator)

    def excusing(self, faults: Iterable[Fault]) -> list[Fault]:
        """Return the faults, with those of excused posts as warnings. What could not be merged stays a violation."""
        posts = [each for each in self.documents if not isinstance(each, ReadError) and each.excused]
        files, players = {each.name for each in posts}, {each.excused for each in posts}
        found = []
        for fault in faults:
            is_excused = fault.file in files or fault.player in players
            is_lost = fault._is_unread or fault.code == TWICE
            found.append(replace(fault, severity=WARNING) if is_excused and not is_lost else fault)
        return found


def state_all(merged: MergedGraph) -> None:
    merged.records.state(merged.graph)


def assemble(
    inputs: Inputs,
    knowledge: KnownFacts,
    setting_catalog: SettingCatalog,
    left_out: Collection[Term] = (),
    state_rows: Callable[[MergedGraph], None] = state_all,
) -> tuple[MergedGraph, MarketStructure | None]:
    """Merge the documents as they are written. A user's own vocabulary gets no market structure.

    `state_rows` moves the tables' bids and readings into the graph: all of them, or those that stand for the rest.
    """
    merged = MergedGraph(knowledge.ontology, {}, left_out)
    rest = _enter(merged, inputs, knowledge)
    if knowledge.has_own_model:
        _require_one_file(rest)
        return merged, None
    if inputs.operator is not None:
        _note_proposals(merged, inputs.operator.name)
        _require_content(merged, inputs, knowledge)
    structure = MarketStructure(merged, setting_catalog, _hint(merged, [document for _, document in rest]))
    tables = [each for _, each in rest if isinstance(each, Table)]
    if inputs.timetable:
        timetable = inputs.timetable.serving(merged, structure)
    else:
        timetable = Timetable(merged, structure, tables)
    notes = list(timetable.notes)
    timed = set(merged.graph.subjects(LMO.instant))
    for index, document in sorted(rest, key=lambda each: _LAST.get(getattr(each[1], "kind", ""), 0)):
        if isinstance(document, Table):
            rows = _ROWS[document.kind](merged, structure, timetable, index, document)
            rows.merge(inputs.chosen_rows.get(document))
            notes += rows.notes
        else:
            Message(merged, structure, index, document).merge()
    structure.finish()
    merged.graph.update(
        [(session, OM.note, literal(note)) for session in structure.sessions for note in notes]
    )
    if merged.graph.subjects(OM.arrivalByFile, literal("true", XSD.boolean)):
        for node in set(merged.graph.subjects(LMO.instant)) - timed:
            merged.graph.discard(node, LMO.instant)
    state_rows(merged)
    add_constraints_of_readings(merged, structure)
    _require_sure_times(merged, [document for _, document in rest])
    return merged, structure


def split_by_date(
    inputs: Inputs, knowledge: KnownFacts, setting_catalog: SettingCatalog, left_out: Collection[Term]
) -> dict[str, Inputs]:
    """Return the input of each date: its rows of bids and profiles, but for those of refused players, and all else.

    The answer is empty unless those rows all have a date, and nothing else names a period or a session. It is
    also empty if there are links, because their shapes ask whether an area has a bid on any date.
    """
    tables = [each for each in inputs.documents if isinstance(each, Table)]
    offers = [table for table in tables if table.kind in OFFERS]
    if not offers or not all(table.periods or "sessiondate" in table.columns for table in offers):
        return {}
    if len(tables) + (inputs.operator is not None) < len(inputs.documents) or knowledge.has_own_model:
        return {}
    for table in (table for table in tables if table.kind not in OFFERS):
        if table.kind == "links":
            return {}
        if any(row.cells.get(key, EVERY) != EVERY for row in table.first_rows(*PLACING) for key in PLACING):
            return {}
    merged = MergedGraph(knowledge.ontology, {}, left_out)
    _enter(merged, inputs, knowledge)
    structure = MarketStructure(merged, setting_catalog, _hint(merged, tables))
    if structure.sessions or merged.graph.subjects(OM.linkFrom):
        return {}
    timetable = Timetable(merged, structure, tables)
    found: dict[str, dict[Table, Sequence[Row]]] = defaultdict(lambda: dict.fromkeys(offers, ()))
    for table in offers:
        dates = {
            tuple(row.cells.get(key, "") for key in PLACING): timetable.date_of(table, row)
            for row in table.first_rows(*PLACING)
        }
        indexes: dict[str, list[int]] = defaultdict(list)
        counted = map(partial(timetable.counts, table), table.rows) if left_out else repeat(True)
        for index, cells in compress(enumerate(table.cells(*PLACING)), counted):
            if (date := dates[cells]) is None:
                return {}
            indexes[date[:10]].append(index)  # A session is known by its date without the zone.
        for date, own in indexes.items():
            found[date][table] = rows_at(table.rows, own)
    return {date: replace(inputs, chosen_rows=found[date], timetable=timetable) for date in sorted(found)}


def complete(merged: MergedGraph, structure: MarketStructure | None) -> None:
    """Add what follows from the documents, and put every amount in the market's units."""
    close(merged.graph, merged.ontology)
    give_way_to_own_bids(merged.graph)
    merged.provenance.forget_holders()
    if structure is not None:
        retype_parameters(merged.graph, merged.ontology)
        Converter(merged, structure.main_type).convert()


def _enter(merged: MergedGraph, inputs: Inputs, knowledge: KnownFacts) -> list[tuple[int, Document]]:
    """Merge the trusted files, and return the others that are to be read."""
    start, documents = len(knowledge.facts), merged.provenance.documents
    rest = []
    for index, document in enumerate(inputs.documents, start):
        if message_key(index) in merged.left_out:
            continue
        if isinstance(document, ReadError):
            merged.faults.append(
                Fault(
                    UNREADABLE,
                    document.problem,
                    document.mend,
                    file=document.file,
                    line=document.line,
                    _owner=message_key(index),
                )
            )
        else:
            documents[index] = document
            if document is not inputs.operator:
                rest.append((index, document))
    indexes = {document: index for index, document in documents.items()}
    trusted = [(indexes.get(each, index), each, facts) for index, (each, facts) in enumerate(knowledge.facts)]
    documents.update({index: document for index, document, _ in trusted})
    _merge_trusted(merged, trusted)
    return rest


def _hint(merged: MergedGraph, documents: Sequence[Document]) -> list[Term]:
    """Classes that tell the market, for input that describes none."""
    tables = {document.kind for document in documents if isinstance(document, Table)}
    if "valuations" in tables or merged.graph.subjects(OM.hasValuation):
        return merged.ontology.graph.subjects(OM.allows, OM.Valuation)[:1]
    return next((stated_classes(each) for each in documents if isinstance(each, RdfDocument)), [])


def _require_one_file(rest: Sequence[tuple[int, Document]]) -> None:
    for _, document in rest:
        problem = (
            "An extension replaces sessions.rq, so tables and messages in the bundled vocabulary do not fit."
        )
        raise UsageError(problem, "Put the whole market in one RDF file.", document.name)


def _require_content(merged: MergedGraph, inputs: Inputs, knowledge: KnownFacts) -> None:
    """Report an operator's file in which no term is recognised, since it would pass every shape."""
    operator, (_, facts) = inputs.operator, knowledge.facts[-1]
    ontology = merged.ontology
    assert operator is not None
    recognised = any((o if p == RDF.type else p) in ontology.terms for _, p, o in facts)
    teaches = len(facts) < len(operator.triples) and not facts and len(inputs.documents) > 1
    if not recognised and not teaches:
        problem = "This holds no market and no proposal, so no shape found anything to check."
        mend = "Check its namespaces. An ontology goes in a folder named with --extend."
        merged.faults.append(Fault("NothingToCheck", problem, mend, file=operator.name))


def _require_sure_times(merged: MergedGraph, documents: Sequence[Document]) -> None:
    """Times whose day is a guess may order one file's rows, but not files among themselves."""
    doubts = [each.time_doubt for each in documents if isinstance(each, Table) and each.time_doubt]
    if doubts:
        timed = {
            merged.provenance.place(node)[0]
            for node, _ in merged.graph.pairs(LMO.instant)
            if merged.provenance.player(node)
        }
        if len(timed) > 1:
            raise doubts[0]


def _merge_trusted(merged: MergedGraph, files: Sequence[tuple[int, RdfDocument, Sequence[Triple]]]) -> None:
    """Merge the operator's file and the extensions' individuals. `files` holds each one's index and facts."""
    misused: list[tuple[str, Term, Term, str, str]] = []
    merged.provenance.originals.update(merged.ontology.origins.unnamed)
    guests, described = merged.ontology.origins.guests, set[Term]()
    for index, document, facts in files:
        names, bare = _BlankNodeIris(index), list[Triple]()
        merged.graph.update(
            (names[s], p, names[o] if o[0] == "_" else o)
            for s, p, o in merged.normaliser.triples(facts, bare)
        )
        merged.provenance.originals.update((new, old) for old, new in names.items() if new is not old)
        merged.provenance.enter(index, map(names.__getitem__, map(itemgetter(0), facts)))
        if is_guest := document.name in guests:
            for s, p, o in facts:
                led_to = merged.of_guests.setdefault(names[s], set())
                if p != RDF.type and o[0] != '"':
                    led_to.add(names[o])
                    merged.of_guests.setdefault(names[o], set())
        elif guests:
            described.update(map(itemgetter(0), facts))
        misspelt = () if is_guest else merged.speller.misspelt(facts)
        misused += [("UnknownTerm", names[s], p, what, mend) for (s, p, _), what, mend in misspelt]
        misused += [("NodeKind", names[s], p, *bare_value(merged.ontology, (s, p, o))) for s, p, o in bare]
    for node in described:
        merged.of_guests.pop(node, None)
    close(merged.graph, merged.ontology)
    _complete_proposal(merged)
    merged.note_players()
    faults: dict[tuple[str, Term | None], Fault] = {}
    for code, subject, predicate, problem, mend in misused:
        owner = merged.provenance.owner(subject)
        if (problem, owner) not in faults and owner not in merged.left_out:
            sentence = f"{merged.namer.player(subject, opens=True)} uses {problem}."
            faults[problem, owner] = merged.fault(code, sentence, mend, subject, predicate)
    merged.faults += faults.values()
    if merged.left_out:
        _leave_out(merged)
    merged.provenance.forget_holders()


def _note_proposals(merged: MergedGraph, file: str) -> None:
    """Remember in which sessions the players of the operator's file have bid."""
    graph = merged.graph
    sessions = {period: session for session, period in graph.pairs(EMO.hasPeriod)}
    of_readings = set(graph.values(OM.netBid))
    for player, bid in graph.pairs(EMO.placesBid):
        if bid not in of_readings:
            merged.proposed[player, sessions.get(graph.value(bid, EMO.placedInPeriod) or "")] = file


class _BlankNodeIris(dict[Term, Term]):
    """Gives blank nodes IRIs, so that rules and faults can name them."""

    def __init__(self, index: int) -> None:
        self._start = internal_iri("file", index)[:-1]

    def __missing__(self, node: Term) -> Term:
        name = self[node] = f"{self._start}:{node[2:]}>" if node[0] == "_" else node
        return name


def _complete_proposal(merged: MergedGraph) -> None:
    """Give a lone proposal to the lone bidder, since the papers' proposals do not say whose they are."""
    graph = merged.graph
    proposals, bidders = graph.subjects(RDF.type, CFP.Proposal), graph.subjects(EMO.placesBid)
    if len(proposals) == len(bidders) == 1 and graph.value(proposals[0], EMR.fromPlayer) is None:
        graph.add(proposals[0], EMR.fromPlayer, bidders[0])


def _leave_out(merged: MergedGraph) -> None:
    """Remove the refused players with all that only they hold.

    What binds others stays, with its player's name: a contract, and a constraint that only the operator sets.
    """
    graph, provenance = merged.graph, merged.provenance
    players = set(graph.subjects(RDF.type, EMO.Player))
    refused = players.intersection(merged.left_out)
    if not refused:
        return
    proposals = graph.inverse(EMR.fromPlayer)

    def held(starts: Collection[Term]) -> set[Term]:
        starts = [*starts, *(proposal for owner in starts for proposal in proposals.get(owner, ()))]
        reached = graph.closure(
            starts, lambda node: node not in players and not provenance.is_operators(node)
        )
        return {subject for subject, _, _ in reached}

    limits = {
        node: player
        for attachment in ATTACHMENTS
        for player, node in graph.pairs(attachment)
        if any(map(merged.ontology.is_operators, graph.objects(node, RDF.type)))
    }
    parties = {party for side in (EMO.hasBuyer, EMO.hasSeller) for _, party in graph.pairs(side)}
    parties.update(limits.values())
    gone = held(refused) - held({*(players - refused), *limits}) - parties
    for subject, predicate, value in list(graph):
        is_submitted = subject in refused and predicate in SUBMISSIONS and value not in limits
        if subject in gone or value in gone or is_submitted:
            graph.discard(subject, predicate, value)
