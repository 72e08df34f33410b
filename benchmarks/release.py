"""Release 0f61a88, the second baseline. It is installed from this git repository, and shares our dependencies.

Run this file to install it. The benchmarks that need it do so themselves.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

COMMIT = "0f61a88"
ROOT = Path(__file__).resolve().parent.parent
HOME = ROOT / ".peers" / f"ontomarket-{COMMIT}"
EXTENSION = HOME / "ontomarket" / "examples" / "market-share"
"""A class, a shape and a rule as the release shipped them, so that it and today's code run the same files."""


def environment() -> dict[str, str]:
    """Return the environment in which Python imports the release as `ontomarket`."""
    install()
    return {**os.environ, "PYTHONPATH": str(HOME)}


def install() -> None:
    """Install the release, unless it is there."""
    receipt = HOME / "installed.txt"
    if receipt.exists():
        return
    print(f"Installing release {COMMIT} in {HOME}", file=sys.stderr)
    shutil.rmtree(HOME, ignore_errors=True)
    with tempfile.TemporaryDirectory() as folder:
        archive, source = Path(folder, "release.zip"), Path(folder, "source")
        if subprocess.run(["git", "-C", ROOT, "archive", "-o", archive, COMMIT], check=False).returncode:
            raise SystemExit(f"This needs git, and a clone whose history holds the commit {COMMIT}.")
        with zipfile.ZipFile(archive) as packed:
            packed.extractall(source)
        flags = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation", "--target", str(HOME)]
        subprocess.run(
            [sys.executable, "-m", "pip", "install", *flags, source], stdout=sys.stderr, check=True
        )
    receipt.write_text(COMMIT)


if __name__ == "__main__":
    install()
    print(f"Release {COMMIT} is in {HOME}")
