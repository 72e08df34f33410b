import subprocess
import sys
from pathlib import Path

import pytest
from support.shacl import EX, agreed, shapes_of, sparql, stored, turtle

from ontomarket.engine.semantic.rdf.names import SH, XSD
from ontomarket.engine.semantic.shacl import Violation, pyshacl_checker
from ontomarket.engine.semantic.shacl.shapes import SMALL

PLAIN = ":Plain sh:targetNode :a ; sh:class :Missing ."
COMPONENT = """:Even a sh:ConstraintComponent ; sh:parameter [ sh:path <urn:ex#step> ] ; sh:validator [
    a sh:SPARQLAskValidator ; sh:message "{$step}" ;
    sh:ask "ASK { FILTER (FLOOR($value / $step) = $value / $step) }" ] ."""


@pytest.fixture
def referred(monkeypatch):
    """The shapes that reach pyshacl."""
    seen, check = [], pyshacl_checker.check

    def spy(definitions, checker, shapes):
        seen.extend(shapes)
        return check(definitions, checker, shapes)

    monkeypatch.setattr(pyshacl_checker, "check", spy)
    return seen


@pytest.mark.parametrize(
    "body",
    [
        "sh:closed true .",
        "sh:property [ sh:path :p ; sh:equals :q ] .",
        "sh:property [ sh:path :p ; sh:qualifiedValueShape [ sh:class :A ] ; sh:qualifiedMinCount 1 ] .",
        "sh:property [ sh:path :q ; sh:node :Odd ], [ sh:path :p ; sh:minCount 1 ] .",
    ],
)
def test_an_unsupported_shape_goes_to_pyshacl_alone(body, referred):
    shapes, data = shapes_of(f"{PLAIN} :Odd sh:targetNode :a ; {body}"), turtle(":a :p 3 ; :q :b .")
    with stored(data) as store:
        found = shapes.check(data, store, validator="fast")
    assert referred == [EX.Odd]
    assert {violation.shape == EX.Plain for violation in found} == {True, False}
    assert found == agreed(shapes, data)


@pytest.mark.parametrize(
    "body",
    [
        "sh:node [ sh:property [ sh:path [ sh:zeroOrMorePath :q ] ; sh:maxCount 1 ] ] .",
        f"sh:property [ sh:path :p ; {sparql('SELECT $this ?value { $this $PATH ?value }')} ] .",
        f"sh:property [ sh:path :p ; <urn:ex#step> 2 ] . {COMPONENT}",
    ],
)
def test_the_fast_checker_has_all_paths_and_components(body, referred):
    shapes, data = shapes_of(f"{PLAIN} :Odd sh:targetNode :a ; {body}"), turtle(":a :p 3 ; :q :b .")
    with stored(data) as store:
        found = shapes.check(data, store, validator="fast")
    assert referred == []
    assert {violation.shape == EX.Plain for violation in found} == {True, False}
    assert found == agreed(shapes, data)


def test_a_shape_with_no_focus_node_and_a_query_that_cannot_match_cost_nothing(referred):
    query = sparql("SELECT $this { { ?x a :Absent } UNION { ?x :p/:absent ?y } }")
    shapes = shapes_of(f":S sh:targetClass :Absent ; sh:closed true . :T sh:targetNode :a ; {query} .")
    assert shapes.check(turtle(":a a :A ; :p 1 ."), store=None, validator="pyshacl") == []
    assert referred == [EX.T]


def test_a_component_of_the_users_own_passes_what_it_should():
    shapes = shapes_of(f":S sh:targetObjectsOf :p ; <urn:ex#step> 2 . {COMPONENT}")
    found = agreed(shapes, turtle(":a :p 0, 3, 4 ."))
    assert [(each.value, each.component) for each in found] == [(f'"3"^^{XSD.integer}', EX.Even)]


@pytest.mark.parametrize(("size", "expected"), [(SMALL, [EX.Plain]), (SMALL + 1, [])])
def test_small_data_goes_to_pyshacl(size, expected, referred):
    data = turtle(f":a :p {', '.join(map(str, range(size)))} .")
    found = shapes_of(PLAIN).check(data, store=None)
    assert found == [
        Violation(EX.a, None, EX.a, EX.Plain, SH.ClassConstraintComponent, SH.Violation, EX.Missing)
    ]
    assert referred == expected


def test_target_classes_are_those_of_active_shapes():
    shapes = shapes_of("""
        :S sh:targetClass :A . :B a sh:NodeShape, owl:Class . :T sh:targetClass :C ; sh:deactivated true .
    """)
    checked = []
    shapes.check(turtle(""), store=None, among=checked.append)
    assert {kind for shape in checked for kind in shapes.classes(shape)} == {EX.A, EX.B}


@pytest.mark.parametrize(
    ("value", "components"),
    [
        ('"abc"^^xsd:double', "Datatype MaxInclusive MinInclusive"),
        ('"1_0"^^xsd:double', "Datatype MaxInclusive MinInclusive"),
        ('"NaN"^^xsd:double', "MaxInclusive MinInclusive"),
        ('"NaN"^^xsd:decimal', "Datatype MaxInclusive MinInclusive"),
        ('"INF"^^xsd:double', "MaxInclusive"),
        ('"-1"^^xsd:unsignedInt', "Datatype MaxInclusive MinInclusive"),
        ('"+0.100000000000000000001"^^xsd:double', "MaxInclusive"),
        ('"0.1"^^xsd:double', ""),
    ],
)
def test_numbers_are_judged_and_reported_as_written(value, components):
    body = ":S sh:targetObjectsOf :p ; sh:datatype xsd:double ; sh:minInclusive -5 ; sh:maxInclusive 0.1 ."
    data = turtle(f":a :p {value} .")
    expected = [(data.value(EX.a, EX.p), SH[f"{name}ConstraintComponent"]) for name in components.split()]
    assert [(each.value, each.component) for each in agreed(shapes_of(body), data)] == expected


def test_the_fast_checker_needs_no_rdflib_for_usual_data():
    script = """if True:
        import sys
        from support.shacl import shapes_of, turtle
        shapes = shapes_of(":S sh:targetNode :a ; sh:path :p ; sh:datatype xsd:date ; sh:minLength 11 .")
        data = turtle(':a :p "2020-01-31"^^xsd:date .')
        print(len(shapes.check(data, None, validator="fast")), "rdflib" in sys.modules)
    """
    done = subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[2], capture_output=True)
    assert done.stdout.split() == [b"1", b"False"]
