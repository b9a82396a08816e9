"""The options of the service, from the flags of `lvf serve` or from LVF_* environment variables."""

import difflib
import os
from pathlib import Path
from typing import Annotated, Any, get_args

import typer

from index.errors import InputError
from service.runtime.service_options import ServiceOptions

_MIN_SIMILARITY = 0.8  # of a misspelled variable's name to a real one, from 0 to 1


def _env_option(name: str, help_text: str, **bounds: Any) -> Any:
    """Declare an option that can also be set by the environment variable LVF_ plus `name`."""
    return typer.Option(help=help_text, envvar=f"LVF_{name}", **bounds)


def _repeatable_option(name: str, help_text: str) -> Any:
    """Declare an option that may be given several times. `name` is its flag, without the dashes."""
    return typer.Option(
        f"--{name}", envvar=f"LVF_{name.upper().replace('-', '_')}", help=f"{help_text} It may repeat."
    )


BindOption = Annotated[str, _env_option("BIND", "The address and port to listen on.")]
WorkersOption = Annotated[int, _env_option("WORKERS", "Worker processes: one for each core.", min=1, max=256)]


def parse_serve_options(
    source: Annotated[
        str,
        typer.Argument(
            help="A snapshot, or a store to follow: a folder, or an http://, https:// or s3:// address.",
            metavar="SNAPSHOT_OR_STORE",
            envvar="LVF_SNAPSHOT",
        ),
    ],
    bind: BindOption = ServiceOptions.bind,
    workers: WorkersOption = ServiceOptions.workers,
    threads: Annotated[
        int, _env_option("THREADS", "Threads for look-ups in each worker.", min=1, max=256)
    ] = ServiceOptions.threads,
    cache: Annotated[
        Path | None, _env_option("CACHE", "Where to keep a copy of a remote store's snapshot.")
    ] = None,
    api_keys: Annotated[Path | None, _env_option("API_KEYS", "A file of API keys, one on each line.")] = None,
    trusted_proxies: Annotated[
        list[str] | None,
        _repeatable_option("trusted-proxy", "Believe this address's or network's X-Forwarded-For."),
    ] = None,
    allowed_origins: Annotated[
        list[str] | None,
        _repeatable_option("allow-origin", "Let pages on this origin, or * for any, call every route."),
    ] = None,
    tls_cert: Annotated[
        Path | None, _env_option("TLS_CERT", "Serve HTTPS with this PEM certificate chain.")
    ] = None,
    tls_key: Annotated[Path | None, _env_option("TLS_KEY", "Its private key.")] = None,
    tls_client_ca: Annotated[
        Path | None, _env_option("TLS_CLIENT_CA", "Require client certificates from these authorities.")
    ] = None,
    request_log: Annotated[bool, _env_option("REQUEST_LOG", "Log each request, without its address.")] = True,
    audit_log: Annotated[
        Path | None, _env_option("AUDIT_LOG", "Record every address asked about in this file.")
    ] = None,
    miss_log: Annotated[
        Path | None, _env_option("MISS_LOG", "Record addresses that fail in this file, for `lvf misses`.")
    ] = None,
    lost_name: Annotated[
        str, _env_option("LOST_NAME", "This server's DNS-style name in LoST.")
    ] = ServiceOptions.lost_name,
    lost_relaxed: Annotated[
        bool, _env_option("LOST_RELAXED", "Validate LoST by the JSON rules, not letter for letter.")
    ] = False,
    forward_timeout: Annotated[
        float, _env_option("FORWARD_TIMEOUT", "Seconds to wait for a neighbour.", min=0.1, max=30)
    ] = ServiceOptions.forward_timeout,
    client_cert: Annotated[
        Path | None,
        _env_option("CLIENT_CERT", "Show this PEM certificate chain to the servers that we call."),
    ] = None,
    client_key: Annotated[Path | None, _env_option("CLIENT_KEY", "Its private key.")] = None,
    client_trust: Annotated[
        Path | None,
        _env_option("CLIENT_TRUST", "Trust these authorities, not the system's, for those servers."),
    ] = None,
    log_services: Annotated[
        list[str] | None,
        _repeatable_option("log-service", "Log LoST and reports to this i3 service, ending in /Logging/v1."),
    ] = None,
    log_key: Annotated[Path | None, _env_option("LOG_KEY", "Sign the events with this Ed448 key.")] = None,
    log_cert: Annotated[Path | None, _env_option("LOG_CERT", "Its PEM certificate chain.")] = None,
    agency_id: Annotated[
        str, _env_option("AGENCY_ID", "The agency's domain name, in events and reports.")
    ] = "",
    reports: Annotated[
        Path | None, _env_option("REPORTS", "Take discrepancy reports into this SQLite file.")
    ] = None,
    resolution_urls: Annotated[
        list[str] | None,
        _repeatable_option("resolution-url", "Allow resolutions to be posted at or below this address."),
    ] = None,
    contact: Annotated[
        str, _env_option("CONTACT", "The e-mail address or telephone number that reporters are given.")
    ] = "",
    profile: Annotated[str | None, _env_option("PROFILE", "The rules for new numbers and names.")] = None,
    tile_url: Annotated[str | None, _env_option("TILE_URL", "A tile server for the console's map.")] = None,
    tile_attribution: Annotated[str, _env_option("TILE_ATTRIBUTION", "Its credit line.")] = "",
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
        raise InputError("Set LVF_SNAPSHOT to the snapshot or the store that is to be served.")
    parser = typer.Typer(add_completion=False)
    parser.command()(parse_serve_options)
    try:
        parsed: tuple[str, ServiceOptions] = parser([], standalone_mode=False)
    except typer.BadParameter as error:
        variable = error.param.envvar if error.param else "an LVF_ variable"
        raise InputError(f"Cannot use {variable}: {error.message}") from None
    return parsed
