"""Give each constraint of a market its rules, and report the constraints, rules and parameters that find no partner."""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache, lru_cache, partial

from ...common import words
from ...common.errors import RuleError
from ...common.files import shown_file
from ...inputs.assembly.merged_graph import MergedGraph
from ...inputs.documents import Table
from ...records.faults import WARNING, Fault
from ...records.model import OPERATOR, Constraint, Session
from ...semantic.owl.entailments import Inference
from ...semantic.owl.ontology import Ontology
from ...semantic.rdf.names import LMO, OM, OWL, RDF, XSD
from ...semantic.rdf.terms import Term, literal, local_name
from ...semantic.sparql import tree
from ..knowledge.knowledge import Knowledge
from ..knowledge.lints import mentioned_by
from ..knowledge.rule_set import RuleSet
from ..knowledge.rules import BEST, BILLING, CHARGING, SCHEDULE, SETTLEMENT, Rule

_PLAYER, _CONSTRAINT = tree.Variable("player"), tree.Variable("constraint")


class AssignedRules:
    """Gives each constraint the rules of the classes that the reasoner found for it."""

    def __init__(self, rule_set: RuleSet, inference: Inference, ontology: Ontology) -> None:
        self._types, self._ancestors = inference.types, inference.ancestors
        self._only_with_market = frozenset(
            ontology.graph.subjects(OM.onlyWithMarket, literal("true", XSD.boolean))
        )
        self._dispatch = cache(partial(rule_set.dispatch, ancestors=inference.ancestors))

    def of(self, session: Session, constraint: Constraint, search: str | None = None) -> tuple[Rule, ...]:
        """Return a constraint's rules under its session's `search`. A session constraint may state charges too.

        `Best` first runs the loop, for which it asks with that `search`. A constraint that has no plain rule then
        takes its rule for `Best`.
        """
        classes, scope, own = self._types[constraint.node], constraint.scope, session.settings["search"]
        rules = self._dispatch(classes, scope, search=search or own) or self._dispatch(
            classes, scope, search=own
        )
        if devices := {rule.kind for rule in rules if rule.scope == SCHEDULE}:
            unused = "session" if constraint.player in session.metered else SCHEDULE
            rules = tuple(rule for rule in rules if rule.kind not in devices or rule.scope != unused)
        if scope == "session":
            rules += self._dispatch(classes, SETTLEMENT) + self._dispatch(classes, BILLING)
        return rules

    def needs_meter(self, constraint: Constraint) -> bool:
        """Say whether a constraint is a device that has no rule for a player whose readings do not bid."""
        rules = self._dispatch(self._types[constraint.node], constraint.scope, search=BEST)
        return any(all(each.scope == SCHEDULE for each in rules if each.kind == rule.kind) for rule in rules)

    def has_devices(self, sessions: Sequence[Session]) -> bool:
        """Say whether a constraint of these sessions has a schedule rule, for this player or for another."""
        kinds = {
            self._types[each.node] for session in sessions if session.readings for each in session.constraints
        }
        return any(rule.scope == SCHEDULE for each in kinds for rule in self._dispatch(each, "session"))

    def is_only_with_market(self, constraint: Constraint, rule: Rule) -> bool:
        """Say whether the rule belongs to a marked class of the constraint, or to a class above or below that."""
        return any(
            marked in self._ancestors.get(rule.kind, ()) or rule.kind in self._ancestors.get(marked, ())
            for marked in self._only_with_market.intersection(self._types[constraint.node])
        )

    def in_session(self, session: Session, search: str) -> list[tuple[Constraint, Rule]]:
        """Return each constraint of a session with each of its rules."""
        return [(each, rule) for each in session.constraints for rule in self.of(session, each, search)]


