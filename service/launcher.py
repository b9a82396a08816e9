"""Running under gunicorn."""

import gc
import ipaddress
import os
import re
import resource
import socket
import ssl
import sys
from collections.abc import Callable
from itertools import count
from typing import Any

from flask import Flask
from gunicorn import glogging
from gunicorn.app.base import BaseApplication
from gunicorn.arbiter import Arbiter

from addressing.profiles import load_profile
from index.errors import InputError
from index.settings import SERVER_NAME_PATTERN
from service.flask_app import create_app
from service.ng911.discrepancies.report_resolver import ReportResolver
from service.ng911.outbound_calls import build_client_tls, check_peer_url
from service.runtime.monitoring import json_logs
from service.runtime.monitoring.service_metrics import ServiceMetrics
from service.runtime.monitoring.shared_counters import MAX_WORKERS
from service.runtime.server.gunicorn_worker import BufferingWorker
from service.runtime.service_options import (
    KEEP_ALIVE_S,
    MAX_CONNECTIONS,
    MAX_REQUEST_LINE_BYTES,
    ServiceOptions,
)
from service.runtime.snapshots.shared_memory import SharedTextArray
from service.runtime.snapshots.snapshot_manager import STARTING, FollowingSnapshotManager, SnapshotManager
from service.runtime.snapshots.snapshot_source import SnapshotSource

GRACEFUL_STOP_S = 30
SWITCH_INTERVAL_S = 0.0005  # how long a batch or a reload may keep a request from the interpreter


class GunicornJsonLogger(glogging.Logger):  # type: ignore[misc]
    def setup(self, cfg: Any) -> None:
        super().setup(cfg)
        self.error_log.handlers = [json_logs.GunicornLogHandler()]


class GunicornMaster(Arbiter):  # type: ignore[misc]
    def manage_workers(self) -> None:
        """Gunicorn calls it each second. A worker that cannot be forked now is tried again then."""
        self.app.each_second()
        try:
            super().manage_workers()
        except OSError as error:
            json_logs.log_failure("worker_not_started", error)


class GunicornServer(BaseApplication):  # type: ignore[misc]
    """`make_app` is called in each worker, after the fork."""

    def __init__(
        self,
        make_app: Callable[[], Any],
        options: ServiceOptions,
        each_second: Callable[[], None] = lambda: None,
        count_closed: Callable[[str], None] = lambda _: None,
        **settings: Any,
    ) -> None:
        self._make_app, self.each_second, self.count_closed = make_app, each_second, count_closed
        self._settings = {
            "bind": options.bind,
            "workers": options.workers,
            "threads": options.threads,
            "worker_class": BufferingWorker,
            "logger_class": GunicornJsonLogger,
            "keepalive": KEEP_ALIVE_S,
            "graceful_timeout": GRACEFUL_STOP_S,
            "limit_request_line": MAX_REQUEST_LINE_BYTES,
            "sendfile": False,
            "control_socket_disable": True,
            "proc_name": "lvf",
            **settings,
        }
        super().__init__()

    def run(self) -> None:
        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = 2 * MAX_CONNECTIONS if hard == resource.RLIM_INFINITY else min(2 * MAX_CONNECTIONS, hard)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))
        with json_logs.capture_standard_error():
            GunicornMaster(self).run()

    def load_config(self) -> None:
        for name, value in self._settings.items():
            self.cfg.set(name, value)

    def load(self) -> Any:
        app = self._make_app()
        sys.setswitchinterval(SWITCH_INTERVAL_S)
        return app


def serve(source: str, options: ServiceOptions, when_ready: Callable[[str], None] = lambda _: None) -> None:
    """Serve a snapshot or a store until told to stop. Bad input is refused before anything listens."""
    host, port = _parse_bind_address(options.bind)
    tls = _build_tls_settings(options)
    _check_options(options)
    _check_port_is_free(host, port, options.bind)
    metrics, master = ServiceMetrics(), os.getpid()
    json_logs.STANDARD_ERROR.count_dropped = metrics.make_drop_counter("standard_error")
    crew = WorkerSlots(SnapshotSource(source, options.cache, metrics), options, metrics)
    try:
        crew.source.start()
        if not (_is_loopback(host) or tls or options.api_keys):
            json_logs.log(
                "warning",
                "unprotected",
                message=f"Listening on {options.bind}, beyond loopback, with neither API keys nor TLS.",
            )

        def ready(arbiter: Any) -> None:
            when_ready(str(arbiter.LISTENERS[0]).replace("http:", "https:" if tls else "http:"))

        gc.freeze()  # what is loaded by now stays shared with the workers
        GunicornServer(
            crew.make_app,
            options,
            crew.source.copies.keep_newest_open,
            metrics.count_closed_connection,
            **tls,
            **crew.hooks(),
            when_ready=ready,
        ).run()
    finally:
        if os.getpid() == master:
            crew.source.copies.remove_folder()
            json_logs.finish_all()


