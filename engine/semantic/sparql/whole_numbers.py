"""Tell from a request's text which of its figures are whole numbers. Their arithmetic needs shorter formulas."""

from __future__ import annotations

from . import tree
from .scope import only_assigned
from .tree import Node, Variable

_WHOLE_FUNCTIONS = ("ROUND", "FLOOR", "CEIL", "COUNT")


class WholeNumbers:
    """Knows the expressions of one request that are whole numbers whenever they have a value.

    >>> from .parser import parse_query
    >>> query = parse_query("ASK { ?s ?p ?a BIND (2 * FLOOR(?a) AS ?b) BIND (?b / 2 AS ?c) }")
    >>> [Variable(name) in WholeNumbers(query) for name in "abc"]
    [False, True, False]
    """

    def __init__(self, request: Node) -> None:
        self._variables: set[Variable] = set()
        self._noted: dict[int, Node] = {}
        assigned = only_assigned(request)
        binds = [each for each in tree.find(request, tree.Bind) if each.variable in assigned]
        while found := {each.variable for each in binds if each.expression in self} - self._variables:
            self._variables |= found

    def note(self, expression: Node) -> None:
        """Remember that an expression, which replaces a whole one, is whole too."""
        self._noted[id(expression)] = expression

    def __contains__(self, expression: Node) -> bool:
        pending = [expression]
        for part in pending:
            match part:
                case tree.Infix(operators, operands) if set(operators) <= {"+", "-", "*"}:
                    pending += operands
                case _ if not self._is_whole_operand(part):
                    return False
        return True

    def _is_whole_operand(self, node: Node) -> bool:
        if isinstance(node, tree.Literal):
            return node.written.isdecimal()
        if isinstance(node, tree.Call) and node.function in _WHOLE_FUNCTIONS:
            return True
        return id(node) in self._noted or (isinstance(node, Variable) and node in self._variables)
