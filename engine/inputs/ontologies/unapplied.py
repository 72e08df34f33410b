"""Warns of statements that look like OWL but have no effect."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator, Mapping
from functools import cache

from ...common import words
from ...records.faults import WARNING, Fault
from ...semantic.owl.expressions import is_reserved
from ...semantic.rdf.names import OWL, short
from ...semantic.rdf.terms import Term, Triple, iri, local_name, namespace
from ..documents import RdfDocument
from ..excerpts import line_at

_GROUPS = (OWL.AllDisjointClasses, OWL.AllDisjointProperties)


def warning(code: str, problem: str, mend: str, document: RdfDocument, triple: Triple) -> Fault:
    return Fault(code, problem, mend, WARNING, file=document.name, line=document.line(*triple))


def keys(document: RdfDocument) -> Iterator[Fault]:
    """Yield a warning for each key. A sample of the individuals cannot show which two share one."""
    mend = "Join two names with owl:sameAs, or demand a unique value in a shape."
    for triple in document.stating(OWL.hasKey):
        problem = "This owl:hasKey is not applied, so individuals that share the key stay apart."
        yield warning("NotApplied", problem, mend, document, triple)


def empty_groups(document: RdfDocument) -> Iterator[Fault]:
    """Yield a warning for each group of disjoint classes or properties that lists no members."""
    filled = {subject for subject, _, _ in document.stating(OWL.members)}
    for triple in document.typing(*_GROUPS):
        if triple[0] not in filled:
            problem = f"This {short(triple[2])} is not applied, since it has no owl:members."
            yield warning("NotApplied", problem, "List them with owl:members.", document, triple)


def misspelt_terms(document: RdfDocument, known: Container[Term]) -> Iterator[Fault]:
    """Yield a warning for each term that RDF, RDFS, OWL and XSD lack. Those in `known` are not looked up."""
    unknown = sorted(term for term in document.iris if term not in known and is_reserved(term))
    for term in unknown:
        real, name = standard_terms(namespace(term)), local_name(term)
        if real and name and term not in real and not name.startswith("_"):
            close = words.nearest(name, map(local_name, real))
            mend = f"Did you mean {short(iri(namespace(term) + close))}?" if close else "Check its prefix."
            problem = f"{short(term)} is not a term of its standard, so it has no effect."
            triple = next(each for each in document.triples if term in each)
            yield warning("UnknownTerm", problem, mend, document, triple)


def mentions_of_aliases(requests: Mapping[str, str], aliases: Mapping[Term, Term]) -> Iterator[Fault]:
    """Yield a warning for each rule or query, given by its file, that uses a name which `owl:sameAs` replaced."""
    for alias, kept in aliases.items():
        mention = re.compile(rf"{re.escape(alias)}|:{re.escape(local_name(alias))}(?![\w-])")
        for file, request in requests.items():
            if local_name(alias) and (found := mention.search(request)):
                problem = f"This seems to name {alias}, which owl:sameAs has merged into {kept}."
                line = line_at(request, found.start())
                yield Fault("Alias", problem, "Write the second name.", WARNING, file=file, line=line)


@cache
def standard_terms(address: str) -> set[Term]:
    """Return the terms of one of the W3C's vocabularies. rdflib lists them, but is slow to import."""
    import rdflib

    spaces = {str(each): each for each in (rdflib.RDF, rdflib.RDFS, rdflib.OWL, rdflib.XSD, rdflib.SH)}
    space = spaces.get(address)
    if space is None:
        return set()
    return {iri(term) for term in (*dir(space), *(space[name] for name in space._extras))}
