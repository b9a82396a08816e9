"""The highway that a point is on: its name, the way its traffic goes, and its nearest marker."""

from typing import Literal, NamedTuple

from index.answer_types import Highway, Match
from index.find.carriageways import MAX_MEDIAN_WIDTH_M
from index.find.hits import MarkerEstimate
from index.find.search_context import SearchContext
from index.geo.measurement import distance_m
from index.geo.street_paths import direction_similarity, direction_vector
from index.locate.record_locator import RecordLocator
from index.normalize.mile_markers import (
    MileMarker,
    find_heading_in_name,
    format_marker_label,
    is_carriageway_name,
)
from index.normalize.street_names import standardize_street_type
from index.respond.match_builder import build_match
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.row_types import RoadClass

ON_HIGHWAY_M = 40.0  # from its centerline: its lanes and shoulders, and a phone's error
SURELY_ON_HIGHWAY_M = 12.0  # even where another road is nearer, as under a bridge
MAX_MARKER_DISTANCE_M = 8000.0
_HEADING_NAMES: dict[str, Literal["northbound", "southbound", "eastbound", "westbound"]] = {
    "N": "northbound", "S": "southbound", "E": "eastbound", "W": "westbound",
}  # fmt: skip

NearbySegments = list[tuple[float, int]]  # nearest first, each with metres that it is no nearer than


class HighwayPosition(NamedTuple):
    highway: Highway
    match: Match  # the place on it that is abreast of the point


def find_highway_segment(
    search: SearchContext, lon: float, lat: float, segments: NearbySegments, nearest_site_m: float
) -> int | None:
    """The highway's, unless the point is nearer to a house or another road."""
    snapshot = search.snapshot
    near = [
        s for gap, s in segments if gap <= ON_HIGHWAY_M and search.is_in_effect(snapshot.segments.period[s])
    ]
    if not (highways := [segment for segment in near if _is_highway(snapshot, segment)]):
        return None
    away = {segment: abs(snapshot.segments.centerline(segment).project(lon, lat).offset) for segment in near}
    best = min(highways, key=away.__getitem__)
    is_on_it = away[best] <= min(ON_HIGHWAY_M, nearest_site_m, max(SURELY_ON_HIGHWAY_M, min(away.values())))
    return best if is_on_it else None


def _is_highway(snapshot: Snapshot, segment: int) -> bool:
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
    search: SearchContext,
    locator: RecordLocator,
    segment: int,
    lon: float,
    lat: float,
    segments: NearbySegments,
) -> HighwayPosition:
    snapshot, side = search.snapshot, 2 * segment
    line, name = snapshot.segments.centerline(segment), snapshot.spellings.name(snapshot.sides.spelling[side])
    point = line.point_at(line.project(lon, lat).along)
    in_its_name = find_heading_in_name(name) if is_carriageway_name(name) else ""
    heading = in_its_name or _infer_heading(snapshot, segment, point, segments)
    away, site, marker = _find_nearest_marker(search, segment, point, heading) or (None, -1, None)
    milepost = (
        format_marker_label(snapshot.sites.get_details(site).milepost, marker._replace(heading=""))
        if marker
        else None
    )
    heading = heading or (marker.heading if marker and snapshot.sites.side[site] >> 1 == segment else "")
    record = MarkerEstimate(marker or MileMarker(0, ""), snapshot.sides.place[side], site, side, (point,), 0)
    match = build_match(
        snapshot, record, locator.locate_point(*point, side, "geometry", None, search.now), search.now
    )
    words = [
        snapshot.side_name(side),
        f"{heading}B" * bool(heading and not in_its_name),
        f"NEAR {milepost}" * bool(milepost),
    ]
    match.label = " ".join(filter(None, words)) + snapshot.place(record.place).label
    match.type, match.address.milepost = "milepost" if milepost else "street", milepost
    return HighwayPosition(
        Highway(snapshot.side_name(side), _HEADING_NAMES.get(heading), milepost, away), match
    )


def _infer_heading(
    snapshot: Snapshot, segment: int, point: tuple[float, float], segments: NearbySegments
) -> str:
    """Traffic keeps right, so the other is on the driver's left. Blank unless there is exactly one other side."""
    line, street, lefts = snapshot.segments.centerline(segment), snapshot.street_of_side(2 * segment), set()
    along = line.project(*point).along
    drawn = direction_vector(line.point_at(along - 1), line.point_at(along + 1))
    for other in (s for _, s in segments if s != segment and snapshot.street_of_side(2 * s) == street):
        beside = snapshot.segments.centerline(other)
        foot = beside.project(*point)
        toward = direction_similarity(
            (-drawn[1], drawn[0]), direction_vector(point, beside.point_at(foot.along))
        )
        if SURELY_ON_HIGHWAY_M / 2 < abs(foot.offset) <= MAX_MEDIAN_WIDTH_M and abs(toward) > 0.9:
            lefts.add(toward > 0)
    if len(lefts) != 1:
        return ""
    east, north = drawn if lefts.pop() else (-drawn[0], -drawn[1])
    if max(abs(east), abs(north)) < 0.85:  # on a diagonal, only the signs could say
        return ""
    return ("E" if east > 0 else "W") if abs(east) > abs(north) else ("N" if north > 0 else "S")


def _find_nearest_marker(
    search: SearchContext, segment: int, point: tuple[float, float], heading: str
) -> tuple[int, int, MileMarker] | None:
    snapshot, sites = search.snapshot, search.snapshot.sites
    posts = snapshot.streets.markers[snapshot.street_of_side(2 * segment)]
    for away, site in sorted((distance_m(*point, sites.lon[site], sites.lat[site]), site) for site in posts):
        marker = (
            snapshot.site_marker(site)
            if away <= MAX_MARKER_DISTANCE_M and search.is_in_effect(sites.period[site])
            else None
        )
        if marker and (not heading or marker.heading in ("", heading)):
            return round(away), site, marker
    return None
