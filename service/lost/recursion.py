"""A location that is a neighbour's: forwarding the request there, or redirecting the client."""

import copy
from urllib.parse import urlsplit

from flask import Response
from lxml import etree

from index.errors import QueryError
from index.settings import Neighbour
from service.calls import current
from service.federation.events import as_text
from service.federation.outbound import BadReplyError, NoReplyError
from service.lost import responses
from service.lost.markup import DECLARATION, LOST, Element, LostError, child, name_of, parse
from service.lost.requests import Request
from service.wire import Answer

LONGEST_PATH = 16  # servers


def hand_on(request: Request, neighbour: Neighbour) -> Response:
    if request.has_been_to(neighbour.server) or len(request.path) >= LONGEST_PATH:
        raise LostError(
            "loop", f"{neighbour.server} is already in the request's path, or the path is too long."
        )
    if not (request.flag("recursive") and neighbour.url):
        return responses.redirect(neighbour.server)
    metrics = current().service.metrics
    try:
        reply = _forward(request, neighbour)
    except LostError as error:
        metrics.add(("lvf_forwarded", error.kind))
        raise
    metrics.add(("lvf_forwarded", "answered"))
    return Answer((DECLARATION + etree.tostring(reply, encoding="unicode")).encode(), responses.MEDIA_TYPE)


def _forward(request: Request, neighbour: Neighbour) -> Element:
    """The reply is passed back as it is. Any redirect in it is the client's to follow."""
    call, message, body = current(), _with_our_via(request.root), b""
    events, about = (
        call.service.events,
        request.call_ids() | {"ipAddressPort": urlsplit(neighbour.url).netloc},
    )
    query_id = events.query("outgoing", message, about) if events else ""
    call.service.waiting.discard(call)  # so that no batch gives way to it
    try:
        status, body = call.service.forwarder.ask(neighbour, message)
        if not 200 <= status < 300:
            raise BadReplyError(f"HTTP {status}")
        reply = _understood(body, request.kind)
    except NoReplyError as error:
        events.response("incoming", b"", query_id, about, responseStatus="serverTimeout")
        raise LostError("serverTimeout", f"{neighbour.server} did not answer ({error}).") from None
    except BadReplyError as error:
        events.response(
            "incoming", b"", query_id, about, responseStatus="serverError", malformedResponse=as_text(body)
        )
        raise LostError("serverError", f"{neighbour.server}'s answer was not understood ({error}).") from None
    events.response("incoming", body, query_id, about)
    return reply


def _with_our_via(root: Element) -> bytes:
    """The path follows the locations and the service, and any extension follows the path."""
    root = copy.deepcopy(root)
    path = child(root, "path")
    if path is None:
        path = etree.Element(f"{{{LOST}}}path", nsmap={None: LOST})  # type: ignore[dict-item]
        [each for each in root if name_of(each) in ("location", "service")][-1].addnext(path)
    etree.SubElement(path, f"{{{LOST}}}via", source=responses.own_name())
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True)


def _understood(body: bytes, kind: str) -> Element:
    try:
        reply = parse(body)
    except QueryError:
        raise BadReplyError("it is not XML") from None
    needed = {"findService": "mapping", "listServicesByLocation": "serviceList"}[kind]
    is_an_answer = reply.tag == f"{{{LOST}}}{kind}Response" and child(reply, needed) is not None
    is_a_refusal = reply.tag in (f"{{{LOST}}}errors", f"{{{LOST}}}redirect") and reply.get("source")
    if not (is_an_answer or is_a_refusal):
        raise BadReplyError(f"it is no answer to {kind}")
    return reply
