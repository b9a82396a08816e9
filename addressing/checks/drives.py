"""Checks on driveways and other unnamed roads."""

from collections.abc import Iterator

import numpy as np
import shapely

from addressing.checks.subject import Fault, NotRunError, Subject, grouped, some
from addressing.checks.topology import ends_of_lines
from addressing.joining import joined_sets
from index.geo.measure import Array, mercator, mercator_stretch
from index.snapshot.overlaps import segment_name

# A site is reached by a drive if it is this near one, this far from any named road, and twice as far from that.
BESIDE_A_DRIVE_M, AWAY_FROM_ROADS_M = 75.0, 25.0
JOINED_WITHIN_M = 1.0


def split_at_driveway(subject: Subject) -> Iterator[Fault]:
    subject.need_rule("split_at_driveway")
    subject.need("centerlines")
    snapshot, ends = subject.snapshot, ends_of_lines(subject)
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
        ends.node, ends.node[subject.is_a_drive[ends.other] & subject.is_street[ends.segment]]
    )
    for node, rows in grouped(np.flatnonzero(at_drives), ends.node.item).items():
        roads = sorted(
            {
                each
                for each in (*ends.segment[rows].tolist(), *ends.other[rows].tolist())
                if not subject.is_a_drive[each]
            }
        )
        end_here = all(node in (segments.from_node[each], segments.to_node[each]) for each in roads)
        if len(roads) == 2 and end_here and described(roads[0]) == described(roads[1]):
            message = f"{subject.road(roads[0])} and {subject.road(roads[1])} are split where only a driveway meets them. ({subject.profile.cites('split_at_driveway')})"
            yield Fault(
                "split_at_driveway",
                False,
                "centerlines",
                roads,
                message,
                "Merge them, and their ranges.",
                (snapshot.nodes.lon[node], snapshot.nodes.lat[node]),
            )


def road_needs_name(subject: Subject) -> Iterator[Fault]:
    subject.need_rule("needs_a_name")
    subject.need("sites", "centerlines")
    own = np.flatnonzero(subject.is_a_drive).tolist()
    names = [
        *(segment_name(subject.snapshot, each) for each in own),
        *(name for name, _ in subject.unnamed_roads),
    ]
    if not names:
        raise NotRunError("the data has no unnamed roads")
    lines = [
        *subject.flat_lines[own],
        *(shapely.transform(line, mercator) for _, line in subject.unnamed_roads),
    ]
    drives, named = (
        shapely.STRtree(lines),
        shapely.STRtree(subject.flat_lines[subject.is_street & ~subject.is_a_drive]),
    )
    whole, served = _whole_drives(drives, named), _drive_of_each_site(subject, drives, named)
    for sites in grouped(served, lambda site: whole[served[site]]).values():
        count = len(np.unique(subject["site.key"][sites]))
        if count >= subject.profile.roads.sites_that_need_a_name:
            message = (
                f"{count} addresses are reached by an unnamed road ({some(names[served[site]] for site in sites)}):"
                f" {subject.addresses(sites)}. ({subject.profile.cites('needs_a_name')})"
            )
            yield Fault(
                "road_needs_name", False, "sites", sites, message, "Name the road, and number them from it."
            )


def _whole_drives(drives: shapely.STRtree, named: shapely.STRtree) -> dict[int, int]:
    """Lines that meet are one drive, unless they meet only on a named road."""
    one, other = drives.query(drives.geometries, "dwithin", JOINED_WITHIN_M)
    joints = shapely.shortest_line(drives.geometries[one], drives.geometries[other])
    apart = ~np.isin(np.arange(len(one)), named.query(joints, "dwithin", 3 * JOINED_WITHIN_M)[0])
    sets = joined_sets(range(len(drives)), zip(one[apart].tolist(), other[apart].tolist(), strict=True))
    return {line: lines[0] for lines in sets for line in lines}


def _drive_of_each_site(subject: Subject, drives: shapely.STRtree, named: shapely.STRtree) -> dict[int, int]:
    sites = np.flatnonzero(subject.live_sites & (subject["site.number"] >= 0))
    lat = subject["site.lat"][sites]
    points, stretch = (
        shapely.points(mercator(np.column_stack([subject["site.lon"][sites], lat]))),
        mercator_stretch(lat),
    )
    (near, drive), gaps = drives.query_nearest(
        points, BESIDE_A_DRIVE_M * stretch.max(initial=1), return_distance=True, all_matches=False
    )
    (found, _), distances = named.query_nearest(points[near], return_distance=True, all_matches=False)
    from_roads: Array = np.full(len(near), np.inf)
    from_roads[found] = distances
    reached = (from_roads >= AWAY_FROM_ROADS_M * stretch[near]) & (from_roads >= 2 * gaps)
    return dict(zip(sites[near[reached]].tolist(), drive[reached].tolist(), strict=True))
