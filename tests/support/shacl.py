"""Shapes and data written in Turtle, and their validation."""

import contextlib

import pyoxigraph as ox

from ontomarket.engine.semantic.rdf.graph import Graph
from ontomarket.engine.semantic.rdf.names import PREFIXES, Namespace
from ontomarket.engine.semantic.rdf.numbers import storable
from ontomarket.engine.semantic.shacl import Shapes
from ontomarket.engine.semantic.stores.embedded import EmbeddedStore

EX = Namespace("urn:ex:")
_HEADER = "".join(f"PREFIX {name}: <{address}> " for name, address in {**PREFIXES, "": EX.address}.items())
_DECLARED = ':prefixes sh:declare [ sh:prefix "" ; sh:namespace "urn:ex:"^^xsd:anyURI ] .'


def turtle(body):
    quads = ox.parse(_HEADER + body, ox.RdfFormat.TURTLE)
    return Graph((str(quad.subject), str(quad.predicate), str(quad.object)) for quad in quads)


def shapes_of(body):
    return Shapes({"prefixes.ttl": turtle(_DECLARED), "mine.ttl": turtle(body)})


def sparql(query, more=""):
    return f"sh:sparql [ sh:prefixes :prefixes ; sh:select '''{query}''' ; {more} ]"


@contextlib.contextmanager
def stored(data):
    with contextlib.closing(EmbeddedStore()) as store:
        store.load((subject, predicate, storable(value)) for subject, predicate, value in data)
        yield store


def agreed(shapes, data):
    """The violations, which must be the same by either validator."""
    with stored(data) as store:
        found = shapes.check(data, store, validator="fast")
        assert found == shapes.check(data, store, validator="pyshacl")
    return found
