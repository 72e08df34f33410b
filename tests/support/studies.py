"""Small studies as tests write and read them."""

import csv
import io
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from support.commands import ontomarket

BIDS = "player,period,energy,price\nCheap,1,-2,1\nDear,1,-2,3\nShop,1,4,5\n"
"""The price is 3, or 2 if each is paid as it bid."""
TIED = "player,period,energy,price\nAnn,1,-1,1\nBob,1,-1,1\nCyd,1,-1,1\nShop,1,1,5\n"
"""Only the first seller to arrive sells."""
QUICK = ("--validator", "fast", "-q")


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def batch(words, *more):
    return ontomarket("batch", *words.split(), *QUICK, *more)


@contextmanager
def started(words):
    """A study in a process of its own, which is killed if it outlasts the block."""
    command = [sys.executable, "-m", "ontomarket", "batch", *words.split(), *QUICK]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process
        finally:
            process.kill()


def columns(text, *names):
    return [tuple(row[name] for name in names) for row in csv.DictReader(io.StringIO(text))]


def journalled(path):
    """How many scenarios a journal holds."""
    return Path(path).read_bytes().count(b'["ok"') if Path(path).exists() else 0
