"""SPARQL rewritten to see and change only one run's graphs on a shared server.

Only the place after GRAPH holds a graph's stored name. Everywhere else, and in the value of a variable,
a graph keeps the name that the caller knows. An index graph joins the two.
"""

from __future__ import annotations

import re
import uuid
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from urllib.parse import urljoin

from ..rdf.terms import Term, iri, text
from ..sparql import template
from ..sparql.outline import blocks, clauses_of, graph_names, keyword_at, label, outermost, refusal, solid
from ..sparql.template import Token, closing

_STORED_AS = "<urn:ontomarket:storedAs>"
_FORMS = ("SELECT", "ASK", "CONSTRUCT", "DESCRIBE")
_AFTER_DATASET = ("WHERE", "{", "GROUP", "HAVING", "ORDER", "LIMIT", "OFFSET", "VALUES")
_BACKSLASH_THEN_U = re.compile(r"(?<=\\\\)[uU]")


class Update(NamedTuple):
    text: str
    invents: bool = False
    """Whether it may make a graph whose name only the index can tell."""


class Confinement:
    """One run's names. `graphs` holds every stored name that may be in use."""

    def __init__(self) -> None:
        run = uuid.uuid4().hex
        self.prefix = f"urn:ontomarket:run:{run}:"
        self.default, self.index = iri(f"{self.prefix}default"), iri(f"{self.prefix}index")
        self.graphs: set[Term] = set()
        self.suffix = f"_{run[:8]}"
        """Ends the name of each variable that rewriting adds."""

    @property
    def listing(self) -> str:
        """A query for the stored names in the index."""
        return f"SELECT ?stored FROM {self.index} WHERE {{ ?name {_STORED_AS} ?stored }}"

    def stored(self, name: Term) -> Term:
        return iri(f"{self.prefix}graph:{text(name)}")

    def insertion(self, name: Term | None, triples: str) -> str:
        """The quads that add triples to a graph, and the graph to the index."""
        if name is None:
            return f"GRAPH {self.default} {{ {triples} }}"
        self.graphs.add(self.stored(name))
        return f"GRAPH {self.stored(name)} {{ {triples} }} {self.entry(name, self.stored(name))}"

    def entry(self, name: str, stored: str) -> str:
        return f"GRAPH {self.index} {{ {name} {_STORED_AS} {stored} }}"

    def query(self, query: str) -> tuple[str, str]:
        """A query's form, such as SELECT, and its confined text."""
        return _Request(self, query).query()

    def updates(self, request: str) -> Iterator[Update]:
        """An update, confined. It is cut after an operation that `invents`, for `graphs` to catch up."""
        return _Request(self, request).updates()


def unambiguous(sparql_text: str) -> str:
    r"""Some servers expand `\u0022` before they parse, even after a backslash. So escape that `u`."""
    return _BACKSLASH_THEN_U.sub(_escaped_u, sparql_text)


def _escaped_u(match: re.Match[str]) -> str:
    start = match.start()
    while start and match.string[start - 1] == "\\":
        start -= 1
    return match[0] if (match.start() - start) % 2 else f"\\u{ord(match[0]):04X}"


