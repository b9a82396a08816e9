"""What an operator can set."""

from dataclasses import dataclass
from pathlib import Path

MOST_IN_A_BATCH = 10_000
LARGEST_BODY = 64 * 2**10
LARGEST_BATCH_BODY = 4 * 2**20
SLOW_CLIENT_S = 10  # how long a request may stall part-way


@dataclass(frozen=True)
class Options:
    bind: str = "127.0.0.1:8080"
    workers: int = 2
    threads: int = 8
    cache: Path | None = None
    api_keys: Path | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None
    tls_client_ca: Path | None = None
    request_log: bool = True
    audit_log: Path | None = None
    miss_log: Path | None = None
    lost_name: str = "lvf.example"
    lost_relaxed: bool = False
    profile: str | None = None
    tile_url: str | None = None
    tile_attribution: str = ""
