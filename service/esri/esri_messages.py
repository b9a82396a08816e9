"""Esri's parameters, and its answers as JSON or JSONP."""

import re
from typing import Any

from flask import Response, request

from index.errors import QueryError
from service.runtime.web import wire_format
from service.runtime.web.allowed_origins import parse_origin
from service.runtime.web.request_context import current_context

_CALLBACK = re.compile(r"[A-Za-z_$][\w$]{0,60}(?:\.[A-Za-z_$][\w$]{0,60}|\[\d{1,9}\]){0,6}", re.ASCII)


def read_parameters() -> dict[str, str]:
    given = {name.lower(): value for name, value in request.values.items()}
    if (callback := given.get("callback")) and not _is_callback_allowed(callback):
        raise QueryError(
            "callback must be a JavaScript name, and a page that asks for it must be on an origin that --allow-origin names."
        )
    return given


def _is_callback_allowed(name: str) -> bool:
    """A script may be loaded from any origin, so a page that a browser names must be one that is allowed."""
    page = parse_origin(request.referrer or "")
    is_ours = (
        page == parse_origin(request.host_url)
        if page
        else request.headers.get("Sec-Fetch-Site", "none") in ("same-origin", "none")
    )
    return (
        bool(_CALLBACK.fullmatch(name))
        and not request.authorization
        and (is_ours or current_context().service.origins.allows(page))
    )


def esri_response(answer: dict[str, Any]) -> Response:
    callback = next((value for name, value in request.args.items() if name.lower() == "callback"), "")
    if not (callback and _is_callback_allowed(callback)):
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
    code = (499 if detail.startswith("Send") else 498) if status == 401 else status
    message = {498: "Invalid Token", 499: "Token Required"}.get(code, "Unable to complete operation.")
    return esri_response(
        {"error": {"code": code, "message": message, "details": [detail.encode(errors="replace").decode()]}}
    )
