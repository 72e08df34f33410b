"""Run the reasoner, and use its answer: report contradictions, add inferred classes, and find constraints' rules."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import repeat

from .common import words
from .faults import WARNING, Fault
from .inputs.assembly.market_structure import MarketStructure
from .inputs.assembly.merged_graph import MergedGraph
from .inputs.assembly.naming import capital
from .model import OPERATOR, Session
from .rule_dispatch import RuleSet
from .rules import SCOPES, SETTLEMENT, Rule
from .semantic.owl.entailments import Inference
from .semantic.owl.reasoner import reasoner_of
from .semantic.rdf import numbers
from .semantic.rdf.graph import Graph
from .semantic.rdf.names import LMO, OM, RDF
from .semantic.rdf.terms import Term, local_name
from .settings import SettingCatalog


def infer(merged: MergedGraph, structure: MarketStructure | None, settings: SettingCatalog) -> Inference:
    """Run the reasoner over the merged graph, within the time that the setting `reasonerSeconds` allows."""
    ontology, setting = merged.ontology, settings.by_name["reasonerSeconds"]
    stated = structure and merged.graph.value(structure.main_type, setting.predicate)
    seconds = numbers.number(stated or settings.effective([], {})[setting.name]) or 0
    return reasoner_of(ontology).infer(merged.graph, merged.namer.describe, float(seconds))


def clashes(merged: MergedGraph, inference: Inference) -> Iterator[Fault]:
    """Yield a violation for each contradiction, and a warning for each class that can have no member."""
    provenance, origins = merged.provenance, merged.ontology.origins
    for kind, statements in inference.unsatisfiable.items():
        problem = f"Nothing can be a {merged.ontology.short(kind)}: {words.sentence(statements)}"
        file, line = origins.place([kind])
        yield Fault(
            "Unsatisfiable", problem, "Remove or correct one of these.", WARNING, file=file, line=line
        )
    for clash in inference.clashes:
        problem = f"These statements cannot all be true: {words.sentence(clash.statements)}"
        said = ("Inconsistent", problem, "Remove or correct one of them.")
        node = max(
            clash.nodes,
            key=lambda each: (provenance.owner(each) or "", each != provenance.player(each)),
            default=None,
        )
        file, line = origins.place(clash.terms)
        yield Fault(*said, file=file, line=line) if node is None else merged.fault(*said, node)


def add_types(graph: Graph, inference: Inference) -> dict[Term, list[Term]]:
    """Add the inferred classes to the graph, and return the new members of each class that gained any."""
    alike: dict[frozenset[Term], list[Term]] = defaultdict(list)
    for node, inferred in inference.types.items():
        alike[inferred].append(node)
    gained: dict[Term, list[Term]] = defaultdict(list)
    stated = {kind: set(nodes) for kind, nodes in graph.inverse(RDF.type).items()}
    for inferred, nodes in alike.items():
        for kind in sorted(inferred):
            members = stated.get(kind, set())
            if not members.issuperset(nodes):
                gained[kind] += [node for node in nodes if node not in members]
    for kind, nodes in gained.items():
        graph.update(zip(nodes, repeat(RDF.type), repeat(kind)))
    return dict(gained)


def assign_rules(
    rule_set: RuleSet, merged: MergedGraph, inference: Inference, sessions: Sequence[Session]
) -> tuple[dict[tuple[Term, str], tuple[Rule, ...]], list[Fault]]:
    """Return the rules of each constraint, by its node and scope, and the faults found on the way.

    A constraint with no rule is a violation. A rule of an undeclared class earns a warning.
    """
    dispatch = cache(
        lambda kinds, scope, search: rule_set.dispatch(kinds, scope, inference.ancestors, search)
    )
    found, faults = {}, []
    for node, scope, has_player, search in dict.fromkeys(
        (each.node, each.scope, each.player is not OPERATOR, session.settings["search"])
        for session in sessions
        for each in session.constraints
    ):
        rules = found[node, scope] = dispatch(inference.types[node], scope, search)
        if scope == "session":
            rules += found.setdefault((node, SETTLEMENT), dispatch(inference.types[node], SETTLEMENT, search))
        if not rules:
            faults.append(_no_rule(rule_set, merged, inference, node, scope))
        elif not has_player and (rule := next((each for each in rules if each.needs_player), None)):
            problem = f"This constraint has no player, but the rule of {merged.ontology.short(rule.kind)} needs one."
            mend = "Name its player, or write * for every player (om:forEach emo:Player in RDF)."
            faults.append(merged.fault("NoPlayer", problem, mend, node))
    for _, node in merged.graph.pairs(OM.hasConstraint):
        if (kind := merged.graph.value(node, OM.forEach)) and found.keys().isdisjoint(
            (node, each) for each in SCOPES
        ):
            problem = f"This constraint is for each {merged.ontology.short(kind)}, but no player is one."
            faults.append(
                merged.fault(
                    "CoversNobody", problem, "Check the class, and the players' own.", node, None, WARNING
                )
            )
    ontology = merged.ontology
    for rule in (*rule_set.rules.values(), *rule_set.best.values()):
        if rule.kind not in inference.ancestors and rule.kind not in ontology.classes:
            close = words.nearest(local_name(rule.kind), map(local_name, ontology.classes))
            problem = f"This is a rule of {ontology.short(rule.kind)}, which no ontology declares."
            mend = f"Did you mean {close}? Check its namespace too." if close else "Declare the class."
            faults.append(Fault("UnknownClass", problem, mend, WARNING, file=rule.file))
    return found, faults


def _no_rule(rule_set: RuleSet, merged: MergedGraph, inference: Inference, node: Term, scope: str) -> Fault:
    kinds = inference.types[node]
    kind = max(sorted(kinds), key=lambda each: len(inference.ancestors.get(each, ())), default=LMO.Constraint)
    problem = f"{capital(merged.namer.describe(node))} has no {scope} rule, nor has any class above it."
    header = f"`#+ constraint: {merged.ontology.short(kind)}` and `#+ scope: {scope}`"
    elsewhere = [rule.scope for rule in rule_set.rules.values() if rule.kind in kinds]
    start = (
        f"Make it a {'period' if 'period' in elsewhere else 'session'} constraint. Or add"
        if elsewhere
        else "Add"
    )
    if any(rule.kind in kinds and rule.scope == scope for rule in rule_set.best.values()):
        start = "Use --set search=Best, for which it has one. Or add"
    return merged.fault("NoRule", problem, f"{start} a .ru file headed {header}, with --extend.", node)
