"""Proposing a number for a driveway or a structure, and checking one."""

import re
import time
from collections.abc import Iterator
from typing import Annotated, NamedTuple

import msgspec

from addressing.numbering.range_proposals import numbering_interval
from addressing.profiles import NumberRule, Profile
from addressing.profiles.rule_objections import (
    Objection,
    build_objection,
    check_number_format,
    check_unit_format,
)
from index.answer_types import Agencies, Side
from index.engine import Engine
from index.errors import QueryError
from index.geo.interpolation import Anchor, read_block_face
from index.geo.polyline import LinePosition
from index.locate.record_labels import range_label
from index.normalize.house_numbers import HouseNumber, parse_house_number
from index.normalize.subaddresses import Subaddress, subaddress_key
from index.normalize.tokenizer import tokenize
from index.query import Element, Latitude, Longitude
from index.respond.match_builder import SIDE_NAMES
from index.snapshot.open_snapshot import Snapshot
from index.snapshot.row_types import Parity, RoadClass

MAX_DISTANCE_TO_ROAD_M = 500.0
TOLERANCE_M, MIN_TOLERANCE_NUMBERS = (
    40.0,
    4,
)  # a number may be that of a place this far along the road, or this many numbers off


class NumberQuery(msgspec.Struct, forbid_unknown_fields=True):
    """The point is where the profile measures. `street` picks the road at a corner."""

    lat: Latitude
    lon: Longitude
    street: Element = None
    urban: bool = False


class NumberToCheck(NumberQuery, kw_only=True):
    number: Annotated[str, msgspec.Meta(min_length=1, max_length=20)]
    unit: Element = None


class NumberProposal(msgspec.Struct):
    """`number` is null where none fits; the last line of `working` then says why."""

    number: int | None
    label: str | None
    street: str | None
    side: Side | None
    esn: str | None
    agencies: Agencies
    working: list[str]
    profile: str


class NumberReview(msgspec.Struct):
    acceptable: bool
    objections: list[Objection]
    proposal: NumberProposal
    profile: str


class RoadPosition(NamedTuple):
    """Where a point stands on its road. `onward` is metres from the low-numbered end."""

    side: int
    foot: LinePosition
    from_low_end_m: float
    before: Anchor | None  # with `along` as metres onward too
    after: Anchor | None
    facing: list[Anchor]  # the far side's, if it shares this one's numbers


class IdealNumber(NamedTuple):
    number: float
    meters_per_number: float
    uses_far_side: bool = False


def find_road_position(engine: Engine, query: NumberQuery) -> RoadPosition | None:
    snapshot, now = engine.snapshot, time.time()
    words = tokenize(query.street or "")
    wanted = engine.reader.find_streets_named(words, in_part=True)
    if words and not wanted:
        raise QueryError(f"There is no street named {query.street}.")
    options = []
    for segment in engine.reader.find_segments_near(query.lon, query.lat, MAX_DISTANCE_TO_ROAD_M):
        foot = snapshot.segments.centerline(segment).project(query.lon, query.lat)
        side = 2 * segment + (foot.offset < 0 and snapshot.segments.sided[segment])
        street, has_numbers = (
            snapshot.street_of_side(side),
            snapshot.sides.parity[side] or snapshot.sides.parity[side ^ 1],
        )
        is_a_road = street and (has_numbers or snapshot.segments.road_class[segment] == RoadClass.ROAD)
        if (
            is_a_road
            and (not wanted or street in wanted)
            and snapshot.is_in_effect(snapshot.segments.period[segment], now)
        ):
            options.append((abs(foot.offset), side, foot))
    away, side, foot = min(options, default=(float("inf"), 0, LinePosition(0, 0)))
    if away > MAX_DISTANCE_TO_ROAD_M:
        return None
    block = read_block_face(snapshot, side)

    def onward(along: float) -> float:
        return along if block.first <= block.last else block.centerline.length - along

    known = [anchor._replace(along=onward(anchor.along)) for anchor in block.anchors]
    here = onward(foot.along)
    before, after = [a for a in known if a.along <= here], [a for a in known if a.along > here]
    (low, high), is_one_street = (
        snapshot.sides.number_bounds(side),
        snapshot.street_of_side(side) == snapshot.street_of_side(side ^ 1),
    )
    facing = [
        anchor._replace(along=onward(anchor.along))
        for anchor in read_block_face(snapshot, side ^ 1).anchors
        if is_one_street and low - 1 <= anchor.number <= high + 1
    ]
    return RoadPosition(side, foot, here, before[-1] if before else None, after[0] if after else None, facing)


def _sites_there(snapshot: Snapshot, side: int, number: int) -> list[int]:
    place = snapshot.place(snapshot.sides.place[side])
    sites = snapshot.find_sites_by_number(snapshot.street_of_side(side), number)
    return [site for site in sites if not place.is_different_town(snapshot.place(snapshot.sites.place[site]))]


