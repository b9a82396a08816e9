"""Proposing a number for a driveway or a structure, checking one, and ranging a new road."""

import time
from itertools import pairwise
from math import ceil
from typing import Annotated, NamedTuple

import msgspec

from addressing.forms import Objection, number_objections, objection, unit_objections
from addressing.profiles import Profile
from index.answers import Agencies, Side
from index.engine import Engine
from index.errors import QueryError
from index.geo.interpolate import Anchor, block_of
from index.geo.measure import metres
from index.geo.polyline import Foot
from index.query import Element, Latitude, Longitude
from index.snapshot.rows import Parity, RoadClass
from index.snapshot.views import Snapshot
from index.view import SIDE_NAMES, range_label
from index.words.numbers import parse_number
from index.words.text import words_of
from index.words.units import DESIGNATORS, Within, within_key

FURTHEST_FROM_A_ROAD_M = 500.0
ROUNDING = 0.05  # of a number: a road measured a hair over its last number gets no more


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


class NewRoad(msgspec.Struct, forbid_unknown_fields=True):
    """`line` is longitude-latitude pairs from the road's beginning; `start` its first number."""

    line: Annotated[list[tuple[Longitude, Latitude]], msgspec.Meta(min_length=2, max_length=2000)]
    start: Annotated[int, msgspec.Meta(ge=1, le=999_999)] = 1
    urban: bool = False


class RangeProposal(msgspec.Struct):
    from_left: int
    to_left: int
    from_right: int
    to_right: int
    length_m: float
    working: list[str]
    profile: str


class Frontage(NamedTuple):
    """Where a point stands on its road. `onward` is metres from the low-numbered end."""

    side: int
    foot: Foot
    onward: float
    before: Anchor | None  # with `along` as metres onward too
    after: Anchor | None


def _interval(profile: Profile, urban: bool) -> float:
    return (urban and profile.numbers.urban_metres_per_number) or profile.numbers.metres_per_number


def _frontage(engine: Engine, query: NumberQuery) -> Frontage | None:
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
    return Frontage(side, foot, here, before[-1] if before else None, after[0] if after else None)


def _sites_there(snapshot: Snapshot, side: int, number: int) -> list[int]:
    place = snapshot.place(snapshot.sides.place[side])
    sites = snapshot.sites_numbered(snapshot.street_of_side(side), number)
    return [site for site in sites if not place.is_another_town(snapshot.place(snapshot.sites.place[site]))]


def propose_number(engine: Engine, profile: Profile, query: NumberQuery) -> NumberProposal:
    return _proposal(engine, profile, query, _frontage(engine, query))


def _proposal(
    engine: Engine, profile: Profile, query: NumberQuery, frontage: Frontage | None
) -> NumberProposal:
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
    ideal = _ideal(snapshot, frontage, _interval(profile, query.urban), working)
    first, last = (
        frontage.before.number + 1 if frontage.before else low,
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


def _ideal(snapshot: Snapshot, frontage: Frontage, interval: float, working: list[str]) -> float:
    before, after, here = frontage.before, frontage.after, frontage.onward
    low, high = snapshot.sides.extent(frontage.side)
    if before and after:
        ideal = before.number + (after.number - before.number) * (here - before.along) / (
            after.along - before.along
        )
        working.append(
            f"It is {here - before.along:.0f} m past {before.number} and {after.along - here:.0f} m before {after.number}, which in proportion is {ideal:.1f}."
        )
        return ideal
    start = before or after or Anchor((low - 1) // 2 * 2, 0.0, 0.0)
    ideal = start.number + (here - start.along) / interval
    origin = str(start.number) if before or after else "the low end"
    working.append(
        f"At a number every {interval:.3g} m, {abs(here - start.along):.0f} m from {origin} is {ideal:.1f}."
    )
    if not low - 2 <= ideal <= high + 2:
        first, last = (
            before or Anchor(low, 0.0, 0.0),
            after or Anchor(high, snapshot.segments.length[frontage.side >> 1], 0.0),
        )
        ideal = first.number + (last.number - first.number) * (here - first.along) / max(
            last.along - first.along, 1.0
        )
        working.append(
            f"That is outside the range, so the road's own spacing is kept instead, which gives {ideal:.1f}."
        )
    return ideal


def check_number(engine: Engine, profile: Profile, query: NumberToCheck) -> NumberReview:
    snapshot, number, frontage = engine.snapshot, parse_number(query.number), _frontage(engine, query)
    if number is None:
        raise QueryError(f"'{query.number}' is not a house number.")
    unit = "".join(word for word in words_of(query.unit or "") if word not in DESIGNATORS)
    found = number_objections(profile, number, is_new=True) + unit_objections(profile, unit)
    if frontage is None or not snapshot.sides.parity[frontage.side]:
        found.append(objection(profile, "range", "There is no address range on that side of any road here."))
    else:
        side, value = frontage.side, number.value
        low, high = snapshot.sides.extent(side)
        if not low <= value <= high:
            found.append(objection(profile, "range", f"That side runs from {low} to {high}."))
        if value % 2 != _parity(snapshot, profile, frontage):
            found.append(
                objection(profile, "parity", f"That side takes {'even' if value % 2 else 'odd'} numbers.")
            )
        within = within_key(Within(unit=query.unit or ""))
        there = [
            s for s in _sites_there(snapshot, side, value) if snapshot.sites.form_of(s)[:2] == number[1:3]
        ]
        if any(not unit or snapshot.sites.within_key_of(site) == within for site in there):
            found.append(
                objection(profile, "unused", f"{number.text}{f' unit {unit}' * bool(unit)} is in use.")
            )
        if frontage.before and value < frontage.before.number:
            found.append(
                objection(
                    profile, "sequence", f"It stands past {frontage.before.number}, so it must be higher."
                )
            )
        if frontage.after and value > frontage.after.number:
            found.append(
                objection(
                    profile, "sequence", f"It stands before {frontage.after.number}, so it must be lower."
                )
            )
    return NumberReview(all(o.advisory for o in found), found, _proposal(engine, profile, query, frontage))


def propose_ranges(profile: Profile, road: NewRoad) -> RangeProposal:
    length, interval = sum(metres(*a, *b) for a, b in pairwise(road.line)), _interval(profile, road.urban)
    if length < 1:
        raise QueryError("The line has no length.")
    pairs = max(1, ceil(length / interval / 2 - ROUNDING))
    odd, even = sorted((road.start, road.start + 1), key=lambda number: -(number % 2))
    left, right = (odd, even) if profile.numbers.odd_side == "left" else (even, odd)
    working = [
        f"The line is {length:.0f} m long. At a number every {interval:.4g} m, that is {2 * pairs} numbers from {road.start}.",
        f"Odd numbers go on the {profile.numbers.odd_side}, looking from its first point.",
    ]
    last = 2 * (pairs - 1)
    return RangeProposal(left, left + last, right, right + last, round(length, 1), working, profile.name)
