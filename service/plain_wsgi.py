"""The service as a plain WSGI application, for a server that gives us no hooks around its forks."""

import atexit
import os
import threading
from collections.abc import Iterable
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from index.errors import InputError
from service.runtime.monitoring import json_logs
from service.runtime.monitoring.service_metrics import ServiceMetrics
from service.runtime.monitoring.shared_counters import MAX_WORKERS
from service.runtime.service_options import ServiceOptions
from service.runtime.snapshots.shared_memory import ProcessLock, SharedTextArray
from service.runtime.snapshots.snapshot_source import SnapshotSource
from service.worker_app import COPY_NAME_BYTES, check_options, start_worker_app

# The store may have changed while a process was idle, so its first request waits this long at most for the change.
CATCH_UP_S = 2.0
_PID_BYTES = 32


class PlainWsgiApp:
    """Serves a snapshot or follows a store, in whichever processes call it.

    Creating it checks the options and verifies the snapshot. The server may fork after that, as gunicorn
    does with --preload, and threads do not survive a fork. So each process starts its own on its first request.
    """

    def __init__(self, source: str, options: ServiceOptions) -> None:
        if options.tls_cert or options.tls_key or options.tls_client_ca:
            raise InputError(
                "Only `lvf serve` reads the LVF_TLS_* variables. Unset them, and set up TLS in your server or proxy."
            )
        check_options(options)
        self._options, self._metrics = options, ServiceMetrics()
        json_logs.STANDARD_ERROR.count_dropped = self._metrics.make_drop_counter("standard_error")
        self._source = SnapshotSource(source, options.cache, self._metrics)
        atexit.register(self._remove_copies, os.getpid())
        self._source.start()
        self._page_owners, self._page_lock = SharedTextArray(MAX_WORKERS, _PID_BYTES), ProcessLock()
        self._apps_by_pid: dict[int, WSGIApplication] = {}
        self._starting = threading.Lock()

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        """Answer a request with this process's application."""
        app = self._apps_by_pid.get(os.getpid()) or self._start_in_this_process()
        return app(environ, start_response)

    def _start_in_this_process(self) -> WSGIApplication:
        with self._starting:
            if os.getpid() not in self._apps_by_pid:
                self._metrics.use_page(self._claim_metrics_page())
                own_copy_name = SharedTextArray(1, COPY_NAME_BYTES)
                self._apps_by_pid[os.getpid()] = start_worker_app(
                    self._source, self._options, self._metrics, own_copy_name, slot=0, catch_up_s=CATCH_UP_S
                )
            return self._apps_by_pid[os.getpid()]

    def _claim_metrics_page(self) -> int:
        """Return a page of the shared counters that no running process writes to."""
        with self._page_lock.locked():
            page = next(page for page in range(1, MAX_WORKERS) if not _is_running(self._page_owners[page]))
            self._page_owners[page] = str(os.getpid())
        return page

    def _remove_copies(self, creator_pid: int) -> None:
        if os.getpid() == creator_pid:  # a forked worker inherits this exit handler
            self._source.copies.remove_folder()


def _is_running(pid: str) -> bool:
    """Return whether another process with this id is running. There is none unless the server has forked."""
    if pid in ("", str(os.getpid())):
        return False
    try:
        os.kill(int(pid), 0)
    except OSError:
        return False
    return True
