"""Checks on driveways and other unnamed roads."""

from collections.abc import Iterator

import numpy as np
import shapely

from addressing.checks.check_context import (
    CheckContext,
    CheckNotRunError,
    Violation,
    group_rows,
    list_briefly,
)
from addressing.checks.connected_sets import find_connected_sets
from addressing.checks.topology_checks import find_nearby_ends
from index.geo.measurement import Array, mercator_scale, to_mercator
from index.snapshot.range_overlaps import describe_segment

# A site is reached by a drive if it is this near one, this far from any named road, and twice as far from that.
MAX_DISTANCE_TO_DRIVEWAY_M, MIN_DISTANCE_TO_NAMED_ROAD_M = 75.0, 25.0
JOINED_WITHIN_M = 1.0


def split_at_driveway(subject: CheckContext) -> Iterator[Violation]:
    subject.require_rule("split_at_driveway")
    subject.require_data("centerlines")
    snapshot, ends = subject.snapshot, find_nearby_ends(subject)
    segments, sides = snapshot.segments, snapshot.sides

    def described(segment: int) -> object:
        by_side = {
            (subject.side_street[side], sides.place[side], sides.esn[side])
            for side in (2 * segment, 2 * segment + 1)
        }
        return (
            by_side,
            segments.road_type[segment],
            segments.layer[segment],
            segments.period[segment],
            segments.cover[segment],
        )

    at_drives = np.isin(
        ends.node, ends.node[subject.is_driveway[ends.other] & subject.is_street[ends.segment]]
    )
    for node, rows in group_rows(np.flatnonzero(at_drives), ends.node.item).items():
        roads = sorted(
            {
                each
                for each in (*ends.segment[rows].tolist(), *ends.other[rows].tolist())
                if not subject.is_driveway[each]
            }
        )
        end_here = all(node in (segments.from_node[each], segments.to_node[each]) for each in roads)
        if len(roads) == 2 and end_here and described(roads[0]) == described(roads[1]):
            message = f"{subject.describe_segment(roads[0])} and {subject.describe_segment(roads[1])} are split where only a driveway meets them. ({subject.profile.citation('split_at_driveway')})"
            yield Violation(
                "split_at_driveway",
                False,
                "centerlines",
                roads,
                message,
                "Merge them, and their ranges.",
                (snapshot.nodes.lon[node], snapshot.nodes.lat[node]),
            )


def road_needs_name(subject: CheckContext) -> Iterator[Violation]:
    subject.require_rule("needs_a_name")
    subject.require_data("sites", "centerlines")
    own = np.flatnonzero(subject.is_driveway).tolist()
    names = [
        *(describe_segment(subject.snapshot, each) for each in own),
        *(name for name, _ in subject.unnamed_roads),
    ]
    if not names:
        raise CheckNotRunError("the data has no unnamed roads")
    lines = [
        *subject.mercator_lines[own],
        *(shapely.transform(line, to_mercator) for _, line in subject.unnamed_roads),
    ]
    drives, named = (
        shapely.STRtree(lines),
        shapely.STRtree(subject.mercator_lines[subject.is_street & ~subject.is_driveway]),
    )
    whole, served = _whole_drives(drives, named), _drive_of_each_site(subject, drives, named)
    for sites in group_rows(served, lambda site: whole[served[site]]).values():
        count = len(np.unique(subject["site.key"][sites]))
        if count >= subject.profile.roads.sites_that_need_a_name:
            message = (
                f"{count} addresses are reached by an unnamed road ({list_briefly(names[served[site]] for site in sites)}):"
                f" {subject.describe_sites(sites)}. ({subject.profile.citation('needs_a_name')})"
            )
            yield Violation(
                "road_needs_name", False, "sites", sites, message, "Name the road, and number them from it."
            )


def _whole_drives(drives: shapely.STRtree, named: shapely.STRtree) -> dict[int, int]:
    """Lines that meet are one drive, unless they meet only on a named road."""
    one, other = drives.query(drives.geometries, "dwithin", JOINED_WITHIN_M)
    joints = shapely.shortest_line(drives.geometries[one], drives.geometries[other])
    apart = ~np.isin(np.arange(len(one)), named.query(joints, "dwithin", 3 * JOINED_WITHIN_M)[0])
    sets = find_connected_sets(
        range(len(drives)), zip(one[apart].tolist(), other[apart].tolist(), strict=True)
    )
    return {line: lines[0] for lines in sets for line in lines}


def _drive_of_each_site(
    subject: CheckContext, drives: shapely.STRtree, named: shapely.STRtree
) -> dict[int, int]:
    sites = np.flatnonzero(subject.live_sites & (subject["site.number"] >= 0))
    lat = subject["site.lat"][sites]
    points, stretch = (
        shapely.points(to_mercator(np.column_stack([subject["site.lon"][sites], lat]))),
        mercator_scale(lat),
    )
    (near, drive), gaps = drives.query_nearest(
        points, MAX_DISTANCE_TO_DRIVEWAY_M * stretch.max(initial=1), return_distance=True, all_matches=False
    )
    (found, _), distances = named.query_nearest(points[near], return_distance=True, all_matches=False)
    from_roads: Array = np.full(len(near), np.inf)
    from_roads[found] = distances
    reached = (from_roads >= MIN_DISTANCE_TO_NAMED_ROAD_M * stretch[near]) & (from_roads >= 2 * gaps)
    return dict(zip(sites[near[reached]].tolist(), drive[reached].tolist(), strict=True))
