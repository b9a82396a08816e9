"""Reading requests and writing JSON, the same way on every route."""

import json
from collections.abc import Callable, Iterable
from http import HTTPStatus
from typing import Any
from urllib.parse import unquote_to_bytes
from wsgiref.types import StartResponse, WSGIEnvironment

import msgspec
from flask import Response, request
from werkzeug.exceptions import BadRequest, RequestEntityTooLarge

from index.errors import QueryError

PROBLEM_MEDIA_TYPE = "application/problem+json"
encode_json: Callable[[object], bytes] = msgspec.json.Encoder().encode


class Problem(msgspec.Struct):
    """An RFC 9457 problem document."""

    type: str
    title: str
    status: int
    detail: str


def encode_problem(status: int, detail: str) -> bytes:
    return encode_json(
        Problem("about:blank", HTTPStatus(status).phrase, status, detail.encode(errors="replace").decode())
    )


def problem_response(status: int, detail: str) -> Response:
    return Response(encode_problem(status, detail), status, content_type=PROBLEM_MEDIA_TYPE)


def i3_problem_response(status: str, detail: str) -> Response:
    """`status` is one of NENA's own, with its words."""
    code, _, title = status.partition(" ")
    document = Problem("about:blank", title, int(code), detail.encode(errors="replace").decode())
    return Response(encode_json(document), status, content_type=PROBLEM_MEDIA_TYPE)


class FastResponse(Response):
    """A 200 with a whole body, sent without Werkzeug's mending of headers, which none of ours need.

    It can only be sent: it has no headers to read or change.
    """

    def __init__(self, data: bytes, content_type: str) -> None:
        self.body, self._content_type = data, content_type

    def with_status(self, status: int) -> Response:
        return Response(self.body, status, content_type=self._content_type)

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        start_response(
            "200 OK", [("Content-Type", self._content_type), ("Content-Length", str(len(self.body)))]
        )
        return [] if environ["REQUEST_METHOD"] == "HEAD" else [self.body]


def json_response(answer: object, content_type: str = "application/json") -> Response:
    return FastResponse(answer if isinstance(answer, bytes) else encode_json(answer), content_type)


def read_query_string() -> dict[str, str]:
    """The query string. One that repeats a name or is not UTF-8 is refused rather than guessed at."""
    found: dict[str, str] = {}
    try:
        for pair in request.environ.get("QUERY_STRING", "").encode("latin-1").replace(b"+", b" ").split(b"&"):
            if pair:
                raw_name, _, value = pair.partition(b"=")
                name = unquote_to_bytes(raw_name).decode()
                if name in found:
                    raise QueryError(f"The parameter '{name[:40]}' is given twice.")
                found[name] = unquote_to_bytes(value).decode()
    except UnicodeError:
        raise QueryError("The query string is not UTF-8.") from None
    return found


def read_body(limit: int) -> bytes:
    """Our server has gathered the whole of it, and has counted one that came in chunks."""
    length = request.content_length or 0
    if length > limit:
        raise RequestEntityTooLarge(f"The body is over the limit of {limit >> 10:,} KB.")
    data: bytes = request.environ["wsgi.input"].read(length)
    if len(data) < length:
        raise BadRequest("The body was cut short.")
    return data


def _to_utf8(data: bytes) -> bytes:
    """JSON is UTF-8, but Windows tools add a byte-order mark, or write UTF-16."""
    try:
        return (
            data
            if data.isascii() and b"\0" not in data[:2]
            else data.decode(json.detect_encoding(data)).encode()
        )
    except UnicodeError:
        raise QueryError(
            "The body is not UTF-8. It may be Windows-1252: send it in the UTF-8 encoding."
        ) from None


def decode_json(data: bytes | msgspec.Raw, kind: Any = Any) -> Any:
    if isinstance(data, bytes):
        data = _to_utf8(data)
    try:
        return msgspec.json.decode(data, type=kind)
    except msgspec.ValidationError as error:
        raise QueryError(f"{error}.".replace("`$.", "`")) from None
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise QueryError(f"The body is not JSON: {error}.") from None
