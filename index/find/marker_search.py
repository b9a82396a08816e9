"""Find mile markers: a known one, or an estimate along the road between two known ones."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from index.find.carriageways import find_on_other_carriageways
from index.find.hits import Hit, MarkerEstimate
from index.find.search_context import SearchContext
from index.geo.measurement import distance_m
from index.geo.road_network import Leg, find_shortest_path, position_along_path
from index.geo.street_paths import Point
from index.normalize.mile_markers import METERS_PER_UNIT, MileMarker
from index.parse.parse_types import Parse, StreetMatch
from index.snapshot.open_snapshot import Snapshot

MAX_MARKER_GAP = 10.0  # the most miles or kilometers between two markers that are interpolated
MAX_SPACING_RATIO = 1.5  # how much farther apart two markers may stand than their numbers say
# An estimate's accuracy radius is a fixed part, plus a share of the gap between the markers.
BASE_RADIUS_M = 30.0
RADIUS_SHARE_OF_GAP = 0.1
_SAMPLE_STEPS = (0.0, -0.5, 0.5, -1.0, 1.0)  # where to sample for other responders, as shares of that radius


class _MarkerPost(NamedTuple):
    marker: MileMarker
    site: int


def find_markers(
    search: SearchContext, parse: Parse, streets: Sequence[int], names: tuple[StreetMatch, ...]
) -> list[Hit]:
    """Return hits for a marker value on a street, and across from them on any other carriageway.

    Markers restart at a county line, so one road may have the same value in several places.
    """
    assert parse.marker is not None
    snapshot, place_filter, value = search.snapshot, parse.qualifiers.place_filter, parse.marker.value
    posts = list(_find_posts_near(search, streets[0], value))
    hits = [search.build_site_hit(parse, post.site, names) for post in posts if post.marker.value == value]
    for low, high in _find_bracketing_posts(snapshot, posts, value):
        estimates = _interpolate_marker(snapshot, low, high, value)
        fits = [
            (search.place_matcher.compare(estimate.place, place_filter), estimate) for estimate in estimates
        ]
        fit, estimate = min(fits, key=lambda pair: len(pair[0].invalid))
        hits.append(Hit(parse, estimate, fit, names))
    return [*hits, *find_on_other_carriageways(search, hits, streets[0])]


def _find_posts_near(search: SearchContext, street: int, value: float) -> Iterator[_MarkerPost]:
    """Yield a street's markers that are in effect and close enough in value to interpolate from."""
    snapshot, streets = search.snapshot, search.snapshot.streets
    for position in range(*streets.markers.span(street)):
        site = streets.markers.flat[position]
        is_near = abs(streets.marker_value[position] - value) <= MAX_MARKER_GAP
        if (
            is_near
            and search.is_in_effect(snapshot.sites.period[site])
            and (marker := snapshot.site_marker(site))
        ):
            yield _MarkerPost(marker, site)


def _find_bracketing_posts(
    snapshot: Snapshot, posts: list[_MarkerPost], value: float
) -> Iterator[tuple[_MarkerPost, _MarkerPost]]:
    """Yield the markers just below and above a value, on each stretch of road that lacks the value."""
    lower_posts = [post for post in posts if post.marker.value <= value]
    for low in reversed(lower_posts):
        if low.marker.value == value or _has_next_post(snapshot, low, lower_posts):
            continue
        if high := _find_post_above(snapshot, low, posts, value):
            yield low, high


def _has_next_post(snapshot: Snapshot, low: _MarkerPost, posts: list[_MarkerPost]) -> bool:
    """Return whether a higher marker follows `low` on its road. Ascending order tries short paths first."""
    return any(
        post.marker.value > low.marker.value
        and _are_on_one_stretch(snapshot, low, post)
        and not _are_on_two_roads(snapshot, low, post)
        for post in posts
    )


