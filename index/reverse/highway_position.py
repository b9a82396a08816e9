"""Describe a point on a highway: the highway's name, its direction of travel and its nearest marker."""

from math import inf
from typing import Literal, NamedTuple

from index.answer_types import Highway, Match
from index.find.carriageways import MAX_MEDIAN_WIDTH_M, MIN_MEDIAN_WIDTH_M
from index.find.hits import MarkerEstimate
from index.find.search_context import SearchContext
from index.geo.measurement import distance_m
from index.geo.street_paths import Point, direction_similarity, direction_vector
from index.locate.record_locator import RecordLocator
from index.normalize.mile_markers import (
    MileMarker,
    find_heading_in_name,
    format_marker_label,
    is_carriageway_name,
)
from index.normalize.street_names import standardize_street_type
from index.respond.match_builder import build_match
from index.reverse.nearby_features import NearbyFeatures, NearbyRows
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.row_types import RoadClass

ON_HIGHWAY_M = 40.0  # from the centerline, to allow for lanes, shoulders and a phone's error
SURELY_ON_HIGHWAY_M = 12.0  # this close, it counts even if another road is nearer, as under a bridge
MAX_MARKER_DISTANCE_M = 8000.0
_MIN_SIDEWAYS_COSINE = 0.9  # the other carriageway must lie within about 25 degrees of straight across
_MIN_COMPASS_COSINE = 0.85  # a road more than about 30 degrees off a compass direction is a diagonal
_HEADING_NAMES: dict[str, Literal["northbound", "southbound", "eastbound", "westbound"]] = {
    "N": "northbound", "S": "southbound", "E": "eastbound", "W": "westbound",
}  # fmt: skip


class HighwayPosition(NamedTuple):
    """The `highway` field of a reverse answer, and the candidate that goes with it."""

    highway: Highway
    match: Match  # the nearest place on the highway


def find_highway_segment(
    search: SearchContext, lon: float, lat: float, features: NearbyFeatures
) -> int | None:
    """Return the highway segment that a point is on, or None if a house or another road is nearer."""
    table = search.snapshot.segments
    near = [
        segment
        for box_distance, segment in features.segments
        if box_distance <= ON_HIGHWAY_M and search.is_in_effect(table.period[segment])
    ]
    highways = [segment for segment in near if _is_highway(search.snapshot, segment)]
    if not highways:
        return None
    distances = {segment: abs(table.centerline(segment).project(lon, lat).offset) for segment in near}
    best = min(highways, key=distances.__getitem__)
    numbers = search.snapshot.sites.number
    nearest_site_m = next((distance for distance, site in features.list_sites() if numbers[site] >= 0), inf)
    nearest_road_m = max(SURELY_ON_HIGHWAY_M, min(distances.values()))
    return best if distances[best] <= min(ON_HIGHWAY_M, nearest_site_m, nearest_road_m) else None


def _is_highway(snapshot: Snapshot, segment: int) -> bool:
    """Return whether a segment is a highway by its class, its markers or its name."""
    street = snapshot.street_of_side(2 * segment)
    if (
        snapshot.segments.road_class[segment] in (RoadClass.LIMITED_ACCESS, RoadClass.RAMP)
        or snapshot.streets.markers[street]
    ):
        return street > 0
    name = snapshot.spellings.name(snapshot.sides.spelling[2 * segment])
    if not name.pre_type:
        return False
    has_numbers = snapshot.sides.parity[2 * segment] or snapshot.sides.parity[2 * segment + 1]
    return standardize_street_type(name.pre_type, snapshot.normalizer) == "INTERSTATE" or (
        is_carriageway_name(name) and not has_numbers
    )


