"""Find where two streets that do not meet come closest, as at a square or an offset intersection."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from index.find.hits import Hit, NearIntersection
from index.find.overpass_search import pick_best_place
from index.find.record_arrays import describe_points
from index.find.search_context import SearchContext
from index.geo.measurement import Array, distance_m, meters_per_degree
from index.geo.road_network import find_nearby_segments
from index.parse.parse_types import Parse, StreetMatch
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.packed_tables import expand_spans

MAX_GAP_M = 150.0  # streets that stay farther apart than this do not nearly meet
MAX_PAIRS_MEASURED = 200  # bounds the work for streets that many towns have
_BOX_SLACK_M = 2.0  # boxes are measured less exactly than segments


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
    for gap in sorted(_measure_gaps(search, _list_nearby_pairs(search, parse, one, other))):
        first, second = ((2 * segment, 2 * segment + 1) for segment in gap.segments)
        fit, place = pick_best_place(search, first + second, parse.qualifiers.place_filter)
        if place not in hits:
            node = _find_nearer_end(snapshot, gap)
            record = NearIntersection((node,), place, (first, second), gap.lon, gap.lat, round(gap.meters))
            hits[place] = Hit(parse, record, fit, (StreetMatch(one), StreetMatch(other)))
    return list(hits.values())


def _list_nearby_pairs(search: SearchContext, parse: Parse, one: int, other: int) -> list[tuple[int, int]]:
    """Return the pairs of segments, one from each street, whose bounding boxes are close. The closest are first."""
    snapshot = search.snapshot
    first, second, gaps = find_nearby_segments(snapshot, one, other, MAX_GAP_M + _BOX_SLACK_M)
    closest = gaps.argsort(kind="stable")
    if sampler := search.sampler_for(len(closest)):
        segments = first[closest]
        places, corners = (
            snapshot.columns["side.place"][2 * segments],
            snapshot.segments.box.reshape(-1, 4)[segments],
        )
        is_chosen = sampler.choose_places(parse, describe_points(places, corners[:, 0], corners[:, 1]))
        closest = closest[is_chosen[places]]
    closest = closest[:MAX_PAIRS_MEASURED]
    return list(zip(first[closest].tolist(), second[closest].tolist(), strict=True))


def _measure_gaps(search: SearchContext, pairs: list[tuple[int, int]]) -> Iterator[_ClosestApproach]:
    """Yield the gap between each two segments that are in effect and close enough. They never touch."""
    snapshot, table = search.snapshot, search.snapshot.segments
    pairs = [pair for pair in pairs if all(search.is_in_effect(table.period[segment]) for segment in pair)]
    if not pairs:
        return
    scales = np.array([meters_per_degree(table.lat[table.first_vertex[first]]) for first, _ in pairs])
    lines = shapely.shortest_line(*(_to_lines(snapshot, segments, scales) for segments in np.array(pairs).T))
    middles = shapely.get_coordinates(lines).reshape(-1, 2, 2).mean(axis=1) / scales
    for meters, pair, (lon, lat) in zip(shapely.length(lines).tolist(), pairs, middles.tolist(), strict=True):
        if 0 < meters <= MAX_GAP_M:
            yield _ClosestApproach(meters, pair, lon, lat)


def _to_lines(snapshot: Snapshot, segments: Array, scales: Array) -> Array:
    """Return segments as lines in meters. `scales` has each one's meters per degree."""
    columns, first_vertex = snapshot.columns, snapshot.columns["segment.first_vertex"]
    vertices, rows = expand_spans(first_vertex[segments], first_vertex[segments + 1])
    degrees = np.column_stack([columns["segment.lon"][vertices], columns["segment.lat"][vertices]])
    return np.asarray(shapely.linestrings(degrees * scales[rows], indices=rows))


def _find_nearer_end(snapshot: Snapshot, gap: _ClosestApproach) -> int:
    segment, nodes = gap.segments[0], snapshot.nodes
    ends = snapshot.segments.from_node[segment], snapshot.segments.to_node[segment]
    return min(ends, key=lambda node: distance_m(nodes.lon[node], nodes.lat[node], gap.lon, gap.lat))