def assign_rules(
    rule_set: RuleSet, merged: MergedGraph, inference: Inference, sessions: Sequence[Session]
) -> tuple[AssignedRules, list[Fault]]:
    """Return the constraints' rules, and a fault for each constraint or rule that finds no partner."""
    assigned, faults = AssignedRules(rule_set, inference, merged.ontology), []
    uses = dict.fromkeys(
        (each.node, each.scope, each.player is not OPERATOR, assigned.of(session, each))
        for session in sessions
        for each in session.constraints
        if not assigned.needs_meter(each)
    )
    for node, scope, has_player, rules in uses:
        if not rules:
            faults.append(_no_rule(rule_set, merged, inference, node, scope))
        elif not has_player and (rule := next((each for each in rules if each.needs_player), None)):
            problem = f"This constraint has no player, but the rule of {merged.ontology.short(rule.kind)} needs one."
            mend = "Name its player, or write * for every player (om:forEach emo:Player in RDF)."
            faults.append(merged.fault("NoPlayer", problem, mend, node))
    faults += _devices_without_meters(assigned, merged, sessions)
    faults += _billed_in_some_sessions(assigned, merged, sessions)
    faults += _repeated_for_each_player(assigned, merged, sessions)
    faults += _covering_nobody(merged, {each.node for session in sessions for each in session.constraints})
    faults += _of_undeclared_classes(rule_set, merged.ontology, inference)
    return assigned, faults


def vet_rules(knowledge: Knowledge, rules: AssignedRules, sessions: Sequence[Session]) -> None:
    """Refuse a faulty rule before anything is cleared. A user's rule is checked even if no constraint has it."""
    first_players = {
        rule: each.player.name
        for session in reversed(sessions)
        for each in reversed(session.constraints)
        for rule in rules.of(session, each)
    }
    for rule, name in first_players.items():
        try:
            rule.vet()
        except RuleError as error:
            problem = f"{error.problem} It is the rule of a constraint of {name}."
            raise RuleError(problem, error.mend, error.file, error.line) from error
    for rule in knowledge.own_rules:
        if rule not in first_players:
            rule.vet()


def _no_rule(rule_set: RuleSet, merged: MergedGraph, inference: Inference, node: Term, scope: str) -> Fault:
    """Return the violation of a constraint that has no rule in its scope, with the likeliest mend first."""
    kinds = inference.types[node]
    kind = max(sorted(kinds), key=lambda each: len(inference.ancestors.get(each, ())), default=LMO.Constraint)
    problem = f"{merged.namer.describe(node, opens=True)} has no {scope} rule, nor has any class above it."
    header = f"`#+ constraint: {merged.ontology.short(kind)}` and `#+ scope: {scope}`"
    addition = f"a .ru file headed {header}, with --extend."
    other_scopes = {rule.scope for rule in rule_set.rules if rule.kind in kinds}
    if any(rule.kind in kinds and rule.scope == scope for rule in rule_set.best):
        mend = f"Use --set search=Best, for which it has one. Or add {addition}"
    elif other_scopes and other_scopes.issubset(CHARGING):
        mend = (
            f"Its {max(other_scopes)} rule runs once for the whole session, so give the constraint no period."
        )
    elif other_scopes:
        mend = (
            f"Make it a {'period' if 'period' in other_scopes else 'session'} constraint. Or add {addition}"
        )
    else:
        mend = f"Add {addition}"
    return merged.fault("NoRule", problem, mend, node)


def _devices_without_meters(
    assigned: AssignedRules, merged: MergedGraph, sessions: Sequence[Session]
) -> Iterator[Fault]:
    """Yield a violation for each device that needs a meter and has none. On a day with no readings it is idle."""
    tables = (each for each in merged.provenance.documents.values() if isinstance(each, Table))
    names = {
        row.cells.get("player")
        for each in tables
        if each.kind == "profiles"
        for row in each.first_rows("player")
    }
    names |= {reading.player.name for session in sessions for reading in session.readings}
    found = {
        (each.node, each.player.name): None
        for session in sessions
        for each in session.constraints
        if (each.player in session.bidders or each.player.name not in names) and assigned.needs_meter(each)
    }
    for node, name in found:
        device = merged.namer.describe(node, opens=True)
        problem = f"{device} is a device behind a meter, but no readings bid for {name}."
        mend = "Give it to a player that has meter readings and no bids of its own."
        yield merged.fault("NoRule", problem, mend, node)


def _billed_in_some_sessions(
    assigned: AssignedRules, merged: MergedGraph, sessions: Sequence[Session]
) -> Iterator[Fault]:
    """Yield a violation for each constraint with a billing rule that some session lacks, as it might never run."""
    counts = Counter(
        (each.node, each.player)
        for session in sessions
        for each in session.constraints
        if any(rule.scope == BILLING for rule in assigned.of(session, each))
    )
    for node in dict.fromkeys(node for (node, _), count in counts.items() if count < len(sessions)):
        problem = "This constraint holds in one session, but its billing rule is for a whole billing period."
        yield merged.fault("NoRule", problem, "Give the constraint no session.", node)


