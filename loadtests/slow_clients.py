"""Clients that are slow or greedy, as any data centre has. Each goes to loopback only, and stops with its `with`."""

import contextlib
import http.client
import json
import socket
import ssl
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

LONGEST_S = 300
_HEAD = b"GET /v1/validate?q=1+Main+St HTTP/1.1\r\nHost: localhost\r\n"
_HALF_A_HELLO = bytes.fromhex("16030100c8010000c40303")


class LoopbackTarget(NamedTuple):
    port: int
    tls: ssl.SSLContext | None = None
    lines: Sequence[str] = ("1 Main St",)  # for batches

    def connect(self, *, handshake: bool = True) -> socket.socket:
        plain = socket.socket()
        plain.settimeout(30)
        plain.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        plain.connect(("127.0.0.1", self.port))
        return self.tls.wrap_socket(plain, server_hostname="127.0.0.1") if self.tls and handshake else plain

    def client(self) -> http.client.HTTPConnection:
        if self.tls:
            return http.client.HTTPSConnection("127.0.0.1", self.port, timeout=120, context=self.tls)
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=120)


@contextlib.contextmanager
def stalled_connections(
    target: LoopbackTarget, count: int, sent: bytes, *, handshake: bool = True
) -> Iterator[list[socket.socket]]:
    """Connections that send something, and then neither send, read nor close."""
    with contextlib.ExitStack() as stack:
        clients = [stack.enter_context(target.connect(handshake=handshake)) for _ in range(count)]
        for client in clients:
            client.sendall(sent)
        yield clients


@contextlib.contextmanager
def _repeating(count: int, act: Callable[[], float]) -> Iterator[None]:
    """`act` says how long to wait before it is done again."""
    done, deadline = threading.Event(), time.monotonic() + LONGEST_S

    def repeat() -> None:
        pause = 0.0
        while not done.wait(pause) and time.monotonic() < deadline:
            pause = 0.5
            with contextlib.suppress(OSError, http.client.HTTPException):
                pause = act()

    threads = [threading.Thread(target=repeat, daemon=True) for _ in range(count)]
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
    """Five a second."""
    with contextlib.ExitStack() as stack:

        def ask() -> float:
            stack.enter_context(target.connect()).sendall(_HEAD + b"Connection: close\r\n\r\n")
            return 0.2

        with _repeating(1, ask):
            yield


@contextlib.contextmanager
def repeated_batches(target: LoopbackTarget, size: int = 2000) -> Iterator[Counter[tuple[int, bool]]]:
    """24 at once, over and over. It counts each status, with whether it came with Retry-After."""
    body, seen = json.dumps({"queries": (list(target.lines) * size)[:size]}), Counter[tuple[int, bool]]()

    def send() -> float:
        with contextlib.closing(target.client()) as connection:
            connection.request("POST", "/v1/batch", body)
            response = connection.getresponse()
            response.read()
        seen[response.status, "Retry-After" in response.headers] += 1
        return 0.0 if response.status == 200 else 1.0

    with _repeating(24, send):
        yield seen


_POST = b"POST /v1/validate HTTP/1.1\r\nHost: localhost\r\n"
_LARGE_ANSWER = b"GET /console/leaflet/leaflet.js HTTP/1.1\r\nHost: localhost\r\n\r\n"
STALLED_IN_HANDSHAKE = "40 that stop in the TLS handshake"
SLOW_CLIENTS: dict[str, Callable[[LoopbackTarget], contextlib.AbstractContextManager[object]]] = {
    "300 that send nothing": lambda target: stalled_connections(target, 300, b"", handshake=False),
    "100 that stop in a header": lambda target: stalled_connections(target, 100, _HEAD + b"Accept: "),
    "40 that stop in a body": lambda target: stalled_connections(
        target, 40, _POST + b'Content-Length: 99\r\n\r\n{"q'
    ),
    STALLED_IN_HANDSHAKE: lambda target: stalled_connections(target, 40, _HALF_A_HELLO, handshake=False),
    "40 that never read": lambda target: stalled_connections(target, 40, _LARGE_ANSWER * 8),
    "a few that are slow to close": slow_to_close,
    "24 batches at once": repeated_batches,
}
