"""Detect a site whose point is far from where its street and number would put it."""

import numpy as np

from index.geo.interpolation import Interpolator, read_block_face
from index.geo.measurement import distance_m, distance_to_boxes_m
from index.geo.site_sequence import MIN_JUMP_M
from index.snapshot.open_snapshot import Snapshot

MAX_SEGMENTS_MEASURED = 8  # only the segments with the nearest bounding boxes are measured exactly
FAR_FROM_NEIGHBORS_FACTOR = 5  # times `far_from_road_m`, for a street that has no centerline


def meters_misplaced(snapshot: Snapshot, site: int) -> float:
    """Return how far a site is from its road or its neighbors, or 0 if that is not suspiciously far."""
    distance = snapshot.site_distance_to_road_m(site)
    if distance <= snapshot.distances.far_from_road_m:
        distance = _meters_out_of_sequence(snapshot, site)
    elif distance == np.inf:  # the site is not joined to any side
        street = snapshot.street_of_site(site)
        sides = _find_sides_in_same_town(snapshot, street, site)
        distance = (
            _meters_from_road(snapshot, sides, site)
            if sides
            else _meters_from_neighbors(snapshot, street, site)
        )
    return distance if distance > snapshot.distances.far_from_road_m else 0.0


def _meters_out_of_sequence(snapshot: Snapshot, site: int) -> float:
    """Return how far along a long segment a site is from where the trusted sites on it would put it."""
    sites, sides = snapshot.sites, snapshot.sides
    side, number = sites.side[site], sites.number[site]
    if snapshot.segments.length[side >> 1] <= MIN_JUMP_M or not sites.in_range[site]:
        return 0.0
    if len(sides.anchors[side]) < 2 or number in sides.anchors[side]:
        return 0.0
    interpolator = Interpolator(snapshot.distances, snapshot.header.calibration)
    estimate = interpolator.estimate(read_block_face(snapshot, side, number), number)
    distance = abs(estimate.along - sites.along[site])
    return 0.0 if estimate.neighbors == 2 and distance <= estimate.uncertainty_m else distance


def _find_sides_in_same_town(snapshot: Snapshot, street: int, site: int) -> list[int]:
    sides = snapshot.streets.sides[street]
    if not sides:
        return []
    site_place = snapshot.place(snapshot.sites.place[site])
    places = {
        place
        for place in snapshot.streets.places[street]
        if not site_place.contradicts(snapshot.place(place), by_zip=False)
    }
    return [side for side in sides if snapshot.sides.place[side] in places]


def _meters_from_road(snapshot: Snapshot, sides: list[int], site: int) -> float:
    lon, lat = snapshot.sites.lon[site], snapshot.sites.lat[site]
    segments = np.unique(np.array(sides) >> 1)
    box_distances = distance_to_boxes_m(snapshot.segments.box.reshape(-1, 4)[segments], lon, lat)
    nearest = segments[np.argsort(box_distances)[:MAX_SEGMENTS_MEASURED]].tolist()
    return min(abs(snapshot.segments.centerline(segment).project(lon, lat).offset) for segment in nearest)


def _meters_from_neighbors(snapshot: Snapshot, street: int, site: int) -> float:
    """Return how far a site is from the numbers just below and above it, or 0 if that proves nothing.

    They show where it should be only if they are close to each other.
    """
    sites, limit_m = snapshot.sites, snapshot.distances.far_from_road_m
    rows = snapshot.streets.sites(street)
    same_number = snapshot.find_sites_by_number(street, sites.number[site])
    below, above = same_number.start - 1, same_number.stop
    if not (
        street
        and below in rows
        and above in rows
        and sites.place[below] == sites.place[site] == sites.place[above]
    ):
        return 0.0

    def meters_between(one: int, other: int) -> float:
        return distance_m(sites.lon[one], sites.lat[one], sites.lon[other], sites.lat[other])

    distance = min(meters_between(site, below), meters_between(site, above))
    return (
        distance
        if meters_between(below, above) <= limit_m and distance > FAR_FROM_NEIGHBORS_FACTOR * limit_m
        else 0.0
    )
