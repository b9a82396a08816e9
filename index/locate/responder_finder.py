"""Find who responds at a site, at an estimate or at any point, and cache the decisions."""

from collections.abc import Sequence

from index.answer_types import Agencies
from index.bounded_cache import BoundedCache
from index.geo.measurement import points_around
from index.geo.street_paths import Point
from index.geo.zone_map import ZoneMap
from index.locate.responder_rules import ResponderDecision, ResponderEvidence
from index.locate.responders import Responders, merge_agencies
from index.snapshot.open_snapshot import Snapshot

_CACHE_SIZE = 50_000
_BESIDE_BOUNDARY_M = 0.05

Cover = tuple[int, ...]  # the zones that cover a point


class ResponderFinder:
    """Gathers the evidence about a point, and asks `ResponderDecision` who responds.

    Points with the same zones and the same record values get the same responders, so those are the cache key.
    A method that takes a `cover` looks the zones up itself if it is not given one.
    """

    def __init__(self, snapshot: Snapshot, zone_map: ZoneMap) -> None:
        self._snapshot = snapshot
        self._zone_map = zone_map
        self._cache = BoundedCache[tuple[object, ...], Responders](_CACHE_SIZE)
        self._zone_agencies_cache = BoundedCache[tuple[int, int], Agencies](_CACHE_SIZE)

    def cover_beside(self, side: int, reach_m: float) -> Cover | None:
        """Return the zones that cover all within `reach_m` of a side, or None if a boundary is that near.

        This shortcut saves a point-in-polygon test for most estimates.
        """
        segments = self._snapshot.segments
        is_clear = segments.clearance[side >> 1] > reach_m
        return tuple(self._snapshot.zones.covers[segments.cover[side >> 1]]) if is_clear else None

    def cover_on_one_side(self, lon: float, lat: float, cover: Cover) -> Cover:
        """Return the zones on one side of the boundary that a point lies on, or `cover` if it is on none.

        Such a point is in the zones of both sides. If each layer chose between them for itself, the answer
        could pair one side's ESN with the other's police. The side with the smaller zones is chosen.
        """
        around = self._zone_map.find_covering_sets(points_around(lon, lat, _BESIDE_BOUNDARY_M))
        return min(
            (side for side in around if side and set(side) <= set(cover)),
            key=lambda side: (-len(side), sum(self._snapshot.zone(zone).area_m2 for zone in side), side),
            default=cover,
        )

    def at_point(self, lon: float, lat: float, now: float, cover: Cover | None = None) -> Responders:
        """Return who responds at a point, by its zones alone."""
        cover = self._zone_map.find_covering(lon, lat) if cover is None else cover
        key = ("point", cover, self._snapshot.era(now))
        return self._cache.get(key) or self._decide(key, ResponderEvidence((lon, lat), cover), now)

    def at_site(self, site: int, now: float) -> Responders:
        """Return who responds at a site, by its zones, its own ESN and its road's."""
        snapshot, sites = self._snapshot, self._snapshot.sites
        cover, esn, side = sites.cover[site], sites.esn[site], sites.side[site]
        road_esn = snapshot.sides.esn[side] if side >= 0 else esn
        county = snapshot.place(sites.place[site]).keys.get("county")
        delivery = snapshot.delivery_of_layer[sites.layer[site]]
        if not esn and side >= 0 and not (cover and "esn" in snapshot.header.zone_layers):
            # Neither the site nor a zone has an ESN, so the site takes its road's.
            esn, delivery = road_esn, snapshot.delivery_of_side(side)
        key = ("site", cover, esn, county, delivery, road_esn, snapshot.era(now))
        if cached := self._cache.get(key):
            return cached
        evidence = ResponderEvidence(
            point=(sites.lon[site], sites.lat[site]),
            cover=snapshot.zones.covers[cover],
            esn=snapshot.short_strings[esn],
            county=county,
            road_esn=snapshot.short_strings[road_esn],
            delivery=delivery,
        )
        return self._decide(key, evidence, now)

    def at_estimate(
        self, side: int, lon: float, lat: float, now: float, cover: Cover | None = None
    ) -> Responders:
        """Return who responds at an estimated point beside a road, where the side's own ESN can decide."""
        snapshot, sides = self._snapshot, self._snapshot.sides
        if cover is None:
            cover = self._zone_map.find_covering(lon, lat)
        side_zones = tuple(sides.zones[side])
        county = snapshot.place(sides.place[side]).keys.get("county")
        delivery = snapshot.delivery_of_side(side)
        key = ("estimate", cover, sides.esn[side], county, delivery, side_zones, snapshot.era(now))
        if cached := self._cache.get(key):
            return cached
        esn = snapshot.short_strings[sides.esn[side]]
        evidence = ResponderEvidence((lon, lat), cover, esn, county, side_zones, delivery=delivery)
        return self._decide(key, evidence, now)

    def at_points(self, default: Responders, points: Sequence[Point], now: float) -> list[Responders]:
        """Return the responders of each distinct set of zones among some points.

        Where no zone gives an ESN, `default` supplies the ESN and any missing agencies.
        """
        if not points:
            return []
        found = []
        for cover in sorted(self._zone_map.find_covering_sets(points)):
            key = ("cover", cover, self._snapshot.era(now))
            responders = self._cache.get(key) or self._decide(key, ResponderEvidence(None, cover), now)
            if responders.esn is None:
                responders = Responders(default.esn, merge_agencies(responders.agencies, default.agencies))
            found.append(responders)
        return found

    def zone_agencies(self, zone: int, now: float) -> Agencies:
        """Return a polygon's agencies, with any that it lacks filled in from the ESN table."""
        row = self._snapshot.zone(zone)
        if not row.esn:
            return row.agencies
        key = (zone, self._snapshot.era(now))
        if cached := self._zone_agencies_cache.get(key):
            return cached
        decision = ResponderDecision(self._snapshot, self._zone_map, ResponderEvidence(None, ()), now)
        return self._zone_agencies_cache.put(key, decision.zone_agencies(zone))

    def _decide(self, key: tuple[object, ...], evidence: ResponderEvidence, now: float) -> Responders:
        decision = ResponderDecision(self._snapshot, self._zone_map, evidence, now)
        responders = decision.decide()
        # A decision that measured distances to nearby zones is good for this one point only.
        return responders if decision.has_measured_distances else self._cache.put(key, responders)
