"""Who responds at a site, at an estimate, or at any point. Decisions are remembered by the zones that made them."""

from collections.abc import Sequence

from index.answer_types import Agencies
from index.bounded_cache import BoundedCache
from index.geo.zone_map import ZoneMap
from index.locate.responder_rules import ResponderDecision, ResponderEvidence
from index.locate.responders import Responders
from index.record_tables import SERVICES
from index.snapshot.open_snapshot import Snapshot

_CACHE_SIZE = 50_000

Cover = tuple[int, ...]  # the zones that hold a point


class ResponderFinder:
    def __init__(self, snapshot: Snapshot, zone_map: ZoneMap) -> None:
        self._snapshot = snapshot
        self._zone_map = zone_map
        self._cache = BoundedCache[tuple[object, ...], Responders](_CACHE_SIZE)
        self._zone_agencies_cache = BoundedCache[tuple[int, int], Agencies](_CACHE_SIZE)

    def cover_beside(self, side: int, reach_m: float) -> Cover | None:
        """The zones that cover every point within reach of a side, unless a boundary comes that near."""
        segments = self._snapshot.segments
        is_clear = segments.clearance[side >> 1] > reach_m
        return tuple(self._snapshot.zones.covers[segments.cover[side >> 1]]) if is_clear else None

    def at_point(self, lon: float, lat: float, now: float, cover: Cover | None = None) -> Responders:
        cover = self._zone_map.find_covering(lon, lat) if cover is None else cover
        key = ("point", cover, self._snapshot.era(now))
        return self._cache.get(key) or self._decide(key, ResponderEvidence((lon, lat), cover), now)

    def at_site(self, site: int, now: float) -> Responders:
        snapshot, sites = self._snapshot, self._snapshot.sites
        cover, esn, place, side = sites.cover[site], sites.esn[site], sites.place[site], sites.side[site]
        road_esn, county = (
            snapshot.sides.esn[side] if side >= 0 else esn,
            snapshot.place(place).keys.get("county"),
        )
        delivery = snapshot.delivery_of_layer[sites.layer[site]]
        if not esn and side >= 0 and not (cover and "esn" in snapshot.header.zone_layers):
            esn, delivery = road_esn, snapshot.delivery_of_side(side)  # only its road can say
        key = ("site", cover, esn, county, delivery, road_esn, self._snapshot.era(now))
        if known := self._cache.get(key):
            return known
        point = sites.lon[site], sites.lat[site]
        claim = ResponderEvidence(
            point,
            snapshot.zones.covers[cover],
            snapshot.short_strings[esn],
            county,
            None,
            snapshot.short_strings[road_esn],
            delivery,
        )
        return self._decide(key, claim, now)

    def at_estimate(
        self, side: int, lon: float, lat: float, now: float, cover: Cover | None = None
    ) -> Responders:
        snapshot, sides = self._snapshot, self._snapshot.sides
        cover, own = (
            self._zone_map.find_covering(lon, lat) if cover is None else cover,
            tuple(sides.zones[side]),
        )
        county = snapshot.place(sides.place[side]).keys.get("county")
        delivery = snapshot.delivery_of_side(side)
        key = ("estimate", cover, sides.esn[side], county, delivery, own, self._snapshot.era(now))
        if known := self._cache.get(key):
            return known
        claim = ResponderEvidence(
            (lon, lat), cover, snapshot.short_strings[sides.esn[side]], county, own, delivery=delivery
        )
        return self._decide(key, claim, now)

    def at_points(
        self, given: Responders, points: Sequence[tuple[float, float]], now: float
    ) -> list[Responders]:
        """Who would respond to a house at each of some points. Where no ESN zone says, the given ESN stands."""
        found = []
        for cover in sorted(self._zone_map.find_covering_sets(points)) if points else ():
            key = ("cover", cover, self._snapshot.era(now))
            there = self._cache.get(key) or self._decide(key, ResponderEvidence(None, cover), now)
            if there.esn is None:
                agencies = (getattr(there.agencies, s) or getattr(given.agencies, s) for s in SERVICES)
                there = Responders(given.esn, Agencies(*agencies))
            found.append(there)
        return found

    def zone_agencies(self, zone: int, now: float) -> Agencies:
        """A polygon's agencies, with any that it lacks from the table of ESNs."""
        row, key = self._snapshot.zone(zone), (zone, self._snapshot.era(now))
        if not row.esn:
            return row.agencies
        return self._zone_agencies_cache.get(key) or self._zone_agencies_cache.put(
            key,
            ResponderDecision(self._snapshot, self._zone_map, ResponderEvidence(None, ()), now).zone_agencies(
                zone
            ),
        )

    def _decide(self, key: tuple[object, ...], claim: ResponderEvidence, now: float) -> Responders:
        decision = ResponderDecision(self._snapshot, self._zone_map, claim, now)
        responders = decision.decide()
        # A decision that measured to a zone nearby holds for this point alone.
        return responders if decision.has_measured_distances else self._cache.put(key, responders)
