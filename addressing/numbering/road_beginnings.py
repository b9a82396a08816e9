"""Choose the end of a new road from which its numbers rise. All lines here are in local meters."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import shapely

from addressing.numbering.road_ranks import rank_road
from addressing.profiles.profile_settings import Profile
from index.geo.measurement import box_around, find_intersecting_boxes, to_local_meters
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.row_types import RoadClass

MEETS_WITHIN_M = 15.0  # a plat's road may stop at the edge of the road that it leaves
CLOSES_WITHIN_M = 5.0  # between the two ends of a circle
_JOINS_ITSELF_WITHIN_M = 0.5


class NearbyRoad(NamedTuple):
    """A road that a new one may meet: a segment of the snapshot, or another road of the same plat."""

    name: str
    line: shapely.LineString
    rank: int  # 0 is the highest
    numbers: tuple[float, float] | None = None  # at its first and last points
    segment: int | None = None
    depth: int = 0  # how many new roads lead to it, itself included

    def number_at(self, point: shapely.Point) -> float | None:
        """Interpolate the road's house number at a point. Return None if it has no range."""
        if self.numbers is None:
            return None
        first, last = self.numbers
        return first + (last - first) * float(self.line.project(point, normalized=True))


class RoadBeginning(NamedTuple):
    """The end of a line that has the lowest numbers, and a sentence that says why."""

    is_last_point: bool
    reason: str


def end_numbers(snapshot: Snapshot, segment: int) -> tuple[float, float] | None:
    """Return the numbers at a segment's first and last points, averaging its two sides.

    Return None if it has no range, or if its sides run in opposite directions.
    """
    sides = snapshot.sides
    ranges = [
        (sides.first[side], sides.last[side]) for side in (2 * segment, 2 * segment + 1) if sides.parity[side]
    ]
    if not ranges:
        return None
    (first, last), (other_first, other_last) = ranges[0], ranges[-1]
    if (last - first) * (other_last - other_first) < 0:
        return None
    return (first + other_first) / 2, (last + other_last) / 2


def find_nearby_roads(
    snapshot: Snapshot, profile: Profile, origin: tuple[float, float], reach_m: float
) -> list[NearbyRoad]:
    """Return the named segments around a longitude and latitude, with their lines in meters from it."""
    segments, roads, now = snapshot.segments, [], time.time()
    for segment in find_intersecting_boxes(
        segments.box.reshape(-1, 4), box_around(*origin, reach_m)
    ).tolist():
        spelling = max(snapshot.sides.spelling[2 * segment : 2 * segment + 2])
        numbers = end_numbers(snapshot, segment)
        if (
            spelling
            and snapshot.is_in_effect(segments.period[segment], now)
            and (numbers or segments.road_class[segment] == RoadClass.ROAD)
        ):
            line = to_local_meters(shapely.LineString(segments.centerline(segment).vertices()), *origin)
            road_class = snapshot.short_strings[segments.road_type[segment]]
            rank = rank_road(snapshot.spellings.name(spelling), road_class, profile, snapshot.normalizer)
            roads.append(NearbyRoad(snapshot.spellings.text[spelling], line, rank, numbers, segment))
    return roads


def end_points(line: shapely.LineString) -> list[shapely.Point]:
    """Return a line's first and last points."""
    return [shapely.Point(line.coords[0]), shapely.Point(line.coords[-1])]


def find_roads_meeting(shape: shapely.Geometry, roads: Sequence[NearbyRoad]) -> list[NearbyRoad]:
    """Return the roads that touch a point or a line, or nearly do."""
    return [road for road in roads if road.line.distance(shape) <= MEETS_WITHIN_M]


def find_road_ending_at(shape: shapely.Geometry, roads: Sequence[NearbyRoad]) -> NearbyRoad | None:
    """Return the road that meets a point or a line, if it is the only one and it ends there."""
    meeting = find_roads_meeting(shape, roads)
    if len(meeting) == 1 and any(
        end.distance(shape) <= MEETS_WITHIN_M for end in end_points(meeting[0].line)
    ):
        return meeting[0]
    return None


def find_road_at(point: shapely.Point, roads: Sequence[NearbyRoad]) -> NearbyRoad | None:
    """Return the highest-ranking road that meets a point."""
    return min(
        find_roads_meeting(point, roads),
        key=lambda road: (road.rank, road.depth, road.line.distance(point)),
        default=None,
    )


