"""A worker's loop over its connections: it gathers each request whole, and sends what a slow client has yet to read.

So a thread is busy only while an answer is being worked out, however the clients behave.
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
from service.runtime.service_options import MAX_BODY_BYTES, MAX_BUFFERED_BYTES, MAX_CONNECTIONS

SWEEP_S = 0.25
SPARE_FILES = 64
_CONTINUE_RESPONSE = b"HTTP/1.1 100 Continue\r\n\r\n"

# Give a request to a thread, and say whether it was sent before the last one's answer.
DispatchRequest = Callable[[ClientConnection, Any, bool], None]


class ConnectionLoop:
    def __init__(
        self, settings: Any, hand_over: DispatchRequest, count_closed: Callable[[str], None]
    ) -> None:
        self._settings, self._dispatch, self._count_closed = settings, hand_over, count_closed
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
        for key, _ in self.selector.select(SWEEP_S):
            key.data()
        if time.monotonic() > self._last_sweep + SWEEP_S:
            self._sweep()

    def make_room(self) -> None:
        """At the limit, the connection that has been idle longest makes way."""
        while len(self.connections) >= self._max_connections and self.shed_oldest():
            pass

    def shed_oldest(self, holding: int = 0) -> bool:
        idle = (
            c
            for c in self.connections
            if c.stage is not ConnectionStage.ANSWERING and c.buffered_bytes >= holding
        )
        if longest := min(idle, key=lambda connection: connection.stage_started, default=None):
            self._abort(longest, "shed", ConnectionRefusedError())
        return longest is not None

    def add_connection(self, sock: socket.socket, client: Any, server: Any) -> None:
        connection = ClientConnection(sock, client, server)
        self.connections.add(connection)
        self._watch(connection, EVENT_READ)

    def _watch(self, connection: ClientConnection, events: int) -> None:
        if events != connection.watched_events:
            if connection.watched_events:
                self.selector.unregister(connection.socket)
            if events:
                self.selector.register(connection.socket, events, partial(self._on_ready, connection))
            connection.watched_events = events

    def _on_ready(self, connection: ClientConnection) -> None:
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

    def _read_request(self, connection: ClientConnection, *, was_sent_ahead: bool = False) -> None:
        if connection.stage is ConnectionStage.IDLE:
            connection.enter(ConnectionStage.RECEIVING)
        arrival = connection.incoming = connection.incoming or IncomingRequest(
            connection.received, self._settings, connection.client
        )
        try:
            request = arrival.take_if_complete()
        except Exception as error:  # noqa: BLE001 - whatever one client sends, the others are served
            connection.unsent += build_error_response(error)
            connection.keep_alive = False
            connection.enter(ConnectionStage.SENDING)
            self._send_pending(connection)
            return
        if request is not None:
            connection.incoming = None
            connection.enter(ConnectionStage.ANSWERING)
            self._dispatch(connection, request, was_sent_ahead)
        elif arrival.expects_continue:
            arrival.expects_continue = False
            connection.unsent += _CONTINUE_RESPONSE
            connection.flush()

    def hand_back(self, connection: ClientConnection) -> None:
        """A thread calls this. As a rule the answer has gone and nothing has come, so the loop need not wake."""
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
        connection.flush()
        self._watch(connection, EVENT_WRITE if connection.unsent else EVENT_READ)
        if connection.unsent:
            return
        if not connection.keep_alive:
            connection.start_closing()
            return
        connection.enter(ConnectionStage.IDLE)
        if connection.received:
            self._read_request(connection, was_sent_ahead=True)

    def _sweep(self) -> None:
        now = self._last_sweep = time.monotonic()
        for connection in list(self.connections):
            stage = connection.stage
            is_let_go = (
                self.is_stopping
                and stage is ConnectionStage.IDLE
                and now > connection.stage_started + LINGER_S
            )
            if stage in (ConnectionStage.RECEIVING, ConnectionStage.SENDING) and now > connection.deadline:
                self._abort(connection, "slow", TimeoutError())
            elif stage in (ConnectionStage.IDLE, ConnectionStage.CLOSING) and (
                now > connection.deadline or is_let_go
            ):
                self._close(connection)
        while sum(connection.buffered_bytes for connection in self.connections) > MAX_BUFFERED_BYTES:
            if not self.shed_oldest(holding=MAX_BODY_BYTES):
                break

    def _abort(self, connection: ClientConnection, reason: str, error: Exception) -> None:
        self._count_closed(reason)
        if connection.stage is ConnectionStage.RECEIVING:
            with contextlib.suppress(OSError):
                connection.unsent += build_error_response(error)
                connection.flush()
        self._close(connection)

    def _close(self, connection: ClientConnection) -> None:
        self._watch(connection, 0)
        self.connections.discard(connection)
        connection.socket.close()