class _Request:
    def __init__(self, confinement: Confinement, request: str) -> None:
        self._own = confinement
        self._parts = solid(request)
        self._namespaces: dict[str, str] = {}
        self._base = ""
        for token in self._parts:
            if token.keyword in ("SERVICE", "FROM", "USING"):
                raise refusal(token.keyword)

    def query(self) -> tuple[str, str]:
        parts = self._after_prologue(self._parts)
        if (form := keyword_at(parts, 0)) not in _FORMS:
            raise refusal("a query of this form")
        start = closing(parts, 0) + 1 if form == "CONSTRUCT" and keyword_at(parts, 1) == "{" else 0
        place = next(
            (at for at in outermost(parts, start) if parts[at].keyword in _AFTER_DATASET), len(parts)
        )
        dataset = self._dataset("FROM", self._own.default, parts)
        return (
            form,
            f"{self._prologue()}{self._pattern(parts[:place])} {dataset} {self._pattern(parts[place:])}",
        )

    def updates(self) -> Iterator[Update]:
        whole = self._after_prologue(self._parts)
        ends = [at for at in outermost(whole, 0) if whole[at].keyword == ";"]
        spans = zip([-1, *ends], [*ends, len(whole)], strict=True)
        remaining = [parts for start, end in spans if (parts := whole[start + 1 : end])]
        gathered = []
        while remaining:
            parts = remaining.pop(0)
            operation = self._removal(parts) if parts[0].keyword in ("DROP", "CLEAR") else self._edit(parts)
            gathered.append(operation.text)
            if operation.invents or not remaining:
                yield Update(self._prologue() + " ;\n".join(gathered), operation.invents)
                gathered = []

    def _after_prologue(self, parts: Sequence[Token]) -> Sequence[Token]:
        while True:
            if keyword_at(parts, 0) == "BASE" and len(parts) > 1:
                self._base, parts = text(self._name(parts[1])), parts[2:]
            elif keyword_at(parts, 0) == "PREFIX" and len(parts) > 2:
                self._namespaces[parts[1].text.strip()[:-1]], parts = text(self._name(parts[2])), parts[3:]
            else:
                return parts

    def _prologue(self) -> str:
        base = f"BASE <{self._base}>\n" if self._base else ""
        return base + "".join(f"PREFIX {prefix}: <{space}>\n" for prefix, space in self._namespaces.items())

    def _name(self, token: Token) -> Term:
        name = template.expanded(Token(token.kind, token.text.strip()), self._namespaces)
        if name is None:
            raise refusal(f"{token.text.strip()} in place of an IRI")
        return name if re.match(r"<[A-Za-z][\w+.-]*:", name) else iri(urljoin(self._base, text(name)))

    def _variable(self, token: Token, use: str = "stored") -> str:
        return f"?{label(token)}_{use}{self._own.suffix}"

    def _dataset(self, keyword: str, default: Term, parts: Sequence[Token]) -> str:
        named: set[Term] = set()
        for token in graph_names(parts):
            varies = token.kind == "variable"
            named |= {self._own.index, *self._own.graphs} if varies else {self._own.stored(self._name(token))}
        return " ".join([f"{keyword} {default}", *(f"{keyword} NAMED {name}" for name in sorted(named))])

    def _pattern(self, parts: Sequence[Token]) -> str:
        written = [token.text for token in parts]
        for at, token in enumerate(parts[1:], 1):
            if parts[at - 1].keyword != "GRAPH":
                continue
            if token.kind == "variable":
                written[at] = f" {self._variable(token)} "
                written[at - 1] = f" {self._own.entry(token.text, written[at])} GRAPH"
            else:
                written[at] = f" {self._own.stored(self._name(token))} "
        return "".join(written)

    def _removal(self, parts: Sequence[Token]) -> Update:
        if [token.keyword for token in parts[1:-1]] not in (["GRAPH"], ["SILENT", "GRAPH"]):
            raise refusal(f"{parts[0].keyword} of anything but one graph")
        name = self._name(parts[-1])
        unlisting = f" ; DELETE DATA {{ {self._own.entry(name, self._own.stored(name))} }}"
        return Update(self._pattern(parts) + (unlisting if parts[0].keyword == "DROP" else ""))

    def _edit(self, parts: Sequence[Token]) -> Update:
        default = None
        if keyword_at(parts, 0) == "WITH" and len(parts) > 1:
            default, parts = self._name(parts[1]), parts[2:]
        clauses = clauses_of(parts)
        if list(clauses) in (["INSERT DATA"], ["DELETE DATA"]):
            ((verb, quads),) = clauses.items()
            return Update(f"{verb} {{ {self._template(quads, default, verb == 'INSERT DATA', set())} }}")
        if list(clauses) == ["DELETE WHERE"]:
            clauses = {"DELETE": clauses["DELETE WHERE"], "WHERE": clauses["DELETE WHERE"]}
        if " ".join(clauses) not in ("DELETE WHERE", "INSERT WHERE", "DELETE INSERT WHERE"):
            raise refusal("an update of this form")
        return self._modification(clauses.pop("WHERE"), clauses, default)

    def _modification(
        self, where: Sequence[Token], templates: dict[str, Sequence[Token]], default: Term | None
    ) -> Update:
        targets = {label(token): token for quads in templates.values() for token in graph_names(quads)}
        computed = {
            label(token)
            for at, token in enumerate(where)
            if token.kind == "variable" and label(token) in targets and keyword_at(where, at - 1) != "GRAPH"
        }
        dataset = self._dataset("USING", self._own.stored(default) if default else self._own.default, where)
        pattern = self._pattern(where)
        if computed:
            pattern = f"{{ {pattern} }} {' '.join(self._binding(targets[name]) for name in sorted(computed))}"
        varying = [token for token in targets.values() if token.kind == "variable"]
        if varying and "DELETE" not in templates:
            # Virtuoso fails on INSERT { GRAPH ?g ... } alone, so a triple that is never there is deleted too.
            nothing = f"GRAPH {varying[0].text} {{ {_STORED_AS} {_STORED_AS} {self._own.index} }}"
            templates = {"DELETE": solid(nothing), **templates}
        edits = " ".join(
            f"{verb} {{ {self._template(quads, default, verb == 'INSERT', computed)} }}"
            for verb, quads in templates.items()
        )
        invents = any(label(token) in computed for token in graph_names(templates.get("INSERT", ())))
        return Update(f"{edits} {dataset} WHERE {{ {pattern} }}", invents)

    def _binding(self, variable: Token) -> str:
        """The stored name for a graph that a rule has worked out. Unbound if that is no IRI."""
        stored = f'IRI(CONCAT("{self._own.prefix}graph:", STR({variable.text})))'
        nothing = self._variable(variable, "unbound")
        return (
            f"BIND (IF(isIRI({variable.text}), {stored}, {nothing}) AS {self._variable(variable, 'target')})"
        )

    def _template(
        self, quads: Sequence[Token], default: Term | None, inserts: bool, computed: set[str]
    ) -> str:
        written = []
        for graph, triples in blocks(quads):
            if graph is not None and graph.kind == "variable":
                invented = label(graph) in computed
                target = self._variable(graph, "target" if invented else "stored")
                written.append(f"GRAPH {target} {{ {triples} }}")
                if inserts and invented:
                    written.append(self._own.entry(graph.text, target))
                continue
            name = default if graph is None else self._name(graph)
            if inserts:
                written.append(self._own.insertion(name, triples))
            else:
                written.append(
                    f"GRAPH {self._own.stored(name) if name else self._own.default} {{ {triples} }}"
                )
        return " ".join(written)
