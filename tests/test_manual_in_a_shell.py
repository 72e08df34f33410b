"""The manual's `bash` blocks, which start servers or read a real day, run as written but on free ports."""

import contextlib
import os
import re
import shutil
import signal
import subprocess
import sysconfig
import zipfile

import pytest
from support.commands import ROOT, ontomarket
from support.servers import free_port

pytestmark = pytest.mark.skipif(not (shutil.which("bash") and shutil.which("curl")), reason="no bash or curl")

_PORT = re.compile(r"(?:(?<=127\.0\.0\.1:)|(?<=--port ))\d+")
_PRELUDE = """set -e
pip() { :; }
curl() { command curl --fail --silent --show-error --noproxy '*' "$@"; }
listening() { for _ in $(seq 1200); do (: <"/dev/tcp/127.0.0.1/$1") 2>/dev/null && return; sleep 0.1; done; false; }
"""


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def output_of(page, folder):
    """A reader waits for a server to start before typing on, and so does the script."""
    script = "".join(blocks(page, "bash"))
    ports = {port: str(free_port()) for port in _PORT.findall(script)}
    lines = [
        f"{line}\nlistening {_PORT.search(line)[0]}" if line.endswith("&") else line
        for line in _PORT.sub(lambda port: ports[port[0]], script).splitlines()
    ]
    environment = {**os.environ, "PATH": sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]}
    command, log = ["bash", "-c", _PRELUDE + "\n".join(lines)], folder / "shell.log"
    with log.open("w") as file:
        shell = subprocess.Popen(
            command, cwd=folder, env=environment, stdout=file, stderr=file, process_group=0
        )
    try:
        assert shell.wait(500) == 0, log.read_text()
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(shell.pid, signal.SIGKILL)
    return log.read_text()


def test_every_page_with_such_a_block_has_a_test():
    pages = {page.name for page in (ROOT / "docs").glob("*.md") if blocks(page.name, "bash")}
    assert pages == {"service.md", "stores.md", "studies.md", "exchange-files.md"}


def test_the_service(tmp_path):
    (tmp_path / "ann.csv").write_text(blocks("service.md", "csv")[0])
    assert '"Ann"' in output_of("service.md", tmp_path)
    assert list((tmp_path / "session-1").iterdir())


def test_a_store(tmp_path):
    assert "House 9" in output_of("stores.md", tmp_path)


def test_a_cluster(tmp_path):
    ontomarket("example", "study", tmp_path / "demo")
    output_of("studies.md", tmp_path)
    assert (tmp_path / "study.csv").read_text().count(",ok,") == 20


def test_a_real_day(tmp_path, data):
    for file in (data / "omie" / "2025-06-21").iterdir():
        (tmp_path / file.name).symlink_to(file.resolve())
        with zipfile.ZipFile(tmp_path / f"{file.stem[:-2].lower()}.zip", "w") as archive:
            archive.write(file, file.name)
    assert "French" in output_of("exchange-files.md", tmp_path)
