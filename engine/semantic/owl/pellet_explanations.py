"""Pellet's explanations, which are in Manchester syntax without brackets, traced back to our own axioms."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

from ..rdf.names import OWL, RDF
from ..rdf.terms import is_literal, local_name, text
from .axioms import DECLARED
from .expressions import AT_LEAST, AT_MOST, COUNTS, Expression, is_reserved
from .pellet_input import TermCodes
from .tbox import TBox

_WORD = re.compile(r'"(?:[^"\\]|\\.)*"|[\w.-]+')
_KEYWORDS = {
    **dict.fromkeys(COUNTS, "exactly"),
    **dict.fromkeys(AT_LEAST, "min"),
    **dict.fromkeys(AT_MOST, "max"),
    OWL.someValuesFrom: "some",
    OWL.allValuesFrom: "only",
    OWL.hasValue: "value",
    OWL.hasSelf: "Self",
    OWL.intersectionOf: "and",
    OWL.unionOf: "or",
    OWL.complementOf: "not",
    OWL.datatypeComplementOf: "not",
    OWL.inverseOf: "inverse",
}
_VERBS = {
    OWL.equivalentClass: "equivalentTo",
    OWL.equivalentProperty: "equivalentTo",
    RDF.type: "",
    OWL.members: "",
}


def explanations(output: str) -> dict[str, list[str]]:
    """Pellet's listing as the lines for each class. One statement may run on, more deeply indented."""
    found = {}
    for block in re.split(r"^Axiom: ", output, flags=re.MULTILINE)[1:]:
        head, _, body = block.partition("Explanation(s):")
        lines = re.split(r"\n {5}(?! )", "\n" + re.sub(r"^\s*1\) {3}", " " * 5, body))
        found[head.split()[0]] = [re.sub(r"\s*\n\s*", " ", line).strip() for line in lines if line.strip()]
    return found


class AxiomFinder:
    """Finds the axiom of the TBox that a line of an explanation stands for."""

    def __init__(self, tbox: TBox, names: TermCodes) -> None:
        self._terms = names.terms
        self._named = frozenset({*tbox.classes, *tbox.properties, *tbox.nominals})
        self._axioms: dict[frozenset[str], list[tuple[int, list[str]]]] = {}
        for place, (subject, predicate, value) in enumerate(tbox.axioms):
            if value not in DECLARED:
                verb = _VERBS.get(predicate, local_name(predicate))
                words = [*_words(subject), verb, *_words(value)]
                self._axioms.setdefault(self._named.intersection(words), []).append((place, words))

    def place(self, line: str) -> int | None:
        """The TBox's axiom that has the same names as a line, and is the most like it otherwise."""
        words = [self._terms.get(word, word.strip('"')) for word in _WORD.findall(line)]
        words = [text(word) if word.startswith('"') else word for word in words]

        def distance(candidate: tuple[int, list[str]]) -> tuple[int, bool]:
            ours, theirs = Counter(candidate[1]), Counter(words)
            return (ours - theirs).total() + (theirs - ours).total(), candidate[1][0] != words[0]

        candidates = self._axioms.get(self._named.intersection(words))
        return min(candidates, key=distance)[0] if candidates else None


def _words(expression: Expression) -> Iterator[str]:
    if not isinstance(expression, str):
        for key, value in expression:
            yield from (_KEYWORDS[key],) if key in _KEYWORDS else ()
            yield from _words(value)
    elif is_literal(expression):
        yield text(expression)
    else:
        yield local_name(expression).removesuffix("Property") if is_reserved(expression) else expression
