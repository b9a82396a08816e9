"""LoST (RFC 5222). Every answer, an error too, is HTTP 200, unless another replica should be tried."""

from flask import Blueprint, Response
from flask import request as http

from index.errors import QueryError
from service.ng911.lost import lost_responses
from service.ng911.lost.find_service import answer_find_service
from service.ng911.lost.location_resolution import NeighborsLocation
from service.ng911.lost.lost_recursion import forward_or_redirect
from service.ng911.lost.lost_requests import LostRequest, read_lost_request
from service.ng911.lost.service_listings import answer_list_services, answer_list_services_by_location
from service.ng911.pidf.xml_markup import LostError, get_attribute, parse_xml
from service.runtime.service_options import MAX_BODY_BYTES
from service.runtime.web import wire_format
from service.runtime.web.request_context import current_context

blueprint = Blueprint("lost", __name__)


def lost_error_response(status: int, detail: str) -> Response:
    kind = "forbidden" if status == 401 else "badRequest" if status < 500 else "internalError"
    return _log_response(lost_responses.error_response(kind, detail))


@blueprint.post("/lost")
@blueprint.post("/LoST")
def lost() -> Response:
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
    if request.has_visited(lost_responses.own_server_name()):
        raise LostError("loop", "This server is already in the request's path.")
    try:
        return _HANDLERS[request.kind](request)
    except NeighborsLocation as elsewhere:
        current_context().leave_pool()
        try:
            return forward_or_redirect(request, elsewhere.neighbor)
        except LostError:
            if not elsewhere.is_partly_ours:
                raise
    return _HANDLERS[request.kind](request._replace(must_answer_locally=True))


def _log_query(body: bytes, request: LostRequest | None) -> None:
    call = current_context()
    if events := call.service.events:
        host = f"[{call.client}]" if ":" in (call.client or "") else call.client
        port = http.environ.get("REMOTE_PORT") if call.client == http.remote_addr else None
        about = (request.call_ids() if request else {}) | (
            {"ipAddressPort": f"{host}:{port}"} if port else {}
        )
        http.environ["lvf.query"] = (
            events.log_query("incoming", body, about, is_malformed=request is None),
            about,
        )


def _log_response(response: Response) -> Response:
    """A response is logged whenever its query was, however the request ended."""
    events = current_context().service.events
    if events and "lvf.query" in http.environ and isinstance(response, wire_format.FastResponse):
        events.log_response("outgoing", response.body, *http.environ["lvf.query"])
    return response


def _get_service_boundary(request: LostRequest) -> Response:
    key = get_attribute(request.root, "key")
    if not key:
        raise LostError("badRequest", "getServiceBoundary needs a key.")
    boundary = current_context().served.boundaries.find_by_key(key, request.now)
    if boundary is None:
        raise LostError("notFound", "No boundary has that key. Ask findService for a new one.")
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