def _find_post_above(
    snapshot: Snapshot, low: _MarkerPost, posts: list[_MarkerPost], value: float
) -> _MarkerPost | None:
    """Return the first marker above a value on the stretch of `low`, preferring its own carriageway."""

    above = [post for post in posts if post.marker.value > value and _are_on_one_stretch(snapshot, low, post)]
    above.sort(key=lambda post: (post.marker.value, _meters_between(snapshot, low, post)))
    on_own_road = (post for post in above if not _are_on_two_roads(snapshot, low, post))
    return next(on_own_road, above[0] if above else None)


def _are_on_one_stretch(snapshot: Snapshot, low: _MarkerPost, high: _MarkerPost) -> bool:
    """Return whether two markers could be from one sequence, by their unit, heading and spacing."""
    gap = high.marker.value - low.marker.value
    max_distance = (
        gap * METERS_PER_UNIT[low.marker.unit] * MAX_SPACING_RATIO + snapshot.distances.same_place_m
    )
    return (
        low.marker.unit == high.marker.unit
        and low.marker.heading == high.marker.heading
        and gap <= MAX_MARKER_GAP
        and _meters_between(snapshot, low, high) <= max_distance
    )


def _are_on_two_roads(snapshot: Snapshot, one: _MarkerPost, other: _MarkerPost) -> bool:
    """Return whether two markers are beside centerlines that do not connect, such as two carriageways."""
    sides = snapshot.sites.side
    return sides[one.site] >= 0 and sides[other.site] >= 0 and not _find_legs_between(snapshot, one, other)


def _find_legs_between(snapshot: Snapshot, one: _MarkerPost, other: _MarkerPost) -> list[Leg]:
    """Return the path along the street from one marker to another, or [] if there is none."""
    sites = snapshot.sites
    if sites.side[one.site] < 0 or sites.side[other.site] < 0:
        return []
    start, end = ((sites.side[post.site] >> 1, float(sites.along[post.site])) for post in (one, other))
    return find_shortest_path(snapshot, snapshot.street_of_site(one.site), start, end)


def _meters_between(snapshot: Snapshot, one: _MarkerPost, other: _MarkerPost) -> float:
    lon, lat = snapshot.sites.lon, snapshot.sites.lat
    return distance_m(lon[one.site], lat[one.site], lon[other.site], lat[other.site])


def _interpolate_marker(
    snapshot: Snapshot, low: _MarkerPost, high: _MarkerPost, value: float
) -> list[MarkerEstimate]:
    """Return the estimate between two markers, once for each side of the road, which may be in two towns.

    If no centerline joins the markers, there is one estimate, on the straight line between them.
    """
    gap = high.marker.value - low.marker.value
    gap_m = gap * METERS_PER_UNIT[low.marker.unit]
    fraction = (value - low.marker.value) / gap
    legs = _find_legs_between(snapshot, low, high)
    radius = round(BASE_RADIUS_M + gap_m * RADIUS_SHARE_OF_GAP * (1 if legs else 2))
    fractions = [min(max(fraction + step * radius / gap_m, 0), 1) for step in _SAMPLE_STEPS]
    marker = low.marker._replace(value=value)
    nearest_site = low.site if fraction <= 0.5 else high.site
    if not legs:
        points = tuple(_point_between(snapshot, low.site, high.site, share) for share in fractions)
        return [MarkerEstimate(marker, snapshot.sites.place[nearest_site], nearest_site, -1, points, radius)]
    stops = [position_along_path(legs, share) for share in fractions]
    points = tuple(snapshot.segments.centerline(segment).point_at(along) for segment, along in stops)
    segment, _ = stops[0]
    return [
        MarkerEstimate(marker, snapshot.sides.place[side], nearest_site, side, points, radius)
        for side in (2 * segment, 2 * segment + 1)
    ]


def _point_between(snapshot: Snapshot, start: int, end: int, fraction: float) -> Point:
    lon, lat = snapshot.sites.lon, snapshot.sites.lat
    return lon[start] + fraction * (lon[end] - lon[start]), lat[start] + fraction * (lat[end] - lat[start])
