"""Run `lvf.wsgi:app` under a stock WSGI server, on loopback."""

import contextlib
import os
import sys

from tests.support import ServerUnderTest, free_port, is_listening, running_process, wait_until


@contextlib.contextmanager
def wsgi_server(folder, name, *options, env, python=sys.executable):
    """Yield the service under `gunicorn` or `waitress`, once it is ready."""
    port = free_port()
    listen = ["--no-control-socket", "--bind"] if name == "gunicorn" else ["--listen"]
    command = [python, "-m", name, *options, *listen, f"127.0.0.1:{port}", "lvf.wsgi:app"]
    log, environment = folder / f"wsgi-{port}.log", {**os.environ, "TMPDIR": str(folder), **env}
    with running_process(command, log, env=environment, cwd=folder) as process:
        wait_until(lambda: is_listening(port) or process.poll() is not None, 60)
        assert process.poll() is None, log.read_text()
        server = ServerUnderTest(process, port, log)
        assert server.fetch("/readyz")[0] == 200, log.read_text()
        yield server
