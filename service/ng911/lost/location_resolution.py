"""Finding a request's location: here, or in a neighbour's area."""

from typing import NamedTuple

import shapely

from index.answer_types import Verdict
from index.geo.measurement import distance_m
from index.query import Query
from index.record_tables import SERVICES
from index.settings import NeighborServer
from service.ng911.lost.lost_requests import LostLocation, LostRequest
from service.ng911.pidf.xml_markup import LostError
from service.ng911.recursion.neighbor_directory import fraction_inside
from service.ng911.routing.agency_router import AgencyRoute, LocationCoverage
from service.ng911.routing.service_urns import RequestedService
from service.ng911.validation.strict_validation import build_civic_query
from service.runtime.pools.worker_pools import WIDE_SHAPES
from service.runtime.web.request_context import current_context

WIDE_SHAPE_M, MAX_QUICK_VERTICES = 10_000.0, 200


class NeighborsLocation(Exception):  # noqa: N818
    def __init__(self, neighbour: NeighborServer, *, is_partly_ours: bool = False) -> None:
        self.neighbor, self.is_partly_ours = neighbour, is_partly_ours


class ResolvedLocation(NamedTuple):
    location: LostLocation
    coverage: LocationCoverage | None  # None for an address that is no one place
    query: Query | None = None
    verdict: Verdict | None = None

    def find_route(self, service: RequestedService, now: float) -> AgencyRoute | None:
        """The agency for a service there, else a default for an address."""
        served = current_context().served
        route = served.router.find_route(self.coverage, service) if self.coverage else None
        if route is None and self.location.civic and self.verdict:
            return served.router.find_default_route(
                self.verdict, served.strict.find_named_places(self.location.civic.elements), service, now
            )
        return route

    def not_found_error(self) -> LostError:
        reason = self.verdict and self.verdict.reason
        return LostError("notFound", reason.message if reason else "No agency serves that location.")


def resolve_location(request: LostRequest, service: RequestedService | None = None) -> ResolvedLocation:
    """Raises Elsewhere if the location is a neighbour's and not ours."""
    call, location = current_context(), request.read_location()
    served = call.served
    if location.civic:
        query = build_civic_query(location.civic.elements, request.as_of)
        verdict = call.validate(query)
        if neighbour := served.neighbors.find_for_address(location.civic.elements, verdict):
            raise NeighborsLocation(neighbour)
        if verdict.status == "invalid" and served.neighbors.is_in_another_state(location.civic.elements):
            raise LostError("notFound", "That address is in another state or country.")
        if served.neighbors.is_forest_guide:
            raise LostError(
                "notFound", "This server holds no addresses, and that one names no neighbour's area."
            )
        return ResolvedLocation(
            location,
            served.router.coverage_at_match(verdict.match, request.now) if verdict.match else None,
            query,
            verdict,
        )
    assert location.shape is not None
    if call.service.audit_log:
        call.audit({"lat": location.shape.centroid.y, "lon": location.shape.centroid.x})
    if _is_wide(location.shape):
        call.enter_pool(WIDE_SHAPES)
    coverage = served.router.coverage_over_shape(location.shape, request.now, service)
    if served.snapshot.settings.neighbours and not request.must_answer_locally:
        _raise_if_neighbors_shape(location.shape, coverage, service)
    return ResolvedLocation(location, coverage)


def _raise_if_neighbors_shape(
    shape: shapely.Geometry, coverage: LocationCoverage, service: RequestedService | None
) -> None:
    """A neighbour has a shape if it has more of it than our zones for the service do. The parent has what none of ours is near."""
    served, covering = current_context().served, set(coverage.list_zones())
    wanted = [service] if service else map(RequestedService, SERVICES)
    routes = [route for each in wanted if (route := served.router.find_route(coverage, each))]
    # A sub-service that only stands in for its parent, as forest fire may, makes no place ours.
    zones = [
        route.zone
        for route in routes
        if route.zone is not None
        and route.zone in covering
        and (route.is_by_urn or not served.snapshot.zone(route.zone).is_sub_service)
    ]
    ours = max((served.router.fraction_in_layer(coverage, zone) for zone in zones), default=0.0)
    if ours >= 0.5:
        return
    if (neighbour := served.neighbors.find_for_shape(shape)) and (
        not ours or fraction_inside(neighbour, shape) > ours
    ):
        raise NeighborsLocation(neighbour, is_partly_ours=bool(ours))
    is_near = routes or any(served.snapshot.zone(zone).esn for zone in covering) or coverage.agencies.psap
    if served.neighbors.parent and not is_near:
        raise NeighborsLocation(served.neighbors.parent)


def _is_wide(shape: shapely.Geometry) -> bool:
    """Such a shape may lie over many zones, each of which must be measured."""
    return distance_m(*shape.bounds) > WIDE_SHAPE_M or shapely.get_num_coordinates(shape) > MAX_QUICK_VERTICES
