"""The options of the service, from the flags of `lvf serve` or from LVF_* environment variables."""

import difflib
import os
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from index.errors import InputError
from service.runtime.service_options import ServiceOptions

_MIN_SIMILARITY = 0.8  # of a misspelled variable's name to a real one, from 0 to 1

_SECURITY = "Security"
_LOGS = "Logs"
_NG911 = "LoST and the NG9-1-1 network"
_CONSOLE = "Console and reports of map errors"


def _env_option(
    name: str, help_text: str, metavar: str | None, section: str | None = None, **bounds: Any
) -> Any:
    """Declare an option that can also be set by the environment variable LVF_ plus `name`."""
    return typer.Option(
        help=help_text, envvar=f"LVF_{name}", metavar=metavar, rich_help_panel=section, **bounds
    )


def _repeatable_option(name: str, help_text: str, metavar: str, section: str) -> Any:
    """Declare an option that may be given several times. `name` is its flag, without the dashes."""
    return typer.Option(
        f"--{name}",
        envvar=f"LVF_{name.upper().replace('-', '_')}",
        help=f"{help_text} You can repeat this option.",
        metavar=metavar,
        rich_help_panel=section,
    )


BindOption = Annotated[str, _env_option("BIND", "The address and port to listen on.", "HOST:PORT")]
WorkersOption = Annotated[
    int,
    _env_option(
        "WORKERS", "How many worker processes to run. Use one for each CPU core.", "N", min=1, max=256
    ),
]


def parse_serve_options(
    source: Annotated[
        str,
        typer.Argument(
            help="A snapshot file, or a store: a folder, or an http://, https:// or s3:// URL.",
            metavar="SNAPSHOT_OR_STORE",
            envvar="LVF_SNAPSHOT",
        ),
    ],
    bind: BindOption = ServiceOptions.bind,
    workers: WorkersOption = ServiceOptions.workers,
    threads: Annotated[
        int, _env_option("THREADS", "How many threads each worker has for look-ups.", "N", min=1, max=256)
    ] = ServiceOptions.threads,
    cache: Annotated[
        Path | None,
        _env_option(
            "CACHE",
            "The folder that keeps a copy of a remote store's snapshot. The default is ~/.cache/civic-lvf.",
            "DIR",
        ),
    ] = None,
    api_keys: Annotated[
        Path | None,
        _env_option(
            "API_KEYS",
            "Require an API key from this file. Each line has a key, and then the name of its holder.",
            "FILE",
            _SECURITY,
        ),
    ] = None,
    trusted_proxies: Annotated[
        list[str] | None,
        _repeatable_option(
            "trusted-proxy",
            "Trust the X-Forwarded-For header from this IP address or network when logging the client.",
            "ADDRESS",
            _SECURITY,
        ),
    ] = None,
    allowed_origins: Annotated[
        list[str] | None,
        _repeatable_option(
            "allow-origin",
            "Let web pages from this origin call the service (CORS). Use * for any origin.",
            "ORIGIN",
            _SECURITY,
        ),
    ] = None,
    tls_cert: Annotated[
        Path | None,
        _env_option("TLS_CERT", "Serve HTTPS with this certificate chain, in PEM format.", "FILE", _SECURITY),
    ] = None,
    tls_key: Annotated[
        Path | None, _env_option("TLS_KEY", "The private key for --tls-cert.", "FILE", _SECURITY)
    ] = None,
    tls_client_ca: Annotated[
        Path | None,
        _env_option(
            "TLS_CLIENT_CA",
            "Require a client certificate from one of the certificate authorities in this file.",
            "FILE",
            _SECURITY,
        ),
    ] = None,
    request_log: Annotated[
        bool,
        _env_option(
            "REQUEST_LOG",
            "Whether to log a line for each request, which is the default. The line never has the address that was looked up.",
            None,
            _LOGS,
        ),
    ] = True,
    audit_log: Annotated[
        Path | None,
        _env_option(
            "AUDIT_LOG", "Record every address and point that is looked up in this file.", "FILE", _LOGS
        ),
    ] = None,
    miss_log: Annotated[
        Path | None,
        _env_option(
            "MISS_LOG",
            "Record the addresses that fail validation in this file, for `lvf misses`.",
            "FILE",
            _LOGS,
        ),
    ] = None,
    lost_name: Annotated[
        str,
        _env_option(
            "LOST_NAME",
            "This server's name in Location-to-Service Translation (LoST) answers, written like a domain name.",
            "NAME",
            _NG911,
        ),
    ] = ServiceOptions.lost_name,
    lost_relaxed: Annotated[
        bool,
        _env_option(
            "LOST_RELAXED",
            "Validate LoST requests by the JSON API's rules, instead of requiring each element to match exactly.",
            None,
            _NG911,
        ),
    ] = False,
    forward_timeout: Annotated[
        float,
        _env_option(
            "FORWARD_TIMEOUT",
            "How long to wait for a neighboring server.",
            "SECONDS",
            _NG911,
            min=0.1,
            max=30,
        ),
    ] = ServiceOptions.forward_timeout,
    client_cert: Annotated[
        Path | None,
        _env_option(
            "CLIENT_CERT",
            "Present this PEM certificate chain to the servers that this service calls.",
            "FILE",
            _NG911,
        ),
    ] = None,
    client_key: Annotated[
        Path | None, _env_option("CLIENT_KEY", "The private key for --client-cert.", "FILE", _NG911)
    ] = None,
    client_trust: Annotated[
        Path | None,
        _env_option(
            "CLIENT_TRUST",
            "When calling other servers, trust the certificate authorities in this file instead of the system's.",
            "FILE",
            _NG911,
        ),
    ] = None,
    log_services: Annotated[
        list[str] | None,
        _repeatable_option(
            "log-service",
            "Send log events for LoST and discrepancy reports to this i3 logging service. The URL must end in /Logging/v1.",
            "URL",
            _NG911,
        ),
    ] = None,
    log_key: Annotated[
        Path | None,
        _env_option("LOG_KEY", "Sign the log events with this Ed448 private key.", "FILE", _NG911),
    ] = None,
    log_cert: Annotated[
        Path | None, _env_option("LOG_CERT", "The PEM certificate chain for --log-key.", "FILE", _NG911)
    ] = None,
    agency_id: Annotated[
        str,
        _env_option(
            "AGENCY_ID",
            "Your agency's domain name, which identifies it in log events and discrepancy reports.",
            "DOMAIN",
            _NG911,
        ),
    ] = "",
    reports: Annotated[
        Path | None,
        _env_option(
            "REPORTS",
            "Accept reports of map errors (discrepancy reports), and keep them in this SQLite file.",
            "FILE",
            _CONSOLE,
        ),
    ] = None,
    resolution_urls: Annotated[
        list[str] | None,
        _repeatable_option(
            "resolution-url",
            "Allow a report's resolution to be sent to this URL, or to one under it.",
            "URL",
            _CONSOLE,
        ),
    ] = None,
    contact: Annotated[
        str,
        _env_option(
            "CONTACT",
            "The email address or phone number to give to those who send reports.",
            "TEXT",
            _CONSOLE,
        ),
    ] = "",
    profile: Annotated[
        str | None,
        _env_option(
            "PROFILE",
            "The addressing rules for new house numbers and road names, as for `lvf check`.",
            "PROFILE",
            _CONSOLE,
        ),
    ] = None,
    tile_url: Annotated[
        str | None,
        _env_option(
            "TILE_URL",
            "A tile server for the background of the console's map, such as https://tiles.example/{z}/{x}/{y}.png.",
            "URL",
            _CONSOLE,
        ),
    ] = None,
    tile_attribution: Annotated[
        str, _env_option("TILE_ATTRIBUTION", "The credit line to show for those tiles.", "TEXT", _CONSOLE)
    ] = "",
) -> tuple[str, ServiceOptions]:
    """Return what to serve, and how. This signature declares the flags, their variables and their help."""
    _warn_of_misspelled_variables()
    options = ServiceOptions(
        bind=bind,
        workers=workers,
        threads=threads,
        cache=cache,
        api_keys=api_keys,
        trusted_proxies=trusted_proxies or (),
        allowed_origins=allowed_origins or (),
        tls_cert=tls_cert,
        tls_key=tls_key,
        tls_client_ca=tls_client_ca,
        request_log=request_log,
        audit_log=audit_log,
        miss_log=miss_log,
        lost_name=lost_name,
        lost_relaxed=lost_relaxed,
        forward_timeout=forward_timeout,
        client_cert=client_cert,
        client_key=client_key,
        client_trust=client_trust,
        log_services=log_services or (),
        log_key=log_key,
        log_cert=log_cert,
        agency_id=agency_id,
        reports=reports,
        resolution_urls=resolution_urls or (),
        contact=contact,
        profile=profile,
        tile_url=tile_url,
        tile_attribution=tile_attribution,
    )
    return source, options


