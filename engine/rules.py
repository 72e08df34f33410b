"""A rule file: its header, and its body ready to be bound to a constraint."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from .common import words
from .errors import RuleError
from .model import Constraint
from .semantic.rdf.terms import Term, iri, text
from .semantic.sparql import template as sparql
from .semantic.sparql.template import Template, Token
from .semantic.sparql.vetting import vet_update

SCOPES = ("period", "session")
SESSION_GRAPH = iri("http://temp/graph/session")
FLAG = iri("http://temp/updated")
"""The property by which a rule says that it changed offers."""

_HEADER = re.compile(r"[ \t]*#\+(.*)")
_CHOICES = {"scope": SCOPES, "reads": ("player", "market")}
_KEYS = ("constraint", *_CHOICES, "first")
_TERMS = ("variable", "name", "iri")
_VARIABLE = re.compile(r"[?$]\w+")


def period_graph(number: int) -> Term:
    return iri(f"http://temp/graph/{number}")


@dataclass(frozen=True, eq=False)
class Rule:
    """What the constraints of one class do in one scope. `own_player` is the promise `reads: player`."""

    file: str
    kind: Term
    scope: str
    own_player: bool
    body: Template
    first: str | None = None
    """The variable whose greatest value picks the constraint to fire, of several that would."""

    @property
    def prefixes(self) -> dict[str, str]:
        return sparql.prefixes(self.body.tokens)

    def vet(self) -> None:
        """Refuse a body that does not parse or does more than a rule may."""
        terms = dict.fromkeys(self._bound_names, iri("urn:ontomarket:bound"))
        if "pool" in terms:
            terms["pool"] = period_graph(1)
        solid = _solid(self.body.tokens)
        for before, token in pairwise(solid):
            if before.keyword in ("AS", "VALUES") and token.kind == "variable" and token.text[1:] in terms:
                raise RuleError(
                    f"This sets {token.text}, which the engine binds.", "Use another name.", self.file
                )
        tags = {"PLAYER": "urn:ontomarket:bound"} | ({"PERIOD": "1"} if "pool" in terms else {})
        bound = self.body.bind(terms, tags)
        if "[PERIOD]" in bound:
            raise RuleError(
                "A session rule has no [PERIOD].", "Use GRAPH ?g, or set the scope to period.", self.file
            )
        vet_update(bound, self.file)

    def bound(self, template: Template, constraint: Constraint) -> str:
        """The body, or one of the `conditions`, for one constraint."""
        terms = {"player": constraint.player.node, "constraint": constraint.node}
        tags = {"PLAYER": text(constraint.player.node)}
        if constraint.period is not None:
            terms |= {"period": constraint.period.node, "pool": period_graph(constraint.period.number)}
            tags["PERIOD"] = str(constraint.period.number)
        return template.bind(terms, tags)

    @cached_property
    def conditions(self) -> tuple[Template, ...] | None:
        """Each operation's WHERE as a `SELECT *`. While none has a solution, the rule would do nothing.

        None if some operation has no WHERE to ask by itself.
        """
        found, prologue = [], ""
        for operation in _operations(self.body.tokens):
            marks = [token.keyword for token in operation]
            start = next(
                (i for i, mark in enumerate(marks) if mark in ("WITH", "DELETE", "INSERT")), len(marks)
            )
            prologue += sparql.joined(operation[:start])
            if start < len(marks):
                where = next((i for i in _top_level(operation) if marks[i] == "WHERE"), None)
                if where is None or marks[start] == "WITH":
                    return None
                found.append(Template(f"{prologue}SELECT * {sparql.joined(operation[where:])}"))
        return tuple(found)

    @property
    def mentions(self) -> frozenset[Term]:
        """The IRIs that the body names."""
        return self.body.mentions

    @property
    def only_marks(self) -> bool:
        """Whether it never raises the flag, so that all it may do is leave marks for other rules."""
        return FLAG not in self.mentions

    def may_read(self, terms: Iterable[Term]) -> bool:
        """Whether it names one of these, or can reach a property without naming it."""
        return self._is_opaque or not self.mentions.isdisjoint(terms)

    @cached_property
    def _is_opaque(self) -> bool:
        """Whether a variable or a negation stands for a property, or IRIs are relative."""
        solid, listing = _solid(self.body.tokens), False
        for before, token, after in zip(solid, solid[1:], solid[2:], strict=False):
            listing = token.keyword in ("SELECT", "BY") or (listing and token.keyword not in ("{", "}"))
            follows = before.kind in _TERMS or before.keyword in (";", "[", "]")
            precedes = after.kind in (*_TERMS, "string") or after.keyword in ("[", "(", "TRUE", "FALSE", "-")
            if token.kind == "variable" and not listing and follows and (precedes or after.text[0].isdigit()):
                return True
            negated = after if token.keyword == "(" else token
            if before.keyword == "!" and (negated.kind in ("name", "iri") or negated.keyword in ("^", "A")):
                return True
        return any(token.keyword == "BASE" for token in solid)

    @cached_property
    def own_pool(self) -> bool:
        """Whether it names no graph but its period's, so that nothing in another can make it fire."""
        solid = _solid(self.body.tokens)
        named = {after.text for token, after in pairwise(solid) if token.keyword in ("GRAPH", "WITH")}
        return self.scope == "period" and named <= {"$pool", "?pool", "<http://temp/graph/[PERIOD]>"}

    @property
    def _bound_names(self) -> tuple[str, ...]:
        return (
            ("player", "constraint", "period", "pool") if self.scope == "period" else ("player", "constraint")
        )


