"""Many players post to a real server on 127.0.0.1 while it is killed at random moments.

Every fifth player replaces its proposal. A client that gets no reply sends again. At the end the stored posts and
the results must hold each player's last acknowledged proposal, once. Throughput counts the time in which the
server listened; latency is that of the posts that were acknowledged. `--quick` has 40 players and 8 clients.

Then the same posts go to this server and to the last release's, with no kills, for the ratio of their throughputs.
`--ratio` does only that. Every server has the example market-share loaded.
"""

from __future__ import annotations

import argparse
import hashlib
import http.client
import json
import random
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import release

from ontomarket.engine import Call, cfp

sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
from support.service import Service

PERIODS = 4
MOST_SECONDS = 1500
STEADY_CLIENTS, STEADY_PLAYERS = 8, 80
RELEASES_TOKENS = """
import json, pathlib, sys
from ontomarket.engine.service.tokens import issue
print(json.dumps({name: issue(pathlib.Path(sys.argv[1]), name, False) for name in sys.argv[2:]}))
"""


class Crowd:
    def __init__(self, service: Service) -> None:
        self.service, self.deadline = service, time.monotonic() + MOST_SECONDS
        self.up = threading.Event()
        self.up.set()
        self.acknowledged: dict[str, tuple[str, str, int]] = {}
        self.latencies: list[float] = []
        self.probes: list[float] = []
        self.unanswered: list[str] = []

    def play(self, number: int) -> None:
        name, dice = f"Player {number}", random.Random(number)
        for _ in range(1 if number % 5 else 2):
            side, energy = dice.choice(["buy", "sell"]), dice.randint(1, 9999)
            rows = [f"{name},{p + 1},{side},{energy},0.{dice.randint(10, 30)}\n" for p in range(PERIODS)]
            body = "player,period,side,energy,price\n" + "".join(rows)
            arrived = self._post(name, body)
            self.acknowledged[name] = (arrived, hashlib.sha256(body.encode()).hexdigest(), energy)

    def probe(self) -> None:
        start = time.perf_counter()
        assert self.service.ask(None, "GET", "/health").status == 200
        self.probes.append(time.perf_counter() - start)

    def _post(self, name: str, body: str) -> str:
        while self.up.wait(60) and time.monotonic() < self.deadline:
            start = time.perf_counter()
            try:
                reply = self.service.post(name, 1, body)
            except (OSError, http.client.HTTPException):
                self.unanswered.append(name)
                continue
            assert reply.status == 200, reply.text
            self.latencies.append(time.perf_counter() - start)
            return reply.json()["arrived"]
        raise TimeoutError(f"The benchmark's {MOST_SECONDS} s are over, or the server did not come back.")


def post_all(crowd: Crowd, players: int, clients: int, kills: int) -> float:
    """Returns the seconds in which the server listened."""
    dice, down, start = random.Random(0), 0.0, time.perf_counter()
    moments = sorted(dice.sample(range(1, players - clients), kills))
    with ThreadPoolExecutor(clients) as pool:
        plays = [pool.submit(crowd.play, number) for number in range(1, players + 1)]
        while not all(play.done() for play in plays):
            time.sleep(dice.uniform(0, 0.2))
            crowd.probe()
            if moments and len(crowd.acknowledged) >= moments[0]:
                del moments[0]
                crowd.up.clear()
                killed = time.perf_counter()
                crowd.service.restart()
                down += time.perf_counter() - killed
                crowd.up.set()
    for play in plays:
        play.result()
    assert not moments, "The posts ended before the kills."
    return time.perf_counter() - start - down


def audit(crowd: Crowd) -> float:
    """Returns the seconds that the close took."""
    stored = crowd.service.get("operator", 1, "proposals").json()["proposals"]
    wanted = sorted((arrived, name, digest) for name, (arrived, digest, _) in crowd.acknowledged.items())
    assert [(each["arrived"], each["player"], each["sha256"]) for each in stored] == wanted
    start = time.perf_counter()
    (session,) = crowd.service.close(1).json()["sessions"]
    seconds = time.perf_counter() - start
    orders = [(name, Fraction(crowd.acknowledged[name][2])) for _, name, _ in wanted for _ in range(PERIODS)]
    assert [(each["player"], each["offered"]) for each in session["orders"]] == orders
    return seconds


def steady_rate(service: Service) -> float:
    """Return the posts a second of a server whose workers have already taken some."""
    crowd = Crowd(service)
    with service, ThreadPoolExecutor(STEADY_CLIENTS) as pool:
        list(pool.map(crowd.play, range(1, STEADY_CLIENTS + 1)))
        first, start = len(crowd.latencies), time.perf_counter()
        list(pool.map(crowd.play, range(1, STEADY_PLAYERS + 1)))
        return (len(crowd.latencies) - first) / (time.perf_counter() - start)


def compare_with_release(folder: Path, arguments: tuple[object, ...]) -> None:
    names, environment = [f"Player {n}" for n in range(1, STEADY_PLAYERS + 1)], release.environment()
    earlier = Service(folder / "release", *arguments, environment=environment)
    issuing = [sys.executable, "-P", "-c", RELEASES_TOKENS, str(earlier.data), *names]
    earlier.tokens = json.loads(subprocess.check_output(issuing, env=environment))
    current = Service(folder / "current", *arguments)
    for name in names:
        current.token(name)
    before, now = steady_rate(earlier), steady_rate(current)
    print(f"steady:  {now:.1f} posts a second, {now / before:.1f} times the {before:.1f} of {release.COMMIT}")


def spread(seconds: list[float]) -> str:
    cuts = statistics.quantiles(seconds, n=100, method="inclusive")
    return f"median {cuts[49]:.3f} s, 95% {cuts[94]:.3f} s, 99% {cuts[98]:.3f} s"


def survive_kills(
    folder: Path, arguments: tuple[object, ...], players: int, clients: int, kills: int
) -> None:
    service = Service(folder / "data", *arguments)
    for number in range(1, players + 1):
        service.token(f"Player {number}")
    with service:
        crowd = Crowd(service)
        seconds = post_all(crowd, players, clients, kills)
        closing = audit(crowd)
    posts = len(crowd.latencies)
    print(
        f"{players} players, {clients} clients, {kills} kills, {len(crowd.unanswered)} posts cut off and sent again"
    )
    print(f"{posts} posts acknowledged, none lost or doubled, {posts / seconds:.1f} a second")
    print(f"post:    {spread(crowd.latencies)}")
    print(f"/health: {spread(crowd.probes)}")
    print(f"close:   {closing:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--ratio", action="store_true")
    parser.add_argument("--validator", choices=["auto", "fast"], default="auto")
    parser.add_argument("--workers", default="2")
    chosen = parser.parse_args()
    release.install()
    with tempfile.TemporaryDirectory() as folder:
        call = Path(folder, "cfp.ttl")
        call.write_bytes(cfp(call=Call(number=1, periods=PERIODS)))
        options = ("--rate", 10**6, "--validator", chosen.validator, "--workers", chosen.workers)
        arguments = (call, "--extend", release.EXTENSION, *options)
        if not chosen.ratio:
            survive_kills(Path(folder), arguments, *((40, 8, 2) if chosen.quick else (1000, 50, 5)))
        compare_with_release(Path(folder), arguments)


if __name__ == "__main__":
    main()
