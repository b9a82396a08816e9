"""Limits on requests and on connections. The manual states each of them."""

MAX_BATCH_QUERIES = 10_000
MAX_BODY_BYTES = 64 * 2**10
MAX_I3_REPORT_BYTES = 2**20  # a LoST discrepancy report quotes our response, with its boundaries
MAX_BATCH_BODY_BYTES = 4 * 2**20
MAX_BODY_CHUNKS = 500_000
MAX_REQUEST_LINE_BYTES = 8190
MAX_HEAD_BYTES = 64 * 2**10  # the request line and the headers together

KEEP_ALIVE_S = 75  # longer than a proxy's usual 60, so that the proxy closes first
# A client has SLOW_CLIENT_S to send a request or read a response, and longer while it keeps up this rate.
SLOW_CLIENT_S = 10
MIN_BYTES_PER_SECOND = 32 * 2**10

# In each worker:
MAX_CONNECTIONS = 1000
MAX_BUFFERED_BYTES = 64 * 2**20  # of requests that are still arriving, and responses that are not yet read

RETRY_AFTER_S = 5  # how long a client that is refused for now is told to wait


def max_body_bytes(path: str) -> int:
    """Return the limit on the size of a request's body for a route."""
    if path.startswith("/DiscrepancyReports/"):
        return MAX_I3_REPORT_BYTES
    is_batch = path.startswith("/v1/batch") or path.endswith("/geocodeAddresses")
    return MAX_BATCH_BODY_BYTES if is_batch else MAX_BODY_BYTES
