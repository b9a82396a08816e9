"""What lies on a stretch of street: its numbers, and everyone who responds to any part of it."""

from collections.abc import Iterator
from math import ceil, floor

from index.answer_types import NumberRange
from index.find.hits import Stretch
from index.locate.responder_finder import ResponderFinder
from index.locate.responders import Responders
from index.snapshot.open_snapshot import Snapshot

SAMPLE_SPACING_M, MAX_SAMPLES = 25.0, 200
END_TOLERANCE_M = 3.0


def list_stretch_ranges(snapshot: Snapshot, stretch: Stretch) -> Iterator[NumberRange]:
    """Where a segment goes on past a corner, its share of the numbers."""
    sides = snapshot.sides
    for segment, enter, leave in stretch.legs:
        length = snapshot.segments.length[segment]
        shares = [
            round(at / length) if min(at, length - at) < END_TOLERANCE_M else at / length
            for at in (enter, leave)
        ]
        for side in (side for side in (2 * segment, 2 * segment + 1) if sides.parity[side]):
            ends = [sides.first[side] + share * (sides.last[side] - sides.first[side]) for share in shares]
            if found := clip_range(snapshot, side, ceil(min(ends)), floor(max(ends))):
                yield found


def clip_range(snapshot: Snapshot, side: int, low: int, high: int) -> NumberRange | None:
    """Those of a side's numbers that lie within some bounds."""
    sides, (least, most) = snapshot.sides, snapshot.sides.number_bounds(side)
    low, high = (
        max(low + (not sides.matches_parity(side, low)), least),
        min(high - (not sides.matches_parity(side, high)), most),
    )
    if low > high:
        return None
    odd, even = sides.matches_parity(side, 1), sides.matches_parity(side, 2)
    return NumberRange(
        low,
        high,
        "both" if odd and even else "odd" if odd else "even",
        snapshot.segments.id[side >> 1] or None,
    )


def list_stretch_responders(
    snapshot: Snapshot, dispatch: ResponderFinder, stretch: Stretch, now: float
) -> list[Responders]:
    """At points along each side, clear of the corners, and at each site."""
    found, sites, distances = [], snapshot.sites, snapshot.distances
    for segment, enter, leave in stretch.legs:
        line, (start, stop) = snapshot.segments.centerline(segment), sorted((enter, leave))
        setback = min(distances.end_setback_m, (stop - start) / 2)
        count = min(ceil((stop - start) / SAMPLE_SPACING_M), max(MAX_SAMPLES // len(stretch.legs), 1))
        cover = dispatch.cover_beside(2 * segment, distances.side_offset_m)
        for along in (
            start + setback + (stop - start - 2 * setback) * step / count for step in range(count + 1)
        ):
            points = line.perpendicular_points(along, (distances.side_offset_m, -distances.side_offset_m))
            sides = (2 * segment, 2 * segment + snapshot.segments.sided[segment])
            found += [
                dispatch.at_estimate(side, *point, now, cover)
                for side, point in zip(sides, points, strict=True)
            ]
        rows = snapshot.streets.sites(snapshot.street_of_side(2 * segment))
        on_it = (
            rows.start + (snapshot.columns["site.side"][rows.start : rows.stop] >> 1 == segment).nonzero()[0]
        )
        found += [
            dispatch.at_site(site, now)
            for site in on_it.tolist()
            if start <= min(max(sites.along[site], 0), line.length) <= stop
            and snapshot.is_in_effect(sites.period[site], now)
        ]
    return found
