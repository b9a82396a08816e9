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

from service.options import LARGEST_BODY, MOST_BYTES_HELD, MOST_CONNECTIONS
from service.server.arrival import Arrival
from service.server.connection import LINGER_S, Connection, Stage
from service.server.refusals import refusal_for

SWEEP_S = 0.25
SPARE_FILES = 64
_GO_AHEAD = b"HTTP/1.1 100 Continue\r\n\r\n"

# Give a request to a thread, and say whether it was sent before the last one's answer.
HandOver = Callable[[Connection, Any, bool], None]


class Reception:
    def __init__(self, settings: Any, hand_over: HandOver, count_closed: Callable[[str], None]) -> None:
        self._settings, self._hand_over, self._count_closed = settings, hand_over, count_closed
        self.connections: set[Connection] = set()
        self.is_stopping = False
        self._most = min(MOST_CONNECTIONS, resource.getrlimit(resource.RLIMIT_NOFILE)[0] - SPARE_FILES)
        self._swept = 0.0
        self.selector, self.messages = selectors.DefaultSelector(), PollableMethodQueue()
        self.messages.init()
        self.selector.register(self.messages.fileno(), EVENT_READ, partial(self.messages.run_callbacks, None))

    def turn(self) -> None:
        for key, _ in self.selector.select(SWEEP_S):
            key.data()
        if time.monotonic() > self._swept + SWEEP_S:
            self._sweep()

    def make_room(self) -> None:
        """At the limit, the connection that has been idle longest makes way."""
        while len(self.connections) >= self._most and self.shed():
            pass

    def shed(self, holding: int = 0) -> bool:
        idle = (c for c in self.connections if c.stage is not Stage.ANSWERING and c.bytes_held >= holding)
        if longest := min(idle, key=lambda connection: connection.since, default=None):
            self._give_up_on(longest, "shed", ConnectionRefusedError())
        return longest is not None

    def admit(self, sock: socket.socket, client: Any, server: Any) -> None:
        connection = Connection(sock, client, server)
        self.connections.add(connection)
        self._watch(connection, EVENT_READ)

    def _watch(self, connection: Connection, events: int) -> None:
        if events != connection.watched_for:
            if connection.watched_for:
                self.selector.unregister(connection.socket)
            if events:
                self.selector.register(connection.socket, events, partial(self._attend_to, connection))
            connection.watched_for = events

    def _attend_to(self, connection: Connection) -> None:
        with connection.handing_back:
            if connection.stage is Stage.ANSWERING or connection not in self.connections:
                self._watch(connection, 0)
                return
        try:
            if connection.stage is Stage.SENDING:
                self._send_the_rest(connection)
            elif not connection.receive():
                self._close(connection)
            elif connection.stage is not Stage.CLOSING:
                self._gather(connection)
        except OSError:
            self._close(connection)

    def _gather(self, connection: Connection, *, was_sent_ahead: bool = False) -> None:
        if connection.stage is Stage.IDLE:
            connection.enter(Stage.RECEIVING)
        arrival = connection.arrival = connection.arrival or Arrival(
            connection.received, self._settings, connection.client
        )
        try:
            request = arrival.whole()
        except Exception as error:  # noqa: BLE001 - whatever one client sends, the others are served
            connection.unsent += refusal_for(error)
            connection.stays_open = False
            connection.enter(Stage.SENDING)
            self._send_the_rest(connection)
            return
        if request is not None:
            connection.arrival = None
            connection.enter(Stage.ANSWERING)
            self._hand_over(connection, request, was_sent_ahead)
        elif arrival.awaits_a_go_ahead:
            arrival.awaits_a_go_ahead = False
            connection.unsent += _GO_AHEAD
            connection.flush()

    def hand_back(self, connection: Connection) -> None:
        """A thread calls this. As a rule the answer has gone and nothing has come, so the loop need not wake."""
        with connection.handing_back:
            if connection.stays_open and connection.watched_for and not connection.bytes_held:
                connection.enter(Stage.IDLE)
                return
        self.messages.defer(self._take_back, connection)

    def _take_back(self, connection: Connection) -> None:
        connection.enter(Stage.SENDING)
        try:
            self._send_the_rest(connection)
        except OSError:
            self._close(connection)

    def _send_the_rest(self, connection: Connection) -> None:
        connection.flush()
        self._watch(connection, EVENT_WRITE if connection.unsent else EVENT_READ)
        if connection.unsent:
            return
        if not connection.stays_open:
            connection.begin_to_close()
            return
        connection.enter(Stage.IDLE)
        if connection.received:
            self._gather(connection, was_sent_ahead=True)

    def _sweep(self) -> None:
        now = self._swept = time.monotonic()
        for connection in list(self.connections):
            stage = connection.stage
            is_let_go = self.is_stopping and stage is Stage.IDLE and now > connection.since + LINGER_S
            if stage in (Stage.RECEIVING, Stage.SENDING) and now > connection.deadline:
                self._give_up_on(connection, "slow", TimeoutError())
            elif stage in (Stage.IDLE, Stage.CLOSING) and (now > connection.deadline or is_let_go):
                self._close(connection)
        while sum(connection.bytes_held for connection in self.connections) > MOST_BYTES_HELD:
            if not self.shed(holding=LARGEST_BODY):
                break

    def _give_up_on(self, connection: Connection, reason: str, error: Exception) -> None:
        self._count_closed(reason)
        if connection.stage is Stage.RECEIVING:
            with contextlib.suppress(OSError):
                connection.unsent += refusal_for(error)
                connection.flush()
        self._close(connection)

    def _close(self, connection: Connection) -> None:
        self._watch(connection, 0)
        self.connections.discard(connection)
        connection.socket.close()
