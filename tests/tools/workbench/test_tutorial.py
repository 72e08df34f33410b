"""The tutorial, followed from its own text."""

import re
import shlex
from pathlib import Path

from support.commands import ROOT, ontomarket

PAGE = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")


def apply(diff):
    head, _, hunks = diff.partition("\n")
    file = Path(head.removeprefix("--- "))
    text = file.read_text(encoding="utf-8")
    for hunk in hunks.split("@@\n"):
        old, new = ("".join(line[1:] for line in hunk.splitlines(True) if line[0] == sign) for sign in "-+")
        assert text.count(old) == 1
        text = text.replace(old, new)
    file.write_text(text, encoding="utf-8")
    return file


def run(command):
    name, *arguments = shlex.split(command)
    done = ontomarket(*arguments)
    assert (name, done.exit_code) == ("ontomarket", 0), done.output
    return done.stdout


def test_three_commands_and_two_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outputs, edited = [], set()
    for kind, content in re.findall(r"```(\w+)\n(.*?)```", PAGE, re.DOTALL):
        if kind == "sh":
            outputs += map(run, content.splitlines())
        elif kind == "diff":
            edited.add(apply(content))
        else:
            assert " ".join(content.split()) in " ".join(outputs[-1].split())
    assert (len(outputs), len(edited)) == (3, 2)
    assert re.search(r"sales:MaximumSales +City Hall: energy sold", outputs[-1])
    for command in re.findall(r"\| `(ontomarket .*)` \|", PAGE):
        run(command)
