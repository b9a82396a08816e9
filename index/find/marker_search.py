"""Mile markers: a known one, or a place along the road between two."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from index.find.carriageways import find_on_other_carriageways
from index.find.hits import Hit, MarkerEstimate, site_record
from index.find.search_context import SearchContext
from index.geo.measurement import distance_m
from index.geo.road_network import Leg, find_shortest_path, position_along_path
from index.normalize.mile_markers import METERS_PER_UNIT, MileMarker
from index.parse.parse_types import Parse, StreetMatch
from index.snapshot.open_snapshot import Snapshot

MAX_MARKER_GAP = 10.0  # miles or kilometres between two markers that an estimate may lie between
MAX_SPACING_RATIO = 1.5  # how much further apart than their numbers say two markers may stand
RADIUS_SHARE_OF_GAP, BASE_RADIUS_M = 0.1, 30.0  # an estimate's radius: a share of the gap, and a fixed part
_SAMPLE_STEPS = (0.0, -0.5, 0.5, -1.0, 1.0)  # shares of that radius


class _MarkerPost(NamedTuple):
    marker: MileMarker
    site: int


def find_markers(
    search: SearchContext, parse: Parse, streets: Sequence[int], names: tuple[StreetMatch, ...]
) -> list[Hit]:
    """Markers start again at a county line, so one road may have the same value in several places."""
    assert parse.marker is not None
    snapshot, asked, value = search.snapshot, parse.qualifiers.place_filter, parse.marker.value
    posts = list(_find_posts_near(search, streets[0], value))
    found = [
        Hit(
            parse,
            site_record(snapshot, post.site),
            search.place_matcher.compare_site(post.site, asked),
            names,
        )
        for post in posts
        if post.marker.value == value
    ]
    for low, high in _find_bracketing_posts(snapshot, posts, value):
        estimates = _interpolate_marker(snapshot, low, high, value)
        fits = [(search.place_matcher.compare(estimate.place, asked), estimate) for estimate in estimates]
        fit, estimate = min(fits, key=lambda pair: len(pair[0].invalid))
        found.append(Hit(parse, estimate, fit, names))
    return [*found, *find_on_other_carriageways(search, found, streets[0])]


def _find_posts_near(search: SearchContext, street: int, value: float) -> Iterator[_MarkerPost]:
    snapshot, streets = search.snapshot, search.snapshot.streets
    for at in range(*streets.markers.span(street)):
        site = streets.markers.flat[at]
        is_near = abs(streets.marker_value[at] - value) <= MAX_MARKER_GAP
        if (
            is_near
            and search.is_in_effect(snapshot.sites.period[site])
            and (marker := snapshot.site_marker(site))
        ):
            yield _MarkerPost(marker, site)


def _find_bracketing_posts(
    snapshot: Snapshot, posts: list[_MarkerPost], value: float
) -> Iterator[tuple[_MarkerPost, _MarkerPost]]:
    """The neighbouring markers on either side of a value, on each stretch that lacks the value itself."""
    up_to = [post for post in reversed(posts) if post.marker.value <= value]
    for low in up_to:
        nearer = (
            post for post in reversed(up_to) if post.marker.value > low.marker.value
        )  # the shortest walk first
        if low.marker.value == value or any(
            _are_on_one_stretch(snapshot, low, post) and not _are_on_two_roads(snapshot, low, post)
            for post in nearer
        ):
            continue
        above = [
            post for post in posts if post.marker.value > value and _are_on_one_stretch(snapshot, low, post)
        ]
        if above:
            yield (
                low,
                min(
                    above,
                    key=lambda post: (
                        _are_on_two_roads(snapshot, low, post),
                        post.marker.value,
                        _meters_between(snapshot, low, post),
                    ),
                ),
            )


def _are_on_one_stretch(snapshot: Snapshot, low: _MarkerPost, high: _MarkerPost) -> bool:
    gap = high.marker.value - low.marker.value
    furthest = gap * METERS_PER_UNIT[low.marker.unit] * MAX_SPACING_RATIO + snapshot.distances.same_place_m
    return (
        low.marker[1:] == high.marker[1:]
        and gap <= MAX_MARKER_GAP
        and _meters_between(snapshot, low, high) <= furthest
    )


def _are_on_two_roads(snapshot: Snapshot, one: _MarkerPost, other: _MarkerPost) -> bool:
    """As on two carriageways with one name: each has a centerline, and the two do not join."""
    return min(
        snapshot.sites.side[one.site], snapshot.sites.side[other.site]
    ) >= 0 and not _find_legs_between(snapshot, one, other)


def _find_legs_between(snapshot: Snapshot, one: _MarkerPost, other: _MarkerPost) -> list[Leg]:
    sites = snapshot.sites
    ends = [(sites.side[post.site] >> 1, float(sites.along[post.site])) for post in (one, other)]
    return find_shortest_path(snapshot, snapshot.street_of_site(one.site), *ends) if min(ends)[0] >= 0 else []


def _meters_between(snapshot: Snapshot, one: _MarkerPost, other: _MarkerPost) -> float:
    lon, lat = snapshot.sites.lon, snapshot.sites.lat
    return distance_m(lon[one.site], lat[one.site], lon[other.site], lat[other.site])


def _interpolate_marker(
    snapshot: Snapshot, low: _MarkerPost, high: _MarkerPost, value: float
) -> list[MarkerEstimate]:
    """The estimate, once for each side of its road, since the sides may be in two towns."""
    sites, a, b = snapshot.sites, low.site, high.site
    gap = high.marker.value - low.marker.value
    gap_m, share = gap * METERS_PER_UNIT[low.marker.unit], (value - low.marker.value) / gap
    legs = _find_legs_between(snapshot, low, high)
    radius = round(BASE_RADIUS_M + gap_m * RADIUS_SHARE_OF_GAP * (1 if legs else 2))
    shares = [min(max(share + step * radius / gap_m, 0), 1) for step in _SAMPLE_STEPS]
    marker, nearer = low.marker._replace(value=value), a if share <= 0.5 else b
    if not legs:
        way = tuple(
            (
                sites.lon[a] + s * (sites.lon[b] - sites.lon[a]),
                sites.lat[a] + s * (sites.lat[b] - sites.lat[a]),
            )
            for s in shares
        )
        return [MarkerEstimate(marker, sites.place[nearer], nearer, -1, way, radius)]
    stops = [position_along_path(legs, each) for each in shares]
    way, segment = (
        tuple(snapshot.segments.centerline(segment).point_at(along) for segment, along in stops),
        stops[0][0],
    )
    return [
        MarkerEstimate(marker, snapshot.sides.place[side], nearer, side, way, radius)
        for side in (2 * segment, 2 * segment + 1)
    ]
