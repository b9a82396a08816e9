"""Propose a house number for a driveway or a structure, and check a number that someone else proposes."""

import re
import time
from collections.abc import Iterator
from functools import partial
from typing import Annotated, NamedTuple

import msgspec

from addressing.numbering.established_interval import measure_established_interval
from addressing.numbering.number_rules import check_number_format, check_unit_format
from addressing.numbering.range_proposals import numbering_interval
from addressing.numbering.road_position import (
    MAX_DISTANCE_TO_ROAD_M,
    RoadPosition,
    find_anchors_around,
    find_road_position,
)
from addressing.profiles.profile_settings import NumberRule, Profile
from addressing.profiles.rule_objections import Objection, build_objection, is_acceptable
from index.answer_types import Agencies, Side
from index.engine import Engine
from index.errors import QueryError
from index.geo.distance_text import format_measurement
from index.geo.interpolation import Anchor
from index.normalize.house_numbers import HouseNumber, parse_house_number
from index.normalize.subaddresses import Subaddress, subaddress_key
from index.query import Element, Latitude, Longitude
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.row_types import Parity
from index.snapshot_reader import SIDE_NAMES, range_label

# A number passes if it belongs to a place this far along the road, or is this many numbers off.
TOLERANCE_M, MIN_TOLERANCE_NUMBERS = 40.0, 4
_MAX_NUMBERS_SEARCHED = 400  # on each side of the ideal number


class NumberQuery(msgspec.Struct, forbid_unknown_fields=True):
    """A place that needs a house number."""

    lat: Latitude
    """The latitude, in WGS 84 degrees, of the point that the jurisdiction measures from, such
    as a driveway."""
    lon: Longitude
    """The point's longitude, in WGS 84 degrees."""
    street: Element = None
    """The street to number the place on, such as for a corner lot. Without it, the nearest is used."""
    urban: bool = False
    """Whether to use the jurisdiction's urban numbering interval."""


class NumberToCheck(NumberQuery, kw_only=True):
    """A house number that someone has proposed for a place."""

    number: Annotated[str, msgspec.Meta(min_length=1, max_length=20)]
    """The proposed house number."""
    unit: Element = None
    """The proposed unit, if there is one."""


class NumberProposal(msgspec.Struct):
    """A proposed house number, with how it was calculated."""

    number: int | None
    """The number. If none fits it is null, and the last line of `working` says why."""
    label: str | None
    """The proposed address on one line, or null if no number fits."""
    street: str | None
    """The street's name, or null if no road is near."""
    side: Side | None
    """The side of the road, looking along its line as the county drew it. Null if no road is near."""
    esn: str | None
    """The emergency service number (ESN) at the point, or null if the data has none."""
    agencies: Agencies
    """Who responds at the point."""
    working: list[str]
    """The steps of the calculation, in sentences."""
    profile: str
    """The name of the jurisdiction's set of rules that was used."""


class NumberReview(msgspec.Struct):
    """The result of checking a proposed house number."""

    acceptable: bool
    """True if there is no objection, or only advisory ones."""
    objections: list[Objection]
    """The rules that the number or unit breaks."""
    proposal: NumberProposal
    """The number that Civic LVF would propose for the same place."""
    profile: str
    """The name of the jurisdiction's set of rules that was used."""


class IdealNumber(NamedTuple):
    """The number that a position's distance gives it, before rounding to one that is free and has the right parity."""

    number: float
    meters_per_number: float
    uses_far_side: bool = False


def propose_number(engine: Engine, profile: Profile, query: NumberQuery) -> NumberProposal:
    """Propose a number for a point, and explain each step in `working`."""
    return propose_at_position(
        engine, profile, query, find_road_position(engine, query.lon, query.lat, query.street)
    )


