"""A request's use of the file of reports."""

import contextlib
from collections.abc import Iterator

from werkzeug.exceptions import NotFound, TooManyRequests

from addressing.reports import Reports, ReportsError
from service import logs
from service.calls import current
from service.lanes import REPORTS
from service.options import RETRY_AFTER_S


@contextlib.contextmanager
def file_of_reports() -> Iterator[Reports]:
    """In a lane, since the file may be slow. A full one is no 503, which would take the replica from a balancer."""
    call = current()
    if call.service.reports is None:
        raise NotFound("This service takes no reports. Start it with --reports FILE.")
    call.as_bulk(REPORTS)
    try:
        yield call.service.reports
    except ReportsError as error:
        logs.log("error", "report_refused", message=str(error))
        call.service.metrics.add(("lvf_reports_refused",))
        raise TooManyRequests(f"The report was not kept. {error}", retry_after=RETRY_AFTER_S) from None
    finally:
        call.leave_the_lane()
