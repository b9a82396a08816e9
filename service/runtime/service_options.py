"""What an operator can set."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

MAX_BATCH_QUERIES = 10_000
MAX_BODY_BYTES = 64 * 2**10
MAX_BATCH_BODY_BYTES = 4 * 2**20
MAX_REQUEST_LINE_BYTES = 8190
MAX_BODY_CHUNKS = 500_000
MAX_HEAD_BYTES = 64 * 2**10
KEEP_ALIVE_S = 75  # longer than a proxy's usual 60, so that the proxy closes first
# A request has this long to arrive, and an answer to be read, with more for one that is large and keeps moving.
SLOW_CLIENT_S, MIN_BYTES_PER_SECOND = 10, 32 * 2**10
MAX_CONNECTIONS = 1000  # of one worker
MAX_BUFFERED_BYTES = (
    64 * 2**20
)  # by one worker, of requests that are arriving and answers that are not yet read
RETRY_AFTER_S = 5


def max_body_bytes(path: str) -> int:
    is_a_batch = path.startswith("/v1/batch") or path.endswith("/geocodeAddresses")
    return MAX_BATCH_BODY_BYTES if is_a_batch else MAX_BODY_BYTES


@dataclass(frozen=True)
class ServiceOptions:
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
