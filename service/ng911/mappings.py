"""Which agency answers for a service: at a match, over a shape, or by default."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from index.answers import Agencies, Agency, Match, Verdict
from index.engine import Engine
from index.records import SERVICES
from index.settings import Neighbour
from index.words.places import PLACE_PARTS, place_key
from index.words.streets import STREET_PARTS
from service.ng911.services import IETF_URNS, Service, service_named

PLACES_SAMPLED, STREETS_SAMPLED = 12, 24  # in choosing a default


class Route(NamedTuple):
    agency: Agency
    zone: int | None = None
    substitute: str = ""  # the URN of the service that stands in for the one asked for
    is_default: bool = False


class Coverage(NamedTuple):
    """Who answers at a location."""

    agencies: Agencies
    zones: tuple[int | None, ...]  # the polygon behind each of those
    others: Callable[[], Iterable[int]]  # every zone there, the most fitting first


class Router:
    def __init__(self, engine: Engine) -> None:
        self._view, self._snapshot = engine.view, engine.snapshot
        self._by_place: dict[tuple[int, int], set[Agencies]] = {}

    def at_match(self, match: Match, now: float) -> Coverage:
        lon, lat = match.location.lon, match.location.lat
        return Coverage(match.agencies, (None,) * len(SERVICES), lambda: self._covering(lon, lat, now))

    def over(self, shape: shapely.Geometry, now: float, service: Service | None) -> Coverage:
        """For a service, the agency with the largest share of a shape. With none, only who is there at all."""
        overlaps = self._overlaps(shape, now, service) if shape.area else {}
        if not overlaps:
            lon, lat = shapely.get_coordinates(shapely.point_on_surface(shape))[0].tolist()
            responders = self._view.dispatch.at_point(lon, lat, now)
            return Coverage(responders.agencies, responders.zones, lambda: self._covering(lon, lat, now))
        # Equal shares go to the smaller zone, as a point in both would.
        share = {zone: round(area / shape.area, 6) for zone, area in overlaps.items()}
        ranked = sorted(share, key=lambda zone: (-share[zone], self._snapshot.zone(zone).area_m2, zone))
        agencies = {zone: self._view.dispatch.of_zone(zone, now) for zone in ranked}
        best = [self._largest(service, agencies, share) for service in SERVICES]
        return Coverage(
            Agencies(*(agency for agency, _ in best)), tuple(zone for _, zone in best), lambda: ranked
        )

    def _overlaps(self, shape: shapely.Geometry, now: float, service: Service | None) -> dict[int, float]:
        def is_current(zone: int) -> bool:
            return self._snapshot.in_effect(self._snapshot.zone(zone).period, now)

        zone_map, dispatch = self._view.zone_map, self._view.dispatch
        if service and service.kind in SERVICES and not service.detail:
            kind = service.kind
            if own := zone_map.overlaps(
                shape, lambda z: is_current(z) and bool(getattr(dispatch.of_zone(z, now), kind))
            ):
                return own
        return zone_map.overlaps(shape, is_current, measured=service is not None)

    def _largest(
        self, service: str, agencies: Mapping[int, Agencies], share: Mapping[int, float]
    ) -> tuple[Agency | None, int | None]:
        serving = {zone: agency for zone, held in agencies.items() if (agency := getattr(held, service))}
        serving = {z: a for z, a in serving.items() if not self._snapshot.zone(z).esn} or serving
        totals: dict[Agency, float] = defaultdict(float)
        for zone, agency in serving.items():
            totals[agency] += share[zone]
        best = max(totals, key=lambda agency: min(totals[agency], 1), default=None)
        return best, next((zone for zone, agency in serving.items() if agency == best), None)

    def _covering(self, lon: float, lat: float, now: float) -> list[int]:
        zones = self._view.zone_map.covering(lon, lat)
        current = (zone for zone in zones if self._snapshot.in_effect(self._snapshot.zone(zone).period, now))
        return sorted(current, key=lambda zone: self._snapshot.zone(zone).area_m2)

    def route(self, coverage: Coverage, service: Service) -> Route | None:
        """The agency for a service, else the nearest more general one: a kind's, then the PSAP."""
        if service.detail or service.kind not in SERVICES:
            for zone in coverage.others():
                row = self._snapshot.zone(zone)
                agency = row.agency or getattr(row.agencies, service.kind, None)
                if agency and service_named(row.urn) == service:
                    return Route(agency, zone)
        # Where the data has no PSAP at all, the police answer the calls.
        fallbacks = ("psap",) if "psap" in self.kinds else ("law",) if service.kind == "psap" else ()
        for kind in (service.kind, *fallbacks):
            if kind in SERVICES and (agency := getattr(coverage.agencies, kind)):
                is_exact = service == Service(kind)
                return Route(
                    agency, coverage.zones[SERVICES.index(kind)], "" if is_exact else IETF_URNS[kind]
                )
        return None

    def default_route(
        self, verdict: Verdict, places: list[int], service: Service, now: float
    ) -> Route | None:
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
        spread = places[:: len(places) // PLACES_SAMPLED + 1]
        for by_street in (True, False):
            options = (
                (on_its_street or offered)
                if by_street
                else offered + [held for place in spread for held in self._agencies_in(place, now)]
            )
            named = [{getattr(held, kind) for held in options} - {None} for kind in SERVICES]
            agreed = Agencies(*(names.pop() if len(names) == 1 else None for names in named))
            if route := self.route(Coverage(agreed, (None,) * len(SERVICES), tuple), service):
                return route._replace(is_default=True)
        default = self._snapshot.settings.default_mapping
        substitute = "" if service == Service("psap") else IETF_URNS["psap"]
        return (
            Route(Agency(default.name, default.uri or None), None, substitute, is_default=True)
            if default and places
            else None
        )

    def _agencies_in(self, place: int, now: float) -> set[Agencies]:
        """Who answers in a place, judged at a spread of its streets."""
        key = place, self._snapshot.era(now)
        if key not in self._by_place:
            streets, dispatch = self._snapshot.streets, self._view.dispatch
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
            self._by_place[key] = found
        return self._by_place[key]

    def services_at(self, coverage: Coverage) -> set[Service]:
        extra = {service_named(self._snapshot.zone(zone).urn) for zone in coverage.others()}
        return {Service(kind) for kind in SERVICES if getattr(coverage.agencies, kind)} | {
            s for s in extra if s
        }

    @cached_property
    def services(self) -> set[Service]:
        zones = [self._snapshot.zone(zone) for zone in range(len(self._snapshot.zones.records))]
        named = {Service(kind) for zone in zones for kind in SERVICES if getattr(zone.agencies, kind)}
        return named | {service for zone in zones if (service := service_named(zone.urn))}

    @cached_property
    def kinds(self) -> set[str]:
        return {service.kind for service in self.services}

    def neighbour_named(self, given: Mapping[str, str]) -> Neighbour | None:
        """The neighbour whose names an address bears; the one with the most names, if several."""
        speller = self._snapshot.speller
        fitting: list[tuple[int, Neighbour]] = []
        for neighbour in self._snapshot.settings.neighbours:
            names = {
                e: text
                for e in ("country", "state", "county", "municipality")
                if (text := getattr(neighbour, e))
            }
            asked = {e: given.get(e) for e in names}
            finest = next(reversed(names), "")
            if asked.get(finest) and all(
                not text or place_key(e, text, speller) == place_key(e, names[e], speller)
                for e, text in asked.items()
            ):
                fitting.append((len(names), neighbour))
        return max(fitting, key=lambda pair: pair[0])[1] if fitting else None

    def neighbour_over(self, shape: shapely.Geometry) -> Neighbour | None:
        bounded = [
            (n, shapely.from_wkb(n.boundary)) for n in self._snapshot.settings.neighbours if n.boundary
        ]
        touched = [
            (n, boundary.intersection(shape).area) for n, boundary in bounded if boundary.intersects(shape)
        ]
        return max(touched, key=lambda pair: pair[1])[0] if touched else None
