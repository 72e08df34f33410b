"""Bind variables of a query or update to terms before it runs, at every depth, as SHACL-SPARQL does."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import count

from ..rdf.terms import Term
from . import tree
from .arithmetic import write_for_store
from .tree import Node, Slot
from .writer import SLOT_MARK, write

_SHARED = tree.Values((tree.Variable("ontomarket_bound"),), ((tree.Literal("1"),),))


class Template:
    """A request that is bound many times. Its tree is written once, and each binding only fills in text.

    >>> from .parser import parse_query
    >>> Template(parse_query("SELECT $x { $x ?p '$x' } GROUP BY $x")).bind({"x": "<urn:a>"})
    'SELECT (<urn:a> AS ?x_bound1) WHERE { <urn:a> ?p "$x" . } GROUP BY (<urn:a>)'
    """

    def __init__(self, request: tree.Query | tree.Update) -> None:
        self.request = request
        self._format_strings: dict[tuple[str, ...], str] = {}

    def bind(self, terms: Mapping[str, Term], tags: Mapping[str, str] | None = None) -> str:
        """Return the text to run.

        `terms` holds a term for each variable's name. `tags` holds the text for `[PLAYER]` and `[PERIOD]`,
        which must be fit to stand in an IRI.
        """
        tags = tags or {}
        key = (*terms, "", *tags)
        if key not in self._format_strings:
            self._format_strings[key] = self._format_string(list(terms), list(tags))
        return self._format_strings[key].format(*terms.values(), *tags.values())

    def _format_string(self, names: list[str], tags: list[str]) -> str:
        written = write_for_store(_with_slots(self.request, names)).replace("{", "{{").replace("}", "}}")
        marks = [*(write(Slot(name)) for name in names), *(f"[{tag}]" for tag in tags)]
        for position, mark in enumerate(marks):
            written = written.replace(mark, f"{{{position}}}")
        assert SLOT_MARK not in written
        return written


def _with_slots(request: Node, names: Collection[str]) -> Node:
    """Replace these variables by slots, and mend the places in which SPARQL needs a variable."""
    numbers = count(1)

    def selected(item: Node) -> Node:
        if isinstance(item, Slot):
            return tree.Bind(item, tree.Variable(f"{item.name}_bound{next(numbers)}"))
        return item

    def rewrite(node: Node) -> Node:
        match node:
            case tree.Variable(name) if name in names:
                return Slot(name)
            case tree.Call("BOUND", (Slot() as slot,)):
                return tree.Call("SAMETERM", (slot, slot))
            case tree.Query("SELECT"):
                return replace(node, projection=tuple(map(selected, node.projection)))
            case tree.Group(elements) if any(isinstance(each, tree.Minus) for each in elements):
                return replace(node, elements=tuple(part for each in elements for part in _sharing(each)))
        return node

    return tree.transform(request, rewrite)


def _sharing(element: Node) -> tuple[Node, ...]:
    """Give both sides of a MINUS a variable in place of a bound one, or it might remove nothing."""
    if isinstance(element, tree.Minus) and tree.find(element, Slot):
        return _SHARED, tree.Minus(tree.Group((element.group, _SHARED)))
    return (element,)
