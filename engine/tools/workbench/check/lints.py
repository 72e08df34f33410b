"""The faults of a folder of knowledge that show without running a market."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from ....common import words
from ....common.errors import KnowledgeError, OntomarketError, RuleError
from ....core.knowledge.extensions import Folder, ontologies
from ....core.knowledge.knowledge import Knowledge
from ....core.knowledge.lints.header_checks import header_faults
from ....core.knowledge.lints.patterns import operations
from ....core.knowledge.lints.terms import KnownTerms
from ....core.knowledge.rules import PRICING, Rule
from ....inputs.assembly.shape_faults import unused_shapes
from ....inputs.documents import RdfDocument
from ....inputs.layouts import Layout
from ....inputs.read_options import ReadOptions
from ....inputs.table_kinds import KINDS_BY_NAME, wanted
from ....inputs.table_words import TableWords, table_words
from ....inputs.tables.headers import HeaderReader, key_and_unit
from ....records.faults import VIOLATION, WARNING, Fault
from ....semantic.rdf.graph import Graph
from ....semantic.rdf.names import LMO, OM, OWL, RDF, RDFS, SH
from ....semantic.rdf.terms import Term, Triple, is_iri, is_literal, namespace, text
from ....semantic.shacl.queries import with_any_path
from ....semantic.sparql.parser import parse_query
from ....semantic.sparql.scanner import SparqlSyntaxError
from ....semantic.sparql.vetting import vetted_query
from ..example_runs import as_fault
from ..hierarchy import Hierarchy

_W3C = "http://www.w3.org/"
_ADDRESSES = frozenset({OWL.imports, OWL.versionIRI, RDFS.seeAlso, RDFS.isDefinedBy, OM.defaultSession})
_COLUMNS = frozenset().union(*(kind.keys for kind in KINDS_BY_NAME.values()))


class Lints:
    """The checks of one folder. `documents` are its own files, and `in_examples` its examples' terms."""

    def __init__(
        self,
        folder: Folder,
        documents: Sequence[RdfDocument],
        hierarchy: Hierarchy,
        in_examples: Collection[Term],
    ) -> None:
        self._folder, self._hierarchy = folder, hierarchy
        self._knowledge, self._ontology = hierarchy.knowledge, hierarchy.knowledge.ontology
        self._guests = self._ontology.origins.guests
        documents = self._documents = [each for each in documents if each.name not in self._guests]
        self._refusals: list[Fault] = []
        self._valid: set[Rule] = set()
        marks: set[Term] = set()
        for rule in folder.rules:
            try:
                marks.update(each.predicate for step in operations(rule) for each in step.inserted)
                self._valid.add(rule)
            except RuleError as error:
                self._refusals.append(as_fault("BadRule", error))
        self._vocabulary = Vocabulary(self._knowledge, {*filter(is_iri, marks), *in_examples})
        self._homes = {s: each for each in reversed(documents) for s, _, _ in each.triples if is_iri(s)}
        own_namespaces = self._own_namespaces()
        self._defined = [
            term
            for term in sorted(self._homes.keys() & self._ontology.terms & self._vocabulary.declared)
            if folder is self._knowledge.bundled
            or (namespace(term) in own_namespaces and not self._ontology.builtin.about(term))
        ]

    def _own_namespaces(self) -> set[str]:
        """Return the namespaces of the folder's own terms. Editors declare every borrowed term again."""
        found = {namespace(rule.kind) for rule in self._folder.rules}
        for document in self._documents:
            addresses = ontologies([document])
            for subject, predicate, _ in document.triples:
                space = namespace(subject)
                if predicate != RDF.type or not addresses or space.rstrip("#/") in addresses:
                    found.add(space)
        guests = ontologies(each for each, _ in self._knowledge.facts if each.name in self._guests)
        return {each for each in found if not each.startswith(_W3C) and each.rstrip("#/") not in guests}

    def faults(self) -> Iterator[Fault]:
        # The folder's own misspelt terms are errors here, and come below.
        own = {document.name for document in self._documents}
        yield from (
            each for each in self._knowledge.warnings() if each.code != "UnknownTerm" or each.file not in own
        )
        shapes = unused_shapes(self._knowledge.shapes, self._knowledge)
        yield from (each for each in shapes if each.file in own)
        yield from self._clashes()
        for document in self._documents:
            yield from self._vocabulary.of_document(document)
        yield from self._classes_without_rules()
        yield from self._pricings_without_rules()
        yield from self._missing_labels()
        yield from self._refusals
        for rule in self._folder.rules:
            yield from self._pricing_of(rule) if rule.scope == PRICING else self._class_of(rule)
            if rule in self._valid:
                yield from self._vocabulary.of_sparql(rule.update, rule.file)
                yield from header_faults(rule, self._ontology)
        for query, file in self._folder.queries.values():
            yield from self._query(query, file)

    def _clashes(self) -> Iterator[Fault]:
        inference, mend = self._hierarchy.inference, "Remove or correct one of these."
        for clash in inference.clashes:
            problem = f"These statements cannot all be true: {words.sentence(clash.statements)}"
            file, line = self._ontology.origins.place(clash.terms)
            fault = Fault("Inconsistent", problem, mend, file=file, line=line)
            yield self._at(next(filter(self._homes.__contains__, clash.nodes), ""), fault)
        for kind, statements in inference.unsatisfiable.items():
            problem = f"Nothing can be a {self._ontology.short(kind)}: {words.sentence(statements)}"
            file, line = self._ontology.origins.place([kind])
            severity = WARNING if file in self._guests else VIOLATION
            yield self._at(kind, Fault("Unsatisfiable", problem, mend, severity, file=file, line=line))

    def _classes_without_rules(self) -> Iterator[Fault]:
        """Report the classes that have no rule. One with subclasses may leave its rules to them."""
        hierarchy = self._hierarchy
        for kind in (kind for kind in hierarchy.constraints if kind in self._defined):
            if not hierarchy.children(kind) and not hierarchy.has_rule(kind):
                name = self._ontology.short(kind)
                problem = f"{name} has no rule, nor has any class above it."
                mend = (
                    f"Add a .ru file headed `#+ constraint: {name}` and a scope, such as `#+ scope: session`."
                )
                yield self._at(kind, Fault("NoRule", problem, mend))

    def _pricings_without_rules(self) -> Iterator[Fault]:
        ruled = {rule.kind for rule in self._knowledge.rule_set.pricings}
        for pricing in self._hierarchy.pricings:
            if pricing in self._homes and pricing not in ruled and not self._ontology.builtin.about(pricing):
                name = self._ontology.short(pricing)
                mend = f"Add a .ru file headed `#+ pricing: {name}`."
                yield self._at(pricing, Fault("NoRule", f"The pricing {name} has no rule.", mend))

    def _pricing_of(self, rule: Rule) -> Iterator[Fault]:
        if rule.kind not in self._hierarchy.pricings:
            problem = (
                f"This is a rule of {self._ontology.short(rule.kind)}, which is not declared an om:Pricing."
            )
            yield Fault("NoClass", problem, "Declare it as one, or correct the header.", file=rule.file)

    def _missing_labels(self) -> Iterator[Fault]:
        """Report the terms with no label, except foreign annotation properties, which Protégé declares again."""
        graph = self._ontology.graph
        for term in self._defined:
            borrowed = (term, RDF.type, OWL.AnnotationProperty) in graph and term not in OM
            if not borrowed and not (self._ontology.label(term) or "").strip():
                problem = f"{self._ontology.short(term)} has no label."
                mend = f"Give it an {self._ontology.short(RDFS.label)}."
                yield self._at(term, Fault("MissingLabel", problem, mend))

    def _class_of(self, rule: Rule) -> Iterator[Fault]:
        name, above = self._ontology.short(rule.kind), self._hierarchy.above
        own_model = any("constraints" in folder.queries for folder in self._knowledge.extensions)
        if rule.kind not in above or rule.kind not in self._vocabulary.declared:
            mend = self._vocabulary.correction(rule.kind, self._hierarchy.constraints)
            problem = f"This is a rule of {name}, which no ontology declares as a class."
            yield Fault("NoClass", problem, mend, VIOLATION, file=rule.file)
        elif LMO.Constraint not in above[rule.kind] and not own_model:
            problem = f"This is a rule of {name}, which is not a class of constraint."
            yield Fault("NotAConstraint", problem, "Put it under lmo:Constraint.", WARNING, file=rule.file)

    def _query(self, query: str, file: str) -> Iterator[Fault]:
        try:
            yield from self._vocabulary.of_sparql(vetted_query(query, file), file)
        except KnowledgeError as error:
            yield as_fault("BadQuery", error)

    def _at(self, term: Term, fault: Fault) -> Fault:
        home = self._homes.get(term)
        return replace(fault, file=home.name, line=home.line(term)) if home else fault


