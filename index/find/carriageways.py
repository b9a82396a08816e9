"""Extend a mile marker to both halves of a divided highway, where the data has it beside only one."""

from collections.abc import Iterator
from typing import NamedTuple

from index.find.hits import Hit, MarkerEstimate, Site
from index.find.search_context import SearchContext
from index.geo.measurement import distance_m, distance_to_boxes_m
from index.geo.street_paths import Point, direction_similarity, direction_vector
from index.parse.parse_types import Parse, StreetMatch
from index.snapshot.open_snapshot import Snapshot

MIN_MEDIAN_WIDTH_M = 6.0
MAX_MEDIAN_WIDTH_M = 150.0
OPPOSITE_MARKER_RADIUS_M = 30  # the accuracy of a point placed across from a real marker


class _PassingSegment(NamedTuple):
    """A segment that runs past a marker."""

    distance: float
    street_match: StreetMatch
    point: Point  # on the segment, directly across from the marker
    side: int


def find_on_other_carriageways(search: SearchContext, hits: list[Hit], street: int) -> Iterator[Hit]:
    """Yield an estimate across from each of a street's marker hits, on any carriageway that has none."""
    snapshot = search.snapshot
    points = [_marker_point(snapshot, hit) for hit in hits]
    for hit, point in zip(hits, points, strict=True):
        parse, record = hit.parse, hit.record
        assert isinstance(record, Site | MarkerEstimate)
        if isinstance(record, Site):
            site, marker, radius = record.row, snapshot.site_marker(record.row), OPPOSITE_MARKER_RADIUS_M
        else:
            site, marker, radius = record.nearest_site, record.marker, record.radius_m
        if not marker:
            continue
        marker = marker._replace(heading="")
        for passing in _find_unmarked_segments(search, parse, street, point, points):
            side = passing.side
            estimate = MarkerEstimate(
                marker, snapshot.sides.place[side], site, side, (passing.point,), radius
            )
            fit = search.place_matcher.compare_side(side, parse.qualifiers.place_filter)
            yield Hit(parse, estimate, fit, (passing.street_match,))


def _find_unmarked_segments(
    search: SearchContext, parse: Parse, street: int, point: Point, marker_points: list[Point]
) -> Iterator[_PassingSegment]:
    """Yield one segment for each carriageway that passes `point` and has none of the markers beside it."""
    matches = [match for match in parse.streets[0].matches if not match.is_loose]
    segments = sorted(_find_segments_alongside(search, matches, point), key=lambda segment: segment.distance)
    on_street = [segment.point for segment in segments if segment.street_match.street == street]
    # Each marker nearby belongs to the carriageway that is nearest to it.
    taken = [
        _nearest_point(on_street, marker_point)
        for marker_point in marker_points
        if on_street and distance_m(*point, *marker_point) <= 2 * MAX_MEDIAN_WIDTH_M
    ]
    for segment in segments:
        other_street = segment.street_match.street
        if other_street != street and search.snapshot.streets.markers[other_street]:
            continue  # it is searched by its own markers
        if all(distance_m(*segment.point, *other) > MIN_MEDIAN_WIDTH_M for other in taken):
            taken.append(segment.point)
            yield segment


def _nearest_point(points: list[Point], target: Point) -> Point:
    return min(points, key=lambda point: distance_m(point[0], point[1], *target))


def _marker_point(snapshot: Snapshot, hit: Hit) -> Point:
    record = hit.record
    assert isinstance(record, Site | MarkerEstimate)
    return (
        (snapshot.sites.lon[record.row], snapshot.sites.lat[record.row])
        if isinstance(record, Site)
        else record.points[0]
    )


def _find_segments_alongside(
    search: SearchContext, matches: list[StreetMatch], point: Point
) -> Iterator[_PassingSegment]:
    """Yield the segments of some streets that run past a point, within a median's width of it."""
    segments = search.snapshot.segments
    for match in matches:
        sides = search.snapshot.streets.sides.as_array(match.street)
        is_near = distance_to_boxes_m(segments.box.reshape(-1, 4)[sides >> 1], *point) <= MAX_MEDIAN_WIDTH_M
        for side in sides[is_near].tolist():
            centerline = segments.centerline(side >> 1)
            along, offset = centerline.project(*point)
            nearest = centerline.point_at(along)
            direction = direction_vector(centerline.point_at(along - 1), centerline.point_at(along + 1))
            # This is zero unless the segment ends before it reaches the point.
            shortfall_m = abs(direction_similarity(direction, direction_vector(point, nearest)) * offset)
            if (
                shortfall_m <= MIN_MEDIAN_WIDTH_M / 2
                and abs(offset) <= MAX_MEDIAN_WIDTH_M
                and search.is_in_effect(segments.period[side >> 1])
            ):
                yield _PassingSegment(abs(offset), match, nearest, side)
