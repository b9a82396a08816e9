"""The README's examples, as they are written there."""

import contextlib
import os
import pty
import re
import select
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

from tests.support import ROOT, serving, shared

README = (ROOT / "README.md").read_text()
URL = "http://127.0.0.1:8080"


def blocks(language, text=README):
    return re.findall(rf"```{language}\n(.*?)```", text, re.S)


def run_on_terminal(line, answers, **options):
    """Run a shell line on a pseudo-terminal, and return its exit status and output.

    A prompt gets the answer whose key is in the text since the last prompt, or else an empty line.
    """
    ours, theirs = pty.openpty()
    with subprocess.Popen(
        ["sh", "-c", line], stdin=theirs, stdout=theirs, stderr=theirs, **options
    ) as process:
        os.close(theirs)
        shown, answered = "", 0
        with contextlib.suppress(OSError):  # which is how Linux says that the command has ended
            while select.select([ours], [], [], 300)[0] and (data := os.read(ours, 65536)):
                shown += data.decode(errors="replace")
                if re.search(r"(County|several\)|later|Town)( \[.*\])?: $", shown[answered:]):
                    answer = next((text for key, text in answers.items() if key in shown[answered:]), "")
                    os.write(ours, f"{answer}\n".encode())
                    answered = len(shown)
        os.close(ours)
    return process.returncode, shown


def test_a_countys_folder_becomes_a_report_a_service_and_a_reload(tmp_path):
    shutil.copytree(
        shared("data/cambridge-ma"), tmp_path / "county", ignore=shutil.ignore_patterns("lvf.toml")
    )
    lines = [line for block in blocks("sh") for line in block.splitlines() if line.startswith("lvf ")]
    at = next(at for at, line in enumerate(lines) if line.startswith("lvf serve"))
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}

    def status(line):
        return subprocess.run(
            ["sh", "-c", line], cwd=tmp_path, env=environment, capture_output=True, check=False
        ).returncode

    answers = {
        "Name for": "Cambridge, MA",
        "State or": "MA",
        "County (": "Middlesex County",
        "no column of towns": "1",
        "Town:": "Cambridge",
    }
    init_status, shown = run_on_terminal(lines[0], answers, cwd=tmp_path, env=environment)
    assert (init_status, shown.count(" -> ")) == (0, 10), shown
    assert [status(line) for line in lines[1:at]] == [
        int(line.startswith("lvf check")) for line in lines[1:at]
    ]
    assert (tmp_path / "report/report.html").exists()
    with serving(tmp_path, *shlex.split(lines[at], comments=True)[2:]) as server:
        assert {status(line.replace(URL, server.url)) for line in lines[at + 1 :]} == {0}
        assert (
            server.json("/v1/validate?q=795+Massachusetts+Ave")["match"]["agencies"]["fire"]["name"]
            == "Engine 2"
        )
        assert server.json("/v1/status")["name"] == "Cambridge, MA"
        verdicts = [
            server.json(f"/v1/validate?q=795+Massachusetts+Ave,+{town}") for town in ("Cambridge", "Boston")
        ]
        assert [verdict["status"] == "valid" for verdict in verdicts] == [True, False]


def test_the_compose_file_builds_the_dockerfile():
    services = yaml.safe_load((ROOT / "deploy/compose.yaml").read_text())["services"]
    assert all((ROOT / "deploy" / service["build"] / "Dockerfile").exists() for service in services.values())
