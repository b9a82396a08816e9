"""Service boundaries that a client may cache: polygons without holes, in which one answer holds."""

import hashlib
from collections.abc import Iterator
from typing import NamedTuple

import shapely

from index.engine import Engine

_MOST_REMEMBERED = 256


class Boundary(NamedTuple):
    key: str  # changes whenever the polygon does
    wkb: bytes

    @property
    def polygon(self) -> shapely.Polygon:
        polygon: shapely.Polygon = shapely.from_wkb(self.wkb)
        return polygon


class Boundaries:
    def __init__(self, engine: Engine) -> None:
        self._view, self._snapshot = engine.view, engine.snapshot
        self._remembered: dict[tuple[int, int], list[Boundary]] = {}

    def around(self, zone: int, shape: shapely.Geometry, now: float) -> Boundary | None:
        """The piece of a zone that has most of a location."""
        touched = [piece for piece in self._pieces(zone, now) if piece.polygon.intersects(shape)]
        if len(touched) > 1:
            touched.sort(key=lambda piece: -piece.polygon.intersection(shape).area)
        return touched[0] if touched else None

    def with_key(self, key: str, now: float) -> Boundary | None:
        zone = key.partition("-")[0]
        if not (
            zone.isascii()
            and zone.isdecimal()
            and len(zone) < 10
            and int(zone) < len(self._snapshot.zones.records)
        ):
            return None
        return next((piece for piece in self._pieces(int(zone), now) if piece.key == key), None)

    def _pieces(self, zone: int, now: float) -> list[Boundary]:
        key = zone, self._snapshot.era(now)
        pieces = self._remembered.get(key)
        if pieces is None:
            blobs = [
                shapely.orient_polygons(piece).wkb for piece in _without_holes(self._own_area(zone, now))
            ]
            if len(self._remembered) >= _MOST_REMEMBERED:
                self._remembered.clear()
            pieces = self._remembered[key] = [
                Boundary(f"{zone}-{hashlib.sha256(wkb).hexdigest()[:32]}", wkb) for wkb in blobs
            ]
        return pieces

    def _own_area(self, zone: int, now: float) -> shapely.Geometry:
        """A zone, less the smaller zones of its kind that are drawn over it and win there."""
        snapshot, row = self._snapshot, self._snapshot.zone(zone)
        if not row.area_m2:
            return shapely.Polygon()
        shape = snapshot.zones.shape(zone)
        for other in sorted(self._view.zone_map.near_box(shape.bounds)):
            rival = snapshot.zone(other)
            competes = bool(rival.esn and row.esn) or (
                not rival.esn and not set(rival.services).isdisjoint(row.services)
            )
            wins = (rival.area_m2, other) < (row.area_m2, zone) or bool(row.esn and not rival.esn)
            if competes and wins and rival.agencies != row.agencies and snapshot.in_effect(rival.period, now):
                theirs = snapshot.zones.shape(other)
                if shape.intersects(theirs) and not shape.touches(theirs):
                    shape = shape.difference(theirs)
        return shape


def _without_holes(shape: shapely.Geometry) -> Iterator[shapely.Polygon]:
    """LoST's polygons have no holes, so one that has is cut through them."""
    for part in shapely.get_parts(shape):
        if isinstance(part, shapely.Polygon) and part.area:
            if not part.interiors:
                yield part
                continue
            west, south, east, north = part.bounds
            cut = shapely.Polygon(part.interiors[0]).representative_point().x
            for half in (shapely.box(west, south, cut, north), shapely.box(cut, south, east, north)):
                yield from _without_holes(part.intersection(half))
