"""LoST (RFC 5222). Every answer, an error too, is HTTP 200, unless another replica should be tried."""

from flask import Blueprint, Response
from flask import request as http

from index.errors import QueryError
from service import wire
from service.calls import current
from service.lost import responses
from service.lost.find import find_service
from service.lost.listing import list_services, list_services_by_location
from service.lost.markup import LostError, attribute, parse
from service.lost.placing import Elsewhere
from service.lost.planned import planned_changes
from service.lost.recursion import hand_on
from service.lost.requests import Request, read_request
from service.options import LARGEST_BODY

__all__ = ["blueprint", "planned_changes", "refusal"]

blueprint = Blueprint("lost", __name__)


def refusal(status: int, detail: str) -> Response:
    kind = "forbidden" if status == 401 else "badRequest" if status < 500 else "internalError"
    return _logged(responses.errors(kind, detail))


@blueprint.post("/lost")
@blueprint.post("/LoST")
def lost() -> Response:
    body, request = wire.body(LARGEST_BODY), None
    try:
        try:
            request = read_request(parse(body))
        finally:
            _log_the_query(body, request)
        return _logged(_answer(request))
    except LostError as error:
        return _logged(responses.errors(error.kind, str(error), error.attributes))
    except QueryError as error:
        return _logged(responses.errors("badRequest", str(error)))


def _answer(request: Request) -> Response:
    if request.has_been_to(responses.own_name()):
        raise LostError("loop", "This server is already in the request's path.")
    try:
        return _ANSWERS[request.kind](request)
    except Elsewhere as elsewhere:
        current().leave_the_lane()
        try:
            return hand_on(request, elsewhere.neighbour)
        except LostError:
            if not elsewhere.is_partly_ours:
                raise
    return _ANSWERS[request.kind](request._replace(stays_here=True))


def _log_the_query(body: bytes, request: Request | None) -> None:
    call = current()
    if events := call.service.events:
        host = f"[{call.client}]" if ":" in (call.client or "") else call.client
        port = http.environ.get("REMOTE_PORT") if call.client == http.remote_addr else None
        about = (request.call_ids() if request else {}) | (
            {"ipAddressPort": f"{host}:{port}"} if port else {}
        )
        http.environ["lvf.query"] = events.query("incoming", body, about, is_malformed=request is None), about


def _logged(response: Response) -> Response:
    """A response is logged whenever its query was, however the request ended."""
    events = current().service.events
    if events and "lvf.query" in http.environ and isinstance(response, wire.Answer):
        events.response("outgoing", response.body, *http.environ["lvf.query"])
    return response


def _service_boundary(request: Request) -> Response:
    key = attribute(request.root, "key")
    if not key:
        raise LostError("badRequest", "getServiceBoundary needs a key.")
    boundary = current().served.boundaries.with_key(key, request.now)
    if boundary is None:
        raise LostError("notFound", "No boundary has that key. Ask findService for a new one.")
    content = responses.service_boundary(boundary)
    return responses.document("getServiceBoundaryResponse", content + responses.path(()))


_ANSWERS = {
    "findService": find_service,
    "getServiceBoundary": _service_boundary,
    "listServices": list_services,
    "listServicesByLocation": list_services_by_location,
}
