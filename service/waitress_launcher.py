"""Runs the service under waitress, for the demo on Windows, where gunicorn does not run."""

from collections.abc import Callable

from waitress import create_server

from service.plain_wsgi import PlainWsgiApp
from service.runtime.server.listener_settings import check_port_is_free, parse_bind_address
from service.runtime.service_options import ServiceOptions


def serve(source: str, options: ServiceOptions, when_ready: Callable[[str], None] = lambda _: None) -> None:
    """Serve a snapshot or a store in this process until Ctrl-C. `when_ready` is called with the URL."""
    host, port = parse_bind_address(options.bind)
    check_port_is_free(host, port, options.bind)
    server = create_server(PlainWsgiApp(source, options), listen=options.bind, threads=options.threads)
    when_ready(f"http://{options.bind}")
    server.run()
