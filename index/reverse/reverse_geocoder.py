"""From a point to the addresses nearest it."""

from itertools import pairwise
from math import hypot, inf
from typing import NamedTuple

from index.answer_types import Match, Nearby, Notice, Reversed
from index.find.carriageways import MAX_MEDIAN_WIDTH_M
from index.find.hits import Record, Site, range_record, site_record
from index.find.intersection_search import find_intersection_at_node
from index.find.search_context import SearchContext
from index.geo.interpolation import read_block_face
from index.geo.measurement import box_around, distance_m, meters_per_degree
from index.geo.polyline import LinePosition
from index.locate.record_locator import RecordLocator
from index.locate.responder_finder import Cover
from index.locate.responders import Responders
from index.normalize.subaddresses import NO_SUBADDRESS
from index.respond.match_builder import build_match, extend_match
from index.reverse.highway_position import HighwayPosition, find_highway_segment, locate_on_highway

FIRST_RADIUS_M = 80.0
RADIUS_GROWTH = 3.5
HALF_SCORE_M = 100.0  # the distance at which a score has fallen to a half


class NearbyFeatures(NamedTuple):
    """What lies within reach of a point, nearest first."""

    sites: list[tuple[float, int]]
    nodes: list[tuple[float, int]]
    segments: list[tuple[float, int]]  # by the distance to their boxes, so none is nearer than that


