"""A worker's event loop. It receives each request whole, and sends what a slow client has yet to read.

A request thread is therefore busy only while it computes a response, however the clients behave.
"""

import contextlib
import resource
import selectors
import socket
import time
from collections.abc import Callable
from functools import partial
from selectors import EVENT_READ, EVENT_WRITE
from typing import Any

from gunicorn.workers.gthread import PollableMethodQueue

from service.runtime.server.client_connection import LINGER_S, ClientConnection, ConnectionStage
from service.runtime.server.early_errors import build_error_response
from service.runtime.server.incoming_request import IncomingRequest
from service.runtime.service_limits import MAX_BODY_BYTES, MAX_BUFFERED_BYTES, MAX_CONNECTIONS

SWEEP_S = 0.25  # how often deadlines are checked
SPARE_FILES = 64  # descriptors kept free for snapshots, logs and outgoing calls
_CONTINUE_RESPONSE = b"HTTP/1.1 100 Continue\r\n\r\n"

# Gives a request to a thread. The flag says that it is pipelined: sent before the previous response.
DispatchRequest = Callable[[ClientConnection, Any, bool], None]


class ConnectionLoop:
    """Watches all of one worker's connections. Only `hand_back` may be called from another thread."""

    def __init__(self, settings: Any, dispatch: DispatchRequest, count_closed: Callable[[str], None]) -> None:
        self._settings, self._dispatch, self._count_closed = settings, dispatch, count_closed
        self.connections: set[ClientConnection] = set()
        self.is_stopping = False
        self._max_connections = min(
            MAX_CONNECTIONS, resource.getrlimit(resource.RLIMIT_NOFILE)[0] - SPARE_FILES
        )
        self._last_sweep = 0.0
        self.selector, self.messages = selectors.DefaultSelector(), PollableMethodQueue()
        self.messages.init()
        self.selector.register(self.messages.fileno(), EVENT_READ, partial(self.messages.run_callbacks, None))

    def run_once(self) -> None:
        """Handle the sockets that are ready, waiting briefly if none is, and check deadlines when due."""
        for key, _ in self.selector.select(SWEEP_S):
            key.data()
        if time.monotonic() > self._last_sweep + SWEEP_S:
            self._sweep()

    def make_room(self) -> None:
        """Close the longest idle connections until there is room for another."""
        while len(self.connections) >= self._max_connections and self.shed_oldest():
            pass

    def shed_oldest(self, min_buffered_bytes: int = 0) -> bool:
        """Close the connection that has waited longest and is not being answered. Return False if none is."""
        waiting = (
            connection
            for connection in self.connections
            if connection.stage is not ConnectionStage.ANSWERING
            and connection.buffered_bytes >= min_buffered_bytes
        )
        if oldest := min(waiting, key=lambda connection: connection.stage_started, default=None):
            self._abort(oldest, "shed", ConnectionRefusedError())
        return oldest is not None

    def add_connection(self, sock: socket.socket, client: Any, server: Any) -> None:
        """Start watching a socket that has just been accepted."""
        connection = ClientConnection(sock, client, server)
        self.connections.add(connection)
        self._watch(connection, EVENT_READ)

    def _watch(self, connection: ClientConnection, events: int) -> None:
        """Set the selector events that a connection is watched for. 0 stops watching it."""
        if events != connection.watched_events:
            if connection.watched_events:
                self.selector.unregister(connection.socket)
            if events:
                self.selector.register(connection.socket, events, partial(self._on_ready, connection))
            connection.watched_events = events

    def _on_ready(self, connection: ClientConnection) -> None:
        """Read from or write to a connection whose socket is ready."""
        with connection.handover_lock:
            if connection.stage is ConnectionStage.ANSWERING or connection not in self.connections:
                self._watch(connection, 0)
                return
        try:
            if connection.stage is ConnectionStage.SENDING:
                self._send_pending(connection)
            elif not connection.receive():
                self._close(connection)
            elif connection.stage is not ConnectionStage.CLOSING:
                self._read_request(connection)
        except OSError:
            self._close(connection)

    def _read_request(self, connection: ClientConnection, *, is_pipelined: bool = False) -> None:
        """Dispatch the connection's request if it is complete, or send an error if it is malformed."""
        if connection.stage is ConnectionStage.IDLE:
            # Some clients send an empty line after a POST, which RFC 9112 says to ignore.
            if connection.received.startswith((b"\r", b"\n")):
                connection.received[:] = connection.received.lstrip(b"\r\n")
                if not connection.received:
                    return
            connection.enter(ConnectionStage.RECEIVING)
        incoming = connection.incoming = connection.incoming or IncomingRequest(
            connection.received, self._settings, connection.client
        )
        try:
            request = incoming.take_if_complete()
        except Exception as error:  # noqa: BLE001 - whatever one client sends, the others are served
            connection.unsent += build_error_response(error)
            connection.keep_alive = False
            connection.enter(ConnectionStage.SENDING)
            self._send_pending(connection)
            return
        if request is not None:
            connection.incoming = None
            connection.enter(ConnectionStage.ANSWERING)
            self._dispatch(connection, request, is_pipelined)
        elif incoming.expects_continue:
            incoming.expects_continue = False
            connection.unsent += _CONTINUE_RESPONSE
            connection.flush()

    def hand_back(self, connection: ClientConnection) -> None:
        """Take a connection back from the request thread that calls this.

        Usually the response has been sent and nothing new has arrived, so the loop does not need to wake.
        """
        with connection.handover_lock:
            if connection.keep_alive and connection.watched_events and not connection.buffered_bytes:
                connection.enter(ConnectionStage.IDLE)
                return
        self.messages.defer(self._take_back, connection)

    def _take_back(self, connection: ClientConnection) -> None:
        connection.enter(ConnectionStage.SENDING)
        try:
            self._send_pending(connection)
        except OSError:
            self._close(connection)

    def _send_pending(self, connection: ClientConnection) -> None:
        """Send more of the response. Once it is all sent, close the connection or read its next request."""
        connection.flush()
        self._watch(connection, EVENT_WRITE if connection.unsent else EVENT_READ)
        if connection.unsent:
            return
        if not connection.keep_alive:
            connection.start_closing()
            return
        connection.enter(ConnectionStage.IDLE)
        if connection.received:
            self._read_request(connection, is_pipelined=True)

    def _sweep(self) -> None:
        """Close connections that are past their deadlines, and shed large ones while buffers are too full."""
        now = self._last_sweep = time.monotonic()
        for connection in list(self.connections):
            stage = connection.stage
            delays_stop = (
                self.is_stopping
                and stage is ConnectionStage.IDLE
                and now > connection.stage_started + LINGER_S
            )
            if stage in (ConnectionStage.RECEIVING, ConnectionStage.SENDING) and now > connection.deadline:
                self._abort(connection, "slow", TimeoutError())
            elif stage in (ConnectionStage.IDLE, ConnectionStage.CLOSING) and (
                now > connection.deadline or delays_stop
            ):
                self._close(connection)
        while sum(connection.buffered_bytes for connection in self.connections) > MAX_BUFFERED_BYTES:
            if not self.shed_oldest(min_buffered_bytes=MAX_BODY_BYTES):
                break

    def _abort(self, connection: ClientConnection, reason: str, error: Exception) -> None:
        """Close a connection and count the reason. A client that was still sending is told why."""
        self._count_closed(reason)
        if connection.stage is ConnectionStage.RECEIVING:
            with contextlib.suppress(OSError):
                connection.unsent += build_error_response(error)
                connection.flush()
        self._close(connection)

    def _close(self, connection: ClientConnection) -> None:
        self._watch(connection, 0)
        self.connections.discard(connection)
        connection.close()
