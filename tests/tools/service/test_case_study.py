"""The 27 players against a real server that is killed on the way."""

import csv
import io
import json
import re
import zipfile
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest
from support.commands import CASE, TABLES, ontomarket, run_json
from support.service import Service

from ontomarket.engine import cfp

BIDS = list(csv.DictReader(io.StringIO((TABLES / "bids.csv").read_text())))
PLAYERS = list(dict.fromkeys(row["player"] for row in sorted(BIDS, key=lambda row: row["submitted"])))
PAPER = ("--set", "pricing=LastSellerReached")


UNPUBLISHED = ("reason", "figure", "limit", "status", "final_energy")
"""The fields that may differ in a share. Their values there are tested with the shares."""


def without(rows, *keys):
    return [
        {
            key: without(value, *keys) if key == "offers" else value
            for key, value in row.items()
            if key not in keys
        }
        for row in rows
    ]


def proposal(player):
    tables = [(TABLES / name).read_text().splitlines() for name in ("bids.csv", "constraints.csv")]
    own = [[head, *(row for row in rows if row.startswith(f"{player},"))] for head, *rows in tables]
    return "\n\n".join("\n".join(lines) for lines in own if len(lines) > 1) + "\n"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("case")
    (folder / "cfp.ttl").write_bytes(cfp(CASE))
    service = Service(folder / "data", folder / "cfp.ttl", *PAPER, "--validator", "fast")
    service.tokens["Library"] = ontomarket(
        "token", "--data", service.data, "--player", "Library"
    ).stdout.strip()
    with service, ThreadPoolExecutor(1) as pool:
        for count, player in enumerate(PLAYERS, 1):
            reply = service.post(player, 15, proposal(player))
            assert reply.status == 200, reply.text
            if count in (9, 20):
                service.restart()
        closing = pool.submit(service.close, 15)
        service.wait_for("is being cleared")
        assert service.get("Library", 15, "results").status == 409
        service.kill()
        assert isinstance(closing.exception(), OSError)
        service.arguments = (*service.arguments, "--set", "pricing=PayAsBid")
        service.start()
        service.wait_for("is cleared")
        yield service


def test_the_result_is_the_case_study_s_despite_kills_and_a_changed_setting(service):
    assert "keeps the market and settings that it was opened under" in service.log
    (session,) = service.get("operator", 15, "results").json()["sessions"]
    published = json.loads((CASE.parent / "expected.json").read_text(), parse_float=Fraction)[
        "LastSellerReached"
    ]
    assert session["runs"] == published["runs"]
    assert {key: session["totals"][key] for key in published["totals"]} == published["totals"]
    assert [(f["run"], f["player"]) for f in session["firings"]] == [
        (f["run"], f["player"]) for f in published["firings"]
    ]
    assert [session] == run_json(CASE, *PAPER)["sessions"]


def test_closing_again_changes_nothing(service):
    before = service.get("operator", 15, "results").body, service.ask("operator", "GET", "/sessions").body
    assert (service.close(15).body, service.ask("operator", "GET", "/sessions").body) == before
    assert service.post("Library", 15, proposal("Library")).status == 409


def test_each_player_gets_its_own_rows_and_no_other_name(service):
    (whole,) = service.get("operator", 15, "results").json()["sessions"]
    for player in PLAYERS:
        reply, message = (service.get(player, 15, f"results?format={each}") for each in ("json", "turtle"))
        (own,) = reply.json()["sessions"]
        for table in ("players", "orders", "firings"):
            rows = [row for row in whole[table] if row["player"] == player]
            assert without(own[table], *UNPUBLISHED) == without(rows, *UNPUBLISHED)
        assert [row["figure"] for row in own["firings"]] == [None] * len(own["firings"])
        assert own["periods"] == whole["periods"]
        assert set(own["totals"]) == {"energy", "value", "min_price", "max_price", "mean_price"}
        assert "emr:PlayerResult" in message.text
        for text in (reply.text, message.text):
            assert [name for name in PLAYERS if re.search(rf"{name}\b", text)] == [player]


def test_the_export_gives_the_same_bytes_with_run(service, tmp_path, monkeypatch):
    assert ontomarket("export", "--data", service.data, "--session", 15, "-o", tmp_path).exit_code == 0
    archive = zipfile.ZipFile(io.BytesIO(service.get("operator", 15, "export").body))
    assert all(archive.read(name) == (tmp_path / name).read_bytes() for name in archive.namelist())
    monkeypatch.chdir(tmp_path)
    assert ontomarket("run", ".", "--format", "json").stdout == service.get("operator", 15, "results").text