def _warn_of_misspelled_variables() -> None:
    """Log each LVF_ variable that is nearly one of ours. LVF_API_KEY, for one, would leave the service open.

    Other names pass, since lvf.toml may name variables of its own.
    """
    from service.runtime.monitoring import json_logs

    annotations = parse_serve_options.__annotations__
    known = [
        get_args(annotations[name])[1].envvar.removeprefix("LVF_") for name in annotations if name != "return"
    ]
    for name in sorted(name.removeprefix("LVF_") for name in os.environ if name.startswith("LVF_")):
        if name not in known and (
            similar := difflib.get_close_matches(name.upper(), known, 1, _MIN_SIMILARITY)
        ):
            message = f"LVF_{name} is not an option of the service. Did you mean LVF_{similar[0]}?"
            json_logs.log("warning", "unknown_variable", message=message)


def read_serve_options_from_environment() -> tuple[str, ServiceOptions]:
    """Return what `lvf serve` would be given if it had no arguments but the environment."""
    if not os.environ.get("LVF_SNAPSHOT"):
        raise InputError("Set LVF_SNAPSHOT to the snapshot or the store to serve.")
    parser = typer.Typer(add_completion=False)
    parser.command()(parse_serve_options)
    try:
        parsed: tuple[str, ServiceOptions] = parser([], standalone_mode=False)
    except typer.BadParameter as error:
        variable = error.param.envvar if error.param else "an LVF_ variable"
        raise InputError(f"Cannot use {variable}: {error.message}") from None
    return parsed