class Vocabulary(KnownTerms):
    """The known terms, against which RDF files are checked as well as rules and queries."""

    def __init__(self, knowledge: Knowledge, undeclared_allowed: Collection[Term]) -> None:
        super().__init__(knowledge, undeclared_allowed)
        self._prefixes = dict(self._ontology.prefixes)
        for folder in (knowledge.bundled, *knowledge.extensions):
            for document in folder.documents:
                self._prefixes |= _shape_prefixes(document)

    def of_document(self, document: RdfDocument) -> Iterator[Fault]:
        first: dict[Term, Triple] = {}
        for triple in reversed(document.triples):
            subject, predicate, _ = triple
            first |= dict.fromkeys((subject, predicate) if predicate in _ADDRESSES else triple, triple)
        for term, triple in reversed(first.items()):
            if is_iri(term) and (found := self._fault_of(term, WARNING)):
                yield Fault("UnknownTerm", *found, file=document.name, line=document.line(*triple))
        prefixes = self._prefixes | _shape_prefixes(document)
        for triple in document.triples:
            _, predicate, value = triple
            if predicate in (SH.select, SH.ask) and is_literal(value):
                try:
                    query = parse_query(with_any_path(text(value)), prefixes)
                except SparqlSyntaxError:
                    continue  # Reading the shapes reports this.
                for _, found in self._of_request(query):
                    yield Fault("UnknownTerm", *found, file=document.name, line=document.line(*triple))


