"""The places where one street passes over another, and does not join it."""

import numpy as np
import shapely

from index.find.carriageways import MIN_MEDIAN_WIDTH_M
from index.find.hits import Overpass, PlaceFit
from index.find.search_context import SearchContext
from index.geo.measurement import Array, distance_m, meters_per_degree
from index.geo.road_network import find_shared_nodes
from index.normalize.place_names import PlaceFilter
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.packed_tables import sorted_unique


def list_overpasses(
    search: SearchContext, one: int, other: int, asked: PlaceFilter
) -> list[tuple[Overpass, PlaceFit]]:
    """A divided road has one for each carriageway."""
    snapshot, found = search.snapshot, list[tuple[Overpass, PlaceFit]]()
    pairs = _segments_that_may_cross(snapshot, one, other) if one != other else []
    junctions = find_shared_nodes(snapshot, one, other) if pairs else np.zeros(0, int)
    for first, second in pairs:
        if not all(search.is_in_effect(snapshot.segments.period[segment]) for segment in (first, second)):
            continue
        sides = (2 * first, 2 * first + 1), (2 * second, 2 * second + 1)
        for lon, lat in _find_crossing_points(snapshot, first, second):
            is_new = all(distance_m(lon, lat, o.lon, o.lat) > MIN_MEDIAN_WIDTH_M for o, _ in found)
            if is_new and not _is_at_any_node(snapshot, junctions, lon, lat):
                fits = [
                    (search.place_matcher.compare_side(side, asked), snapshot.sides.place[side])
                    for side in sides[0] + sides[1]
                ]
                fit, place = min(
                    fits, key=lambda pair: (len(pair[0].invalid), len(pair[0].unchecked), pair[1])
                )
                found.append((Overpass((), place, sides, lon, lat), fit))
    return found


def _segments_that_may_cross(snapshot: Snapshot, one: int, other: int) -> list[tuple[int, int]]:
    lists, boxes = snapshot.streets.sides, snapshot.segments.box.reshape(-1, 4)
    ours, theirs = (sorted_unique(lists.items[slice(*lists.span(street))] >> 1) for street in (one, other))
    ours = _filter_by_extent(boxes, ours, theirs)
    theirs = _filter_by_extent(boxes, theirs, ours)
    if not len(theirs):
        return []
    # A diagonal has the same box, and is quicker to make.
    our_boxes, their_boxes = (shapely.linestrings(boxes[each].reshape(-1, 2, 2)) for each in (ours, theirs))
    pairs = shapely.STRtree(their_boxes).query(our_boxes)
    return sorted(
        zip(ours[pairs[0]].tolist(), theirs[pairs[1]].tolist(), strict=True),
        key=lambda pair: (sorted(pair), pair),
    )


def _filter_by_extent(boxes: Array, segments: Array, others: Array) -> Array:
    """Those whose boxes reach into the box around all the others."""
    if not len(others):
        return others
    own, low, high = boxes[segments], boxes[others, :2].min(axis=0), boxes[others, 2:].max(axis=0)
    near: Array = segments[(own[:, :2] <= high).all(axis=1) & (own[:, 2:] >= low).all(axis=1)]
    return near


def _find_crossing_points(snapshot: Snapshot, first: int, second: int) -> list[list[float]]:
    ours, theirs = (
        shapely.LineString(snapshot.segments.centerline(segment).vertices())
        for segment in sorted((first, second))
    )
    shared = ours.intersection(theirs)
    points: list[list[float]] = [] if shared.length else shapely.get_coordinates(shared).tolist()
    return points


def _is_at_any_node(snapshot: Snapshot, junctions: Array, lon: float, lat: float) -> bool:
    nodes, reach = snapshot.nodes, 2 * snapshot.distances.snap_m
    is_abreast = (
        np.abs(snapshot.columns["node.lat"][junctions] - lat) * meters_per_degree(lat)[1] <= 2 * reach
    )
    return any(
        distance_m(lon, lat, nodes.lon[n], nodes.lat[n]) <= reach for n in junctions[is_abreast].tolist()
    )
