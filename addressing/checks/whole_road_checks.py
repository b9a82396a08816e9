"""Checks on a road as a whole: which end it is numbered from, and whether it is one unbroken road."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import chain, combinations, pairwise

import numpy as np
import shapely

from addressing.checks.check_context import (
    CheckContext,
    Violation,
    by_segment,
    cached_per_context,
    group_rows,
)
from addressing.checks.connected_sets import find_connected_sets
from addressing.checks.direction_checks import find_flipped_segments
from addressing.checks.topology_checks import find_nearby_ends
from addressing.numbering.road_beginnings import circles_wrong_way, end_numbers
from addressing.profiles.profile_settings import RoadRule
from index.geo.measurement import Array, distance_m, mercator_scale, to_mercator
from index.normalize.tokenizer import tokenize
from index.snapshot.packed_tables import PackedLists
from index.snapshot.row_types import RoadClass

MIN_BREAK_M = 60.0  # between two sections of a road; a smaller break is a jog at an intersection
MIN_CRESCENT_BEND = 1.1  # a crescent's length divided by the distance between its ends
MIN_ARM_LENGTH_M = 50.0  # a shorter arm of a fork is a turnaround
COUNTY_EDGE_M = 150.0  # a road that stops this near the zones' outer edge may continue in the next county

# Segments in the order that they are traveled, each with whether it is drawn in that direction.
_Path = list[tuple[int, bool]]


class ConnectedRoad:
    """Segments of one street that are joined at their ends."""

    def __init__(self, context: CheckContext, segments: list[int]) -> None:
        self.segments, self._end_nodes = segments, context.end_nodes
        self.segments_at_node = _group_by_end_node(context, segments)
        self.ends = [node for node, meeting in self.segments_at_node.items() if len(meeting) == 1]

    def walk(self, node: int) -> _Path:
        """Follow the road from a node to the next end or fork."""
        steps: dict[int, bool] = {}
        while onward := [segment for segment in self.segments_at_node[node] if segment not in steps]:
            first, last = self._end_nodes(onward[0])
            steps[onward[0]] = is_forward = first == node
            node = last if is_forward else first
            if len(self.segments_at_node[node]) != 2:
                break
        return list(steps.items())

    @cached_property
    def is_one_line(self) -> bool:
        """Whether the road has no fork."""
        return all(len(meeting) <= 2 for meeting in self.segments_at_node.values())


def _group_by_end_node(context: CheckContext, segments: list[int]) -> dict[int, list[int]]:
    segments_at_node = defaultdict(list)
    for segment in segments:
        for node in context.end_nodes(segment):
            segments_at_node[node].append(segment)
    return segments_at_node


def _find_connected_roads(context: CheckContext) -> Iterator[tuple[int, list[ConnectedRoad]]]:
    """Yield each street with its connected parts that have a range. Only one street's are in memory at once."""
    named_sides = np.flatnonzero(np.repeat(context.is_street, 2) & (context.side_street > 0))
    streets = context.side_street[named_sides]
    segments_by_street = PackedLists.from_pairs(
        streets, named_sides >> 1, len(context.snapshot.streets.spelling)
    )
    for street in streets[np.sort(np.unique(streets, return_index=True)[1])].tolist():
        segments = list(segments_by_street[street])
        links = (
            pair for meeting in _group_by_end_node(context, segments).values() for pair in pairwise(meeting)
        )
        parts = find_connected_sets(segments, links)
        yield (
            street,
            [ConnectedRoad(context, part) for part in parts if context.segment_has_range[part].any()],
        )


@cached_per_context
def _find_segments_near_nodes(context: CheckContext) -> PackedLists:
    """Return the segments that meet or pass each node, leaving out driveways."""
    ends = find_nearby_ends(context)
    is_road = ~context.is_driveway[ends.other]
    return PackedLists.from_pairs(ends.node[is_road], ends.other[is_road], len(context["node.lon"]))


