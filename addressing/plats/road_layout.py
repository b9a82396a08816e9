"""A plat's roads among the county's: the order in which they are reached, their beginnings, and their blocks."""

import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import shapely
from shapely.ops import substring

from addressing.numbering.range_proposals import apply_next_hundred_rule
from addressing.numbering.road_beginnings import (
    CLOSES_WITHIN_M,
    MEETS_WITHIN_M,
    NearbyRoad,
    choose_beginning,
    end_points,
    find_nearby_roads,
    is_circle,
    rank_road,
)
from addressing.plats.plat_drawing import PlatDrawing, ProposedRoad
from addressing.plats.plat_names import review_road_name
from addressing.profiles import Profile
from addressing.profiles.rule_objections import Objection, build_objection
from index.engine import Engine
from index.errors import InputError
from index.normalize.place_names import PLACE_PARTS
from index.normalize.street_names import split_street
from index.normalize.tokenizer import tokenize
from index.query import ReverseQuery

MAX_DISTANCE_TO_EXISTING_ROAD_M = 1000.0  # a plat that is further from any is not in the county
MIN_BLOCK_LENGTH_M = 20.0
SAME_ROAD_WITHIN_M = 6.0
MAX_TURNING_CIRCLE_M = 160.0
ZONE_STEP_M = 5.0  # between the points of a road at which its responders are compared


@dataclass
class PlatRoad:
    """`line` runs from its beginning."""

    name: str
    line: shapely.LineString
    place: dict[str, str]
    esn: str  # that of the road that it leaves, for a county with no zone polygons
    objections: list[Objection]
    working: list[str]
    odd_is_left: bool
    start: int = 1
    block_ends: list[float] = field(default_factory=list)  # where its blocks end


def lay_out_roads(
    engine: Engine, profile: Profile, drawing: PlatDrawing
) -> tuple[list[NearbyRoad], list[PlatRoad]]:
    """The county's roads around the plat, and the plat's own, from its way in."""
    existing = find_nearby_roads(
        engine.snapshot, drawing.origin, drawing.reach_m + MAX_DISTANCE_TO_EXISTING_ROAD_M
    )
    if not (existing or engine.reverse(ReverseQuery(*drawing.origin[::-1])).candidates):
        raise InputError(
            f"The plat lies near {drawing.origin[1]:.4f}, {drawing.origin[0]:.4f}, where the snapshot has no road or address. Check its CRS."
        )
    known, laid, waiting = list(existing), list[PlatRoad](), list(_new_parts(engine, drawing.roads, existing))
    drawing = drawing._replace(roads=list(waiting))
    while waiting:
        drawn = min(waiting, key=lambda road: _steps_to(road, known))
        waiting.remove(drawn)
        steps_in = _steps_to(drawn, known)[0]
        later = [
            NearbyRoad(road.name, line, _order(engine, road.name), depth=len(drawing.roads) + 1)
            for road in waiting
            for line in road.lines
        ]
        laid.append(road := _laid(engine, profile, drawing, drawn, known + later, existing))
        known.append(
            NearbyRoad(
                road.name, road.line, _order(engine, road.name), (0.0, road.line.length), depth=steps_in
            )
        )
    for road in laid:
        road.block_ends = _cuts(
            engine, drawing, road, [other.line for other in known if other.line is not road.line]
        )
    return existing, laid


def _new_parts(
    engine: Engine, roads: list[ProposedRoad], existing: list[NearbyRoad]
) -> Iterator[ProposedRoad]:
    """A plat often shows the roads that are there already."""
    for road in roads:
        streets = engine.reader.find_streets_named(tokenize(road.name), in_part=True)
        same = [
            each.line
            for each in existing
            if each.segment is not None and engine.snapshot.street_of_side(2 * each.segment) in streets
        ]
        if _length_along(road.lines, same) < MIN_BLOCK_LENGTH_M:
            yield road
        else:
            left = shapely.multilinestrings(road.lines).difference(_beside(same))
            if lines := [
                line
                for line in shapely.get_parts(shapely.line_merge(left))
                if line.length >= MIN_BLOCK_LENGTH_M
            ]:
                yield road._replace(lines=lines)


