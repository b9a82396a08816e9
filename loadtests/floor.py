"""The floor: an empty Flask JSON route under the service's own gunicorn settings."""

import gc
import sys

from flask import Flask

from service.options import Options
from service.server.runner import Gunicorn

app = Flask(__name__)


@app.route("/<path:_path>", methods=["GET", "POST"])
def empty(_path: str) -> dict[str, bool]:
    return {"ok": True}


if __name__ == "__main__":
    gc.freeze()
    Gunicorn(lambda: app, Options(bind=sys.argv[1])).run()
