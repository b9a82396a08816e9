"""Checks on a whole road's course: which end it is numbered from, and whether it is one road at all."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import combinations, pairwise

import numpy as np
import shapely

from addressing.beginnings import end_numbers, runs_the_wrong_way_round
from addressing.checks.directions import by_segment, flips
from addressing.checks.subject import Fault, Subject, grouped, once, some
from addressing.checks.topology import ends_of_lines
from addressing.joining import joined_sets
from addressing.profiles import RoadRule
from index.geo.measure import mercator, mercator_stretch, metres
from index.snapshot.rows import RoadClass
from index.words.text import words_of

SMALLEST_BREAK_M = 60.0  # between two sections; less is a jog at a crossing
LEAST_BEND = 1.1  # a crescent's length, over the distance between its ends
SHORTEST_ARM_M = 50.0  # of a fork; less is a turning place
NEAR_THE_EDGE_M = 150.0  # a road that stops this near the zones' outer edge may go on in the next county


class Piece:
    """Segments of one street that are joined at their ends."""

    def __init__(self, subject: Subject, segments: list[int]) -> None:
        self.segments, self._table = segments, subject.snapshot.segments
        self.at_node: dict[int, list[int]] = defaultdict(list)
        for segment in segments:
            for node in self._nodes_of(segment):
                self.at_node[node].append(segment)
        self.ends = [node for node, meeting in self.at_node.items() if len(meeting) == 1]

    def _nodes_of(self, segment: int) -> tuple[int, int]:
        return self._table.from_node[segment], self._table.to_node[segment]

    def walk(self, node: int) -> list[tuple[int, bool]]:
        """Each segment from a node to the next end or fork, and whether it is drawn that way."""
        steps: dict[int, bool] = {}
        while onward := [segment for segment in self.at_node[node] if segment not in steps]:
            first, last = self._nodes_of(onward[0])
            steps[onward[0]], node = first == node, last if first == node else first
            if len(self.at_node[node]) != 2:
                break
        return list(steps.items())

    @cached_property
    def is_one_line(self) -> bool:
        return all(len(meeting) <= 2 for meeting in self.at_node.values())


@once
def _pieces(subject: Subject) -> dict[int, list[Piece]]:
    """By street, those that have a range."""
    table, has_range = subject.snapshot.segments, by_segment(subject.ranged).sum(axis=1) > 0
    sides = np.flatnonzero(np.repeat(subject.is_street, 2) & (subject.side_street > 0))
    pieces = {}
    for street, own in grouped(sides, subject.side_street.item).items():
        segments, at_node = sorted({side >> 1 for side in own}), defaultdict(list)
        for segment in segments:
            for node in (table.from_node[segment], table.to_node[segment]):
                at_node[node].append(segment)
        sets = joined_sets(segments, (pair for meeting in at_node.values() for pair in pairwise(meeting)))
        pieces[street] = [Piece(subject, each) for each in sets if has_range[each].any()]
    return pieces


@once
def _roads_at_nodes(subject: Subject) -> dict[int, set[int]]:
    ends, found = ends_of_lines(subject), defaultdict(set)
    roads = ~subject.is_a_drive[ends.other]
    for node, other in zip(ends.node[roads].tolist(), ends.other[roads].tolist(), strict=True):
        found[node].add(other)
    return found


@once
def _edge_of_the_zones(subject: Subject) -> shapely.Geometry:
    covered = shapely.get_parts(shapely.union_all(list(subject.shapes.values())))
    return shapely.transform(
        shapely.multilinestrings(shapely.get_exterior_ring(covered)) or shapely.Point(), mercator
    )


def _place(subject: Subject, node: int) -> tuple[float, float]:
    return subject.snapshot.nodes.lon[node], subject.snapshot.nodes.lat[node]


def _others_at(subject: Subject, piece: Piece, node: int) -> set[int]:
    return _roads_at_nodes(subject)[node].difference(piece.segments)


def numbered_from_wrong_end(subject: Subject) -> Iterator[Fault]:
    subject.need_rule("dead_end", "crescent", "circle")
    subject.need("ranges")
    for piece in (piece for pieces in _pieces(subject).values() for piece in pieces):
        if (
            piece.is_one_line
            and flips(subject).keys().isdisjoint(piece.segments)
            and (low := _low_end(subject, piece)) is not None
        ):
            for rule, fault in _wrong_beginnings(subject, piece, low):
                if cited := subject.profile.cites(rule):
                    message = f"{subject.road(piece.segments[0])} {fault}. ({cited})"
                    mend = "Renumber it from the other end, or give it exception code 3 as legacy addressing."
                    yield Fault(
                        "numbered_from_wrong_end",
                        False,
                        "centerlines",
                        piece.segments,
                        message,
                        mend,
                        _place(subject, low),
                    )


def _numbers_along(subject: Subject, steps: list[tuple[int, bool]]) -> list[float]:
    numbers = ((end_numbers(subject.snapshot, segment), is_forward) for segment, is_forward in steps)
    return [number for ends, is_forward in numbers if ends for number in ends[:: 1 if is_forward else -1]]


def _low_end(subject: Subject, piece: Piece) -> int | None:
    """The node from which its numbers rise, if they do so steadily. On a circle they may do so either way round."""
    for node in piece.ends or piece.at_node:
        numbers = _numbers_along(subject, piece.walk(node))
        if max(numbers, default=0) - min(numbers, default=0) >= 2 and (
            numbers == sorted(numbers) or (not piece.ends and numbers[::-1] == sorted(numbers))
        ):
            return node
    return None


def _wrong_beginnings(subject: Subject, piece: Piece, low: int) -> Iterator[tuple[RoadRule, str]]:
    if not piece.ends:
        steps = piece.walk(low)
        numbers = _numbers_along(subject, steps)
        points = [
            xy
            for segment, is_forward in steps
            for xy in shapely.get_coordinates(subject.lines[segment])[:: 1 if is_forward else -1]
        ]
        if len(points) > 3 and runs_the_wrong_way_round(
            shapely.LineString(points[:: 1 if numbers[0] < numbers[-1] else -1]), subject.profile
        ):
            yield "circle", f"is a circle that is not numbered {subject.profile.roads.circles_run}"
        return
    (high,) = set(piece.ends) - {low}
    at_low, at_high = _others_at(subject, piece, low), _others_at(subject, piece, high)
    has_other_ways_in = any(_others_at(subject, piece, node) for node in piece.at_node if node != high)
    if _is_a_through_road(subject, at_high, high) and not (
        has_other_ways_in or _is_met_midway(subject, piece, at_high) or _may_go_on(subject, piece, low)
    ):
        yield "dead_end", "is a dead end that is numbered from its far end"
    if sum(subject.snapshot.segments.length[each] for each in piece.segments) < LEAST_BEND * metres(
        *_place(subject, low), *_place(subject, high)
    ):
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


def _is_a_through_road(subject: Subject, segments: set[int], node: int) -> bool:
    """Where two roads only meet end to end, either may be the way in."""
    table = subject.snapshot.segments
    return sum(1 if node in (table.from_node[each], table.to_node[each]) else 2 for each in segments) > 1


def _is_its_only_way_out(subject: Subject, street: int, others: set[int]) -> bool:
    """A road that carries on across another at both ends is no crescent of it."""
    return sum(street not in subject.side_street[2 * each : 2 * each + 2] for each in others) < 2


def _is_met_midway(subject: Subject, piece: Piece, at_its_end: set[int]) -> bool:
    """By a road at which it is not split."""
    touching = subject.road_tree.query(subject.flat_lines[piece.segments], "dwithin", 1.0)[1]
    return bool(set(touching[~subject.is_a_drive[touching]].tolist()).difference(piece.segments, at_its_end))


def _may_go_on(subject: Subject, piece: Piece, node: int) -> bool:
    """Beyond the county, or past a break in the street."""
    lon, lat = _place(subject, node)
    point, street = (
        shapely.Point(mercator(np.array([[lon, lat]]))[0]),
        subject.side_street[2 * piece.segments[0]],
    )
    reach = NEAR_THE_EDGE_M * float(mercator_stretch(np.array(lat)))
    beyond = set(subject.road_tree.query(point, "dwithin", reach).tolist()).difference(piece.segments)
    return _edge_of_the_zones(subject).distance(point) <= reach or any(
        subject.side_street[2 * each] == street for each in beyond
    )


def _numbers_at(subject: Subject, segments: set[int], node: int) -> dict[int, float]:
    """By street."""
    found = {}
    for segment in sorted(segments):
        if ends := end_numbers(subject.snapshot, segment):
            line = subject.snapshot.segments.line(segment)
            share = line.foot(*_place(subject, node)).along / line.length
            found[int(subject.side_street[2 * segment])] = ends[0] + share * (ends[1] - ends[0])
    return found


def road_forks(subject: Subject) -> Iterator[Fault]:
    """A divided road and a loop at a road's end each have arms too, but theirs join again or run side by side."""
    subject.need_rule("fork")
    subject.need("ranges")
    table, both_sides = subject.snapshot.segments, by_segment(subject.ranged).sum(axis=1) == 2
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
                if both_sides[arm].any() and sum(table.length[each] for each in arm) >= SHORTEST_ARM_M
            ]
            if len(arms) > 2:
                fork = next(node for node, meeting in piece.at_node.items() if len(meeting) > 2)
                message = f"{subject.snapshot.street_text(street)} forks, and has {len(arms)} ends with one name. ({subject.profile.cites('fork')})"
                yield Fault(
                    "road_forks",
                    False,
                    "centerlines",
                    piece.at_node[fork],
                    message,
                    "Rename the arm that has the least traffic.",
                    _place(subject, fork),
                )


