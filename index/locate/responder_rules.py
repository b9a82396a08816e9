"""The contract's rules for who responds, applied to one point and what its record says."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from index.answer_types import Agencies, Agency, Notice
from index.geo.zone_map import ZoneMap
from index.locate.responders import NO_AGENCIES, SERVICE_LABELS, Responders
from index.record_tables import SERVICES
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.row_types import Zone, esn_key


class ResponderEvidence(NamedTuple):
    """A point, the zones that cover it, and what its record says."""

    point: tuple[float, float] | None  # None if zones that are only near are not to be looked for
    cover: Sequence[int]
    esn: str = ""
    county: frozenset[str] | None = None
    side_zones: Sequence[int] | None = None  # for an estimate: nearby zones with the side's ESN
    road_esn: str = ""  # for a site: the ESN of its side of the road
    delivery: str = ""  # the record's source among [[counties]]


class ResponderDecision:
    """The contract's rules, applied to one point."""

    def __init__(self, snapshot: Snapshot, zone_map: ZoneMap, claim: ResponderEvidence, now: float) -> None:
        self._snapshot, self._zone_map, self._evidence, self._now = snapshot, zone_map, claim, now
        self._cover = self._keep_in_effect(claim.cover)
        self._own_esn = esn_key(claim.esn)
        self._zone_distances: dict[int, float] = {}
        self._warnings: list[Notice] = []
        self._uncovered_layers: list[str] = []
        self._competing_zones: list[int] = []  # those that lost a conflict or an overlap
        self.has_measured_distances = False

    def decide(self) -> Responders:
        esn, zone, of_esn = self._decide_esn()
        agencies: dict[str, Agency | None] = {}
        zones: list[int | None] = []
        for service in SERVICES:
            agencies[service], source = getattr(of_esn, service), zone
            if service in self._snapshot.header.zone_layers:
                found = self._find_service_zone(service, has_fallback=agencies[service] is not None)
                if found is not None:
                    agencies[service], source = getattr(self._zone(found).agencies, service), found
            zones.append(source if agencies[service] else None)
        if "esn" in self._uncovered_layers and all(agencies.values()):
            self._uncovered_layers.remove("esn")
        if self._uncovered_layers:
            layers = " or ".join(SERVICE_LABELS[layer] for layer in self._uncovered_layers)
            self._warn("outside_coverage", f"This point lies outside every {layers} zone.")
        given = Responders(esn or None, Agencies(**agencies), tuple(self._warnings), tuple(zones))
        given = given._replace(
            others=tuple(
                given.pick_different(
                    self._responders_if_zone_won(given, zone) for zone in self._competing_zones
                )
            )
        )
        return self._compare_with_road_esn(given) if zone is None else given

    def _responders_if_zone_won(self, given: Responders, zone: int) -> Responders:
        """The responders if a zone that lost had won."""
        row = self._zone(zone)
        if row.esn:
            return self._with_other_esn(given, row.esn, self.zone_agencies(zone))
        return Responders(given.esn, _merge_agencies(row.agencies, given.agencies))

    def _with_other_esn(self, given: Responders, esn: str, agencies: Agencies) -> Responders:
        """Another ESN has its own agencies, except for a service with a layer of its own."""
        by_point = [
            getattr(given.agencies, service) if zone is not None and not self._zone(zone).esn else None
            for service, zone in zip(SERVICES, given.zones, strict=True)
        ]
        return Responders(esn, _merge_agencies(Agencies(*by_point), agencies))

    def _compare_with_road_esn(self, given: Responders) -> Responders:
        """With no polygon to decide, a site's ESN stands, but its road's may be the right one."""
        road = self._evidence.road_esn
        if not (self._own_esn and esn_key(road)) or esn_key(road) == self._own_esn:
            return given
        own, listed = self._evidence.esn, self._find_table_row(esn_key(road), self._evidence.county)
        message = f"This site has ESN {own}, but its side of the road has ESN {road}. ESN {own} is given."
        other = self._with_other_esn(given, road, listed.agencies if listed else NO_AGENCIES)
        return given.with_uncertainty(Notice("esn_conflict", message), [other])

    def _decide_esn(self) -> tuple[str, int | None, Agencies]:
        """The ESN, its polygon and its own agencies: never another ESN's."""
        covering = [zone for zone in self._cover if self._zone(zone).esn]
        if decided := self._decide_esn_by_side(covering):
            return decided
        if covering:
            return self._decide_esn_by_zone(self._pick_zone(covering, "esn"))
        listed = self._find_table_row(self._own_esn, self._evidence.county)
        if listed and not self._own_esn_has_polygons():
            return listed.esn, None, listed.agencies
        if "esn" not in self._snapshot.header.zone_layers:
            return self._evidence.esn, None, listed.agencies if listed else NO_AGENCIES
        near = [zone for zone in self._find_nearby_zones() if self._zone(zone).esn]
        if not near:
            self._uncovered_layers.append("esn")
            return self._evidence.esn, None, NO_AGENCIES
        nearest = next(iter(self._keep_own_esn(near)), near[0])
        self._warn_near_zone(nearest, "esn")
        return self._decide_esn_by_zone(nearest)

    def _decide_esn_by_side(self, covering: list[int]) -> tuple[str, int | None, Agencies] | None:
        if self._evidence.side_zones is None or not self._own_esn:
            return None
        near = self._keep_own_esn(self._keep_in_effect(self._evidence.side_zones))
        agencies = {self.zone_agencies(zone) for zone in near} - {NO_AGENCIES}
        if len(agencies) > 1:
            self._warn(
                "esn_conflict", f"Zones here share ESN {self._evidence.esn}, but not its agencies.", near
            )
        if self._keep_own_esn(covering):
            return None
        decided: tuple[str, int | None, Agencies] | None = None
        if near:
            decided = (self._zone(near[0]).esn, near[0], agencies.pop()) if len(agencies) == 1 else None
        elif not self._own_esn_has_polygons() and (
            row := self._find_table_row(self._own_esn, self._evidence.county)
        ):
            decided = row.esn, None, row.agencies
        if decided and covering:
            other = self._rank_zones(covering)[0]
            self._warn(
                "esn_conflict",
                f"This side of the road has ESN {self._evidence.esn}, but the estimated point lies in "
                f"{self._describe_esn(other)}. ESN {self._evidence.esn} is given.",
                [other],
            )
        return decided

    def _decide_esn_by_zone(self, zone: int) -> tuple[str, int | None, Agencies]:
        if self._own_esn and not self._keep_own_esn([zone]):
            theirs = self._describe_esn(zone)
            given = theirs[0].upper() + theirs[1:]
            self._warn(
                "esn_conflict",
                f"The record has ESN {self._evidence.esn}, but the zone here is {theirs}. {given} is given.",
                self._keep_own_esn(self._keep_in_effect(self._snapshot.zones.by_esn[self._own_esn]))[:1],
            )
        return self._zone(zone).esn, zone, self.zone_agencies(zone)

    def _describe_esn(self, zone: int) -> str:
        esn = self._zone(zone).esn
        return f"another county's ESN {esn}" if esn_key(esn) == self._own_esn else f"ESN {esn}"

    def _find_service_zone(self, service: str, *, has_fallback: bool) -> int | None:
        def speaks(zone: int) -> bool:
            return not self._zone(zone).esn and service in self._zone(zone).services

        covering = list(filter(speaks, self._cover))
        parents = [zone for zone in covering if not self._zone(zone).is_sub_service]
        if parents or (covering and not has_fallback):
            return self._pick_zone(parents or covering, service)
        if covering:
            return None
        nearest = next(filter(speaks, self._find_nearby_zones()), None)
        if has_fallback and any(self._zone(zone).esn for zone in self._cover):
            return None  # a neighbouring county's layer does not reach into this one's zone
        if nearest is not None:
            self._warn_near_zone(nearest, service)
        elif not has_fallback:
            self._uncovered_layers.append(service)
        return nearest

    def _pick_zone(self, covering: list[int], layer: str) -> int:
        ranked = self._rank_zones(covering)
        names = list(dict.fromkeys(self._describe_zone(zone, layer) for zone in ranked))
        if len(names) > 1 or (layer == "esn" and len(set(map(self.zone_agencies, ranked))) > 1):
            self._warn(
                "zone_overlap",
                f"{SERVICE_LABELS[layer]} zones overlap here: {' and '.join(names)}. {names[0]} is given.",
                ranked[1:],
            )
        return ranked[0]

    def _rank_zones(self, covering: list[int]) -> list[int]:
        """The record's own ESN first, then its county's zones, then the smallest, as with a town drawn over its county."""
        own = self._keep_own_esn(covering)
        foreign = [
            zone for zone in covering if _is_from_another_delivery(self._zone(zone), self._evidence.delivery)
        ]
        return sorted(
            covering, key=lambda zone: (zone not in own, zone in foreign, self._zone(zone).area_m2, zone)
        )

    def zone_agencies(self, zone: int) -> Agencies:
        record = self._zone(zone)
        county = frozenset([record.county]) if record.county else self._evidence.county
        listed = self._find_table_row(esn_key(record.esn), county, record.delivery)
        if listed is None:
            return record.agencies
        pairs = [(getattr(record.agencies, s), getattr(listed.agencies, s)) for s in SERVICES]
        if any(own and other and own.name.casefold() != other.name.casefold() for own, other in pairs):
            return record.agencies  # the row is for another county's ESN of that number
        return Agencies(*(own or other for own, other in pairs))

    def _find_table_row(self, esn: str, county: frozenset[str] | None, delivery: str = "") -> Zone | None:
        """The table's row for an ESN, unless its rows disagree."""
        rows = [row for row in self._find_zones_with_esn(esn, county, delivery) if not row.area_m2]
        return rows[0] if len({row.agencies for row in rows}) == 1 else None

    def _own_esn_has_polygons(self) -> bool:
        return any(row.area_m2 for row in self._find_zones_with_esn(self._own_esn, self._evidence.county))

    def _find_zones_with_esn(self, esn: str, county: frozenset[str] | None, delivery: str = "") -> list[Zone]:
        every = map(self._zone, self._keep_in_effect(self._snapshot.zones.by_esn[esn]))
        rows = [
            row for row in every if not _is_from_another_delivery(row, delivery or self._evidence.delivery)
        ]
        return [row for row in rows if not (county and row.county) or row.county in county]

    def _keep_own_esn(self, zones: list[int]) -> list[int]:
        """Two counties' ESN 101 are two zones."""
        alike = [zone for zone in zones if self._own_esn and esn_key(self._zone(zone).esn) == self._own_esn]
        return [zone for zone in alike if not self._is_in_another_county(self._zone(zone))]

    def _is_in_another_county(self, zone: Zone) -> bool:
        county = self._evidence.county
        if _is_from_another_delivery(zone, self._evidence.delivery):
            return True
        if not county or zone.county in county:
            return False
        every = map(self._zone, self._snapshot.zones.by_esn[self._own_esn])
        rows = [row for row in every if not _is_from_another_delivery(row, self._evidence.delivery)]
        if zone.county:  # unless the record's county has no zones, and so uses this one's
            return not county.isdisjoint(self._snapshot.zone_counties) or any(
                not row.county and row.area_m2 for row in rows
            )
        return any(row.county in county and row.area_m2 and row.agencies != zone.agencies for row in rows)

    def _find_nearby_zones(self) -> list[int]:
        if self._evidence.point and not self.has_measured_distances:
            self._zone_distances = self._zone_map.find_near(
                *self._evidence.point, self._snapshot.distances.near_zone_m
            )
            self.has_measured_distances = True
        return sorted(
            self._keep_in_effect(self._zone_distances), key=lambda zone: (self._zone_distances[zone], zone)
        )

    def _warn_near_zone(self, zone: int, layer: str) -> None:
        self._warn(
            "near_zone",
            f"No {SERVICE_LABELS[layer]} zone covers this point. {self._describe_zone(zone, layer)} is "
            f"given: it is {max(1, round(self._zone_distances[zone]))} m away.",
        )

    def _describe_zone(self, zone: int, layer: str) -> str:
        record = self._zone(zone)
        if layer == "esn":
            return f"ESN {esn_key(record.esn)}"
        agency: Agency | None = getattr(record.agencies, layer)
        return agency.name if agency else "A zone with no agency"

    def _keep_in_effect(self, zones: Iterable[int]) -> list[int]:
        return [z for z in zones if self._snapshot.is_in_effect(self._zone(z).period, self._now)]

    def _zone(self, zone: int) -> Zone:
        return self._snapshot.zone(zone)

    def _warn(self, code: str, message: str, rival_zones: Iterable[int] = ()) -> None:
        self._warnings.append(Notice(code, message))
        self._competing_zones += rival_zones


def _is_from_another_delivery(zone: Zone, delivery: str) -> bool:
    """Whether another of [[counties]] delivered it. Zones beside [[counties]] are every county's."""
    return bool(delivery and zone.delivery) and zone.delivery != delivery


def _merge_agencies(preferred: Agencies, fallback: Agencies) -> Agencies:
    return Agencies(*(getattr(preferred, service) or getattr(fallback, service) for service in SERVICES))
