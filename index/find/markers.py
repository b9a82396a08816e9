"""Mile markers: a known one, or a place along the road between two."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from index.find.carriageways import on_the_other_carriageways
from index.find.records import BetweenMarkers, Finding, site_record
from index.find.search import Search
from index.geo.measure import metres
from index.geo.network import Leg, part_way, walk
from index.parse.parses import Named, Parse
from index.snapshot.views import Snapshot
from index.words.markers import METRES_IN, Marker

WIDEST_GAP = 10.0  # miles or kilometres between two markers that an estimate may lie between
SLACK = 1.5  # how much further apart than their numbers say two markers may stand
DOUBT_SHARE, DOUBT_M = 0.1, 30.0  # an estimate's radius: a share of the gap, and a fixed part
_STEPS_OF_DOUBT = (0.0, -0.5, 0.5, -1.0, 1.0)  # shares of that radius


class _Post(NamedTuple):
    marker: Marker
    site: int


def find_markers(
    search: Search, parse: Parse, streets: Sequence[int], names: tuple[Named, ...]
) -> list[Finding]:
    """Markers start again at a county line, so one road may have the same value in several places."""
    assert parse.marker is not None
    snapshot, asked, value = search.snapshot, parse.aside.asked, parse.marker.value
    posts = list(_posts_around(search, streets[0], value))
    found = [
        Finding(parse, site_record(snapshot, post.site), search.places.of_site(post.site, asked), names)
        for post in posts
        if post.marker.value == value
    ]
    for low, high in _gaps_that_hold(snapshot, posts, value):
        estimates = _between(snapshot, low, high, value)
        fits = [(search.places.of(estimate.place, asked), estimate) for estimate in estimates]
        fit, estimate = min(fits, key=lambda pair: len(pair[0].invalid))
        found.append(Finding(parse, estimate, fit, names))
    return [*found, *on_the_other_carriageways(search, found, streets[0])]


def _posts_around(search: Search, street: int, value: float) -> Iterator[_Post]:
    snapshot, streets = search.snapshot, search.snapshot.streets
    for at in range(*streets.markers.span(street)):
        site = streets.markers.flat[at]
        is_near = abs(streets.marker_value[at] - value) <= WIDEST_GAP
        if is_near and search.in_effect(snapshot.sites.period[site]) and (marker := snapshot.marker_of(site)):
            yield _Post(marker, site)


def _gaps_that_hold(snapshot: Snapshot, posts: list[_Post], value: float) -> Iterator[tuple[_Post, _Post]]:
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
                        _apart(snapshot, low, post),
                    ),
                ),
            )


def _are_on_one_stretch(snapshot: Snapshot, low: _Post, high: _Post) -> bool:
    gap = high.marker.value - low.marker.value
    furthest = gap * METRES_IN[low.marker.unit] * SLACK + snapshot.distances.same_place_m
    return low.marker[1:] == high.marker[1:] and gap <= WIDEST_GAP and _apart(snapshot, low, high) <= furthest


def _are_on_two_roads(snapshot: Snapshot, one: _Post, other: _Post) -> bool:
    """As on two carriageways with one name: each has a centerline, and the two do not join."""
    return min(snapshot.sites.side[one.site], snapshot.sites.side[other.site]) >= 0 and not _legs(
        snapshot, one, other
    )


def _legs(snapshot: Snapshot, one: _Post, other: _Post) -> list[Leg]:
    sites = snapshot.sites
    ends = [(sites.side[post.site] >> 1, float(sites.along[post.site])) for post in (one, other)]
    return walk(snapshot, snapshot.street_of_site(one.site), *ends) if min(ends)[0] >= 0 else []


def _apart(snapshot: Snapshot, one: _Post, other: _Post) -> float:
    lon, lat = snapshot.sites.lon, snapshot.sites.lat
    return metres(lon[one.site], lat[one.site], lon[other.site], lat[other.site])


def _between(snapshot: Snapshot, low: _Post, high: _Post, value: float) -> list[BetweenMarkers]:
    """The estimate, once for each side of its road, since the sides may be in two towns."""
    sites, a, b = snapshot.sites, low.site, high.site
    gap = high.marker.value - low.marker.value
    gap_m, share = gap * METRES_IN[low.marker.unit], (value - low.marker.value) / gap
    legs = _legs(snapshot, low, high)
    radius = round(DOUBT_M + gap_m * DOUBT_SHARE * (1 if legs else 2))
    shares = [min(max(share + step * radius / gap_m, 0), 1) for step in _STEPS_OF_DOUBT]
    marker, nearer = low.marker._replace(value=value), a if share <= 0.5 else b
    if not legs:
        way = tuple(
            (
                sites.lon[a] + s * (sites.lon[b] - sites.lon[a]),
                sites.lat[a] + s * (sites.lat[b] - sites.lat[a]),
            )
            for s in shares
        )
        return [BetweenMarkers(marker, sites.place[nearer], nearer, -1, way, radius)]
    stops = [part_way(legs, each) for each in shares]
    way, segment = tuple(snapshot.segments.line(segment).at(along) for segment, along in stops), stops[0][0]
    return [
        BetweenMarkers(marker, snapshot.sides.place[side], nearer, side, way, radius)
        for side in (2 * segment, 2 * segment + 1)
    ]
