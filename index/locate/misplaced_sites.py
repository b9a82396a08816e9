"""Sites that lie far from where their address says they should."""

import numpy as np

from index.geo.interpolation import Interpolator, read_block_face
from index.geo.measurement import distance_m, distance_to_boxes_m
from index.geo.site_sequence import MIN_JUMP_M
from index.snapshot.open_snapshot import Snapshot

MAX_SEGMENTS_MEASURED = 8  # segments, of those whose boxes are nearest
FAR_FROM_NEIGHBORS_FACTOR = 5  # times the distance that is far from a road


def meters_misplaced(snapshot: Snapshot, site: int) -> float:
    """How far a site is from its road, or with no road from its neighbours; 0 unless that is too far."""
    away = snapshot.site_distance_to_road_m(site)
    if away <= snapshot.distances.far_from_road_m:
        away = _meters_out_of_sequence(snapshot, site)
    elif away == np.inf:
        street = snapshot.street_of_site(site)
        sides = _find_sides_in_same_town(snapshot, street, site)
        away = (
            _meters_from_road(snapshot, sides, site)
            if sides
            else _meters_from_neighbors(snapshot, street, site)
        )
    return away if away > snapshot.distances.far_from_road_m else 0.0


def _meters_out_of_sequence(snapshot: Snapshot, site: int) -> float:
    """How far along a long segment a site is from where the trusted sites beside it would put it."""
    sites, sides = snapshot.sites, snapshot.sides
    side, number = sites.side[site], sites.number[site]
    if (
        snapshot.segments.length[side >> 1] <= MIN_JUMP_M
        or not sites.in_range[site]
        or len(sides.anchors[side]) < 2
    ):
        return 0.0
    if number in sides.anchors[side]:
        return 0.0
    interpolator = Interpolator(snapshot.distances, snapshot.header.calibration)
    estimate = interpolator.estimate(read_block_face(snapshot, side, number), number)
    away = abs(estimate.along - sites.along[site])
    return 0.0 if estimate.neighbors == 2 and away <= estimate.uncertainty_m else away


def _find_sides_in_same_town(snapshot: Snapshot, street: int, site: int) -> list[int]:
    sides, own = snapshot.streets.sides[street], snapshot.place(snapshot.sites.place[site])
    places = (
        {p for p in snapshot.streets.places[street] if not own.contradicts(snapshot.place(p), by_zip=False)}
        if sides
        else ()
    )
    return [side for side in sides if snapshot.sides.place[side] in places]


def _meters_from_road(snapshot: Snapshot, sides: list[int], site: int) -> float:
    lon, lat, segments = snapshot.sites.lon[site], snapshot.sites.lat[site], np.unique(np.array(sides) >> 1)
    gaps = distance_to_boxes_m(snapshot.segments.box.reshape(-1, 4)[segments], lon, lat)
    nearest = segments[np.argsort(gaps)[:MAX_SEGMENTS_MEASURED]].tolist()
    return min(abs(snapshot.segments.centerline(segment).project(lon, lat).offset) for segment in nearest)


def _meters_from_neighbors(snapshot: Snapshot, street: int, site: int) -> float:
    """Only if the numbers just below and above it lie together is there a place where it should be."""
    sites, reach = snapshot.sites, snapshot.distances.far_from_road_m
    own, rows = snapshot.find_sites_by_number(street, sites.number[site]), snapshot.streets.sites(street)
    below, above = own.start - 1, own.stop
    if not (
        street
        and below in rows
        and above in rows
        and sites.place[below] == sites.place[site] == sites.place[above]
    ):
        return 0.0

    def apart(one: int, other: int) -> float:
        return distance_m(sites.lon[one], sites.lat[one], sites.lon[other], sites.lat[other])

    away = min(apart(site, below), apart(site, above))
    return away if apart(below, above) <= reach and away > FAR_FROM_NEIGHBORS_FACTOR * reach else 0.0
