"""Running the command and the service as a user would, and finding what some tests need."""

import contextlib
import http.client
import io
import json
import os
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
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{what} is not on this machine")


def shared(path):
    found = ROOT.parent / "shared" / path
    if not found.exists():
        skip_or_fail_as_missing(f"../shared/{path}")
    return found


def program(name):
    places = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"], "/usr/sbin"])
    return shutil.which(name, path=places) or skip_or_fail_as_missing(name)


class CommandResult(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def run(*arguments):
    """The command, in this process."""
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", newline="", write_through=True) for _ in range(2))
    with (
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        mock.patch("sys.argv", ["lvf", *map(str, arguments)]),
        mock.patch("os.nice"),
        pytest.raises(SystemExit) as ended,
    ):
        cli.main()
    return CommandResult(ended.value.code, *(stream.buffer.getvalue().decode() for stream in (out, err)))


def client_of(engine, **options):
    return create_app(
        SnapshotManager(ServedSnapshot(engine)), ServiceOptions(**{"request_log": False, **options})
    ).test_client()


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.05)
    return result


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def running_process(command, log, **more):
    """A process in a group of its own, which is ended afterwards."""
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
    process: subprocess.Popen
    port: int
    log: Path

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    def connect(self):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=30)

    def fetch(self, path, body=None, headers=None):
        with contextlib.closing(self.connect()) as connection:
            connection.request("GET" if body is None else "POST", path, body, headers or {})
            response = connection.getresponse()
            return response.status, response.read()

    def json(self, path):
        return json.loads(self.fetch(path)[1])

    def events(self):
        return [json.loads(line) for line in self.log.read_text().splitlines()]


@contextlib.contextmanager
def serving(folder, *arguments, command=(*LVF, "serve"), env=None, port=None):
    port = port or free_port()
    log, environment = folder / f"serve-{port}.log", {**os.environ, "TMPDIR": str(folder), **(env or {})}
    with running_process(
        [*command, *arguments, "--bind", f"127.0.0.1:{port}"], log, env=environment, cwd=folder
    ) as process:
        wait_until(lambda: "Booting worker" in log.read_text() or process.poll() is not None, 60)
        assert process.poll() is None, log.read_text()
        yield ServerUnderTest(process, port, log)
