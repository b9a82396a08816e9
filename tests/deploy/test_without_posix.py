"""What must work on Windows, tried in processes that lack the POSIX calls. No real Windows is involved."""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path
from urllib.request import urlopen

import pytest
from packaging.requirements import Requirement

from tests.background_traffic import snapshot_with_esn
from tests.support import (
    ROOT,
    ServerUnderTest,
    free_port,
    is_listening,
    run,
    running_process,
    skip_or_fail_as_missing,
    wait_until,
)
from tests.wsgi_servers import wsgi_server

# Runs the commands in one process, each of which must end with status 0 or 1.
RUN_COMMANDS = """
import shlex, sys, warnings
warnings.filterwarnings("error", category=EncodingWarning, module=r"(lvf|index|loaders|addressing|publishing)\\b")
import lvf
from lvf.cli import main
for command in sys.argv[1].splitlines():
    sys.argv = ["lvf", *shlex.split(command)]
    try:
        main()
    except SystemExit as ended:
        assert ended.code in (0, 1), command
assert lvf.open("store").validate("121 Main St, Ashby").status == "valid"
"""
COMMANDS = """\
sample county --sites 1500
sample other --sites 1500 --seed 2 --schema wvsams
init county -o guessed.toml
build other -o other.lvf
check county --report report
reload county store --report morning
publish other.lvf store --force
rollback store
info store
diff store other.lvf -o changes.xlsx --letters letters
lookup store "121 Main St, Ashby"
batch store addresses.csv -o checked.gpkg
msag export store -o msag.csv
batch store addresses.csv
msag compare store msag.csv
number propose store --lat 38.4281 --lon -81.1951
road name store "Beech Lane"
template"""


@pytest.fixture
def like_windows(tmp_path):
    """The environment of a process that lacks the POSIX calls."""
    if not Path("/proc/self/fd").exists():
        skip_or_fail_as_missing("/proc, which lists a process's open files,")
    folders = os.pathsep.join([str(Path(__file__).with_name("like_windows")), str(ROOT)])
    return {**os.environ, "PYTHONPATH": folders, "PYTHONWARNDEFAULTENCODING": "1", "TMPDIR": str(tmp_path)}


def python(folder, env, *arguments):
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    "code", ["import fcntl", "import os; os.pread", "import os; f = open('x', 'wb'); os.rename('x', 'y')"]
)
def test_the_stand_in_refuses_what_windows_would(tmp_path, like_windows, code):
    assert python(tmp_path, os.environ, "-c", code).returncode == 0
    assert python(tmp_path, like_windows, "-c", code).returncode == 1


def test_the_commands_and_the_python_api_need_no_posix_call(tmp_path, like_windows):
    (tmp_path / "addresses.csv").write_text('address\n"121 Main St, Ashby"\n')
    ended = python(tmp_path, like_windows, "-c", RUN_COMMANDS, COMMANDS)
    assert ended.returncode == 0, ended.stderr[-3000:]
    # Text mode reads a doubled carriage return as a blank line.
    assert re.search(r'^address,.+\n"121 Main St', ended.stdout, re.MULTILINE)
    assert not [*tmp_path.rglob("*.partial"), *tmp_path.rglob(".*.*.lock")]


def test_serve_says_how_to_use_waitress(tmp_path, like_windows):
    ended = python(tmp_path, like_windows, "-m", "lvf", "serve", "store")
    assert ended.returncode == 2
    assert "waitress-serve --listen 127.0.0.1:8080 lvf.wsgi:app" in ended.stderr


def test_the_demo_runs_under_waitress(tmp_path, like_windows):
    port, log = free_port(), tmp_path / "demo.log"
    command = [sys.executable, "-m", "lvf", "demo", "--bind", f"127.0.0.1:{port}"]
    with running_process(command, log, env=like_windows, cwd=tmp_path) as process:
        wait_until(lambda: "Press Ctrl-C" in log.read_text() or process.poll() is not None, 120)
        assert is_listening(port), log.read_text()
        assert (
            ServerUnderTest(process, port, log).json("/v1/validate?q=121+Main+St,+Ashby")["status"] == "valid"
        )


def test_waitress_follows_a_store(tmp_path, like_windows, county):
    store = tmp_path / "store"
    run("publish", snapshot_with_esn(county, 1), store)
    variables = like_windows | {"LVF_SNAPSHOT": str(store), "LVF_AUDIT_LOG": str(tmp_path / "audit.log")}
    with wsgi_server(tmp_path, "waitress", env=variables) as server:
        for path, media_type in (("leaflet.js", "text/javascript"), ("leaflet.css", "text/css")):
            with urlopen(f"{server.url}/console/leaflet/{path}") as response:
                assert response.headers.get_content_type() == media_type
        for esn in (2, 3):
            run("publish", snapshot_with_esn(county, esn), store, "--force")
            wait_until(lambda esn=esn: server.json("/v1/validate?q=11+Oak+St")["match"]["esn"] == str(esn))
        wait_until(lambda: "11 Oak St" in (tmp_path / "audit.log").read_text())


@pytest.mark.parametrize(
    ("system", "platforms"),
    [
        ("win32", ["win_amd64"]),
        ("linux", ["manylinux_2_28_x86_64", "manylinux_2_27_x86_64", "manylinux2014_x86_64"]),
    ],
)
def test_every_dependency_of_a_plain_install_has_a_wheel(tmp_path, system, platforms):
    if os.environ.get("CI") != "true":
        pytest.skip("it downloads every dependency, so it runs only with CI=true")
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    # pip reads the markers for the system that it runs on, whatever --platform says.
    needed = [
        line.partition(";")[0]
        for line in listed
        if not (marker := Requirement(line).marker) or marker.evaluate({"sys_platform": system})
    ]
    options = [
        "--dry-run",
        "--only-binary=:all:",
        "--target=site",
        f"--constraint={ROOT / 'constraints.txt'}",
    ]
    options += [f"--platform={platform}" for platform in platforms]
    ended = python(tmp_path, os.environ, "-m", "pip", "install", *options, *needed)
    assert ended.returncode == 0, ended.stderr[-3000:]
