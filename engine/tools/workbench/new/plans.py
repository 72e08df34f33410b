"""What `new` is to write, from what the user asked for and what is known already."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ....common import words
from ....common.errors import UsageError
from ....core.knowledge.rules import (
    BILLING,
    CHARGING,
    LAST,
    LIMITS,
    PRICING,
    SCHEDULE,
    SCOPES,
    SETTLEMENT,
    Rule,
)
from ....inputs.table_kinds import KINDS as TABLES
from ....inputs.table_kinds import column_key
from ....semantic.owl.bare_names import prevailing
from ....semantic.rdf.names import LMO, OM
from ....semantic.rdf.terms import Term, iri, literal, local_name, namespace
from ..hierarchy import KINDS, Hierarchy, kind_of
from .templating import filled

WITHDRAWAL, LIMIT, KEY = "withdrawal", "limit", "key"
"""Three of the values of `--kind`. The others are named after their scopes."""
_OF_SESSIONS = (SCHEDULE, *CHARGING)
"""The scopes that only a session constraint's rules can have."""
_USUAL = {SETTLEMENT: ["fee:price"], BILLING: ["fee:price"], SCHEDULE: ["need:energy"], KEY: []}
"""The parameter of a template's rule, if the user names none and there is none to inherit."""
_ROOT = "lmo:Constraint"

FIGURES = {"energy": "energy", "number": "energy", "integer": "energy", "price": "price", "money": "money"}
"""For each kind of parameter that a template can compute with, the player's figure that it is compared with."""

_NAME = re.compile(r"[^\W\d_]\w{0,99}")
_ADDRESS = re.compile(r"https?://[A-Za-z0-9._~:/-]+[#/]")
_COLUMNS = frozenset({*TABLES[0].required, *TABLES[0].optional, "unit", "currency"})


class NewOptions(NamedTuple):
    """The options of `new`, as they were typed."""

    name: str | None
    parent: str
    parameters: Sequence[str]
    scope: str | None
    namespace: str | None
    case_study: bool
    kind: str | None = None


class Parameter(NamedTuple):
    predicate: Term
    kind: str

    @property
    def name(self) -> str:
        return local_name(self.predicate)


@dataclass(frozen=True)
class Plan:
    """The extension to write. `rules` holds, for each scope to write, the parent's rule to copy, if any.

    `form` is the value of `--kind`. `kind` is the new class, or the new pricing.
    """

    hierarchy: Hierarchy
    kind: Term
    parent: Term
    own: Sequence[Parameter]
    inherited: Sequence[Parameter]
    rules: dict[str, Rule | None]
    prefixes: dict[str, str]
    form: str | None

    @property
    def name(self) -> str:
        return local_name(self.kind)

    def short(self, term: Term) -> str:
        """Return a term in a form that both Turtle and SPARQL can read."""
        prefix = next((name for name, space in self.prefixes.items() if space == namespace(term)), None)
        name = local_name(term)
        return f"{prefix}:{name}" if prefix and re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]*", name) else term

    @property
    def bound(self) -> Parameter | None:
        """The parameter that a template compares its figure with, or takes its charge from."""
        kinds = set(FIGURES)
        if self.form in (LIMIT, SCHEDULE):
            kinds = {"energy"}
        elif self.form in CHARGING:
            kinds.remove("energy")
        elif self.form == KEY:
            return None
        return next((each for each in (*self.own, *self.inherited) if each.kind in kinds), None)

    @property
    def is_key(self) -> bool:
        return self.hierarchy.key_class in self.hierarchy.above[self.parent]

    @property
    def is_floor(self) -> bool:
        """Whether the names of the class and its parent speak of a minimum before they speak of a maximum."""
        names = spaced(f"{self.name} {local_name(self.parent)}")
        found = re.search(r"\b(?:(?P<floor>min|minimum|floor)|max|maximum|cap)\b", names)
        return bool(found and found["floor"])

    def states_limits(self, scope: str) -> bool:
        parent = self.rules[scope]
        return parent.stage == LIMITS if parent else self.form == LIMIT

    @property
    def beside(self) -> list[Rule]:
        """The parent's other rules that the copies would displace, and that are therefore copied too."""
        copied = [rule for rule in self.rules.values() if rule and not rule.only_best]
        held = {rule.family: self.hierarchy.rules(self.parent, rule.family[0]) for rule in copied}
        return [
            rule
            for family, rules in held.items()
            for rule in rules
            if rule.family == family and rule not in copied
        ]

    def needs_best(self, parent: Rule) -> bool:
        """Say whether the copy of a rule is for `search=Best` alone. With `--kind limit` it always holds."""
        return parent.only_best and self.form != LIMIT

    def used_prefixes(self, text: str) -> dict[str, str]:
        return {
            name: space for name, space in sorted(self.prefixes.items()) if re.search(rf"\b{name}:\w", text)
        }

    def document(self, template: str, values: Mapping[str, str], conditions: Collection[str] = ()) -> str:
        """Fill in a template, which may also use `%class`, `%label` and `%prefixes`."""
        values = {
            **values,
            "class": self.short(self.kind),
            "label": literal(spaced(self.name)),
            "prefixes": "",
        }
        used = self.used_prefixes(filled(template, values, conditions))
        declaration = "PREFIX {}: <{}>" if template.endswith(".ru") else "@prefix {}: <{}> ."
        prefixes = "\n".join(declaration.format(*each) for each in used.items())
        return filled(template, {**values, "prefixes": prefixes}, conditions)


