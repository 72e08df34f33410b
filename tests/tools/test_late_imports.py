"""The tools stand on the engine, so a plain run does not pay for loading them."""

import subprocess
import sys

from ontomarket.engine import copy_example

SCRIPT = """
import sys
from ontomarket.cli import commands

commands(["run", sys.argv[1], "-o", sys.argv[2]], standalone_mode=False)
print([name for name in sys.modules if name.startswith("ontomarket.engine.tools")])
"""


def test_the_command_runs_a_local_market_without_importing_a_tool(tmp_path):
    copy_example("community-27", tmp_path / "demo")
    command = [sys.executable, "-c", SCRIPT, tmp_path / "demo", tmp_path / "result.json"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip() == "[]"
    assert (tmp_path / "result.json").exists()
