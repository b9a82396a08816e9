"""A request's use of the file of reports."""

import contextlib
from collections.abc import Iterator

from werkzeug.exceptions import NotFound, TooManyRequests

from addressing.feedback.report_database import ReportDatabase, ReportDatabaseError
from service.runtime.monitoring import json_logs
from service.runtime.pools.worker_pools import REPORTS
from service.runtime.service_options import RETRY_AFTER_S
from service.runtime.web.request_context import current_context


@contextlib.contextmanager
def open_reports() -> Iterator[ReportDatabase]:
    """In a lane, since the file may be slow. A full one is no 503, which would take the replica from a balancer."""
    call = current_context()
    if call.service.reports is None:
        raise NotFound("This service takes no reports. Start it with --reports FILE.")
    call.enter_pool(REPORTS)
    try:
        yield call.service.reports
    except ReportDatabaseError as error:
        json_logs.log("error", "report_refused", message=str(error))
        call.service.metrics.add(("lvf_reports_refused",))
        raise TooManyRequests(f"The report was not kept. {error}", retry_after=RETRY_AFTER_S) from None
    finally:
        call.leave_pool()
