"""Finding a request's location: here, or in a neighbour's area."""

from typing import NamedTuple

import shapely

from index.answers import Verdict
from index.geo.measure import metres
from index.query import Query
from index.records import SERVICES
from index.settings import Neighbour
from service.calls import current
from service.lanes import WIDE_SHAPES
from service.lost.markup import LostError
from service.lost.requests import Location, Request
from service.ng911.mappings import Coverage, Route
from service.ng911.services import Service
from service.ng911.strict import query_of

WIDE_M, MANY_CORNERS = 10_000.0, 200


class Elsewhere(Exception):  # noqa: N818
    def __init__(self, neighbour: Neighbour) -> None:
        self.neighbour = neighbour


class Placed(NamedTuple):
    location: Location
    coverage: Coverage | None  # None for an address that is no one place
    query: Query | None = None
    verdict: Verdict | None = None

    def route(self, service: Service, now: float) -> Route | None:
        """The agency for a service there, else a default for an address."""
        served = current().served
        route = served.router.route(self.coverage, service) if self.coverage else None
        if route is None and self.location.civic and self.verdict:
            return served.router.default_route(
                self.verdict, served.strict.places_near(self.location.civic.given), service, now
            )
        return route

    def not_found(self) -> LostError:
        reason = self.verdict and self.verdict.reason
        return LostError("notFound", reason.message if reason else "No agency serves that location.")


def place(request: Request, service: Service | None = None) -> Placed:
    """Raises Elsewhere if the location is a neighbour's and not ours."""
    call, location = current(), request.location()
    served = call.served
    if location.civic:
        query = query_of(location.civic.given, request.as_of)
        verdict = call.validate(query)
        if neighbour := served.neighbours.for_an_address(location.civic.given, verdict):
            raise Elsewhere(neighbour)
        if verdict.status == "invalid" and served.neighbours.is_in_another_state(location.civic.given):
            raise LostError("notFound", "That address is in another state or country.")
        return Placed(
            location,
            served.router.at_match(verdict.match, request.now) if verdict.match else None,
            query,
            verdict,
        )
    assert location.shape is not None
    if call.service.audit_log:
        call.audit({"lat": location.shape.centroid.y, "lon": location.shape.centroid.x})
    if _is_wide(location.shape):
        call.as_bulk(WIDE_SHAPES)
    coverage = served.router.over(location.shape, request.now, service)
    if served.snapshot.settings.neighbours and (neighbour := _whose(location.shape, coverage, service)):
        raise Elsewhere(neighbour)
    return Placed(location, coverage)


def _whose(shape: shapely.Geometry, coverage: Coverage, service: Service | None) -> Neighbour | None:
    """It is ours only where one of our zones answers for the service. The parent has what no zone of ours is near."""
    served, covering = current().served, set(coverage.others())
    wanted = [service] if service else map(Service, SERVICES)
    routes = [route for each in wanted if (route := served.router.route(coverage, each))]
    if any(route.zone in covering for route in routes):
        return None
    is_near = (
        bool(routes) or any(served.snapshot.zone(zone).esn for zone in covering) or coverage.agencies.psap
    )
    return served.neighbours.over(shape) or (None if is_near else served.neighbours.parent)


def _is_wide(shape: shapely.Geometry) -> bool:
    """Such a shape may lie over many zones, each of which must be measured."""
    return metres(*shape.bounds) > WIDE_M or shapely.get_num_coordinates(shape) > MANY_CORNERS
