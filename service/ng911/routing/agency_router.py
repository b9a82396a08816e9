"""Finds the agency that answers for a service: at an address, over a shape, or by default."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from msgspec.structs import astuple

from index.answer_types import Agencies, Agency, Candidate, Match, Verdict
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

PLACES_SAMPLED, STREETS_SAMPLED = 12, 24  # when a default route is chosen
_OWN_LAYER, _ESN_ZONE, _SUB_SERVICE = _PRECEDENCES = range(3)
_NO_ZONES = (None,) * len(SERVICES)


class AgencyRoute(NamedTuple):
    """The agency that a request is routed to, and how it was chosen."""

    agency: Agency
    zone: int | None = None
    substitute_urn: str = ""  # the service that stands in for the one that was asked for
    is_default: bool = False
    is_by_urn: bool = False  # found by its zone's own URN, not as the PSAP, law, fire or EMS agency

    @property
    def is_provided(self) -> bool:
        """False where the data says that the service is not implemented."""
        return (self.agency.uri or "").lower() != NOT_IMPLEMENTED_URN


class LocationCoverage(NamedTuple):
    """The agencies and zones at a location."""

    agencies: Agencies
    zones: tuple[int | None, ...]  # the zone that each of those agencies came from
    list_zones: Callable[[], Iterable[int]]  # every zone there, best fit first
    fractions: Sequence[tuple[int, float]] = ()  # each zone, and the fraction of the shape in it


class AgencyRouter:
    """Routes LoST requests by one snapshot's zones."""

    def __init__(self, engine: Engine) -> None:
        self._reader, self._snapshot = engine.reader, engine.snapshot
        self._agencies_by_place: dict[tuple[int, int], set[Agencies]] = {}

    def coverage_at_match(self, match: Match, now: float) -> LocationCoverage:
        """Return the coverage at a valid address, whose agencies the engine has already chosen."""
        lon, lat = match.location.lon, match.location.lat
        return LocationCoverage(match.agencies, _NO_ZONES, lambda: self._find_covering_zones(lon, lat, now))

    def coverage_over_shape(
        self, shape: shapely.Geometry, now: float, service: RequestedService | None
    ) -> LocationCoverage:
        """Return the coverage of a point or an area. Each service gets the agency with most of the area.

        With no `service`, the result says only which agencies are there at all.
        """
        overlaps = self._measure_overlaps(shape, now, service) if shape.area else {}
        if not overlaps:
            lon, lat = shapely.get_coordinates(shapely.point_on_surface(shape))[0].tolist()
            responders = self._reader.responder_finder.at_point(lon, lat, now)
            return LocationCoverage(
                responders.agencies, responders.zones, lambda: self._find_covering_zones(lon, lat, now)
            )
        # A tie goes to the smaller zone, as a point in both would.
        fractions = {zone: float(f"{area / shape.area:.6g}") for zone, area in overlaps.items()}
        ranked = sorted(
            fractions, key=lambda zone: (-fractions[zone], self._snapshot.zone(zone).area_m2, zone)
        )
        agencies = {zone: self._reader.responder_finder.zone_agencies(zone, now) for zone in ranked}
        best = [self._find_largest_agency(kind, agencies, fractions) for kind in SERVICES]
        return LocationCoverage(
            Agencies(*(agency for agency, _ in best)),
            tuple(zone for _, zone in best),
            lambda: ranked,
            list(fractions.items()),
        )

    def _measure_overlaps(
        self, shape: shapely.Geometry, now: float, service: RequestedService | None
    ) -> dict[int, float]:
        """Return the area of a shape in each zone. Zones with an agency for the service are tried first."""

        def is_current(zone: int) -> bool:
            return self._snapshot.is_in_effect(self._snapshot.zone(zone).period, now)

        zone_map, responder_finder = self._reader.zone_map, self._reader.responder_finder
        if service and service.kind in SERVICES and not service.detail:
            kind = service.kind
            if overlaps := zone_map.find_overlapping(
                shape,
                lambda zone: (
                    is_current(zone) and bool(getattr(responder_finder.zone_agencies(zone, now), kind))
                ),
            ):
                return overlaps
        return zone_map.find_overlapping(
            shape, is_current, measured=bool(service or self._snapshot.settings.neighbours)
        )

    def _find_largest_agency(
        self, kind: str, agencies_by_zone: Mapping[int, Agencies], fractions: Mapping[int, float]
    ) -> tuple[Agency | None, int | None]:
        """Return the agency of one kind that has most of a shape, and the best of its zones there.

        Zones of lower precedence count only for as much of the shape as those above them leave.
        """
        agency_by_zone = {
            zone: agency for zone, agencies in agencies_by_zone.items() if (agency := getattr(agencies, kind))
        }
        levels: list[list[int]] = [[] for _ in _PRECEDENCES]
        for zone in agency_by_zone:
            levels[zone_precedence(self._snapshot.zone(zone))].append(zone)
        level_fractions = [sum(fractions[zone] for zone in zones) for zones in levels]
        remaining = min(1.0, max(level_fractions))
        totals = defaultdict[Agency, float](float)
        for zones, level_fraction in zip(levels, level_fractions, strict=True):
            for zone in zones:
                totals[agency_by_zone[zone]] += min(fractions[zone], remaining)
            remaining = max(remaining - level_fraction, 0.0)
        best = max(totals, key=lambda agency: min(totals[agency], 1), default=None)
        return best, next((zone for zones in levels for zone in zones if agency_by_zone[zone] == best), None)

    def fraction_in_layer(self, coverage: LocationCoverage, zone: int) -> float:
        """Return the fraction of a shape that lies in any zone of this zone's layer. A point gives 1."""
        layer = self._snapshot.zone(zone).layer
        return (
            sum(
                fraction
                for other, fraction in coverage.fractions
                if self._snapshot.zone(other).layer == layer
            )
            or 1.0
        )

    def _find_covering_zones(self, lon: float, lat: float, now: float) -> list[int]:
        """Return the zones in effect at a point, smallest first."""
        zones = self._reader.zone_map.find_covering(lon, lat)
        current = (
            zone for zone in zones if self._snapshot.is_in_effect(self._snapshot.zone(zone).period, now)
        )
        return sorted(current, key=lambda zone: self._snapshot.zone(zone).area_m2)

    def find_route(self, coverage: LocationCoverage, service: RequestedService) -> AgencyRoute | None:
        """Return the agency for a service, or else for its nearest parent service, or else the PSAP."""
        for general in service.with_parents():
            needs_own_zone = general.detail or general.kind not in SERVICES
            if needs_own_zone and (route := self._find_route_by_urn(coverage, general)):
                return route._replace(substitute_urn="" if general == service else general.urns()[0])
        if not service.is_emergency_call:
            return None
        kinds = [service.kind]
        if "psap" in self.service_kinds:
            kinds.append("psap")
        elif service.kind == "psap":  # where the data has no PSAP at all, the police answer the calls
            kinds.append("law")
        for kind in kinds:
            if kind in SERVICES and (agency := getattr(coverage.agencies, kind)):
                substitute_urn = "" if service == RequestedService(kind) else IETF_URNS[kind]
                return AgencyRoute(agency, coverage.zones[SERVICES.index(kind)], substitute_urn)
        return None

    def _find_route_by_urn(self, coverage: LocationCoverage, service: RequestedService) -> AgencyRoute | None:
        """Return the agency of the first zone there whose own URN names the service."""
        for zone in coverage.list_zones():
            row = self._snapshot.zone(zone)
            if parse_service_urn(row.urn) == service and (agency := _zone_agency(row, service)):
                return AgencyRoute(agency, zone, is_by_urn=True)
        return None

    def find_default_route(
        self, verdict: Verdict, places: list[int], service: RequestedService, now: float
    ) -> AgencyRoute | None:
        """Return a route for an address that is not valid, or None if nothing points to one agency.

        It is the agency that the likeliest candidates agree on. Failing that, it is the one that all the
        candidates and a sample of the streets in `places` agree on, and then the configured default mapping.
        """
        candidates = [
            candidate
            for candidate in verdict.candidates
            if candidate.type != "street" and set(candidate.differences).isdisjoint(("city", *PLACE_PARTS))
        ]
        if route := self._find_agreed_route(_list_likeliest_agencies(verdict, candidates), service):
            return route
        possible = [candidate.agencies for candidate in candidates]
        for place in places[:: len(places) // PLACES_SAMPLED + 1]:
            possible += self._sample_agencies(place, now)
        if route := self._find_agreed_route(possible, service):
            return route
        default = self._snapshot.settings.default_mapping
        if not (default and places and service.is_emergency_call):
            return None
        substitute_urn = "" if service == RequestedService("psap") else IETF_URNS["psap"]
        return AgencyRoute(Agency(default.name, default.uri or None), None, substitute_urn, is_default=True)

    def _find_agreed_route(self, possible: list[Agencies], service: RequestedService) -> AgencyRoute | None:
        """Return a default route that uses only the agencies on which all the possibilities agree."""
        choices = [{getattr(agencies, kind) for agencies in possible} - {None} for kind in SERVICES]
        agreed = Agencies(*(choice.pop() if len(choice) == 1 else None for choice in choices))
        route = self.find_route(LocationCoverage(agreed, _NO_ZONES, lambda: ()), service)
        return route._replace(is_default=True) if route else None

    def _sample_agencies(self, place: int, now: float) -> set[Agencies]:
        """Return the sets of agencies found at a sample of a place's streets."""
        key = place, self._snapshot.era(now)
        if key not in self._agencies_by_place:
            rows = np.flatnonzero(self._snapshot.streets.places.items == place).tolist()
            sample = rows[:: len(rows) // STREETS_SAMPLED + 1]
            self._agencies_by_place[key] = {self._find_street_agencies(row, now) for row in sample}
        return self._agencies_by_place[key]

    def _find_street_agencies(self, row: int, now: float) -> Agencies:
        """Return the agencies at the point that stands for one street in one place."""
        streets, responder_finder = self._snapshot.streets, self._reader.responder_finder
        record = streets.place_record[row]
        if record < 0:  # a site's row, with its bits inverted
            return responder_finder.at_site(~record, now).agencies
        lon, lat = float(streets.place_lon[row]), float(streets.place_lat[row])
        return responder_finder.at_estimate(record, lon, lat, now).agencies

    @cached_property
    def services(self) -> set[RequestedService]:
        """The services that have an agency somewhere."""
        zones = [self._snapshot.zone(zone) for zone in range(len(self._snapshot.zones.records))]
        pairs = [
            (RequestedService(kind), getattr(zone.agencies, kind)) for zone in zones for kind in SERVICES
        ]
        pairs += [
            (service, _zone_agency(zone, service))
            for zone in zones
            if (service := parse_service_urn(zone.urn))
        ]
        provided = {service for service, agency in pairs if agency and AgencyRoute(agency).is_provided}
        return provided | {RequestedService("psap")} if self._snapshot.settings.default_mapping else provided

    @cached_property
    def service_kinds(self) -> set[str]:
        """The kinds of those services, such as "fire"."""
        return {service.kind for service in self.services}

    def last_updated(self, route: AgencyRoute, *, has_boundary: bool) -> float:
        """Return when a mapping last changed.

        That is its zone's date if it has a boundary, and otherwise the date when its agency first appeared.
        """
        if has_boundary and route.zone is not None:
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


def _list_likeliest_agencies(verdict: Verdict, candidates: list[Candidate]) -> list[Agencies]:
    """Return the agencies of the candidates on the street that was given.

    With none there, the other candidates count instead, but only if the given street name is unknown.
    """
    on_same_street = [
        candidate.agencies
        for candidate in candidates
        if verdict.status == "ambiguous" or set(candidate.differences).isdisjoint(STREET_PARTS)
    ]
    if on_same_street or "name" in verdict.elements.valid:
        return on_same_street
    return [candidate.agencies for candidate in candidates]


def _zone_agency(zone: Zone, service: RequestedService) -> Agency | None:
    agency: Agency | None = zone.agency or getattr(zone.agencies, service.kind, None)
    return agency


def zone_precedence(zone: Zone) -> int:
    """Return a zone's rank among those that give the same service. The lowest wins.

    The service's own layer comes first, then an ESN zone, and then a sub-service's zone.
    """
    if zone.esn:
        return _ESN_ZONE
    return _SUB_SERVICE if zone.is_sub_service else _OWN_LAYER
