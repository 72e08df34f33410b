"""Give each constraint of a market its rules, and report the constraints and rules that find no partner."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from functools import cache

from .common import words
from .faults import WARNING, Fault
from .inputs.assembly.merged_graph import MergedGraph
from .inputs.assembly.naming import capital
from .model import OPERATOR, Session
from .rule_dispatch import RuleSet
from .rules import SETTLEMENT, Rule
from .semantic.owl.entailments import Inference
from .semantic.owl.ontology import Ontology
from .semantic.rdf.names import LMO, OM
from .semantic.rdf.terms import Term, local_name


def assign_rules(
    rule_set: RuleSet, merged: MergedGraph, inference: Inference, sessions: Sequence[Session]
) -> tuple[dict[tuple[Term, str], tuple[Rule, ...]], list[Fault]]:
    """Return the rules of each constraint, by its node and scope, and the faults found on the way."""
    dispatch = cache(
        lambda kinds, scope, search: rule_set.dispatch(kinds, scope, inference.ancestors, search)
    )
    uses = dict.fromkeys(
        (each.node, each.scope, each.player is not OPERATOR, session.settings["search"])
        for session in sessions
        for each in session.constraints
    )
    found, faults = {}, []
    for node, scope, has_player, search in uses:
        rules = found[node, scope] = dispatch(inference.types[node], scope, search)
        if scope == "session":
            rules += found.setdefault((node, SETTLEMENT), dispatch(inference.types[node], SETTLEMENT, search))
        if not rules:
            faults.append(_no_rule(rule_set, merged, inference, node, scope))
        elif not has_player and (rule := next((each for each in rules if each.needs_player), None)):
            problem = f"This constraint has no player, but the rule of {merged.ontology.short(rule.kind)} needs one."
            mend = "Name its player, or write * for every player (om:forEach emo:Player in RDF)."
            faults.append(merged.fault("NoPlayer", problem, mend, node))
    faults += _covering_nobody(merged, {node for node, _ in found})
    faults += _of_undeclared_classes(rule_set, merged.ontology, inference)
    return found, faults


def _no_rule(rule_set: RuleSet, merged: MergedGraph, inference: Inference, node: Term, scope: str) -> Fault:
    """Return the violation of a constraint that has no rule in its scope, with the likeliest mend first."""
    kinds = inference.types[node]
    kind = max(sorted(kinds), key=lambda each: len(inference.ancestors.get(each, ())), default=LMO.Constraint)
    problem = f"{capital(merged.namer.describe(node))} has no {scope} rule, nor has any class above it."
    header = f"`#+ constraint: {merged.ontology.short(kind)}` and `#+ scope: {scope}`"
    addition = f"a .ru file headed {header}, with --extend."
    other_scopes = {rule.scope for rule in rule_set.rules.values() if rule.kind in kinds}
    if any(rule.kind in kinds and rule.scope == scope for rule in rule_set.best.values()):
        mend = f"Use --set search=Best, for which it has one. Or add {addition}"
    elif other_scopes == {SETTLEMENT}:
        mend = "Its settlement rule runs once for the whole session, so give the constraint no period."
    elif other_scopes:
        mend = (
            f"Make it a {'period' if 'period' in other_scopes else 'session'} constraint. Or add {addition}"
        )
    else:
        mend = f"Add {addition}"
    return merged.fault("NoRule", problem, mend, node)


def _covering_nobody(merged: MergedGraph, in_use: Collection[Term]) -> Iterator[Fault]:
    """Yield a warning for each constraint that is for every member of a class to which no player belongs."""
    for _, node in merged.graph.pairs(OM.hasConstraint):
        if node not in in_use and (kind := merged.graph.value(node, OM.forEach)):
            problem = f"This constraint is for each {merged.ontology.short(kind)}, but no player is one."
            mend = "Check the class, and the players' own."
            yield merged.fault("CoversNobody", problem, mend, node, None, WARNING)


def _of_undeclared_classes(rule_set: RuleSet, ontology: Ontology, inference: Inference) -> Iterator[Fault]:
    """Yield a warning for each rule whose class no ontology declares."""
    for rule in (*rule_set.rules.values(), *rule_set.best.values()):
        if rule.kind not in inference.ancestors and rule.kind not in ontology.classes:
            close = words.nearest(local_name(rule.kind), map(local_name, ontology.classes))
            problem = f"This is a rule of {ontology.short(rule.kind)}, which no ontology declares."
            mend = f"Did you mean {close}? Check its namespace too." if close else "Declare the class."
            yield Fault("UnknownClass", problem, mend, WARNING, file=rule.file)
