"""Service boundaries that a client may cache: polygons without holes, in which one answer holds."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple
from zlib import crc32

import shapely

from index.engine import Engine
from service.ng911.routing.agency_router import zone_precedence
from service.ng911.routing.service_urns import parse_service_urn

_MAX_CACHED_ZONES = 256


class ServiceBoundary(NamedTuple):
    key: str  # changes when the polygon or its zone's shape does, and with nothing else
    wkb: bytes

    @property
    def polygon(self) -> shapely.Polygon:
        polygon: shapely.Polygon = shapely.from_wkb(self.wkb)
        return polygon


class ServiceBoundaries:
    def __init__(self, engine: Engine) -> None:
        self._view, self._snapshot = engine.reader, engine.snapshot
        self._cache: dict[tuple[int, int, bool], list[ServiceBoundary]] = {}

    def find_around(
        self, zone: int, shape: shapely.Geometry, now: float, *, for_itself: bool
    ) -> ServiceBoundary | None:
        """The piece of a zone that has most of a location. A sub-service that is asked for by name has all of its zone."""
        touched = [
            piece for piece in self._split_zone(zone, now, for_itself) if piece.polygon.intersects(shape)
        ]
        if len(touched) > 1:
            touched.sort(key=lambda piece: -piece.polygon.intersection(shape).area)
        return touched[0] if touched else None

    def find_by_key(self, key: str, now: float) -> ServiceBoundary | None:
        zones = self._zones_by_shape.get(key.partition("-")[0], ())
        return next(
            (
                piece
                for zone in zones
                for own in (False, True)
                for piece in self._split_zone(zone, now, own)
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

    def _split_zone(self, zone: int, now: float, for_itself: bool) -> list[ServiceBoundary]:
        key = zone, self._snapshot.era(now), for_itself
        pieces = self._cache.get(key)
        if pieces is None:
            blobs = [
                shapely.orient_polygons(piece).wkb
                for piece in _split_at_holes(self._effective_area(zone, now, for_itself))
            ]
            if len(self._cache) >= _MAX_CACHED_ZONES:
                self._cache.clear()
            pieces = self._cache[key] = [
                ServiceBoundary(f"{self._shape_id(zone)}-{hashlib.sha256(wkb).hexdigest()[:32]}", wkb)
                for wkb in blobs
            ]
        return pieces

    def _effective_area(self, zone: int, now: float, for_itself: bool) -> shapely.Geometry:
        """A zone, less the smaller zones of its kind that are drawn over it and win there."""
        snapshot, row = self._snapshot, self._snapshot.zone(zone)
        if not row.area_m2:
            return shapely.Polygon()
        shape = snapshot.zones.shape(zone)
        for other in sorted(self._view.zone_map.find_near_box(shape.bounds)):
            rival = snapshot.zone(other)
            competes = bool(rival.esn and row.esn) or (
                not rival.esn and not set(rival.services).isdisjoint(row.services)
            )
            wins = (zone_precedence(rival), rival.area_m2, other) < (zone_precedence(row), row.area_m2, zone)
            competes |= (
                row.is_sub_service
                and bool(rival.esn)
                and any(getattr(rival.agencies, s) for s in row.services)
            )
            if for_itself:
                competes = parse_service_urn(rival.urn) == parse_service_urn(row.urn)
            differs = (rival.agencies, rival.agency) != (row.agencies, row.agency)
            if competes and wins and differs and snapshot.is_in_effect(rival.period, now):
                theirs = snapshot.zones.shape(other)
                if shape.intersects(theirs) and not shape.touches(theirs):
                    shape = shape.difference(theirs)
        return shape


def _split_at_holes(shape: shapely.Geometry) -> Iterator[shapely.Polygon]:
    """LoST's polygons have no holes, so one that has is cut through them."""
    for part in shapely.get_parts(shape):
        if isinstance(part, shapely.Polygon) and part.area:
            if not part.interiors:
                yield part
                continue
            west, south, east, north = part.bounds
            cut = shapely.Polygon(part.interiors[0]).representative_point().x
            for half in (shapely.box(west, south, cut, north), shapely.box(cut, south, east, north)):
                yield from _split_at_holes(part.intersection(half))
