"""Gunicorn's threaded worker, with time limits, even shares of the connections, and our own errors."""

import contextlib
import mmap
import socket
import ssl
import struct
import time
from http import HTTPStatus
from typing import Any

import numpy as np
from gunicorn import util
from gunicorn.http import errors
from gunicorn.workers.gthread import ThreadWorker

from service import logs, wire
from service.options import SLOW_CLIENT_S

LONGEST_REQUEST_LINE = 8190
HANG_BACK_S = 0.002
# Each worker's connections, and when it last said so, in memory that the fork shares.
_LOADS = np.frombuffer(mmap.mmap(-1, 4096)).reshape(-1, 2)


class Worker(ThreadWorker):  # type: ignore[misc]
    """Threads keep connections alive fairly. The engine locks its R-trees and shares no polygon."""

    place = 0  # which part of the shared memory is its own

    def notify(self) -> None:
        _LOADS[self.age % len(_LOADS)] = self.nr_conns, time.monotonic()
        super().notify()

    def accept(self, listener: socket.socket) -> None:
        """The first worker to wake would take a client's whole pool of connections, so a busier one hangs back."""
        alive = _LOADS[_LOADS[:, 1] > time.monotonic() - 3]
        if len(alive) and self.nr_conns > alive[:, 0].min() + 1:
            time.sleep(HANG_BACK_S)
        super().accept(listener)

    def init_process(self) -> None:
        for listener in self.sockets:  # accepted sockets inherit these
            for option in (socket.SO_RCVTIMEO, socket.SO_SNDTIMEO):
                listener.setsockopt(socket.SOL_SOCKET, option, struct.pack("ll", SLOW_CLIENT_S, 0))
        super().init_process()

    def handle_error(self, req: Any, client: Any, addr: Any, exc: BaseException) -> None:
        """What gunicorn refuses by itself gets a problem document too, and is not quoted in the log."""
        if isinstance(exc, errors.LimitRequestLine):
            status, detail = 414, f"The request line is over the limit of {LONGEST_REQUEST_LINE:,} bytes."
        elif isinstance(exc, errors.LimitRequestHeaders):
            status, detail = 431, "The request's headers are too many or too long."
        elif isinstance(exc, errors.ParseException | ssl.SSLError):
            status, detail = 400, "The request is not well-formed HTTP."
        else:
            status, detail = 500, "The service failed. Its log has the cause."
        logs.log(
            "warning",
            "request_refused",
            status=status,
            stack=logs.where_it_failed(exc)[: 1 if status < 500 else None],
        )
        document = wire.problem_body(status, detail)
        head = f"HTTP/1.1 {status} {HTTPStatus(status).phrase}\r\nConnection: close\r\nContent-Type: {wire.PROBLEM_TYPE}\r\nContent-Length: {len(document)}\r\n\r\n"
        with contextlib.suppress(OSError):
            util.write_nonblock(client, head.encode() + document)
