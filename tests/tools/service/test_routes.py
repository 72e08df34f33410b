"""What each role may and may not do, against a real server."""

import resource
import socket
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from support.commands import PREFIXES, ontomarket
from support.service import Service

MARKET = """
ex:market a lmo:LocalMarket ; emo:name "Town" ; emo:hasMarketType ex:type {more} .
ex:type a lmo:HourAhead ; emo:hasSession ex:s1, ex:s2, ex:s3 .
ex:s1 emo:number 1 ; emo:date "2026-01-01" ; emo:hasPeriod ex:p1 . ex:p1 emo:number 1 .
ex:s2 emo:number 2 ; emo:date "2026-01-01" ; emo:hasPeriod ex:p2 . ex:p2 emo:number 2 .
ex:s3 emo:number 3 ; emo:date "2026-01-02" ; emo:hasPeriod ex:p3 . ex:p3 emo:number 3 .
ex:bea a emo:Player ; emo:name "Beatrix" .
"""
HEAD = "player,period,side,energy,price\n"
BID = HEAD + "Ann,1,buy,1,0.2\n"
ROUTES = ["GET cfp", "GET proposals", "POST proposals", "POST close", "GET results", "GET export"]


def message(name, period="ex:p1", more="", node="ex:me"):
    return f"""{PREFIXES} ex:proposal a cfp:Proposal ; emr:fromPlayer {node} . {more}
        {node} a emo:Player ; emo:placesBid ex:bid {f'; emo:name "{name}"' if name else ""} .
        ex:bid a emo:Bid ; emo:placedInSinglePeriod {period} ; emo:transactionType "buy" ;
        emo:hasOffer [ a emo:Offer ; emo:number 1 ; emo:hasPower [ a emo:Power ; emo:unit "kWh" ; emo:value 1 ] ;
            emo:hasPrice [ a emo:Price ; emo:unit "EUR" ; emo:value 0.2 ] ] ."""


def served(folder, *options, more=""):
    (folder / "market.ttl").write_text(PREFIXES + MARKET.format(more=more))
    return Service(folder / "data", folder / "market.ttl", *options)


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with served(tmp_path_factory.mktemp("routes"), "--max-body", 20_000) as service:
        yield service


@pytest.mark.parametrize("route", ROUTES)
def test_no_token_or_a_false_one_gets_401(service, route):
    method, path = route.split()
    for headers in ({}, {"Authorization": "Bearer om_x"}, {"Authorization": f"Basic {service.token('Ann')}"}):
        reply = service.ask(None, method, f"/sessions/1/{path}", headers=headers)
        assert (reply.status, reply.headers["WWW-Authenticate"]) == (401, "Bearer")


@pytest.mark.parametrize(
    ("holder", "route", "status"),
    [
        ("operator", "POST 1/proposals", 403),
        ("Ann", "POST 1/close", 403),
        ("Ann", "GET 1/export", 403),
        ("Ann", "GET 1/results", 409),
        ("operator", "GET 1/results", 409),
        ("operator", "GET 1/export", 409),
        ("operator", "POST 2/close", 409),
        ("Idle", "GET 1/proposals", 404),
        ("Ann", "GET 9/cfp", 404),
        ("Ann", "GET one/cfp", 404),
        ("Ann", "GET 1/cfp?date=2026-01-02", 404),
        ("Ann", "GET 1/cfp?format=pdf", 400),
        ("operator", "DELETE 1/proposals", 405),
    ],
)
def test_what_a_role_may_not_do(service, holder, route, status):
    method, path = route.split()
    reply = service.ask(holder, method, f"/sessions/{path}", BID)
    assert (reply.status, type(reply.json()["detail"])) == (status, str)


def test_only_health_and_the_description_are_open(service):
    assert [service.ask(None, "GET", path).status for path in ("/health", "/sessions", "/docs")] == [
        200,
        401,
        404,
    ]
    paths = service.ask(None, "GET", "/openapi.json").json()["paths"]
    for method, path in map(str.split, ROUTES):
        assert paths[f"/sessions/{{number}}/{path}"][method.lower()]["security"]


def test_the_call_holds_one_session_and_no_player(service):
    call = service.get("Ann", 2, "cfp").text
    assert "ex:p2" in call and "ex:p1" not in call and "Beatrix" not in call
    assert service.get("Ann", 2, "cfp", {"Accept": "application/rdf+xml"}).text.startswith("<?xml")


