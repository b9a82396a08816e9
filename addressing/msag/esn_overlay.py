"""Overlay separate fire, law and EMS layers into one layer of zones with proposed ESNs."""

from collections import defaultdict
from typing import NamedTuple

import msgspec
import shapely

from addressing.checks.check_context import CheckContext, interior_point
from addressing.checks.zone_checks import mean_width
from index.errors import InputError
from index.geo.measurement import to_local_meters
from index.record_tables import SERVICES

DEFAULT_SLIVER_WIDTH_M = 5.0

AgencyNames = tuple[str, ...]  # an agency, or a blank, for each of SERVICES


class Sliver(msgspec.Struct):
    """A thin piece of the overlay that was merged into a neighboring zone."""

    area_m2: float
    lat: float
    lon: float
    had: dict[str, str]  # its own agency for each service
    merged_into: str  # an ESN


class ProposedZone(NamedTuple):
    """All of the area that has one combination of agencies."""

    esn: str
    agencies: AgencyNames
    shape: shapely.Geometry


class _OverlayPiece(NamedTuple):
    agencies: AgencyNames
    shape: shapely.Polygon
    in_meters: shapely.Polygon


def overlay_service_zones(
    context: CheckContext, first_esn: int, sliver_width_m: float
) -> tuple[list[ProposedZone], list[Sliver]]:
    """Return a zone for each combination of agencies, and the slivers that were merged away.

    A sliver joins the neighbor that it shares the longest border with, unless a site lies in it and would change agencies.
    """
    pieces = _cut_into_pieces(context)
    sites = shapely.STRtree(shapely.points(context["site.lon"], context["site.lat"]))
    slivers = {
        index
        for index, piece in enumerate(pieces)
        if mean_width(piece.in_meters) < sliver_width_m and not len(sites.query(piece.shape, "intersects"))
    }
    absorbed_by = _choose_absorbing_pieces([piece.shape for piece in pieces], slivers)
    shapes_by_agencies = defaultdict(list)
    for index, piece in enumerate(pieces):
        shapes_by_agencies[pieces[absorbed_by.get(index, index)].agencies].append(piece.shape)
    zones = [
        ProposedZone(str(esn), agencies, shapely.union_all(shapes_by_agencies[agencies]))
        for esn, agencies in enumerate(sorted(shapes_by_agencies), first_esn)
    ]
    esn_by_agencies = {zone.agencies: zone.esn for zone in zones}
    return zones, [
        _build_sliver(pieces[sliver], esn_by_agencies[pieces[absorber].agencies])
        for sliver, absorber in sorted(absorbed_by.items())
    ]


def _cut_into_pieces(context: CheckContext) -> list[_OverlayPiece]:
    """Cut the county along every zone's boundary into polygons that each have one combination of agencies."""
    zone_layers = context.snapshot.header.zone_layers
    layers = {service: context.zones_in_layer(service) for service in SERVICES if service in zone_layers}
    if not layers:
        raise InputError(
            "The data has no separate fire, law or EMS layer to combine. Add each one to lvf.toml as a [[zones]] table."
        )
    edges = shapely.union_all([context.zone_shape(row).boundary for rows in layers.values() for row in rows])
    faces_by_agencies = defaultdict(list)
    for face in shapely.get_parts(shapely.polygonize(shapely.get_parts(edges))):
        agencies = _find_agencies_at(context, layers, *interior_point(face))
        if any(agencies):
            faces_by_agencies[agencies].append(face)
    return [
        _OverlayPiece(agencies, part, to_local_meters(part, *part.bounds[:2]))
        for agencies, faces in sorted(faces_by_agencies.items())
        for part in shapely.get_parts(shapely.union_all(faces))
    ]


def _find_agencies_at(
    context: CheckContext, layers: dict[str, list[int]], lon: float, lat: float
) -> AgencyNames:
    """Return each service's agency at a point. Where a layer's zones overlap, the smallest decides."""
    covering = context.engine.reader.zone_map.find_covering(lon, lat)
    smallest_first = sorted(covering, key=lambda row: context.snapshot.zone(row).area_m2)
    names = []
    for service in SERVICES:
        rows = [row for row in smallest_first if row in layers.get(service, ())]
        agency = getattr(context.zones[rows[0]].agencies, service) if rows else None
        names.append(agency.name if agency else "")
    return tuple(names)


def _choose_absorbing_pieces(shapes: list[shapely.Geometry], slivers: set[int]) -> dict[int, int]:
    """Map each sliver to the piece that absorbs it. One that touches only slivers follows one of those, and an isolated one stays."""
    tree, absorbed_by = shapely.STRtree(shapes), dict[int, int]()
    while waiting := sorted(slivers - absorbed_by.keys()):
        for sliver in waiting:
            borders = [
                (shapes[sliver].intersection(shapes[other]).length, absorbed_by.get(other, other))
                for other in tree.query(shapes[sliver], "intersects").tolist()
                if other not in slivers or other in absorbed_by
            ]
            if borders:
                absorbed_by[sliver] = max(borders)[1]
        if absorbed_by.keys().isdisjoint(waiting):
            break
    return absorbed_by


def _build_sliver(piece: _OverlayPiece, esn: str) -> Sliver:
    lon, lat = interior_point(piece.shape)
    agencies = dict(zip(SERVICES, piece.agencies, strict=True))
    return Sliver(round(piece.in_meters.area, 1), round(lat, 7), round(lon, 7), agencies, esn)
