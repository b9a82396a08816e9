"""Our worker for gunicorn, whose threaded one gives a thread to a client before its request has arrived.

Gunicorn still starts, watches and stops it, parses its requests and writes its answers.
"""

import contextlib
import errno
import mmap
import os
import socket
import sys
import time
from functools import partial
from selectors import EVENT_READ
from typing import Any

import numpy as np
from gunicorn.http import wsgi
from gunicorn.workers import base

from service import logs
from service.server.connection import Connection
from service.server.reception import Reception
from service.server.refusals import refusal_for
from service.server.threads import Threads

HANG_BACK_S = 0.002
RESTART_S = 1.0  # after a start that failed
# What the kernel holds for a client that does not read. Until that is full, its requests are worked on.
SEND_BUFFER_BYTES = 2**17
# Each worker's connections, and when it last said so, in memory that the fork shares.
_LOADS = np.frombuffer(mmap.mmap(-1, 4096)).reshape(-1, 2)


class Heartbeat:
    """In memory. Gunicorn's is a temporary file, without which its master exits."""

    def __init__(self, _settings: Any) -> None:
        self._beat = memoryview(mmap.mmap(-1, 8)).cast("d")
        self._descriptor: int | None = os.open(os.devnull, os.O_RDONLY)
        self.notify()

    def notify(self) -> None:
        self._beat[0] = time.monotonic()

    def last_update(self) -> float:
        return self._beat[0]

    def fileno(self) -> int | None:
        return self._descriptor

    def close(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
        self._descriptor = None


base.WorkerTmp = Heartbeat


class Worker(base.Worker):  # type: ignore[misc]
    place = 0  # which part of the shared memory is its own
    alive: bool

    def init_process(self) -> None:
        """Gunicorn would take a failed start as a reason to stop every worker. This way it starts another."""
        try:
            super().init_process()
        except Exception as error:  # noqa: BLE001
            logs.log_failure("worker_failed", error)
            time.sleep(0 if self.booted else RESTART_S)
            sys.exit(1)

    def run(self) -> None:
        self._tls = self.cfg.ssl_context(self.cfg, None) if self.cfg.is_ssl else None
        # Requests that are sent ahead of their turn share one thread.
        self._threads = Threads(self._serve, self.cfg.threads)
        self._for_those_sent_ahead = Threads(self._serve, 1)
        self._reception = reception = Reception(self.cfg, self._hand_over, self.app.count_closed)
        for listener in self.sockets:
            listener.setblocking(False)
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SEND_BUFFER_BYTES)
            reception.selector.register(
                listener, EVENT_READ, partial(self._accept, listener, listener.getsockname())
            )
        while self.alive and self.ppid == os.getppid():
            self._turn()
        self._finish()

    def _turn(self) -> None:
        _LOADS[self.place % len(_LOADS)] = len(self._reception.connections), time.monotonic()
        self.notify()
        self._reception.turn()

    def _finish(self) -> None:
        self.alive, self._reception.is_stopping = False, True
        for listener in self.sockets:
            self._reception.selector.unregister(listener)
            listener.close()
        deadline = time.monotonic() + self.cfg.graceful_timeout
        while self._reception.connections and time.monotonic() < deadline:
            self._turn()

    def _accept(self, listener: Any, server: Any) -> None:
        """The first worker to wake would take a client's whole pool of connections, so a busier one hangs back."""
        reception, alive = self._reception, _LOADS[_LOADS[:, 1] > time.monotonic() - 3]
        if len(reception.connections) > alive[:, 0].min(initial=np.inf) + 1:
            time.sleep(HANG_BACK_S)
        try:
            sock, client = listener.accept()
        except OSError as error:
            if (
                error.errno in (errno.EMFILE, errno.ENFILE, errno.ENOBUFS, errno.ENOMEM)
                and not reception.shed()
            ):
                time.sleep(HANG_BACK_S)
            return
        reception.make_room()
        try:
            sock.setblocking(False)
            if self._tls:
                sock = self._tls.wrap_socket(sock, server_side=True, do_handshake_on_connect=False)
            reception.admit(sock, client, server)
        except OSError:
            sock.close()

    def _hand_over(self, connection: Connection, request: Any, was_sent_ahead: bool) -> None:
        (self._for_those_sent_ahead if was_sent_ahead else self._threads).put(connection, request)

    def _serve(self, connection: Connection, request: Any) -> None:
        response, connection.stays_open = None, False
        try:
            response, environ = wsgi.create(
                request, connection, connection.client, connection.server, self.cfg
            )
            if not self.alive:
                response.force_close()
            answer = self.wsgi(environ, response.start_response)
            with contextlib.closing(answer) if hasattr(answer, "close") else contextlib.nullcontext():
                for part in answer:
                    response.write(part)
            response.close()
            connection.flush()
            connection.stays_open = not response.should_close()
        except OSError:  # the client has gone
            connection.unsent.clear()
        except Exception as error:  # noqa: BLE001 - the thread serves on
            refusal = refusal_for(error)
            if not (response and response.headers_sent):
                connection.unsent += refusal
        self._reception.hand_back(connection)
