"""Who responds at a site, at an estimate, or at any point. Decisions are remembered by the zones that made them."""

from collections.abc import Sequence

from index.answers import Agencies
from index.geo.zones import ZoneMap
from index.locate.decision import Claim, Decision
from index.locate.responders import Responders
from index.records import SERVICES
from index.remembered import Remembered
from index.snapshot.views import Snapshot

_MOST_REMEMBERED = 50_000

Cover = tuple[int, ...]  # the zones that hold a point


class Dispatch:
    def __init__(self, snapshot: Snapshot, zone_map: ZoneMap) -> None:
        self._snapshot = snapshot
        self._map = zone_map
        self._remembered = Remembered[tuple[object, ...], Responders](_MOST_REMEMBERED)
        self._of_zones = Remembered[tuple[int, int], Agencies](_MOST_REMEMBERED)

    def cover_beside(self, side: int, reach_m: float) -> Cover | None:
        """The zones that cover every point within reach of a side, unless a boundary comes that near."""
        segments = self._snapshot.segments
        is_clear = segments.clearance[side >> 1] > reach_m
        return tuple(self._snapshot.zones.covers[segments.cover[side >> 1]]) if is_clear else None

    def at_point(self, lon: float, lat: float, now: float, cover: Cover | None = None) -> Responders:
        cover = self._map.covering(lon, lat) if cover is None else cover
        key = ("point", cover, self._snapshot.era(now))
        return self._remembered.get(key) or self._decide(key, Claim((lon, lat), cover), now)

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
        if known := self._remembered.get(key):
            return known
        point = sites.lon[site], sites.lat[site]
        claim = Claim(
            point,
            snapshot.zones.covers[cover],
            snapshot.words[esn],
            county,
            None,
            snapshot.words[road_esn],
            delivery,
        )
        return self._decide(key, claim, now)

    def at_estimate(
        self, side: int, lon: float, lat: float, now: float, cover: Cover | None = None
    ) -> Responders:
        snapshot, sides = self._snapshot, self._snapshot.sides
        cover, own = self._map.covering(lon, lat) if cover is None else cover, tuple(sides.zones[side])
        county = snapshot.place(sides.place[side]).keys.get("county")
        delivery = snapshot.delivery_of_side(side)
        key = ("estimate", cover, sides.esn[side], county, delivery, own, self._snapshot.era(now))
        if known := self._remembered.get(key):
            return known
        claim = Claim((lon, lat), cover, snapshot.words[sides.esn[side]], county, own, delivery=delivery)
        return self._decide(key, claim, now)

    def around(
        self, given: Responders, points: Sequence[tuple[float, float]], now: float
    ) -> list[Responders]:
        """Who would respond to a house at each of some points. Where no ESN zone says, the given ESN stands."""
        found = []
        for cover in sorted(self._map.covering_any(points)) if points else ():
            key = ("cover", cover, self._snapshot.era(now))
            there = self._remembered.get(key) or self._decide(key, Claim(None, cover), now)
            if there.esn is None:
                agencies = (getattr(there.agencies, s) or getattr(given.agencies, s) for s in SERVICES)
                there = Responders(given.esn, Agencies(*agencies))
            found.append(there)
        return found

    def of_zone(self, zone: int, now: float) -> Agencies:
        """A polygon's agencies, with any that it lacks from the table of ESNs."""
        row, key = self._snapshot.zone(zone), (zone, self._snapshot.era(now))
        if not row.esn:
            return row.agencies
        return self._of_zones.get(key) or self._of_zones.keep(
            key, Decision(self._snapshot, self._map, Claim(None, ()), now).agencies_of(zone)
        )

    def _decide(self, key: tuple[object, ...], claim: Claim, now: float) -> Responders:
        decision = Decision(self._snapshot, self._map, claim, now)
        responders = decision.responders()
        # A decision that measured to a zone nearby holds for this point alone.
        return responders if decision.measured else self._remembered.keep(key, responders)
