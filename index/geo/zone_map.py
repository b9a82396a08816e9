"""Finds the zones at a point, near a point, or under a shape."""

import threading
from collections.abc import Callable, Sequence
from itertools import compress

import numpy as np
import shapely

from index.bounded_cache import BoundedCache
from index.geo.measurement import Array, Box, box_around, distance_m, from_local_meters, to_local_meters
from index.geo.spatial_index import SpatialIndex
from index.snapshot.open_snapshot import Snapshot

_ORIGIN = shapely.Point(0, 0)
_PIECE_CACHE_SIZE = 500


class ZoneMap:
    """Runs geometric tests against a snapshot's zones.

    GEOS polygons are not thread-safe, so the zones are stored in small pieces, and most tests parse their own
    copies. `find_covering` is the commonest, so it keeps its copies, and takes a lock to use them.
    """

    def __init__(self, snapshot: Snapshot, spatial: SpatialIndex) -> None:
        self._zones = snapshot.zones
        self._tree = spatial.zone_pieces
        self._piece_cache = BoundedCache[int, shapely.Geometry](_PIECE_CACHE_SIZE)
        self._piece_lock = threading.Lock()

    def _parse_piece(self, piece: int) -> shapely.Geometry:
        return shapely.from_wkb(self._zones.piece_shapes[piece])

    def _parse_pieces(self, pieces: list[int]) -> Array:
        shapes: Array = shapely.from_wkb(
            np.array([self._zones.piece_shapes[piece] for piece in pieces], object)
        )
        return shapes

    def _get_cached_piece(self, piece: int) -> shapely.Geometry:
        shape = self._piece_cache.get(piece)
        if shape is None:
            shape = self._piece_cache.put(piece, self._parse_piece(piece))
            shapely.prepare(shape)
        return shape

    def find_covering(self, lon: float, lat: float) -> tuple[int, ...]:
        """Return the zones that cover a point, in order. A point on a zone's boundary counts."""
        pieces = self._tree.find_intersecting((lon, lat, lon, lat))
        if not pieces:
            return ()
        with self._piece_lock:
            is_inside = shapely.intersects_xy(list(map(self._get_cached_piece, pieces)), lon, lat).tolist()
        return tuple(sorted({self._zones.piece_zone[piece] for piece in compress(pieces, is_inside)}))

    def find_covering_sets(self, points: Sequence[tuple[float, float]]) -> set[tuple[int, ...]]:
        """Return each distinct set of zones that covers one of a few nearby points."""
        lons, lats = zip(*points, strict=True)
        pieces = self._tree.find_intersecting((min(lons), min(lats), max(lons), max(lats)))
        if not pieces:
            return set()
        shapes = self._parse_pieces(pieces)
        shapely.prepare(shapes)
        # One row for each point, and one column for each piece.
        is_inside = shapely.intersects_xy(shapes, np.array(lons)[:, None], np.array(lats)[:, None])
        zones = [self._zones.piece_zone[piece] for piece in pieces]
        return {tuple(sorted(set(compress(zones, row)))) for row in set(map(tuple, is_inside.tolist()))}

    def find_near(self, lon: float, lat: float, radius_m: float) -> dict[int, float]:
        """Return the zones within a radius of a point, each with its distance in meters."""
        distances: dict[int, float] = {}
        for piece in self._tree.find_intersecting(box_around(lon, lat, radius_m)):
            distance = float(shapely.distance(to_local_meters(self._parse_piece(piece), lon, lat), _ORIGIN))
            zone = self._zones.piece_zone[piece]
            if distance <= distances.get(zone, radius_m):
                distances[zone] = distance
        return distances

    def sample_points_in_circle(self, lon: float, lat: float, radius_m: float) -> list[tuple[float, float]]:
        """Return one point in each zone that reaches into a circle.

        All lie in the circle, and the nearest is first.
        """
        circle = from_local_meters(_ORIGIN.buffer(radius_m), lon, lat)
        point_by_zone: dict[int, tuple[float, float]] = {}
        for piece in self._tree.find_intersecting(circle.bounds):
            zone = self._zones.piece_zone[piece]
            if zone in point_by_zone:
                continue
            overlap = self._parse_piece(piece).intersection(circle)
            if overlap.area:
                point_by_zone[zone] = overlap.point_on_surface().coords[0]
        return sorted(point_by_zone.values(), key=lambda point: distance_m(lon, lat, *point))

    def find_overlapping(
        self, shape: shapely.Geometry, is_wanted: Callable[[int], bool], *, measured: bool = True
    ) -> dict[int, float]:
        """Return the wanted zones that overlap a shape, each with the area of the overlap in square degrees.

        If `measured` is false, the search is quicker, and a positive area only says that the two intersect.
        """
        zones, nearby = self._zones, self._tree.find_intersecting(shape.bounds)
        wanted = set(filter(is_wanted, {zones.piece_zone[piece] for piece in nearby}))
        areas = dict.fromkeys(wanted, 0.0)
        pieces = np.array([piece for piece in nearby if zones.piece_zone[piece] in wanted], int)
        boxes = shapely.box(*zones.piece_box.reshape(-1, 4)[pieces].T)
        shapely.prepare(shape)

        # A piece whose box lies inside the shape counts in full, and need not be parsed.
        is_covered = shapely.covers(shape, boxes)
        for piece in pieces[is_covered].tolist():
            areas[zones.piece_zone[piece]] += zones.piece_area[piece]

        pieces, boxes = pieces[~is_covered], boxes[~is_covered]
        is_crossed = shapely.intersects(shape, boxes)
        for piece, box in zip(pieces[is_crossed].tolist(), boxes[is_crossed], strict=True):
            zone = zones.piece_zone[piece]
            if measured:
                areas[zone] += self._parse_piece(piece).intersection(shape.intersection(box)).area
            elif not areas[zone] and shape.intersects(self._parse_piece(piece)):
                areas[zone] = zones.piece_area[piece]
        return {zone: area for zone, area in areas.items() if area > 0}

    def find_near_box(self, box: Box) -> set[int]:
        """Return the zones that may reach into a box. Only bounding boxes are compared."""
        return {self._zones.piece_zone[piece] for piece in self._tree.find_intersecting(box)}