class WorkerSlots:
    """The workers, each with its place in the memory that they share. Place 0 is the master's."""

    def __init__(self, supply: SnapshotSource, options: ServiceOptions, metrics: ServiceMetrics) -> None:
        self.source, self._options, self._metrics = supply, options, metrics
        self._copy_names, self._slot = SharedTextArray(MAX_WORKERS, 64), 0

    def hooks(self) -> dict[str, Callable[[Any, BufferingWorker], None]]:
        return {"pre_fork": self._before_fork, "child_exit": self._after_worker_exit}

    def _before_fork(self, arbiter: Any, worker: BufferingWorker) -> None:
        taken = {other.slot for other in arbiter.WORKERS.values()}
        self._slot = worker.slot = next(place for place in count(1) if place not in taken)
        self._copy_names[worker.slot] = STARTING
        self.source.copies.keep_newest_open()

    def _after_worker_exit(self, arbiter: Any, worker: BufferingWorker) -> None:
        self._copy_names[worker.slot] = ""

    def make_app(self) -> Flask:
        self._metrics.use_page(self._slot)
        follower = FollowingSnapshotManager(self.source, self._copy_names, self._slot)
        follower.start()
        app = create_app(follower, self._options, self._metrics)
        if (service := app.extensions["service"]).reports:
            ReportResolver(service, service.reports).start()
        return app


def _check_options(options: ServiceOptions) -> None:
    if not re.match(SERVER_NAME_PATTERN, options.lost_name):
        raise InputError(
            f"--lost-name must be a DNS-style name with a dot, such as lvf.example.org, not '{options.lost_name}'."
        )
    if options.tile_url and not re.match(
        r"https?://[\w.{}-]+(:\d+)?/\S*\Z|/(?!/)\S*\Z", options.tile_url, re.ASCII
    ):
        raise InputError("--tile-url must be like https://tiles.example/{z}/{x}/{y}.png.")
    if options.profile:
        load_profile(options.profile)
    for path in filter(None, (options.audit_log, options.miss_log)):
        json_logs.PrivateLog(path).check_writable()
    if options.agency_id and not re.match(SERVER_NAME_PATTERN, options.agency_id):
        raise InputError(
            f"--agency-id must be a domain name, such as county911.example.org, not '{options.agency_id}'."
        )
    for url in options.resolution_urls:
        check_peer_url(url, "--resolution-url")
    if options.client_cert or options.client_key or options.client_trust:
        build_client_tls(options)
    create_app(SnapshotManager(), options)  # reads the keys, and opens the file of reports


def _parse_bind_address(bind: str) -> tuple[str, int]:
    found = re.fullmatch(r"(?:\[([0-9a-fA-F:.]+)\]|([\w.-]+)):(\d{1,5})", bind)
    if not found or int(found[3]) > 65535:
        raise InputError(f"--bind must be HOST:PORT, such as 127.0.0.1:8080, not '{bind}'.")
    return found[1] or found[2], int(found[3])


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _check_port_is_free(host: str, port: int, bind: str) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise InputError(f"Cannot listen on {bind}: {cause}. Give another address with --bind.") from None


def _build_tls_settings(options: ServiceOptions) -> dict[str, Any]:
    if not options.tls_cert:
        if options.tls_key or options.tls_client_ca:
            raise InputError("--tls-key and --tls-client-ca need --tls-cert.")
        return {}
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        context.load_cert_chain(options.tls_cert, options.tls_key, password="")
        if options.tls_client_ca:
            context.load_verify_locations(options.tls_client_ca)
            context.verify_mode = ssl.CERT_REQUIRED
    except OSError as error:
        files = ", ".join(
            str(file) for file in (options.tls_cert, options.tls_key, options.tls_client_ca) if file
        )
        raise InputError(
            f"Cannot load the TLS files {files}: {error.strerror}. They must be PEM, with no passphrase."
        ) from None
    return {"certfile": str(options.tls_cert), "ssl_context": lambda _config, _default: context}
