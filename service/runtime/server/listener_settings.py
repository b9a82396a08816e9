"""Checks the address that the service listens on."""

import ipaddress
import os
import re
import socket

from index.errors import InputError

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