def road_in_pieces(subject: Subject) -> Iterator[Fault]:
    subject.need_rule("in_pieces")
    subject.need("ranges")
    for street, pieces in _pieces(subject).items():
        if (
            len(pieces) < 2
            or subject.snapshot.spellings.name(subject.snapshot.streets.spelling[street]).pre_type
        ):
            continue  # a numbered route runs along other roads
        by_town = defaultdict(list)
        for piece in pieces:
            by_town[subject.towns[subject["side.place"][2 * piece.segments[0]]]].append(piece)
        for own in by_town.values():
            if sections := _sections(subject, own):
                message = f"{subject.snapshot.street_text(street)} is in {len(sections)} sections that do not meet: {some(map(subject.road, sections))}. ({subject.profile.cites('in_pieces')})"
                yield Fault(
                    "road_in_pieces",
                    False,
                    "centerlines",
                    sections,
                    message,
                    "Give each section its own name, or draw the road that joins them.",
                )


def _sections(subject: Subject, pieces: list[Piece]) -> list[int]:
    """A segment of each, if there are several."""
    lines = [shapely.multilinestrings(subject.flat_lines[piece.segments]) for piece in pieces]
    stretch = float(mercator_stretch(np.array(_place(subject, next(iter(pieces[0].at_node)))[1])))
    near = (
        (a, b)
        for a, b in combinations(range(len(lines)), 2)
        if lines[a].distance(lines[b]) < SMALLEST_BREAK_M * stretch
    )
    sections = joined_sets(range(len(lines)), near)
    return [pieces[section[0]].segments[0] for section in sections] if sections[1:] else []


def ramp_with_range(subject: Subject) -> Iterator[Fault]:
    subject.need_rule("ramp")
    subject.need("ranges")
    texts, ranged = subject.snapshot.spellings.text, subject.ranged.reshape(-1, 2)
    by_name = np.array([not {"RAMP", "EXIT"}.isdisjoint(words_of(texts[at])[1:]) for at in range(len(texts))])
    is_a_ramp = (subject["segment.road_class"] == RoadClass.RAMP) | by_name[subject["side.spelling"][::2]]
    has_sites = np.isin(np.arange(len(ranged)), subject["site.side"][subject["site.in_range"] > 0] >> 1)
    for segment in np.flatnonzero(is_a_ramp & (ranged.sum(axis=1) > has_sites)).tolist():
        message = (
            f"{subject.road(segment)} is a ramp with an address range. ({subject.profile.cites('ramp')})"
        )
        yield Fault(
            "ramp_with_range",
            False,
            "centerlines",
            [segment],
            message,
            "Remove the range; if there are addresses beside it, keep one side's.",
        )
