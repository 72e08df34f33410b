"""A player's message: merged so that it speaks for that player alone."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...common import words
from ...faults import RESULT, TWICE, VIOLATION, WARNING, Fault
from ...semantic.owl.ontology import Ontology
from ...semantic.owl.statements import sort_statements, without_repeats
from ...semantic.rdf.graph import Graph
from ...semantic.rdf.names import CFP, EMO, EMR, LMO, OM, OWL, RDF, RDFS, SH
from ...semantic.rdf.terms import Term, Triple, internal_iri, is_blank, is_internal, is_literal, text
from ..formats.documents import RdfDocument
from .market_structure import MarketStructure
from .merged_graph import SUBMISSIONS, MergedGraph, close
from .normalisation import bare_value
from .provenance import message_key
from .references import Objection, References

_DECLARATIONS = frozenset({OWL.Class, OWL.ObjectProperty, OWL.DatatypeProperty, OWL.AnnotationProperty})
_HARMLESS_TYPES = _DECLARATIONS | {OWL.NamedIndividual, RDFS.Datatype, RDFS.Class, RDF.Property}
_PARTS = frozenset({*SUBMISSIONS, EMO.hasOffer, EMO.placedByPlayer, EMR.fromPlayer, OM.partOf})
"""Like amounts, what these lead to is the player's."""


def is_message(document: RdfDocument) -> bool:
    """Whether a file holds exactly one proposal and no call."""
    typed = {(subject, kind) for subject, predicate, kind in document.triples if predicate == RDF.type}
    kinds = [kind for _, kind in typed if kind in CFP]
    return kinds.count(CFP.Proposal) == 1 and not {CFP.CallForProposal, CFP.CallforProposal} & {*kinds}


def stated_classes(document: RdfDocument) -> list[Term]:
    return list(dict.fromkeys(kind for _, predicate, kind in document.triples if predicate == RDF.type))