def propose_number(engine: Engine, profile: Profile, query: NumberQuery) -> NumberProposal:
    return propose_at_position(engine, profile, query, find_road_position(engine, query))


def propose_at_position(
    engine: Engine, profile: Profile, query: NumberQuery, frontage: RoadPosition | None, above: int = 0
) -> NumberProposal:
    """`above` is a number just given to a place before this one."""
    snapshot, now = engine.snapshot, time.time()
    responders = engine.reader.responder_finder.at_point(query.lon, query.lat, now)
    working = [f"The point is taken as {profile.numbers.measured_at}."]
    proposal = NumberProposal(
        None, None, None, None, responders.esn, responders.agencies, working, profile.name
    )
    if frontage is None:
        working.append(f"No number fits: there is no such road within {MAX_DISTANCE_TO_ROAD_M:.0f} m.")
        return proposal
    side, is_left = frontage.side, frontage.foot.offset >= 0
    proposal.street, proposal.side = (
        snapshot.spellings.text[snapshot.sides.spelling[side]],
        SIDE_NAMES[not is_left],
    )
    proposal.esn = responders.esn or snapshot.short_strings[snapshot.sides.esn[side]] or None
    working.append(
        f"It is {abs(frontage.foot.offset):.0f} m to the {proposal.side} of {proposal.street}, {frontage.from_low_end_m:.0f} m from the block's low end."
    )
    if not snapshot.sides.parity[side]:
        working.append("No number fits: that side of the road has no range. Give it one first.")
        return proposal
    (low, high), parity = snapshot.sides.number_bounds(side), _parity(snapshot, profile, frontage)
    working.append(f"That side runs from {low} to {high}, and takes {'odd' if parity else 'even'} numbers.")
    ideal = _ideal(snapshot, profile, query, frontage, working).number
    first, last = (
        max(frontage.before.number + 1 if frontage.before else low, above + 1),
        frontage.after.number - 1 if frontage.after else high,
    )
    nearest = round(min(max(ideal, first), last))
    fitting = (n for n in range(max(first, nearest - 400), min(last, nearest + 400) + 1) if n % 2 == parity)
    proposal.number = next(
        (n for n in sorted(fitting, key=lambda n: abs(n - ideal)) if not _sites_there(snapshot, side, n)),
        None,
    )
    if proposal.number is None:
        bounds = (
            frontage.before.number if frontage.before else "the range's start",
            frontage.after.number if frontage.after else "the range's end",
        )
        working.append(
            f"No number fits: none is free between {bounds[0]} and {bounds[1]}. Use a unit, or renumber."
        )
    else:
        proposal.label = range_label(snapshot, side, proposal.number)
        working.append(
            f"{proposal.number} is the nearest that has the right parity, is in sequence and is unused."
        )
    return proposal


def _parity(snapshot: Snapshot, profile: Profile, frontage: RoadPosition) -> int:
    """1 for odd. A road's own parity is kept; the profile decides only where its range has both."""
    held, sides = snapshot.sides.parity[frontage.side], snapshot.sides
    if held != Parity.BOTH:
        return int(held == Parity.ODD)
    ascends = sides.first[frontage.side] <= sides.last[frontage.side]
    return int(((frontage.foot.offset >= 0) == ascends) == (profile.numbers.odd_side == "left"))


def _guides(profile: Profile, frontage: RoadPosition) -> tuple[Anchor | None, Anchor | None]:
    """The numbers to measure from: its own side's, or failing a pair of those, the nearest on either side."""
    own = [anchor for anchor in (frontage.before, frontage.after) if anchor]
    if len(own) == 2 or "facing" not in profile.numbers.rules:
        return frontage.before, frontage.after
    known = sorted((*own, *frontage.facing), key=lambda anchor: anchor.along)
    before = next((anchor for anchor in reversed(known) if anchor.along <= frontage.from_low_end_m), None)
    after = next((anchor for anchor in known if anchor.along > frontage.from_low_end_m), None)
    return (
        (frontage.before, frontage.after)
        if before and after and before.number >= after.number
        else (before, after)
    )


