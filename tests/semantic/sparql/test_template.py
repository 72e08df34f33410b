"""Bound templates, run on Oxigraph."""

import random

import pyoxigraph
import pytest

from ontomarket.engine.semantic.rdf.names import XSD
from ontomarket.engine.semantic.rdf.terms import literal, local_name
from ontomarket.engine.semantic.sparql import tree
from ontomarket.engine.semantic.sparql.parser import parse_iri, parse_query, parse_update, read_prologue
from ontomarket.engine.semantic.sparql.template import Template
from ontomarket.engine.semantic.sparql.writer import write

HEAD = "PREFIX : <urn:x:>\n"
DATA = ":a :p 1, 2 ; :q :b . :b :p 3 ; :q :c . :c :p 1 . GRAPH :g { :a :p 7 } GRAPH :h { :a :p 8 . :b :p 9 }"


@pytest.fixture
def store():
    made = pyoxigraph.Store()
    made.update(f"{HEAD}INSERT DATA {{ {DATA} }}")
    return made


def values(store, query, terms, tags=None):
    """The answer's column ?v."""
    rows = store.query(Template(parse_query(HEAD + query)).bind(terms, tags))
    return " ".join(sorted(local_name(str(row["v"])) for row in rows))


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ("SELECT ?v { $x :p ?v }", "1 2"),
        ("SELECT ?v { ?x :p ?v }", "1 2"),
        ("SELECT ?v { { SELECT ?v { { SELECT ?v { $x :p ?v } } } } }", "1 2"),
        ("SELECT ?v { { SELECT $x (SUM(?n) AS ?v) { $x :p ?n } GROUP BY $x HAVING ($x = :a) } }", "3"),
        ("SELECT DISTINCT ?x ?v { $x :p ?v } ORDER BY $x DESC(?x) ?v", "1 2"),
        ("SELECT (STR($x) AS ?v) { }", "urn:x:a"),
        ("SELECT ?v { ?v :p ?n { FILTER ($x = :a) } FILTER (?v != $x) }", "b c"),
        ("SELECT ?v { ?v :p ?n FILTER EXISTS { $x :q ?v } }", "b"),
        ("SELECT ?v { ?v :p ?n FILTER NOT EXISTS { { SELECT ?n { $x :p ?n } } } }", "b"),
        ("SELECT ?v { { $x :q ?v } UNION { GRAPH $pool { $x :p ?v } } }", "7 b"),
        ("SELECT ?v { :c :p 1 OPTIONAL { $x :q+ ?v } }", "b c"),
        ("SELECT ?v { $x :p ?v MINUS { $x :q :b } }", ""),
        ("SELECT ?v { $x :p ?v MINUS { $x :q :c } }", "1 2"),
        ("SELECT ?v { $x :p ?v MINUS { $x :q/:q/:p ?v } }", "2"),
        ("SELECT ?v { $x :p ?v MINUS { $x :q :b MINUS { $x :p 2 } } }", "1 2"),
        ("SELECT ?v { $x :p ?v FILTER (?v<2&&$x=:a&&?v>0) }", "1"),
        ("SELECT ?v { $x :q ?xx . ?xx :p ?v } # $x }", "3"),
        ('SELECT ?v { VALUES ?v { "$x {x}" \'?x\' """ "$x" # """ <urn:x:?x> } }', ' "$x" #  $x {x} ?x ?x'),
    ],
)
def test_a_variable_is_bound_at_every_depth(store, query, expected):
    assert values(store, query, {"x": "<urn:x:a>", "pool": "<urn:x:g>"}) == expected


@pytest.mark.parametrize(
    "term",
    [
        "<urn:x:a>",
        '""',
        '"a"@en',
        literal("0", XSD.integer),
        literal("NaN", XSD.double),
        literal("x", XSD.date),
    ],
)
@pytest.mark.parametrize("test", ["BOUND($x)", "bound ( ?x )", "(!BOUND(?y) && BOUND($x))"])
def test_any_term_counts_as_bound(store, term, test):
    assert values(store, f"SELECT ?v {{ :b :p ?v FILTER {test} }}", {"x": term}) == "3"
    assert values(store, f"SELECT ?v {{ :b :p ?v FILTER (!{test}) }}", {"x": term}) == ""


def test_an_update_is_bound_in_its_templates(store):
    rule = """DELETE { GRAPH $pool { $x :p ?n } } INSERT { GRAPH $pool { $x :p 0 } }
        WHERE { GRAPH $pool { $x :p ?n } }"""
    store.update(Template(parse_update(HEAD + rule)).bind({"x": "<urn:x:a>", "pool": "<urn:x:h>"}))
    assert values(store, "SELECT ?v { GRAPH ?g { ?s :p ?v } }", {}) == "0 7 9"


def test_tags_are_filled_in_names_and_in_text(store):
    tags = {"PLAYER": "urn:x:a", "PERIOD": "h"}
    assert values(store, "SELECT ?v { GRAPH <urn:x:[PERIOD]> { <[PLAYER]> :p ?v } }", {}, tags) == "8"
    assert values(store, "SELECT ?v { BIND ('[PLAYER]' AS ?v) }", {}, {"PLAYER": "urn:o'x"}) == "urn:o'x"
    assert values(store, "SELECT ?v { ?v :p [PERIOD] }", {}, {"PERIOD": "3"}) == "b"
    assert values(store, "SELECT ?v { ?v :p “[PERIOD]”ˆˆ" + XSD.integer + " }", {}, {"PERIOD": "3"}) == "b"


def test_a_bound_text_stays_text(store):
    chance, template = random.Random(3), Template(parse_query("SELECT ?v { BIND ($x AS ?v) }"))
    pieces = ['"', "'", "\\", "{x}", "}", "$x", "#", "\n", "[PLAYER]", r"\u0022", "é"]
    for _ in range(200):
        content = "".join(chance.choices(pieces, k=5))
        (row,) = store.query(template.bind({"x": literal(content)}, {"PLAYER": "urn:x:a"}))
        assert row["v"].value == content


def test_strings_keep_every_character_and_comments_go():
    chance = random.Random(4)
    for _ in range(500):
        content = "".join(chance.choices("<>?$:\"'\\{}. \na1#u", k=20))
        (found,) = tree.find(parse_query(f"ASK {{ ?s ?p {literal(content)} }}"), tree.Literal)
        assert found.content == content
    assert write(parse_query("ASK { ?a # b\n<c:#d> '#' }")) == 'ASK WHERE { ?a <c:#d> "#" . }'


def test_names_expand_by_their_prefix_lines():
    head = "prefix e: <urn:e#>"
    assert read_prologue(head).prefixes["e"] == "urn:e#"
    found = tree.find(parse_query(head + r"ASK { ?s e:a\.b e:c. }"), tree.Iri)
    assert [each.term for each in found] == ["<urn:e#a.b>", "<urn:e#c>"]
    assert parse_iri("u:d", head) is None
