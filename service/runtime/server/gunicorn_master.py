"""Gunicorn's master process, set up to run our worker and to write our logs."""

import resource
import sys
from collections.abc import Callable
from typing import Any

from gunicorn import glogging
from gunicorn.app.base import BaseApplication
from gunicorn.arbiter import Arbiter

from service.runtime.monitoring import json_logs
from service.runtime.server.gunicorn_worker import BufferingWorker
from service.runtime.server.server_certificate import ServerCertificate
from service.runtime.service_limits import KEEP_ALIVE_S, MAX_CONNECTIONS, MAX_REQUEST_LINE_BYTES
from service.runtime.service_options import ServiceOptions

GRACEFUL_STOP_S = 30  # how long a worker that is told to stop may take to finish its requests
SWITCH_INTERVAL_S = 0.0005  # how long a batch or a reload may keep the interpreter lock from a request


class GunicornJsonLogger(glogging.Logger):  # type: ignore[misc]
    """Gunicorn's logger, writing to the JSON log."""

    def setup(self, cfg: Any) -> None:
        """Replace the handlers that gunicorn sets up."""
        super().setup(cfg)
        self.error_log.handlers = [json_logs.GunicornLogHandler()]


class GunicornMaster(Arbiter):  # type: ignore[misc]
    """Gunicorn's master, which here survives a failed fork and runs a task each second."""

    def manage_workers(self) -> None:
        """Start or stop workers as needed. Gunicorn calls this each second, so a failed fork is tried again."""
        self.app.each_second()
        if self.app.certificate:  # so that a new worker inherits the newest certificate that could be loaded
            self.app.certificate.reload_if_renewed()
        try:
            super().manage_workers()
        except OSError as error:
            json_logs.log_failure("worker_not_started", error)

    def handle_usr2(self) -> None:
        """Refuse gunicorn's upgrade in place. The new master could not take over the port or the snapshot."""
        json_logs.log(
            "warning",
            "signal_ignored",
            message="SIGUSR2 is not supported, and was ignored. To upgrade, restart one replica at a time.",
        )


class GunicornServer(BaseApplication):  # type: ignore[misc]
    """Runs a WSGI application under gunicorn.

    `make_app` is called in each worker, after the fork, and `each_second` in the master. `count_closed` is
    given the reason whenever a worker gives up on a connection. `settings` are gunicorn's own.
    """

    def __init__(
        self,
        make_app: Callable[[], Any],
        options: ServiceOptions,
        each_second: Callable[[], None] = lambda: None,
        count_closed: Callable[[str], None] = lambda _: None,
        certificate: ServerCertificate | None = None,
        **settings: Any,
    ) -> None:
        self._make_app, self.each_second, self.count_closed = make_app, each_second, count_closed
        self.certificate = certificate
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
            # Our worker does the TLS. This only tells gunicorn that requests came over HTTPS.
            "certfile": str(options.tls_cert) if certificate else None,
            **settings,
        }
        super().__init__()

    def run(self) -> None:
        """Raise the limit on open files as far as the connections need, and serve until told to stop."""
        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        needed = 2 * MAX_CONNECTIONS if hard == resource.RLIM_INFINITY else min(2 * MAX_CONNECTIONS, hard)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, needed), hard))
        with json_logs.capture_standard_error():
            GunicornMaster(self).run()

    def load_config(self) -> None:
        """Give gunicorn its settings."""
        for name, value in self._settings.items():
            self.cfg.set(name, value)

    def load(self) -> Any:
        """Return the application. Gunicorn calls this in each worker."""
        app = self._make_app()
        sys.setswitchinterval(SWITCH_INTERVAL_S)
        return app
