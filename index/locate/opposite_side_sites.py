"""Learn from a county's own sites where houses stand across the road from the side that their parity gives."""

from functools import cached_property

import numpy as np

from index.bounded_cache import BoundedCache
from index.geo.measurement import Array, box_around
from index.snapshot.open_snapshot import Snapshot

MIN_SHARE_OPPOSITE = 0.05  # of a road's sites, from which an estimate on it may be on either side
ROAD_REACH_M = 5000.0  # a site farther away than this may be on another road of the same name
# The county's own share counts as this many sites on each road, so it decides only where a road has few.
COUNTY_WEIGHT = 2
MIN_OFFSET_M = 3.0  # a site nearer the centerline than this is on neither side
MAX_PAST_END_M = 30.0  # beyond the end of its segment, a site's side is only a guess
_MAX_SITES_SAMPLED = 20_000
_CACHE_SIZE = 50_000


class OppositeSideSites:
    """Says which roads have houses on the side that their ranges deny."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._cache = BoundedCache[int, bool](_CACHE_SIZE)

    def is_likely_on(self, side: int) -> bool:
        """Return whether a house that is numbered for this side may well stand across the road."""
        cached = self._cache.get(side)
        return self._cache.put(side, self._weigh_evidence(side)) if cached is None else cached

    def _weigh_evidence(self, side: int) -> bool:
        """Return whether any site on the side's own segment is opposite, or enough on the rest of its road."""
        segments, is_opposite = self._classify(self._list_sites_on_road(side))
        if is_opposite[segments == side >> 1].any():
            return True
        share = (is_opposite.sum() + COUNTY_WEIGHT * self._county_share) / (len(segments) + COUNTY_WEIGHT)
        return bool(share >= MIN_SHARE_OPPOSITE)

    def _list_sites_on_road(self, side: int) -> Array:
        snapshot = self._snapshot
        sites = snapshot.streets.sites(snapshot.street_of_side(side))
        centerline = snapshot.segments.centerline(side >> 1)
        middle = centerline.length / 2
        west, south, east, north = box_around(*centerline.point_at(middle), ROAD_REACH_M + middle)
        lon, lat = (snapshot.columns[name][sites.start : sites.stop] for name in ("site.lon", "site.lat"))
        return sites.start + np.flatnonzero((west < lon) & (lon < east) & (south < lat) & (lat < north))

    @cached_property
    def _county_share(self) -> float:
        """The share of all the snapshot's sites that are on the opposite side."""
        count = len(self._snapshot.sites.number)
        _, is_opposite = self._classify(np.arange(0, count, count // _MAX_SITES_SAMPLED + 1))
        return float(is_opposite.mean()) if len(is_opposite) else 0.0

    def _classify(self, sites: Array) -> tuple[Array, Array]:
        """Return the segment of each house among some sites, and whether the house is on the opposite side.

        A site whose side is unclear is left out, and the units of one address count as one house.
        """
        columns = self._snapshot.columns
        sites = sites[columns["site.in_range"][sites] > 0]
        side, along, offset = (columns[name][sites] for name in ("site.side", "site.along", "site.offset"))
        past_end_m = np.maximum(-along, along - columns["segment.length"][side >> 1])
        is_clear = (np.abs(offset) >= MIN_OFFSET_M) & (past_end_m <= MAX_PAST_END_M)
        is_clear &= columns["segment.sided"][side >> 1] > 0
        is_opposite = (offset < 0) != (side & 1).astype(bool)
        houses = np.unique(
            np.column_stack([side, columns["site.number"][sites], is_opposite])[is_clear], axis=0
        )
        return houses[:, 0] >> 1, houses[:, 2] > 0
