"""Closing the reports that a later snapshot has put right, and telling those who sent them."""

import contextlib
import threading
import time
from collections.abc import Sequence
from urllib.parse import unquote, urlsplit

from addressing.feedback.report_database import CALL_TAKER, CORRECTED, DiscrepancyReport, ReportDatabase
from index.errors import InputError
from service.ng911.discrepancies.i3_messages import build_resolution
from service.ng911.discrepancies.reported_addresses import find_corrected_label
from service.ng911.outbound_calls import BadReplyError, NoReplyError, PeerConnection, check_peer_url
from service.runtime.monitoring import json_logs
from service.runtime.web import wire_format
from service.runtime.web.request_context import ServiceMiddleware

POLL_S, RETRY_AFTER_ERROR_S = 1.0, 30.0
REPORTS_PER_PASS, YIELD_S = 100, 0.001
TIMEOUT_S, LEASE_S, MAX_DELIVERY_TRIES = 5.0, 6.0, 14  # the tries spread over about a day


def is_allowed_url(uri: str, allowed: Sequence[str]) -> bool:
    """The same scheme, host and port as an allowed address, and a path at or below its own."""
    try:
        check_peer_url(uri, "")
    except InputError:
        return False
    theirs = urlsplit(uri)
    steps = unquote(unquote(theirs.path)).replace("\\", "/").replace(";", "/").split("/")
    return ".." not in steps and any(
        (theirs.scheme, theirs.netloc.lower()) == (ours.scheme, ours.netloc.lower())
        and f"{theirs.path}/".startswith(f"{ours.path.rstrip('/')}/")
        for ours in map(urlsplit, allowed)
    )


class ReportResolver:
    """Each worker has one. The file decides which of them closes a report, and which posts its resolution."""

    def __init__(self, service: ServiceMiddleware, reports: ReportDatabase) -> None:
        self._service, self._reports = service, reports

    def start(self) -> None:
        threading.Thread(target=self._run_forever, name="reports", daemon=True).start()

    def _run_forever(self) -> None:
        while True:
            try:
                if not self.run_once():
                    time.sleep(POLL_S)
            except Exception as error:  # noqa: BLE001 - the reports stay as they are, and are looked at again
                json_logs.log_failure("reports_failed", error)
                time.sleep(RETRY_AFTER_ERROR_S)

    def run_once(self) -> bool:
        """False if there was nothing to do."""
        has_checked = self._resolve_corrected_reports()
        if due := self._reports.claim_due_delivery(LEASE_S):
            self._deliver(due)
        return has_checked or due is not None

    def _resolve_corrected_reports(self) -> bool:
        served = self._service.snapshots.served
        if served is None:
            return False
        snapshot = served.snapshot
        reports = self._reports.list_unchecked(snapshot.id, snapshot.built, served.since, REPORTS_PER_PASS)
        for report in reports:
            if label := find_corrected_label(
                served, report, is_strict=not self._service.options.lost_relaxed
            ):
                self._reports.resolve(
                    report.id, CORRECTED, f"It is now valid, as {label}, in snapshot {snapshot.id}."
                )
            time.sleep(YIELD_S)
        if reports:
            self._reports.mark_checked(reports, snapshot.id)
        return bool(reports)

    def _deliver(self, report: DiscrepancyReport) -> None:
        options, uri = self._service.options, report.resolution_uri
        body = wire_format.encode_json(build_resolution(report, options))
        if not report.tries:
            kind = "CallTakerDiscrepancyReport" if report.kind == CALL_TAKER else report.kind
            self._service.events.log_report("outgoing", kind, body)
        if not is_allowed_url(uri, options.resolution_urls):
            self._reports.mark_delivery(report, "not allowed" if uri else "")
        elif self._post(uri, body):
            self._reports.mark_delivery(report, "sent")
        elif report.tries + 1 >= MAX_DELIVERY_TRIES:
            self._reports.mark_delivery(report, "failed")
            json_logs.log("error", "resolution_not_delivered", report=report.id)

    def _post(self, uri: str, body: bytes) -> bool:
        headers = {"Content-Type": "application/json"}
        with (
            contextlib.suppress(NoReplyError, BadReplyError),
            contextlib.closing(
                PeerConnection(uri, self._service.tls() if uri.startswith("https:") else None)
            ) as link,
        ):
            return (
                200 <= link.call(link.path, body, headers, seconds=TIMEOUT_S, most_bytes=2**16).status < 300
            )
        return False