def propose_at_position(
    engine: Engine, profile: Profile, query: NumberQuery, position: RoadPosition | None, above: int = 0
) -> NumberProposal:
    """Propose a number for a point that is already located. `above` is a number that was just given to an earlier lot."""
    snapshot = engine.snapshot
    responders = engine.reader.responder_finder.at_point(query.lon, query.lat, time.time())
    working = [f"The point is assumed to mark {profile.numbers.measured_at}."]
    proposal = NumberProposal(
        None, None, None, None, responders.esn, responders.agencies, working, profile.name
    )
    length = partial(format_measurement, units=snapshot.distance_units)
    if position is None:
        working.append(
            f"No number fits, because {query.street or 'the nearest road'} is more than {length(MAX_DISTANCE_TO_ROAD_M, spec=',.0f')} away. "
            "Check the latitude and longitude."
        )
        return proposal

    side = position.side
    proposal.street = snapshot.spellings.text[snapshot.sides.spelling[side]]
    proposal.side = SIDE_NAMES[position.foot.offset < 0]
    proposal.esn = responders.esn or snapshot.short_strings[snapshot.sides.esn[side]] or None
    working.append(
        f"It is {length(abs(position.foot.offset))} to the {proposal.side} of {proposal.street}, "
        f"{length(position.from_low_end_m)} from the low-numbered end of the block."
    )
    if not snapshot.sides.parity[side]:
        working.append(
            "No number fits, because that side of the road has no address range. Add a range first."
        )
        return proposal

    low, high = snapshot.sides.number_bounds(side)
    is_odd = _takes_odd_numbers(snapshot, profile, position)
    working.append(f"That side has the range {low} to {high}, with {'odd' if is_odd else 'even'} numbers.")
    ideal = _estimate_ideal_number(snapshot, profile, query, position, working)
    proposal.number = _find_free_number(snapshot, position, ideal.number, above, is_odd=is_odd)
    if proposal.number is None:
        start = position.before.number if position.before else "the start of the range"
        end = position.after.number if position.after else "the end of the range"
        working.append(
            f"No number fits, because none is free between {start} and {end}. Assign a unit number, or renumber the neighbors."
        )
    else:
        proposal.label = range_label(snapshot, side, proposal.number)
        working.append(
            f"{proposal.number} is the nearest unused {'odd' if is_odd else 'even'} number that keeps the addresses in order."
        )
    return proposal


def _find_free_number(
    snapshot: Snapshot, position: RoadPosition, ideal: float, above: int, *, is_odd: bool
) -> int | None:
    """Return the unused number that is nearest to the ideal, has the right parity, and is in range and in sequence."""
    low, high = snapshot.sides.number_bounds(position.side)
    first = max(position.before.number + 1 if position.before else low, above + 1)
    last = position.after.number - 1 if position.after else high
    nearest = round(min(max(ideal, first), last))
    searched = range(
        max(first, nearest - _MAX_NUMBERS_SEARCHED), min(last, nearest + _MAX_NUMBERS_SEARCHED) + 1
    )
    for number in sorted(searched, key=lambda number: abs(number - ideal)):
        if number % 2 == is_odd and not _find_sites_using(snapshot, position.side, number):
            return number
    return None


def _find_sites_using(snapshot: Snapshot, side: int, number: int) -> list[int]:
    """Return the sites that have a number on a side's street, in the side's town."""
    place = snapshot.place(snapshot.sides.place[side])
    sites = snapshot.find_sites_by_number(snapshot.street_of_side(side), number)
    return [site for site in sites if not place.is_different_town(snapshot.place(snapshot.sites.place[site]))]


def _takes_odd_numbers(snapshot: Snapshot, profile: Profile, position: RoadPosition) -> bool:
    """Return whether a side is odd. A road keeps its own parity, and the profile decides only where its range has both."""
    sides, side = snapshot.sides, position.side
    if sides.parity[side] != Parity.BOTH:
        return sides.parity[side] == Parity.ODD
    is_left_as_numbers_rise = (position.foot.offset >= 0) == (sides.first[side] <= sides.last[side])
    return is_left_as_numbers_rise == (profile.numbers.odd_side == "left")


