"""A marker stands for both halves of a divided highway, though the data may have it beside only one."""

from collections.abc import Iterator

from index.find.hits import Hit, MarkerEstimate, Site
from index.find.search_context import SearchContext
from index.geo.measurement import distance_m, distance_to_boxes_m
from index.geo.street_paths import Point, direction_similarity, direction_vector
from index.parse.parse_types import StreetMatch
from index.snapshot.open_snapshot import Snapshot

MAX_MEDIAN_WIDTH_M, MIN_MEDIAN_WIDTH_M = 150.0, 6.0
OPPOSITE_MARKER_RADIUS_M = 30


def find_on_other_carriageways(search: SearchContext, found: list[Hit], street: int) -> Iterator[Hit]:
    """Abreast of each of a street's findings, on any carriageway that has none of its own."""
    snapshot, points = search.snapshot, [_marker_point(search.snapshot, finding) for finding in found]
    for finding, point in zip(found, points, strict=True):
        parse, record = finding.parse, finding.record
        assert isinstance(record, Site | MarkerEstimate)
        named = [each for each in parse.streets[0].matches if not each.is_loose]
        abreast = sorted(_find_segments_alongside(search, named, point), key=lambda each: each[0])
        own = [each[2] for each in abreast if each[1].street == street]
        beside = [other for other in points if own and distance_m(*point, *other) <= 2 * MAX_MEDIAN_WIDTH_M]
        taken = [_nearest_point(own, other) for other in beside]
        site = record.row if isinstance(record, Site) else record.nearest_site
        marker = snapshot.site_marker(site) if isinstance(record, Site) else record.marker
        for _, name, foot, side in abreast if marker else ():
            has_its_own = name.street != street and snapshot.streets.markers[name.street]
            if (
                marker
                and not has_its_own
                and all(distance_m(*foot, *other) > MIN_MEDIAN_WIDTH_M for other in taken)
            ):
                taken.append(foot)
                radius = OPPOSITE_MARKER_RADIUS_M if isinstance(record, Site) else record.radius_m
                estimate = MarkerEstimate(
                    marker._replace(heading=""), snapshot.sides.place[side], site, side, (foot,), radius
                )
                yield Hit(
                    parse,
                    estimate,
                    search.place_matcher.compare_side(side, parse.qualifiers.place_filter),
                    (name,),
                )


def _nearest_point(points: list[Point], to: Point) -> Point:
    return min(points, key=lambda point: distance_m(point[0], point[1], *to))


def _marker_point(snapshot: Snapshot, finding: Hit) -> Point:
    record = finding.record
    assert isinstance(record, Site | MarkerEstimate)
    return (
        (snapshot.sites.lon[record.row], snapshot.sites.lat[record.row])
        if isinstance(record, Site)
        else record.points[0]
    )


def _find_segments_alongside(
    search: SearchContext, named: list[StreetMatch], point: Point
) -> Iterator[tuple[float, StreetMatch, Point, int]]:
    """Each segment that passes the point: how far off, its street, the nearest place on it, and its side."""
    snapshot, sides = search.snapshot, search.snapshot.streets.sides
    for name in named:
        own = sides.items[slice(*sides.span(name.street))]
        for side in own[
            distance_to_boxes_m(snapshot.segments.box.reshape(-1, 4)[own >> 1], *point) <= MAX_MEDIAN_WIDTH_M
        ].tolist():
            line = snapshot.segments.centerline(side >> 1)
            along, offset = line.project(*point)
            foot, drawn = (
                line.point_at(along),
                direction_vector(line.point_at(along - 1), line.point_at(along + 1)),
            )
            is_abreast = (
                abs(direction_similarity(drawn, direction_vector(point, foot)) * offset)
                <= MIN_MEDIAN_WIDTH_M / 2
            )
            if (
                is_abreast
                and abs(offset) <= MAX_MEDIAN_WIDTH_M
                and search.is_in_effect(snapshot.segments.period[side >> 1])
            ):
                yield abs(offset), name, foot, side
