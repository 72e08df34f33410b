import io
import json
from fractions import Fraction

import pytest
import rdflib
from support.commands import EXAMPLES, TABLES, ontomarket, run_json
from support.servers import oxigraph_server

INCOMES = "SELECT ?name ?income { ?p emo:name ?name GRAPH ?g { ?p lmo:totalIncome/emo:value ?income } }"
TRADED = "SELECT (SUM(?e) AS ?sum) { GRAPH ?g { ?offer om:traded ?e } }"


@pytest.fixture
def bids(tmp_path):
    """Two sessions, and no constraint."""
    rows = ["=A,3,1,sell,2,1", "B,3,1,buy,2,1", "=A,7,2,sell,5,1", "B,7,2,buy,5,1"]
    (tmp_path / "bids.csv").write_text("\n".join(["player,session,period,side,energy,price", *rows]))
    return tmp_path / "bids.csv"


def asked(file, query, *arguments):
    return ontomarket("query", file, "--sparql", query, "--validator", "fast", *arguments)


def incomes(*arguments):
    answer = rdflib.query.Result.parse(
        io.BytesIO(asked(TABLES, INCOMES, "--format", "json", *arguments).stdout_bytes), format="json"
    )
    return {str(name): Fraction(str(income)) for name, income in answer}


def test_at_the_end_and_after_a_run():
    (session,) = run_json(TABLES, "--validator", "fast")["sessions"]
    assert incomes() == incomes("--run", 6) == {each["player"]: each["income"] for each in session["players"]}
    assert round(incomes("--run", 1)["Library"], 4) == Fraction("0.3413")
    assert incomes("--run", 2)["Library"] == 0


def test_sessions_with_no_constraint(bids):
    assert asked(bids, TRADED, "--format", "csv").stdout == "sum\n10\n"
    assert asked(bids, TRADED, "--session", 3).stdout == "sum\n4\n1 row\n"
    assert (
        asked(bids, "SELECT ?n { ?p a emo:Player ; emo:name ?n } ORDER BY ?n", "--format", "csv").stdout
        == "n\n'=A\nB\n"
    )


def test_ask_and_construct(bids, tmp_path):
    assert asked(bids, "ask { ?p emo:name 'B' } # so").stdout == "true\n"
    assert json.loads(asked(bids, "ASK { ?p emo:name 'C' }", "--format", "json").stdout)["boolean"] is False
    (tmp_path / "q.rq").write_text(
        "PREFIX om: <urn:mine:>\nCONSTRUCT { ?p om:is ?n } { ?p a emo:Player ; emo:name ?n }"
    )
    graph = rdflib.Graph().parse(
        data=ontomarket("query", bids, "--file", tmp_path / "q.rq").stdout, format="turtle"
    )
    assert sorted(map(str, graph.objects(None, rdflib.URIRef("urn:mine:is")))) == ["=A", "B"]


def test_a_server_gives_the_same_answers(bids):
    queries = [
        (INCOMES + " ORDER BY ?name", "json"),
        (TRADED, "csv"),
        ("ASK { GRAPH ?g { ?b om:traded 5 } }", "json"),
    ]
    with oxigraph_server() as server:
        for query, format in queries:
            here, there = (
                asked(bids, query, "--format", format, *more) for more in ([], ["--store", server.url])
            )
            assert (there.exit_code, there.stdout) == (0, here.stdout)
        assert not server.graphs()


def test_a_grid_market_has_its_default_graph():
    assert (
        asked(
            EXAMPLES / "four-prosumers", "SELECT (COUNT(*) AS ?n) { ?p a emo:Player }", "--format", "csv"
        ).stdout
        == "n\n4\n"
    )


@pytest.mark.parametrize(
    ("query", "arguments", "said"),
    [
        ("DELETE WHERE { ?s ?p ?o }", [], "A query cannot DELETE"),
        ("SELECT * FROM <urn:x> { ?s ?p ?o }", [], "FROM is not allowed"),
        ("SELECT * { SERVICE <urn:x> { ?s ?p ?o } }", [], "SERVICE is not allowed"),
        ("SELECT *\n{ ?s zz:p ?o }", [], "--sparql:2: The prefix zz: is not declared"),
        ("", [], "not valid SPARQL"),
        (TRADED, ["--run", 2], "this session has 1 run"),
        (TRADED, ["--session", 1], "This input has 3 and 7"),
        (TRADED, ["--format", "turtle"], "cannot be turtle"),
        (TRADED, ["--file", "q.rq"], "One query is needed"),
    ],
)
def test_refusals(bids, query, arguments, said):
    done = asked(bids, query, *arguments)
    assert (done.exit_code, done.stdout) == (2, "") and said in done.stderr
