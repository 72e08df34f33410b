"""Find the variables that a rule reads where nothing binds them."""

from __future__ import annotations

from collections.abc import Iterator

from ....common import words
from ....records.faults import WARNING, Fault
from ....semantic.sparql import tree
from ....semantic.sparql.scope import in_scope, unbound_reads
from ....semantic.sparql.steps import steps
from ....semantic.sparql.tree import Variable
from ..placeholders import VARIABLE_IN_REASON
from ..rules import Rule

_OUT_OF_SCOPE = (
    "A FILTER sees only its own braces, a BIND only what stands before it, and a subquery shows only what it "
    "selects. Move one of them."
)


def given_variables(rule: Rule) -> frozenset[Variable]:
    """Return the variables that the engine binds for a rule."""
    return frozenset(map(Variable, rule.bound_names))


def unbound_variables(rule: Rule, operation: tree.Modify) -> Iterator[Fault]:
    """Yield a fault for each variable that is read unbound, at the first place where it is."""
    given = given_variables(rule)
    bound = bound_anywhere(operation.where) | given
    branches = {
        id(branch)
        for call in tree.find(operation.where, tree.Call)
        if call.function == "IF"
        for branch in call.arguments[1:]
    }
    unbound = [*unbound_reads(operation, given), *_unbound_placeholders(operation, given)]
    for variable in dict.fromkeys(unbound):
        name = variable.name
        close = words.nearest(name, sorted(each.name for each in bound))
        if variable in bound:
            problem, mend = f"?{name} is not bound at this place.", _OUT_OF_SCOPE
        elif name in ("pool", "period"):
            problem = f"Nothing binds ${name} in a {rule.scope} rule."
            mend = "Bind it, or set the scope to period."
        # `IF(test, ?x, ?nothing)` is how SPARQL leaves a value out.
        elif close or id(variable) not in branches:
            problem = f"Nothing binds ?{name}."
            mend = f"Did you mean ?{close}?" if close else "Bind it in the WHERE, or correct its name."
        else:
            continue
        yield Fault("UnboundVariable", problem, mend, line=variable.line)


def mistaken_names(rule: Rule, operation: tree.Modify) -> Iterator[Fault]:
    """Yield a fault for each variable that looks like one which the engine binds, but is free to match anything.

    It looks so by its name, or by a `$` in a rule that writes its other free variables with `?`.
    """
    given, used = given_variables(rule), tree.find(rule.update, Variable)
    lines = rule.source.split("\n")
    plain = {
        each for each in used if each.line and not lines[each.line - 1][each.column - 1 :].startswith("$")
    }
    bound, names = bound_anywhere(operation.where) - given, sorted(each.name for each in given)
    for variable in dict.fromkeys(each for each in tree.find(operation.where, Variable) if each in bound):
        name, has_dollar = variable.name, variable not in plain
        close = words.nearest(name, names, 0.8 if has_dollar else 1)
        problem = f"The engine does not bind {'$' if has_dollar else '?'}{name}, so it matches anything."
        if close and Variable(close) not in used:
            yield Fault("UnboundVariable", problem, f"Did you mean ${close}?", line=variable.line)
        elif has_dollar and plain - given:
            choices = words.listing([f"${each}" for each in names])
            mend = f"In a {rule.scope} rule it binds {choices}. Write ?{name} if it is meant to be free."
            yield Fault("UnboundVariable", problem, mend, WARNING, line=variable.line)


def bound_anywhere(where: tree.Group) -> set[Variable]:
    """Return the variables that some part of a pattern binds, at any depth."""
    binders = (each for each in tree.walk(where) if isinstance(each, tree.Group | tree.Bind))
    return set().union(*map(in_scope, binders))


def _unbound_placeholders(operation: tree.Modify, given: frozenset[Variable]) -> Iterator[Variable]:
    """Yield the variables that an inserted text names as `{?name}`, and that the WHERE does not bind."""
    visible = given | in_scope(operation.where)
    for step in steps(operation.insert or tree.Group()):
        names = VARIABLE_IN_REASON.findall(step.value.content) if isinstance(step.value, tree.Literal) else []
        yield from (Variable(name, line=step.value.line) for name in names if Variable(name) not in visible)
