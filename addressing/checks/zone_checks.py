"""Checks on the zones."""

from collections.abc import Iterator

import numpy as np
import shapely

from addressing.checks.check_context import (
    CheckContext,
    CheckNotRunError,
    Violation,
    group_rows,
    interior_point,
    list_briefly,
)
from index.geo.measurement import from_local_meters, to_local_meters, to_mercator
from index.record_tables import SERVICES
from index.snapshot.row_types import esn_key

MIN_AREA_M2, MIN_WIDTH_M = 10.0, 0.25  # anything smaller is rounding
MAX_OPEN_GAP_WIDTH_M = 120.0  # between two zones, and open at its ends
ERROR_WIDTH_M = 5.0


def _in_metres(subject: CheckContext, layer: str) -> tuple[list[int], shapely.STRtree, tuple[float, float]]:
    rows = subject.zones_in_layer(layer)
    west, south, east, north = subject.snapshot.header.bounds
    origin = (west + east) / 2, (south + north) / 2
    return rows, shapely.STRtree([to_local_meters(subject.zone_shapes[row], *origin) for row in rows]), origin


def _width(shape: shapely.Geometry) -> float:
    return 2 * shape.area / shape.length if shape.area else 0.0


def _holds_addresses(subject: CheckContext, area: shapely.Geometry) -> bool:
    """Whether a site or a road lies in an area that is given in degrees."""
    snapshot = subject.snapshot
    blocks = subject.engine.reader.spatial.find_features(area.bounds).point_groups
    sites = np.array(
        [member for block in blocks for member in snapshot.point_groups.members[block] if member >= 0], int
    )
    if shapely.contains_xy(area, subject["site.lon"][sites], subject["site.lat"][sites]).any():
        return True
    return bool(
        len(subject.live_segments)
        and len(subject.road_tree.query(shapely.transform(area, to_mercator), "intersects"))
    )


def zone_gap(subject: CheckContext) -> Iterator[Violation]:
    subject.require_polygons()
    for layer in subject.snapshot.header.zone_layers:
        rows, tree, origin = _in_metres(subject, layer)
        covered = shapely.union_all(tree.geometries)
        filled = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(covered))))
        reach = MAX_OPEN_GAP_WIDTH_M / 2
        closed = filled.buffer(reach, join_style="mitre").buffer(-reach - 0.01, join_style="mitre")
        for is_hole, gaps in ((True, filled.difference(covered)), (False, closed.difference(filled))):
            for gap in shapely.get_parts(gaps):
                if gap.area < MIN_AREA_M2 or _width(gap) < MIN_WIDTH_M:
                    continue
                beside = tree.query(gap, "dwithin", 0.1)
                # An open gap is walled by two zones. A bay in the county's own edge is not.
                walls = sorted(
                    gap.boundary.intersection(zone.buffer(0.1)).length / gap.length
                    for zone in shapely.clip_by_rect(tree.geometries[beside], *gap.buffer(1).bounds)
                )
                if is_hole or (len(walls) > 1 and walls[-2] > 0.3 and sum(walls) > 0.75):
                    zones, area = [rows[at] for at in sorted(beside)], from_local_meters(gap, *origin)
                    message = f"No {layer} zone covers {gap.area:,.0f} m² beside {list_briefly(subject.describe_zone(z, layer) for z in zones)}."
                    is_error = _width(gap) >= ERROR_WIDTH_M and _holds_addresses(subject, area)
                    yield Violation(
                        "zone_gap",
                        is_error,
                        "zones",
                        zones,
                        message,
                        "Snap the zones to one shared boundary.",
                        interior_point(area),
                        round(gap.area, 1),
                    )


def zone_overlap(subject: CheckContext) -> Iterator[Violation]:
    subject.require_polygons()
    for layer in subject.snapshot.header.zone_layers:
        rows, tree, origin = _in_metres(subject, layer)
        for one, other in tree.query(tree.geometries, "intersects").T.tolist():
            titles = [subject.describe_zone(rows[at], layer) for at in (one, other)]
            if one < other and titles[0] != titles[1]:
                parts = shapely.get_parts(tree.geometries[one].intersection(tree.geometries[other]))
                parts = [part for part in parts if part.area >= MIN_AREA_M2 and _width(part) >= MIN_WIDTH_M]
                if parts:
                    area, largest = sum(part.area for part in parts), max(parts, key=lambda part: part.area)
                    message, at = (
                        f"{titles[0]} and {titles[1]} overlap by {area:,.0f} m².",
                        interior_point(from_local_meters(largest, *origin)),
                    )
                    yield Violation(
                        "zone_overlap",
                        max(map(_width, parts)) >= ERROR_WIDTH_M,
                        "zones",
                        [rows[one], rows[other]],
                        message,
                        "Cut the overlap out of one of them.",
                        at,
                        round(area, 1),
                    )


def zone_missing_agency(subject: CheckContext) -> Iterator[Violation]:
    subject.require_data("zones")
    by_point = set(subject.snapshot.header.zone_layers)
    kept = {service for zone in subject.zones.values() if zone.esn for service in zone.services}
    for row, zone in subject.zones.items():
        agencies = subject.engine.reader.responder_finder.zone_agencies(row, subject.now)
        expected = (kept or set(SERVICES[1:])) - by_point if zone.esn else set(zone.services)
        is_drawn_too = (
            zone.esn
            and not zone.area_m2
            and any(
                other in subject.zone_shapes for other in subject.snapshot.zones.by_esn[esn_key(zone.esn)]
            )
        )
        if (
            lacking := [s for s in SERVICES if s in expected and not getattr(agencies, s)]
        ) and not is_drawn_too:
            title = f"ESN {zone.esn}" if zone.esn else f"The zone {zone.id or f'in row {zone.row}'}"
            yield Violation(
                "zone_missing_agency",
                True,
                "zones",
                [row],
                f"{title} has no {' or '.join(lacking)} agency.",
                "Fill in the agency.",
            )


def esn_inconsistent(subject: CheckContext) -> Iterator[Violation]:
    zones = subject.zones
    groups = group_rows(
        (row for row in zones if zones[row].esn),
        lambda row: (esn_key(zones[row].esn), zones[row].county, zones[row].delivery),
    )
    if not groups:
        raise CheckNotRunError("no zone has an ESN")
    for (esn, *_), rows in groups.items():
        named = {
            s: sorted({agency.name for row in rows if (agency := getattr(zones[row].agencies, s))})
            for s in SERVICES
        }
        if clashes := [
            f"{service} is both {' and '.join(names)}" for service, names in named.items() if len(names) > 1
        ]:
            yield Violation(
                "esn_inconsistent",
                True,
                "zones",
                rows,
                f"In ESN {esn}, {'; '.join(clashes)}.",
                "An ESN is one set of agencies: correct one, or give it a new ESN.",
            )
