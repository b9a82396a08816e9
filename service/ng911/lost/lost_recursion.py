"""A location that is a neighbour's: forwarding the request there, or redirecting the client."""

import copy
from urllib.parse import urlsplit

from flask import Response
from lxml import etree

from index.errors import QueryError
from index.settings import NeighborServer
from service.ng911.event_log.log_events import decode_message
from service.ng911.lost import lost_responses
from service.ng911.lost.lost_requests import LostRequest
from service.ng911.outbound_calls import BadReplyError, NoReplyError
from service.ng911.pidf.xml_markup import (
    LOST_NAMESPACE,
    XML_DECLARATION,
    LostError,
    XmlElement,
    find_child,
    local_name,
    parse_xml,
)
from service.runtime.web.request_context import current_context
from service.runtime.web.wire_format import FastResponse

MAX_PATH_SERVERS = 16  # servers


def forward_or_redirect(request: LostRequest, neighbour: NeighborServer) -> Response:
    if request.has_visited(neighbour.server) or len(request.path) >= MAX_PATH_SERVERS:
        raise LostError(
            "loop", f"{neighbour.server} is already in the request's path, or the path is too long."
        )
    if not (request.has_flag("recursive") and neighbour.url):
        return lost_responses.redirect_response(neighbour.server)
    metrics = current_context().service.metrics
    try:
        reply = _forward(request, neighbour)
    except LostError as error:
        metrics.add(("lvf_forwarded", error.kind))
        raise
    metrics.add(("lvf_forwarded", "answered"))
    return FastResponse(
        (XML_DECLARATION + etree.tostring(reply, encoding="unicode")).encode(), lost_responses.MEDIA_TYPE
    )


def _forward(request: LostRequest, neighbour: NeighborServer) -> XmlElement:
    """The reply is passed back as it is. Any redirect in it is the client's to follow."""
    call, message, body = current_context(), _add_own_via(request.root), b""
    events, about = (
        call.service.events,
        request.call_ids() | {"ipAddressPort": urlsplit(neighbour.url).netloc},
    )
    query_id = events.log_query("outgoing", message, about) if events else ""
    call.service.active_lookups.discard(call)  # so that no batch gives way to it
    try:
        status, body = call.service.forwarder.forward(neighbour, message)
        if not 200 <= status < 300:
            raise BadReplyError(f"HTTP {status}")
        reply = _parse_reply(body, request.kind)
    except NoReplyError as error:
        events.log_response("incoming", b"", query_id, about, responseStatus="serverTimeout")
        raise LostError("serverTimeout", f"{neighbour.server} did not answer ({error}).") from None
    except BadReplyError as error:
        events.log_response(
            "incoming",
            b"",
            query_id,
            about,
            responseStatus="serverError",
            malformedResponse=decode_message(body),
        )
        raise LostError("serverError", f"{neighbour.server}'s answer was not understood ({error}).") from None
    events.log_response("incoming", body, query_id, about)
    return reply


def _add_own_via(root: XmlElement) -> bytes:
    """The path follows the locations and the service, and any extension follows the path."""
    root = copy.deepcopy(root)
    path = find_child(root, "path")
    if path is None:
        path = etree.Element(f"{{{LOST_NAMESPACE}}}path", nsmap={None: LOST_NAMESPACE})  # type: ignore[dict-item]
        [each for each in root if local_name(each) in ("location", "service")][-1].addnext(path)
    etree.SubElement(path, f"{{{LOST_NAMESPACE}}}via", source=lost_responses.own_server_name())
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True)


def _parse_reply(body: bytes, kind: str) -> XmlElement:
    try:
        reply = parse_xml(body)
    except QueryError:
        raise BadReplyError("it is not XML") from None
    needed = {"findService": "mapping", "listServicesByLocation": "serviceList"}[kind]
    is_an_answer = (
        reply.tag == f"{{{LOST_NAMESPACE}}}{kind}Response" and find_child(reply, needed) is not None
    )
    is_a_refusal = reply.tag in (
        f"{{{LOST_NAMESPACE}}}errors",
        f"{{{LOST_NAMESPACE}}}redirect",
    ) and reply.get("source")
    if not (is_an_answer or is_a_refusal):
        raise BadReplyError(f"it is no answer to {kind}")
    return reply