def locate_on_highway(
    search: SearchContext, locator: RecordLocator, segment: int, lon: float, lat: float, segments: NearbyRows
) -> HighwayPosition:
    """Return a point's position on a highway segment. `segments` must include any other carriageway."""
    snapshot, side = search.snapshot, 2 * segment
    centerline = snapshot.segments.centerline(segment)
    point = centerline.point_at(centerline.project(lon, lat).along)
    name = snapshot.spellings.name(snapshot.sides.spelling[side])
    heading_in_name = find_heading_in_name(name) if is_carriageway_name(name) else ""
    heading = heading_in_name or _infer_heading(snapshot, segment, point, segments)

    marker_distance, site, marker = _find_nearest_marker(search, segment, point, heading) or (None, -1, None)
    milepost = None
    if marker:
        milepost = format_marker_label(snapshot.sites.get_details(site).milepost, marker._replace(heading=""))
        if not heading and snapshot.sites.side[site] >> 1 == segment:
            heading = marker.heading

    record = MarkerEstimate(marker or MileMarker(0, ""), snapshot.sides.place[side], site, side, (point,), 0)
    placement = locator.locate_point(*point, side, "geometry", None, search.now)
    match = build_match(snapshot, record, placement, search.now)
    match.label = _highway_label(snapshot, side, "" if heading_in_name else heading, milepost)
    match.type = "milepost" if milepost else "street"
    match.address.milepost = milepost
    highway = Highway(snapshot.side_name(side), _HEADING_NAMES.get(heading), milepost, marker_distance)
    return HighwayPosition(highway, match)


def _highway_label(snapshot: Snapshot, side: int, heading: str, milepost: str | None) -> str:
    """Return a label such as "I-75 NB NEAR MM 51, ASHBY"."""
    words = [snapshot.side_name(side)]
    if heading:
        words.append(f"{heading}B")
    if milepost:
        words.append(f"NEAR {milepost}")
    return " ".join(filter(None, words)) + snapshot.place(snapshot.sides.place[side]).label


def _infer_heading(snapshot: Snapshot, segment: int, point: Point, segments: NearbyRows) -> str:
    """Return a carriageway's direction of travel from where the other one lies, or "" if that is unclear.

    Traffic keeps right, so the other carriageway is on the driver's left.
    """
    centerline, street = snapshot.segments.centerline(segment), snapshot.street_of_side(2 * segment)
    along = centerline.project(*point).along
    east, north = direction_vector(centerline.point_at(along - 1), centerline.point_at(along + 1))
    is_on_left = set()
    for _, other in segments:
        if other == segment or snapshot.street_of_side(2 * other) != street:
            continue
        other_line = snapshot.segments.centerline(other)
        other_along, gap = other_line.project(*point)
        leftward = direction_similarity(
            (-north, east), direction_vector(point, other_line.point_at(other_along))
        )
        if MIN_MEDIAN_WIDTH_M < abs(gap) <= MAX_MEDIAN_WIDTH_M and abs(leftward) > _MIN_SIDEWAYS_COSINE:
            is_on_left.add(leftward > 0)
    if len(is_on_left) != 1:
        return ""
    return _compass_heading(east, north) if is_on_left.pop() else _compass_heading(-east, -north)


def _compass_heading(east: float, north: float) -> str:
    """Return N, S, E or W for a unit vector, or "" on a diagonal, where only the road's signs could say."""
    if max(abs(east), abs(north)) < _MIN_COMPASS_COSINE:
        return ""
    if abs(east) > abs(north):
        return "E" if east > 0 else "W"
    return "N" if north > 0 else "S"


def _find_nearest_marker(
    search: SearchContext, segment: int, point: tuple[float, float], heading: str
) -> tuple[int, int, MileMarker] | None:
    """Return the distance, site and value of the street's nearest marker that fits the heading."""
    snapshot, sites = search.snapshot, search.snapshot.sites
    posts = snapshot.streets.markers[snapshot.street_of_side(2 * segment)]
    for distance, site in sorted(
        (distance_m(*point, sites.lon[site], sites.lat[site]), site) for site in posts
    ):
        if distance > MAX_MARKER_DISTANCE_M or not search.is_in_effect(sites.period[site]):
            continue
        marker = snapshot.site_marker(site)
        if marker and (not heading or marker.heading in ("", heading)):
            return round(distance), site, marker
    return None
