"""The servers that the benchmark starts, on loopback, and stops again."""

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
STARTS_WITHIN_S = 300


class BenchmarkServer(NamedTuple):
    port: int
    pid: int

    @property
    def url(self) -> str:
        return f"http://127.0.0.1:{self.port}"

    def pss_mb(self) -> float:
        master = psutil.Process(self.pid)
        return float(sum(process.memory_full_info().pss for process in (master, *master.children()))) / 1e6


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port: int = probe.getsockname()[1]
    return port


def create_certificate(folder: Path) -> tuple[Path, ssl.SSLContext]:
    """One for 127.0.0.1 with its key, and a client's context that trusts it."""
    pem = folder / "own.pem"
    making = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*making.split(), "-keyout", pem, "-out", pem], check=True, capture_output=True)
    return pem, ssl.create_default_context(cafile=pem)


@contextlib.contextmanager
def listening(
    *command: object, env: dict[str, str] | None = None, port: int = 0
) -> Iterator[BenchmarkServer]:
    """PORT in the command stands for a free port."""
    port = port or free_port()
    words = [str(word).replace("PORT", str(port)) for word in command]
    process = subprocess.Popen(
        words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env={**os.environ, **(env or {})}
    )
    try:
        deadline = time.monotonic() + STARTS_WITHIN_S
        while True:
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                break
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"{' '.join(words)} did not start")
            time.sleep(0.1)
        yield BenchmarkServer(port, process.pid)
    finally:
        process.terminate()
        process.wait()


def lvf(
    source: Path, workers: int = ServiceOptions.workers, *options: object
) -> contextlib.AbstractContextManager[BenchmarkServer]:
    return listening(*LVF, "serve", source, "--bind", "127.0.0.1:PORT", "--workers", workers, *options)


def floor() -> contextlib.AbstractContextManager[BenchmarkServer]:
    return listening(sys.executable, "-m", "loadtests.baseline_app", "127.0.0.1:PORT")


def _addok_documents(engine: Engine) -> Sequence[dict[str, Any]]:
    snapshot, sites = engine.snapshot, engine.snapshot.sites
    streets: dict[tuple[str, str], dict[str, Any]] = defaultdict(dict)
    for site in range(len(sites.number)):
        key = snapshot.spellings.text[sites.spelling[site]], snapshot.place(sites.place[site]).town
        streets[key][site_number(snapshot, site)] = {"lat": sites.lat[site], "lon": sites.lon[site]}
    return [
        {
            "id": str(at),
            "type": "street",
            "name": name,
            "city": town,
            "housenumbers": numbers,
            **next(iter(numbers.values())),
        }
        for at, ((name, town), numbers) in enumerate(streets.items())
    ]


@contextlib.contextmanager
def addok(environment: Path, engine: Engine, scratch: Path) -> Iterator[BenchmarkServer]:
    """Untuned, with the snapshot's sites, and with as many workers and threads as we have."""
    documents = scratch / "addok.ndjson"
    documents.write_text("\n".join(map(json.dumps, _addok_documents(engine))))
    with listening(
        "redis-server", "--bind", "127.0.0.1", "--port", "PORT", "--save", "", "--dir", scratch
    ) as redis:
        env = {"REDIS_HOST": "127.0.0.1", "REDIS_PORT": str(redis.port)}
        for step in (["batch", str(documents)], ["ngrams"]):
            subprocess.run(
                [environment / "bin/addok", *step],
                env={**os.environ, **env},
                check=True,
                capture_output=True,
                timeout=300,
            )
        settings = f"--workers {ServiceOptions.workers} --threads {ServiceOptions.threads} --keep-alive 75 --no-control-socket --bind 127.0.0.1:PORT"
        with listening(environment / "bin/gunicorn", "addok.http.wsgi", *settings.split(), env=env) as server:
            yield server
