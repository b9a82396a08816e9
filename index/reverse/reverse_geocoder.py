"""Answer a reverse look-up: who responds at a point, and which addresses are nearest to it."""

from itertools import pairwise
from typing import NamedTuple

from index.answer_types import Match, Nearby, Reversed
from index.find.carriageways import MAX_MEDIAN_WIDTH_M
from index.find.hits import Record, Site, range_record, site_record
from index.find.intersection_offsets import list_streets_at_node
from index.find.intersection_search import find_intersection_at_node
from index.find.search_context import SearchContext
from index.geo.distance_text import format_distance
from index.geo.interpolation import build_block_face
from index.geo.measurement import distance_m
from index.locate.record_locator import RecordLocator
from index.locate.responder_finder import Cover
from index.locate.responders import Responders
from index.normalize.subaddresses import NO_SUBADDRESS
from index.respond.match_builder import build_match, extend_match
from index.reverse.highway_position import HighwayPosition, find_highway_segment, locate_on_highway
from index.reverse.nearby_features import NearbyFeatures, find_nearest_side

# The search starts small, and widens until it has found enough or has reached the `reverse_m` setting.
FIRST_RADIUS_M = 80.0
RADIUS_GROWTH = 3.5
HALF_SCORE_M = 100.0  # the distance at which a candidate scores 0.5


class _NearestRecords(NamedTuple):
    """What the widening search found."""

    sites: list[Record]
    estimate: Record | None  # the nearest number on the nearest range
    intersection: Record | None
    cover: Cover | None  # the zones at the point, if the nearest road is clear of every boundary
    features: NearbyFeatures  # everything within the last radius


def reverse_geocode(
    search: SearchContext, locator: RecordLocator, lon: float, lat: float, limit: int, radius_m: float = 0.0
) -> Reversed:
    """Return a point's responders, with up to `limit` sites, a range estimate and an intersection nearby.

    With `radius_m`, everyone else who responds within that distance is listed too.
    """
    snapshot, now = search.snapshot, search.now
    nearest = _find_nearest_records(search, locator, lon, lat, limit)
    candidates = [_build_nearby(locator, site, lon, lat, now) for site in nearest.sites]
    for record in (nearest.estimate, nearest.intersection):
        if record and record not in nearest.sites:
            candidate = _build_nearby(locator, record, lon, lat, now)
            if all(other.label != candidate.label for other in candidates):
                candidates.append(candidate)
    candidates.sort(key=lambda candidate: candidate.distance_m)
    responders = _find_responders(locator, lon, lat, radius_m, now, nearest.cover)
    answer = Reversed(
        responders.esn,
        responders.agencies,
        candidates,
        list(responders.warnings),
        snapshot.id,
        other_responders=responders.other_responders(),
    )
    if snapshot.areas:
        answer.areas = snapshot.areas.at_point(lon, lat)
    if on_highway := _find_highway(search, locator, lon, lat, nearest.features):
        answer.highway = on_highway.highway
        answer.candidates.insert(0, _with_distance(on_highway.match, lon, lat))
    return answer


def _find_nearest_records(
    search: SearchContext, locator: RecordLocator, lon: float, lat: float, limit: int
) -> _NearestRecords:
    """Search in widening circles until each kind of record that the snapshot has is found."""
    snapshot = search.snapshot
    max_radius = snapshot.distances.reverse_m
    radius = min(FIRST_RADIUS_M, max_radius)
    sites: list[Record] = []
    estimate = intersection = cover = None
    while True:
        features = NearbyFeatures(locator, lon, lat, radius)
        is_last = radius >= max_radius
        sites = sites or _pick_nearest_sites(search, features, limit, min_examined=0 if is_last else limit)
        if not estimate and (nearest := find_nearest_side(search, features, lon, lat, radius)):
            side, position = nearest
            estimate = _estimate_address(search, locator, side, position.along)
            cover = locator.responder_finder.cover_beside(side, abs(position.offset))
        intersection = intersection or _find_nearest_intersection(search, features)
        needs_sites = not sites and snapshot.sites.number
        needs_roads = not (estimate and intersection) and snapshot.header.counts["ranges"]
        if is_last or not (needs_sites or needs_roads):
            return _NearestRecords(sites, estimate, intersection, cover, features)
        radius = min(radius * RADIUS_GROWTH, max_radius)


