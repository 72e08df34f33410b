"""Choose the rules of a constraint from its classes."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence

from .errors import RuleError
from .rules import Rule
from .semantic.rdf.terms import Term


class RuleSet:
    """All the rules of a run. A later source's rule replaces an earlier one's for the same class and scope."""

    def __init__(self, sources: Iterable[Sequence[Rule]]) -> None:
        self.rules: dict[tuple[Term, str], Rule] = {}
        self.replaced: list[Rule] = []
        for source in sources:
            for rule in source:
                earlier = self.rules.pop((rule.kind, rule.scope), None)
                if earlier is not None and earlier in source:
                    problem = f"This and {earlier.file} are both the {rule.scope} rule of one class."
                    raise RuleError(problem, "Remove one, or correct its header.", rule.file)
                if earlier is not None:
                    self.replaced.append(earlier)
                self.rules[rule.kind, rule.scope] = rule

    def dispatch(
        self, classes: Collection[Term], scope: str, ancestors: Mapping[Term, Collection[Term]]
    ) -> tuple[Rule, ...]:
        """Return the rules, in this scope, of the most specific of these classes that have one.

        If two such classes are equivalent, the rule that was loaded last is chosen.
        """
        held = [rule for rule in self.rules.values() if rule.scope == scope and rule.kind in classes]

        def within(lower: Rule, upper: Rule) -> bool:
            return upper.kind in ancestors.get(lower.kind, ())

        def displaces(other: Rule, rule: Rule) -> bool:
            return within(other, rule) and (not within(rule, other) or held.index(other) > held.index(rule))

        chosen = [rule for rule in held if not any(displaces(other, rule) for other in held)]
        return tuple(sorted(chosen, key=lambda rule: rule.kind))
