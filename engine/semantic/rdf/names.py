"""The namespaces that the engine speaks, and short names for their terms."""

from __future__ import annotations

from collections.abc import Mapping

from .terms import Term, is_iri, is_literal, local_name, namespace, text


class Namespace:
    """Makes terms by attribute or by key: `EMO.Bid`, `SH["class"]`."""

    def __init__(self, address: str) -> None:
        self.address = address

    def __getitem__(self, name: str) -> Term:
        return f"<{self.address}{name}>"

    def __getattr__(self, name: str) -> Term:
        if name.startswith("__"):
            raise AttributeError(name)
        term = self.__dict__[name] = self[name]
        return term

    def __contains__(self, term: Term) -> bool:
        return term.startswith(self.address, 1) and is_iri(term)


GECAD = "http://www.mascem.gecad.isep.ipp.pt/ontologies/"

RDF = Namespace("http://www.w3.org/1999/02/22-rdf-syntax-ns#")
RDFS = Namespace("http://www.w3.org/2000/01/rdf-schema#")
OWL = Namespace("http://www.w3.org/2002/07/owl#")
XSD = Namespace("http://www.w3.org/2001/XMLSchema#")
SH = Namespace("http://www.w3.org/ns/shacl#")
EMO = Namespace(GECAD + "electricity-markets.owl#")
CFP = Namespace(GECAD + "call-for-proposal.owl#")
EMR = Namespace(GECAD + "electricity-markets-results.owl#")
LMO = Namespace("http://www.gecad.isep.ipp.pt/ieso/local-market/")
OM = Namespace("https://w3id.org/ontomarket#")

PREFIXES: Mapping[str, str] = {
    "rdf": RDF.address,
    "rdfs": RDFS.address,
    "owl": OWL.address,
    "xsd": XSD.address,
    "sh": SH.address,
    "emo": EMO.address,
    "cfp": CFP.address,
    "emr": EMR.address,
    "lmo": LMO.address,
    "om": OM.address,
}
STANDARD_NAMESPACES = frozenset(space.address for space in (RDF, RDFS, OWL, XSD, SH))


def short(term: Term, prefixes: Mapping[str, str] = PREFIXES) -> str:
    """A term as people write it: a prefixed name where a prefix fits, a literal as its content.

    >>> short(EMO.Bid), short("<urn:x:y>"), short('"57"')
    ('emo:Bid', '<urn:x:y>', '57')
    """
    if is_literal(term):
        return text(term)
    if is_iri(term):
        space = namespace(term)
        for prefix, address in prefixes.items():
            if address == space:
                return f"{prefix}:{local_name(term)}"
    return term


ATTACHMENTS = (LMO.setSessionConstraint, LMO.setPeriodConstraint, LMO.setPeriodsConstraint)
"""The properties that lead from a player to its constraints."""
