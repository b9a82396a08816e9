"""One client's connection. Nothing here ever waits for the client."""

import contextlib
import socket
import ssl
import threading
import time
from enum import Enum, auto
from typing import Any

from service.runtime.server.incoming_request import IncomingRequest
from service.runtime.service_options import KEEP_ALIVE_S, MIN_BYTES_PER_SECOND, SLOW_CLIENT_S

READ_BYTES, WRITE_BYTES = 2**16, 2**18
LINGER_S = 2.0  # for the client to close its side, so that it is not sent a reset before it has read
MAX_LINGER_S = 30.0  # while it goes on sending a body that was refused
WOULD_BLOCK = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)


class ConnectionStage(Enum):
    IDLE = auto()
    RECEIVING = auto()
    ANSWERING = auto()  # a thread has it, and the worker's loop leaves it alone
    SENDING = auto()
    CLOSING = auto()


class ClientConnection:
    def __init__(self, sock: socket.socket, client: Any, server: Any) -> None:
        self.socket, self.client, self.server = sock, client, server
        self.received, self.unsent = bytearray(), bytearray()
        self.incoming: IncomingRequest | None = None
        self.watched_events = 0  # the selector's events
        self.keep_alive = True
        self.handover_lock = threading.Lock()
        self.enter(ConnectionStage.IDLE)

    def enter(self, stage: ConnectionStage) -> None:
        self.stage_started = self._last_transfer = time.monotonic()
        self.stage, self._bytes_transferred = stage, 0

    @property
    def deadline(self) -> float:
        """A whole request, or a whole answer, has a time that grows with its size, and may not stall within it."""
        if self.stage is ConnectionStage.IDLE:
            return self.stage_started + KEEP_ALIVE_S
        if self.stage is ConnectionStage.CLOSING:
            return min(self._last_transfer + LINGER_S, self.stage_started + MAX_LINGER_S)
        return (
            min(self._last_transfer, self.stage_started + self._bytes_transferred / MIN_BYTES_PER_SECOND)
            + SLOW_CLIENT_S
        )

    @property
    def buffered_bytes(self) -> int:
        return len(self.received) + len(self.unsent)

    def receive(self) -> bool:
        """False once the client has closed its side. Under TLS, the first reads carry the handshake on."""
        try:
            data = self.socket.recv(READ_BYTES)  # more than a TLS record, so none is left half read
        except WOULD_BLOCK:
            return True
        if self.stage is not ConnectionStage.CLOSING:
            self.received += data
        self._count_transfer(len(data))
        return bool(data)

    def sendall(self, data: bytes) -> None:
        """Gunicorn writes an answer here as if to a socket. The head waits, to go out with the body."""
        is_the_head = not (self.unsent or self._bytes_transferred)
        self.unsent += data
        if not is_the_head:
            self.flush()

    def flush(self) -> None:
        """Send as much as the client has room for."""
        try:
            while self.unsent:
                sent = self.socket.send(self.unsent[:WRITE_BYTES])
                del self.unsent[:sent]
                self._count_transfer(sent)
        except WOULD_BLOCK:
            pass

    def _count_transfer(self, moved: int) -> None:
        self._bytes_transferred, self._last_transfer = self._bytes_transferred + moved, time.monotonic()

    def start_closing(self) -> None:
        self.received.clear()
        self.enter(ConnectionStage.CLOSING)
        with contextlib.suppress(OSError):
            self.socket.shutdown(socket.SHUT_WR)
