"""The parser and the writer, held to Oxigraph and to exact arithmetic."""

import ast
import random
import re
from fractions import Fraction

import pyoxigraph
import pytest

from ontomarket.engine.common.files import BUNDLED
from ontomarket.engine.semantic.sparql import tree
from ontomarket.engine.semantic.sparql.parser import parse_query, parse_update
from ontomarket.engine.semantic.sparql.scanner import SparqlSyntaxError, comment_lines
from ontomarket.engine.semantic.sparql.writer import write

HEAD = "PREFIX : <urn:x:>\n"
DATA = """INSERT DATA { :a a :C ; :p 1 , 2 ; :q :b ; :l ( 1 2 ) ; :n "é"@fr . :b :p 3 , -1.5 ; :q :c . :c :p 1 .
    GRAPH :g { :a :p 7 } GRAPH :h { :a :p 8 . :b :p 9 } }"""
QUERIES = [
    "SELECT * { ?s a :C ; :p ?o , 1 ; ; . }",
    "SELECT DISTINCT ?s { ?s :q [ :p ?o ; :q [ ] ] }",
    "SELECT ?x { [ :l ( 1 ?x ) ] }",
    "SELECT ?o { _:n :q :b . _:n :p ?o }",
    "SELECT * { ?s ( :q / :q | ^ :q ) + ?o }",
    "SELECT * { :c ^ ( :q / :q ) ?o . ?o :q ? / :p ?n . ?o :q * ?z }",
    "SELECT * { :b ! ( :p | ^ :p ) ?o ; ! a ?z }",
    "SELECT * { { ?s :p 3 } UNION { ?s :p -1.5 } UNION { GRAPH ?g { ?s :p ?o } } }",
    "SELECT * { ?s :p ?o OPTIONAL { ?s :q ?t FILTER ( ?o > 1 ) } . MINUS { ?s :q :c } }",
    "SELECT * { ?s :p ?o FILTER NOT EXISTS { ?s :q ?t } FILTER isIRI ( ?s ) }",
    "SELECT * { ?s :p ?o FILTER ( ?o IN ( 1 , 3 ) && ?o NOT IN ( ) || ! BOUND ( ?o ) ) }",
    "SELECT * { ?s :p ?o FILTER ( 0<STRLEN(STR(?s))&&?o>1 ) }",
    "SELECT * { ?s :p ?o BIND ( - ?o * 2 -1 AS ?x ) BIND ( ?o+1e0<=?x AS ?y ) }",
    "SELECT ?s ( COUNT ( DISTINCT * ) AS ?n ) { ?s :p ?o } GROUP BY ?s HAVING ( SUM ( ?o ) > 1 )",
    "SELECT ?k ( GROUP_CONCAT ( 'x' ; SEPARATOR = '|' ) AS ?t ) { ?s :p ?o } GROUP BY ( STR ( ?s ) AS ?k )",
    "SELECT ?o { { SELECT ?o { ?s :p ?o } ORDER BY DESC ( ?o ) ?s OFFSET 1 LIMIT 2 } }",
    "SELECT * { VALUES ( ?s ?o ) { ( :a UNDEF ) ( :b 3 ) } ?s :p ?o } VALUES ?z { true 'x' }",
    "SELECT * FROM :g FROM NAMED :h WHERE { ?s :p ?o GRAPH :h { ?s :p ?x } }",
    r"""SELECT * { ?s :n '\u00e9'@fr BIND ( CONCAT( '''a'#''', "\t\\u0041" ) AS ?x ) }""",
    "SELECT ( <http://www.w3.org/2001/XMLSchema#double> ( '1'^^:t ) AS ?x ) ( +5 AS ?y ) { }",
    "BASE <http://e.test/a/b> PREFIX h: <#> SELECT * { VALUES ?x { <../c> h:d <> } BIND ( IRI ( 'e' ) AS ?y ) }",
    "ASK { :a :p 2 }",
    "CONSTRUCT { ?s :r ?o , 0 } WHERE { ?s :p ?o }",
    "CONSTRUCT WHERE { ?s :q ?o }",
    "DESCRIBE :b ?s { ?s :p 3 }",
]
UPDATES = [
    "DELETE DATA { :a :p 1 . GRAPH :g { :a :p 7 } } ; INSERT DATA { GRAPH :i { :a :p 0 } . :z :p 0 } ;",
    "DELETE WHERE { ?s :p ?o GRAPH ?g { ?s :p ?x } }",
    "WITH :h DELETE { ?s :p ?o } INSERT { ?s :r ?o } WHERE { ?s :p ?o }",
    "INSERT { ?s :r ?o } USING :g USING NAMED :h WHERE { ?s :p ?o }",
    "CREATE SILENT GRAPH :i ; COPY :g TO GRAPH :i ; ADD :h TO DEFAULT ; MOVE GRAPH :g TO :j",
    "CLEAR DEFAULT ; DROP SILENT GRAPH :g",
]
KNOWN_DIFFERENCES = re.compile(r"! !|(SELECT|DISTINCT|DESCRIBE :b) (\?\w) \2|GROUP BY \( \(")
"""Oxigraph accepts the double negation of SPARQL 1.2, and refuses a variable selected twice or out of scope."""


