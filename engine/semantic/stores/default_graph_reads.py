"""Tell from a request's syntax tree which triples of the default graph it can read."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import compress
from typing import NamedTuple

from ..rdf.names import RDF
from ..rdf.numbers import FLOATING
from ..rdf.terms import Term
from ..sparql import tree

Part = tuple[Term, Term]
"""The triples of one property, or those of `rdf:type` with one class. The empty string stands for any term."""
Columns = tuple[Sequence[Term], Sequence[Term]]
"""The subjects and the objects of some triples."""
Contents = Callable[[Part], Columns | None]
"""Gives all the triples of a part, or None if they are not known."""


class Read(NamedTuple):
    """A part that a request can read. If `subjects` is set, it can read only the triples about those."""

    part: Part
    subjects: frozenset[Term] | None = None

    def covers(self, part: Part, subjects: Collection[Term]) -> bool:
        """Return whether this takes in a triple of a part that has these subjects."""
        return self.part in including(part) and (
            self.subjects is None or not self.subjects.isdisjoint(subjects)
        )


EVERYTHING = Read(("", ""))


def including(part: Part) -> tuple[Part, ...]:
    """Return a part, and the wider ones that include it."""
    return part, (part[0], ""), EVERYTHING.part


def reads(node: tree.Node, contents: Contents) -> Iterator[Read]:
    """Yield what a request can read or delete in the default graph."""
    match node:
        case tree.Graph():
            return
        case tree.Query(form="DESCRIBE") | tree.Management() | tree.Modify(with_graph=tree.Node()):
            yield EVERYTHING
        case tree.Query(datasets=(_, *_)) | tree.Modify(datasets=(_, *_)):
            yield EVERYTHING
        case tree.Update(operations):
            # One operation may insert what the next reads, and the triples of a template are not joined.
            for operation in operations:
                yield from reads(operation, lambda _: None)
        case tree.Group():
            yield from _of_group(node, contents)
        case _:
            for child in tree.children(node):
                yield from reads(child, contents)


def _of_group(group: tree.Group, contents: Contents) -> Iterator[Read]:
    """A group's own triples are all joined. So one that matches nothing ends it, and each bounds its terms."""
    bounds: dict[tree.Node, Sequence[Term]] = {}
    known = {}
    for each in group.elements:
        if isinstance(each, tree.Triple) and (part := _part(each)) and (columns := contents(part)):
            if not columns[0]:
                return
            known[each] = columns
            for node, terms in zip((each.subject, each.object), columns, strict=True):
                bounds[node] = min(terms, bounds.get(node, terms), key=len)
    if any(_cannot_differ(pair, known) for pair in _inequalities(group)):
        return
    for each in group.elements:
        if not isinstance(each, tree.Triple):
            yield from reads(each, contents)
        elif isinstance(each.predicate, tree.Path):
            yield from _of_path(each.predicate)
        elif part := _part(each):
            yield Read(part)
        else:
            is_type = isinstance(each.predicate, tree.Iri)
            subjects = frozenset(bounds[each.subject]) if each.subject in bounds else None
            yield Read((RDF.type if is_type else "", ""), subjects)


def _inequalities(group: tree.Group) -> Iterator[tuple[tree.Node, ...]]:
    """Yield the two sides of each `!=` that every solution of a group must satisfy."""
    pending = [each.expression for each in group.elements if isinstance(each, tree.Filter)]
    for expression in pending:
        if isinstance(expression, tree.Infix) and set(expression.operators) == {"&&"}:
            pending += expression.operands
        elif isinstance(expression, tree.Infix) and expression.operators == ("!=",):
            yield expression.operands


def _cannot_differ(sides: Sequence[tree.Node], known: dict[tree.Triple, Columns]) -> bool:
    """Return whether the triples can bind both sides only to one and the same term. NaN differs from itself."""
    found: set[Term] = set()
    for side in sides:
        source = next((each for each in known if each.object == side), None)
        if source is None or not isinstance(side, tree.Variable):
            return False
        beside = [set(known[each][0]) for each in known if each.subject == source.subject and each != source]
        subjects, values = known[source]
        found.update(
            compress(values, map(set.intersection(*beside).__contains__, subjects)) if beside else values
        )
    return len(found) < 2 and not any(term.endswith(tuple(FLOATING)) for term in found)


def _part(triple: tree.Triple) -> Part | None:
    """Return the one part that a triple pattern can match, if there is only one."""
    if not isinstance(triple.predicate, tree.Iri):
        return None
    if triple.predicate.term != RDF.type:
        return triple.predicate.term, ""
    return (RDF.type, triple.object.term) if isinstance(triple.object, tree.Iri) else None


def _of_path(path: tree.Path) -> Iterator[Read]:
    """A path that may have no step matches every node of the graph, and so depends on all of it."""
    for step in tree.walk(path):
        if isinstance(step, tree.Iri):
            yield Read((step.term, ""))
        elif not isinstance(step, tree.Path) or step.operator in "!*?":
            yield EVERYTHING