def _find_other_segments(context: CheckContext, road: ConnectedRoad, node: int) -> set[int]:
    """Return the segments of other roads that meet a road at one of its nodes."""
    return set(_find_segments_near_nodes(context)[node]).difference(road.segments)


@cached_per_context
def _build_county_edge(context: CheckContext) -> shapely.Geometry:
    """Return the outer edge of all the zones, in Mercator. It is empty if there are no zones."""
    by_layer = group_rows(context.polygon_zones, lambda row: context.zones[row].layer).values()
    layers = [shapely.union_all(context.record_shapes("zones", rows)) for rows in by_layer]
    covered = shapely.get_parts(shapely.union_all(layers))
    edge = shapely.multilinestrings(shapely.get_exterior_ring(covered)) or shapely.Point()
    return shapely.transform(edge, to_mercator)


def numbered_from_wrong_end(context: CheckContext) -> Iterator[Violation]:
    """Find dead ends, crescents and circles whose numbers run the opposite way from the profile's rule."""
    context.require_data("ranges")
    for road in chain.from_iterable(roads for _, roads in _find_connected_roads(context)):
        if not road.is_one_line or not find_flipped_segments(context).keys().isdisjoint(road.segments):
            continue
        low_end = _find_low_end(context, road)
        if low_end is None:
            continue
        for rule, problem in _find_broken_direction_rules(context, road, low_end):
            if citation := context.profile.citation(rule):
                message = f"{context.describe_segment(road.segments[0])} {problem}. ({citation})"
                fix = "Renumber the road from its other end, or give it exception code 3 (legacy addressing)."
                yield Violation(
                    "numbered_from_wrong_end",
                    "centerlines",
                    road.segments,
                    message,
                    fix,
                    is_error=False,
                    location=context.locate_node(low_end),
                )


def _list_numbers_along(context: CheckContext, path: _Path) -> list[float]:
    """Return the house numbers at both ends of each segment, in the order that the path passes them."""
    numbers: list[float] = []
    for segment, is_forward in path:
        if ends := end_numbers(context.snapshot, segment):
            numbers += ends if is_forward else ends[::-1]
    return numbers


def _find_low_end(context: CheckContext, road: ConnectedRoad) -> int | None:
    """Return the node from which a road's numbers rise steadily, if any. On a circle they may rise in either direction."""
    is_circle = not road.ends
    for node in road.ends or road.segments_at_node:
        numbers = _list_numbers_along(context, road.walk(node))
        is_in_order = numbers == sorted(numbers) or (is_circle and numbers[::-1] == sorted(numbers))
        if is_in_order and max(numbers, default=0) - min(numbers, default=0) >= 2:
            return node
    return None


def _find_broken_direction_rules(
    context: CheckContext, road: ConnectedRoad, low_end: int
) -> Iterator[tuple[RoadRule, str]]:
    """Yield each rule on the direction of numbering that a road breaks, with words for the message."""
    if not road.ends:
        if _is_backward_circle(context, road.walk(low_end)):
            yield "circle", f"is a circle that is not numbered {context.profile.roads.circles_run}"
        return
    (high_end,) = set(road.ends) - {low_end}
    if _is_backward_dead_end(context, road, low_end, high_end):
        yield "dead_end", "is a dead end that is numbered from its closed end instead of its entrance"
    for street in _find_streets_against_crescent(context, road, low_end, high_end):
        name = context.snapshot.street_text(street)
        yield (
            "crescent",
            f"leaves {name} and rejoins it, but is numbered in the opposite direction from that road",
        )


def _is_backward_circle(context: CheckContext, path: _Path) -> bool:
    points: list[Array] = []
    for segment, is_forward in path:
        coordinates = shapely.get_coordinates(context.build_centerlines(np.array([segment])))
        points.extend(coordinates if is_forward else coordinates[::-1])
    numbers = _list_numbers_along(context, path)
    if numbers[0] >= numbers[-1]:
        points.reverse()
    return len(points) > 3 and circles_wrong_way(shapely.LineString(points), context.profile)


