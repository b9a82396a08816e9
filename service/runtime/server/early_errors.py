"""Error responses for requests that fail before they reach the application.

They get a problem document like any other, and the log never quotes the request.
"""

from email.utils import formatdate
from http import HTTPStatus

from gunicorn.http import errors

from service.runtime.monitoring import json_logs
from service.runtime.server.incoming_request import TooManyChunksError
from service.runtime.service_limits import MAX_BODY_CHUNKS, MAX_REQUEST_LINE_BYTES, RETRY_AFTER_S
from service.runtime.web import wire_format

_STATUS_BY_ERROR: tuple[tuple[type[BaseException] | tuple[type[BaseException], ...], int, str], ...] = (
    (
        errors.LimitRequestLine,
        414,
        f"The request line is over the limit of {MAX_REQUEST_LINE_BYTES:,} bytes. Use a shorter URL, or POST.",
    ),
    (
        errors.LimitRequestHeaders,
        431,
        "The request has too many headers, or they are too long. Send fewer or shorter ones.",
    ),
    (
        TooManyChunksError,
        413,
        f"The body is over the limit of {MAX_BODY_CHUNKS:,} chunks. Send larger chunks.",
    ),
    ((errors.ParseException, errors.NoMoreData), 400, "The request is not well-formed HTTP."),
    (TimeoutError, 408, "The request took too long to arrive. Check the network, and send it again."),
    (
        ConnectionRefusedError,
        503,
        "The service is overloaded, and closed this connection before the request had arrived. Try again.",
    ),
    (Exception, 500, "The service had an internal error. Its operator can find the cause in the log."),
)


def build_error_response(error: Exception) -> bytes:
    """Log an error, and return the complete HTTP response for it."""
    status, detail = next(
        (status, detail) for kind, status, detail in _STATUS_BY_ERROR if isinstance(error, kind)
    )
    json_logs.log(
        "warning",
        "request_refused",
        status=status,
        stack=json_logs.describe_stack(error)[: None if status == 500 else 1],
    )
    document = wire_format.encode_problem(status, detail)
    head = [
        f"HTTP/1.1 {status} {HTTPStatus(status).phrase}",
        f"Date: {formatdate(usegmt=True)}",
        "Connection: close",
        f"Content-Type: {wire_format.PROBLEM_MEDIA_TYPE}",
        f"Content-Length: {len(document)}",
        *([f"Retry-After: {RETRY_AFTER_S}"] if status == 503 else []),
    ]
    return "\r\n".join([*head, "", ""]).encode() + document
