"""Start and stop the servers that the benchmarks compare, always on loopback."""

import contextlib
import json
import os
import socket
import ssl
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from index.engine import Engine
from index.locate.record_labels import site_number
from service.runtime.service_options import ServiceOptions

LVF = (sys.executable, "-m", "lvf")
START_TIMEOUT_S = 300
POLL_INTERVAL_S = 0.1
ADDOK_IMPORT_TIMEOUT_S = 300


class BenchmarkServer(NamedTuple):
    """A running server: its port, and the id of its master process."""

    port: int
    pid: int

    @property
    def url(self) -> str:
        """The server's address."""
        return f"http://127.0.0.1:{self.port}"


def measure_pss_mb(master_pid: int) -> float:
    """Return the proportional set size of a server and its workers, which counts shared memory only once."""
    master = psutil.Process(master_pid)
    return float(sum(process.memory_full_info().pss for process in (master, *master.children()))) / 1e6


def find_free_port() -> int:
    """Return a loopback port on which nothing is listening."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port: int = probe.getsockname()[1]
    return port


def create_certificate(folder: Path) -> tuple[Path, ssl.SSLContext]:
    """Write a self-signed certificate for 127.0.0.1 with its key. Return it, and a client context that trusts it."""
    pem = folder / "own.pem"
    command = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*command.split(), "-keyout", pem, "-out", pem], check=True, capture_output=True)
    return pem, ssl.create_default_context(cafile=pem)


@contextlib.contextmanager
def run_server(
    *command: object, env: dict[str, str] | None = None, port: int = 0
) -> Iterator[BenchmarkServer]:
    """Run a command, and yield once it listens. PORT in the command stands for `port`, or for a free one."""
    port = port or find_free_port()
    arguments = [str(argument).replace("PORT", str(port)) for argument in command]
    process = subprocess.Popen(
        arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env={**os.environ, **(env or {})}
    )
    try:
        deadline = time.monotonic() + START_TIMEOUT_S
        while not _is_listening(port):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"{' '.join(arguments)} did not start")
            time.sleep(POLL_INTERVAL_S)
        yield BenchmarkServer(port, process.pid)
    finally:
        process.terminate()
        process.wait()


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def run_lvf(
    source: Path, workers: int = ServiceOptions.workers, *options: object
) -> contextlib.AbstractContextManager[BenchmarkServer]:
    """Serve a snapshot or a store for the length of a `with` block."""
    return run_server(*LVF, "serve", source, "--bind", "127.0.0.1:PORT", "--workers", workers, *options)


def publish(snapshot: Path, store: Path, *options: str) -> None:
    """Run `lvf publish`, and raise an error if it refuses."""
    subprocess.run([*LVF, "publish", snapshot, store, *options], check=True, capture_output=True)


def run_baseline() -> contextlib.AbstractContextManager[BenchmarkServer]:
    """Serve the empty Flask route for the length of a `with` block."""
    return run_server(sys.executable, "-m", f"{__package__}.baseline_app", "127.0.0.1:PORT")


@contextlib.contextmanager
def run_addok(environment: Path, engine: Engine, scratch: Path) -> Iterator[BenchmarkServer]:
    """Serve a snapshot's sites from Addok: untuned, but with as many workers and threads as we have.

    `environment` is a virtual environment in which Addok is installed.
    """
    documents = scratch / "addok.ndjson"
    documents.write_text("\n".join(map(json.dumps, _build_addok_documents(engine))))
    with run_server(
        "redis-server", "--bind", "127.0.0.1", "--port", "PORT", "--save", "", "--dir", scratch
    ) as redis:
        env = {"REDIS_HOST": "127.0.0.1", "REDIS_PORT": str(redis.port)}
        for step in (["batch", str(documents)], ["ngrams"]):
            subprocess.run(
                [environment / "bin/addok", *step],
                env={**os.environ, **env},
                check=True,
                capture_output=True,
                timeout=ADDOK_IMPORT_TIMEOUT_S,
            )
        options = (
            f"--workers {ServiceOptions.workers} --threads {ServiceOptions.threads} "
            "--keep-alive 75 --no-control-socket --bind 127.0.0.1:PORT"
        )
        with run_server(environment / "bin/gunicorn", "addok.http.wsgi", *options.split(), env=env) as server:
            yield server


def _build_addok_documents(engine: Engine) -> Sequence[dict[str, Any]]:
    """Return one document for each street in each town. A street is placed at its first site."""
    snapshot, sites = engine.snapshot, engine.snapshot.sites
    points_by_street: dict[tuple[str, str], dict[str, Any]] = defaultdict(dict)
    for site in range(len(sites.number)):
        name, town = snapshot.spellings.text[sites.spelling[site]], snapshot.place(sites.place[site]).town
        points_by_street[name, town][site_number(snapshot, site)] = {
            "lat": sites.lat[site],
            "lon": sites.lon[site],
        }
    return [
        {
            "id": str(position),
            "type": "street",
            "name": name,
            "city": town,
            "housenumbers": points,
            **next(iter(points.values())),
        }
        for position, ((name, town), points) in enumerate(points_by_street.items())
    ]
