"""Checks that compare the centerlines with the zones that they run through."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from addressing.checks.boundary_overshoots import find_community_overshoots, find_psap_overshoots
from addressing.checks.check_context import (
    CheckContext,
    CheckNotRunError,
    Violation,
    by_segment,
    cached_per_context,
    group_rows,
    in_batches,
)
from index.geo.measurement import Array, meters_per_degree_array
from index.geo.point_in_polygon import find_covering_shapes
from index.record_tables import factorize
from index.snapshot.row_types import esn_key
from index.snapshot_reader import SIDE_NAMES

# Each side of a segment is sampled at this many stations, this far from the line and this far from its ends.
STATIONS_PER_SIDE, STATION_OFFSET_M, STATION_SETBACK_M = 5, 10.0, 20.0


class SideStations(NamedTuple):
    """The zones at sample points along both sides of each segment that has a range."""

    segments: Array
    cover: Array  # indexes into `zone_sets`, by segment, station and side
    zone_sets: list[list[int]]


@cached_per_context
def _sample_sides(context: CheckContext) -> SideStations:
    segments = np.flatnonzero(context.segment_has_range)
    covers, zone_sets = [], list[list[int]]()
    for lon, lat in _place_stations(context, segments):
        box = (lon.min(), lat.min(), lon.max(), lat.max()) if lon.size else context.snapshot.header.bounds
        rows = sorted(context.engine.reader.zone_map.find_near_box(box) & context.polygon_zones.keys())
        cover, shape_sets = find_covering_shapes(map(context.zone_shape, rows), lon.ravel(), lat.ravel())
        covers.append(cover + len(zone_sets))
        zone_sets += [[rows[index] for index in shapes] for shapes in shape_sets]
    return SideStations(segments, np.concatenate(covers).reshape(-1, STATIONS_PER_SIDE, 2), zone_sets)


def _place_stations(context: CheckContext, segments: Array) -> Iterator[tuple[Array, Array]]:
    """Yield the stations' longitudes and latitudes, each as a (left, right) pair, a batch at a time."""
    # Lay all the segments along one axis, a meter apart, so that one search finds each station's edge.
    length = context["segment.length"]
    segment_starts = np.cumsum(length + 1) - (length + 1)
    vertices = context["segment.along"] + np.repeat(segment_starts, np.diff(context["segment.first_vertex"]))
    for batch in in_batches(segments):
        margin = np.minimum(STATION_SETBACK_M / length[batch], 0.5)[:, None]
        fractions = margin + (1 - 2 * margin) * np.linspace(0, 1, STATIONS_PER_SIDE)
        stations = (segment_starts[batch, None] + fractions * length[batch, None]).ravel()
        edge = vertices.searchsorted(stations, "right") - 1
        yield _step_aside(context, edge, (stations - vertices[edge]) / (vertices[edge + 1] - vertices[edge]))


def _step_aside(context: CheckContext, edge: Array, edge_fraction: Array) -> tuple[Array, Array]:
    """Return the points to the left and right of a place on each edge, which is given by its first vertex."""
    lon, lat = context["segment.lon"][edge], context["segment.lat"][edge]
    lon_step, lat_step = context["segment.lon"][edge + 1] - lon, context["segment.lat"][edge + 1] - lat
    lon_scale, lat_scale = meters_per_degree_array(lat)
    outward = STATION_OFFSET_M / np.hypot(lon_step * lon_scale, lat_step * lat_scale)[:, None] * (1, -1)
    return (
        (lon + edge_fraction * lon_step)[:, None] - outward * (lat_step * lat_scale / lon_scale)[:, None],
        (lat + edge_fraction * lat_step)[:, None] + outward * (lon_step * lon_scale / lat_scale)[:, None],
    )


def _encode_station_zones(
    context: CheckContext, stations: SideStations, layer: str
) -> tuple[Array, list[str]]:
    """Return a code for the layer's zone at each station, and the codes' names. The code is 0 for no zone, or several."""
    in_layer = set(context.zones_in_layer(layer))
    name_sets = [
        {context.describe_zone(zone, layer) for zone in zones if zone in in_layer}
        for zones in stations.zone_sets
    ]
    codes, names = factorize(next(iter(name_set)) if len(name_set) == 1 else "" for name_set in name_sets)
    return codes[stations.cover], names


