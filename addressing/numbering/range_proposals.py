"""The ranges of a new road."""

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
)
from addressing.profiles import Profile
from index.errors import QueryError
from index.geo.measurement import to_local_meters
from index.query import Latitude, Longitude
from index.snapshot.open_snapshot import Snapshot

PAIR_ROUNDING_TOLERANCE = 0.05  # of a number: a road measured a hair over its last number gets no more


class NewRoad(msgspec.Struct, forbid_unknown_fields=True):
    """`line` is longitude-latitude pairs from the road's beginning, unless `choose_end` leaves that to the roads
    that it meets. `start` is its first number, which `keep_start` holds even where the profile would skip on."""

    line: Annotated[list[tuple[Longitude, Latitude]], msgspec.Meta(min_length=2, max_length=2000)]
    start: Annotated[int, msgspec.Meta(ge=1, le=999_999)] = 1
    urban: bool = False
    choose_end: bool = False
    keep_start: bool = False


class RangeProposal(msgspec.Struct):
    """From and left are those of the line as it was given, so the numbers fall if it `begins_at` its last point."""

    from_left: int
    to_left: int
    from_right: int
    to_right: int
    length_m: float
    working: list[str]
    profile: str
    begins_at: Literal["first", "last"]
    warnings: list[str]


def numbering_interval(profile: Profile, *, urban: bool) -> float:
    return (urban and profile.numbers.urban_metres_per_number) or profile.numbers.metres_per_number


def count_number_pairs(length: float, interval: float) -> int:
    return max(1, ceil(length / interval / 2 - PAIR_ROUNDING_TOLERANCE))


def first_numbers(start: int, profile: Profile) -> tuple[int, int]:
    """On the left and on the right, looking from the beginning."""
    odd, even = sorted((start, start + 1), key=lambda number: -(number % 2))
    return (odd, even) if profile.numbers.odd_side == "left" else (even, odd)


def apply_next_hundred_rule(start: int, profile: Profile) -> int:
    """Where the profile says so, numbers that follow on from another system's begin at the next hundred."""
    return ceil(start / 100) * 100 if "next_hundred" in profile.numbers.rules and start % 100 > 2 else start


def require_digit_limit(highest: int, profile: Profile) -> None:
    if len(str(highest)) > profile.numbers.most_digits:
        raise QueryError(
            f"The numbers would reach {highest}, but a number may have {profile.numbers.most_digits} digits at most. Start lower."
        )


def _carrying_on(point: shapely.Point, roads: list[NearbyRoad]) -> list[str]:
    """A warning, if a road begins where just one other ends."""
    met = [road for road in roads if road.line.distance(point) <= MEETS_WITHIN_M]
    if (
        len(met) != 1
        or min(map(point.distance, end_points(met[0].line))) > MEETS_WITHIN_M
        or not (number := met[0].number_at(point))
    ):
        return []
    return [
        f"It begins where {met[0].name} ends, at {ceil(number)}. If it carries that road on, give it the next number as its start."
    ]


def propose_ranges(profile: Profile, road: NewRoad, snapshot: Snapshot | None = None) -> RangeProposal:
    origin = road.line[len(road.line) // 2]
    line, interval = (
        to_local_meters(shapely.LineString(road.line), *origin),
        numbering_interval(profile, urban=road.urban),
    )
    if line.length < 1:
        raise QueryError("The line has no length.")
    start, pairs = (
        road.start if road.keep_start else apply_next_hundred_rule(road.start, profile),
        count_number_pairs(line.length, interval),
    )
    (left, right), more, warnings = first_numbers(start, profile), 2 * (pairs - 1), []
    require_digit_limit(start + more + 1, profile)
    if start != road.start:
        warnings.append(
            f"Numbers that follow on from others begin at the next hundred, so {start} is offered in place of {road.start} ({profile.citation('next_hundred')})."
        )
    beginning = choose_beginning_by_shape(line, profile)
    if snapshot and road.choose_end:
        roads = find_nearby_roads(snapshot, origin, line.length + MEETS_WITHIN_M)
        beginning = choose_beginning(line, roads, profile)
        warnings += _carrying_on(end_points(line)[beginning.is_last_point], roads) if start == 1 else []
    is_backward, ends = (
        bool(beginning and beginning.is_last_point),
        (left, left + more, right, right + more),
    )
    working = [
        f"The line is {line.length:.0f} m long. At a number every {interval:.4g} m, that is {2 * pairs} numbers from {start}.",
        *([beginning.reason] if beginning else []),
        f"Odd numbers go on the {profile.numbers.odd_side}, looking from its {'last' if is_backward else 'first'} point.",
    ]
    if is_backward:
        warnings.append(
            "The line is drawn against its numbers, so they fall along it. Reversed, it has left {}-{} and right {}-{}.".format(
                *ends
            )
        )
    return RangeProposal(
        *(ends[::-1] if is_backward else ends),
        round(line.length, 1),
        working,
        profile.name,
        "last" if is_backward else "first",
        warnings,
    )
