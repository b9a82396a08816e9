"""Resolves the reports that a later snapshot has fixed, and sends resolutions to their reporters."""

import contextlib
import threading
import time
from collections.abc import Sequence
from urllib.parse import unquote, urlsplit

from addressing.feedback.report_database import CALL_TAKER, CORRECTED, DiscrepancyReport, ReportDatabase
from index.errors import InputError
from service.ng911.discrepancies.i3_messages import build_resolution
from service.ng911.discrepancies.reported_addresses import find_corrected_label
from service.ng911.ng911_context import Ng911Network
from service.ng911.outbound_calls import BadReplyError, NoReplyError, PeerConnection, check_peer_url
from service.runtime.monitoring import json_logs
from service.runtime.service_options import ServiceOptions
from service.runtime.snapshots.snapshot_manager import SnapshotManager
from service.runtime.web import wire_format

POLL_S, RETRY_AFTER_ERROR_S = 1.0, 30.0
REPORTS_PER_PASS = 100
YIELD_S = 0.001  # a pause after each report, so that look-ups get the interpreter
MAX_REPLY_BYTES = 2**16
TIMEOUT_S = 5.0
LEASE_S = 6.0  # how long other workers leave a delivery alone; it doubles with each try
MAX_DELIVERY_TRIES = 14  # which spreads them over about a day


def is_allowed_url(uri: str, allowed: Sequence[str]) -> bool:
    """Return whether a URL has an allowed URL's scheme, host and port, and a path at or below its path."""
    try:
        check_peer_url(uri, "")
    except InputError:
        return False
    target = urlsplit(uri)
    segments = unquote(unquote(target.path)).replace("\\", "/").replace(";", "/").split("/")
    return ".." not in segments and any(
        (target.scheme, target.netloc.lower()) == (base.scheme, base.netloc.lower())
        and f"{target.path}/".startswith(f"{base.path.rstrip('/')}/")
        for base in map(urlsplit, allowed)
    )


class ReportResolver:
    """A background thread in each worker.

    The reports file decides which worker resolves a report, and which one posts its resolution.
    """

    def __init__(
        self,
        reports: ReportDatabase,
        snapshots: SnapshotManager,
        options: ServiceOptions,
        network: Ng911Network,
    ) -> None:
        self._reports, self._snapshots, self._options, self._network = reports, snapshots, options, network

    def start(self) -> None:
        """Start the thread."""
        threading.Thread(target=self._run_forever, name="reports", daemon=True).start()

    def _run_forever(self) -> None:
        while True:
            try:
                if not self.run_once():
                    time.sleep(POLL_S)
            except Exception as error:  # noqa: BLE001 - the reports are unchanged, and are tried again later
                json_logs.log_failure("reports_failed", error)
                time.sleep(RETRY_AFTER_ERROR_S)

    def run_once(self) -> bool:
        """Check some open reports, and deliver one resolution. Return False if there was nothing to do."""
        has_checked = self._resolve_corrected_reports()
        if due := self._reports.claim_due_delivery(LEASE_S):
            self._deliver(due)
        return has_checked or due is not None

    def _resolve_corrected_reports(self) -> bool:
        """Check some reports against the current snapshot. Return whether any were waiting to be checked."""
        served = self._snapshots.served
        if served is None:
            return False
        snapshot = served.snapshot
        reports = self._reports.list_unchecked(
            snapshot.id, snapshot.built, served.in_service_since, REPORTS_PER_PASS
        )
        for report in reports:
            if label := find_corrected_label(served, report, is_strict=not self._options.lost_relaxed):
                self._reports.resolve(
                    report.id, CORRECTED, f"The address is now valid, as {label}, in snapshot {snapshot.id}."
                )
            time.sleep(YIELD_S)
        if reports:
            self._reports.mark_checked(reports, snapshot.id)
        return bool(reports)

    def _deliver(self, report: DiscrepancyReport) -> None:
        """Try once to post a resolution, and record the result. The first try is also logged through i3."""
        options, uri = self._options, report.resolution_uri
        body = wire_format.encode_json(build_resolution(report, options))
        if not report.tries:
            kind = "CallTakerDiscrepancyReport" if report.kind == CALL_TAKER else report.kind
            self._network.events.log_report("outgoing", kind, body)
        if not is_allowed_url(uri, options.resolution_urls):
            self._reports.mark_delivery(report, "not allowed" if uri else "")
        elif self._post(uri, body):
            self._reports.mark_delivery(report, "sent")
        elif report.tries + 1 >= MAX_DELIVERY_TRIES:
            self._reports.mark_delivery(report, "failed")
            message = (
                f"The resolution of report {report.id} could not be delivered in {MAX_DELIVERY_TRIES} tries. "
                "Tell the reporting agency directly."
            )
            json_logs.log("error", "resolution_not_delivered", report=report.id, message=message)

    def _post(self, uri: str, body: bytes) -> bool:
        """Post a resolution, and return whether it was accepted."""
        headers = {"Content-Type": "application/json"}
        with (
            contextlib.suppress(NoReplyError, BadReplyError),
            contextlib.closing(
                PeerConnection(uri, self._network.tls() if uri.startswith("https:") else None)
            ) as link,
        ):
            return (
                200
                <= link.call(link.path, body, headers, seconds=TIMEOUT_S, most_bytes=MAX_REPLY_BYTES).status
                < 300
            )
        return False
