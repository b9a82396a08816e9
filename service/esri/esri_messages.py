"""Reads the parameters of an Esri request, and writes responses as JSON or JSONP."""

import re
from typing import Any

from flask import Response, request

from index.errors import QueryError
from service.runtime.web import wire_format
from service.runtime.web.allowed_origins import parse_origin
from service.runtime.web.api_keys import read_api_key
from service.runtime.web.request_context import current_context

INVALID_TOKEN, TOKEN_REQUIRED = 498, 499  # Esri's error codes
_TOKEN_MESSAGES = {INVALID_TOKEN: "Invalid Token", TOKEN_REQUIRED: "Token Required"}
_CALLBACK = re.compile(r"[A-Za-z_$][\w$]{0,60}(?:\.[A-Za-z_$][\w$]{0,60}|\[\d{1,9}\]){0,6}", re.ASCII)


def read_parameters() -> dict[str, str]:
    """Return the query string and form fields, with names in lower case. Refuse a forbidden JSONP callback."""
    parameters = {name.lower(): value for name, value in request.values.items()}
    if (callback := parameters.get("callback")) and (problem := _find_callback_problem(callback)):
        raise QueryError(problem)
    return parameters


def _find_callback_problem(name: str) -> str:
    """Return why the request may not be answered as JSONP with this callback name, or blank if it may.

    A browser loads a script from any origin, so the page that it names as referrer must be ours or an allowed
    one.
    """
    if not _CALLBACK.fullmatch(name):
        return "`callback` must be the name of a JavaScript function, such as showResults."
    if request.authorization:
        return "`callback` cannot be used with an Authorization header. Send the API key as `token` instead."
    page_origin = parse_origin(request.referrer or "")
    is_same_origin = (
        page_origin == parse_origin(request.host_url)
        if page_origin
        else request.headers.get("Sec-Fetch-Site", "none") in ("same-origin", "none")
    )
    if is_same_origin or current_context().service.origins.allows(page_origin):
        return ""
    return (
        "`callback` is not allowed for this web page. The page must send a Referer header, and the service's "
        "operator must list its origin with --allow-origin."
    )


def esri_response(answer: dict[str, Any]) -> Response:
    """Return an answer as JSON, or as JSONP if the request has an allowed callback."""
    callback = next((value for name, value in request.args.items() if name.lower() == "callback"), "")
    if not callback or _find_callback_problem(callback):
        return wire_format.json_response(answer)
    body = (
        wire_format.encode_json(answer)
        .replace(b"<", b"\\u003c")
        .replace("\u2028".encode(), b"\\u2028")
        .replace("\u2029".encode(), b"\\u2029")
    )
    return wire_format.FastResponse(
        b"/**/%b(%b);" % (callback.encode(), body), "application/javascript; charset=utf-8"
    )


def esri_error_response(status: int, detail: str) -> Response:
    """Return an error in HTTP 200, with the real status as its code. A key problem gets Esri's own code."""
    code = status
    if status == 401:
        code = INVALID_TOKEN if read_api_key(request) else TOKEN_REQUIRED
    message = _TOKEN_MESSAGES.get(code, "Unable to complete operation.")
    return esri_response(
        {"error": {"code": code, "message": message, "details": [detail.encode(errors="replace").decode()]}}
    )
