"""`findService`: a location in, a mapping and any validation out."""

import time
from typing import NamedTuple

import shapely
from flask import Response

from index.answers import Agency, Elements, Verdict
from index.geo.measure import metres
from index.query import Query
from index.settings import Neighbour
from index.snapshot.summary import iso_time
from service.calls import current
from service.lanes import WIDE_SHAPES
from service.lost import responses
from service.lost.civic import Civic, write_civic
from service.lost.markup import LostError, attribute, tag
from service.lost.requests import Location, Request
from service.ng911.mappings import Coverage, Route
from service.ng911.services import NOT_IMPLEMENTED, SOS, Service, service_named
from service.ng911.strict import as_the_verdict_has_it, query_of

CACHED_FOR_S = 86400  # the data is reloaded nightly
MOST_SIMILAR = 5
WIDE_M, MANY_CORNERS = 10_000.0, 200


class Redirect(Exception):  # noqa: N818
    def __init__(self, neighbour: Neighbour) -> None:
        self.neighbour = neighbour


class Placed(NamedTuple):
    coverage: Coverage | None  # None for an address that is no one place
    query: Query | None = None
    verdict: Verdict | None = None


def place(location: Location, as_of: str | None, now: float, service: Service | None = None) -> Placed:
    """Find a location, or raise a redirect if it is a neighbour's and not ours."""
    call = current()
    router = call.served.router
    if location.civic:
        query = query_of(location.civic.given, as_of)
        verdict = call.validate(query)
        is_ours = verdict.status != "invalid" and "county" not in verdict.elements.unchecked
        if not is_ours and (neighbour := router.neighbour_named(location.civic.given)):
            raise Redirect(neighbour)
        return Placed(router.at_match(verdict.match, now) if verdict.match else None, query, verdict)
    assert location.shape is not None
    if call.service.audit_log:
        call.audit({"lat": location.shape.centroid.y, "lon": location.shape.centroid.x})
    if _is_wide(location.shape):
        call.as_bulk(WIDE_SHAPES)
    coverage = router.over(location.shape, now, service)
    if (neighbour := router.neighbour_over(location.shape)) and not list(coverage.others()):
        raise Redirect(neighbour)
    return Placed(coverage)


def _is_wide(shape: shapely.Geometry) -> bool:
    """Such a shape may lie over many zones, each of which must be measured."""
    return metres(*shape.bounds) > WIDE_M or shapely.get_num_coordinates(shape) > MANY_CORNERS


def find_service(request: Request) -> Response:
    served, location, urn = current().served, request.location(), request.service or SOS
    service = service_named(urn)
    if service is None:
        raise LostError("serviceNotImplemented", f"{urn} is not an emergency service.")
    placed = place(location, request.as_of, request.now, service)
    validation = (
        _validation(request, location.civic, placed)
        if location.civic and request.flag("validateLocation")
        else ""
    )
    route = _route(request, location, placed, service, must_answer=bool(validation))
    notices = {}
    if route.substitute:
        notices["serviceSubstitution"] = f"There is no {urn} here, so {route.substitute} is given."
    if route.is_default:
        reason = placed.verdict and placed.verdict.reason
        notices["defaultMappingReturned"] = reason.message if reason else "The data names no agency here."
    is_future = request.as_of is not None and request.now > time.time()
    next_change = served.changes.next_at_all(request.now)
    expires = min(request.now + CACHED_FOR_S, next_change or float("inf"))
    mapping = responses.mapping(
        route.agency,
        route.substitute or urn,
        updated=iso_time(served.snapshot.built),
        expires="NO-CACHE" if is_future or route.is_default else iso_time(expires),
        boundary=_boundary(request, route, location.shape),
        number=(served.snapshot.zone(route.zone).service_number if route.zone is not None else "") or "911",
    )
    as_of = tag("pc:asOf", iso_time(request.now)) if is_future else ""
    ending = (
        responses.warnings(notices)
        + responses.path(request.path)
        + as_of
        + responses.location_used(location.id)
    )
    return responses.document("findServiceResponse", mapping + validation + ending)


def _route(
    request: Request, location: Location, placed: Placed, service: Service, *, must_answer: bool
) -> Route:
    served = current().served
    router, route = served.router, None
    if placed.coverage:
        route = router.route(placed.coverage, service)
    if route is None and location.civic and placed.verdict:
        route = router.default_route(
            placed.verdict, served.strict.places_near(location.civic.given), service, request.now
        )
    if route and (route.agency.uri or "").lower() == NOT_IMPLEMENTED:
        raise LostError("serviceNotImplemented", "That service is not provided here.")
    if route:
        return route
    if must_answer:  # only a response with a mapping can carry the validation
        return Route(Agency(served.snapshot.settings.name or responses.own_name()), is_default=True)
    if service.kind not in router.kinds and "psap" not in router.kinds:
        raise LostError("serviceNotImplemented", "The data has no agency for that service.")
    reason = placed.verdict and placed.verdict.reason
    raise LostError("notFound", reason.message if reason else "No agency serves that location.")


def _boundary(request: Request, route: Route, shape: shapely.Geometry | None) -> str:
    """None for a civic address: no set of civic elements is sure to have one answer."""
    boundary = (
        None
        if shape is None or route.zone is None
        else current().served.boundaries.around(route.zone, shape, request.now)
    )
    if boundary is None:
        return ""
    if attribute(request.root, "serviceBoundary") == "value":
        return responses.service_boundary(boundary)
    return f'<serviceBoundaryReference source="{responses.own_name()}" key="{boundary.key}"/>'


def _validation(request: Request, civic: Civic, placed: Placed) -> str:
    call, verdict = current(), placed.verdict
    assert verdict is not None
    assert placed.query is not None
    if call.service.options.lost_relaxed:
        elements = as_the_verdict_has_it(civic.given, verdict)
    else:
        elements = call.served.strict.judge(civic.given, verdict, request.as_of)
    lists = {"valid": elements.valid, "invalid": elements.invalid, "unchecked": elements.unchecked}
    tokens = {name: list(map(civic.token, listed)) for name, listed in lists.items()}
    tokens["unchecked"] += civic.others
    content = "".join(f"<{name}>{' '.join(listed)}</{name}>" for name, listed in tokens.items() if listed)
    change = call.served.changes.next_for(placed.query, verdict, request.now)
    revalidate = tag("pc:revalidateAfter", iso_time(change) if change else "NO-EXPIRATION")
    return f"<locationValidation>{content}{_locations(request, verdict, elements)}{revalidate}</locationValidation>"


def _locations(request: Request, verdict: Verdict, elements: Elements) -> str:
    kind = "similar" if elements.invalid else "complete"
    if attribute(request.root, "returnAdditionalLocation") not in (kind, "any"):
        return ""
    matches = [verdict.match] if verdict.match else []
    matches += [c for c in verdict.candidates if c.type != "street"] if elements.invalid else []
    forms = (current().served.strict.location_of(match, request.as_of) for match in matches[:MOST_SIMILAR])
    addresses = dict.fromkeys(write_civic(form) for form in forms if form)
    return "".join(
        f'<rli:{kind}Location profile="civic">{address}</rli:{kind}Location>' for address in addresses
    )
