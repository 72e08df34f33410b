"""The lower half of the SPARQL grammar: the prologue, terms, property paths and triples."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from itertools import count

from ..rdf.names import RDF, XSD
from ..rdf.terms import literal, text
from .scanner import Place, Scanner, SparqlSyntaxError
from .tree import BlankNode, Iri, Literal, Node, Path, Triple, Variable

_ABSOLUTE = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:|\[PLAYER\]")
_ESCAPE = re.compile(r"\\(u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|.)", re.DOTALL)
_ESCAPED = dict(zip("tbnrf\"'\\", "\t\b\n\r\f\"'\\", strict=True))


class TermParser(Scanner):
    """Each method reads one production of the grammar, starting at the current token.

    `prefixes` need no declaration. The variables in `bound` will be replaced by IRIs, so they may stand
    where the grammar allows only a constant.
    """

    def __init__(
        self, source: str, prefixes: Mapping[str, str] | None = None, bound: Collection[str] = ()
    ) -> None:
        super().__init__(source)
        self.prefixes, self.base, self.bound = dict(prefixes or {}), "", bound
        self._labels: dict[str, str] = {}
        self._blank_numbers = count(1)

    def prologue(self) -> None:
        while keyword := self.accept("BASE", "PREFIX"):
            if keyword == "BASE":
                self.base = self._address()
            elif self.kind == "name" and self.text.index(":") == len(self.text) - 1:
                prefix = self.advance()[:-1]
                self.prefixes[prefix] = self._address()
            else:
                raise self.unexpected("a prefix with its colon")

    def _address(self) -> str:
        """Read an IRI in angle brackets, and resolve it against the base."""
        line, address = self.line, self.take("iri", "an IRI").removeprefix("<").removesuffix(">")
        if _ABSOLUTE.match(address):
            return address
        if not self.base:
            mend = "Write it in full, or add a line BASE <...>."
            raise SparqlSyntaxError(f"The IRI <{address}> is relative.", mend, line=line)
        # urllib's urljoin drops an empty fragment, and resolves nothing against an unknown scheme.
        import pyoxigraph

        try:
            statement, turtle = f"<{address}> a <urn:x> .", pyoxigraph.RdfFormat.TURTLE
            (quad,) = pyoxigraph.parse(statement, turtle, base_iri=self.base, lenient=True)
        except (SyntaxError, ValueError) as error:
            raise self.invalid(f"<{address}> cannot be resolved against <{self.base}>", line=line) from error
        return text(str(quad.subject))

    def iri(self) -> Iri:
        place = self.place()
        if self.kind != "name":
            return Iri(self._address(), **place)
        prefix, _, local = self.text.partition(":")
        if prefix not in self.prefixes:
            mend = f"Add a line PREFIX {prefix}: <...>."
            raise SparqlSyntaxError(f"The prefix {prefix}: is not declared.", mend, line=self.line)
        self.advance()
        return Iri(self.prefixes[prefix] + local.replace("\\", ""), **place)

    def variable(self) -> Variable:
        place = self.place()
        return Variable(self.take("variable", "a variable")[1:], **place)

    def variable_or_iri(self) -> Node:
        return self.variable() if self.kind == "variable" else self.iri()

    def fixed_iri(self) -> Node:
        """Read an IRI, or a variable that will be replaced by one."""
        return self.variable() if self.kind == "variable" and self.text[1:] in self.bound else self.iri()

    def constant(self, wanted: str = "a term") -> Node:
        if self.kind in ("iri", "name", "variable"):
            return self.fixed_iri()
        place = self.place()
        if self.kind == "number":
            return self._number(self.advance(), place)
        if truth := self.accept("TRUE", "FALSE"):
            return Literal(truth.lower(), **place)
        written = self.string(wanted)
        if self.kind == "language":
            return Literal(written + self.advance(), **place)
        return Literal(written, self.iri() if self.accept("^^", "ˆˆ") else None, **place)

    @staticmethod
    def _number(written: str, place: Place) -> Literal:
        """A number with a plus sign gets its datatype, or a store may read `:p +1` as the path `:p+`."""
        if written[0] != "+":
            return Literal(written, None, **place)
        digits = written.replace("[PERIOD]", "1")[1:]
        kind = XSD.integer if digits.isdigit() else XSD.double if "e" in digits.lower() else XSD.decimal
        return Literal(literal(written), Iri(text(kind), **place), **place)

    def string(self, wanted: str = "a string") -> str:
        """Read a string in any quotes, and return it as N-Triples writes it."""
        if self.kind != "string":
            raise self.unexpected(wanted)
        quotes = 3 if self.text[:3] in ('"""', "'''") else 1
        content = _ESCAPE.sub(self._unescaped, self.text[quotes:-quotes])
        self.advance()
        return literal(content)

    def _unescaped(self, match: re.Match[str]) -> str:
        if len(match[1]) > 1:
            return chr(int(match[1][1:], 16))
        if match[1] not in _ESCAPED:
            raise self.invalid(f"a string holds the unknown escape {match[0]}", "Double the backslash.")
        return _ESCAPED[match[1]]

    def triples(self, found: list[Node], paths: bool) -> None:
        """Read a subject with its properties, and add the triples to `found`."""
        before = len(found)
        subject = self._graph_node(found, paths)
        if len(found) == before or self._at_predicate():
            self._properties(subject, found, paths)

    def _at_predicate(self) -> bool:
        return self.kind in ("variable", "iri", "name") or self.text in ("a", "^", "!", "(")

    def _properties(self, subject: Node, found: list[Node], paths: bool) -> None:
        while True:
            if self.kind == "variable":
                predicate: Node = self.variable()
            else:
                predicate = self._path("|") if paths else self._property()
            while True:
                nested: list[Node] = []
                value = self._graph_node(nested, paths)
                found.append(Triple(subject, predicate, value, line=predicate.line, column=predicate.column))
                found += nested
                if not self.accept(","):
                    break
            if self.symbol != ";":
                return
            while self.accept(";"):
                pass
            if not self._at_predicate():
                return

    def _graph_node(self, found: list[Node], paths: bool) -> Node:
        """Read a subject or an object. The triples of a `[ ]` or a list are added to `found`."""
        if self.kind == "variable":
            return self.variable()
        if self.kind != "blank" and self.symbol not in ("[", "("):
            return self.constant()
        place = self.place()
        node = BlankNode(f"b{next(self._blank_numbers)}", **place)
        if self.kind == "blank":
            return BlankNode(self._labels.setdefault(self.advance(), node.label), **place)
        if self.accept("["):
            if self.symbol != "]":
                self._properties(node, found, paths)
            self.expect("]")
            return node
        self.expect("(")
        first, rest, nil = (Iri(text(term), **place) for term in (RDF.first, RDF.rest, RDF.nil))
        cell = head = nil if self.accept(")") else node
        while cell is not nil:
            found.append(Triple(cell, first, self._graph_node(found, paths), **place))
            following = nil if self.accept(")") else BlankNode(f"b{next(self._blank_numbers)}", **place)
            found.append(Triple(cell, rest, following, **place))
            cell = following
        return head

    def _property(self) -> Node:
        if self.text == "a":
            place = self.place()
            self.advance()
            return Iri(text(RDF.type), **place)
        if self.kind not in ("iri", "name", "variable"):
            raise self.unexpected("a property")
        return self.fixed_iri()

    def _path(self, operator: str) -> Node:
        """Read alternatives if `operator` is `|`, or a sequence if it is `/`."""
        place, operands = self.place(), list[Node]()
        while not operands or self.accept(operator):
            operands.append(self._path("/") if operator == "|" else self._path_step())
        return Path(operator, tuple(operands), **place) if operands[1:] else operands[0]

    def _path_step(self) -> Node:
        place, inverse = self.place(), self.accept("^")
        if self.accept("("):
            step = self._path("|")
            self.expect(")")
        elif self.accept("!"):
            step = Path("!", self._excluded_properties(), **place)
        else:
            step = self._property()
        if repetition := self.accept("*", "+", "?"):
            step = Path(repetition, (step,), **place)
        return Path("^", (step,), **place) if inverse else step

    def _excluded_properties(self) -> tuple[Node, ...]:
        bracketed, found = self.accept("("), list[Node]()
        if bracketed and self.accept(")"):
            return ()
        while not found or (bracketed and self.expect("|", ")") == "|"):
            place = self.place()
            found.append(Path("^", (self._property(),), **place) if self.accept("^") else self._property())
        return tuple(found)
