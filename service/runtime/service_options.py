"""The options that an operator can set."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class ServiceOptions:
    """The options of `lvf serve`, with their defaults. That command's help describes each one."""

    bind: str = "127.0.0.1:8080"
    workers: int = 2
    threads: int = 8
    cache: Path | None = None
    api_keys: Path | None = None
    trusted_proxies: Sequence[str] = ()
    tls_cert: Path | None = None
    tls_key: Path | None = None
    tls_client_ca: Path | None = None
    request_log: bool = True
    audit_log: Path | None = None
    miss_log: Path | None = None
    lost_name: str = "lvf.example"
    lost_relaxed: bool = False
    agency_id: str = ""
    forward_timeout: float = 3.0
    client_cert: Path | None = None
    client_key: Path | None = None
    client_trust: Path | None = None
    log_services: Sequence[str] = ()
    log_key: Path | None = None
    log_cert: Path | None = None
    reports: Path | None = None
    resolution_urls: Sequence[str] = ()
    contact: str = ""
    allowed_origins: Sequence[str] = ()
    profile: str | None = None
    tile_url: str | None = None
    tile_attribution: str = ""
