"""Service boundaries that a client may cache: polygons without holes, within which one mapping holds."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple
from zlib import crc32

import shapely

from index.engine import Engine
from index.snapshot.row_types import Zone
from service.ng911.routing.agency_router import zone_precedence
from service.ng911.routing.service_urns import parse_service_urn

_MAX_CACHED_ZONES = 256


class ServiceBoundary(NamedTuple):
    """One polygon of a zone, with the key by which a client asks for it."""

    key: str  # changes only when the polygon or its zone's shape does
    wkb: bytes

    @property
    def polygon(self) -> shapely.Polygon:
        """A new geometry on each use, because threads may not share one."""
        polygon: shapely.Polygon = shapely.from_wkb(self.wkb)
        return polygon


class ServiceBoundaries:
    """Builds and caches the service boundaries of one snapshot's zones."""

    def __init__(self, engine: Engine) -> None:
        self._reader, self._snapshot = engine.reader, engine.snapshot
        self._cache: dict[tuple[int, int, bool], list[ServiceBoundary]] = {}

    def find_around(
        self, zone: int, shape: shapely.Geometry, now: float, *, by_urn: bool
    ) -> ServiceBoundary | None:
        """Return the piece of a zone that covers most of a shape, or None if no piece touches it.

        `by_urn` means that the zone's own URN was asked for. A sub-service then has all of its zone, even
        where its parent service would win.
        """
        touched = [piece for piece in self._split_zone(zone, now, by_urn) if piece.polygon.intersects(shape)]
        if len(touched) > 1:
            touched.sort(key=lambda piece: -piece.polygon.intersection(shape).area)
        return touched[0] if touched else None

    def find_by_key(self, key: str, now: float) -> ServiceBoundary | None:
        """Return the boundary with a key, or None. A key starts with the id of its zone's shape."""
        zones = self._zones_by_shape.get(key.partition("-")[0], ())
        return next(
            (
                piece
                for zone in zones
                for by_urn in (False, True)
                for piece in self._split_zone(zone, now, by_urn)
                if piece.key == key
            ),
            None,
        )

    def _shape_id(self, zone: int) -> str:
        return f"{crc32(self._snapshot.zones.shapes[zone]):08x}"

    @cached_property
    def _zones_by_shape(self) -> dict[str, list[int]]:
        zones_by_shape = defaultdict(list)
        for zone in range(len(self._snapshot.zones.records)):
            zones_by_shape[self._shape_id(zone)].append(zone)
        return zones_by_shape

    def _split_zone(self, zone: int, now: float, by_urn: bool) -> list[ServiceBoundary]:
        """Return the area in which a zone answers, as polygons without holes."""
        key = zone, self._snapshot.era(now), by_urn
        pieces = self._cache.get(key)
        if pieces is None:
            blobs = [
                shapely.orient_polygons(piece).wkb
                for piece in _split_at_holes(self._effective_area(zone, now, by_urn))
            ]
            if len(self._cache) >= _MAX_CACHED_ZONES:
                self._cache.clear()
            pieces = self._cache[key] = [
                ServiceBoundary(f"{self._shape_id(zone)}-{hashlib.sha256(wkb).hexdigest()[:32]}", wkb)
                for wkb in blobs
            ]
        return pieces

    def _effective_area(self, row: int, now: float, by_urn: bool) -> shapely.Geometry:
        """Return a zone's shape, less the overlapping zones that win over it and have other agencies."""
        snapshot, zone = self._snapshot, self._snapshot.zone(row)
        if not zone.area_m2:
            return shapely.Polygon()
        shape = snapshot.zones.shape(row)
        for other_row in sorted(self._reader.zone_map.find_near_box(shape.bounds)):
            other = snapshot.zone(other_row)
            wins = (zone_precedence(other), other.area_m2, other_row) < (
                zone_precedence(zone),
                zone.area_m2,
                row,
            )
            differs = (other.agencies, other.agency) != (zone.agencies, zone.agency)
            if (
                wins
                and differs
                and _competes(other, zone, by_urn)
                and snapshot.is_in_effect(other.period, now)
            ):
                other_shape = snapshot.zones.shape(other_row)
                if shape.intersects(other_shape) and not shape.touches(other_shape):
                    shape = shape.difference(other_shape)
        return shape


def _competes(other: Zone, zone: Zone, by_urn: bool) -> bool:
    """Return whether another zone answers for a service that this zone answers for."""
    if by_urn:
        return parse_service_urn(other.urn) == parse_service_urn(zone.urn)
    if not other.esn:
        return not set(other.services).isdisjoint(zone.services)
    if zone.esn:
        return True
    return zone.is_sub_service and any(getattr(other.agencies, kind) for kind in zone.services)


def _split_at_holes(shape: shapely.Geometry) -> Iterator[shapely.Polygon]:
    """Yield a shape's polygons. LoST allows no holes, so a polygon that has one is cut through it."""
    for part in shapely.get_parts(shape):
        if isinstance(part, shapely.Polygon) and part.area:
            if not part.interiors:
                yield part
                continue
            west, south, east, north = part.bounds
            cut = shapely.Polygon(part.interiors[0]).representative_point().x
            for half in (shapely.box(west, south, cut, north), shapely.box(cut, south, east, north)):
                yield from _split_at_holes(part.intersection(half))
