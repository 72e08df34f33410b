"""Tells which nodes of the data were blank in their files. The engine has given each of them an IRI."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

from ..rdf.terms import Term, internal_iri, is_blank, literal, text
from ..sparql import tree

_TRUSTED = text(internal_iri("file", ""))
"""How the IRIs start that the blank nodes of trusted files get. No other node has such an IRI."""


@dataclass(frozen=True)
class BlankNodes:
    """`originals` holds each renamed node's name in its own file, and `file` finds that file."""

    originals: Mapping[Term, Term] = field(default_factory=dict)
    file: Callable[[Term], str | None] = lambda _: None

    def __contains__(self, node: Term) -> bool:
        return is_blank(self.originals.get(node, node))

    def __iter__(self) -> Iterator[Term]:
        return (node for node, original in self.originals.items() if is_blank(original))

    def named(self, file: str, label: Term) -> Term | None:
        """Return the IRI of the node that has this label in this file, if the data have it."""
        namesakes = (node for node, original in self.originals.items() if original == label)
        return next((node for node in namesakes if self.file(node) == file), None)


def with_blank_nodes(query: tree.Query, blank_nodes: BlankNodes) -> tree.Query:
    """Return a query whose `isBlank` and `isIRI` judge a node as its file wrote it."""

    def rewrite(node: tree.Node) -> tree.Node:
        if not isinstance(node, tree.Call) or node.function not in ("ISBLANK", "ISIRI", "ISURI"):
            return node
        (operand,) = node.arguments
        address = tree.Call("STR", (operand,))
        was_blank: tree.Node = tree.Call("STRSTARTS", (address, tree.Literal(literal(_TRUSTED))))
        if others := [tree.Iri(text(each)) for each in blank_nodes if not text(each).startswith(_TRUSTED)]:
            was_blank = tree.Infix(("||",), (was_blank, tree.In(operand, tuple(others))))
        answer = was_blank if node.function == "ISBLANK" else tree.Unary("!", was_blank)
        return tree.Call("IF", (tree.Call("ISIRI", (operand,)), answer, node))

    return tree.transform(query, rewrite)
