"""Checks on how the centerlines meet one another and the zones."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from addressing.checks.check_context import (
    CheckContext,
    CheckNotRunError,
    Violation,
    cached_per_context,
    group_rows,
    list_briefly,
)
from index.geo.measurement import Array, mercator_scale, meters_per_degree_array, to_mercator
from index.geo.point_in_polygon import find_covering_shapes
from index.record_tables import factorize
from index.respond.match_builder import SIDE_NAMES
from index.snapshot.row_types import RoadClass, esn_key

MIN_SEGMENT_LENGTH_M = 2.0
TOUCHING_M, MAX_DANGLE_M = 0.05, 5.0
EDGE_TOLERANCE_M, MAX_EDGE_GAP_M = 10.0, 100.0
# A side is sampled at these stations, this far from the line and from its ends.
STATIONS_PER_SIDE, STATION_OFFSET_M, STATION_SETBACK_M = 5, 10.0, 20.0


class NearbyEnds(NamedTuple):
    """A row for each line that passes near another's end."""

    segment: Array
    other: Array
    node: Array
    gap: Array
    is_loose: Array  # whether that end touches nothing


def short_segment(subject: CheckContext) -> Iterator[Violation]:
    subject.require_data("centerlines")
    for segment in np.flatnonzero(
        subject.live_segments & (subject["segment.length"] < MIN_SEGMENT_LENGTH_M)
    ).tolist():
        message = f"{subject.describe_segment(segment)} is {subject['segment.length'][segment]:.1f} m long."
        yield Violation(
            "short_segment",
            False,
            "centerlines",
            [segment],
            message,
            "Merge it into a neighbour, or make its two junctions one.",
        )


def _near_ends(subject: CheckContext, reach_m: float) -> NearbyEnds:
    owner = np.tile(np.arange(len(subject.live_segments)), 2)
    node = np.concatenate([subject["segment.from_node"], subject["segment.to_node"]])
    lon, lat = subject["node.lon"][node], subject["node.lat"][node]
    points, stretch = shapely.points(to_mercator(np.column_stack([lon, lat]))), mercator_scale(lat)
    end, other = subject.road_tree.query(points, "dwithin", reach_m * stretch)
    keep = (owner[end] != other) & subject.live_segments[owner[end]] & subject.live_segments[other]
    end, other = end[keep], other[keep]
    gap = shapely.distance(points[end], subject.mercator_lines[other]) / stretch[end]
    loose = (np.bincount(end[gap <= TOUCHING_M], minlength=len(node)) == 0) & (
        subject["segment.from_node"] != subject["segment.to_node"]
    )[owner]
    return NearbyEnds(owner[end], other, node[end], gap, loose[end])


@cached_per_context
def find_nearby_ends(subject: CheckContext) -> NearbyEnds:
    return _near_ends(subject, MAX_DANGLE_M)


@cached_per_context
def _jurisdictions(subject: CheckContext) -> Array:
    snapshot = subject.snapshot
    county = factorize(snapshot.place(row).keys.get("county") for row in range(len(snapshot.place_rows)))[0]
    codes: Array = subject["segment.layer"].astype(np.int64) << 32 | county[subject["side.place"]].reshape(
        -1, 2
    ).max(axis=1)
    return codes


def _at(subject: CheckContext, node: int) -> tuple[float, float]:
    return subject.snapshot.nodes.lon[node], subject.snapshot.nodes.lat[node]


def _nearest_for_each_end(ends: NearbyEnds, chosen: Array) -> Iterator[tuple[int, int, int, float]]:
    """Two ends that face each other are one gap."""
    seen: set[object] = set()
    for at in sorted(np.flatnonzero(chosen).tolist(), key=ends.gap.item):
        segment, other, node = int(ends.segment[at]), int(ends.other[at]), int(ends.node[at])
        if seen.isdisjoint({node, frozenset((segment, other))}):
            yield segment, other, node, float(ends.gap[at])
        seen |= {node, frozenset((segment, other))}


@cached_per_context
def _dangles(subject: CheckContext) -> list[tuple[int, int, int, float]]:
    ends, own = find_nearby_ends(subject), _jurisdictions(subject)
    is_stub = subject["segment.length"][ends.segment] <= 2 * MAX_DANGLE_M
    chosen = (
        ends.is_loose
        & subject.is_street[ends.segment]
        & subject.is_street[ends.other]
        & (own[ends.segment] == own[ends.other])
        & ~is_stub
    )
    return list(_nearest_for_each_end(ends, chosen))


