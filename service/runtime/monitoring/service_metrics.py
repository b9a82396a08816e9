"""The Prometheus counters and the latency histogram."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import accumulate

from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric

from service.runtime.monitoring.shared_counters import SharedCounters
from service.runtime.pools.worker_pools import POOL_SIZES

LATENCY_BUCKETS_S = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0, 5.0)
_BUCKET_LABELS = (*map(str, LATENCY_BUCKETS_S), "+Inf")
# Each counter's help text and label names.
_COUNTERS = {
    "lvf_requests": ("Requests answered", ["route", "method", "status"]),
    "lvf_verdicts": ("Addresses validated, by result", ["status", "reason"]),
    "lvf_failures": ("Requests that failed with an internal error, whatever their HTTP status", ["route"]),
    "lvf_bulk_refused": ("Bulk requests refused because their queue was full", ["lane"]),
    "lvf_connections_closed": (
        "Connections closed for being too slow, or to stay within a limit",
        ["reason"],
    ),
    "lvf_log_lines_dropped": ("Log lines dropped because the queue was full or the write failed", ["log"]),
    "lvf_log_events_sent": ("Events stored by an i3 logging service", ["log"]),
    "lvf_log_events_set_aside": (
        "Events set aside because an i3 logging service kept failing on them",
        ["log"],
    ),
    "lvf_log_service_failures": ("Failed calls to an i3 logging service", ["log"]),
    "lvf_forwarded": ("LoST requests forwarded to a neighboring server", ["outcome"]),
    "lvf_reports_refused": ("Discrepancy reports refused because the reports file was full or unusable", []),
    "lvf_reloads": ("New snapshots loaded", []),
    "lvf_reload_failures": ("Times that loading a new snapshot began to fail", []),
}


class ServiceMetrics(SharedCounters):
    """The service's counters, summed over its workers. Create this before the fork."""

    def __init__(self) -> None:
        super().__init__()
        self.read_tls_expiry: Callable[[], float] | None = None  # set when the service has a certificate
        for name, (_, labels) in _COUNTERS.items():
            if not labels:
                self.add((name,), 0)

    def start_at_zero(self, routes: Iterable[tuple[str, str]]) -> None:
        """Create the series that alerts watch, given each route and its method.

        Prometheus sees no increase in a series that first appears with a count, so an alert would miss it.
        """
        for route, method in routes:
            self.add(("lvf_failures", route), 0)
            for status in ("500", "503"):
                self.add(("lvf_requests", route, method, status), 0)
        for pool in POOL_SIZES:
            self.add(("lvf_bulk_refused", pool), 0)
        for outcome in ("answered", "serverTimeout", "serverError"):
            self.add(("lvf_forwarded", outcome), 0)
        for reason in ("shed", "slow"):
            self.add(("lvf_connections_closed", reason), 0)

    def make_drop_counter(self, log: str) -> Callable[[int], None]:
        """Return a function that counts the lines that the named log drops."""
        self.add(("lvf_log_lines_dropped", log), 0)
        return partial(self.add, ("lvf_log_lines_dropped", log))

    def count_closed_connection(self, reason: str) -> None:
        """Count a connection that was closed as "slow", or "shed" to make room."""
        self.add(("lvf_connections_closed", reason))

    def count_request(self, route: str, method: str, status: str, seconds: float) -> None:
        """Count a request, and add its duration to the histogram."""
        self.add(("lvf_requests", route, method, status))
        self.add(("bucket", route, _BUCKET_LABELS[bisect_left(LATENCY_BUCKETS_S, seconds)]))
        self.add(("seconds", route), seconds)

    def render(self, gauges: Iterable[Metric]) -> bytes:
        """Return the counters and the given gauges in Prometheus's text format."""
        return generate_latest(_MetricList([*self._collect(), *gauges]))

    def _collect(self) -> Iterator[Metric]:
        totals = self.totals()
        families = {
            name: CounterMetricFamily(name, text, labels=labels) for name, (text, labels) in _COUNTERS.items()
        }
        latency = HistogramMetricFamily(
            "lvf_request_seconds", "Time taken to answer a request, in seconds", labels=["route"]
        )
        for (name, *labels), total in sorted(totals.items()):
            if name in families:
                families[name].add_metric(labels, total)
            elif name == "seconds":
                counts = accumulate(totals.get(("bucket", *labels, bound), 0) for bound in _BUCKET_LABELS)
                latency.add_metric(labels, list(zip(_BUCKET_LABELS, counts, strict=True)), total)
        expiry = GaugeMetricFamily(
            "lvf_tls_certificate_expiry_timestamp_seconds",
            "When the TLS certificate in use expires, in Unix time",
        )
        if self.read_tls_expiry:
            expiry.add_metric([], self.read_tls_expiry())
        yield from (*families.values(), latency, expiry)


class _MetricList(list[Metric]):
    """A list of metrics that `generate_latest` accepts in place of a registry."""

    def collect(self) -> list[Metric]:
        return self
