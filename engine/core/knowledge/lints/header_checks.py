"""Check from a rule's text that it flags its changes, and that `reads: player` is true of it."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from ....records.faults import Fault
from ....semantic.owl.ontology import Ontology
from ....semantic.rdf.graph import Graph
from ....semantic.rdf.names import ATTACHMENTS, EMO, EMR, LMO, OM, RDF
from ....semantic.rdf.terms import Term
from ....semantic.sparql import tree
from ....semantic.sparql.writer import write
from ..rules import FLAG, Rule
from .patterns import (
    ANY,
    CONSTRAINT,
    LINKS,
    OWN_PLAYER_MEND,
    PLAYER,
    PatternGroup,
    RuleOperation,
    TriplePattern,
    operations,
)

_FIGURES = frozenset(
    {
        EMO.value,
        EMO.number,
        EMO.transactionType,
        EMR.periodNumber,
        OM.traded,
        OM.submittedEnergy,
        OM.energyAhead,
        OM.arrivalRank,
        LMO.wasTraded,
        *(OM["import"], OM.export, OM.buyPrice, OM.sellPrice, OM.bought, OM.sold),
        RDF.type,
        ANY,
    }
)
_SHARED = (_FIGURES - {ANY}) | {EMR.fromSession, OM.payer, OM.payee}
"""The values of these properties do not belong to one player, since other players may have the same ones."""


def header_faults(rule: Rule, ontology: Ontology) -> Iterator[Fault]:
    """Yield a fault if the rule edits offers without the flag, or declares `reads: player` falsely."""
    steps = operations(rule)
    if any(map(_edits, steps)) and not any(_flags(each) for step in steps for each in step.inserted):
        mend = f"Insert `{FLAG} true` on any subject, in the session's graph or the period's."
        yield Fault("SilentChange", "This rule changes offers without saying so.", mend, file=rule.file)
    yield from other_players_faults(rule, ontology)


def other_players_faults(rule: Rule, ontology: Ontology) -> Iterator[Fault]:
    """Yield a fault for each operation that breaks the promise `reads: player`, if the rule makes it."""
    if not rule.own_player:
        return
    links, start = _links(rule, ontology), "This rule declares `reads: player`, but can"
    for step in operations(rule):
        owned = _owned(step.where, {PLAYER, CONSTRAINT}, links)
        unowned = list(_unowned_patterns(step.where, owned, links))
        changed = {each.subject for each in _edits(step)}
        if others := sorted(changed.intersection(each.subject for each in unowned)):
            problem = f"{start} change another player's offers: nothing ties {_named(others[0])} to $player."
            yield Fault("ChangesOthers", problem, OWN_PLAYER_MEND, file=rule.file)
        elif unowned:
            subject, predicate = _named(unowned[0].subject), unowned[0].predicate
            what = "a property" if predicate == ANY else ontology.short(predicate)
            reading = f"it reads {what} of {subject}, which nothing ties to $player"
            problem = f"{start} read another player's bids or results: {reading}."
            yield Fault(
                "ReadsOthers", problem, OWN_PLAYER_MEND, file=rule.file, line=_first_line(rule, subject)
            )


def _edits(step: RuleOperation) -> list[TriplePattern]:
    """Return the template patterns that change an `emo:value` which the operation has read.

    A value on a node that the rule makes itself is not an offer's, and is left out.
    """
    patterns = step.where.all_patterns()
    read = {each.subject for each in patterns if each.working}
    read |= {each.value for each in patterns if each.predicate in (EMO.hasPower, EMO.hasPrice)}
    read -= {PLAYER, CONSTRAINT}
    return [e for e in (*step.deleted, *step.inserted) if e.predicate == EMO.value and e.subject in read]


def _flags(pattern: TriplePattern) -> bool:
    return pattern.predicate in (FLAG, ANY) and pattern.value not in ('"false"', '"0"')


def _links(rule: Rule, ontology: Ontology) -> set[Term]:
    """Return the properties whose two ends belong to one player, with their inverses and subproperties."""
    known = LINKS.union(ATTACHMENTS)
    implied = ontology.implied(Graph((each, each, each) for each in rule.mentions))
    return {*known, *(each for each, predicate, _ in implied if predicate in known)}


def _owned(group: PatternGroup, given: Collection[str], links: Collection[Term]) -> set[str]:
    """Return the terms that can match only the rule's player or a node that belongs to it."""
    owned, before = set(given), -1
    while len(owned) > before:
        before = len(owned)
        for subject, predicate, value, working in group.patterns:
            if predicate in links and {subject, value} & owned:
                owned |= {subject, value}
            elif working and predicate not in _SHARED and subject in owned:
                owned.add(value)
            elif predicate in (OM.payer, OM.payee) and value in owned:
                owned.add(subject)
        owned |= {target for target, source in group.copies if source in owned}
        for union in group.unions:
            reached = [(_owned(branch, owned, links), _terms(branch)) for branch in union]
            found = set().union(*(mine for mine, _ in reached))
            owned |= {
                term for term in found if all(term in mine or term not in used for mine, used in reached)
            }
        required = {term for each in group.patterns for term in (each.subject, each.value)}
        for option in group.options:
            owned |= _owned(option, owned, links) - required
    return owned


def _terms(group: PatternGroup) -> set[str]:
    return {term for each in group.all_patterns() for term in (each.subject, each.value)}


def _unowned_patterns(
    group: PatternGroup, owned: Collection[str], links: Collection[Term]
) -> Iterator[TriplePattern]:
    """Yield the patterns that read bids or results of a node that is not tied to the rule's player."""
    for each in group.patterns:
        private = each.predicate in LINKS | _FIGURES if each.working else each.predicate == EMO.placesBid
        if private and each.subject not in owned:
            yield each
    for inner in group.inner:
        yield from _unowned_patterns(inner, _owned(inner, owned, links), links)


def _first_line(rule: Rule, written: str) -> int | None:
    terms = (node for node in tree.walk(rule.update) if isinstance(node, tree.Variable | tree.Iri))
    return min((term.line for term in terms if write(term) == written), default=None)


def _named(term: str) -> str:
    return "a node" if term.startswith("?_") else term.partition(" ")[0]
