"""Proposing a number for a driveway or a structure, and checking one."""

import re
import time
from collections.abc import Iterator
from typing import Annotated, NamedTuple

import msgspec

from addressing.forms import Objection, number_objections, objection, unit_objections
from addressing.profiles import NumberRule, Profile
from addressing.ranging import interval_of
from index.answers import Agencies, Side
from index.engine import Engine
from index.errors import QueryError
from index.geo.interpolate import Anchor, block_of
from index.geo.polyline import Foot
from index.query import Element, Latitude, Longitude
from index.snapshot.rows import Parity, RoadClass
from index.snapshot.views import Snapshot
from index.view import SIDE_NAMES, range_label
from index.words.numbers import HouseNumber, parse_number
from index.words.text import words_of
from index.words.units import Within, within_key

FURTHEST_FROM_A_ROAD_M = 500.0
LEEWAY_M, LEAST_LEEWAY = (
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


class Frontage(NamedTuple):
    """Where a point stands on its road. `onward` is metres from the low-numbered end."""

    side: int
    foot: Foot
    onward: float
    before: Anchor | None  # with `along` as metres onward too
    after: Anchor | None
    facing: list[Anchor]  # the far side's, if it shares this one's numbers


class Ideal(NamedTuple):
    number: float
    metres_per_number: float
    is_by_the_far_side: bool = False


def frontage_of(engine: Engine, query: NumberQuery) -> Frontage | None:
    snapshot, now = engine.snapshot, time.time()
    words = words_of(query.street or "")
    wanted = engine.view.streets_named(words, in_part=True)
    if words and not wanted:
        raise QueryError(f"There is no street named {query.street}.")
    options = []
    for segment in engine.view.segments_around(query.lon, query.lat, FURTHEST_FROM_A_ROAD_M):
        foot = snapshot.segments.line(segment).foot(query.lon, query.lat)
        side = 2 * segment + (foot.offset < 0 and snapshot.segments.sided[segment])
        street, has_numbers = (
            snapshot.street_of_side(side),
            snapshot.sides.parity[side] or snapshot.sides.parity[side ^ 1],
        )
        is_a_road = street and (has_numbers or snapshot.segments.road_class[segment] == RoadClass.ROAD)
        if (
            is_a_road
            and (not wanted or street in wanted)
            and snapshot.in_effect(snapshot.segments.period[segment], now)
        ):
            options.append((abs(foot.offset), side, foot))
    away, side, foot = min(options, default=(float("inf"), 0, Foot(0, 0)))
    if away > FURTHEST_FROM_A_ROAD_M:
        return None
    block = block_of(snapshot, side)

    def onward(along: float) -> float:
        return along if block.first <= block.last else block.line.length - along

    known = [anchor._replace(along=onward(anchor.along)) for anchor in block.anchors]
    here = onward(foot.along)
    before, after = [a for a in known if a.along <= here], [a for a in known if a.along > here]
    (low, high), is_one_street = (
        snapshot.sides.extent(side),
        snapshot.street_of_side(side) == snapshot.street_of_side(side ^ 1),
    )
    facing = [
        anchor._replace(along=onward(anchor.along))
        for anchor in block_of(snapshot, side ^ 1).anchors
        if is_one_street and low - 1 <= anchor.number <= high + 1
    ]
    return Frontage(side, foot, here, before[-1] if before else None, after[0] if after else None, facing)


def _sites_there(snapshot: Snapshot, side: int, number: int) -> list[int]:
    place = snapshot.place(snapshot.sides.place[side])
    sites = snapshot.sites_numbered(snapshot.street_of_side(side), number)
    return [site for site in sites if not place.is_another_town(snapshot.place(snapshot.sites.place[site]))]


def propose_number(engine: Engine, profile: Profile, query: NumberQuery) -> NumberProposal:
    return proposal_at(engine, profile, query, frontage_of(engine, query))


def proposal_at(
    engine: Engine, profile: Profile, query: NumberQuery, frontage: Frontage | None, above: int = 0
) -> NumberProposal:
    """`above` is a number just given to a place before this one."""
    snapshot, now = engine.snapshot, time.time()
    responders = engine.view.dispatch.at_point(query.lon, query.lat, now)
    working = [f"The point is taken as {profile.numbers.measured_at}."]
    proposal = NumberProposal(
        None, None, None, None, responders.esn, responders.agencies, working, profile.name
    )
    if frontage is None:
        working.append(f"No number fits: there is no such road within {FURTHEST_FROM_A_ROAD_M:.0f} m.")
        return proposal
    side, is_left = frontage.side, frontage.foot.offset >= 0
    proposal.street, proposal.side = (
        snapshot.spellings.text[snapshot.sides.spelling[side]],
        SIDE_NAMES[not is_left],
    )
    proposal.esn = responders.esn or snapshot.words[snapshot.sides.esn[side]] or None
    working.append(
        f"It is {abs(frontage.foot.offset):.0f} m to the {proposal.side} of {proposal.street}, {frontage.onward:.0f} m from the block's low end."
    )
    if not snapshot.sides.parity[side]:
        working.append("No number fits: that side of the road has no range. Give it one first.")
        return proposal
    (low, high), parity = snapshot.sides.extent(side), _parity(snapshot, profile, frontage)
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


def _parity(snapshot: Snapshot, profile: Profile, frontage: Frontage) -> int:
    """1 for odd. A road's own parity is kept; the profile decides only where its range has both."""
    held, sides = snapshot.sides.parity[frontage.side], snapshot.sides
    if held != Parity.BOTH:
        return int(held == Parity.ODD)
    ascends = sides.first[frontage.side] <= sides.last[frontage.side]
    return int(((frontage.foot.offset >= 0) == ascends) == (profile.numbers.odd_side == "left"))


def _guides(profile: Profile, frontage: Frontage) -> tuple[Anchor | None, Anchor | None]:
    """The numbers to measure from: its own side's, or failing a pair of those, the nearest on either side."""
    own = [anchor for anchor in (frontage.before, frontage.after) if anchor]
    if len(own) == 2 or "facing" not in profile.numbers.rules:
        return frontage.before, frontage.after
    known = sorted((*own, *frontage.facing), key=lambda anchor: anchor.along)
    before = next((anchor for anchor in reversed(known) if anchor.along <= frontage.onward), None)
    after = next((anchor for anchor in known if anchor.along > frontage.onward), None)
    return (
        (frontage.before, frontage.after)
        if before and after and before.number >= after.number
        else (before, after)
    )


def _ideal(
    snapshot: Snapshot, profile: Profile, query: NumberQuery, frontage: Frontage, working: list[str]
) -> Ideal:
    (before, after), here, interval = (
        _guides(profile, frontage),
        frontage.onward,
        interval_of(profile, urban=query.urban),
    )
    low, high = snapshot.sides.extent(frontage.side)
    across = [str(anchor.number) for anchor in (before, after) if anchor in frontage.facing and anchor]
    if across:
        working.append(f"The far side has {' and '.join(across)}, and the two sides must keep pace.")
    if before and after:
        ideal = _in_proportion(before, after, here)
        working.append(
            f"It is {here - before.along:.0f} m past {before.number} and {after.along - here:.0f} m before {after.number}, which in proportion is {ideal.number:.1f}."
        )
        return ideal._replace(is_by_the_far_side=bool(across))
    start = before or after or Anchor((low - 1) // 2 * 2, 0.0, 0.0)
    ideal = Ideal(start.number + (here - start.along) / interval, interval)
    origin = str(start.number) if before or after else "the low end"
    working.append(
        f"At a number every {interval:.3g} m, {abs(here - start.along):.0f} m from {origin} is {ideal.number:.1f}."
    )
    if not low - 2 <= ideal.number <= high + 2:
        ideal = _by_the_range(snapshot, frontage, before, after)
        working.append(
            f"That is outside the range, so the road's own spacing is kept instead, which gives {ideal.number:.1f}."
        )
    return ideal._replace(is_by_the_far_side=bool(across))


def _in_proportion(before: Anchor, after: Anchor, here: float) -> Ideal:
    length, numbers = max(after.along - before.along, 1.0), after.number - before.number
    return Ideal(before.number + numbers * (here - before.along) / length, length / max(numbers, 1))


def _by_the_range(
    snapshot: Snapshot, frontage: Frontage, before: Anchor | None, after: Anchor | None
) -> Ideal:
    (low, high), length = snapshot.sides.extent(frontage.side), snapshot.segments.length[frontage.side >> 1]
    return _in_proportion(
        before or Anchor(low, 0.0, 0.0), after or Anchor(high, length, 0.0), frontage.onward
    )


def check_number(engine: Engine, profile: Profile, query: NumberToCheck) -> NumberReview:
    number, frontage, found = parse_number(query.number), frontage_of(engine, query), []
    if number is None:
        digits = re.match(r"\s*([0-9]+)", query.number)
        if digits is None:
            raise QueryError(f"'{query.number}' is not a house number.")
        number, found = (
            HouseNumber(int(digits[1])),
            [objection(profile, "suffix", "A number must be one whole number.")],
        )
    found += number_objections(profile, number, is_new=True) + unit_objections(profile, query.unit or "")
    if frontage is None or not engine.snapshot.sides.parity[frontage.side]:
        found.append(objection(profile, "range", "There is no address range on that side of any road here."))
    else:
        broken = dict(_misplaced(engine.snapshot, profile, query, frontage, number))
        if not (broken or _sites_there(engine.snapshot, frontage.side, number.value)):
            broken = dict(_out_of_pace(engine.snapshot, profile, query, frontage, number.value))
        found += [objection(profile, code, message) for code, message in broken.items()]
    proposal = proposal_at(engine, profile, query, frontage)
    return NumberReview(all(each.advisory for each in found), found, proposal, profile.name)


def _misplaced(
    snapshot: Snapshot, profile: Profile, query: NumberToCheck, frontage: Frontage, number: HouseNumber
) -> Iterator[tuple[NumberRule, str]]:
    (low, high), value, within = (
        snapshot.sides.extent(frontage.side),
        number.value,
        within_key(Within(unit=query.unit or "")),
    )
    if not low <= value <= high:
        yield "range", f"That side runs from {low} to {high}."
    if value % 2 != _parity(snapshot, profile, frontage):
        yield "parity", f"That side takes {'even' if value % 2 else 'odd'} numbers."
    there = [
        site
        for site in _sites_there(snapshot, frontage.side, value)
        if snapshot.sites.form_of(site)[:2] == number[1:3]
    ]
    if any(not any(within) or snapshot.sites.within_key_of(site) == within for site in there):
        yield "unused", f"{number.text}{f' unit {within.unit}' * bool(within.unit)} is in use."
    if frontage.before and value < frontage.before.number:
        yield "sequence", f"It stands past {frontage.before.number}, so it must be higher."
    if frontage.after and value > frontage.after.number:
        yield "sequence", f"It stands before {frontage.after.number}, so it must be lower."


def _out_of_pace(
    snapshot: Snapshot, profile: Profile, query: NumberQuery, frontage: Frontage, value: int
) -> Iterator[tuple[NumberRule, str]]:
    """A range that has fewer numbers than the interval would give, as a city's block may, can keep its own spacing."""
    ideal, interval = _ideal(snapshot, profile, query, frontage, []), interval_of(profile, urban=query.urban)
    spaced = _by_the_range(snapshot, frontage, *_guides(profile, frontage))
    allowed = [ideal.number, *[spaced.number] * (spaced.metres_per_number > interval)]
    leeway = max(LEEWAY_M / min(ideal.metres_per_number, interval), LEAST_LEEWAY)
    if all(abs(value - each) > leeway for each in allowed):
        if ideal.is_by_the_far_side:
            yield "facing", f"The numbers across the road make it about {ideal.number:.0f}."
        elif "interval" in profile.numbers.rules:
            yield "interval", f"Its distance along the road makes it about {ideal.number:.0f}."
