"""Every command in the README, the manual and the examples runs, and every link and doctest holds."""

import doctest
import importlib
import re
import shlex
import shutil

import pytest
from support.commands import EXAMPLES, ROOT, ontomarket

PAGES = [
    *sorted(ROOT.glob("*.md")),
    *sorted((ROOT / "docs").glob("*.md")),
    *sorted(EXAMPLES.glob("*/README.md")),
]
_BLOCK = re.compile(r"^```(sh|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)
_OWN_TEST = {"tutorial.md"}
"""Pages whose reader edits files between the commands."""


def named(page):
    return str(page.relative_to(ROOT))


def steps(page):
    """Each `ontomarket` command's arguments, and each Python block's text."""
    for language, block in _BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            yield block
        else:
            commands = re.findall(r"^ontomarket (?:'[^']*'|\\\n|.)*", block, re.MULTILINE)
            yield from (shlex.split(each.replace("\\\n", " "), comments=True)[1:] for each in commands)


@pytest.mark.parametrize("page", [p for p in PAGES if p.name not in _OWN_TEST and any(steps(p))], ids=named)
def test_every_command_runs(page, tmp_path, monkeypatch):
    if page.is_relative_to(EXAMPLES):
        shutil.copytree(page.parent, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    names = {}
    for step in steps(page):
        if isinstance(step, str):
            exec(step, names)
        elif step[0] != "serve":  # which never ends; the service's own tests start it
            done = ontomarket(*step)
            assert done.exit_code == 0, f"{step}: {done.output}"


@pytest.mark.parametrize("page", PAGES, ids=named)
def test_every_link_leads_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize(
    "path", [p for p in sorted((ROOT / "engine").rglob("*.py")) if ">>> " in p.read_text()], ids=named
)
def test_the_examples_in_docstrings(path):
    module = importlib.import_module(".".join(("ontomarket", *path.relative_to(ROOT).with_suffix("").parts)))
    outcome = doctest.testmod(module)
    assert (outcome.failed, outcome.attempted > 0) == (0, True)
