"""Sites that lie far from where their address says they should."""

import numpy as np

from index.geo.interpolate import Interpolator, block_of
from index.geo.measure import box_gap, metres
from index.geo.sequence import LEAP_M
from index.snapshot.views import Snapshot

MOST_MEASURED = 8  # segments, of those whose boxes are nearest
FAR_FROM_NEIGHBOURS = 5  # times the distance that is far from a road


def metres_astray(snapshot: Snapshot, site: int) -> float:
    """How far a site is from its road, or with no road from its neighbours; 0 unless that is too far."""
    away = snapshot.metres_from_its_side(site)
    if away <= snapshot.distances.far_from_road_m:
        away = _out_of_sequence(snapshot, site)
    elif away == np.inf:
        street = snapshot.street_of_site(site)
        sides = _sides_in_its_town(snapshot, street, site)
        away = (
            _from_the_road(snapshot, sides, site) if sides else _from_its_neighbours(snapshot, street, site)
        )
    return away if away > snapshot.distances.far_from_road_m else 0.0


def _out_of_sequence(snapshot: Snapshot, site: int) -> float:
    """How far along a long segment a site is from where the trusted sites beside it would put it."""
    sites, sides = snapshot.sites, snapshot.sides
    side, number = sites.side[site], sites.number[site]
    if (
        snapshot.segments.length[side >> 1] <= LEAP_M
        or not sites.in_range[site]
        or len(sides.anchors[side]) < 2
    ):
        return 0.0
    if number in sides.anchors[side]:
        return 0.0
    interpolator = Interpolator(snapshot.distances, snapshot.header.calibration)
    estimate = interpolator.estimate(block_of(snapshot, side, number), number)
    away = abs(estimate.along - sites.along[site])
    return 0.0 if estimate.neighbours == 2 and away <= estimate.doubt_m else away


def _sides_in_its_town(snapshot: Snapshot, street: int, site: int) -> list[int]:
    sides, own = snapshot.streets.sides[street], snapshot.place(snapshot.sites.place[site])
    places = (
        {p for p in snapshot.streets.places[street] if not own.contradicts(snapshot.place(p), by_zip=False)}
        if sides
        else ()
    )
    return [side for side in sides if snapshot.sides.place[side] in places]


def _from_the_road(snapshot: Snapshot, sides: list[int], site: int) -> float:
    lon, lat, segments = snapshot.sites.lon[site], snapshot.sites.lat[site], np.unique(np.array(sides) >> 1)
    gaps = box_gap(snapshot.segments.box.reshape(-1, 4)[segments], lon, lat)
    nearest = segments[np.argsort(gaps)[:MOST_MEASURED]].tolist()
    return min(abs(snapshot.segments.line(segment).foot(lon, lat).offset) for segment in nearest)


def _from_its_neighbours(snapshot: Snapshot, street: int, site: int) -> float:
    """Only if the numbers just below and above it lie together is there a place where it should be."""
    sites, reach = snapshot.sites, snapshot.distances.far_from_road_m
    own, rows = snapshot.sites_numbered(street, sites.number[site]), snapshot.streets.sites(street)
    below, above = own.start - 1, own.stop
    if not (
        street
        and below in rows
        and above in rows
        and sites.place[below] == sites.place[site] == sites.place[above]
    ):
        return 0.0

    def apart(one: int, other: int) -> float:
        return metres(sites.lon[one], sites.lat[one], sites.lon[other], sites.lat[other])

    away = min(apart(site, below), apart(site, above))
    return away if apart(below, above) <= reach and away > FAR_FROM_NEIGHBOURS * reach else 0.0
