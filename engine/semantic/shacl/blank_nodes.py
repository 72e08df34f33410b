"""Tells which nodes of the data were blank in their files. The engine has given each of them an IRI."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..rdf.terms import Term, internal_iri, is_blank, is_iri, literal, text
from ..sparql import tree

KIND_TESTS = ("ISBLANK", "ISIRI", "ISURI")
_STARTS = tuple(text(internal_iri(kind, "")) for kind in ("file", "individual"))
"""How the IRIs start that the blank nodes of trusted files get. No other node has such an IRI."""


@dataclass(frozen=True)
class BlankNodes:
    """`originals` holds each renamed node's name in its own file. A message's nodes can be told by nothing else."""

    originals: Mapping[Term, Term] = field(default_factory=dict)

    def __contains__(self, node: Term) -> bool:
        return is_blank(self.originals.get(node, node)) or (is_iri(node) and node.startswith(_STARTS, 1))

    def in_query(self, query: tree.Query) -> tree.Query:
        """Return a query whose `isBlank` and `isIRI` judge a node as its file wrote it."""
        return tree.transform(query, self._rewritten)

    def _rewritten(self, node: tree.Node) -> tree.Node:
        if not isinstance(node, tree.Call) or node.function not in KIND_TESTS:
            return node
        (operand,) = node.arguments
        address = tree.Call("STR", (operand,))
        tests: list[tree.Node] = [
            tree.Call("STRSTARTS", (address, tree.Literal(literal(each)))) for each in _STARTS
        ]
        others = [text(each) for each in self.originals if each in self and not each.startswith(_STARTS, 1)]
        tests += [tree.In(operand, tuple(map(tree.Iri, others)))] if others else []
        was_blank = tree.Infix(("||",) * (len(tests) - 1), tuple(tests))
        answer = was_blank if node.function == "ISBLANK" else tree.Unary("!", was_blank)
        return tree.Call("IF", (tree.Call("ISIRI", (operand,)), answer, node))