def is_circle(line: shapely.LineString) -> bool:
    """Return whether a line ends where it began, and is not simply very short."""
    first, last = end_points(line)
    return bool(first.distance(last) <= CLOSES_WITHIN_M < line.length / 10)


def circles_wrong_way(line: shapely.LineString, profile: Profile) -> bool:
    """Return whether a circle is drawn against the direction that the profile requires, if it requires one."""
    is_counterclockwise = shapely.LinearRing(line.coords).is_ccw
    should_be_counterclockwise = profile.roads.circles_run == "counterclockwise"
    return "circle" in profile.roads.rules and is_counterclockwise != should_be_counterclockwise


def choose_beginning(
    line: shapely.LineString, roads: Sequence[NearbyRoad], profile: Profile
) -> RoadBeginning:
    """Choose where a road begins: by its shape, else by the roads that it meets, else at its south or west end."""
    if by_shape := choose_beginning_by_shape(line, profile):
        return by_shape
    start, end = end_points(line)
    at_start, at_end = find_road_at(start, roads), find_road_at(end, roads)
    if at_start and at_end:
        return _choose_between_roads(line, at_start, at_end)
    if way_in := at_start or at_end:
        return RoadBeginning(
            at_start is None, f"The road is a dead end, so its numbers begin where it leaves {way_in.name}."
        )
    if "tee" in profile.roads.rules and (stem := find_road_ending_at(line, roads)):
        return _choose_end_of_tee(line, stem)
    return _choose_by_compass(line, "Neither end meets another road")


def choose_beginning_by_shape(line: shapely.LineString, profile: Profile) -> RoadBeginning | None:
    """Choose where a circle or a P-shaped road begins. Return None for any other shape."""
    if is_circle(line):
        if citation := profile.citation("circle"):
            reason = f"A circle is numbered {profile.roads.circles_run} ({citation})."
        else:
            reason = "The profile allows a circle to be numbered in either direction."
        return RoadBeginning(circles_wrong_way(line, profile), reason)
    for is_reversed, course in ((False, line), (True, line.reverse())):
        if _ends_on_itself(course):
            return RoadBeginning(
                is_reversed, "The road loops back on itself, so its numbers end where the loop closes."
            )
    return None


def _ends_on_itself(line: shapely.LineString) -> bool:
    *earlier, _, last = line.coords
    if len(earlier) < 2:
        return False
    end = shapely.Point(last)
    touches_earlier_part = shapely.LineString(earlier).distance(end) <= _JOINS_ITSELF_WITHIN_M
    has_left_it = shapely.Point(earlier[-1]).distance(end) > _JOINS_ITSELF_WITHIN_M
    return bool(touches_earlier_part and has_left_it)


def _choose_between_roads(
    line: shapely.LineString, at_start: NearbyRoad, at_end: NearbyRoad
) -> RoadBeginning:
    """Choose where a road begins when it meets a road at each end."""
    start, end = end_points(line)
    start_number, end_number = at_start.number_at(start), at_end.number_at(end)
    if at_start.name == at_end.name and start_number is not None and end_number is not None:
        return RoadBeginning(
            end_number < start_number,
            f"The road leaves {at_start.name} and rejoins it, so its numbers begin where that road's are lower.",
        )
    if (at_start.rank, at_start.depth) == (at_end.rank, at_end.depth):
        return _choose_by_compass(line, "The road connects two roads of equal importance")
    is_last = (at_end.rank, at_end.depth) < (at_start.rank, at_start.depth)
    greater = at_end if is_last else at_start
    return RoadBeginning(
        is_last,
        f"The numbers begin at {greater.name}, the more important of the two roads that this one connects.",
    )


def _choose_end_of_tee(line: shapely.LineString, stem: NearbyRoad) -> RoadBeginning:
    """Choose where the top of a T begins."""
    ends_at_line = end_points(stem.line)[1].distance(line) <= MEETS_WITHIN_M
    approach = stem.line if ends_at_line else stem.line.reverse()
    starts_on_left = shapely.LinearRing([*approach.coords[-2:], line.coords[0]]).is_ccw
    return RoadBeginning(
        not starts_on_left,
        f"The road is the top of a T, so its numbers begin at its left end, as seen from {stem.name}.",
    )


def _choose_by_compass(line: shapely.LineString, reason: str) -> RoadBeginning:
    start, end = end_points(line)
    east, north = end.x - start.x, end.y - start.y
    direction, progress = ("east", east) if abs(east) > abs(north) else ("north", north)
    return RoadBeginning(progress < 0, f"{reason}, so the numbers increase toward the {direction}.")