def filled():
    store = pyoxigraph.Store()
    store.update(HEAD + DATA)
    return store


def answer(store, query):
    found = store.query(query)
    if isinstance(found, pyoxigraph.QuerySolutions):
        names = sorted(found.variables, key=str)
        return sorted(str([(name, row[name]) for name in names]) for row in found)
    return bool(found) if isinstance(found, pyoxigraph.QueryBoolean) else sorted(map(str, found))


def accepts(parse, request):
    try:
        parse(request)
    except (SyntaxError, SparqlSyntaxError):
        return False
    except RuntimeError:  # Oxigraph parsed it, and then could not run it.
        pass
    return True


@pytest.mark.parametrize("query", QUERIES)
def test_a_written_query_has_the_answers_of_the_original(query):
    store, written = filled(), write(parse_query(HEAD + query))
    assert answer(store, written) == answer(store, HEAD + query) != []
    assert answer(store, write(parse_query(written))) == answer(store, written)


@pytest.mark.parametrize("update", UPDATES)
def test_a_written_update_has_the_effect_of_the_original(update):
    def after(request):
        store = filled()
        store.update(request)
        return sorted(str(quad) for quad in store if "_:" not in str(quad))

    assert after(write(parse_update(HEAD + update))) == after(HEAD + update) != after("")


def test_the_bundled_queries_are_written_as_they_were_parsed():
    files = list(BUNDLED.glob("[!.]*/**/*.rq"))
    assert files
    for file in files:
        query = parse_query(file.read_text(encoding="utf-8"))
        assert parse_query(write(query)) == query


@pytest.mark.parametrize("request_", QUERIES + UPDATES)
def test_it_accepts_what_oxigraph_accepts_when_a_token_is_dropped_or_doubled(request_):
    store, words = pyoxigraph.Store(), request_.split(" ")
    ours, theirs = (parse_query, store.query) if request_ in QUERIES else (parse_update, store.update)
    differences = []
    for at, word in enumerate(words):
        for instead in ([], [word, word]):
            changed = HEAD + " ".join([*words[:at], *instead, *words[at + 1 :]])
            if accepts(ours, changed) != accepts(theirs, changed) and not KNOWN_DIFFERENCES.search(changed):
                differences.append((accepts(ours, changed), changed.removeprefix(HEAD)))
    assert differences == []


def test_arithmetic_is_grouped_as_the_standard_says():
    def exact(node):
        if isinstance(node, ast.Constant):
            return Fraction(node.value)
        left, right = exact(node.left), exact(node.right)
        results = {ast.Add: left + right, ast.Sub: left - right, ast.Mult: left * right}
        return results[type(node.op)] if type(node.op) in results else left / right

    chance, store = random.Random(5), pyoxigraph.Store()
    for _ in range(200):
        steps = (
            chance.choice(["", " "]).join([chance.choice("+-*/"), chance.choice("1245")]) for _ in range(5)
        )
        expression = "8" + "".join(steps)
        (row,) = store.query(write(parse_query(f"SELECT ({expression} AS ?v) {{ }}")))
        assert Fraction(row["v"].value) == exact(ast.parse(expression, mode="eval").body), expression


@pytest.mark.parametrize(
    ("expression", "value"),
    [("IF(false, 0, " * 150 + "7" + ")" * 150, "7"), (" + ".join(["1"] * 500), "500")],
    ids=["deep", "long"],
)
def test_large_expressions(expression, value):
    (row,) = pyoxigraph.Store().query(write(parse_query(f"SELECT ({expression} AS ?v) {{ }}")))
    assert row["v"].value == value


@pytest.mark.parametrize("opening", ["{ ", "OPTIONAL { ", "FILTER EXISTS { ", "{ SELECT * { "])
def test_whatever_nesting_is_parsed_can_be_written(opening):
    for depth in range(10, 260, 10):
        query = "ASK { " + opening * depth + "}" * (opening.count("{") * depth + 1)
        if accepts(parse_query, query):
            assert write(parse_query(query)).count("{") == query.count("{")
    assert not accepts(parse_query, query)


def test_a_variable_may_be_selected_twice():
    assert answer(filled(), write(parse_query(HEAD + "SELECT ?s ?s { ?s :p 3 }"))) == answer(
        filled(), HEAD + "SELECT ?s { ?s :p 3 }"
    )


def test_an_escape_may_stand_anywhere():
    assert parse_query(HEAD + r"\u0041SK { ?s :caf\u00e9 '\u003C' }") == parse_query(
        HEAD + "ASK { ?s :café '<' }"
    )


def test_nodes_know_their_place_and_keep_it_when_transformed():
    query = parse_query("ASK {\n ?s ?p '''a\nb''' . # c\n  FILTER (?s) }")
    renamed = tree.transform(query, lambda node: tree.Variable("t") if node == tree.Variable("s") else node)
    assert [(each.line, each.column) for each in tree.find(renamed, tree.Filter)] == [(4, 3)]
    assert [each.name for each in tree.find(renamed, tree.Variable)] == ["t", "p", "t"]


def test_a_line_of_a_long_string_is_no_comment():
    assert list(comment_lines("# it's\n<a#b> '''\n#+ x\n''' # c\n  #+ y")) == [(1, "# it's"), (5, "#+ y")]
