"""From a point to the addresses nearest it."""

from itertools import pairwise
from math import hypot
from typing import NamedTuple

from msgspec.structs import astuple

from index.answers import Match, Nearby, Reversed
from index.geo.interpolate import block_of
from index.geo.measure import box_around, metres, scale_at
from index.geo.polyline import Foot
from index.search.ask import Ask
from index.search.crossings import crossing_at, describe_crossing
from index.search.describe import describe
from index.search.hits import Hit, site_hit
from index.words.numbers import HouseNumber

FIRST_REACH_M = 80.0
WIDENING = 3.5
HALF_SCORE_M = 100.0  # the distance at which a score has fallen to a half


class Around(NamedTuple):
    """What lies within reach of a point, nearest first."""

    sites: list[tuple[float, int]]
    junctions: list[tuple[float, int]]
    segments: list[tuple[float, int]]  # by the distance to their boxes, so none is nearer than that


def around(ask: Ask, lon: float, lat: float, reach: float) -> Around:
    snapshot = ask.index.snapshot
    features = ask.index.spatial.features(box_around(lon, lat, reach))
    across, up = scale_at(lat)
    found = Around([], [], [])
    for block in features.blocks:
        members = snapshot.blocks.members[block]
        are_sites = members[0] >= 0
        table = snapshot.sites if are_sites else snapshot.nodes
        xs, ys = table.lon, table.lat
        (found.sites if are_sites else found.junctions).extend(
            (away, row)
            for row in (members if are_sites else [~member for member in members])
            if (away := hypot((xs[row] - lon) * across, (ys[row] - lat) * up)) <= reach
        )
    boxes = snapshot.segments.box.data
    for segment in features.segments:
        west, south, east, north = boxes[4 * segment : 4 * segment + 4]
        gap = hypot(max(west - lon, 0, lon - east) * across, max(south - lat, 0, lat - north) * up)
        found.segments.append((gap, segment))
    for listing in found:
        listing.sort()
    return found


def nearest_side(ask: Ask, found: Around, lon: float, lat: float, reach: float) -> tuple[int, Foot] | None:
    """The nearest side that holds numbers and faces the point."""
    snapshot = ask.index.snapshot
    segments, best = snapshot.segments, None
    for gap, segment in found.segments:
        if gap > reach:
            break
        if not (snapshot.sides.parity[2 * segment] or snapshot.sides.parity[2 * segment + 1]):
            continue
        if snapshot.in_effect(segments.period[segment], ask.now):
            foot = segments.line(segment).foot(lon, lat)
            side = 2 * segment + (foot.offset < 0 and segments.sided[segment])
            if abs(foot.offset) < reach and snapshot.sides.parity[side]:
                best, reach = (side, foot), abs(foot.offset)
    return best


def number_at(ask: Ask, side: int, along: float) -> int:
    """The number of the side's parity that would be placed nearest a point along it."""
    snapshot = ask.index.snapshot
    block, (low, high) = block_of(snapshot, side), snapshot.sides.extent(side)
    marks = [(anchor.along, anchor.number) for anchor in block.anchors]
    for end in (block.first, block.last):
        at, inner = ask.index.interpolator.along_range(block, end), [mark[0] for mark in marks]
        if not block.anchors or (at < min(inner) if end == block.first else at > max(inner)):
            marks.append((at, end))
    marks.sort()
    exact = float(marks[0][1] if along <= marks[0][0] else marks[-1][1])
    for (start, first), (stop, last) in pairwise(marks):
        if start < along <= stop:
            exact = first + (last - first) * (along - start) / (stop - start)
    step = 1 if snapshot.sides.admits(side, low + 1) else 2
    return min(max(low + step * round((exact - low) / step), low), high)


def reverse(ask: Ask, lon: float, lat: float) -> Reversed:
    snapshot, furthest = ask.index.snapshot, ask.index.snapshot.distances.reverse_m
    reach = min(FIRST_REACH_M, furthest)
    sites: list[Match] = []
    estimate = corner = None
    while True:
        found, last = around(ask, lon, lat, reach), reach >= furthest
        if not sites and (len(found.sites) >= ask.limit or last):
            sites = _sites(ask, found)
        estimate = estimate or _estimate(ask, found, lon, lat, reach)
        corner = corner or _corner(ask, found)
        has_roads = bool(snapshot.header.counts["ranges"])
        if last or ((sites or not snapshot.sites.number) and (not has_roads or (estimate and corner))):
            break
        reach = min(reach * WIDENING, furthest)
    is_new = estimate and all(site.label != estimate.label for site in sites)
    matches = [match for match in (*sites, is_new and estimate, corner) if isinstance(match, Match)]
    nearby = sorted((_nearby(match, lon, lat) for match in matches), key=lambda n: n.distance_m)
    responders = ask.index.dispatch.at_point(lon, lat, ask.now)
    return Reversed(responders.esn, responders.agencies, nearby, list(responders.warnings), snapshot.id)


def _nearby(match: Match, lon: float, lat: float) -> Nearby:
    away = round(metres(lon, lat, match.location.lon, match.location.lat), 1)
    score = round(HALF_SCORE_M / (HALF_SCORE_M + away), 4)
    return Nearby(*astuple(match), score, [], away)  # type: ignore[call-arg]


def _sites(ask: Ask, found: Around) -> list[Match]:
    """The nearest sites, one for each address, so that a block of flats does not fill the list."""
    snapshot, sites = ask.index.snapshot, ask.index.snapshot.sites
    chosen: dict[tuple[int, ...], int] = {}
    for _, site in found.sites:
        if snapshot.in_effect(sites.period[site], ask.now):
            named = sites.details[site] if sites.number[site] < 0 else 0
            chosen.setdefault((sites.spelling[site], sites.number[site], sites.form[site], named), site)
            if len(chosen) == ask.limit:
                break
    return [describe(ask, site_hit(snapshot, site)).match for site in chosen.values()]


def _estimate(ask: Ask, found: Around, lon: float, lat: float, reach: float) -> Match | None:
    snapshot = ask.index.snapshot
    nearest = nearest_side(ask, found, lon, lat, reach)
    if nearest is None:
        return None
    side, foot = nearest
    number = HouseNumber(number_at(ask, side, foot.along), snapshot.words[snapshot.sides.prefix[side]])
    # Where a site has that very number, its own point and responders are the truth.
    for site in snapshot.sites_numbered(snapshot.street_of_side(side), number.value):
        if snapshot.sites.side[site] == side and snapshot.in_effect(snapshot.sites.period[site], ask.now):
            return describe(ask, site_hit(snapshot, site)).match
    return describe(ask, Hit(-1, side, number)).match


def _corner(ask: Ask, found: Around) -> Match | None:
    snapshot = ask.index.snapshot
    for _, node in found.junctions:
        streets = sorted({snapshot.street_of_side(2 * s) for s in snapshot.nodes.segments[node]} - {0})
        for other in streets[1:]:
            if crossing := crossing_at(ask, node, streets[0], other):
                return describe_crossing(ask, crossing).match
    return None