class Message:
    def __init__(
        self, merged: MergedGraph, structure: MarketStructure, index: int, document: RdfDocument
    ) -> None:
        self._merged, self._structure, self._index, self._document = merged, structure, index, document
        statements = sort_statements(document.triples, merged.ontology.terms)
        bare: list[Triple] = []
        facts = list(merged.normaliser.triples(statements.facts, bare))
        start = internal_iri("message", index)[:-1]
        nodes = dict.fromkeys(node for s, _, o in facts for node in (s, o) if not is_literal(node))
        self._own = {node: f"{start}:{count}>" for count, node in enumerate(nodes)}
        self._originals = {name: node for node, name in self._own.items()}
        named = {node: name for node, name in self._own.items() if is_blank(node)}
        self._own |= {name: name for name in named.values()}
        facts = [(named.get(s, s), p, named.get(o, o)) for s, p, o in facts]
        self._graph = Graph(facts)
        close(self._graph, merged.ontology)
        self._objections = [
            *_knowledge(statements.axioms, statements.shapes, merged.ontology),
            *(
                Objection("UnknownTerm", f"uses {problem}", mend, *triple[:2])
                for triple, problem, mend in merged.speller.misspelt(facts)
            ),
        ]
        for triple in bare:
            problem, mend = bare_value(merged.ontology, triple)
            self._objections.append(Objection("NodeKind", f"uses {problem}", mend, *triple[:2]))
        self._parts = _PARTS | merged.ontology.amounts
        self._speakers = self._find_speakers()

    def merge(self) -> None:
        """Add what is the player's own to the draft, and its faults."""
        names = list(dict.fromkeys(self._speakers.values()))
        references = References(self._merged, self._structure, self._graph)
        self._objections += references.objections
        if len(names) > 1:
            called = dict.fromkeys(name or self._unnamed(node) for node, name in self._speakers.items())
            problem = f"speaks for several players: {words.listing(list(called))}"
            other = next(node for node, name in self._speakers.items() if name != names[0])
            self._objections.append(Objection("OtherPlayer", problem, "Send one message a player.", other))
        elif names or self._graph.subjects(EMO.hasOffer) or self._graph.subjects(RDF.type, CFP.Proposal):
            self._merge_own(references, names[0] if names else None)
        else:
            self._objections += [found for triple in self._graph for found in references.check(triple)]
            self._objections.append(self._emptiness())
        self._merged.faults += self._faults(names[0] if names else None)

    def _unnamed(self, node: Term) -> str:
        original = self._original(node)
        written = "a node with no name" if is_blank(original) else self._merged.ontology.short(original)
        return f"{written} (which bids or sets a constraint, as only a player does)"

    def _find_speakers(self) -> dict[Term, str | None]:
        """Each node that proposes, bids or sets a constraint, with its name."""
        graph, known = self._graph, self._merged.graph
        nodes = [node for _, node in graph.pairs(EMR.fromPlayer) if not is_literal(node)]
        nodes += [node for predicate in SUBMISSIONS for node in graph.subjects(predicate)]
        if not nodes and graph.subjects(RDF.type, CFP.Proposal):
            nodes = graph.subjects(RDF.type, EMO.Player)
        names = {node: graph.value(node, EMO.name) or known.value(node, EMO.name) for node in nodes}
        return {node: text(name) if name else None for node, name in names.items()}

    def _merge_own(self, references: References, name: str | None) -> None:
        merged = self._merged
        player = merged.player_node(name) if name else internal_iri("message", self._index, "player")
        if player in merged.left_out:
            return
        sessions = self._sessions(references)
        if earlier := merged.earlier_proposal(player, sessions):
            problem = f"is a second proposal of that player, after the one in {earlier}"
            self._objections.append(
                Objection(TWICE, problem, "Send one a session.", next(iter(self._speakers)))
            )
            return
        for node in self._speakers:
            registered = (node, RDF.type, EMO.Player) in merged.graph and not is_internal(node)
            references.matches[node] = node if registered else player
        own = list(self._own_statements(references))
        own += [(node, RDF.type, kind) for node, kind in references.strays()]
        renamed = self._renaming(references, own) | dict.fromkeys(self._speakers, player)
        own = [statement for statement in own if not self._annexes(statement, renamed)]
        merged.graph.update((renamed[s], p, o if p == RDF.type else renamed.get(o, o)) for s, p, o in own)
        kept = {node: new for node, new in renamed.items() if new == player or node not in references.matches}
        fresh = {node: new for node, new in kept.items() if new not in merged.provenance.positions}
        merged.provenance.messages.add(self._index)
        merged.provenance.senders[message_key(self._index)] = name
        merged.provenance.enter(self._index, fresh.values())
        merged.provenance.originals.update({new: self._original(node) for node, new in fresh.items()})
        merged.proposed.update({(player, each): self._document.name for each in [*sessions] or (None,)})
        if name:
            merged.enrol(name)
        if self._speakers:
            self._complete(player, sessions, renamed)

    def _own_statements(self, references: References) -> Iterator[Triple]:
        """Those that are the player's to make. The rest must repeat the operator's."""
        merged, ontology = self._merged, self._merged.ontology
        for statement in self._graph:
            subject, predicate, value = statement
            speaks = subject in self._speakers
            if ontology.is_operators(value if predicate == RDF.type else predicate):
                self._objections += self._overreach(references, statement)
            elif speaks and predicate != RDF.type and predicate not in SUBMISSIONS:
                objections = list(references.check(statement))
                self._objections += objections
                yield from () if objections else [statement]
            elif subject in references.matches and not speaks:
                self._objections += references.check(statement)
            elif not speaks and (subject, RDF.type, EMO.Player) in self._graph:
                if statement not in merged.graph:
                    problem = "describes another player"
                    self._objections.append(Objection("OtherPlayer", problem, "Leave that out.", subject))
            elif references.roles.get(subject) in (None, EMO.Period, EMO.Area):
                yield statement

    def _annexes(self, statement: Triple, renamed: dict[Term, Term]) -> bool:
        """Object if it makes a node of the call a part of the proposal, whose faults would then be the operator's."""
        merged, (subject, predicate, value) = self._merged, statement
        if predicate not in self._parts or is_literal(value):
            return False
        node = renamed.get(value, value)
        if (
            not merged.provenance.is_operators(node)
            and (node, RDF.type, CFP.CallForProposal) not in merged.graph
        ):
            return False
        short = merged.ontology.short
        problem = f"gives the call's {short(self._original(value))} as its {short(predicate)}"
        self._objections.append(
            Objection("OperatorOnly", problem, "Give a node of your own.", subject, predicate)
        )
        return True

    def _overreach(self, references: References, statement: Triple) -> Iterator[Objection]:
        if statement[1] != RDF.type:
            yield from references.check(statement)
        elif statement not in self._merged.graph:
            problem = f"holds a {self._merged.ontology.short(statement[2])}"
            yield Objection(
                "OperatorOnly", problem, "Leave it out: only the operator states one.", statement[0]
            )

    def _renaming(self, references: References, own: Sequence[Triple]) -> dict[Term, Term]:
        """Its nodes are its own. It may only point at a vocabulary's terms and at what is nobody's bid."""
        merged, subjects = self._merged, {subject for subject, _, _ in own}
        renamed = {}
        for subject, predicate, value in own:
            renamed[subject] = self._own[subject]
            if predicate != RDF.type and not is_literal(value):
                structural = predicate in EMO or predicate in LMO or predicate in OM or predicate in EMR
                shared = value in merged.provenance.positions and merged.provenance.owner(value) is None
                if value in subjects or (structural and not shared and value not in merged.ontology.terms):
                    renamed[value] = self._own[value]
        return renamed | references.matches

    def _sessions(self, references: References) -> list[Term]:
        """Those of its bids' periods, or else those that it names."""
        if not references.matches.keys() & {period for _, period in self._graph.pairs(EMO.placedInPeriod)}:
            return references.sessions or list(filter(None, [self._structure.sole_session()]))
        placed = {references.matches.get(period) for _, period in self._graph.pairs(EMO.placedInPeriod)}
        holds = self._merged.graph.objects
        return [
            each for each in self._structure.sessions if not placed.isdisjoint(holds(each, EMO.hasPeriod))
        ]

    def _complete(self, player: Term, sessions: Sequence[Term], renamed: dict[Term, Term]) -> None:
        """Say whose proposal it is and for which session, as the papers' messages do not."""
        graph, own = self._merged.graph, self._graph
        proposals = [renamed[node] for node in own.subjects(RDF.type, CFP.Proposal) if node in renamed]
        if not proposals and own.subjects(EMO.placesBid):
            proposals = [internal_iri("message", self._index, "proposal")]
            self._merged.provenance.enter(self._index, proposals)
        for proposal in proposals:
            graph.update([(proposal, RDF.type, CFP.Proposal), (proposal, EMR.fromPlayer, player)])
        constraints = [renamed.get(node, "") for _, node in own.pairs(LMO.setSessionConstraint)]
        for node in proposals + constraints if len(sessions) == 1 else ():
            if node in self._originals and graph.value(node, EMR.fromSession) is None:
                graph.add(node, EMR.fromSession, sessions[0])
        for flexible in own.subjects(RDF.type, OM.FlexibleOrder) if len(sessions) == 1 else ():
            if flexible in renamed and own.value(flexible, OM.placedInSession) is None:
                graph.add(renamed[flexible], OM.placedInSession, sessions[0])

    def _emptiness(self) -> Objection:
        if self._graph.subjects(RDF.type, CFP.CallForProposal) and self._structure.has_call:
            return Objection("SecondCall", "is a call and adds nothing", "", severity=WARNING)
        mend = (
            "Send a cfp:Proposal with its bids, and check the namespaces. "
            "The operator's file goes first: in a folder, name it cfp.* or market.*."
        )
        return Objection("NothingToCheck", "holds no proposal, so no shape found anything to check", mend)

    def _original(self, node: Term) -> Term:
        return self._originals.get(node, node)

    def _faults(self, name: str | None) -> Iterator[Fault]:
        document, seen = self._document, set()
        for objection in self._objections:
            if objection.problem not in seen:
                seen.add(objection.problem)
                subject = self._original(objection.subject or "")
                named = subject and not is_blank(subject)
                yield Fault(
                    objection.code,
                    f"{f'The message of {name}' if name else 'This message'} {objection.problem}.",
                    objection.mend,
                    objection.severity,
                    name,
                    document.name,
                    document.line(subject, objection.predicate) if subject else None,
                    objection.found,
                    objection.limit,
                    message_key(self._index) if objection.severity == VIOLATION else None,
                    ((RESULT, SH.focusNode, subject),) if named else (),
                )