def parse_rule(content: str, file: str, given: Mapping[str, str] | None = None) -> Rule:
    """Read the header. `given` holds header values from a configuration, which prevail."""
    body = Template(content)
    header = _header(content, file) | {key: (value, None) for key, value in (given or {}).items()}
    for key, example in (("constraint", "ex:MyConstraint"), ("scope", "session")):
        if key not in header:
            raise RuleError(
                f"The header gives no {key}.", f"Add a line such as `#+ {key}: {example}`.", file, 1
            )
    for key, choices in _CHOICES.items():
        value, line = header.get(key, (choices[0], None))
        if value not in choices:
            raise RuleError(
                f'The header\'s {key} cannot be "{value}".', words.suggestion(value, choices), file, line
            )
    name, line = header["constraint"]
    named = sparql.tokens(name)
    kind = sparql.expanded(named[0], sparql.prefixes(body.tokens)) if len(named) == 1 else None
    if kind is None:
        mend = "Use a prefix that this file declares with PREFIX, or write <IRI>."
        raise RuleError(f'The header\'s constraint "{name}" names no class.', mend, file, line)
    first, line = header.get("first", (None, None))
    rule = Rule(
        file, kind, header["scope"][0], header.get("reads", ("",))[0] == "player", body, first and first[1:]
    )
    variables = {token.text[1:] for token in body.tokens if token.kind == "variable"}
    if first is not None and not (_VARIABLE.fullmatch(first) and rule.first in variables and rule.conditions):
        problem = f'The header\'s first cannot be "{first}".'
        raise RuleError(
            problem, "Name a variable that the rule's WHERE binds, such as ?shortfall.", file, line
        )
    return rule


def _header(content: str, file: str) -> dict[str, tuple[str, int | None]]:
    found: dict[str, tuple[str, int | None]] = {}
    for number, line in enumerate(content.split("\n"), 1):
        if match := _HEADER.fullmatch(line):
            key, _, value = (part.strip() for part in match[1].partition(":"))
            if key not in _KEYS:
                raise RuleError(f'The header has no key "{key}".', words.suggestion(key, _KEYS), file, number)
            if key in found:
                raise RuleError(
                    f"The header gives {key} twice.", "Keep one line; a file holds one rule.", file, number
                )
            found[key] = (value, number)
    return found


def _solid(parts: Sequence[Token]) -> list[Token]:
    return [token for token in parts if token.kind != "space"]


def _top_level(parts: Sequence[Token]) -> Iterator[int]:
    depth = 0
    for index, token in enumerate(parts):
        depth += (token.keyword == "{") - (token.keyword == "}")
        if depth == 0:
            yield index


def _operations(parts: Sequence[Token]) -> list[Sequence[Token]]:
    cuts = [-1, *(index for index in _top_level(parts) if parts[index].keyword == ";"), len(parts)]
    return [parts[start + 1 : end] for start, end in pairwise(cuts)]
