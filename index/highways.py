"""The highway that a point is on: its name, the way its traffic goes, and its nearest marker."""

from typing import Literal, NamedTuple

from index.answers import Highway, Match
from index.find.carriageways import WIDEST_MEDIAN_M
from index.find.records import BetweenMarkers
from index.find.search import Search
from index.geo.measure import metres
from index.geo.ways import agreement, course
from index.locate.spots import Locator
from index.respond.matches import match_for
from index.snapshot.rows import RoadClass
from index.snapshot.views import Snapshot
from index.words.markers import Marker, heading_in, is_a_carriageway, marker_label
from index.words.streets import type_of

ON_IT_M = 40.0  # from its centerline: its lanes and shoulders, and a phone's error
SURELY_ON_IT_M = 12.0  # even where another road is nearer, as under a bridge
FURTHEST_MARKER_M = 8000.0
_BOUND: dict[str, Literal["northbound", "southbound", "eastbound", "westbound"]] = {
    "N": "northbound", "S": "southbound", "E": "eastbound", "W": "westbound",
}  # fmt: skip

Segments = list[tuple[float, int]]  # nearest first, each with metres that it is no nearer than


class OnAHighway(NamedTuple):
    highway: Highway
    match: Match  # the place on it that is abreast of the point


def segment_under(
    search: Search, lon: float, lat: float, segments: Segments, nearest_site_m: float
) -> int | None:
    """The highway's, unless the point is nearer to a house or another road."""
    snapshot = search.snapshot
    near = [s for gap, s in segments if gap <= ON_IT_M and search.in_effect(snapshot.segments.period[s])]
    if not (highways := [segment for segment in near if _is_a_highway(snapshot, segment)]):
        return None
    away = {segment: abs(snapshot.segments.line(segment).foot(lon, lat).offset) for segment in near}
    best = min(highways, key=away.__getitem__)
    is_on_it = away[best] <= min(ON_IT_M, nearest_site_m, max(SURELY_ON_IT_M, min(away.values())))
    return best if is_on_it else None


def _is_a_highway(snapshot: Snapshot, segment: int) -> bool:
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
    return type_of(name.pre_type, snapshot.speller) == "INTERSTATE" or (
        is_a_carriageway(name) and not has_numbers
    )


def on_a_highway(
    search: Search, locator: Locator, segment: int, lon: float, lat: float, segments: Segments
) -> OnAHighway:
    snapshot, side = search.snapshot, 2 * segment
    line, name = snapshot.segments.line(segment), snapshot.spellings.name(snapshot.sides.spelling[side])
    point = line.at(line.foot(lon, lat).along)
    in_its_name = heading_in(name) if is_a_carriageway(name) else ""
    heading = in_its_name or _by_the_other_carriageway(snapshot, segment, point, segments)
    away, site, marker = _nearest_marker(search, segment, point, heading) or (None, -1, None)
    milepost = (
        marker_label(snapshot.sites.details_of(site).milepost, marker._replace(heading=""))
        if marker
        else None
    )
    heading = heading or (marker.heading if marker and snapshot.sites.side[site] >> 1 == segment else "")
    record = BetweenMarkers(marker or Marker(0, ""), snapshot.sides.place[side], site, side, (point,), 0)
    match = match_for(
        snapshot, record, locator.on_the_road(*point, side, "geometry", None, search.now), search.now
    )
    words = [
        snapshot.side_name(side),
        f"{heading}B" * bool(heading and not in_its_name),
        f"NEAR {milepost}" * bool(milepost),
    ]
    match.label = " ".join(filter(None, words)) + snapshot.place(record.place).label
    match.type, match.address.milepost = "milepost" if milepost else "street", milepost
    return OnAHighway(Highway(snapshot.side_name(side), _BOUND.get(heading), milepost, away), match)


def _by_the_other_carriageway(
    snapshot: Snapshot, segment: int, point: tuple[float, float], segments: Segments
) -> str:
    """Traffic keeps right, so the other is on the driver's left. Blank unless there is exactly one other side."""
    line, street, lefts = snapshot.segments.line(segment), snapshot.street_of_side(2 * segment), set()
    along = line.foot(*point).along
    drawn = course(line.at(along - 1), line.at(along + 1))
    for other in (s for _, s in segments if s != segment and snapshot.street_of_side(2 * s) == street):
        beside = snapshot.segments.line(other)
        foot = beside.foot(*point)
        toward = agreement((-drawn[1], drawn[0]), course(point, beside.at(foot.along)))
        if SURELY_ON_IT_M / 2 < abs(foot.offset) <= WIDEST_MEDIAN_M and abs(toward) > 0.9:
            lefts.add(toward > 0)
    if len(lefts) != 1:
        return ""
    east, north = drawn if lefts.pop() else (-drawn[0], -drawn[1])
    if max(abs(east), abs(north)) < 0.85:  # on a diagonal, only the signs could say
        return ""
    return ("E" if east > 0 else "W") if abs(east) > abs(north) else ("N" if north > 0 else "S")


def _nearest_marker(
    search: Search, segment: int, point: tuple[float, float], heading: str
) -> tuple[int, int, Marker] | None:
    snapshot, sites = search.snapshot, search.snapshot.sites
    posts = snapshot.streets.markers[snapshot.street_of_side(2 * segment)]
    for away, site in sorted((metres(*point, sites.lon[site], sites.lat[site]), site) for site in posts):
        marker = (
            snapshot.marker_of(site)
            if away <= FURTHEST_MARKER_M and search.in_effect(sites.period[site])
            else None
        )
        if marker and (not heading or marker.heading in ("", heading)):
            return round(away), site, marker
    return None
