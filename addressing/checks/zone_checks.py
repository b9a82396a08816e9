"""Checks on the emergency service zones: gaps, overlaps and agencies."""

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
from index.geo.measurement import (
    Array,
    find_intersecting_boxes,
    from_local_meters,
    to_local_meters,
    to_mercator,
)
from index.plurals import join_with_and
from index.record_tables import SERVICE_LABELS, SERVICES
from index.snapshot.row_types import Zone, esn_key

MIN_AREA_M2, MIN_WIDTH_M = 10.0, 0.25  # a smaller gap or overlap is rounding error
MAX_OPEN_GAP_WIDTH_M = 120.0  # for a gap between two zones that is open at its ends
ERROR_WIDTH_M = 5.0  # a narrower gap or overlap is only a notice
_ADJACENT_M = 0.1
# An open gap is walled by two zones, and a bay in the county's own edge is not. These are shares of its outline.
_MIN_SECOND_WALL_SHARE, _MIN_WALLED_SHARE = 0.3, 0.75


def _project_layer(
    context: CheckContext, layer: str
) -> tuple[list[int], shapely.STRtree, tuple[float, float]]:
    """Return a layer's zone rows, their polygons in local meters, and the origin of those coordinates."""
    rows = context.zones_in_layer(layer)
    west, south, east, north = context.snapshot.header.bounds
    origin = (west + east) / 2, (south + north) / 2
    return rows, shapely.STRtree([to_local_meters(context.zone_shape(row), *origin) for row in rows]), origin


def mean_width(shape: shapely.Geometry) -> float:
    """Estimate the width of a long, thin polygon from its area and its perimeter."""
    return 2 * shape.area / shape.length if shape.area else 0.0


def _is_significant(shape: shapely.Geometry) -> bool:
    return bool(shape.area >= MIN_AREA_M2 and mean_width(shape) >= MIN_WIDTH_M)


def _contains_addresses(context: CheckContext, area: shapely.Geometry) -> bool:
    """Return whether a site or a road lies in an area, which is given in degrees."""
    members = context.snapshot.point_groups.members
    groups = find_intersecting_boxes(context.snapshot.point_groups.box.reshape(-1, 4), area.bounds).tolist()
    sites = np.array([member for group in groups for member in members[group] if member >= 0], int)
    if shapely.contains_xy(area, context["site.lon"][sites], context["site.lat"][sites]).any():
        return True
    if not len(context.live_segments):
        return False
    return len(context.road_tree.query(shapely.transform(area, to_mercator), "intersects")) > 0


def zone_gap(context: CheckContext) -> Iterator[Violation]:
    """Find gaps between the zones of a layer. A wide gap with a road or a site in it is an error."""
    context.require_polygons()
    for layer in context.snapshot.header.zone_layers:
        rows, tree, origin = _project_layer(context, layer)
        for gap, adjacent in _find_gaps(tree):
            zones, area = [rows[index] for index in sorted(adjacent)], from_local_meters(gap, *origin)
            names = list_briefly(context.describe_zone(zone, layer) for zone in zones)
            yield Violation(
                "zone_gap",
                "zones",
                zones,
                f"The {SERVICE_LABELS[layer]} zones have a gap of {context.describe_area(gap.area)} next to {names}.",
                "Snap the zones to one shared boundary.",
                is_error=mean_width(gap) >= ERROR_WIDTH_M and _contains_addresses(context, area),
                location=interior_point(area),
                area_m2=round(gap.area, 1),
                area=area,
            )


def _find_gaps(zones: shapely.STRtree) -> Iterator[tuple[shapely.Geometry, Array]]:
    """Yield each hole among the zones, and then each open gap, with the indexes of the zones beside it."""
    covered = shapely.union_all(zones.geometries)
    filled = shapely.union_all(shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(covered))))
    for hole in filter(_is_significant, shapely.get_parts(filled.difference(covered))):
        yield hole, zones.query(hole, "dwithin", _ADJACENT_M)
    # Growing the outline and shrinking it again closes the narrow openings in it.
    reach = MAX_OPEN_GAP_WIDTH_M / 2
    closed = filled.buffer(reach, join_style="mitre").buffer(-reach - 0.01, join_style="mitre")
    for gap in filter(_is_significant, shapely.get_parts(closed.difference(filled))):
        adjacent = zones.query(gap, "dwithin", _ADJACENT_M)
        wall_shares = sorted(
            gap.boundary.intersection(zone.buffer(_ADJACENT_M)).length / gap.length
            for zone in shapely.clip_by_rect(zones.geometries[adjacent], *gap.buffer(1).bounds)
        )
        if (
            len(wall_shares) > 1
            and wall_shares[-2] > _MIN_SECOND_WALL_SHARE
            and sum(wall_shares) > _MIN_WALLED_SHARE
        ):
            yield gap, adjacent