def spaced(name: str) -> str:
    """Split a name into words.

    >>> spaced("MinimumIncomeV2"), spaced("max_CO2")
    ('minimum income v2', 'max co2')
    """
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])|_+", " ", name).strip().lower()


def make_plan(folder: Path, requested: NewOptions, hierarchy: Hierarchy) -> Plan:
    ontology = hierarchy.knowledge.ontology
    prefix, space, name = _naming(folder, requested, hierarchy)
    prefixes = {**ontology.prefixes, **({} if space in ontology.prefixes.values() else {prefix: space})}
    if requested.kind == PRICING:
        pricing = _term(space, name, "pricing", hierarchy)
        _require_plain_pricing(name, requested, hierarchy)
        return Plan(hierarchy, pricing, OM.Pricing, (), (), {PRICING: None}, prefixes, PRICING)
    is_any_key = requested.kind == KEY and requested.parent == _ROOT
    kind = _term(space, name, "class", hierarchy)
    parent = hierarchy.key_class if is_any_key else _parent(requested.parent, hierarchy)
    if hierarchy.key_class in hierarchy.above[parent]:
        requested = requested._replace(kind=requested.kind or KEY)
    elif requested.kind == KEY:
        raise UsageError(f"{ontology.short(parent)} is no sharing key.", "Leave out --parent, or name a key.")
    inherited = [Parameter(p, kind_of(ontology, p, span)) for p, span in hierarchy.parameters(parent).items()]
    rules = _rules_to_write(parent, requested, hierarchy)
    is_generated = None in rules.values()
    usual = _USUAL.get(requested.kind or "", ["limit:energy"])
    written = requested.parameters or (usual if is_generated and not inherited else [])
    own = list(_parameters(written, space, inherited, hierarchy))
    if kind in (each.predicate for each in own):
        raise UsageError(f'The class and a parameter are both called "{name}".', "Rename one.")
    has_energy = any(each.kind == "energy" for each in (*own, *inherited))
    if requested.kind in (LIMIT, SCHEDULE) and is_generated and not has_energy:
        problem = f"A {requested.kind} bounds energy, and no parameter is an energy."
        raise UsageError(problem, f"Add --parameter {usual[0]}.")
    return Plan(hierarchy, kind, parent, own, inherited, rules, prefixes, requested.kind)


def _rules_to_write(parent: Term, requested: NewOptions, hierarchy: Hierarchy) -> dict[str, Rule | None]:
    """Return the scopes to write, each with the parent's rule of the requested kind if it has one."""

    def to_copy(scope: str) -> Rule | None:
        family = "session" if scope == SCHEDULE else scope
        held = [*hierarchy.rules(parent, family), *hierarchy.best_rules(parent, family)]
        held = sorted((rule for rule in held if rule.scope == scope), key=lambda rule: rule.runs == LAST)
        if requested.kind == KEY:
            held = [rule for rule in held if rule.kind != hierarchy.key_class]
        if requested.kind in (LIMIT, WITHDRAWAL):
            held = [rule for rule in held if rule.states_limits == (requested.kind == LIMIT)]
        return next(iter(held), None)

    if requested.kind in (*_OF_SESSIONS, KEY):
        if requested.scope not in (None, "session"):
            raise UsageError(
                f"A {requested.kind} rule belongs to a session constraint.", "Leave out --scope."
            )
        scope = "session" if requested.kind == KEY else requested.kind
        return {scope: to_copy(scope)}
    held = {scope: to_copy(scope) for scope in SCOPES}
    usual = "period" if held["period"] and not held["session"] else "session"
    rules = {scope: held[scope] for scope in SCOPES if (requested.scope or usual) in (scope, "both")}
    # A rule that only carries a state in the ledger is inherited as it is.
    found = (to_copy(scope) for scope in _OF_SESSIONS if requested.kind is None and "session" in rules)
    others = {
        rule.scope: rule for rule in found if rule and (rule.scope == SCHEDULE or OM.Charge in rule.inserts)
    }
    if others:
        rules = {scope: rule for scope, rule in rules.items() if rule or scope != "session"} | others
    return rules


