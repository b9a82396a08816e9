"""`lvf demo` and `lvf serve`: running the HTTP service."""

import inspect
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from index.engine import Engine, build_query
from index.errors import InputError
from lvf.commands.command_output import print_line, warn
from lvf.commands.serve_options import BindOption, WorkersOption, parse_serve_options
from service.runtime.service_options import ServiceOptions

_NO_GUNICORN = """`lvf serve` needs gunicorn, which does not run on Windows. Use the container, or waitress:
  set LVF_SNAPSHOT=C:\\lvf\\store
  waitress-serve --listen 127.0.0.1:8080 lvf.wsgi:app
In PowerShell, the first line is: $env:LVF_SNAPSHOT = 'C:\\lvf\\store'"""


def demo(bind: BindOption = ServiceOptions.bind, workers: WorkersOption = ServiceOptions.workers) -> None:
    """Serve a made-up county, and print some requests to try.

    It needs no data or setup. Press Ctrl-C to stop it.

    Examples:
        lvf demo
        lvf demo --bind 127.0.0.1:9000
    """
    if hasattr(os, "fork"):
        from service.launcher import serve as run_service
    else:
        from service.waitress_launcher import serve as run_service

    with _demo_folder() as folder:
        scratch, snapshot = str(folder / "sample"), folder / "sample/sample.lvf"
        warn("Making and building a sample county...")
        # Another process does it, so that GDAL and PROJ are not open when the workers fork.
        for arguments in (("sample", scratch), ("build", scratch, "-o", str(snapshot))):
            subprocess.run([sys.executable, "-m", "lvf", *arguments], check=True, capture_output=True)
        examples = _example_requests(Engine.open(snapshot))

        def when_ready(url: str) -> None:
            shutil.rmtree(scratch)
            print_line(f"\nServing Sample County. Open {url}/ for the console, or try:\n")
            for title, path, parameters in examples:
                print_line(f"  # {title}\n  curl {_quote_url(f'{url}{path}?{urlencode(parameters)}')}")
            print_line("\nPress Ctrl-C to stop.")
            sys.stdout.flush()

        options = ServiceOptions(bind=bind, workers=workers, reports=folder / "reports.db")
        run_service(str(snapshot), options, when_ready)


@contextmanager
def _demo_folder() -> Iterator[Path]:
    """Yield a temporary folder. A forked worker also exits through here, and must leave the folder alone."""
    folder, master_pid = tempfile.mkdtemp(prefix="lvf-"), os.getpid()
    try:
        yield Path(folder)
    finally:
        if os.getpid() == master_pid:
            shutil.rmtree(folder, ignore_errors=True)


def _quote_url(url: str) -> str:
    """Quote a URL for the shell. Windows' command prompt knows only double quotes."""
    return f'"{url}"' if sys.platform == "win32" else shlex.quote(url)


def _example_requests(engine: Engine) -> list[tuple[str, str, dict[str, object]]]:
    """Return a title, a path and parameters for each request that the demo suggests."""
    hall = engine.validate(build_query("Ashby Town Hall")).match
    assert hall is not None
    number = hall.address.number
    return [
        ("A valid address", "/v1/validate", {"q": f"{number} Main St, Ashby"}),
        ("A typo, which is invalid but gets suggestions", "/v1/validate", {"q": f"{number} Mian St, Ashby"}),
        ("One address in several towns", "/v1/validate", {"q": "201 Main St"}),
        ("An intersection", "/v1/validate", {"q": "Main & N 3rd, Ashby"}),
        ("Who responds at a point", "/v1/reverse", {"lat": hall.location.lat, "lon": hall.location.lon}),
    ]


def serve(**arguments: Any) -> None:
    """Run the HTTP service and its web console.

    Given a store, the service switches to each new snapshot as it is published. Every option can also be
    set by an environment variable. In a variable, separate several values with spaces.

    Examples:
        lvf serve store
        lvf serve store --bind 0.0.0.0:8443 --api-keys keys.txt --tls-cert cert.pem --tls-key key.pem
    """
    if not hasattr(os, "fork"):
        raise InputError(_NO_GUNICORN)
    from service.launcher import serve as run_service

    run_service(*parse_serve_options(**arguments))


# Typer reads the flags from the signature, which is shared with lvf.wsgi.
serve.__dict__["__signature__"] = inspect.signature(parse_serve_options)
serve.__annotations__ = parse_serve_options.__annotations__
