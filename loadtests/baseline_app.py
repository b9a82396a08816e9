"""The baseline for the benchmarks: an empty Flask JSON route, under the service's own gunicorn settings."""

import gc
import sys

from flask import Flask

from service.runtime.server.gunicorn_master import GunicornServer
from service.runtime.service_options import ServiceOptions

app = Flask(__name__)


@app.route("/<path:_path>", methods=["GET", "POST"])
def answer_any_path(_path: str) -> dict[str, bool]:
    """Return the same small JSON object for every request."""
    return {"ok": True}


if __name__ == "__main__":
    gc.freeze()
    GunicornServer(lambda: app, ServiceOptions(bind=sys.argv[1])).run()
