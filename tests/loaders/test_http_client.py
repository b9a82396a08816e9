"""The HTTP client, against scripted servers on loopback."""

import contextlib
import gzip
import os
import socketserver
import ssl
import subprocess
import sys
import threading

import pytest

from index.errors import InputError
from loaders.http_client import DeadlineError, HttpClient, HttpProtocolError
from loaders.sources.arcgis_service import ArcGisService
from loaders.sources.arcgis_tokens import SignInOptions
from loadtests.benchmark_servers import create_certificate
from lvf.commands.replica_waiter import ReplicaWaiter
from publishing.store.http_backend import HttpBackend
from service.ng911.outbound_calls import BadReplyError, NoReplyError, PeerConnection
from tests.support import ROOT, free_port, program

DRIP_INTERVAL_S = 0.02
MAX_DRIPS = 1500


def reply(body=b"ok", status="200 OK", headers=""):
    return f"HTTP/1.1 {status}\r\n{headers}Content-Length: {len(body)}\r\n\r\n".encode() + body


class ScriptedHandler(socketserver.BaseRequestHandler):
    """Answers every request with the server's `reply`. After a CONNECT it plays the https server too."""

    def handle(self):
        server, connection = self.server, self.request
        server.connection_count += 1
        with contextlib.suppress(OSError):
            if server.tls and not server.is_proxy:
                connection = server.tls.wrap_socket(connection, server_side=True)
            while request := self.read_request(connection):
                server.requests.append(request)
                if request.startswith("CONNECT"):
                    connection.sendall(b"HTTP/1.1 200 OK\r\n\r\n")
                    connection = server.tls.wrap_socket(connection, server_side=True)
                    continue
                connection.sendall(server.reply)
                for _ in range(MAX_DRIPS if server.drip else 0):
                    server.stopping.wait(DRIP_INTERVAL_S)
                    connection.sendall(server.drip)
                if server.hangs_up:
                    break
        connection.close()

    def read_request(self, connection):
        with connection.makefile("rb") as stream:
            head, length = b"", 0
            while (line := stream.readline()).strip():
                head += line
                if line.lower().startswith(b"content-length:"):
                    length = int(line.split(b":")[1])
            return (head + stream.read(length)).decode()


@pytest.fixture(autouse=True)
def no_proxy_in_the_environment(monkeypatch):
    for name in list(os.environ):
        if name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)


@pytest.fixture
def serve():
    """Return a function that starts a scripted server. Every server stops when the test ends."""
    servers = []

    def start(content=None, *, drip=b"", hangs_up=False, tls=None, is_proxy=False):
        server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), ScriptedHandler)
        server.daemon_threads = True
        server.reply = reply() if content is None else content
        server.drip, server.hangs_up, server.tls, server.is_proxy = drip, hangs_up, tls, is_proxy
        server.requests, server.connection_count, server.stopping = [], 0, threading.Event()
        server.port = server.server_address[1]
        server.url = f"{'https' if tls and not is_proxy else 'http'}://127.0.0.1:{server.port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        servers.append(server)
        return server

    yield start
    for server in servers:
        server.stopping.set()
        server.shutdown()
        server.server_close()


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    """A self-signed certificate for 127.0.0.1, with its key."""
    program("openssl")
    return create_certificate(tmp_path_factory.mktemp("tls"))[0]


@pytest.fixture
def server_tls(certificate):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate)
    return context


def fetch(url, *, timeout_s=20, is_total_timeout=False, **options):
    with (
        contextlib.closing(HttpClient(url, **options)) as client,
        client.request("/path?q=1", timeout_s=timeout_s, is_total_timeout=is_total_timeout) as response,
    ):
        return response.status, response.read(10_000)


def test_requests_share_a_connection_and_a_body_makes_a_post(serve):
    server = serve()
    with contextlib.closing(HttpClient(server.url)) as client:
        for body in (None, b"data"):
            with client.request("/a?b=c", body, {"X-Key": "1"}, timeout_s=20) as response:
                assert (response.status, response.reason, response.read(10)) == (200, "OK", b"ok")
    get, post = (request.splitlines() for request in server.requests)
    assert (get[0], post[0], post[-1]) == ("GET /a?b=c HTTP/1.1", "POST /a?b=c HTTP/1.1", "data")
    assert {f"Host: 127.0.0.1:{server.port}", "User-Agent: civic-lvf", "X-Key: 1"} <= set(get)
    assert server.connection_count == 1


