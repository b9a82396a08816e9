"""Esri's parameters, and its answers as JSON or JSONP."""

import re
from typing import Any

from flask import Response, request

from index.errors import QueryError
from service import wire
from service.calls import current
from service.origins import origin_of

_CALLBACK = re.compile(r"[A-Za-z_$][\w$]{0,60}(?:\.[A-Za-z_$][\w$]{0,60}|\[\d{1,9}\]){0,6}", re.ASCII)


def parameters() -> dict[str, str]:
    given = {name.lower(): value for name, value in request.values.items()}
    if (callback := given.get("callback")) and not _may_call_back(callback):
        raise QueryError(
            "callback must be a JavaScript name, and a page that asks for it must be on an origin that --allow-origin names."
        )
    return given


def _may_call_back(name: str) -> bool:
    """A script may be loaded from any origin, so a page that a browser names must be one that is allowed."""
    page = origin_of(request.referrer or "")
    is_ours = (
        page == origin_of(request.host_url)
        if page
        else request.headers.get("Sec-Fetch-Site", "none") in ("same-origin", "none")
    )
    return (
        bool(_CALLBACK.fullmatch(name))
        and not request.authorization
        and (is_ours or current().service.origins.allows(page))
    )


def reply(answer: dict[str, Any]) -> Response:
    callback = next((value for name, value in request.args.items() if name.lower() == "callback"), "")
    if not (callback and _may_call_back(callback)):
        return wire.json_response(answer)
    body = (
        wire.encode(answer)
        .replace(b"<", b"\\u003c")
        .replace("\u2028".encode(), b"\\u2028")
        .replace("\u2029".encode(), b"\\u2029")
    )
    return wire.Answer(b"/**/%b(%b);" % (callback.encode(), body), "application/javascript; charset=utf-8")


def refusal(status: int, detail: str) -> Response:
    code = (499 if detail.startswith("Send") else 498) if status == 401 else status
    message = {498: "Invalid Token", 499: "Token Required"}.get(code, "Unable to complete operation.")
    return reply(
        {"error": {"code": code, "message": message, "details": [detail.encode(errors="replace").decode()]}}
    )
