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
from service.ng911.neighbours import share_in
from service.ng911.services import Service
from service.ng911.strict import query_of

WIDE_M, MANY_CORNERS = 10_000.0, 200


class Elsewhere(Exception):  # noqa: N818
    def __init__(self, neighbour: Neighbour, *, is_partly_ours: bool = False) -> None:
        self.neighbour, self.is_partly_ours = neighbour, is_partly_ours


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
        if served.neighbours.we_are_only_a_guide:
            raise LostError(
                "notFound", "This server holds no addresses, and that one names no neighbour's area."
            )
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
    if served.snapshot.settings.neighbours and not request.stays_here:
        _hand_on_if_anothers(location.shape, coverage, service)
    return Placed(location, coverage)


def _hand_on_if_anothers(shape: shapely.Geometry, coverage: Coverage, service: Service | None) -> None:
    """A neighbour has a shape if it has more of it than our zones for the service do. The parent has what none of ours is near."""
    served, covering = current().served, set(coverage.others())
    wanted = [service] if service else map(Service, SERVICES)
    routes = [route for each in wanted if (route := served.router.route(coverage, each))]
    # A sub-service that only stands in for its parent, as forest fire may, makes no place ours.
    zones = [
        route.zone
        for route in routes
        if route.zone is not None
        and route.zone in covering
        and (route.is_by_name or not served.snapshot.zone(route.zone).is_a_sub_service)
    ]
    ours = max((served.router.share_of_its_layer(coverage, zone) for zone in zones), default=0.0)
    if ours >= 0.5:
        return
    if (neighbour := served.neighbours.over(shape)) and (not ours or share_in(neighbour, shape) > ours):
        raise Elsewhere(neighbour, is_partly_ours=bool(ours))
    is_near = routes or any(served.snapshot.zone(zone).esn for zone in covering) or coverage.agencies.psap
    if served.neighbours.parent and not is_near:
        raise Elsewhere(served.neighbours.parent)


def _is_wide(shape: shapely.Geometry) -> bool:
    """Such a shape may lie over many zones, each of which must be measured."""
    return metres(*shape.bounds) > WIDE_M or shapely.get_num_coordinates(shape) > MANY_CORNERS
