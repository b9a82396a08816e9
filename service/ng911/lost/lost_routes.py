"""The LoST route (RFC 5222).

Every response is HTTP 200, even an error, unless a load balancer should try another replica.
"""

from flask import Blueprint, Response
from flask import request as http_request

from index.errors import QueryError
from service.ng911.lost import lost_responses
from service.ng911.lost.find_service import answer_find_service
from service.ng911.lost.location_resolution import NeighborsLocation
from service.ng911.lost.lost_recursion import forward_or_redirect
from service.ng911.lost.lost_requests import LostRequest, read_lost_request
from service.ng911.lost.service_listings import answer_list_services, answer_list_services_by_location
from service.ng911.ng911_context import current_network, current_ng911_data
from service.ng911.pidf.xml_markup import LostError, get_attribute, parse_xml
from service.runtime.service_limits import MAX_BODY_BYTES
from service.runtime.web import wire_format
from service.runtime.web.request_context import current_context

blueprint = Blueprint("lost", __name__)
_LOGGED_QUERY = "lvf.query"  # the key in the WSGI environment for the logged query's id and call details


def lost_error_response(status: int, detail: str) -> Response:
    """Return the LoST error that stands for an HTTP error."""
    if status == 401:
        kind = "forbidden"
    elif status < 500:
        kind = "badRequest"
    else:
        kind = "internalError"
    return _log_response(lost_responses.error_response(kind, detail))


@blueprint.post("/lost")
@blueprint.post("/LoST")
def lost() -> Response:
    """Answer a LoST request of any kind."""
    body, request = wire_format.read_body(MAX_BODY_BYTES), None
    try:
        try:
            request = read_lost_request(parse_xml(body))
        finally:
            _log_query(body, request)
        return _log_response(_answer(request))
    except LostError as error:
        return _log_response(lost_responses.error_response(error.kind, str(error), error.attributes))
    except QueryError as error:
        return _log_response(lost_responses.error_response("badRequest", str(error)))


def _answer(request: LostRequest) -> Response:
    """Answer a request here, or pass it to the neighbor whose location it is.

    If the neighbor fails and part of the location is ours, we answer it after all.
    """
    if request.has_visited(lost_responses.own_server_name()):
        raise LostError("loop", "The request is in a loop: this server is already in its path.")
    try:
        return _HANDLERS[request.kind](request)
    except NeighborsLocation as referral:
        current_context().leave_pool()
        try:
            return forward_or_redirect(request, referral.neighbor)
        except LostError:
            if not referral.is_partly_ours:
                raise
    return _HANDLERS[request.kind](request._replace(must_answer_locally=True))


def _log_query(body: bytes, request: LostRequest | None) -> None:
    """Log an incoming query to the i3 logging services. `request` is None if the body was malformed."""
    events = current_network().events
    if not events:
        return
    call_details = request.call_ids() if request else {}
    client = current_context().client
    port = http_request.environ.get("REMOTE_PORT")
    if port and client == http_request.remote_addr:  # behind a proxy, the client's own port is unknown
        host = f"[{client}]" if ":" in (client or "") else client
        call_details["ipAddressPort"] = f"{host}:{port}"
    query_id = events.log_query("incoming", body, call_details, is_malformed=request is None)
    http_request.environ[_LOGGED_QUERY] = query_id, call_details


def _log_response(response: Response) -> Response:
    """Log a response if its query was logged, however the request ended, and return the response."""
    events = current_network().events
    if events and _LOGGED_QUERY in http_request.environ and isinstance(response, wire_format.FastResponse):
        events.log_response("outgoing", response.body, *http_request.environ[_LOGGED_QUERY])
    return response


def _get_service_boundary(request: LostRequest) -> Response:
    """Answer `getServiceBoundary`."""
    key = get_attribute(request.root, "key")
    if not key:
        raise LostError(
            "badRequest", "getServiceBoundary needs a key attribute, from a findService response."
        )
    boundary = current_ng911_data().boundaries.find_by_key(key, request.now)
    if boundary is None:
        raise LostError(
            "notFound",
            "No service boundary has that key. It may have changed, so send findService again for a new key.",
        )
    content = lost_responses.write_service_boundary(boundary)
    return lost_responses.build_response(
        "getServiceBoundaryResponse", content + lost_responses.write_path(())
    )


_HANDLERS = {
    "findService": answer_find_service,
    "getServiceBoundary": _get_service_boundary,
    "listServices": answer_list_services,
    "listServicesByLocation": answer_list_services_by_location,
}
