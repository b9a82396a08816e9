"""Propose the left and right address ranges of a new road."""

from collections.abc import Iterator
from math import ceil
from typing import Annotated, Literal

import msgspec
import shapely

from addressing.numbering.road_beginnings import (
    MEETS_WITHIN_M,
    NearbyRoad,
    choose_beginning,
    choose_beginning_by_shape,
    end_points,
    find_nearby_roads,
    find_road_ending_at,
)
from addressing.profiles.profile_settings import Profile
from index.errors import QueryError
from index.geo.distance_text import choose_distance_units, format_measurement
from index.geo.measurement import to_local_meters
from index.query import Latitude, Longitude
from index.snapshot.open_snapshot import Snapshot

# A road that is measured only this fraction of a pair too long does not get another pair of numbers.
PAIR_ROUNDING_TOLERANCE = 0.05


class NewRoad(msgspec.Struct, forbid_unknown_fields=True):
    """A new road that needs address ranges."""

    line: Annotated[list[tuple[Longitude, Latitude]], msgspec.Meta(min_length=2, max_length=2000)]
    """The road's centerline from its beginning, as pairs of longitude and latitude."""
    start: Annotated[int, msgspec.Meta(ge=1, le=999_999)] = 1
    """The road's first house number."""
    urban: bool = False
    """Whether to use the jurisdiction's urban numbering interval."""
    choose_end: bool = False
    """Whether to choose the road's beginning from the roads that it meets, whichever way it is drawn."""
    keep_start: bool = False
    """Whether to keep `start` even where the jurisdiction's rules would skip to the next hundred."""


class RangeProposal(msgspec.Struct):
    """The proposed address ranges of a new road. From, to, left and right follow the line as it was given."""

    from_left: int
    """The number on the left side at the line's first point."""
    to_left: int
    """The number on the left side at the line's last point."""
    from_right: int
    """The number on the right side at the line's first point."""
    to_right: int
    """The number on the right side at the line's last point."""
    length_m: float
    """The road's length, in meters."""
    working: list[str]
    """The steps of the calculation, in sentences."""
    profile: str
    """The name of the jurisdiction's set of rules that was used."""
    begins_at: Literal["first", "last"]
    """The end of the line that has the lowest numbers."""
    warnings: list[str]
    """Anything to check before using the ranges, in sentences."""


def numbering_interval(profile: Profile, *, urban: bool) -> float:
    """Return the meters of road for each house number. A profile with no urban interval uses its usual one."""
    settings = profile.numbers
    if urban and settings.urban_meters_per_number:
        return settings.urban_meters_per_number
    return settings.meters_per_number


def count_number_pairs(length: float, interval: float) -> int:
    """Return how many pairs of an odd and an even number a length of road gets. It always gets at least one."""
    return max(1, ceil(length / interval / 2 - PAIR_ROUNDING_TOLERANCE))


def first_numbers(start: int, profile: Profile) -> tuple[int, int]:
    """Return the first number on the left and on the right, looking from the road's beginning."""
    odd, even = (start, start + 1) if start % 2 else (start + 1, start)
    return (odd, even) if profile.numbers.odd_side == "left" else (even, odd)


def apply_next_hundred_rule(start: int, profile: Profile) -> int:
    """Round a first number that continues another system's up to the next hundred, if the profile says to."""
    if "next_hundred" in profile.numbers.rules and start % 100 > 2:
        return ceil(start / 100) * 100
    return start


def require_digit_limit(highest: int, profile: Profile) -> None:
    """Raise an error if a road's highest number has more digits than the profile allows."""
    if len(str(highest)) > profile.numbers.most_digits:
        raise QueryError(
            f"The numbers would reach {highest}, but a house number may have at most {profile.numbers.most_digits} digits. Start from a lower number."
        )


def propose_ranges(profile: Profile, road: NewRoad, snapshot: Snapshot | None = None) -> RangeProposal:
    """Propose a road's ranges from its length, for the line as it is drawn. `choose_end` needs the snapshot."""
    origin = road.line[len(road.line) // 2]
    line = to_local_meters(shapely.LineString(road.line), *origin)
    if line.length < 1:
        raise QueryError("The line has no length. Give at least two different points along the road.")
    interval = numbering_interval(profile, urban=road.urban)
    number_count = 2 * count_number_pairs(line.length, interval)
    start = road.start if road.keep_start else apply_next_hundred_rule(road.start, profile)
    require_digit_limit(start + number_count - 1, profile)
    left, right = first_numbers(start, profile)
    ends = left, left + number_count - 2, right, right + number_count - 2

    warnings = []
    if start != road.start:
        warnings.append(
            f"Numbering that continues from another road starts at the next hundred, so the ranges start at {start} instead of {road.start} ({profile.citation('next_hundred')})."
        )
    beginning = choose_beginning_by_shape(line, profile)
    if snapshot and road.choose_end:
        roads = find_nearby_roads(snapshot, profile, origin, line.length + MEETS_WITHIN_M)
        beginning = choose_beginning(line, roads, profile)
        if start == 1:
            warnings += _warn_of_continuation(end_points(line)[beginning.is_last_point], roads)
    is_backward = bool(beginning and beginning.is_last_point)
    if is_backward:
        warning = "The line is drawn from its high-numbered end, so the ranges run from high to low. If you reverse it, use {}-{} on the left and {}-{} on the right."
        warnings.append(warning.format(*ends))

    begins_at: Literal["first", "last"] = "last" if is_backward else "first"
    units = snapshot.distance_units if snapshot else choose_distance_units((), *origin)
    working = [
        f"The road is {format_measurement(line.length, units, ',.0f')} long. At one number every"
        f" {format_measurement(interval, units, '.4g')}, it gets {number_count:,} numbers, starting at {start}."
    ]
    if beginning:
        working.append(beginning.reason)
    working.append(
        f"Odd numbers go on the {profile.numbers.odd_side}, looking from the line's {begins_at} point."
    )
    return RangeProposal(
        *(ends[::-1] if is_backward else ends),
        round(line.length, 1),
        working,
        profile.name,
        begins_at,
        warnings,
    )


def _warn_of_continuation(beginning: shapely.Point, roads: list[NearbyRoad]) -> Iterator[str]:
    """Yield a warning if the new road begins where a numbered road ends, since it may continue that road."""
    road = find_road_ending_at(beginning, roads)
    if road and (number := road.number_at(beginning)):
        yield f"The road begins where {road.name} ends, at number {ceil(number)}. If it continues that road, start it at the next number."
