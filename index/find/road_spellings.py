"""Tell apart separate roads whose names normalize to one street, but that the county spells differently.

BAY VIEW DR and BAYVIEW DR are one road where their records touch, and two where they lie apart.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from index.find.hits import Intersection, MarkerEstimate, RangeNumber, Record, Site, Stretch
from index.find.place_matcher import PlaceMatcher
from index.geo.shape_clusters import cluster_shapes
from index.normalize.place_names import PlaceFilter
from index.normalize.tokenizer import tokenize
from index.snapshot.open_snapshot import Snapshot

MAX_ROAD_GAP_M = 100.0  # between two segments of one road


class SeparateRoad(NamedTuple):
    """A connected group of one street's records."""

    sides: frozenset[int]
    sites: frozenset[int]
    places: frozenset[int]
    wordings: frozenset[str]  # how its records spell the base name, without its type or directionals

    def contains(self, record: Record) -> bool:
        """Return whether a record lies on this road."""
        if isinstance(record, Site):
            return record.row in self.sites
        if isinstance(record, Intersection):
            return any(sides[0] in self.sides for sides in record.sides)
        if isinstance(record, Stretch):
            return not self.sides.isdisjoint((record.side, *record.corners))
        if isinstance(record, MarkerEstimate):
            return record.nearest_site in self.sites
        return isinstance(record, RangeNumber) and record.side in self.sides


class RoadSpellings:
    """Knows which streets have several spellings, and splits those into roads on first use."""

    def __init__(self, snapshot: Snapshot, place_matcher: PlaceMatcher) -> None:
        self._snapshot, self._place_matcher = snapshot, place_matcher
        streets, wordings = snapshot.columns["spelling.street"], snapshot.columns["spelling.wording"]
        pairs = np.unique(
            streets.astype(np.int64) << 32 | wordings
        )  # each street and wording, in one integer
        self._varied_streets = frozenset(np.flatnonzero(np.bincount(pairs >> 32) > 1).tolist())
        self._roads_by_street: dict[int, list[SeparateRoad]] = {}

    def has_several_spellings(self, street: int) -> bool:
        """Return whether the county writes a street's base name in more than one way."""
        return street in self._varied_streets

    def find_roads_spelled_differently(
        self, street: int, words: Sequence[str], place_filter: PlaceFilter
    ) -> list[SeparateRoad]:
        """Return the roads that are not spelled as typed, provided that one in the requested place is."""
        if street not in self._varied_streets:
            return []
        if street not in self._roads_by_street:
            self._roads_by_street[street] = self._split_into_roads(street)
        typed, roads = self._snapshot.normalizer.wording_key(words), self._roads_by_street[street]
        others = [road for road in roads if not any(wording in typed for wording in road.wordings)]
        places = {place for road in roads if road not in others for place in road.places}
        return (
            others
            if any(not self._place_matcher.compare(place, place_filter).invalid for place in places)
            else []
        )

    def is_spelled_as(self, street: int, words: Sequence[str]) -> bool:
        """Return whether any record spells a street's base name as it was typed."""
        typed = self._snapshot.normalizer.wording_key(words)
        if street in self._varied_streets:
            spellings = np.flatnonzero(self._snapshot.columns["spelling.street"] == street).tolist()
        else:
            spellings = [self._snapshot.streets.spelling[street]]
        return any(self._wording(spelling) in typed for spelling in spellings)

    def _wording(self, spelling: int) -> str:
        return self._snapshot.normalizer.wording_key(tokenize(self._snapshot.spellings.name(spelling).name))

    def _split_into_roads(self, street: int) -> list[SeparateRoad]:
        """Group a street's records by distance. A site that is joined to a side goes with that side."""
        snapshot, radius_m = self._snapshot, self._snapshot.distances.far_from_road_m
        sites, sides = snapshot.sites, list(snapshot.streets.sides[street])
        side_by_site = {
            site: sites.side[site]
            for site in snapshot.streets.sites(street)
            if snapshot.site_distance_to_road_m(site) <= radius_m
        }
        unjoined = [site for site in snapshot.streets.sites(street) if site not in side_by_site]
        shapes = [shapely.LineString(snapshot.segments.centerline(side >> 1).vertices()) for side in sides]
        shapes += [shapely.Point(sites.lon[site], sites.lat[site]) for site in unjoined]
        groups = cluster_shapes(shapes, [MAX_ROAD_GAP_M] * len(sides) + [radius_m] * len(unjoined))
        group_by_side = dict(zip(sides, groups, strict=False))
        sides_by_group, sites_by_group = defaultdict(set), defaultdict(set)
        for side, group in group_by_side.items():
            sides_by_group[group].add(side)
        for site, side in side_by_site.items():
            sites_by_group[group_by_side[side]].add(site)
        for site, group in zip(unjoined, groups[len(sides) :], strict=True):
            sites_by_group[group].add(site)
        return [self._build_road(sides_by_group[group], sites_by_group[group]) for group in set(groups)]

    def _build_road(self, sides: set[int], sites: set[int]) -> SeparateRoad:
        side_table, site_table = self._snapshot.sides, self._snapshot.sites
        places = {side_table.place[side] for side in sides} | {site_table.place[site] for site in sites}
        spellings = {side_table.spelling[side] for side in sides} | {
            site_table.spelling[site] for site in sites
        }
        wordings = frozenset(map(self._wording, spellings))
        return SeparateRoad(frozenset(sides), frozenset(sites), frozenset(places), wordings)
