"""Which agency answers for a service: at a match, over a shape, or by default."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from msgspec.structs import astuple

from index.answer_types import Agencies, Agency, Match, Verdict
from index.engine import Engine
from index.normalize.place_names import PLACE_PARTS
from index.normalize.street_names import STREET_PARTS
from index.record_tables import SERVICES
from index.snapshot.row_types import Zone
from service.ng911.routing.service_urns import (
    IETF_URNS,
    NOT_IMPLEMENTED_URN,
    RequestedService,
    parse_service_urn,
)

PLACES_SAMPLED, STREETS_SAMPLED = 12, 24  # in choosing a default


class AgencyRoute(NamedTuple):
    agency: Agency
    zone: int | None = None
    substitute_urn: str = ""  # the URN of the service that stands in for the one asked for
    is_default: bool = False
    is_by_urn: bool = False  # its zone has the very URN, which is none of the four services'

    @property
    def is_provided(self) -> bool:
        return (self.agency.uri or "").lower() != NOT_IMPLEMENTED_URN


class LocationCoverage(NamedTuple):
    """Who answers at a location."""

    agencies: Agencies
    zones: tuple[int | None, ...]  # the polygon behind each of those
    list_zones: Callable[[], Iterable[int]]  # every zone there, the most fitting first
    fractions: Sequence[tuple[int, float]] = ()  # how much of a shape each has


class AgencyRouter:
    def __init__(self, engine: Engine) -> None:
        self._view, self._snapshot = engine.reader, engine.snapshot
        self._agencies_by_place: dict[tuple[int, int], set[Agencies]] = {}

    def coverage_at_match(self, match: Match, now: float) -> LocationCoverage:
        lon, lat = match.location.lon, match.location.lat
        return LocationCoverage(
            match.agencies, (None,) * len(SERVICES), lambda: self._find_covering_zones(lon, lat, now)
        )

    def coverage_over_shape(
        self, shape: shapely.Geometry, now: float, service: RequestedService | None
    ) -> LocationCoverage:
        """For a service, the agency with the largest share of a shape. With none, only who is there at all."""
        overlaps = self._measure_overlaps(shape, now, service) if shape.area else {}
        if not overlaps:
            lon, lat = shapely.get_coordinates(shapely.point_on_surface(shape))[0].tolist()
            responders = self._view.responder_finder.at_point(lon, lat, now)
            return LocationCoverage(
                responders.agencies, responders.zones, lambda: self._find_covering_zones(lon, lat, now)
            )
        # Equal shares go to the smaller zone, as a point in both would.
        share = {zone: float(f"{area / shape.area:.6g}") for zone, area in overlaps.items()}
        ranked = sorted(share, key=lambda zone: (-share[zone], self._snapshot.zone(zone).area_m2, zone))
        agencies = {zone: self._view.responder_finder.zone_agencies(zone, now) for zone in ranked}
        best = [self._find_largest_agency(service, agencies, share) for service in SERVICES]
        return LocationCoverage(
            Agencies(*(agency for agency, _ in best)),
            tuple(zone for _, zone in best),
            lambda: ranked,
            list(share.items()),
        )

    def _measure_overlaps(
        self, shape: shapely.Geometry, now: float, service: RequestedService | None
    ) -> dict[int, float]:
        def is_current(zone: int) -> bool:
            return self._snapshot.is_in_effect(self._snapshot.zone(zone).period, now)

        zone_map, dispatch = self._view.zone_map, self._view.responder_finder
        if service and service.kind in SERVICES and not service.detail:
            kind = service.kind
            if own := zone_map.find_overlapping(
                shape, lambda z: is_current(z) and bool(getattr(dispatch.zone_agencies(z, now), kind))
            ):
                return own
        return zone_map.find_overlapping(
            shape, is_current, measured=bool(service or self._snapshot.settings.neighbours)
        )

    def _find_largest_agency(
        self, service: str, agencies: Mapping[int, Agencies], share: Mapping[int, float]
    ) -> tuple[Agency | None, int | None]:
        serving = {zone: agency for zone, held in agencies.items() if (agency := getattr(held, service))}
        # Each rank of zone has only as much of the shape as those before it leave.
        ranks = [
            [zone for zone in serving if zone_precedence(self._snapshot.zone(zone)) == rank]
            for rank in range(3)
        ]
        left, totals = (
            min(1.0, max(sum(share[zone] for zone in zones) for zones in ranks)),
            defaultdict[Agency, float](float),
        )
        for zones in ranks:
            for zone in zones:
                totals[serving[zone]] += min(share[zone], left)
            left = max(left - sum(share[zone] for zone in zones), 0.0)
        best = max(totals, key=lambda agency: min(totals[agency], 1), default=None)
        return best, next((zone for zones in ranks for zone in zones if serving[zone] == best), None)

    def fraction_in_layer(self, coverage: LocationCoverage, zone: int) -> float:
        """How much of a shape lies in a zone or in others of its layer. A point lies wholly in its zone."""
        layer = self._snapshot.zone(zone).layer
        return (
            sum(share for other, share in coverage.fractions if self._snapshot.zone(other).layer == layer)
            or 1.0
        )

    def _find_covering_zones(self, lon: float, lat: float, now: float) -> list[int]:
        zones = self._view.zone_map.find_covering(lon, lat)
        current = (
            zone for zone in zones if self._snapshot.is_in_effect(self._snapshot.zone(zone).period, now)
        )
        return sorted(current, key=lambda zone: self._snapshot.zone(zone).area_m2)

    def find_route(self, coverage: LocationCoverage, service: RequestedService) -> AgencyRoute | None:
        """The agency for a service, else the nearest more general one: a kind's, then the PSAP."""
        for general in service.with_parents():
            if (general.detail or general.kind not in SERVICES) and (
                route := self._find_route_by_urn(coverage, general)
            ):
                return route._replace(substitute_urn="" if general == service else general.urns()[0])
        if not service.is_emergency_call:
            return None
        # Where the data has no PSAP at all, the police answer the calls.
        fallbacks = ("psap",) if "psap" in self.service_kinds else ("law",) if service.kind == "psap" else ()
        for kind in (service.kind, *fallbacks):
            if kind in SERVICES and (agency := getattr(coverage.agencies, kind)):
                is_exact = service == RequestedService(kind)
                return AgencyRoute(
                    agency, coverage.zones[SERVICES.index(kind)], "" if is_exact else IETF_URNS[kind]
                )
        return None

    def _find_route_by_urn(self, coverage: LocationCoverage, service: RequestedService) -> AgencyRoute | None:
        for zone in coverage.list_zones():
            row = self._snapshot.zone(zone)
            if parse_service_urn(row.urn) == service and (agency := _zone_agency(row, service)):
                return AgencyRoute(agency, zone, is_by_urn=True)
        return None

    def find_default_route(
        self, verdict: Verdict, places: list[int], service: RequestedService, now: float
    ) -> AgencyRoute | None:
        """For an address that is no one place: the agency that everything it could mean agrees on."""
        unchanged = [
            c
            for c in verdict.candidates
            if c.type != "street" and set(c.differences).isdisjoint(("city", *PLACE_PARTS))
        ]
        on_its_street = [
            c.agencies
            for c in unchanged
            if verdict.status == "ambiguous" or set(c.differences).isdisjoint(STREET_PARTS)
        ]
        offered = [c.agencies for c in unchanged]
        # Where the street is known, another street's agencies do not decide alone.
        likeliest = on_its_street or ([] if "name" in verdict.elements.valid else offered)
        spread = places[:: len(places) // PLACES_SAMPLED + 1]
        for by_street in (True, False):
            options = (
                likeliest
                if by_street
                else offered + [held for place in spread for held in self._sample_agencies(place, now)]
            )
            named = [{getattr(held, kind) for held in options} - {None} for kind in SERVICES]
            agreed = Agencies(*(names.pop() if len(names) == 1 else None for names in named))
            if route := self.find_route(LocationCoverage(agreed, (None,) * len(SERVICES), tuple), service):
                return route._replace(is_default=True)
        default = self._snapshot.settings.default_mapping
        substitute = "" if service == RequestedService("psap") else IETF_URNS["psap"]
        return (
            AgencyRoute(Agency(default.name, default.uri or None), None, substitute, is_default=True)
            if default and places and service.is_emergency_call
            else None
        )

    def _sample_agencies(self, place: int, now: float) -> set[Agencies]:
        """Who answers in a place, judged at a spread of its streets."""
        key = place, self._snapshot.era(now)
        if key not in self._agencies_by_place:
            streets, dispatch = self._snapshot.streets, self._view.responder_finder
            rows = np.flatnonzero(streets.places.items == place).tolist()
            found = set()
            for at in rows[:: len(rows) // STREETS_SAMPLED + 1]:
                record, lon, lat = (
                    streets.place_record[at],
                    float(streets.place_lon[at]),
                    float(streets.place_lat[at]),
                )
                found.add(
                    (
                        dispatch.at_estimate(record, lon, lat, now)
                        if record >= 0
                        else dispatch.at_site(~record, now)
                    ).agencies
                )
            self._agencies_by_place[key] = found
        return self._agencies_by_place[key]

    @cached_property
    def services(self) -> set[RequestedService]:
        """Those that have an agency somewhere."""
        zones = [self._snapshot.zone(zone) for zone in range(len(self._snapshot.zones.records))]
        offered = [
            (RequestedService(kind), getattr(zone.agencies, kind)) for zone in zones for kind in SERVICES
        ]
        offered += [
            (service, _zone_agency(zone, service))
            for zone in zones
            if (service := parse_service_urn(zone.urn))
        ]
        named = {service for service, agency in offered if agency and AgencyRoute(agency).is_provided}
        return named | {RequestedService("psap")} if self._snapshot.settings.default_mapping else named

    @cached_property
    def service_kinds(self) -> set[str]:
        return {service.kind for service in self.services}

    def last_updated(self, route: AgencyRoute, *, has_a_boundary: bool) -> float:
        """When a mapping last changed: its zone's date, or with no boundary the first at which its agency was known."""
        if has_a_boundary and route.zone is not None:
            return self._snapshot.zone_last_changed(route.zone)
        return self._first_date_by_agency.get(route.agency, self._snapshot.dates.changed)

    @cached_property
    def _first_date_by_agency(self) -> dict[Agency | None, float]:
        snapshot = self._snapshot
        dated = sorted(
            ((snapshot.zone_last_changed(row), row) for row in range(len(snapshot.zones.records))),
            reverse=True,
        )
        return {
            agency: date
            for date, row in dated
            for agency in (*astuple(snapshot.zone(row).agencies), snapshot.zone(row).agency)
        }


def _zone_agency(zone: Zone, service: RequestedService) -> Agency | None:
    agency: Agency | None = zone.agency or getattr(zone.agencies, service.kind, None)
    return agency


def zone_precedence(zone: Zone) -> int:
    """Among zones that give one of the four services: its own layer's first, then an ESN's, then a sub-service's."""
    return 1 if zone.esn else 2 if zone.is_sub_service else 0
