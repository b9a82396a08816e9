"""What is refused before it reaches the application gets a problem document too, and is not quoted in the log."""

from http import HTTPStatus

from gunicorn.http import errors

from service import logs, wire
from service.options import LONGEST_REQUEST_LINE, MOST_CHUNKS, RETRY_AFTER_S
from service.server.arrival import TooManyChunksError

_REFUSALS: tuple[tuple[type[BaseException] | tuple[type[BaseException], ...], int, str], ...] = (
    (errors.LimitRequestLine, 414, f"The request line is over the limit of {LONGEST_REQUEST_LINE:,} bytes."),
    (errors.LimitRequestHeaders, 431, "The request's headers are too many or too long."),
    (TooManyChunksError, 413, f"The body is over the limit of {MOST_CHUNKS:,} chunks."),
    ((errors.ParseException, errors.NoMoreData), 400, "The request is not well-formed HTTP."),
    (TimeoutError, 408, "The request did not arrive whole in time."),
    (ConnectionRefusedError, 503, "The service is at its limit, and this request was the slowest to arrive."),
    (Exception, 500, "The service failed. Its log has the cause."),
)


def refusal_for(error: Exception) -> bytes:
    status, detail = next((status, detail) for kind, status, detail in _REFUSALS if isinstance(error, kind))
    logs.log(
        "warning",
        "request_refused",
        status=status,
        stack=logs.where_it_failed(error)[: None if status == 500 else 1],
    )
    document = wire.problem_body(status, detail)
    head = [
        f"HTTP/1.1 {status} {HTTPStatus(status).phrase}",
        "Connection: close",
        f"Content-Type: {wire.PROBLEM_TYPE}",
        f"Content-Length: {len(document)}",
        *([f"Retry-After: {RETRY_AFTER_S}"] if status == 503 else []),
    ]
    return "\r\n".join([*head, "", ""]).encode() + document
