"""One client's connection. Its socket is non-blocking, so nothing here ever waits for the client."""

import contextlib
import socket
import ssl
import threading
import time
from enum import Enum, auto
from typing import Any

from service.runtime.server.incoming_request import IncomingRequest
from service.runtime.service_limits import KEEP_ALIVE_S, MIN_BYTES_PER_SECOND, SLOW_CLIENT_S

READ_BYTES, WRITE_BYTES = 2**16, 2**18
LINGER_S = 2.0  # time for the client to close its side, so that no reset cuts off the response
MAX_LINGER_S = 30.0  # the same, while the client keeps sending a body that was refused
WOULD_BLOCK = (BlockingIOError, ssl.SSLWantReadError, ssl.SSLWantWriteError)


class ConnectionStage(Enum):
    """What a connection is doing."""

    IDLE = auto()
    RECEIVING = auto()
    ANSWERING = auto()  # a request thread owns it, and the connection loop leaves it alone
    SENDING = auto()
    CLOSING = auto()


class ClientConnection:
    """A client's socket, with its buffers and its deadline."""

    def __init__(self, sock: socket.socket, client: Any, server: Any) -> None:
        self.socket, self.client, self.server = sock, client, server
        self.received, self.unsent = bytearray(), bytearray()
        self.incoming: IncomingRequest | None = None
        self.watched_events = 0  # the selector's events
        self.keep_alive = True
        self.handover_lock = threading.Lock()
        self.enter(ConnectionStage.IDLE)

    def enter(self, stage: ConnectionStage) -> None:
        """Move to a stage, and restart the clock for its deadline."""
        self.stage_started = self._last_transfer = time.monotonic()
        self.stage, self._bytes_transferred = stage, 0

    @property
    def deadline(self) -> float:
        """The monotonic time at which the connection is given up on.

        The time allowed for a request or a response grows with its size, but it may never stall for long.
        """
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
        """How much memory its two buffers take."""
        return len(self.received) + len(self.unsent)

    def receive(self) -> bool:
        """Read what has arrived. Return False once the client has closed its side.

        Under TLS, the first reads carry out the handshake.
        """
        try:
            data = self.socket.recv(READ_BYTES)  # more than a TLS record, so none is left half read
        except WOULD_BLOCK:
            return True
        if self.stage is not ConnectionStage.CLOSING:
            self.received += data
        self._count_transfer(len(data))
        return bool(data)

    def sendall(self, data: bytes) -> None:
        """Queue part of a response. Gunicorn calls this as if the connection were a socket.

        The headers are held back, to go out together with the start of the body.
        """
        is_head = not (self.unsent or self._bytes_transferred)
        self.unsent += data
        if not is_head:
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

    def _count_transfer(self, byte_count: int) -> None:
        self._bytes_transferred, self._last_transfer = self._bytes_transferred + byte_count, time.monotonic()

    def start_closing(self) -> None:
        """Close our side of the connection, and discard anything more that the client sends."""
        self.received.clear()
        self.enter(ConnectionStage.CLOSING)
        self._send_close_notify()
        with contextlib.suppress(OSError):
            self.socket.shutdown(socket.SHUT_WR)

    def close(self) -> None:
        """Close the socket at once."""
        if self.stage is not ConnectionStage.CLOSING:
            self._send_close_notify()
        self.socket.close()

    def _send_close_notify(self) -> None:
        """Tell a TLS client that nothing was cut off, unless something was. Do not wait for its reply."""
        if isinstance(self.socket, ssl.SSLSocket) and not self.unsent:
            with contextlib.suppress(OSError, ValueError):
                self.socket.unwrap()
