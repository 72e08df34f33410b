"""A large market, a study and the service give the same on a SPARQL server as on the embedded store."""

from dataclasses import replace

import pytest
from support.commands import EXAMPLES, TABLES, table, turtle
from support.servers import VIRTUOSO, oxigraph_server, virtuoso_server
from support.service import Service
from support.studies import batch

from ontomarket.engine import Options, run

AREA = "ex:area a emo:Area ; emo:maxPrice 1 ."
HEAD = "player,period,side,energy,price\n"


@pytest.fixture(scope="module")
def store():
    with oxigraph_server() as server:
        yield server


@pytest.mark.parametrize(
    "server",
    [
        oxigraph_server,
        pytest.param(virtuoso_server, marks=pytest.mark.skipif(not VIRTUOSO, reason="no Virtuoso")),
    ],
)
def test_a_large_market_with_a_fault(server):
    rows = [f"P{n},1,{('buy', 'sell')[n % 2]},{n % 5 + 1},0.{n % 9 + 1}\n" for n in range(400)]
    files = [turtle(AREA), table(HEAD + "".join(rows) + "Dear,1,sell,1,2\nPadding,1,sell,0,2\n")]
    with server() as running:
        result = run(files, Options(store=running.url, skip_invalid=True))
    assert [each.player for each in result.refused] == ["Dear"]
    assert result == run(files, Options(skip_invalid=True))


def test_a_study(store):
    words = f"{TABLES} --seeds 1-4 --noise 5 --table players --jobs 2"
    done = batch(f"{words} --store {store.url}")
    assert (done.exit_code, done.stdout) == (0, batch(words).stdout)
    assert store.graphs() == set()


def test_the_service(store, tmp_path):
    call = turtle("""ex:market a lmo:LocalMarket ; emo:hasMarketType ex:type .
        ex:type a lmo:HourAhead ; emo:hasSession ex:s . ex:s emo:number 1 ; emo:hasPeriod ex:p . ex:p emo:number 1 .""")
    (tmp_path / call.name).write_bytes(call.content)
    with Service(tmp_path / "data", tmp_path / call.name, "--store", store.url) as service:
        for name, row in {"Ann": "sell,2,0.1", "Bob": "buy,3,0.2"}.items():
            assert service.post(name, 1, f"{HEAD}{name},1,{row}\n").status < 300
        assert service.close(1).status == 200
        (session,) = service.get("Bob", 1, "results").json()["sessions"]
    assert [(each["player"], each["bought"]) for each in session["players"]] == [("Bob", 2)]
    assert store.graphs() == set()


@pytest.mark.parametrize(
    ("example", "settings"),
    [
        ("battery", {"pricing": "Marginal"}),
        ("readings", {"pricing": "MidMarket"}),
        ("mibel-conditions", {"search": "Best"}),
    ],
)
def test_limits_prices_charges_and_the_search(store, example, settings):
    options = Options(settings=settings, market="mibel" if "mibel" in example else None, validator="fast")
    assert run(EXAMPLES / example, replace(options, store=store.url)) == run(EXAMPLES / example, options)
    assert store.graphs() == set()