def _find_responders(
    locator: RecordLocator, lon: float, lat: float, radius_m: float, now: float, cover: Cover | None
) -> Responders:
    """Return who responds at a point, with a warning if others respond within `radius_m` of it."""
    responders = locator.responder_finder.at_point(lon, lat, now, cover)
    if not radius_m:
        return responders
    others = [
        locator.responder_finder.at_point(*point, now)
        for point in locator.zone_map.sample_points_in_circle(lon, lat, radius_m)
    ]
    others += [competitor for sampled in others for competitor in sampled.others]
    if not responders.pick_different(others):
        return responders
    distance = format_distance(radius_m, locator.snapshot.distance_units)
    message = f"Responders change within {distance} of this point. Confirm the exact location."
    return responders.with_uncertainty("responders_uncertain", message, others)


def _find_highway(
    search: SearchContext, locator: RecordLocator, lon: float, lat: float, features: NearbyFeatures
) -> HighwayPosition | None:
    segment = find_highway_segment(search, lon, lat, features)
    if segment is None:
        return None
    across_median = NearbyFeatures(locator, lon, lat, MAX_MEDIAN_WIDTH_M)
    return locate_on_highway(search, locator, segment, lon, lat, across_median.segments)


def _build_nearby(locator: RecordLocator, record: Record, lon: float, lat: float, now: float) -> Nearby:
    snapshot = locator.snapshot
    shown = snapshot.sites.get_subaddress(record.row) if isinstance(record, Site) else NO_SUBADDRESS
    return _with_distance(build_match(snapshot, record, locator.locate(record, now), now, shown), lon, lat)


def _with_distance(match: Match, lon: float, lat: float) -> Nearby:
    """Return a match as a `Nearby`, with its distance from the point and a score that falls with it."""
    distance = round(distance_m(lon, lat, match.location.lon, match.location.lat), 1)
    return extend_match(Nearby, match, round(HALF_SCORE_M / (HALF_SCORE_M + distance), 4), [], distance)


def _pick_nearest_sites(
    search: SearchContext, features: NearbyFeatures, limit: int, min_examined: int
) -> list[Record]:
    """Return the nearest sites, one for each address, so that one apartment building cannot fill the list.

    Return none if fewer than `min_examined` sites are nearby.
    """
    sites = search.snapshot.sites
    chosen: dict[tuple[int, ...], int] = {}
    examined = 0
    for _, site in features.list_sites():
        examined += 1
        if search.is_in_effect(sites.period[site]):
            details = sites.details[site] if sites.number[site] < 0 else 0
            chosen.setdefault((sites.spelling[site], sites.number[site], sites.form[site], details), site)
            if len(chosen) == limit:
                break
    return (
        [site_record(search.snapshot, site) for site in chosen.values()] if examined >= min_examined else []
    )


def _estimate_address(search: SearchContext, locator: RecordLocator, side: int, along: float) -> Record:
    """Return the address at a distance along a side: a real site if one has that number, else the range's."""
    snapshot = search.snapshot
    number = _estimate_house_number(locator, side, along)
    for site in snapshot.find_sites_by_number(snapshot.street_of_side(side), number):
        if snapshot.sites.side[site] == side and search.is_in_effect(snapshot.sites.period[site]):
            return site_record(snapshot, site)
    return range_record(snapshot, side, number)


def _estimate_house_number(locator: RecordLocator, side: int, along: float) -> int:
    """Return the number with the side's parity that geocoding would place nearest a distance along it."""
    known = _list_known_positions(locator, side)
    (first_along, first_number), (_, last_number) = known[0], known[-1]
    exact = float(first_number if along <= first_along else last_number)
    for (start, start_number), (stop, stop_number) in pairwise(known):
        if start < along <= stop:
            exact = start_number + (stop_number - start_number) * (along - start) / (stop - start)
    low, high = locator.snapshot.sides.number_bounds(side)
    step = 1 if locator.snapshot.sides.matches_parity(side, low + 1) else 2
    return min(max(low + step * round((exact - low) / step), low), high)


def _list_known_positions(locator: RecordLocator, side: int) -> list[tuple[float, int]]:
    """Return the distance along a side, and the number, of its trusted sites and of the ends beyond them."""
    sides, along_range = locator.snapshot.sides, locator.interpolator.along_range
    anchors = range(*sides.anchors.span(side))
    known = [(sides.anchor_along[row], sides.anchors.flat[row]) for row in anchors]
    block = build_block_face(locator.snapshot, side)
    first, last = along_range(block, block.first), along_range(block, block.last)
    if not anchors or first < min(known)[0]:
        known.append((first, block.first))
    if not anchors or (block.last != block.first and last > max(known)[0]):
        known.append((last, block.last))
    return sorted(known)


def _find_nearest_intersection(search: SearchContext, features: NearbyFeatures) -> Record | None:
    snapshot = search.snapshot
    for _, node in features.list_nodes():
        streets = sorted(list_streets_at_node(snapshot, node))
        for other in streets[1:]:
            if fitted := find_intersection_at_node(search, node, streets[0], other):
                return fitted[0]
    return None
