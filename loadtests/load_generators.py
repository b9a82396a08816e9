"""Three ways to ask: one at a time for latency, wrk for saturation, Locust for a mixed load."""

import contextlib
import json
import re
import socket
import ssl
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from index.geo.measurement import Array
from loadtests.benchmark_servers import BenchmarkServer
from loadtests.request_mix import PlannedRequest

TURN = 25  # calls to one server before the next has its turn
_LENGTH = re.compile(rb"content-length: (\d+)", re.IGNORECASE)
_WRK_SCRIPT = """
local requests, at = {}, 0
function init(arguments)
  local file = io.open(arguments[1], "rb")
  for request in file:read("*a"):gmatch("[^%z]+") do requests[#requests + 1] = request end
end
function request() at = at % #requests + 1; return requests[at] end
"""


def on_the_wire(call: PlannedRequest) -> bytes:
    body = call.body or b""
    length = f"Content-Length: {len(body)}\r\n" * bool(body)
    return (
        f"{'POST' if body else 'GET'} {call.path} HTTP/1.1\r\nHost: localhost\r\n{length}\r\n".encode() + body
    )


class TimedConnection:
    """A bare keep-alive socket, so that little of the time measured is the client's."""

    def __init__(self, port: int, tls: ssl.SSLContext | None = None) -> None:
        plain = socket.create_connection(("127.0.0.1", port), timeout=120)
        plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket = tls.wrap_socket(plain, server_hostname="127.0.0.1") if tls else plain

    def seconds_for(self, call: PlannedRequest) -> float:
        request, started = on_the_wire(call), time.perf_counter()
        self._socket.sendall(request)
        head, _, start = self._socket.recv(65536).partition(b"\r\n\r\n")
        answer, length = bytearray(start), int(_LENGTH.findall(head)[0])
        while len(answer) < length and (part := self._socket.recv(2**20)):
            answer += part
        seconds = time.perf_counter() - started
        if not head.startswith(b"HTTP/1.1 200") or not call.is_answered_by(bytes(answer)):
            raise RuntimeError(f"{call.path[:200]} got a wrong answer: {answer[:300]!r}")
        return seconds

    def close(self) -> None:
        self._socket.close()


def medians(series: Mapping[str, tuple[BenchmarkServer, Sequence[PlannedRequest]]]) -> dict[str, float]:
    """Each series' median in milliseconds. They take turns, so that a busy moment slows all alike."""
    times: dict[str, list[float]] = {name: [] for name in series}
    with contextlib.ExitStack() as stack:
        connections = {
            server: stack.enter_context(contextlib.closing(TimedConnection(server.port)))
            for server in {server for server, _ in series.values()}
        }
        for start in range(0, max(len(calls) for _, calls in series.values()), TURN):
            for name, (server, calls) in series.items():
                times[name] += map(connections[server].seconds_for, calls[start : start + TURN])
    return {name: float(np.median(seconds)) * 1000 for name, seconds in times.items()}


def saturation(
    server: BenchmarkServer, calls: Sequence[PlannedRequest], seconds: int, scratch: Path
) -> float:
    """Requests a second, over 32 connections."""
    (scratch / "wrk.lua").write_text(_WRK_SCRIPT)
    (scratch / "requests").write_bytes(b"\0".join(map(on_the_wire, calls)))
    command = [
        "wrk",
        "-t1",
        "-c32",
        "--timeout=60s",  # of one request, which at saturation waits behind many
        f"-d{seconds}s",
        "-s",
        str(scratch / "wrk.lua"),
        server.url,
        "--",
        str(scratch / "requests"),
    ]
    report = subprocess.run(command, check=True, capture_output=True, text=True, timeout=seconds + 60).stdout
    if "Non-2xx" in report or "Socket errors" in report:
        raise RuntimeError(report)
    return float(re.findall(r"Requests/sec:\s+([\d.]+)", report)[0])


class LoadResult(NamedTuple):
    starts: Array
    seconds: Array
    failures: list[tuple[float, float]]  # when each began and ended

    @property
    def rate(self) -> float:
        return len(self.starts) / float(np.ptp(self.starts))

    def ms(self, percentile: float) -> float:
        return float(np.percentile(self.seconds, percentile)) * 1000

    def during(self, spans: Sequence[tuple[float, float]]) -> "LoadResult":
        inside = np.any([(self.starts >= start) & (self.starts <= end) for start, end in spans], axis=0)
        return LoadResult(self.starts[inside], self.seconds[inside], self.failures)


class LocustRun:
    """A run that starts at once. The first second is left out, as connections are still being made."""

    def __init__(
        self, url: str, snapshot: Path, rate: float, seconds: int, scratch: Path, *, floor: bool = False
    ) -> None:
        self._times, self._seconds = scratch / "times.json", seconds
        self._times.unlink(missing_ok=True)
        options = {
            "locustfile": Path(__file__).with_name("locustfile.py"),
            "host": url,
            "snapshot": snapshot,
        }
        command = [
            f"--{name}={value}"
            for name, value in {
                **options,
                "rate": rate,
                "run-time": seconds + 1,
                "raw-times": self._times,
            }.items()
        ]
        self._process = subprocess.Popen(
            [sys.executable, "-m", "locust", *command, *["--floor"] * floor],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
        )

    def wait_until_running(self) -> None:
        assert self._process.stderr is not None
        next(line for line in self._process.stderr if b"All users spawned" in line)
        time.sleep(1)

    def stop(self) -> None:
        self._process.terminate()

    def result(self) -> LoadResult:
        log = self._process.communicate(timeout=self._seconds + 300)[1]
        if not self._times.exists():
            raise RuntimeError(log.decode())
        raw = json.loads(self._times.read_text())
        starts, seconds = np.array(raw["times"]).T
        return LoadResult(starts, seconds, raw["failures"]).during([(starts.min() + 1, starts.max())])