def find_nearby_features(locator: RecordLocator, lon: float, lat: float, reach: float) -> NearbyFeatures:
    snapshot = locator.snapshot
    features = locator.spatial.find_features(box_around(lon, lat, reach))
    across, up = meters_per_degree(lat)
    found = NearbyFeatures([], [], [])
    for block in features.point_groups:
        members = snapshot.point_groups.members[block]
        are_sites = members[0] >= 0
        table = snapshot.sites if are_sites else snapshot.nodes
        xs, ys = table.lon, table.lat
        (found.sites if are_sites else found.nodes).extend(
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


def find_nearest_side(
    search: SearchContext, found: NearbyFeatures, lon: float, lat: float, reach: float
) -> tuple[int, LinePosition] | None:
    """The nearest side that holds numbers and faces the point."""
    snapshot = search.snapshot
    segments, best = snapshot.segments, None
    for gap, segment in found.segments:
        if gap > reach:
            break
        if not (snapshot.sides.parity[2 * segment] or snapshot.sides.parity[2 * segment + 1]):
            continue
        if search.is_in_effect(segments.period[segment]):
            foot = segments.centerline(segment).project(lon, lat)
            side = 2 * segment + (foot.offset < 0 and segments.sided[segment])
            if abs(foot.offset) < reach and snapshot.sides.parity[side]:
                best, reach = (side, foot), abs(foot.offset)
    return best


def estimate_house_number(locator: RecordLocator, side: int, along: float) -> int:
    """The number of the side's parity that would be placed nearest a point along it."""
    snapshot = locator.snapshot
    block, (low, high) = read_block_face(snapshot, side), snapshot.sides.number_bounds(side)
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
    step = 1 if snapshot.sides.matches_parity(side, low + 1) else 2
    return min(max(low + step * round((exact - low) / step), low), high)


def reverse_geocode(
    search: SearchContext, locator: RecordLocator, lon: float, lat: float, limit: int, radius_m: float = 0.0
) -> Reversed:
    snapshot, now = search.snapshot, search.now
    furthest = snapshot.distances.reverse_m
    reach = min(FIRST_RADIUS_M, furthest)
    sites: list[Record] = []
    estimate = corner = cover = None
    while True:
        found, last = find_nearby_features(locator, lon, lat, reach), reach >= furthest
        if not sites and (len(found.sites) >= limit or last):
            sites = _pick_nearest_sites(search, found, limit)
        if not estimate and (nearest := find_nearest_side(search, found, lon, lat, reach)):
            estimate = _estimate_address(search, locator, *nearest)
            cover = locator.responder_finder.cover_beside(nearest[0], abs(nearest[1].offset))
        corner = corner or _find_nearest_intersection(search, found)
        has_roads = bool(snapshot.header.counts["ranges"])
        if last or ((sites or not snapshot.sites.number) and (not has_roads or (estimate and corner))):
            break
        reach = min(reach * RADIUS_GROWTH, furthest)
    nearby = [_build_nearby(locator, site, lon, lat, now) for site in sites]
    for record in (estimate, corner):
        if record and record not in sites:
            other = _build_nearby(locator, record, lon, lat, now)
            nearby += [other] * all(site.label != other.label for site in nearby)
    nearby.sort(key=lambda each: each.distance_m)
    at = _find_responders(locator, lon, lat, radius_m, now, cover)
    answer = Reversed(
        at.esn, at.agencies, nearby, list(at.warnings), snapshot.id, other_responders=at.other_responders()
    )
    if snapshot.areas:
        answer.areas = snapshot.areas.at_point(lon, lat)
    if under := _find_highway(search, locator, lon, lat, found):
        answer.highway = under.highway
        nearby.insert(0, _with_distance(under.match, lon, lat))
    return answer


def _find_responders(
    locator: RecordLocator, lon: float, lat: float, radius_m: float, now: float, cover: Cover | None
) -> Responders:
    """`cover` has the zones at the point, where a road beside it tells them."""
    given = locator.responder_finder.at_point(lon, lat, now, cover)
    if not radius_m:
        return given
    others = [
        locator.responder_finder.at_point(*point, now)
        for point in locator.zone_map.sample_points_in_circle(lon, lat, radius_m)
    ]
    others += [rival for each in others for rival in each.others]
    doubt = Notice("responders_uncertain", f"Others respond within {radius_m:.0f} m of this point.")
    return given.with_uncertainty(doubt, others) if given.pick_different(others) else given


def _find_highway(
    search: SearchContext, locator: RecordLocator, lon: float, lat: float, found: NearbyFeatures
) -> HighwayPosition | None:
    numbers = search.snapshot.sites.number
    nearest_house = next((away for away, site in found.sites if numbers[site] >= 0), inf)
    segment = find_highway_segment(search, lon, lat, found.segments, nearest_house)
    if segment is None:
        return None
    return locate_on_highway(
        search,
        locator,
        segment,
        lon,
        lat,
        find_nearby_features(locator, lon, lat, MAX_MEDIAN_WIDTH_M).segments,
    )


def _build_nearby(locator: RecordLocator, record: Record, lon: float, lat: float, now: float) -> Nearby:
    snapshot = locator.snapshot
    shown = snapshot.sites.get_subaddress(record.row) if isinstance(record, Site) else NO_SUBADDRESS
    return _with_distance(build_match(snapshot, record, locator.locate(record, now), now, shown), lon, lat)


def _with_distance(match: Match, lon: float, lat: float) -> Nearby:
    away = round(distance_m(lon, lat, match.location.lon, match.location.lat), 1)
    return extend_match(Nearby, match, round(HALF_SCORE_M / (HALF_SCORE_M + away), 4), [], away)


def _pick_nearest_sites(search: SearchContext, found: NearbyFeatures, limit: int) -> list[Record]:
    """The nearest sites, one for each address, so that a block of flats does not fill the list."""
    sites = search.snapshot.sites
    chosen: dict[tuple[int, ...], int] = {}
    for _, site in found.sites:
        if search.is_in_effect(sites.period[site]):
            named = sites.details[site] if sites.number[site] < 0 else 0
            chosen.setdefault((sites.spelling[site], sites.number[site], sites.form[site], named), site)
            if len(chosen) == limit:
                break
    return [site_record(search.snapshot, site) for site in chosen.values()]


def _estimate_address(search: SearchContext, locator: RecordLocator, side: int, foot: LinePosition) -> Record:
    snapshot = search.snapshot
    number = estimate_house_number(locator, side, foot.along)
    # Where a site has that very number, its own point and responders are the truth.
    for site in snapshot.find_sites_by_number(snapshot.street_of_side(side), number):
        if snapshot.sites.side[site] == side and search.is_in_effect(snapshot.sites.period[site]):
            return site_record(snapshot, site)
    return range_record(snapshot, side, number)


def _find_nearest_intersection(search: SearchContext, found: NearbyFeatures) -> Record | None:
    snapshot = search.snapshot
    for _, node in found.nodes:
        streets = sorted({snapshot.street_of_side(2 * s) for s in snapshot.nodes.segments[node]} - {0})
        for other in streets[1:]:
            if crossing := find_intersection_at_node(search, node, streets[0], other):
                return crossing[0]
    return None
