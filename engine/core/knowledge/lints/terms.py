"""Find the terms that a rule or a query uses and nothing declares, each with the nearest real one."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator

from ....common import words
from ....inputs.assembly.spelling import Speller
from ....inputs.ontologies.unapplied import standard_terms
from ....records.faults import VIOLATION, WARNING, Fault
from ....semantic.rdf.names import OWL, RDF, RDFS, SH, STANDARD_NAMESPACES
from ....semantic.rdf.terms import Term, is_iri, local_name, namespace
from ....semantic.sparql import tree
from ....semantic.sparql.vetting import WORKING_GRAPH
from ..knowledge import Knowledge
from ..rules import FLAG, SESSION_GRAPH

_DEFINING = frozenset(
    {
        RDF.type,
        RDFS.subClassOf,
        RDFS.subPropertyOf,
        RDFS.domain,
        RDFS.range,
        OWL.equivalentClass,
        OWL.inverseOf,
    }
)
_ALIKE = 0.8


class KnownTerms:
    """The declared terms. Those in `undeclared_allowed`, which rules write or examples hold, pass too."""

    def __init__(self, knowledge: Knowledge, undeclared_allowed: Collection[Term]) -> None:
        self._ontology, self._speller = knowledge.ontology, Speller(knowledge.ontology)
        bundled = {s for document in knowledge.bundled.documents for s, _, _ in document.triples if is_iri(s)}
        self._in_data = {term for document, _ in knowledge.facts for term in document.iris}
        defining = {term for term in self._in_data if term in _DEFINING or term in SH}
        added = (triple for document, _ in knowledge.facts for triple in document.stating(*defining))
        self.declared = bundled | {s for s, p, _ in added if p in _DEFINING or s not in SH}
        classes = filter(is_iri, self._ontology.builtin.subjects(RDF.type, OWL.Class))
        self._closed = set(map(namespace, classes))
        self._real = sorted(filter(is_iri, self.declared & self._ontology.terms))
        self._own = set(map(namespace, self._real)) - {"http://purl.org/dc/terms/"}
        self._undeclared_allowed = {
            term for term in undeclared_allowed if namespace(term) not in self._closed
        }

    def of_sparql(self, request: tree.Node, file: str) -> Iterator[Fault]:
        for line, found in self._of_request(request):
            yield Fault("UnknownTerm", *found, file=file, line=line)

    def correction(self, term: Term, among: Iterable[Term]) -> str:
        close = self._ontology.correction(term, self.declared.intersection(among))
        return f"Did you mean {close}? If not, declare it." if close else "Declare it, or correct it."

    def _of_request(self, request: tree.Node) -> Iterator[tuple[int, tuple[str, str, str]]]:
        graphs = [each.name for each in tree.find(request, tree.Graph)]
        graphs += [each.with_graph for each in tree.find(request, tree.Modify) if each.with_graph]
        graph_names, seen = set(map(id, graphs)), set()
        for node in sorted(tree.find(request, tree.Iri), key=lambda each: (each.line, each.column)):
            term, line = node.term, node.line
            if id(node) in graph_names and not WORKING_GRAPH.fullmatch(node.address):
                mend = f"Use {SESSION_GRAPH}, $pool or a variable."
                yield line, (f"There is no graph {term}.", mend, VIOLATION)
            if term in seen:
                continue
            seen.add(term)
            if term in self._ontology.spellings:
                short = self._ontology.short
                problem = f"{short(term)} is a spelling that rules and queries never see."
                yield line, (problem, f"Write {short(self._ontology.spellings[term])}.", VIOLATION)
            elif found := self._fault_of(term, WARNING if term in self._in_data else VIOLATION):
                yield line, found

    def _fault_of(self, term: Term, otherwise: str) -> tuple[str, str, str] | None:
        """Return the problem, the mend and the severity if a term is unknown.

        `otherwise` is the severity for a term in the user's namespace that resembles no known one.
        """
        space, name, nearest = namespace(term), local_name(term), self._ontology.correction
        if term in self.declared or term in self._undeclared_allowed or term == RDF.type or not name:
            return None
        problem = f"{self._ontology.short(term)} is not a known term."
        if space in STANDARD_NAMESPACES:
            known = standard_terms(space)
            return None if term in known else (problem, f"Did you mean {nearest(term, known)}?", VIOLATION)
        if term != FLAG and words.nearest(term, [FLAG], 0.9):
            return problem, f"Did you mean {FLAG}?", VIOLATION
        if space in self._closed:
            return problem, f"Did you mean {nearest(term, self._real)}?", VIOLATION
        alike = [each for each in self._real if local_name(each) == name or namespace(each) == space]
        if space in self._own:
            if words.nearest(name, map(local_name, alike), _ALIKE):
                return problem, f"Did you mean {nearest(term, alike)}?", VIOLATION
            return problem, self.correction(term, self._real), otherwise
        mend = self._speller.mend(term, is_class=True) or self._speller.mend(term, is_class=False)
        return (problem, mend, VIOLATION) if mend else None
