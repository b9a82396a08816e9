"""The places where two streets join."""

from collections.abc import Sequence
from math import inf

from msgspec.structs import replace

from index.find.offsets import from_a_crossing
from index.find.overpasses import overpasses_of
from index.find.records import Crossing, Finding, Fit
from index.find.search import Search
from index.find.towns import is_many
from index.geo.measure import Array, metres, scale_at
from index.geo.network import is_twin
from index.parse.parses import Named, Parse, Role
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
    shared = sorted(set(snapshot.streets.junctions[one]).intersection(snapshot.streets.junctions[other]))
    groups = _near_one_another(snapshot, shared if one != other else [])
    if (towns := search.places.towns.asked_for(asked, among=len(groups))) is not None:
        here = (group for group in groups if any(_touches(snapshot, node, towns) for node in group))
        found = [pair for group in here for pair in _merged(search, group, one, other, asked)]
        if agreeing := [(crossing, fit) for crossing, fit in found if not fit.invalid]:
            return agreeing
    found = [pair for group in groups for pair in _merged(search, group, one, other, asked)]
    return sorted(found, key=lambda pair: pair[0].nodes[0])


def _near_one_another(snapshot: Snapshot, nodes: list[int]) -> list[list[int]]:
    """Groups that are too far apart, north to south or east to west, to be one junction."""
    groups = [nodes]
    if is_many(len(nodes)):
        polemost = max(abs(snapshot.nodes.lat[node]) for node in nodes)
        for axis, scale in zip((snapshot.nodes.lon, snapshot.nodes.lat), scale_at(polemost), strict=True):
            reach, parted = 2 * snapshot.distances.same_junction_m / scale, list[list[int]]()
            for group in groups:
                last = -inf
                for node in sorted(group, key=axis.__getitem__):
                    if axis[node] - last > reach:
                        parted.append([])
                    parted[-1].append(node)
                    last = axis[node]
            groups = parted
    return sorted(map(sorted, groups))


def _touches(snapshot: Snapshot, node: int, towns: Array) -> bool:
    places = snapshot.sides.place
    return any(towns[places[2 * s]] or towns[places[2 * s + 1]] for s in snapshot.nodes.segments[node])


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
