"""Run the reasoner, and use its answer: report what it could not do, and add the inferred classes and values."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...common import words
from ...inputs.assembly.market_structure import MarketStructure
from ...inputs.assembly.merge import complete
from ...inputs.assembly.merged_graph import MergedGraph
from ...inputs.settings import SettingCatalog
from ...records.faults import WARNING, Fault
from ...semantic.owl.entailments import Inference, Reads
from ...semantic.owl.modules import MOST_BYSTANDERS
from ...semantic.owl.reasoner import reasoner_of
from ...semantic.rdf import numbers
from ...semantic.rdf.graph import Graph
from ...semantic.rdf.names import RDF
from ...semantic.rdf.terms import Term, is_literal
from ..knowledge.knowledge import Knowledge


@dataclass(frozen=True)
class Reasoning:
    """Reasons over one merged graph. `asked` is what a tool will read, besides the users' rules and shapes."""

    knowledge: Knowledge
    merged: MergedGraph
    structure: MarketStructure | None
    settings: SettingCatalog
    asked: Reads
    shortcuts: bool

    def infer(self) -> Inference:
        """Run the reasoner on the merged graph, within the setting `reasonerSeconds`."""
        merged, setting = self.merged, self.settings.by_name["reasonerSeconds"]
        stated = self.structure and merged.graph.value(self.structure.main_type, setting.predicate)
        seconds = numbers.number(stated or self.settings.effective([], {})[setting.name]) or 0
        reads, needs = self.asked, set(self.asked.terms)
        for file, each in self.knowledge.reads.items():
            reads |= each
            if file not in merged.ontology.origins.guests:
                needs |= each.terms
        return reasoner_of(merged.ontology).infer(
            merged.graph,
            merged.namer.describe,
            float(seconds),
            reads=reads,
            foreign=merged.foreign,
            needs=needs,
            shortcuts=self.shortcuts,
        )

    def supply_bundled_values(self) -> None:
        """Add the implied values early if a bundled property can have one, since bundled shapes may require it."""
        if self.merged.ontology.added.predicates() and reasoner_of(self.merged.ontology).gives_bundled_values:
            self.add_values(self.infer())
            complete(self.merged, self.structure)

    def add_values(self, inference: Inference) -> Graph:
        """Add the implied values to the graph, each in its property's datatype, and return them."""
        tidy = self.merged.normaliser.value
        values = Graph((s, p, tidy(p, o) if is_literal(o) else o) for s, p, o in inference.values)
        self.merged.graph.update(values)
        return values

    def faults(self, inference: Inference) -> Iterator[Fault]:
        """Yield the contradictions, and a warning for all that the reasoner may have missed."""
        yield from _clashes(self.merged, inference)
        yield from _left_out(self.merged, inference)
        for file, reads in self.knowledge.reads.items():
            if names := sorted(
                self.merged.ontology.short(each) for each in inference.unsupplied if each in reads
            ):
                problem = (
                    f"This may not see every value of {words.listing(names, most=4)}: the axioms can imply"
                    " some by way of individuals that have no name, and those are not worked out."
                )
                mend = "State such values, or name the individuals between."
                yield Fault("ValuesNotImplied", problem, mend, WARNING, file=file)


def _clashes(merged: MergedGraph, inference: Inference) -> Iterator[Fault]:
    """Yield a violation for each contradiction, and a warning for each class that can have no member.

    A contradiction among a guest's own individuals is only a warning, unless it kept the market from being classified.
    """
    provenance, origins = merged.provenance, merged.ontology.origins
    for kind, statements in inference.unsatisfiable.items():
        problem = f"Nothing can be a {merged.ontology.short(kind)}{': ' if statements else ''}"
        file, line = origins.place([kind])
        said = ("Unsatisfiable", problem + words.sentence(statements), "Remove or correct one of these.")
        yield Fault(*said, WARNING, file=file, line=line)
    for clash in inference.clashes:
        problem = f"These statements cannot all be true: {words.sentence(clash.statements)}"
        said = ("Inconsistent", problem, "Remove or correct one of them.")
        node = max(
            clash.nodes,
            key=lambda each: (provenance.owner(each) or "", each != provenance.player(each)),
            default=None,
        )
        file, line = origins.place(clash.terms)
        fault = Fault(*said, file=file, line=line) if node is None else merged.fault(*said, node)
        is_elsewhere = clash.nodes and merged.foreign.keys() >= set(clash.nodes) and inference.is_complete
        yield replace(fault, severity=WARNING) if is_elsewhere else fault


def _left_out(merged: MergedGraph, inference: Inference) -> Iterator[Fault]:
    """Yield a warning for each guest with axioms that were left out, and one if individuals were."""
    by_file = defaultdict(list)
    for error in inference.omissions:
        file, line = merged.ontology.origins.place(error.terms)
        by_file[file].append((error, line))
    for file, ((error, line), *others) in by_file.items():
        outcome = f"That and {len(others)} more are left out" if others else "That is left out"
        problem = f"{error.problem} {outcome}, so some classes may not be inferred."
        mend = "If the market needs it, say it otherwise in a file of your own."
        yield Fault("NotApplied", problem, mend, WARNING, file=file, line=line)
    if inference.passed_over is not None:
        problem = (
            f"More than {MOST_BYSTANDERS} individuals of other people's ontologies are linked to the market or"
            " may be read. Classes and values are inferred only for those to which the market's facts lead."
        )
        mend = "If a rule needs another, state its class in a file of your own."
        yield Fault(
            "NotClassified", problem, mend, WARNING, file=merged.provenance.place(inference.passed_over)[0]
        )


def add_types(graph: Graph, inference: Inference) -> dict[Term, list[Term]]:
    """Add the inferred classes to the graph, and return the new members of each class that gained any."""
    alike: dict[tuple[tuple[Term, ...], frozenset[Term]], list[Term]] = defaultdict(list)
    for node in dict.fromkeys(inference.reclassified):
        alike[graph.objects(node, RDF.type), inference.types[node]].append(node)
    gained: dict[Term, list[Term]] = defaultdict(list)
    for (stated, inferred), nodes in alike.items():
        if new := sorted(inferred.difference(stated)):
            graph.replace_all(nodes, RDF.type, [*stated, *new])
            for kind in new:
                gained[kind] += nodes
    return dict(gained)
