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

from service.runtime.monitoring import json_logs
from service.runtime.pools.request_threads import RequestThreads
from service.runtime.server.client_connection import ClientConnection
from service.runtime.server.connection_loop import ConnectionLoop
from service.runtime.server.early_errors import build_error_response

ACCEPT_DELAY_S = 0.002
RESTART_DELAY_S = 1.0  # after a start that failed
# What the kernel holds for a client that does not read. Until that is full, its requests are worked on.
SEND_BUFFER_BYTES = 2**17
# Each worker's connections, and when it last said so, in memory that the fork shares.
_WORKER_LOADS = np.frombuffer(mmap.mmap(-1, 4096)).reshape(-1, 2)


class MemoryHeartbeat:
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


base.WorkerTmp = MemoryHeartbeat


class BufferingWorker(base.Worker):  # type: ignore[misc]
    slot = 0  # which part of the shared memory is its own
    alive: bool

    def init_process(self) -> None:
        """Gunicorn would take a failed start as a reason to stop every worker. This way it starts another."""
        try:
            super().init_process()
        except Exception as error:  # noqa: BLE001
            json_logs.log_failure("worker_failed", error)
            time.sleep(0 if self.booted else RESTART_DELAY_S)
            sys.exit(1)

    def run(self) -> None:
        self._tls = self.cfg.ssl_context(self.cfg, None) if self.cfg.is_ssl else None
        # Requests that are sent ahead of their turn share one thread.
        self._threads = RequestThreads(self._serve, self.cfg.threads)
        self._pipelined_thread = RequestThreads(self._serve, 1)
        self._loop = reception = ConnectionLoop(self.cfg, self._dispatch, self.app.count_closed)
        for listener in self.sockets:
            listener.setblocking(False)
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SEND_BUFFER_BYTES)
            reception.selector.register(
                listener, EVENT_READ, partial(self._accept, listener, listener.getsockname())
            )
        while self.alive and self.ppid == os.getppid():
            self._run_once()
        self._drain()

    def _run_once(self) -> None:
        _WORKER_LOADS[self.slot % len(_WORKER_LOADS)] = len(self._loop.connections), time.monotonic()
        self.notify()
        self._loop.run_once()

    def _drain(self) -> None:
        self.alive, self._loop.is_stopping = False, True
        for listener in self.sockets:
            self._loop.selector.unregister(listener)
            listener.close()
        deadline = time.monotonic() + self.cfg.graceful_timeout
        while self._loop.connections and time.monotonic() < deadline:
            self._run_once()

    def _accept(self, listener: Any, server: Any) -> None:
        """The first worker to wake would take a client's whole pool of connections, so a busier one hangs back."""
        reception, alive = self._loop, _WORKER_LOADS[_WORKER_LOADS[:, 1] > time.monotonic() - 3]
        if len(reception.connections) > alive[:, 0].min(initial=np.inf) + 1:
            time.sleep(ACCEPT_DELAY_S)
        try:
            sock, client = listener.accept()
        except OSError as error:
            if (
                error.errno in (errno.EMFILE, errno.ENFILE, errno.ENOBUFS, errno.ENOMEM)
                and not reception.shed_oldest()
            ):
                time.sleep(ACCEPT_DELAY_S)
            return
        reception.make_room()
        try:
            sock.setblocking(False)
            if self._tls:
                sock = self._tls.wrap_socket(sock, server_side=True, do_handshake_on_connect=False)
            reception.add_connection(sock, client, server)
        except OSError:
            sock.close()

    def _dispatch(self, connection: ClientConnection, request: Any, was_sent_ahead: bool) -> None:
        (self._pipelined_thread if was_sent_ahead else self._threads).put(connection, request)

    def _serve(self, connection: ClientConnection, request: Any) -> None:
        response, connection.keep_alive = None, False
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
            connection.keep_alive = not response.should_close()
        except OSError:  # the client has gone
            connection.unsent.clear()
        except Exception as error:  # noqa: BLE001 - the thread serves on
            refusal = build_error_response(error)
            if not (response and response.headers_sent):
                connection.unsent += refusal
        self._loop.hand_back(connection)
