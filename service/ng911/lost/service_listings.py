"""`listServices` and `listServicesByLocation`. They list only what `findService` gives with no substitution."""

from collections.abc import Iterable

from flask import Response

from service.ng911.lost import lost_responses
from service.ng911.lost.location_resolution import resolve_location
from service.ng911.lost.lost_requests import LostRequest
from service.ng911.pidf.xml_markup import write_element
from service.ng911.routing.service_urns import RequestedService, list_child_urns
from service.runtime.web.request_context import current_context


def _write_service_list(request: LostRequest, services: Iterable[RequestedService]) -> str:
    return write_element(
        "serviceList", " ".join(list_child_urns(request.service, services))
    ) + lost_responses.write_path(request.path)


def answer_list_services(request: LostRequest) -> Response:
    return lost_responses.build_response(
        "listServicesResponse", _write_service_list(request, current_context().served.router.services)
    )


def answer_list_services_by_location(request: LostRequest) -> Response:
    placed = resolve_location(request)
    routes = {
        service: placed.find_route(service, request.now)
        for service in current_context().served.router.services
    }
    if not any(routes.values()):
        raise placed.not_found_error()
    services = [
        each for each, route in routes.items() if route and route.is_provided and not route.substitute_urn
    ]
    content = _write_service_list(request, services) + lost_responses.write_location_used(placed.location.id)
    return lost_responses.build_response("listServicesByLocationResponse", content)
