"""Mocks, on loopback, of the other servers in an NG9-1-1 network."""

import base64
import contextlib
import http.server
import json
import threading

from tests.service.mock_stores import running


@contextlib.contextmanager
def peer(answer=lambda path, body: (200, b""), tls=None):
    """Yield a server that records each request in `heard`.

    Its `answer` function returns a status, a body and any headers, or None to make it hang.
    """
    ended = threading.Event()

    class Peer(http.server.BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"
        wbufsize = -1

        def do_POST(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            server.heard.append((self.path, self.headers, body))
            if (reply := server.answer(self.path, body)) is None:
                ended.wait(60)
                self.close_connection = True
                return
            status, content, *headers = reply
            self.send_response_only(status)
            for header in (("Content-Length", len(content)), *headers):
                self.send_header(*header)
            self.end_headers()
            with contextlib.suppress(OSError):
                self.wfile.write(content)

        do_GET = do_POST  # noqa: N815

    with running(Peer) as server:
        server.heard, server.answer = [], answer
        server.url = f"{'https' if tls else 'http'}://127.0.0.1:{server.server_port}"
        if tls:
            server.get_request = lambda: _with_tls(tls, *server.socket.accept())
        try:
            yield server
        finally:
            ended.set()


def _with_tls(context, connection, address):
    return context.wrap_socket(connection, server_side=True), address


def decoded(part):
    return base64.urlsafe_b64decode(part + "=" * (-len(part) % 4))


@contextlib.contextmanager
def logging_service(algorithms=("EdDSA", "none")):
    """Yield an i3 logging service. It records each JWS in `stored`, and its event in `events`.

    Set its `status` to make it fail.
    """

    def answer(path, body):
        if path == "/Logging/Versions":
            version = {"major": 1, "minor": 0, "serviceInfo": {"requiredAlgorithms": list(algorithms)}}
            return 200, json.dumps({"versions": [version]}).encode()
        assert path == "/Logging/v1/LogEvents"
        jws = json.loads(body)
        if json.loads(decoded(jws["protected"]))["alg"] not in algorithms:
            return 438, b""
        if server.status in (201, 434):
            server.stored.append(jws)
            server.events.append(json.loads(decoded(jws["payload"])))
        return server.status and (server.status, b'"1"')

    with peer(answer) as server:
        server.status, server.stored, server.events = 201, [], []
        server.url += "/Logging/v1"
        yield server
