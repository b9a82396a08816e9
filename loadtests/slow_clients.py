"""Slow or greedy clients, such as any data center has.

Each is a context manager that connects only to loopback, and stops when its `with` block ends.
"""

import contextlib
import http.client
import json
import socket
import ssl
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle, islice
from typing import NamedTuple

MAX_DURATION_S = 300  # a repeating client stops by itself after this long
PAUSE_AFTER_ERROR_S = 0.5
CONCURRENT_BATCHES = 24

# The starts of requests, without the blank line that ends the headers.
_GET_HEAD = b"GET /v1/validate?q=1+Main+St HTTP/1.1\r\nHost: localhost\r\n"
_POST_HEAD = b"POST /v1/validate HTTP/1.1\r\nHost: localhost\r\n"
_LARGE_FILE_REQUEST = b"GET /console/leaflet/leaflet.js HTTP/1.1\r\nHost: localhost\r\n\r\n"
_PARTIAL_TLS_HELLO = bytes.fromhex("16030100c8010000c40303")


class LoopbackTarget(NamedTuple):
    """A server on loopback, and how to talk to it."""

    port: int
    tls: ssl.SSLContext | None = None
    lines: Sequence[str] = ("1 Main St",)  # for batches

    def connect(self, *, handshake: bool = True) -> socket.socket:
        """Open a socket. Its receive buffer is small, so that an unread answer soon blocks the sender."""
        plain = socket.socket()
        plain.settimeout(30)
        plain.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        plain.connect(("127.0.0.1", self.port))
        return self.tls.wrap_socket(plain, server_hostname="127.0.0.1") if self.tls and handshake else plain

    def client(self) -> http.client.HTTPConnection:
        """Return an ordinary HTTP connection to the server."""
        if self.tls:
            return http.client.HTTPSConnection("127.0.0.1", self.port, timeout=120, context=self.tls)
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)


@contextlib.contextmanager
def stalled_connections(
    target: LoopbackTarget, count: int, sent: bytes, *, handshake: bool = True
) -> Iterator[list[socket.socket]]:
    """Open connections that send some bytes, and then neither send, read nor close."""
    with contextlib.ExitStack() as stack:
        clients = [stack.enter_context(target.connect(handshake=handshake)) for _ in range(count)]
        for client in clients:
            client.sendall(sent)
        yield clients


@contextlib.contextmanager
def _repeat_in_threads(thread_count: int, act: Callable[[], float]) -> Iterator[None]:
    """Call `act` over and over in each thread. It returns the seconds to wait before the next call."""
    done, deadline = threading.Event(), time.monotonic() + MAX_DURATION_S

    def repeat() -> None:
        pause = 0.0
        while not done.wait(pause) and time.monotonic() < deadline:
            pause = PAUSE_AFTER_ERROR_S
            with contextlib.suppress(OSError, http.client.HTTPException):
                pause = act()

    threads = [threading.Thread(target=repeat, daemon=True) for _ in range(thread_count)]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        done.set()
        for thread in threads:
            thread.join()


@contextlib.contextmanager
def slow_to_close(target: LoopbackTarget) -> Iterator[None]:
    """Send five requests a second with `Connection: close`, and leave each connection open."""
    with contextlib.ExitStack() as stack:

        def send_and_stay_open() -> float:
            stack.enter_context(target.connect()).sendall(_GET_HEAD + b"Connection: close\r\n\r\n")
            return 0.2

        with _repeat_in_threads(1, send_and_stay_open):
            yield


@contextlib.contextmanager
def repeated_batches(target: LoopbackTarget, size: int = 2000) -> Iterator[Counter[tuple[int, bool]]]:
    """Send many batches at once, over and over. Yield a count by status and by whether Retry-After was sent."""
    body = json.dumps({"queries": list(islice(cycle(target.lines), size))})
    outcomes = Counter[tuple[int, bool]]()

    def send_batch() -> float:
        with contextlib.closing(target.client()) as connection:
            connection.request("POST", "/v1/batch", body)
            response = connection.getresponse()
            response.read()
        outcomes[response.status, "Retry-After" in response.headers] += 1
        return 0.0 if response.status == 200 else 1.0

    with _repeat_in_threads(CONCURRENT_BATCHES, send_batch):
        yield outcomes


STALLED_IN_HANDSHAKE = "40 that stop in the TLS handshake"
# Each kind of client, under its title in the results.
SLOW_CLIENTS: dict[str, Callable[[LoopbackTarget], contextlib.AbstractContextManager[object]]] = {
    "300 that send nothing": lambda target: stalled_connections(target, 300, b"", handshake=False),
    "100 that stop in a header": lambda target: stalled_connections(target, 100, _GET_HEAD + b"Accept: "),
    "40 that stop in a body": lambda target: stalled_connections(
        target, 40, _POST_HEAD + b'Content-Length: 99\r\n\r\n{"q'
    ),
    STALLED_IN_HANDSHAKE: lambda target: stalled_connections(target, 40, _PARTIAL_TLS_HELLO, handshake=False),
    "40 that never read": lambda target: stalled_connections(target, 40, _LARGE_FILE_REQUEST * 8),
    "a few that are slow to close": slow_to_close,
    "24 batches at once": repeated_batches,
}
