"""Tell from a request's syntax tree which triples of the default graph it can read."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

from ..rdf.names import RDF
from ..rdf.terms import Term
from ..sparql import tree

Part = tuple[Term, Term]
"""The triples of one property, or those of `rdf:type` with one class. The empty string stands for any term."""
SubjectsOf = Callable[[Part], frozenset[Term] | None]
"""Gives the subjects of a part's triples, or None if they are not known."""


class Read(NamedTuple):
    """A part that a request can read. If `subjects` is set, it can read only the triples about those."""

    part: Part
    subjects: frozenset[Term] | None = None

    def covers(self, part: Part, subjects: Collection[Term]) -> bool:
        """Return whether this takes in a triple of a part that has these subjects."""
        is_named = self.part in (part, (part[0], ""), ("", ""))
        return is_named and (self.subjects is None or not self.subjects.isdisjoint(subjects))


EVERYTHING = Read(("", ""))


def reads(node: tree.Node, subjects_of: SubjectsOf) -> Iterator[Read]:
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
            yield from _of_group(node, subjects_of)
        case _:
            for child in tree.children(node):
                yield from reads(child, subjects_of)


def _of_group(group: tree.Group, subjects_of: SubjectsOf) -> Iterator[Read]:
    """A group's own triples are all joined. So one that matches nothing ends it, and each bounds its subject."""
    bounds: dict[tree.Node, frozenset[Term]] = {}
    for each in group.elements:
        if (
            isinstance(each, tree.Triple)
            and (part := _part(each))
            and (known := subjects_of(part)) is not None
        ):
            if not known:
                yield Read(part)
                return
            bounds[each.subject] = known
    for each in group.elements:
        if not isinstance(each, tree.Triple):
            yield from reads(each, subjects_of)
        elif isinstance(each.predicate, tree.Path):
            yield from _of_path(each.predicate)
        elif part := _part(each):
            yield Read(part)
        else:
            is_type = isinstance(each.predicate, tree.Iri)
            yield Read((RDF.type if is_type else "", ""), bounds.get(each.subject))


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
