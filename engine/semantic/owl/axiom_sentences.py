"""Words axioms and facts as plain sentences."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from ..rdf.names import OWL, RDF, RDFS, XSD, short
from ..rdf.terms import Term, is_blank, is_literal
from .cached_answers import ClashReason
from .expressions import AT_LEAST, AT_MOST, COUNTS, Axiom, Expression, filler, is_data, items, parts
from .swrl import KNOWN
from .tbox import TBox, role

_FACETS = {
    XSD.minInclusive: "at least",
    XSD.minExclusive: "above",
    XSD.maxInclusive: "at most",
    XSD.maxExclusive: "below",
}
_CHARACTERISTICS = {
    OWL.FunctionalProperty: "Nothing has more than one {}.",
    OWL.InverseFunctionalProperty: "No two things have the same {}.",
    OWL.TransitiveProperty: "{} is transitive.",
    OWL.SymmetricProperty: "{} always holds both ways.",
    OWL.AsymmetricProperty: "{} never holds both ways.",
    OWL.ReflexiveProperty: "Everything is its own {}.",
    OWL.IrreflexiveProperty: "Nothing is its own {}.",
}
_OF_PROPERTIES = {
    RDFS.subPropertyOf: "Every value of {} is also a value of {}.",
    OWL.equivalentProperty: "{} is the same as {}.",
    OWL.inverseOf: "{} is the inverse of {}.",
    OWL.propertyDisjointWith: "Nothing has the same value for {} and {}.",
}


class AxiomWording:
    """Writes the sentences for one TBox, with its terms shortened by `prefixes`."""

    def __init__(self, tbox: TBox, prefixes: Mapping[str, str]) -> None:
        self._tbox = tbox
        self._prefixes = prefixes

    def name(self, term: Term) -> str:
        if term == KNOWN:
            return "known individual"
        if is_blank(term):
            return "an unnamed individual"
        return term if is_literal(term) and term.endswith('"') else short(term, self._prefixes)

    def facts(self, reason: ClashReason, nodes: Sequence[str]) -> Iterator[str]:
        """What a clash says of individuals, given the words for its nodes."""
        members: dict[Term, list[str]] = {}
        for node, name in reason["classes"]:
            members.setdefault(name, []).append(nodes[node])
        for name, found in members.items():
            yield f"{_several(found)} {'are each' if len(found) > 1 else 'is'} {self._noun(name)}."
        for node, name, forward in reason["roles"]:
            form = "{} has a value for {}." if forward else "{} is the {} of something."
            yield form.format(nodes[node], self.name(name))
        values: dict[tuple[int, Term], list[str]] = {}
        for node, name, value in reason["values"]:
            values.setdefault((node, name), []).append(nodes[value])
        for (node, name), found in values.items():
            if len(found) == 1:
                yield f"{nodes[node]} has the {self.name(name)} {found[0]}."
            else:
                yield f"{nodes[node]} has {len(found)} values of {self.name(name)}: {_several(found)}."

    def axioms(self, reason: ClashReason) -> Iterator[str]:
        axioms = [self._tbox.axioms[place] for place in reason["axioms"]]
        others = [(RDF.value, side) for axiom in axioms if axiom[1] != OWL.members for side in axiom]
        mentioned = {value for _, value in parts(tuple(others))} | {name for _, name in reason["classes"]}
        for axiom in axioms:
            yield self._sentence(axiom, mentioned)
        if reason["distinct"]:
            yield "Different names stand for different things."

    def _sentence(self, axiom: Axiom, mentioned: set[Expression]) -> str:
        subject, predicate, value = axiom
        if subject == OWL.AllDisjointClasses:
            at_issue = [each for each in items(value) if each in mentioned]
            return self._disjoint(at_issue if len(at_issue) > 1 else items(value))
        if subject == OWL.AllDisjointProperties:
            return (
                f"Nothing has the same value for two of {_joined([*map(self._role, items(value))], 'and')}."
            )
        if predicate == RDF.type:
            return _CHARACTERISTICS[str(value)].format(self._role(subject))
        if predicate in _OF_PROPERTIES:
            return _OF_PROPERTIES[predicate].format(self._role(subject), self._role(value))
        if predicate == OWL.propertyChainAxiom:
            return f"{' then '.join(map(self._role, items(value)))} implies {self._role(subject)}."
        if predicate == RDFS.domain:
            return f"Whatever has a value for {self._role(subject)} {self._claim(value)}."
        if predicate == RDFS.range:
            return f"Every value of {self._role(subject)} {self._claim(value)}."
        return self._of_classes(subject, predicate, value)

    def _of_classes(self, subject: Expression, predicate: Term, value: Expression) -> str:
        if predicate == OWL.disjointWith:
            return self._disjoint([subject, value])
        if predicate == OWL.equivalentClass:
            return f"Something {self._claim(subject)} exactly when it {self._claim(value)}."
        if predicate == OWL.disjointUnionOf:
            options = _joined([*map(self._noun, items(value))], "and")
            return f"Something {self._claim(subject)} exactly when it is just one of {options}."
        if value == OWL.Nothing:
            return f"Nothing {self._claim(subject)}."
        if isinstance(subject, str):
            every = "Everything" if subject == OWL.Thing else f"Every {self.name(subject)}"
            return f"{every} {self._claim(value)}."
        return f"Whatever {self._claim(subject)} {self._claim(value)}."

    def _disjoint(self, classes: list[Expression]) -> str:
        nouns = _joined([*map(self._noun, classes)], "and")
        return f"Nothing is both {nouns}." if len(classes) == 2 else f"Nothing is more than one of {nouns}."

    def _claim(self, expression: Expression) -> str:
        """What is true of a member: "is a emo:Bid", "has at most 25 emo:hasOffer"."""
        fields = {} if isinstance(expression, str) else dict(expression)
        if OWL.onProperty in fields:
            return self._restriction(fields)
        for key, word in ((OWL.intersectionOf, "and"), (OWL.unionOf, "or")):
            if key in fields:
                return f" {word} ".join(map(self._bracketed_claim, items(fields[key])))
        for key in (OWL.complementOf, OWL.datatypeComplementOf):
            if key in fields:
                return f"is not {self._noun(fields[key])}"
        if OWL.oneOf in fields:
            return f"is {_joined([self.name(str(each)) for each in items(fields[OWL.oneOf])], 'or')}"
        if OWL.onDatatype in fields:
            limits = [limit for each in items(fields.get(OWL.withRestrictions, ())) for limit in parts(each)]
            said = [f"{_FACETS.get(k, self.name(k))} {self.name(str(v))}" for k, v in limits]
            return f"is {self._noun(fields[OWL.onDatatype])} {_joined(said, 'and')}"
        return f"is {self._noun(expression)}" if isinstance(expression, str) else "is anything"

    def _bracketed_claim(self, expression: Expression) -> str:
        joins = any(key in (OWL.intersectionOf, OWL.unionOf) for key, _ in parts(expression))
        return f"({self._claim(expression)})" if joins else self._claim(expression)

    def _noun(self, expression: Expression) -> str:
        if isinstance(expression, str):
            return "a number" if expression == XSD.decimal else f"a {self.name(expression)}"
        return f"{'a value' if is_data(expression) else 'something'} that {self._bracketed_claim(expression)}"

    def _restriction(self, fields: dict[Term, Expression]) -> str:
        name, asked = self._role(fields[OWL.onProperty]), filler(fields)
        if OWL.hasSelf in fields:
            return f"is its own {name}"
        if OWL.hasValue in fields:
            return f"has the {name} {self.name(str(asked))}"
        that = (
            ""
            if asked is None or asked in (OWL.Thing, RDFS.Literal)
            else f" that {self._bracketed_claim(asked)}"
        )
        for key in COUNTS.intersection(fields):
            bound = "at least" if key in AT_LEAST else "at most" if key in AT_MOST else "exactly"
            return f"has {bound} {self.name(str(fields[key]))} {name}{that}"
        return f"has some {name}{that}" if OWL.someValuesFrom in fields else f"has only {name}{that}"

    def _role(self, expression: Expression) -> str:
        name, forward = role(expression)
        return self.name(name) if forward else f"inverse {self.name(name)}"


def _several(words: Sequence[str]) -> str:
    return _joined(words if len(words) < 5 else [*words[:2], f"{len(words) - 2} more"], "and")


def _joined(words: Sequence[str], last: str) -> str:
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)
