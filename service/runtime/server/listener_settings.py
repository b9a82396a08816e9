"""Checks the address that the service listens on, and loads its TLS certificate."""

import ipaddress
import os
import re
import socket
import ssl
from typing import Any

from index.errors import InputError
from service.runtime.service_options import ServiceOptions

MAX_PORT = 65535


def parse_bind_address(bind: str) -> tuple[str, int]:
    """Return the host and port of --bind. An IPv6 address is written in square brackets."""
    parsed = re.fullmatch(r"(?:\[([0-9a-fA-F:.]+)\]|([\w.-]+)):(\d{1,5})", bind)
    if not parsed or int(parsed[3]) > MAX_PORT:
        raise InputError(f"--bind must be HOST:PORT, such as 127.0.0.1:8080, not '{bind}'.")
    return parsed[1] or parsed[2], int(parsed[3])


def is_loopback(host: str) -> bool:
    """Return whether a host can be reached only from this machine."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def check_port_is_free(host: str, port: int, bind: str) -> None:
    """Raise InputError, with the cause, if the service could not listen at the address."""
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
        raise InputError(f"Cannot listen on {bind}: {cause}. Give another address with --bind.") from None


def build_tls_settings(options: ServiceOptions) -> dict[str, Any]:
    """Return gunicorn's settings for TLS 1.2 or later. They are empty if there is no certificate."""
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
