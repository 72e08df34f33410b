"""Applies `owl:sameAs` by giving one name to all the names of an individual."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence

from ...semantic.rdf.terms import Term, Triple


def aliases(
    pairs: Iterable[tuple[Term, Term]], facts: Iterable[Triple], bundled: Container[Term]
) -> dict[Term, Term]:
    """Map each name that gives way to the name that is kept: a bundled one, or else the one with the most facts.

    >>> aliases([("<a>", "<b>"), ("<c>", "<b>")], [("<c>", "<p>", "<o>")], ())
    {'<a>': '<c>', '<b>': '<c>'}
    """
    groups: dict[Term, frozenset[Term]] = {}
    for pair in pairs:
        group = frozenset(pair).union(*(groups.get(name, ()) for name in pair))
        groups |= dict.fromkeys(group, group)
    counts = Counter(subject for subject, _, _ in facts) if groups else Counter()
    kept = {
        name: min(group, key=lambda each: (each not in bundled, -counts[each], each))
        for name, group in sorted(groups.items())
    }
    return {name: other for name, other in kept.items() if name != other}


def renamed(triples: Sequence[Triple], names: Mapping[Term, Term]) -> list[Triple]:
    """Return the triples with these subjects and objects renamed."""
    if not names:
        return list(triples)
    return [(names.get(subject, subject), p, names.get(value, value)) for subject, p, value in triples]
