"""A recursive-descent parser for SPARQL 1.1 Query and Update, which follows the W3C grammar.

It checks the grammar only. The rules on the scope of variables, such as which of them a grouped query may
select, are left to the store, because they can be judged only after variables have been bound.
"""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace

from . import tree
from .scanner import Place, SparqlSyntaxError
from .scope import AGGREGATES
from .term_parser import TermParser
from .tree import AnyNode, Group, Node

QUERY_FORMS = ("SELECT", "ASK", "CONSTRUCT", "DESCRIBE")
UPDATE_VERBS = ("INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "DROP", "CREATE", "ADD", "MOVE", "COPY")

_MAX_DEPTH = 200
"""How deeply groups and expressions may nest. Python's stack holds this many levels of the writer."""
_OPERATORS = ("||", "&&", "= != < > <= >= IN NOT", "+ -", "* /")
_PRECEDENCE = {symbol: level for level, symbols in enumerate(_OPERATORS) for symbol in symbols.split()}
_FUNCTIONS = {
    (0, 0): "RAND NOW UUID STRUUID",
    (0, 1): "BNODE",
    (0, sys.maxsize): "CONCAT COALESCE",
    (1, 1): "STR LANG DATATYPE BOUND IRI URI ABS CEIL FLOOR ROUND STRLEN UCASE LCASE ENCODE_FOR_URI YEAR "
    "MONTH DAY HOURS MINUTES SECONDS TIMEZONE TZ MD5 SHA1 SHA256 SHA384 SHA512 ISIRI ISURI ISBLANK "
    "ISLITERAL ISNUMERIC " + " ".join(AGGREGATES),
    (2, 2): "LANGMATCHES CONTAINS STRSTARTS STRENDS STRBEFORE STRAFTER STRLANG STRDT SAMETERM",
    (2, 3): "REGEX SUBSTR",
    (3, 3): "IF",
    (3, 4): "REPLACE",
}
_ARITY = {name: limits for limits, names in _FUNCTIONS.items() for name in names.split()}
"""The least and the greatest number of arguments of each built-in function."""
_PATTERN_STARTS = ("{", "OPTIONAL", "MINUS", "GRAPH", "SERVICE", "FILTER", "BIND", "VALUES")


def parse_query(text: str, prefixes: Mapping[str, str] | None = None) -> tree.Query:
    """Parse a query, or raise `SparqlSyntaxError`. `prefixes` may be used without a declaration."""
    parser = _Parser(text, prefixes)
    return parser.whole(parser.query)


def parse_update(text: str, bound: Collection[str] = ()) -> tree.Update:
    """Parse an update, or raise `SparqlSyntaxError`. The variables in `bound` may stand for any IRI."""
    parser = _Parser(text, bound=bound)
    return parser.whole(parser.update)


def read_prologue(text: str) -> TermParser:
    """Return a parser that has read the PREFIX and BASE lines of a text, as far as they are valid."""
    parser = TermParser("")
    with contextlib.suppress(SparqlSyntaxError):
        parser = TermParser(text)
        parser.prologue()
    return parser


def parse_iri(name: str, text: str) -> tree.Iri | None:
    """Return the IRI that a name stands for under the prologue of a text, or None if it is not one."""
    prologue = read_prologue(text)
    try:
        parser = TermParser(name, prologue.prefixes)
        parser.base = prologue.base
        found = parser.iri()
    except SparqlSyntaxError:
        return None
    return found if parser.kind == "end" else None


class _Parser(TermParser):
    """The upper half of the grammar: queries, updates, patterns and expressions."""

    _depth = 0

    def whole(self, production: Callable[[], AnyNode]) -> AnyNode:
        self.prologue()
        try:
            found = production()
        except RecursionError:
            raise self._too_deep() from None
        self.take("end", "the end")
        return found

    def _descend(self) -> None:
        self._depth += 1
        if self._depth > _MAX_DEPTH:
            raise self._too_deep()

    def _too_deep(self) -> SparqlSyntaxError:
        return SparqlSyntaxError("This SPARQL is too deeply nested.", "Split or flatten it.", line=self.line)

    # Queries

    def query(self, outermost: bool = True) -> tree.Query:
        place, form = self.place(), self.expect(*QUERY_FORMS)
        modifier = self.accept("DISTINCT", "REDUCED") if form == "SELECT" else ""
        # A projection is a set, and Oxigraph refuses one that names a variable twice.
        projection = tuple(dict.fromkeys(self._projection(form))) if form in ("SELECT", "DESCRIBE") else ()
        template = self._template(graphs=False) if form == "CONSTRUCT" and self.symbol == "{" else None
        datasets = self._datasets("FROM") if outermost else ()
        if form == "CONSTRUCT" and template is None:
            self.expect("WHERE")
            where = template = self._template(graphs=False)
        elif self.accept("WHERE") or self.symbol == "{" or form != "DESCRIBE":
            where = self._group()
        else:
            where = Group()
        base = self.base if outermost else ""
        return self._with_modifiers(
            tree.Query(form, where, projection, modifier, template, datasets, base=base, **place)
        )

    def _projection(self, form: str) -> tuple[Node, ...]:
        if self.accept("*"):
            return ()
        if form == "DESCRIBE":
            return self._several(self.variable_or_iri, lambda: self.kind in ("variable", "iri", "name"))
        return self._several(
            lambda: self._binding() if self.symbol == "(" else self.variable(),
            lambda: self.kind == "variable" or self.symbol == "(",
        )

    @staticmethod
    def _several(read: Callable[[], AnyNode], has_more: Callable[[], bool]) -> tuple[AnyNode, ...]:
        found = [read()]
        while has_more():
            found.append(read())
        return tuple(found)

    def _datasets(self, keyword: str) -> tuple[tree.Dataset, ...]:
        found = []
        while self.accept(keyword):
            place, named = self.place(), bool(self.accept("NAMED"))
            found.append(tree.Dataset(self.fixed_iri(), named, **place))
        return tuple(found)

    def _with_modifiers(self, query: tree.Query) -> tree.Query:
        def at_key() -> bool:
            return self.kind == "variable" or self._at_constraint()

        if self.accept("GROUP"):
            self.expect("BY")
            query = replace(query, group_by=self._several(self._group_key, at_key))
        if self.accept("HAVING"):
            query = replace(query, having=self._several(self._constraint, self._at_constraint))
        if self.accept("ORDER"):
            self.expect("BY")
            keys = self._several(self._order_key, lambda: at_key() or self.symbol in ("ASC", "DESC"))
            query = replace(query, order_by=keys)
        counts: dict[str, str] = {}
        while keyword := self.accept(*{"LIMIT", "OFFSET"}.difference(counts)):
            if not self.text.isdigit() and self.text != "[PERIOD]":
                raise self.unexpected("a whole number")
            counts[keyword] = self.advance()
        values = self._values() if self.symbol == "VALUES" else None
        return replace(query, limit=counts.get("LIMIT"), offset=counts.get("OFFSET"), values=values)

    def _group_key(self) -> Node:
        place = self.place()
        if not self.accept("("):
            return self.variable() if self.kind == "variable" else self._constraint()
        key = self._expression()
        if self.accept("AS"):
            key = tree.Bind(key, self.variable(), **place)
        self.expect(")")
        return key

    def _order_key(self) -> tree.Order:
        place = self.place()
        if direction := self.accept("ASC", "DESC"):
            return tree.Order(self._bracketed(), direction == "DESC", **place)
        return tree.Order(self.variable() if self.kind == "variable" else self._constraint(), False, **place)

    # Updates

    def update(self) -> tree.Update:
        operations = []
        while self.kind != "end":
            if self.symbol in ("PREFIX", "BASE"):
                problem = f"{self.symbol} comes after the first operation."
                raise SparqlSyntaxError(problem, "Move it to the top.", line=self.line)
            operations.append(self._operation())
            if not self.accept(";"):
                break
        return tree.Update(tuple(operations), self.base, line=1, column=1)

    def _operation(self) -> tree.Modify | tree.Data | tree.Management:
        if self.symbol not in UPDATE_VERBS:
            raise self.unexpected("DELETE or INSERT")
        place = self.place()
        with_graph = self.fixed_iri() if self.accept("WITH") else None
        verb = self.expect("DELETE", "INSERT") if with_graph else self.accept(*UPDATE_VERBS)
        if verb not in ("DELETE", "INSERT"):
            return tree.Management(verb, self._management_arguments(verb), **place)
        if not with_graph and self.accept("DATA"):
            return tree.Data(verb, self._quads(verb, variables=False), **place)
        if not with_graph and verb == "DELETE" and self.accept("WHERE"):
            quads = self._quads(verb)
            return tree.Modify(quads, None, quads, None, (), **place)
        delete = self._quads(verb) if verb == "DELETE" else None
        insert = self._quads("INSERT") if verb == "INSERT" or self.accept("INSERT") else None
        datasets = self._datasets("USING")
        self.expect("WHERE")
        return tree.Modify(delete, insert, self._group(), with_graph, datasets, **place)

    def _management_arguments(self, verb: str) -> tuple[str | Node, ...]:
        found: list[str | Node] = ["SILENT"] if self.accept("SILENT") else []
        if verb == "LOAD":
            found.append(self.fixed_iri())
            if self.accept("INTO"):
                found += ["INTO", self.expect("GRAPH"), self.fixed_iri()]
        elif verb in ("ADD", "MOVE", "COPY"):
            found += [self._graph_or_default(), self.expect("TO"), self._graph_or_default()]
        elif verb != "CREATE" and self.symbol != "GRAPH":
            found.append(self.expect("GRAPH", "DEFAULT", "NAMED", "ALL"))
        else:
            found += [self.expect("GRAPH"), self.fixed_iri()]
        return tuple(found)

    def _graph_or_default(self) -> str | Node:
        return "DEFAULT" if self.accept("DEFAULT", "GRAPH") == "DEFAULT" else self.fixed_iri()

    def _quads(self, verb: str, variables: bool = True) -> Group:
        """Read the template of an update, and refuse the terms that its operation does not allow."""
        quads = self._template(graphs=True)
        terms: list[Node] = []
        for element in quads.elements:
            if isinstance(element, tree.Graph):
                terms.append(element.name)
            for triple in element.group.elements if isinstance(element, tree.Graph) else (element,):
                assert isinstance(triple, tree.Triple)
                terms += (triple.subject, triple.predicate, triple.object)
        for term in terms:
            if verb == "DELETE" and isinstance(term, tree.BlankNode):
                raise self.invalid("DELETE holds a blank node", "Use a variable.", term.line)
            if not variables and isinstance(term, tree.Variable) and term.name not in self.bound:
                raise self.invalid(f"{verb} DATA holds ?{term.name}", "Add a WHERE clause.", term.line)
        return quads

    def _template(self, graphs: bool) -> Group:
        place, elements = self.place(), list[Node]()
        self.expect("{")
        while not self.accept("}"):
            if graphs and self.accept("GRAPH"):
                start = self.place()
                elements.append(tree.Graph(self.variable_or_iri(), self._template(graphs=False), **start))
                self.accept(".")
            else:
                self.triples(elements, paths=False)
                if self.symbol not in ("}", "GRAPH"):
                    self.expect(".")
        return Group(tuple(elements), **place)

    # Patterns

    def _group(self) -> Group:
        place, elements = self.place(), list[Node]()
        self.expect("{")
        self._descend()
        if self.symbol == "SELECT":
            elements.append(self.query(outermost=False))
        else:
            while self.symbol != "}":
                if self.symbol in _PATTERN_STARTS:
                    elements.append(self._pattern())
                    self.accept(".")
                    continue
                self.triples(elements, paths=True)
                if self.symbol not in _PATTERN_STARTS and self.symbol != "}":
                    self.expect(".", "}")
        self.expect("}")
        self._depth -= 1
        return Group(tuple(elements), **place)

    def _pattern(self) -> Node:
        place = self.place()
        if self.symbol == "VALUES":
            return self._values()
        match self.accept("OPTIONAL", "MINUS", "GRAPH", "SERVICE", "FILTER", "BIND"):
            case "OPTIONAL":
                return tree.Optional(self._group(), **place)
            case "MINUS":
                return tree.Minus(self._group(), **place)
            case "GRAPH":
                return tree.Graph(self.variable_or_iri(), self._group(), **place)
            case "SERVICE":
                silent = bool(self.accept("SILENT"))
                return tree.Service(self.variable_or_iri(), self._group(), silent, **place)
            case "FILTER":
                return tree.Filter(self._constraint(), **place)
            case "BIND":
                return self._binding()
        branches = self._several(self._group, lambda: bool(self.accept("UNION")))
        return tree.Union(branches, **place) if branches[1:] else branches[0]

    def _binding(self) -> tree.Bind:
        place = self.place()
        self.expect("(")
        expression = self._expression()
        self.expect("AS")
        binding = tree.Bind(expression, self.variable(), **place)
        self.expect(")")
        return binding

    def _values(self) -> tree.Values:
        def value() -> Node | None:
            return None if self.accept("UNDEF") else self.constant()

        place, rows = self.place(), list[tuple[Node | None, ...]]()
        self.expect("VALUES")
        bracketed = self.accept("(")
        variables = [] if bracketed else [self.variable()]
        while bracketed and not self.accept(")"):
            variables.append(self.variable())
        self.expect("{")
        while not self.accept("}"):
            if bracketed:
                self.expect("(")
            rows.append(tuple(value() for _ in variables))
            if bracketed:
                self.expect(")")
        return tree.Values(tuple(variables), tuple(rows), **place)

    # Expressions

    def _at_constraint(self) -> bool:
        return self.kind in ("iri", "name") or self.symbol in ("(", "EXISTS", "NOT") or self.symbol in _ARITY

    def _constraint(self) -> Node:
        """Read what may follow FILTER: an expression in brackets, or a call."""
        if not self._at_constraint():
            raise self.unexpected("`(` or a function")
        return self._call() if self.kind in ("iri", "name") else self._primary()

    def _bracketed(self) -> Node:
        self.expect("(")
        expression = self._expression()
        self.expect(")")
        return expression

    def _expression(self, lowest: int = 0) -> Node:
        """Read operands joined by operators whose precedence is at least `lowest`."""
        self._descend()
        place, sign = self.place(), self.accept("!", "+", "-")
        left = tree.Unary(sign, self._primary(), **place) if sign else self._primary()
        self.expect_operator()
        above = len(_OPERATORS)
        while lowest <= (level := _PRECEDENCE.get(self.symbol, -1)) < above:
            above = level
            if keyword := self.accept("IN", "NOT"):
                if keyword == "NOT":
                    self.expect("IN")
                self.expect("(")
                left = tree.In(left, self._arguments(), keyword == "NOT", **place)
                self.expect(")")
                continue
            operators, operands = list[str](), [left]
            chains = level != _PRECEDENCE["="]
            while not operators or (chains and _PRECEDENCE.get(self.symbol) == level):
                operators.append(self.advance())
                operands.append(self._expression(level + 1))
            left = tree.Infix(tuple(operators), tuple(operands), **place)
        self._depth -= 1
        return left

    def _primary(self) -> Node:
        place = self.place()
        if self.symbol == "(":
            return self._bracketed()
        if self.kind == "variable":
            return self.variable()
        if self.symbol in _ARITY:
            return self._call()
        if keyword := self.accept("EXISTS", "NOT"):
            if keyword == "NOT":
                self.expect("EXISTS")
            return tree.Exists(self._group(), keyword == "NOT", **place)
        term = self.constant("an expression")
        return self._call(term) if isinstance(term, tree.Iri) and self.symbol == "(" else term

    def _call(self, name: tree.Iri | None = None) -> tree.Call:
        place = Place(line=name.line, column=name.column) if name else self.place()
        function = name or (self.advance().upper() if self.symbol in _ARITY else self.iri())
        self.expect("(")
        distinct = (isinstance(function, tree.Iri) or function in AGGREGATES) and self.accept("DISTINCT")
        counts_rows = function == "COUNT" and self.accept("*")
        arguments = () if counts_rows else (self.variable(),) if function == "BOUND" else self._arguments()
        separator = None
        if function == "GROUP_CONCAT" and self.accept(";"):
            self.expect("SEPARATOR")
            self.expect("=")
            separator = tree.Literal(self.string())
        self.expect(")")
        if isinstance(function, str) and not counts_rows:
            least, most = _ARITY[function]
            if not least <= len(arguments) <= most:
                wanted = f"{least} or {most}" if least < most else least
                reason = f"the number of arguments of {function} is {len(arguments)}"
                raise self.invalid(reason, f"Give it {wanted}.", place["line"])
        return tree.Call(function, arguments, bool(distinct), separator, **place)

    def _arguments(self) -> tuple[Node, ...]:
        found = [] if self.symbol == ")" else [self._expression()]
        while found and self.accept(","):
            found.append(self._expression())
        return tuple(found)
