"""Find the places where two streets meet."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
from msgspec.structs import replace

from index.find.hits import NO_PLACE_GIVEN, Hit, Intersection, PlaceFit
from index.find.intersection_offsets import offset_from_intersection
from index.find.overpass_search import list_overpasses
from index.find.record_arrays import describe_points
from index.find.search_context import SearchContext
from index.find.town_filter import is_worth_a_shortcut
from index.geo.measurement import Array, distance_m, meters_per_degree
from index.geo.road_network import find_shared_nodes, is_coincident_segment
from index.normalize.place_names import PlaceFilter
from index.parse.parse_types import Parse, StreetMatch, WordRole
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.packed_tables import expand_spans, sorted_unique

FittedIntersection = tuple[Intersection, PlaceFit]


def find_intersections(
    search: SearchContext, parse: Parse, streets: Sequence[int], names: tuple[StreetMatch, ...]
) -> list[Hit]:
    """Return hits for the places where two streets meet, or else where one passes over the other.

    If the line gives a distance from the intersection, each hit is the point at that distance.
    """
    place_filter = parse.qualifiers.place_filter
    found = list_intersections(search, streets[0], streets[1], place_filter, sampled_for=parse)
    is_as_typed = all(street.matches for street in parse.streets)
    if parse.is_overpass or (is_as_typed and all(fit.invalid for _, fit in found)):
        overpasses = list_overpasses(search, streets[0], streets[1], place_filter, in_place_only=bool(found))
        if not found or any(not fit.invalid for _, fit in overpasses):
            found = [*overpasses]
    return [
        Hit(parse, _apply_offset(search, parse, intersection, streets), fit, names)
        for intersection, fit in found
    ]


def _apply_offset(
    search: SearchContext, parse: Parse, intersection: Intersection, streets: Sequence[int]
) -> Intersection:
    offset = parse.qualifiers.offset
    if not (offset and offset.amount):
        return intersection
    # "MAIN ST 200 FT EAST OF ELM ST" says which street the point is on.
    is_on_first_street = parse.roles[0] is WordRole.STREET and WordRole.JOINER not in parse.roles
    return offset_from_intersection(
        search, intersection, streets, offset, parse.heading, is_on_first_street=is_on_first_street
    )


def list_intersections(
    search: SearchContext,
    one: int,
    other: int,
    place_filter: PlaceFilter = (),
    *,
    limit: int | None = None,
    sampled_for: Parse | None = None,
) -> list[FittedIntersection]:
    """Return the places where two streets meet, up to `limit`. The nearby nodes of a divided road count as one.

    Streets such as MAIN and 1ST meet in many towns. If they meet in the requested one, the others are skipped.
    Otherwise the search's sampler, if it has one, chooses among them for the parse `sampled_for`.
    """
    one, other = sorted((one, other))
    if one == other:
        return []
    snapshot, nodes = search.snapshot, find_shared_nodes(search.snapshot, one, other)
    if not is_worth_a_shortcut(len(nodes)):
        return sorted(_merge_nodes(search, nodes.tolist(), one, other, place_filter), key=_first_node)[:limit]
    groups = _group_nearby_nodes(snapshot, nodes)
    node_indexes, places = _list_places_at_nodes(snapshot, nodes)

    def merge_in_places(mask: Array) -> Iterator[FittedIntersection]:
        for group in dict.fromkeys(groups[node_indexes[mask[places]]].tolist()):
            yield from _merge_nodes(search, nodes[groups == group].tolist(), one, other, place_filter)

    mask = search.place_matcher.town_filter.build_mask(place_filter, among=int(groups.max()) + 1)
    if mask is not None and (agreeing := [pair for pair in merge_in_places(mask) if not pair[1].invalid]):
        return agreeing[:limit]
    mask = np.ones(len(snapshot.place_rows), bool)
    if sampled_for and (sampler := search.sampler_for(len(nodes))):
        lon, lat = (snapshot.columns[f"node.{axis}"][nodes[node_indexes]] for axis in ("lon", "lat"))
        mask = sampler.choose_places(sampled_for, describe_points(places, lon, lat))
    return sorted(islice(merge_in_places(mask), limit), key=_first_node)


def list_intersections_around(
    search: SearchContext, one: int, other: int, place_filter: PlaceFilter, wanted: Array
) -> list[FittedIntersection]:
    """Return the places where two streets meet at some of their shared nodes, each with all of its own nodes."""
    if one == other or not len(wanted):
        return []
    one, other = sorted((one, other))
    nodes, found = find_shared_nodes(search.snapshot, one, other), []
    groups = _group_nearby_nodes(search.snapshot, nodes)
    for group in sorted_unique(groups[nodes.searchsorted(wanted)]).tolist():
        found += _merge_nodes(search, nodes[groups == group].tolist(), one, other, place_filter)
    return sorted(found, key=_first_node)


def _first_node(fitted: FittedIntersection) -> int:
    intersection, _ = fitted
    return intersection.nodes[0]


def _group_nearby_nodes(snapshot: Snapshot, nodes: Array) -> Array:
    """Return a group number for each node. Different groups are too far apart to be one intersection."""
    lon, lat = (snapshot.columns[f"node.{axis}"][nodes] for axis in ("lon", "lat"))
    group = np.zeros(len(nodes), int)
    for axis, scale in zip((lon, lat), meters_per_degree(float(np.abs(lat).max())), strict=True):
        order = np.lexsort((axis, group))
        is_apart = np.diff(axis[order]) > 2 * snapshot.distances.same_junction_m / scale
        group[order] = np.append(0, np.cumsum(is_apart | (np.diff(group[order]) > 0)))
    return group


def _list_places_at_nodes(snapshot: Snapshot, nodes: Array) -> tuple[Array, Array]:
    """Return an index in `nodes`, and a place, for each place that a side of some road at a node is in."""
    node_segments = snapshot.nodes.segments
    positions, node_indexes = expand_spans(node_segments.offsets[nodes], node_segments.offsets[nodes + 1])
    places = snapshot.columns["side.place"].reshape(-1, 2).take(node_segments.items[positions], axis=0)
    pairs = sorted_unique((node_indexes[:, None] << 32 | places).ravel())
    return pairs >> 32, pairs & 0xFFFFFFFF


def _merge_nodes(
    search: SearchContext, nodes: list[int], one: int, other: int, place_filter: PlaceFilter
) -> list[FittedIntersection]:
    """Return the intersections at some nodes, merging the nodes that are within `same_junction_m`."""
    lon, lat = search.snapshot.nodes.lon, search.snapshot.nodes.lat
    limit_m = search.snapshot.distances.same_junction_m
    found: list[FittedIntersection] = []
    for node in nodes:
        fitted = find_intersection_at_node(search, node, one, other, place_filter)
        if fitted is None:
            continue
        for position, (earlier, earlier_fit) in enumerate(found):
            if any(
                distance_m(lon[known], lat[known], lon[node], lat[node]) <= limit_m for known in earlier.nodes
            ):
                better, fit = min((earlier, earlier_fit), fitted, key=lambda pair: len(pair[1].invalid))
                found[position] = replace(better, nodes=(*earlier.nodes, node)), fit
                break
        else:
            found.append(fitted)
    return found


def find_intersection_at_node(
    search: SearchContext, node: int, one: int, other: int, place_filter: PlaceFilter = ()
) -> FittedIntersection | None:
    """Return the intersection of two streets at a node, in its best-fitting place, if they meet there."""
    snapshot = search.snapshot
    sides_by_street: dict[int, tuple[int, ...]] = {}
    for segment in snapshot.nodes.segments[node]:
        if search.is_in_effect(snapshot.segments.period[segment]):
            for side in (2 * segment, 2 * segment + 1):
                street = snapshot.street_of_side(side)
                sides_by_street[street] = (*sides_by_street.get(street, ()), side)
    first, second = sides_by_street.get(one), sides_by_street.get(other)
    if not first or not second:
        return None
    # A road that has two names does not cross itself, except where the two routes separate.
    if _all_coincide(snapshot, first, second) and _all_coincide(snapshot, second, first):
        return None
    if not place_filter:
        return Intersection((node,), snapshot.sides.place[first[0]], (first, second)), NO_PLACE_GIVEN
    fits = [
        (search.place_matcher.compare_side(side, place_filter), snapshot.sides.place[side])
        for side in first + second
    ]
    fit, place = min(fits, key=lambda pair: (len(pair[0].invalid), len(pair[0].unchecked)))
    return Intersection((node,), place, (first, second)), fit


def _all_coincide(snapshot: Snapshot, sides: Sequence[int], other_sides: Sequence[int]) -> bool:
    """Return whether each side's segment lies on top of one of the other sides' segments."""
    other_segments = [side >> 1 for side in other_sides]
    return all(is_coincident_segment(snapshot, side >> 1, other_segments) for side in sides)
