"""Gives a request access to the reports file."""

import contextlib
from collections.abc import Iterator

from werkzeug.exceptions import NotFound, TooManyRequests

from addressing.feedback.report_database import ReportDatabase, ReportDatabaseError
from service.ng911.ng911_context import current_network
from service.runtime.monitoring import json_logs
from service.runtime.pools.worker_pools import REPORTS
from service.runtime.service_limits import RETRY_AFTER_S
from service.runtime.web.request_context import current_context


@contextlib.contextmanager
def open_reports() -> Iterator[ReportDatabase]:
    """Yield the reports file, inside a worker pool because the file may be slow.

    A full file gives HTTP 429. A 503 would make a load balancer stop using the replica.
    """
    context, reports = current_context(), current_network().reports
    if reports is None:
        raise NotFound(
            "Reports are turned off. To turn them on, the operator must start the service with --reports FILE."
        )
    context.enter_pool(REPORTS)
    try:
        yield reports
    except ReportDatabaseError as error:
        json_logs.log("error", "report_refused", message=str(error))
        context.service.metrics.add(("lvf_reports_refused",))
        raise TooManyRequests(f"The report was not saved. {error}", retry_after=RETRY_AFTER_S) from None
    finally:
        context.leave_pool()
