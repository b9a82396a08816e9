"""Checks on a whole road's course: which end it is numbered from, and whether it is one road at all."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import combinations, pairwise

import numpy as np
import shapely

from addressing.checks.check_context import (
    CheckContext,
    Violation,
    cached_per_context,
    group_rows,
    list_briefly,
)
from addressing.checks.connected_sets import find_connected_sets
from addressing.checks.direction_checks import by_segment, find_flipped_segments
from addressing.checks.topology_checks import find_nearby_ends
from addressing.numbering.road_beginnings import circles_wrong_way, end_numbers
from addressing.profiles import RoadRule
from index.geo.measurement import distance_m, mercator_scale, to_mercator
from index.normalize.tokenizer import tokenize
from index.snapshot.row_types import RoadClass

MIN_BREAK_M = 60.0  # between two sections; less is a jog at a crossing
MIN_CRESCENT_BEND = 1.1  # a crescent's length, over the distance between its ends
MIN_ARM_LENGTH_M = 50.0  # of a fork; less is a turning place
COUNTY_EDGE_M = 150.0  # a road that stops this near the zones' outer edge may go on in the next county


class ConnectedRoad:
    """Segments of one street that are joined at their ends."""

    def __init__(self, subject: CheckContext, segments: list[int]) -> None:
        self.segments, self._table = segments, subject.snapshot.segments
        self.segments_at_node: dict[int, list[int]] = defaultdict(list)
        for segment in segments:
            for node in self._nodes_of(segment):
                self.segments_at_node[node].append(segment)
        self.ends = [node for node, meeting in self.segments_at_node.items() if len(meeting) == 1]

    def _nodes_of(self, segment: int) -> tuple[int, int]:
        return self._table.from_node[segment], self._table.to_node[segment]

    def walk(self, node: int) -> list[tuple[int, bool]]:
        """Each segment from a node to the next end or fork, and whether it is drawn that way."""
        steps: dict[int, bool] = {}
        while onward := [segment for segment in self.segments_at_node[node] if segment not in steps]:
            first, last = self._nodes_of(onward[0])
            steps[onward[0]], node = first == node, last if first == node else first
            if len(self.segments_at_node[node]) != 2:
                break
        return list(steps.items())

    @cached_property
    def is_one_line(self) -> bool:
        return all(len(meeting) <= 2 for meeting in self.segments_at_node.values())


@cached_per_context
def _pieces(subject: CheckContext) -> dict[int, list[ConnectedRoad]]:
    """By street, those that have a range."""
    table, has_range = subject.snapshot.segments, by_segment(subject.side_has_range).sum(axis=1) > 0
    sides = np.flatnonzero(np.repeat(subject.is_street, 2) & (subject.side_street > 0))
    pieces = {}
    for street, own in group_rows(sides, subject.side_street.item).items():
        segments, at_node = sorted({side >> 1 for side in own}), defaultdict(list)
        for segment in segments:
            for node in (table.from_node[segment], table.to_node[segment]):
                at_node[node].append(segment)
        sets = find_connected_sets(
            segments, (pair for meeting in at_node.values() for pair in pairwise(meeting))
        )
        pieces[street] = [ConnectedRoad(subject, each) for each in sets if has_range[each].any()]
    return pieces


@cached_per_context
def _roads_at_nodes(subject: CheckContext) -> dict[int, set[int]]:
    ends, found = find_nearby_ends(subject), defaultdict(set)
    roads = ~subject.is_driveway[ends.other]
    for node, other in zip(ends.node[roads].tolist(), ends.other[roads].tolist(), strict=True):
        found[node].add(other)
    return found


@cached_per_context
def _edge_of_the_zones(subject: CheckContext) -> shapely.Geometry:
    covered = shapely.get_parts(shapely.union_all(list(subject.zone_shapes.values())))
    return shapely.transform(
        shapely.multilinestrings(shapely.get_exterior_ring(covered)) or shapely.Point(), to_mercator
    )


def _place(subject: CheckContext, node: int) -> tuple[float, float]:
    return subject.snapshot.nodes.lon[node], subject.snapshot.nodes.lat[node]


def _others_at(subject: CheckContext, piece: ConnectedRoad, node: int) -> set[int]:
    return _roads_at_nodes(subject)[node].difference(piece.segments)


def numbered_from_wrong_end(subject: CheckContext) -> Iterator[Violation]:
    subject.require_rule("dead_end", "crescent", "circle")
    subject.require_data("ranges")
    for piece in (piece for pieces in _pieces(subject).values() for piece in pieces):
        if (
            piece.is_one_line
            and find_flipped_segments(subject).keys().isdisjoint(piece.segments)
            and (low := _low_end(subject, piece)) is not None
        ):
            for rule, fault in _wrong_beginnings(subject, piece, low):
                if cited := subject.profile.citation(rule):
                    message = f"{subject.describe_segment(piece.segments[0])} {fault}. ({cited})"
                    mend = "Renumber it from the other end, or give it exception code 3 as legacy addressing."
                    yield Violation(
                        "numbered_from_wrong_end",
                        False,
                        "centerlines",
                        piece.segments,
                        message,
                        mend,
                        _place(subject, low),
                    )


def _numbers_along(subject: CheckContext, steps: list[tuple[int, bool]]) -> list[float]:
    numbers = ((end_numbers(subject.snapshot, segment), is_forward) for segment, is_forward in steps)
    return [number for ends, is_forward in numbers if ends for number in ends[:: 1 if is_forward else -1]]


def _low_end(subject: CheckContext, piece: ConnectedRoad) -> int | None:
    """The node from which its numbers rise, if they do so steadily. On a circle they may do so either way round."""
    for node in piece.ends or piece.segments_at_node:
        numbers = _numbers_along(subject, piece.walk(node))
        if max(numbers, default=0) - min(numbers, default=0) >= 2 and (
            numbers == sorted(numbers) or (not piece.ends and numbers[::-1] == sorted(numbers))
        ):
            return node
    return None


def _wrong_beginnings(
    subject: CheckContext, piece: ConnectedRoad, low: int
) -> Iterator[tuple[RoadRule, str]]:
    if not piece.ends:
        steps = piece.walk(low)
        numbers = _numbers_along(subject, steps)
        points = [
            xy
            for segment, is_forward in steps
            for xy in shapely.get_coordinates(subject.centerlines[segment])[:: 1 if is_forward else -1]
        ]
        if len(points) > 3 and circles_wrong_way(
            shapely.LineString(points[:: 1 if numbers[0] < numbers[-1] else -1]), subject.profile
        ):
            yield "circle", f"is a circle that is not numbered {subject.profile.roads.circles_run}"
        return
    (high,) = set(piece.ends) - {low}
    at_low, at_high = _others_at(subject, piece, low), _others_at(subject, piece, high)
    has_other_ways_in = any(
        _others_at(subject, piece, node) for node in piece.segments_at_node if node != high
    )
    if _is_a_through_road(subject, at_high, high) and not (
        has_other_ways_in or _is_met_midway(subject, piece, at_high) or _may_go_on(subject, piece, low)
    ):
        yield "dead_end", "is a dead end that is numbered from its far end"
    if sum(
        subject.snapshot.segments.length[each] for each in piece.segments
    ) < MIN_CRESCENT_BEND * distance_m(*_place(subject, low), *_place(subject, high)):
        return
    theirs = [_numbers_at(subject, others, node) for others, node in ((at_low, low), (at_high, high))]
    for street in theirs[0].keys() & theirs[1].keys():
        if theirs[0][street] > theirs[1][street] + 2 and _is_its_only_way_out(
            subject, street, at_low | at_high
        ):
            yield (
                "crescent",
                f"is a crescent that is numbered from the end where {subject.snapshot.street_text(street)} has the higher numbers",
            )


def _is_a_through_road(subject: CheckContext, segments: set[int], node: int) -> bool:
    """Where two roads only meet end to end, either may be the way in."""
    table = subject.snapshot.segments
    return sum(1 if node in (table.from_node[each], table.to_node[each]) else 2 for each in segments) > 1


def _is_its_only_way_out(subject: CheckContext, street: int, others: set[int]) -> bool:
    """A road that carries on across another at both ends is no crescent of it."""
    return sum(street not in subject.side_street[2 * each : 2 * each + 2] for each in others) < 2


def _is_met_midway(subject: CheckContext, piece: ConnectedRoad, at_its_end: set[int]) -> bool:
    """By a road at which it is not split."""
    touching = subject.road_tree.query(subject.mercator_lines[piece.segments], "dwithin", 1.0)[1]
    return bool(set(touching[~subject.is_driveway[touching]].tolist()).difference(piece.segments, at_its_end))


def _may_go_on(subject: CheckContext, piece: ConnectedRoad, node: int) -> bool:
    """Beyond the county, or past a break in the street."""
    lon, lat = _place(subject, node)
    point, street = (
        shapely.Point(to_mercator(np.array([[lon, lat]]))[0]),
        subject.side_street[2 * piece.segments[0]],
    )
    reach = COUNTY_EDGE_M * float(mercator_scale(np.array(lat)))
    beyond = set(subject.road_tree.query(point, "dwithin", reach).tolist()).difference(piece.segments)
    return _edge_of_the_zones(subject).distance(point) <= reach or any(
        subject.side_street[2 * each] == street for each in beyond
    )


def _numbers_at(subject: CheckContext, segments: set[int], node: int) -> dict[int, float]:
    """By street."""
    found = {}
    for segment in sorted(segments):
        if ends := end_numbers(subject.snapshot, segment):
            line = subject.snapshot.segments.centerline(segment)
            share = line.project(*_place(subject, node)).along / line.length
            found[int(subject.side_street[2 * segment])] = ends[0] + share * (ends[1] - ends[0])
    return found


def road_forks(subject: CheckContext) -> Iterator[Violation]:
    """A divided road and a loop at a road's end each have arms too, but theirs join again or run side by side."""
    subject.require_rule("fork")
    subject.require_data("ranges")
    table, both_sides = subject.snapshot.segments, by_segment(subject.side_has_range).sum(axis=1) == 2
    for street, pieces in _pieces(subject).items():
        for piece in pieces:
            arms = (
                [[segment for segment, _ in piece.walk(end)] for end in piece.ends]
                if len(piece.ends) > 2
                else []
            )
            arms = [
                arm
                for arm in arms
                if both_sides[arm].any() and sum(table.length[each] for each in arm) >= MIN_ARM_LENGTH_M
            ]
            if len(arms) > 2:
                fork = next(node for node, meeting in piece.segments_at_node.items() if len(meeting) > 2)
                message = f"{subject.snapshot.street_text(street)} forks, and has {len(arms)} ends with one name. ({subject.profile.citation('fork')})"
                yield Violation(
                    "road_forks",
                    False,
                    "centerlines",
                    piece.segments_at_node[fork],
                    message,
                    "Rename the arm that has the least traffic.",
                    _place(subject, fork),
                )


