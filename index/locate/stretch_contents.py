"""List what lies on a stretch of street: its address ranges, and everyone who responds to any part of it."""

from collections.abc import Iterator
from math import ceil, floor

from index.answer_types import NumberRange
from index.find.hits import Stretch
from index.geo.road_network import Leg
from index.locate.responder_finder import ResponderFinder
from index.locate.responders import Responders
from index.snapshot.open_snapshot import Snapshot

SAMPLE_SPACING_M = 25.0
MAX_SAMPLES = 200  # along a whole stretch
END_TOLERANCE_M = 3.0  # a cross street this close to the end of a segment is at its end


def list_stretch_ranges(snapshot: Snapshot, stretch: Stretch) -> Iterator[NumberRange]:
    """Yield the range of each side of a stretch. A segment that runs past a cross street gives its share."""
    sides = snapshot.sides
    for segment, enter, leave in stretch.legs:
        fractions = [_fraction_along(along, snapshot.segments.length[segment]) for along in (enter, leave)]
        for side in (2 * segment, 2 * segment + 1):
            if not sides.parity[side]:
                continue
            first, last = sides.first[side], sides.last[side]
            ends = [first + fraction * (last - first) for fraction in fractions]
            if number_range := clip_range(snapshot, side, ceil(min(ends)), floor(max(ends))):
                yield number_range


def _fraction_along(along: float, length: float) -> float:
    is_at_end = min(along, length - along) < END_TOLERANCE_M
    return round(along / length) if is_at_end else along / length


def clip_range(snapshot: Snapshot, side: int, low: int, high: int) -> NumberRange | None:
    """Return the part of a side's range from `low` to `high`, or None if it has no number there."""
    sides = snapshot.sides
    side_low, side_high = sides.number_bounds(side)
    low = max(low if sides.matches_parity(side, low) else low + 1, side_low)
    high = min(high if sides.matches_parity(side, high) else high - 1, side_high)
    if low > high:
        return None
    source_id = snapshot.segments.id[side >> 1] or None
    has_odd, has_even = sides.matches_parity(side, 1), sides.matches_parity(side, 2)
    if has_odd and has_even:
        return NumberRange(low, high, "both", source_id)
    return NumberRange(low, high, "odd" if has_odd else "even", source_id)


def list_stretch_responders(
    snapshot: Snapshot, finder: ResponderFinder, stretch: Stretch, now: float
) -> list[Responders]:
    """Return the responders at sample points along both sides of a stretch, and at each of its sites."""
    max_steps = max(MAX_SAMPLES // len(stretch.legs), 1)
    found: list[Responders] = []
    for leg in stretch.legs:
        found += _sample_leg(snapshot, finder, leg, max_steps, now)
        found += [finder.at_site(site, now) for site in _find_sites_on_leg(snapshot, leg, now)]
    return found


def _sample_leg(
    snapshot: Snapshot, finder: ResponderFinder, leg: Leg, max_steps: int, now: float
) -> Iterator[Responders]:
    """Yield the responders at evenly spaced points on each side of a leg, clear of its two ends."""
    segment, enter, leave = leg
    centerline, side_offset = snapshot.segments.centerline(segment), snapshot.distances.side_offset_m
    start, stop = sorted((enter, leave))
    setback = min(snapshot.distances.end_setback_m, (stop - start) / 2)
    steps = min(ceil((stop - start) / SAMPLE_SPACING_M), max_steps)
    cover = finder.cover_beside(2 * segment, side_offset)
    sides = (2 * segment, 2 * segment + snapshot.segments.sided[segment])
    for step in range(steps + 1):
        along = start + setback + (stop - start - 2 * setback) * step / steps
        points = centerline.perpendicular_points(along, (side_offset, -side_offset))
        for side, point in zip(sides, points, strict=True):
            yield finder.at_estimate(side, *point, now, cover)


def _find_sites_on_leg(snapshot: Snapshot, leg: Leg, now: float) -> list[int]:
    segment, enter, leave = leg
    sites, length = snapshot.sites, snapshot.segments.centerline(segment).length
    start, stop = sorted((enter, leave))
    rows = snapshot.streets.sites(snapshot.street_of_side(2 * segment))
    is_on_segment = (snapshot.columns["site.side"][rows.start : rows.stop] >> 1) == segment
    return [
        site
        for site in (rows.start + is_on_segment.nonzero()[0]).tolist()
        if start <= min(max(sites.along[site], 0), length) <= stop
        and snapshot.is_in_effect(sites.period[site], now)
    ]
