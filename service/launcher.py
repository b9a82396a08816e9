"""Starts the service: checks the options, gets the first snapshot, and runs gunicorn."""

import gc
import os
from collections.abc import Callable
from itertools import count
from typing import Any

from flask import Flask

from service.runtime.monitoring import json_logs
from service.runtime.monitoring.service_metrics import ServiceMetrics
from service.runtime.monitoring.shared_counters import MAX_WORKERS
from service.runtime.server.gunicorn_master import GunicornServer
from service.runtime.server.gunicorn_worker import BufferingWorker
from service.runtime.server.listener_settings import (
    check_port_is_free,
    is_loopback,
    parse_bind_address,
)
from service.runtime.server.server_certificate import load_server_certificate
from service.runtime.service_options import ServiceOptions
from service.runtime.snapshots.shared_memory import SharedTextArray
from service.runtime.snapshots.snapshot_manager import STARTING
from service.runtime.snapshots.snapshot_source import SnapshotSource
from service.worker_app import COPY_NAME_BYTES, check_options, start_worker_app


def serve(source: str, options: ServiceOptions, when_ready: Callable[[str], None] = lambda _: None) -> None:
    """Serve a snapshot or a store until the process is told to stop.

    Bad input is refused before anything listens. `when_ready` is called with the service's URL.
    """
    host, port = parse_bind_address(options.bind)
    certificate = load_server_certificate(options)
    check_options(options)
    check_port_is_free(host, port, options.bind)
    metrics, master_pid = ServiceMetrics(), os.getpid()
    json_logs.STANDARD_ERROR.count_dropped = metrics.make_drop_counter("standard_error")
    if certificate:
        metrics.read_tls_expiry = lambda: certificate.expires_at
    slots = WorkerSlots(SnapshotSource(source, options.cache, metrics), options, metrics)
    try:
        slots.source.start()
        if not (is_loopback(host) or certificate or options.api_keys):
            json_logs.log(
                "warning",
                "unprotected",
                message=f"Other machines can reach {options.bind}, and the service has neither API keys nor TLS. "
                "Protect it with --api-keys and --tls-cert, or with a proxy.",
            )

        if not options.reports:
            json_logs.log(
                "info",
                "reports_off",
                message='To turn on "Report a map error" in the console, start with --reports FILE.',
            )

        def ready(arbiter: Any) -> None:
            when_ready(str(arbiter.LISTENERS[0]).replace("http:", "https:" if certificate else "http:"))

        gc.freeze()  # what is loaded by now stays shared with the workers
        GunicornServer(
            slots.make_app,
            options,
            slots.source.copies.keep_newest_open,
            metrics.count_closed_connection,
            certificate,
            **slots.hooks(),
            when_ready=ready,
        ).run()
    finally:
        if os.getpid() == master_pid:
            slots.source.copies.remove_folder()
            json_logs.finish_all()


class WorkerSlots:
    """Gives each worker a numbered slot in the memory that the workers share. Slot 0 is the master's."""

    def __init__(self, source: SnapshotSource, options: ServiceOptions, metrics: ServiceMetrics) -> None:
        self.source, self._options, self._metrics = source, options, metrics
        self._copy_names = SharedTextArray(MAX_WORKERS, COPY_NAME_BYTES)
        self._slot = 0  # that of the worker being forked, which inherits this value

    def hooks(self) -> dict[str, Callable[[Any, BufferingWorker], None]]:
        """Return the gunicorn settings that assign and free the slots."""
        return {"pre_fork": self._before_fork, "child_exit": self._after_worker_exit}

    def _before_fork(self, arbiter: Any, worker: BufferingWorker) -> None:
        taken = {other.slot for other in arbiter.WORKERS.values()}
        self._slot = worker.slot = next(slot for slot in count(1) if slot not in taken)
        self._copy_names[worker.slot] = STARTING
        self.source.copies.keep_newest_open()

    def _after_worker_exit(self, arbiter: Any, worker: BufferingWorker) -> None:
        self._copy_names[worker.slot] = ""

    def make_app(self) -> Flask:
        """Build one worker's application and start its background threads. Call it after the fork."""
        self._metrics.use_page(self._slot)
        return start_worker_app(self.source, self._options, self._metrics, self._copy_names, self._slot)