def dangle(subject: CheckContext) -> Iterator[Violation]:
    subject.require_data("centerlines")
    for segment, other, node, gap in _dangles(subject):
        how = (
            "runs {} m past"
            if subject.mercator_lines[segment].crosses(subject.mercator_lines[other])
            else "stops {} m short of"
        )
        message = f"{subject.describe_segment(segment)} {how.format(round(gap, 1))} {subject.describe_segment(other)}."
        yield Violation(
            "dangle",
            False,
            "centerlines",
            [segment, other],
            message,
            "Snap its end to that road, unless they really do not meet.",
            _at(subject, node),
        )


def edge_mismatch(subject: CheckContext) -> Iterator[Violation]:
    subject.require_data("centerlines")
    own = _jurisdictions(subject)
    if len(np.unique(own)) < 2:
        raise CheckNotRunError("the data has no neighbouring county's centerlines")
    ends, street = _near_ends(subject, MAX_EDGE_GAP_M), subject.side_street[::2]
    has_a_loose_end = np.isin(ends.other, ends.segment[ends.is_loose])
    continues = ((street[ends.segment] == street[ends.other]) & has_a_loose_end) | (
        ends.gap <= EDGE_TOLERANCE_M
    )
    for segment, other, node, gap in _nearest_for_each_end(
        ends, ends.is_loose & (own[ends.segment] != own[ends.other]) & continues
    ):
        message = f"{subject.describe_segment(segment)} ends {gap:.1f} m from the neighbouring county's {subject.describe_segment(other)}."
        yield Violation(
            "edge_mismatch",
            gap > EDGE_TOLERANCE_M,
            "centerlines",
            [segment, other],
            message,
            "Agree on one point at the boundary, and end both there.",
            _at(subject, node),
        )


def unsplit_at_intersection(subject: CheckContext) -> Iterator[Violation]:
    subject.require_data("centerlines")
    ends, lines = find_nearby_ends(subject), subject.mercator_lines
    ground = (
        subject.is_street
        & (subject["segment.raised"] == 0)
        & (subject["segment.road_class"] != RoadClass.RAMP)
    )
    found: dict[int, dict[int, tuple[float, float]]] = {}
    points = shapely.points(
        to_mercator(np.column_stack([subject["node.lon"][ends.node], subject["node.lat"][ends.node]]))
    )
    touching = np.flatnonzero((ends.gap <= TOUCHING_M) & ground[ends.segment] & ground[ends.other])
    for at in touching[
        shapely.distance(points[touching], shapely.boundary(lines[ends.other[touching]])) > MAX_DANGLE_M
    ].tolist():
        found.setdefault(int(ends.other[at]), {})[int(ends.segment[at])] = _at(subject, int(ends.node[at]))
    # Lines that merely cross may be a bridge, so those count only where both have houses.
    housed = ground & subject.side_has_range.reshape(-1, 2).any(axis=1)
    overshoots = {frozenset(pair[:2]) for pair in _dangles(subject)}
    for one, other in subject.road_tree.query(lines, "crosses").T.tolist():
        if one < other and housed[one] and housed[other] and frozenset((one, other)) not in overshoots:
            crossing = shapely.get_geometry(lines[one].intersection(lines[other]), 0)
            if all(crossing.distance(lines[segment].boundary) > MAX_DANGLE_M for segment in (one, other)):
                place = shapely.get_coordinates(
                    subject.centerlines[one].intersection(subject.centerlines[other])
                )
                found.setdefault(one, {})[other] = tuple(place[0]) if len(place) else None  # type: ignore[assignment]
    for segment, meeting in found.items():
        message = f"{subject.describe_segment(segment)} is not split where it meets {list_briefly(map(subject.describe_segment, meeting))}."
        mend = "Split it there and share out its ranges. If it is a bridge, give it exception code 1."
        yield Violation(
            "unsplit_at_intersection",
            False,
            "centerlines",
            [segment, *meeting],
            message,
            mend,
            next(iter(meeting.values())),
        )


class SideStations(NamedTuple):
    segments: Array
    cover: Array  # by segment, station and side
    sets: list[list[int]]


