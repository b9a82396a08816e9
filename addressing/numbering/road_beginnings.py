"""The end of a road from which its numbers rise. Lines here are in metres."""

import re
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from addressing.profiles import Profile
from index.geo.measurement import box_around, to_local_meters
from index.normalize.name_keys import NameNormalizer
from index.normalize.street_names import StreetName, standardize_street_type
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.row_types import RoadClass

MEETS_WITHIN_M = 15.0  # a plat's road may stop at the edge of the road that it leaves
CLOSES_WITHIN_M = 5.0
# Kaufman's order of roads and Nova Scotia's, highest first, by the words of a route's name or a road's class.
_ORDERS = (
    r"INTERSTATE|LIMITED ACCESS|FREEWAY|TRANS CANADA",
    r"\bUS\b|PRIMARY",
    r"STATE|^HIGHWAY|TRUNK|ARTERIAL|SECONDARY",
    r"FARM TO MARKET|RANCH TO MARKET|^ROUTE|COLLECTOR",
    r"COUNTY",
)
LOCAL_RANK, PRIVATE_RANK = len(_ORDERS), len(_ORDERS) + 1


class NearbyRoad(NamedTuple):
    """A road that a new one may meet."""

    name: str
    line: shapely.LineString
    rank: int
    numbers: tuple[float, float] | None = None  # at its first and last points
    segment: int | None = None  # of the snapshot
    depth: int = 0  # how many new roads lead to it, itself included

    def number_at(self, point: shapely.Point) -> float | None:
        if self.numbers is None:
            return None
        first, last = self.numbers
        return first + (last - first) * float(self.line.project(point, normalized=True))


class RoadBeginning(NamedTuple):
    is_last_point: bool
    reason: str


def rank_road(name: StreetName, road_class: str, speller: NameNormalizer) -> int:
    words = (standardize_street_type(name.pre_type, speller), road_class.upper())
    if any("PRIVATE" in each for each in words):
        return PRIVATE_RANK
    return next(
        (order for each in words for order, pattern in enumerate(_ORDERS) if re.search(pattern, each)),
        LOCAL_RANK,
    )


def end_numbers(snapshot: Snapshot, segment: int) -> tuple[float, float] | None:
    """At a segment's first and last points. None if it has no range, or its sides run opposite ways."""
    sides = snapshot.sides
    ends = [
        (sides.first[side], sides.last[side]) for side in (2 * segment, 2 * segment + 1) if sides.parity[side]
    ]
    if not ends or (ends[0][1] - ends[0][0]) * (ends[-1][1] - ends[-1][0]) < 0:
        return None
    return (ends[0][0] + ends[-1][0]) / 2, (ends[0][1] + ends[-1][1]) / 2


def find_nearby_roads(snapshot: Snapshot, origin: tuple[float, float], reach_m: float) -> list[NearbyRoad]:
    """The named roads, in metres from an origin."""
    (west, south, east, north), boxes = box_around(*origin, reach_m), snapshot.segments.box.reshape(-1, 4)
    near = (boxes[:, 0] <= east) & (boxes[:, 2] >= west) & (boxes[:, 1] <= north) & (boxes[:, 3] >= south)
    segments, roads, now = snapshot.segments, [], time.time()
    for segment in np.flatnonzero(near).tolist():
        spelling = max(snapshot.sides.spelling[2 * segment : 2 * segment + 2])
        numbers = end_numbers(snapshot, segment)
        if (
            spelling
            and snapshot.is_in_effect(segments.period[segment], now)
            and (numbers or segments.road_class[segment] == RoadClass.ROAD)
        ):
            line = to_local_meters(shapely.LineString(segments.centerline(segment).vertices()), *origin)
            order = rank_road(
                snapshot.spellings.name(spelling),
                snapshot.short_strings[segments.road_type[segment]],
                snapshot.normalizer,
            )
            roads.append(NearbyRoad(snapshot.spellings.text[spelling], line, order, numbers, segment))
    return roads