def _is_backward_dead_end(context: CheckContext, road: ConnectedRoad, low_end: int, high_end: int) -> bool:
    """Return whether the only way into a road is at its high-numbered end."""
    at_high_end = _find_other_segments(context, road, high_end)
    return (
        _is_through_road(context, at_high_end, high_end)
        and not any(
            _find_other_segments(context, road, node) for node in road.segments_at_node if node != high_end
        )
        and not _is_met_midway(context, road, at_high_end)
        and not _may_continue(context, road, low_end)
    )


def _is_through_road(context: CheckContext, segments: set[int], node: int) -> bool:
    """Return whether the segments lead away from a node in more than one direction.

    Where two roads only meet end to end, either of them may be the way in.
    """
    return sum(1 if node in context.end_nodes(segment) else 2 for segment in segments) > 1


def _is_met_midway(context: CheckContext, road: ConnectedRoad, at_high_end: set[int]) -> bool:
    """Return whether another road touches this one at a place where it is not split."""
    touching = context.road_tree.query(context.mercator_lines[road.segments], "dwithin", 1.0)[1]
    roads = set(touching[~context.is_driveway[touching]].tolist())
    return bool(roads.difference(road.segments, at_high_end))


def _may_continue(context: CheckContext, road: ConnectedRoad, node: int) -> bool:
    """Return whether a road may continue from its end, into the next county or after a short break."""
    lon, lat = context.locate_node(node)
    point = shapely.Point(to_mercator(np.array([[lon, lat]]))[0])
    reach = COUNTY_EDGE_M * float(mercator_scale(np.array(lat)))
    if _build_county_edge(context).distance(point) <= reach:
        return True
    street = context.side_street[2 * road.segments[0]]
    nearby = set(context.road_tree.query(point, "dwithin", reach).tolist()).difference(road.segments)
    return any(context.side_street[2 * segment] == street for segment in nearby)


def _find_streets_against_crescent(
    context: CheckContext, road: ConnectedRoad, low_end: int, high_end: int
) -> Iterator[int]:
    """Yield each street that a road leaves and rejoins, if its numbers fall where the road's rise."""
    length = sum(context.snapshot.segments.length[segment] for segment in road.segments)
    if length < MIN_CRESCENT_BEND * distance_m(*context.locate_node(low_end), *context.locate_node(high_end)):
        return
    at_low_end = _find_other_segments(context, road, low_end)
    at_high_end = _find_other_segments(context, road, high_end)
    low_numbers = _estimate_numbers_at(context, at_low_end, low_end)
    high_numbers = _estimate_numbers_at(context, at_high_end, high_end)
    for street in low_numbers.keys() & high_numbers.keys():
        if low_numbers[street] > high_numbers[street] + 2 and _is_only_way_out(
            context, street, at_low_end | at_high_end
        ):
            yield street


def _is_only_way_out(context: CheckContext, street: int, segments: set[int]) -> bool:
    """Return whether all but one of the segments belong to a street. A road that crosses it at both ends is not its crescent."""
    return sum(street not in by_segment(context.side_street)[segment] for segment in segments) < 2


def _estimate_numbers_at(context: CheckContext, segments: set[int], node: int) -> dict[int, float]:
    """Return the house number that each of the segments' streets has at a node."""
    number_by_street = {}
    for segment in sorted(segments):
        if ends := end_numbers(context.snapshot, segment):
            line = context.snapshot.segments.centerline(segment)
            fraction = line.project(*context.locate_node(node)).along / line.length
            number_by_street[int(context.side_street[2 * segment])] = ends[0] + fraction * (ends[1] - ends[0])
    return number_by_street


