"""One client's connection. Nothing here ever waits for the client."""

import contextlib
import socket
import ssl
import threading
import time
from enum import Enum, auto
from typing import Any

from service.options import KEEP_ALIVE_S, SLOW_CLIENT_S, SLOWEST_BYTES_A_SECOND
from service.server.arrival import Arrival

READ_BYTES, WRITE_BYTES = 2**16, 2**18
LINGER_S = 2.0  # for the client to close its side, so that it is not sent a reset before it has read
LONGEST_LINGER_S = 30.0  # while it goes on sending a body that was refused
NOT_NOW = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)


class Stage(Enum):
    IDLE = auto()
    RECEIVING = auto()
    ANSWERING = auto()  # a thread has it, and the worker's loop leaves it alone
    SENDING = auto()
    CLOSING = auto()


class Connection:
    def __init__(self, sock: socket.socket, client: Any, server: Any) -> None:
        self.socket, self.client, self.server = sock, client, server
        self.received, self.unsent = bytearray(), bytearray()
        self.arrival: Arrival | None = None
        self.watched_for = 0  # the selector's events
        self.stays_open = True
        self.handing_back = threading.Lock()
        self.enter(Stage.IDLE)

    def enter(self, stage: Stage) -> None:
        self.since = self._last_moved = time.monotonic()
        self.stage, self._moved = stage, 0

    @property
    def deadline(self) -> float:
        """A whole request, or a whole answer, has a time that grows with its size, and may not stall within it."""
        if self.stage is Stage.IDLE:
            return self.since + KEEP_ALIVE_S
        if self.stage is Stage.CLOSING:
            return min(self._last_moved + LINGER_S, self.since + LONGEST_LINGER_S)
        return min(self._last_moved, self.since + self._moved / SLOWEST_BYTES_A_SECOND) + SLOW_CLIENT_S

    @property
    def bytes_held(self) -> int:
        return len(self.received) + len(self.unsent)

    def receive(self) -> bool:
        """False once the client has closed its side. Under TLS, the first reads carry the handshake on."""
        try:
            data = self.socket.recv(READ_BYTES)  # more than a TLS record, so none is left half read
        except NOT_NOW:
            return True
        if self.stage is not Stage.CLOSING:
            self.received += data
        self._count(len(data))
        return bool(data)

    def sendall(self, data: bytes) -> None:
        """Gunicorn writes an answer here as if to a socket. The head waits, to go out with the body."""
        is_the_head = not (self.unsent or self._moved)
        self.unsent += data
        if not is_the_head:
            self.flush()

    def flush(self) -> None:
        """Send as much as the client has room for."""
        try:
            while self.unsent:
                sent = self.socket.send(self.unsent[:WRITE_BYTES])
                del self.unsent[:sent]
                self._count(sent)
        except NOT_NOW:
            pass

    def _count(self, moved: int) -> None:
        self._moved, self._last_moved = self._moved + moved, time.monotonic()

    def begin_to_close(self) -> None:
        self.received.clear()
        self.enter(Stage.CLOSING)
        with contextlib.suppress(OSError):
            self.socket.shutdown(socket.SHUT_WR)
