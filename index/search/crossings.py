"""The places where two streets join."""

from itertools import chain
from math import inf
from typing import NamedTuple

from index.answers import CrossStreets, Notice
from index.geo.measure import Array, metres, scale_at
from index.geo.network import is_twin
from index.geo.responders import Responders
from index.search.ask import Ask
from index.search.describe import Described, describe_side, located
from index.search.places import Fit
from index.search.towns import MANY
from index.snapshot.views import Snapshot
from index.words.places import Asked


class Crossing(NamedTuple):
    nodes: list[int]
    sides: tuple[list[int], list[int]]  # of each street, at those nodes
    fit: Fit
    place: int


def crossings(ask: Ask, one: int, other: int, asked: Asked) -> list[Crossing]:
    """Each place where two streets join. The junctions of a divided road count once."""
    snapshot = ask.index.snapshot
    one, other = sorted((one, other))
    shared = sorted(set(snapshot.streets.junctions[one]).intersection(snapshot.streets.junctions[other]))
    groups = _near_one_another(snapshot, shared if one != other else [])
    if len(groups) > MANY and (towns := ask.index.places.towns.asked_for(asked)) is not None:
        here = (group for group in groups if any(_touches(snapshot, node, towns) for node in group))
        found = [crossing for group in here for crossing in _merged(ask, group, one, other, asked)]
        if agreeing := [crossing for crossing in found if not crossing.fit.invalid]:
            return agreeing
    found = [crossing for group in groups for crossing in _merged(ask, group, one, other, asked)]
    return sorted(found, key=lambda crossing: crossing.nodes[0])


def _near_one_another(snapshot: Snapshot, nodes: list[int]) -> list[list[int]]:
    """Groups that are too far apart, north to south or east to west, to be one junction."""
    groups = [nodes]
    if len(nodes) > MANY:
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


def _merged(ask: Ask, shared: list[int], one: int, other: int, asked: Asked) -> list[Crossing]:
    nodes, reach = ask.index.snapshot.nodes, ask.index.snapshot.distances.same_junction_m
    found: list[Crossing] = []
    for node in shared:
        crossing = crossing_at(ask, node, one, other, asked)
        if crossing is None:
            continue
        for position, earlier in enumerate(found):
            if any(
                metres(nodes.lon[n], nodes.lat[n], nodes.lon[node], nodes.lat[node]) <= reach
                for n in earlier.nodes
            ):
                earlier.nodes.append(node)
                if len(crossing.fit.invalid) < len(earlier.fit.invalid):
                    found[position] = crossing._replace(nodes=earlier.nodes)
                break
        else:
            found.append(crossing)
    return found


def crossing_at(ask: Ask, node: int, one: int, other: int, asked: Asked = ()) -> Crossing | None:
    snapshot = ask.index.snapshot
    sides = [
        side
        for segment in snapshot.nodes.segments[node]
        if snapshot.in_effect(snapshot.segments.period[segment], ask.now)
        for side in (2 * segment, 2 * segment + 1)
    ]
    first, second = ([s for s in sides if snapshot.street_of_side(s) == street] for street in (one, other))
    if not first or not second:
        return None
    # A road that has two names does not cross itself, except where the names part company.
    if all(
        is_twin(snapshot, a >> 1, [b >> 1 for b in theirs])
        for ours, theirs in ((first, second), (second, first))
        for a in ours
    ):
        return None
    fits = [
        (ask.index.places.of(snapshot.sides.place[s], asked), snapshot.sides.place[s]) for s in first + second
    ]
    fit, place = min(fits, key=lambda pair: (len(pair[0].invalid), len(pair[0].unchecked)))
    return Crossing([node], (first, second), fit, place)


def crossing_label(ask: Ask, crossing: Crossing) -> str:
    snapshot = ask.index.snapshot
    names = sorted(snapshot.spellings.text[snapshot.sides.spelling[s[0]]] for s in crossing.sides)
    return " & ".join(names) + snapshot.place(crossing.place).label


def describe_crossing(ask: Ask, crossing: Crossing) -> Described:
    snapshot, nodes = ask.index.snapshot, ask.index.snapshot.nodes
    lon = sum(nodes.lon[node] for node in crossing.nodes) / len(crossing.nodes)
    lat = sum(nodes.lat[node] for node in crossing.nodes) / len(crossing.nodes)
    first, second = sorted(
        crossing.sides, key=lambda s: snapshot.spellings.text[snapshot.sides.spelling[s[0]]]
    )
    side = next((s for s in first if snapshot.sides.place[s] == crossing.place), first[0])
    found = describe_side(
        ask,
        side,
        "intersection",
        crossing_label(ask, crossing),
        located(lon, lat, "geometry"),
        _responders(ask, crossing, lon, lat),
    )
    address = found.match.address
    for part, text in snapshot.place(crossing.place).names._asdict().items():
        setattr(address, part, text or None)
    address.cross_street = snapshot.spellings.text[snapshot.sides.spelling[second[0]]]
    found.match.cross_streets = CrossStreets()
    return found


def _responders(ask: Ask, crossing: Crossing, lon: float, lat: float) -> Responders:
    """The point decides. Where no zone gives an ESN, the roads' own does if they all agree."""
    snapshot, dispatch = ask.index.snapshot, ask.index.dispatch
    responders = dispatch.at_point(lon, lat, ask.now)
    by_esn = {snapshot.sides.esn[s]: s for s in chain(*crossing.sides) if snapshot.sides.esn[s]}
    if responders.esn is None and len(by_esn) == 1:
        return dispatch.at_estimate(next(iter(by_esn.values())), lon, lat, ask.now)
    if len(by_esn) > 1:
        esns = " and ".join(sorted(snapshot.words[esn] for esn in by_esn))
        boundary = Notice("on_boundary", f"The roads here lie in ESNs {esns}.")
        return responders._replace(warnings=(*responders.warnings, boundary))
    return responders
