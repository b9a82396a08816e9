"""Checks on driveways and other unnamed roads."""

from collections.abc import Iterator

import numpy as np
import shapely

from addressing.checks.check_context import (
    CheckContext,
    CheckNotRunError,
    Violation,
    both_sides,
    group_rows,
    in_batches,
    list_briefly,
)
from addressing.checks.connected_sets import find_connected_sets
from addressing.checks.topology_checks import find_nearby_ends
from index.geo.measurement import Array, mercator_scale, to_mercator
from index.plurals import format_count
from index.snapshot.range_overlaps import describe_segment

# A driveway serves a site that is this near to it, if every named road is this far away and twice as far as the driveway.
MAX_DISTANCE_TO_DRIVEWAY_M, MIN_DISTANCE_TO_NAMED_ROAD_M = 75.0, 25.0
JOINED_WITHIN_M = 1.0


def split_at_driveway(context: CheckContext) -> Iterator[Violation]:
    """Find pairs of segments that could be one, because only a driveway meets them where they join."""
    context.require_data("centerlines")
    ends = find_nearby_ends(context)
    driveway_nodes = ends.node[context.is_driveway[ends.other] & context.is_street[ends.segment]]
    for node, rows in group_rows(np.flatnonzero(np.isin(ends.node, driveway_nodes)), ends.node.item).items():
        meeting = {*ends.segment[rows].tolist(), *ends.other[rows].tolist()}
        roads = sorted(segment for segment in meeting if not context.is_driveway[segment])
        if len(roads) != 2 or not all(node in context.end_nodes(segment) for segment in roads):
            continue
        one, other = roads
        if _attributes_besides_ranges(context, one) == _attributes_besides_ranges(context, other):
            message = (
                f"{context.describe_segment(one)} and {context.describe_segment(other)} are split where only"
                f" a driveway meets them. ({context.profile.citation('split_at_driveway')})"
            )
            fix = "Merge the two segments, and combine their ranges."
            yield Violation(
                "split_at_driveway",
                "centerlines",
                roads,
                message,
                fix,
                is_error=False,
                location=context.locate_node(node),
            )


def _attributes_besides_ranges(context: CheckContext, segment: int) -> object:
    """Return the attributes that would justify splitting a road where they change."""
    segments, sides = context.snapshot.segments, context.snapshot.sides
    return (
        {(context.side_street[side], sides.place[side], sides.esn[side]) for side in both_sides(segment)},
        segments.road_type[segment],
        segments.layer[segment],
        segments.period[segment],
        segments.cover[segment],
    )


def road_needs_name(context: CheckContext) -> Iterator[Violation]:
    """Find unnamed roads that serve enough addresses for the profile to require a name."""
    context.require_data("sites", "centerlines")
    segments = np.flatnonzero(context.is_driveway).tolist()
    line_ids = [describe_segment(context.snapshot, segment) for segment in segments]
    lines = list(context.mercator_lines[segments])
    for line_id, line in context.unnamed_roads:
        line_ids.append(line_id)
        lines.append(shapely.transform(line, to_mercator))
    if not lines:
        raise CheckNotRunError("the data has no unnamed roads")
    driveways = shapely.STRtree(lines)
    named_roads = shapely.STRtree(context.mercator_lines[context.is_street & ~context.is_driveway])
    driveway_by_line = _connect_driveways(driveways, named_roads)
    line_by_site = _match_sites_to_driveways(context, driveways, named_roads)
    for sites in group_rows(line_by_site, lambda site: driveway_by_line[line_by_site[site]]).values():
        address_count = len(np.unique(context["site.key"][sites]))
        if address_count >= context.profile.roads.sites_that_need_a_name:
            ids = list_briefly(line_ids[line_by_site[site]] for site in sites)
            message = (
                f"{format_count(address_count, 'address', 'is')} reached by an unnamed road ({ids}):"
                f" {context.describe_sites(sites)}. ({context.profile.citation('needs_a_name')})"
            )
            fix = "Name the road, and give those buildings new addresses on it."
            yield Violation("road_needs_name", "sites", sites, message, fix, is_error=False)


def _connect_driveways(driveways: shapely.STRtree, named_roads: shapely.STRtree) -> dict[int, int]:
    """Map each line to the first line of its driveway. Lines that meet are one driveway, unless they meet on a named road."""
    one, other = driveways.query(driveways.geometries, "dwithin", JOINED_WITHIN_M)
    joints = shapely.shortest_line(driveways.geometries[one], driveways.geometries[other])
    joints_on_roads = named_roads.query(joints, "dwithin", 3 * JOINED_WITHIN_M)[0]
    is_off_road = ~np.isin(np.arange(len(one)), joints_on_roads)
    links = zip(one[is_off_road].tolist(), other[is_off_road].tolist(), strict=True)
    return {line: lines[0] for lines in find_connected_sets(range(len(driveways)), links) for line in lines}


def _match_sites_to_driveways(
    context: CheckContext, driveways: shapely.STRtree, named_roads: shapely.STRtree
) -> dict[int, int]:
    """Map each site that a driveway serves to that driveway's nearest line."""
    numbered = np.flatnonzero(context.site_has_number)
    reach = MAX_DISTANCE_TO_DRIVEWAY_M * mercator_scale(context["site.lat"][numbered]).max(initial=1)
    line_by_site: dict[int, int] = {}
    for sites in in_batches(numbered):
        lon, lat = context["site.lon"][sites], context["site.lat"][sites]
        points, scale = shapely.points(to_mercator(np.column_stack([lon, lat]))), mercator_scale(lat)
        (near, lines), to_driveway = driveways.query_nearest(
            points, reach, return_distance=True, all_matches=False
        )
        (measured, _), distances = named_roads.query_nearest(
            points[near], return_distance=True, all_matches=False
        )
        to_road: Array = np.full(len(near), np.inf)
        to_road[measured] = distances
        is_served = (to_road >= MIN_DISTANCE_TO_NAMED_ROAD_M * scale[near]) & (to_road >= 2 * to_driveway)
        line_by_site.update(zip(sites[near[is_served]].tolist(), lines[is_served].tolist(), strict=True))
    return line_by_site