def test_the_rest_of_an_unread_body_is_not_taken_for_the_next_response(serve):
    server = serve(reply(b"x" * 100_000))
    with contextlib.closing(HttpClient(server.url)) as client:
        for _ in range(2):
            with client.request("/", timeout_s=20) as response:
                assert (response.read(10), response.missing_bytes) == (b"x" * 10, 99_990)
    assert server.connection_count == 2


@pytest.mark.parametrize("status", [301, 302, 307, 308, 503])
def test_no_redirect_is_followed_and_nothing_is_retried(serve, status):
    elsewhere = serve()
    server = serve(reply(status=f"{status} X", headers=f"Location: {elsewhere.url}\r\nRetry-After: 0\r\n"))
    assert fetch(server.url)[0] == status
    assert (len(server.requests), elsewhere.connection_count) == (1, 0)


def test_a_compressed_body_is_not_expanded(serve):
    packed = gzip.compress(bytes(1_000_000))
    assert fetch(serve(reply(packed, headers="Content-Encoding: gzip\r\n")).url) == (200, packed)


@pytest.mark.parametrize("uses_tls", [False, True])
@pytest.mark.parametrize(
    ("start", "drip"),
    [
        (b"", b""),
        (b"HTTP/1.1 200 OK\r\nX-Slow: ", b"x"),
        (b"HTTP/1.1 200 OK\r\nContent-Length: 9000\r\n\r\n", b"x"),
        (b"HTTP/1.1 200 OK\r\nConnection: close\r\n\r\n", b"x"),
        (b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n", b"1\r\nx\r\n"),
    ],
    ids=["silent", "header", "body", "body of no stated length", "chunks"],
)
def test_a_total_timeout_cuts_off_a_server_that_drips_bytes(
    serve, server_tls, certificate, uses_tls, start, drip
):
    server = serve(start, drip=drip, tls=server_tls if uses_tls else None)
    trust = ssl.create_default_context(cafile=certificate)
    received = []
    with (
        pytest.raises(DeadlineError, match=r"^no reply in 0\.2 s$"),
        HttpClient(server.url, tls=trust).request("/", timeout_s=0.2, is_total_timeout=True) as response,
    ):
        received.append(response.read(MAX_DRIPS))
    assert len(b"".join(received)) < MAX_DRIPS


def test_a_plain_timeout_limits_only_silence(serve):
    dripping = serve(b"HTTP/1.1 200 OK\r\nContent-Length: 70\r\n\r\n", drip=b"x")
    assert fetch(dripping.url, timeout_s=1) == (200, b"x" * 70)
    for start in (b"", b"HTTP/1.1 200 OK\r\nContent-Length: 70\r\n\r\n"):
        with pytest.raises(TimeoutError, match=r"^timed out$"):
            fetch(serve(start).url, timeout_s=0.1)


def test_failures_are_the_standard_librarys_errors(serve):
    with pytest.raises(ConnectionRefusedError, match=r"^\[Errno \d+\] Connection refused$"):
        fetch(f"http://127.0.0.1:{free_port()}")
    for content in (
        b"nonsense\r\n",
        b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n9\r\nx",
        reply(headers="Content-Length: 7\r\n"),
    ):
        with pytest.raises(HttpProtocolError):
            fetch(serve(content, hangs_up=True).url)


@pytest.mark.parametrize(
    "url", ["http://", "ftp://127.0.0.1", "http://127.0.0.1:65536", "http://a:secret@127.0.0.1:x"]
)
def test_a_malformed_url_is_refused_without_being_quoted(url):
    with pytest.raises(
        HttpProtocolError, match=r"^a URL needs http:// or https://, a host and a valid port$"
    ):
        HttpClient(url)


def test_a_certificate_must_be_trusted_and_name_the_host(serve, server_tls, certificate, monkeypatch):
    server = serve(tls=server_tls)
    with pytest.raises(ssl.SSLCertVerificationError, match=r"self.signed"):
        fetch(server.url)
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    assert fetch(server.url) == (200, b"ok")
    with pytest.raises(ssl.SSLCertVerificationError, match="localhost"):
        fetch(f"https://localhost:{server.port}", ip_address="127.0.0.1")


def test_a_chosen_ip_address_is_called_under_the_hosts_name(serve):
    server = serve()
    fetch(f"http://localhost:{server.port}", ip_address="127.0.0.1")
    assert f"Host: localhost:{server.port}" in server.requests[0]


def test_the_environments_proxy_is_used_only_on_request_and_not_for_no_proxy(serve, monkeypatch):
    server, proxy = serve(), serve(reply(b"proxied"))
    monkeypatch.setenv("http_proxy", f"a%40b:c@127.0.0.1:{proxy.port}")
    assert fetch(server.url)[1] == b"ok"
    assert fetch(server.url, use_environment_proxy=True)[1] == b"proxied"
    (request,) = proxy.requests
    assert request.startswith(f"GET {server.url}/path?q=1 HTTP/1.1")
    assert "Proxy-Authorization: Basic YUBiOmM=" in request
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    assert fetch(server.url, use_environment_proxy=True)[1] == b"ok"


def test_https_goes_through_a_tunnel_and_the_server_never_sees_the_proxys_password(
    serve, server_tls, certificate, monkeypatch
):
    server, proxy = serve(tls=server_tls), serve(tls=server_tls, is_proxy=True)
    monkeypatch.setenv("https_proxy", f"http://a:b@127.0.0.1:{proxy.port}")
    trust = ssl.create_default_context(cafile=certificate)
    assert fetch(server.url, tls=trust, use_environment_proxy=True) == (200, b"ok")
    connect, tunneled = proxy.requests
    assert connect.startswith(f"CONNECT 127.0.0.1:{server.port} ") and "Proxy-Authorization" in connect
    assert tunneled.startswith("GET /path?q=1 ") and "Proxy-Authorization" not in tunneled
    with pytest.raises(ssl.SSLCertVerificationError):
        fetch(server.url, use_environment_proxy=True)
    assert server.connection_count == 0


def call_peer(url, max_bytes=100):
    with contextlib.closing(PeerConnection(url, None)) as peer:
        return peer.call("/", None, {}, seconds=20, most_bytes=max_bytes)


def test_only_arcgis_uses_the_environments_proxy(serve, monkeypatch):
    server, proxy = serve(reply(b'{"settled": true, "snapshot": "new"}')), serve(reply(b'{"proxied": true}'))
    monkeypatch.setenv("http_proxy", proxy.url)
    assert b"settled" in HttpBackend(server.url).read("file").data
    assert b"settled" in call_peer(server.url).body
    assert ReplicaWaiter([server.url], 1, 0).wait_for("new") == ""
    assert proxy.connection_count == 0
    assert ArcGisService(f"{server.url}/FeatureServer", SignInOptions(), "").request("/0") == {
        "proxied": True
    }


def test_arcgis_posts_its_token_as_a_form_and_reports_a_redirect(serve):
    server = serve(reply(status="302 Found", headers="Location: /moved\r\n"))
    with pytest.raises(InputError, match=r"error 302: HTTP Found\. Use the URL that it redirects to\.$"):
        ArcGisService(f"{server.url}/FeatureServer", SignInOptions(), "secret").request("/0")
    (request,) = (request.splitlines() for request in server.requests)
    assert (request[0], request[-1]) == ("POST /FeatureServer/0 HTTP/1.1", "f=json&token=secret")
    assert "Content-Type: application/x-www-form-urlencoded" in request


def test_a_peers_failure_is_either_no_reply_or_a_bad_one(serve, server_tls):
    assert call_peer(serve(reply(b"x" * 100)).url) == (200, b"x" * 100)
    for url, error_type, text in [
        (f"http://127.0.0.1:{free_port()}", NoReplyError, "connection refused"),
        (serve(b"", hangs_up=True).url, NoReplyError, "the connection was lost or timed out"),
        (serve(b"nonsense\r\n").url, BadReplyError, "the reply is not valid HTTP"),
        (serve(reply(b"x" * 101)).url, BadReplyError, r"the reply is over the limit of \d+ KB"),
        (serve(reply(b"cut off")[:-1], hangs_up=True).url, BadReplyError, "the reply was cut off"),
        (serve(tls=server_tls).url, BadReplyError, "its TLS certificate is not trusted"),
    ]:
        with pytest.raises(error_type, match=f"^{text}$"):
            call_peer(url)


def test_importing_the_clients_callers_loads_neither_urllib3_nor_gdal():
    modules = ", ".join(caller.__module__ for caller in (ReplicaWaiter, HttpBackend, PeerConnection))
    code = f"import sys, {modules}; print([name for name in ('urllib3', 'pyogrio') if name in sys.modules])"
    ended = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True)
    assert ended.stdout == "[]\n"
