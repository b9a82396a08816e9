"""Fit a plat's roads to the county's: the order in which they are reached, where each begins, and its blocks."""

import time
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import shapely
from shapely.ops import substring

from addressing.numbering.range_proposals import apply_next_hundred_rule
from addressing.numbering.road_beginnings import (
    MEETS_WITHIN_M,
    NearbyRoad,
    choose_beginning,
    end_points,
    find_nearby_roads,
    find_roads_meeting,
    is_circle,
)
from addressing.numbering.road_ranks import rank_road
from addressing.plats.plat_drawing import PlatDrawing, ProposedRoad
from addressing.plats.plat_names import review_road_name
from addressing.profiles.profile_settings import Profile
from addressing.profiles.rule_objections import Objection, build_objection, build_plat_objection
from index.engine import Engine
from index.errors import InputError
from index.normalize.place_names import PLACE_PARTS, RecordPlace
from index.normalize.street_names import split_street
from index.normalize.tokenizer import tokenize
from index.query import ReverseQuery
from index.snapshot.open_snapshot import Snapshot

# A plat that is farther than this from every road is not in the county.
MAX_DISTANCE_TO_EXISTING_ROAD_M = 1000.0
MIN_BLOCK_LENGTH_M = 20.0
SAME_ROAD_WITHIN_M = 6.0
MAX_TURNING_CIRCLE_M = 160.0  # around it
_TURNING_CIRCLE_CLOSES_WITHIN_M = 1.0
ZONE_STEP_M = 5.0  # between the points along a road at which its responders are compared


@dataclass
class PlatRoad:
    """A new road that is ready to be numbered. Its line runs from its beginning."""

    name: str
    line: shapely.LineString
    place: dict[str, str]
    esn: str  # that of the nearest existing road, for a county with no ESN polygons
    objections: list[Objection]
    working: list[str]  # sentences that explain its numbering
    odd_is_left: bool
    start: int = 1  # its first number
    block_ends: list[float] = field(default_factory=list)  # in meters along the line


def lay_out_roads(
    engine: Engine, profile: Profile, drawing: PlatDrawing
) -> tuple[list[NearbyRoad], list[PlatRoad]]:
    """Return the existing roads around a plat, and the plat's new roads in order from its entrance."""
    lon, lat = drawing.origin
    existing = find_nearby_roads(
        engine.snapshot, profile, drawing.origin, drawing.reach_m + MAX_DISTANCE_TO_EXISTING_ROAD_M
    )
    if not existing and not engine.reverse(ReverseQuery(lat, lon)).candidates:
        raise InputError(
            f"The plat is near {lat:.4f}, {lon:.4f}, where the snapshot has no roads or addresses. Check its CRS (coordinate system)."
        )
    drawing = drawing._replace(roads=list(_remove_existing_parts(engine, drawing.roads, existing)))
    reached, waiting, new_roads = list(existing), list(drawing.roads), []
    while waiting:
        drawn = min(waiting, key=lambda road: _measure_depth(road, reached))
        waiting.remove(drawn)
        depth, _ = _measure_depth(drawn, reached)
        not_reached = [
            NearbyRoad(
                other.name, line, _rank_by_name(engine, profile, other.name), depth=len(drawing.roads) + 1
            )
            for other in waiting
            for line in other.lines
        ]
        road = _lay_out_road(engine, profile, drawing, drawn, reached + not_reached, existing)
        new_roads.append(road)
        # It has no numbers yet, but they will rise with the distance along it.
        numbers = 0.0, road.line.length
        reached.append(
            NearbyRoad(road.name, road.line, _rank_by_name(engine, profile, road.name), numbers, depth=depth)
        )
    for road in new_roads:
        others = [other.line for other in reached if other.line is not road.line]
        road.block_ends = _find_block_ends(engine, drawing, road.line, others)
    return existing, new_roads


def _select_segments_of(
    snapshot: Snapshot, streets: Container[int], existing: list[NearbyRoad]
) -> dict[int, NearbyRoad]:
    """Return the existing roads that belong to some streets, by segment."""
    return {
        road.segment: road
        for road in existing
        if road.segment is not None and snapshot.street_of_side(2 * road.segment) in streets
    }


def _remove_existing_parts(
    engine: Engine, roads: list[ProposedRoad], existing: list[NearbyRoad]
) -> Iterator[ProposedRoad]:
    """Yield the roads without the parts that retrace an existing road of the same name, which a plat often shows."""
    for road in roads:
        streets = engine.reader.find_streets_named(tokenize(road.name), in_part=True)
        same_name = [other.line for other in _select_segments_of(engine.snapshot, streets, existing).values()]
        if _measure_shared_length(road.lines, same_name) < MIN_BLOCK_LENGTH_M:
            yield road
            continue
        remainder = shapely.line_merge(
            shapely.multilinestrings(road.lines).difference(_build_corridor(same_name))
        )
        if lines := [line for line in shapely.get_parts(remainder) if line.length >= MIN_BLOCK_LENGTH_M]:
            yield road._replace(lines=lines)


