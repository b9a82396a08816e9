"""The separate roads that share one street's key, where the county spells them differently.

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
    sides: frozenset[int]
    sites: frozenset[int]
    places: frozenset[int]
    wordings: frozenset[str]  # of the name proper, without its type or directionals

    def contains(self, record: Record) -> bool:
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
    def __init__(self, snapshot: Snapshot, places: PlaceMatcher) -> None:
        self._snapshot, self._place_matcher = snapshot, places
        pairs = np.unique(
            snapshot.columns["spelling.street"].astype(np.int64) << 32 | snapshot.columns["spelling.wording"]
        )
        self._respelled = frozenset(np.flatnonzero(np.bincount(pairs >> 32) > 1).tolist())
        self._roads_by_street: dict[int, list[SeparateRoad]] = {}

    def has_several_spellings(self, street: int) -> bool:
        return street in self._respelled

    def find_roads_spelled_differently(
        self, street: int, words: Sequence[str], asked: PlaceFilter
    ) -> list[SeparateRoad]:
        """The roads that are not spelled as typed, if one in the place asked for is."""
        if street not in self._respelled:
            return []
        if street not in self._roads_by_street:
            self._roads_by_street[street] = self._split_into_roads(street)
        typed, roads = self._snapshot.normalizer.wording_key(words), self._roads_by_street[street]
        others = [road for road in roads if not any(wording in typed for wording in road.wordings)]
        places = {place for road in roads if road not in others for place in road.places}
        return (
            others if any(not self._place_matcher.compare(place, asked).invalid for place in places) else []
        )

    def is_spelled_as(self, street: int, words: Sequence[str]) -> bool:
        typed = self._snapshot.normalizer.wording_key(words)
        if street in self._respelled:
            spellings = np.flatnonzero(self._snapshot.columns["spelling.street"] == street).tolist()
        else:
            spellings = [self._snapshot.streets.spelling[street]]
        return any(self._wording(spelling) in typed for spelling in spellings)

    def _wording(self, spelling: int) -> str:
        return self._snapshot.normalizer.wording_key(tokenize(self._snapshot.spellings.name(spelling).name))

    def _split_into_roads(self, street: int) -> list[SeparateRoad]:
        """A site belongs to the road that it is joined to. The others are grouped by nearness."""
        snapshot, reach = self._snapshot, self._snapshot.distances.far_from_road_m
        sites, sides = snapshot.sites, list(snapshot.streets.sides[street])
        beside = {
            s: sites.side[s]
            for s in snapshot.streets.sites(street)
            if snapshot.site_distance_to_road_m(s) <= reach
        }
        loose = [site for site in snapshot.streets.sites(street) if site not in beside]
        shapes = [shapely.LineString(snapshot.segments.centerline(side >> 1).vertices()) for side in sides]
        shapes += [shapely.Point(sites.lon[site], sites.lat[site]) for site in loose]
        groups = cluster_shapes(shapes, [MAX_ROAD_GAP_M] * len(sides) + [reach] * len(loose))
        group_of_side = dict(zip(sides, groups, strict=False))
        own_sides, own_sites = defaultdict(set), defaultdict(set)
        for side, group in group_of_side.items():
            own_sides[group].add(side)
        for site, side in beside.items():
            own_sites[group_of_side[side]].add(site)
        for site, group in zip(loose, groups[len(sides) :], strict=True):
            own_sites[group].add(site)
        return [self._build_road(own_sides[group], own_sites[group]) for group in set(groups)]

    def _build_road(self, sides: set[int], sites: set[int]) -> SeparateRoad:
        snapshot = self._snapshot
        places = {snapshot.sides.place[s] for s in sides} | {snapshot.sites.place[s] for s in sites}
        spellings = {snapshot.sides.spelling[s] for s in sides} | {snapshot.sites.spelling[s] for s in sites}
        return SeparateRoad(
            frozenset(sides), frozenset(sites), frozenset(places), frozenset(map(self._wording, spellings))
        )
