"""From a point to the addresses nearest it."""

from itertools import pairwise
from math import hypot, inf
from typing import NamedTuple

from index.answers import Match, Nearby, Notice, Reversed
from index.find.carriageways import WIDEST_MEDIAN_M
from index.find.crossings import crossing_at
from index.find.records import Record, Site, range_record, site_record
from index.find.search import Search
from index.geo.interpolate import block_of
from index.geo.measure import box_around, metres, scale_at
from index.geo.polyline import Foot
from index.highways import OnAHighway, on_a_highway, segment_under
from index.locate.dispatch import Cover
from index.locate.responders import Responders
from index.locate.spots import Locator
from index.respond.matches import extended, match_for
from index.words.units import NOTHING_WITHIN

FIRST_REACH_M = 80.0
WIDENING = 3.5
HALF_SCORE_M = 100.0  # the distance at which a score has fallen to a half


class Around(NamedTuple):
    """What lies within reach of a point, nearest first."""

    sites: list[tuple[float, int]]
    junctions: list[tuple[float, int]]
    segments: list[tuple[float, int]]  # by the distance to their boxes, so none is nearer than that


def around(locator: Locator, lon: float, lat: float, reach: float) -> Around:
    snapshot = locator.snapshot
    features = locator.spatial.features(box_around(lon, lat, reach))
    across, up = scale_at(lat)
    found = Around([], [], [])
    for block in features.blocks:
        members = snapshot.blocks.members[block]
        are_sites = members[0] >= 0
        table = snapshot.sites if are_sites else snapshot.nodes
        xs, ys = table.lon, table.lat
        (found.sites if are_sites else found.junctions).extend(
            (away, row)
            for row in (members if are_sites else [~member for member in members])
            if (away := hypot((xs[row] - lon) * across, (ys[row] - lat) * up)) <= reach
        )
    boxes = snapshot.segments.box.data
    for segment in features.segments:
        west, south, east, north = boxes[4 * segment : 4 * segment + 4]
        gap = hypot(max(west - lon, 0, lon - east) * across, max(south - lat, 0, lat - north) * up)
        found.segments.append((gap, segment))
    for listing in found:
        listing.sort()
    return found


def nearest_side(
    search: Search, found: Around, lon: float, lat: float, reach: float
) -> tuple[int, Foot] | None:
    """The nearest side that holds numbers and faces the point."""
    snapshot = search.snapshot
    segments, best = snapshot.segments, None
    for gap, segment in found.segments:
        if gap > reach:
            break
        if not (snapshot.sides.parity[2 * segment] or snapshot.sides.parity[2 * segment + 1]):
            continue
        if search.in_effect(segments.period[segment]):
            foot = segments.line(segment).foot(lon, lat)
            side = 2 * segment + (foot.offset < 0 and segments.sided[segment])
            if abs(foot.offset) < reach and snapshot.sides.parity[side]:
                best, reach = (side, foot), abs(foot.offset)
    return best


def number_at(locator: Locator, side: int, along: float) -> int:
    """The number of the side's parity that would be placed nearest a point along it."""
    snapshot = locator.snapshot
    block, (low, high) = block_of(snapshot, side), snapshot.sides.extent(side)
    marks = [(anchor.along, anchor.number) for anchor in block.anchors]
    for end in (block.first, block.last):
        at, inner = locator.interpolator.along_range(block, end), [mark[0] for mark in marks]
        if not block.anchors or (at < min(inner) if end == block.first else at > max(inner)):
            marks.append((at, end))
    marks.sort()
    exact = float(marks[0][1] if along <= marks[0][0] else marks[-1][1])
    for (start, first), (stop, last) in pairwise(marks):
        if start < along <= stop:
            exact = first + (last - first) * (along - start) / (stop - start)
    step = 1 if snapshot.sides.admits(side, low + 1) else 2
    return min(max(low + step * round((exact - low) / step), low), high)