def _build_corridor(lines: list[shapely.LineString]) -> shapely.Geometry:
    merged = shapely.line_merge(shapely.multilinestrings(lines))
    return shapely.union_all(shapely.buffer(merged, SAME_ROAD_WITHIN_M, cap_style="flat"))


def _measure_shared_length(lines: list[shapely.LineString], others: list[shapely.LineString]) -> float:
    """Return the length of the longest stretch in which some lines run along others."""
    if not others:
        return 0.0
    shared = shapely.get_parts(shapely.multilinestrings(lines).intersection(_build_corridor(others)))
    return float(max((part.length for part in shared), default=0.0))


def _rank_by_name(engine: Engine, profile: Profile, name: str) -> int:
    normalizer = engine.snapshot.normalizer
    return rank_road(split_street(name, normalizer), "", profile, normalizer)


def _measure_depth(road: ProposedRoad, reached: list[NearbyRoad]) -> tuple[int, float]:
    """Return how many new roads lead to a road, itself included, and its gap from the roads that are reached.

    A road that meets none of those is deeper than any other.
    """
    gaps = shapely.distance(shapely.multilinestrings(road.lines), [other.line for other in reached]).tolist()
    depths = [other.depth + 1 for other, gap in zip(reached, gaps, strict=True) if gap <= MEETS_WITHIN_M]
    return (min(depths), 0.0) if depths else (len(reached) + 1, min(gaps, default=0.0))


def _lay_out_road(
    engine: Engine,
    profile: Profile,
    drawing: PlatDrawing,
    drawn: ProposedRoad,
    others: list[NearbyRoad],
    existing: list[NearbyRoad],
) -> PlatRoad:
    """Name, direct and review one road. `others` is every other road, new or existing."""
    line = max(drawn.lines, key=lambda line: line.length)
    review = review_road_name(engine, profile, drawing, drawn)
    if is_circle(line):
        line = _start_at_entrance(line, others)
    place, esn = _find_nearest_place(engine, drawing, line, existing)
    road = PlatRoad(
        name=review.standard,
        line=line,
        place=place | drawn.place,
        esn=esn,
        objections=review.objections,
        working=[],
        odd_is_left=profile.numbers.odd_side == "left",
    )
    if not _continue_existing_road(engine, profile, road, existing):
        beginning = choose_beginning(line, others, profile)
        road.line = line.reverse() if beginning.is_last_point else line
        road.working = [beginning.reason]
    _straighten_turning_circle(road)

    retraced = {
        other.name
        for other in existing
        if _measure_shared_length([line], [other.line]) >= 2 * MIN_BLOCK_LENGTH_M
    }
    for name in sorted(retraced):
        message = f"This road is drawn on top of the existing {name}. Remove that part from the plat."
        road.objections.append(build_objection(profile, "duplicate", message))
    if len(drawn.lines) > 1:
        message = "This road forks, or is in pieces that do not meet. Give each branch or piece its own name."
        road.objections.append(build_objection(profile, "fork", message))
    if not find_roads_meeting(line, others):
        rule = "Responders must be able to reach every road."
        road.objections.append(
            build_plat_objection(
                "no_way_in",
                "This road does not meet any other road. Check that its entrance is drawn.",
                rule,
                advisory=True,
            )
        )
    return road


def _straighten_turning_circle(road: PlatRoad) -> None:
    """Replace a small loop at a road's end with a straight line, so that odd and even go around its two sides."""
    points = [shapely.Point(xy) for xy in road.line.coords]
    closing = (
        index
        for index, point in enumerate(points[:-3])
        if point.distance(points[-1]) <= _TURNING_CIRCLE_CLOSES_WITHIN_M
    )
    neck = next(closing, 0)
    if neck and shapely.LineString(points[neck:]).length <= MAX_TURNING_CIRCLE_M:
        far_side = max(points[neck:], key=points[neck].distance)
        road.line = shapely.LineString([*points[: neck + 1], far_side])
        road.working.append("The turning circle at its end is replaced by a straight line.")


def _start_at_entrance(circle: shapely.LineString, others: list[NearbyRoad]) -> shapely.LineString:
    """Redraw a circle so that it starts where the road that leads to it meets it."""
    entrance = min(find_roads_meeting(circle, others), key=lambda road: (road.depth, road.rank), default=None)
    if entrance is None:
        return circle
    along = circle.project(shapely.Point(shapely.shortest_line(circle, entrance.line).coords[0]))
    if min(along, circle.length - along) < 1:
        return circle
    points = [*substring(circle, along, circle.length).coords, *substring(circle, 0, along).coords]
    return shapely.remove_repeated_points(shapely.LineString(points))