def _knowledge(axioms: Sequence[Triple], shapes: Sequence[Triple], ontology: Ontology) -> Iterator[Objection]:
    """An editor's header, its notes on statements and its declarations of terms change nothing, and pass."""
    headers = {
        subject for subject, predicate, value in axioms if value == OWL.Ontology or predicate == OWL.imports
    }
    different = {subject for subject, _, value in axioms if value == OWL.AllDifferent}
    lists = {subject for subject, predicate, _ in axioms if predicate == RDF.first} if different else set()
    notes = {subject for subject, _, value in axioms if value in (OWL.Axiom, OWL.Annotation)}
    passed = headers | different | lists | notes
    stated = [
        (subject, predicate, value)
        for subject, predicate, value in axioms
        if not (subject in passed and predicate != RDFS.subClassOf and not ontology.is_operators(predicate))
        and not (predicate == RDF.type and value in _HARMLESS_TYPES)
        and predicate not in (RDFS.label, RDFS.comment, OWL.differentFrom)
    ]
    mend = "Leave that out. Only the operator's file or an extension may."
    for subject, predicate, value in without_repeats(stated, ontology.graph)[:1] if stated else ():
        about = "" if is_blank(subject) else f" about {ontology.short(subject)}"
        means = ontology.short(value if predicate == RDF.type else predicate)
        yield Objection("Axiom", f"adds an axiom{about}, with {means}", mend, subject, predicate)
    for subject, predicate, _ in shapes[:1]:
        yield Objection("Shape", "adds a shape", mend, subject, predicate)
