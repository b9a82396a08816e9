"""Works out where a LoST request's location is: in our area, or in a neighbor's."""

from typing import NamedTuple

import shapely

from index.answer_types import Verdict
from index.geo.measurement import distance_m
from index.query import Query
from index.record_tables import SERVICES
from index.settings import NeighborServer
from service.ng911.lost.lost_requests import LostLocation, LostRequest
from service.ng911.ng911_context import current_ng911_data
from service.ng911.pidf.civic_addresses import CivicAddress
from service.ng911.pidf.xml_markup import LostError
from service.ng911.recursion.neighbor_directory import fraction_inside
from service.ng911.routing.agency_router import AgencyRoute, LocationCoverage
from service.ng911.routing.service_urns import RequestedService
from service.ng911.validation.strict_validation import build_civic_query
from service.runtime.pools.worker_pools import WIDE_SHAPES
from service.runtime.web.request_context import current_context

# A shape with a longer diagonal, or with more vertices, is bulk work.
WIDE_SHAPE_M, MAX_QUICK_VERTICES = 10_000.0, 200
MAJORITY = 0.5  # no neighbor can have more of a shape than we do, if we have this fraction


class NeighborsLocation(Exception):  # noqa: N818
    """Raised when a neighbor should answer for a location."""

    def __init__(self, neighbor: NeighborServer, *, is_partly_ours: bool = False) -> None:
        self.neighbor, self.is_partly_ours = neighbor, is_partly_ours


class ResolvedLocation(NamedTuple):
    """A request's location, and who covers it. A civic address also has its query and verdict."""

    location: LostLocation
    coverage: LocationCoverage | None  # None for an address that is not valid
    query: Query | None = None
    verdict: Verdict | None = None

    def find_route(self, service: RequestedService, now: float) -> AgencyRoute | None:
        """Return the agency for a service at this location. An address falls back to a default route."""
        data = current_ng911_data()
        route = data.router.find_route(self.coverage, service) if self.coverage else None
        if route is None and self.location.civic and self.verdict:
            places = data.validator.find_named_places(self.location.civic.elements)
            return data.router.find_default_route(self.verdict, places, service, now)
        return route

    def not_found_error(self) -> LostError:
        """Return the error for a location that no agency serves."""
        reason = self.verdict and self.verdict.reason
        return LostError(
            "notFound", reason.message if reason else "No agency in this server's data serves that location."
        )


def resolve_location(request: LostRequest, service: RequestedService | None = None) -> ResolvedLocation:
    """Read a request's location and find who covers it. Raise NeighborsLocation if it is a neighbor's."""
    location = request.read_location()
    if location.civic:
        return _resolve_address(request, location, location.civic)
    assert location.shape is not None
    return ResolvedLocation(location, _resolve_shape(request, location.shape, service))


def _resolve_address(request: LostRequest, location: LostLocation, civic: CivicAddress) -> ResolvedLocation:
    data = current_ng911_data()
    query = build_civic_query(civic.elements, request.as_of)
    verdict = current_context().validate(query)
    if neighbor := data.neighbors.find_for_address(civic.elements, verdict):
        raise NeighborsLocation(neighbor)
    if verdict.status == "invalid" and data.neighbors.is_in_another_state(civic.elements):
        raise LostError(
            "notFound", "The address is in another state or country, which this server does not cover."
        )
    if data.neighbors.is_forest_guide:
        raise LostError(
            "notFound",
            "This server only refers requests to its neighbors, and the address is not in the area of any of "
            "them. Check the state and county.",
        )
    coverage = data.router.coverage_at_match(verdict.match, request.now) if verdict.match else None
    return ResolvedLocation(location, coverage, query, verdict)


def _resolve_shape(
    request: LostRequest, shape: shapely.Geometry, service: RequestedService | None
) -> LocationCoverage:
    context, data = current_context(), current_ng911_data()
    if context.service.audit_log:
        context.audit({"lat": shape.centroid.y, "lon": shape.centroid.x})
    if _is_wide(shape):
        context.enter_pool(WIDE_SHAPES)
    coverage = data.router.coverage_over_shape(shape, request.now, service)
    if data.snapshot.settings.neighbours and not request.must_answer_locally:
        _raise_if_neighbors_shape(shape, coverage, service)
    return coverage


def _raise_if_neighbors_shape(
    shape: shapely.Geometry, coverage: LocationCoverage, service: RequestedService | None
) -> None:
    """Raise NeighborsLocation if a neighbor has more of a shape than our zones for the service do.

    The parent server gets a shape only if no agency or ESN of ours is there at all.
    """
    data, covering = current_ng911_data(), set(coverage.list_zones())
    services = [service] if service else map(RequestedService, SERVICES)
    routes = [route for requested in services if (route := data.router.find_route(coverage, requested))]
    our_fraction = _measure_our_fraction(routes, coverage, covering)
    if our_fraction >= MAJORITY:
        return
    neighbor = data.neighbors.find_for_shape(shape)
    if neighbor and (not our_fraction or fraction_inside(neighbor, shape) > our_fraction):
        raise NeighborsLocation(neighbor, is_partly_ours=bool(our_fraction))
    is_near_us = routes or any(data.snapshot.zone(zone).esn for zone in covering) or coverage.agencies.psap
    if data.neighbors.parent and not is_near_us:
        raise NeighborsLocation(data.neighbors.parent)


def _measure_our_fraction(routes: list[AgencyRoute], coverage: LocationCoverage, covering: set[int]) -> float:
    """Return the largest fraction of a shape that lies in the layer of any route's zone."""
    data = current_ng911_data()
    # A sub-service that only stands in for its parent, as forest fire may for fire, makes no place ours.
    zones = [
        route.zone
        for route in routes
        if route.zone is not None
        and route.zone in covering
        and (route.is_by_urn or not data.snapshot.zone(route.zone).is_sub_service)
    ]
    return max((data.router.fraction_in_layer(coverage, zone) for zone in zones), default=0.0)


def _is_wide(shape: shapely.Geometry) -> bool:
    """Return whether a shape is bulk work. It may lie over many zones, each of which must be measured."""
    return distance_m(*shape.bounds) > WIDE_SHAPE_M or shapely.get_num_coordinates(shape) > MAX_QUICK_VERTICES