@pytest.mark.parametrize(
    "body",
    [
        BID + "Beatrix,1,buy,1,0.2\n",
        BID + "\nplayer,constraint,hasPower\nBeatrix,MaximumMatchedEnergy,1\n",
        message("Beatrix"),
        message(None, node="ex:bea"),
        message("Ann", more='ex:other a emo:Player ; emo:name "Beatrix" .'),
    ],
    ids=["row", "constraint", "name", "iri", "description"],
)
def test_bidding_as_another_gets_403(service, body):
    reply = service.post("Ann", 1, body)
    assert reply.status == 403 and "Beatrix" not in reply.text


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("", "empty"),
        ("@prefix broken", "proposal"),
        (HEAD + "Ann,1,buy,lots,0.2\n", "lots"),
        (HEAD + "Ann,2,buy,1,0.2\n", "period 2"),
        (message("Ann", "ex:p2"), "p2"),
        (BID + "\nfrom,to,capacity\nA,B,1\n", "only the operator"),
        (BID + "\nplayer,constraint,hasPower\nAnn,AggregatorLimit,1\n", "only the operator"),
        (message("Ann", more="ex:type om:pricing om:PayAsBid ."), "only the operator"),
        (message("Ann", more="ex:proposal om:arrivalRank 0 ."), "only the operator"),
        (message("Ann", more="ex:x om:carriedInto ex:s1 ."), "only the operator"),
        ("player,constraint,hasPower\nAnn,MaximumMatchedEnergy,1\n", "holds no bid"),
        (PREFIXES + "ex:c a cfp:CallForProposal ; cfp:forElectricityMarket ex:market .", "NothingToCheck"),
    ],
    ids=range(12),
)
def test_a_faulty_post_gets_its_report_and_leaves_the_last_one(service, body, said):
    if service.get("Ann", 1, "proposals").status == 404:
        assert service.post("Ann", 1, BID).status == 200
    reply = service.post("Ann", 1, body)
    assert (reply.status, reply.json()["conforms"]) == (422, False)
    assert said in reply.text and "Beatrix" not in reply.text and str(service.data.parent) not in reply.text
    assert service.get("Ann", 1, "proposals").text == BID


def test_a_registered_player_need_not_repeat_its_name(service):
    reply = service.ask(
        "Beatrix", "POST", "/sessions/1/proposals?format=turtle", message(None, node="ex:bea")
    )
    assert reply.status == 200 and "sh:ValidationReport" in reply.text


def test_arrival_is_the_server_s_and_a_replacement_arrives_anew(service):
    claims = {
        "Ann": HEAD + "Ann,3,buy,1,0.2\n",
        "Cy": HEAD + "Cy,3,buy,1,0.2\n",
        "Di": HEAD.replace("\n", ",submitted\n") + "Di,3,buy,1,0.2,1999-01-01T00:00:00Z\n",
        "Ed": message("Ed", "ex:p3", "ex:proposal lmo:instant 1 ."),
        "Sol": HEAD + "Sol,3,sell,1.5,0.1\n",
    }
    replies = [service.post(name, 3, claims[name]).json() for name in (*claims, "Ann")]
    assert [reply["replaced"] for reply in replies] == [False] * 5 + [True]
    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(service.close, [3, 3, 3])
    assert all(each.body == first.body for each in others)
    bought = [(row["player"], row["bought"]) for row in first.json()["sessions"][0]["players"]]
    assert bought == [("Cy", 1), ("Di", 0.5), ("Ed", 0), ("Sol", 0), ("Ann", 0)]
    (idle,) = service.get("Idle", 3, "results").json()["sessions"]
    assert (idle["players"], idle["orders"], idle["totals"]["energy"]) == ([], [], 1.5)
    for holder in ("Idle", "Cy", "operator"):
        assert service.get(holder, 3, "results?format=jsonld").status == 200


def test_a_long_body_is_refused_before_its_end(service):
    assert service.post("Ann", 1, BID + " " * 20_000).status == 413
    head = (
        f"POST /sessions/1/proposals HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {service.token('Ann')}\r\n"
    )
    with socket.create_connection(("127.0.0.1", service.port), 60) as connection:
        connection.sendall(
            f"{head}Transfer-Encoding: chunked\r\n\r\n{30_000:x}\r\n{'x' * 30_000}\r\n".encode()
        )
        assert connection.recv(12) == b"HTTP/1.1 413"


def test_a_token_is_revoked_while_the_server_runs(service):
    assert service.get("Gone", 1, "cfp").status == 200
    assert ontomarket("token", "--data", service.data, "--player", "Gone", "--revoke").exit_code == 0
    assert service.get("Gone", 1, "cfp").status == 401


@pytest.mark.skipif(sys.platform != "linux", reason="sets another process's limits")
def test_a_full_disk_refuses_the_post_and_keeps_the_last(service):
    small = HEAD + "Full,1,buy,1,0.2\n"
    assert service.post("Full", 1, small).status == 200
    before = resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (1024, before[1]))
    try:
        reply = service.post("Full", 1, small.replace("0.2", "0.3"))
        assert reply.status == 507 and "full" in reply.text
        assert service.get("Full", 1, "proposals").text == small
    finally:
        resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, before)
    assert service.post("Full", 1, small).status == 200


def test_a_folder_has_one_server(service):
    done = ontomarket("serve", service.arguments[0], "--data", service.data, "--port", 0)
    assert done.exit_code == 2 and "Another server" in done.stderr


def test_the_clock_closes_each_gate_in_turn_and_the_rate_is_each_holder_s(tmp_path):
    with served(tmp_path, "--rate", 2, more="; emo:cfpTime 1") as service:
        service.wait_for("Session 3 of 2026-01-02 is cleared")
        assert service.post("Ann", 1, BID).status == 409
        sessions = service.ask("operator", "GET", "/sessions").json()["sessions"]
        assert all(each["closed"] == each["deadline"] for each in sessions)
        assert len({each["deadline"] for each in sessions}) == 3
        *_, last = [service.get("Ann", 1, "results") for _ in range(6)]
        assert last.status == 429 and int(last.headers["Retry-After"]) > 0
        assert [service.get(None, 1, "results").status for _ in range(6)][-1] == 429
        assert service.get("Cy", 1, "results").status == 200
