"""Closing the reports that a later snapshot has put right, and telling those who sent them."""

import contextlib
import threading
import time
from collections.abc import Sequence
from urllib.parse import unquote, urlsplit

from addressing.reports import CALL_TAKER, CORRECTED, Report, Reports
from index.errors import InputError
from service import logs, wire
from service.calls import Service
from service.federation.outbound import BadReplyError, Link, NoReplyError, check_address
from service.reporting.documents import resolution_of
from service.reporting.subjects import now_valid_at

LOOK_EVERY_S, AFTER_A_FAULT_S = 1.0, 30.0
AT_ONCE, GIVE_WAY_S = 100, 0.001
SECONDS, LEASE_S, MOST_TRIES = 5.0, 6.0, 14  # the tries spread over about a day


def is_allowed(uri: str, allowed: Sequence[str]) -> bool:
    """The same scheme, host and port as an allowed address, and a path at or below its own."""
    try:
        check_address(uri, "")
    except InputError:
        return False
    theirs = urlsplit(uri)
    steps = unquote(unquote(theirs.path)).replace("\\", "/").replace(";", "/").split("/")
    return ".." not in steps and any(
        (theirs.scheme, theirs.netloc.lower()) == (ours.scheme, ours.netloc.lower())
        and f"{theirs.path}/".startswith(f"{ours.path.rstrip('/')}/")
        for ours in map(urlsplit, allowed)
    )


class Resolver:
    """Each worker has one. The file decides which of them closes a report, and which posts its resolution."""

    def __init__(self, service: Service, reports: Reports) -> None:
        self._service, self._reports = service, reports

    def start(self) -> None:
        threading.Thread(target=self._keep_looking, name="reports", daemon=True).start()

    def _keep_looking(self) -> None:
        while True:
            try:
                if not self.look():
                    time.sleep(LOOK_EVERY_S)
            except Exception as error:  # noqa: BLE001 - the reports stay as they are, and are looked at again
                logs.log_failure("reports_failed", error)
                time.sleep(AFTER_A_FAULT_S)

    def look(self) -> bool:
        """False if there was nothing to do."""
        has_checked = self._check_some()
        if due := self._reports.take_one_due(LEASE_S):
            self._deliver(due)
        return has_checked or due is not None

    def _check_some(self) -> bool:
        served = self._service.holder.served
        if served is None:
            return False
        snapshot = served.snapshot
        reports = self._reports.unchecked(snapshot.id, snapshot.built, served.since, AT_ONCE)
        for report in reports:
            if label := now_valid_at(served, report, is_strict=not self._service.options.lost_relaxed):
                self._reports.resolve(
                    report.id, CORRECTED, f"It is now valid, as {label}, in snapshot {snapshot.id}."
                )
            time.sleep(GIVE_WAY_S)
        if reports:
            self._reports.mark_checked(reports, snapshot.id)
        return bool(reports)

    def _deliver(self, report: Report) -> None:
        options, uri = self._service.options, report.resolution_uri
        body = wire.encode(resolution_of(report, options))
        if not report.tries:
            kind = "CallTakerDiscrepancyReport" if report.kind == CALL_TAKER else report.kind
            self._service.events.report("outgoing", kind, body)
        if not is_allowed(uri, options.resolution_urls):
            self._reports.mark_delivery(report, "not allowed" if uri else "")
        elif self._posted(uri, body):
            self._reports.mark_delivery(report, "sent")
        elif report.tries + 1 >= MOST_TRIES:
            self._reports.mark_delivery(report, "failed")
            logs.log("error", "resolution_not_delivered", report=report.id)

    def _posted(self, uri: str, body: bytes) -> bool:
        headers = {"Content-Type": "application/json"}
        with (
            contextlib.suppress(NoReplyError, BadReplyError),
            contextlib.closing(Link(uri, self._service.tls() if uri.startswith("https:") else None)) as link,
        ):
            return 200 <= link.call(link.path, body, headers, seconds=SECONDS, most_bytes=2**16).status < 300
        return False
