"""Our gunicorn worker, which buffers each request before it uses a thread.

Gunicorn's own threaded worker gives a client a thread before its request has arrived, so a few slow clients
can use them all. Gunicorn still starts, watches and stops this worker, parses its requests and writes its
responses.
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
from service.runtime.server.server_certificate import ServerCertificate

ACCEPT_DELAY_S = 0.002
RESTART_DELAY_S = 1.0  # after a failed start
LOAD_EXPIRY_S = 3  # a worker that has not reported its load for this long is taken to be gone
# The kernel's buffer for a client that does not read. Its requests are answered until that is full.
SEND_BUFFER_BYTES = 2**17
# A row for each worker, in shared memory: its number of connections, and when it reported that.
_WORKER_LOADS = np.frombuffer(mmap.mmap(-1, 4096)).reshape(-1, 2)
_OUT_OF_RESOURCES = (errno.EMFILE, errno.ENFILE, errno.ENOBUFS, errno.ENOMEM)


class MemoryHeartbeat:
    """A worker's heartbeat, kept in shared memory.

    It replaces gunicorn's, which is a temporary file. The master exits if it cannot create that file.
    """

    def __init__(self, _settings: Any) -> None:
        self._beat = memoryview(mmap.mmap(-1, 8)).cast("d")
        self._descriptor: int | None = os.open(os.devnull, os.O_RDONLY)
        self.notify()

    def notify(self) -> None:
        """Record that the worker is alive."""
        self._beat[0] = time.monotonic()

    def last_update(self) -> float:
        """Return the monotonic time of the last heartbeat."""
        return self._beat[0]

    def fileno(self) -> int | None:
        """Return a placeholder descriptor, since gunicorn expects a file."""
        return self._descriptor

    def close(self) -> None:
        """Close the placeholder descriptor."""
        if self._descriptor is not None:
            os.close(self._descriptor)
        self._descriptor = None


base.WorkerTmp = MemoryHeartbeat  # gunicorn has no setting for this


class BufferingWorker(base.Worker):  # type: ignore[misc]
    """A worker process with one connection loop and a few request threads."""

    slot = 0  # its own part of the memory that the workers share
    alive: bool

    def init_process(self) -> None:
        """Start and run the worker. If that fails, exit in a way that makes gunicorn start another.

        Gunicorn would otherwise take a failed start as a reason to stop every worker.
        """
        try:
            super().init_process()
        except Exception as error:  # noqa: BLE001
            json_logs.log_failure("worker_failed", error)
            time.sleep(0 if self.booted else RESTART_DELAY_S)
            sys.exit(1)

    def run(self) -> None:
        """Serve until the worker is told to stop or its master is gone."""
        self._certificate: ServerCertificate | None = self.app.certificate
        self._threads = RequestThreads(self._serve, self.cfg.threads)
        # Pipelined requests, which were sent before the previous response, share one thread.
        self._pipelined_thread = RequestThreads(self._serve, 1)
        self._loop = loop = ConnectionLoop(self.cfg, self._dispatch, self.app.count_closed)
        for listener in self.sockets:
            listener.setblocking(False)
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SEND_BUFFER_BYTES)
            loop.selector.register(
                listener, EVENT_READ, partial(self._accept, listener, listener.getsockname())
            )
        while self.alive and self.ppid == os.getppid():
            self._run_once()
        self._drain()

    def _run_once(self) -> None:
        _WORKER_LOADS[self.slot % len(_WORKER_LOADS)] = len(self._loop.connections), time.monotonic()
        self.notify()
        if self._certificate:
            self._certificate.reload_if_renewed()
        self._loop.run_once()

    def _drain(self) -> None:
        """Stop accepting connections, and finish the open ones within the graceful timeout."""
        self.alive, self._loop.is_stopping = False, True
        for listener in self.sockets:
            self._loop.selector.unregister(listener)
            listener.close()
        deadline = time.monotonic() + self.cfg.graceful_timeout
        while self._loop.connections and time.monotonic() < deadline:
            self._run_once()

    def _accept(self, listener: Any, server: Any) -> None:
        """Accept a connection, after a short delay if another worker has fewer.

        Without the delay, the first worker to wake would take a client's whole pool of connections.
        """
        loop = self._loop
        connection_counts, report_times = _WORKER_LOADS.T
        fewest = connection_counts[report_times > time.monotonic() - LOAD_EXPIRY_S].min(initial=np.inf)
        if len(loop.connections) > fewest + 1:
            time.sleep(ACCEPT_DELAY_S)
        try:
            sock, client = listener.accept()
        except OSError as error:
            if error.errno in _OUT_OF_RESOURCES and not loop.shed_oldest():
                time.sleep(ACCEPT_DELAY_S)
            return
        loop.make_room()
        try:
            sock.setblocking(False)
            if self._certificate:
                sock = self._certificate.context.wrap_socket(
                    sock, server_side=True, do_handshake_on_connect=False
                )
            loop.add_connection(sock, client, server)
        except OSError:
            sock.close()

    def _dispatch(self, connection: ClientConnection, request: Any, is_pipelined: bool) -> None:
        (self._pipelined_thread if is_pipelined else self._threads).put(connection, request)

    def _serve(self, connection: ClientConnection, request: Any) -> None:
        """Run the application for one request, in a request thread, and queue its response."""
        response, connection.keep_alive = None, False
        try:
            response, environ = wsgi.create(
                request, connection, connection.client, connection.server, self.cfg
            )
            if not self.alive:
                response.force_close()
            body = self.wsgi(environ, response.start_response)
            with contextlib.closing(body) if hasattr(body, "close") else contextlib.nullcontext():
                for part in body:
                    response.write(part)
            response.close()
            connection.flush()
            connection.keep_alive = not response.should_close()
        except OSError:  # the client has gone
            connection.unsent.clear()
        except Exception as error:  # noqa: BLE001 - the thread must live to serve the next request
            error_response = build_error_response(error)
            if not (response and response.headers_sent):
                connection.unsent += error_response
        self._loop.hand_back(connection)