def road_forks(context: CheckContext) -> Iterator[Violation]:
    """Find roads that have three or more ends under one name.

    A divided road and a loop at a road's end have arms too, but theirs rejoin or have a range on only one side.
    """
    context.require_data("ranges")
    lengths = context.snapshot.segments.length
    has_two_ranges = by_segment(context.side_has_range).sum(axis=1) == 2

    def is_real_arm(path: _Path) -> bool:
        segments = [segment for segment, _ in path]
        return (
            bool(has_two_ranges[segments].any())
            and sum(lengths[segment] for segment in segments) >= MIN_ARM_LENGTH_M
        )

    for street, roads in _find_connected_roads(context):
        for road in roads:
            if len(road.ends) <= 2:
                continue
            arm_count = sum(is_real_arm(road.walk(end)) for end in road.ends)
            if arm_count > 2:
                fork = next(node for node, meeting in road.segments_at_node.items() if len(meeting) > 2)
                message = (
                    f"{context.snapshot.street_text(street)} forks, so {arm_count} branches have the same name."
                    f" ({context.profile.citation('fork')})"
                )
                fix = "Rename the branch that has the least traffic."
                yield Violation(
                    "road_forks",
                    "centerlines",
                    road.segments_at_node[fork],
                    message,
                    fix,
                    is_error=False,
                    location=context.locate_node(fork),
                )


def road_in_pieces(context: CheckContext) -> Iterator[Violation]:
    """Find streets that have separate sections within one town."""
    context.require_data("ranges")
    snapshot = context.snapshot
    for street, roads in _find_connected_roads(context):
        # A numbered route has breaks wherever it runs along other roads.
        if len(roads) < 2 or snapshot.spellings.name(snapshot.streets.spelling[street]).pre_type:
            continue
        by_town = defaultdict(list)
        for road in roads:
            by_town[context.town_codes[context["side.place"][2 * road.segments[0]]]].append(road)
        for town_roads in by_town.values():
            sections = _find_sections(context, town_roads)
            if len(sections) > 1:
                message = (
                    f"{snapshot.street_text(street)} is in {len(sections)} sections that do not meet:"
                    f" {context.describe_segments(sections)}. ({context.profile.citation('in_pieces')})"
                )
                fix = "Give each section its own name, or add the missing segment that joins them."
                yield Violation("road_in_pieces", "centerlines", sections, message, fix, is_error=False)


def _find_sections(context: CheckContext, roads: list[ConnectedRoad]) -> list[int]:
    """Group roads that nearly meet into sections, and return one segment of each section."""
    lines = [shapely.multilinestrings(context.mercator_lines[road.segments]) for road in roads]
    _, lat = context.locate_node(next(iter(roads[0].segments_at_node)))
    min_break = MIN_BREAK_M * float(mercator_scale(np.array(lat)))
    pairs = combinations(range(len(lines)), 2)
    links = ((one, other) for one, other in pairs if lines[one].distance(lines[other]) < min_break)
    return [roads[section[0]].segments[0] for section in find_connected_sets(range(len(lines)), links)]


def ramp_with_range(context: CheckContext) -> Iterator[Violation]:
    """Find ramps that have address ranges. A ramp with sites along it may have a range on one side."""
    context.require_data("ranges")
    texts = context.snapshot.spellings.text
    is_ramp_name = np.array(
        [not {"RAMP", "EXIT"}.isdisjoint(tokenize(texts[row])[1:]) for row in range(len(texts))]
    )
    is_ramp = (context["segment.road_class"] == RoadClass.RAMP) | is_ramp_name[context["side.spelling"][::2]]
    range_counts = by_segment(context.side_has_range).sum(axis=1)
    has_sites = np.isin(np.arange(len(range_counts)), context["site.side"][context["site.in_range"] > 0] >> 1)
    for segment in np.flatnonzero(is_ramp & (range_counts > np.where(has_sites, 1, 0))).tolist():
        message = f"{context.describe_segment(segment)} is a ramp with an address range. ({context.profile.citation('ramp')})"
        fix = "Remove the range. If there are addresses along the ramp, keep a range on one side only."
        yield Violation("ramp_with_range", "centerlines", [segment], message, fix, is_error=False)
