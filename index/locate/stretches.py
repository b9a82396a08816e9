"""What lies on a stretch of street: its numbers, and everyone who responds to any part of it."""

from collections.abc import Iterator
from math import ceil, floor

from index.answers import NumberRange
from index.find.records import Stretch
from index.locate.dispatch import Dispatch
from index.locate.responders import Responders
from index.snapshot.views import Snapshot

TESTED_EVERY_M, MOST_TESTS = 25.0, 200
WHOLE_ENOUGH_M = 3.0


def ranges_on(snapshot: Snapshot, stretch: Stretch) -> Iterator[NumberRange]:
    """Where a segment goes on past a corner, its share of the numbers."""
    sides = snapshot.sides
    for segment, enter, leave in stretch.legs:
        length = snapshot.segments.length[segment]
        shares = [
            round(at / length) if min(at, length - at) < WHOLE_ENOUGH_M else at / length
            for at in (enter, leave)
        ]
        for side in (side for side in (2 * segment, 2 * segment + 1) if sides.parity[side]):
            ends = [sides.first[side] + share * (sides.last[side] - sides.first[side]) for share in shares]
            if found := number_range(snapshot, side, ceil(min(ends)), floor(max(ends))):
                yield found


def number_range(snapshot: Snapshot, side: int, low: int, high: int) -> NumberRange | None:
    """Those of a side's numbers that lie within some bounds."""
    sides, (least, most) = snapshot.sides, snapshot.sides.extent(side)
    low, high = (
        max(low + (not sides.admits(side, low)), least),
        min(high - (not sides.admits(side, high)), most),
    )
    if low > high:
        return None
    odd, even = sides.admits(side, 1), sides.admits(side, 2)
    return NumberRange(
        low,
        high,
        "both" if odd and even else "odd" if odd else "even",
        snapshot.segments.id[side >> 1] or None,
    )


def responders_on(snapshot: Snapshot, dispatch: Dispatch, stretch: Stretch, now: float) -> list[Responders]:
    """At points along each side, clear of the corners, and at each site."""
    found, sites, distances = [], snapshot.sites, snapshot.distances
    for segment, enter, leave in stretch.legs:
        line, (start, stop) = snapshot.segments.line(segment), sorted((enter, leave))
        setback = min(distances.end_setback_m, (stop - start) / 2)
        count = min(ceil((stop - start) / TESTED_EVERY_M), max(MOST_TESTS // len(stretch.legs), 1))
        cover = dispatch.cover_beside(2 * segment, distances.side_offset_m)
        for along in (
            start + setback + (stop - start - 2 * setback) * step / count for step in range(count + 1)
        ):
            points = line.square_to(along, (distances.side_offset_m, -distances.side_offset_m))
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
            and snapshot.in_effect(sites.period[site], now)
        ]
    return found