def unsplit_at_boundary(context: CheckContext) -> Iterator[Violation]:
    """Find segments that run from one zone, PSAP or community into another. Each gets one finding, an error if any applies."""
    context.require_data("ranges")
    if not context.boundaries:
        context.require_polygons()
    violations = {violation.rows[0]: violation for violation in _find_zone_crossings(context)}
    for segment, problem, is_error in chain(
        find_psap_overshoots(context), find_community_overshoots(context)
    ):
        if segment not in violations or is_error > violations[segment].is_error:
            message = f"{context.describe_segment(segment)} {problem}"
            fix = "End the segment at the boundary, or split it there and give each part its own ranges."
            violations[segment] = Violation(
                "unsplit_at_boundary", "centerlines", [segment], message, fix, is_error=is_error
            )
    yield from violations.values()


def _find_zone_crossings(context: CheckContext) -> Iterator[Violation]:
    """Find segments that run from one zone into another. It is an error if the segment's own ESN is then partly wrong."""
    if not context.snapshot.header.zone_layers:
        return
    stations = _sample_sides(context)
    crossings_by_segment: dict[int, list[str]] = defaultdict(list)
    for layer in context.snapshot.header.zone_layers:
        codes, names = _encode_station_zones(context, stations, layer)
        # A station counts only if both sides agree, so a boundary that follows the road is not a crossing.
        agreed = np.where(codes[:, :, 0] == codes[:, :, 1], codes[:, :, 0], 0)
        has_several_zones = np.where(agreed > 0, agreed, len(names)).min(axis=1) < agreed.max(axis=1)
        for row in np.flatnonzero(has_several_zones).tolist():
            zones = dict.fromkeys(names[code] for code in agreed[row] if code)
            crossings_by_segment[int(stations.segments[row])].append(" into ".join(zones))
    for segment, crossings in crossings_by_segment.items():
        crosses_esns = any(crossing.startswith("ESN") for crossing in crossings)
        is_error = crosses_esns and bool(by_segment(context["side.esn"])[segment].any())
        message = f"{context.describe_segment(segment)} runs from {', and from '.join(crossings)}."
        fix = "Split the segment at the boundary, and give each part its own ranges and ESNs."
        yield Violation("unsplit_at_boundary", "centerlines", [segment], message, fix, is_error=is_error)


def side_esn_mismatch(context: CheckContext) -> Iterator[Violation]:
    """Find sides of a road whose ESN is not that of any zone along them."""
    context.require_data("ranges")
    if "esn" not in context.snapshot.header.zone_layers or not context["side.esn"].any():
        raise CheckNotRunError("it needs ESNs on both the centerlines and the zones")
    mismatches = _find_mismatched_sides(context)
    known = {esn_key(zone.esn) for zone in context.zones.values()}

    def cause(side: int) -> tuple[str, str, int | None]:
        """Group the sides street by street, except that an ESN that no zone has is one cause wherever it is."""
        esn, zone_esn = mismatches[side]
        return esn, zone_esn, context.side_street[side] if esn in known else None

    for (esn, zone_esn, _), sides in group_rows(mismatches, cause).items():
        segments = list(dict.fromkeys(side >> 1 for side in sides))
        if len({side & 1 for side in sides}) == 1:
            roads = f"The {SIDE_NAMES[sides[0] & 1]} side of {context.describe_segments(segments, 2)} has"
        else:
            roads = context.describe_segments(segments, 2, "has")
        remark = "" if esn in known else f" No zone has ESN {esn}."
        message = f"{roads} ESN {esn}, but the zone there has ESN {zone_esn}.{remark}"
        fix = f"Change the ESN to {zone_esn}, or move the zone's boundary."
        yield Violation("side_esn_mismatch", "centerlines", segments, message, fix, is_error=True)


def _find_mismatched_sides(context: CheckContext) -> dict[int, tuple[str, str]]:
    """Return each mismatched side's own ESN, and the ESNs of the zones along it as text."""
    snapshot, stations = context.snapshot, _sample_sides(context)
    esns = [esn_key(snapshot.short_strings[row]) for row in range(len(snapshot.short_strings))]
    esn_sets = [{esn_key(context.zones[zone].esn) for zone in zones} - {""} for zones in stations.zone_sets]
    sides = (2 * stations.segments[:, None] + (0, 1)).ravel()
    covers_by_side = stations.cover.transpose(0, 2, 1).reshape(-1, STATIONS_PER_SIDE)
    mismatches = {}
    for rows in in_batches(np.flatnonzero(context.side_has_range[sides] & (context["side.esn"][sides] > 0))):
        for side, covers in zip(sides[rows].tolist(), covers_by_side[rows].tolist(), strict=True):
            esn = esns[snapshot.sides.esn[side]]
            if esn and esn not in esn_sets[covers[0]]:
                zone_esns = set().union(*(esn_sets[cover] for cover in covers))
                if zone_esns and esn not in zone_esns:
                    mismatches[side] = esn, " or ".join(sorted(zone_esns))
    return mismatches
