"""Reads requests and writes JSON responses, in the same way on every route."""

import json
from collections.abc import Callable, Iterable
from http import HTTPStatus
from typing import Any
from urllib.parse import unquote_to_bytes
from wsgiref.types import StartResponse, WSGIEnvironment

import msgspec
from flask import Response, request
from werkzeug.exceptions import BadRequest, RequestEntityTooLarge

from index.errors import QueryError, describe_field_error

PROBLEM_MEDIA_TYPE = "application/problem+json"
_PERCENT = ord("%")
encode_json: Callable[[object], bytes] = msgspec.json.Encoder().encode


class Problem(msgspec.Struct):
    """An error, as an RFC 9457 problem document."""

    type: str
    """Always `about:blank`, which means that the HTTP status says what kind of error it is."""
    title: str
    """The name of the HTTP status."""
    status: int
    """The HTTP status."""
    detail: str
    """The cause, and what to do about it."""


def encode_problem(status: int, detail: str) -> bytes:
    """Return a problem document as JSON."""
    return encode_json(
        Problem("about:blank", HTTPStatus(status).phrase, status, detail.encode(errors="replace").decode())
    )


def problem_response(status: int, detail: str) -> Response:
    """Return an error response whose body is a problem document."""
    return Response(encode_problem(status, detail), status, content_type=PROBLEM_MEDIA_TYPE)


def i3_problem_response(status: str, detail: str) -> Response:
    """Return a problem document with one of NENA's own statuses, such as "468 No Address Found"."""
    code, _, title = status.partition(" ")
    document = Problem("about:blank", title, int(code), detail.encode(errors="replace").decode())
    return Response(encode_json(document), status, content_type=PROBLEM_MEDIA_TYPE)


class FastResponse(Response):
    """An HTTP 200 response with a complete body. It skips Werkzeug's header fixes, which we do not need.

    It can only be sent: it has no headers to read or change.
    """

    def __init__(self, data: bytes, content_type: str) -> None:
        self.body, self._content_type = data, content_type

    def with_status(self, status: int) -> Response:
        """Return an ordinary response with the same body and another status."""
        return Response(self.body, status, content_type=self._content_type)

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        start_response(
            "200 OK", [("Content-Type", self._content_type), ("Content-Length", str(len(self.body)))]
        )
        return [] if environ["REQUEST_METHOD"] == "HEAD" else [self.body]


def json_response(answer: object, content_type: str = "application/json") -> Response:
    """Return an HTTP 200 response with an answer as JSON. Bytes are taken to be encoded already."""
    return FastResponse(answer if isinstance(answer, bytes) else encode_json(answer), content_type)


def read_query_string() -> dict[str, str]:
    """Return the query string's parameters. Refuse, rather than guess at, a repeated name or bad UTF-8."""
    parameters: dict[str, str] = {}
    try:
        for pair in request.environ.get("QUERY_STRING", "").encode("latin-1").replace(b"+", b" ").split(b"&"):
            if pair:
                raw_name, _, value = pair.partition(b"=")
                name = _unquote(raw_name)
                if name in parameters:
                    raise QueryError(f"The parameter '{name[:40]}' is given twice. Send it only once.")
                parameters[name] = _unquote(value)
    except UnicodeError:
        raise QueryError(
            "The query string is not UTF-8. Encode its text as UTF-8 before percent-encoding it."
        ) from None
    return parameters


def _unquote(text: bytes) -> str:
    """Decode a name or a value. Most have no escapes, and it is much quicker not to look for them."""
    return (unquote_to_bytes(text) if _PERCENT in text else text).decode()


def read_body(limit: int) -> bytes:
    """Return the request's body, or refuse one of more than `limit` bytes.

    Our own server sets Content-Length for a body that came in chunks. Others only promise that it ends.
    """
    environ, length = request.environ, request.content_length
    data = b""
    if length is None and environ.get("wsgi.input_terminated"):
        data = environ["wsgi.input"].read(limit + 1)
    elif length and length <= limit:
        data = environ["wsgi.input"].read(length)
        if len(data) < length:
            raise BadRequest("The body is shorter than its Content-Length. Send the request again.")
    if (length or len(data)) > limit:
        raise RequestEntityTooLarge(describe_body_limit(limit))
    return data


def describe_body_limit(limit: int) -> str:
    """Return the message for a body of more than `limit` bytes."""
    size = f"{limit >> 20} MB" if limit >> 20 else f"{limit >> 10} KB"
    return f"The body is over this route's limit of {size}. Send less in each request."


def _to_utf8(data: bytes) -> bytes:
    """Return JSON as plain UTF-8. Windows tools add a byte-order mark, or write UTF-16."""
    try:
        return (
            data
            if data.isascii() and b"\0" not in data[:2]
            else data.decode(json.detect_encoding(data)).encode()
        )
    except UnicodeError:
        raise QueryError(
            "The body is not UTF-8, and may be Windows-1252. Send it in the UTF-8 encoding."
        ) from None


def decode_json(data: bytes | msgspec.Raw, kind: Any = Any) -> Any:
    """Decode JSON as the given type. Raise a QueryError that names the cause if it does not fit."""
    if isinstance(data, bytes):
        data = _to_utf8(data)
    try:
        return msgspec.json.decode(data, type=kind)
    except msgspec.ValidationError as error:
        raise QueryError(describe_field_error(error, "The body", kind)) from None
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        cause = str(error).removeprefix("JSON is malformed: ")
        raise QueryError(
            f'The body is not JSON: {cause}. Send a JSON object, as in {{"name": "value"}}.'
        ) from None
