"""Service boundaries that a client may cache: polygons without holes, in which one answer holds."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple
from zlib import crc32

import shapely

from index.engine import Engine
from service.ng911.mappings import precedence
from service.ng911.services import service_named

_MOST_REMEMBERED = 256


class Boundary(NamedTuple):
    key: str  # changes when the polygon or its zone's shape does, and with nothing else
    wkb: bytes

    @property
    def polygon(self) -> shapely.Polygon:
        polygon: shapely.Polygon = shapely.from_wkb(self.wkb)
        return polygon


class Boundaries:
    def __init__(self, engine: Engine) -> None:
        self._view, self._snapshot = engine.view, engine.snapshot
        self._remembered: dict[tuple[int, int, bool], list[Boundary]] = {}

    def around(self, zone: int, shape: shapely.Geometry, now: float, *, for_itself: bool) -> Boundary | None:
        """The piece of a zone that has most of a location. A sub-service that is asked for by name has all of its zone."""
        touched = [piece for piece in self._pieces(zone, now, for_itself) if piece.polygon.intersects(shape)]
        if len(touched) > 1:
            touched.sort(key=lambda piece: -piece.polygon.intersection(shape).area)
        return touched[0] if touched else None

    def with_key(self, key: str, now: float) -> Boundary | None:
        zones = self._zones_by_shape.get(key.partition("-")[0], ())
        return next(
            (
                piece
                for zone in zones
                for own in (False, True)
                for piece in self._pieces(zone, now, own)
                if piece.key == key
            ),
            None,
        )

    def _shape_id(self, zone: int) -> str:
        return f"{crc32(self._snapshot.zones.shapes[zone]):08x}"

    @cached_property
    def _zones_by_shape(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for zone in range(len(self._snapshot.zones.records)):
            found[self._shape_id(zone)].append(zone)
        return found

    def _pieces(self, zone: int, now: float, for_itself: bool) -> list[Boundary]:
        key = zone, self._snapshot.era(now), for_itself
        pieces = self._remembered.get(key)
        if pieces is None:
            blobs = [
                shapely.orient_polygons(piece).wkb
                for piece in _without_holes(self._own_area(zone, now, for_itself))
            ]
            if len(self._remembered) >= _MOST_REMEMBERED:
                self._remembered.clear()
            pieces = self._remembered[key] = [
                Boundary(f"{self._shape_id(zone)}-{hashlib.sha256(wkb).hexdigest()[:32]}", wkb)
                for wkb in blobs
            ]
        return pieces

    def _own_area(self, zone: int, now: float, for_itself: bool) -> shapely.Geometry:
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
            wins = (precedence(rival), rival.area_m2, other) < (precedence(row), row.area_m2, zone)
            competes |= (
                row.is_a_sub_service
                and bool(rival.esn)
                and any(getattr(rival.agencies, s) for s in row.services)
            )
            if for_itself:
                competes = service_named(rival.urn) == service_named(row.urn)
            differs = (rival.agencies, rival.agency) != (row.agencies, row.agency)
            if competes and wins and differs and snapshot.in_effect(rival.period, now):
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
