"""Measure lines whose extra words could hide the right place, or whose number or name is not what it seems."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from index.engine import Engine
from loadtests.caller_phrasings import PhrasedLine, ReferencePlaces, expect_place, expect_point, split_label
from loadtests.line_scoring import KindOfLine, score_lines
from loadtests.measurements import Measurement
from loadtests.twin_towns import (
    MILE_M,
    TOWNS,
    Neighborhood,
    build_twin_towns,
    list_neighborhoods,
    list_route_numbers,
)

_TOWN_TEMPLATES = (
    "{} {} RR 2",
    "{} {} TWP",
    "{} {}: @ACME DELI",
    "{} {} SE SECTOR",
    "{} (GATE CODE 41) {}",
    "ZONE 4 {} ROUTE BOX {}",
)
_CROSS_STREET_TEMPLATES = ("{0} ({1}/{2})", "{0} XS: DEAD END/{1}", "{0} RR 2 X: {2}")
_NUMBERED_THINGS = ("Dock", "Barn", "CORD", "Pump Station", "Cabin")
_AT_POINT_M = 5

_TOWN = "a town among unknown words"
_CROSS_STREETS = "cross streets among unknown words"
_NUMBERED_THING = "a number that belongs to the word before it"


def measure_misleading_lines(real: Engine, address_count: int) -> Iterator[Measurement]:
    """Measure each form in the twin towns, and some of them also on `address_count` houses of a real county."""
    with tempfile.TemporaryDirectory() as scratch:
        twins = build_twin_towns(Path(scratch))
        drawn = [
            line for area in list_neighborhoods() for line in (*_hide_place(area), *_mimic_address(area))
        ]
        trials = [(twins, *line) for line in (*drawn, *_omit_part_of_name())]
        trials += [(real, *line) for line in _phrase_real_houses(ReferencePlaces(real, address_count))]
        yield from score_lines("Misleading lines", trials)


def _hide_place(area: Neighborhood) -> Iterator[KindOfLine]:
    """Yield lines for an address that every town has, with one clue to which is meant."""
    address, at_house = f"{area.number} {area.street}", expect_point(*area.point(50, 20), _AT_POINT_M)
    for template in _TOWN_TEMPLATES:
        yield _TOWN, PhrasedLine(template.format(address, area.town), at_house)
    for template in ("{}: @{}", "{} ({}) RR 2"):
        yield "a landmark after an address", PhrasedLine(template.format(address, area.landmark), at_house)
    for template in _CROSS_STREET_TEMPLATES:
        yield _CROSS_STREETS, PhrasedLine(template.format(address, *area.cross_streets), at_house)
    yield "an alias after an address", PhrasedLine(f"{address} ({area.alias})", at_house)
    directional, name = area.directional_street
    on_that_street = expect_point(*area.point(50, 920), _AT_POINT_M)
    yield (
        "a directional before the number",
        PhrasedLine(f"{directional} {area.number} {name}", on_that_street),
    )
    split = f"{' '.join(str(area.number + 10))} {area.cross_streets[0]}"
    yield (
        "a split number",
        PhrasedLine(split, lambda match: match.address.street == area.cross_streets[0], False),
    )
    in_gap = expect_point(*area.point(100, 30), _AT_POINT_M)
    yield "streets that almost meet", PhrasedLine(f"{area.street} & {area.spur}", in_gap, may_be_valid=False)


def _mimic_address(area: Neighborhood) -> Iterator[KindOfLine]:
    """Yield lines with a number that looks like the house number of another place."""
    at_diner = expect_point(*area.point(180, -20), _AT_POINT_M)
    yield "a number in a landmark's name", PhrasedLine(f"{area.diner}, {area.street}, {area.town}", at_diner)
    at_house = expect_point(*area.point(50, 20), _AT_POINT_M)
    for thing in _NUMBERED_THINGS:
        line = f"{thing} {area.number} {area.street}, {area.town}"
        yield _NUMBERED_THING, PhrasedLine(line, at_house, may_be_valid=False)
    at_half_mile = expect_point(*area.point(MILE_M / 2, 1800), _AT_POINT_M)
    yield "a mile before its highway", PhrasedLine(f"{area.number}.5 {area.highway}", at_half_mile)
    at_lot = expect_point(*area.point(250, 300), _AT_POINT_M)
    yield "a lot in a park that is named on its office", PhrasedLine(f"{area.park} Lot {area.number}", at_lot)


def _omit_part_of_name() -> Iterator[KindOfLine]:
    """Yield lines that may never be valid, since they lack a route's system or a whole street."""
    for number in list_route_numbers():
        for word in ("Route", "Rt", "Hwy"):
            yield "a route of two systems", _offer_only(f"30 {word} {number}", str(number))
    for town in TOWNS:
        for line in (f"30, {town}, MI", f"Pond St & {town}, MI"):
            yield "a town with no street", _offer_only(line, f"{town} RD")


def _offer_only(line: str, label_part: str) -> PhrasedLine:
    return PhrasedLine(line, lambda match: label_part in match.label, may_be_valid=False)


def _phrase_real_houses(county: ReferencePlaces) -> Iterator[KindOfLine]:
    for house in county.houses:
        number, street, _ = split_label(house)
        address, is_right = f"{number} {street}", expect_place(house)
        town = house.address.community or house.address.municipality
        yield _TOWN, PhrasedLine(county.rng.choice(_TOWN_TEMPLATES).format(address, town), is_right)
        yield _NUMBERED_THING, PhrasedLine(f"Dock {address}", is_right, may_be_valid=False)
        if house.cross_streets.low and house.cross_streets.high:
            template = county.rng.choice(_CROSS_STREET_TEMPLATES)
            line = template.format(address, house.cross_streets.low[0], house.cross_streets.high[0])
            yield _CROSS_STREETS, PhrasedLine(line, is_right)
