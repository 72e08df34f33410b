"""Writes the reference of every term in `onto/` as MyST Markdown."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from pathlib import Path

from rdflib import OWL, RDF, RDFS, Graph, URIRef
from rdflib.term import Node

from ontomarket.engine import Options
from ontomarket.engine.common.files import shown_file
from ontomarket.engine.core.knowledge.rules import Rule
from ontomarket.engine.core.running.preparation import prepare
from ontomarket.engine.tools.workbench.rules import rule_tree

ONTOLOGIES = Path(__file__).parents[2] / "onto"

_PUBLISHED = (
    "electricity-markets.ttl",
    "call-for-proposal.ttl",
    "electricity-markets-results.ttl",
    "local-market.ttl",
    "mibel.ttl",
    "epex.ttl",
    "nordpool.ttl",
)
"""These come first, from EMO on, because the project's own ontologies build on them."""

_KINDS = {
    OWL.Class: "class",
    OWL.ObjectProperty: "object property",
    OWL.DatatypeProperty: "datatype property",
    OWL.AnnotationProperty: "annotation property",
    RDFS.Datatype: "datatype",
}


def ontology_terms() -> str:
    """Return a section for each ontology file, with an entry for each term that the file declares."""
    paths = [ONTOLOGIES / name for name in _PUBLISHED]
    paths += sorted(set(ONTOLOGIES.glob("*.ttl")) - set(paths))
    files = {path.name: Graph(bind_namespaces="core").parse(path) for path in paths}
    reference = _Reference(files)
    return "\n".join(line for name, graph in files.items() for line in reference.section(name, graph))


def _escaped(text: object) -> str:
    return re.sub(r"([\\`*_<>\[\]{}|])", r"\\\1", " ".join(str(text).split()))


class _Reference:
    """All the ontologies together, with the parameters and the rules that the engine finds for their classes."""

    def __init__(self, files: dict[str, Graph]) -> None:
        self.graph = Graph(bind_namespaces="core")
        self.home: dict[Node, str] = {}
        for name, graph in files.items():
            self.graph += graph
            for prefix, namespace in graph.namespaces():
                self.graph.bind(prefix, namespace)
            for term, kind in graph.subject_objects(RDF.type):
                if isinstance(term, URIRef) and kind != OWL.Ontology:
                    self.home.setdefault(term, name)
        # A term that no file gives a type, such as a unit of QUDT, belongs to the first file that describes it.
        for name, graph in files.items():
            for term in graph.subjects():
                if isinstance(term, URIRef) and (term, RDF.type, OWL.Ontology) not in graph:
                    self.home.setdefault(term, name)
        classes = json.loads(rule_tree(Options(), "json"))["classes"]
        self.constraints = {URIRef(entry["iri"]): entry for entry in classes}
        self.rules = list(prepare((), Options(), needs_input=False).knowledge.rule_set)

    def section(self, name: str, graph: Graph) -> Iterator[str]:
        ontology = graph.value(predicate=RDF.type, object=OWL.Ontology)
        yield f"## {_escaped(graph.value(ontology, RDFS.label))}\n"
        yield f"{_escaped(graph.value(ontology, RDFS.comment))} The file is `onto/{name}`.\n"
        terms = sorted((term for term, home in self.home.items() if home == name), key=self._short)
        for term in sorted(terms, key=lambda each: self._short(each).startswith("dcterms:")):
            yield f"```{{iri}} {self._short(term)}"
            yield from (f"{_escaped(text)}\n" for text in sorted(self.graph.objects(term, RDFS.comment)))
            yield from (
                f"- **{field}:** {', '.join(values)}" for field, values in self._facts(term) if values
            )
            yield "```\n"

    def _facts(self, term: Node) -> Iterator[tuple[str, list[str]]]:
        yield "IRI", [f"`{term}`"]
        yield "Kind", [self._kind(term)]
        yield "Label", sorted(map(_escaped, self.graph.objects(term, RDFS.label)))
        yield "Parents", self._related(term, RDFS.subClassOf) + self._related(term, RDFS.subPropertyOf)
        yield "Domain", self._related(term, RDFS.domain)
        yield "Range", self._related(term, RDFS.range)
        yield "Inverse of", self._related(term, OWL.inverseOf)
        constraint = self.constraints.get(term, {"parameters": [], "rules": []})
        parameters = [f"{{iri}}`{each['property']}` ({each['kind']})" for each in constraint["parameters"]]
        yield "Parameters", parameters
        yield "Rules", [_described(rule) for rule in self.rules if rule.kind == term.n3()]
        inherited = [each for each in constraint["rules"] if each["origin"] == "inherited"]
        yield "Inherited rules", [f"`{each['file']}` ({each['scope']})" for each in inherited]

    def _kind(self, term: Node) -> str:
        types = set(self.graph.objects(term, RDF.type))
        kind = " and ".join(name for each, name in _KINDS.items() if each in types)
        if not kind:
            classes = sorted(self._shown(each) for each in types - {OWL.NamedIndividual})
            kind = f"individual of {' and '.join(classes)}" if classes else "individual"
        if (term, OWL.equivalentClass, None) in self.graph:
            kind = f"defined {kind}"
        return f"{kind}, deprecated" if self.graph.value(term, OWL.deprecated) else kind

    def _related(self, term: Node, relation: URIRef) -> list[str]:
        """Return the named terms and the unions to which a term is related. Restrictions are left out."""
        return sorted(filter(None, map(self._shown, self.graph.objects(term, relation))))

    def _shown(self, node: Node) -> str:
        if isinstance(node, URIRef):
            return f"{{iri}}`{self._short(node)}`" if node in self.home else f"`{self._short(node)}`"
        if union := self.graph.value(node, OWL.unionOf):
            return " or ".join(map(self._shown, self.graph.items(union)))
        if choices := self.graph.value(node, OWL.oneOf):
            return " or ".join(f"`{self._short(each)}`" for each in self.graph.items(choices))
        datatype = self.graph.value(node, OWL.onDatatype)
        return f"{self._shown(datatype)} (restricted)" if datatype else ""

    def _short(self, term: Node) -> str:
        return term.n3(self.graph.namespace_manager)


def _described(rule: Rule) -> str:
    use = f"{rule.scope}, under `search=Best`" if rule.only_best else rule.scope
    return f"`{shown_file(rule.file)}` ({use})"
