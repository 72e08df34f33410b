"""All that one run knows: the bundled knowledge, the extensions, and the axioms in the operator's file."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import count

from .extensions import Folder, bundled, catalogued, imports, ontologies
from .faults import WARNING, Fault
from .inputs.formats.documents import RdfDocument
from .rule_dispatch import RuleSet
from .rules import Rule
from .semantic.owl.ontology import Ontology
from .semantic.owl.statements import relabelled, sort_statements, without_repeats
from .semantic.rdf.graph import Graph
from .semantic.rdf.names import OWL, PREFIXES
from .semantic.rdf.terms import Triple
from .semantic.shacl import Shapes
from .semantic.shacl.listed_values import respell

_PREFIX = re.compile(r"[A-Za-z][A-Za-z0-9_-]*")


class Knowledge:
    """The ontology, the shapes, the rules and the queries of one run.

    `facts` holds what each extension's file, and the operator's, says about individuals.
    """

    def __init__(
        self,
        extensions: Sequence[Folder] = (),
        operator: RdfDocument | None = None,
        rules: Sequence[Rule] = (),
    ) -> None:
        self.bundled, builtin, shapes = _builtin()
        self.extensions = tuple(extensions)
        self.rule_set = RuleSet([self.bundled.rules, *(folder.rules for folder in extensions), rules])
        self.queries = {
            name: query for folder in (self.bundled, *extensions) for name, query in folder.queries.items()
        }
        self.facts: list[tuple[RdfDocument, list[Triple]]] = []

        documents = [document for folder in extensions for document in folder.documents]
        documents += [operator] if operator else []
        terms = Ontology(builtin, Graph(), Graph(), PREFIXES).terms
        added, shapes = Graph(), dict(shapes)
        for index, document in enumerate(documents):
            statements = sort_statements(document.triples, terms)
            added.update(
                without_repeats(relabelled(_without_header(statements.axioms), f"x{index}"), builtin)
            )
            if statements.shapes:
                shapes[document.name] = Graph(relabelled(statements.shapes, f"x{index}"))
            self.facts.append((document, statements.facts))

        has_own_shapes = len(shapes) > len(_builtin()[2])
        if has_own_shapes:
            merged = Graph(triple for graph in shapes.values() for triple in graph)
            datatypes = Ontology(builtin, added, merged, PREFIXES).datatypes
            for name in shapes.keys() - _builtin()[2].keys():
                respell(shapes[name], datatypes)
        self.shapes = Shapes(shapes) if has_own_shapes else _builtin_shapes()
        declared = [
            *(document.prefixes for document in self.bundled.documents),
            *(rule.prefixes for rule in self.rule_set.rules.values()),
            *(document.prefixes for document in documents),
        ]
        prefixes = _merged_prefixes(declared)
        _number_clashing_prefixes(
            prefixes, [document for folder in extensions for document in folder.documents]
        )
        self.ontology = Ontology(builtin, added, self.shapes.graph, prefixes)

    @property
    def own_rules(self) -> list[Rule]:
        """The rules that the user gave."""
        return [rule for rule in self.rule_set.rules.values() if rule not in self.bundled.rules]

    @property
    def has_own_model(self) -> bool:
        """Whether an extension says how to find sessions, so that the input may be in any vocabulary."""
        return any("sessions" in folder.queries for folder in self.extensions)

    def warnings(self) -> Iterator[Fault]:
        """Yield a warning for each import that is not found offline, and for each query that the engine never asks."""
        documents = [document for folder in self.extensions for document in folder.documents]
        known = ontologies([*self.bundled.documents, *documents])
        known.update(*map(catalogued, self.extensions))
        for document in documents:
            for address in sorted(set(imports(document)) - known):
                mend = "Nothing is fetched: put its file in the extension, or list it in catalog-v001.xml."
                yield Fault(
                    "UnknownImport",
                    f"The import <{address}> was not found.",
                    mend,
                    WARNING,
                    file=document.name,
                )
        for name in sorted(self.queries.keys() - self.bundled.queries.keys()):
            mend = f"To replace one, use its name: {', '.join(sorted(self.bundled.queries))}."
            yield Fault(
                "UnknownQuery", "The engine asks no such query.", mend, WARNING, file=self.queries[name][1]
            )


@cache
def _builtin() -> tuple[Folder, Graph, dict[str, Graph]]:
    """Return the bundled folder, its axioms, and its shapes by file."""
    folder = bundled()
    axioms, shapes = Graph(), {}
    for index, document in enumerate(folder.documents):
        triples = relabelled(document.triples, str(index))
        if ontologies([document]):
            axioms.update(triples)
        else:
            shapes[document.name] = Graph(triples)
    return folder, axioms, shapes


@cache
def _builtin_shapes() -> Shapes:
    return Shapes(_builtin()[2])


def _without_header(axioms: Sequence[Triple]) -> list[Triple]:
    headers = {
        subject for subject, predicate, value in axioms if OWL.Ontology == value or predicate == OWL.imports
    }
    return [triple for triple in axioms if triple[0] not in headers]


def _merged_prefixes(declared: Iterable[dict[str, str]]) -> dict[str, str]:
    """Return one prefix for each namespace. The first file to use a prefix or a namespace keeps it."""
    found = dict(PREFIXES)
    for prefixes in declared:
        for prefix, address in prefixes.items():
            if _PREFIX.fullmatch(prefix) and prefix not in found and address not in found.values():
                found[prefix] = address
    return found


def _number_clashing_prefixes(prefixes: dict[str, str], documents: Iterable[RdfDocument]) -> None:
    """Where extensions give one prefix to two namespaces, the second `ex:` becomes `ex2:`."""
    for document in documents:
        for prefix, address in document.prefixes.items():
            if prefix in prefixes and prefix not in PREFIXES and address not in prefixes.values():
                names = (f"{prefix}{number}" for number in count(2))
                prefixes[next(name for name in names if name not in prefixes)] = address