def _repeated_for_each_player(
    assigned: AssignedRules, merged: MergedGraph, sessions: Sequence[Session]
) -> Iterator[Fault]:
    """Yield a warning for each rule that cannot tell apart the players who have it, and so does its work again."""
    found: dict[Rule, Fault] = {}
    for session in sessions:
        holders: dict[tuple[object, ...], Constraint] = {}
        for each, rule in assigned.in_session(session, session.settings["search"]):
            if rule in found or _PLAYER in (names := _bound_names(rule)):
                continue
            first = holders.setdefault((rule, each.period, _CONSTRAINT in names and each.node), each)
            if first.player is not each.player:
                problem = (
                    f"Several players have this constraint, but its rule {shown_file(rule.file)} has no $player, "
                    "so it does the same again for each of them."
                )
                mend = "Leave the player empty, so that it runs once as the operator's, or confine the rule to $player."
                found[rule] = merged.fault("RepeatedRule", problem, mend, each.node, None, WARNING)
    yield from found.values()


@lru_cache(maxsize=256)
def _bound_names(rule: Rule) -> Collection[tree.Variable]:
    """Return the variables that a rule uses. An invalid rule counts as one with $player, as vetting reports it."""
    with contextlib.suppress(RuleError):
        if not rule.needs_player:
            return set(tree.find(rule.update, tree.Variable))
    return {_PLAYER}


def _covering_nobody(merged: MergedGraph, in_use: Collection[Term]) -> Iterator[Fault]:
    """Yield a warning for each constraint that is for every member of a class to which no player belongs."""
    for _, node in merged.graph.pairs(OM.hasConstraint):
        if node not in in_use and (kind := merged.graph.value(node, OM.forEach)):
            problem = f"This constraint is for each {merged.ontology.short(kind)}, but no player is one."
            mend = "Check the class, and the players' own."
            yield merged.fault("CoversNobody", problem, mend, node, None, WARNING)


def _of_undeclared_classes(rule_set: RuleSet, ontology: Ontology, inference: Inference) -> Iterator[Fault]:
    """Yield a warning for each rule whose class no ontology declares."""
    for rule in (*rule_set.rules, *rule_set.best):
        if rule.kind not in inference.ancestors and rule.kind not in ontology.classes:
            close = words.nearest(local_name(rule.kind), map(local_name, ontology.classes))
            problem = f"This is a rule of {ontology.short(rule.kind)}, which no ontology declares."
            mend = f"Did you mean {close}? Check its namespace too." if close else "Declare the class."
            yield Fault("UnknownClass", problem, mend, WARNING, file=rule.file)


def unread_parameters(
    knowledge: Knowledge,
    merged: MergedGraph,
    classes: Mapping[Term, Collection[Term]],
    constraints: Collection[Term],
) -> Iterator[Fault]:
    """Yield a warning for each parameter of a user's rule that a constraint has but none of its own rules names.

    `classes` holds each node's inferred classes. A property that an axiom uses to find classes is not reported.
    """
    ontology = knowledge.ontology
    for parameter, readers in ontology.memo.get(_readers, lambda: _readers(knowledge)).items():
        if parameter in RDF or ontology.graph.subjects(OWL.onProperty, parameter):
            continue
        others = words.listing(sorted({ontology.short(rule.kind) for rule in readers}), "and")
        problem = f"No rule of this constraint reads {ontology.short(parameter)}, which is for {others}."
        mend = "Remove the value, or check the constraint's class."
        for node in filter(constraints.__contains__, merged.graph.subjects(parameter)):
            own = [rule for rule in knowledge.rule_set if rule.kind in classes[node]]
            if own and parameter not in mentioned_by(own):
                yield merged.fault("UnreadParameter", problem, mend, node, parameter, WARNING)


def _readers(knowledge: Knowledge) -> dict[Term, list[Rule]]:
    """Return the users' rules that read each property directly from `$constraint`."""
    found: dict[Term, list[Rule]] = {}
    for rule in knowledge.own_rules:
        with contextlib.suppress(RuleError):
            for pattern in tree.find(rule.update, tree.Triple):
                if pattern.subject == _CONSTRAINT and isinstance(pattern.predicate, tree.Iri):
                    found.setdefault(pattern.predicate.term, []).append(rule)
    return found
