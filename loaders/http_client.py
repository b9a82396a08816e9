"""The one HTTP client, for ArcGIS services, stores on web servers, NG9-1-1 peers and replicas.

It calls only the server that it is given: it follows no redirect, retries nothing, and uses a proxy only when
asked to. urllib3 is imported on first use, so that commands that make no request do not wait for it.
"""

import base64
import contextlib
import http.client
import socket
import ssl
import threading
import time
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING
from urllib.parse import SplitResult, unquote, urlsplit

if TYPE_CHECKING:
    from urllib3 import BaseHTTPResponse
    from urllib3.connection import HTTPConnection

USER_AGENT = "civic-lvf"
DEFAULT_PORTS = {"http": 80, "https": 443}

# What was sent or received is not valid HTTP.
HttpProtocolError = http.client.HTTPException
# Everything that a request raises. An OSError is a failure of the network or of TLS.
REQUEST_ERRORS = (OSError, HttpProtocolError)


class DeadlineError(TimeoutError):
    """A request did not finish in the time allowed for all of it."""


class HttpResponse:
    """A response whose body has not been read yet. The body is never decompressed."""

    def __init__(self, response: "BaseHTTPResponse") -> None:
        self._response = response
        self.status = response.status
        self.reason = response.reason

    def read(self, max_bytes: int) -> bytes:
        """Return up to `max_bytes` more of the body. Fewer means that the body ended or was cut off."""
        with _standard_errors():
            return self._response.read(max_bytes)

    @property
    def missing_bytes(self) -> int:
        """How many bytes of the announced Content-Length have not been read."""
        return self._response.length_remaining or 0


class HttpClient:
    """A connection to one server, kept open between requests. One thread at a time may use it."""

    def __init__(
        self,
        url: str,
        *,
        tls: ssl.SSLContext | None = None,
        ip_address: str | None = None,
        use_environment_proxy: bool = False,
    ) -> None:
        """Prepare to call the scheme, host and port of `url`. Nothing is sent yet.

        Without `tls`, an https server is verified against the system's certificates, or SSL_CERT_FILE.
        `ip_address` picks one of the host's addresses; the certificate must still be for the host's name.
        `use_environment_proxy` honors http_proxy, https_proxy and no_proxy.
        """
        self._server = _parse_server_url(url)
        self._tls = tls
        self._ip_address = ip_address
        self._proxy = _find_environment_proxy(self._server) if use_environment_proxy else None
        self._connection: HTTPConnection | None = None

    @contextlib.contextmanager
    def request(
        self,
        path: str,
        body: bytes | None = None,
        headers: Mapping[str, str] | None = None,
        *,
        timeout_s: float,
        is_total_timeout: bool = False,
    ) -> Iterator[HttpResponse]:
        """Send a GET, or a POST if there is a body, and yield the response, whatever its status.

        `timeout_s` limits each silence of the server. With `is_total_timeout` it limits the whole `with`
        block instead, however slowly the server drips bytes, and DeadlineError is raised when it runs out.
        """
        if self._connection is None or self._connection.is_closed:
            self._connection = self._create_connection()
        connection = self._connection
        connection.timeout = timeout_s
        deadline = _Deadline(timeout_s) if is_total_timeout else None
        is_reusable = False
        try:
            with deadline or contextlib.nullcontext():
                with _standard_errors():
                    if connection.is_closed:
                        connection.connect()
                    if deadline:
                        deadline.watch(connection.sock)
                    response = self._send(connection, path, body, headers or {})
                with contextlib.closing(response):
                    yield HttpResponse(response)
                    is_read_to_the_end = response.closed and not response.length_remaining
            is_reusable = is_read_to_the_end
        finally:
            if not is_reusable:
                self.close()

    def close(self) -> None:
        """Close the connection. The next request opens a new one."""
        if self._connection is not None:
            self._connection.close()

    def _create_connection(self) -> "HTTPConnection":
        """Return an unopened connection to the server, or to its proxy."""
        from urllib3.connection import HTTPConnection, HTTPSConnection

        server, proxy = self._server, self._proxy
        first_hop = proxy or server
        host, port = self._ip_address or first_hop.hostname or "", find_port(first_hop)
        # Through a proxy, TLS to an https server runs inside a tunnel.
        tls_peer = server if server.scheme == "https" else first_hop
        if tls_peer.scheme != "https":
            return HTTPConnection(host, port)
        self._tls = self._tls or ssl.create_default_context()
        connection = HTTPSConnection(host, port, ssl_context=self._tls, server_hostname=tls_peer.hostname)
        if proxy and server.scheme == "https":
            connection.set_tunnel(server.hostname or "", find_port(server), _proxy_headers(proxy))
        return connection

    def _send(
        self, connection: "HTTPConnection", path: str, body: bytes | None, headers: Mapping[str, str]
    ) -> "BaseHTTPResponse":
        """Send a request on an open connection, and read the response's status and headers."""
        host = _format_host_header(self._server)
        all_headers = {"Host": host, "User-Agent": USER_AGENT, **headers}
        if self._proxy and self._server.scheme == "http":
            path = f"http://{host}{path}"
            all_headers |= _proxy_headers(self._proxy)
        connection.request(
            "GET" if body is None else "POST",
            path,
            body,
            all_headers,
            preload_content=False,
            decode_content=False,
            enforce_content_length=False,  # callers ask for `missing_bytes`, and word their own message
        )
        return connection.getresponse()