def zone_overlap(context: CheckContext) -> Iterator[Violation]:
    """Find overlaps between zones of one layer that have different ESNs or agencies."""
    context.require_polygons()
    for layer in context.snapshot.header.zone_layers:
        rows, tree, origin = _project_layer(context, layer)
        for one, other in tree.query(tree.geometries, "intersects").T.tolist():
            name, other_name = (
                context.describe_zone(rows[one], layer),
                context.describe_zone(rows[other], layer),
            )
            if one >= other or name == other_name:
                continue
            overlap = tree.geometries[one].intersection(tree.geometries[other])
            if parts := list(filter(_is_significant, shapely.get_parts(overlap))):
                area, largest = sum(part.area for part in parts), max(parts, key=lambda part: part.area)
                yield Violation(
                    "zone_overlap",
                    "zones",
                    [rows[one], rows[other]],
                    f"{name} and {other_name} overlap by {context.describe_area(area)}.",
                    "Remove the overlapping area from one of the two zones.",
                    is_error=max(map(mean_width, parts)) >= ERROR_WIDTH_M,
                    location=interior_point(from_local_meters(largest, *origin)),
                    area_m2=round(area, 1),
                    area=from_local_meters(shapely.union_all(parts), *origin),
                )


def zone_missing_agency(context: CheckContext) -> Iterator[Violation]:
    """Find zones that name no agency for a service that they should cover."""
    context.require_data("zones")
    # An ESN should name the services that the ESN layers have columns for (by default, all but the PSAP),
    # except for those that have their own polygons.
    with_columns = {service for zone in context.zones.values() if zone.esn for service in zone.services}
    esn_services = (with_columns or set(SERVICES[1:])) - set(context.snapshot.header.zone_layers)
    for row, zone in context.zones.items():
        agencies = context.engine.reader.responder_finder.zone_agencies(row, context.now)
        expected = esn_services if zone.esn else set(zone.services)
        missing = [service for service in SERVICES if service in expected and not getattr(agencies, service)]
        if missing and not _is_table_row_for_polygon(context, zone):
            name = (
                f"ESN {zone.esn}"
                if zone.esn
                else f"Zone {zone.id}"
                if zone.id
                else f"The zone in row {zone.row}"
            )
            message = f"{name} has no {' or '.join(SERVICE_LABELS[service] for service in missing)} agency."
            yield Violation(
                "zone_missing_agency", "zones", [row], message, "Fill in the agency.", is_error=True
            )


def _is_table_row_for_polygon(context: CheckContext, zone: Zone) -> bool:
    """Return whether a zone is a row of an ESN table whose ESN also has a polygon, which is reported instead."""
    if not zone.esn or zone.area_m2:
        return False
    return any(row in context.polygon_zones for row in context.snapshot.zones.by_esn[esn_key(zone.esn)])


def esn_inconsistent(context: CheckContext) -> Iterator[Violation]:
    """Find ESNs whose zones name different agencies for one service."""
    zones = context.zones
    groups = group_rows(
        (row for row in zones if zones[row].esn),
        lambda row: (esn_key(zones[row].esn), zones[row].county, zones[row].delivery),
    )
    if not groups:
        raise CheckNotRunError("no zone has an ESN")
    for (esn, *_), rows in groups.items():
        conflicts = []
        for service in SERVICES:
            agencies = (getattr(zones[row].agencies, service) for row in rows)
            names = sorted({agency.name for agency in agencies if agency})
            if len(names) > 1:
                conflicts.append(f"{SERVICE_LABELS[service]} agencies ({join_with_and(names)})")
        if conflicts:
            message = f"The zones with ESN {esn} name different {join_with_and(conflicts)}."
            fix = "An ESN stands for one set of agencies. Correct the wrong agency, or give that zone a new ESN."
            yield Violation("esn_inconsistent", "zones", rows, message, fix, is_error=True)
