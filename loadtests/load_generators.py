"""Three ways to send requests: one at a time for latency, wrk for throughput, and Locust for a mixed load."""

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
from loadtests.benchmark_servers import POLL_INTERVAL_S, START_TIMEOUT_S, BenchmarkServer
from loadtests.request_mix import PlannedRequest

REQUESTS_PER_TURN = 25  # to one server, before the next has its turn
LOCUST_WARM_UP_S = 1  # left out of the results, as connections are still being made
LOCUST_EXIT_TIMEOUT_S = 300

_CONTENT_LENGTH = re.compile(rb"content-length: (\d+)", re.IGNORECASE)
# Sends the NUL-separated requests of a file in turn, over and over.
_WRK_SCRIPT = """
local requests, position = {}, 0
function init(arguments)
  local file = io.open(arguments[1], "rb")
  for request in file:read("*a"):gmatch("[^%z]+") do requests[#requests + 1] = request end
end
function request() position = position % #requests + 1; return requests[position] end
"""


def encode_request(request: PlannedRequest) -> bytes:
    """Return a request as HTTP/1.1 bytes."""
    head = f"{request.method} {request.path} HTTP/1.1\r\nHost: localhost\r\n"
    if request.body:
        head += f"Content-Length: {len(request.body)}\r\n"
    return f"{head}\r\n".encode() + (request.body or b"")


class TimedConnection:
    """A bare keep-alive socket, so that little of the time measured is the client's."""

    def __init__(self, port: int, tls: ssl.SSLContext | None = None) -> None:
        plain = socket.create_connection(("127.0.0.1", port), timeout=120)
        plain.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket = tls.wrap_socket(plain, server_hostname="127.0.0.1") if tls else plain

    def time_request(self, request: PlannedRequest) -> float:
        """Send a request, and return the seconds that it took. Raise RuntimeError if the answer is wrong."""
        encoded = encode_request(request)
        started = time.perf_counter()
        self._socket.sendall(encoded)
        head, _, body_start = self._socket.recv(65536).partition(b"\r\n\r\n")
        answer, length = bytearray(body_start), int(_CONTENT_LENGTH.findall(head)[0])
        while len(answer) < length and (chunk := self._socket.recv(2**20)):
            answer += chunk
        seconds = time.perf_counter() - started
        if not head.startswith(b"HTTP/1.1 200") or not request.is_answered_by(bytes(answer)):
            raise RuntimeError(f"{request.path[:200]} got a wrong answer: {answer[:300]!r}")
        return seconds

    def close(self) -> None:
        """Close the socket."""
        self._socket.close()


def measure_medians_ms(
    series: Mapping[str, tuple[BenchmarkServer, Sequence[PlannedRequest]]],
) -> dict[str, float]:
    """Return the median latency of each series of requests.

    The series take turns, so that a busy moment on the machine slows all of them alike.
    """
    times: dict[str, list[float]] = {name: [] for name in series}
    with contextlib.ExitStack() as stack:
        connections = {
            server: stack.enter_context(contextlib.closing(TimedConnection(server.port)))
            for server in {server for server, _ in series.values()}
        }
        longest = max(len(requests) for _, requests in series.values())
        for start in range(0, longest, REQUESTS_PER_TURN):
            for name, (server, requests) in series.items():
                times[name] += map(
                    connections[server].time_request, requests[start : start + REQUESTS_PER_TURN]
                )
    return {name: float(np.median(seconds)) * 1000 for name, seconds in times.items()}


def saturate(
    server: BenchmarkServer, requests: Sequence[PlannedRequest], seconds: int, scratch: Path
) -> float:
    """Send requests as fast as possible over 32 connections, and return how many were answered per second."""
    (scratch / "wrk.lua").write_text(_WRK_SCRIPT)
    (scratch / "requests").write_bytes(b"\0".join(map(encode_request, requests)))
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


def wait_until_settled(server: BenchmarkServer) -> None:
    """Wait until every worker is ready.

    The port opens before the workers have their R-trees, and the first to have one would take every connection.
    """
    readiness = PlannedRequest("ready", "/readyz", (b'"settled":true',))
    with contextlib.closing(TimedConnection(server.port)) as connection:
        for _ in range(round(START_TIMEOUT_S / POLL_INTERVAL_S)):
            with contextlib.suppress(RuntimeError):
                connection.time_request(readiness)
                return
            time.sleep(POLL_INTERVAL_S)


class LoadResult(NamedTuple):
    """The raw times of a Locust run."""

    starts: Array  # when each request began
    seconds: Array  # how long each took
    failures: list[tuple[float, float]]  # when each failed request began and ended

    @property
    def rate(self) -> float:
        """The requests per second that were achieved."""
        return len(self.starts) / float(np.ptp(self.starts))

    def latency_ms(self, percentile: float) -> float:
        """Return a percentile of the latency."""
        return float(np.percentile(self.seconds, percentile)) * 1000

    def between(self, start: float, end: float) -> "LoadResult":
        """Return the times of only the requests that began in a period. Every failure is kept."""
        is_inside = (self.starts >= start) & (self.starts <= end)
        return LoadResult(self.starts[is_inside], self.seconds[is_inside], self.failures)


class LocustRun:
    """A Locust process, which starts at once and sends the CAD mix at `rate` requests per second."""

    def __init__(
        self, url: str, snapshot: Path, rate: float, seconds: int, scratch: Path, *, is_baseline: bool = False
    ) -> None:
        self._seconds = seconds
        self._times_file = scratch / "times.json"
        self._times_file.unlink(missing_ok=True)
        options = [
            f"--locustfile={Path(__file__).with_name('locustfile.py')}",
            f"--host={url}",
            f"--snapshot={snapshot}",
            f"--rate={rate}",
            f"--run-time={seconds + LOCUST_WARM_UP_S}",
            f"--raw-times={self._times_file}",
        ]
        if is_baseline:
            options.append("--floor")
        self._process = subprocess.Popen(
            [sys.executable, "-m", "locust", *options], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        )

    def wait_until_running(self) -> None:
        """Wait until every simulated user has started, and the warm-up is over."""
        assert self._process.stderr is not None
        next(line for line in self._process.stderr if b"All users spawned" in line)
        time.sleep(LOCUST_WARM_UP_S)

    def stop(self) -> None:
        """End the run early."""
        self._process.terminate()

    def wait_for_result(self) -> LoadResult:
        """Wait for the run to end, and return its times without the warm-up."""
        log = self._process.communicate(timeout=self._seconds + LOCUST_EXIT_TIMEOUT_S)[1]
        if not self._times_file.exists():
            raise RuntimeError(log.decode())
        recorded = json.loads(self._times_file.read_text())
        starts, seconds = np.array(recorded["times"]).T
        return LoadResult(starts, seconds, recorded["failures"]).between(
            starts.min() + LOCUST_WARM_UP_S, starts.max()
        )
