"""The places where two streets join."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from index.find.offsets import from_a_crossing
from index.find.overpasses import overpasses_of
from index.find.records import Crossing, Finding, Fit
from index.find.search import Search
from index.find.towns import is_many
from index.geo.measure import Array, metres, scale_at
from index.geo.network import is_twin, shared_junctions
from index.parse.parses import Named, Parse, Role
from index.snapshot.tables import spread
from index.snapshot.views import Snapshot
from index.words.places import Asked


def find_crossings(
    search: Search, parse: Parse, streets: Sequence[int], names: tuple[Named, ...]
) -> list[Finding]:
    found = crossings_of(search, streets[0], streets[1], parse.aside.asked)
    is_as_typed = all(street.named for street in parse.streets)
    if parse.is_an_overpass or (is_as_typed and all(fit.invalid for _, fit in found)):
        overpasses = overpasses_of(search, streets[0], streets[1], parse.aside.asked)
        if not found or any(not fit.invalid for _, fit in overpasses):
            found = [*overpasses]
    if (offset := parse.aside.offset) and offset.amount:
        is_on_the_first = (
            parse.roles[0] is Role.STREET and Role.JOINER not in parse.roles
        )  # MAIN ST 200 FT EAST OF ELM ST
        found = [
            (
                from_a_crossing(
                    search, crossing, streets, offset, parse.heading, is_on_the_first=is_on_the_first
                ),
                fit,
            )
            for crossing, fit in found
        ]
    return [Finding(parse, crossing, fit, names) for crossing, fit in found]


def crossings_of(search: Search, one: int, other: int, asked: Asked = ()) -> list[tuple[Crossing, Fit]]:
    """Each place where two streets join. The junctions of a divided road count once."""
    snapshot = search.snapshot
    one, other = sorted((one, other))
    if one == other:
        return []
    nodes = shared_junctions(snapshot, one, other)
    if not is_many(len(nodes)):
        return sorted(_merged(search, nodes.tolist(), one, other, asked), key=lambda pair: pair[0].nodes[0])
    group = _groups_of(snapshot, nodes)

    def crossings_in(groups: Array) -> list[tuple[Crossing, Fit]]:
        members = defaultdict(list)
        for row in np.flatnonzero(np.isin(group, groups)).tolist():
            members[group[row]].append(int(nodes[row]))
        return [pair for near in members.values() for pair in _merged(search, near, one, other, asked)]

    if (towns := search.places.towns.asked_for(asked, among=int(group.max()) + 1)) is not None:
        found = crossings_in(group[_touching(snapshot, nodes, towns)])
        if agreeing := [(crossing, fit) for crossing, fit in found if not fit.invalid]:
            return agreeing
    return sorted(crossings_in(group), key=lambda pair: pair[0].nodes[0])


def _groups_of(snapshot: Snapshot, nodes: Array) -> Array:
    """A number for each node. Two groups are too far apart, north to south or east to west, to be one junction."""
    lon, lat = (snapshot.columns[f"node.{axis}"][nodes] for axis in ("lon", "lat"))
    group = np.zeros(len(nodes), int)
    for axis, scale in zip((lon, lat), scale_at(float(np.abs(lat).max())), strict=True):
        order = np.lexsort((axis, group))
        is_apart = np.diff(axis[order]) > 2 * snapshot.distances.same_junction_m / scale
        group[order] = np.append(0, np.cumsum(is_apart | (np.diff(group[order]) > 0)))
    return group


def _touching(snapshot: Snapshot, nodes: Array, towns: Array) -> Array:
    """The positions of the nodes at which some side of a road is in one of the towns."""
    lists, places = snapshot.nodes.segments, snapshot.columns["side.place"].reshape(-1, 2)
    at, node = spread(lists.offsets[nodes], lists.offsets[nodes + 1])
    found: Array = node[towns[places[lists.items[at]]].any(axis=1)]
    return found


def _merged(
    search: Search, shared: list[int], one: int, other: int, asked: Asked
) -> list[tuple[Crossing, Fit]]:
    lon, lat = search.snapshot.nodes.lon, search.snapshot.nodes.lat
    reach = search.snapshot.distances.same_junction_m
    found: list[tuple[Crossing, Fit]] = []
    for node in shared:
        pair = crossing_at(search, node, one, other, asked)
        if pair is None:
            continue
        for position, earlier in enumerate(found):
            if any(metres(lon[n], lat[n], lon[node], lat[node]) <= reach for n in earlier[0].nodes):
                better, fit = min(earlier, pair, key=lambda each: len(each[1].invalid))
                found[position] = replace(better, nodes=(*earlier[0].nodes, node)), fit
                break
        else:
            found.append(pair)
    return found


def crossing_at(
    search: Search, node: int, one: int, other: int, asked: Asked = ()
) -> tuple[Crossing, Fit] | None:
    snapshot = search.snapshot
    sides = [
        side
        for segment in snapshot.nodes.segments[node]
        if search.in_effect(snapshot.segments.period[segment])
        for side in (2 * segment, 2 * segment + 1)
    ]
    first, second = (
        tuple([s for s in sides if snapshot.street_of_side(s) == street]) for street in (one, other)
    )
    if not first or not second:
        return None
    # A road that has two names does not cross itself, except where the names part company.
    if all(
        is_twin(snapshot, a >> 1, [b >> 1 for b in theirs])
        for ours, theirs in ((first, second), (second, first))
        for a in ours
    ):
        return None
    fits = [(search.places.of_side(side, asked), snapshot.sides.place[side]) for side in first + second]
    fit, place = min(fits, key=lambda pair: (len(pair[0].invalid), len(pair[0].unchecked)))
    return Crossing((node,), place, (first, second)), fit
