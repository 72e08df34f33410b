"""Record what the installed release gives: `PYTHONPATH=tests python tests/releases/record.py COMMIT`.

Run it once for each release, with that release installed. A recording is never changed afterwards.
"""

import contextlib
import io
import json
import shlex
import sys
import tempfile
import zipfile
from pathlib import Path

from support import releases
from support.commands import PREFIXES, ontomarket
from support.service import Service

from ontomarket import engine

HEADER = "player,session,period,side,energy,price\n"
POSTS = {
    "Ann": "Ann,{0},1,sell,2.5,0.11\nAnn,{0},2,sell,2,0.12\n\n"
    "player,session,constraint,hasPower\nAnn,{0},MaximumMatchedEnergy,3\n",
    "Bo": "Bo,{0},1,buy,3,0.2\nBo,{0},2,buy,1.5,0.2\n",
}
MARKET = """
ex:market a lmo:LocalMarket ; emo:hasMarketType ex:local .
ex:local a lmo:HourAhead ; emo:hasSession ex:s1, ex:s2 .
ex:s1 a emo:Session ; emo:number 1 ;
    emo:hasPeriod [ a emo:Period ; emo:number 1 ], [ a emo:Period ; emo:number 2 ] .
ex:s2 a emo:Session ; emo:number 2 ;
    emo:hasPeriod [ a emo:Period ; emo:number 1 ], [ a emo:Period ; emo:number 2 ] .
"""


def examples(folder):
    """Return each example's own files and its outputs, since a later release may change the example too."""
    found = {}
    for name in releases.RUNS:
        engine.copy_example(name, folder / name)
        files = [file for file in (folder / name).rglob("*") if file.is_file()]
        found |= {f"inputs/{file.relative_to(folder).as_posix()}": file.read_bytes() for file in files}
        with contextlib.chdir(folder / name):
            found |= {f"outputs/{name}/{file}": content for file, content in releases.outputs(name).items()}
    return found


def study(folder):
    with contextlib.chdir(folder / "study"):
        assert ontomarket(*shlex.split(releases.STUDY), "--journal", folder / "journal").exit_code == 0
    return {"study/journal": (folder / "journal").read_bytes()}


def service(folder):
    """Return a database with a cleared and an open session, an export, and the replies for both sessions."""
    (folder / "market.ttl").write_text(PREFIXES + MARKET)
    found = {"service/market.ttl": (folder / "market.ttl").read_bytes()}
    with contextlib.chdir(folder), Service("data", "market.ttl") as server:
        for session in (1, 2):
            for player, post in POSTS.items():
                reply = server.post(player, session, HEADER + post.format(session))
                assert reply.status == 200, reply.text
        for session in (1, 2):
            assert server.close(session).status == 200
            if session == 1:
                found["service/data/ontomarket.sqlite"] = Path("data/ontomarket.sqlite").read_bytes()
            for index, (holder, path) in enumerate(releases.READINGS):
                reply = server.ask(holder, "GET", path.format(session))
                found[f"service/replies/{session}-{index}"] = reply.body
        with zipfile.ZipFile(io.BytesIO(server.get("operator", 1, "export").body)) as export:
            found |= {f"service/export/{name}": export.read(name) for name in export.namelist()}
        paths = server.ask(None, "GET", "/openapi.json").json()["paths"]
        routes = {path: dict.fromkeys(methods, True) for path, methods in paths.items()}
        found["service/routes.json"] = json.dumps(routes).encode()
        found["service/tokens.json"] = json.dumps(server.tokens).encode()
    return found


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        files = examples(Path(name)) | study(Path(name)) | service(Path(name))
    files["interface.json"] = json.dumps(releases.interface(), indent=1).encode()
    releases.RECORDINGS.mkdir(exist_ok=True)
    with (releases.RECORDINGS / f"{sys.argv[1]}.tar.xz").open("xb") as archive:
        archive.write(releases.packed(files))
