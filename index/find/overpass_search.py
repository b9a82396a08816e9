"""Find the places where one street passes over another without meeting it."""

from itertools import product

import numpy as np
import shapely

from index.find.carriageways import MIN_MEDIAN_WIDTH_M
from index.find.hits import Overpass, PlaceFit
from index.find.record_arrays import is_among
from index.find.search_context import SearchContext
from index.geo.measurement import Array, Box, distance_m, meters_per_degree
from index.geo.road_network import find_nearby_segments, find_shared_nodes
from index.normalize.place_names import PlaceFilter
from index.snapshot.open_snapshot import Snapshot


def list_overpasses(
    search: SearchContext,
    one: int,
    other: int,
    place_filter: PlaceFilter,
    *,
    in_place_only: bool = False,
    apart_from: Array | None = None,
) -> list[tuple[Overpass, PlaceFit]]:
    """Return each place where two streets cross without a node, once for each carriageway.

    With `in_place_only`, those that are surely outside the requested place may be left out. So is any on a
    segment of `one` that ends at one of the nodes `apart_from`.
    """
    snapshot = search.snapshot
    within = _bound_streets_in_place(search, (one, other), place_filter) if in_place_only else None
    segment_pairs = _segments_that_may_cross(snapshot, one, other, within, apart_from) if one != other else []
    if not segment_pairs:
        return []
    shared_nodes = find_shared_nodes(snapshot, one, other)
    found: list[tuple[Overpass, PlaceFit]] = []
    for first, second in segment_pairs:
        if not all(search.is_in_effect(snapshot.segments.period[segment]) for segment in (first, second)):
            continue
        sides = (2 * first, 2 * first + 1), (2 * second, 2 * second + 1)
        for lon, lat in _find_crossing_points(snapshot, first, second):
            is_new = all(
                distance_m(lon, lat, known.lon, known.lat) > MIN_MEDIAN_WIDTH_M for known, _ in found
            )
            if is_new and not _is_at_any_node(snapshot, shared_nodes, lon, lat):
                fit, place = pick_best_place(search, sides[0] + sides[1], place_filter)
                found.append((Overpass((), place, sides, lon, lat), fit))
    return found


def pick_best_place(
    search: SearchContext, sides: tuple[int, ...], place_filter: PlaceFilter
) -> tuple[PlaceFit, int]:
    """Return the fit and the place of the side that agrees best with the requested place."""
    fits = [
        (search.place_matcher.compare_side(side, place_filter), search.snapshot.sides.place[side])
        for side in sides
    ]
    return min(fits, key=lambda pair: (len(pair[0].invalid), len(pair[0].unchecked), pair[1]))


def _bound_streets_in_place(
    search: SearchContext, streets: tuple[int, int], place_filter: PlaceFilter
) -> Box | None:
    """Return the box around some streets in the requested place, or None if they are in only a few places anyway."""
    snapshot = search.snapshot
    among = max(len(snapshot.streets.places[street]) for street in streets)
    mask = search.place_matcher.town_filter.build_mask(place_filter, among)
    if mask is None:
        return None
    sides = np.concatenate([snapshot.streets.sides.as_array(street) for street in streets])
    places = snapshot.columns["side.place"]
    boxes = snapshot.segments.box.reshape(-1, 4)[sides[mask[places[sides]] | mask[places[sides ^ 1]]] >> 1]
    (west, south), (east, north) = (
        boxes[:, :2].min(axis=0, initial=np.inf),
        boxes[:, 2:].max(axis=0, initial=-np.inf),
    )
    return west, south, east, north


def _segments_that_may_cross(
    snapshot: Snapshot, one: int, other: int, within: Box | None, apart_from: Array | None
) -> list[tuple[int, int]]:
    """Return the pairs of segments, one from each street, that could cross away from a node."""
    first, second, _ = find_nearby_segments(snapshot, one, other, 0, within)
    if not len(first):
        return []
    may_cross = ~_are_straight_and_joined(snapshot, first, second)
    if apart_from is not None:
        for end in ("from_node", "to_node"):
            may_cross &= ~is_among(snapshot.columns[f"segment.{end}"][first], apart_from)
    pairs = zip(first[may_cross].tolist(), second[may_cross].tolist(), strict=True)
    return sorted(pairs, key=lambda pair: (sorted(pair), pair))


def _are_straight_and_joined(snapshot: Snapshot, first: Array, second: Array) -> Array:
    """Return whether each two segments are straight and end at one node, so that they can meet only there."""
    columns, first_vertex = snapshot.columns, snapshot.columns["segment.first_vertex"]
    lon, lat = columns["segment.lon"], columns["segment.lat"]

    def list_ends(segments: Array) -> list[tuple[Array, Array]]:
        start = first_vertex[segments]
        return [
            (columns["segment.from_node"][segments], start),
            (columns["segment.to_node"][segments], start + 1),
        ]

    joined = np.zeros(len(first), bool)
    for (node, vertex), (other_node, other_vertex) in product(list_ends(first), list_ends(second)):
        joined |= (
            (node == other_node) & (lon[vertex] == lon[other_vertex]) & (lat[vertex] == lat[other_vertex])
        )
    for segments in (first, second):
        joined &= first_vertex[segments + 1] - first_vertex[segments] == 2
    return joined


def _find_crossing_points(snapshot: Snapshot, first: int, second: int) -> list[list[float]]:
    """Return the points where two segments cross, or none if they run along each other."""
    one, other = (
        shapely.LineString(snapshot.segments.centerline(segment).vertices())
        for segment in sorted((first, second))
    )
    shared = one.intersection(other)
    points: list[list[float]] = [] if shared.length else shapely.get_coordinates(shared).tolist()
    return points


def _is_at_any_node(snapshot: Snapshot, nodes: Array, lon: float, lat: float) -> bool:
    """Return whether a point is at one of the nodes, allowing for both lines having been snapped to it."""
    limit_m = 2 * snapshot.distances.snap_m
    _, meters_per_lat = meters_per_degree(lat)
    # Comparing latitudes first rules out nearly all of the nodes at once.
    shortlist = nodes[np.abs(snapshot.columns["node.lat"][nodes] - lat) * meters_per_lat <= 2 * limit_m]
    node_lon, node_lat = snapshot.nodes.lon, snapshot.nodes.lat
    return any(distance_m(lon, lat, node_lon[node], node_lat[node]) <= limit_m for node in shortlist.tolist())
