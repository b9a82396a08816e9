"""Mocks, on loopback, of the servers that may hold a store. A test can cut them off."""

import contextlib
import http.client
import http.server
import sys
import threading

from tests.support import free_port, is_listening, running_process, wait_until


class MockServer(http.server.ThreadingHTTPServer):
    """A server with room for a burst of connections. Past the default of 5, the kernel delays or resets them."""

    request_queue_size = 128


@contextlib.contextmanager
def running(handler):
    server = MockServer(("127.0.0.1", 0), handler)
    threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
    try:
        yield server
    finally:
        server.shutdown()
        server.server_close()


@contextlib.contextmanager
def web_server(folder):
    class Files(http.server.SimpleHTTPRequestHandler):
        def __init__(self, *arguments):
            super().__init__(*arguments, directory=folder)

        def log_message(self, *_):
            pass

    with running(Files) as server:
        yield server.server_port


@contextlib.contextmanager
def s3_server(folder):
    """Yield the port of an S3 server that has the bucket `lvf`."""
    port = free_port()
    with running_process(
        [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", port], folder / "moto.log"
    ):
        wait_until(lambda: is_listening(port), 60)
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
            connection.request("PUT", "/lvf")
            assert connection.getresponse().status == 200
        yield port


def s3_variables(port):
    """Return the S3 client's environment. With keys given, it looks nowhere else for credentials."""
    return {
        "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
        "AWS_ACCESS_KEY_ID": "test",
        "AWS_SECRET_ACCESS_KEY": "test",
        "AWS_REGION": "us-east-1",
        "NO_PROXY": "127.0.0.1",
    }


@contextlib.contextmanager
def relay(*ports):
    """Yield a proxy that passes requests to each port in turn.

    Set its `fault` to "cut" to break off downloads of snapshots, or to "down" to answer nothing.
    """

    class Relay(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            if server.fault == "down":
                return
            server.turns += 1
            port = ports[server.turns // server.in_a_row % len(ports)]
            with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
                connection.request(self.command, self.path, headers=dict(self.headers))
                response = connection.getresponse()
                body = response.read()
            self.send_response_only(response.status)
            for header in response.getheaders():
                self.send_header(*header)
            self.end_headers()
            is_cut = server.fault == "cut" and self.path.endswith(".lvf")
            self.wfile.write(body[: len(body) // 2] if is_cut else body)

        do_HEAD = do_GET  # noqa: N815

    with running(Relay) as server:
        server.fault, server.turns, server.in_a_row = None, 0, 1
        yield server
