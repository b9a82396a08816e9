"""Calls to other servers. Only the address given is called: no redirect is followed, and no proxy is used."""

import contextlib
import http.client
import socket
import ssl
import threading
import time
from collections.abc import Mapping
from typing import NamedTuple
from urllib.parse import urlsplit

from index.errors import InputError
from service.runtime.service_options import ServiceOptions


class PeerReply(NamedTuple):
    status: int
    body: bytes


class NoReplyError(Exception):
    """Nothing came in time, or nothing listens."""


class BadReplyError(Exception):
    """What came is not HTTP, or is too large."""


def check_peer_url(url: str, option: str) -> None:
    try:
        parts = urlsplit(url)
        is_usable = (
            parts.scheme in ("http", "https")
            and parts.hostname
            and parts.port != 0
            and "@" not in parts.netloc
        )
    except ValueError:
        is_usable = False
    if not (is_usable and url.isascii() and url.isprintable() and " " not in url):
        raise InputError(
            f"{option} must be an http:// or https:// address, with no user name or password in it."
        )


def build_client_tls(options: ServiceOptions) -> ssl.SSLContext:
    if options.client_key and not options.client_cert:
        raise InputError("--client-key needs --client-cert.")
    try:
        context = ssl.create_default_context(cafile=options.client_trust)
        if options.client_cert:
            context.load_cert_chain(options.client_cert, options.client_key, password="")
    except OSError as error:
        files = ", ".join(
            map(str, filter(None, (options.client_cert, options.client_key, options.client_trust)))
        )
        raise InputError(
            f"Cannot load the TLS files {files}: {error.strerror}. They must be PEM, with no passphrase."
        ) from None
    return context


class PeerConnection:
    """A connection to one server, which is kept open between calls. One thread at a time may use it."""

    def __init__(self, url: str, tls: ssl.SSLContext | None) -> None:
        parts = urlsplit(url)
        self.path = (parts.path or "/") + f"?{parts.query}" * bool(parts.query)
        self._connection = (
            http.client.HTTPSConnection(parts.hostname or "", parts.port, context=tls)
            if parts.scheme == "https"
            else http.client.HTTPConnection(parts.hostname or "", parts.port)
        )

    def call(
        self, path: str, body: bytes | None, headers: Mapping[str, str], *, seconds: float, most_bytes: int
    ) -> PeerReply:
        """`seconds` is for the whole of it, however slowly the reply trickles in."""
        connection, deadline = self._connection, time.monotonic() + seconds
        try:
            if connection.sock is None:
                connection.timeout = seconds
                connection.connect()
            alarm = threading.Timer(deadline - time.monotonic(), _cut, (connection.sock,))
            alarm.daemon = True
            alarm.start()
            try:
                connection.request(
                    "GET" if body is None else "POST", path, body, {"User-Agent": "civic-lvf", **headers}
                )
                with connection.getresponse() as response:
                    reply, is_whole = (
                        PeerReply(response.status, response.read(most_bytes + 1)),
                        not response.length,
                    )
            finally:
                alarm.cancel()
            if len(reply.body) > most_bytes or not is_whole or time.monotonic() > deadline:
                raise http.client.HTTPException
        except (OSError, http.client.HTTPException) as error:
            self.close()
            is_silent = isinstance(error, OSError) and not isinstance(error, ssl.SSLError)
            failure = NoReplyError if is_silent or time.monotonic() > deadline else BadReplyError
            raise failure(
                f"no reply in {seconds:g} s" if time.monotonic() > deadline else type(error).__name__
            ) from None
        return reply

    def close(self) -> None:
        self._connection.close()


def _cut(sock: socket.socket) -> None:
    with contextlib.suppress(OSError):
        socket.socket.shutdown(sock, socket.SHUT_RDWR)  # beneath any TLS, which another thread is using
