"""LoST (RFC 5222). Every answer, an error too, is HTTP 200, unless another replica should be tried."""

from collections.abc import Iterable

from flask import Blueprint, Response

from service import wire
from service.calls import current
from service.lost import responses
from service.lost.find import Redirect, find_service, place
from service.lost.markup import LostError, attribute, parse, tag
from service.lost.planned import planned_changes
from service.lost.requests import Request, read_request
from service.ng911.services import IETF_URNS, NENA_URNS, SOS, Service
from service.options import LARGEST_BODY

__all__ = ["blueprint", "planned_changes", "refusal"]

blueprint = Blueprint("lost", __name__)
_IETF_WORDS = {"poison_control": "poison", "mountain_rescue": "mountain", "coast_guard": "marine"}


def refusal(status: int, detail: str) -> Response:
    return responses.errors(
        "forbidden" if status == 401 else "badRequest" if status < 500 else "internalError", detail
    )


@blueprint.post("/lost")
def lost() -> Response:
    request = None
    try:
        request = read_request(parse(wire.body(LARGEST_BODY)))
        if responses.own_name() in request.path:
            raise LostError("loop", "This server is already in the request's path.")
        return _ANSWERS[request.kind](request)
    except Redirect as redirect:
        if request and redirect.neighbour.server in request.path:
            return responses.errors("loop", f"{redirect.neighbour.server} is already in the request's path.")
        return responses.redirect(redirect.neighbour.server)
    except LostError as error:
        return responses.errors(error.kind, str(error), error.attributes)


def _service_boundary(request: Request) -> Response:
    key = attribute(request.root, "key")
    if not key:
        raise LostError("badRequest", "getServiceBoundary needs a key.")
    boundary = current().served.boundaries.with_key(key, request.now)
    if boundary is None:
        raise LostError("notFound", "No boundary has that key. Ask findService for a new one.")
    content = responses.service_boundary(boundary)
    return responses.document("getServiceBoundaryResponse", content + responses.path(()))


def _service_list(services: Iterable[Service], parent: str) -> str:
    """A service's direct children, or with none given the top-level services."""
    urns = set()
    for kind, detail in services:
        if kind in IETF_URNS or kind in _IETF_WORDS:
            urns.add(IETF_URNS.get(kind) or f"{SOS}.{_IETF_WORDS[kind]}")
        urns.add(NENA_URNS.get(kind, f"urn:emergency:service:responder.{kind}") + f".{detail}" * bool(detail))
    parent = parent.lower().replace("urn:nena:", "urn:emergency:")
    start = f"{parent}." if parent else ""
    listed = {start + urn[len(start) :].partition(".")[0] for urn in urns if urn.startswith(start)}
    return tag("serviceList", " ".join(sorted(listed)))


def _list_services(request: Request) -> Response:
    listing = _service_list(current().served.router.services, request.service)
    return responses.document("listServicesResponse", listing + responses.path(request.path))


def _list_services_by_location(request: Request) -> Response:
    location = request.location()
    placed = place(location, request.as_of, request.now)
    services = current().served.router.services_at(placed.coverage) if placed.coverage else set()
    if not services:
        reason = placed.verdict and placed.verdict.reason
        raise LostError("notFound", reason.message if reason else "No agency serves that location.")
    content = (
        _service_list(services, request.service)
        + responses.path(request.path)
        + responses.location_used(location.id)
    )
    return responses.document("listServicesByLocationResponse", content)


_ANSWERS = {
    "findService": find_service,
    "getServiceBoundary": _service_boundary,
    "listServices": _list_services,
    "listServicesByLocation": _list_services_by_location,
}
