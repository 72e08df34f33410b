"""What SPARQL may do here. Oxigraph cannot switch off SERVICE or LOAD, so text is parsed before it runs."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ...common import cache
from ...errors import KnowledgeError, OntomarketError, RuleError
from .template import expanded, joined, prefixes, tokens

_Objection = tuple[str, str, int | None]
"""A problem, its mend and its line."""

_EDITS = frozenset({"Modify", "InsertData", "DeleteData", "DeleteWhere"})
_WORKING_GRAPH = re.compile(r"http://temp/graph/(session|\d+)")
# Parsers expand these at different moments, so two of them could read different requests.
_ESCAPED_SYNTAX = re.compile(r"\\(u|U0000)00(0[AD]|2[237]|3[CE]|5C)", re.IGNORECASE)
_STAY_HERE = "Work on the market's own graphs."
_EDIT_COPIES = (
    "Change offers inside GRAPH $pool or GRAPH ?g, and set the flag there or in <http://temp/graph/session>."
)
_VERSION = cache.digest(Path(__file__).read_text(encoding="utf-8"))


def vet_query(text: str, file: str) -> None:
    """Refuse a query that does not parse or that reaches outside the store."""
    _vet(text, file, _query_objections, KnowledgeError)


def vet_update(text: str, file: str) -> None:
    """Refuse an update that does not parse, reaches outside the store or edits more than the working graphs."""
    _vet(text, file, _update_objections, RuleError)


def _vet(
    text: str, file: str, objections: Callable[[str], Iterator[_Objection]], refusal: type[OntomarketError]
) -> None:
    key = cache.digest(_VERSION, objections.__name__, text)
    if cache.recall("vetted", key):
        return
    for problem, mend, line in _all_objections(text, objections):
        raise refusal(problem, mend, file, line)
    cache.remember("vetted", key, True)


def _all_objections(text: str, objections: Callable[[str], Iterator[_Objection]]) -> Iterator[_Objection]:
    import pyparsing

    yield from _token_objections(text)
    try:
        yield from objections(joined(tokens(text)))
        if joined(tokens(text)) != text and not re.search("[“ˆ]", text):
            yield from objections(text)  # with its comments, as a shape's query is run
    except pyparsing.ParseBaseException as error:
        yield _syntax_objection(text, error.lineno)
    except RecursionError:
        yield "This SPARQL is too long or too deeply nested to check.", "Split or flatten it.", None
    except ValueError as error:
        yield f"This is not valid SPARQL: {error}.", "Correct it.", None


def _token_objections(text: str) -> Iterator[_Objection]:
    parts = tokens(text)
    namespaces = prefixes(parts)
    line, begun = 1, False
    for token in parts:
        if token.keyword in ("SERVICE", "LOAD"):
            yield f"{token.keyword} is not allowed.", _STAY_HERE, line
        if token.keyword in ("PREFIX", "BASE") and begun:
            yield f"{token.keyword} comes after the first operation.", "Move it to the top.", line
        begun = begun or token.keyword == "{"
        if token.kind == "name" and not token.text.startswith("_:") and expanded(token, namespaces) is None:
            prefix = token.text.partition(":")[0]
            yield f"The prefix {prefix}: is not declared.", f"Add a line PREFIX {prefix}: <...>.", line
        line += token.text.count("\n")
    if escape := _ESCAPED_SYNTAX.search(text):
        mend = 'Write the character, or an escape such as \\".'
        yield f"The escape {escape[0]} is not allowed.", mend, text.count("\n", 0, escape.start()) + 1
    if re.search(r"\r(?!\n)", text):
        yield "A line ends in a bare carriage return.", "Save the file with LF or CRLF line ends.", None


def _syntax_objection(text: str, line: int) -> _Objection:
    """rdflib blames the start of the enclosing clause; Oxigraph's parser knows how far it got."""
    import pyoxigraph

    try:
        # The stray brace makes certain that parsing fails, so nothing is run.
        is_query = not any(token.keyword in ("INSERT", "DELETE") for token in tokens(text))
        (pyoxigraph.Store().query if is_query else pyoxigraph.Store().update)(text + "\n\0}")
    except SyntaxError as error:
        if place := re.search(r"at (\d+):\d+", str(error)):
            line = min(int(place[1]), text.rstrip().count("\n") + 1)
    return (
        "This is not valid SPARQL 1.1.",
        "Look for a missing dot, brace or bracket on this line or before.",
        line,
    )


def _query_objections(text: str) -> Iterator[_Objection]:
    from rdflib.plugins.sparql.parser import parseQuery

    for node in _nodes(parseQuery(text)):
        if node.name == "ServiceGraphPattern":
            yield "SERVICE is not allowed.", _STAY_HERE, None
        if node.name == "DatasetClause":
            yield "FROM is not allowed.", "Use GRAPH to choose a graph.", None


def _update_objections(text: str) -> Iterator[_Objection]:
    from rdflib.plugins.sparql.parser import parseUpdate

    parsed = parseUpdate(text)
    if any(node.name == "ServiceGraphPattern" for node in _nodes(parsed)):
        yield "SERVICE is not allowed.", _STAY_HERE, None
    if not parsed.request:
        yield "This holds no update.", "Write DELETE { ... } INSERT { ... } WHERE { ... }.", None
    for operation in parsed.request:
        if operation.name not in _EDITS:
            yield f"{operation.name.upper()} is not allowed.", "Use only DELETE and INSERT.", None
        if operation.using:
            yield "USING is not allowed.", "Use GRAPH to choose a graph.", None
        yield from _target_objections(operation, prefixes(tokens(text)))


def _target_objections(operation: Any, namespaces: dict[str, str]) -> Iterator[_Objection]:
    from rdflib import Variable

    clauses = [
        clause for clause in (operation.delete, operation.insert, operation) if clause and clause.quads
    ]
    targets = [block.term for clause in clauses for block in clause.quads.quadsNotTriples or ()]
    if operation.withClause is not None:
        targets.append(operation.withClause)
    elif any(clause.quads.triples for clause in clauses):
        yield "This changes the default graph, which holds the submitted proposals.", _EDIT_COPIES, None
    for target in targets:
        if not isinstance(target, Variable):
            named = isinstance(target, str)
            address = target if named else namespaces[target.prefix or ""] + (target.localname or "")
            if not _WORKING_GRAPH.fullmatch(address):
                yield f"This changes <{address}>, which is not a working graph.", _EDIT_COPIES, None


def _nodes(tree: Any) -> Iterator[Any]:
    """Every named node of rdflib's parse tree."""
    from pyparsing import ParseResults
    from rdflib.plugins.sparql.parserutils import CompValue

    if isinstance(tree, CompValue):
        yield tree
        tree = list(tree.values())
    if isinstance(tree, list | ParseResults):
        for branch in tree:
            yield from _nodes(branch)