def _beside(lines: list[shapely.LineString]) -> shapely.Geometry:
    return shapely.union_all(
        shapely.buffer(
            shapely.line_merge(shapely.multilinestrings(lines)), SAME_ROAD_WITHIN_M, cap_style="flat"
        )
    )


def _length_along(lines: list[shapely.LineString], others: list[shapely.LineString]) -> float:
    """The longest stretch in which they run together."""
    shared = (
        shapely.get_parts(shapely.multilinestrings(lines).intersection(_beside(others))) if others else []
    )
    return float(max((part.length for part in shared), default=0.0))


def _order(engine: Engine, name: str) -> int:
    return rank_road(split_street(name, engine.snapshot.normalizer), "", engine.snapshot.normalizer)


def _steps_to(road: ProposedRoad, known: list[NearbyRoad]) -> tuple[int, float]:
    """How many new roads lead to it; and for one that meets none, how far off the nearest is."""
    gaps = shapely.distance(shapely.multilinestrings(road.lines), [other.line for other in known]).tolist()
    steps = [other.depth + 1 for other, gap in zip(known, gaps, strict=True) if gap <= MEETS_WITHIN_M]
    return (min(steps), 0.0) if steps else (len(known) + 1, min(gaps, default=0.0))


def _laid(
    engine: Engine,
    profile: Profile,
    drawing: PlatDrawing,
    drawn: ProposedRoad,
    others: list[NearbyRoad],
    existing: list[NearbyRoad],
) -> PlatRoad:
    line, review = (
        max(drawn.lines, key=lambda each: each.length),
        review_road_name(engine, profile, drawing, drawn),
    )
    if is_circle(line):
        line = _from_its_way_in(line, others)
    road = PlatRoad(
        review.standard,
        line,
        *_place_near(engine, drawing, line, existing),
        review.objections,
        [],
        profile.numbers.odd_side == "left",
    )
    road.place |= drawn.place
    if not _continues(engine, profile, road, existing):
        beginning = choose_beginning(line, others, profile)
        road.line, road.working = line.reverse() if beginning.is_last_point else line, [beginning.reason]
    _straighten_a_turning_circle(road)
    for name in sorted(
        {each.name for each in existing if _length_along([line], [each.line]) >= 2 * MIN_BLOCK_LENGTH_M}
    ):
        road.objections.append(
            build_objection(
                profile, "duplicate", f"It is drawn over the existing {name}. Leave that part out."
            )
        )
    if len(drawn.lines) > 1:
        road.objections.append(
            build_objection(
                profile, "fork", "It forks, or is in pieces that do not meet. Give each its own name."
            )
        )
    if all(other.line.distance(line) > MEETS_WITHIN_M for other in others):
        road.objections.append(
            Objection(
                "no_way_in", "It meets no other road.", "Responders must be able to reach it.", advisory=True
            )
        )
    return road


def _straighten_a_turning_circle(road: PlatRoad) -> None:
    """Odd and even go round the two sides of a cul-de-sac, and meet at its far end."""
    points = [shapely.Point(xy) for xy in road.line.coords]
    neck = next(
        (at for at, point in enumerate(points[:-3]) if point.distance(points[-1]) <= CLOSES_WITHIN_M / 5), 0
    )
    if neck and shapely.LineString(points[neck:]).length <= MAX_TURNING_CIRCLE_M:
        road.line = shapely.LineString([*points[: neck + 1], max(points[neck:], key=points[neck].distance)])
        road.working.append("Its centerline is taken straight across its turning circle.")


def _from_its_way_in(circle: shapely.LineString, others: list[NearbyRoad]) -> shapely.LineString:
    met = [road for road in others if road.line.distance(circle) <= MEETS_WITHIN_M]
    way_in = min(met, key=lambda road: (road.depth, road.rank), default=None)
    along = (
        circle.project(shapely.Point(shapely.shortest_line(circle, way_in.line).coords[0])) if way_in else 0.0
    )
    if min(along, circle.length - along) < 1:
        return circle
    points = [*substring(circle, along, circle.length).coords, *substring(circle, 0, along).coords]
    return shapely.remove_repeated_points(shapely.LineString(points))


