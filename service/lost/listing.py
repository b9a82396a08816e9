"""`listServices` and `listServicesByLocation`. They list only what `findService` gives with no substitution."""

from collections.abc import Iterable

from flask import Response

from service.calls import current
from service.lost import responses
from service.lost.markup import tag
from service.lost.placing import place
from service.lost.requests import Request
from service.ng911.services import Service, children_of


def _service_list(request: Request, services: Iterable[Service]) -> str:
    return tag("serviceList", " ".join(children_of(request.service, services))) + responses.path(request.path)


def list_services(request: Request) -> Response:
    return responses.document(
        "listServicesResponse", _service_list(request, current().served.router.services)
    )


def list_services_by_location(request: Request) -> Response:
    placed = place(request)
    routes = {service: placed.route(service, request.now) for service in current().served.router.services}
    if not any(routes.values()):
        raise placed.not_found()
    services = [
        each for each, route in routes.items() if route and route.is_provided and not route.substitute
    ]
    content = _service_list(request, services) + responses.location_used(placed.location.id)
    return responses.document("listServicesByLocationResponse", content)
