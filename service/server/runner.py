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
from index.settings import SERVER_NAME
from service import logs
from service.app import create_app
from service.counters import MOST_WORKERS
from service.federation.outbound import check_address, client_tls
from service.metrics import Metrics
from service.options import KEEP_ALIVE_S, LONGEST_REQUEST_LINE, MOST_CONNECTIONS, Options
from service.reporting.resolving import Resolver
from service.server.worker import Worker
from service.sharing import Notes
from service.snapshots import STARTING, Follower, Holder
from service.supply import Supply

DRAIN_S = 30
SWITCH_INTERVAL_S = 0.0005  # how long a batch or a reload may keep a request from the interpreter


class JsonLogger(glogging.Logger):  # type: ignore[misc]
    def setup(self, cfg: Any) -> None:
        super().setup(cfg)
        self.error_log.handlers = [logs.GunicornHandler()]


class Master(Arbiter):  # type: ignore[misc]
    def manage_workers(self) -> None:
        """Gunicorn calls it each second. A worker that cannot be forked now is tried again then."""
        self.app.each_second()
        try:
            super().manage_workers()
        except OSError as error:
            logs.log_failure("worker_not_started", error)


class Gunicorn(BaseApplication):  # type: ignore[misc]
    """`make_app` is called in each worker, after the fork."""

    def __init__(
        self,
        make_app: Callable[[], Any],
        options: Options,
        each_second: Callable[[], None] = lambda: None,
        count_closed: Callable[[str], None] = lambda _: None,
        **settings: Any,
    ) -> None:
        self._make_app, self.each_second, self.count_closed = make_app, each_second, count_closed
        self._settings = {
            "bind": options.bind,
            "workers": options.workers,
            "threads": options.threads,
            "worker_class": Worker,
            "logger_class": JsonLogger,
            "keepalive": KEEP_ALIVE_S,
            "graceful_timeout": DRAIN_S,
            "limit_request_line": LONGEST_REQUEST_LINE,
            "sendfile": False,
            "control_socket_disable": True,
            "proc_name": "lvf",
            **settings,
        }
        super().__init__()

    def run(self) -> None:
        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = 2 * MOST_CONNECTIONS if hard == resource.RLIM_INFINITY else min(2 * MOST_CONNECTIONS, hard)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, wanted), hard))
        with logs.taking_over_standard_error():
            Master(self).run()

    def load_config(self) -> None:
        for name, value in self._settings.items():
            self.cfg.set(name, value)

    def load(self) -> Any:
        app = self._make_app()
        sys.setswitchinterval(SWITCH_INTERVAL_S)
        return app


def serve(source: str, options: Options, when_ready: Callable[[str], None] = lambda _: None) -> None:
    """Serve a snapshot or a store until told to stop. Bad input is refused before anything listens."""
    host, port = _address(options.bind)
    tls = _tls_settings(options)
    _check_options(options)
    _check_free(host, port, options.bind)
    metrics, master = Metrics(), os.getpid()
    logs.STANDARD_ERROR.count_dropped = metrics.dropped_from("standard_error")
    crew = Crew(Supply(source, options.cache, metrics), options, metrics)
    try:
        crew.supply.start()
        if not (_is_loopback(host) or tls or options.api_keys):
            logs.log(
                "warning",
                "unprotected",
                message=f"Listening on {options.bind}, beyond loopback, with neither API keys nor TLS.",
            )

        def ready(arbiter: Any) -> None:
            when_ready(str(arbiter.LISTENERS[0]).replace("http:", "https:" if tls else "http:"))

        gc.freeze()  # what is loaded by now stays shared with the workers
        Gunicorn(
            crew.make_app,
            options,
            crew.supply.copies.hold,
            metrics.connection_closed,
            **tls,
            **crew.hooks(),
            when_ready=ready,
        ).run()
    finally:
        if os.getpid() == master:
            crew.supply.copies.remove()
            logs.finish()


class Crew:
    """The workers, each with its place in the memory that they share. Place 0 is the master's."""

    def __init__(self, supply: Supply, options: Options, metrics: Metrics) -> None:
        self.supply, self._options, self._metrics = supply, options, metrics
        self._in_service, self._place = Notes(MOST_WORKERS, 64), 0

    def hooks(self) -> dict[str, Callable[[Any, Worker], None]]:
        return {"pre_fork": self._before_the_fork, "child_exit": self._after_its_exit}

    def _before_the_fork(self, arbiter: Any, worker: Worker) -> None:
        taken = {other.place for other in arbiter.WORKERS.values()}
        self._place = worker.place = next(place for place in count(1) if place not in taken)
        self._in_service[worker.place] = STARTING
        self.supply.copies.hold()

    def _after_its_exit(self, arbiter: Any, worker: Worker) -> None:
        self._in_service[worker.place] = ""

    def make_app(self) -> Flask:
        self._metrics.write_to(self._place)
        follower = Follower(self.supply, self._in_service, self._place)
        follower.start()
        app = create_app(follower, self._options, self._metrics)
        if (service := app.extensions["service"]).reports:
            Resolver(service, service.reports).start()
        return app


def _check_options(options: Options) -> None:
    if not re.match(SERVER_NAME, options.lost_name):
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
        logs.PrivateLog(path).check()
    if options.agency_id and not re.match(SERVER_NAME, options.agency_id):
        raise InputError(
            f"--agency-id must be a domain name, such as county911.example.org, not '{options.agency_id}'."
        )
    for url in options.resolution_urls:
        check_address(url, "--resolution-url")
    if options.client_cert or options.client_key or options.client_trust:
        client_tls(options)
    create_app(Holder(), options)  # reads the keys, and opens the file of reports


def _address(bind: str) -> tuple[str, int]:
    found = re.fullmatch(r"(?:\[([0-9a-fA-F:.]+)\]|([\w.-]+)):(\d{1,5})", bind)
    if not found or int(found[3]) > 65535:
        raise InputError(f"--bind must be HOST:PORT, such as 127.0.0.1:8080, not '{bind}'.")
    return found[1] or found[2], int(found[3])


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _check_free(host: str, port: int, bind: str) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise InputError(f"Cannot listen on {bind}: {cause}. Give another address with --bind.") from None


def _tls_settings(options: Options) -> dict[str, Any]:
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
