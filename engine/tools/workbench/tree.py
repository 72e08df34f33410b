"""`rules`: the tree of constraint classes, each with its parameters and its rules."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...common import words
from ...errors import KnowledgeError
from ...options import Options
from ...outputs.result_json import FORMAT, dumps
from ...pipeline import prepare
from ...rules import SCOPES, Rule
from ...semantic.rdf.names import LMO, OWL
from ...semantic.rdf.terms import Term, local_name
from .hierarchy import Hierarchy
from .locations import shown_file
from .parameter_kinds import kind_of

_Entry = dict[str, Any]


def rule_tree(options: Options, format: str) -> bytes:
    hierarchy = Hierarchy(prepare((), options, needs_input=False))
    if hierarchy.inference.clashes:
        raise KnowledgeError(
            "The ontologies contradict each other.", "Run `ontomarket check DIR` to see how."
        )
    tops = [kind for kind in hierarchy.constraints if not hierarchy.parents(kind)]
    places = [
        place
        for top in sorted(tops, key=lambda top: top != LMO.Constraint)
        for place in _under(hierarchy, top, 0)
    ]
    entries = {kind: _entry(hierarchy, kind) for kind, _ in places}
    if format == "json":
        return dumps({"format": FORMAT, "classes": list(entries.values())})
    lines = ("    " * depth + line for kind, depth in places for line in _lines(entries[kind]))
    return "".join(words.printable(line) + "\n" for line in lines).encode()


def _under(hierarchy: Hierarchy, kind: Term, depth: int) -> Iterator[tuple[Term, int]]:
    """A class with several parents stands under each."""
    yield kind, depth
    for child in hierarchy.children(kind):
        yield from _under(hierarchy, child, depth + 1)


def _entry(hierarchy: Hierarchy, kind: Term) -> _Entry:
    ontology = hierarchy.knowledge.ontology
    return {
        "class": ontology.short(kind),
        "iri": kind[1:-1],
        "label": ontology.label(kind),
        "parents": list(map(ontology.short, hierarchy.parents(kind))),
        "defined": bool(ontology.graph.objects(kind, OWL.equivalentClass)),
        "satisfiable": kind not in hierarchy.inference.unsatisfiable,
        "parameters": [
            {
                "name": local_name(each),
                "property": ontology.short(each),
                "kind": kind_of(ontology, each, span),
            }
            for each, span in hierarchy.parameters(kind).items()
        ],
        "rules": [_rule(hierarchy, kind, rule) for scope in SCOPES for rule in hierarchy.rules(kind, scope)],
    }


def _rule(hierarchy: Hierarchy, kind: Term, rule: Rule) -> _Entry:
    displaced = hierarchy.displaced(rule) if rule.kind == kind else []
    return {
        "scope": rule.scope,
        "origin": "inherited" if rule.kind != kind else "overridden" if displaced else "own",
        "of": hierarchy.knowledge.ontology.short(rule.kind),
        "file": shown_file(rule.file),
        "replaces": [shown_file(each.file) for each in displaced],
        "reads": "player" if rule.own_player else "market",
    }


def _lines(entry: _Entry) -> Iterator[str]:
    parameters = ", ".join(f"{each['name']}: {each['kind']}" for each in entry["parameters"])
    notes = ["defined class"] * entry["defined"] + ["can have no member"] * (not entry["satisfiable"])
    yield (
        entry["class"] + (f" ({parameters})" if parameters else "") + "".join(f" [{note}]" for note in notes)
    )
    for rule in entry["rules"]:
        how = {
            "own": "own",
            "inherited": f"inherited from {rule['of']}",
            "overridden": f"overridden, in place of {words.listing(rule['replaces'])}",
        }[rule["origin"]]
        yield f"  - {rule['scope']} rule: {rule['file']} ({how})"
