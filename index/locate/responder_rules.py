"""The rules for who responds at one point, given its zones and what its record says.

The ESN is decided first, by the first of these that applies:

1. For an estimate, the side's own ESN, if its agencies are known and its zone is near.
2. The ESN polygon that covers the point.
3. The record's own ESN, if the data has no polygon for it.
4. The nearest ESN polygon within `near_zone_m`.

That ESN supplies the agencies, except for a service that has a polygon layer of its own. An ESN is never
paired with another ESN's agencies.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from index.answer_types import Agencies, Agency, Notice
from index.geo.distance_text import format_distance
from index.geo.zone_map import ZoneMap
from index.locate.responders import NO_AGENCIES, Responders, merge_agencies
from index.plurals import join_with_and
from index.record_tables import SERVICE_LABELS, SERVICES
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.row_types import Zone, esn_key


class ResponderEvidence(NamedTuple):
    """A point, the zones that cover it, and what its record says about its ESN and county."""

    point: tuple[float, float] | None  # None to skip the search for nearby zones
    cover: Sequence[int]
    esn: str = ""
    county: frozenset[str] | None = None
    side_zones: Sequence[int] | None = None  # for an estimate: nearby zones with the side's ESN
    road_esn: str = ""  # for a site: the ESN of its side of the road
    delivery: str = ""  # the record's source among [[counties]]


class _EsnChoice(NamedTuple):
    """An ESN with its own agencies, and the polygon that decided it, if one did."""

    esn: str
    zone: int | None
    agencies: Agencies


class _Doubt(NamedTuple):
    """A warning that has no level yet, and the zones that lost the conflict or overlap that it reports."""

    code: str
    message: str
    competing_zones: Sequence[int]
    uncovered_layers: tuple[str, ...]


class ResponderDecision:
    """Applies the rules to one point, and collects the warnings on the way. Use each instance once."""

    def __init__(
        self, snapshot: Snapshot, zone_map: ZoneMap, evidence: ResponderEvidence, now: float
    ) -> None:
        self._snapshot, self._zone_map, self._evidence, self._now = snapshot, zone_map, evidence, now
        self._cover = self._keep_in_effect(evidence.cover)
        self._own_esn = esn_key(evidence.esn)
        self._zone_distances: dict[int, float] = {}
        self._doubts: list[_Doubt] = []
        self._uncovered_layers: list[str] = []
        self.has_measured_distances = False

    def decide(self) -> Responders:
        """Return the responders, with their warnings and any others who may be the right ones."""
        esn_choice = self._decide_esn()
        agencies: dict[str, Agency | None] = {}
        zones: list[int | None] = []
        for service in SERVICES:
            agencies[service], zone = self._decide_agency(service, esn_choice)
            zones.append(zone if agencies[service] else None)
        if "esn" in self._uncovered_layers and all(agencies.values()):
            self._uncovered_layers.remove("esn")
        if self._uncovered_layers:
            layers = join_with_and([SERVICE_LABELS[layer] for layer in self._uncovered_layers])
            self._warn(
                "outside_coverage",
                f"This location is outside all of the {layers} zones on the map. Confirm who responds.",
                uncovered_layers=tuple(self._uncovered_layers),
            )
        responders = self._add_doubts(
            Responders(esn_choice.esn or None, Agencies(**agencies), (), tuple(zones))
        )
        return self._compare_with_road_esn(responders) if esn_choice.zone is None else responders

    def _add_doubts(self, responders: Responders) -> Responders:
        """Return the responders with a warning for each doubt, and with those who may respond instead."""
        warnings, others = [], []
        for code, message, competing_zones, uncovered_layers in self._doubts:
            competitors = [self._responders_if_zone_won(responders, zone) for zone in competing_zones]
            warnings.append(Notice(code, message, responders.level_of_doubt(competitors), uncovered_layers))
            others += competitors
        return responders._replace(warnings=tuple(warnings), others=tuple(responders.pick_different(others)))

    def _decide_agency(self, service: str, esn_choice: _EsnChoice) -> tuple[Agency | None, int | None]:
        """Return one service's agency and its polygon: from the service's own layer, or else from the ESN."""
        agency: Agency | None = getattr(esn_choice.agencies, service)
        if service in self._snapshot.header.zone_layers:
            zone = self._find_service_zone(service, has_fallback=agency is not None)
            if zone is not None:
                return getattr(self._zone(zone).agencies, service), zone
        return agency, esn_choice.zone

    def _responders_if_zone_won(self, responders: Responders, zone: int) -> Responders:
        """Return who would respond if a competing zone had won."""
        row = self._zone(zone)
        if row.esn:
            return self._with_other_esn(responders, row.esn, self.zone_agencies(zone))
        return Responders(responders.esn, merge_agencies(row.agencies, responders.agencies))

    def _with_other_esn(self, responders: Responders, esn: str, agencies: Agencies) -> Responders:
        """Return the responders under another ESN. A service with a layer of its own keeps its agency."""
        by_point = [
            getattr(responders.agencies, service) if zone is not None and not self._zone(zone).esn else None
            for service, zone in zip(SERVICES, responders.zones, strict=True)
        ]
        return Responders(esn, merge_agencies(Agencies(*by_point), agencies))

    def _compare_with_road_esn(self, responders: Responders) -> Responders:
        """Warn if a site's ESN differs from its road's. With no polygon to decide, the site's is given."""
        road_esn = self._evidence.road_esn
        if not (self._own_esn and esn_key(road_esn)) or esn_key(road_esn) == self._own_esn:
            return responders
        site_esn = self._evidence.esn
        table_row = self._find_table_row(esn_key(road_esn), self._evidence.county)
        message = f"This address point has ESN {site_esn}, but its side of the road has ESN {road_esn}. ESN {site_esn} is shown."
        other = self._with_other_esn(responders, road_esn, table_row.agencies if table_row else NO_AGENCIES)
        return responders.with_uncertainty("esn_conflict", message, [other])

    def _decide_esn(self) -> _EsnChoice:
        """Return the ESN, by the order in this module's docstring."""
        covering = [zone for zone in self._cover if self._zone(zone).esn]
        if decided := self._decide_esn_by_side(covering):
            return decided
        if covering:
            return self._decide_esn_by_zone(self._pick_zone(covering, "esn"))
        table_row = self._find_table_row(self._own_esn, self._evidence.county)
        if table_row and not self._own_esn_has_polygons():
            return _EsnChoice(table_row.esn, None, table_row.agencies)
        if "esn" not in self._snapshot.header.zone_layers:
            return _EsnChoice(self._evidence.esn, None, table_row.agencies if table_row else NO_AGENCIES)
        near = [zone for zone in self._find_nearby_zones() if self._zone(zone).esn]
        if not near:
            self._uncovered_layers.append("esn")
            return _EsnChoice(self._evidence.esn, None, NO_AGENCIES)
        nearest = next(iter(self._keep_own_esn(near)), near[0])
        self._warn_near_zone(nearest, "esn")
        return self._decide_esn_by_zone(nearest)

    def _decide_esn_by_side(self, covering: list[int]) -> _EsnChoice | None:
        """Return the ESN of an estimate's side, or None to let the covering zones decide."""
        if self._evidence.side_zones is None or not self._own_esn:
            return None
        near = self._keep_own_esn(self._keep_in_effect(self._evidence.side_zones))
        agencies = {self.zone_agencies(zone) for zone in near} - {NO_AGENCIES}
        if len(agencies) > 1:
            self._warn(
                "esn_conflict",
                f"Zones near here have the same ESN, {self._evidence.esn}, but different agencies.",
                near,
            )
        if self._keep_own_esn(covering):
            return None
        decided: _EsnChoice | None = None
        if near:
            if len(agencies) == 1:
                decided = _EsnChoice(self._zone(near[0]).esn, near[0], agencies.pop())
        elif not self._own_esn_has_polygons() and (
            row := self._find_table_row(self._own_esn, self._evidence.county)
        ):
            decided = _EsnChoice(row.esn, None, row.agencies)
        if decided and covering:
            other = self._rank_zones(covering)[0]
            self._warn(
                "esn_conflict",
                f"This side of the road has ESN {self._evidence.esn}, but the estimated location is in "
                f"{self._describe_esn(other)}. ESN {self._evidence.esn} is shown.",
                [other],
            )
        return decided

    def _decide_esn_by_zone(self, zone: int) -> _EsnChoice:
        """Return a zone's ESN, and warn if the record has a different one."""
        if self._own_esn and not self._keep_own_esn([zone]):
            zone_esn = self._describe_esn(zone)
            capitalized = zone_esn[0].upper() + zone_esn[1:]
            self._warn(
                "esn_conflict",
                f"This address has ESN {self._evidence.esn} on record, but its zone is {zone_esn}. {capitalized} is shown.",
                self._keep_own_esn(self._keep_in_effect(self._snapshot.zones.by_esn[self._own_esn]))[:1],
            )
        return _EsnChoice(self._zone(zone).esn, zone, self.zone_agencies(zone))

    def _describe_esn(self, zone: int) -> str:
        esn = self._zone(zone).esn
        return f"another county's ESN {esn}" if esn_key(esn) == self._own_esn else f"ESN {esn}"

    def _find_service_zone(self, service: str, *, has_fallback: bool) -> int | None:
        """Return the polygon that decides one service, from that service's own layer, or None.

        `has_fallback` says whether the ESN has an agency for the service. If it has, that wins over a
        sub-service's polygon.
        """

        def is_for_service(zone: int) -> bool:
            return not self._zone(zone).esn and service in self._zone(zone).services

        covering = list(filter(is_for_service, self._cover))
        parents = [zone for zone in covering if not self._zone(zone).is_sub_service]
        if parents or (covering and not has_fallback):
            return self._pick_zone(parents or covering, service)
        if covering:
            return None
        nearest = next(filter(is_for_service, self._find_nearby_zones()), None)
        if has_fallback and any(self._zone(zone).esn for zone in self._cover):
            return None  # a neighboring county's layer does not reach into this one's zone
        if nearest is not None:
            self._warn_near_zone(nearest, service)
        elif not has_fallback:
            self._uncovered_layers.append(service)
        return nearest

    def _pick_zone(self, covering: list[int], layer: str) -> int:
        """Return the best of a layer's covering zones, and warn if they disagree."""
        ranked = self._rank_zones(covering)
        names = list(dict.fromkeys(self._describe_zone(zone, layer) for zone in ranked))
        if len(names) > 1 or (layer == "esn" and len(set(map(self.zone_agencies, ranked))) > 1):
            self._warn(
                "zone_overlap",
                f"More than one {SERVICE_LABELS[layer]} zone covers this location: {join_with_and(names)}. The first is shown.",
                ranked[1:],
            )
        return ranked[0]

    def _rank_zones(self, covering: list[int]) -> list[int]:
        """Sort zones: the record's own ESN first, then its own county's zones, then the smallest.

        The smallest wins because a town's zone is often drawn on top of its county's.
        """
        with_own_esn = self._keep_own_esn(covering)
        foreign = [
            zone for zone in covering if _is_from_another_delivery(self._zone(zone), self._evidence.delivery)
        ]
        return sorted(
            covering,
            key=lambda zone: (zone not in with_own_esn, zone in foreign, self._zone(zone).area_m2, zone),
        )

    def zone_agencies(self, zone: int) -> Agencies:
        """Return a polygon's agencies, with any that it lacks filled in from the ESN table."""
        record = self._zone(zone)
        county = frozenset([record.county]) if record.county else self._evidence.county
        table_row = self._find_table_row(esn_key(record.esn), county, record.delivery)
        if table_row is None:
            return record.agencies
        pairs = [
            (getattr(record.agencies, service), getattr(table_row.agencies, service)) for service in SERVICES
        ]
        if any(
            from_zone and from_table and from_zone.name.casefold() != from_table.name.casefold()
            for from_zone, from_table in pairs
        ):
            return record.agencies  # the row is for another county's ESN of that number
        return Agencies(*(from_zone or from_table for from_zone, from_table in pairs))

    def _find_table_row(self, esn: str, county: frozenset[str] | None, delivery: str = "") -> Zone | None:
        """Return the ESN table's row for an ESN, or None if it has none or its rows disagree.

        A row of the table is stored as a zone with no area.
        """
        rows = [row for row in self._find_zones_with_esn(esn, county, delivery) if not row.area_m2]
        return rows[0] if len({row.agencies for row in rows}) == 1 else None

    def _own_esn_has_polygons(self) -> bool:
        return any(row.area_m2 for row in self._find_zones_with_esn(self._own_esn, self._evidence.county))

    def _find_zones_with_esn(self, esn: str, county: frozenset[str] | None, delivery: str = "") -> list[Zone]:
        """Return the polygons and table rows with an ESN that are in effect and not another county's."""
        zones = map(self._zone, self._keep_in_effect(self._snapshot.zones.by_esn[esn]))
        rows = [
            row for row in zones if not _is_from_another_delivery(row, delivery or self._evidence.delivery)
        ]
        return [row for row in rows if not (county and row.county) or row.county in county]

    def _keep_own_esn(self, zones: list[int]) -> list[int]:
        """Return the zones that have the record's ESN. Another county's ESN 101 is a different ESN."""
        same_number = [
            zone for zone in zones if self._own_esn and esn_key(self._zone(zone).esn) == self._own_esn
        ]
        return [zone for zone in same_number if not self._is_in_another_county(self._zone(zone))]

    def _is_in_another_county(self, zone: Zone) -> bool:
        """Return whether a zone with the record's ESN number belongs to a different county."""
        county = self._evidence.county
        if _is_from_another_delivery(zone, self._evidence.delivery):
            return True
        if not county or zone.county in county:
            return False
        zones = map(self._zone, self._snapshot.zones.by_esn[self._own_esn])
        rows = [row for row in zones if not _is_from_another_delivery(row, self._evidence.delivery)]
        if zone.county:
            # The zone names another county, but a county with no zones of its own uses its neighbor's.
            return not county.isdisjoint(self._snapshot.zone_counties) or any(
                not row.county and row.area_m2 for row in rows
            )
        # The zone names no county. It is another's if the record's county has a different zone with this ESN.
        return any(row.county in county and row.area_m2 and row.agencies != zone.agencies for row in rows)

    def _find_nearby_zones(self) -> list[int]:
        """Return the zones within `near_zone_m` of the point, nearest first."""
        if self._evidence.point and not self.has_measured_distances:
            self._zone_distances = self._zone_map.find_near(
                *self._evidence.point, self._snapshot.distances.near_zone_m
            )
            self.has_measured_distances = True
        return sorted(
            self._keep_in_effect(self._zone_distances), key=lambda zone: (self._zone_distances[zone], zone)
        )

    def _warn_near_zone(self, zone: int, layer: str) -> None:
        distance = format_distance(self._zone_distances[zone], self._snapshot.distance_units)
        self._warn(
            "near_zone",
            f"No {SERVICE_LABELS[layer]} zone covers this location. A zone {distance} away is shown: "
            f"{self._describe_zone(zone, layer)}. Confirm who responds.",
            uncovered_layers=(layer,),
        )

    def _describe_zone(self, zone: int, layer: str) -> str:
        record = self._zone(zone)
        if layer == "esn":
            return f"ESN {esn_key(record.esn)}"
        agency: Agency | None = getattr(record.agencies, layer)
        return agency.name if agency else "a zone with no agency"

    def _keep_in_effect(self, zones: Iterable[int]) -> list[int]:
        return [zone for zone in zones if self._snapshot.is_in_effect(self._zone(zone).period, self._now)]

    def _zone(self, zone: int) -> Zone:
        return self._snapshot.zone(zone)

    def _warn(
        self,
        code: str,
        message: str,
        competing_zones: Sequence[int] = (),
        uncovered_layers: tuple[str, ...] = (),
    ) -> None:
        self._doubts.append(_Doubt(code, message, competing_zones, uncovered_layers))


def _is_from_another_delivery(zone: Zone, delivery: str) -> bool:
    """Return whether another of [[counties]] delivered a zone. One outside [[counties]] is shared by all."""
    return bool(delivery and zone.delivery) and zone.delivery != delivery