class _Deadline:
    """A time limit on a `with` block, enforced by shutting down a socket from another thread.

    A socket's own timeout starts again with every byte, so it cannot stop a server that drips them.
    """

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._end = time.monotonic() + seconds
        self._timer: threading.Timer | None = None

    def watch(self, sock: object) -> None:
        """Shut the socket down when the time runs out, which wakes whoever is blocked on it."""
        self._timer = threading.Timer(self._end - time.monotonic(), _shut_down, (sock,))
        self._timer.daemon = True
        self._timer.start()

    def __enter__(self) -> None:
        return None

    def __exit__(self, _type: object, error: BaseException | None, _traceback: object) -> None:
        if self._timer:
            self._timer.cancel()
        # A body of no stated length just ends when its socket is shut down, so there may be no error.
        if time.monotonic() > self._end and (error is None or isinstance(error, REQUEST_ERRORS)):
            raise DeadlineError(f"no reply in {self._seconds:g} s") from None


def _shut_down(sock: socket.socket) -> None:
    with contextlib.suppress(OSError):
        socket.socket.shutdown(sock, socket.SHUT_RDWR)  # beneath any TLS, which another thread is using


@contextlib.contextmanager
def _standard_errors() -> Iterator[None]:
    """Raise the error that urllib3 wrapped, since its own messages are full of object addresses."""
    from urllib3.exceptions import HTTPError

    try:
        yield
    except HTTPError as error:
        if isinstance(error.__cause__, REQUEST_ERRORS):
            raise error.__cause__ from None
        raise HttpProtocolError(str(error)) from None


def find_port(url: SplitResult) -> int:
    """Return a URL's port, or its scheme's default."""
    return DEFAULT_PORTS[url.scheme] if url.port is None else url.port


def format_basic_credentials(url: SplitResult) -> str:
    """Return the value of an Authorization header for the user name and password in a URL."""
    credentials = f"{unquote(url.username or '')}:{unquote(url.password or '')}"
    return f"Basic {base64.b64encode(credentials.encode()).decode()}"


def _parse_server_url(url: str) -> SplitResult:
    """Split a URL, and check its scheme, host and port.

    The error never quotes it, as it may hold a password.
    """
    with contextlib.suppress(ValueError):
        parts = urlsplit(url)
        if parts.scheme in DEFAULT_PORTS and parts.hostname:
            find_port(parts)  # raises ValueError if the port is not a number from 0 to 65535
            return parts
    raise http.client.InvalidURL("a URL needs http:// or https://, a host and a valid port")


def _format_host_header(server: SplitResult) -> str:
    """Return the server's name for the Host header, with its port unless that is the default."""
    host = server.hostname or ""
    if ":" in host:
        host = f"[{host.partition('%')[0]}]"  # IPv6, without its zone
    elif not host.isascii():
        host = host.encode("idna").decode()
    return host if find_port(server) == DEFAULT_PORTS[server.scheme] else f"{host}:{server.port}"


def _find_environment_proxy(server: SplitResult) -> SplitResult | None:
    """Return the proxy that the environment names for a server, if any."""
    from urllib.request import getproxies, proxy_bypass

    proxy = getproxies().get(server.scheme)
    if not proxy or proxy_bypass(server.netloc):
        return None
    return _parse_server_url(proxy if "://" in proxy else f"http://{proxy}")


def _proxy_headers(proxy: SplitResult) -> dict[str, str]:
    if proxy.username and proxy.password:
        return {"Proxy-Authorization": format_basic_credentials(proxy)}
    return {}
