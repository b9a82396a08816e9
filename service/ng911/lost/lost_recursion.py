"""Passes a request to the neighbor whose location it has, by forwarding it or by redirecting the client."""

import copy
from urllib.parse import urlsplit

from flask import Response
from lxml import etree

from index.errors import QueryError
from index.settings import NeighborServer
from service.ng911.event_log.log_events import decode_message
from service.ng911.lost import lost_responses
from service.ng911.lost.lost_requests import LostRequest
from service.ng911.ng911_context import current_network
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

MAX_PATH_SERVERS = 16
_ERROR_AND_REDIRECT_TAGS = (f"{{{LOST_NAMESPACE}}}errors", f"{{{LOST_NAMESPACE}}}redirect")


def forward_or_redirect(request: LostRequest, neighbor: NeighborServer) -> Response:
    """Forward a recursive request to a neighbor that has a URL. Otherwise redirect the client to it."""
    if request.has_visited(neighbor.server):
        raise LostError(
            "loop", f"The location belongs to {neighbor.server}, which has already seen this request."
        )
    if len(request.path) >= MAX_PATH_SERVERS:
        raise LostError(
            "loop", f"The request has reached the limit of {MAX_PATH_SERVERS} servers in its path."
        )
    if not (request.has_flag("recursive") and neighbor.url):
        return lost_responses.redirect_response(neighbor.server)
    metrics = current_context().service.metrics
    try:
        reply = _forward(request, neighbor)
    except LostError as error:
        metrics.add(("lvf_forwarded", error.kind))
        raise
    metrics.add(("lvf_forwarded", "answered"))
    return FastResponse(
        (XML_DECLARATION + etree.tostring(reply, encoding="unicode")).encode(), lost_responses.MEDIA_TYPE
    )


def _forward(request: LostRequest, neighbor: NeighborServer) -> XmlElement:
    """Return the neighbor's reply unchanged. Any redirect in it is for the client to follow."""
    context, network = current_context(), current_network()
    events = network.events
    message, body = _add_own_via(request.root), b""
    call_details = request.call_ids() | {"ipAddressPort": urlsplit(neighbor.url).netloc}
    query_id = events.log_query("outgoing", message, call_details) if events else ""
    context.service.active_lookups.discard(context)  # so that no batch yields to it while it waits
    try:
        status, body = network.forwarder.forward(neighbor, message)
        if not 200 <= status < 300:
            raise BadReplyError(f"HTTP {status}")
        reply = _parse_reply(body, request.kind)
    except NoReplyError as error:
        events.log_response("incoming", b"", query_id, call_details, responseStatus="serverTimeout")
        raise LostError(
            "serverTimeout", f"The neighboring server {neighbor.server} did not answer ({error})."
        ) from None
    except BadReplyError as error:
        events.log_response(
            "incoming",
            b"",
            query_id,
            call_details,
            responseStatus="serverError",
            malformedResponse=decode_message(body),
        )
        raise LostError(
            "serverError", f"The neighboring server {neighbor.server} gave no usable answer ({error})."
        ) from None
    events.log_response("incoming", body, query_id, call_details)
    return reply


def _add_own_via(root: XmlElement) -> bytes:
    """Return the request with this server added to its path.

    A new path goes after the locations and the service, and before any extensions, as the schema requires.
    """
    root = copy.deepcopy(root)
    path = find_child(root, "path")
    if path is None:
        path = etree.Element(f"{{{LOST_NAMESPACE}}}path", nsmap={None: LOST_NAMESPACE})  # type: ignore[dict-item]
        preceding = [child for child in root if local_name(child) in ("location", "service")]
        preceding[-1].addnext(path)
    etree.SubElement(path, f"{{{LOST_NAMESPACE}}}via", source=lost_responses.own_server_name())
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True)


def _parse_reply(body: bytes, kind: str) -> XmlElement:
    """Return a reply's root. Raise BadReplyError unless it is an answer, an error or a redirect."""
    try:
        reply = parse_xml(body)
    except QueryError:
        raise BadReplyError("the reply is not XML") from None
    required_child = {"findService": "mapping", "listServicesByLocation": "serviceList"}[kind]
    is_answer = (
        reply.tag == f"{{{LOST_NAMESPACE}}}{kind}Response" and find_child(reply, required_child) is not None
    )
    is_error_or_redirect = reply.tag in _ERROR_AND_REDIRECT_TAGS and reply.get("source")
    if not (is_answer or is_error_or_redirect):
        raise BadReplyError(f"the reply is not a LoST response to {kind}")
    return reply
