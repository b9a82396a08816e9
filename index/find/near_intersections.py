"""Find where two streets that do not meet come closest, as at a square or an offset intersection."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from index.find.hits import Hit, NearIntersection
from index.find.overpass_search import pick_best_place
from index.find.search_context import SearchContext
from index.geo.measurement import Array, distance_m, meters_per_degree
from index.parse.parse_types import Parse, StreetMatch
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.packed_tables import sorted_unique

MAX_GAP_M = 150.0  # streets that stay farther apart than this do not nearly meet
MAX_PAIRS_MEASURED = 200  # bounds the work for streets that many towns have


class _ClosestApproach(NamedTuple):
    """The shortest line between two segments."""

    meters: float
    segments: tuple[int, int]
    lon: float  # of its middle
    lat: float


def find_near_intersections(search: SearchContext, parse: Parse, streets: Sequence[int]) -> list[Hit]:
    """Return a hit for the narrowest gap between two streets, in each place where they nearly meet."""
    snapshot, (one, other) = search.snapshot, streets
    if one == other:
        return []
    hits: dict[int, Hit] = {}
    for gap in sorted(_measure_gaps(search, one, other)):
        first, second = ((2 * segment, 2 * segment + 1) for segment in gap.segments)
        fit, place = pick_best_place(search, first + second, parse.qualifiers.place_filter)
        if place not in hits:
            node = _find_nearer_end(snapshot, gap)
            record = NearIntersection((node,), place, (first, second), gap.lon, gap.lat, round(gap.meters))
            hits[place] = Hit(parse, record, fit, (StreetMatch(one), StreetMatch(other)))
    return list(hits.values())


def _measure_gaps(search: SearchContext, one: int, other: int) -> Iterator[_ClosestApproach]:
    """Yield the gap between each two segments that are in effect and close enough. They never touch."""
    snapshot = search.snapshot
    for pair in _list_nearby_pairs(snapshot, one, other):
        if all(search.is_in_effect(snapshot.segments.period[segment]) for segment in pair):
            first, second = (np.array(snapshot.segments.centerline(segment).vertices()) for segment in pair)
            scale = np.array(meters_per_degree(first[0, 1]))
            line = shapely.shortest_line(
                shapely.LineString(first * scale), shapely.LineString(second * scale)
            )
            if 0 < line.length <= MAX_GAP_M:
                lon, lat = (shapely.get_coordinates(line).mean(axis=0) / scale).tolist()
                yield _ClosestApproach(line.length, pair, lon, lat)


def _list_nearby_pairs(snapshot: Snapshot, one: int, other: int) -> list[tuple[int, int]]:
    """Return the pairs of segments, one from each street, whose bounding boxes are close. The closest are first."""
    first, second = (sorted_unique(snapshot.streets.sides.as_array(street) >> 1) for street in (one, other))
    if not (len(first) and len(second)):
        return []
    boxes = snapshot.segments.box.reshape(-1, 4)
    scale = np.tile(meters_per_degree(float(boxes[first[0], 1])), 2)
    first_boxes, second_boxes = (_to_shapes(boxes[segments] * scale) for segments in (first, second))
    in_first, in_second = shapely.STRtree(second_boxes).query(first_boxes, "dwithin", MAX_GAP_M)
    closest = shapely.distance(first_boxes[in_first], second_boxes[in_second]).argsort(kind="stable")
    closest = closest[:MAX_PAIRS_MEASURED]
    return list(zip(first[in_first[closest]].tolist(), second[in_second[closest]].tolist(), strict=True))


def _to_shapes(boxes: Array) -> Array:
    """Return boxes in meters as polygons. They are widened by a meter, so that a straight road's has an area."""
    shapes: Array = shapely.box(*np.add(boxes, (-1, -1, 1, 1)).T)
    return shapes


def _find_nearer_end(snapshot: Snapshot, gap: _ClosestApproach) -> int:
    segment, nodes = gap.segments[0], snapshot.nodes
    ends = snapshot.segments.from_node[segment], snapshot.segments.to_node[segment]
    return min(ends, key=lambda node: distance_m(nodes.lon[node], nodes.lat[node], gap.lon, gap.lat))