def _continues(engine: Engine, profile: Profile, road: PlatRoad, existing: list[NearbyRoad]) -> bool:
    """A road that carries an existing one on from its highest number keeps its name, and takes the next numbers."""
    snapshot, streets = engine.snapshot, engine.reader.find_streets_named(tokenize(road.name))
    same = [
        (each.segment, each)
        for each in existing
        if each.segment is not None and snapshot.street_of_side(2 * each.segment) in streets
    ]
    if not any(each.line.distance(road.line) <= MEETS_WITHIN_M for _, each in same):
        return False
    town = snapshot.place(snapshot.sides.place[2 * same[0][0]])
    sides = [
        side for street in streets for side in snapshot.streets.sides[street] if snapshot.sides.parity[side]
    ]
    highest = max(
        (
            snapshot.sides.number_bounds(side)[1]
            for side in sides
            if not town.is_different_town(snapshot.place(snapshot.sides.place[side]))
        ),
        default=0,
    )
    for segment, each in same:
        for theirs, number in zip(end_points(each.line), each.numbers or (0, 0), strict=True):
            for line in (road.line, road.line.reverse()):
                if number >= highest - 2 and end_points(line)[0].distance(theirs) <= MEETS_WITHIN_M:
                    road.name, road.line, road.objections = each.name, line, []
                    road.start = apply_next_hundred_rule(highest + 1, profile)
                    road.odd_is_left = _has_odd_on_the_left(engine, segment)
                    road.working = [f"It carries {each.name} on from {highest}, and keeps its odd side."]
                    return True
    message = f"It meets the existing {same[0][1].name}, but not at its highest number, so there are no numbers for it."
    road.objections.append(build_objection(profile, "sequence", message))
    return False


def _has_odd_on_the_left(engine: Engine, segment: int) -> bool:
    """Looking the way that its numbers rise."""
    sides = engine.snapshot.sides
    side = 2 * segment + (not sides.parity[2 * segment])
    return (sides.matches_parity(side, 1) != bool(side & 1)) == (sides.first[side] <= sides.last[side])


def _place_near(
    engine: Engine, drawing: PlatDrawing, line: shapely.LineString, existing: list[NearbyRoad]
) -> tuple[dict[str, str], str]:
    """The town and the ESN of the nearest road, on the side that faces the line; or of the nearest site."""
    snapshot, (lon, lat) = engine.snapshot, drawing.to_lon_lat(line.interpolate(0.5, normalized=True))
    nearest = min(existing, key=lambda road: road.line.distance(line), default=None)
    if nearest and nearest.segment is not None:
        side = 2 * nearest.segment + (
            snapshot.segments.centerline(nearest.segment).project(lon, lat).offset < 0
        )
        names, esn = (
            snapshot.place(snapshot.sides.place[side]).names._asdict(),
            snapshot.short_strings[snapshot.sides.esn[side]],
        )
    else:
        found = (
            engine.reverse(ReverseQuery(lat, lon)).candidates
            or engine.reverse(ReverseQuery(*drawing.origin[::-1])).candidates
        )
        names, esn = {part: getattr(found[0].address, part) for part in PLACE_PARTS}, found[0].esn or ""
    return {part: text for part, text in names.items() if text}, esn


def _cuts(
    engine: Engine, drawing: PlatDrawing, road: PlatRoad, others: list[shapely.LineString]
) -> list[float]:
    """At each junction, and wherever the responders change."""
    line, now = road.line, time.time()
    met = [other for other in others if other.distance(line) <= MEETS_WITHIN_M]
    junctions = [
        shapely.Point(xy) for other in met for xy in shapely.get_coordinates(other.intersection(line))
    ]
    junctions += [end for other in met for end in end_points(other) if end.distance(line) <= MEETS_WITHIN_M]
    stations = np.arange(0, line.length, ZONE_STEP_M).tolist()
    responders = [
        engine.reader.responder_finder.at_point(*drawing.to_lon_lat(line.interpolate(along)), now)
        for along in stations
    ]
    changes = [
        along - ZONE_STEP_M / 2
        for along, (one, other) in zip(stations[1:], pairwise(responders), strict=True)
        if not one.is_same_as(other)
    ]
    cuts = list[float]()
    for along in [*sorted(map(line.project, junctions)), *changes]:
        if all(abs(along - other) >= MIN_BLOCK_LENGTH_M for other in (0.0, *cuts, line.length)):
            cuts.append(along)
    return [*sorted(cuts), line.length]
