"""Run the command and the service as a user would, and find the data and programs that some tests need."""

import contextlib
import http.client
import io
import json
import os
import resource
import shutil
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import pytest

from lvf import cli
from service.flask_app import create_app
from service.runtime.service_options import ServiceOptions
from service.runtime.snapshots.snapshot_manager import ServedSnapshot, SnapshotManager

ROOT = Path(__file__).parent.parent
LVF = [sys.executable, "-m", "lvf"]


def skip_or_fail_as_missing(what):
    """Skip the test because something is not installed. In CI, which has everything, fail it."""
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{what} is not on this machine")


def shared(path):
    """Return a path in ../shared, or skip the test if it is not there."""
    full_path = ROOT.parent / "shared" / path
    if not full_path.exists():
        skip_or_fail_as_missing(f"../shared/{path}")
    return full_path


def program(name):
    """Return the path of an outside program, or skip the test if it is not installed."""
    search_path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin"])
    return shutil.which(name, path=search_path) or skip_or_fail_as_missing(name)


def run_with_full_disk(max_file_bytes, *arguments):
    """Run `lvf` in a process that cannot write a larger file.

    It must write no bytecode: Python would keep a .pyc file that was cut short, and every later import would fail.
    """
    return subprocess.run(
        list(map(str, [*LVF, *arguments])),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (max_file_bytes, max_file_bytes)),
        env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        text=True,
    )


class CommandResult(NamedTuple):
    """A command's exit status, standard output and standard error."""

    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def run(*arguments):
    """Run the `lvf` command in this process, which is much quicker than starting another."""
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", newline="", write_through=True) for _ in range(2))
    with (
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        mock.patch("sys.argv", ["lvf", *map(str, arguments)]),
        mock.patch("os.nice"),
        pytest.raises(SystemExit) as exit_info,
    ):
        cli.main()
    return CommandResult(exit_info.value.code, *(stream.buffer.getvalue().decode() for stream in (out, err)))


def client_of(engine, **options):
    """Return a Flask test client for the service, answering from this engine."""
    return create_app(
        SnapshotManager(ServedSnapshot(engine)), ServiceOptions(**{"request_log": False, **options})
    ).test_client()


def free_port(kind=socket.SOCK_STREAM):
    """Return a loopback port that is not in use."""
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=30):
    """Poll a function until its result is true, and return that result. Fail if the time runs out."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.05)
    return result


def is_listening(port):
    """Return whether a loopback port accepts connections."""
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def running_process(command, log, **more):
    """Run a command with its output in the file `log`. It and its children are stopped afterward."""
    with log.open("wb") as file:
        process = subprocess.Popen(
            list(map(str, command)), stdout=file, stderr=file, start_new_session=True, **more
        )
    try:
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError, subprocess.TimeoutExpired):
            process.terminate()
            process.wait(8)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


class ServerUnderTest(NamedTuple):
    """A running service on loopback."""

    process: subprocess.Popen
    port: int
    log: Path

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    def connect(self):
        """Return a new HTTP connection to the service."""
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=30)

    def fetch(self, path, body=None, headers=None):
        """Return the status and body for a path. A `body` makes the request a POST."""
        with contextlib.closing(self.connect()) as connection:
            connection.request("GET" if body is None else "POST", path, body, headers or {})
            response = connection.getresponse()
            return response.status, response.read()

    def json(self, path):
        return json.loads(self.fetch(path)[1])

    def events(self):
        """Return the service's log so far, one dict for each line."""
        return [json.loads(line) for line in self.log.read_text().splitlines()]


@contextlib.contextmanager
def serving(folder, *arguments, command=(*LVF, "serve"), env=None, port=None):
    """Run `lvf serve` with these arguments, and yield once a worker is starting. Its files go in `folder`."""
    port = port or free_port()
    log, environment = folder / f"serve-{port}.log", {**os.environ, "TMPDIR": str(folder), **(env or {})}
    with running_process(
        [*command, *arguments, "--bind", f"127.0.0.1:{port}"], log, env=environment, cwd=folder
    ) as process:
        wait_until(lambda: "Booting worker" in log.read_text() or process.poll() is not None, 60)
        assert process.poll() is None, log.read_text()
        yield ServerUnderTest(process, port, log)