def reverse(
    search: Search, locator: Locator, lon: float, lat: float, limit: int, radius_m: float = 0.0
) -> Reversed:
    snapshot, now = search.snapshot, search.now
    furthest = snapshot.distances.reverse_m
    reach = min(FIRST_REACH_M, furthest)
    sites: list[Record] = []
    estimate = corner = cover = None
    while True:
        found, last = around(locator, lon, lat, reach), reach >= furthest
        if not sites and (len(found.sites) >= limit or last):
            sites = _sites(search, found, limit)
        if not estimate and (nearest := nearest_side(search, found, lon, lat, reach)):
            estimate = _estimate(search, locator, *nearest)
            cover = locator.dispatch.cover_beside(nearest[0], abs(nearest[1].offset))
        corner = corner or _corner(search, found)
        has_roads = bool(snapshot.header.counts["ranges"])
        if last or ((sites or not snapshot.sites.number) and (not has_roads or (estimate and corner))):
            break
        reach = min(reach * WIDENING, furthest)
    nearby = [_nearby(locator, site, lon, lat, now) for site in sites]
    for record in (estimate, corner):
        if record and record not in sites:
            other = _nearby(locator, record, lon, lat, now)
            nearby += [other] * all(site.label != other.label for site in nearby)
    nearby.sort(key=lambda each: each.distance_m)
    at = _responders(locator, lon, lat, radius_m, now, cover)
    answer = Reversed(
        at.esn, at.agencies, nearby, list(at.warnings), snapshot.id, other_responders=at.other_responders()
    )
    if snapshot.areas:
        answer.areas = snapshot.areas.at(lon, lat)
    if under := _highway(search, locator, lon, lat, found):
        answer.highway = under.highway
        nearby.insert(0, _at_a_distance(under.match, lon, lat))
    return answer


def _responders(
    locator: Locator, lon: float, lat: float, radius_m: float, now: float, cover: Cover | None
) -> Responders:
    """`cover` has the zones at the point, where a road beside it tells them."""
    given = locator.dispatch.at_point(lon, lat, now, cover)
    if not radius_m:
        return given
    others = [
        locator.dispatch.at_point(*point, now)
        for point in locator.zone_map.a_point_in_each(lon, lat, radius_m)
    ]
    others += [rival for each in others for rival in each.others]
    doubt = Notice("responders_uncertain", f"Others respond within {radius_m:.0f} m of this point.")
    return given.in_doubt(doubt, others) if given.unlike(others) else given


def _highway(search: Search, locator: Locator, lon: float, lat: float, found: Around) -> OnAHighway | None:
    numbers = search.snapshot.sites.number
    nearest_house = next((away for away, site in found.sites if numbers[site] >= 0), inf)
    segment = segment_under(search, lon, lat, found.segments, nearest_house)
    if segment is None:
        return None
    return on_a_highway(
        search, locator, segment, lon, lat, around(locator, lon, lat, WIDEST_MEDIAN_M).segments
    )


def _nearby(locator: Locator, record: Record, lon: float, lat: float, now: float) -> Nearby:
    snapshot = locator.snapshot
    shown = snapshot.sites.within_of(record.row) if isinstance(record, Site) else NOTHING_WITHIN
    return _at_a_distance(match_for(snapshot, record, locator.spot(record, now), now, shown), lon, lat)


def _at_a_distance(match: Match, lon: float, lat: float) -> Nearby:
    away = round(metres(lon, lat, match.location.lon, match.location.lat), 1)
    return extended(Nearby, match, round(HALF_SCORE_M / (HALF_SCORE_M + away), 4), [], away)


def _sites(search: Search, found: Around, limit: int) -> list[Record]:
    """The nearest sites, one for each address, so that a block of flats does not fill the list."""
    sites = search.snapshot.sites
    chosen: dict[tuple[int, ...], int] = {}
    for _, site in found.sites:
        if search.in_effect(sites.period[site]):
            named = sites.details[site] if sites.number[site] < 0 else 0
            chosen.setdefault((sites.spelling[site], sites.number[site], sites.form[site], named), site)
            if len(chosen) == limit:
                break
    return [site_record(search.snapshot, site) for site in chosen.values()]


def _estimate(search: Search, locator: Locator, side: int, foot: Foot) -> Record:
    snapshot = search.snapshot
    number = number_at(locator, side, foot.along)
    # Where a site has that very number, its own point and responders are the truth.
    for site in snapshot.sites_numbered(snapshot.street_of_side(side), number):
        if snapshot.sites.side[site] == side and search.in_effect(snapshot.sites.period[site]):
            return site_record(snapshot, site)
    return range_record(snapshot, side, number)


def _corner(search: Search, found: Around) -> Record | None:
    snapshot = search.snapshot
    for _, node in found.junctions:
        streets = sorted({snapshot.street_of_side(2 * s) for s in snapshot.nodes.segments[node]} - {0})
        for other in streets[1:]:
            if crossing := crossing_at(search, node, streets[0], other):
                return crossing[0]
    return None