@cached_per_context
def _stations(subject: CheckContext) -> SideStations:
    length = subject["segment.length"]
    segments = np.flatnonzero(subject.side_has_range.reshape(-1, 2).any(axis=1))
    margin = np.minimum(STATION_SETBACK_M / length[segments], 0.5)[:, None]
    shares = margin + (1 - 2 * margin) * np.linspace(0, 1, STATIONS_PER_SIDE)
    first, along = subject["segment.first_vertex"], subject["segment.along"]
    start = np.cumsum(length + 1) - (length + 1)
    marks = along + np.repeat(start, np.diff(first))
    wanted = (start[segments, None] + shares * length[segments, None]).ravel()
    edge = marks.searchsorted(wanted, "right") - 1
    share = (wanted - marks[edge]) / (marks[edge + 1] - marks[edge])
    (x0, dx), (y0, dy) = (
        (axis[edge], axis[edge + 1] - axis[edge]) for axis in (subject["segment.lon"], subject["segment.lat"])
    )
    across, up = meters_per_degree_array(y0)
    out = STATION_OFFSET_M / np.hypot(dx * across, dy * up)[:, None] * (1, -1)
    lon, lat = (
        (x0 + share * dx)[:, None] - out * (dy * up / across)[:, None],
        (y0 + share * dy)[:, None] + out * (dx * across / up)[:, None],
    )
    rows = list(subject.zone_shapes)
    codes, sets = find_covering_shapes(subject.zone_shapes.values(), lon.ravel(), lat.ravel())
    return SideStations(
        segments, codes.reshape(-1, STATIONS_PER_SIDE, 2), [[rows[at] for at in held] for held in sets]
    )


def _titles(subject: CheckContext, stations: SideStations, layer: str) -> tuple[Array, list[str]]:
    """At each station a code for the one zone of a layer that is there; 0 for none, or for several."""
    own = set(subject.zones_in_layer(layer))
    named = [{subject.describe_zone(zone, layer) for zone in held if zone in own} for held in stations.sets]
    codes, titles = factorize(next(iter(names)) if len(names) == 1 else "" for names in named)
    return codes[stations.cover], titles


def unsplit_at_boundary(subject: CheckContext) -> Iterator[Violation]:
    subject.require_data("ranges")
    subject.require_polygons()
    stations, crossed = _stations(subject), dict[int, list[str]]()
    for layer in subject.snapshot.header.zone_layers:
        at, titles = _titles(subject, stations, layer)
        # A station counts only if both sides agree, so a boundary down the road is no crossing.
        inside = np.where(at[:, :, 0] == at[:, :, 1], at[:, :, 0], 0)
        for row in np.flatnonzero(
            np.where(inside > 0, inside, len(titles)).min(axis=1) < inside.max(axis=1)
        ).tolist():
            crossed.setdefault(int(stations.segments[row]), []).append(
                " into ".join(dict.fromkeys(titles[code] for code in inside[row] if code))
            )
    for segment, crossings in crossed.items():
        decides = (
            any(crossing.startswith("ESN") for crossing in crossings)
            and subject["side.esn"][2 * segment : 2 * segment + 2].any()
        )
        message = f"{subject.describe_segment(segment)} runs from {', and from '.join(crossings)}."
        yield Violation(
            "unsplit_at_boundary",
            bool(decides),
            "centerlines",
            [segment],
            message,
            "Split it at the boundary, and give each part its own ranges and ESNs.",
        )


def side_esn_mismatch(subject: CheckContext) -> Iterator[Violation]:
    subject.require_data("ranges")
    if "esn" not in subject.snapshot.header.zone_layers or not subject["side.esn"].any():
        raise CheckNotRunError("it needs ESNs on both the centerlines and the zones")
    stations, words = _stations(subject), subject.snapshot.short_strings
    esns = [{esn_key(subject.zones[zone].esn) for zone in held} - {""} for held in stations.sets]
    found = {}
    for segment, by_side in zip(
        stations.segments.tolist(), stations.cover.transpose(0, 2, 1).tolist(), strict=True
    ):
        for side, covers in zip((2 * segment, 2 * segment + 1), by_side, strict=True):
            own = esn_key(words[subject.snapshot.sides.esn[side]])
            around = set().union(*(esns[cover] for cover in covers))
            if subject.side_has_range[side] and own and around and own not in around:
                found[side] = own, " or ".join(sorted(around))
    known = {esn_key(zone.esn) for zone in subject.zones.values()}
    for (own, there, _), sides in group_rows(
        found, lambda side: (*found[side], found[side][0] in known and subject.side_street[side])
    ).items():
        segments = list(dict.fromkeys(side >> 1 for side in sides))
        which = f"The {SIDE_NAMES[sides[0] & 1]} side of " * (
            len({side & 1 for side in sides}) == 1
        ) + list_briefly(map(subject.describe_segment, segments), 2)
        message = (
            f"{which} has ESN {own}{', which no zone has,' * (own not in known)} but lies in ESN {there}."
        )
        yield Violation(
            "side_esn_mismatch",
            True,
            "centerlines",
            segments,
            message,
            f"Change the ESN to {there}, or move the zone's boundary.",
        )
