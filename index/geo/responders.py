"""Who responds at a point: the ESN and agencies, from the zones and the record's own ESN."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from index.answers import Agencies, Agency, Notice
from index.geo.zones import ZoneMap
from index.records import SERVICES
from index.snapshot.rows import Zone, esn_key
from index.snapshot.views import Snapshot

NO_AGENCIES = Agencies()
_MOST_REMEMBERED = 50_000
_SERVICE_WORDS = {"esn": "ESN", "psap": "PSAP", "law": "law", "fire": "fire", "ems": "EMS"}


class Responders(NamedTuple):
    esn: str | None = None
    agencies: Agencies = NO_AGENCIES
    warnings: tuple[Notice, ...] = ()
    zones: tuple[int | None, ...] = (None,) * len(SERVICES)  # the polygon behind each agency

    def same_as(self, other: "Responders") -> bool:
        return self.agencies == other.agencies and esn_key(self.esn or "") == esn_key(other.esn or "")


class Spot(NamedTuple):
    """A point, with what its record says."""

    lon: float
    lat: float
    cover: Sequence[int]
    esn: str = ""
    county: frozenset[str] | None = None
    side_zones: Sequence[int] | None = None  # for an estimate: nearby zones with the side's ESN


class Dispatch:
    def __init__(self, snapshot: Snapshot, zone_map: ZoneMap) -> None:
        self._snapshot = snapshot
        self._map = zone_map
        self._remembered: dict[tuple[object, ...], Responders] = {}

    def at_point(self, lon: float, lat: float, now: float) -> Responders:
        cover = self._map.covering(lon, lat)
        key = (cover, self.era(now))
        return self._remembered.get(key) or self._decide(key, Spot(lon, lat, cover), now)

    def at_site(self, site: int, now: float) -> Responders:
        snapshot, sites = self._snapshot, self._snapshot.sites
        cover, esn, place = key = sites.cover[site], sites.esn[site], sites.place[site]
        dated = (*key, self.era(now))
        if known := self._remembered.get(dated):
            return known
        county = snapshot.place(place).keys.get("county")
        covering = snapshot.zones.covers[cover]
        spot = Spot(sites.lon[site], sites.lat[site], covering, snapshot.words[esn], county)
        return self._decide(dated, spot, now)

    def at_estimate(self, side: int, lon: float, lat: float, now: float) -> Responders:
        snapshot, sides = self._snapshot, self._snapshot.sides
        cover, own = self._map.covering(lon, lat), tuple(sides.zones[side])
        key = (cover, sides.esn[side], sides.place[side], own, self.era(now))
        if known := self._remembered.get(key):
            return known
        county = snapshot.place(sides.place[side]).keys.get("county")
        spot = Spot(lon, lat, cover, snapshot.words[sides.esn[side]], county, own)
        return self._decide(key, spot, now)

    def of_zone(self, zone: int, now: float) -> Agencies:
        """A polygon's agencies, with any that it lacks from the table of ESNs."""
        row = self._snapshot.zone(zone)
        return (
            _Decision(self._snapshot, self._map, Spot(0, 0, ()), now).agencies_of(zone)
            if row.esn
            else row.agencies
        )

    def era(self, now: float) -> int:
        """Within one era no record takes effect or expires."""
        return bisect_right(self._snapshot.header.changes, now)

    def _decide(self, key: tuple[object, ...], spot: Spot, now: float) -> Responders:
        decision = _Decision(self._snapshot, self._map, spot, now)
        responders = decision.responders()
        if not decision.measured:  # else the answer holds for this point alone
            if len(self._remembered) >= _MOST_REMEMBERED:
                self._remembered.clear()
            self._remembered[key] = responders
        return responders


