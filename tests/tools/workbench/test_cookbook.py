"""The cookbook's listings are the bundled files, and its outcomes are what its commands print."""

import re
import shlex

import pytest
from support.commands import EXAMPLES, ROOT, ontomarket
from support.workbench import checked

PAGE = (ROOT / "docs" / "cookbook.md").read_text(encoding="utf-8")
FOLDER = EXAMPLES / "cookbook"
DEVICES = {"store", "car", "heat-pump"}
PREFIXES = re.compile(r"^(?:(?:@prefix|PREFIX) .*\n)+\n", re.MULTILINE)
OUTCOMES = re.findall(r"```sh\nontomarket ([^\n]*)\n```\n\n```text\n(.*?)```", PAGE, re.DOTALL)


def test_the_listings_are_the_files():
    listings = dict(re.findall(r"^`(\S+)`:\n\n```\w+\n(.*?)```", PAGE, re.DOTALL | re.MULTILINE))
    assert {each.stem for each in FOLDER.glob("*.ru") if each.name not in listings} == DEVICES
    for name, listing in listings.items():
        text = (FOLDER / name).read_text(encoding="utf-8")
        assert listing == (text if name.startswith("cap.") else PREFIXES.sub("", text)), name


def test_every_recipe_passes_check_and_shows_an_outcome():
    status, report = checked(FOLDER)
    assert (status, report["lints"]) == (0, [])
    assert len(report["examples"]) == len(OUTCOMES) == 8


@pytest.mark.parametrize(("command", "outcome"), OUTCOMES, ids=[each.split()[1] for each, _ in OUTCOMES])
def test_the_outcome_is_what_the_command_prints(command, outcome, monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    assert outcome in ontomarket(*shlex.split(command)).stdout