def _require_plain_pricing(name: str, requested: NewOptions, hierarchy: Hierarchy) -> None:
    """Refuse the options that only a class can have, and a name that `--set pricing=` knows already."""
    given = {
        "--parent": requested.parent != _ROOT,
        "--parameter": requested.parameters,
        "--scope": requested.scope,
    }
    if options := [option for option, value in given.items() if value]:
        raise UsageError("A pricing is not a class of constraint.", f"Leave out {words.listing(options)}.")
    if name.lower() in (local_name(each).lower() for each in hierarchy.pricings):
        raise UsageError(f"There is a pricing called {name} already.", "Choose another name with --class.")


def _naming(folder: Path, requested: NewOptions, hierarchy: Hierarchy) -> tuple[str, str, str]:
    """Return a free prefix, the namespace and the class's name. The folder's name gives the defaults."""
    pieces = re.findall(r"[A-Za-z][A-Za-z0-9]*", folder.resolve().name)
    name = requested.name or "".join(piece[0].upper() + piece[1:] for piece in pieces)[:80] or "MyConstraint"
    prefixed = re.fullmatch(r"([A-Za-z][A-Za-z0-9]*):(\w+)", name)
    given, name = prefixed.groups() if prefixed else ("", name)
    prefix = _prefix(given or "".join(pieces).lower()[:20] or "ex", hierarchy)
    space = requested.namespace or hierarchy.knowledge.ontology.prefixes.get(
        given, f"https://example.org/{prefix}#"
    )
    if not _ADDRESS.fullmatch(space):
        raise UsageError(f'"{space}" cannot be a namespace.', "Write it like https://example.org/market#.")
    return prefix, space, name


def _prefix(stem: str, hierarchy: Hierarchy) -> str:
    known = hierarchy.knowledge.ontology.prefixes
    choices = (f"{stem}{count if count > 1 else ''}" for count in itertools.count(1))
    return next(
        each for each in choices if each not in known and f"https://example.org/{each}#" not in known.values()
    )


def _term(space: str, name: str, noun: str, hierarchy: Hierarchy) -> Term:
    if not _NAME.fullmatch(name) or not name.isidentifier():
        raise UsageError(
            f'"{name}" cannot name a {noun}.', "Use letters, digits and _, and start with a letter."
        )
    term, ontology = iri(space + name), hierarchy.knowledge.ontology
    if term in ontology.terms:
        raise UsageError(f"{ontology.short(term)} exists already.", "Choose another name or namespace.")
    return term


def _parent(given: str, hierarchy: Hierarchy) -> Term:
    """Find the parent class by its prefixed name, its IRI or its local name.

    If several classes share the local name, the local market's is chosen.
    """
    short, known = hierarchy.knowledge.ontology.short, hierarchy.constraints
    found = [kind for kind in known if given in (short(kind), kind, kind[1:-1])]
    found = found or prevailing(kind for kind in known if local_name(kind).lower() == given.lower())
    found = [kind for kind in found if kind in LMO] or found
    if len(found) > 1:
        raise UsageError(
            f'Several classes are called "{given}".', f"Write {words.listing(list(map(short, found)), 'or')}."
        )
    if not found:
        by_name = {local_name(kind): short(kind) for kind in reversed(known)}
        close = words.nearest(given.rpartition(":")[2], by_name)
        mend = f"Did you mean {by_name[close]}? " if close else "`ontomarket rules` lists them. "
        problem = f'"{given}" is not a known class of constraint.'
        raise UsageError(problem, f"{mend}A class of another extension needs --extend DIR.")
    if found[0] in hierarchy.inference.unsatisfiable or hierarchy.inference.clashes:
        raise UsageError(f"Nothing can be a {short(found[0])}.", "Run `ontomarket check` on its extension.")
    return found[0]


def _parameters(
    written: Sequence[str], space: str, inherited: Sequence[Parameter], hierarchy: Hierarchy
) -> Iterator[Parameter]:
    taken = {*_COLUMNS, *(column_key(each.name) for each in inherited)}
    for each in written:
        name, _, kind = (part.strip() for part in each.partition(":"))
        kind = kind.lower() or "number"
        if kind not in KINDS:
            raise UsageError(f'There is no kind of parameter "{kind}".', words.suggestion(kind, KINDS))
        term = _term(space, name, "parameter", hierarchy)
        if column_key(name) in taken:
            raise UsageError(
                f'The table of constraints has a column "{name}" for this class already.',
                "Choose another name.",
            )
        taken.add(column_key(name))
        yield Parameter(term, kind)