def _choose_reference_anchors(
    profile: Profile, position: RoadPosition
) -> tuple[Anchor | None, Anchor | None]:
    """Return the known numbers to measure from.

    They are the side's own. If it lacks one, and the profile wants the two sides to keep pace, they are the
    nearest on either side of the road, provided that those are in order.
    """
    same_side = [anchor for anchor in (position.before, position.after) if anchor]
    if len(same_side) == 2 or "facing" not in profile.numbers.rules:
        return position.before, position.after
    either_side = sorted((*same_side, *position.facing), key=lambda anchor: anchor.along)
    before, after = find_anchors_around(either_side, position.from_low_end_m)
    if before and after and before.number >= after.number:
        return position.before, position.after
    return before, after


def _estimate_ideal_number(
    snapshot: Snapshot, profile: Profile, query: NumberQuery, position: RoadPosition, working: list[str]
) -> IdealNumber:
    """Interpolate between two known numbers, or else count along at the interval. Append the steps to `working`."""
    before, after = _choose_reference_anchors(profile, position)
    here, length = position.from_low_end_m, partial(format_measurement, units=snapshot.distance_units)
    far_side = [str(anchor.number) for anchor in (before, after) if anchor and anchor in position.facing]
    if far_side:
        working.append(
            f"The other side of the road has {' and '.join(far_side)}, and numbers that face each other should be close."
        )
    if before and after:
        ideal = _interpolate(before, after, here)
        working.append(
            f"The point is {length(here - before.along)} past {before.number} and {length(after.along - here)} "
            f"before {after.number}, so interpolating gives {ideal.number:.1f}."
        )
        return ideal._replace(uses_far_side=bool(far_side))

    low, high = snapshot.sides.number_bounds(position.side)
    interval = _choose_interval(snapshot, profile, query, position.side, working)
    start = before or after or Anchor((low - 1) // 2 * 2, 0.0, 0.0)
    ideal = IdealNumber(start.number + (here - start.along) / interval, interval)
    origin = str(start.number) if before or after else "the low-numbered end"
    working.append(
        f"The point is {length(abs(here - start.along))} from {origin}. "
        f"At one number every {length(interval, spec='.4g')}, that gives {ideal.number:.1f}."
    )
    if not low - 2 <= ideal.number <= high + 2:
        ideal = _interpolate_in_range(snapshot, position, before, after)
        working.append(
            f"That is outside the range, so the spacing of the road's range is used instead, which gives {ideal.number:.1f}."
        )
    return ideal._replace(uses_far_side=bool(far_side))


def _choose_interval(
    snapshot: Snapshot, profile: Profile, query: NumberQuery, side: int, working: list[str]
) -> float:
    """Return the meters per number: the road's own if the profile keeps that, and otherwise the profile's."""
    if profile.numbers.keeps_road_interval and (established := measure_established_interval(snapshot, side)):
        working.append("The road already has addresses, so their spacing is used.")
        return established
    return numbering_interval(profile, urban=query.urban)


def _interpolate(before: Anchor, after: Anchor, position_m: float) -> IdealNumber:
    length, numbers = max(after.along - before.along, 1.0), after.number - before.number
    return IdealNumber(
        before.number + numbers * (position_m - before.along) / length, length / max(numbers, 1)
    )


def _interpolate_in_range(
    snapshot: Snapshot, position: RoadPosition, before: Anchor | None, after: Anchor | None
) -> IdealNumber:
    """Interpolate, using the end of the side's range in place of a missing anchor."""
    low, high = snapshot.sides.number_bounds(position.side)
    length = snapshot.segments.length[position.side >> 1]
    return _interpolate(
        before or Anchor(low, 0.0, 0.0), after or Anchor(high, length, 0.0), position.from_low_end_m
    )


def check_number(engine: Engine, profile: Profile, query: NumberToCheck) -> NumberReview:
    """Check a proposed number and unit at a point. The review includes the number that we would propose."""
    snapshot, position = engine.snapshot, find_road_position(engine, query.lon, query.lat, query.street)
    number, objections = parse_house_number(query.number), []
    if number is None:
        digits = re.match(r"\s*([0-9]+)", query.number)
        if digits is None:
            raise QueryError(
                f"'{query.number}' is not a house number. Give one that starts with a digit, such as 123."
            )
        number = HouseNumber(int(digits[1]))
        objections.append(build_objection(profile, "suffix", "A house number must be a single whole number."))
    objections += check_number_format(profile, number, is_new=True)
    objections += check_unit_format(profile, query.unit or "")
    if position is None or not snapshot.sides.parity[position.side]:
        objections.append(
            build_objection(
                profile,
                "range",
                "There is no road nearby with an address range on that side. Check the point, or add a range first.",
            )
        )
    else:
        broken = dict(_check_placement(snapshot, profile, query, position, number))
        # A new unit at an existing address takes that address's number, wherever it is.
        if not broken and not _find_sites_using(snapshot, position.side, number.value):
            broken = dict(_check_distance(snapshot, profile, query, position, number.value))
        objections += [build_objection(profile, code, message) for code, message in broken.items()]
    proposal = propose_at_position(engine, profile, query, position)
    return NumberReview(is_acceptable(objections), objections, proposal, profile.name)


def _check_placement(
    snapshot: Snapshot, profile: Profile, query: NumberToCheck, position: RoadPosition, number: HouseNumber
) -> Iterator[tuple[NumberRule, str]]:
    """Yield each rule on range, parity, uniqueness and sequence that a number breaks, with its message."""
    low, high = snapshot.sides.number_bounds(position.side)
    subaddress = subaddress_key(Subaddress(unit=query.unit or ""))
    if not low <= number.value <= high:
        yield (
            "range",
            f"{number.value} is outside the range on that side of the road, which is {low} to {high}.",
        )
    if number.value % 2 != _takes_odd_numbers(snapshot, profile, position):
        yield "parity", f"That side of the road has {'even' if number.value % 2 else 'odd'} numbers."
    if _is_in_use(snapshot, position.side, number, subaddress):
        unit = f" unit {subaddress.unit}" if subaddress.unit else ""
        yield "unused", f"{number.text}{unit} is already in use on this street."
    if position.before and number.value < position.before.number:
        yield "sequence", f"The point is past number {position.before.number}, so its number must be higher."
    if position.after and number.value > position.after.number:
        yield "sequence", f"The point is before number {position.after.number}, so its number must be lower."


def _is_in_use(snapshot: Snapshot, side: int, number: HouseNumber, subaddress: Subaddress) -> bool:
    """Return whether a site has this number, prefix and suffix, and this unit too if one is given."""
    return any(
        snapshot.sites.number_form(site)[:2] == (number.prefix, number.suffix)
        and (not any(subaddress) or snapshot.sites.get_subaddress_key(site) == subaddress)
        for site in _find_sites_using(snapshot, side, number.value)
    )


def _check_distance(
    snapshot: Snapshot, profile: Profile, query: NumberQuery, position: RoadPosition, number: int
) -> Iterator[tuple[NumberRule, str]]:
    """Yield the broken rule if a number is far from the one that its distance along the road gives.

    A range that has fewer numbers than the interval would give, as a city block may, can keep its own spacing.
    """
    ideal = _estimate_ideal_number(snapshot, profile, query, position, [])
    interval = _choose_interval(snapshot, profile, query, position.side, [])
    by_range = _interpolate_in_range(snapshot, position, *_choose_reference_anchors(profile, position))
    tolerance = max(TOLERANCE_M / min(ideal.meters_per_number, interval), MIN_TOLERANCE_NUMBERS)
    if abs(number - ideal.number) <= tolerance:
        return
    if by_range.meters_per_number > interval and abs(number - by_range.number) <= tolerance:
        return
    if ideal.uses_far_side:
        yield (
            "facing",
            f"To match the numbers across the road, the number should be about {ideal.number:.0f}.",
        )
    elif "interval" in profile.numbers.rules:
        yield "interval", f"At that distance along the road, the number should be about {ideal.number:.0f}."