def end_points(line: shapely.LineString) -> list[shapely.Point]:
    return [shapely.Point(line.coords[at]) for at in (0, -1)]


def find_road_at(point: shapely.Point, roads: Sequence[NearbyRoad]) -> NearbyRoad | None:
    near = [road for road in roads if road.line.distance(point) <= MEETS_WITHIN_M]
    return min(near, key=lambda road: (road.rank, road.depth, road.line.distance(point)), default=None)


def is_circle(line: shapely.LineString) -> bool:
    first, last = end_points(line)
    return bool(first.distance(last) <= CLOSES_WITHIN_M < line.length / 10)


def circles_wrong_way(line: shapely.LineString, profile: Profile) -> bool:
    is_counterclockwise = shapely.LinearRing(line.coords).is_ccw
    return "circle" in profile.roads.rules and is_counterclockwise != (
        profile.roads.circles_run == "counterclockwise"
    )


def choose_beginning_by_shape(line: shapely.LineString, profile: Profile) -> RoadBeginning | None:
    """For a circle, or a road like a P."""
    if is_circle(line):
        rule = profile.citation("circle")
        why = (
            f"A circle is numbered {profile.roads.circles_run} ({rule})."
            if rule
            else "The profile lets a circle run either way."
        )
        return RoadBeginning(circles_wrong_way(line, profile), why)
    for is_last, course in ((False, line), (True, line.reverse())):
        *before, _, end = course.coords
        if len(before) > 1 and shapely.LineString(before).distance(shapely.Point(end)) <= 0.5 < shapely.Point(
            before[-1]
        ).distance(shapely.Point(end)):
            return RoadBeginning(is_last, "A road that joins itself is numbered so that it ends there.")
    return None


def _beginning_of_a_tee(line: shapely.LineString, roads: Sequence[NearbyRoad]) -> RoadBeginning | None:
    """None unless just one road leads to it, and ends there."""
    met = [road for road in roads if road.line.distance(line) <= MEETS_WITHIN_M]
    if len(met) != 1 or min(end.distance(line) for end in end_points(met[0].line)) > MEETS_WITHIN_M:
        return None
    stem = (
        met[0].line if end_points(met[0].line)[1].distance(line) <= MEETS_WITHIN_M else met[0].line.reverse()
    )
    is_first_on_the_left = shapely.LinearRing([*stem.coords[-2:], line.coords[0]]).is_ccw
    return RoadBeginning(not is_first_on_the_left, f"A T begins at its left end, as seen from {met[0].name}.")


def choose_beginning(
    line: shapely.LineString, roads: Sequence[NearbyRoad], profile: Profile
) -> RoadBeginning:
    if by_shape := choose_beginning_by_shape(line, profile):
        return by_shape
    ends = end_points(line)
    first, last = (find_road_at(end, roads) for end in ends)
    if first and last:
        numbers = first.number_at(ends[0]), last.number_at(ends[1])
        if first.name == last.name and numbers[0] is not None and numbers[1] is not None:
            return RoadBeginning(
                numbers[1] < numbers[0], f"A crescent begins where {first.name} has the lower numbers."
            )
        if (first.rank, first.depth) != (last.rank, last.depth):
            is_last = (last.rank, last.depth) < (first.rank, first.depth)
            return RoadBeginning(
                is_last,
                f"It begins at {(last if is_last else first).name}, the greater of the two roads that it joins.",
            )
    elif way_in := first or last:
        return RoadBeginning(first is None, f"A dead end begins where it leaves {way_in.name}.")
    elif "tee" in profile.roads.rules and (by_its_stem := _beginning_of_a_tee(line, roads)):
        return by_its_stem
    east, north = ends[1].x - ends[0].x, ends[1].y - ends[0].y
    heading, run = ("east", east) if abs(east) > abs(north) else ("north", north)
    reason = "It joins two roads of one order" if first else "Neither end meets a road"
    return RoadBeginning(run < 0, f"{reason}, so its numbers rise to the {heading}.")
