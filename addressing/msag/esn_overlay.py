"""One layer of zones with proposed ESNs, from a layer for each service."""

from collections import defaultdict
from typing import NamedTuple

import msgspec
import shapely

from addressing.checks.check_context import CheckContext, interior_point
from index.errors import InputError
from index.geo.measurement import to_local_meters
from index.record_tables import SERVICES

DEFAULT_SLIVER_WIDTH_M = 5.0

AgencyNames = tuple[str, ...]  # an agency, or a blank, for each service


class Sliver(msgspec.Struct):
    area_m2: float
    lat: float
    lon: float
    had: dict[str, str]
    merged_into: str


class ProposedZone(NamedTuple):
    esn: str
    agencies: AgencyNames
    shape: shapely.Geometry


def overlay_service_zones(
    subject: CheckContext, first_esn: int, sliver_width_m: float
) -> tuple[list[ProposedZone], list[Sliver]]:
    """A sliver joins the neighbour that it borders most, unless a site lies in it and would change agencies."""
    layers = {
        service: subject.zones_in_layer(service)
        for service in SERVICES
        if service in subject.snapshot.header.zone_layers
    }
    if not layers:
        raise InputError(
            "There is no layer for a single service to overlay. Add fire, law or EMS polygons as [[zones]]."
        )
    by_names = defaultdict(list)
    edges = shapely.union_all([subject.zone_shapes[row].boundary for rows in layers.values() for row in rows])
    for face in shapely.get_parts(shapely.polygonize(shapely.get_parts(edges))):
        if any(names := _agencies_at(subject, layers, *interior_point(face))):
            by_names[names].append(face)
    pieces = [
        (names, part)
        for names, faces in sorted(by_names.items())
        for part in shapely.get_parts(shapely.union_all(faces))
    ]
    flat = [to_local_meters(part, *part.bounds[:2]) for _, part in pieces]
    sites = shapely.STRtree(shapely.points(subject["site.lon"], subject["site.lat"]))
    thin = {
        at
        for at, shape in enumerate(flat)
        if 2 * shape.area / shape.length < sliver_width_m
        and not len(sites.query(pieces[at][1], "intersects"))
    }
    owners = _owners([part for _, part in pieces], thin)
    merged = defaultdict(list)
    for at, (_, part) in enumerate(pieces):
        merged[pieces[owners.get(at, at)][0]].append(part)
    zones = [
        ProposedZone(str(esn), names, shapely.union_all(merged[names]))
        for esn, names in enumerate(sorted(merged), first_esn)
    ]
    esn_of = {zone.agencies: zone.esn for zone in zones}
    slivers = [
        Sliver(
            round(flat[at].area, 1),
            round(interior_point(pieces[at][1])[1], 7),
            round(interior_point(pieces[at][1])[0], 7),
            dict(zip(SERVICES, pieces[at][0], strict=True)),
            esn_of[pieces[owner][0]],
        )
        for at, owner in sorted(owners.items())
    ]
    return zones, slivers


def _agencies_at(subject: CheckContext, layers: dict[str, list[int]], lon: float, lat: float) -> AgencyNames:
    cover = sorted(
        subject.engine.reader.zone_map.find_covering(lon, lat),
        key=lambda row: subject.snapshot.zone(row).area_m2,
    )
    found = (
        next((getattr(subject.zones[row].agencies, s) for row in cover if row in layers.get(s, ())), None)
        for s in SERVICES
    )
    return tuple(agency.name if agency else "" for agency in found)


def _owners(parts: list[shapely.Geometry], thin: set[int]) -> dict[int, int]:
    """For each sliver, the piece that takes it. One that touches only slivers follows one of those."""
    tree, owners = shapely.STRtree(parts), dict[int, int]()
    while waiting := sorted(thin - owners.keys()):
        for at in waiting:
            settled = (
                int(other)
                for other in tree.query(parts[at], "intersects")
                if other not in thin or other in owners
            )
            borders = [
                (parts[at].intersection(parts[other]).length, owners.get(other, other)) for other in settled
            ]
            if borders:
                owners[at] = max(borders)[1]
        if owners.keys().isdisjoint(waiting):
            break
    return owners
