"""A marker stands for both halves of a divided highway, though the data may have it beside only one."""

from collections.abc import Iterator

from index.find.records import BetweenMarkers, Finding, Site
from index.find.search import Search
from index.geo.measure import box_gap, metres
from index.geo.ways import Point, agreement, course
from index.parse.parses import Named
from index.snapshot.views import Snapshot

WIDEST_MEDIAN_M, NARROWEST_MEDIAN_M = 150.0, 6.0
DOUBT_M = 30


def on_the_other_carriageways(search: Search, found: list[Finding], street: int) -> Iterator[Finding]:
    """Abreast of each of a street's findings, on any carriageway that has none of its own."""
    snapshot, points = search.snapshot, [_point_of(search.snapshot, finding) for finding in found]
    for finding, point in zip(found, points, strict=True):
        parse, record = finding.parse, finding.record
        assert isinstance(record, Site | BetweenMarkers)
        named = [each for each in parse.streets[0].named if not each.is_loose]
        abreast = sorted(_abreast_of(search, named, point), key=lambda each: each[0])
        own = [each[2] for each in abreast if each[1].street == street]
        beside = [other for other in points if own and metres(*point, *other) <= 2 * WIDEST_MEDIAN_M]
        taken = [_nearest(own, other) for other in beside]
        site = record.row if isinstance(record, Site) else record.nearer
        marker = snapshot.marker_of(site) if isinstance(record, Site) else record.marker
        for _, name, foot, side in abreast if marker else ():
            has_its_own = name.street != street and snapshot.streets.markers[name.street]
            if (
                marker
                and not has_its_own
                and all(metres(*foot, *other) > NARROWEST_MEDIAN_M for other in taken)
            ):
                taken.append(foot)
                radius = DOUBT_M if isinstance(record, Site) else record.radius_m
                estimate = BetweenMarkers(
                    marker._replace(heading=""), snapshot.sides.place[side], site, side, (foot,), radius
                )
                yield Finding(parse, estimate, search.places.of_side(side, parse.aside.asked), (name,))


def _nearest(points: list[Point], to: Point) -> Point:
    return min(points, key=lambda point: metres(point[0], point[1], *to))


def _point_of(snapshot: Snapshot, finding: Finding) -> Point:
    record = finding.record
    assert isinstance(record, Site | BetweenMarkers)
    return (
        (snapshot.sites.lon[record.row], snapshot.sites.lat[record.row])
        if isinstance(record, Site)
        else record.way[0]
    )


def _abreast_of(
    search: Search, named: list[Named], point: Point
) -> Iterator[tuple[float, Named, Point, int]]:
    """Each segment that passes the point: how far off, its street, the nearest place on it, and its side."""
    snapshot, sides = search.snapshot, search.snapshot.streets.sides
    for name in named:
        own = sides.items[slice(*sides.span(name.street))]
        for side in own[
            box_gap(snapshot.segments.box.reshape(-1, 4)[own >> 1], *point) <= WIDEST_MEDIAN_M
        ].tolist():
            line = snapshot.segments.line(side >> 1)
            along, offset = line.foot(*point)
            foot, drawn = line.at(along), course(line.at(along - 1), line.at(along + 1))
            is_abreast = abs(agreement(drawn, course(point, foot)) * offset) <= NARROWEST_MEDIAN_M / 2
            if (
                is_abreast
                and abs(offset) <= WIDEST_MEDIAN_M
                and search.in_effect(snapshot.segments.period[side >> 1])
            ):
                yield abs(offset), name, foot, side