def _ideal(
    snapshot: Snapshot, profile: Profile, query: NumberQuery, frontage: RoadPosition, working: list[str]
) -> IdealNumber:
    (before, after), here, interval = (
        _guides(profile, frontage),
        frontage.from_low_end_m,
        numbering_interval(profile, urban=query.urban),
    )
    low, high = snapshot.sides.number_bounds(frontage.side)
    across = [str(anchor.number) for anchor in (before, after) if anchor in frontage.facing and anchor]
    if across:
        working.append(f"The far side has {' and '.join(across)}, and the two sides must keep pace.")
    if before and after:
        ideal = _in_proportion(before, after, here)
        working.append(
            f"It is {here - before.along:.0f} m past {before.number} and {after.along - here:.0f} m before {after.number}, which in proportion is {ideal.number:.1f}."
        )
        return ideal._replace(uses_far_side=bool(across))
    start = before or after or Anchor((low - 1) // 2 * 2, 0.0, 0.0)
    ideal = IdealNumber(start.number + (here - start.along) / interval, interval)
    origin = str(start.number) if before or after else "the low end"
    working.append(
        f"At a number every {interval:.3g} m, {abs(here - start.along):.0f} m from {origin} is {ideal.number:.1f}."
    )
    if not low - 2 <= ideal.number <= high + 2:
        ideal = _by_the_range(snapshot, frontage, before, after)
        working.append(
            f"That is outside the range, so the road's own spacing is kept instead, which gives {ideal.number:.1f}."
        )
    return ideal._replace(uses_far_side=bool(across))


def _in_proportion(before: Anchor, after: Anchor, here: float) -> IdealNumber:
    length, numbers = max(after.along - before.along, 1.0), after.number - before.number
    return IdealNumber(before.number + numbers * (here - before.along) / length, length / max(numbers, 1))


def _by_the_range(
    snapshot: Snapshot, frontage: RoadPosition, before: Anchor | None, after: Anchor | None
) -> IdealNumber:
    (low, high), length = (
        snapshot.sides.number_bounds(frontage.side),
        snapshot.segments.length[frontage.side >> 1],
    )
    return _in_proportion(
        before or Anchor(low, 0.0, 0.0), after or Anchor(high, length, 0.0), frontage.from_low_end_m
    )


def check_number(engine: Engine, profile: Profile, query: NumberToCheck) -> NumberReview:
    number, frontage, found = parse_house_number(query.number), find_road_position(engine, query), []
    if number is None:
        digits = re.match(r"\s*([0-9]+)", query.number)
        if digits is None:
            raise QueryError(f"'{query.number}' is not a house number.")
        number, found = (
            HouseNumber(int(digits[1])),
            [build_objection(profile, "suffix", "A number must be one whole number.")],
        )
    found += check_number_format(profile, number, is_new=True) + check_unit_format(profile, query.unit or "")
    if frontage is None or not engine.snapshot.sides.parity[frontage.side]:
        found.append(
            build_objection(profile, "range", "There is no address range on that side of any road here.")
        )
    else:
        broken = dict(_misplaced(engine.snapshot, profile, query, frontage, number))
        if not (broken or _sites_there(engine.snapshot, frontage.side, number.value)):
            broken = dict(_out_of_pace(engine.snapshot, profile, query, frontage, number.value))
        found += [build_objection(profile, code, message) for code, message in broken.items()]
    proposal = propose_at_position(engine, profile, query, frontage)
    return NumberReview(all(each.advisory for each in found), found, proposal, profile.name)


def _misplaced(
    snapshot: Snapshot, profile: Profile, query: NumberToCheck, frontage: RoadPosition, number: HouseNumber
) -> Iterator[tuple[NumberRule, str]]:
    (low, high), value, within = (
        snapshot.sides.number_bounds(frontage.side),
        number.value,
        subaddress_key(Subaddress(unit=query.unit or "")),
    )
    if not low <= value <= high:
        yield "range", f"That side runs from {low} to {high}."
    if value % 2 != _parity(snapshot, profile, frontage):
        yield "parity", f"That side takes {'even' if value % 2 else 'odd'} numbers."
    there = [
        site
        for site in _sites_there(snapshot, frontage.side, value)
        if snapshot.sites.number_form(site)[:2] == number[1:3]
    ]
    if any(not any(within) or snapshot.sites.get_subaddress_key(site) == within for site in there):
        yield "unused", f"{number.text}{f' unit {within.unit}' * bool(within.unit)} is in use."
    if frontage.before and value < frontage.before.number:
        yield "sequence", f"It stands past {frontage.before.number}, so it must be higher."
    if frontage.after and value > frontage.after.number:
        yield "sequence", f"It stands before {frontage.after.number}, so it must be lower."


def _out_of_pace(
    snapshot: Snapshot, profile: Profile, query: NumberQuery, frontage: RoadPosition, value: int
) -> Iterator[tuple[NumberRule, str]]:
    """A range that has fewer numbers than the interval would give, as a city's block may, can keep its own spacing."""
    ideal, interval = (
        _ideal(snapshot, profile, query, frontage, []),
        numbering_interval(profile, urban=query.urban),
    )
    spaced = _by_the_range(snapshot, frontage, *_guides(profile, frontage))
    allowed = [ideal.number, *[spaced.number] * (spaced.meters_per_number > interval)]
    leeway = max(TOLERANCE_M / min(ideal.meters_per_number, interval), MIN_TOLERANCE_NUMBERS)
    if all(abs(value - each) > leeway for each in allowed):
        if ideal.uses_far_side:
            yield "facing", f"The numbers across the road make it about {ideal.number:.0f}."
        elif "interval" in profile.numbers.rules:
            yield "interval", f"Its distance along the road makes it about {ideal.number:.0f}."
