"""RDF terms, each held as its N-Triples text: `<iri>`, `_:label` or `"text"^^<datatype>`.

Strings hash fast, cost little memory, and are already valid SPARQL with users' text escaped.
"""

from __future__ import annotations

import re
from functools import lru_cache
from urllib.parse import quote

Term = str
Triple = tuple[Term, Term, Term]

_STRING = "<http://www.w3.org/2001/XMLSchema#string>"
_LANG_STRING = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#langString>"
_SHORT_ESCAPES = {"b": "\b", "t": "\t", "n": "\n", "f": "\f", "r": "\r", '"': '"', "\\": "\\"}
# The same escapes as Oxigraph writes, so that equal terms are equal strings.
_ESCAPES = {code: f"\\u{code:04X}" for code in (*range(0x20), 0x7F, 0xFFFE, 0xFFFF)} | {
    ord(character): f"\\{letter}" for letter, character in _SHORT_ESCAPES.items()
}
_ESCAPED = re.compile(r"\\(u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|.)", re.DOTALL)
_INTERNAL = "<urn:ontomarket:"


def iri(address: str) -> Term:
    """The term for an address that is known to be a valid IRI."""
    return f"<{address}>"


def internal_iri(*parts: object) -> Term:
    """An IRI of our own, made of any text.

    >>> internal_iri("player", "House <1>")
    '<urn:ontomarket:player:House%20%3C1%3E>'
    """
    return _INTERNAL + ":".join(quote(str(part), safe="") for part in parts) + ">"


def is_internal(term: Term) -> bool:
    return term.startswith(_INTERNAL)


def literal(content: str, datatype: Term = _STRING) -> Term:
    """The term for a text, of any characters."""
    quoted = f'"{content.translate(_ESCAPES)}"'
    return quoted if datatype == _STRING else f"{quoted}^^{datatype}"


def is_iri(term: Term) -> bool:
    return term[0] == "<"


def is_blank(term: Term) -> bool:
    return term[0] == "_"


def is_literal(term: Term) -> bool:
    return term[0] == '"'


def text(term: Term) -> str:
    """An IRI's address, a literal's content, or a blank node's label.

    >>> text(literal('a "b"')), text("<urn:x>")
    ('a "b"', 'urn:x')
    """
    if term[0] == "<":
        return term[1:-1]
    if term[0] != '"':
        return term[2:]
    content = term[1 : term.rindex('"')]
    return _ESCAPED.sub(_unescape, content) if "\\" in content else content


def datatype(term: Term) -> Term:
    """The datatype of a literal."""
    suffix = term[term.rindex('"') + 1 :]
    if not suffix:
        return _STRING
    return _LANG_STRING if suffix[0] == "@" else suffix[2:]


@lru_cache(maxsize=1 << 12)
def local_name(term: Term) -> str:
    """What follows an IRI's namespace; for a literal, its content.

    >>> local_name("<https://example.org/market#Cap>")
    'Cap'
    """
    content = text(term)
    if not is_iri(term):
        return content
    return content[max(content.rfind("#"), content.rfind("/"), content.rfind(":")) + 1 :]


def namespace(term: Term) -> str:
    """An IRI's address without its local name."""
    return text(term).removesuffix(local_name(term))


def _unescape(match: re.Match[str]) -> str:
    code = match[1]
    return chr(int(code[1:], 16)) if len(code) > 1 else _SHORT_ESCAPES.get(code, code)


def class_name(constraint: str) -> str:
    """Return the local name of a class as results write it, with a prefix or in brackets.

    >>> class_name("ex:Floor"), class_name("<https://example.org/own#Cap>")
    ('Floor', 'Cap')
    """
    return local_name(f"<{constraint.strip('<>')}>")
