"""Find the sites, nodes and segments that are near a point."""

from math import hypot
from typing import NamedTuple

from index.find.search_context import SearchContext
from index.geo.measurement import box_around, meters_per_degree
from index.geo.polyline import LinePosition
from index.locate.record_locator import RecordLocator

NearbyRows = list[tuple[float, int]]  # the distance in meters and the row of each, nearest first


class NearbyFeatures(NamedTuple):
    """Everything within some radius of a point."""

    sites: NearbyRows
    nodes: NearbyRows
    segments: NearbyRows  # measured to their bounding boxes, so a segment itself may be farther


def find_nearby_features(locator: RecordLocator, lon: float, lat: float, radius_m: float) -> NearbyFeatures:
    """Return the features within `radius_m` of a point, whether or not they are in effect."""
    snapshot = locator.snapshot
    features = locator.spatial.find_features(box_around(lon, lat, radius_m))
    meters_per_lon, meters_per_lat = meters_per_degree(lat)
    nearby = NearbyFeatures([], [], [])
    for group in features.point_groups:
        # A group has only sites or only nodes. A node's row is stored with its bits inverted.
        rows = snapshot.point_groups.members[group]
        if rows[0] >= 0:
            found, lons, lats = nearby.sites, snapshot.sites.lon, snapshot.sites.lat
        else:
            found, lons, lats = nearby.nodes, snapshot.nodes.lon, snapshot.nodes.lat
            rows = [~row for row in rows]
        for row in rows:
            distance = hypot((lons[row] - lon) * meters_per_lon, (lats[row] - lat) * meters_per_lat)
            if distance <= radius_m:
                found.append((distance, row))
    boxes = snapshot.segments.box.data
    for segment in features.segments:
        west, south, east, north = boxes[4 * segment : 4 * segment + 4]
        distance = hypot(
            max(west - lon, 0, lon - east) * meters_per_lon, max(south - lat, 0, lat - north) * meters_per_lat
        )
        nearby.segments.append((distance, segment))
    for found in nearby:
        found.sort()
    return nearby


def find_nearest_side(
    search: SearchContext, nearby: NearbyFeatures, lon: float, lat: float, radius_m: float
) -> tuple[int, LinePosition] | None:
    """Return the nearest numbered side that faces a point, and the point's position beside it."""
    segments, parities = search.snapshot.segments, search.snapshot.sides.parity
    best, best_distance = None, radius_m
    for box_distance, segment in nearby.segments:
        if box_distance > best_distance:
            break
        has_numbers = parities[2 * segment] or parities[2 * segment + 1]
        if has_numbers and search.is_in_effect(segments.period[segment]):
            position = segments.centerline(segment).project(lon, lat)
            is_on_right = position.offset < 0 and segments.sided[segment]
            side = 2 * segment + 1 if is_on_right else 2 * segment
            if abs(position.offset) < best_distance and parities[side]:
                best, best_distance = (side, position), abs(position.offset)
    return best
