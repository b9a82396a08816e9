"""The places where one street passes over another, and does not join it."""

import shapely

from index.find.carriageways import NARROWEST_MEDIAN_M
from index.find.records import Fit, Overpass
from index.find.search import Search
from index.geo.measure import Array, metres
from index.snapshot.views import Snapshot
from index.words.places import Asked


def overpasses_of(search: Search, one: int, other: int, asked: Asked) -> list[tuple[Overpass, Fit]]:
    """A divided road has one for each carriageway."""
    snapshot, found = search.snapshot, list[tuple[Overpass, Fit]]()
    for first, second in _segments_that_may_cross(snapshot, one, other) if one != other else ():
        if not all(search.in_effect(snapshot.segments.period[segment]) for segment in (first, second)):
            continue
        sides = (2 * first, 2 * first + 1), (2 * second, 2 * second + 1)
        for lon, lat in _where_they_cross(snapshot, first, second):
            is_new = all(metres(lon, lat, o.lon, o.lat) > NARROWEST_MEDIAN_M for o, _ in found)
            if is_new and not _join_at(snapshot, one, other, lon, lat):
                fits = [
                    (search.places.of_side(side, asked), snapshot.sides.place[side])
                    for side in sides[0] + sides[1]
                ]
                fit, place = min(
                    fits, key=lambda pair: (len(pair[0].invalid), len(pair[0].unchecked), pair[1])
                )
                found.append((Overpass((), place, sides, lon, lat), fit))
    return found


def _segments_that_may_cross(snapshot: Snapshot, one: int, other: int) -> list[tuple[int, int]]:
    lists, boxes = snapshot.streets.sides, snapshot.segments.box.reshape(-1, 4)
    ours, theirs = (lists.items[slice(*lists.span(street))] >> 1 for street in (one, other))
    ours = _near(boxes, ours, theirs)
    theirs = _near(boxes, theirs, ours)
    if not len(theirs):
        return []
    pairs = shapely.STRtree(shapely.box(*boxes[theirs].T)).query(shapely.box(*boxes[ours].T))
    return sorted(set(zip(ours[pairs[0]].tolist(), theirs[pairs[1]].tolist(), strict=True)), key=sorted)


def _near(boxes: Array, segments: Array, others: Array) -> Array:
    """Those whose boxes reach into the box around all the others."""
    if not len(others):
        return others
    own, low, high = boxes[segments], boxes[others, :2].min(axis=0), boxes[others, 2:].max(axis=0)
    near: Array = segments[(own[:, :2] <= high).all(axis=1) & (own[:, 2:] >= low).all(axis=1)]
    return near


def _where_they_cross(snapshot: Snapshot, first: int, second: int) -> list[list[float]]:
    ours, theirs = (
        shapely.LineString(snapshot.segments.line(segment).vertices()) for segment in sorted((first, second))
    )
    shared = ours.intersection(theirs)
    points: list[list[float]] = [] if shared.length else shapely.get_coordinates(shared).tolist()
    return points


def _join_at(snapshot: Snapshot, one: int, other: int, lon: float, lat: float) -> bool:
    shared, nodes = (
        set(snapshot.streets.junctions[one]).intersection(snapshot.streets.junctions[other]),
        snapshot.nodes,
    )
    return any(metres(lon, lat, nodes.lon[n], nodes.lat[n]) <= 2 * snapshot.distances.snap_m for n in shared)
