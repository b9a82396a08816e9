"""Answers LoST's `listServices` and `listServicesByLocation`.

They list only the services that `findService` gives with no substitution.
"""

from collections.abc import Iterable

from flask import Response

from service.ng911.lost import lost_responses
from service.ng911.lost.location_resolution import resolve_location
from service.ng911.lost.lost_requests import LostRequest
from service.ng911.ng911_context import current_ng911_data
from service.ng911.pidf.xml_markup import write_element
from service.ng911.routing.service_urns import RequestedService, list_child_urns


def _write_service_list(request: LostRequest, services: Iterable[RequestedService]) -> str:
    """Return the serviceList element, and the path that follows it."""
    urns = list_child_urns(request.service, services)
    return write_element("serviceList", " ".join(urns)) + lost_responses.write_path(request.path)


def answer_list_services(request: LostRequest) -> Response:
    """List the services under the requested one that have an agency anywhere."""
    return lost_responses.build_response(
        "listServicesResponse", _write_service_list(request, current_ng911_data().router.services)
    )


def answer_list_services_by_location(request: LostRequest) -> Response:
    """List the services under the requested one that have an agency at the request's location."""
    resolved = resolve_location(request)
    routes = {
        service: resolved.find_route(service, request.now) for service in current_ng911_data().router.services
    }
    if not any(routes.values()):
        raise resolved.not_found_error()
    services = [
        service
        for service, route in routes.items()
        if route and route.is_provided and not route.substitute_urn
    ]
    content = _write_service_list(request, services) + lost_responses.write_location_used(
        resolved.location.id
    )
    return lost_responses.build_response("listServicesByLocationResponse", content)