def road_in_pieces(subject: CheckContext) -> Iterator[Violation]:
    subject.require_rule("in_pieces")
    subject.require_data("ranges")
    for street, pieces in _pieces(subject).items():
        if (
            len(pieces) < 2
            or subject.snapshot.spellings.name(subject.snapshot.streets.spelling[street]).pre_type
        ):
            continue  # a numbered route runs along other roads
        by_town = defaultdict(list)
        for piece in pieces:
            by_town[subject.town_codes[subject["side.place"][2 * piece.segments[0]]]].append(piece)
        for own in by_town.values():
            if sections := _sections(subject, own):
                message = f"{subject.snapshot.street_text(street)} is in {len(sections)} sections that do not meet: {list_briefly(map(subject.describe_segment, sections))}. ({subject.profile.citation('in_pieces')})"
                yield Violation(
                    "road_in_pieces",
                    False,
                    "centerlines",
                    sections,
                    message,
                    "Give each section its own name, or draw the road that joins them.",
                )


def _sections(subject: CheckContext, pieces: list[ConnectedRoad]) -> list[int]:
    """A segment of each, if there are several."""
    lines = [shapely.multilinestrings(subject.mercator_lines[piece.segments]) for piece in pieces]
    stretch = float(mercator_scale(np.array(_place(subject, next(iter(pieces[0].segments_at_node)))[1])))
    near = (
        (a, b)
        for a, b in combinations(range(len(lines)), 2)
        if lines[a].distance(lines[b]) < MIN_BREAK_M * stretch
    )
    sections = find_connected_sets(range(len(lines)), near)
    return [pieces[section[0]].segments[0] for section in sections] if sections[1:] else []


def ramp_with_range(subject: CheckContext) -> Iterator[Violation]:
    subject.require_rule("ramp")
    subject.require_data("ranges")
    texts, ranged = subject.snapshot.spellings.text, subject.side_has_range.reshape(-1, 2)
    by_name = np.array([not {"RAMP", "EXIT"}.isdisjoint(tokenize(texts[at])[1:]) for at in range(len(texts))])
    is_a_ramp = (subject["segment.road_class"] == RoadClass.RAMP) | by_name[subject["side.spelling"][::2]]
    has_sites = np.isin(np.arange(len(ranged)), subject["site.side"][subject["site.in_range"] > 0] >> 1)
    for segment in np.flatnonzero(is_a_ramp & (ranged.sum(axis=1) > has_sites)).tolist():
        message = f"{subject.describe_segment(segment)} is a ramp with an address range. ({subject.profile.citation('ramp')})"
        yield Violation(
            "ramp_with_range",
            False,
            "centerlines",
            [segment],
            message,
            "Remove the range; if there are addresses beside it, keep one side's.",
        )
