"""`lvf demo` and `serve`."""

import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlencode

import typer

from index.engine import Engine, as_query
from lvf.commands.output import say, warn
from service.options import Options


def _setting(name: str, text: str, **more: Any) -> Any:
    return typer.Option(help=text, envvar=f"LVF_{name}", **more)


def _several(name: str, text: str) -> Any:
    return typer.Option(
        f"--{name}", envvar=f"LVF_{name.upper().replace('-', '_')}", help=f"{text} It may repeat."
    )


Bind = Annotated[str, _setting("BIND", "The address and port to listen on.")]
Workers = Annotated[int, _setting("WORKERS", "Worker processes: one for each core.", min=1, max=256)]


def demo(bind: Bind = Options.bind, workers: Workers = Options.workers) -> None:
    """Make a sample county, build it, serve it, and print requests to try."""
    from service.server.runner import serve as run

    with tempfile.TemporaryDirectory(prefix="lvf-") as scratch:
        snapshot = Path(scratch, "sample.lvf")
        warn("Making and building a sample county...")
        # Another process does it, so that GDAL and PROJ are not open when the workers fork.
        for arguments in (("sample", scratch), ("build", scratch, "-o", str(snapshot))):
            subprocess.run([sys.executable, "-m", "lvf", *arguments], check=True, capture_output=True)
        examples = _requests_to_try(Engine.open(snapshot))

        def when_ready(url: str) -> None:
            shutil.rmtree(scratch)
            say(f"\nServing Sample County. Open {url}/ for the console, or try:\n")
            for what, path, parameters in examples:
                say(f"  # {what}\n  curl {shlex.quote(f'{url}{path}?{urlencode(parameters)}')}")
            say("\nPress Ctrl-C to stop.")
            sys.stdout.flush()

        run(str(snapshot), Options(bind=bind, workers=workers), when_ready)


def _requests_to_try(engine: Engine) -> list[tuple[str, str, dict[str, object]]]:
    hall = engine.validate(as_query("Ashby Town Hall")).match
    assert hall is not None
    number = hall.address.number
    return [
        ("A valid address", "/v1/validate", {"q": f"{number} Main St, Ashby"}),
        ("A typo, which is never valid", "/v1/validate", {"q": f"{number} Mian St, Ashby"}),
        ("One address in several towns", "/v1/validate", {"q": "201 Main St"}),
        ("An intersection", "/v1/validate", {"q": "Main & N 3rd, Ashby"}),
        ("Who responds at a point", "/v1/reverse", {"lat": hall.location.lat, "lon": hall.location.lon}),
    ]


def serve(
    source: Annotated[
        str,
        typer.Argument(
            help="A snapshot, or a store to follow: a folder, or an http://, https:// or s3:// address.",
            metavar="SNAPSHOT_OR_STORE",
            envvar="LVF_SNAPSHOT",
        ),
    ],
    bind: Bind = Options.bind,
    workers: Workers = Options.workers,
    threads: Annotated[
        int, _setting("THREADS", "Threads for look-ups in each worker.", min=1, max=256)
    ] = Options.threads,
    cache: Annotated[
        Path | None, _setting("CACHE", "Where to keep a copy of a remote store's snapshot.")
    ] = None,
    api_keys: Annotated[Path | None, _setting("API_KEYS", "A file of API keys, one on each line.")] = None,
    trusted_proxies: Annotated[
        list[str] | None, _several("trusted-proxy", "Believe this address's or network's X-Forwarded-For.")
    ] = None,
    allowed_origins: Annotated[
        list[str] | None,
        _several("allow-origin", "Let pages on this origin, or * for any, call every route."),
    ] = None,
    tls_cert: Annotated[
        Path | None, _setting("TLS_CERT", "Serve HTTPS with this PEM certificate chain.")
    ] = None,
    tls_key: Annotated[Path | None, _setting("TLS_KEY", "Its private key.")] = None,
    tls_client_ca: Annotated[
        Path | None, _setting("TLS_CLIENT_CA", "Require client certificates from these authorities.")
    ] = None,
    request_log: Annotated[bool, _setting("REQUEST_LOG", "Log each request, without its address.")] = True,
    audit_log: Annotated[
        Path | None, _setting("AUDIT_LOG", "Record every address asked about in this file.")
    ] = None,
    miss_log: Annotated[
        Path | None, _setting("MISS_LOG", "Record addresses that fail in this file, for `lvf misses`.")
    ] = None,
    lost_name: Annotated[
        str, _setting("LOST_NAME", "This server's DNS-style name in LoST.")
    ] = Options.lost_name,
    lost_relaxed: Annotated[
        bool, _setting("LOST_RELAXED", "Validate LoST by the JSON rules, not letter for letter.")
    ] = False,
    forward_timeout: Annotated[
        float, _setting("FORWARD_TIMEOUT", "Seconds to wait for a neighbour.", min=0.1, max=30)
    ] = Options.forward_timeout,
    client_cert: Annotated[
        Path | None, _setting("CLIENT_CERT", "Show this PEM certificate chain to the servers that we call.")
    ] = None,
    client_key: Annotated[Path | None, _setting("CLIENT_KEY", "Its private key.")] = None,
    client_trust: Annotated[
        Path | None, _setting("CLIENT_TRUST", "Trust these authorities, not the system's, for those servers.")
    ] = None,
    log_services: Annotated[
        list[str] | None,
        _several("log-service", "Log LoST and reports to this i3 service, ending in /Logging/v1."),
    ] = None,
    log_key: Annotated[Path | None, _setting("LOG_KEY", "Sign the events with this Ed448 key.")] = None,
    log_cert: Annotated[Path | None, _setting("LOG_CERT", "Its PEM certificate chain.")] = None,
    agency_id: Annotated[str, _setting("AGENCY_ID", "The agency's domain name, in events and reports.")] = "",
    reports: Annotated[
        Path | None, _setting("REPORTS", "Take discrepancy reports into this SQLite file.")
    ] = None,
    resolution_urls: Annotated[
        list[str] | None,
        _several("resolution-url", "Allow resolutions to be posted at or below this address."),
    ] = None,
    contact: Annotated[
        str, _setting("CONTACT", "The e-mail address or telephone number that reporters are given.")
    ] = "",
    profile: Annotated[str | None, _setting("PROFILE", "The rules for new numbers and names.")] = None,
    tile_url: Annotated[str | None, _setting("TILE_URL", "A tile server for the console's map.")] = None,
    tile_attribution: Annotated[str, _setting("TILE_ATTRIBUTION", "Its credit line.")] = "",
) -> None:
    """Serve a snapshot or a store under gunicorn."""
    given = {name: value for name, value in locals().items() if name != "source" and value is not None}
    from service.server.runner import serve as run

    run(source, Options(**given))