def _continue_existing_road(
    engine: Engine, profile: Profile, road: PlatRoad, existing: list[NearbyRoad]
) -> bool:
    """Make a road continue the existing road of the same name, and return whether it could.

    It must meet that road at its highest number. It then takes that road's spelling, its odd side and its next
    numbers, and its name is no longer a duplicate. Meeting it anywhere else gets an objection.
    """
    snapshot, streets = engine.snapshot, engine.reader.find_streets_named(tokenize(road.name))
    same_name = _select_segments_of(snapshot, streets, existing)
    if not find_roads_meeting(road.line, list(same_name.values())):
        return False
    first_segment = next(iter(same_name))
    highest = _find_highest_number(snapshot, streets, snapshot.place(snapshot.sides.place[2 * first_segment]))
    for segment, other in same_name.items():
        for end, number in zip(end_points(other.line), other.numbers or (0, 0), strict=True):
            for line in (road.line, road.line.reverse()):
                if number >= highest - 2 and end_points(line)[0].distance(end) <= MEETS_WITHIN_M:
                    road.name, road.line, road.objections = other.name, line, []
                    road.start = apply_next_hundred_rule(highest + 1, profile)
                    road.odd_is_left = _has_odd_on_left(snapshot, segment)
                    road.working = [
                        f"The road continues {other.name} from number {highest}, and keeps odd numbers on the same side."
                    ]
                    return True
    message = f"This road meets the existing {same_name[first_segment].name}, but not at its high-numbered end, so it cannot continue the numbering. Give it a different name."
    road.objections.append(build_objection(profile, "sequence", message))
    return False


def _find_highest_number(snapshot: Snapshot, streets: Iterable[int], town: RecordPlace) -> int:
    sides = snapshot.sides
    numbers = (
        sides.number_bounds(side)[1]
        for street in streets
        for side in snapshot.streets.sides[street]
        if sides.parity[side] and not town.is_different_town(snapshot.place(sides.place[side]))
    )
    return max(numbers, default=0)


def _has_odd_on_left(snapshot: Snapshot, segment: int) -> bool:
    """Return whether a segment's odd numbers are on the left, looking in the direction that they rise."""
    sides, left = snapshot.sides, 2 * segment
    side = left if sides.parity[left] else left + 1
    is_odd_left_as_drawn = sides.matches_parity(side, 1) == (side == left)
    return is_odd_left_as_drawn == (sides.first[side] <= sides.last[side])


def _find_nearest_place(
    engine: Engine, drawing: PlatDrawing, line: shapely.LineString, existing: list[NearbyRoad]
) -> tuple[dict[str, str], str]:
    """Return the place names and the ESN of the nearest road, on the side that faces the line, or else of the nearest site."""
    snapshot = engine.snapshot
    lon, lat = drawing.to_lon_lat(line.interpolate(0.5, normalized=True))
    nearest = min(existing, key=lambda road: road.line.distance(line), default=None)
    if nearest and nearest.segment is not None:
        is_right = snapshot.segments.centerline(nearest.segment).project(lon, lat).offset < 0
        side = 2 * nearest.segment + is_right
        names = snapshot.place(snapshot.sides.place[side]).names._asdict()
        esn = snapshot.short_strings[snapshot.sides.esn[side]]
    else:
        candidates = (
            engine.reverse(ReverseQuery(lat, lon)).candidates
            or engine.reverse(ReverseQuery(*drawing.origin[::-1])).candidates
        )
        names = {part: getattr(candidates[0].address, part) for part in PLACE_PARTS}
        esn = candidates[0].esn or ""
    return {part: text for part, text in names.items() if text}, esn


def _find_block_ends(
    engine: Engine, drawing: PlatDrawing, line: shapely.LineString, others: list[shapely.LineString]
) -> list[float]:
    """Split a road at each intersection, and then wherever its responders change, but never into very short blocks."""
    splits: list[float] = []
    for along in [*_find_intersections(line, others), *_find_responder_changes(engine, drawing, line)]:
        if all(abs(along - other) >= MIN_BLOCK_LENGTH_M for other in (0.0, *splits, line.length)):
            splits.append(along)
    return [*sorted(splits), line.length]


def _find_intersections(line: shapely.LineString, others: list[shapely.LineString]) -> list[float]:
    """Return the distances along a line at which other lines cross it or end beside it."""
    points = []
    for other in others:
        if other.distance(line) <= MEETS_WITHIN_M:
            points += [shapely.Point(xy) for xy in shapely.get_coordinates(other.intersection(line))]
            points += [end for end in end_points(other) if end.distance(line) <= MEETS_WITHIN_M]
    return sorted(map(line.project, points))


def _find_responder_changes(engine: Engine, drawing: PlatDrawing, line: shapely.LineString) -> list[float]:
    """Return the distances along a line at which its responders change."""
    stations, now = np.arange(0, line.length, ZONE_STEP_M).tolist(), time.time()
    finder = engine.reader.responder_finder
    responders = [finder.at_point(*drawing.to_lon_lat(line.interpolate(along)), now) for along in stations]
    return [
        along - ZONE_STEP_M / 2
        for along, (before, after) in zip(stations[1:], pairwise(responders), strict=True)
        if not before.is_same_as(after)
    ]
