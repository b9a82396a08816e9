"""Find the sites, nodes and segments that are near a point."""

from collections.abc import Iterator
from heapq import heappop, heappush
from math import hypot
from operator import invert

from index.find.search_context import SearchContext
from index.geo.measurement import box_around, meters_per_degree
from index.geo.polyline import LinePosition
from index.locate.record_locator import RecordLocator
from index.snapshot.column_views import Floats

NearbyRows = list[tuple[float, int]]  # the distance in meters and the row of each, nearest first


class NearbyFeatures:
    """Everything within some radius of a point, whether or not it is in effect."""

    def __init__(self, locator: RecordLocator, lon: float, lat: float, radius_m: float) -> None:
        self._snapshot = snapshot = locator.snapshot
        self._lon, self._lat, self._radius_m = lon, lat, radius_m
        self._scale = meters_per_degree(lat)
        features = locator.spatial.find_features(box_around(lon, lat, radius_m))
        # These are measured to their bounding boxes, so a segment itself may be farther.
        self.segments = self._sort_boxes(snapshot.segments.box.data, features.segments)
        self._groups = self._sort_boxes(snapshot.point_groups.box.data, features.point_groups)

    def list_sites(self) -> Iterator[tuple[float, int]]:
        """Yield the distance and row of each site, nearest first."""
        return self._list_points(self._snapshot.sites.lon, self._snapshot.sites.lat, are_nodes=False)

    def list_nodes(self) -> Iterator[tuple[float, int]]:
        """Yield the distance and row of each intersection's node, nearest first."""
        return self._list_points(self._snapshot.nodes.lon, self._snapshot.nodes.lat, are_nodes=True)

    def _sort_boxes(self, boxes: Floats, rows: list[int]) -> NearbyRows:
        lon, lat, (per_lon, per_lat), found = self._lon, self._lat, self._scale, []
        for row in rows:
            at = 4 * row
            west, south, east, north = boxes[at], boxes[at + 1], boxes[at + 2], boxes[at + 3]
            across = west - lon if lon < west else lon - east if lon > east else 0
            along = south - lat if lat < south else lat - north if lat > north else 0
            found.append((hypot(across * per_lon, along * per_lat), row))
        return sorted(found)

    def _list_points(self, lons: Floats, lats: Floats, *, are_nodes: bool) -> Iterator[tuple[float, int]]:
        """Yield the points nearest first. A group is opened only when no known point is nearer than its box."""
        lon, lat, (per_lon, per_lat) = self._lon, self._lat, self._scale
        members, known = self._snapshot.point_groups.members, list[tuple[float, int]]()
        for box_distance, group in self._groups:
            while known and known[0][0] < box_distance:
                yield heappop(known)
            # A group has only sites or only nodes. A node's row is stored with its bits inverted.
            rows = members[group]
            if (rows[0] < 0) == are_nodes:
                for row in map(invert, rows) if are_nodes else rows:
                    distance = hypot((lons[row] - lon) * per_lon, (lats[row] - lat) * per_lat)
                    if distance <= self._radius_m:
                        heappush(known, (distance, row))
        yield from sorted(known)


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