def _shape_prefixes(document: RdfDocument) -> dict[str, str]:
    """Return the namespaces that a file declares with `sh:declare`, by prefix."""
    graph = Graph(document.triples)
    return {
        text(prefix): text(graph.value(node, SH.namespace) or '""') for node, prefix in graph.pairs(SH.prefix)
    }


def layout_faults(documents: Sequence[RdfDocument], own: Sequence[RdfDocument]) -> Iterator[Fault]:
    """Yield the first fault of each layout in `own`. `documents` are those of all the extensions."""
    known = table_words([triple for each in documents for triple in each.triples])
    for layout in known.layouts:
        if document := next((each for each in own if layout.node in each.iris), None):
            try:
                _require_sound(layout, known)
            except OntomarketError as error:
                problem, line = f'In the layout "{layout.label}": {error.problem}', document.line(layout.node)
                yield Fault("BadLayout", problem, error.mend, file=document.name, line=line)


def _require_sound(layout: Layout, known: TableWords) -> None:
    """Test a layout by reading the header that it describes."""
    rules = layout.rules
    ReadOptions(columns={rule.theirs: rule.ours for rule in rules}).with_layout(layout)
    for rule in rules:
        key = key_and_unit(rule.ours)[0]
        if key and key not in known.properties and not known.meaning(key, _COLUMNS):
            raise OntomarketError(f'There is no column "{rule.ours}".', words.suggestion(key, _COLUMNS))
    cells = dict.fromkeys(key for rule in rules if rule.ours for key in (rule.column, rule.tested) if key)
    reader = HeaderReader(ReadOptions(words=replace(known, layouts=(layout,))))
    header = reader.first_header((1, list(cells)), "")
    if header is None or header.layout is None:
        raise OntomarketError("The columns that it names make no table.", f"A table needs {wanted()}.")
    header.refuse_doubles(layout.label)
