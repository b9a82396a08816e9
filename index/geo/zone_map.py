"""Which zones lie at a point, near it, or under a shape."""

from collections.abc import Callable, Sequence
from itertools import compress

import numpy as np
import shapely

from index.geo.measurement import Box, box_around, distance_m, from_local_meters, to_local_meters
from index.geo.spatial_index import SpatialIndex
from index.snapshot.open_snapshot import Snapshot

_ORIGIN = shapely.Point(0, 0)


class ZoneMap:
    """Each test parses its own copy of a small piece, since GEOS polygons are not thread-safe."""

    def __init__(self, snapshot: Snapshot, spatial: SpatialIndex) -> None:
        self._zones = snapshot.zones
        self._tree = spatial.zone_pieces

    def _parse_piece(self, piece: int) -> shapely.Geometry:
        return shapely.from_wkb(self._zones.piece_shapes[piece])

    def find_covering(self, lon: float, lat: float) -> tuple[int, ...]:
        """The zones that hold a point, on their edge too."""
        pieces = self._tree.find_intersecting((lon, lat, lon, lat))
        if not pieces:
            return ()
        zone, blobs = self._zones.piece_zone, np.array([self._zones.piece_shapes[p] for p in pieces], object)
        inside = shapely.intersects_xy(shapely.from_wkb(blobs), lon, lat).tolist()
        return tuple(sorted({zone[p] for p, held in zip(pieces, inside, strict=True) if held}))

    def find_covering_sets(self, points: Sequence[tuple[float, float]]) -> set[tuple[int, ...]]:
        """Each distinct set of zones that holds one of a few neighbouring points."""
        lons, lats = zip(*points, strict=True)
        pieces = self._tree.find_intersecting((min(lons), min(lats), max(lons), max(lats)))
        if not pieces:
            return set()
        shapes = shapely.from_wkb(np.array([self._zones.piece_shapes[piece] for piece in pieces], object))
        shapely.prepare(shapes)
        inside = shapely.intersects_xy(shapes, np.array(lons)[:, None], np.array(lats)[:, None])
        zones = [self._zones.piece_zone[piece] for piece in pieces]
        return {tuple(sorted(set(compress(zones, held)))) for held in set(map(tuple, inside.tolist()))}

    def find_near(self, lon: float, lat: float, reach_m: float) -> dict[int, float]:
        """The zones within reach of a point, and the metres to each."""
        found: dict[int, float] = {}
        for piece in self._tree.find_intersecting(box_around(lon, lat, reach_m)):
            away = float(shapely.distance(to_local_meters(self._parse_piece(piece), lon, lat), _ORIGIN))
            zone = self._zones.piece_zone[piece]
            if away <= found.get(zone, reach_m):
                found[zone] = away
        return found

    def sample_points_in_circle(self, lon: float, lat: float, reach_m: float) -> list[tuple[float, float]]:
        """For each zone that reaches into a circle, a point that lies in both."""
        circle, found = from_local_meters(_ORIGIN.buffer(reach_m), lon, lat), dict[int, tuple[float, float]]()
        for piece in self._tree.find_intersecting(circle.bounds):
            if (zone := self._zones.piece_zone[piece]) not in found and (
                shared := self._parse_piece(piece) & circle
            ).area:
                found[zone] = shared.point_on_surface().coords[0]
        return sorted(found.values(), key=lambda point: distance_m(lon, lat, *point))

    def find_overlapping(
        self, shape: shapely.Geometry, wanted: Callable[[int], bool], *, measured: bool = True
    ) -> dict[int, float]:
        """The wanted zones that share area with a shape, and how much, in square degrees.

        Unless it is `measured`, the area says only that they meet.
        """
        zones, pieces = self._zones, self._tree.find_intersecting(shape.bounds)
        chosen = set(filter(wanted, {zones.piece_zone[piece] for piece in pieces}))
        rows = np.array([piece for piece in pieces if zones.piece_zone[piece] in chosen], int)
        shapely.prepare(shape)
        boxes = shapely.box(*zones.piece_box.reshape(-1, 4)[rows].T)
        shared, whole = dict.fromkeys(chosen, 0.0), shapely.covers(shape, boxes)
        for piece in rows[whole].tolist():
            shared[zones.piece_zone[piece]] += zones.piece_area[piece]
        rows, boxes = rows[~whole], boxes[~whole]
        cut = shapely.intersects(shape, boxes)
        for piece, box in zip(rows[cut].tolist(), boxes[cut], strict=True):
            zone = zones.piece_zone[piece]
            if measured:
                shared[zone] += self._parse_piece(piece).intersection(shape.intersection(box)).area
            elif not shared[zone] and shape.intersects(self._parse_piece(piece)):
                shared[zone] = zones.piece_area[piece]
        return {zone: area for zone, area in shared.items() if area > 0}

    def find_near_box(self, box: Box) -> set[int]:
        """The zones that may reach into a box."""
        return {self._zones.piece_zone[piece] for piece in self._tree.find_intersecting(box)}
