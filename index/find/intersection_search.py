"""The places where two streets join."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from index.find.hits import Hit, Intersection, PlaceFit
from index.find.intersection_offsets import offset_from_intersection
from index.find.overpass_search import list_overpasses
from index.find.search_context import SearchContext
from index.find.town_filter import is_worth_a_shortcut
from index.geo.measurement import Array, distance_m, meters_per_degree
from index.geo.road_network import find_shared_nodes, is_coincident_segment
from index.normalize.place_names import PlaceFilter
from index.parse.parse_types import Parse, StreetMatch, WordRole
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.packed_tables import expand_spans


def find_intersections(
    search: SearchContext, parse: Parse, streets: Sequence[int], names: tuple[StreetMatch, ...]
) -> list[Hit]:
    found = list_intersections(search, streets[0], streets[1], parse.qualifiers.place_filter)
    is_as_typed = all(street.matches for street in parse.streets)
    if parse.is_overpass or (is_as_typed and all(fit.invalid for _, fit in found)):
        overpasses = list_overpasses(search, streets[0], streets[1], parse.qualifiers.place_filter)
        if not found or any(not fit.invalid for _, fit in overpasses):
            found = [*overpasses]
    if (offset := parse.qualifiers.offset) and offset.amount:
        is_on_the_first = (
            parse.roles[0] is WordRole.STREET and WordRole.JOINER not in parse.roles
        )  # MAIN ST 200 FT EAST OF ELM ST
        found = [
            (
                offset_from_intersection(
                    search, crossing, streets, offset, parse.heading, is_on_the_first=is_on_the_first
                ),
                fit,
            )
            for crossing, fit in found
        ]
    return [Hit(parse, crossing, fit, names) for crossing, fit in found]


def list_intersections(
    search: SearchContext, one: int, other: int, asked: PlaceFilter = ()
) -> list[tuple[Intersection, PlaceFit]]:
    """Each place where two streets join. The junctions of a divided road count once."""
    snapshot = search.snapshot
    one, other = sorted((one, other))
    if one == other:
        return []
    nodes = find_shared_nodes(snapshot, one, other)
    if not is_worth_a_shortcut(len(nodes)):
        return sorted(
            _merge_nodes(search, nodes.tolist(), one, other, asked), key=lambda pair: pair[0].nodes[0]
        )
    group = _group_nearby_nodes(snapshot, nodes)

    def crossings_in(groups: Array) -> list[tuple[Intersection, PlaceFit]]:
        members = defaultdict(list)
        for row in np.flatnonzero(np.isin(group, groups)).tolist():
            members[group[row]].append(int(nodes[row]))
        return [pair for near in members.values() for pair in _merge_nodes(search, near, one, other, asked)]

    if (towns := search.place_matcher.town_filter.build_mask(asked, among=int(group.max()) + 1)) is not None:
        found = crossings_in(group[_find_nodes_in_towns(snapshot, nodes, towns)])
        if agreeing := [(crossing, fit) for crossing, fit in found if not fit.invalid]:
            return agreeing
    return sorted(crossings_in(group), key=lambda pair: pair[0].nodes[0])


def _group_nearby_nodes(snapshot: Snapshot, nodes: Array) -> Array:
    """A number for each node. Two groups are too far apart, north to south or east to west, to be one junction."""
    lon, lat = (snapshot.columns[f"node.{axis}"][nodes] for axis in ("lon", "lat"))
    group = np.zeros(len(nodes), int)
    for axis, scale in zip((lon, lat), meters_per_degree(float(np.abs(lat).max())), strict=True):
        order = np.lexsort((axis, group))
        is_apart = np.diff(axis[order]) > 2 * snapshot.distances.same_junction_m / scale
        group[order] = np.append(0, np.cumsum(is_apart | (np.diff(group[order]) > 0)))
    return group


def _find_nodes_in_towns(snapshot: Snapshot, nodes: Array, towns: Array) -> Array:
    """The positions of the nodes at which some side of a road is in one of the towns."""
    lists, places = snapshot.nodes.segments, snapshot.columns["side.place"].reshape(-1, 2)
    at, node = expand_spans(lists.offsets[nodes], lists.offsets[nodes + 1])
    found: Array = node[towns[places[lists.items[at]]].any(axis=1)]
    return found


def _merge_nodes(
    search: SearchContext, shared: list[int], one: int, other: int, asked: PlaceFilter
) -> list[tuple[Intersection, PlaceFit]]:
    lon, lat = search.snapshot.nodes.lon, search.snapshot.nodes.lat
    reach = search.snapshot.distances.same_junction_m
    found: list[tuple[Intersection, PlaceFit]] = []
    for node in shared:
        pair = find_intersection_at_node(search, node, one, other, asked)
        if pair is None:
            continue
        for position, earlier in enumerate(found):
            if any(distance_m(lon[n], lat[n], lon[node], lat[node]) <= reach for n in earlier[0].nodes):
                better, fit = min(earlier, pair, key=lambda each: len(each[1].invalid))
                found[position] = replace(better, nodes=(*earlier[0].nodes, node)), fit
                break
        else:
            found.append(pair)
    return found


def find_intersection_at_node(
    search: SearchContext, node: int, one: int, other: int, asked: PlaceFilter = ()
) -> tuple[Intersection, PlaceFit] | None:
    snapshot = search.snapshot
    sides = [
        side
        for segment in snapshot.nodes.segments[node]
        if search.is_in_effect(snapshot.segments.period[segment])
        for side in (2 * segment, 2 * segment + 1)
    ]
    first, second = (
        tuple([s for s in sides if snapshot.street_of_side(s) == street]) for street in (one, other)
    )
    if not first or not second:
        return None
    # A road that has two names does not cross itself, except where the names part company.
    if all(
        is_coincident_segment(snapshot, a >> 1, [b >> 1 for b in theirs])
        for ours, theirs in ((first, second), (second, first))
        for a in ours
    ):
        return None
    fits = [
        (search.place_matcher.compare_side(side, asked), snapshot.sides.place[side])
        for side in first + second
    ]
    fit, place = min(fits, key=lambda pair: (len(pair[0].invalid), len(pair[0].unchecked)))
    return Intersection((node,), place, (first, second)), fit
