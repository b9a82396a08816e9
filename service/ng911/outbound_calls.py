"""Calls to NG9-1-1 peers: neighboring LoST servers, log services and the senders of discrepancy reports.

Only the address given is called: no redirect is followed, and no proxy is used.
"""

import ssl
from collections.abc import Mapping
from typing import NamedTuple
from urllib.parse import urlsplit

from index.errors import InputError
from loaders.http_client import DeadlineError, HttpClient, HttpProtocolError
from service.runtime.service_options import ServiceOptions
from service.runtime.tls_errors import tls_files_error


class PeerReply(NamedTuple):
    """A peer's HTTP status and whole body."""

    status: int
    body: bytes


class NoReplyError(Exception):
    """The peer did not answer in time, or is not listening."""


class BadReplyError(Exception):
    """The peer's TLS failed, or its reply is malformed, cut off or too large."""


def check_peer_url(url: str, option: str) -> None:
    """Raise an InputError that names `option`, unless the URL is a plain http:// or https:// address."""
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
        raise InputError(f"{option} must be an http:// or https:// URL, with no user name or password in it.")


def build_client_tls(options: ServiceOptions) -> ssl.SSLContext:
    """Return the TLS settings for calls to peers: whom to trust, and our own certificate if there is one."""
    if options.client_key and not options.client_cert:
        raise InputError("--client-key needs --client-cert. Give the certificate too.")
    try:
        context = ssl.create_default_context(cafile=options.client_trust)
        if options.client_cert:
            # Without a password, OpenSSL would prompt for one on the terminal.
            context.load_cert_chain(options.client_cert, options.client_key, password="")
    except OSError as error:
        paths = (options.client_cert, options.client_key, options.client_trust)
        raise tls_files_error(paths, error) from None
    return context


class PeerConnection:
    """A connection to one peer, kept open between calls. One thread at a time may use it."""

    def __init__(self, url: str, tls: ssl.SSLContext | None) -> None:
        parts = urlsplit(url)
        self.path = parts.path or "/"
        if parts.query:
            self.path += f"?{parts.query}"
        self._client = HttpClient(url, tls=tls)

    def call(
        self, path: str, body: bytes | None, headers: Mapping[str, str], *, seconds: float, most_bytes: int
    ) -> PeerReply:
        """Send a GET, or a POST if there is a body, and return the reply.

        `seconds` limits the whole call, however slowly the reply trickles in. `most_bytes` limits its body.
        """
        try:
            with self._client.request(
                path, body, headers, timeout_s=seconds, is_total_timeout=True
            ) as response:
                content = response.read(most_bytes + 1)
                if len(content) > most_bytes:
                    raise BadReplyError(f"the reply is over the limit of {most_bytes >> 10:,} KB")
                if response.missing_bytes:
                    raise BadReplyError("the reply was cut off")
        except DeadlineError as error:
            raise NoReplyError(str(error)) from None
        except ssl.SSLCertVerificationError:
            raise BadReplyError("its TLS certificate is not trusted") from None
        except ssl.SSLError:
            raise BadReplyError("the TLS connection failed") from None
        except OSError as error:
            raise NoReplyError((error.strerror or "the connection was lost or timed out").lower()) from None
        except HttpProtocolError:
            raise BadReplyError("the reply is not valid HTTP") from None
        return PeerReply(response.status, content)

    def close(self) -> None:
        """Close the connection. The next call opens a new one."""
        self._client.close()
