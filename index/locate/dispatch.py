"""Who responds at a site, at an estimate, or at any point. Decisions are remembered by the zones that made them."""

from bisect import bisect_right
from collections.abc import Sequence

from index.answers import Agencies
from index.geo.zones import ZoneMap
from index.locate.decision import Claim, Decision
from index.locate.responders import Responders
from index.records import SERVICES
from index.snapshot.views import Snapshot

_MOST_REMEMBERED = 50_000


class Dispatch:
    def __init__(self, snapshot: Snapshot, zone_map: ZoneMap) -> None:
        self._snapshot = snapshot
        self._map = zone_map
        self._remembered: dict[tuple[object, ...], Responders] = {}

    def at_point(self, lon: float, lat: float, now: float) -> Responders:
        cover = self._map.covering(lon, lat)
        key = ("point", cover, self.era(now))
        return self._remembered.get(key) or self._decide(key, Claim((lon, lat), cover), now)

    def at_site(self, site: int, now: float) -> Responders:
        snapshot, sites = self._snapshot, self._snapshot.sites
        cover, esn, place, side = sites.cover[site], sites.esn[site], sites.place[site], sites.side[site]
        road_esn = snapshot.sides.esn[side] if side >= 0 else 0
        key = ("site", cover, esn, place, road_esn, self.era(now))
        if known := self._remembered.get(key):
            return known
        point, county = (sites.lon[site], sites.lat[site]), snapshot.place(place).keys.get("county")
        claim = Claim(
            point, snapshot.zones.covers[cover], snapshot.words[esn], county, None, snapshot.words[road_esn]
        )
        return self._decide(key, claim, now)

    def at_estimate(self, side: int, lon: float, lat: float, now: float) -> Responders:
        snapshot, sides = self._snapshot, self._snapshot.sides
        cover, own = self._map.covering(lon, lat), tuple(sides.zones[side])
        key = ("estimate", cover, sides.esn[side], sides.place[side], own, self.era(now))
        if known := self._remembered.get(key):
            return known
        county = snapshot.place(sides.place[side]).keys.get("county")
        return self._decide(key, Claim((lon, lat), cover, snapshot.words[sides.esn[side]], county, own), now)

    def around(
        self, given: Responders, points: Sequence[tuple[float, float]], now: float
    ) -> list[Responders]:
        """Who would respond to a house at each of some points. Where no ESN zone says, the given ESN stands."""
        found = []
        for cover in sorted(self._map.covering_any(points)) if points else ():
            key = ("cover", cover, self.era(now))
            there = self._remembered.get(key) or self._decide(key, Claim(None, cover), now)
            if there.esn is None:
                agencies = (getattr(there.agencies, s) or getattr(given.agencies, s) for s in SERVICES)
                there = Responders(given.esn, Agencies(*agencies))
            found.append(there)
        return found

    def of_zone(self, zone: int, now: float) -> Agencies:
        """A polygon's agencies, with any that it lacks from the table of ESNs."""
        row = self._snapshot.zone(zone)
        return (
            Decision(self._snapshot, self._map, Claim(None, ()), now).agencies_of(zone)
            if row.esn
            else row.agencies
        )

    def era(self, now: float) -> int:
        """Within one era no record takes effect or expires."""
        return bisect_right(self._snapshot.header.changes, now)

    def _decide(self, key: tuple[object, ...], claim: Claim, now: float) -> Responders:
        decision = Decision(self._snapshot, self._map, claim, now)
        responders = decision.responders()
        if not decision.measured:  # else the answer holds for this point alone
            if len(self._remembered) >= _MOST_REMEMBERED:
                self._remembered.clear()
            self._remembered[key] = responders
        return responders