class _Decision:
    """The contract's rules, applied to one point."""

    def __init__(self, snapshot: Snapshot, zone_map: ZoneMap, spot: Spot, now: float) -> None:
        self._snapshot, self._map, self._spot, self._now = snapshot, zone_map, spot, now
        self._cover = self._current(spot.cover)
        self._own = esn_key(spot.esn)
        self._near: dict[int, float] = {}
        self._warnings: list[Notice] = []
        self._outside: list[str] = []
        self.measured = False

    def responders(self) -> Responders:
        esn, zone, of_esn = self._esn()
        agencies: dict[str, Agency | None] = {}
        zones: list[int | None] = []
        for service in SERVICES:
            agencies[service], source = getattr(of_esn, service), zone
            if service in self._snapshot.header.zone_layers:
                found = self._service_zone(service, has_fallback=agencies[service] is not None)
                if found is not None:
                    agencies[service], source = getattr(self._zone(found).agencies, service), found
            zones.append(source if agencies[service] else None)
        if "esn" in self._outside and all(agencies.values()):
            self._outside.remove("esn")
        if self._outside:
            layers = " or ".join(_SERVICE_WORDS[layer] for layer in self._outside)
            self._warn("outside_coverage", f"This point lies outside every {layers} zone.")
        return Responders(esn or None, Agencies(**agencies), tuple(self._warnings), tuple(zones))

    def _esn(self) -> tuple[str, int | None, Agencies]:
        """The ESN, its polygon and its own agencies: never another ESN's."""
        covering = [zone for zone in self._cover if self._zone(zone).esn]
        if decided := self._by_the_side(covering):
            return decided
        if covering:
            return self._by_the_zone(self._best(covering, "esn"))
        listed = self._listed(self._own, self._spot.county)
        if listed and not self._polygons_of_own_esn():
            return listed.esn, None, listed.agencies
        if "esn" not in self._snapshot.header.zone_layers:
            return self._spot.esn, None, listed.agencies if listed else NO_AGENCIES
        near = [zone for zone in self._nearby() if self._zone(zone).esn]
        if not near:
            self._outside.append("esn")
            return self._spot.esn, None, NO_AGENCIES
        nearest = next(iter(self._with_own_esn(near)), near[0])
        self._warn_of_nearness(nearest, "esn")
        return self._by_the_zone(nearest)

    def _by_the_side(self, covering: list[int]) -> tuple[str, int | None, Agencies] | None:
        if self._spot.side_zones is None or not self._own or self._with_own_esn(covering):
            return None
        decided: tuple[str, int | None, Agencies] | None = None
        if near := self._current(self._spot.side_zones):
            found = {self.agencies_of(zone) for zone in near} - {NO_AGENCIES}
            decided = (self._zone(near[0]).esn, near[0], found.pop()) if len(found) == 1 else None
        elif not self._polygons_of_own_esn() and (row := self._listed(self._own, self._spot.county)):
            decided = row.esn, None, row.agencies
        if decided and covering:
            other = self._zone(self._ranked(covering)[0]).esn
            self._warn(
                "esn_conflict",
                f"This side of the road has ESN {self._spot.esn}, but the estimated point lies in "
                f"ESN {other}. ESN {self._spot.esn} is given.",
            )
        return decided

    def _by_the_zone(self, zone: int) -> tuple[str, int | None, Agencies]:
        esn = self._zone(zone).esn
        if self._own and self._own != esn_key(esn):
            self._warn(
                "esn_conflict",
                f"The record has ESN {self._spot.esn}, but the zone here is ESN {esn}. ESN {esn} is given.",
            )
        return esn, zone, self.agencies_of(zone)

    def _service_zone(self, service: str, *, has_fallback: bool) -> int | None:
        def speaks(zone: int) -> bool:
            return not self._zone(zone).esn and service in self._zone(zone).services

        if covering := list(filter(speaks, self._cover)):
            return self._best(covering, service)
        nearest = next(filter(speaks, self._nearby()), None)
        if has_fallback and any(self._zone(zone).esn for zone in self._cover):
            return None  # a neighbouring county's layer does not reach into this one's zone
        if nearest is not None:
            self._warn_of_nearness(nearest, service)
        elif not has_fallback:
            self._outside.append(service)
        return nearest

    def _best(self, covering: list[int], layer: str) -> int:
        ranked = self._ranked(covering)
        names = list(dict.fromkeys(self._title(zone, layer) for zone in ranked))
        if len(names) > 1 or (layer == "esn" and len(set(map(self.agencies_of, ranked))) > 1):
            self._warn(
                "zone_overlap",
                f"{_SERVICE_WORDS[layer]} zones overlap here: {' and '.join(names)}. {names[0]} is given.",
            )
        return ranked[0]

    def _ranked(self, covering: list[int]) -> list[int]:
        """The record's own ESN first, then the smallest, as with a town drawn over its county."""
        own = self._with_own_esn(covering)
        return sorted(covering, key=lambda zone: (zone not in own, self._zone(zone).area_m2, zone))

    def agencies_of(self, zone: int) -> Agencies:
        record = self._zone(zone)
        county = frozenset([record.county]) if record.county else self._spot.county
        listed = self._listed(esn_key(record.esn), county)
        if listed is None:
            return record.agencies
        pairs = [(getattr(record.agencies, s), getattr(listed.agencies, s)) for s in SERVICES]
        if any(own and other and own.name.casefold() != other.name.casefold() for own, other in pairs):
            return record.agencies  # the row is for another county's ESN of that number
        return Agencies(*(own or other for own, other in pairs))

    def _listed(self, esn: str, county: frozenset[str] | None) -> Zone | None:
        """The table's row for an ESN, unless its rows disagree."""
        rows = [row for row in self._of_esn(esn, county) if not row.area_m2]
        return rows[0] if len({row.agencies for row in rows}) == 1 else None

    def _polygons_of_own_esn(self) -> bool:
        return any(row.area_m2 for row in self._of_esn(self._own, self._spot.county))

    def _of_esn(self, esn: str, county: frozenset[str] | None) -> list[Zone]:
        rows = map(self._zone, self._current(self._snapshot.zones.by_esn[esn]))
        return [row for row in rows if not (county and row.county) or row.county in county]

    def _with_own_esn(self, zones: list[int]) -> list[int]:
        return [zone for zone in zones if self._own and esn_key(self._zone(zone).esn) == self._own]

    def _nearby(self) -> list[int]:
        if not self.measured:
            reach = self._snapshot.distances.near_zone_m
            self._near = self._map.near(self._spot.lon, self._spot.lat, reach)
        self.measured = True
        return sorted(self._current(self._near), key=lambda zone: (self._near[zone], zone))

    def _warn_of_nearness(self, zone: int, layer: str) -> None:
        self._warn(
            "near_zone",
            f"No {_SERVICE_WORDS[layer]} zone covers this point. {self._title(zone, layer)} is "
            f"given: it is {max(1, round(self._near[zone]))} m away.",
        )

    def _title(self, zone: int, layer: str) -> str:
        record = self._zone(zone)
        if layer == "esn":
            return f"ESN {esn_key(record.esn)}"
        agency: Agency | None = getattr(record.agencies, layer)
        return agency.name if agency else "A zone with no agency"

    def _current(self, zones: Iterable[int]) -> list[int]:
        return [z for z in zones if self._snapshot.in_effect(self._zone(z).period, self._now)]

    def _zone(self, zone: int) -> Zone:
        return self._snapshot.zone(zone)

    def _warn(self, code: str, message: str) -> None:
        self._warnings.append(Notice(code, message))
